// SPDX-License-Identifier: GPL-2.0-only
/* sdi-net's receiver, with a made-up clock and the datagrams of a separate sender. */
#include "kselftest_harness.h"

#include "libsdi/capture_720p.h"
#include "receiver_rig.h"

#define FORMAT_720P59 "1280x720p59.94:ycbcr422-10"
#define CODES_720P59 0x030111
#define CODES_1080I50 0x020181
#define CODES_1080P50 0x021121

/* One packet in a hundred, at no regular distance. */
static unsigned int lot(size_t packet)
{
	uint32_t mixed = packet * 2654435761U;

	return ((mixed ^ mixed >> 15) * 2246822519U >> 8) % 100;
}

/* The frames from @first on are the gateway's from its frame 0, with no word changed. */
#define EXPECT_WHOLE(rig, first, frames)                                      \
	do {                                                                  \
		ASSERT_EQ((first) + (frames), (rig)->count);                  \
		for (size_t n_ = 0; n_ < (frames); n_++) {                    \
			EXPECT_EQ(n_ % 2, (rig)->seen[(first) + n_].content); \
			EXPECT_EQ(0, (rig)->seen[(first) + n_].lost_words);   \
			EXPECT_EQ(0, (rig)->seen[(first) + n_].frame.missed); \
		}                                                             \
	} while (0)

TEST(finds_the_raster_from_any_bit_whatever_the_header_says)
{
	static const struct {
		const char *format;
		uint32_t codes, ticks, flags;
		size_t early_bits;
	} cases[] = {
		{ "1920x1080i50:ycbcr422-10", CODES_1080I50, 1080000, SDI_RASTER_INTERLACED, 0 },
		{ "1920x1080p29.97:ycbcr422-10", 0x020171, 900900, 0, 1 },
		{ "1280x720p24:ycbcr422-10", 0x0301a1, 1125000, 0, 8003 },
		{ FORMAT_720P59, 0, 450450, 0, 20 },
		{ "1920x1080p60:ycbcr422-10@3g-a", 0x020101, 450000, 0, 5 },
		{ "1920x1080p50:ycbcr422-10@3g-b", 0x121121, 1080000, SDI_RASTER_INTERLACED, 7 },
	};
	struct rig rig;

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		rig_open(&rig, cases[i].format, cases[i].codes, 1);
		rig.gateway.early_bits = cases[i].early_bits;
		rig.gateway.video_timestamps = i % 2;
		send_packets(&rig, 0, 2 * rig.gateway.frame_packets + !!cases[i].early_bits);
		EXPECT_WHOLE(&rig, 0, 2);
		for (size_t n = 0; n < 2; n++) {
			EXPECT_EQ(cases[i].ticks, rig.seen[n].frame.raster.frame_ticks);
			EXPECT_EQ(cases[i].flags, rig.seen[n].frame.raster.flags);
		}
		rig_close(&rig);
	}
}

TEST(real_capture_keeps_its_words)
{
	uint16_t *words = capture_720p_words();
	uint8_t record[16 + 42 + GATEWAY_DATAGRAM_BYTES];
	char name[4096];
	struct rig rig;
	FILE *file;

	if (!words)
		SKIP(return, "SDI_TEST_DATA has no " CAPTURE_720P_FILE);
	rig_open(&rig, FORMAT_720P59, 0, 1);
	memcpy(rig.gateway.words, words, (rig.gateway.frame_words - 2) * sizeof(*words));
	gateway_pack(&rig.gateway);
	snprintf(name, sizeof(name), "%s/" CAPTURE_720P_FILE, getenv("SDI_TEST_DATA"));
	file = fopen(name, "rb");
	ASSERT_NE(NULL, file);
	ASSERT_EQ(0, fseek(file, 24, SEEK_SET));
	while (fread(record, sizeof(record), 1, file))
		give(&rig, 0, record + 16 + 42, GATEWAY_DATAGRAM_BYTES);
	fall_silent(&rig);

	ASSERT_EQ(1, rig.count);
	EXPECT_EQ(2249, rig.counts.packets);
	EXPECT_EQ(450450, rig.seen[0].frame.raster.frame_ticks);
	EXPECT_EQ(0, rig.seen[0].content);
	/* It starts 20 bits early, so its last two words were in the next frame's first packet. */
	EXPECT_EQ(2, rig.seen[0].lost_words);
	EXPECT_EQ(rig.gateway.frame_words - 2, rig.seen[0].first_run.first);
	fclose(file);
	free(words);
	rig_close(&rig);
}

