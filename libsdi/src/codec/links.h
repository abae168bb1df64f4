/* SPDX-License-Identifier: MIT */
/* Which plane of a frame carries which link of a format. */
#ifndef SDI_CODEC_LINKS_H
#define SDI_CODEC_LINKS_H

#include <sdi/detect.h>

struct sdi_links {
	uint8_t plane[SDI_MAX_STREAMS]; /* by link; SDI_NO_LINK if the frame lacks it */
	uint8_t link[SDI_MAX_STREAMS]; /* by plane; SDI_NO_LINK if it is none of the format's */
	uint32_t crossed; /* by plane */
};

/*
 * Order a frame's planes by their payload IDs. A plane with no ID, or no signal, keeps its own
 * place if that is free, and else takes one that is. The frame has the format's raster and any
 * number of planes; four planes of System 8.2 are links 0, 2, 4 and 6. Only valid lines are read.
 * Returns -ENOLINK, naming it, if a link is doubled or of a format that is mapped otherwise.
 */
int sdi_links_order(const struct sdi_format *format, const struct sdi_frame *frame,
		    struct sdi_links *links);

/*
 * The same with all that was found, for detection. The caller has put each plane's ID in
 * @detection, and its format. A missing link is no failure here.
 */
int sdi_links_assign(const struct sdi_frame *frame, struct sdi_detection *detection);

#endif
