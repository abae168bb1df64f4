// SPDX-License-Identifier: MIT
/*
 * The front of a receiver: it picks each path's sender, sorts its datagrams and times them.
 * Packets go on to receiver_merge.c, then receiver_lines.c, and frames wait in receiver_pool.c.
 */
#include <netinet/in.h>
#include <stdlib.h>

#include "lib/cli/error.h"
#include "sdi-net/receiver.h"
#include "sdi-net/receiver_merge.h"

/* A packet may be this many places late, which is 4 ms at 1.5 Gb/s. */
#define REORDER_PACKETS 512
/* A path that is silent for this long has no late packet to come. */
#define QUIET_NS 5000000
/* RFC 3550 gives each new sample this share of the jitter. */
#define JITTER_GAIN 16
#define TICKS_PER_US (SDI_TICKS_PER_SECOND / 1000000)
/* ST 2022-5 puts its own header before the sum of the media packets' payloads. */
#define FEC_BYTES (SDI_ST2022_DATAGRAM_BYTES + 16)
#define VIDEO_TIMESTAMP_BYTES 4
/* RTP version 2, with no padding, extension, CSRC or marker. */
#define PLAIN_RTP_MASK 0xff800000
#define PLAIN_RTP 0x80000000

struct path {
	struct receiver_path_counts counts;
	struct sdi_reorder *reorder;
	struct sockaddr_in6 sender; /* or a sockaddr_in */
	uint64_t arrival_ns; /* of its last packet */
	uint64_t progress_ns; /* when its sender began, or last moved its sequence on */
	uint32_t timestamp;
	uint64_t jitter; /* in nanoseconds, times the gain */
};

struct receiver {
	struct receiver_config config;
	struct path path[RECEIVER_PATHS];
	struct merge merge;
	struct lines lines;
};

static int set_up(struct receiver *receiver)
{
	const struct receiver_config *config = &receiver->config;

	for (unsigned int i = 0; i < config->paths; i++) {
		int err = sdi_reorder_new(REORDER_PACKETS, &receiver->path[i].reorder);

		if (err)
			return tool_fail_sdi(err);
	}
	receiver->lines.pool.borrow = config->borrow;
	receiver->lines.pool.context = config->context;
	return pool_init(&receiver->lines.pool, config->frames) ?:
		       merge_init(&receiver->merge, config->paths,
				  config->skew_ns + RECEIVER_WAIT_NS, &receiver->lines);
}

int receiver_new(const struct receiver_config *config, struct receiver **receiver)
{
	struct receiver *made;
	int err;

	*receiver = NULL;
	if (config->paths < 1 || config->paths > RECEIVER_PATHS)
		return tool_fail(-EINVAL, "a flow has one or two paths, not %u", config->paths);
	if (config->frames < 2 || config->frames > RECEIVER_MAX_FRAMES)
		return tool_fail(-EINVAL, "a flow can hold 2 to %d frames, not %u",
				 RECEIVER_MAX_FRAMES, config->frames);
	if (config->paths > 1 && config->skew_ns > RECEIVER_MAX_SKEW_NS)
		return tool_fail(-EINVAL, "two paths can be at most %d ms apart",
				 RECEIVER_MAX_SKEW_NS / 1000000);
	made = calloc(1, sizeof(*made));
	if (!made)
		return tool_fail_memory();
	made->config = *config;
	err = set_up(made);
	if (err)
		receiver_free(made);
	else
		*receiver = made;
	return err;
}

void receiver_free(struct receiver *receiver)
{
	if (!receiver)
		return;
	for (unsigned int i = 0; i < RECEIVER_PATHS; i++)
		sdi_reorder_free(receiver->path[i].reorder);
	merge_free(&receiver->merge);
	pool_free(&receiver->lines.pool);
	free(receiver);
}

static void drain(struct receiver *receiver, unsigned int index)
{
	struct path *path = &receiver->path[index];
	struct sdi_ordered_packet next;

	while (sdi_reorder_next(path->reorder, &next)) {
		path->progress_ns = path->arrival_ns;
		merge_add(&receiver->merge, index, &next);
	}
}

/* A sender that gives only duplicates or strays has stopped, as surely as a silent one. */
static bool is_stuck(const struct receiver *receiver, const struct path *path, uint64_t now_ns)
{
	return now_ns >= path->progress_ns + receiver->config.timeout_ns;
}