TEST(follows_a_clock_that_is_off_and_measures_jitter)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	rig.gateway.ppm = 100;
	for (size_t packet = 700; packet < 8 * rig.gateway.frame_packets; packet++)
		send_late(&rig, 0, packet, packet % 2 * 4000);
	ASSERT_EQ(7, rig.count);
	for (size_t n = 0; n < rig.count; n++) {
		size_t first = (n + 1) * rig.gateway.frame_packets;
		int64_t off_ns = rig.seen[n].frame.arrival_ns - START_NS -
				 gateway_time_ns(&rig.gateway, first);
		int32_t off_ticks =
			rig.seen[n].frame.timestamp - rig.gateway.timestamp - (n + 1) * 450450;

		EXPECT_EQ((n + 1) % 2, rig.seen[n].content);
		EXPECT_GT(10000, llabs(off_ns));
		EXPECT_GT(210, abs(off_ticks));
	}
	EXPECT_GT(100, llabs((int64_t)rig.counts.path[0].jitter_ns - 4000));
	rig_close(&rig);
}

TEST(sorts_packets_and_drops_what_is_not_the_flow)
{
	uint8_t other[3 * GATEWAY_DATAGRAM_BYTES] = { 0 };
	const struct receiver_path_counts *path;
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	path = &rig.counts.path[0];
	send_packets(&rig, 0, 1000);
	send_packets(&rig, 1001, 1400);
	send_packets(&rig, 1000, 1001);
	send_packets(&rig, 1390, 2248);

	/* A second sender has the very packet that is due. */
	gateway_datagram(&rig.gateway, 2248, other);
	other[100] ^= 1;
	rig.sender.sin_port++;
	give(&rig, 0, other, 1396);
	rig.sender.sin_port--;
	give(&rig, 0, other, 1395);
	give(&rig, 0, other, 0);
	other[14] = 0x10;
	give(&rig, 0, other, 1396);
	other[1] = 99;
	give(&rig, 0, other, 1412);

	/* Three in one buffer, with the marker after the next frame's start. */
	for (size_t i = 0; i < 3; i++)
		gateway_datagram(&rig.gateway, 2250 - i, other + i * 1396);
	receiver_add(rig.receiver, 0, (struct sockaddr *)&rig.sender, other, 3UL * 1396, 1396,
		     rig.now_ns);
	send_packets(&rig, 2251, 2 * rig.gateway.frame_packets);

	EXPECT_WHOLE(&rig, 0, 2);
	EXPECT_EQ(2 * 2249 + 10, path->packets);
	EXPECT_EQ(3, path->reordered);
	EXPECT_EQ(10, path->duplicates);
	EXPECT_EQ(1, path->foreign);
	EXPECT_EQ(3, path->malformed);
	EXPECT_EQ(1, path->fec);
	EXPECT_EQ(0, path->lost + path->strays);
	rig_close(&rig);
}

/* The words that have a bit in the packets that lose_on_one_path() leaves out. */
static size_t words_in(const struct gateway *gateway, const bool *lost, size_t frame)
{
	size_t count = 0;

	for (size_t word = 0; word < gateway->frame_words; word++) {
		bool gone = false;

		for (size_t edge = 0; edge <= 9; edge += 9) {
			size_t byte = (word * 10 + edge + gateway->early_bits) / 8;
			size_t packet = byte < gateway->frame_bytes ? byte / GATEWAY_MEDIA_BYTES :
								      gateway->frame_packets;

			gone |= lost[frame * gateway->frame_packets + packet];
		}
		count += gone;
	}
	return count;
}

