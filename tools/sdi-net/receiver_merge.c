// SPDX-License-Identifier: MIT
/*
 * The first copy of the next packet goes straight on, and only packets after a gap are stored. A
 * gap is given up when every path has passed it, or when the packet after it has waited too long.
 */
#include <stdlib.h>

#include "lib/cli/error.h"
#include "sdi-net/receiver_merge.h"

/* A packet lasts 200 ticks of the RTP clock at 1.5 Gb/s, and 100 at 3 Gb/s. */
#define MEAN_TICKS 150
#define SPREAD_TICKS 60
#define SHORTEST_PACKET_NS 3700
/* Some senders give all the packets of a frame one timestamp. */
#define SLACK_TICKS (SDI_TICKS_PER_SECOND / 22)

/* The state of a position. */
#define HAVE 1
#define MISSED 2 /* by a path */

struct merge_slot {
	struct sdi_st2022_packet packet;
	uint8_t media[SDI_ST2022_MEDIA_BYTES];
};

int merge_init(struct merge *merge, unsigned int paths, uint64_t wait_ns, struct lines *lines)
{
	merge->lines = lines;
	merge->paths = paths;
	merge->wait_ns = wait_ns;
	merge->capacity = paths > 1 ? (int64_t)(wait_ns / SHORTEST_PACKET_NS) : 1;
	merge->slots = calloc(merge->capacity, sizeof(*merge->slots));
	return merge->slots ? 0 : tool_fail_memory();
}

void merge_free(struct merge *merge)
{
	free(merge->slots);
}

static uint8_t *state_of(struct merge *merge, int64_t position)
{
	return &merge->state[(uint16_t)position];
}

static struct merge_slot *slot_of(const struct merge *merge, int64_t position)
{
	return &merge->slots[position % merge->capacity];
}

static void deliver(struct merge *merge, const struct sdi_st2022_packet *packet)
{
	const struct sdi_ordered_packet next = { .packet = *packet,
						 .lost_before = merge->gap,
						 .first = merge->head == merge->start };

	merge->packets++;
	merge->lost += merge->gap;
	merge->gap = 0;
	merge->head++;
	lines_add(merge->lines, &next);
}

static void step(struct merge *merge)
{
	if (*state_of(merge, merge->head) & HAVE) {
		deliver(merge, &slot_of(merge, merge->head)->packet);
	} else {
		merge->gap++;
		merge->head++;
	}
}

static bool head_is_settled(struct merge *merge)
{
	if (*state_of(merge, merge->head) & HAVE)
		return true;
	for (unsigned int i = 0; i < merge->paths; i++)
		if (!merge->path[i].member || merge->path[i].position <= merge->head)
			return false;
	return true;
}

static void release(struct merge *merge)
{
	while (merge->head <= merge->newest && head_is_settled(merge))
		step(merge);
}

static void finish(struct merge *merge)
{
	while (merge->started && merge->head <= merge->newest)
		step(merge);
	merge->started = false;
	for (unsigned int i = 0; i < merge->paths; i++)
		merge->path[i].member = false;
}

static void restart(struct merge *merge, const struct sdi_st2022_packet *packet)
{
	finish(merge);
	merge->started = true;
	merge->sequences++;
	merge->start = merge->head = merge->newest = packet->sequence;
	merge->newest_timestamp = packet->timestamp;
	merge->ssrc = packet->ssrc;
	memset(merge->state, 0, sizeof(merge->state));
}

static int distance(const struct merge *merge, const struct sdi_st2022_packet *packet)
{
	return (int16_t)(packet->sequence - (uint16_t)merge->newest);
}

/*
 * Sequence numbers wrap in a quarter of a second, so the timestamp must agree with the number.
 * Genlocked senders all have the same timestamps, and only the SSRC tells them apart.
 */
