// SPDX-License-Identifier: MIT
#include <string.h>

#include "codec/layout.h"
#include "codec/mapping.h"
#include "base/error.h"

#define S(name) (1u << SDI_SAMPLING_##name)

/* clang-format off */
static const struct sdi_layout_info layouts[SDI_LAYOUTS] = {
	/* Name, samplings, samples; pixels a block, depth, samples and bytes a word, ... */
	[SDI_LAYOUT_PLANAR] = { "planar", ~0u,              { NULL },           1, 16, 1, 2, false, 0 },
	[SDI_LAYOUT_V210]   = { "v210",   S(YCBCR422),      { "UYVYUYVYUYVY" }, 6, 10, 3, 4, false, 48 },
	[SDI_LAYOUT_UYVY]   = { "uyvy",   S(YCBCR422),      { "UYVY" },         2,  8, 1, 1, false, 0 },
	[SDI_LAYOUT_P010]   = { "p010",   S(YCBCR420),      { "YY", "UV" },     2, 16, 1, 2, false, 0 },
	[SDI_LAYOUT_P210]   = { "p210",   S(YCBCR422),      { "YY", "UV" },     2, 16, 1, 2, false, 0 },
	[SDI_LAYOUT_R210]   = { "r210",   S(RGB),           { "BGR" },          1, 10, 3, 4, true, 64 },
	[SDI_LAYOUT_R12L]   = { "r12l",   S(RGB),           { "RGBRGB" },       2, 12, 2, 3, false, 8 },
	[SDI_LAYOUT_BGRA]   = { "bgra",   S(RGB) | S(RGBA), { "BGRA" },         1,  8, 1, 1, false, 0 },
	[SDI_LAYOUT_RGB48]  = { "rgb48",  S(RGB),           { "RGB" },          1, 16, 1, 2, false, 0 },
	[SDI_LAYOUT_RGBA64] = { "rgba64", S(RGB) | S(RGBA), { "RGBA" },         1, 16, 1, 2, false, 0 },
	[SDI_LAYOUT_XYZ48]  = { "xyz48",  S(XYZ),           { "RGB" },          1, 16, 1, 2, false, 0 },
};
/* clang-format on */

const struct sdi_layout_info *sdi_layout_info(enum sdi_layout layout)
{
	return &layouts[layout];
}

const char *sdi_layout_name(enum sdi_layout layout)
{
	return (unsigned int)layout < SDI_LAYOUTS ? layouts[layout].name : NULL;
}

bool sdi_layout_fits(enum sdi_layout layout, const struct sdi_format *format)
{
	return format && sdi_layout_name(layout) &&
	       layouts[layout].samplings >> format->sampling & 1;
}

unsigned int sdi_layout_planes(enum sdi_layout layout, const struct sdi_format *format)
{
	if (layout == SDI_LAYOUT_PLANAR)
		return 3 + sdi_format_has_alpha(format);
	return layouts[layout].samples[1] ? 2 : 1;
}

unsigned int sdi_layout_padded_width(enum sdi_layout layout, const struct sdi_format *format)
{
	unsigned int unit = layouts[layout].row_pixels;

	return unit ? (format->width + unit - 1) / unit * unit : format->width;
}

size_t sdi_layout_bytes(enum sdi_layout layout, const struct sdi_format *format, unsigned int plane,
			unsigned int pixels)
{
	const struct sdi_layout_info *info = &layouts[layout];

	if (layout == SDI_LAYOUT_PLANAR)
		return plane && sdi_word_maps[format->mapping].subsampled ? pixels : pixels * 2;
	return pixels / info->block_pixels * strlen(info->samples[plane]) / info->word_samples *
	       info->word_bytes;
}
