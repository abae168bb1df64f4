// SPDX-License-Identifier: GPL-2.0-only
/* ST 291 packets: their words, their places in a frame, and frames that are used again. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc/packet.h"
#include "anc_rig.h"
#include "format/format.h"
#include "guarded.h"
#include "line/line.h"
#include "model/model.h"

#define HANC_C SDI_WORD_HANC
#define HANC_Y (SDI_WORD_HANC + 1)

static const uint16_t id_words[] = { 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104,
				     0x185, 0x206, 0x200, 0x101, 0x2d2 };

static struct sdi_packet packet_at(unsigned int stream, unsigned int line, enum sdi_space space,
				   enum sdi_channel channel, unsigned int count)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	struct sdi_packet packet;

	fill_seeded(bytes, sizeof(bytes), line + count + 1);
	sdi_packet_init(&packet, 0x50, count, bytes, count);
	packet.stream = stream;
	packet.line = line;
	packet.space = space;
	packet.channel = channel;
	return packet;
}

/* Whether the CRC words after a line are what the bit-serial model makes of it. */
static bool crc_covers(const struct anc_rig *rig, unsigned int plane, unsigned int line)
{
	const struct sdi_raster *raster = &rig->format->raster;
	uint16_t words[SDI_MAX_ACTIVE_WORDS];
	struct model_crc crc = { 0 };

	sdi_frame_read_words(rig->frame, plane, line, sdi_raster_active_word(raster),
			     raster->active_words, words);
	model_crc_words(&crc, words, raster->active_words);
	sdi_frame_read_words(rig->frame, plane, line + 1, 0, SDI_WORD_HANC, words);
	model_crc_words(&crc, words, SDI_WORD_CRC);
	return words[12] == model_crc_low(crc.channel[0]) &&
	       words[13] == model_crc_low(crc.channel[1]) &&
	       words[14] == model_crc_high(crc.channel[0]) &&
	       words[15] == model_crc_high(crc.channel[1]);
}

TEST(words_of_types_1_and_2)
{
	static const uint16_t type_1[] = { 0x000, 0x3ff, 0x3ff, 0x2c0, 0x107,
					   0x102, 0x004, 0x3fb, 0x2c8 };
	struct sdi_packet packet = { .did = 0xc0,
				     .sdid = 7,
				     .count = 2,
				     .words = { 0x004, 0x3fb } };
	uint16_t words[SDI_PACKET_LONGEST];
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	struct sdi_packet read;

	ASSERT_EQ(9, sdi_packet_to_words(&packet, words, 9));
	EXPECT_EQ(0, memcmp(words, type_1, sizeof(type_1)));
	EXPECT_EQ(-ENOSPC, sdi_packet_to_words(&packet, words, 8));
	ASSERT_EQ(9, sdi_packet_from_words(type_1, 9, &read));
	EXPECT_TRUE(anc_same_content(&packet, &read));
	EXPECT_EQ(-EBADMSG, sdi_packet_bytes(&read, bytes));

	ASSERT_EQ(0, sdi_packet_init(&packet, 0x41, 0x01, (const uint8_t *)"\x85\x06\x00\x01", 4));
	ASSERT_EQ(11, sdi_packet_to_words(&packet, words, ARRAY_SIZE(words)));
	EXPECT_EQ(0, memcmp(words, id_words, sizeof(id_words)));
	EXPECT_EQ(-EINVAL, sdi_packet_init(&packet, 0x50, 1, bytes, 256));
	EXPECT_STREQ("audio data", sdi_packet_name(0xe7, 59));
	EXPECT_EQ(NULL, sdi_packet_name(0x41, 0x02));
}

