// SPDX-License-Identifier: GPL-2.0-only
/* Embedded sound, against known answers, a separate receiver and a real signal. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc/audio_packet.h"
#include "anc_rig.h"
#include "audio_checker.h"
#include "capture_720p.h"
#include "format/format.h"
#include "guarded.h"
#include "line/line.h"

#define MOST 2002

/* From the real capture: DBN 59, clock 1218, and 45792 on the first two channels. */
static const uint16_t real_packet[SDI_AUDIO_DATA_WORDS] = {
	0x000, 0x3ff, 0x3ff, 0x2e7, 0x13b, 0x218, 0x1c2, 0x104, 0x200, 0x22e, 0x10b,
	0x180, 0x200, 0x22e, 0x10b, 0x180, 0x200, 0x200, 0x200, 0x200, 0x200, 0x200,
	0x200, 0x200, 0x236, 0x29a, 0x295, 0x15e, 0x293, 0x2f6, 0x2be,
};

static int32_t noise[MOST * 32];
static struct audio_checker checker;

static void open_sound(struct anc_rig *rig, const char *name, struct sdi_audio_config audio)
{
	anc_open(rig, name, &(struct sdi_encoder_config){ .audio = audio });
}

static struct sdi_ancillary noise_for(const struct anc_rig *rig, uint64_t number)
{
	fill_seeded(noise, sizeof(noise), number + 1);
	return (struct sdi_ancillary){ .samples = noise,
				       .sample_count =
					       sdi_audio_frame_samples(rig->format, number) };
}

static int send_noise(struct anc_rig *rig, uint64_t number)
{
	struct sdi_ancillary ancillary = noise_for(rig, number);

	return sdi_encode(rig->encoder, rig->frame, number, NULL, &ancillary);
}

static void start_checker(const struct sdi_raster *raster)
{
	memset(&checker, 0, sizeof(checker));
	checker.lines = raster->lines;
	checker.line_words = raster->line_words;
	checker.active_words = raster->active_words;
	checker.two_fields = raster->flags & SDI_RASTER_INTERLACED;
	checker.clocks_a_sample =
		raster->lines * (raster->line_words / 2.0) * 27e6 / raster->frame_ticks / 48000;
}

static const char *check_plane(const struct sdi_frame *frame, unsigned int plane)
{
	uint16_t words[SDI_MAX_LINE_WORDS];
	const char *wrong = NULL;

	for (unsigned int line = 1; line <= frame->raster.lines && !wrong; line++) {
		sdi_frame_read_words(frame, plane, line, 0, sdi_raster_sav_word(&frame->raster),
				     words);
		wrong = audio_checker_line(&checker, words);
	}
	return wrong ? wrong : "";
}

/* Whether the checker heard @channels of the noise, which has @stride, from its value @first. */
static bool heard_noise(unsigned int count, unsigned int channels, unsigned int first,
			unsigned int stride)
{
	for (unsigned int channel = 0; channel < SDI_AUDIO_CHANNELS; channel++) {
		const struct checker_group *group = &checker.groups[channel / 4];

		if (group->count != (channel / 4 * 4 < channels ? count : 0))
			return false;
		for (int i = 0; i < group->count; i++)
			if (group->samples[i][channel % 4] !=
			    (channel < channels ? noise[i * stride + first + channel] >> 8 : 0))
				return false;
	}
	return true;
}

/* How many of the decoded samples are not those of the noise. */
static unsigned int differences(const struct sdi_ancillary *got, unsigned int channels,
				unsigned int streams)
{
	unsigned int count = 0;

	for (size_t row = 0; row < (size_t)got->sample_count * streams; row++)
		for (unsigned int i = 0; i < SDI_AUDIO_CHANNELS; i++)
			count += got->samples[row * SDI_AUDIO_CHANNELS + i] !=
				 (i < channels ? noise[row * channels + i] & ~0xff : 0);
	return count;
}

TEST(known_packets)
{
	static const uint16_t control_words[SDI_AUDIO_CONTROL_WORDS] = {
		0x000, 0x3ff, 0x3ff, 0x1e3, 0x200, 0x10b, 0x200, 0x201, 0x20f,
		0x200, 0x200, 0x200, 0x200, 0x200, 0x200, 0x200, 0x200, 0x2fe,
	};
	struct sdi_audio_data data = { .dbn = 59,
				       .clock = 1218,
				       .samples = { 45792 << 8, 45792 << 8 } };
	uint8_t status[SDI_AUDIO_STATUS_BYTES] = { 0x85, 0x08 };
	uint16_t words[SDI_AUDIO_DATA_WORDS];

	sdi_audio_data_build(&data, words);
	EXPECT_EQ(0, memcmp(words, real_packet, sizeof(real_packet)));
	sdi_audio_control_build(&(struct sdi_audio_control){ .asynchronous = true, .active = 0xf },
				words);
	EXPECT_EQ(0, memcmp(words, control_words, sizeof(control_words)));
	EXPECT_EQ(0x18, sdi_audio_status_crc(status));
}

