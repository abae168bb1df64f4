// SPDX-License-Identifier: MIT
/* The table of systems, and the formats that it expands to. */
#include <pthread.h>

#include "base/error.h"
#include "format/format.h"
#include "format/raster.h"
#include "format/rate.h"

#define FORMAT_COUNT 311
/* Both channels of a stream together, at the whole-number rates. */
#define WORDS_PER_SECOND 148500000

const struct sdi_rate sdi_rates[SDI_RATE_COUNT] = {
	{ 24000, 1001 }, { 24, 1 }, { 25, 1 }, { 30000, 1001 }, { 30, 1 },
	{ 48000, 1001 }, { 48, 1 }, { 50, 1 }, { 60000, 1001 }, { 60, 1 },
};

#define RATE(id) (1U << SDI_RATE_##id)
#define WHOLE (RATE(24) | RATE(25) | RATE(30))
#define LOW (WHOLE | RATE(23_98) | RATE(29_97))
#define FIELDS (RATE(25) | RATE(29_97) | RATE(30))
#define HIGH (RATE(50) | RATE(59_94) | RATE(60))
#define HIGH_48 (HIGH | RATE(47_95) | RATE(48))

#define SAMPLING(id) (1U << SDI_SAMPLING_##id)
#define S420 SAMPLING(YCBCR420)
#define S422 SAMPLING(YCBCR422)
#define S444 SAMPLING(YCBCR444)
#define S4444 SAMPLING(YCBCRA444)
#define RGB SAMPLING(RGB)
#define RGBA SAMPLING(RGBA)
#define XYZ SAMPLING(XYZ)

/* One picture size of one system: each sampling, at each rate of each scan. */
static const struct system_row {
	const char *system;
	unsigned int streams, width, height, samplings, depth;
	unsigned int rates[3]; /* progressive, interlaced, PsF */
} systems[] = {
	/* ST 435-1 Table 1, and the rest of ST 292-1 Annex E */
	{ "1.1", 1, 1920, 1080, S422, 10, { LOW, FIELDS, LOW } },
	{ "1.1", 1, 2048, 1080, S422, 10, { LOW, 0, LOW } },
	{ "1.2", 1, 1280, 720, S422, 10, { HIGH } },
	{ "292", 1, 1280, 720, S422, 10, { LOW } },
	/* Table 2 */
	{ "2.1", 2, 1920, 1080, S422, 10, { HIGH } },
	{ "2.1", 2, 2048, 1080, S422, 10, { HIGH_48 } },
	{ "2.2", 2, 1920, 1080, RGB | RGBA, 10, { LOW, FIELDS, LOW } },
	{ "2.2", 2, 2048, 1080, RGB | RGBA, 10, { LOW, 0, LOW } },
	{ "2.3", 2, 1920, 1080, RGB, 12, { LOW, FIELDS, LOW } },
	{ "2.3", 2, 2048, 1080, RGB, 12, { LOW, 0, LOW } },
	{ "2.4", 2, 1920, 1080, S444 | S4444, 10, { LOW, FIELDS, LOW } },
	{ "2.4", 2, 2048, 1080, S444 | S4444, 10, { LOW, 0, LOW } },
	{ "2.5", 2, 1920, 1080, S422 | S444, 12, { LOW, FIELDS, LOW } },
	{ "2.5", 2, 2048, 1080, S422 | S444, 12, { LOW, 0, LOW } },
	{ "2.6", 2, 2048, 1080, XYZ, 12, { WHOLE, 0, WHOLE } },
	/* Table 3 */
	{ "4.1", 4, 1920, 1080, S422, 12, { HIGH } },
	{ "4.1", 4, 2048, 1080, S422, 12, { HIGH } },
	{ "4.2", 4, 1920, 1080, RGB | RGBA, 10, { HIGH } },
	{ "4.2", 4, 2048, 1080, RGB | RGBA, 10, { HIGH_48 } },
	{ "4.3", 4, 1920, 1080, RGB, 12, { HIGH } },
	{ "4.3", 4, 2048, 1080, RGB, 12, { HIGH_48 } },
	/* Table 4 */
	{ "8.2", 8, 3840, 2160, S420 | S422, 10, { LOW } },
	{ "8.2", 8, 4096, 2160, S422, 10, { LOW } },
	{ "8.3", 8, 3840, 2160, RGB, 10, { LOW } },
	{ "8.3", 8, 4096, 2160, RGB | RGBA, 10, { LOW } },
	{ "8.4", 8, 3840, 2160, S444, 10, { LOW } },
	{ "8.4", 8, 4096, 2160, S444, 10, { LOW } },
	{ "8.5", 8, 3840, 2160, S420 | S422, 12, { LOW } },
	{ "8.5", 8, 4096, 2160, S422, 12, { LOW } },
	{ "8.6", 8, 3840, 2160, RGB, 12, { LOW } },
	{ "8.6", 8, 4096, 2160, RGB, 12, { LOW } },
	{ "8.7", 8, 3840, 2160, S444, 12, { LOW } },
	{ "8.7", 8, 4096, 2160, S444, 12, { LOW } },
};

static struct sdi_format formats[FORMAT_COUNT];
static unsigned int format_count;

