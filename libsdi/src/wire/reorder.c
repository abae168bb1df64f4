// SPDX-License-Identifier: MIT
/*
 * Putting RTP packets in order. A packet that does not fit the sequence is set aside as a stray.
 * A run of strays that fit each other means a restart or a long loss, and none of it is dropped.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "base/error.h"
#include "wire/reorder.h"

#define RUN_PACKETS 64
/* Packets from the sender's own past are more likely a burst that the network has delayed. */
#define OLD_RUN_PACKETS 256
/* If the old sequence goes on for this many packets, the strays were no new one. */
#define STRAGGLERS 8
/* A packet lasts 200 ticks of the RTP clock at 1.5 Gb/s, and 100 at 3 Gb/s. */
#define LEAST_TICKS 64
#define MOST_TICKS 400
#define LONGEST_FRAME_TICKS (SDI_TICKS_PER_SECOND / 23)

struct slot {
	struct sdi_st2022_packet packet;
	bool waiting;
};

/* What shows a duplicate. It is small, since packets that pass straight through leave one too. */
struct trace {
	uint32_t ssrc, timestamp;
	uint16_t sequence;
	bool used;
};

typedef uint8_t media[SDI_ST2022_MEDIA_BYTES];

struct sdi_reorder {
	struct sdi_reorder_counts counts;
	unsigned int window, waiting;
	uint16_t head; /* the next sequence number to give */
	struct sdi_st2022_packet newest;
	size_t gap;
	bool started, flushing;
	bool switching; /* to the strays' sequence, once the old one has been given */
	unsigned int stray_count, stragglers;
	struct slot strays[OLD_RUN_PACKETS];
	media stray_media[OLD_RUN_PACKETS];
	/* Packets in the ring take the media that was given back last, which is still in the cache. */
	media *ring_media;
	struct trace *traces; /* as many as the ring has slots */
	uint16_t *spare; /* a stack of indices, whose top is at @waiting */
	struct slot ring[]; /* two windows, since a packet may be a window ahead of the newest */
};

int sdi_reorder_new(unsigned int window, struct sdi_reorder **reorder)
{
	size_t each = sizeof(struct slot) + sizeof(media) + sizeof(struct trace) + sizeof(uint16_t);

	*reorder = NULL;
	if (window < RUN_PACKETS || window > 8192 || window & (window - 1))
		return sdi_fail(-EINVAL, "the window must be a power of two from 64 to 8192");
	*reorder = calloc(1, sizeof(**reorder) + each * 2 * window);
	if (!*reorder)
		return sdi_fail_memory();
	(*reorder)->window = window;
	(*reorder)->ring_media = (media *)((*reorder)->ring + (size_t)2 * window);
	(*reorder)->traces = (struct trace *)((*reorder)->ring_media + (size_t)2 * window);
	(*reorder)->spare = (uint16_t *)((*reorder)->traces + (size_t)2 * window);
	for (unsigned int i = 0; i < 2 * window; i++)
		(*reorder)->spare[i] = i;
	return 0;
}

void sdi_reorder_free(struct sdi_reorder *reorder)
{
	free(reorder);
}

const struct sdi_reorder_counts *sdi_reorder_counts(const struct sdi_reorder *reorder)
{
	return &reorder->counts;
}

static struct slot *slot_of(struct sdi_reorder *reorder, uint16_t sequence)
{
	return &reorder->ring[sequence & (2 * reorder->window - 1)];
}

static struct trace *trace_of(struct sdi_reorder *reorder, uint16_t sequence)
{
	return &reorder->traces[sequence & (2 * reorder->window - 1)];
}

static void leave_trace(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet)
{
	*trace_of(reorder, packet->sequence) =
		(struct trace){ packet->ssrc, packet->timestamp, packet->sequence, true };
}

static void store(struct slot *slot, media room, const struct sdi_st2022_packet *packet)
{
	slot->packet = *packet;
	slot->packet.media = sdi_copy_media(room, packet->media, sizeof(media));
	slot->waiting = true;
}

static bool is_near(const struct sdi_reorder *reorder, const struct sdi_st2022_packet *a,
		    const struct sdi_st2022_packet *b)
{
	return a->ssrc == b->ssrc &&
	       abs((int16_t)(a->sequence - b->sequence)) < (int)reorder->window &&
	       llabs((int32_t)(a->timestamp - b->timestamp)) < SDI_TICKS_PER_SECOND;
}

static bool strays_share_timestamps(const struct sdi_reorder *reorder)
{
	const struct slot *strays = reorder->strays;

	for (unsigned int i = 1; i < reorder->stray_count; i++)
		if (strays[i].packet.timestamp == strays[i - 1].packet.timestamp &&
		    strays[i].packet.sequence != strays[i - 1].packet.sequence)
			return true;
	return false;
}

/* Whether the strays continue the sequence: their timestamps account for the missing packets. */
static bool strays_follow_loss(const struct sdi_reorder *reorder)
{
	const struct sdi_st2022_packet *stray = &reorder->strays[0].packet, *old = &reorder->newest;
	uint32_t packets = (uint16_t)(stray->sequence - old->sequence);
	uint32_t ticks = stray->timestamp - old->timestamp;
	/* Some senders give all the packets of a frame one timestamp. */
	uint32_t slack = strays_share_timestamps(reorder) ? LONGEST_FRAME_TICKS : 0;

	return old->media && stray->ssrc == old->ssrc && packets >= reorder->window &&
	       ticks <= packets * MOST_TICKS + slack && ticks + slack >= packets * LEAST_TICKS;
}

