// SPDX-License-Identifier: MIT
/*
 * Finding a signal's format from its words. A payload ID counts only if it is true to the raster,
 * and most IDs win, so that a broken one is reported and not believed.
 */
#include <stdlib.h>

#include <sdi/codec.h>
#include <sdi/detect.h>

#include "base/error.h"
#include "format/format.h"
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

/* Whether the cables can be all or some of @format's. */
static bool fits_cables(const struct sdi_wire_config *config, const struct sdi_format *format)
{
	return sdi_format_cable_planes(format) == sdi_wire_cable_planes(config) &&
	       sdi_format_cables(format) >= config->count;
}

/* What the packet headers say, unless the words show otherwise. */
static const struct sdi_format *declared(const struct sdi_wire_config *config)
{
	const struct sdi_format *format = config->streams[0].declared;

	if (!format || sdi_format_cable_planes(format) != sdi_wire_cable_planes(config))
		return NULL;
	return fits(config, format) ? format : NULL;
}

static bool fits_header(const struct sdi_wire_config *config, const struct sdi_format *format)
{
	const struct sdi_format *header = declared(config);

	return !header || header->raster.frame_ticks == format->raster.frame_ticks;
}

static const struct sdi_format *format_of_plane(const struct sdi_wire_config *config,
						const struct sdi_frame *probe, unsigned int plane)
{
	const struct sdi_format *format;
	uint8_t bytes[4];

	if (sdi_frame_payload_id(probe, plane, bytes) < 0 ||
	    sdi_payload_id_format(bytes, &format) || !fits(config, format))
		return NULL;
	return fits_header(config, format) ? format : NULL;
}

