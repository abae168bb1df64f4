/* SPDX-License-Identifier: MIT */
/* Between the card's ticks, the host's clocks and the positions of pictures. */
#ifndef SDI_IO_TIMING_H
#define SDI_IO_TIMING_H

#include <sdi/io.h>

/* What fixes the time of every transmit position. */
struct sdi_timebase {
	struct sdi_clock clock;
	int32_t offset_words;
};

/* Both ways, for any span that ticks and nanoseconds can hold. Ticks survive the round trip. */
int64_t sdi_ticks_to_ns(int64_t ticks);
int64_t sdi_ns_to_ticks(int64_t ns);

/* A picture's period. It is exact in half ticks, and rounded down in ticks at 47.95 pictures/s. */
uint32_t sdi_picture_half_ticks(const struct sdi_format *format);
uint32_t sdi_picture_ticks(const struct sdi_format *format);

/*
 * Read the clock by which to tell the time of @done. A reset may zero the card's count, so for a
 * frame from before one, @clock keeps its last reading.
 */
int sdi_clock_update(struct sdi_card *card, const struct sdi_completion *done,
		     struct sdi_clock *clock);

/* By the card's count, or by the host's clock if a reset has set that back. */
int64_t sdi_ticks_between(const struct sdi_time *from, const struct sdi_time *to);

/* The time of a completed frame's first picture. */
struct sdi_time sdi_time_of(const struct sdi_format *format, const struct sdi_completion *done,
			    const struct sdi_clock *clock);

/* @pictures later, or earlier if that is negative. */
struct sdi_time sdi_time_add(struct sdi_time time, const struct sdi_format *format,
			     int64_t pictures);

int sdi_timebase_read(struct sdi_card *card, struct sdi_timebase *base);

/* When a position starts on CLOCK_MONOTONIC, and the first that starts at or after a time. */
uint64_t sdi_position_to_ns(const struct sdi_timebase *base, const struct sdi_format *format,
			    uint64_t position);
uint64_t sdi_position_from_ns(const struct sdi_timebase *base, const struct sdi_format *format,
			      int64_t monotonic_ns);

/* The time on CLOCK_MONOTONIC that @clock puts @ticks at. */
uint64_t sdi_ticks_to_monotonic(const struct sdi_clock *clock, uint64_t ticks);

#endif