static bool belongs(const struct merge *merge, const struct sdi_st2022_packet *packet)
{
	int64_t packets = distance(merge, packet);
	int64_t ticks = (int32_t)(packet->timestamp - merge->newest_timestamp);

	return merge->started && packet->ssrc == merge->ssrc &&
	       llabs(ticks - packets * MEAN_TICKS) <= llabs(packets) * SPREAD_TICKS + SLACK_TICKS;
}

static void set_state(struct merge *merge, int64_t position, uint8_t bit)
{
	uint8_t *state = state_of(merge, position);

	merge->repaired += *state == ((HAVE | MISSED) ^ bit);
	*state |= bit;
}

static void move_path(struct merge *merge, struct merge_path *path, int64_t position)
{
	int64_t from = path->position + 1, oldest = merge->newest - INT16_MAX;

	if (path->member && from < position) {
		path->lost += position - from;
		for (int64_t at = from > oldest ? from : oldest; at < position; at++)
			set_state(merge, at, MISSED);
	}
	path->member = true;
	path->position = position;
}

static void store(struct merge *merge, int64_t position, const struct sdi_st2022_packet *packet)
{
	struct merge_slot *slot = slot_of(merge, position);

	slot->packet = *packet;
	slot->packet.media = memcpy(slot->media, packet->media, sizeof(slot->media));
}

bool merge_add(struct merge *merge, unsigned int index, const struct sdi_ordered_packet *next)
{
	const struct sdi_st2022_packet *packet = &next->packet;
	struct merge_path *path = &merge->path[index];
	bool alone = !merge->path[!index].member, straight = false;
	int64_t position;

	if (!belongs(merge, packet) || (next->first && alone)) {
		/*
		 * Only a member's own restart overrules the other path. The slower path still has the
		 * old sequence for a while after that, and a path may also fall too far behind.
		 */
		if (!alone && !(path->member && next->first)) {
			path->member = false;
			path->strays++;
			return false;
		}
		restart(merge, packet);
	}
	position = merge->newest + distance(merge, packet);
	while (merge->newest < position) {
		*state_of(merge, ++merge->newest) = 0;
		merge->newest_timestamp = packet->timestamp;
	}
	move_path(merge, path, position);

	if (position < merge->head) {
		path->strays += position >= merge->start && !(*state_of(merge, position) & HAVE);
	} else if (!(*state_of(merge, position) & HAVE)) {
		while (position - merge->head >= merge->capacity)
			step(merge);
		set_state(merge, position, HAVE);
		straight = position == merge->head;
		if (straight)
			deliver(merge, packet);
		else
			store(merge, position, packet);
	}
	release(merge);
	return straight && position == merge->newest;
}

/* Once a packet of a burst has gone straight on, so do the rest. */
void merge_add_burst(struct merge *merge, unsigned int index, const struct burst *burst)
{
	bool straight = false;
	size_t next = 0;
	int64_t end;

	while (!straight && next < burst->count) {
		const struct sdi_ordered_packet packet = burst_packet(burst, next++);

		straight = merge_add(merge, index, &packet);
	}
	if (next == burst->count)
		return;
	/* A byte's store could change any field, so the loop keeps its own count. */
	end = merge->head + (int64_t)(burst->count - next);
	for (int64_t at = merge->head; at < end; at++)
		*state_of(merge, at) = HAVE;
	merge->head = end;
	merge->path[index].position = merge->newest = merge->head - 1;
	merge->newest_timestamp = burst->timestamps[burst->count - 1];
	merge->packets += burst->count - next;
	lines_add_burst(merge->lines, burst, next);
}

void merge_advance(struct merge *merge, uint64_t now_ns)
{
	while (merge->started && merge->head <= merge->newest) {
		int64_t next = merge->head;

		while (!(*state_of(merge, next) & HAVE))
			next++;
		if (slot_of(merge, next)->packet.arrival_ns + merge->wait_ns > now_ns)
			return;
		while (merge->head < next)
			step(merge);
		release(merge);
	}
}

void merge_leave(struct merge *merge, unsigned int index)
{
	merge->path[index].member = false;
	if (merge->path[!index].member)
		return;
	finish(merge);
	lines_stop(merge->lines);
}
