/* SPDX-License-Identifier: MIT */
/* The configuration of a run. A command owns it, and does not change it once the run has begun. */
#ifndef TOOLS_PIPELINE_CONFIG_H
#define TOOLS_PIPELINE_CONFIG_H

#include <sdi/io.h>

#include "lib/cli/error.h"
#include "lib/cli/times.h"
#include "lib/pipeline/dropped.h"
#include "lib/streamfile/streams.h"

/* The value of an option that was not given. */
#define UNSET (-1)

#define MAX_CODEC_OPTIONS 64

enum levels {
	LEVELS_AUTO,
	LEVELS_NARROW,
	LEVELS_KEEP,
};

enum on_loss {
	ON_LOSS_BLACK,
	ON_LOSS_STOP,
};

enum on_change {
	ON_CHANGE_SPLIT,
	ON_CHANGE_STOP,
};

/* What both ends of a run need. */
struct common_config {
	const struct sdi_format *format; /* NULL to follow the input */
	int division; /* enum sdi_division, or UNSET */
	uint64_t count; /* of pictures; 0 for all */
	struct duration duration;
	unsigned int threads;
	int channels; /* of audio, or UNSET */
	int levels; /* enum levels */
	int transfer; /* enum sdi_transfer, or UNSET */
	int colorimetry; /* 0 for BT.709, 1 for BT.2020, or UNSET */
	struct sdi_payload_id_config payload_id;
	struct stream_options stream;
	tool_note_fn *note;
	struct dropped *dropped; /* may be NULL */
};

/* How files and patterns are read. */
struct input_config {
	const char *audio_file, *timecode;
	const char *filter, *audio_filter; /* libavfilter graphs, or NULL */
	unsigned int seed;
	uint32_t streams; /* of the card, which a pattern fills if there is no format */
	struct duration hold;
	bool loop, key, retime;
	bool link_test; /* noise fills the link, and repeats its pictures to save drawing them */
};

/* How files are written. */
struct output_config {
	const char *codec;
	const char *codec_options[MAX_CODEC_OPTIONS]; /* each is KEY=VALUE */
	unsigned int codec_option_count;
	struct duration segment;
	int on_change; /* enum on_change */
	bool packets, strftime;
	bool live; /* the input cannot be read again */
};

/* How the card is used. */
struct card_config {
	const char *device;
	uint32_t streams;
	struct start start;

	/* Sending. */
	int idle; /* enum sdi_idle */

	/* Receiving. */
	struct duration timeout;
	int on_loss; /* enum on_loss */
};

static inline bool duration_is_set(const struct duration *duration)
{
	return duration->seconds > 0 || duration->pictures;
}

/* The pictures of @format that --count and --duration allow; UINT64_MAX if there is no limit. */
static inline uint64_t config_limit(const struct common_config *common,
				    const struct sdi_format *format)
{
	uint64_t pictures = duration_pictures(&common->duration, format) ?: UINT64_MAX;

	return common->count && common->count < pictures ? common->count : pictures;
}

static inline enum sdi_division config_division(const struct common_config *common)
{
	return common->division == UNSET ? SDI_DIVISION_2SI : common->division;
}

#endif
