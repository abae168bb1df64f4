// SPDX-License-Identifier: MIT
/* The tables of transports and pictures, and the formats that they expand to. */
#include <pthread.h>

#include "base/error.h"
#include "format/format.h"
#include "format/raster.h"
#include "format/rate.h"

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

#define MAP(id) SDI_MAPPING_##id

#define SCANS (SDI_SCAN_PSF + 1)
#define SAMPLINGS (SDI_SAMPLING_XYZ + 1)

/* Words a second on a plane, both channels together, at the whole-number rates. */
#define G1_5 148500000
#define G3 (2 * G1_5)

#define ON(id) SDI_INTERFACE_##id

#define UHD_LOW "2160p up to 30 frames/s, in 4:2:2 or 4:2:0 at 10 bits"
#define UHD_HIGH \
	"3840x2160p at 50 to 60 and 4096x2160p at 47.95 to 60, in 4:2:2 or 4:2:0 at 10 bits"

const struct sdi_interface_info sdi_interfaces[SDI_INTERFACES] = {
	[ON(1G5)] = { .name = "1.5g", .pictures = "the systems of ST 435-1", .id_after_sav = true },
	[ON(3G_A)] = { .name = "3g-a",
		       .pictures =
			       "1920x1080p at 50 to 60 and 2048x1080p at 47.95 to 60, in 4:2:2 at 10 bits",
		       .id_in_c = true,
		       .level_b = ON(3G_B) },
	[ON(3G_B)] = { .name = "3g-b",
		       .pictures = "the dual-link formats, which are Systems 2.1 to 2.6" },
	[ON(6G)] = { .name = "6g", .pictures = UHD_LOW, .id_in_c = true, .id_means_2si = true },
	[ON(DUAL_3G)] = { .name = "dual-3g", .pictures = UHD_LOW, .id_means_2si = true },
	[ON(12G)] = { .name = "12g", .pictures = UHD_HIGH, .id_in_c = true, .id_means_2si = true },
	[ON(QUAD_3G_A)] = { .name = "quad-3g-a",
			    .pictures = UHD_HIGH,
			    .id_in_c = true,
			    .id_means_2si = true,
			    .level_b = ON(QUAD_3G_B) },
	[ON(QUAD_3G_B)] = { .name = "quad-3g-b",
			    .pictures = UHD_HIGH ", and Systems 8.3 to 8.7",
			    .id_means_2si = true },
};

/* clang-format off */
static const struct sdi_transport
	/*               interface      sub images  planes   cables     word rate   quadrant ID
	 *                                 line split  with picture lines     payload ID */
	single_720     = { ON(1G5),       1, false, 1, 0x01, 1,  750, G1_5, 0x84, 0 },
	single_1080    = { ON(1G5),       1, false, 1, 0x01, 1, 1125, G1_5, 0x85, 0 },
	dual           = { ON(1G5),       1, false, 2, 0x03, 2, 1125, G1_5, 0x87, 0 },
	dual_split     = { ON(1G5),       1, true,  2, 0x03, 2, 1125, G1_5, 0x87, 0 },
	quad           = { ON(1G5),       1, true,  4, 0x0f, 4, 1125, G1_5, 0x90, 0 },
	octa           = { ON(1G5),       4, false, 8, 0xff, 8, 1125, G1_5, 0xa0, 0 },
	octa_link_a    = { ON(1G5),       4, false, 8, 0x55, 8, 1125, G1_5, 0xa0, 0x85 },
	level_a        = { ON(3G_A),      1, false, 1, 0x01, 1, 1125, G3,   0x89, 0 },
	level_b        = { ON(3G_B),      1, false, 2, 0x03, 1, 1125, G1_5, 0x8a, 0 },
	level_b_split  = { ON(3G_B),      1, true,  2, 0x03, 1, 1125, G1_5, 0x8a, 0 },
	single_6g      = { ON(6G),        4, false, 4, 0x0f, 1, 1125, G1_5, 0xc0, 0 },
	dual_3g        = { ON(DUAL_3G),   4, false, 4, 0x0f, 2, 1125, G1_5, 0x96, 0 },
	single_12g     = { ON(12G),       4, false, 4, 0x0f, 1, 1125, G3,   0xce, 0 },
	quad_a         = { ON(QUAD_3G_A), 4, false, 4, 0x0f, 4, 1125, G3,   0x97, 0x89 },
	quad_b         = { ON(QUAD_3G_B), 4, false, 8, 0xff, 4, 1125, G1_5, 0x98, 0x8a },
	quad_b_split   = { ON(QUAD_3G_B), 4, true,  8, 0xff, 4, 1125, G1_5, 0x98, 0x8a };
