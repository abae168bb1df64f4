// SPDX-License-Identifier: MIT
/* Putting a frame's planes in the order of their links. */
#include "codec/links.h"

#include <string.h>

#include "anc/payload_id.h"
#include "anc/space.h"
#include "base/error.h"
#include "format/format.h"

/* Whether a sub image of one format has the same words, with the same meaning, in the other. */
static bool samples_alike(const struct sdi_format *a, const struct sdi_format *b)
{
	return a->slots == b->slots && a->mapping == b->mapping &&
	       sdi_format_is_ycbcr(a) == sdi_format_is_ycbcr(b) &&
	       (a->sampling == SDI_SAMPLING_XYZ) == (b->sampling == SDI_SAMPLING_XYZ);
}

/* Whether decoding one format as the other gives the same picture. */
static bool mapped_alike(const struct sdi_format *a, const struct sdi_format *b)
{
	return a->streams == b->streams && a->sub_images == b->sub_images && samples_alike(a, b);
}

/* A frame may leave out the format's empty planes. */
static unsigned int own_link(const struct sdi_format *format, const struct sdi_frame *frame,
			     unsigned int plane)
{
	unsigned int links = format->picture_planes;

	if (frame->geometry.planes != (unsigned int)__builtin_popcount(links))
		return plane;
	while (plane--)
		links &= links - 1;
	return __builtin_ctz(links);
}

/* Much equipment sends square division as four pictures of 1080 lines, each with a plain ID. */
static bool is_quadrant(const struct sdi_format *format, const struct sdi_format *named)
{
	return format->transport->quadrant_id && named->sub_images == 1 &&
	       named->streams * format->sub_images ==
		       (unsigned int)__builtin_popcount(format->picture_planes) &&
	       samples_alike(format, named);
}

/*
 * The link of a quadrant's plane. Some equipment numbers the planes as the whole picture's ID
 * would, which shows in every plane having another number. Otherwise only the order within a cable
 * is known.
 */
static unsigned int quadrant_link(const struct sdi_detection *detection, unsigned int plane,
				  const struct sdi_payload_id *id)
{
	const struct sdi_format *format = detection->format;
	const struct sdi_id_layout *whole = sdi_id_layout(format->transport->payload_id);
	unsigned int numbers = 0;

	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (detection->identified >> i & 1)
			numbers |= 1U << sdi_id_link(whole, detection->payload_id[i][3]);
	if (numbers + 1 == 1U << format->streams)
		return sdi_id_link(whole, id->bytes[3]);
	if (id->streams == 1 || plane >= format->streams)
		return SDI_NO_LINK;
	return plane - plane % id->streams + id->link;
}

/*
 * The link that a plane's ID claims, or SDI_NO_LINK if the ID is of no help. A plane of another
 * format is marked, and that format goes in @other.
 */
static unsigned int claimed_link(struct sdi_detection *detection, unsigned int plane,
				 const struct sdi_format **other)
{
	const struct sdi_format *format = detection->format;
	const struct sdi_format *named;
	struct sdi_payload_id id;

	if (!(detection->identified >> plane & 1) ||
	    sdi_payload_id_format(detection->payload_id[plane], &named) ||
	    sdi_payload_id_parse(detection->payload_id[plane], &id))
		return SDI_NO_LINK;
	if (mapped_alike(format, named))
		return sdi_id_says_link(&id) ? id.link : SDI_NO_LINK;
	if (is_quadrant(format, named))
		return quadrant_link(detection, plane, &id);
	if (!detection->mismatched)
		*other = named;
	detection->mismatched |= 1U << plane;
	return SDI_NO_LINK;
}

