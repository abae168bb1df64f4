// SPDX-License-Identifier: GPL-2.0-only
/* The wire layer gives the model's frames, however their words and datagrams arrive. */
#include <errno.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"
#include "libsdi/model/model.h"
#include "wire/assembler.h"
#include "wire/depacketizer.h"

#define FRAMES 3
#define LINES 750
#define LINE 3300
#define FRAME ((size_t)LINES * LINE)
#define PACKETS 2249 /* in a frame */

/* Every frame and line of every stream has its own picture words. */
static void model_line(const struct model_format *format, int stream, int frame, int line,
		       uint16_t *words)
{
	int start = format->line_words - format->active_words;

	model_line_start(format, stream, line, (struct model_crc){ 0 }, words);
	for (int i = 0; i < format->active_words; i++)
		words[start + i] = 64 + (i * 7 + line * 13 + frame * 101 + stream * 37) % 877;
}

static uint16_t *model_stream(const struct model_format *format, int stream)
{
	uint16_t *words = calloc((size_t)(FRAMES + 1) * format->lines * format->line_words, 2);

	for (int row = 0; row < FRAMES * format->lines; row++)
		model_line(format, stream, row / format->lines, row % format->lines + 1,
			   words + (size_t)row * format->line_words);
	return words;
}

struct result {
	unsigned int frames, partial, damaged;
	unsigned int exact; /* mask, by sequence number, of the frames that equal the model's */
	uint64_t digest; /* of every frame's marks, numbers and flags */
};

struct rig {
	struct model_format format;
	uint16_t *clean[2];
	struct sdi_wire_stream stream[2];
	struct sdi_assembler *assembler;
	struct result result;
};

static void start(struct rig *rig)
{
	struct sdi_wire_config config = { .streams = rig->stream, .count = rig->format.streams };

	sdi_assembler_free(rig->assembler);
	memset(rig->stream, 0, sizeof(rig->stream));
	memset(&rig->result, 0, sizeof(rig->result));
	for (unsigned int i = 0; i < config.count; i++)
		rig->stream[i].number = i + 1;
	if (sdi_assembler_new(&config, &rig->assembler))
		abort();
}

static struct rig *rig_new(const char *name)
{
	struct rig *rig = calloc(1, sizeof(*rig));

	if (!rig || !model_format_named(name, &rig->format))
		abort();
	for (int i = 0; i < rig->format.streams; i++)
		rig->clean[i] = model_stream(&rig->format, i + 1);
	start(rig);
	return rig;
}

static void rig_free(struct rig *rig)
{
	sdi_assembler_free(rig->assembler);
	free(rig->clean[0]);
	free(rig->clean[1]);
	free(rig);
}

static bool is_exact(const struct rig *rig, const struct sdi_frame *frame, uint64_t number)
{
	size_t length = rig->format.line_words;
	uint16_t words[MODEL_MAX_LINE_WORDS];

	for (int plane = 0; plane < rig->format.streams; plane++) {
		const uint16_t *clean = rig->clean[plane] + number * rig->format.lines * length;

		for (int line = 0; line < rig->format.lines; line++)
			if (sdi_frame_read_words(frame, plane, line + 1, 0, length, words) ||
			    memcmp(words, clean + line * length, length * 2) != 0)
				return false;
	}
	return true;
}

/* Take every frame that is ready. */
static int drain(struct rig *rig)
{
	struct result *result = &rig->result;
	struct sdi_wire_frame got;
	int ret;

	while ((ret = sdi_assembler_next(rig->assembler, &got)) > 0) {
		uint64_t number = sdi_frame_completion(got.frame)->sequence;

		if (strcmp(sdi_format_name(got.signal.format), rig->format.name) != 0)
			return -EINVAL;
		result->frames++;
		result->partial += got.partial;
		result->damaged += got.damaged;
		result->exact |= (number < FRAMES && is_exact(rig, got.frame, number)) << number;
		for (size_t i = 0; i < sizeof(*got.marks); i++)
			result->digest = result->digest * 31 + ((uint8_t *)got.marks)[i] + number;
	}
	return ret;
}

/* Push all streams in step, as a cable that multiplexes them would, in pieces of up to @most. */
static int push(struct rig *rig, uint16_t *const *words, size_t count, size_t most)
{
	unsigned int seed = most;

	start(rig);
	for (size_t at = 0, piece; at < count; at += piece) {
		uint16_t *to[2];
		size_t room;

		piece = 1 + rand_r(&seed) % most;
		piece = piece < count - at ? piece : count - at;
		for (int i = 0; i < rig->format.streams; i++) {
			to[i] = sdi_framer_space(&rig->stream[i].framer, &room);
			if (room < SDI_MAX_LINE_WORDS)
				return -ENOSPC;
			piece = piece < room ? piece : room;
		}
		for (int i = 0; i < rig->format.streams; i++) {
			memcpy(to[i], words[i] + at, piece * 2);
			sdi_framer_add(&rig->stream[i].framer, piece);
		}
		if (drain(rig) != -EAGAIN)
			return -EINVAL;
	}
	for (int i = 0; i < rig->format.streams; i++)
		sdi_framer_end(&rig->stream[i].framer);
	return drain(rig);
}