/* clang-format on */

/* One picture size on one transport: each sampling, at each rate of each scan. */
static const struct row {
	const char *system;
	const struct sdi_transport *transport;
	enum sdi_mapping mapping;
	unsigned int width, height, samplings, depth;
	unsigned int rates[SCANS]; /* progressive, interlaced, PsF */
} rows[] = {
	/* ST 435-1 Table 1, and the rest of ST 292-1 Annex E */
	{ "1.1", &single_1080, MAP(422_10), 1920, 1080, S422, 10, { LOW, FIELDS, LOW } },
	{ "1.1", &single_1080, MAP(422_10), 2048, 1080, S422, 10, { LOW, 0, LOW } },
	{ "1.2", &single_720, MAP(422_10), 1280, 720, S422, 10, { HIGH } },
	{ "292", &single_720, MAP(422_10), 1280, 720, S422, 10, { LOW } },
	/* Table 2 */
	{ "2.1", &dual_split, MAP(422_10), 1920, 1080, S422, 10, { HIGH } },
	{ "2.1", &dual_split, MAP(422_10), 2048, 1080, S422, 10, { HIGH_48 } },
	{ "2.2", &dual, MAP(444_10), 1920, 1080, RGB | RGBA, 10, { LOW, FIELDS, LOW } },
	{ "2.2", &dual, MAP(444_10), 2048, 1080, RGB | RGBA, 10, { LOW, 0, LOW } },
	{ "2.3", &dual, MAP(444_12), 1920, 1080, RGB, 12, { LOW, FIELDS, LOW } },
	{ "2.3", &dual, MAP(444_12), 2048, 1080, RGB, 12, { LOW, 0, LOW } },
	{ "2.4", &dual, MAP(444_10), 1920, 1080, S444 | S4444, 10, { LOW, FIELDS, LOW } },
	{ "2.4", &dual, MAP(444_10), 2048, 1080, S444 | S4444, 10, { LOW, 0, LOW } },
	{ "2.5", &dual, MAP(422_12), 1920, 1080, S422, 12, { LOW, FIELDS, LOW } },
	{ "2.5", &dual, MAP(444_12), 1920, 1080, S444, 12, { LOW, FIELDS, LOW } },
	{ "2.5", &dual, MAP(422_12), 2048, 1080, S422, 12, { LOW, 0, LOW } },
	{ "2.5", &dual, MAP(444_12), 2048, 1080, S444, 12, { LOW, 0, LOW } },
	{ "2.6", &dual, MAP(444_12), 2048, 1080, XYZ, 12, { WHOLE, 0, WHOLE } },
	/* Table 3 */
	{ "4.1", &quad, MAP(422_12), 1920, 1080, S422, 12, { HIGH } },
	{ "4.1", &quad, MAP(422_12), 2048, 1080, S422, 12, { HIGH } },
	{ "4.2", &quad, MAP(444_10), 1920, 1080, RGB | RGBA, 10, { HIGH } },
	{ "4.2", &quad, MAP(444_10), 2048, 1080, RGB | RGBA, 10, { HIGH_48 } },
	{ "4.3", &quad, MAP(444_12), 1920, 1080, RGB, 12, { HIGH } },
	{ "4.3", &quad, MAP(444_12), 2048, 1080, RGB, 12, { HIGH_48 } },
	/* Table 4 */
	{ "8.2", &octa_link_a, MAP(422_10), 3840, 2160, S420 | S422, 10, { LOW } },
	{ "8.2", &octa_link_a, MAP(422_10), 4096, 2160, S422, 10, { LOW } },
	{ "8.3", &octa, MAP(444_10), 3840, 2160, RGB, 10, { LOW } },
	{ "8.3", &octa, MAP(444_10), 4096, 2160, RGB | RGBA, 10, { LOW } },
	{ "8.4", &octa, MAP(444_10), 3840, 2160, S444, 10, { LOW } },
	{ "8.4", &octa, MAP(444_10), 4096, 2160, S444, 10, { LOW } },
	{ "8.5", &octa, MAP(422_12), 3840, 2160, S420 | S422, 12, { LOW } },
	{ "8.5", &octa, MAP(422_12), 4096, 2160, S422, 12, { LOW } },
	{ "8.6", &octa, MAP(444_12), 3840, 2160, RGB, 12, { LOW } },
	{ "8.6", &octa, MAP(444_12), 4096, 2160, RGB, 12, { LOW } },
	{ "8.7", &octa, MAP(444_12), 3840, 2160, S444, 12, { LOW } },
	{ "8.7", &octa, MAP(444_12), 4096, 2160, S444, 12, { LOW } },
	/* 3G level A, and level B with the pictures of Table 2 */
	{ "425-1", &level_a, MAP(422_10), 1920, 1080, S422, 10, { HIGH } },
	{ "425-1", &level_a, MAP(422_10), 2048, 1080, S422, 10, { HIGH_48 } },
	{ "425-1", &level_b_split, MAP(422_10), 1920, 1080, S422, 10, { HIGH } },
	{ "425-1", &level_b_split, MAP(422_10), 2048, 1080, S422, 10, { HIGH_48 } },
	{ "425-1", &level_b, MAP(444_10), 1920, 1080, RGB | RGBA, 10, { LOW, FIELDS, LOW } },
	{ "425-1", &level_b, MAP(444_10), 2048, 1080, RGB | RGBA, 10, { LOW, 0, LOW } },
	{ "425-1", &level_b, MAP(444_12), 1920, 1080, RGB, 12, { LOW, FIELDS, LOW } },
	{ "425-1", &level_b, MAP(444_12), 2048, 1080, RGB, 12, { LOW, 0, LOW } },
	{ "425-1", &level_b, MAP(444_10), 1920, 1080, S444 | S4444, 10, { LOW, FIELDS, LOW } },
	{ "425-1", &level_b, MAP(444_10), 2048, 1080, S444 | S4444, 10, { LOW, 0, LOW } },
	{ "425-1", &level_b, MAP(422_12), 1920, 1080, S422, 12, { LOW, FIELDS, LOW } },
	{ "425-1", &level_b, MAP(444_12), 1920, 1080, S444, 12, { LOW, FIELDS, LOW } },
	{ "425-1", &level_b, MAP(422_12), 2048, 1080, S422, 12, { LOW, 0, LOW } },
	{ "425-1", &level_b, MAP(444_12), 2048, 1080, S444, 12, { LOW, 0, LOW } },
	{ "425-1", &level_b, MAP(444_12), 2048, 1080, XYZ, 12, { WHOLE, 0, WHOLE } },
	/* 6G and dual 3G, with the pictures of System 8.2 */
	{ "2081-10", &single_6g, MAP(422_10), 3840, 2160, S420 | S422, 10, { LOW } },
	{ "2081-10", &single_6g, MAP(422_10), 4096, 2160, S422, 10, { LOW } },
	{ "425-3", &dual_3g, MAP(422_10), 3840, 2160, S420 | S422, 10, { LOW } },
	{ "425-3", &dual_3g, MAP(422_10), 4096, 2160, S422, 10, { LOW } },
	/* 12G and quad 3G */
	{ "2082-10", &single_12g, MAP(422_10), 3840, 2160, S420 | S422, 10, { HIGH } },
	{ "2082-10", &single_12g, MAP(422_10), 4096, 2160, S422, 10, { HIGH_48 } },
	{ "425-5", &quad_a, MAP(422_10), 3840, 2160, S420 | S422, 10, { HIGH } },
	{ "425-5", &quad_a, MAP(422_10), 4096, 2160, S422, 10, { HIGH_48 } },
	{ "425-5", &quad_b_split, MAP(422_10), 3840, 2160, S420 | S422, 10, { HIGH } },
	{ "425-5", &quad_b_split, MAP(422_10), 4096, 2160, S422, 10, { HIGH_48 } },
	{ "425-5", &quad_b, MAP(444_10), 3840, 2160, RGB, 10, { LOW } },
	{ "425-5", &quad_b, MAP(444_10), 4096, 2160, RGB | RGBA, 10, { LOW } },
	{ "425-5", &quad_b, MAP(444_10), 3840, 2160, S444, 10, { LOW } },
	{ "425-5", &quad_b, MAP(444_10), 4096, 2160, S444, 10, { LOW } },
	{ "425-5", &quad_b, MAP(422_12), 3840, 2160, S420 | S422, 12, { LOW } },
	{ "425-5", &quad_b, MAP(422_12), 4096, 2160, S422, 12, { LOW } },
	{ "425-5", &quad_b, MAP(444_12), 3840, 2160, RGB, 12, { LOW } },
	{ "425-5", &quad_b, MAP(444_12), 4096, 2160, RGB, 12, { LOW } },
	{ "425-5", &quad_b, MAP(444_12), 3840, 2160, S444, 12, { LOW } },
	{ "425-5", &quad_b, MAP(444_12), 4096, 2160, S444, 12, { LOW } },
};