TEST(every_wrong_bit_and_every_cut_is_noticed)
{
	uint16_t words[ARRAY_SIZE(id_words)];
	struct sdi_packet packet;

	for (unsigned int i = 0; i < ARRAY_SIZE(words); i++) {
		EXPECT_EQ(i < 3 ? -ENOMSG : -EBADMSG, sdi_packet_from_words(id_words, i, &packet));
		for (unsigned int bit = 0; bit < 10; bit++) {
			uint8_t bytes[SDI_PACKET_MAX_WORDS];
			int result;

			memcpy(words, id_words, sizeof(words));
			words[i] ^= 1 << bit;
			result = sdi_packet_from_words(words, ARRAY_SIZE(words), &packet);
			/* The checksum leaves b9 out, and 8-bit equipment spoils the flag's low bits. */
			if (result > 0 && bit == 9)
				result = sdi_packet_bytes(&packet, bytes);
			EXPECT_EQ(i >= 3 ? -EBADMSG : bit < 2 ? 11 : -ENOMSG, result);
		}
	}
}

TEST(walking_goes_on_after_damage_and_gaps)
{
	struct sdi_found found = { 0 };
	uint16_t words[45];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = 0x040;
	memcpy(words, id_words, sizeof(id_words));
	words[SDI_PACKET_DC] ^= 0x10;
	memcpy(words + 11, id_words, sizeof(id_words));
	memcpy(words + 24, id_words, sizeof(id_words));
	memcpy(words + 35, id_words, 10 * sizeof(*words));

	ASSERT_TRUE(sdi_packet_next(words, ARRAY_SIZE(words), &found));
	EXPECT_TRUE(found.faults & SDI_FOUND_PARITY);
	EXPECT_EQ(SDI_PACKET_DC, found.fault_offset);
	ASSERT_TRUE(sdi_packet_next(words, ARRAY_SIZE(words), &found));
	EXPECT_TRUE(found.offset == 11 && !found.faults);
	ASSERT_TRUE(sdi_packet_next(words, ARRAY_SIZE(words), &found));
	EXPECT_TRUE(found.offset == 24 && found.faults == SDI_FOUND_GAP);
	ASSERT_TRUE(sdi_packet_next(words, ARRAY_SIZE(words), &found));
	EXPECT_TRUE(found.offset == 35 && found.faults == SDI_FOUND_CUT_OFF);
	EXPECT_FALSE(sdi_packet_next(words, ARRAY_SIZE(words), &found));
}

TEST(any_stream_line_space_and_channel)
{
	/* In the order of reading, each with the word where it belongs. */
	static const struct {
		uint16_t stream, line, space, channel, count, word;
	} rows[] = {
		{ 0, 1, SDI_SPACE_VANC, SDI_CHANNEL_C, 255, 560 },
		{ 0, 8, SDI_SPACE_HANC, SDI_CHANNEL_C, 255, HANC_C },
		{ 0, 9, SDI_SPACE_HANC, SDI_CHANNEL_Y, 0, HANC_Y + 2 * 36 },
		{ 0, 9, SDI_SPACE_HANC, SDI_CHANNEL_C, 5, HANC_C + 2 * 124 },
		{ 0, 10, SDI_SPACE_HANC, SDI_CHANNEL_Y, 3, HANC_Y + 2 * 11 },
		{ 0, 10, SDI_SPACE_HANC, SDI_CHANNEL_Y, 4, HANC_Y + 2 * 21 },
		{ 0, 10, SDI_SPACE_VANC, SDI_CHANNEL_Y, 9, 561 + 2 * 11 },
		{ 0, 41, SDI_SPACE_VANC, SDI_CHANNEL_Y, 1, 561 },
		{ 0, 500, SDI_SPACE_HANC, SDI_CHANNEL_Y, 254, HANC_Y },
		{ 1, 20, SDI_SPACE_VANC, SDI_CHANNEL_Y, 20, 561 },
		{ 6, 1122, SDI_SPACE_VANC, SDI_CHANNEL_C, 7, 560 },
		{ 7, 1124, SDI_SPACE_VANC, SDI_CHANNEL_Y, 8, 561 },
		{ 7, 1125, SDI_SPACE_HANC, SDI_CHANNEL_C, 6, HANC_C },
	};
	struct sdi_packet packets[ARRAY_SIZE(rows)];
	struct anc_rig rig;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		packets[i] = packet_at(rows[i].stream, rows[i].line, rows[i].space, rows[i].channel,
				       rows[i].count);
	anc_open(&rig, "2160p30", &(struct sdi_encoder_config){ .audio.channels = 8 });
	ASSERT_EQ(0, anc_send(&rig, packets, ARRAY_SIZE(rows)));
	ASSERT_EQ(0, anc_receive(&rig));
	ASSERT_EQ(ARRAY_SIZE(rows), rig.got.packet_count);
	EXPECT_EQ(1600, rig.got.sample_count);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		uint16_t words[SDI_PACKET_LONGEST];
		int count = sdi_packet_to_words(&packets[i], words, ARRAY_SIZE(words));

		EXPECT_TRUE(
			anc_holds(&rig, rows[i].stream, rows[i].line, rows[i].word, words, count));
		if (rows[i].space == SDI_SPACE_VANC)
			EXPECT_TRUE(crc_covers(&rig, rows[i].stream, rows[i].line));
		packets[i].word = rows[i].word;
		EXPECT_EQ(0, memcmp(&packets[i], &rig.got.packets[i], sizeof(packets[i])));
	}
	anc_close(&rig);
}