static const struct sdi_format *vote_on_ids(const struct sdi_wire_config *config,
					    const struct sdi_frame *probe)
{
	const struct sdi_format *named[SDI_MAX_STREAMS], *best = NULL;
	unsigned int most = 0;

	for (unsigned int i = 0; i < probe->geometry.planes; i++) {
		unsigned int votes = 0;

		named[i] = format_of_plane(config, probe, i);
		if (!named[i] || !fits_cables(config, named[i]))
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

/* The probe as a frame of @format, whatever its own raster's rate, since the words lie alike. */
static int view_as(const struct sdi_format *format, const struct sdi_frame *probe,
		   struct sdi_frame **view)
{
	return sdi_frame_wrap(&format->raster, &probe->geometry, probe->memory, view);
}

/* IDs that do not fit the cables may be those of quadrants, or of the interface before a converter. */
static const struct sdi_format *adapt_ids(const struct sdi_wire_config *config,
					  const struct sdi_frame *probe, bool *square)
{
	const struct sdi_format *named = NULL;
	struct sdi_detection found = { 0 };
	struct sdi_frame *view = NULL;

	for (unsigned int i = 0; !named && i < probe->geometry.planes; i++)
		named = format_of_plane(config, probe, i);
	if (named && !view_as(named, probe, &view))
		sdi_detect_cables(view, config->count, &found);
	sdi_frame_free(view);
	if (!found.format || !fits_cables(config, found.format))
		return NULL;
	*square = found.division == SDI_DIVISION_SQUARE;
	return found.format;
}

static unsigned int count_samples(const struct sdi_format *format, const struct sdi_frame *probe)
{
	struct sdi_decoder_config config = { .format = format };
	struct sdi_ancillary ancillary = { 0 };
	struct sdi_decoder *decoder = NULL;
	struct sdi_frame *view = NULL;

	if (view_as(format, probe, &view) || sdi_decoder_new(&config, &decoder) ||
	    sdi_decode_begin(decoder, view) || sdi_decode_ancillary(decoder, view, &ancillary))
		ancillary.sample_count = 0;
	sdi_decoder_free(decoder);
	sdi_frame_free(view);
	return ancillary.sample_count;
}

/* Only the audio can tell 30 from 29.97 or from 60. Otherwise what is in most use scores most. */
static int score_guess(const struct sdi_format *format, const struct sdi_format *header,
		       int64_t samples)
{
	int64_t error = samples * format->rate.num -
			(int64_t)SDI_AUDIO_RATE * format->slots * format->rate.den;
	int score = format->scan == SDI_SCAN_INTERLACED ? 2 : format->scan == SDI_SCAN_PROGRESSIVE;

	score += format->interface == SDI_INTERFACE_12G;
	score += format->rate.den > 1 ? 4 : 0;
	score += llabs(error) < 4LL * format->rate.num ? 8 : 0;
	score += !error ? 8 : 0;
	if (format->sampling == (header ? header->sampling : SDI_SAMPLING_YCBCR422) &&
	    format->depth == (header ? header->depth : 10))
		score += 32;
	return score;
}

/* Several links of 1.5G could be too many things, so only the newer interfaces are guessed there. */
static const struct sdi_format *guess(const struct sdi_wire_config *config,
				      const struct sdi_frame *probe, bool whole)
{
	const struct sdi_format *format, *best = NULL;
	unsigned int samples = 0;
	int most = -1;

	if (config->count > 1 && config->streams[config->count - 1].number > config->count)
		return NULL;
	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		int score;

		if (sdi_format_cables(format) != config->count || !fits_cables(config, format) ||
		    !fits(config, format) || !fits_header(config, format) ||
		    (config->count > 1 && format->interface == SDI_INTERFACE_1G5))
			continue;
		if (!best && whole)
			samples = count_samples(format, probe);
		score = score_guess(format, declared(config), samples);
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

	if (sdi_format_cable_planes(format) != sdi_wire_cable_planes(config))
		return sdi_fail(-EINVAL, "it is not %s: a cable of it has %u data streams, not %u",
				format->name, 2 * sdi_wire_cable_planes(config),
				2 * sdi_format_cable_planes(format));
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

/* A lone cable takes the place that its payload ID gives. */
static unsigned int link_of_lone_cable(const struct sdi_frame *probe, unsigned int streams)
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
	const struct sdi_format *format = signal->format;
	unsigned int cables = sdi_format_cables(format), planes = sdi_format_cable_planes(format);
	unsigned int highest = config->streams[config->count - 1].number;
	const char *noun = format->interface == SDI_INTERFACE_1G5 ? "stream" : "cable";

	if (highest > cables && config->count != cables)
		return sdi_fail(-EINVAL, "there are %u %ss, up to number %u, but %s has %u %s%s",
				config->count, noun, highest, format->name, cables, noun,
				cables == 1 ? "" : "s");
	signal->absent_planes = (1u << format->streams) - 1;
	for (unsigned int i = 0; i < config->count; i++) {
		struct sdi_wire_stream *stream = &config->streams[i];

		if (!highest)
			stream->plane =
				link_of_lone_cable(probe, format->streams) / planes * planes;
		else if (highest <= cables)
			stream->plane = (stream->number - 1) * planes;
		else if (planes == 1)
			signal->streams |= 1u << (stream->number - 1);
		signal->absent_planes &= ~(((1u << planes) - 1) << stream->plane);
	}
	return 0;
}

int sdi_wire_identify(const struct sdi_wire_config *config, const struct sdi_frame *probe,
		      bool whole, struct sdi_wire_signal *signal)
{
	const struct sdi_format *format = config->format, *header = declared(config);
	bool square = false;
	const struct sdi_format *adapted = adapt_ids(config, probe, &square);
	int err = format ? check_given_format(config, format) : 0;

	if (err)
		return err;
	format = format ?: vote_on_ids(config, probe);
	if (!format && adapted) {
		format = adapted;
		signal->guessed = !square;
	}
	if (!format && header && config->count == 1 && sdi_format_cables(header) == 1)
		format = header;
	if (!format) {
		format = guess(config, probe, whole);
		signal->guessed = true;
	}
	if (!format)
		return sdi_fail(-ENODATA, "no payload ID says what the %u streams carry together",
				probe->geometry.planes);
	signal->format = format;
	signal->square = square && format == adapted;
	return assign_planes(config, probe, signal);
}
