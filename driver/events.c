// SPDX-License-Identifier: GPL-2.0-only
/* Hands each event of a card to every open of its node. */

#include "driver.h"

/* The most input events that wait in a queue, and likewise clock events. */
#define SDI_SIGNAL_EVENTS 8

/*
 * A flapping input or reference must not push other events out. So when enough of its kind wait,
 * an event is merged into the newest of them.
 */
static bool sdi_event_merge(struct sdi_event_queue *queue, const struct sdi_event *event)
{
	unsigned int count = 0;
	u64 number;

	if (event->type != SDI_EVENT_INPUT && event->type != SDI_EVENT_CLOCK)
		return false;
	for (number = queue->first; number != queue->end; number++) {
		struct sdi_event *waiting = &queue->events[number % SDI_EVENTS];

		if (waiting->type == event->type && ++count == SDI_SIGNAL_EVENTS) {
			waiting->streams |= event->streams;
			return true;
		}
	}
	return false;
}

void sdi_event_raise(struct sdi_card *card, enum sdi_event_type type, u32 direction, u32 streams)
{
	struct sdi_event event = {
		.monotonic_ns = ktime_get_ns(),
		.type = type,
		.direction = direction,
		.streams = streams,
	};
	struct sdi_event_queue *queue;

	list_for_each_entry(queue, &card->event_queues, node) {
		if (sdi_event_merge(queue, &event))
			continue;
		event.number = queue->end++;
		queue->events[event.number % SDI_EVENTS] = event;
		if (queue->end - queue->first > SDI_EVENTS)
			queue->first++;
	}
	wake_up_all(&card->wait);
}

int sdi_event_next(struct sdi_event_queue *queue, struct sdi_event *event)
{
	if (queue->first == queue->end)
		return -EAGAIN;
	*event = queue->events[queue->first++ % SDI_EVENTS];
	return 0;
}