static void lose_on_one_path(struct __test_metadata *_metadata, const char *format, uint32_t codes)
{
	static bool lost[50000];
	size_t each, dropped = 0;
	struct rig rig;

	rig_open(&rig, format, codes, 1);
	rig.gateway.early_bits = 20;
	each = rig.gateway.frame_packets;
	/* Frame 0 loses 1%, frame 1 nothing, and frames 2 and 3 a run across the marker. */
	for (size_t packet = 0; packet < 4 * each + 600; packet++) {
		lost[packet] = (packet > 30 && packet < each && !lot(packet)) ||
			       (packet > 3 * each - 700 && packet < 3 * each + 40);
		dropped += lost[packet];
		if (!lost[packet])
			send_late(&rig, 0, packet, 0);
	}
	ASSERT_EQ(4, rig.count);
	for (size_t n = 0; n < 4; n++) {
		EXPECT_EQ(n % 2, rig.seen[n].content);
		EXPECT_EQ(words_in(&rig.gateway, lost, n), rig.seen[n].lost_words);
	}
	EXPECT_EQ(3, rig.counts.damaged_frames);
	EXPECT_EQ(dropped, rig.counts.lost);
	EXPECT_EQ(dropped, rig.counts.path[0].lost);
	EXPECT_EQ(0, rig.counts.repaired + rig.counts.restarts);
	rig_close(&rig);
}

TEST(blanks_and_reports_exactly_the_lost_words)
{
	lose_on_one_path(_metadata, FORMAT_720P59, CODES_720P59);
	lose_on_one_path(_metadata, "1920x1080p60:ycbcr422-10@3g-b", 0x121101);
}

typedef bool loses_fn(unsigned int path, size_t packet);

/* Path @slow is 50 ms behind the other. Returns the packets left out. */
static size_t send_on_two_paths(struct rig *rig, size_t frames, unsigned int slow, loses_fn *loses)
{
	size_t end = frames * rig->gateway.frame_packets, next[2] = { 0 }, dropped = 0;

	while (next[slow] < end) {
		bool fast = next[!slow] < end &&
			    gateway_time_ns(&rig->gateway, next[!slow]) <
				    gateway_time_ns(&rig->gateway, next[slow]) + SKEW_NS;
		unsigned int path = fast ? !slow : slow;
		size_t packet = next[path]++;

		if (loses(path, packet))
			dropped++;
		else
			send_late(rig, path, packet, fast ? 0 : SKEW_NS);
	}
	pass_time(rig, rig->now_ns + 10 * MS);
	return dropped;
}

static bool loses_one_percent(unsigned int path, size_t packet)
{
	return packet > 10 && packet < 75000 && lot(packet) == path;
}

TEST(two_paths_repair_each_other_across_a_wrap_at_3g)
{
	struct rig rig;
	size_t dropped;

	rig_open(&rig, "1920x1080p50:ycbcr422-10@3g-a", CODES_1080P50, 2);
	dropped = send_on_two_paths(&rig, 14, 1, loses_one_percent);
	EXPECT_WHOLE(&rig, 0, 14);
	EXPECT_LT(1400, dropped);
	EXPECT_EQ(dropped, rig.counts.repaired);
	EXPECT_EQ(dropped, rig.counts.path[0].lost + rig.counts.path[1].lost);
	EXPECT_EQ(0, rig.counts.lost + rig.counts.restarts);
	EXPECT_GT(1000, llabs(rig.counts.path_delay_ns - (int64_t)SKEW_NS));
	EXPECT_GT(MS, llabs((int64_t)(rig.seen[5].frame.arrival_ns - START_NS - 100 * MS)));
	rig_close(&rig);
}

/* The fast path is cut for exactly one wrap, so its numbers seem to go straight on. */
static bool cuts_each_path(unsigned int path, size_t packet)
{
	return path ? packet >= 3000 && packet < 3000 + 65536 : packet >= 70000 && packet < 90000;
}

