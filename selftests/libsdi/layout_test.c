// SPDX-License-Identifier: GPL-2.0-only
/* Pixel layouts: known answers, sizes, and any stride and alignment at every CPU level. */
#include "kselftest_harness.h"

#include "codec/layout.h"
#include "codec_rig.h"
#include "frame/frame.h"
#include "guarded.h"
#include "base/cpu.h"

#define FIRST_LINE 42
#define LAST_LINE 1121

/* The start of the first row, worked out from each layout's definition. */
static const struct answer {
	enum sdi_layout layout;
	const char *format;
	unsigned int count[4]; /* of each planar plane's samples */
	uint16_t samples[4][6];
	size_t size;
	uint8_t bytes[2][16];
	/* What decoding gives, if that is not @bytes: it cannot know bits that were dropped. */
	uint8_t back[16];
} answers[] = {
	/* clang-format off */
	{ SDI_LAYOUT_V210, "1080p30", { 6, 3, 3 },
	  { { 0x040, 0x123, 0x2aa, 0x155, 0x3ac, 0x004 }, { 0x200, 0x0f0, 0x3fb }, { 0x111, 0x222, 0x333 } },
	  16, { { 0x00, 0x02, 0x11, 0x11, 0x23, 0xc1, 0xa3, 0x2a,
		  0x22, 0x56, 0xb5, 0x3f, 0xac, 0xcf, 0x4c, 0x00 } }, { 0 } },
	{ SDI_LAYOUT_V210, "1080p30:ycbcr422-12", { 1, 1, 1 }, { { 0x100 }, { 0x800 }, { 0x444 } },
	  4, { { 0x00, 0x02, 0x11, 0xd1 } }, { 0x00, 0x02, 0x11, 0x11 } },
	{ SDI_LAYOUT_UYVY, "1080p30", { 2, 1, 1 }, { { 0x040, 0x3ac }, { 0x168 }, { 0x3c0 } },
	  4, { { 0x5a, 0x10, 0xf0, 0xeb } }, { 0 } },
	{ SDI_LAYOUT_UYVY, "1080p30:ycbcr422-12", { 2, 1, 1 }, { { 0x100, 0xeb0 }, { 0x5a0 }, { 0xf00 } },
	  4, { { 0x5a, 0x10, 0xf0, 0xeb } }, { 0 } },
	{ SDI_LAYOUT_P010, "2160p30:ycbcr420-10", { 2, 1, 1 }, { { 0x123, 0x3ac }, { 0x155 }, { 0x2aa } },
	  4, { { 0xc0, 0x48, 0x00, 0xeb }, { 0x40, 0x55, 0x80, 0xaa } }, { 0 } },
	{ SDI_LAYOUT_P210, "1080p30", { 2, 1, 1 }, { { 0x123, 0x3ac }, { 0x155 }, { 0x2aa } },
	  4, { { 0xff, 0x48, 0x01, 0xeb }, { 0x40, 0x55, 0x80, 0xaa } }, { 0xc0, 0x48, 0x00, 0xeb } },
	{ SDI_LAYOUT_P210, "1080p30:ycbcr422-12", { 2, 1, 1 }, { { 0x123, 0x456 }, { 0x789 }, { 0xdee } },
	  4, { { 0x30, 0x12, 0x60, 0x45 }, { 0x90, 0x78, 0xe0, 0xde } }, { 0 } },
	{ SDI_LAYOUT_R210, "1080p30:rgb-10", { 1, 1, 1 }, { { 0x123 }, { 0x2aa }, { 0x3ac } },
	  4, { { 0x3a, 0xc4, 0x8e, 0xaa } }, { 0 } },
	{ SDI_LAYOUT_R12L, "1080p30:rgb-12", { 2, 2, 2 },
	  { { 0x123, 0x456 }, { 0x789, 0xabc }, { 0xdee, 0x321 } },
	  9, { { 0xee, 0x3d, 0x12, 0x89, 0x17, 0x32, 0x56, 0xc4, 0xab } }, { 0 } },
	{ SDI_LAYOUT_R12L, "1080p30:rgb-10", { 2, 2, 2 },
	  { { 0x048, 0x115 }, { 0x1e2, 0x2af }, { 0x37b, 0x0c8 } },
	  9, { { 0xee, 0x3d, 0x12, 0x89, 0x17, 0x32, 0x56, 0xc4, 0xab } },
	  { 0xec, 0x0d, 0x12, 0x88, 0x07, 0x32, 0x54, 0xc4, 0xab } },
	{ SDI_LAYOUT_BGRA, "1080p30:rgba-10", { 1, 1, 1, 1 }, { { 0x0d0 }, { 0x048 }, { 0x158 }, { 0x1e0 } },
	  4, { { 0x12, 0x34, 0x56, 0x78 } }, { 0 } },
	{ SDI_LAYOUT_BGRA, "1080p30:rgb-12", { 1, 1, 1 }, { { 0x340 }, { 0x120 }, { 0x560 } },
	  4, { { 0x12, 0x34, 0x56, 0x78 } }, { 0x12, 0x34, 0x56, 0xff } },
	{ SDI_LAYOUT_BGRA, "1080p30:rgba-10", { 1, 1, 1, 1 }, { { 0x3fb }, { 0x004 }, { 0x004 }, { 0x3fb } },
	  4, { { 0x00, 0xff, 0x01, 0xff } }, { 0x01, 0xfe, 0x01, 0xfe } },
	{ SDI_LAYOUT_RGB48, "1080p30:rgb-12", { 1, 1, 1 }, { { 0x123 }, { 0x789 }, { 0xdee } },
	  6, { { 0xe0, 0xde, 0x30, 0x12, 0x90, 0x78 } }, { 0 } },
	{ SDI_LAYOUT_RGBA64, "1080p30:rgba-10", { 1, 1, 1, 1 }, { { 0x123 }, { 0x155 }, { 0x2aa }, { 0x3ac } },
	  8, { { 0x80, 0xaa, 0xc0, 0x48, 0x40, 0x55, 0x00, 0xeb } }, { 0 } },
	{ SDI_LAYOUT_RGBA64, "1080p30:rgb-12", { 1, 1, 1 }, { { 0x123 }, { 0x789 }, { 0xdee } },
	  8, { { 0xe0, 0xde, 0x30, 0x12, 0x90, 0x78, 0x00, 0x40 } },
	  { 0xe0, 0xde, 0x30, 0x12, 0x90, 0x78, 0xff, 0xff } },
	{ SDI_LAYOUT_XYZ48, "2048x1080p24:xyz-12", { 1, 1, 1 }, { { 0x123 }, { 0x789 }, { 0xdee } },
	  6, { { 0xe0, 0xde, 0x30, 0x12, 0x90, 0x78 } }, { 0 } },
	/* clang-format on */
};

