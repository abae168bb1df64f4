// SPDX-License-Identifier: GPL-2.0-only
/* The scans and field orders that decoders give to sdisink. */
#include "gstreamer_rig.h"
#include "libsdi/io_fixture.h"

#define INTERLACED GST_VIDEO_BUFFER_FLAG_INTERLACED
#define TFF GST_VIDEO_BUFFER_FLAG_TFF

TEST_F(card, the_first_field_in_time_is_always_sent_first)
{
	static const struct {
		const char *caps;
		guint flags;
		bool moved;
	} cases[] = {
		{ "mixed", INTERLACED | TFF, false },
		{ "mixed", INTERLACED, true },
		{ "mixed", 0, false },
		{ "mixed", GST_VIDEO_BUFFER_FLAG_RFF, false },
		{ "interleaved", TFF, false },
		{ "interleaved", 0, true },
		{ "interleaved,field-order=bottom-field-first", 0, true },
		{ "interleaved,field-order=top-field-first", 0, false },
		{ "progressive", 0, false },
	};
	static const unsigned int rows[] = { 0, 1, 2, 1078, 1079 };
	struct rig *rig = &self->rig;
	GstHarness *sink = open_sink(rig, "1080i50", CAPS_1080 I50, ARRAY_SIZE(cases));

	for (size_t n = 0; n < ARRAY_SIZE(cases); n++) {
		g_autofree char *caps = g_strconcat(
			CAPS_1080 "framerate=25/1,interlace-mode=", cases[n].caps, NULL);
		GstBuffer *buffer = grey(1920, 1080);

		for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
			gst_buffer_memset(buffer, 3840UL * rows[i], 20 + i, 3840);
		GST_BUFFER_FLAG_SET(buffer, cases[n].flags);
		gst_harness_set_src_caps_str(sink, caps);
		PUSH(sink, buffer);
	}
	OK(rig_step(ARRAY_SIZE(cases)));
	for (size_t n = 0; n < ARRAY_SIZE(cases); n++) {
		static const int after_move[] = { 21, 22, 0x80, 24, 23 };

		ASSERT_TRUE(next_picture(rig));
		for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
			EXPECT_EQ(cases[n].moved ? after_move[i] : 20 + (int)i,
				  rig_row(&rig->picture, 0, rows[i])[1919] / 4)
			TH_LOG("case %zu, row %u", n, rows[i]);
		}
	}
	EXPECT_STREQ("field_order=1", dropped(sink));
	end(sink);
}

TEST_F(card, interlaced_pictures_in_a_progressive_format_are_named)
{
	GstHarness *sink =
		open_sink(&self->rig, "720p50", CAPS_720 "framerate=50/1,interlace-mode=mixed", 4);

	for (int n = 0; n < 3; n++) {
		GstBuffer *buffer = grey(1280, 720);

		GST_BUFFER_FLAG_SET(buffer, n ? INTERLACED | TFF : 0);
		PUSH(sink, buffer);
	}
	EXPECT_STREQ("field_order=2", dropped(sink));
	end(sink);
}

TEST_HARNESS_MAIN
