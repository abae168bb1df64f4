/* SPDX-License-Identifier: MIT */
/* A reference to a picture of some SDI format, with its colour properties. */
#ifndef TOOLS_PIPELINE_PICTURE_H
#define TOOLS_PIPELINE_PICTURE_H

#include <sdi/picture.h>

#include "lib/pipeline/buffer.h"
#include "lib/pipeline/config.h"

/* Zero is SDR in BT.709 at video levels. */
struct picture_colour {
	enum sdi_transfer transfer;
	bool bt2020; /* the primaries */
	bool full_range;
	bool assumed; /* the user has been told how an old payload ID is read */
	unsigned int matrix; /* a code point of ITU-T H.273, or 0 if it goes with the primaries */
};

/*
 * Zero is no picture. The layout is v210, XYZ48 for X'Y'Z', or else planar. With --key the fourth
 * component is alpha. The samples may be shared, so only the maker of a picture writes them.
 */
struct picture {
	struct sdi_picture view;
	struct picture_colour colour;
	struct buffer *buffer;
};

/* The layout for pictures of @format. It is v210 if that is wanted and loses nothing. */
enum sdi_layout picture_layout(const struct sdi_format *format, bool wants_v210);

/* Give @picture new memory. Its components follow each other with no gap, as in a file. */
int picture_new(struct buffer_pool *pool, const struct sdi_format *format, enum sdi_layout layout,
		struct picture *picture);
int picture_new_black(const struct sdi_format *format, enum sdi_layout layout,
		      struct picture *picture);
struct picture picture_ref(const struct picture *picture);
void picture_unref(struct picture *picture);

/* Whether a payload ID would say the same of both. */
bool colour_equal(const struct picture_colour *a, const struct picture_colour *b);
/* Whether a media file would, which also states the matrix. */
bool colour_same_tags(const struct picture_colour *a, const struct picture_colour *b);
/* The matrix as a code point of H.273, also where it goes with the primaries. */
unsigned int colour_matrix(const struct picture_colour *colour);
/* Apply --transfer and --colorimetry. */
void colour_overrule(struct picture_colour *colour, const struct common_config *common);
/*
 * Take the colour that a frame's payload ID states, unless the options overrule it. Without an ID
 * @colour stays, so that one damaged packet does not split a recording.
 */
void colour_follow_frame(struct picture_colour *colour, const struct sdi_frame *frame,
			 const struct common_config *common);
/* The payload ID for pictures of that colour, with what the options ask for. */
struct sdi_payload_id_config colour_payload_id(const struct picture_colour *colour,
					       const struct sdi_format *format,
					       const struct common_config *common);

#endif
