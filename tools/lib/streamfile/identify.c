// SPDX-License-Identifier: MIT
/*
 * The format of files that have no header. A payload ID counts only if it is true to the raster,
 * and most IDs win, so that a broken one is reported and not believed.
 */
#include <sdi/codec.h>
#include <sdi/detect.h>

#include "lib/streamfile/assembler.h"

static long interlace_votes(const struct lanes *lanes)
{
	long votes = 0;

	for (unsigned int i = 0; i < lanes->count; i++)
		votes += lanes->lane[i].framer->interlaced;
	return votes;
}

static bool fits_fields(const struct lanes *lanes, const struct sdi_raster *raster)
{
	long votes = interlace_votes(lanes);

	return raster->lines == 750 || !votes ||
	       (votes > 0) == !!(raster->flags & SDI_RASTER_INTERLACED);
}

static bool fits(const struct lanes *lanes, const struct sdi_format *format)
{
	const struct sdi_raster *raster = sdi_format_raster(format);

	return same_geometry(raster, &lanes->lane[0].framer->raster) && fits_fields(lanes, raster);
}

/* What a capture's packets say, unless the words show otherwise. */
static const struct sdi_format *declared(const struct lanes *lanes)
{
	const struct sdi_format *format = lanes->lane[0].framer->source->declared;

	return format && fits(lanes, format) ? format : NULL;
}

static const struct sdi_format *format_of_plane(const struct lanes *lanes,
						const struct sdi_frame *probe, unsigned int plane)
{
	const struct sdi_format *format, *header = declared(lanes);
	uint8_t bytes[4];

	if (sdi_frame_payload_id(probe, plane, bytes) < 0 ||
	    sdi_payload_id_format(bytes, &format) || !fits(lanes, format))
		return NULL;
	if (header &&
	    sdi_format_raster(header)->frame_ticks != sdi_format_raster(format)->frame_ticks)
		return NULL;
	return format;
}

static const struct sdi_format *vote_on_ids(const struct lanes *lanes,
					    const struct sdi_frame *probe)
{
	const struct sdi_format *named[SDI_MAX_STREAMS], *best = NULL;
	unsigned int most = 0;

	for (unsigned int i = 0; i < lanes->count; i++) {
		unsigned int votes = 0;

		named[i] = format_of_plane(lanes, probe, i);
		if (!named[i] || sdi_format_streams(named[i]) < lanes->count)
			continue;
		for (unsigned int k = 0; k <= i; k++)
			votes += named[k] == named[i];
		if (votes > most) {
			most = votes;
			best = named[i];
		}
	}
	return best;
}

/* The probe is read as @format's whatever its own raster's rate, since the words lie alike. */
static unsigned int count_samples(const struct sdi_format *format, const struct sdi_frame *probe)
{
	struct sdi_decoder_config config = { .format = format };
	struct sdi_ancillary ancillary = { 0 };
	struct sdi_decoder *decoder = NULL;
	struct sdi_frame *view = NULL;

	if (sdi_frame_wrap(sdi_format_raster(format), sdi_frame_geometry(probe),
			   (void *)sdi_frame_data(probe), &view) ||
	    sdi_decoder_new(&config, &decoder) || sdi_decode_begin(decoder, view) ||
	    sdi_decode_ancillary(decoder, view, &ancillary))
		ancillary.sample_count = 0;
	sdi_decoder_free(decoder);
	sdi_frame_free(view);
	return ancillary.sample_count;
}

/* Only the sound can tell 30 from 29.97. Without it, the rate and the scan in most use are taken. */
static const struct sdi_format *guess_single_link(const struct lanes *lanes,
						  const struct sdi_frame *probe, bool whole)
{
	const struct sdi_format *format, *best = NULL;
	int most = -1;

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		struct sdi_rate rate = sdi_format_rate(format);
		int score;

		if (sdi_format_streams(format) != 1 || !fits(lanes, format))
			continue;
		score = (sdi_format_scan(format) == SDI_SCAN_INTERLACED ? 2 : 0) +
			(sdi_format_scan(format) == SDI_SCAN_PROGRESSIVE) + (rate.den > 1 ? 4 : 0);
		if (whole && rate.den == 1 &&
		    count_samples(format, probe) * rate.num == SDI_AUDIO_RATE)
			score += 8;
		if (score > most) {
			most = score;
			best = format;
		}
	}
	return best;
}

static int check_given_format(const struct lanes *lanes, const struct sdi_format *format)
{
	const struct sdi_raster *found = &lanes->lane[0].framer->raster;
	const struct sdi_raster *raster = sdi_format_raster(format);

	if (!same_geometry(raster, found))
		return tool_fail(
			-EINVAL,
			"%s is not %s: its lines have %u words, %u of them active, not %u and %u",
			lanes->name, sdi_format_name(format), found->line_words,
			found->active_words, raster->line_words, raster->active_words);
	/* An analyser is there to report wrong F and V bits. */
	if (!lanes->options->keep_partial && !fits_fields(lanes, raster))
		return tool_fail(-EINVAL, "%s is not %s: its F and V bits show %s", lanes->name,
				 sdi_format_name(format),
				 interlace_votes(lanes) > 0 ? "two fields" : "no fields");
	return 0;
}

/* A file that is named alone takes the place that its payload ID gives. */
static unsigned int link_of_lone_file(const struct sdi_frame *probe, unsigned int streams)
{
	struct sdi_payload_id id;
	uint8_t bytes[4];

	if (sdi_frame_payload_id(probe, 0, bytes) < 0 || sdi_payload_id_parse(bytes, &id))
		return 0;
	return id.link < streams ? id.link : 0;
}

static int place_lanes(struct lanes *lanes, const struct sdi_frame *probe,
		       struct stream_frame *result)
{
	unsigned int streams = sdi_format_streams(result->info.format);
	unsigned int highest = lanes->lane[lanes->count - 1].number;

	if (highest > streams && lanes->count != streams)
		return tool_fail(
			-EINVAL, "%s stands for %u files, up to number %u, but %s has %u stream%s",
			lanes->name, lanes->count, highest, sdi_format_name(result->info.format),
			streams, streams == 1 ? "" : "s");
	result->absent_planes = (1u << streams) - 1;
	for (unsigned int i = 0; i < lanes->count; i++) {
		struct lane *lane = &lanes->lane[i];

		if (highest > streams)
			result->info.streams |= 1u << (lane->number - 1);
		else
			lane->plane =
				highest ? lane->number - 1 : link_of_lone_file(probe, streams);
		result->absent_planes &= ~(1u << lane->plane);
	}
	return 0;
}

int identify_lanes(struct lanes *lanes, const struct sdi_frame *probe, bool whole,
		   struct stream_frame *result)
{
	const struct sdi_format *format = lanes->options->format;
	int err = format ? check_given_format(lanes, format) : 0;

	if (err)
		return err;
	if (!format)
		format = vote_on_ids(lanes, probe);
	if (!format && lanes->count == 1)
		format = declared(lanes);
	if (!format && lanes->count == 1) {
		format = guess_single_link(lanes, probe, whole);
		result->format_guessed = true;
	}
	if (!format)
		return tool_fail(
			-ENODATA,
			"no payload ID says what the %u streams of %s carry together; give --format, or name one file",
			lanes->count, lanes->name);
	result->info.format = format;
	return place_lanes(lanes, probe, result);
}
