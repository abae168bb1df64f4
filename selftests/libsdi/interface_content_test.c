// SPDX-License-Identifier: GPL-2.0-only
/* What 3G, 6G and 12G carry beside the picture: audio, time code, packets and the checkfield. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc_rig.h"
#include "audio_checker.h"
#include "codec_rig.h"
#include "guarded.h"
#include "model/model.h"

#define CADENCE 5

static int32_t noise[CHECKER_MAX_SAMPLES * SDI_AUDIO_CHANNELS];
static struct audio_checker checker;

static void start_checker(const struct model_format *model)
{
	double clock = (model->doubled ? 148.5e6 : 74.25e6) / (model->slow ? 1.001 : 1);

	memset(&checker, 0, sizeof(checker));
	checker.lines = model->lines;
	checker.line_words = model->line_words;
	checker.active_words = model->active_words;
	checker.two_fields = model->two_fields;
	checker.clocks_a_sample = clock / 48000;
}

static const char *check_first_plane(const struct sdi_frame *frame)
{
	uint16_t words[MODEL_MAX_LINE_WORDS];
	const char *wrong = NULL;

	for (int line = 1; line <= checker.lines && !wrong; line++) {
		sdi_frame_read_words(frame, 0, line, 0, checker.line_words - checker.active_words,
				     words);
		wrong = audio_checker_line(&checker, words);
	}
	return wrong ? wrong : "";
}

/* The samples that the checker or the decoder has otherwise than they were sent. */
static unsigned int wrong_samples(const struct sdi_ancillary *got, unsigned int channels)
{
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < got->sample_count; i++) {
		for (unsigned int c = 0; c < channels; c++) {
			int32_t sent = noise[i * channels + c];

			wrong += checker.groups[c / 4].samples[i][c % 4] != sent >> 8;
			wrong += got->samples[i * SDI_AUDIO_CHANNELS + c] != (sent & ~0xff);
		}
	}
	return wrong;
}

/* One frame goes through the whole cadence, so whatever a frame leaves behind shows in the next. */
static void check_content(struct __test_metadata *_metadata, const char *name,
			  unsigned int channels, unsigned int samples_in_cadence)
{
	struct model_format model;
	unsigned int total = 0;
	struct anc_rig rig;

	ASSERT_TRUE(model_format_named(name, &model));
	anc_open(&rig, name, &(struct sdi_encoder_config){ .audio.channels = channels });
	EXPECT_EQ(channels, sdi_audio_room(rig.format));
	start_checker(&model);
	for (unsigned int number = 0; number <= CADENCE; number++) {
		struct sdi_rate rate = sdi_format_rate(rig.format);
		struct sdi_timecode timecode = { .hours = 10 }, read;
		struct sdi_packet packets[2];
		struct sdi_ancillary sent = {
			.samples = noise,
			.sample_count = sdi_audio_frame_samples(rig.format, number),
			.packets = packets,
			.packet_count = model.pictures,
		};

		fill_seeded(noise, sizeof(noise), number + 1);
		for (int slot = 0; slot < model.pictures; slot++) {
			timecode.frames = model.rate - 12 + number * model.pictures + slot;
			ASSERT_EQ(0, sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_VITC1,
							    &packets[slot]));
			packets[slot].slot = slot;
		}
		ASSERT_EQ(0, sdi_encode_pictures(rig.encoder, rig.frame, number, NULL, 0, &sent));
		ASSERT_STREQ("", check_first_plane(rig.frame)) TH_LOG("%s, frame %u", name, number);
		ASSERT_EQ(0, anc_receive(&rig));
		ASSERT_EQ(sent.sample_count, rig.got.sample_count);
		EXPECT_EQ(sent.sample_count, checker.groups[channels / 4 - 1].count);
		EXPECT_EQ(model.two_fields ? 2 : 1, checker.groups[0].controls);
		EXPECT_EQ(0, wrong_samples(&rig.got, channels));
		EXPECT_EQ(0, rig.got.bad_packets + rig.got.corrected_packets);
		ASSERT_EQ(model.pictures, rig.got.packet_count);
		EXPECT_EQ(model.pictures - 1, rig.got.packets[model.pictures - 1].slot);
		ASSERT_LE(0, sdi_timecode_from_packet(&rig.got.packets[model.pictures - 1], rate,
						      &read));
		EXPECT_EQ(timecode.frames, read.frames);
		total += number < CADENCE ? sent.sample_count : 0;
	}
	EXPECT_EQ(samples_in_cadence, total);
	anc_close(&rig);
}