/* Give each of @planes its own link if that is free, and then any that is. */
static void fill_in(const struct sdi_frame *frame, struct sdi_detection *detection,
		    unsigned int planes, unsigned int *free_links)
{
	const struct sdi_format *format = detection->format;
	unsigned int waiting = 0;

	for (; planes; planes &= planes - 1) {
		unsigned int plane = __builtin_ctz(planes);
		unsigned int link = own_link(format, frame, plane);

		if (*free_links >> link & 1) {
			detection->link[plane] = link;
			*free_links &= ~(1U << link);
		} else if (link < format->streams || format->streams == 1) {
			waiting |= 1U << plane;
		}
	}
	for (; waiting && *free_links; waiting &= waiting - 1) {
		unsigned int wanted = *free_links & format->picture_planes;
		unsigned int link = __builtin_ctz(wanted ? wanted : *free_links);

		detection->link[__builtin_ctz(waiting)] = link;
		*free_links &= ~(1U << link);
	}
}

static void sum_up(const struct sdi_frame *frame, struct sdi_detection *detection)
{
	detection->missing = detection->format->picture_planes;
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		unsigned int link = detection->link[plane];

		if (link == SDI_NO_LINK || !sdi_valid_lines(frame, plane) ||
		    detection->doubled >> plane & 1)
			continue;
		detection->missing &= ~(1U << link);
		if (link != own_link(detection->format, frame, plane))
			detection->crossed |= 1U << plane;
	}
}

static int refuse(const struct sdi_detection *detection, const struct sdi_format *other)
{
	unsigned int plane = __builtin_ctz(other ? detection->mismatched : detection->doubled);
	unsigned int first = 0;

	if (other)
		return sdi_fail(
			-ENOLINK,
			"stream %u is mismatched: its payload ID says %s, not %s; check the format and the cables",
			plane + 1, other->name, detection->format->name);
	while (detection->link[first] != detection->link[plane])
		first++;
	return sdi_fail(
		-ENOLINK,
		"link %u of %s is doubled: streams %u and %u both carry it; check the cables",
		detection->link[plane] + 1, detection->format->name, first + 1, plane + 1);
}

int sdi_links_assign(const struct sdi_frame *frame, struct sdi_detection *detection)
{
	unsigned int free_links = (1U << detection->format->streams) - 1;
	const struct sdi_format *other = NULL;
	unsigned int unclaimed = 0;
	unsigned int live = 0;

	memset(detection->link, SDI_NO_LINK, sizeof(detection->link));
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		unsigned int link = claimed_link(detection, plane, &other);

		live |= !!sdi_valid_lines(frame, plane) << plane;
		if (link == SDI_NO_LINK) {
			unclaimed |= 1U << plane & ~detection->mismatched;
			continue;
		}
		if (!(free_links >> link & 1))
			detection->doubled |= 1U << plane;
		detection->link[plane] = link;
		free_links &= ~(1U << link);
	}
	fill_in(frame, detection, unclaimed & live, &free_links);
	fill_in(frame, detection, unclaimed & ~live, &free_links);
	sum_up(frame, detection);
	return other || detection->doubled ? refuse(detection, other) : 0;
}

int sdi_links_order(const struct sdi_format *format, const struct sdi_frame *frame,
		    struct sdi_links *links)
{
	/* A single link often has no ID, and needs none: a search of every frame would be waste. */
	unsigned int last =
		format->streams > 1 ? SDI_MAX_LINES : SDI_SWITCH_LINE + SDI_ID_LINE_DISTANCE;
	struct sdi_detection detection = { .format = format };
	int err;

	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++)
		if (sdi_payload_id_search(frame, plane, last, detection.payload_id[plane]))
			detection.identified |= 1U << plane;
	err = sdi_links_assign(frame, &detection);
	if (err)
		return err;
	memcpy(links->link, detection.link, sizeof(links->link));
	memset(links->plane, SDI_NO_LINK, sizeof(links->plane));
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++)
		if (links->link[plane] != SDI_NO_LINK)
			links->plane[links->link[plane]] = plane;
	links->crossed = detection.crossed;
	return 0;
}