TEST(ecc_corrects_one_bit_a_plane_and_detects_two)
{
	uint16_t words[SDI_AUDIO_DATA_WORDS], again[SDI_AUDIO_DATA_WORDS];
	struct sdi_audio_data data;
	unsigned int where;

	for (unsigned int i = 0; i < 30; i++) {
		for (unsigned int bits = 1; bits < 256; bits++) {
			memcpy(words, real_packet, sizeof(words));
			words[i] ^= bits;
			ASSERT_EQ(SDI_AUDIO_CORRECTED,
				  sdi_audio_data_parse(words, &data, &where) & 3);
			ASSERT_EQ(i, where);
			sdi_audio_data_build(&data, again);
			ASSERT_EQ(0, memcmp(again, real_packet, sizeof(again)));
		}
		for (unsigned int j = 0; j < i; j++) {
			int faults;

			memcpy(words, real_packet, sizeof(words));
			words[i] ^= 1 << i % 8;
			words[j] ^= 1 << i % 8;
			faults = sdi_audio_data_parse(words, &data, NULL);
			ASSERT_TRUE(faults == -ENOMSG ? j < SDI_PACKET_UDW :
							(faults & 3) == SDI_AUDIO_UNCORRECTABLE);
		}
	}
}

TEST(cadence)
{
	static const struct {
		const char *format;
		unsigned int samples[5];
	} rows[] = {
		{ "1080p23.98", { 2002, 2002, 2002, 2002, 2002 } },
		{ "1080i50", { 1920, 1920, 1920, 1920, 1920 } },
		{ "1080i59.94", { 1602, 1601, 1602, 1601, 1602 } },
		{ "720p59.94", { 801, 801, 800, 801, 801 } },
		{ "1080p59.94", { 801, 801, 800, 801, 801 } },
		{ "2048x1080p47.95", { 1001, 1001, 1001, 1001, 1001 } },
	};

	for (size_t row = 0; row < ARRAY_SIZE(rows); row++)
		for (unsigned int i = 0; i < 5; i++) {
			const struct sdi_format *format = anc_format(rows[row].format);

			EXPECT_EQ(rows[row].samples[i], sdi_audio_picture_samples(format, i));
			EXPECT_EQ(rows[row].samples[i],
				  sdi_audio_picture_samples(format, UINT64_MAX - 5 + i));
		}
}

TEST(sample_indices_are_exact_at_any_uptime)
{
	static const uint64_t starts[] = { 0, 1892160000, 1ULL << 32, 1ULL << 52 };
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		for (unsigned int step = 0; step < 10 * ARRAY_SIZE(starts); step++) {
			uint64_t frame = starts[step / 10] + step % 10;
			uint64_t picture = frame * format->slots;
			unsigned __int128 twice = (unsigned __int128)picture * 96000 *
						  format->rate.den / format->rate.num;

			ASSERT_EQ((uint64_t)((twice + 1) / 2),
				  sdi_audio_picture_start(format, picture));
			ASSERT_EQ(sdi_audio_picture_start(format, picture + format->slots) -
					  sdi_audio_picture_start(format, picture),
				  sdi_audio_frame_samples(format, frame));
		}
	}
}

