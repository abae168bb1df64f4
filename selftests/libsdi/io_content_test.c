// SPDX-License-Identifier: GPL-2.0-only
/* What crosses from an output to an input: pictures in any layout, packets, keys and raw frames. */
#include "io_fixture.h"

#define FORMAT "720p59.94"

static bool same_pictures(const struct sdi_format *format, const struct sdi_picture *a,
			  const struct sdi_picture *b)
{
	unsigned int rows;
	size_t bytes;

	for (unsigned int p = 0; !sdi_picture_plane_size(format, a->layout, p, &bytes, &rows);
	     p++) {
		for (unsigned int y = 0; y < rows; y++) {
			if (memcmp(rig_row(a, p, y), rig_row(b, p, y), bytes) != 0)
				return false;
		}
	}
	return true;
}

TEST_F(card, threads_give_the_same_pictures)
{
	static const char *const formats[] = { "1080i50", "1080p50:rgb-12", "2160p25" };
	struct rig *rig = &self->rig;
	struct sdi_decode_report report;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		OK(rig_output(rig, formats[i], OUTPUT(.threads = 3, .buffers = 2, .preroll = 1)));
		OK(sdi_pattern_draw(SDI_PATTERN_POSITION, rig->played, 0, 0, &rig->source));
		for (unsigned int slot = 0; slot < sdi_format_slots(rig->played); slot++)
			OK(sdi_output_write(rig->output, &rig->source, NULL, 0));
		OK(rig_input(rig, NULL, INPUT(.threads = 4, .buffers = 2)));
		OK(rig_step(1));
		ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
		EXPECT_EQ(rig->played, rig->event.format);
		while (rig_next(rig) == SDI_INPUT_PICTURE) {
			EXPECT_TRUE(same_pictures(rig->played, &rig->source, &rig->picture));
			OK(sdi_input_decode(rig->input, NULL, &report));
			EXPECT_EQ(0, report.crc_errors[0]);
		}
		EXPECT_EQ(sdi_format_slots(rig->played), rig->pictures);
	}
}

