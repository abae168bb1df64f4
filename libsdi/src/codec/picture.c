// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include <sdi/picture.h>

#include "format/error.h"
#include "format/format.h"

#define S(name) (1u << SDI_SAMPLING_##name)
#define ROW_ALIGNMENT 64

static const struct {
	const char *name;
	unsigned int samplings, planes, pixels, bytes;
} layouts[] = {
	{ "planar", ~0u, 3, 1, 2 },
	{ "v210", S(YCBCR422), 1, 6, 16 },
	{ "uyvy", S(YCBCR422), 1, 1, 2 },
	{ "p010", S(YCBCR420), 2, 1, 2 },
	{ "p210", S(YCBCR422), 2, 1, 2 },
	{ "r210", S(RGB), 1, 1, 4 },
	{ "r12l", S(RGB), 1, 8, 36 },
	{ "bgra", S(RGB) | S(RGBA), 1, 1, 4 },
	{ "rgb48", S(RGB), 1, 1, 6 },
	{ "rgba64", S(RGB) | S(RGBA), 1, 1, 8 },
	{ "xyz48", S(XYZ), 1, 1, 6 },
};

const char *sdi_layout_name(enum sdi_layout layout)
{
	return layout < ARRAY_SIZE(layouts) ? layouts[layout].name : NULL;
}

bool sdi_layout_fits(enum sdi_layout layout, const struct sdi_format *format)
{
	return layout < ARRAY_SIZE(layouts) && layouts[layout].samplings >> format->sampling & 1;
}

int sdi_picture_plane_size(const struct sdi_format *format, enum sdi_layout layout,
			   unsigned int plane, size_t *row_bytes, unsigned int *rows)
{
	bool planar = layout == SDI_LAYOUT_PLANAR, chroma = plane == 1 || plane == 2;
	unsigned int width = format->width;

	if (!sdi_layout_fits(layout, format))
		return sdi_fail(-EINVAL, "that layout cannot hold %s; use planar", format->name);
	if (plane >= layouts[layout].planes + (planar && sdi_format_has_alpha(format)))
		return sdi_fail(-ENOENT, "the picture has no plane %u", plane);
	if (planar && chroma && format->sampling <= SDI_SAMPLING_YCBCR422)
		width /= 2;
	*row_bytes = (size_t)(width + layouts[layout].pixels - 1) / layouts[layout].pixels *
		     layouts[layout].bytes;
	*rows = format->height >> (chroma && format->sampling == SDI_SAMPLING_YCBCR420);
	return 0;
}

int sdi_picture_alloc(const struct sdi_format *format, enum sdi_layout layout,
		      struct sdi_picture *picture)
{
	size_t offset[5] = { 0 }, bytes;
	unsigned int planes, rows;
	uint8_t *memory;

	*picture = (struct sdi_picture){ .layout = layout };
	for (planes = 0; !sdi_picture_plane_size(format, layout, planes, &bytes, &rows); planes++) {
		bytes = (bytes + ROW_ALIGNMENT - 1) / ROW_ALIGNMENT * ROW_ALIGNMENT;
		picture->stride[planes] = (ptrdiff_t)bytes;
		offset[planes + 1] = offset[planes] + bytes * rows;
	}
	if (!planes)
		return -EINVAL;
	memory = aligned_alloc(ROW_ALIGNMENT, offset[planes]);
	if (!memory)
		return sdi_fail_memory();
	memset(memory, 0, offset[planes]);
	for (unsigned int plane = 0; plane < planes; plane++)
		picture->data[plane] = memory + offset[plane];
	return 0;
}

void sdi_picture_free(struct sdi_picture *picture)
{
	if (!picture)
		return;
	free(picture->data[0]);
	*picture = (struct sdi_picture){ 0 };
}
