// SPDX-License-Identifier: GPL-2.0-only
/* The video filter's colours and levels, against the equations of BT.601, BT.709 and BT.2100. */
#include <math.h>

#include "kselftest_harness.h"

#include <libavutil/pixdesc.h>

#include "lib/media/compat.h"
#include "lib/media/filter/steps.h"
#include "lib/media/filter/video.h"

#define WIDTH 96
#define HEIGHT 72
#define STRIPES 4

struct coding {
	const char *pixels;
	enum AVColorSpace matrix;
	bool full, full_alpha;
};

/* R', G', B' and alpha. The first two must come out exactly. */
static const double stripes[STRIPES][4] = { { 1, 1, 1, 1 },
					    { 0, 0, 0, 0 },
					    { 0.8, 0.2, 0.4, 0.6 },
					    { 0.2, 0.6, 1, 0.2 } };

static const AVPixFmtDescriptor *desc_of(const struct coding *c)
{
	return av_pix_fmt_desc_get(av_get_pix_fmt(c->pixels));
}

static bool is_alpha(const struct coding *c, int i)
{
	return (desc_of(c)->flags & AV_PIX_FMT_FLAG_ALPHA) && i == desc_of(c)->nb_components - 1;
}

static double encode(const struct coding *c, const double *rgba, int i)
{
	double kr = c->matrix == AVCOL_SPC_BT470BG ? 0.299 :
		    c->matrix == AVCOL_SPC_BT709   ? 0.2126 :
						     0.2627;
	double kb = c->matrix == AVCOL_SPC_BT470BG ? 0.114 :
		    c->matrix == AVCOL_SPC_BT709   ? 0.0722 :
						     0.0593;
	double y = kr * rgba[0] + (1 - kr - kb) * rgba[1] + kb * rgba[2];
	const double ycbcr[] = { y, (rgba[2] - y) / (2 - 2 * kb), (rgba[0] - y) / (2 - 2 * kr) };
	double unit = 1 << (desc_of(c)->comp[i].depth - 8), top = 256 * unit - 1;
	bool rgb = desc_of(c)->flags & AV_PIX_FMT_FLAG_RGB;
	double value = is_alpha(c, i) ? rgba[3] : rgb ? rgba[i] : ycbcr[i];

	if (i && !rgb && !is_alpha(c, i))
		return 128 * unit + value * (c->full ? top : 224 * unit);
	return (is_alpha(c, i) ? c->full_alpha : c->full) ? value * top : (16 + 219 * value) * unit;
}

static int shift_of(const AVPixFmtDescriptor *desc, int i, bool down)
{
	return i != 1 && i != 2 ? 0 : down ? desc->log2_chroma_h : desc->log2_chroma_w;
}

static AVFrame *draw(const struct coding *c)
{
	const AVPixFmtDescriptor *desc = desc_of(c);
	AVFrame *image = av_frame_alloc();

	av_log_set_level(AV_LOG_ERROR);
	image->format = av_get_pix_fmt(c->pixels);
	image->width = WIDTH;
	image->height = HEIGHT;
	image->colorspace = c->matrix;
	image->color_range = c->full ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
	if (av_frame_get_buffer(image, 0) < 0)
		abort();
	memset(image->buf[0]->data, 0, image->buf[0]->size);
	for (int i = 0; i < desc->nb_components; i++) {
		int width = WIDTH >> shift_of(desc, i, false);
		uint16_t row[WIDTH];

		for (int x = 0; x < width; x++)
			row[x] = (uint16_t)lround(encode(c, stripes[x * STRIPES / width], i));
		for (int y = 0; y < HEIGHT >> shift_of(desc, i, true); y++)
			av_write_image_line(row, image->data, image->linesize, desc, 0, y, i,
					    width);
	}
	return image;
}

static int sample(const AVFrame *image, int i, int x)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(image->format);
	uint16_t value;

	av_read_image_line(&value, (const uint8_t **)image->data, image->linesize, desc,
			   x >> shift_of(desc, i, false),
			   image->height / 2 >> shift_of(desc, i, true), i, 1, 0);
	return value;
}