/* Where a packet goes, as line + 10000 if in the HANC + 20000 if in slot 1. */
static int lands_on(struct anc_rig *rig, struct sdi_packet packet, unsigned int slot)
{
	const struct sdi_packet *got;

	packet.slot = slot;
	if (anc_send(rig, &packet, 1) || anc_receive(rig) || rig->got.packet_count != 1)
		return -1;
	got = rig->got.packets;
	return got->line + 10000 * (got->space == SDI_SPACE_HANC) + 20000 * got->slot;
}

TEST(default_places_by_field_and_slot)
{
	static const struct {
		const char *format;
		unsigned int slot;
		int lines[7];
	} rows[] = {
		{ "720p50", 0, { 10010, 10009, 10009, 9, 11, 12, 13 } },
		{ "1080i50", 0, { 10010, 10009, 10571, 571, 11, 12, 13 } },
		{ "1080p50", 0, { 10010, 10009, 10009, 9, 11, 12, 13 } },
		{ "1080p50", 1, { 30572, 30571, 30571, 20571, 20573, 20574, 20575 } },
	};
	struct sdi_packet packets[7];

	for (unsigned int kind = 0; kind < 3; kind++)
		sdi_timecode_to_packet(&(struct sdi_timecode){ 0 }, (struct sdi_rate){ 25, 1 },
				       kind, &packets[kind]);
	sdi_cea608_to_packet(&(struct sdi_cea608){ .field = 1 }, &packets[3]);
	sdi_afd_to_packet(&(struct sdi_afd){ .code = 8 }, &packets[4]);
	sdi_splice_to_packet(&(struct sdi_splice){ .type = SDI_SPLICE_START }, &packets[5]);
	packets[6] = packet_at(0, 0, SDI_SPACE_HANC, SDI_CHANNEL_C, 1);
	for (size_t row = 0; row < ARRAY_SIZE(rows); row++) {
		struct anc_rig rig;

		anc_open(&rig, rows[row].format, NULL);
		for (size_t i = 0; i < ARRAY_SIZE(packets); i++)
			EXPECT_EQ(rows[row].lines[i], lands_on(&rig, packets[i], rows[row].slot));
		if (rows[row].slot)
			EXPECT_EQ(20577,
				  lands_on(&rig, packet_at(0, 15, SDI_SPACE_VANC, SDI_CHANNEL_Y, 1),
					   1));
		anc_close(&rig);
	}
}

TEST(default_packets_spill_to_later_lines_until_the_picture)
{
	/* Four to a line, on lines 13 to 25. */
	static struct sdi_packet packets[4 * 13 + 1];
	struct anc_rig rig;

	for (size_t i = 0; i < ARRAY_SIZE(packets); i++)
		packets[i] = packet_at(0, 0, SDI_SPACE_VANC, SDI_CHANNEL_Y, 255);
	anc_open(&rig, "720p60", NULL);
	ASSERT_EQ(0, anc_send(&rig, packets, ARRAY_SIZE(packets) - 1));
	ASSERT_EQ(0, anc_receive(&rig));
	ASSERT_EQ(ARRAY_SIZE(packets) - 1, rig.got.packet_count);
	for (size_t i = 0; i < rig.got.packet_count; i++)
		EXPECT_EQ(13 + i / 4, rig.got.packets[i].line);
	EXPECT_EQ(-ENOSPC, anc_send(&rig, packets, ARRAY_SIZE(packets)));
	EXPECT_TRUE(error_has("no room for packet 50h/FFh in the VANC before line 26"));
	anc_close(&rig);
}

