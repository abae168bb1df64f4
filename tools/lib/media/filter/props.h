/* SPDX-License-Identifier: MIT */
/* What a picture's samples mean, and the rules for what they should become. */
#ifndef TOOLS_MEDIA_PROPS_H
#define TOOLS_MEDIA_PROPS_H

#include "lib/media/filter/config.h"
#include "lib/media/pixels.h"

/* How a stored picture is shown: it is flipped first, and then rows become columns. */
#define ROTATE_VFLIP 1
#define ROTATE_HFLIP 2
#define ROTATE_TRANSPOSE 4

struct image_props {
	int width, height;
	AVRational aspect; /* of a pixel */
	enum AVPixelFormat pixels;
	enum fields fields;
	int rotation;
	enum AVColorRange range;
	enum AVColorSpace matrix;
	enum AVColorPrimaries primaries;
	enum AVColorTransferCharacteristic transfer;
	enum AVChromaLocation siting;
	bool tagged; /* see image_is_tagged() */
};

/* One end of a conversion. Its matrix is never unspecified. */
struct conversion_end {
	struct image_props props;
	bool full, full_alpha; /* the samples count as full range, whatever the tag says */
};

struct conversion {
	struct conversion_end from, to;
	bool legal; /* keep the result out of the codes that SDI reserves */
};

static inline enum fields fields_swapped(enum fields fields)
{
	if (fields == FIELDS_NONE)
		return fields;
	return fields == FIELDS_TOP_FIRST ? FIELDS_BOTTOM_FIRST : FIELDS_TOP_FIRST;
}

struct image_props props_read(const AVFrame *image);
/* Set the tags of @image. Its size and pixel format stay. */
void props_write(const struct image_props *props, AVFrame *image);
struct image_props props_rotated(struct image_props props);
/* What differs, in words for the user. NULL if nothing does. */
const char *props_difference(const struct image_props *a, const struct image_props *b);
/* Whether the picture has the size and the sampling of @format. */
bool props_are_native(const struct image_props *props, const struct sdi_format *format);

struct conversion conversion_to_format(struct image_props from, const struct video_config *config);
/* To the pictures that --filter sees. */
struct conversion conversion_to_graph(struct image_props from, const struct video_config *config);
struct conversion conversion_to_pixels(struct image_props from, enum AVPixelFormat pixels,
				       const struct video_config *config);

#endif
