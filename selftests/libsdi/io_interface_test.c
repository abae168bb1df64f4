// SPDX-License-Identifier: GPL-2.0-only
/* Outputs and inputs on 3G, 6G and 12G, and on cards that lack those. */
#include "io_fixture.h"

#define HALF_TICK_FORMAT "2048x1080p47.95@3g-a"
/* Two of its frames, since one is 563062.5 ticks. */
#define TWO_FRAMES 1126125ULL

static int advance(struct rig *rig)
{
	return rig_write(rig, sdi_format_slots(rig->played)) ?: rig_step(1);
}

/* Start @format on @streams, with an input that has to find it there. */
static int begin(struct rig *rig, const char *format, uint32_t streams)
{
	unsigned int slots = sdi_format_slots(rig_format(format));

	return rig_output(rig, format, OUTPUT(.streams = streams, .preroll = slots, .buffers = 2)) ?:
		       rig_write(rig, slots) ?:
		       rig_input(rig, NULL, INPUT(.streams = streams, .buffers = 2));
}

static uint32_t locked_inputs(struct rig *rig)
{
	struct sdi_stream_status status;
	uint32_t mask = 0;

	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (!sdi_card_get_stream(sdi_output_card(rig->output), SDI_RECEIVE, i, &status) &&
		    status.flags & SDI_STREAM_LOCKED)
			mask |= 1U << i;
	return mask;
}

TEST_F(card, each_interface_is_found_and_crossed_cables_are_put_right)
{
	static const struct {
		const char *format;
		uint32_t streams;
		const char *cross;
		uint32_t crossed;
	} cases[] = {
		{ "1080p59.94@3g-a", 0x04, "off", 0 },
		{ "1080p50@3g-b", 0x0c, "off", 0 },
		{ "2160p30@6g", 0xf0, "off", 0 },
		{ "2160p30@dual-3g", 0x0f, "2 3", 0x0f },
		{ "2160p60@12g", 0x0f, "off", 0 },
		{ "2160p60@quad-3g-a", 0x55, "3 7", 0x0a },
		{ "2160p60@quad-3g-b", 0xff, "1 8", 0xc3 },
	};
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		rig_stop(rig);
		OK(rig_start(rig));
		OK(begin(rig, cases[i].format, cases[i].streams));
		OK(card_command(NULL, "cross %s", cases[i].cross));
		OK(rig_step(1));
		ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
		EXPECT_STREQ(sdi_format_name(rig->played), sdi_format_name(rig->event.format));
		EXPECT_EQ(0, rig->event.detection->assumed);
		EXPECT_EQ(cases[i].crossed, rig->event.detection->crossed);
		EXPECT_EQ(0, rig_next_mark(rig));
		EXPECT_TRUE(rig_has_sound_of(rig, 0));
	}
}

TEST_F(card, the_multiplex_names_the_interface_when_there_is_no_id)
{
	static const char *const formats[] = { "1080p50@3g-a", "1080p50@3g-b", "2160p25@6g",
					       "2160p50@12g" };
	struct sdi_stream_status status;
	struct sdi_detection found;
	struct sdi_card *card;
	struct sdi_port *port;

	OK(sdi_card_open(NULL, 0, &card));
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		const struct sdi_format *format = rig_format(formats[i]);
		unsigned int streams = sdi_format_streams(format);

		OK(sdi_port_open_format(card, SDI_TRANSMIT, (1U << streams) - 1, format, &port));
		OK(sdi_port_start(port, 0, NULL));
		OK(sdi_card_get_stream(card, SDI_RECEIVE, streams - 1, &status));
		EXPECT_EQ(streams, sdi_stream_multiplex(&status));
		OK(sdi_detect_status(&status, &found));
		EXPECT_STREQ(sdi_format_name(format), sdi_format_name(found.format));
		EXPECT_EQ(1, found.assumed);
		sdi_port_close(port);
	}
	sdi_card_close(card);
}

