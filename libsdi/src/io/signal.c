// SPDX-License-Identifier: MIT
/* Finding what signal a card's inputs have. */
#include <stdio.h>

#include "anc/payload_id.h"
#include "base/error.h"
#include "device/device.h"
#include "format/format.h"
#include "format/raster.h"
#include "io/common.h"
#include "io/signal.h"

static bool same_picture(const struct sdi_format *a, const struct sdi_format *b)
{
	return a->width == b->width && a->height == b->height && a->scan == b->scan &&
	       a->sampling == b->sampling && a->depth == b->depth && a->slots == b->slots;
}

/*
 * The format with this raster and multiplex that has the fewest streams. It has the picture of
 * @like, unless that is NULL; then 4:2:2 10-bit is preferred.
 */
static const struct sdi_format *plainest(const struct sdi_raster *raster, unsigned int multiplex,
					 const struct sdi_format *like)
{
	const struct sdi_format *format, *best = NULL;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		bool usual = format->sampling == SDI_SAMPLING_YCBCR422 && format->depth == 10;

		if (!sdi_raster_equal(&format->raster, raster) ||
		    sdi_format_multiplex(format) != multiplex ||
		    (like && !same_picture(format, like)))
			continue;
		if (!best || format->streams < best->streams ||
		    (format->streams == best->streams && usual))
			best = format;
	}
	return best;
}

int sdi_detect_multiplexed(const struct sdi_raster *raster, unsigned int multiplex,
			   const uint8_t *payload_id, struct sdi_detection *detection)
{
	int err = sdi_detect_stream(raster, payload_id, detection);
	const struct sdi_format *format;

	if (err || sdi_format_multiplex(detection->format) == multiplex)
		return err;

	/* A converter may pass on the ID of another interface, so the cable has the last word. */
	format = payload_id ? plainest(raster, multiplex, detection->format) : NULL;
	if (!format)
		format = plainest(raster, multiplex, NULL);
	if (!format)
		return sdi_fail(-ENOTSUP, "no format has %u streams of this raster on a cable",
				multiplex);
	detection->format = format;
	detection->assumed = 1;
	snprintf(detection->note, sizeof(detection->note), "%s; taken for %s",
		 payload_id ? "the payload ID is of another interface" : "there is no payload ID",
		 format->name);
	return 0;
}

int sdi_detect_status(const struct sdi_stream_status *status, struct sdi_detection *detection)
{
	bool identified = status->flags & SDI_STREAM_PAYLOAD_ID;

	if (!(status->flags & SDI_STREAM_LOCKED))
		return sdi_fail(-ENODATA, "no signal on input stream %u", status->stream + 1);
	return sdi_detect_multiplexed(&status->raster, sdi_stream_multiplex(status),
				      identified ? status->payload_id : NULL, detection);
}

/*
 * The first stream with a payload ID that fits its raster decides. A later stream counts only if
 * its format reaches that far, because the first stream may be dead or may send no ID.
 */
static int find_first(struct sdi_card *card, uint32_t streams, struct sdi_detection *signal)
{
	char refusal[256] = "";
	unsigned int place = 0;

	*signal = (struct sdi_detection){ 0 };
	for (; streams; streams &= streams - 1) {
		struct sdi_stream_status status;
		struct sdi_detection found;
		int err = sdi_card_get_stream(card, SDI_RECEIVE, __builtin_ctz(streams), &status);

		place++;
		if (err)
			return err;
		if (!(status.flags & SDI_STREAM_LOCKED))
			continue;
		err = sdi_detect_status(&status, &found);
		if (err && place == 1) {
			snprintf(refusal, sizeof(refusal), "%s", sdi_last_error());
			status.flags &= ~SDI_STREAM_PAYLOAD_ID;
			if (!sdi_detect_status(&status, &found))
				*signal = found;
		}
		if (err || sdi_format_streams(found.format) < place)
			continue;
		if (!found.assumed || !signal->format || *refusal)
			*signal = found;
		*refusal = '\0';
		if (!found.assumed)
			break;
	}
	return *refusal ? sdi_fail(-ENOTSUP, "%s", refusal) : 0;
}

static int join_quadrants(struct sdi_card *card, uint32_t streams, struct sdi_detection *signal)
{
	const struct sdi_format *whole =
		sdi_payload_id_whole(signal->format, signal->payload_id[0]);

	streams = whole ? sdi_lowest_streams(streams, whole->streams) : 0;
	if (!streams || !(sdi_card_interfaces(card) >> whole->interface & 1))
		return 0;
	for (; streams; streams &= streams - 1) {
		struct sdi_stream_status status;
		struct sdi_detection found;
		int err = sdi_card_get_stream(card, SDI_RECEIVE, __builtin_ctz(streams), &status);

		if (err)
			return err;
		if (sdi_detect_status(&status, &found) || found.format != signal->format)
			return 0;
	}
	signal->format = whole;
	signal->division = SDI_DIVISION_SQUARE;
	return 0;
}

int sdi_find_signal(struct sdi_card *card, uint32_t streams, enum sdi_division division,
		    struct sdi_detection *signal)
{
	int err = find_first(card, streams, signal);

	/* With no ID, the cables may as well be idle outputs, or 2-sample interleave. */
	if (err || division != SDI_DIVISION_SQUARE || !signal->format || !signal->identified)
		return err;
	return join_quadrants(card, streams, signal);
}
