// SPDX-License-Identifier: MIT
/* Working out a format from a raster and payload IDs. */
#include <stdio.h>
#include <string.h>

#include "anc/payload_id.h"
#include "anc/space.h"
#include "codec/links.h"
#include "base/error.h"
#include "format/format.h"

#define add_note(detection, ...)                                                       \
	do {                                                                           \
		size_t used_ = strlen((detection)->note);                              \
		snprintf((detection)->note + used_, sizeof((detection)->note) - used_, \
			 __VA_ARGS__);                                                 \
	} while (0)

static void clear(struct sdi_detection *detection)
{
	memset(detection, 0, sizeof(*detection));
	memset(detection->link, SDI_NO_LINK, sizeof(detection->link));
}

/* The format with this raster that is otherwise most like @like, or a single link for NULL. */
static const struct sdi_format *fit_raster(const struct sdi_raster *raster,
					   const struct sdi_format *like)
{
	const struct sdi_format *best = NULL;
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (!sdi_raster_equal(&format->raster, raster) ||
		    format->streams != (like ? like->streams : 1))
			continue;
		if (like && (format->interface != like->interface ||
			     format->sampling != like->sampling || format->depth != like->depth))
			continue;
		if (like && format->scan == like->scan)
			return format;
		if (!best || format->scan == SDI_SCAN_INTERLACED)
			best = format;
	}
	return best;
}

static void assume_single_link(const struct sdi_raster *raster, const char *why,
			       struct sdi_detection *detection)
{
	detection->format = fit_raster(raster, NULL);
	detection->assumed = 1;
	add_note(detection, "%s, so assumed a single link of 4:2:2 10-bit%s", why,
		 detection->format->scan == SDI_SCAN_INTERLACED ? ", interlaced and not PsF" : "");
}

/* Settle the format from one ID. The raster was measured, so where they differ it wins. */
static int use_id(const struct sdi_raster *raster, const uint8_t bytes[4],
		  struct sdi_detection *detection)
{
	const struct sdi_format *named;
	struct sdi_payload_id id;
	int err = sdi_payload_id_format(bytes, &named);

	if (err) {
		bool single_hd =
			!sdi_payload_id_parse(bytes, &id) && id.streams == 1 && id.height >= 720;

		/* Level A has other structures than 4:2:2 10-bit, which must not pass for it. */
		if (bytes[0] == SDI_ID_3G_A &&
		    (id.sampling > SDI_SAMPLING_YCBCR422 || id.depth == 12))
			single_hd = false;
		if (!single_hd && sdi_payload_id_name(bytes[0]))
			return sdi_payload_id_format(bytes, &named);
		assume_single_link(raster, "the payload ID names no format", detection);
		return 0;
	}
	if (sdi_raster_equal(&named->raster, raster)) {
		detection->format = named;
		return 0;
	}
	detection->format = fit_raster(raster, named);
	/* Converters between 1.5G and level A may leave the first byte as it was. */
	if (!detection->format && named->streams == 1)
		detection->format = fit_raster(raster, NULL);
	if (!detection->format)
		return sdi_fail(
			-ENOTSUP,
			"the payload ID says %s, which does not fit the raster of %s; name the format",
			named->name, fit_raster(raster, NULL)->name);
	detection->assumed = 1;
	add_note(detection, "the payload ID says %s, which has another raster, so assumed %s",
		 named->name, detection->format->name);
	return 0;
}

int sdi_detect_stream(const struct sdi_raster *raster, const uint8_t *payload_id,
		      struct sdi_detection *detection)
{
	struct sdi_payload_id id;
	int err = sdi_raster_check(raster);

	clear(detection);
	if (err)
		return err;
	detection->link[0] = 0;
	if (!payload_id) {
		assume_single_link(raster, "no payload ID", detection);
		return 0;
	}
	detection->identified = 1;
	memcpy(detection->payload_id[0], payload_id, 4);
	if (!sdi_payload_id_parse(payload_id, &id))
		detection->link[0] = id.link;
	return use_id(raster, payload_id, detection);
}