FIXTURE(wire)
{
	struct rig *rig;
	uint16_t *words; /* a copy of the clean ones, with room for a frame more */
	size_t count;
};

FIXTURE_SETUP(wire)
{
	self->rig = rig_new("1280x720p59.94:ycbcr422-10");
	self->words = model_stream(&self->rig->format, 1);
	self->count = FRAMES * FRAME;
}

FIXTURE_TEARDOWN(wire)
{
	rig_free(self->rig);
	free(self->words);
}

/* Move all words from @from on to @to, which cuts some out or repeats them. */
static void splice(FIXTURE_DATA(wire) * self, size_t to, size_t from)
{
	memmove(self->words + to, self->words + from, (self->count - from) * 2);
	self->count += to - from;
}

TEST_F(wire, any_pieces_give_the_same_frames)
{
	static const size_t sizes[] = { 1000000, 17, 1100, 9000 };
	uint64_t digest = 0;

	/* The last frame has a short line, unknown words and a dead stretch, and is cut off. */
	splice(self, 2 * FRAME + 50 * LINE + 900, 2 * FRAME + 50 * LINE + 907);
	for (size_t i = 0; i < 5000; i++)
		self->words[2 * FRAME + 200000 + i] = SDI_WORD_UNKNOWN;
	memset(self->words + 2 * FRAME + 400000, 0, 60000);
	self->count -= 12345;
	splice(self, 0, 300 * LINE + 1001);

	for (size_t i = 0; i < sizeof(sizes) / sizeof(sizes[0]); i++) {
		const struct result *result = &self->rig->result;

		ASSERT_EQ(0, push(self->rig, &self->words, self->count, sizes[i]));
		EXPECT_EQ(3, result->frames);
		EXPECT_EQ(2, result->partial);
		EXPECT_EQ(1, result->damaged);
		EXPECT_EQ(0x2, result->exact);
		digest = digest ?: result->digest;
		EXPECT_EQ(digest, result->digest);
	}
}

TEST(streams_may_come_in_step)
{
	struct rig *rig = rig_new("1920x1080p60:ycbcr422-10");

	ASSERT_EQ(0, push(rig, rig->clean, (size_t)2 * 1125 * 4400, 5000));
	EXPECT_EQ(2, rig->result.frames);
	EXPECT_EQ(0x3, rig->result.exact);
	rig_free(rig);
}

TEST_F(wire, a_jump_in_the_line_numbers_adds_no_frame)
{
	/* Three lines are numbered from @as; or with no @as, the lines from @back come again. */
	static const struct {
		int line, as, back;
	} jumps[] = { { 100, 600, 0 },
		      { 300, 310, 0 },
		      { 300, 100, 0 },
		      { 400, 0, 395 },
		      { 740, 0, 500 } };

	for (size_t i = 0; i < sizeof(jumps) / sizeof(jumps[0]); i++) {
		size_t at = FRAME + (size_t)(jumps[i].line - 1) * LINE;

		self->count = FRAMES * FRAME;
		memcpy(self->words, self->rig->clean[0], self->count * 2);
		for (int k = 0; jumps[i].as && k < 3; k++)
			model_line(&self->rig->format, 1, 1, jumps[i].as + k,
				   self->words + at + (size_t)k * LINE);
		if (jumps[i].back)
			splice(self, at, FRAME + (size_t)(jumps[i].back - 1) * LINE);
		ASSERT_EQ(0, push(self->rig, &self->words, self->count, 50000));
		EXPECT_EQ(3, self->rig->result.frames);
		EXPECT_EQ(1, self->rig->result.damaged);
		EXPECT_EQ(jumps[i].back ? 0x7 : 0x5, self->rig->result.exact);
	}
}

/* The datagram of ST 2022-6 for one packet of a frame, made a bit at a time. */
static void model_datagram(const uint16_t *words, unsigned int index, uint8_t *data)
{
	static const uint8_t header[] = { 0x08, 0, 0, 0, 0x03, 0x01, 0x11, 0 };
	unsigned int frame = index / PACKETS, packet = index % PACKETS;

	memset(data, 0, SDI_ST2022_DATAGRAM_BYTES);
	data[0] = 0x80;
	data[1] = 98 | (packet == PACKETS - 1) << 7;
	sdi_put_be16(data + 2, index);
	sdi_put_be32(data + 4,
		     frame * 450450 + (uint64_t)packet * 1376 * 450450 / (FRAME * 10 / 8));
	memcpy(data + 12, header, sizeof(header));
	data[13] = frame;
	for (size_t i = 0, bit = (size_t)packet * 11008; i < 11008 && bit < FRAME * 10; i++, bit++)
		data[20 + i / 8] |= (words[frame * FRAME + bit / 10] >> (9 - bit % 10) & 1)
				    << (7 - i % 8);
}

