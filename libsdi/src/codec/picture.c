// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "codec/layout.h"
#include "base/error.h"

#define ROW_ALIGNMENT 64

static int check_fit(enum sdi_layout layout, const struct sdi_format *format)
{
	if (!format)
		return sdi_fail(-EINVAL, "no format was given");
	if (!sdi_layout_name(layout))
		return sdi_fail(-EINVAL, "there is no pixel layout %d", (int)layout);
	if (!sdi_layout_fits(layout, format))
		return sdi_fail(-EINVAL, "the %s layout cannot hold %s; planar holds every format",
				sdi_layout_name(layout), format->name);
	return 0;
}

static size_t row_size(enum sdi_layout layout, const struct sdi_format *format, unsigned int plane)
{
	return sdi_layout_bytes(layout, format, plane, sdi_layout_padded_width(layout, format));
}

static unsigned int row_count(const struct sdi_format *format, unsigned int plane)
{
	return format->height >> sdi_plane_is_halved(format, plane);
}

int sdi_picture_plane_size(const struct sdi_format *format, enum sdi_layout layout,
			   unsigned int plane, size_t *row_bytes, unsigned int *rows)
{
	int err = check_fit(layout, format);

	if (err)
		return err;
	if (plane >= sdi_layout_planes(layout, format))
		return sdi_fail(-ENOENT, "a %s picture of %s has no plane %u",
				sdi_layout_name(layout), format->name, plane);
	*row_bytes = row_size(layout, format, plane);
	*rows = row_count(format, plane);
	return 0;
}

int sdi_picture_check(const struct sdi_picture *picture, const struct sdi_format *format)
{
	int err = check_fit(picture->layout, format);

	if (err)
		return err;
	for (unsigned int plane = 0; plane < sdi_layout_planes(picture->layout, format); plane++) {
		ptrdiff_t least = (ptrdiff_t)row_size(picture->layout, format, plane);
		ptrdiff_t stride = picture->stride[plane];

		if (!picture->data[plane])
			return sdi_fail(-EINVAL, "plane %u of the %s picture is NULL; %s needs it",
					plane, sdi_layout_name(picture->layout), format->name);
		if (stride < least && stride > -least)
			return sdi_fail(
				-EINVAL,
				"plane %u of the %s picture has a stride of %td bytes; a row of %s takes %td",
				plane, sdi_layout_name(picture->layout), stride, format->name,
				least);
	}
	return sdi_check_reserved(picture, "struct sdi_picture");
}

int sdi_picture_alloc(const struct sdi_format *format, enum sdi_layout layout,
		      struct sdi_picture *picture)
{
	size_t offset[ARRAY_SIZE(picture->data) + 1] = { 0 };
	int err = check_fit(layout, format);
	unsigned int planes;
	uint8_t *memory;

	*picture = (struct sdi_picture){ .layout = layout };
	if (err)
		return err;
	planes = sdi_layout_planes(layout, format);
	for (unsigned int plane = 0; plane < planes; plane++) {
		size_t stride = (row_size(layout, format, plane) + ROW_ALIGNMENT - 1) /
				ROW_ALIGNMENT * ROW_ALIGNMENT;

		picture->stride[plane] = (ptrdiff_t)stride;
		offset[plane + 1] = offset[plane] + stride * row_count(format, plane);
	}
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