TEST(audio_and_time_code_on_every_interface)
{
	static const struct {
		const char *name;
		unsigned int channels, samples_in_cadence;
	} rows[] = {
		{ "1920x1080p59.94:ycbcr422-10@3g-a", 16, 4004 },
		{ "2048x1080p47.95:ycbcr422-10@3g-a", 16, 5005 },
		{ "2048x1080p48:ycbcr422-10@3g-a", 16, 5000 },
		{ "2048x1080p60:ycbcr422-10@3g-a", 16, 4000 },
		{ "1920x1080p59.94:ycbcr422-10@3g-b", 16, 8008 },
		{ "3840x2160p29.97:ycbcr422-10@6g", 16, 8008 },
		{ "4096x2160p30:ycbcr422-10@6g", 8, 8000 },
		{ "3840x2160p25:ycbcr422-10@dual-3g", 16, 9600 },
		{ "4096x2160p59.94:ycbcr422-10@12g", 16, 4004 },
		{ "3840x2160p50:ycbcr422-10@quad-3g-a", 16, 4800 },
		{ "3840x2160p50:ycbcr422-10@quad-3g-b", 16, 9600 },
	};
	size_t count = getenv("SDI_TEST_QUICK") ? 2 : ARRAY_SIZE(rows);

	for (size_t i = 0; i < count; i++)
		check_content(_metadata, rows[i].name, rows[i].channels,
			      rows[i].samples_in_cadence);
}

TEST(a_packet_follows_the_id_and_the_audio_in_c)
{
	static const uint8_t bytes[] = { 1, 2, 3 };
	struct sdi_packet packet;
	struct anc_rig rig;

	anc_open(&rig, "1080p50@3g-a", &(struct sdi_encoder_config){ .audio.channels = 4 });
	ASSERT_EQ(0, sdi_packet_init(&packet, 0x51, 0x01, bytes, sizeof(bytes)));
	packet.line = 10;
	packet.space = SDI_SPACE_HANC;
	packet.channel = SDI_CHANNEL_C;
	for (unsigned int pass = 0; pass < 2; pass++) {
		ASSERT_EQ(0, anc_send(&rig, &packet, 1));
		ASSERT_EQ(0, anc_receive(&rig));
		EXPECT_EQ(0x241, anc_word(&rig, 0, 10, 16 + 2 * 3));
		EXPECT_EQ(0x2e7, anc_word(&rig, 0, 10, 16 + 2 * (11 + 3)));
		ASSERT_EQ(1, rig.got.packet_count);
		EXPECT_EQ(16 + 2 * (11 + 31), rig.got.packets[0].word);
		EXPECT_TRUE(anc_same_content(&packet, &rig.got.packets[0]));
	}
	anc_close(&rig);
}

/* The active words of a multiplexed line that do not alternate between @first and @second. */
static int words_out_of_step(const struct model_format *model, const struct sdi_frame *frame,
			     int cable, int line, uint16_t first, uint16_t second)
{
	static uint16_t planes[SDI_MAX_STREAMS][MODEL_MAX_LINE_WORDS],
		words[4 * MODEL_MAX_LINE_WORDS];
	const uint16_t *lines[SDI_MAX_STREAMS];
	int count, wrong = 0;

	for (int plane = 0; plane < model->streams; plane++) {
		sdi_frame_read_words(frame, plane, line, 0, model->line_words, planes[plane]);
		lines[plane] = planes[plane];
	}
	count = model_cable_line(model, cable, lines, words);
	for (int i = count - model->active_words * model->streams / model->cables; i < count; i++)
		wrong += words[i] != (i % 2 ? second : first);
	return wrong;
}