struct flow {
	uint8_t datagram[FRAMES * PACKETS][SDI_ST2022_DATAGRAM_BYTES];
	unsigned int count;
};

static int keep_datagram(void *opaque, const uint8_t *datagram, uint64_t ticks)
{
	struct flow *flow = opaque;

	memcpy(flow->datagram[flow->count++], datagram, SDI_ST2022_DATAGRAM_BYTES);
	return 0;
}

static struct flow *send_all(const uint16_t *words)
{
	struct flow *flow = calloc(1, sizeof(*flow));
	struct sdi_st2022_sender sender;
	const struct sdi_format *format;

	if (!flow || sdi_format_parse("720p59.94", &format))
		abort();
	sdi_st2022_sender_init(&sender, format, 0, keep_datagram, flow);
	for (size_t at = 0; at < FRAMES * FRAME; at += 1875)
		sdi_st2022_send(&sender, words + at, 1875);
	return flow;
}

/* Receive the datagrams in the order that @pick gives; it returns -1 for a loss. */
static struct sdi_reorder_counts receive(struct rig *rig, struct flow *flow, int (*pick)(int))
{
	struct sdi_framer *framer = &rig->stream->framer;
	struct sdi_depacketizer state = { 0 };
	struct sdi_reorder_counts counts;
	struct sdi_reorder *reorder;

	start(rig);
	if (sdi_reorder_new(256, &reorder))
		abort();
	for (int i = 0; i <= (int)flow->count; i++) {
		struct sdi_st2022_packet packet;
		size_t count, room;

		if (i == (int)flow->count)
			sdi_reorder_flush(reorder);
		else if (pick(i) >= 0 && sdi_st2022_parse(flow->datagram[pick(i)],
							  SDI_ST2022_DATAGRAM_BYTES, &packet))
			sdi_reorder_add(reorder, &packet);
		do {
			uint16_t *words = sdi_framer_space(framer, &room);

			count = sdi_depacketize(&state, reorder, words, room);
			sdi_framer_add(framer, count);
			drain(rig);
		} while (count);
	}
	sdi_framer_end(framer);
	drain(rig);
	counts = *sdi_reorder_counts(reorder);
	sdi_reorder_free(reorder);
	return counts;
}

static int in_order(int i)
{
	return i;
}

/* 13 divides the packets of a frame. */
static int reversed_in_runs(int i)
{
	return i / 13 * 13 + 12 - i % 13;
}

static int with_long_loss(int i)
{
	return i >= PACKETS + 100 && i < PACKETS + 1600 ? -1 : i;
}

TEST_F(wire, datagrams_are_those_of_the_model)
{
	struct flow *flow = send_all(self->words);
	uint8_t expected[SDI_ST2022_DATAGRAM_BYTES];

	EXPECT_EQ(FRAMES * PACKETS, flow->count);
	for (unsigned int i = 0; i < flow->count; i += i % PACKETS < PACKETS - 30 ? 29 : 1) {
		model_datagram(self->words, i, expected);
		ASSERT_EQ(0, memcmp(expected, flow->datagram[i], sizeof(expected)));
	}
	free(flow);
}

TEST_F(wire, a_loss_longer_than_the_window_is_no_restart)
{
	struct flow *flow = send_all(self->words);
	struct sdi_reorder_counts counts = receive(self->rig, flow, with_long_loss);

	EXPECT_EQ(1500, counts.lost);
	EXPECT_EQ(0, counts.restarts);
	EXPECT_EQ(1, self->rig->result.damaged);
	EXPECT_EQ(0x5, self->rig->result.exact);
	free(flow);
}

TEST_F(wire, a_restarted_sender_loses_no_packet)
{
	/* What is added to the sequence numbers, timestamps and SSRC from the second frame on. */
	static const uint32_t restarts[][3] = {
		{ -PACKETS, -450450, 0 },
		{ 20000, 0, 0 },
		{ 5, 0, 77 },
		{ -20, 0x40000000, 0 },
	};

	for (size_t k = 0; k < sizeof(restarts) / sizeof(restarts[0]); k++) {
		struct flow *flow = send_all(self->words);
		struct sdi_reorder_counts counts;

		for (unsigned int i = PACKETS; i < flow->count; i++) {
			uint8_t *rtp = flow->datagram[i];

			sdi_put_be16(rtp + 2, sdi_get_be16(rtp + 2) + restarts[k][0]);
			sdi_put_be32(rtp + 4, sdi_get_be32(rtp + 4) + restarts[k][1]);
			sdi_put_be32(rtp + 8, restarts[k][2]);
		}
		counts = receive(self->rig, flow, k % 2 ? reversed_in_runs : in_order);
		EXPECT_EQ(1, counts.restarts);
		EXPECT_EQ(0, counts.lost + counts.strays);
		EXPECT_EQ(3, self->rig->result.frames);
		EXPECT_EQ(0x7, self->rig->result.exact);
		free(flow);
	}
}

TEST_HARNESS_MAIN
