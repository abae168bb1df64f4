// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frames of sdi-net's receiver. A frame has thousands of packets, so the input is a script that
 * sends, spoils and reorders a good flow. datagram_fuzz.c tries far more orders of packets.
 */
#include <netinet/in.h>
#include <sys/param.h>

#include "fuzz/fuzz.h"
#include "sdi-net/receiver.h"
#include "tools/gateway.h"

#define STEP_BYTES 4
#define MAX_PACKETS 5000
#define MOST_JOINED 64
/* Each of them may cost a search for the lines, and a frame's blanking. */
#define MAX_STEPS 12
#define TIMEOUT_NS 100000000

enum action {
	SEND,
	JUMP,
	SPOIL,
	SLIP,
	RESTART,
	WAIT,
	SWITCH_FORMAT,
	SWITCH_SENDER,
	ACTIONS
};

struct run {
	struct receiver *receiver;
	struct gateway gateway;
	struct sockaddr_in sender;
	unsigned int paths;
	size_t next[RECEIVER_PATHS], sent;
	uint64_t now_ns;
	bool tampered; /* the sender has changed its words, or lied about their order */
};

static struct gateway gateway_of(bool level_b)
{
	static struct gateway made[2];

	if (!made[level_b].words && level_b)
		gateway_init(&made[1], "1920x1080p60:ycbcr422-10@3g-b", 0x121101);
	else if (!made[level_b].words)
		gateway_init(&made[0], "1280x720p60:ycbcr422-10", 0x030101);
	return made[level_b];
}

/* The rows before the first loss and after the last must be those of one frame that was sent. */
static bool is_as_sent(const struct gateway *gateway, const struct receiver_frame *frame,
		       uint32_t lost_end)
{
	size_t size = gateway->format.lines * gateway->pitch;
	size_t head = frame->lost_runs ? frame->lost[0].first / gateway->line_words : 0;
	size_t tail = (lost_end + gateway->line_words - 1) / gateway->line_words * gateway->pitch;

	for (int i = 0; i < GATEWAY_CONTENTS; i++) {
		const uint8_t *sent = gateway->plane[i][0];

		if (!memcmp(frame->plane[0], sent, head * gateway->pitch) &&
		    !memcmp(frame->plane[0] + tail, sent + tail, size - tail))
			return true;
	}
	return false;
}

static void check_frames(struct run *run)
{
	const struct receiver_frame *frame;

	while ((frame = receiver_take(run->receiver))) {
		uint32_t end = 0;

		for (size_t i = 0; i < frame->lost_runs; i++) {
			fuzz_assert(frame->lost[i].first >= end && frame->lost[i].count);
			end = frame->lost[i].first + frame->lost[i].count;
		}
		fuzz_assert(end <= (uint32_t)frame->raster.lines * frame->raster.line_words
					   << frame->multiplex);
		fuzz_assert(run->tampered || is_as_sent(&run->gateway, frame, end));
		receiver_release(run->receiver, frame);
	}
}

/* They come in buffers of @joined. Each of the packets has its byte @at changed by @flip. */
static void send_packets(struct run *run, unsigned int path, size_t count, size_t joined, size_t at,
			 uint8_t flip)
{
	static uint8_t buffer[MOST_JOINED * GATEWAY_DATAGRAM_BYTES];

	count = MIN(count, MAX_PACKETS - run->sent);
	run->sent += count;
	for (; count; count -= joined) {
		size_t size = 0, segment = 0;

		joined = MIN(joined, count);
		for (size_t i = 0; i < joined; i++, size += segment) {
			segment = gateway_datagram(&run->gateway, run->next[path]++, buffer + size);
			buffer[size + at % segment] ^= flip;
		}
		run->now_ns += 5000 * joined;
		receiver_add(run->receiver, path, (struct sockaddr *)&run->sender, buffer, size,
			     segment, run->now_ns);
	}
}

static void take_step(struct run *run, const uint8_t *step)
{
	unsigned int path = (step[0] >> 7) % run->paths, value = step[1] | step[2] << 8;
	enum action action = (step[0] & 0x7f) % ACTIONS;

	run->tampered |=
		action == SPOIL || action == SLIP || action == RESTART || action == SWITCH_FORMAT;
	switch (action) {
	case SEND:
		send_packets(run, path, value % 4096, 1 + step[3] % MOST_JOINED, 0, 0);
		break;
	case JUMP:
		run->next[path] = (run->next[path] + (int16_t)value) % (1 << 20);
		break;
	case SPOIL:
		send_packets(run, path, 1 + (value >> 11) * 8, MOST_JOINED, value % 2048, step[3]);
		break;
	case SLIP:
		run->gateway.early_bits = value;
		break;
	case RESTART:
		run->gateway.sequence += value;
		run->gateway.timestamp += step[3] << 18;
		run->gateway.ssrc += step[3] & 1;
		break;
	case WAIT:
		run->now_ns += value * 4000ULL;
		break;
	case SWITCH_FORMAT:
		run->gateway = gateway_of(value & 1);
		run->gateway.codes *= !(value & 2);
		run->gateway.video_timestamps = value & 4;
		break;
	default:
		run->sender.sin_port = value;
	}
	receiver_advance(run->receiver, run->now_ns);
	if (step[3] & 0x80)
		check_frames(run);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct run run = { .sender = { .sin_family = AF_INET }, .gateway = gateway_of(false) };
	struct receiver_config config = { .frames = 2, .timeout_ns = TIMEOUT_NS };
	struct receiver_counts counts;

	if (!size)
		return 0;
	config.paths = run.paths = 1 + (*data++ & 1);
	fuzz_assert(!receiver_new(&config, &run.receiver));
	for (size_t i = 0; i < (size - 1) / STEP_BYTES && i < MAX_STEPS; i++)
		take_step(&run, data + i * STEP_BYTES);
	receiver_advance(run.receiver, run.now_ns + TIMEOUT_NS);
	check_frames(&run);
	receiver_get_counts(run.receiver, &counts);
	fuzz_assert(!counts.signal && counts.damaged_frames <= counts.frames);
	receiver_free(run.receiver);
	return 0;
}

#define STEP(action, value, extra) action, (uint8_t)(value), (value) >> 8, extra

void fuzz_make_seeds(void)
{
	static const uint8_t lossy[] = { 0, STEP(SEND, 600, 33), STEP(JUMP, 1600, 0),
					 STEP(SEND, 100, 0) };
	static const uint8_t slips[] = { 0, STEP(SEND, 100, 0), STEP(SLIP, 33, 0),
					 STEP(SEND, 60, 0x80 | 20), STEP(SPOIL, 17, 1) };
	static const uint8_t paths[] = { 1,
					 STEP(SEND, 100, 0),
					 STEP(JUMP, 9, 0),
					 STEP(SEND, 50, 0),
					 STEP(SEND | 0x80, 200, 45),
					 STEP(RESTART, 999, 9),
					 STEP(SEND, 70, 0) };
	static const uint8_t formats[] = { 0,
					   STEP(SWITCH_FORMAT, 7, 0),
					   STEP(SEND, 160, 63),
					   STEP(WAIT, 2000, 0),
					   STEP(SWITCH_SENDER, 1, 0),
					   STEP(SEND, 9, 0) };

	fuzz_seed(lossy, sizeof(lossy));
	fuzz_seed(slips, sizeof(slips));
	fuzz_seed(paths, sizeof(paths));
	fuzz_seed(formats, sizeof(formats));
}