TEST(refusals_leave_the_frame_as_it_was)
{
	static const struct {
		struct sdi_packet packet;
		int error;
		const char *text;
	} rows[] = {
		{ { .did = 0x50, .line = 21 }, -EINVAL, "line 21 of stream 1 holds picture" },
		{ { .did = 0x50, .stream = 1, .line = 583 },
		  -EINVAL,
		  "line 583 of stream 2 holds picture" },
		{ { .did = 0x50, .stream = 1, .line = 1123 }, -EINVAL, "V bit" },
		{ { .did = 0x50, .line = 1125 }, -EINVAL, "line 1125 stays blank" },
		{ { .did = 0x50, .line = 1126 }, -EINVAL, "no line 1126" },
		{ { .did = 0x50, .stream = 2 }, -EINVAL, "for stream 3" },
		{ { .did = 0x50, .slot = 2 }, -EINVAL, "for slot 2" },
		{ { .did = 0x50, .line = 9, .space = 2 }, -EINVAL, "unknown space" },
		{ { .did = 0x50, .count = 256 }, -EINVAL, "255 words at most" },
		{ { .did = 0x50, .count = 1, .words = { 0x3fc } }, -EINVAL, "is 3FCh" },
		{ { .did = 0x50, .count = 1, .words = { 0x003 } }, -EINVAL, "is 003h" },
		{ { .did = 0x50, .flags = 2 }, -EINVAL, "unknown flags" },
		{ { .did = 0x50, .reserved = { 1 } }, -EINVAL, "packet" },
		{ { .did = 0 }, -EINVAL, "cannot be 00h" },
	};
	const struct sdi_encoder_config config = { .audio.channels = 16 };
	/* Line 583 of link A is blanking, and 16 channels leave 20 words. */
	struct sdi_packet packets[2] = { packet_at(0, 583, SDI_SPACE_VANC, SDI_CHANNEL_Y, 30),
					 packet_at(0, 100, SDI_SPACE_HANC, SDI_CHANNEL_C, 13) };
	struct anc_rig rig, before;

	anc_open(&rig, "1080p60", &config);
	anc_open(&before, "1080p60", &config);
	ASSERT_EQ(0, anc_send(&rig, packets, 2));
	ASSERT_EQ(0, anc_send(&before, packets, 2));
	packets[0].line = 12;
	packets[1] = packet_at(0, 100, SDI_SPACE_HANC, SDI_CHANNEL_C, 14);
	EXPECT_EQ(-ENOSPC, anc_send(&rig, packets, 2));
	EXPECT_TRUE(error_has("takes 21 words, and the HANC of line 100 of stream 1 has 20 free"));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		packets[1] = rows[i].packet;
		EXPECT_EQ(rows[i].error, anc_send(&rig, packets, 2));
		EXPECT_TRUE(error_has(rows[i].text));
	}
	EXPECT_TRUE(anc_same_bytes(rig.frame, before.frame));
	anc_close(&rig);
	anc_close(&before);
}

/* Packets that crowd the lines where the encoder has its own, and those beside the picture. */
static unsigned int random_packets(const struct sdi_format *format, uint64_t seed,
				   struct sdi_packet packets[8])
{
	static const uint16_t lines[] = { 1, 8, 9, 10, 11, 20, 571, 572, 582, 746, 749, 1124 };
	unsigned int count = 0;
	uint8_t dice[8][5];

