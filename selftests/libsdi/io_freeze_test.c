// SPDX-License-Identifier: GPL-2.0-only
/* SDI_IDLE_FREEZE: the picture stays through every kind of gap, and no audio or cue comes twice. */
#include "io_fixture.h"

#define FORMAT "720p60"

static int begin(struct rig *rig, const char *format, unsigned int preroll)
{
	int err = rig_output(rig, format,
			     OUTPUT(.idle = SDI_IDLE_FREEZE, .preroll = preroll, .buffers = 3));

	return err ?: rig_input(rig, format, INPUT(.buffers = 2));
}

/* What the next frames show: a picture's number with its audio, or a letter for one without. */
static const char *watch(struct rig *rig, unsigned int frames)
{
	static char seen[32];
	char *at = seen;

	while (frames-- && !rig_step(1)) {
		for (unsigned int slot = 0; slot < sdi_format_slots(rig->played); slot++) {
			int mark = rig_next_mark(rig);

			if (mark >= 0 && rig_has_sound_of(rig, mark))
				*at++ = (char)('0' + mark);
			else
				*at++ = (char)(mark >= 0 && rig_is_silent(rig) ? 'a' + mark : '?');
		}
	}
	*at = '\0';
	return seen;
}

TEST_F(card, an_underrun_freezes_the_last_picture_in_silence)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;

	OK(begin(rig, FORMAT, 2));
	OK(rig_write(rig, 2));
	EXPECT_STREQ("01bbb", watch(rig, 5));
	OK(rig_write(rig, 1));
	EXPECT_STREQ("2", watch(rig, 1));
	OK(rig_write(rig, 2));
	EXPECT_STREQ("34e", watch(rig, 3));
	for (unsigned int n = 0; n < 5; n++) {
		OK(sdi_output_next_report(rig->output, &report, 0));
		EXPECT_EQ(n, report.number);
		EXPECT_EQ(SDI_FRAME_DONE, report.status);
		EXPECT_EQ(n == 2 ? 3 : 0, report.idle_before);
	}
	EXPECT_EQ(-ENODATA, sdi_output_next_report(rig->output, &report, RIG_TIMEOUT_MS));

	/* A drain ends with the last picture, and not with its still. */
	OK(rig_write(rig, 1));
	EXPECT_EQ(-EAGAIN, sdi_output_drain(rig->output, 0));
	EXPECT_STREQ("5?", watch(rig, 2));
	OK(sdi_output_drain(rig->output, 0));
}

TEST_F(card, gaps_in_a_schedule_and_after_a_cancel_are_frozen_too)
{
	struct rig *rig = &self->rig;
	struct sdi_output_status status;

	OK(begin(rig, FORMAT, 1));
	OK(sdi_output_get_status(rig->output, &status));
	OK(sdi_output_schedule(rig->output, status.next_position));
	OK(rig_write(rig, 2));
	OK(sdi_output_schedule(rig->output, status.next_position + 4));
	OK(rig_write(rig, 1));
	EXPECT_STREQ("01bb2", watch(rig, 5));
	OK(rig_write(rig, 2));
	OK(sdi_output_cancel(rig->output, 4));
	EXPECT_STREQ("3dd", watch(rig, 3));
}

/* 60 lines are 1.3 ms. That is more than the card's lead, but too little to exchange the still. */
TEST_F(card, a_picture_at_the_last_moment_waits_behind_the_still)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, FORMAT, 1));
	OK(rig_write(rig, 1));
	OK(card_command(NULL, "step 690 lines"));
	OK(rig_write(rig, 1));
	EXPECT_STREQ("0a1b", watch(rig, 4));
}

TEST_F(card, a_cancel_at_the_last_moment_leaves_that_picture)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, FORMAT, 1));
	OK(rig_write(rig, 3));
	OK(card_command(NULL, "step 690 lines"));
	OK(sdi_output_cancel(rig->output, 1));
	EXPECT_STREQ("01bb", watch(rig, 4));
}

