// SPDX-License-Identifier: MIT
/*
 * Card time becomes host time through a pair of readings taken just now, so the two clocks'
 * difference in rate has no time to add up. Only differences are scaled, so no uptime overflows.
 */
#include "io/timing.h"

#include "format/raster.h"

#define TICKS_PER_US (SDI_TICKS_PER_SECOND / 1000000)

static int64_t scale(int64_t value, int64_t num, int64_t den)
{
	int64_t rest = value % den * num;

	return value / den * num + (rest + (rest < 0 ? -den : den) / 2) / den;
}

int64_t sdi_ticks_to_ns(int64_t ticks)
{
	return scale(ticks, 1000, TICKS_PER_US);
}

int64_t sdi_ns_to_ticks(int64_t ns)
{
	return scale(ns, TICKS_PER_US, 1000);
}

uint64_t sdi_ticks_to_monotonic(const struct sdi_clock *clock, uint64_t ticks)
{
	return clock->monotonic_ns + sdi_ticks_to_ns((int64_t)(ticks - clock->ticks));
}

uint32_t sdi_picture_half_ticks(const struct sdi_format *format)
{
	return sdi_raster_half_ticks(sdi_format_raster(format)) / sdi_format_slots(format);
}

uint32_t sdi_picture_ticks(const struct sdi_format *format)
{
	return sdi_picture_half_ticks(format) / 2;
}

/* Ticks from position 0 to @position, rounded down as the card does. */
static int64_t position_ticks(const struct sdi_format *format, uint64_t position)
{
	return (int64_t)(position * sdi_picture_half_ticks(format)) >> 1;
}

int sdi_clock_update(struct sdi_card *card, const struct sdi_completion *done,
		     struct sdi_clock *clock)
{
	struct sdi_clock now;
	int err = sdi_card_get_clock(card, &now);

	if (!err && (now.epoch == done->epoch || now.ticks >= done->ticks || !clock->ticks))
		*clock = now;
	return err;
}

int64_t sdi_ticks_between(const struct sdi_time *from, const struct sdi_time *to)
{
	if (to->epoch != from->epoch && to->ticks < from->ticks)
		return sdi_ns_to_ticks((int64_t)(to->monotonic_ns - from->monotonic_ns));
	return (int64_t)(to->ticks - from->ticks);
}

struct sdi_time sdi_time_of(const struct sdi_format *format, const struct sdi_completion *done,
			    const struct sdi_clock *clock)
{
	int64_t ns = sdi_ticks_to_ns((int64_t)(done->ticks - clock->ticks));

	return (struct sdi_time){
		.position = done->frame * sdi_format_slots(format),
		.ticks = done->ticks,
		.monotonic_ns = clock->monotonic_ns + ns,
		.tai_ns = clock->tai_ns + ns,
		.epoch = done->epoch,
	};
}

struct sdi_time sdi_time_add(struct sdi_time time, const struct sdi_format *format,
			     int64_t pictures)
{
	int64_t ticks = position_ticks(format, time.position + pictures) -
			position_ticks(format, time.position);
	int64_t ns = sdi_ticks_to_ns(ticks);

	time.position += pictures;
	time.ticks += ticks;
	time.monotonic_ns += ns;
	time.tai_ns += ns;
	return time;
}

int sdi_timebase_read(struct sdi_card *card, struct sdi_timebase *base)
{
	struct sdi_settings settings;
	/* In this order, an offset that changes in between comes with an epoch that is stale. */
	int err = sdi_card_get_clock(card, &base->clock);

	if (!err)
		err = sdi_card_get_settings(card, &settings);
	if (!err)
		base->offset_words = settings.offset_words;
	return err;
}

/* Ticks from position 0 to the clock's reading. */
static int64_t elapsed_ticks(const struct sdi_timebase *base, const struct sdi_format *format)
{
	const struct sdi_raster *raster = sdi_format_raster(format);
	int64_t divisor = 2LL * raster->lines * raster->line_words;
	int64_t product = (int64_t)base->offset_words * sdi_raster_half_ticks(raster);
	/* Rounded down, as in a completion. */
	int64_t offset = product / divisor - (product % divisor < 0);

	return (int64_t)(base->clock.ticks - base->clock.origin_ticks) - offset;
}

uint64_t sdi_position_to_ns(const struct sdi_timebase *base, const struct sdi_format *format,
			    uint64_t position)
{
	uint64_t ahead = (uint64_t)position_ticks(format, position) - elapsed_ticks(base, format);

	return base->clock.monotonic_ns + sdi_ticks_to_ns((int64_t)ahead);
}

uint64_t sdi_position_from_ns(const struct sdi_timebase *base, const struct sdi_format *format,
			      int64_t monotonic_ns)
{
	int64_t ahead = sdi_ns_to_ticks((int64_t)(monotonic_ns - base->clock.monotonic_ns));
	int64_t ticks = elapsed_ticks(base, format) + ahead;
	int64_t period = sdi_picture_half_ticks(format);

	return ticks > 0 ? (2 * ticks + period - 1) / period : 0;
}