/* Rows with @gap bytes between them, whose first or last byte touches a guard page. */
static struct sdi_picture guarded_picture(const struct sdi_format *format, enum sdi_layout layout,
					  size_t gap, bool upside_down, bool at_end)
{
	struct sdi_picture picture = { .layout = layout };
	unsigned int rows;
	size_t bytes;

	for (unsigned int plane = 0; !sdi_picture_plane_size(format, layout, plane, &bytes, &rows);
	     plane++) {
		size_t last = (rows - 1) * (bytes + gap);

		picture.data[plane] =
			guarded_alloc(last + bytes, at_end) + (upside_down ? last : 0);
		picture.stride[plane] = (ptrdiff_t)(bytes + gap) * (upside_down ? -1 : 1);
	}
	return picture;
}

static void send_line(struct codec_rig *rig, unsigned int line, const struct sdi_picture *from,
		      const struct sdi_picture *to)
{
	succeed(sdi_encode_lines(rig->encoder, rig->frame, 0, from, line, 1));
	succeed(sdi_decode_begin(rig->decoder, rig->frame));
	succeed(sdi_decode_lines(rig->decoder, rig->frame, 0, to, line, 1));
}

TEST(known_answers)
{
	unsigned int seen = 1U << SDI_LAYOUT_PLANAR;

	for (const struct answer *a = answers; a < answers + ARRAY_SIZE(answers); a++) {
		struct sdi_picture packed, planar, back;
		struct codec_rig rig;

		codec_rig_open(&rig, a->format, SDI_DIVISION_2SI);
		packed = guarded_picture(rig.format, a->layout, 0, false, false);
		back = guarded_picture(rig.format, a->layout, 0, false, false);
		planar = guarded_picture(rig.format, SDI_LAYOUT_PLANAR, 0, false, false);
		for (unsigned int plane = 0; packed.data[plane]; plane++)
			memcpy(packed.data[plane], a->bytes[plane], a->size);

		send_line(&rig, FIRST_LINE, &packed, &planar);
		for (unsigned int plane = 0; plane < 4 && planar.data[plane]; plane++) {
			EXPECT_EQ(0, memcmp(a->samples[plane], planar.data[plane],
					    sizeof(uint16_t) * a->count[plane]))
			TH_LOG("answer %td, planar plane %u", a - answers, plane);
		}
		send_line(&rig, FIRST_LINE, &planar, &back);
		for (unsigned int plane = 0; back.data[plane]; plane++) {
			bool lossy = !plane && (a->back[0] || a->back[1]);

			EXPECT_EQ(0, memcmp(lossy ? a->back : a->bytes[plane], back.data[plane],
					    a->size))
			TH_LOG("answer %td, packed plane %u", a - answers, plane);
		}
		seen |= 1U << a->layout;
		guarded_free_all();
		codec_rig_close(&rig);
	}
	EXPECT_EQ((1U << SDI_LAYOUTS) - 1, seen);
	EXPECT_EQ(NULL, sdi_layout_name(SDI_LAYOUTS));
}

