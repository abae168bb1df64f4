// SPDX-License-Identifier: GPL-2.0-only
/* The video filter's fields, rates, cropping and changes in mid-clip. Luma numbers the fields. */
#include "kselftest_harness.h"

#include <libavutil/pixdesc.h>

#include "lib/media/filter/video.h"

#define NS 1000000000LL
#define TFF FIELDS_TOP_FIRST
#define BFF FIELDS_BOTTOM_FIRST

/* A run of like frames. With no pixel format it is a gap. */
struct run {
	int frames, rate;
	enum fields fields;
	int width, height;
	const char *pixels;
	enum AVColorRange range;
};

static char notes[4096];

static void keep_note(const char *line)
{
	snprintf(notes + strlen(notes), sizeof(notes) - strlen(notes), "%s\n", line);
}

static struct video_filter *new_filter(const char *format, const char *graph)
{
	struct video_config config = { .name = "in",
				       .note = keep_note,
				       .graph = graph,
				       .transfer = UNSET,
				       .colorimetry = UNSET,
				       .threads = 1 };
	struct video_filter *filter;

	av_log_set_level(AV_LOG_ERROR);
	notes[0] = '\0';
	if (sdi_format_parse(format, &config.format) < 0 || video_filter_new(&config, &filter) < 0)
		abort();
	return filter;
}

/* Field or picture @number has the 8-bit luma 32 + 8 x @number. Interlaced Cb follows it. */
static AVFrame *draw(const struct run *run, int number)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(av_get_pix_fmt(run->pixels));
	AVFrame *image = av_frame_alloc();

	image->format = av_get_pix_fmt(run->pixels);
	image->width = run->width;
	image->height = run->height;
	image->colorspace = AVCOL_SPC_BT709;
	image->color_range = run->range;
	image_set_fields(image, run->fields);
	if (av_frame_get_buffer(image, 0) < 0)
		abort();
	for (int i = 0; i < 3; i++) {
		for (int y = 0; y < run->height >> (i ? desc->log2_chroma_h : 0); y++) {
			uint8_t *row = image->data[i] + (ptrdiff_t)y * image->linesize[i];
			int code =
				32 + 8 * (number + (run->fields && y % 2 == (run->fields == TFF)));

			if (!i && run->range == AVCOL_RANGE_JPEG)
				code = (code - 16) * 255 / 219;
			if (i == 2 || (i && !run->fields))
				code = 128;
			memset(row, code, image->linesize[i]);
			for (int x = 0; desc->comp[0].depth > 8 && x < image->linesize[i] / 2; x++)
				((uint16_t *)row)[x] = code << 2;
		}
	}
	return image;
}

/* The number in the middle of a line as a digit, or '?' for a mixture of two. */
static char number_at(const AVFrame *image, int y)
{
	int luma = ((uint16_t *)(image->data[0] +
				 (ptrdiff_t)y * image->linesize[0]))[image->width / 2];
	int cb = ((uint16_t *)(image->data[1] +
			       (ptrdiff_t)y * image->linesize[1]))[image->width / 4];
	int number = (luma - 128 + 16) / 32;

	if (abs(luma - 128 - 32 * number) > 4 || (cb != 512 && abs(cb - luma) > 4))
		return '?';
	return "0123456789abcdefghijklmnopqrstuv"[number & 31];
}

static void pull_all(struct video_filter *filter, char *seen)
{
	AVFrame *image;
	int ret;

	while ((ret = video_filter_pull(filter, &image)) > 0) {
		sprintf(seen + strlen(seen), "%s%c%c", seen[0] ? " " : "",
			number_at(image, image->height / 2),
			number_at(image, image->height / 2 + 1));
		av_frame_free(&image);
	}
	if (ret < 0 && ret != -EAGAIN)
		printf("# %s\n", tool_error());
}

/* The numbers in the top and the bottom lines of each picture that comes out. */
static const char *play(const char *format, const char *graph, const struct run *runs)
{
	struct video_filter *filter = new_filter(format, graph);
	static char seen[1024];
	int64_t time = 0;
	int number = 0;

	seen[0] = '\0';
	for (const struct run *run = runs; run->frames; run++) {
		for (int i = 0; i < run->frames; i++, time += NS / run->rate) {
			AVFrame *image = run->pixels ? draw(run, number) : NULL;

			if (!image)
				continue;
			/* Rounded to milliseconds, as in Matroska. */
			image->pts = (time + 500000) / 1000000 * 1000000;
			number += run->fields ? 2 : 1;
			if (video_filter_push(filter, image, (AVRational){ run->rate, 1 }) < 0)
				abort();
			pull_all(filter, seen);
		}
	}
	video_filter_push(filter, NULL, (AVRational){ 0, 0 });
	pull_all(filter, seen);
	video_filter_free(filter);
	return seen;
}

