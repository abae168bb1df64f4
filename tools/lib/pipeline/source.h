/* SPDX-License-Identifier: MIT */
/*
 * Where items come from. A function that opens a source sets *@source, which starts as NULL. A
 * function that wraps a source replaces *@source, and the wrapper then owns the inner source.
 * The caller closes *@source in the end, even if one of those functions failed.
 */
#ifndef TOOLS_PIPELINE_SOURCE_H
#define TOOLS_PIPELINE_SOURCE_H

#include <sdi/pacer.h>

#include "lib/pipeline/item.h"

struct source {
	/* Fill in an empty item. Returns 1, 0 at the end, or -errno. The caller always clears it. */
	int (*read)(struct source *source, struct item *item);
	/* Release what it holds; may be NULL. source_close() then frees it and closes @inner. */
	void (*close)(struct source *source);

	struct source_context *context;
	struct source *inner; /* the source that this one wraps, or NULL */
	const struct sdi_format *format; /* of the first item; NULL if a card has yet to say */
	unsigned int channels; /* of audio, as known on opening; a later item may have more */
	bool frames; /* it gives frames, not pictures */
};

/* What the reader of a source asks for. */
struct request {
	const struct sdi_format *format; /* NULL for the input's own */
	uint64_t first; /* the number that the first picture will have, which sets the cadence */
	struct duration hold; /* how long a still or a pattern lasts */
	uint64_t pattern_pictures; /* how long a lone pattern lasts otherwise; 0 for one frame */
	bool frames; /* frames, word for word, if the input has them and no option changes them */
	bool takes_excerpt; /* those frames may be partial, if the input has no whole one */
	bool takes_v210; /* v210 is as good as planar */
	bool wants_v210; /* v210 is better than planar */
	bool in_list; /* the input is one of several */
	bool quiet; /* the input has been opened before, so its remarks have been made */
};

/* What went wrong in a run. The reading thread writes it, so look once the source is closed. */
struct damage {
	uint64_t crc_errors;
	uint64_t lost; /* pictures */
	uint64_t lost_by_cause[SDI_LOSS_CARD + 1]; /* those that the card accounted for */
	/* Frames with lost words, pictures that would not decode, and broken inputs. */
	uint64_t damaged;
	uint64_t bad_packets;
	uint64_t skipped; /* inputs that had gone when their turn came */
	bool unchecked; /* the run was a copy word for word, which checks no CRC or packet */
	bool no_signal; /* --timeout ran out */
	bool cut_short; /* --on-loss or --on-change stopped the card's input */
};

/* What lib/media does for the input side. A command hands it in. */
struct media_reader {
	/* Whether the file starts as only a media file does, whatever its extension is. */
	bool (*has_signature)(const char *path);
	/* Open a media file. @name outlives the source. */
	int (*open)(struct source_context *context, const char *name, const struct request *request,
		    struct source **source);
	/* Wrap a pattern or a decoded stream, to apply request->format, --key and the filters. */
	int (*filter)(const char *name, const struct request *request, struct source **source);
	/* Wrap a source of decoded frames, to bring its audio to 48 kHz. */
	int (*resample)(struct source **source);
};

/* What all the sources of a run share. The command sets the pointers and zeroes the rest. */
struct source_context {
	const struct common_config *common;
	const struct input_config *config;
	const struct media_reader *media;
	uint32_t lacking; /* the mask of the interfaces that the card does not have */

	struct sdi_caption_pacer *pacer; /* of a list, so that captions run on from clip to clip */
	struct damage damage;
	atomic_bool closing;
};

/*
 * Whether a signal has come or the run is being closed. Any thread may ask, and so may FFmpeg's
 * interrupt callback. A source then returns at once, and what it has not read is no damage.
 */
bool source_stopping(const struct source_context *context);

#define source_note(context, ...) tool_note((context)->common->note, __VA_ARGS__)

/*
 * Allocate @size zeroed bytes that start with a struct source. If @inner is not NULL, the new
 * source wraps it and starts with its properties. Returns NULL if there is no memory.
 */
void *source_new(size_t size, struct source_context *context, struct source *inner,
		 int (*read)(struct source *, struct item *), void (*close)(struct source *));
/* Accepts NULL. */
void source_close(struct source *source);

/*
 * The format for pictures like those of @like, on its own interface or else on the first that the
 * card and the options allow. Returns NULL if there is none.
 */
const struct sdi_format *source_carrier(const struct source_context *context,
					const struct sdi_format *like);

/* Count the CRC errors that a decoder found, and remark on the first, and on crossed links. */
void source_take_report(struct source_context *context, const char *name, uint64_t picture,
			const struct sdi_decode_report *report);
/*
 * Count @frame as damaged if @report misses lines, or if one of the mask @planes lacks some or has
 * a card's flag. Returns whether it did. Remarks on the first such frame.
 */
bool source_count_damage(struct source_context *context, const char *name, uint64_t picture,
			 const struct sdi_frame *frame, uint32_t planes,
			 const struct sdi_decode_report *report);

#endif
