// SPDX-License-Identifier: MIT
/* Fits ancillary packets to another format: their places, their fields and their bar data. */
#include <string.h>
#include <sys/param.h>

#include "codec/placing.h"
#include "lib/pipeline/packets.h"

#define SECOND_FIELD_LINE 584 /* the first with picture */

static struct packet_origin origin_of(const struct sdi_format *format)
{
	return (struct packet_origin){ sdi_format_width(format), sdi_format_height(format),
				       sdi_format_scan(format) != SDI_SCAN_PROGRESSIVE };
}

void packet_unplace(struct sdi_packet *packet, bool fields)
{
	if (packet->line)
		packet->flags = fields && packet->line >= SDI_SECOND_SLOT_LINE ?
					SDI_PACKET_SECOND_FIELD :
					0;
	packet->line = 0;
	packet->stream = 0;
}

bool item_repeats_cea608(const struct item *item, const struct sdi_packet *bare)
{
	struct sdi_captions cdp;
	struct sdi_cea608 pair;

	if (sdi_cea608_from_packet(bare, &pair) < 0)
		return false;
	for (unsigned int i = 0; i < item->packet_count; i++) {
		size_t count = sdi_captions_from_packet(&item->packets[i], &cdp) ? 0 : cdp.count;

		for (const uint8_t *triplet = cdp.data; count--; triplet += 3)
			if ((triplet[0] & 7) == (CC_VALID | pair.field) &&
			    !memcmp(triplet + 1, pair.data, sizeof(pair.data)))
				return true;
	}
	return cea608_is_padding(pair.data);
}

/* Bar data counts the lines of the interface. 2160 lines have no one interface, and count from 0. */
static unsigned int first_line(const struct packet_origin *picture)
{
	if (picture->height == 1080)
		return picture->fields ? 21 : 42;
	return picture->height == 720 ? 26 : 0;
}

static unsigned int scale_line(unsigned int line, const struct packet_origin *from,
			       const struct packet_origin *to)
{
	unsigned int row = line - MIN(line, first_line(from));

	if (from->fields)
		row = line < SECOND_FIELD_LINE ? 2 * row : 2 * (line - SECOND_FIELD_LINE) + 1;
	row = MIN(row * to->height / from->height, to->height - 1);
	if (to->fields)
		return row / 2 + (row % 2 ? SECOND_FIELD_LINE : first_line(to));
	return row + first_line(to);
}

int item_set_afd(struct item *item, struct sdi_afd afd, const struct packet_origin *from,
		 const struct common_config *common)
{
	const struct packet_origin to = origin_of(item->format);
	struct sdi_packet packets[2];
	int count, ret = 0;

	item_remove_packets(item, PART_AFD);
	if (from->height != to.height && (!afd.wide || (afd.bars && from->height < 720))) {
		drop(common, PART_AFD, 1,
		     "it describes a 4:3 or standard definition frame, and would be wrong after scaling");
		return 0;
	}
	for (int i = 0; afd.bars && i < 2; i++)
		afd.bar[i] = afd.bars == SDI_AFD_LETTERBOX ?
				     scale_line(afd.bar[i], from, &to) :
				     MIN(afd.bar[i] * to.width / from->width, to.width - 1);
	count = sdi_afd_to_packets(&afd, item->format, packets);
	for (int i = 0; !ret && i < count; i++)
		ret = item_add_packet(item, &packets[i]);
	return count < 0 ? tool_fail_sdi(count) : ret;
}

void item_place_packets(struct item *item, const struct common_config *common)
{
	const struct sdi_occupants occupants = { .format = item->format,
						 .payload_id = { true, true } };
	unsigned int kept = 0, offset;
	struct sdi_placer placer;
	struct sdi_place place;

	sdi_placer_init(&placer, &occupants);
	for (unsigned int i = 0; i < item->packet_count; i++) {
		struct sdi_packet *packet = &item->packets[i];
		bool fits = !sdi_placer_add(&placer, packet, &place, &offset);

		if (!fits) {
			packet_unplace(packet, origin_of(item->format).fields);
			fits = !sdi_placer_add(&placer, packet, &place, &offset);
		}
		if (fits)
			item->packets[kept++] = *packet;
		else
			drop_packet(common, packet, sdi_format_name(item->format),
				    "has no room for so many packets in one picture");
	}
	item->packet_count = kept;
}

int item_convert_packets(struct item *item, const struct sdi_format *from,
			 const struct common_config *common)
{
	const struct packet_origin origin = origin_of(from);
	struct sdi_timecode timecode;
	bool has_afd = false;
	unsigned int kept = 0;
	struct sdi_afd afd;
	int ret = 0;

	for (unsigned int i = 0; i < item->packet_count; i++)
		if (!item_packet_is_copy(item, i))
			item->packets[kept++] = item->packets[i];
	item->packet_count = kept;
	for (unsigned int i = 0; i < item->packet_count; i++) {
		has_afd = has_afd || !sdi_afd_from_packet(&item->packets[i], &afd);
		packet_unplace(&item->packets[i], origin.fields);
	}
	if (origin.fields != origin_of(item->format).fields && item_find_timecode(item, &timecode))
		ret = item_set_timecode(item, &timecode);
	if (!ret && has_afd)
		ret = item_set_afd(item, afd, &origin, common);
	item_place_packets(item, common);
	return ret;
}