/*
 * The plane whose format most planes share, so that the odd one out is the one named; the first
 * with an ID if none names a format. @named gets each plane's format, or NULL.
 */
static unsigned int vote(const struct sdi_detection *detection,
			 const struct sdi_format *named[SDI_MAX_STREAMS])
{
	unsigned int winner = __builtin_ctz(detection->identified);
	unsigned int most = 0;

	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		if (!(detection->identified >> plane & 1) ||
		    sdi_payload_id_format(detection->payload_id[plane], &named[plane]))
			named[plane] = NULL;
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++) {
		unsigned int votes = 0;

		for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
			votes += named[i] && named[i] == named[plane];
		if (votes > most) {
			most = votes;
			winner = plane;
		}
	}
	return winner;
}

static void note_links(const struct sdi_frame *frame, struct sdi_detection *detection)
{
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		bool guessed = detection->format->transport->cables > 1 &&
			       sdi_valid_lines(frame, plane) &&
			       detection->link[plane] != SDI_NO_LINK &&
			       !(detection->identified >> plane & 1);

		if (!guessed && !(detection->crossed >> plane & 1))
			continue;
		add_note(detection, "%sstream %u %s link %u", detection->note[0] ? "; " : "",
			 plane + 1, guessed ? "has no ID, taken as" : "carries",
			 detection->link[plane] + 1);
	}
}

static int refuse_missing(const struct sdi_detection *detection)
{
	char list[3 * SDI_MAX_STREAMS] = "";
	bool several = detection->missing & (detection->missing - 1);
	size_t used = 0;

	for (unsigned int link = 0; link < SDI_MAX_STREAMS; link++)
		if (detection->missing >> link & 1)
			used += snprintf(list + used, sizeof(list) - used, "%s%u", used ? ", " : "",
					 link + 1);
	return sdi_fail(-ENOLINK, "link%s %s of %s %s missing; connect or name every stream",
			several ? "s" : "", list, detection->format->name, several ? "are" : "is");
}

/* Decoding lets a rate or a scan differ between links. As a description of a signal, it is wrong. */
static int check_agreement(struct sdi_detection *detection, unsigned int winner,
			   const struct sdi_format *const named[SDI_MAX_STREAMS])
{
	unsigned int plane;

	for (plane = 0; plane < SDI_MAX_STREAMS; plane++)
		if (named[plane] && named[plane] != named[winner])
			detection->mismatched |= 1U << plane;
	for (plane = 0; plane < SDI_MAX_STREAMS; plane++)
		if (named[plane] && named[winner] && detection->mismatched >> plane & 1)
			return sdi_fail(
				-ENOLINK,
				"stream %u is mismatched: its payload ID says %s, and stream %u's says %s; check the cables",
				plane + 1, named[plane]->name, winner + 1, named[winner]->name);
	return 0;
}

/* Whether @format has the frame's raster, and @per_cable planes on each of its cables. */
static bool fits_cables(const struct sdi_format *format, const struct sdi_frame *frame,
			unsigned int per_cable)
{
	return sdi_raster_equal(&format->raster, &frame->raster) &&
	       sdi_format_cable_planes(format) == per_cable;
}

/* With no ID, the multiplex and the raster still tell the interface, but not the sampling. */
static int assume_from_cables(const struct sdi_frame *frame, unsigned int per_cable,
			      struct sdi_detection *detection)
{
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (!fits_cables(format, frame, per_cable) ||
		    format->streams != frame->geometry.planes ||
		    format->sampling == SDI_SAMPLING_YCBCR420)
			continue;
		detection->format = format;
		detection->assumed = 1;
		add_note(detection, "no payload ID, so assumed %s", format->name);
		return 0;
	}
	return sdi_fail(
		-ENODATA,
		"there is no payload ID, and no format has %u data streams of this raster on each of %u cables",
		2 * per_cable, frame->geometry.planes / per_cable);
}