/* Count the wrong samples of the stripes, which start at @left, and of the bar before them. */
static int count_wrong(const AVFrame *image, const struct coding *from, const struct coding *to,
		       int left)
{
	int width = (image->width - 2 * left) / STRIPES, wrong = 0;

	for (int stripe = left ? -1 : 0; stripe < STRIPES; stripe++) {
		for (int i = 0; i < desc_of(to)->nb_components; i++) {
			int x = stripe < 0 ? left / 2 : left + stripe * width + width / 2;
			int finer = desc_of(to)->comp[i].depth -
				    FFMIN(desc_of(from)->comp[0].depth, 12);
			double rgba[4], slack = stripe < 2 ? 0.01 : 0.6 + 1.5 * pow(2, finer);

			memcpy(rgba, stripes[abs(stripe)], sizeof(rgba));
			if (stripe >= 0 && !(desc_of(from)->flags & AV_PIX_FMT_FLAG_ALPHA))
				rgba[3] = 1;
			if (desc_of(from)->nb_components < 3)
				rgba[0] = rgba[1] = rgba[2] =
					0.2126 * rgba[0] + 0.7152 * rgba[1] + 0.0722 * rgba[2];
			if (fabs(sample(image, i, x) - encode(to, rgba, i)) <= slack)
				continue;
			printf("# %s to %s, stripe %d, component %d: %d, not %.1f\n", from->pixels,
			       to->pixels, stripe, i, sample(image, i, x), encode(to, rgba, i));
			wrong++;
		}
	}
	return wrong;
}

static const struct coding sources[] = {
	{ "yuv420p", AVCOL_SPC_BT709, false, true },
	{ "rgba", AVCOL_SPC_BT709, true, true },
	{ "gbrp10le", AVCOL_SPC_BT709, false, true },
	{ "yuva420p", AVCOL_SPC_BT470BG, false, true },
	{ "rgba64be", AVCOL_SPC_BT709, true, true },
	{ "ya16be", AVCOL_SPC_BT709, true, true },
	{ "yuvj422p", AVCOL_SPC_BT470BG, true, true },
	{ "rgb48be", AVCOL_SPC_BT709, true, true },
	{ "gbrap12le", AVCOL_SPC_BT709, true, true },
	{ "yuva444p12le", AVCOL_SPC_BT709, false, true },
	{ "yuv422p10le", AVCOL_SPC_BT709, true, true },
	{ "nv12", AVCOL_SPC_BT709, false, true },
	{ "uyvy422", AVCOL_SPC_BT470BG, false, true },
	{ "yuv411p", AVCOL_SPC_BT470BG, false, true },
	{ "gray10le", AVCOL_SPC_BT709, true, true },
	{ "ya8", AVCOL_SPC_BT709, true, true },
};

TEST(sources_become_formats)
{
	static const struct {
		const char *format;
		bool key;
		struct coding coding;
	} targets[] = {
		{ "720p50", true, { "yuva422p10le", AVCOL_SPC_BT709, false, false } },
		{ "720p50", false, { "yuv422p10le", AVCOL_SPC_BT709, false, false } },
		{ "1080p25:rgba-10", false, { "gbrap10le", AVCOL_SPC_BT709, false, false } },
		{ "1080p25:rgb-12", false, { "gbrp12le", AVCOL_SPC_BT709, false, false } },
	};

	for (size_t i = 0; i < (getenv("SDI_TEST_QUICK") ? 4 : ARRAY_SIZE(sources)); i++) {
		/* Each source meets one Y'CbCr target and one R'G'B' target. */
		for (size_t j = !(desc_of(&sources[i])->flags & AV_PIX_FMT_FLAG_ALPHA) && i;
		     j < ARRAY_SIZE(targets); j += 2) {
			struct video_config config = { .name = "in",
						       .transfer = UNSET,
						       .colorimetry = UNSET,
						       .key = targets[j].key,
						       .threads = 1 };
			AVFrame *image = draw(&sources[i]);
			struct video_filter *filter;

			ASSERT_EQ(0, sdi_format_parse(targets[j].format, &config.format));
			ASSERT_EQ(0, video_filter_new(&config, &filter));
			ASSERT_EQ(0, video_filter_convert(filter, &image))
			TH_LOG("%s", tool_error());
			ASSERT_STREQ(targets[j].coding.pixels, av_get_pix_fmt_name(image->format));
			EXPECT_EQ(0, count_wrong(image, &sources[i], &targets[j].coding,
						 image->width / 8));
			av_frame_free(&image);
			video_filter_free(filter);
		}
	}
}