/* Consecutive frames in one buffer, so that each also has to clear away the last. */
static void listen(struct __test_metadata *_metadata, const char *name, unsigned int channels,
		   uint64_t first, unsigned int frames)
{
	struct anc_rig rig;

	open_sound(&rig, name, (struct sdi_audio_config){ .channels = channels });
	start_checker(&rig.format->raster);
	for (uint64_t number = first; number - first < frames; number++) {
		unsigned int count = sdi_audio_frame_samples(rig.format, number);
		unsigned __int128 index =
			((unsigned __int128)number * rig.format->raster.frame_ticks * 4 / 1125 +
			 1) /
			2;
		bool cadenced = rig.format->raster.frame_ticks * 2 % 1125;

		ASSERT_EQ(0, send_noise(&rig, number));
		ASSERT_STREQ("", check_plane(rig.frame, 0)) TH_LOG("%s", name);
		ASSERT_TRUE(heard_noise(count, channels, 0, channels));
		for (unsigned int i = 0; i * 4 < channels; i++) {
			ASSERT_EQ(checker.two_fields ? 2 : 1, checker.groups[i].controls);
			ASSERT_EQ(cadenced ? number % 5 + 1 : 1, checker.groups[i].cadence);
			ASSERT_EQ(((1 << channels) - 1) >> 4 * i & 0xf, checker.groups[i].active);
			ASSERT_EQ((int)(index % 255 + 1), checker.groups[i].first_dbn);
			ASSERT_EQ((int)((192 - index % 192) % 192), checker.groups[i].first_z);
		}
	}
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(checker.groups[0].count, rig.got.sample_count);
	EXPECT_EQ(0, differences(&rig.got, channels, 1));
	EXPECT_EQ((1 << channels) - 1, rig.got.present[0]);
	EXPECT_EQ(0, rig.got.packet_count + rig.got.bad_packets + rig.got.corrected_packets);
	anc_close(&rig);
}

TEST(every_raster_satisfies_the_checker)
{
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		if (format->streams > 1 || (getenv("SDI_TEST_QUICK") && i % 5))
			continue;
		listen(_metadata, format->name, sdi_audio_room(format), i, 2);
	}
}

TEST(whole_cadences_at_any_frame_number)
{
	listen(_metadata, "1080i59.94", 16, 0, 6);
	listen(_metadata, "720p59.94", 3, 81597, 6);
	listen(_metadata, "720p29.97", 9, 945000000, 6);
	listen(_metadata, "720p23.98", 1, 7, 2);
	listen(_metadata, "1080p29.97:rgb-10", 11, UINT64_MAX - 5, 6);
}

TEST(channel_status_and_non_pcm)
{
	static const uint8_t plain[] = { 0x85, 0x08, 0x2c, 0 };
	struct sdi_audio_config audio = { .channels = 6, .non_pcm = 0x0c, .own_status = 0x30 };
	struct anc_rig rig;

	memcpy(audio.status[4],
	       "\x81\x02\x04\x00\x00\x00"
	       "CAM1",
	       10);
	memset(audio.status[5], 0x54, SDI_AUDIO_STATUS_BYTES);
	open_sound(&rig, "720p60", audio);
	start_checker(&rig.format->raster);
	ASSERT_EQ(0, send_noise(&rig, 1));
	ASSERT_STREQ("", check_plane(rig.frame, 0));
	EXPECT_EQ(0, memcmp(checker.groups[0].status[1], plain, sizeof(plain)));
	EXPECT_EQ(0x87, checker.groups[0].status[2][0]);
	EXPECT_EQ(0, memcmp(checker.groups[1].status[0], audio.status[4], 23));
	EXPECT_EQ(0, memcmp(checker.groups[1].status[1], audio.status[5], 24));

	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(0x0c, rig.got.non_pcm[0]);
	EXPECT_EQ(0, differences(&rig.got, 6, 1));
	for (unsigned int i = 0; i < SDI_AUDIO_CHANNELS; i++)
		EXPECT_EQ(0, memcmp(rig.got.status[i], checker.groups[i / 4].status[i % 4], 24));
	anc_close(&rig);
}

TEST(sound_on_chosen_streams)
{
	struct anc_rig rig;

	open_sound(&rig, "2048x1080p60:rgb-10",
		   (struct sdi_audio_config){ .channels = 8, .streams = 0xa });
	ASSERT_EQ(0, send_noise(&rig, 0));
	for (unsigned int plane = 0; plane < 4; plane++) {
		start_checker(&rig.format->raster);
		ASSERT_STREQ("", check_plane(rig.frame, plane));
		EXPECT_TRUE(heard_noise(1600, plane % 2 ? 8 : 0, plane / 2 * 8, 16));
	}
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(1600, rig.got.sample_count);
	EXPECT_EQ(0, differences(&rig.got, 8, 2));
	EXPECT_EQ(0xff, rig.got.present[1]);
	anc_close(&rig);
}