TEST_F(card, a_picture_decodes_into_any_layout)
{
	struct rig *rig = &self->rig;
	struct sdi_picture uyvy, wrong;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1)));
	OK(rig_input(rig, FORMAT, INPUT(.threads = 2)));
	OK(sdi_picture_alloc(rig->played, SDI_LAYOUT_UYVY, &uyvy));
	REFUSED(-ENOMSG, "no picture", sdi_input_decode(rig->input, &uyvy, NULL));
	OK(rig_write(rig, 1));
	OK(rig_step(1));
	ASSERT_EQ(0, rig_next_mark(rig));
	wrong = uyvy;
	wrong.layout = SDI_LAYOUT_R210;
	REFUSED(-EINVAL, "r210", sdi_input_decode(rig->input, &wrong, NULL));
	OK(sdi_input_decode(rig->input, &uyvy, NULL));
	EXPECT_EQ(0, memcmp(uyvy.data[0], "\x80\x19\x80\x10", 4));

	OK(card_command(NULL, "pull all"));
	OK(rig_step(1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	OK(sdi_input_decode(rig->input, &uyvy, NULL));
	EXPECT_EQ(0, memcmp(uyvy.data[0], "\x80\x10\x80\x10", 4));
	sdi_picture_free(&uyvy);
}

TEST_F(card, packets_stay_with_their_picture_and_a_refused_write_takes_nothing)
{
	struct rig *rig = &self->rig;
	struct sdi_packet packet;
	const int32_t noise[2] = { 256, 256 };
	const struct sdi_ancillary with = { .packets = &packet, .packet_count = 1 };
	struct sdi_ancillary bad = with;

	bad.samples = noise;
	bad.sample_count = 1;
	OK(rig_output(rig, "1080p50", OUTPUT(.buffers = 2)));
	OK(rig_input(rig, "1080p50", INPUT(.buffers = 2)));
	for (uint8_t n = 0; n < 4; n++) {
		OK(sdi_packet_init(&packet, 0x50, 1, &n, 1));
		packet.line = 100;
		EXPECT_GT(0, sdi_output_write(rig->output, NULL, &bad, 0));
		packet.line = 12;
		OK(sdi_output_write(rig->output, NULL, &with, 0));
	}
	OK(rig_step(2));
	for (int n = 0; n < 4; n++) {
		ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
		EXPECT_TRUE(rig_is_silent(rig));
		ASSERT_EQ(1, rig->event.ancillary.packet_count);
		EXPECT_EQ(n, rig->event.ancillary.packets->words[0] & 0xff);
		EXPECT_EQ(n % 2 ? 574 : 12, rig->event.ancillary.packets->line);
	}
}

TEST_F(card, fill_and_key_go_out_together)
{
	struct rig *rig = &self->rig;
	struct sdi_picture pair[2], key;
	uint64_t position = 0;

	OK(rig_output(rig, FORMAT, OUTPUT(.flags = SDI_OUTPUT_KEY, .preroll = 1)));
	OK(sdi_picture_alloc(rig->played, SDI_LAYOUT_PLANAR, &key));
	pair[0] = rig->source;
	pair[1] = (struct sdi_picture){ .data[0] = key.data[0], .stride[0] = key.stride[0] };
	rig_mark(rig->played, &pair[0], 1);
	rig_mark(rig->played, &pair[1], 2);
	for (int stream = 1; stream <= 2; stream++) {
		OK(sdi_output_write(rig->output, pair, NULL, 0));
		OK(rig_input(rig, NULL, INPUT(.streams = stream)));
		OK(rig_step(1));
		EXPECT_EQ(stream, rig_next_mark(rig));
		EXPECT_EQ(512, rig_row(&rig->picture, 2, 719)[639]);
		EXPECT_EQ(stream == 1 ? 3 : 0, rig->event.ancillary.present[0] & 3);
		if (stream == 2)
			EXPECT_EQ(position + 1, rig->event.time.position);
		position = rig->event.time.position;
	}
	sdi_picture_free(&key);
}

static int damage_frame_1(void *opaque, struct sdi_frame *frame, uint64_t number)
{
	const uint16_t word = 0x123;
	int *refusals = opaque;

	if (number == 2 && (*refusals)-- > 0)
		return -EPERM;
	return number == 1 ? sdi_frame_write_words(frame, 0, 100, 3001, 1, &word) : 0;
}

TEST_F(card, a_frame_can_be_altered_before_it_is_queued)
{
	struct rig *rig = &self->rig;
	struct sdi_decode_report report;
	int refusals = 1;

	OK(rig_output(rig, FORMAT,
		      OUTPUT(.edit = damage_frame_1, .opaque = &refusals, .preroll = 1)));
	OK(rig_input(rig, FORMAT, INPUT()));
	for (int n = 0; n < 3; n++) {
		if (n == 2)
			REFUSED(-EPERM, strerror(EPERM), rig_write(rig, 1));
		OK(rig_write(rig, 1));
		OK(rig_step(1));
		ASSERT_EQ(n, rig_next_mark(rig));
		EXPECT_TRUE(rig_has_sound_of(rig, n));
		OK(sdi_input_decode(rig->input, NULL, &report));
		EXPECT_EQ(n == 1, report.crc_errors[0]);
		EXPECT_EQ(n == 1 ? 101 : 0, report.first_crc_line[0]);
	}
}

TEST_F(card, a_ready_made_frame_arrives_as_it_is)
{
	struct rig *rig = &self->rig;
	struct sdi_encoder_config config = { .format = rig_format(FORMAT) };
	struct sdi_frame *made, *frame;
	struct sdi_encoder *encoder;
	size_t size;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1)));
	OK(rig_input(rig, FORMAT, INPUT()));
	OK(sdi_encoder_new(&config, &encoder));
	OK(sdi_frame_new(sdi_format_raster(config.format), 1, &made));
	rig_mark(config.format, &rig->source, 77);
	OK(sdi_encode(encoder, made, 0, &rig->source, NULL));
	size = sdi_frame_geometry(made)->size;

	EXPECT_EQ(-EINVAL, sdi_output_put_frame(rig->output, made));
	OK(sdi_output_get_frame(rig->output, &frame, 0));
	ASSERT_EQ(size, sdi_frame_geometry(frame)->size);
	memcpy(sdi_frame_edit(frame), sdi_frame_data(made), size);
	OK(sdi_output_put_frame(rig->output, frame));
	OK(rig_step(1));
	ASSERT_EQ(77, rig_next_mark(rig));
	EXPECT_EQ(0, memcmp(sdi_frame_data(rig->event.frame), sdi_frame_data(made), size));
	sdi_frame_free(made);
	sdi_encoder_free(encoder);
}

TEST_F(card, field_order_is_right_from_any_starting_phase)
{
	static const unsigned int phases[] = { 1, 20, 300, 562, 563, 564, 583, 900, 1124 };
	struct rig *rig = &self->rig;

	OK(rig_output(rig, "1080i50", OUTPUT(.preroll = 1)));
	/* Rows 0 and 1079, which have the mark, are in different fields. */
	*rig_row(&rig->source, 0, 1) = 900;
	for (size_t i = 0; i < ARRAY_SIZE(phases); i++) {
		uint16_t first, second;

		OK(rig_write(rig, 2));
		OK(card_command(NULL, "step %u lines", phases[i]));
		OK(rig_input(rig, NULL, INPUT(.buffers = 2)));
		OK(rig_step(2));
		ASSERT_EQ(2 * i + 1, rig_next_mark(rig));
		EXPECT_EQ(900, *rig_row(&rig->picture, 0, 1));
		OK(sdi_frame_read_words(rig->event.frame, 0, 21, 5280 - 3840 + 1, 1, &first));
		OK(sdi_frame_read_words(rig->event.frame, 0, 584, 5280 - 3840 + 1, 1, &second));
		EXPECT_EQ(*rig_row(&rig->picture, 0, 0), first);
		EXPECT_EQ(900, second);
	}
}

