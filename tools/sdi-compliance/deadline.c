// SPDX-License-Identifier: MIT
/*
 * Limits of time, for a card that may be a simulation. The time scale says only how slow such a
 * card can be at worst. So a limit also ends once the card's own clock has counted it, and a fault
 * is found as soon as the simulation's speed allows.
 */
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "raw.h"

#define PAUSE_US 1000
/* Every look at a simulated card takes CPU time from the simulation. */
#define SLOW_PAUSE_US 20000
#define POLL_MS 250
/* The slowest thing that a card may do is to retune and lock at 24 frames/s, in 0.43 s. */
#define MOST_CARD_MS 500

static uint64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

static uint64_t card_ticks(void)
{
	if (!raw_is_open())
		return rig_clock().ticks;
	raw_write(SDI_REG_CLOCK_SNAPSHOT, 0);
	return raw_read64(SDI_REG_CLOCK_TICKS);
}

struct deadline rig_deadline(unsigned int ms)
{
	return (struct deadline){ .ms = ms, .start_us = now_us(), .first_ticks = UINT64_MAX };
}

double rig_waited(const struct deadline *deadline)
{
	return (double)(now_us() - deadline->start_us) / 1e6;
}

bool rig_expired(struct deadline *deadline)
{
	uint64_t waited_us = now_us() - deadline->start_us, limit_us = deadline->ms * 1000ULL;
	uint64_t limit_ticks = MIN(deadline->ms, MOST_CARD_MS) * (SDI_TICKS_PER_SECOND / 1000ULL);
	uint64_t ticks;

	/* Most waits end here, and so the clock's registers are not touched. */
	if (waited_us <= limit_us)
		return false;
	if (waited_us > limit_us * rig.time_scale)
		return true;
	ticks = card_ticks();
	/* A reset may start the clock again. */
	deadline->first_ticks = MIN(deadline->first_ticks, ticks);
	return ticks - deadline->first_ticks > limit_ticks;
}

void rig_pause(void)
{
	if (cli_stopping() || usleep(rig.time_scale > 1 ? SLOW_PAUSE_US : PAUSE_US))
		skip("interrupted");
}

bool rig_await(const struct sdi_handle *handle, struct deadline *deadline)
{
	for (;;) {
		bool last = rig_expired(deadline);

		if (rig_poll(handle, last ? 0 : POLL_MS))
			return true;
		if (last)
			return false;
	}
}
