// SPDX-License-Identifier: MIT
/* From the rows that a connector sends to ST 2022-6 datagrams. */
#include <string.h>

#include <sdi/detect.h>

#include "output.h"

/* ST 352 puts the payload ID on this line, in every raster. */
#define PAYLOAD_ID_LINE 10
#define MAX_PLANES 2

static void flush(struct output *output)
{
	if (output->batched)
		output->send(output->context, output->batch[0], output->batched);
	output->batched = 0;
}

static int add_datagram(void *opaque, const uint8_t *datagram, uint64_t ticks)
{
	struct output *output = opaque;

	(void)ticks;
	/* GCC would make memcpy() of this size a string instruction, which is far slower. */
	memmove(output->batch[output->batched++], datagram, SDI_ST2022_DATAGRAM_BYTES);
	output->packets++;
	if (output->batched == SOCKET_SEND_BATCH)
		flush(output);
	return 0;
}

void output_init(struct output *output, unsigned int connector, uint32_t ssrc, uint16_t sequence,
		 output_send_fn *send, void *context)
{
	*output = (struct output){ .payload_type = SDI_ST2022_PAYLOAD_TYPE,
				   .connector = connector,
				   .ssrc = ssrc,
				   .send = send,
				   .context = context,
				   .sender.sequence = sequence };
}

static bool fits(const struct sdi_format *format, const struct card_wire *wire)
{
	return format && card_raster_equal(&format->raster, &wire->raster) &&
	       sdi_format_cable_planes(format) == 1U << wire->multiplex;
}

/* The packets' headers say more than the raster does, such as whether a picture is segmented. */
static const struct sdi_format *find_format(struct output *output, struct card *card)
{
	const struct card_wire *wire = &card->wire[output->connector];
	struct sdi_stream_status signal = {
		.direction = SDI_RECEIVE,
		.flags = SDI_STREAM_LOCKED | (wire->multiplex ? SDI_STREAM_MULTIPLEX_2 : 0),
		.raster = wire->raster,
	};
	struct sdi_detection detection;
	uint8_t room[CARD_MAX_PITCH];
	const uint8_t *row = card_output_row(card, output->connector, PAYLOAD_ID_LINE, room);
	const struct sdi_format *format;
	uint32_t id;

	if (card_row_payload_id(&wire->raster, PAYLOAD_ID_LINE, row, &id)) {
		signal.flags |= SDI_STREAM_PAYLOAD_ID;
		for (unsigned int i = 0; i < sizeof(signal.payload_id); i++)
			signal.payload_id[i] = id >> 8 * i;
	}
	/* The blank raster between players has no ID, and keeps the last player's headers. */
	if (fits(output->format, wire) && (!(signal.flags & SDI_STREAM_PAYLOAD_ID) ||
					   !memcmp(&signal, &output->signal, sizeof(signal))))
		return output->format;
	output->signal = signal;
	if (!sdi_detect_status(&signal, &detection) && fits(detection.format, wire))
		return detection.format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++)
		if (fits(format, wire))
			break;
	return format;
}

/* A new raster cuts a frame short. Its last packet still gets the marker. */
static void end_frame(struct output *output)
{
	if (output->format)
		sdi_st2022_send_end(&output->sender);
}

static void begin_frame(struct output *output, struct card *card)
{
	const struct card_wire *wire = &card->wire[output->connector];
	uint16_t sequence;

	end_frame(output);
	output->format = find_format(output, card);
	output->start = wire->start;
	output->lines = 0;
	if (!output->format)
		return;
	sequence = output->sender.sequence;
	sdi_st2022_sender_init(&output->sender, output->format, output->ssrc, add_datagram, output);
	output->sender.sequence = sequence;
	output->sender.payload_type = output->payload_type;
	output->sender.frame = wire->frame;
	output->frames++;
}

static void send_line(struct output *output, struct card *card, unsigned int line)
{
	const struct card_wire *wire = &card->wire[output->connector];
	unsigned int planes = 1U << wire->multiplex, count = wire->raster.line_words;
	_Alignas(64) uint16_t words[MAX_PLANES][SDI_MAX_LINE_WORDS];
	_Alignas(64) uint16_t both[MAX_PLANES * SDI_MAX_LINE_WORDS];
	uint8_t room[CARD_MAX_PITCH];

	for (unsigned int plane = 0; plane < planes; plane++)
		sdi_row_get(card_output_row(card, output->connector + plane, line, room),
			    card_padding_bits(&wire->raster), count,
			    words[sdi_plane_place(planes, plane)]);
	if (planes > 1)
		sdi_multiplex_ops(sdi_cpu_level())->zip(words[0], words[1], count, both);
	sdi_st2022_send(&output->sender, planes > 1 ? both : words[0], (size_t)planes * count);
}

void output_move(struct output *output, struct card *card)
{
	const struct card_wire *wire = &card->wire[output->connector];
	bool shadowed = output->connector % (1U << wire->multiplex);
	uint64_t before = output->packets;

	output->shadowed |= shadowed;
	if (wire->moving && !shadowed) {
		if (wire->start != output->start)
			begin_frame(output, card);
		/* A port with another multiplex takes over at once, but sends from the next frame. */
		while (fits(output->format, wire) && output->lines < wire->lines)
			send_line(output, card, ++output->lines);
	}
	flush(output);
	if (output->packets - before > output->largest_burst)
		output->largest_burst = output->packets - before;
}