TEST(plane_sizes)
{
	static const struct {
		const char *format;
		enum sdi_layout layout;
		unsigned int last_plane, bytes, rows;
	} sizes[] = {
		{ "720p60", SDI_LAYOUT_V210, 0, 3456, 720 },
		{ "1080i50", SDI_LAYOUT_V210, 0, 5120, 1080 },
		{ "2048x1080p24", SDI_LAYOUT_V210, 0, 5504, 1080 },
		{ "4096x2160p24", SDI_LAYOUT_V210, 0, 11008, 2160 },
		{ "1080p30:rgb-10", SDI_LAYOUT_R210, 0, 7680, 1080 },
		{ "1080p30:rgb-12", SDI_LAYOUT_R12L, 0, 8640, 1080 },
		{ "2160p30:ycbcr420-10", SDI_LAYOUT_P010, 1, 7680, 1080 },
		{ "2160p30:ycbcr420-12", SDI_LAYOUT_PLANAR, 2, 3840, 1080 },
		{ "1080p30", SDI_LAYOUT_PLANAR, 2, 1920, 1080 },
		{ "1080p30:rgba-10", SDI_LAYOUT_PLANAR, 3, 3840, 1080 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		const struct sdi_format *format;
		unsigned int plane = sizes[i].last_plane, rows;
		size_t bytes;

		succeed(sdi_format_parse(sizes[i].format, &format));
		succeed(sdi_picture_plane_size(format, sizes[i].layout, plane, &bytes, &rows));
		EXPECT_EQ(sizes[i].bytes, bytes);
		EXPECT_EQ(sizes[i].rows, rows);
		EXPECT_EQ(-ENOENT, sdi_picture_plane_size(format, sizes[i].layout, plane + 1,
							  &bytes, &rows));
	}
}

/* The two top and bottom rows, and the four in the middle: all that the end lines can carry. */
static bool near_an_edge(unsigned int y, unsigned int rows)
{
	return (y + 2) % (rows / 2) < 4;
}

/* Fill or compare those rows. Comparing also wants the @gap after each of @b's to be zero. */
static bool edges(const struct sdi_format *format, const struct sdi_picture *a,
		  const struct sdi_picture *b, size_t gap, bool fill)
{
	static const uint8_t zeros[128];
	unsigned int rows;
	size_t bytes;

	for (unsigned int plane = 0;
	     !sdi_picture_plane_size(format, a->layout, plane, &bytes, &rows); plane++) {
		unsigned int highest = b->stride[plane] < 0 ? 0 : rows - 1;

		for (unsigned int y = 0; y < rows; y++) {
			uint8_t *row[2] = { picture_row(a, plane, y), picture_row(b, plane, y) };

			if (!near_an_edge(y, rows))
				continue;
			if (fill) {
				fill_seeded(row[0], bytes, y * 4 + plane);
				for (size_t i = 1; a->layout == SDI_LAYOUT_PLANAR && i < bytes;
				     i += 2)
					row[0][i] >>= 16 - format->depth;
				memcpy(row[1], row[0], bytes);
			} else if (memcmp(row[0], row[1], bytes) != 0 ||
				   (y != highest && memcmp(row[1] + bytes, zeros, gap) != 0)) {
				return false;
			}
		}
	}
	return true;
}

static bool same_lines(const struct codec_rig rig[2], unsigned int line)
{
	for (unsigned int plane = 0; plane < rig->format->streams; plane++)
		if (memcmp(sdi_frame_active(rig[0].frame, plane, line),
			   sdi_frame_active(rig[1].frame, plane, line),
			   rig->frame->geometry.pitch) != 0)
			return false;
	return true;
}

/* Plain C with tidy rows, against the other rig with awkward ones. */
static bool any_rows_will_do(struct codec_rig rig[2], enum sdi_layout layout, unsigned int way)
{
	static const size_t gaps[] = { 0, 0, 1, 62, 64 };
	const struct sdi_format *format = rig->format;
	unsigned int ends[2] = { FIRST_LINE, LAST_LINE };
	struct sdi_picture from[2], to[2];
	bool same = true;

	if (format->height == 720) {
		ends[0] = 26;
		ends[1] = 745;
	}
	for (int i = 0; i < 2; i++) {
		from[i] = guarded_picture(format, layout, i ? gaps[way] : 0, i && way > 2, way % 2);
		to[i] = guarded_picture(format, layout, i ? gaps[way] : 0, i && way > 2, way % 3);
	}
	edges(format, &from[0], &from[1], 0, true);
	for (int end = 0; end < 2; end++) {
		for (int i = 0; i < 2; i++)
			send_line(&rig[i], ends[end], &from[i], &to[i]);
		same = same && same_lines(rig, ends[end]);
	}
	same = same && edges(format, &to[0], &to[1], gaps[way], false);
	guarded_free_all();
	return same;
}

/*
 * Rows that touch and start off a cache line share their odd bytes. Several lines in one call must
 * give what they give in aligned rows, and leave the rows around them alone.
 */
static bool touching_rows_will_do(struct codec_rig *rig, enum sdi_division division,
				  enum sdi_layout layout, size_t offset)
{
	const struct sdi_format *format = rig->format;
	const unsigned int first = 101, count = 3;
	struct sdi_picture to[2];
	unsigned int rows;
	bool same = true;
	size_t bytes;

	for (unsigned int plane = 0; plane < format->streams; plane++)
		fill_seeded(sdi_frame_line(rig->frame, plane, first),
			    (size_t)count * rig->frame->geometry.pitch, plane);
	for (size_t i = 0; i < 2; i++) {
		/* The last row is never written, so there is room to move. */
		to[i] = guarded_picture(format, layout, 0, false, false);
		for (unsigned int plane = 0; plane < sdi_layout_planes(layout, format); plane++)
			to[i].data[plane] = (uint8_t *)to[i].data[plane] + i * offset;
		succeed(sdi_decode_begin(rig->decoder, rig->frame));
		succeed(sdi_decode_lines(rig->decoder, rig->frame, 0, &to[i], first, count));
	}
	for (unsigned int plane = 0; !sdi_picture_plane_size(format, layout, plane, &bytes, &rows);
	     plane++) {
		/* The rows of those lines and one more on each side; of the upper half, if square. */
		unsigned int top = first - (format->height == 720 ? 26 : 42);
		unsigned int scale = format->height > 1080 && division == SDI_DIVISION_2SI ? 2 : 1;
		unsigned int y = top * scale * rows / format->height - 1;

		same = same && !memcmp(picture_row(&to[0], plane, y), picture_row(&to[1], plane, y),
				       (count * scale + 2) * bytes);
	}
	guarded_free_all();
	return same;
}

FIXTURE(rows)
{
	struct codec_rig rig[2];
};

FIXTURE_VARIANT(rows)
{
	const char *format;
	enum sdi_division division;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(rows, hd720) { "720p60", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, dci_422_12) { "2048x1080p24:ycbcr422-12", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, dci_xyz) { "2048x1080p24:xyz-12", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, hd_rgba) { "1080p30:rgba-10", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, uhd_420) { "2160p30:ycbcr420-10", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, uhd_420_square) { "2160p30:ycbcr420-12", SDI_DIVISION_SQUARE };
FIXTURE_VARIANT_ADD(rows, uhd_422_square) { "2160p30", SDI_DIVISION_SQUARE };
FIXTURE_VARIANT_ADD(rows, dci_422) { "4096x2160p30", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, dci_422_square) { "4096x2160p30", SDI_DIVISION_SQUARE };
FIXTURE_VARIANT_ADD(rows, uhd_rgb_12) { "2160p30:rgb-12", SDI_DIVISION_2SI };
FIXTURE_VARIANT_ADD(rows, dci_rgba_square) { "4096x2160p30:rgba-10", SDI_DIVISION_SQUARE };
/* clang-format on */

FIXTURE_SETUP(rows)
{
	sdi_cpu_set_level(SDI_CPU_C);
	codec_rig_open(&self->rig[0], variant->format, variant->division);
}

FIXTURE_TEARDOWN(rows)
{
	codec_rig_close(&self->rig[0]);
}

TEST_F(rows, any_stride_and_alignment_at_every_level)
{
	for (enum sdi_cpu level = SDI_CPU_C; level < SDI_CPU_LEVELS; level++) {
		if (!sdi_cpu_supports(level))
			continue;
		sdi_cpu_set_level(level);
		codec_rig_open(&self->rig[1], variant->format, variant->division);
		for (unsigned int i = 0; i < 5 * SDI_LAYOUTS; i++) {
			if (!sdi_layout_fits(i / 5, self->rig->format))
				continue;
			EXPECT_TRUE(any_rows_will_do(self->rig, i / 5, i % 5))
			TH_LOG("%s, %s, way %u", sdi_cpu_name(level), sdi_layout_name(i / 5),
			       i % 5);
		}
		for (unsigned int i = 0; i < 2 * SDI_LAYOUTS; i++) {
			if (!sdi_layout_fits(i / 2, self->rig->format))
				continue;
			EXPECT_TRUE(touching_rows_will_do(&self->rig[1], variant->division, i / 2,
							  i % 2 ? 63 : 16))
			TH_LOG("%s, %s, touching rows", sdi_cpu_name(level),
			       sdi_layout_name(i / 2));
		}
		codec_rig_close(&self->rig[1]);
	}
}

TEST_HARNESS_MAIN