TEST(a_path_that_is_cut_and_restored_changes_no_word)
{
	struct rig rig;

	rig_open(&rig, "1920x1080p50:ycbcr422-10@3g-a", CODES_1080P50, 2);
	send_on_two_paths(&rig, 18, 0, cuts_each_path);
	EXPECT_WHOLE(&rig, 0, 18);
	EXPECT_EQ(0, rig.counts.lost + rig.counts.restarts + rig.counts.signal_losses);
	EXPECT_EQ(20000, rig.counts.path[0].lost);
	rig_close(&rig);
}

static bool loses_on_both(unsigned int path, size_t packet)
{
	return packet == 1000 || (path ? packet > 4000 : packet == 5000);
}

TEST(what_neither_path_brings_is_damage)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 2);
	send_on_two_paths(&rig, 8, 1, loses_on_both);
	ASSERT_EQ(8, rig.count);
	for (size_t n = 0; n < rig.count; n++) {
		EXPECT_EQ(n % 2, rig.seen[n].content);
		EXPECT_EQ(n == 0 || n == 2, rig.seen[n].frame.lost_runs);
	}
	EXPECT_EQ(2, rig.counts.lost);
	rig_close(&rig);
}

TEST(two_paths_follow_a_restart)
{
	const size_t lag = 6000, each = 4UL * 2249;
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 2);
	for (size_t step = 0; step < 2 * each + lag; step++) {
		pass_time(&rig, START_NS + gateway_time_ns(&rig.gateway, step));
		for (unsigned int path = 0; path < 2; path++) {
			uint8_t datagram[GATEWAY_DATAGRAM_BYTES];
			size_t packet = step - path * lag;

			rig.gateway.timestamp = packet < each ? 0 : 0x40000000;
			if (packet < 2 * each && (path || packet != each + 3000))
				give(&rig, path, datagram,
				     gateway_datagram(&rig.gateway, packet % each, datagram));
		}
	}
	EXPECT_WHOLE(&rig, 0, 8);
	EXPECT_EQ(1, rig.counts.restarts);
	EXPECT_EQ(1, rig.counts.repaired);
	rig_close(&rig);
}

TEST(a_path_that_falls_too_far_behind_does_no_harm)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 2);
	for (size_t packet = 0; packet < 18UL * 2249; packet++) {
		send_late(&rig, 0, packet, 0);
		if (packet < 1000 || packet % 16 == 0)
			send_late(&rig, 1, packet < 1000 ? packet : 937 + packet / 16, 0);
	}
	EXPECT_WHOLE(&rig, 0, 18);
	EXPECT_LT(0, rig.counts.path[1].strays);
	EXPECT_EQ(0, rig.counts.restarts);
	rig_close(&rig);
}

TEST(follows_a_sender_that_restarts_or_stops)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	EXPECT_FALSE(receiver_has_signal(rig.receiver));
	send_frames(&rig, 2);
	rig.origin_ns = rig.now_ns;
	send_frames(&rig, 2);
	rig.origin_ns = rig.now_ns;
	rig.gateway.ssrc++;
	send_packets(&rig, 0, 2 * 2249 + 1000);
	EXPECT_WHOLE(&rig, 0, 6);
	EXPECT_EQ(2, rig.counts.restarts);
	for (size_t n = 0; n < rig.count; n++)
		EXPECT_EQ(n % 2, rig.seen[n].frame.follows);
	EXPECT_TRUE(receiver_has_signal(rig.receiver));

	fall_silent(&rig);
	ASSERT_EQ(7, rig.count);
	EXPECT_EQ(0, rig.seen[6].content);
	EXPECT_EQ(rig.gateway.frame_words - 1000 * 1376 * 8 / 10, rig.seen[6].lost_words);
	EXPECT_FALSE(receiver_has_signal(rig.receiver));
	EXPECT_EQ(1, rig.counts.signal_losses);

	rig.sender.sin_port++;
	send_frames(&rig, 2);
	EXPECT_WHOLE(&rig, 7, 2);
	EXPECT_EQ(0, rig.counts.path[0].foreign);
	rig_close(&rig);
}

