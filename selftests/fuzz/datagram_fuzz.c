// SPDX-License-Identifier: GPL-2.0-only
/*
 * The front of sdi-net's receiver: parsing, sorting and merging. This file takes the place of the
 * frames behind it, so runs are quick, and checks each packet that gets there. The input is a script,
 * and whatever follows its last step is a raw buffer of datagrams.
 */
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fuzz/fuzz.h"
#include "sdi-net/receiver.h"
#include "sdi-net/receiver_lines.h"

#define STEP_BYTES 4
#define MAX_PACKETS 2000
#define MOST_JOINED 64
#define PACKET_TICKS 200
#define TIMEOUT_NS 100000000
#define MEDIA_AT (SDI_ST2022_DATAGRAM_BYTES - SDI_ST2022_MEDIA_BYTES)

enum action {
	SEND,
	JUMP,
	STEP_CLOCK,
	SWITCH_SSRC,
	SWITCH_SENDER,
	WAIT,
	RAW,
	ACTIONS
};

struct source {
	struct sockaddr_in address;
	uint32_t ssrc, timestamp;
	uint16_t sequence;
};

static struct {
	struct receiver *receiver;
	struct source source[RECEIVER_PATHS];
	uint64_t now_ns, sent, taken, lost;
	struct sdi_st2022_packet last;
	bool flowing, raw;
} run;

int pool_init(struct pool *pool, unsigned int count)
{
	return 0;
}

void pool_free(struct pool *pool)
{
}

const struct receiver_frame *pool_take(struct pool *pool)
{
	return NULL;
}

void pool_release(struct pool *pool, const struct receiver_frame *frame)
{
}

void pool_recall(struct pool *pool, const uint8_t *memory, size_t size)
{
}

/* No packet may be missing, doubled or another sender's, unless the frames are told so. */
void lines_add(struct lines *lines, const struct sdi_ordered_packet *next)
{
	const struct sdi_st2022_packet *packet = &next->packet;
	uint16_t end = sdi_get_be16(packet->media + SDI_ST2022_MEDIA_BYTES - 2);

	fuzz_assert(run.raw ||
		    (end == packet->sequence && sdi_get_be32(packet->media) == packet->timestamp));
	if (!next->first) {
		fuzz_assert(run.flowing && packet->ssrc == run.last.ssrc);
		fuzz_assert(packet->sequence ==
			    (uint16_t)(run.last.sequence + next->lost_before + 1));
	}
	run.last = *packet;
	run.flowing = true;
	run.taken++;
	run.lost += next->lost_before;
}

void lines_add_burst(struct lines *lines, const struct burst *burst, size_t next)
{
	for (; next < burst->count; next++) {
		const struct sdi_ordered_packet packet = burst_packet(burst, next);
		const uint8_t *before = burst_media(burst, next - 1) + SDI_ST2022_MEDIA_BYTES;

		fuzz_assert(!memcmp(packet.packet.media - BURST_OVERLAP_BYTES,
				    before - BURST_OVERLAP_BYTES, BURST_OVERLAP_BYTES));
		lines_add(lines, &packet);
	}
}

void lines_stop(struct lines *lines)
{
	run.flowing = false;
}

/* The copy can be written to, and ends where the datagrams do. */
static void give(unsigned int path, const uint8_t *data, size_t size, size_t segment)
{
	uint8_t *copy = malloc(size ?: 1);

	fuzz_assert(copy);
	run.now_ns += 5000;
	receiver_add(run.receiver, path, (struct sockaddr *)&run.source[path].address,
		     memcpy(copy, data, size), size, segment, run.now_ns);
	free(copy);
}

static void make_datagram(struct source *source, uint8_t *datagram)
{
	sdi_put_be16(datagram, 0x8000 | SDI_ST2022_PAYLOAD_TYPE);
	sdi_put_be16(datagram + 2, source->sequence);
	sdi_put_be32(datagram + 4, source->timestamp);
	sdi_put_be32(datagram + 8, source->ssrc);
	sdi_put_be32(datagram + MEDIA_AT, source->timestamp);
	sdi_put_be16(datagram + SDI_ST2022_DATAGRAM_BYTES - 2, source->sequence++);
	source->timestamp += PACKET_TICKS;
}