	fill_seeded(dice, sizeof(dice), seed);
	for (unsigned int i = 0; i < seed % 9; i++) {
		unsigned int line = lines[dice[i][0] % ARRAY_SIZE(lines)];
		bool hanc = dice[i][1] % 2 || !sdi_raster_v(&format->raster, line);

		if (line <= format->raster.lines)
			packets[count++] = packet_at(dice[i][2] % format->streams, line, hanc,
						     dice[i][3] % 2, dice[i][4] % 20);
	}
	return count;
}

TEST(a_reused_frame_equals_a_fresh_one)
{
	static const char *const names[] = { "720p23.98", "720p59.94", "1080p59.94" };
	static const struct sdi_encoder_config configs[] = {
		{ .audio.channels = 7 },
		{ .audio = { .channels = 8, .non_pcm = 3 } },
		{ .audio.channels = 2 },
		{ .payload_id = { .placement = SDI_PLACEMENT_SAV,
				  .override = 1,
				  .bytes = { { 1, 2, 3, 4 } } } },
		{ .payload_id.placement = SDI_PLACEMENT_HANC },
	};
	static int32_t samples[2002 * 8];
	unsigned int steps = getenv("SDI_TEST_QUICK") ? 2 : 6;

	for (size_t row = 0; row < ARRAY_SIZE(names); row++) {
		struct anc_rig used;

		anc_open(&used, names[row], NULL);
		fill_seeded(sdi_frame_edit(used.frame), used.frame->geometry.size, 1);
		for (unsigned int step = 0; step < steps * ARRAY_SIZE(configs); step++) {
			uint64_t number = (uint64_t)step * step;
			struct sdi_packet packets[8];
			struct sdi_ancillary ancillary = {
				.samples = samples,
				.sample_count = sdi_audio_frame_samples(used.format, number),
				.packets = packets,
				.packet_count =
					random_packets(used.format, 7 * step + row + 1, packets),
			};
			struct anc_rig fresh;

			fill_seeded(samples, sizeof(samples), step + 1);
			anc_open(&fresh, names[row], &configs[step / steps]);
			ASSERT_EQ(0,
				  sdi_encode(fresh.encoder, fresh.frame, number, NULL, &ancillary));
			ASSERT_EQ(0, sdi_encode_blanking(fresh.encoder, used.frame, number,
							 &ancillary));
			/* While the settings stay, the picture and its CRCs must survive. */
			if (step % steps == 0) {
				ASSERT_EQ(0, sdi_encode_lines(fresh.encoder, used.frame, 0, NULL, 1,
							      used.frame->raster.lines));
				ASSERT_EQ(0, sdi_encode_lines(fresh.encoder, used.frame,
							      used.format->slots - 1, NULL, 1,
							      used.frame->raster.lines));
			}
			ASSERT_TRUE(anc_same_bytes(used.frame, fresh.frame))
			TH_LOG("%s, step %u", names[row], step);
			anc_close(&fresh);
		}
		anc_close(&used);
	}
}

TEST(blanking_is_written_once_until_the_frame_is_edited)
{
	uint16_t mark = 0x155;
	struct anc_rig rig;

	anc_open(&rig, "720p60", NULL);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	sdi_frame_put(rig.frame, 0, 3, 100, 1, &mark);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	EXPECT_EQ(mark, anc_word(&rig, 0, 3, 100));
	sdi_frame_edit(rig.frame);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	EXPECT_EQ(0x200, anc_word(&rig, 0, 3, 100));
	anc_close(&rig);
}

TEST(reading_skips_deleted_and_counts_damaged_packets)
{
	struct sdi_packet packets[4];
	struct anc_rig rig;

	for (unsigned int i = 0; i < 4; i++)
		packets[i] = packet_at(0, 50, SDI_SPACE_HANC, SDI_CHANNEL_Y, 10 + i);
	packets[0].did = SDI_DID_DELETED;
	anc_open(&rig, "720p60", NULL);
	ASSERT_EQ(0, anc_send(&rig, packets, 4));
	anc_flip(&rig, 0, 50, HANC_Y + 2 * (17 + 18 + SDI_PACKET_DC), 0x40);
	ASSERT_EQ(0, anc_receive(&rig));
	ASSERT_EQ(2, rig.got.packet_count);
	EXPECT_EQ(1, rig.got.bad_packets);
	EXPECT_TRUE(anc_same_content(&packets[1], &rig.got.packets[0]));
	EXPECT_TRUE(anc_same_content(&packets[3], &rig.got.packets[1]));
	anc_close(&rig);
}