TEST_F(card, lines_can_be_read_as_they_arrive)
{
	struct rig *rig = &self->rig;
	struct sdi_decode_report report;

	OK(rig_output(rig, FORMAT, OUTPUT()));
	OK(rig_input(rig, FORMAT, INPUT()));
	OK(rig_write(rig, 4));
	EXPECT_EQ(-ENOMSG, sdi_input_peek(rig->input, &rig->source, 26, 0));
	OK(rig_step(1));
	ASSERT_EQ(0, rig_next_mark(rig));

	OK(card_command(NULL, "step 200 lines"));
	EXPECT_EQ(-EAGAIN, sdi_input_peek(rig->input, &rig->picture, 200, 1));
	ASSERT_EQ(199, sdi_input_peek(rig->input, &rig->picture, 26, 0));
	EXPECT_EQ(101, *rig_row(&rig->picture, 0, 0));
	EXPECT_EQ(100, *rig_row(&rig->picture, 0, 719));
	/* What has been decoded once is not decoded again. */
	rig_row(&rig->picture, 0, 0)[1] = 999;
	OK(card_command(NULL, "step 300 lines"));
	EXPECT_EQ(499, sdi_input_peek(rig->input, &rig->picture, 400, 0));
	OK(rig_step(1));
	EXPECT_EQ(750, sdi_input_peek(rig->input, &rig->picture, 750, 0));
	ASSERT_EQ(1, rig_next_mark(rig));
	EXPECT_EQ(999, rig_row(&rig->picture, 0, 0)[1]);
	OK(sdi_input_decode(rig->input, NULL, &report));
	EXPECT_EQ(0, report.crc_errors[0] + report.missing_lines[0]);

	/* A frame that breaks off after a peek is a loss like any other. */
	OK(card_command(NULL, "pull 1 line 300 frames 1"));
	OK(card_command(NULL, "step 100 lines"));
	EXPECT_EQ(99, sdi_input_peek(rig->input, &rig->picture, 26, 0));
	OK(rig_step(2));
	EXPECT_EQ(-ENOMSG, sdi_input_peek(rig->input, &rig->picture, 400, 0));
	EXPECT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(3, rig_next_mark(rig));
}

TEST_F(card, sound_keeps_its_width_when_the_signal_has_fewer_links)
{
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *sound = &rig->event.ancillary;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1)));
	REFUSED(-EINVAL, "lacks", rig_input(rig, FORMAT, INPUT(.audio_streams = 3)));
	for (uint32_t links = 3; links >= 2; links--) {
		size_t width = (links == 3 ? 2UL : 1UL) * SDI_AUDIO_CHANNELS;
		uint64_t first = sdi_audio_picture_start(rig->played, rig->written);

		OK(rig_write(rig, 1));
		OK(rig_input(rig, NULL, INPUT(.audio_streams = links)));
		OK(rig_step(1));
		ASSERT_EQ(rig->written - 1, rig_next_mark(rig));
		ASSERT_EQ(801, sound->sample_count);
		for (size_t i = 0; i < sound->sample_count; i++) {
			ASSERT_EQ(links & 1 ? rig_sample(first + i) : 0, sound->samples[i * width]);
			ASSERT_EQ(0, sound->samples[(i + 1) * width - SDI_AUDIO_CHANNELS]);
		}
		EXPECT_EQ(links & 1 ? 3 : 0, sound->present[0]);
		EXPECT_EQ(0, sound->present[1]);
	}
}

static int find_payload_id(void *opaque, struct sdi_frame *frame, uint64_t number)
{
	uint8_t id[4];

	(void)opaque;
	(void)number;
	return sdi_frame_payload_id(frame, 0, id);
}

TEST_F(card, a_frame_to_alter_is_whole_whatever_became_of_its_buffer)
{
	struct rig *rig = &self->rig;

	OK(rig_output(rig, FORMAT, OUTPUT(.edit = find_payload_id, .preroll = 1)));
	OK(rig_write(rig, 4));
	OK(sdi_output_cancel(rig->output, 1));
	OK(rig_write(rig, 3));
}

TEST_HARNESS_MAIN
