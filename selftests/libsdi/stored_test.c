// SPDX-License-Identifier: GPL-2.0-only
/* libsdi reads the .sdi file that version 0.1.0 wrote, as selftests/stored/README.md gives it. */
#include <libgen.h>
#include <limits.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

#define FIRST_FRAME 60060
#define SAMPLES 800

static FILE *open_stored(const char *name)
{
	char self[PATH_MAX] = "", path[PATH_MAX + 32];

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return NULL;
	snprintf(path, sizeof(path), "%s/../stored/%s", dirname(self), name);
	return fopen(path, "rb");
}

static unsigned int wrong_pixels(const struct sdi_picture *picture, int number)
{
	unsigned int wrong = 0;

	for (int component = 0; component < 3; component++) {
		int width = component ? 640 : 1280;

		for (int y = 0; y < 720; y++) {
			const uint16_t *row =
				(const void *)((const char *)picture->data[component] +
					       y * picture->stride[component]);
			int left = 101 + 200 * component + 64 * (y >= 360) + number;

			for (int x = 0; x < width; x++)
				wrong += row[x] != left + 16 * (x >= width / 2);
		}
	}
	return wrong;
}

static unsigned int wrong_audio(const struct sdi_ancillary *ancillary, int number)
{
	unsigned int wrong = 0;

	for (int i = 0; i < SAMPLES; i++) {
		const int32_t *pair = ancillary->samples + (size_t)i * ancillary->channels;
		int32_t wanted = (0x123456 + 0x10101 * ((number * SAMPLES + i) % 3)) * 256;

		wrong += pair[0] != wanted || pair[1] != -wanted;
	}
	return wrong;
}

static unsigned int right_packets(const struct sdi_ancillary *ancillary, int number)
{
	const uint8_t wanted[] = { 0x00, 0xff, 0x5a, number };
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	unsigned int right = 0;

	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		const struct sdi_packet *packet = &ancillary->packets[i];

		right += packet->did == 0x52 && packet->sdid == 0x07 && packet->line == 12 &&
			 sdi_packet_bytes(packet, bytes) == sizeof(wanted) &&
			 !memcmp(bytes, wanted, sizeof(wanted));
	}
	return right;
}

static void check_completion(struct __test_metadata *_metadata,
			     const struct sdi_completion *completion, int number)
{
	EXPECT_EQ(SDI_FRAME_DONE, completion->status);
	EXPECT_EQ(number, completion->sequence);
	EXPECT_EQ(FIRST_FRAME + number, completion->frame);
	EXPECT_EQ((FIRST_FRAME + number) * 450000ULL, completion->ticks);
}

TEST(a_file_of_format_version_1_is_read_whole)
{
	struct sdi_decoder_config config = { 0 };
	FILE *file = open_stored("0.1.0.sdi");
	struct sdi_file_reader *reader;
	struct sdi_decoder *decoder;
	struct sdi_picture picture;
	struct sdi_frame *frame;

	ASSERT_NE(NULL, file);
	ASSERT_EQ(0, sdi_format_parse("1280x720p60:ycbcr422-10", &config.format));
	ASSERT_EQ(0, sdi_decoder_new(&config, &decoder));
	ASSERT_EQ(0, sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &picture));
	ASSERT_EQ(0, sdi_file_reader_new(file, &reader));
	for (int n = 0; n < 2; n++) {
		struct sdi_decode_report report;
		struct sdi_ancillary ancillary;
		struct sdi_timecode timecode;
		struct sdi_file_info info;

		ASSERT_EQ(1, sdi_file_read(reader, &frame, &info));
		EXPECT_EQ(config.format, info.format);
		check_completion(_metadata, sdi_frame_completion(frame), n);

		ASSERT_EQ(0, sdi_decode(decoder, frame, &picture, &report));
		EXPECT_EQ(0, report.crc_errors[0] + report.missing_lines[0]);
		EXPECT_EQ(0, wrong_pixels(&picture, n));

		ASSERT_EQ(0, sdi_decode_ancillary(decoder, frame, &ancillary));
		ASSERT_EQ(SAMPLES, ancillary.sample_count);
		EXPECT_EQ(0x3, ancillary.present[0]);
		EXPECT_EQ(0, wrong_audio(&ancillary, n));
		EXPECT_EQ(1, right_packets(&ancillary, n));
		ASSERT_LE(0, sdi_timecode_find(ancillary.packets, ancillary.packet_count,
					       sdi_format_rate(config.format), &timecode));
		EXPECT_TRUE(timecode.hours == 10 && timecode.minutes == 20 &&
			    timecode.seconds == 30 && timecode.frames == 40 + n);
	}
	EXPECT_EQ(0, sdi_file_read(reader, &frame, NULL));
	EXPECT_FALSE(sdi_file_was_cut(reader));
	sdi_file_reader_free(reader);
	sdi_picture_free(&picture);
	sdi_decoder_free(decoder);
	fclose(file);
}

TEST_HARNESS_MAIN