/* The multiplex was measured, so where the ID names another interface, the multiplex wins. */
static int move_to_cables(const struct sdi_frame *frame, unsigned int per_cable,
			  struct sdi_detection *detection)
{
	const struct sdi_format *named = detection->format, *format;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (!fits_cables(format, frame, per_cable) || format->streams != named->streams ||
		    format->width != named->width || format->scan != named->scan ||
		    format->sampling != named->sampling || format->depth != named->depth)
			continue;
		detection->format = format;
		detection->assumed = 1;
		detection->note[0] = '\0';
		add_note(detection,
			 "the payload ID says %s, but a cable has %u data streams, so assumed %s",
			 named->name, 2 * per_cable, format->name);
		return 0;
	}
	return sdi_fail(
		-ENOTSUP,
		"the payload ID says %s, which does not have %u data streams on a cable; name the format",
		named->name, 2 * per_cable);
}

/* Four cables that each say they hold a picture of 1080 lines are the quadrants of one. */
static void join_quadrants(const struct sdi_frame *frame, const uint8_t bytes[4],
			   struct sdi_detection *detection)
{
	const struct sdi_format *quadrant = detection->format;
	const struct sdi_format *whole = sdi_payload_id_whole(quadrant, bytes);

	if (!whole || whole->streams != frame->geometry.planes)
		return;
	detection->format = whole;
	detection->division = SDI_DIVISION_SQUARE;
	detection->assumed = 1;
	detection->note[0] = '\0';
	add_note(detection, "the payload IDs say %s, so assumed the square division of %s",
		 quadrant->name, whole->name);
}

/* Settle the format of a frame that has an ID. @per_cable is 0 if the cables are not known. */
static int use_ids(const struct sdi_frame *frame, unsigned int per_cable, unsigned int winner,
		   struct sdi_detection *detection)
{
	int err = use_id(&frame->raster, detection->payload_id[winner], detection);

	if (err || !per_cable)
		return err;
	if (sdi_format_cable_planes(detection->format) != per_cable)
		err = move_to_cables(frame, per_cable, detection);
	if (!err)
		join_quadrants(frame, detection->payload_id[winner], detection);
	return err;
}

static int detect(const struct sdi_frame *frame, unsigned int per_cable,
		  struct sdi_detection *detection)
{
	const struct sdi_format *named[SDI_MAX_STREAMS] = { NULL };
	unsigned int winner = 0;
	unsigned int live = 0;
	int err = 0;

	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		live += !!sdi_valid_lines(frame, plane);
		if (sdi_payload_id_search(frame, plane, SDI_MAX_LINES,
					  detection->payload_id[plane]))
			detection->identified |= 1U << plane;
	}
	if (!live)
		return sdi_fail(-ENODATA, "no stream has a signal");
	if (detection->identified) {
		winner = vote(detection, named);
		err = use_ids(frame, per_cable, winner, detection);
	} else if (live == 1 && per_cable <= 1) {
		assume_single_link(&frame->raster, "no payload ID", detection);
	} else if (per_cable > 1 || (per_cable && sdi_raster_is_3g(&frame->raster))) {
		err = assume_from_cables(frame, per_cable, detection);
	} else {
		err = sdi_fail(-ENODATA, "none of the %u streams has a payload ID; name the format",
			       live);
	}
	if (err)
		return err;

	err = sdi_links_assign(frame, detection);
	note_links(frame, detection);
	if (check_agreement(detection, winner, named) || err)
		return -ENOLINK;
	return detection->missing ? refuse_missing(detection) : 0;
}

int sdi_detect_frame(const struct sdi_frame *frame, struct sdi_detection *detection)
{
	clear(detection);
	return detect(frame, 0, detection);
}

int sdi_detect_cables(const struct sdi_frame *frame, unsigned int cables,
		      struct sdi_detection *detection)
{
	clear(detection);
	if (!cables || frame->geometry.planes % cables)
		return sdi_fail(-EINVAL, "%u planes cannot be shared equally among %u cables",
				frame->geometry.planes, cables);
	return detect(frame, frame->geometry.planes / cables, detection);
}