#define PLAY(format, graph, ...) play(format, graph, (const struct run[]){ __VA_ARGS__, { 0 } })
#define SMALL(count, fps, order)                                                                \
	{                                                                                       \
		.frames = (count), .rate = (fps), .fields = (order), .width = 64, .height = 36, \
		.pixels = "yuv420p"                                                             \
	}
#define HD(count, fps, order)                                                       \
	{                                                                           \
		.frames = (count), .rate = (fps), .fields = (order), .width = 1920, \
		.height = 1080, .pixels = "yuv422p10le"                             \
	}
#define GAP(count, fps)                          \
	{                                        \
		.frames = (count), .rate = (fps) \
	}
#define EXPECT_NOTE(text) EXPECT_NE(NULL, strstr(notes, text)) TH_LOG("%s", notes)

TEST(fields_keep_their_order_through_a_change_of_rate)
{
	EXPECT_STREQ("00 12 34 55 67 89", PLAY("1080i60", NULL, SMALL(5, 25, TFF)));
	EXPECT_NOTE("50 to 60 fields a second");
	EXPECT_STREQ("01 23 46 78 9a", PLAY("1080i50", NULL, SMALL(6, 30, BFF)));
}

TEST(fields_are_scaled_apart_with_their_own_chroma)
{
	const struct run sd = { .frames = 2,
				.rate = 25,
				.fields = BFF,
				.width = 720,
				.height = 576,
				.pixels = "yuv420p" };

	EXPECT_STREQ("01 23", PLAY("1080i50", NULL, sd));
	EXPECT_NOTE("moved up a line");
}

TEST(fields_become_pictures)
{
	EXPECT_STREQ("00 11 22 33 44 55", PLAY("720p50", NULL, SMALL(3, 25, BFF)));
	EXPECT_NOTE("deinterlaced");
	EXPECT_STREQ("00 22", PLAY("720p25", NULL, SMALL(2, 25, BFF)));
	EXPECT_NOTE("first field only");
	EXPECT_STREQ("00 11 33 55", PLAY("1080psf30", NULL, SMALL(3, 25, TFF)));
	EXPECT_STREQ("01 23", PLAY("1080psf25", NULL, HD(2, 25, BFF)));
}

TEST(pictures_become_fields)
{
	EXPECT_STREQ("01 23 44", PLAY("1080i50", NULL, SMALL(5, 50, FIELDS_NONE)));
	EXPECT_NOTE("each picture to one field");
}

TEST(a_gap_holds_the_last_field)
{
	EXPECT_STREQ("01 11 11 23",
		     PLAY("1080i50", NULL, HD(1, 25, TFF), GAP(2, 25), HD(1, 25, TFF)));
	EXPECT_STREQ("00 11 11 11 22 33",
		     PLAY("720p50", NULL, SMALL(1, 25, TFF), GAP(1, 25), SMALL(1, 25, TFF)));
}

TEST(field_order_changes)
{
	EXPECT_STREQ("01 23 44 56", PLAY("1080i50", NULL, SMALL(1, 25, TFF), SMALL(1, 25, BFF),
					 SMALL(1, 25, FIELDS_NONE), SMALL(1, 25, TFF)));
	EXPECT_NOTE("the field order changes at 0.040 s");
	EXPECT_STREQ("00 11 22 33 44 55 66 77",
		     PLAY("720p50", NULL, SMALL(2, 25, TFF), SMALL(2, 25, BFF)));
}