/* How many strays it takes to leave the old sequence. They must fit in the window, with gaps. */
static unsigned int run_packets(const struct sdi_reorder *reorder)
{
	const struct sdi_st2022_packet *stray = &reorder->strays[0].packet, *old = &reorder->newest;

	if (!old->media || stray->ssrc != old->ssrc ||
	    old->timestamp - stray->timestamp > SDI_TICKS_PER_SECOND)
		return RUN_PACKETS;
	return MAX(RUN_PACKETS, MIN(reorder->window / 2, OLD_RUN_PACKETS));
}

static void drop_strays(struct sdi_reorder *reorder)
{
	reorder->counts.strays += reorder->stray_count;
	reorder->stray_count = reorder->stragglers = 0;
}

static void enqueue(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet)
{
	struct slot *slot = slot_of(reorder, packet->sequence);

	if (slot->waiting) {
		reorder->counts.duplicates++;
		return;
	}
	store(slot, reorder->ring_media[reorder->spare[reorder->waiting++]], packet);
	leave_trace(reorder, packet);
	if ((int16_t)(packet->sequence - reorder->newest.sequence) >= 0)
		reorder->newest = slot->packet;
	else
		reorder->counts.reordered++;
}

void sdi_reorder_add(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet)
{
	const struct trace *old = trace_of(reorder, packet->sequence);

	reorder->flushing = false;
	if (reorder->newest.media && is_near(reorder, packet, &reorder->newest) &&
	    (int16_t)(packet->sequence - reorder->head) >= 0) {
		enqueue(reorder, packet);
		if (reorder->stray_count && ++reorder->stragglers == STRAGGLERS)
			drop_strays(reorder);
	} else if (old->used && old->sequence == packet->sequence &&
		   old->timestamp == packet->timestamp && old->ssrc == packet->ssrc) {
		reorder->counts.duplicates++;
	} else {
		if (reorder->stray_count && !is_near(reorder, packet, &reorder->strays[0].packet))
			drop_strays(reorder);
		store(&reorder->strays[reorder->stray_count],
		      reorder->stray_media[reorder->stray_count], packet);
		reorder->stray_count++;
		reorder->switching = reorder->stray_count >= run_packets(reorder);
	}
}

bool sdi_reorder_pass(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet)
{
	if (!reorder->started || reorder->waiting || reorder->stray_count ||
	    packet->sequence != reorder->head || !is_near(reorder, packet, &reorder->newest))
		return false;
	reorder->newest = *packet;
	reorder->head++;
	leave_trace(reorder, packet);
	return true;
}

void sdi_reorder_pass_more(struct sdi_reorder *reorder, const uint32_t *timestamps, size_t count)
{
	/* A copy can stay in registers while the traces are stored. */
	struct sdi_st2022_packet newest = reorder->newest;

	for (size_t i = 0; i < count; i++) {
		newest.sequence++;
		newest.timestamp = timestamps[i];
		leave_trace(reorder, &newest);
	}
	reorder->newest.sequence = newest.sequence;
	reorder->newest.timestamp = newest.timestamp;
	reorder->head += count;
}

void sdi_reorder_flush(struct sdi_reorder *reorder)
{
	reorder->flushing = true;
	if (reorder->stray_count && (!reorder->newest.media || strays_follow_loss(reorder)))
		reorder->switching = true;
	else if (!reorder->switching)
		drop_strays(reorder);
}

bool sdi_reorder_is_flushed(const struct sdi_reorder *reorder)
{
	return reorder->flushing;
}

/* Every sequence starts here, the first one too. Packets before the first stray may still come. */
static void switch_to_strays(struct sdi_reorder *reorder)
{
	uint16_t head = reorder->strays[0].packet.sequence - (reorder->window - 1);

	if (strays_follow_loss(reorder)) {
		reorder->gap += (uint16_t)(head - reorder->head);
	} else {
		reorder->counts.restarts += reorder->started;
		reorder->started = false;
	}
	reorder->head = head;
	reorder->newest = reorder->strays[0].packet;
	for (unsigned int i = 0; i < reorder->stray_count; i++)
		enqueue(reorder, &reorder->strays[i].packet);
	reorder->stray_count = reorder->stragglers = 0;
	reorder->switching = false;
}

bool sdi_reorder_next(struct sdi_reorder *reorder, struct sdi_ordered_packet *next)
{
	struct slot *slot;
	bool draining;

	if (!reorder->waiting && reorder->switching)
		switch_to_strays(reorder);
	draining = reorder->flushing || reorder->switching;
	if (!reorder->waiting)
		return false;
	while (!(slot = slot_of(reorder, reorder->head))->waiting) {
		if (!draining &&
		    (uint16_t)(reorder->newest.sequence - reorder->head) < reorder->window)
			return false;
		reorder->head++;
		reorder->gap += reorder->started;
	}
	*next = (struct sdi_ordered_packet){
		.packet = slot->packet,
		.lost_before = reorder->gap,
		.first = !reorder->started,
	};
	reorder->counts.lost += reorder->gap;
	reorder->gap = 0;
	reorder->started = true;
	reorder->head++;
	reorder->spare[--reorder->waiting] =
		(slot->packet.media - *reorder->ring_media) / sizeof(media);
	slot->waiting = false;
	return true;
}
