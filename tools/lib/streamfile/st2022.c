// SPDX-License-Identifier: MIT
/* The codes with which an ST 2022-6 header names its raster. */
#include "lib/cli/error.h"
#include "lib/streamfile/st2022.h"

static const struct {
	uint8_t code;
	unsigned int width, height;
	enum sdi_scan scan;
} frames[] = {
	{ 0x20, 1920, 1080, SDI_SCAN_INTERLACED }, { 0x21, 1920, 1080, SDI_SCAN_PROGRESSIVE },
	{ 0x22, 1920, 1080, SDI_SCAN_PSF },	   { 0x23, 2048, 1080, SDI_SCAN_PROGRESSIVE },
	{ 0x24, 2048, 1080, SDI_SCAN_PSF },	   { 0x30, 1280, 720, SDI_SCAN_PROGRESSIVE },
};

static const struct {
	uint8_t code;
	struct sdi_rate rate;
} rates[] = {
	{ 0x10, { 60, 1 } }, { 0x11, { 60000, 1001 } }, { 0x12, { 50, 1 } },
	{ 0x16, { 30, 1 } }, { 0x17, { 30000, 1001 } }, { 0x18, { 25, 1 } },
	{ 0x1a, { 24, 1 } }, { 0x1b, { 24000, 1001 } },
};

const struct sdi_format *st2022_format(struct st2022_video video)
{
	const struct sdi_format *format;

	for (size_t f = 0; f < ARRAY_SIZE(frames); f++)
		for (size_t r = 0; r < ARRAY_SIZE(rates); r++)
			if (frames[f].code == video.frame && rates[r].code == video.rate &&
			    !sdi_format_find(frames[f].width, frames[f].height, frames[f].scan,
					     rates[r].rate, SDI_SAMPLING_YCBCR422, 10, &format) &&
			    sdi_format_streams(format) == 1)
				return format;
	return NULL;
}

struct st2022_video st2022_codes(const struct sdi_format *format)
{
	const struct sdi_raster *raster = sdi_format_raster(format);
	enum sdi_scan scan = sdi_format_scan(format);
	struct st2022_video video = { 0 };

	/* Two pictures a frame travel in the two fields of an interlaced raster. */
	if (sdi_format_slots(format) == 2)
		scan = raster->active_words == 2 * 1920 ? SDI_SCAN_INTERLACED : SDI_SCAN_PSF;
	for (size_t f = 0; f < ARRAY_SIZE(frames); f++)
		if (2 * frames[f].width == raster->active_words && frames[f].scan == scan)
			video.frame = frames[f].code;
	for (size_t r = 0; r < ARRAY_SIZE(rates); r++)
		if ((uint64_t)raster->frame_ticks * rates[r].rate.num ==
		    (uint64_t)SDI_TICKS_PER_SECOND * rates[r].rate.den)
			video.rate = rates[r].code;
	return video;
}