TEST(more_fewer_or_no_samples_than_channels)
{
	struct sdi_ancillary ancillary;
	struct anc_rig rig;

	open_sound(&rig, "720p50", (struct sdi_audio_config){ .channels = 4 });
	start_checker(&rig.format->raster);
	for (unsigned int number = 0; number < 2; number++) {
		ancillary = noise_for(&rig, number);
		ancillary.channels = number ? 16 : 2;
		ASSERT_EQ(0, sdi_encode(rig.encoder, rig.frame, number, NULL, &ancillary));
		ASSERT_STREQ("", check_plane(rig.frame, 0));
		EXPECT_TRUE(heard_noise(960, number ? 4 : 2, 0, ancillary.channels));
	}
	ASSERT_EQ(0, sdi_encode(rig.encoder, rig.frame, 2, NULL, NULL));
	ASSERT_STREQ("", check_plane(rig.frame, 0));
	memset(noise, 0, sizeof(noise));
	EXPECT_TRUE(heard_noise(960, 4, 0, 4));

	ancillary.sample_count = 959;
	EXPECT_EQ(-EINVAL, sdi_encode(rig.encoder, rig.frame, 3, NULL, &ancillary));
	EXPECT_TRUE(error_has("takes 960 samples a channel, not 959"));
	anc_close(&rig);
}

TEST(what_does_not_fit_is_refused_with_the_room)
{
	struct sdi_encoder_config config = { .format = anc_format("2048x1080p30"),
					     .audio.channels = 9 };
	const struct sdi_format *format;
	struct sdi_encoder *encoder;

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++)
		ASSERT_EQ(format->raster.line_words == 4400 && format->width % 2048 == 0 ? 8 : 16,
			  sdi_audio_room(format));
	EXPECT_EQ(-ENOSPC, sdi_encoder_new(&config, &encoder));
	EXPECT_TRUE(error_has("room for 8 audio channels, not 9"));
	config.audio = (struct sdi_audio_config){ .channels = 2, .streams = 2 };
	EXPECT_EQ(-EINVAL, sdi_encoder_new(&config, &encoder));
	config.audio = (struct sdi_audio_config){ .channels = 2, .reserved[7] = 1 };
	EXPECT_EQ(-EINVAL, sdi_encoder_new(&config, &encoder));
}

/* A word of a line's nth audio packet. */
static unsigned int audio_word(unsigned int packet, unsigned int word)
{
	return SDI_WORD_HANC + 2 * (packet * SDI_AUDIO_DATA_WORDS + word);
}

TEST(a_wrong_word_anywhere_in_a_packet_costs_no_sample)
{
	struct anc_rig rig;

	open_sound(&rig, "720p60", (struct sdi_audio_config){ .channels = 8 });
	ASSERT_EQ(0, send_noise(&rig, 0));
	for (unsigned int word = 0; word < SDI_AUDIO_DATA_WORDS; word++) {
		anc_flip(&rig, 0, 100 + word, audio_word(word % 2, word), 0x3ff);
		anc_flip(&rig, 0, 200 + word, audio_word(0, word), 1 << word % 10);
	}
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(800, rig.got.sample_count);
	EXPECT_EQ(2 * SDI_AUDIO_DATA_WORDS, rig.got.corrected_packets);
	EXPECT_EQ(0, rig.got.bad_packets);
	EXPECT_EQ(0, differences(&rig.got, 8, 1));
	anc_close(&rig);
}

TEST(a_lost_packet_repeats_a_sample_and_shifts_none)
{
	/* Two wrong bits in a plane. The last rows make the other group's DID, and lose line 1. */
	static const struct {
		uint16_t line, words[2], bit;
	} rows[] = {
		{ 300, { 10, 15 }, 0x10 }, { 300, { 0, 1 }, 0x10 }, { 300, { 3, 5 }, 0x10 },
		{ 300, { 3, 15 }, 0x01 },  { 1, { 0, 1 }, 0x80 },
	};
	int32_t before[SDI_AUDIO_CHANNELS] = { 0 };
	struct anc_rig rig;

	open_sound(&rig, "720p60", (struct sdi_audio_config){ .channels = 8 });
	for (size_t number = 0; number < 2 * ARRAY_SIZE(rows); number++) {
		const typeof(rows[0]) *row = &rows[number / 2];
		const size_t group = number % 2;
		unsigned int repeats = 0;

		ASSERT_EQ(0, send_noise(&rig, number));
		anc_flip(&rig, 0, row->line, audio_word(group, row->words[0]), row->bit);
		anc_flip(&rig, 0, row->line, audio_word(group, row->words[1]), row->bit);
		ASSERT_EQ(0, anc_receive(&rig));
		ASSERT_EQ(800, rig.got.sample_count);
		EXPECT_EQ(1, rig.got.bad_packets);
		EXPECT_EQ(4, differences(&rig.got, 8, 1));
		for (size_t i = 0; i < 800; i++) {
			const int32_t *now = rig.got.samples + i * SDI_AUDIO_CHANNELS;

			repeats += !memcmp(now + 4 * group, before + 4 * group, 4 * sizeof(*now));
			memcpy(before, now, sizeof(before));
		}
		EXPECT_EQ(1, repeats);
	}
	anc_close(&rig);
}

