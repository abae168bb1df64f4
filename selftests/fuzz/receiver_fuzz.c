// SPDX-License-Identifier: GPL-2.0-only
/*
 * sdi-net's receiver. A frame has thousands of packets, so the input is a script that sends, spoils
 * and reorders a good flow. Whatever follows its last step is one raw datagram.
 */
#include <netinet/in.h>

#include "fuzz/fuzz.h"
#include "sdi-net/receiver.h"
#include "tools/gateway.h"

#define STEP_BYTES 4
#define MAX_PACKETS 12000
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
	RAW,
	ACTIONS
};

struct run {
	struct receiver *receiver;
	struct gateway gateway;
	struct sockaddr_in sender;
	unsigned int paths;
	size_t next[RECEIVER_PATHS], sent;
	uint64_t now_ns;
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
		receiver_release(run->receiver, frame);
	}
}

static void give(struct run *run, unsigned int path, const uint8_t *data, size_t size)
{
	run->now_ns += 5000;
	receiver_add(run->receiver, path, (struct sockaddr *)&run->sender, data, size, 0,
		     run->now_ns);
}

/* Each of the packets has its byte @at changed by @flip. */
static void send_packets(struct run *run, unsigned int path, size_t count, size_t at, uint8_t flip)
{
	uint8_t datagram[GATEWAY_DATAGRAM_BYTES];

	for (; count && run->sent < MAX_PACKETS; count--, run->sent++) {
		size_t size = gateway_datagram(&run->gateway, run->next[path]++, datagram);

		datagram[at % size] ^= flip;
		give(run, path, datagram, size);
	}
}

static void take_step(struct run *run, const uint8_t *step)
{
	unsigned int path = (step[0] >> 7) % run->paths, value = step[1] | step[2] << 8;

	switch ((step[0] & 0x7f) % ACTIONS) {
	case SEND:
		send_packets(run, path, value % 4096, 0, 0);
		break;
	case JUMP:
		run->next[path] = (run->next[path] + (int16_t)value) % (1 << 20);
		break;
	case SPOIL:
		send_packets(run, path, 1 + (value >> 11) * 8, value % 2048, step[3]);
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
	for (size--; size >= STEP_BYTES && (data[0] & 0x7f) % ACTIONS != RAW; size -= STEP_BYTES) {
		take_step(&run, data);
		data += STEP_BYTES;
	}
	if (size)
		give(&run, 0, data + 1, size - 1);
	receiver_advance(run.receiver, run.now_ns + TIMEOUT_NS);
	check_frames(&run);
	receiver_get_counts(run.receiver, &counts);
	fuzz_assert(!counts.signal && counts.damaged_frames <= counts.frames);
	receiver_free(run.receiver);
	return 0;
}

void fuzz_make_seeds(void)
{
	static const uint8_t lossy[] = { 0,    SEND, 0,	   4,	  0,	JUMP, 3, 0, 0,
					 SEND, 0,    2,	   0,	  SLIP, 33,   0, 0, SEND,
					 0,    5,    0x80, SPOIL, 17,	0x80, 1 };
	static const uint8_t paths[] = { 1,    SEND, 0, 3,    0,	   JUMP, 9, 0, 0,
					 SEND, 0,    3, 0,    SEND | 0x80, 0,	 7, 0, RESTART,
					 9,    9,    9, SEND, 0,	   3,	 0 };
	static const uint8_t formats[] = { 0, SEND,	     0, 3, 0, WAIT, 0, 9,
					   0, SWITCH_FORMAT, 7, 0, 0, SEND, 0, 12,
					   0, SWITCH_SENDER, 1, 0, 0, SEND, 9, 0,
					   0 };
	static const uint8_t raw[2 + GATEWAY_DATAGRAM_BYTES - 4] = { 0, RAW, 0x80, 98 };

	fuzz_seed(lossy, sizeof(lossy));
	fuzz_seed(paths, sizeof(paths));
	fuzz_seed(formats, sizeof(formats));
	fuzz_seed(raw, sizeof(raw));
}
