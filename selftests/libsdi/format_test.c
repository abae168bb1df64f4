// SPDX-License-Identifier: GPL-2.0-only
/* The format table against the model's, names as people type them, and refusals. */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "model/model.h"

TEST(the_table_is_that_of_the_standards)
{
	static struct model_format models[MODEL_MAX_FORMATS];
	int count = model_all_formats(models);

	ASSERT_EQ(617, count);
	EXPECT_NE(NULL, sdi_format_all_at(616));
	EXPECT_EQ(NULL, sdi_format_all_at(617));
	EXPECT_NE(NULL, sdi_format_at(310));
	EXPECT_EQ(NULL, sdi_format_at(311));

	for (const struct model_format *model = models; model < models + count; model++) {
		const struct sdi_format *format;
		const struct sdi_raster *raster;

		ASSERT_EQ(0, sdi_format_parse(model->name, &format));
		raster = sdi_format_raster(format);
		EXPECT_STREQ(model->name, sdi_format_name(format));
		if (!model->interface[0])
			EXPECT_STREQ(model->system, sdi_format_system(format));
		EXPECT_STREQ(model->interface[0] ? model->interface : "1.5g",
			     sdi_interface_name(sdi_format_interface(format)));
		EXPECT_EQ(model->cables, sdi_format_cables(format));
		EXPECT_STREQ(model->sampling, sdi_sampling_name(sdi_format_sampling(format)));
		EXPECT_EQ(model->width, sdi_format_width(format));
		EXPECT_EQ(model->height, sdi_format_height(format));
		EXPECT_EQ(model->depth, sdi_format_depth(format));
		EXPECT_EQ(model->streams, sdi_format_streams(format));
		EXPECT_EQ(model->pictures, sdi_format_slots(format));
		EXPECT_EQ(model->rate * (model->slow ? 1000 : 1), sdi_format_rate(format).num);
		EXPECT_EQ(model->slow ? 1001 : 1, sdi_format_rate(format).den);
		EXPECT_EQ(model->lines, raster->lines);
		EXPECT_EQ(model->line_words, raster->line_words);
		EXPECT_EQ(model->active_words, raster->active_words);
		EXPECT_EQ(model->two_fields ? SDI_RASTER_INTERLACED : 0,
			  raster->flags & ~SDI_RASTER_HALF_TICK);
		EXPECT_EQ(54000 * (model->slow ? 1001 : 1000) * model->pictures,
			  (2 * raster->frame_ticks + !!(raster->flags & SDI_RASTER_HALF_TICK)) *
				  model->rate);
	}
}

TEST(finding_keeps_to_one_interface)
{
	const struct sdi_rate fifty = { 50, 1 };
	const struct sdi_format *format, *found;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		EXPECT_EQ(i < 311 ? format : NULL, sdi_format_at(i));
		EXPECT_EQ(0,
			  sdi_format_find_on(sdi_format_interface(format), sdi_format_width(format),
					     sdi_format_height(format), sdi_format_scan(format),
					     sdi_format_rate(format), sdi_format_sampling(format),
					     sdi_format_depth(format), &found));
		EXPECT_EQ(format, found);
	}
	EXPECT_EQ(-ENOTSUP, sdi_format_find(3840, 2160, SDI_SCAN_PROGRESSIVE, fifty,
					    SDI_SAMPLING_YCBCR422, 10, &found));
	EXPECT_EQ(-EINVAL,
		  sdi_format_find_on(SDI_INTERFACE_QUAD_3G_B + 1, 3840, 2160, SDI_SCAN_PROGRESSIVE,
				     fifty, SDI_SAMPLING_YCBCR422, 10, &found));
}