TEST_F(card, a_frame_of_two_pictures_freezes_on_the_second)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "1080p60", 2));
	OK(rig_write(rig, 2));
	EXPECT_STREQ("01bb", watch(rig, 2));
}

TEST_F(card, a_frozen_picture_keeps_its_afd_and_no_cue)
{
	struct rig *rig = &self->rig;
	struct sdi_packet packets[2];
	const struct sdi_ancillary ancillary = { .packets = packets, .packet_count = 2 };
	const struct sdi_ancillary *got = &rig->event.ancillary;
	struct sdi_decode_report report;

	OK(sdi_afd_to_packet(&(struct sdi_afd){ .code = 9, .wide = 1 }, &packets[0]));
	OK(sdi_splice_to_packet(&(struct sdi_splice){ .type = SDI_SPLICE_START }, &packets[1]));
	OK(begin(rig, FORMAT, 1));
	rig_mark(rig->played, &rig->source, 7);
	OK(sdi_output_write(rig->output, &rig->source, &ancillary, 0));
	for (unsigned int n = 0; n < 3; n++) {
		OK(rig_step(1));
		ASSERT_EQ(7, rig_next_mark(rig));
		ASSERT_EQ(n ? 1 : 2, got->packet_count);
		EXPECT_EQ(0x05, got->packets[0].sdid);
		OK(sdi_input_decode(rig->input, NULL, &report));
		EXPECT_EQ(0, report.crc_errors[0]);
	}
	REFUSED(-EINVAL, "the most is 31",
		rig_output(rig, FORMAT, OUTPUT(.idle = SDI_IDLE_FREEZE, .buffers = 32)));
}

TEST_F(card, a_ready_made_frame_freezes_too)
{
	struct rig *rig = &self->rig;
	struct sdi_encoder *encoder;
	struct sdi_frame *frame;

	OK(begin(rig, FORMAT, 1));
	rig_mark(rig->played, &rig->source, 2);
	OK(sdi_encoder_new(&(struct sdi_encoder_config){ .format = rig->played }, &encoder));
	OK(sdi_output_get_frame(rig->output, &frame, 0));
	OK(sdi_encode(encoder, frame, 0, &rig->source, NULL));
	sdi_encoder_free(encoder);
	OK(sdi_output_put_frame(rig->output, frame));
	EXPECT_STREQ("ccc", watch(rig, 3));
}

TEST_F(card, a_ready_made_frame_keeps_its_afd_and_no_cue)
{
	static const char *const formats[] = { FORMAT, "1080i50", "1080p60" };
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *got = &rig->event.ancillary;

	for (size_t i = 0; i < sizeof(formats) / sizeof(formats[0]); i++) {
		struct sdi_packet packets[3];
		struct sdi_ancillary ancillary = { .packets = packets };
		struct sdi_picture both[2];
		struct sdi_encoder *encoder;
		struct sdi_frame *frame;
		struct sdi_afd afd;
		int fields;

		OK(begin(rig, formats[i], 1));
		fields = sdi_afd_to_packets(&(struct sdi_afd){ .code = 9, .wide = 1 }, rig->played,
					    packets);
		OK(sdi_splice_to_packet(&(struct sdi_splice){ .type = SDI_SPLICE_START },
					&packets[fields]));
		ancillary.packet_count = fields + 1;
		rig_mark(rig->played, &rig->source, 2);
		both[0] = both[1] = rig->source;
		OK(sdi_encoder_new(&(struct sdi_encoder_config){ .format = rig->played },
				   &encoder));
		OK(sdi_output_get_frame(rig->output, &frame, 0));
		OK(sdi_encode(encoder, frame, 0, both, &ancillary));
		sdi_encoder_free(encoder);
		OK(sdi_output_put_frame(rig->output, frame));
		watch(rig, 1);
		OK(rig_step(1));
		ASSERT_EQ(2, rig_next_mark(rig));
		ASSERT_EQ(fields, got->packet_count);
		OK(sdi_afd_from_packet(&got->packets[fields - 1], &afd));
		EXPECT_EQ(9, afd.code);
	}
}

TEST_HARNESS_MAIN
