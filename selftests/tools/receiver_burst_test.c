// SPDX-License-Identifier: GPL-2.0-only
/* Datagrams that come in one buffer give the same frames and counts as they do one at a time. */
#include "kselftest_harness.h"

#include "receiver_rig.h"

/* More than a receiver takes in one step. */
#define MOST_JOINED 64
/* Packets, on average, from the second frame on. */
#define FAULT_EVERY 300

struct trial {
	const char *format;
	uint32_t codes;
	unsigned int paths;
	size_t frames, early_bits;
};

struct pair {
	struct rig singly, joined;
	uint32_t seed;
	size_t next[RECEIVER_PATHS];
	uint64_t paused_ns;
	size_t bursts; /* buffers in which the receiver has overwritten a header */
};

static unsigned int draw(struct pair *pair, unsigned int limit)
{
	pair->seed = pair->seed * 1664525 + 1013904223;
	return (pair->seed >> 8) % limit;
}

/* A path's next datagram, which may be the wrong one or have a bit of its headers changed. */
static size_t make_datagram(struct pair *pair, unsigned int path, uint8_t *datagram)
{
	const struct gateway *gateway = &pair->joined.gateway;
	size_t packet = pair->next[path]++, size;

	/* Only the count of packets then shows that the gap had a frame's padding. */
	if (packet == 3 * gateway->frame_packets - 1 && !path)
		packet = pair->next[path]++;
	if (packet < gateway->frame_packets || draw(pair, FAULT_EVERY))
		return gateway_datagram(gateway, packet, datagram);
	switch (draw(pair, 4)) {
	case 0: /* some are lost */
		pair->next[path] += draw(pair, 8);
		return gateway_datagram(gateway, pair->next[path]++, datagram);
	case 1: /* an old one comes again */
		pair->next[path]--;
		return gateway_datagram(gateway, packet - 1 - draw(pair, 100), datagram);
	case 2: /* one comes early, and again in its turn */
		pair->next[path]--;
		return gateway_datagram(gateway, packet + 1 + draw(pair, 20), datagram);
	default: /* the version, the timestamp, the SSRC or the encryption */
		size = gateway_datagram(gateway, packet, datagram);
		datagram[(size_t[]){ 0, 4, 11, 14 }[draw(pair, 4)]] ^= 0x60;
		return size;
	}
}

static void send_buffer(struct pair *pair, unsigned int path)
{
	const struct gateway *gateway = &pair->joined.gateway;
	size_t count = 1 + draw(pair, MOST_JOINED), size = 0, segment = 0;
	uint8_t made[MOST_JOINED * GATEWAY_DATAGRAM_BYTES], *exact;
	uint64_t now_ns = START_NS + pair->paused_ns + gateway_time_ns(gateway, pair->next[path]);

	/* A pause ends the wait for a lost packet, so the next burst finishes a damaged line. */
	if (pair->next[path] > gateway->frame_packets && !draw(pair, 40)) {
		pair->next[path]++;
		pair->paused_ns += 7 * MS;
		count = 1;
	}
	pass_time(&pair->singly, now_ns);
	pass_time(&pair->joined, now_ns);
	for (size_t i = 0; i < count; i++, size += segment) {
		segment = make_datagram(pair, path, made + size);
		give(&pair->singly, path, made + size, segment);
	}
	/* A sanitizer then sees any read past the last datagram. */
	exact = memcpy(malloc(size), made, size);
	receiver_add(pair->joined.receiver, path, (struct sockaddr *)&pair->joined.sender, exact,
		     size, segment, pair->joined.now_ns);
	collect(&pair->joined);
	pair->bursts += memcmp(exact, made, size) != 0;
	free(exact);
}

static void expect_same(struct __test_metadata *_metadata, const struct seen *want,
			const struct seen *got)
{
	EXPECT_LE(0, got->content);
	EXPECT_EQ(want->content, got->content);
	EXPECT_EQ(want->lost_words, got->lost_words);
	EXPECT_EQ(want->first_run.first, got->first_run.first);
	EXPECT_EQ(want->frame.lost_runs, got->frame.lost_runs);
	EXPECT_EQ(want->frame.arrival_ns, got->frame.arrival_ns);
	EXPECT_EQ(want->frame.timestamp, got->frame.timestamp);
	EXPECT_EQ(want->frame.follows, got->frame.follows);
	EXPECT_EQ(!want->frame.reports[0], !got->frame.reports[0]);
	EXPECT_EQ(0, memcmp(&want->frame.raster, &got->frame.raster, sizeof(got->frame.raster)));
}

static bool same_counts(const struct receiver_counts *a, const struct receiver_counts *b)
{
	for (unsigned int i = 0; i < RECEIVER_PATHS; i++)
		if (memcmp(&a->path[i], &b->path[i], offsetof(struct receiver_path_counts, active)))
			return false;
	return !memcmp(&a->packets, &b->packets,
		       offsetof(struct receiver_counts, signal) -
			       offsetof(struct receiver_counts, packets));
}

static void compare(struct __test_metadata *_metadata, const struct trial *trial)
{
	struct pair pair = { .seed = trial->early_bits };
	struct gateway *gateway = &pair.joined.gateway;
	const struct receiver_counts *counts = &pair.joined.counts;
	size_t each;

	rig_open(&pair.singly, trial->format, trial->codes, trial->paths);
	rig_open(&pair.joined, trial->format, trial->codes, trial->paths);
	each = gateway->frame_packets;
	gateway->early_bits = trial->early_bits;
	gateway->video_timestamps = trial->early_bits % 2;
	while (pair.next[0] < trial->frames * each + 1000) {
		/* Two paths overtake each other. */
		unsigned int path = trial->paths > 1 && pair.next[1] < pair.next[0];

		send_buffer(&pair, path);
		ASSERT_TRUE(same_counts(&pair.singly.counts, &pair.joined.counts));
		/* The words slip in the middle of each frame after the first. */
		if (trial->paths == 1 && pair.next[0] > each)
			gateway->early_bits =
				trial->early_bits + (pair.next[0] - each / 2) / each * 33;
	}
	ASSERT_EQ(trial->frames, pair.joined.count);
	for (size_t n = 0; n < trial->frames; n++)
		expect_same(_metadata, &pair.singly.seen[n], &pair.joined.seen[n]);
	EXPECT_EQ(0, pair.joined.seen[0].lost_words);
	EXPECT_LT(each / MOST_JOINED, pair.bursts);
	EXPECT_LT(0, counts->path[0].reordered);
	EXPECT_LT(0, counts->path[0].duplicates);
	EXPECT_LT(0, trial->paths > 1 ? counts->repaired : counts->damaged_frames);
	rig_close(&pair.singly);
	rig_close(&pair.joined);
}

#define FORMAT_720P59 "1280x720p59.94:ycbcr422-10"

/* The header names no format, so the rate has to be measured too. */
TEST(one_path_with_faults_at_every_bit_offset)
{
	compare(_metadata, &(struct trial){ FORMAT_720P59, 0, 1, 8, 20 });
}

TEST(two_paths_with_faults)
{
	compare(_metadata, &(struct trial){ FORMAT_720P59, 0x030111, 2, 7, 8003 });
}

TEST(level_b)
{
	compare(_metadata, &(struct trial){ "1920x1080p60:ycbcr422-10@3g-b", 0x121101, 1, 2, 7 });
}

TEST_HARNESS_MAIN
