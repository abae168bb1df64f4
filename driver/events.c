// SPDX-License-Identifier: GPL-2.0-only
/* A card keeps its newest events in one ring, and each open reads it at a cursor of its own. */

#include "driver.h"

void sdi_event_raise(struct sdi_card *card, enum sdi_event_type type, u32 direction, u32 streams)
{
	card->events[card->event_count % SDI_EVENTS] = (struct sdi_event){
		.number = card->event_count,
		.monotonic_ns = ktime_get_ns(),
		.type = type,
		.direction = direction,
		.streams = streams,
	};
	card->event_count++;
	wake_up_all(&card->wait);
}

int sdi_event_next(struct sdi_card *card, u64 *cursor, struct sdi_event *event)
{
	if (*cursor == card->event_count)
		return -EAGAIN;
	if (card->event_count - *cursor > SDI_EVENTS)
		*cursor = card->event_count - SDI_EVENTS;
	*event = card->events[(*cursor)++ % SDI_EVENTS];
	return 0;
}