/* There is room for every row at its fullest, so none is cut. Unused pages cost no memory. */
static struct sdi_format formats[ARRAY_SIZE(rows) * SAMPLINGS * SCANS * SDI_RATE_COUNT];
static unsigned int format_count;

static struct sdi_raster raster_of(const struct sdi_format *format)
{
	const struct sdi_transport *transport = format->transport;
	unsigned int whole_rate = (format->rate.num + format->rate.den - 1) / format->rate.den;
	bool two_fields = format->scan != SDI_SCAN_PROGRESSIVE || transport->line_split;
	uint32_t half_ticks =
		2ULL * SDI_TICKS_PER_SECOND * format->rate.den * format->slots / format->rate.num;

	return (struct sdi_raster){
		.frame_ticks = half_ticks / 2,
		.lines = transport->lines,
		.line_words = transport->word_rate * format->slots / whole_rate / transport->lines,
		.active_words = 2 * format->width / sdi_format_across(format),
		.flags = (two_fields ? SDI_RASTER_INTERLACED : 0) |
			 (half_ticks % 2 ? SDI_RASTER_HALF_TICK : 0),
	};
}

static void add_format(const struct row *row, enum sdi_sampling sampling, enum sdi_scan scan,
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
		.mapping = row->mapping,
		.transport = row->transport,
		.interface = row->transport->interface,
		.streams = row->transport->planes,
		.slots = row->transport->line_split ? 2 : 1,
		.sub_images = row->transport->sub_images,
		.picture_planes = row->transport->picture_planes,
	};
	format->raster = raster_of(format);
	sdi_format_print_name(format);
}

static void expand_row(const struct row *row, enum sdi_sampling sampling)
{
	for (unsigned int scan = 0; scan < SCANS; scan++) {
		for (unsigned int rate = 0; rate < SDI_RATE_COUNT; rate++) {
			if (row->rates[scan] >> rate & 1)
				add_format(row, sampling, scan, rate);
		}
	}
}

static void expand_interface(enum sdi_interface interface)
{
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		if (rows[i].transport->interface != interface)
			continue;
		for (unsigned int sampling = 0; sampling < SAMPLINGS; sampling++) {
			if (rows[i].samplings >> sampling & 1)
				expand_row(&rows[i], sampling);
		}
	}
}

static void expand_rows(void)
{
	for (unsigned int interface = 0; interface < SDI_INTERFACES; interface++)
		expand_interface(interface);
}

const struct sdi_format *sdi_format_all_at(unsigned int index)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, expand_rows);
	return index < format_count ? &formats[index] : NULL;
}

const struct sdi_format *sdi_format_at(unsigned int index)
{
	const struct sdi_format *format = sdi_format_all_at(index);

	return format && format->interface == SDI_INTERFACE_1G5 ? format : NULL;
}
