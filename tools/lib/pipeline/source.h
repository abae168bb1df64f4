/* SPDX-License-Identifier: MIT */
/*
 * Where items come from. A source that is made from another owns it, even if making it fails, and
 * passes NULL on; so a chain needs one check, at its end. NULL always comes after a message.
 */
#ifndef TOOLS_PIPELINE_SOURCE_H
#define TOOLS_PIPELINE_SOURCE_H

#include "lib/pipeline/item.h"
#include "lib/pipeline/settings.h"

struct source {
	/* Fill in an empty item. Returns 1, 0 at the end, or -1. The caller clears it in any case. */
	int (*read)(struct source *source, struct item *item);
	void (*close)(struct source *source);

	const struct sdi_format *format; /* of the first item; NULL if a card has yet to say */
	unsigned int channels; /* of sound: the most that it is known to have */
	bool frames; /* it gives frames, not pictures */
};

/* What the reader of a source would like. */
struct wish {
	const struct sdi_format *format; /* NULL for the input's own */
	uint64_t first; /* the number that the first picture will have, which sets the cadence */
	struct span hold; /* how long a still or a pattern lasts */
	uint64_t pattern_pictures; /* how long a lone pattern lasts otherwise; 0 for one frame */
	bool frames; /* frames, word for word, if the input has them and no option changes them */
	bool takes_v210; /* v210 is as good as planar */
	bool wants_v210; /* it is better */
	bool in_list; /* it is one of several */
	bool quiet; /* the input has been opened before, and all has been said */
};

/* What went wrong on the way. The thread that reads writes it; look once the source is closed. */
struct damage {
	uint64_t crc_errors;
	uint64_t lost; /* pictures */
	uint64_t lost_by_cause[SDI_LOSS_CARD + 1]; /* those that the card accounted for */
	uint64_t damaged; /* pictures that lack lines, or that would not decode */
	uint64_t bad_packets;
	uint64_t skipped; /* inputs that had gone when their turn came */
	bool unchecked; /* a copy word for word, which looks for no wrong CRC or packet */
	bool no_signal; /* --timeout ran out */
	bool cut_short; /* --on-loss or --on-change stopped the run */
};

extern struct damage damage;

/* Make inputs known before any output is prepared, so that none of them can be overwritten. */
int source_name_inputs(char *const *names, unsigned int count);

/* Inputs of any kind, one after another, as --loop and --count say. @names must outlive it. */
struct source *source_open(char *const *names, unsigned int count, const struct wish *wish);

/* The kinds of input. */
struct source *clip_open(const char *name, const struct wish *wish);
struct source *pattern_open(const char *name, const struct wish *wish);
struct source *stream_source_open(const char *name, const struct wish *wish);
struct source *card_source_open(const struct wish *wish);

/* Pictures from frames. */
struct source *unframe(struct source *frames, const char *name, const struct wish *wish);
/* Frames from pictures. Each stays valid for FRAMES_AHEAD + 1 further reads. */
struct source *enframe(struct source *pictures);
#define FRAMES_AHEAD 1

/* Give the black before a programme that programme's channels and time code. For a card. */
struct source *lead_in(struct source *pictures);

/* Read up to @depth items ahead, on a thread of its own. Frames must stay valid that long. */
struct source *prefetch(struct source *source, unsigned int depth);
/* Whether the user has asked for a stop, or this thread's prefetch is being closed. */
bool source_interrupted(void);

/* Count what a decoder found, and tell the user of the first. */
void source_count_damage(const char *name, uint64_t picture,
			 const struct sdi_decode_report *report);

/* The sound that @source will send in @format, or -1 if there is no room for it. */
int source_audio_config(const struct source *source, const struct item *first,
			struct sdi_audio_config *audio);

/*
 * For the sources themselves: @size zeroed bytes that start with a struct source. It begins as a
 * copy of @inner, if there is one, which is closed on failure.
 */
void *source_new(size_t size, struct source *inner, int (*read)(struct source *, struct item *),
		 void (*close)(struct source *));

/* Takes NULL. */
void source_close(struct source *source);

#endif