TEST(follows_a_change_of_format_within_a_sequence)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	send_frames(&rig, 2);
	gateway_free(&rig.gateway);
	gateway_init(&rig.gateway, "1920x1080i50:ycbcr422-10", CODES_1080I50);
	rig.gateway.sequence += 2 * 2249;
	rig.gateway.timestamp += 2 * 450450;
	rig.origin_ns = rig.now_ns;
	send_frames(&rig, 2);
	EXPECT_WHOLE(&rig, 0, 4);
	EXPECT_EQ(0, rig.counts.restarts);
	EXPECT_FALSE(rig.seen[2].frame.follows);
	rig_close(&rig);
}

TEST(follows_a_change_of_rate_or_scan_that_keeps_the_lines)
{
	static const struct {
		const char *format;
		uint32_t codes, ticks, flags;
	} steps[] = {
		{ "1920x1080p29.97:ycbcr422-10", 0x020171, 900900, 0 },
		{ "1920x1080i59.94:ycbcr422-10", 0x020171, 900900, SDI_RASTER_INTERLACED },
		{ "1920x1080i60:ycbcr422-10", 0x020161, 900000, SDI_RASTER_INTERLACED },
	};
	struct rig rig;

	rig_open(&rig, steps[0].format, steps[0].codes, 1);
	for (size_t i = 0; i < sizeof(steps) / sizeof(steps[0]); i++) {
		gateway_free(&rig.gateway);
		gateway_init(&rig.gateway, steps[i].format, steps[i].codes);
		rig.gateway.sequence += 2 * i * rig.gateway.frame_packets;
		rig.gateway.timestamp += 2 * i * 900900;
		rig.origin_ns = rig.now_ns;
		send_frames(&rig, 2);
		ASSERT_EQ(2 * i + 2, rig.count);
		EXPECT_EQ(steps[i].ticks, rig.seen[2 * i].frame.raster.frame_ticks);
		EXPECT_EQ(steps[i].flags, rig.seen[2 * i].frame.raster.flags);
	}
	EXPECT_EQ(0, rig.counts.restarts);
	rig_close(&rig);
}

TEST(passes_on_a_wrong_eav_and_locks_again_after_a_slip)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	rig.gateway.words[99UL * 3300] = 0x155;
	gateway_pack(&rig.gateway);
	send_packets(&rig, 0, 2249 + 1000);
	rig.gateway.early_bits = 33;
	send_packets(&rig, 2249 + 1000, 3 * 2249 + 1);

	ASSERT_EQ(3, rig.count);
	for (size_t n = 0; n < rig.count; n++) {
		EXPECT_EQ(n % 2, rig.seen[n].content);
		EXPECT_EQ(n == 1, rig.seen[n].frame.lost_runs);
	}
	EXPECT_GE(6 * 3300, rig.seen[1].lost_words);

	memset(rig.gateway.bits, 0, GATEWAY_CONTENTS * rig.gateway.frame_bytes);
	send_packets(&rig, 3 * 2249 + 1, 5UL * 2249);
	EXPECT_EQ(3, rig.count);
	EXPECT_FALSE(receiver_has_signal(rig.receiver));
	rig_close(&rig);
}

TEST(counts_whole_frames_that_are_lost_or_not_taken)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	send_frames(&rig, 1);
	send_packets(&rig, 3UL * 2249, 4UL * 2249);
	rig.holding = true;
	send_packets(&rig, 4UL * 2249, 8UL * 2249);
	rig.holding = false;
	collect(&rig);

	ASSERT_EQ(5, rig.count);
	EXPECT_EQ(2, rig.seen[1].frame.missed);
	EXPECT_EQ(1, rig.seen[2].frame.missed);
	EXPECT_FALSE(rig.seen[2].frame.follows);
	EXPECT_EQ(1, rig.seen[2].content);
	EXPECT_EQ(1, rig.counts.dropped_frames);
	EXPECT_EQ(2 * 2249, rig.counts.lost);
	rig_close(&rig);
}