TEST(formats_become_what_encoders_take)
{
	static const struct coding links[] = {
		{ "yuv422p10le", AVCOL_SPC_BT709, false, false },
		{ "gbrap12le", AVCOL_SPC_BT709, false, false },
	};
	static const struct coding files[] = {
		{ "rgb48be", AVCOL_SPC_BT709, true, true },
		{ "rgba64be", AVCOL_SPC_BT709, true, true },
		{ "yuvj420p", AVCOL_SPC_BT470BG, true, true },
		{ "bgra", AVCOL_SPC_BT709, true, true },
		{ "gbrp10le", AVCOL_SPC_BT709, true, true },
		{ "yuv420p", AVCOL_SPC_BT709, false, true },
		{ "uyvy422", AVCOL_SPC_BT709, false, true },
		{ "yuva444p10le", AVCOL_SPC_BT709, false, true },
	};
	const struct video_config config = { .name = "out", .threads = 1 };
	struct video_filter *filter;

	ASSERT_EQ(0, video_filter_new(&config, &filter));
	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		for (size_t j = 0; j < (getenv("SDI_TEST_QUICK") ? 3 : ARRAY_SIZE(files)); j++) {
			AVFrame *image = draw(&links[i]);

			ASSERT_EQ(0, video_filter_to_pixels(filter, &image,
							    av_get_pix_fmt(files[j].pixels)))
			TH_LOG("%s", tool_error());
			ASSERT_STREQ(files[j].pixels, av_get_pix_fmt_name(image->format));
			EXPECT_EQ(0, count_wrong(image, &links[i], &files[j], 0));
			av_frame_free(&image);
		}
	}
	video_filter_free(filter);
}

/* No bars are needed here, so alpha goes through the same filters as the colour. */
TEST(rgba_stays_in_four_planes)
{
	static const struct coding rgba[] = {
		{ "bgra", AVCOL_SPC_BT709, true, true },
		{ "gbrap12le", AVCOL_SPC_BT709, false, true },
		{ "gbrap", AVCOL_SPC_BT709, true, true },
		{ "rgba64be", AVCOL_SPC_BT709, true, true },
		{ "gbrap10le", AVCOL_SPC_BT709, true, true },
	};
	const struct coding link = { "gbrap10le", AVCOL_SPC_BT709, false, false };
	struct video_config config = { .transfer = UNSET, .colorimetry = UNSET };

	ASSERT_EQ(0, sdi_format_parse("1080p25:rgba-10", &config.format));
	for (size_t i = 0; i < 2 * (getenv("SDI_TEST_QUICK") ? 2 : ARRAY_SIZE(rgba)); i++) {
		AVFrame *image = draw(&rgba[i / 2]);
		struct conversion conversion = conversion_to_format(props_read(image), &config);
		struct graph graph = { 0 };

		conversion.to.props.width = WIDTH << i % 2;
		conversion.to.props.height = HEIGHT << i % 2;
		steps_plan(&graph, &conversion);
		EXPECT_EQ(NULL, strstr(graph.text, "split"));
		ASSERT_LE(0, graph_open(&graph, (AVRational){ 25, 1 }, 1));
		image->pts = 0;
		ASSERT_EQ(0, graph_send(&graph, image));
		ASSERT_EQ(1, graph_receive(&graph, &image));
		ASSERT_EQ(AV_PIX_FMT_GBRAP10LE, image->format);
		EXPECT_EQ(0, count_wrong(image, &rgba[i / 2], &link, 0));
		av_frame_free(&image);
		graph_close(&graph);
	}
}

TEST(a_change_of_layout_keeps_every_code)
{
	const enum AVPixelFormat pairs[][2] = {
		{ AV_PIX_FMT_YUV422P10LE, AV_PIX_FMT_YUV422P10BE },
		{ AV_PIX_FMT_GBRP12LE, AV_PIX_FMT_GBRP12BE },
		{ AV_PIX_FMT_YUV420P10LE, AV_PIX_FMT_P010LE },
		{ AV_PIX_FMT_YUV444P10LE, COMPAT_PIX_FMT_V410 },
	};
	const struct video_config config = { .name = "out", .threads = 1 };

	for (size_t i = 0; i < ARRAY_SIZE(pairs) && pairs[i][1] != AV_PIX_FMT_NONE; i++) {
		const struct coding coding = { av_get_pix_fmt_name(pairs[i][0]), AVCOL_SPC_BT709,
					       false, false };
		AVFrame *original = draw(&coding), *image;
		struct video_filter *filter;

		for (int c = 0; c < 3; c++)
			for (int n = 0; n < original->linesize[c] / 2 *
						    (HEIGHT >> shift_of(desc_of(&coding), c, true));
			     n++)
				((uint16_t *)original->data[c])[n] = (n * 397 + c * 1023) % 1024;
		image = av_frame_clone(original);
		ASSERT_EQ(0, video_filter_new(&config, &filter));
		for (int way = 1; way >= 0; way--) {
			ASSERT_EQ(0, video_filter_to_pixels(filter, &image, pairs[i][way]));
			for (int n = 0; n < 3 * WIDTH; n++)
				ASSERT_EQ(sample(original, n % 3, n / 3),
					  sample(image, n % 3, n / 3))
			TH_LOG("%s", av_get_pix_fmt_name(pairs[i][way]));
		}
		av_frame_free(&image);
		av_frame_free(&original);
		video_filter_free(filter);
	}
}

TEST_HARNESS_MAIN