/* They come in buffers of @joined. */
static void send_packets(unsigned int path, size_t count, size_t joined)
{
	static uint8_t buffer[MOST_JOINED * SDI_ST2022_DATAGRAM_BYTES];

	count = MIN(count, MAX_PACKETS - run.sent);
	run.sent += count;
	for (; count; count -= joined) {
		joined = MIN(joined, count);
		for (size_t i = 0; i < joined; i++)
			make_datagram(&run.source[path], buffer + i * SDI_ST2022_DATAGRAM_BYTES);
		give(path, buffer, joined * SDI_ST2022_DATAGRAM_BYTES, SDI_ST2022_DATAGRAM_BYTES);
	}
}

static void take_step(const uint8_t *step, unsigned int paths)
{
	unsigned int path = step[1] % paths;
	struct source *source = &run.source[path];
	uint16_t value = sdi_get_be16(step + 2);

	switch (step[0] % ACTIONS) {
	case SEND:
		send_packets(path, value % 1024, 1 + value / 1024 % MOST_JOINED);
		break;
	case JUMP:
		source->sequence += value;
		source->timestamp += (int16_t)value * PACKET_TICKS;
		break;
	case STEP_CLOCK:
		source->timestamp += (uint32_t)value << 16;
		break;
	case SWITCH_SSRC:
		source->ssrc = value;
		break;
	case SWITCH_SENDER:
		source->address.sin_port = value;
		break;
	default:
		run.now_ns += value * 4000ULL;
	}
	receiver_advance(run.receiver, run.now_ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct receiver_config config = { .frames = 2, .timeout_ns = TIMEOUT_NS };
	struct receiver_counts counts;

	if (!size)
		return 0;
	memset(&run, 0, sizeof(run));
	config.paths = 1 + (*data++ & 1);
	fuzz_assert(!receiver_new(&config, &run.receiver));
	for (size--; size >= STEP_BYTES && data[0] % ACTIONS != RAW; size -= STEP_BYTES) {
		take_step(data, config.paths);
		data += STEP_BYTES;
	}
	run.raw = size >= STEP_BYTES;
	if (run.raw)
		give(data[1] % config.paths, data + STEP_BYTES, size - STEP_BYTES,
		     sdi_get_be16(data + 2));
	receiver_advance(run.receiver, run.now_ns + TIMEOUT_NS);
	receiver_get_counts(run.receiver, &counts);
	fuzz_assert(!run.flowing && counts.packets == run.taken && counts.lost == run.lost);
	receiver_free(run.receiver);
	return 0;
}

#define STEP(action, path, value) action, path, (uint16_t)(value) >> 8, (uint8_t)(value)

void fuzz_make_seeds(void)
{
	static const uint8_t late[] = { 0,
					STEP(SEND, 0, 70),
					STEP(WAIT, 0, 2000),
					STEP(JUMP, 0, 3),
					STEP(SEND, 0, 9),
					STEP(JUMP, 0, -11),
					STEP(SEND, 0, 20) };
	static const uint8_t paths[] = { 1,
					 STEP(SEND, 0, 70),
					 STEP(JUMP, 0, 5),
					 STEP(SEND, 0, 20),
					 STEP(SEND, 1, 40 * 1024 + 199),
					 STEP(WAIT, 0, 2000),
					 STEP(SWITCH_SSRC, 0, 1),
					 STEP(SEND, 0, 70) };
	static const uint8_t raw[1 + STEP_BYTES + 2 * SDI_ST2022_DATAGRAM_BYTES] = {
		0, STEP(RAW, 0, SDI_ST2022_DATAGRAM_BYTES), 0x80, 98
	};

	fuzz_seed(late, sizeof(late));
	fuzz_seed(paths, sizeof(paths));
	fuzz_seed(raw, sizeof(raw));
}
