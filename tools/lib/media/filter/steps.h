/* SPDX-License-Identifier: MIT */
/* The steps that convert one picture: size, sampling, matrix, levels and field order. */
#ifndef TOOLS_MEDIA_STEPS_H
#define TOOLS_MEDIA_STEPS_H

#include "lib/media/filter/graph.h"

/* Add the filters and the words for @conversion to an empty graph. There may be none. */
void steps_plan(struct graph *graph, const struct conversion *conversion);

#endif
