/* SPDX-License-Identifier: MIT */
/* What an MXF file needs beyond what FFmpeg's muxer does by itself. */
#ifndef TOOLS_MEDIA_MXF_H
#define TOOLS_MEDIA_MXF_H

#include <stdbool.h>

/*
 * DNxHD, DNxHR and DV get an index that gives every picture the same size, so their ST 436
 * elements are padded to this. With its key and length, an element then fills whole sectors.
 */
#define MXF_FIXED_ELEMENT_BYTES (8192 - 20)

/*
 * Correct the header of the file @fd, which the muxer writes at the start and again at the end.
 * Returns 1, 0 if the file does not have a whole picture yet, or an AVERROR.
 */
int mxf_correct_header(int fd, bool interlaced);

#endif
