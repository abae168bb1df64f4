// SPDX-License-Identifier: MIT
/* The optional parts of the board. Each check skips if the card lacks its part. */
#include <ctype.h>

#include "raw.h"

/* A whole number of frames at every rate, so that the outputs keep their phase. */
#define STEP_TICKS (1001LL * SDI_TICKS_PER_SECOND)
#define COLDEST (-40000)
#define HOTTEST 150000

struct reading {
	uint64_t ticks;
	int64_t time;
	uint32_t epoch;
};

static uint32_t need_one_of(uint32_t parts, const char *what)
{
	uint32_t caps;

	raw_open();
	caps = raw_read(SDI_REG_BOARD_CAPS);
	if (!(caps & parts))
		skip("the card has no %s", what);
	return caps;
}

static void build_id(void)
{
	bool ended = false;

	need_one_of(SDI_HW_BOARD_BUILD_ID, "build ID");
	for (unsigned int i = 0; i < SDI_HW_BUILD_ID_BYTES; i++) {
		uint8_t byte = raw_read(SDI_REG_BUILD_ID + i / 4 * 4) >> i % 4 * 8;

		ended |= i && !byte;
		require(ended ? !byte : isascii(byte) && isgraph(byte),
			"byte %u of BUILD_ID is %#04x", i, byte);
	}
	require(ended, "BUILD_ID has no terminating zero");
}

static void temperatures(void)
{
	uint32_t caps = need_one_of(SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_FPGA) |
					    SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_OPTICS),
				    "sensor");

	for (unsigned int sensor = 0; sensor < SDI_HW_SENSORS; sensor++) {
		uint32_t value = raw_read(SDI_REG_SENSOR(sensor) + SDI_HW_SENSOR_TEMPERATURE);
		int32_t millicelsius = (int32_t)(value << 8) >> 8;

		if (caps & SDI_HW_BOARD_SENSOR(sensor) && value & SDI_HW_TEMPERATURE_VALID)
			require(millicelsius >= COLDEST && millicelsius <= HOTTEST,
				"sensor %u reads %d thousandths of a degree", sensor, millicelsius);
	}
}

static struct reading read_clock(void)
{
	struct reading now;

	raw_write(SDI_REG_CLOCK_SNAPSHOT, 0);
	now.epoch = raw_read(SDI_REG_CLOCK_EPOCH);
	now.ticks = raw_read64(SDI_REG_CLOCK_TICKS);
	now.time = (int64_t)(now.ticks - raw_read64(SDI_REG_CLOCK_ORIGIN));
	return now;
}

static void rate(void)
{
	uint32_t limit, epoch;

	need_one_of(SDI_HW_BOARD_STEERING, "steering");
	limit = raw_read(SDI_REG_RATE_LIMIT);
	require(limit && limit <= SDI_HW_MAX_RATE_LIMIT, "RATE_LIMIT is %u", limit);
	epoch = read_clock().epoch;
	for (int sign = -1; sign <= 1; sign++) {
		uint32_t value = sign * (int64_t)limit * SDI_HW_RATE_PER_PPM / 1000;

		raw_write(SDI_REG_RATE, value);
		require_equal(raw_read(SDI_REG_RATE), value, "RATE");
	}
	require_equal(read_clock().epoch, epoch, "the epoch after a new RATE");
}

static void steps(void)
{
	need_one_of(SDI_HW_BOARD_STEERING, "steering");
	for (int sign = 1; sign >= -1; sign -= 2) {
		struct reading before = read_clock(), after;
		int64_t extra;

		raw_write(SDI_REG_STEP, (uint32_t)(sign * STEP_TICKS));
		raw_write(SDI_REG_STEP + 4, (uint64_t)(sign * STEP_TICKS) >> 32);
		after = read_clock();
		/* Some time has passed meanwhile, but far less than the step. */
		extra = after.time - before.time - sign * STEP_TICKS;
		require(extra >= 0 && extra < STEP_TICKS / 10,
			"a STEP of %lld ticks moved the time by %lld", sign * STEP_TICKS,
			(long long)(after.time - before.time));
		require(after.ticks >= before.ticks, "CLOCK_TICKS went back at a STEP");
		require_equal(after.epoch, before.epoch + 1, "the epoch after a STEP");
	}
}

const struct check board_checks[] = {
	{ "the build ID is text", SECTION(14), build_id },
	{ "the temperatures are plausible", SECTION(14.2), temperatures },
	{ "the rate register takes its whole range", SECTION(14.3), rate },
	{ "a step moves the time and raises the epoch", SECTION(14.3), steps },
	{ 0 },
};