TEST(the_other_path_repairs_nothing_from_another_sender)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 2);
	for (size_t packet = 0; packet < 2UL * 2249; packet++) {
		if (packet != 1000)
			send_late(&rig, 0, packet, 0);
		rig.gateway.ssrc++;
		send_late(&rig, 1, packet, 0);
		rig.gateway.ssrc--;
	}
	pass_time(&rig, rig.now_ns + SKEW_NS + RECEIVER_WAIT_NS);
	ASSERT_EQ(2, rig.count);
	EXPECT_EQ(1, rig.seen[0].frame.lost_runs);
	EXPECT_EQ(0, rig.counts.repaired + rig.counts.restarts);
	EXPECT_EQ(2 * 2249, rig.counts.path[1].strays);
	rig_close(&rig);
}

TEST(a_sender_that_repeats_one_packet_has_stopped)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	send_frames(&rig, 1);
	EXPECT_TRUE(receiver_has_signal(rig.receiver));
	for (uint64_t delay_ns = 0; delay_ns < 2 * TIMEOUT_NS; delay_ns += MS)
		send_late(&rig, 0, 2248, delay_ns);
	EXPECT_FALSE(receiver_has_signal(rig.receiver));
	EXPECT_EQ(1, rig.counts.signal_losses);
	rig_close(&rig);
}

TEST(a_step_of_the_senders_clock_does_not_change_the_measured_rate)
{
	struct rig rig;

	rig_open(&rig, "1280x720p60:ycbcr422-10", 0, 1);
	send_packets(&rig, 0, 1000);
	rig.gateway.timestamp -= 27000;
	send_packets(&rig, 1000, 1500);
	rig.gateway.timestamp += 270000;
	send_packets(&rig, 1500, 2249);
	EXPECT_WHOLE(&rig, 0, 1);
	EXPECT_EQ(450000, rig.seen[0].frame.raster.frame_ticks);
	rig_close(&rig);
}

TEST(a_burst_of_old_packets_is_no_restart)
{
	struct rig rig;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	send_packets(&rig, 0, 1500);
	send_packets(&rig, 100, 355);
	send_packets(&rig, 1500, 2 * rig.gateway.frame_packets);
	EXPECT_WHOLE(&rig, 0, 2);
	EXPECT_EQ(255, rig.counts.path[0].strays);
	EXPECT_EQ(0, rig.counts.lost + rig.counts.restarts);

	/* A recording that is played in a loop does go back. */
	send_frames(&rig, 2);
	EXPECT_WHOLE(&rig, 2, 2);
	EXPECT_EQ(1, rig.counts.restarts);
	rig_close(&rig);
}

TEST(a_long_gap_is_a_loss_though_each_frame_has_one_timestamp)
{
	uint8_t datagram[GATEWAY_DATAGRAM_BYTES];
	struct rig rig;
	size_t each;

	rig_open(&rig, FORMAT_720P59, CODES_720P59, 1);
	each = rig.gateway.frame_packets;
	for (size_t packet = 0; packet < 3 * each; packet += packet == each + 99 ? 601 : 1) {
		size_t size = gateway_datagram(&rig.gateway, packet, datagram);

		memcpy(datagram + 4, &(uint32_t){ htonl(packet / each * 450450) }, 4);
		give(&rig, 0, datagram, size);
	}
	ASSERT_EQ(3, rig.count);
	EXPECT_EQ(600, rig.counts.lost);
	EXPECT_EQ(0, rig.counts.restarts);
	EXPECT_EQ(1, rig.seen[1].content);
	EXPECT_EQ(600 * GATEWAY_MEDIA_BYTES * 8 / 10, rig.seen[1].lost_words);
	rig_close(&rig);
}

TEST_HARNESS_MAIN