TEST(an_inserter_deletes_and_reuses_room)
{
	static const uint16_t deleted[] = { 0x000, 0x3ff, 0x3ff, 0x180, 0x200, 0x200, 0x180 };
	struct sdi_packet packets[2] = { packet_at(0, 15, SDI_SPACE_VANC, SDI_CHANNEL_Y, 20),
					 packet_at(0, 15, SDI_SPACE_VANC, SDI_CHANNEL_Y, 1) };
	struct sdi_packet too_near = packet_at(0, 15, SDI_SPACE_VANC, SDI_CHANNEL_Y, 14);
	struct sdi_packet fitting = packet_at(0, 15, SDI_SPACE_VANC, SDI_CHANNEL_Y, 13);
	const unsigned int start = 741;
	struct sdi_packet first;
	struct anc_rig rig;

	anc_open(&rig, "720p60", NULL);
	ASSERT_EQ(0, anc_send(&rig, packets, 2));
	ASSERT_EQ(0, anc_receive(&rig));
	first = rig.got.packets[0];
	ASSERT_EQ(0, sdi_frame_delete_packet(rig.frame, rig.format, &first));
	EXPECT_EQ(0x180, anc_word(&rig, 0, 15, start + 2 * SDI_PACKET_DID));
	EXPECT_EQ(-ENOMSG, sdi_frame_delete_packet(rig.frame, rig.format, &first));
	ASSERT_EQ(0, sdi_frame_insert_packet(rig.frame, rig.format, &too_near));
	ASSERT_EQ(0, sdi_frame_insert_packet(rig.frame, rig.format, &fitting));
	EXPECT_TRUE(anc_holds(&rig, 0, 15, start + 2 * 20, deleted, ARRAY_SIZE(deleted)));
	EXPECT_TRUE(crc_covers(&rig, 0, 15));

	/* An error that came with the line is not hidden. */
	anc_flip(&rig, 0, 15, 3000, 1);
	ASSERT_EQ(0, sdi_frame_insert_packet(rig.frame, rig.format, &packets[0]));
	ASSERT_EQ(1, anc_receive(&rig));
	ASSERT_EQ(4, rig.got.packet_count);
	EXPECT_EQ(0, rig.got.bad_packets);
	EXPECT_TRUE(anc_same_content(&fitting, &rig.got.packets[0]));
	EXPECT_EQ(start + 2 * (27 + 8), rig.got.packets[2].word);

	fitting.line = 26;
	EXPECT_EQ(-EINVAL, sdi_frame_insert_packet(rig.frame, rig.format, &fitting));
	fitting = packet_at(0, 26, SDI_SPACE_HANC, SDI_CHANNEL_C, 255);
	EXPECT_EQ(0, sdi_frame_insert_packet(rig.frame, rig.format, &fitting));
	EXPECT_EQ(-ENOSPC, sdi_frame_insert_packet(rig.frame, rig.format, &fitting));
	EXPECT_EQ(-EINVAL, sdi_frame_insert_packet(rig.frame, anc_format("720p50"), &fitting));
	anc_close(&rig);
}

TEST(a_flood_of_packets_is_bounded)
{
	const unsigned int count = 50 * 400;
	struct sdi_packet *packets = calloc(count, sizeof(*packets));
	struct anc_rig rig;

	ASSERT_NE(NULL, packets);
	for (unsigned int i = 0; i < count; i++)
		packets[i] = (struct sdi_packet){ .did = 0x50,
						  .line = 11 + i / 50,
						  .space = SDI_SPACE_HANC };
	anc_open(&rig, "720p60", NULL);
	ASSERT_EQ(0, anc_send(&rig, packets, count));
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(16384, rig.got.packet_count);
	EXPECT_EQ(count - 16384, rig.got.dropped_packets);
	anc_close(&rig);
	free(packets);
}

TEST_HARNESS_MAIN