static void watch_silence(struct receiver *receiver, unsigned int index, uint64_t now_ns)
{
	struct path *path = &receiver->path[index];

	if (!path->counts.active)
		return;
	if (now_ns >= path->arrival_ns + QUIET_NS || is_stuck(receiver, path, now_ns)) {
		sdi_reorder_flush(path->reorder);
		drain(receiver, index);
	}
	if (!is_stuck(receiver, path, now_ns))
		return;
	path->counts.active = false;
	merge_leave(&receiver->merge, index);
}

/* Only the family, address and port count. */
static struct sockaddr_in6 identity(const struct sockaddr *sender)
{
	struct sockaddr_in6 plain = { 0 };

	if (sender->sa_family == AF_INET6) {
		memcpy(&plain, sender, sizeof(plain));
		plain.sin6_flowinfo = 0;
	} else {
		memcpy(&plain, sender, offsetof(struct sockaddr_in, sin_zero));
	}
	return plain;
}

/* How much longer the second of two packets took to arrive than the first. */
static int64_t transit_change(const struct path *first, uint64_t arrival_ns, uint32_t timestamp)
{
	int64_t ticks = (int32_t)(timestamp - first->timestamp);

	return (int64_t)(arrival_ns - first->arrival_ns) -
	       ticks * 1000000000 / SDI_TICKS_PER_SECOND;
}

static void add_jitter(struct path *path, uint64_t change_ns)
{
	path->jitter += change_ns - path->jitter / JITTER_GAIN;
}

static void time_packet(struct path *path, uint64_t arrival_ns, uint32_t timestamp)
{
	int64_t change = llabs(transit_change(path, arrival_ns, timestamp));

	/* A larger step is a restart. */
	if (path->counts.active && change < RECEIVER_MAX_SKEW_NS)
		add_jitter(path, change);
	if (!path->counts.active)
		path->progress_ns = arrival_ns;
	path->arrival_ns = arrival_ns;
	path->timestamp = timestamp;
	path->counts.active = true;
	path->counts.packets++;
}

/* The later packets of a burst came with the first, so only their timestamps differ. */
static void time_burst(struct path *path, const struct burst *burst)
{
	const uint32_t *timestamps = burst->timestamps;

	time_packet(path, burst->first.arrival_ns, timestamps[0]);
	for (size_t i = 1; i < burst->count; i++)
		add_jitter(path, (timestamps[i] - timestamps[i - 1]) * 1000 / TICKS_PER_US);
	path->timestamp = timestamps[burst->count - 1];
	path->counts.packets += burst->count - 1;
}

static bool is_fec(const uint8_t *data, size_t size)
{
	return (size == FEC_BYTES || size == FEC_BYTES + VIDEO_TIMESTAMP_BYTES) &&
	       data[0] >> 6 == 2;
}

/* Whether a datagram is a packet of the path's sender. Any other is counted. */
static bool admit(struct path *path, const struct sockaddr_in6 *sender, const uint8_t *data,
		  size_t size, struct sdi_st2022_packet *packet)
{
	if (!sdi_st2022_parse(data, size, packet) || packet->encrypted) {
		path->counts.fec += is_fec(data, size);
		path->counts.malformed += !is_fec(data, size);
		return false;
	}
	if (path->counts.active && memcmp(sender, &path->sender, sizeof(*sender)) != 0) {
		path->counts.foreign++;
		return false;
	}
	path->sender = *sender;
	return true;
}

/* Add to a burst the datagrams that follow its first, which is at @data. They need no parsing. */
static void extend_burst(struct burst *burst, uint8_t *data, size_t size)
{
	size_t headers = burst->stride - SDI_ST2022_MEDIA_BYTES;
	uint8_t *next = data + burst->stride;
	uint32_t start = sdi_get_be32(data);
	size_t count = 1;

	if ((start & PLAIN_RTP_MASK) != PLAIN_RTP)
		return;
	for (; count < BURST_PACKETS && (count + 1) * burst->stride <= size; count++) {
		uint32_t timestamp = sdi_get_be32(next + 4);

		start = (start & 0xffff0000) | (uint16_t)(start + 1);
		/* The SSRC and the whole of ST 2022-6's own header come after the timestamp. */
		if (sdi_get_be32(next) != start || memcmp(next + 8, data + 8, 12) != 0 ||
		    timestamp - burst->timestamps[count - 1] > BURST_STEP_TICKS)
			break;
		burst->timestamps[count] = timestamp;
		memcpy(next + headers - BURST_OVERLAP_BYTES, next - BURST_OVERLAP_BYTES,
		       BURST_OVERLAP_BYTES);
		next += burst->stride;
	}
	burst->count = count;
}