TEST(the_checkfield_alternates_on_every_cable)
{
	static const char *const names[] = {
		"1920x1080p50:ycbcr422-10@3g-a",      "1920x1080p50:ycbcr422-10@3g-b",
		"3840x2160p25:ycbcr422-10@6g",	      "3840x2160p25:ycbcr422-10@dual-3g",
		"3840x2160p50:ycbcr422-10@12g",	      "3840x2160p50:ycbcr422-10@quad-3g-a",
		"3840x2160p50:ycbcr422-10@quad-3g-b",
	};
	size_t count = getenv("SDI_TEST_QUICK") ? 2 : ARRAY_SIZE(names);

	for (size_t i = 0; i < count; i++) {
		struct sdi_picture *pictures;
		struct model_format model;
		struct codec_rig rig;
		int top;

		ASSERT_TRUE(model_format_named(names[i], &model));
		top = model.two_fields ? 21 : 42;
		codec_rig_open(&rig, names[i], SDI_DIVISION_2SI);
		pictures = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
		succeed(sdi_pattern_draw(SDI_PATTERN_CHECKFIELD, rig.format, 0, 0, pictures));
		succeed(sdi_encode_lines(rig.encoder, rig.frame, 0, pictures, 1, model.lines));
		for (int cable = 1; cable <= model.cables; cable++) {
			/* The first line has the one word that changes the polarity. */
			EXPECT_EQ(1,
				  words_out_of_step(&model, rig.frame, cable, top, 0x300, 0x198));
			EXPECT_EQ(0, words_out_of_step(&model, rig.frame, cable, top + 1, 0x300,
						       0x198));
			EXPECT_EQ(0,
				  words_out_of_step(&model, rig.frame, cable,
						    top + 1080 / model.pictures - 1, 0x200, 0x110));
		}
		codec_rig_close(&rig);
	}
}

TEST(a_file_keeps_the_half_tick_and_lends_its_frame)
{
	struct sdi_file_writer *writer;
	struct sdi_file_reader *reader;
	struct sdi_file_info info;
	struct sdi_frame *frame;
	FILE *file = tmpfile();
	struct anc_rig rig;

	ASSERT_NE(NULL, file);
	anc_open(&rig, "2048x1080p47.95@3g-a", NULL);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	ASSERT_EQ(0, sdi_file_writer_new(file, &writer));
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, sdi_file_write(writer, rig.frame,
					    &(struct sdi_file_info){ .format = rig.format }));
	sdi_file_writer_free(writer);
	rewind(file);
	ASSERT_EQ(0, sdi_file_reader_new(file, &reader));
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(1, sdi_file_read(reader, &frame, &info));
		EXPECT_EQ(rig.format, info.format);
		EXPECT_EQ(563062, sdi_frame_raster(frame)->frame_ticks);
		EXPECT_EQ(SDI_RASTER_HALF_TICK, sdi_frame_raster(frame)->flags);
		EXPECT_TRUE(anc_same_bytes(rig.frame, frame));
		sdi_frame_free(frame);
	}
	sdi_file_reader_free(reader);
	fclose(file);
	anc_close(&rig);
}

TEST(a_wrong_count_of_pictures_is_refused)
{
	struct sdi_picture *pictures;
	struct codec_rig rig;

	codec_rig_open(&rig, "1080p50@3g-b", SDI_DIVISION_2SI);
	pictures = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	EXPECT_EQ(-EINVAL, sdi_encode_pictures(rig.encoder, rig.frame, 0, pictures, 1, NULL));
	EXPECT_TRUE(error_has("holds 2 pictures, not 1"));
	EXPECT_EQ(-EINVAL, sdi_encode_pictures(rig.encoder, rig.frame, 0, NULL, 2, NULL));
	EXPECT_EQ(-EINVAL, sdi_decode_pictures(rig.decoder, rig.frame, pictures, 1, NULL));
	EXPECT_EQ(-EINVAL, sdi_decode_pictures(rig.decoder, rig.frame, pictures, 3, NULL));
	codec_rig_close(&rig);
}

TEST(a_new_fault_has_every_default)
{
	struct sdi_fault made, parsed;

	ASSERT_EQ(0, sdi_fault_parse("crc", &parsed));
	sdi_fault_init(&made, parsed.kind);
	EXPECT_EQ(SDI_NOWHERE, made.line);
	EXPECT_EQ(0, memcmp(&made, &parsed, sizeof(made)));
}

TEST_HARNESS_MAIN
