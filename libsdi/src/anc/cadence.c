// SPDX-License-Identifier: MIT
/* The arithmetic of 48 kHz audio against the picture. */
#include "anc/cadence.h"

#include <stdlib.h>
#include <string.h>

#include "anc/audio_packet.h"
#include "anc/payload_id.h"
#include "anc/space.h"
#include "format/format.h"

static unsigned int samples_in_five_frames(const struct sdi_raster *raster)
{
	return (uint64_t)sdi_raster_half_ticks(raster) * SDI_CADENCE_FRAMES * SDI_AUDIO_RATE /
	       (2ULL * SDI_TICKS_PER_SECOND);
}

/* round(@index x @samples / @period), with no product larger than the result. */
static uint64_t share(uint64_t index, uint64_t samples, uint64_t period)
{
	return index / period * samples + (2 * (index % period) * samples + period) / (2 * period);
}

unsigned int sdi_cadence_length(const struct sdi_raster *raster)
{
	return samples_in_five_frames(raster) % SDI_CADENCE_FRAMES ? SDI_CADENCE_FRAMES : 1;
}

bool sdi_cadence_fits(const struct sdi_raster *raster, unsigned int rate, unsigned int samples)
{
	uint64_t usual = share(sdi_raster_half_ticks(raster), rate, 2ULL * SDI_TICKS_PER_SECOND);

	return llabs((int64_t)samples - (int64_t)usual) <= SDI_AUDIO_TOLERANCE;
}

uint64_t sdi_cadence_start(const struct sdi_raster *raster, uint64_t frame)
{
	return share(frame, samples_in_five_frames(raster), SDI_CADENCE_FRAMES);
}

unsigned int sdi_cadence_line_limit(const struct sdi_raster *raster)
{
	unsigned int lines = raster->lines - (sdi_raster_interlaced(raster) ? 2 : 1);

	return (samples_in_five_frames(raster) - 1) / (SDI_CADENCE_FRAMES * lines) + 1;
}

unsigned int sdi_audio_room(const struct sdi_format *format)
{
	unsigned int id = sdi_interfaces[format->interface].id_in_c ? SDI_PAYLOAD_ID_WORDS : 0;
	unsigned int groups = (sdi_space_room(&format->raster, SDI_SPACE_HANC) - id) /
			      (SDI_AUDIO_DATA_WORDS * sdi_cadence_line_limit(&format->raster));

	return (groups < SDI_AUDIO_GROUPS ? groups : SDI_AUDIO_GROUPS) * SDI_GROUP_CHANNELS;
}

uint64_t sdi_audio_picture_start(const struct sdi_format *format, uint64_t picture)
{
	return share(picture, samples_in_five_frames(&format->raster),
		     (uint64_t)SDI_CADENCE_FRAMES * format->slots);
}

unsigned int sdi_audio_picture_samples(const struct sdi_format *format, uint64_t picture)
{
	picture %= (uint64_t)SDI_CADENCE_FRAMES * format->slots;
	return sdi_audio_picture_start(format, picture + 1) -
	       sdi_audio_picture_start(format, picture);
}

unsigned int sdi_audio_frame_samples(const struct sdi_format *format, uint64_t frame)
{
	frame %= SDI_CADENCE_FRAMES;
	return sdi_cadence_start(&format->raster, frame + 1) -
	       sdi_cadence_start(&format->raster, frame);
}

/*
 * Sample k is taken k + 1/2 sample periods after the start of the line before line 1 of frame 0.
 * A packet follows its sample by a line, so each frame then carries just the samples that
 * rounding gives it, and needs nothing from its neighbours.
 */
void sdi_timetable_init(struct sdi_timetable *table, const struct sdi_raster *raster,
			unsigned int phase)
{
	const uint64_t line_clocks = raster->line_words / 2;
	const uint64_t frame_clocks = line_clocks * raster->lines;
	const uint64_t half_periods = 2ULL * samples_in_five_frames(raster);
	const unsigned int limit = sdi_cadence_line_limit(raster);
	const uint64_t first = sdi_cadence_start(raster, phase);
	const uint64_t end = sdi_cadence_start(raster, phase + 1);

	memset(table, 0, sizeof(*table));
	table->samples = end - first;
	for (uint64_t k = first; k < end; k++) {
		uint64_t clock = (2 * k + 1) * SDI_CADENCE_FRAMES * frame_clocks / half_periods -
				 phase * frame_clocks;
		unsigned int line = 1 + clock / line_clocks;
		bool late = sdi_raster_after_switch(raster, line, 1) ||
			    table->line_samples[line] == limit;

		table->line_samples[line + late]++;
		table->clock_bytes[k - first] = sdi_audio_clock_bytes(clock % line_clocks, late);
	}
}