TEST(a_change_loses_and_doubles_nothing)
{
	const struct run larger = { .frames = 2,
				    .rate = 50,
				    .width = 128,
				    .height = 72,
				    .pixels = "yuv420p" };
	struct run deeper = larger, full = larger;

	deeper.pixels = full.pixels = "yuv422p10le";
	full.range = AVCOL_RANGE_JPEG;
	/* Each change comes between the two fields of a frame. */
	EXPECT_STREQ("01 23 45 66",
		     PLAY("1080i50", NULL, SMALL(1, 50, FIELDS_NONE), larger, deeper, full));
	EXPECT_NOTE("the size changes at 0.020 s: now 128x72p yuv420p");
	EXPECT_NOTE("the pixel format changes at 0.060 s");
	EXPECT_NOTE("the colour changes at 0.100 s");
	EXPECT_STREQ(
		"00 11 22 33",
		PLAY("720p30", "hflip", SMALL(2, 30, FIELDS_NONE),
		     { .frames = 2, .rate = 30, .width = 32, .height = 18, .pixels = "yuv420p" }));
}

TEST(rate_changes)
{
	EXPECT_STREQ("00 00 11 22 33 55",
		     PLAY("720p50", NULL, SMALL(1, 25, FIELDS_NONE), SMALL(2, 50, FIELDS_NONE),
			  SMALL(4, 100, FIELDS_NONE)));
	EXPECT_NOTE("the rate changes at 0.040 s");
	/* The last field of the first run has no partner, and the second ends in mid-frame. */
	EXPECT_STREQ("01 22 33 44 56 77",
		     PLAY("1080i50", NULL, SMALL(3, 50, FIELDS_NONE), SMALL(2, 25, FIELDS_NONE),
			  SMALL(3, 50, FIELDS_NONE)));
}

TEST(the_shortest_clip_gives_a_picture)
{
	EXPECT_STREQ("00", PLAY("720p25", NULL, SMALL(1, 100, FIELDS_NONE)));
}

TEST(a_graph_may_hold_back_end_early_or_never_end)
{
	EXPECT_STREQ("00 11 22", PLAY("720p50", "reverse,reverse", SMALL(3, 50, FIELDS_NONE)));
	EXPECT_STREQ("00 11", PLAY("720p50", "trim=end_frame=2", SMALL(4, 50, FIELDS_NONE)));
	EXPECT_STREQ("00 11",
		     PLAY("720p50", "color=s=8x8:r=50[logo];[in][logo]overlay=format=yuv422p10",
			  SMALL(2, 50, FIELDS_NONE)));
}

TEST(padding_is_cropped_with_no_copy)
{
	struct run stored = HD(1, 25, TFF);
	struct video_filter *filter = new_filter("1080i50", NULL);
	AVFrame *image;
	uint8_t *first_line;

	stored.height = 1112;
	image = draw(&stored, 0);
	image->crop_top = 32;
	first_line = image->data[0] + (ptrdiff_t)32 * image->linesize[0];
	EXPECT_STREQ("1920x1080i50:ycbcr422-10",
		     sdi_format_name(
			     video_choose_format(image, (AVRational){ 25, 1 }, sdi_format_all_at)));
	image->pts = 0;
	ASSERT_EQ(0, video_filter_push(filter, image, (AVRational){ 25, 1 }));
	ASSERT_EQ(-EAGAIN, video_filter_pull(filter, &image));
	ASSERT_EQ(0, video_filter_push(filter, NULL, (AVRational){ 25, 1 }));
	ASSERT_EQ(1, video_filter_pull(filter, &image));
	EXPECT_EQ(first_line, image->data[0]);
	EXPECT_STREQ("in: converted: cropped to 1920x1080\n", notes);
	av_frame_free(&image);
	video_filter_free(filter);
}

TEST(cropping_an_odd_line_keeps_the_field_order)
{
	struct run stored = HD(1, 25, TFF);
	struct video_filter *filter = new_filter("1080i50", NULL);
	AVFrame *image;

	stored.height = 1082;
	image = draw(&stored, 0);
	image->crop_top = image->crop_bottom = 1;
	ASSERT_EQ(0, video_filter_convert(filter, &image));
	EXPECT_EQ('0', number_at(image, 540));
	EXPECT_EQ('1', number_at(image, 541));
	av_frame_free(&image);
	video_filter_free(filter);
}

TEST(a_picture_over_the_limit_is_refused)
{
	struct video_filter *filter = new_filter("720p50", NULL);
	AVFrame *image = av_frame_alloc();

	image->format = AV_PIX_FMT_GRAY8;
	image->width = 16384;
	image->height = 8642;
	EXPECT_EQ(-EFBIG, video_filter_push(filter, image, (AVRational){ 50, 1 }));
	EXPECT_NE(NULL, strstr(tool_error(), "the limit is 16384x8640"));
	video_filter_free(filter);
}

TEST_HARNESS_MAIN