/* Take the first packet of @burst, and any that simply follow it in the @size bytes at @data. */
static void add_burst(struct receiver *receiver, unsigned int index, struct burst *burst,
		      uint8_t *data, size_t size)
{
	struct path *path = &receiver->path[index];
	uint64_t arrival_ns = burst->first.arrival_ns;

	burst->timestamps[0] = burst->first.timestamp;
	if (!sdi_reorder_pass(path->reorder, &burst->first)) {
		time_packet(path, arrival_ns, burst->first.timestamp);
		sdi_reorder_add(path->reorder, &burst->first);
		drain(receiver, index);
		return;
	}
	extend_burst(burst, data, size);
	time_burst(path, burst);
	path->progress_ns = arrival_ns;
	sdi_reorder_pass_more(path->reorder, burst->timestamps + 1, burst->count - 1);
	merge_add_burst(&receiver->merge, index, burst);
}

void receiver_add(struct receiver *receiver, unsigned int path, const struct sockaddr *sender,
		  uint8_t *data, size_t size, size_t segment, uint64_t arrival_ns)
{
	struct sockaddr_in6 from = identity(sender);
	struct burst burst;

	do {
		burst.count = 1;
		burst.stride = segment && segment < size ? segment : size;
		if (admit(&receiver->path[path], &from, data, burst.stride, &burst.first)) {
			burst.first.arrival_ns = arrival_ns;
			add_burst(receiver, path, &burst, data, size);
		}
		data += burst.count * burst.stride;
		size -= burst.count * burst.stride;
	} while (size);
}

void receiver_advance(struct receiver *receiver, uint64_t now_ns)
{
	for (unsigned int i = 0; i < receiver->config.paths; i++)
		watch_silence(receiver, i, now_ns);
	merge_advance(&receiver->merge, now_ns);
}

bool receiver_has_frame(const struct receiver *receiver)
{
	return receiver->lines.pool.ready;
}

const struct receiver_frame *receiver_take(struct receiver *receiver)
{
	return pool_take(&receiver->lines.pool);
}

void receiver_release(struct receiver *receiver, const struct receiver_frame *frame)
{
	pool_release(&receiver->lines.pool, frame);
}

void receiver_recall(struct receiver *receiver, const uint8_t *memory, size_t size)
{
	pool_recall(&receiver->lines.pool, memory, size);
}

bool receiver_has_signal(const struct receiver *receiver)
{
	return receiver->lines.signal;
}

static struct receiver_path_counts path_counts(const struct path *path,
					       const struct merge_path *merged)
{
	const struct sdi_reorder_counts *order = sdi_reorder_counts(path->reorder);
	struct receiver_path_counts counts = path->counts;

	counts.lost = merged->lost;
	counts.reordered = order->reordered;
	counts.duplicates = order->duplicates;
	counts.strays = order->strays + merged->strays;
	counts.jitter_ns = path->jitter / JITTER_GAIN;
	return counts;
}

void receiver_get_counts(const struct receiver *receiver, struct receiver_counts *counts)
{
	const struct merge *merge = &receiver->merge;
	const struct lines *lines = &receiver->lines;
	const struct path *path = receiver->path;

	*counts = (struct receiver_counts){
		.packets = merge->packets,
		.lost = merge->lost,
		.repaired = merge->repaired,
		.restarts = merge->sequences ? merge->sequences - 1 : 0,
		.frames = lines->pool.frames,
		.damaged_frames = lines->pool.damaged,
		.dropped_frames = lines->pool.dropped,
		.signal_losses = lines->signal_losses,
		.signal = lines->signal,
	};
	for (unsigned int i = 0; i < receiver->config.paths; i++)
		counts->path[i] = path_counts(&path[i], &merge->path[i]);
	if (path[0].counts.active && path[1].counts.active)
		counts->path_delay_ns =
			transit_change(&path[0], path[1].arrival_ns, path[1].timestamp);
}