static enum sdi_mapping mapping_of(const struct sdi_format *format)
{
	if (format->sampling <= SDI_SAMPLING_YCBCR422)
		return format->depth == 10 ? SDI_MAPPING_422_10 : SDI_MAPPING_422_12;
	return format->depth == 10 ? SDI_MAPPING_444_10 : SDI_MAPPING_444_12;
}

static struct sdi_raster raster_of(const struct sdi_format *format)
{
	unsigned int whole_rate = (format->rate.num + format->rate.den - 1) / format->rate.den;
	unsigned int lines = format->height == 720 ? 750 : 1125;
	bool two_fields = format->scan != SDI_SCAN_PROGRESSIVE || format->slots == 2;

	return (struct sdi_raster){
		.frame_ticks = (uint64_t)SDI_TICKS_PER_SECOND * format->rate.den * format->slots /
			       format->rate.num,
		.lines = lines,
		.line_words = WORDS_PER_SECOND * format->slots / whole_rate / lines,
		.active_words = format->height == 2160 ? format->width : 2 * format->width,
		.flags = two_fields ? SDI_RASTER_INTERLACED : 0,
	};
}

static void add_format(const struct system_row *row, enum sdi_sampling sampling, enum sdi_scan scan,
		       enum sdi_rate_id rate)
{
	struct sdi_format *format = &formats[format_count++];

	*format = (struct sdi_format){
		.system = row->system,
		.width = row->width,
		.height = row->height,
		.scan = scan,
		.rate = sdi_rates[rate],
		.sampling = sampling,
		.depth = row->depth,
		.streams = row->streams,
		.slots = row->height == 1080 && rate > SDI_RATE_30 ? 2 : 1,
		.picture_planes = (1U << row->streams) - 1,
	};
	format->sub_images = row->height == 2160 ? 4 : format->slots;
	format->mapping = mapping_of(format);
	if (row->streams == 8 && format->mapping == SDI_MAPPING_422_10)
		format->picture_planes = 0x55;
	format->raster = raster_of(format);
	sdi_format_print_name(format);
}

static void expand_row(const struct system_row *row, enum sdi_sampling sampling)
{
	for (unsigned int scan = 0; scan < ARRAY_SIZE(row->rates); scan++) {
		for (unsigned int rate = 0; rate < SDI_RATE_COUNT; rate++) {
			if (row->rates[scan] >> rate & 1 && format_count < FORMAT_COUNT)
				add_format(row, sampling, scan, rate);
		}
	}
}

static void expand_systems(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(systems); i++) {
		for (unsigned int sampling = 0; sampling <= SDI_SAMPLING_XYZ; sampling++) {
			if (systems[i].samplings >> sampling & 1)
				expand_row(&systems[i], sampling);
		}
	}
}

const struct sdi_format *sdi_format_at(unsigned int index)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, expand_systems);
	return index < format_count ? &formats[index] : NULL;
}

/*
 * The line split of ST 372: each sub image takes every second row, and they swap rows between
 * the two pictures because a picture has an odd number of lines.
 */
static int split_row(unsigned int sub_image, unsigned int line, unsigned int *slot)
{
	static const struct {
		unsigned int first_line, first_row;
	} split[2][2] = {
		{ { 21, 0 }, { 584, 1 } },
		{ { 21, 1 }, { 583, 0 } },
	};
	unsigned int step;

	*slot = line > 563;
	step = line - split[sub_image][*slot].first_line;
	return step < 540 ? (int)(2 * step + split[sub_image][*slot].first_row) : -1;
}

int sdi_format_line_row(const struct sdi_format *format, unsigned int plane, unsigned int line,
			unsigned int *slot)
{
	const struct sdi_raster *raster = &format->raster;

	*slot = 0;
	if (format->slots == 2)
		return split_row(plane >= format->streams / 2, line, slot);
	if (!(format->picture_planes >> plane & 1) || sdi_raster_v(raster, line))
		return -1;
	if (sdi_raster_interlaced(raster))
		return (int)(line < 584 ? 2 * (line - 21) : 2 * (line - 584) + 1);
	return (int)line - (raster->lines == 750 ? 26 : 42);
}

const char *sdi_format_name(const struct sdi_format *format)
{
	return format->name;
}

const char *sdi_format_system(const struct sdi_format *format)
{
	return format->system;
}

unsigned int sdi_format_width(const struct sdi_format *format)
{
	return format->width;
}

unsigned int sdi_format_height(const struct sdi_format *format)
{
	return format->height;
}

enum sdi_scan sdi_format_scan(const struct sdi_format *format)
{
	return format->scan;
}

struct sdi_rate sdi_format_rate(const struct sdi_format *format)
{
	return format->rate;
}

enum sdi_sampling sdi_format_sampling(const struct sdi_format *format)
{
	return format->sampling;
}

unsigned int sdi_format_depth(const struct sdi_format *format)
{
	return format->depth;
}

unsigned int sdi_format_streams(const struct sdi_format *format)
{
	return format->streams;
}

unsigned int sdi_format_slots(const struct sdi_format *format)
{
	return format->slots;
}

const struct sdi_raster *sdi_format_raster(const struct sdi_format *format)
{
	return &format->raster;
}
