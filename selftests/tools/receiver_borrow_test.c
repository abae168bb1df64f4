// SPDX-License-Identifier: GPL-2.0-only
/* A receiver builds frames in borrowed memory, and examines their rows on the card's behalf. */
#include "kselftest_harness.h"

#include "card/model/words.h"
#include "receiver_rig.h"

#define LENT_BYTES (16 << 20)

TEST(frames_survive_the_recall_of_their_memory)
{
	uint8_t *memory = aligned_alloc(4096, LENT_BYTES);
	struct rig rig;
	size_t each;

	rig_open(&rig, "1280x720p59.94:ycbcr422-10", 0x030111, 1);
	each = rig.gateway.frame_packets;
	rig.lent = memory;
	send_packets(&rig, 0, each + each / 2);

	/* Frame 1 is recalled when it is half made, and frame 2 because frame 3 gets its memory. */
	receiver_recall(rig.receiver, memory + 64, 1);
	memset(memory, 0xff, rig.gateway.pitch * rig.gateway.format.lines);
	rig.holding = true;
	send_packets(&rig, each + each / 2, 4 * each);
	rig.holding = false;
	collect(&rig);

	ASSERT_EQ(4, rig.count);
	for (size_t n = 0; n < rig.count; n++) {
		EXPECT_EQ(n % 2, rig.seen[n].content);
		EXPECT_EQ(0, rig.seen[n].lost_words);
		EXPECT_EQ(n == 0 || n == 3, rig.seen[n].frame.plane[0] == memory);
	}
	rig_close(&rig);
	free(memory);
}

TEST(reports_say_what_the_card_would_find)
{
	unsigned int trs_errors = 0;
	const struct receiver_frame *frame;
	struct rig rig;
	size_t each, line_words;

	rig_open(&rig, "1920x1080p50:ycbcr422-10@3g-b", 0x121121, 1);
	each = rig.gateway.frame_packets;
	line_words = rig.gateway.line_words;
	/* In frame 1, the first word of line 200. */
	rig.gateway.words[rig.gateway.frame_words + 199 * line_words] ^= 4;
	gateway_pack(&rig.gateway);

	/* The scan was not known while the first frame came. */
	send_packets(&rig, 0, each);
	ASSERT_EQ(1, rig.count);
	EXPECT_EQ(NULL, rig.seen[0].frame.reports[0]);

	rig.holding = true;
	send_packets(&rig, each, 2 * each);
	frame = receiver_take(rig.receiver);
	for (unsigned int plane = 0; plane < 2; plane++) {
		struct card_row_report want = { 0 };

		ASSERT_NE(NULL, frame->reports[plane]);
		for (unsigned int line = 1; line <= frame->raster.lines; line++) {
			const uint8_t *row = frame->plane[plane] + (line - 1) * rig.gateway.pitch;
			const struct card_row_report *got = &frame->reports[plane][line - 1];

			card_row_examine(&frame->raster, line, row, want.crc, &want);
			want.crc = card_crc_active(&frame->raster, row);
			ASSERT_EQ(0, memcmp(&want.crc, &got->crc, sizeof(want.crc)));
			ASSERT_EQ(want.has_payload_id, got->has_payload_id);
			ASSERT_EQ(want.trs_good, got->trs_good);
			ASSERT_EQ(want.crc_errors, got->crc_errors);
			trs_errors += !got->trs_good;
		}
	}
	EXPECT_EQ(1, trs_errors);

	/* Blanking changes rows after they were examined. */
	rig.holding = false;
	send_packets(&rig, 2 * each, 2 * each + 100);
	send_packets(&rig, 2 * each + 101, 3 * each);
	ASSERT_EQ(2, rig.count);
	EXPECT_EQ(NULL, rig.seen[1].frame.reports[0]);
	rig_close(&rig);
}

TEST_HARNESS_MAIN