TEST(only_valid_lines_are_heard)
{
	struct sdi_completion completion = { .plane[0].lines = 375 };
	struct anc_rig rig;

	open_sound(&rig, "720p60", (struct sdi_audio_config){ .channels = 2 });
	ASSERT_EQ(0, send_noise(&rig, 0));
	ASSERT_EQ(0, sdi_frame_set_completion(rig.frame, &completion));
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(400, rig.got.sample_count);
	completion.plane[0].lines = 0;
	ASSERT_EQ(0, sdi_frame_set_completion(rig.frame, &completion));
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(0, rig.got.sample_count + rig.got.present[0]);
	anc_close(&rig);
}

/* Parse and rebuild a line's data packets. Returns how many, or -1 if one differs. */
static int rebuild_line(const uint16_t *line, unsigned int *late)
{
	int count = 0;

	for (line += SDI_WORD_HANC; !*line; line += 2 * SDI_AUDIO_DATA_WORDS, count++) {
		uint16_t words[SDI_AUDIO_DATA_WORDS], again[SDI_AUDIO_DATA_WORDS];
		struct sdi_audio_data data;

		for (size_t i = 0; i < SDI_AUDIO_DATA_WORDS; i++)
			words[i] = line[2 * i];
		if (sdi_audio_data_parse(words, &data, NULL))
			return -1;
		sdi_audio_data_build(&data, again);
		if (memcmp(words, again, sizeof(words)) != 0)
			return -1;
		*late += data.mpf;
	}
	return count;
}

TEST(real_capture_decodes_and_rebuilds)
{
	static const int32_t start[] = { 45792, 84720, 106864, 113872 };
	static const uint8_t status[SDI_AUDIO_STATUS_BYTES] = { 0x85, 0x08, [23] = 0x18 };
	uint16_t *words = capture_720p_words();
	unsigned int packets = 0, late = 0;
	int32_t least = 0, most = 0;
	struct anc_rig rig;

	if (!words)
		SKIP(return, "needs " CAPTURE_720P_FILE " in $SDI_TEST_DATA");
	anc_open(&rig, "720p59.94", NULL);
	for (size_t line = 0; line < CAPTURE_720P_LINES; line++) {
		const uint16_t *at = words + line * CAPTURE_720P_LINE_WORDS;
		int count = rebuild_line(at, &late);

		ASSERT_LE(0, count);
		packets += count;
		sdi_frame_write_words(rig.frame, 0, line + 1, 0, CAPTURE_720P_LINE_WORDS, at);
	}
	free(words);
	EXPECT_EQ(1602, packets);
	EXPECT_EQ(2, late);

	/* This is also the test of the checker. */
	start_checker(&rig.format->raster);
	ASSERT_STREQ("", check_plane(rig.frame, 0));
	EXPECT_EQ(27, checker.groups[1].first_z);
	ASSERT_EQ(0, anc_receive(&rig));
	ASSERT_EQ(801, rig.got.sample_count);
	EXPECT_EQ(0xff, rig.got.present[0]);
	EXPECT_EQ(0, rig.got.packet_count + rig.got.bad_packets + rig.got.corrected_packets);
	for (size_t i = 0; i < 801 * 8; i++) {
		int32_t sample = rig.got.samples[i / 8 * 16 + i % 8] / 256;

		ASSERT_EQ(checker.groups[i % 8 / 4].samples[i / 8][i % 4], sample);
		if (i % 4 >= 2 || i / 8 < ARRAY_SIZE(start))
			ASSERT_EQ(i % 4 >= 2 ? 0 : start[i / 8], sample);
		least = sample < least ? sample : least;
		most = sample > most ? sample : most;
	}
	EXPECT_EQ(-251504, least);
	EXPECT_EQ(234832, most);
	for (unsigned int i = 0; i < 8; i++)
		EXPECT_EQ(0, memcmp(rig.got.status[i], status, sizeof(status)));
	anc_close(&rig);
}

TEST_HARNESS_MAIN
