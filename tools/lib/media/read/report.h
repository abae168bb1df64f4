/* SPDX-License-Identifier: MIT */
/* Tells the user what was found in one media file, and counts its damage. */
#ifndef TOOLS_MEDIA_REPORT_H
#define TOOLS_MEDIA_REPORT_H

#include "lib/pipeline/source.h"

enum damage_place {
	DAMAGE_CONTAINER,
	DAMAGE_PICTURE,
	DAMAGE_AUDIO,
	DAMAGE_PLACES,
};

/* The owner sets the first three fields and zeroes the rest. */
struct report {
	struct source_context *context;
	const char *name;
	bool quiet;

	uint64_t found[DAMAGE_PLACES], counted;
	const char *said[32]; /* the format strings of the notes so far */
};

/* Make a note that starts with the file's name, unless one with this @fmt has been made. */
void report_once(struct report *report, const char *fmt, ...) __attribute__((format(printf, 2, 3)));
/* Count damage, and describe it once with the constant string @what. */
void report_damage(struct report *report, enum damage_place place, const char *what);

#define report_note(report, fmt, ...)                                                   \
	tool_note((report)->quiet ? NULL : (report)->context->common->note, "%s: " fmt, \
		  (report)->name, __VA_ARGS__)

/* Count a track as dropped, unless the file has been opened before. */
#define report_drop_track(report, fmt, ...)                                                        \
	drop((report)->context->common, PART_TRACKS, !(report)->quiet, "%s: " fmt, (report)->name, \
	     __VA_ARGS__)

#endif
