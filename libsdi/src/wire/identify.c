// SPDX-License-Identifier: MIT
/*
 * Finding a signal's format from its words. A payload ID counts only if it is true to the raster,
 * and most IDs win, so that a broken one is reported and not believed.
 */
#include <sdi/codec.h>
#include <sdi/detect.h>

#include "base/error.h"
#include "wire/stream.h"

static long interlace_votes(const struct sdi_wire_config *config)
{
	long votes = 0;

	for (unsigned int i = 0; i < config->count; i++)
		votes += config->streams[i].framer.interlaced;
	return votes;
}

static bool fits_fields(const struct sdi_wire_config *config, const struct sdi_raster *raster)
{
	long votes = interlace_votes(config);

	return raster->lines == 750 || !votes ||
	       (votes > 0) == !!(raster->flags & SDI_RASTER_INTERLACED);
}

static bool fits(const struct sdi_wire_config *config, const struct sdi_format *format)
{
	const struct sdi_raster *raster = sdi_format_raster(format);

	return sdi_same_line_layout(raster, &config->streams[0].framer.raster) &&
	       fits_fields(config, raster);
}

/* What the packet headers say, unless the words show otherwise. */
static const struct sdi_format *declared(const struct sdi_wire_config *config)
{
	const struct sdi_format *format = config->streams[0].declared;

	return format && fits(config, format) ? format : NULL;
}

static const struct sdi_format *format_of_plane(const struct sdi_wire_config *config,
						const struct sdi_frame *probe, unsigned int plane)
{
	const struct sdi_format *format, *header = declared(config);
	uint8_t bytes[4];

	if (sdi_frame_payload_id(probe, plane, bytes) < 0 ||
	    sdi_payload_id_format(bytes, &format) || !fits(config, format))
		return NULL;
	if (header &&
	    sdi_format_raster(header)->frame_ticks != sdi_format_raster(format)->frame_ticks)
		return NULL;
	return format;
}

static const struct sdi_format *vote_on_ids(const struct sdi_wire_config *config,
					    const struct sdi_frame *probe)
{
	const struct sdi_format *named[SDI_MAX_STREAMS], *best = NULL;
	unsigned int most = 0;

	for (unsigned int i = 0; i < config->count; i++) {
		unsigned int votes = 0;

		named[i] = format_of_plane(config, probe, i);
		if (!named[i] || sdi_format_streams(named[i]) < config->count)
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

/* Only the audio can tell 30 from 29.97. Without it, the rate and the scan in most use are taken. */
static const struct sdi_format *guess_single_link(const struct sdi_wire_config *config,
						  const struct sdi_frame *probe, bool whole)
{
	const struct sdi_format *format, *best = NULL;
	int most = -1;

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		struct sdi_rate rate = sdi_format_rate(format);
		int score;

		if (sdi_format_streams(format) != 1 || !fits(config, format))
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

static int check_given_format(const struct sdi_wire_config *config, const struct sdi_format *format)
{
	const struct sdi_raster *found = &config->streams[0].framer.raster;
	const struct sdi_raster *raster = sdi_format_raster(format);

	if (!sdi_same_line_layout(raster, found))
		return sdi_fail(
			-EINVAL,
			"it is not %s: its lines have %u words, %u of them active, not %u and %u",
			sdi_format_name(format), found->line_words, found->active_words,
			raster->line_words, raster->active_words);
	/* An analyser is there to report wrong F and V bits. */
	if (!config->any_fields && !fits_fields(config, raster))
		return sdi_fail(-EINVAL, "it is not %s: its F and V bits show %s",
				sdi_format_name(format),
				interlace_votes(config) > 0 ? "two fields" : "no fields");
	return 0;
}

/* A lone stream takes the place that its payload ID gives. */
static unsigned int link_of_lone_stream(const struct sdi_frame *probe, unsigned int streams)
{
	struct sdi_payload_id id;
	uint8_t bytes[4];

	if (sdi_frame_payload_id(probe, 0, bytes) < 0 || sdi_payload_id_parse(bytes, &id))
		return 0;
	return id.link < streams ? id.link : 0;
}

static int assign_planes(const struct sdi_wire_config *config, const struct sdi_frame *probe,
			 struct sdi_wire_signal *signal)
{
	unsigned int streams = sdi_format_streams(signal->format);
	unsigned int highest = config->streams[config->count - 1].number;

	if (highest > streams && config->count != streams)
		return sdi_fail(-EINVAL,
				"there are %u streams, up to number %u, but %s has %u stream%s",
				config->count, highest, sdi_format_name(signal->format), streams,
				streams == 1 ? "" : "s");
	signal->absent_planes = (1u << streams) - 1;
	for (unsigned int i = 0; i < config->count; i++) {
		struct sdi_wire_stream *stream = &config->streams[i];

		if (highest > streams)
			signal->streams |= 1u << (stream->number - 1);
		else
			stream->plane =
				highest ? stream->number - 1 : link_of_lone_stream(probe, streams);
		signal->absent_planes &= ~(1u << stream->plane);
	}
	return 0;
}

int sdi_wire_identify(const struct sdi_wire_config *config, const struct sdi_frame *probe,
		      bool whole, struct sdi_wire_signal *signal)
{
	const struct sdi_format *format = config->format;
	int err = format ? check_given_format(config, format) : 0;

	if (err)
		return err;
	if (!format)
		format = vote_on_ids(config, probe);
	if (!format && config->count == 1)
		format = declared(config);
	if (!format && config->count == 1) {
		format = guess_single_link(config, probe, whole);
		signal->guessed = true;
	}
	if (!format)
		return sdi_fail(-ENODATA, "no payload ID says what the %u streams carry together",
				config->count);
	signal->format = format;
	return assign_planes(config, probe, signal);
}
