/* SPDX-License-Identifier: MIT */
/* How a run of like pictures gets to the format's rate, with its fields in time order. */
#ifndef TOOLS_MEDIA_TIMING_H
#define TOOLS_MEDIA_TIMING_H

#include "lib/media/filter/graph.h"

/* Times are in VIDEO_TIME_BASE. */
struct timing {
	AVRational rate; /* of the pictures that come out, which are fields if @weave is set */
	int64_t interval; /* between those */
	int64_t period; /* between the frames that go in */
	int64_t origin; /* when the first picture of the run goes out */
	int64_t early; /* how much is taken off a picture's time before it is rounded up */
	int64_t tail; /* the same for the end of the clip */
	bool each; /* every picture goes out once, whatever its time is */
	bool deinterlace, weave;
};

/* Decide the timing, and add the filters that rotate and deinterlace to an empty graph. */
struct timing timing_plan(struct graph *graph, const struct video_config *config, AVRational rate);
/* Add the filter that repeats and drops. @first is the first picture's time; @due is the output's. */
void timing_plan_rate(struct graph *graph, struct timing *timing, int64_t first, int64_t due);

#endif