TEST(names_as_people_type_them)
{
	static const char *const names[][2] = {
		{ "1080i50", "1920x1080i50:ycbcr422-10" },
		{ "1080i25", "1920x1080i50:ycbcr422-10" },
		{ "1080/50i", "1920x1080i50:ycbcr422-10" },
		{ "1080i30", "1920x1080i60:ycbcr422-10" },
		{ "1080i29.97", "1920x1080i59.94:ycbcr422-10" },
		{ "1080i5994", "1920x1080i59.94:ycbcr422-10" },
		{ "1080i60000/1001", "1920x1080i59.94:ycbcr422-10" },
		{ "2160p30000/1001", "3840x2160p29.97:ycbcr422-10" },
		{ "2160p30/1.001", "3840x2160p29.97:ycbcr422-10" },
		{ "2160p29,97", "3840x2160p29.97:ycbcr422-10" },
		{ "2160p29.970029970029", "3840x2160p29.97:ycbcr422-10" },
		{ "UHDp25", "3840x2160p25:ycbcr422-10" },
		{ "720p5994", "1280x720p59.94:ycbcr422-10" },
		{ "720p59", "1280x720p59.94:ycbcr422-10" },
		{ "720p60.00", "1280x720p60:ycbcr422-10" },
		{ "1080p23.976", "1920x1080p23.98:ycbcr422-10" },
		{ "1080p23976", "1920x1080p23.98:ycbcr422-10" },
		{ "1080p2398", "1920x1080p23.98:ycbcr422-10" },
		{ "1080p25/1", "1920x1080p25:ycbcr422-10" },
		{ " 1920 x 1080 @ 25\n", "1920x1080p25:ycbcr422-10" },
		{ "1920\u00d71080p25", "1920x1080p25:ycbcr422-10" },
		{ "1080PsF24", "1920x1080psf24:ycbcr422-10" },
		{ "1080sf24", "1920x1080psf24:ycbcr422-10" },
		{ "3840X2160P30:RGB-12", "3840x2160p30:rgb-12" },
		{ "2160p30:rgb12", "3840x2160p30:rgb-12" },
		{ "2160p30 rgb 12-bit", "3840x2160p30:rgb-12" },
		{ "2160p30:rgb", "3840x2160p30:rgb-10" },
		{ "2160p30:YCbCr420-12", "3840x2160p30:ycbcr420-12" },
		{ "2160p30:4:4:4", "3840x2160p30:ycbcr444-10" },
		{ "1080p30:yuva444p10le", "1920x1080p30:ycbcra444-10" },
		{ "1080p30:gbrp12le", "1920x1080p30:rgb-12" },
		{ "2048x1080p24:xyz", "2048x1080p24:xyz-12" },
		{ "1080p25@rgb-12", "1920x1080p25:rgb-12" },
		{ "1080p50", "1920x1080p50:ycbcr422-10" },
		{ "1080p50@1.5G", "1920x1080p50:ycbcr422-10" },
		{ "1080p50@3G-A", "1920x1080p50:ycbcr422-10@3g-a" },
		{ "1920x1080@50 @ 3GB\n", "1920x1080p50:ycbcr422-10@3g-b" },
		{ "1080p25:gbrp12le@3g_b", "1920x1080p25:rgb-12@3g-b" },
		{ "2160p50", "3840x2160p50:ycbcr422-10@12g" },
		{ "2160p5994:420@12G", "3840x2160p59.94:ycbcr420-10@12g" },
		{ "4096x2160p47.95", "4096x2160p47.95:ycbcr422-10@12g" },
		{ "2160p25:ycbcr422@6g", "3840x2160p25:ycbcr422-10@6g" },
		{ "2160p60@Quad-3G-B", "3840x2160p60:ycbcr422-10@quad-3g-b" },
	};
	const struct sdi_format *format;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(0, sdi_format_parse(names[i][0], &format))
		TH_LOG("%s", sdi_last_error());
		EXPECT_STREQ(names[i][1], sdi_format_name(format));
	}
}

TEST(what_is_no_name_is_refused)
{
	static const char *const names[] = {
		"",
		"banana",
		"1080",
		"1080p",
		"1080p0",
		"1080p30/0",
		"1080p30:cmyk",
		"1080p30:rgb-1x",
		"1920xp30",
		"-1080p30",
		"1080 25",
		"1080p30:yuva422",
		"99999999999p30",
		"1080p99999999999",
		"1080p50@3g",
		"1080p50@3g-a:rgb",
		"2160p50@12g@12g",
		"1080p50:cmyk@3g-a",
	};
	const struct sdi_format *format;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		EXPECT_EQ(-EINVAL, sdi_format_parse(names[i], &format))
		TH_LOG("'%s'", names[i]);
		EXPECT_EQ(NULL, format);
		EXPECT_NE(NULL, strstr(sdi_last_error(), "unknown format"));
	}
	EXPECT_EQ(-EINVAL, sdi_format_parse("a\033[2J\nb", &format));
	EXPECT_EQ(NULL, strpbrk(sdi_last_error(), "\033\n"));
}

TEST(what_the_link_cannot_carry_gets_the_reason_and_the_nearest)
{
	static const char *const cases[][3] = {
		{ "2160p120", "no more than 30 frames/s", "3840x2160p30:ycbcr422-10" },
		{ "2160p60@1.5g", "no more than 30 frames/s", "3840x2160p60:ycbcr422-10@12g" },
		{ "2160p59.94:rgb-10", "@12g carries", "3840x2160p29.97:rgb-10" },
		{ "2160p59.94:rgb-10", "@12g carries", "3840x2160p59.94:ycbcr422-10@12g" },
		{ "2160p50@6g", "@6g carries", "3840x2160p50:ycbcr422-10@12g" },
		{ "1080i50@3g-a", "@3g-a carries", "1920x1080i50:ycbcr422-10" },
		{ "1080p25:rgb-10@3g-a", "use level B", "1920x1080p25:rgb-10@3g-b" },
		{ "1080i50:ycbcr422-12@3g-a", "use level B", "1920x1080i50:ycbcr422-12@3g-b" },
		{ "2160p24:rgb-12@quad-3g-a", "use level B", "3840x2160p24:rgb-12@quad-3g-b" },
		{ "2160p30:rgba-10", "alpha", "4096x2160p30:rgba-10" },
		{ "2160p30:rgba-10", "alpha", "3840x2160p30:rgb-10" },
		{ "1080p48", "no such rate", "2048x1080p48:ycbcr422-10" },
		{ "1080p24:xyz-12", "no such sampling", "2048x1080p24:xyz-12" },
		{ "1080p24:rgba-12", "no such depth", "1920x1080p24:rgba-10" },
		{ "1080p60:ycbcr444-10", "for that sampling", "1920x1080p30:ycbcr444-10" },
		{ "1080p25:ycbcr422-8", "10 or 12 bits", "1920x1080p25:ycbcr422-10" },
		{ "2048x1080i50", "are interlaced", "1920x1080i50:ycbcr422-10" },
		{ "576i50", "720x576i50", "1920x1080i50:ycbcr422-10" },
		{ "720x576i50", "the sizes are", "1920x1080i50:ycbcr422-10" },
	};
	const struct sdi_format *format;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-ENOTSUP, sdi_format_parse(cases[i][0], &format));
		EXPECT_TRUE(strstr(sdi_last_error(), cases[i][1]) &&
			    strstr(sdi_last_error(), cases[i][2]))
		TH_LOG("%s", sdi_last_error());
	}
}

TEST_HARNESS_MAIN