/* The two have the same raster and the same number of streams. */
TEST_F(card, an_input_follows_dual_link_to_level_b)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "1080p50", 0));
	OK(rig_step(1));
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(1, rig_next_mark(rig));
	OK(rig_output(rig, "1080p50@3g-b", OUTPUT(.preroll = 2, .buffers = 2)));
	OK(advance(rig));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(SDI_LOSS_FORMAT, rig->event.loss);
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	OK(advance(rig));
	EXPECT_EQ(2, rig_next_mark(rig));
	EXPECT_EQ(rig->played, rig->event.format);

	OK(rig_input(rig, "1080p50", INPUT(.buffers = 2)));
	REFUSED(-EAGAIN, "@3g-b, not", rig_next(rig));
}

/* The next event is the format @name, and its note has @words in it, or is empty for NULL. */
static bool finds(struct rig *rig, const char *name, const char *words)
{
	if (rig_next(rig) != SDI_INPUT_FORMAT || rig->event.format != rig_format(name))
		return false;
	return words ? !!strstr(rig->event.detection->note, words) : !rig->event.detection->note[0];
}

TEST_F(card, quadrants_are_joined_only_in_square_division)
{
	const char *whole = "2160p50@quad-3g-a", *quadrant = "1080p50@3g-a";
	struct rig *rig = &self->rig;

	OK(rig_output(rig, whole,
		      OUTPUT(.division = SDI_DIVISION_SQUARE, .idle = SDI_IDLE_REPEAT, .preroll = 1,
			     .buffers = 2)));
	OK(rig_write(rig, 1));
	OK(rig_step(1));
	OK(rig_input(rig, NULL, INPUT(.buffers = 2)));
	OK(rig_step(1));
	EXPECT_TRUE(finds(rig, quadrant, "only the first is taken"));
	OK(rig_input(rig, whole, INPUT(.buffers = 2)));
	OK(rig_step(1));
	EXPECT_TRUE(finds(rig, whole, "set the division to square"));

	/* The last cable comes late. */
	OK(card_command(NULL, "pull 4"));
	OK(rig_input(rig, NULL, INPUT(.division = SDI_DIVISION_SQUARE, .buffers = 2)));
	OK(rig_step(1));
	EXPECT_TRUE(finds(rig, quadrant, NULL));
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	OK(card_command(NULL, "plug 4"));
	OK(rig_step(1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	OK(rig_step(1));
	EXPECT_TRUE(finds(rig, whole, NULL));
	EXPECT_EQ(0, rig_next_mark(rig));

	OK(card_command(NULL, "pull 2"));
	OK(rig_step(1));
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	EXPECT_EQ(0x02, rig->event.damaged);
	OK(card_command(NULL, "pull 3"));
	OK(card_command(NULL, "pull 4"));
	OK(rig_step(1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	OK(rig_step(1));
	EXPECT_TRUE(finds(rig, quadrant, NULL));
}

TEST_F(card, half_ticks_do_not_add_up_to_a_drift)
{
	struct rig *rig = &self->rig;
	struct sdi_settings settings = { .mask = SDI_SET_OFFSET | SDI_SET_REFERENCE,
					 .reference = SDI_REFERENCE_EXTERNAL,
					 .offset_words = -1000 };
	/* The reference's phase, less 1000 words, which are 91 ticks exactly. */
	const uint64_t origin = 5001 - 91;
	struct sdi_output_report report;
	uint64_t first, found;
	struct sdi_clock clock;

	OK(card_command(NULL, "jump 365d"));
	OK(card_command(NULL, "reference present 5001"));
	OK(rig_output(rig, HALF_TICK_FORMAT, OUTPUT(.preroll = 1, .buffers = 2)));
	OK(sdi_card_set_settings(sdi_output_card(rig->output), &settings));
	OK(sdi_card_get_clock(sdi_output_card(rig->output), &clock));
	first = (2 * (clock.ticks - origin) + TWO_FRAMES - 1) / TWO_FRAMES;
	OK(sdi_output_schedule(rig->output, first));
	OK(rig_input(rig, HALF_TICK_FORMAT, INPUT(.buffers = 2)));

	for (uint64_t n = 0; n < 4; n++) {
		uint64_t ticks = (first + n) * TWO_FRAMES / 2 + origin;

		OK(advance(rig));
		OK(sdi_output_next_report(rig->output, &report, 0));
		EXPECT_EQ(SDI_FRAME_DONE, report.status);
		EXPECT_EQ(first + n, report.time.position);
		EXPECT_EQ(ticks, report.time.ticks);
		EXPECT_EQ((int)n, rig_next_mark(rig));
		EXPECT_EQ(first + n, rig->event.time.position);
		EXPECT_EQ(ticks, rig->event.time.ticks);
		EXPECT_EQ(1001, rig->event.ancillary.sample_count);
		EXPECT_TRUE(rig_has_sound_of(rig, n));
		for (unsigned int after = 0; after < 2; after++) {
			OK(sdi_output_position_at(rig->output, SDI_CARD_TICKS, ticks + after,
						  &found));
			EXPECT_EQ(first + n + after, found);
		}
	}

	/* A long gap is counted exactly, and so is the time of a frame with no signal. */
	OK(card_command(NULL, "skip 4000001"));
	OK(card_command(NULL, "pull 1"));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	OK(rig_step(1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(4000001, rig->event.count);
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(SDI_LOSS_SIGNAL, rig->event.loss);
	EXPECT_EQ(first + 4000005, rig->event.time.position);
	EXPECT_EQ((first + 4000005) * TWO_FRAMES / 2 + origin, rig->event.time.ticks);
}

TEST_F(card, half_ticks_count_on_dual_link_too)
{
	struct rig *rig = &self->rig;
	uint64_t position;

	OK(rig_output(rig, "2048x1080p47.95", OUTPUT(.buffers = 2)));
	OK(sdi_output_position_at(rig->output, SDI_CARD_TICKS, 1001000ULL * SDI_TICKS_PER_SECOND,
				  &position));
	EXPECT_EQ(48000000, position);
}

TEST_F(card, a_fault_of_a_cable_takes_all_its_streams)
{
	struct rig *rig = &self->rig;
	const struct sdi_completion *done;

	/* This is given before there is a signal to say which streams share the cable. */
	OK(card_command(NULL, "pull 4 after 1 line 500 frames 1"));
	OK(begin(rig, "2160p30@dual-3g", 0));
	OK(rig_step(1));
	EXPECT_EQ(0, rig_next_mark(rig));
	OK(advance(rig));
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	EXPECT_EQ(0x0c, rig->event.damaged);
	done = sdi_frame_completion(rig->event.frame);
	EXPECT_EQ(499, done->plane[2].lines);
	EXPECT_EQ(499, done->plane[3].lines);

	OK(card_command(NULL, "plug 3"));
	EXPECT_EQ(0xff, locked_inputs(rig));
	OK(card_command(NULL, "pull 2"));
	EXPECT_EQ(0xfc, locked_inputs(rig));
	OK(card_command(NULL, "plug 1"));
	/* Connector 6 cannot take level B, and the single stream from output 6 goes to input 1. */
	OK(card_command(NULL, "cross 1 6"));
	EXPECT_EQ(0xdd, locked_inputs(rig));
}

TEST_F(card, fill_and_key_take_a_cable_each)
{
	static const char *const formats[] = { "1080p50@3g-a", "1080i50:rgb-10@3g-b" };
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		const struct sdi_format *format = rig_format(formats[i]);
		unsigned int streams = sdi_format_streams(format);
		struct sdi_picture pair[2];

		rig_stop(rig);
		OK(rig_start(rig));
		OK(rig_output(rig, formats[i],
			      OUTPUT(.flags = SDI_OUTPUT_KEY, .preroll = 1, .buffers = 2)));
		OK(sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &pair[1]));
		OK(sdi_pattern_draw(SDI_PATTERN_BLACK, format, 0, 0, &pair[1]));
		pair[0] = rig->source;
		rig_mark(format, &pair[1], 7);
		OK(sdi_output_write(rig->output, pair, NULL, 0));
		sdi_picture_free(&pair[1]);
		OK(rig_input(rig, NULL,
			     INPUT(.streams = ((1U << streams) - 1) << streams, .buffers = 2)));
		OK(rig_step(1));
		EXPECT_EQ(7, rig_next_mark(rig));
		EXPECT_EQ(format, rig->event.format);
	}
}

TEST_F(card, what_does_not_fit_is_refused_with_the_reason)
{
	const struct sdi_format *uhd = rig_format("2160p50"), *hd = rig_format("720p50");
	struct sdi_port *port, *other;
	struct rig *rig = &self->rig;
	struct sdi_card *card;

	REFUSED(-EINVAL, "whole cables: 1-4 or 5-8",
		rig_output(rig, "2160p50", OUTPUT(.streams = 0x1e)));
	REFUSED(-EINVAL, "whole cables", rig_input(rig, "1080p50@3g-b", INPUT(.streams = 0x06)));
	REFUSED(-ENOSPC, "needs 23760 Mb/s",
		rig_output(rig, "2160p50", OUTPUT(.flags = SDI_OUTPUT_KEY)));

	OK(sdi_card_open(NULL, 0, &card));
	OK(sdi_port_open_format(card, SDI_RECEIVE, 0xf0, uhd, &port));
	REFUSED(-EBUSY, "11880 Mb/s in all",
		sdi_port_open_format(card, SDI_RECEIVE, 0x0f, uhd, &other));
	sdi_port_close(port);
	sdi_card_close(card);

	OK(rig_replace_card(rig, "--independent"));
	OK(sdi_card_open(NULL, 0, &card));
	OK(sdi_port_open_format(card, SDI_TRANSMIT, 0x1f, hd, &port));
	REFUSED(-EBUSY, "less than the 5940 Mb/s",
		sdi_port_open(card, SDI_TRANSMIT, 0x60, sdi_format_raster(uhd), &other));
	OK(sdi_port_open(card, SDI_TRANSMIT, 0x20, sdi_format_raster(uhd), &other));
	sdi_port_close(other);
	sdi_port_close(port);
	sdi_card_close(card);
}

TEST_F(card, a_card_carries_the_formats_of_its_interfaces)
{
	static const struct {
		const char *option;
		uint32_t interfaces;
		const char *reason;
	} cards[] = {
		{ "--interfaces=3g-a,dual-3g", 0x13,
		  "the 12g interface, and the card has only 1.5g, 3g-a, dual-3g" },
		{ "--card-version=1.0", 0x01, "version 1.0 card" },
	};
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < ARRAY_SIZE(cards); i++) {
		const struct sdi_format *format;
		struct sdi_card *card;
		struct sdi_port *port;

		OK(rig_replace_card(rig, cards[i].option));
		OK(sdi_card_open(NULL, 0, &card));
		EXPECT_EQ(cards[i].interfaces, sdi_card_interfaces(card));
		for (unsigned int n = 0; (format = sdi_format_all_at(n)); n++) {
			uint32_t streams = (1U << sdi_format_streams(format)) - 1;
			bool has = cards[i].interfaces >> sdi_format_interface(format) & 1;

			ASSERT_EQ(has ? 0 : -EOPNOTSUPP, sdi_card_check_format(card, format));
			ASSERT_EQ(has ? 0 : -EOPNOTSUPP,
				  sdi_port_open_format(card, n % 2, streams, format, &port));
			sdi_port_close(port);
		}
		sdi_card_close(card);
		REFUSED(-EOPNOTSUPP, cards[i].reason, rig_output(rig, "2160p50", OUTPUT()));
		REFUSED(-EOPNOTSUPP, cards[i].reason, rig_input(rig, "2160p50", INPUT()));
	}

	OK(begin(rig, "1080p50", 0));
	OK(rig_step(1));
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(rig->played, rig->event.format);
}

TEST_HARNESS_MAIN
