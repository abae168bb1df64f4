// SPDX-License-Identifier: MIT
/* The first stage, which moves no frame: the registers and the clock. */
#include <poll.h>
#include <string.h>

#include "raw.h"

#define MAX_LEAD_TICKS 225000
#define SERIAL_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

static void identity(void)
{
	const struct sdi_card_info *info = &rig.info;
	size_t length = strnlen(info->serial, sizeof(info->serial));

	require_equal(info->interface_version >> 16, 1, "the major VERSION");
	require(info->streams >= 1 && info->streams <= SDI_MAX_STREAMS, "STREAMS is %u",
		info->streams);
	require(!(info->hanc_streams & ~rig.all_streams),
		"HANC_STREAMS, %#x, names streams that the card lacks", info->hanc_streams);
	require(length && length < sizeof(info->serial) &&
			strspn(info->serial, SERIAL_CHARACTERS) == length,
		"SERIAL is empty, or is not letters, digits, '-', '_' and '.'");
}

static void writes_before_reads(void)
{
	const uint32_t doorbell = SDI_REG_GROUP(0) + SDI_HW_GROUP_DOORBELL;

	raw_open();
	/* A write that must cross to another clock wins the race in some phases of the two. */
	for (uint32_t i = 1; i <= 32; i++) {
		raw_require_in_order(SDI_REG_SCRATCH, i, SDI_REG_SCRATCH, "SCRATCH");
		raw_require_in_order(SDI_REG_OFFSET, i, SDI_REG_OFFSET, "OFFSET");
		raw_require_in_order(doorbell, i, doorbell, "DOORBELL");
		raw_require_in_order(SDI_REG_CLOCK_SNAPSHOT, 0, SDI_REG_CLOCK_TICKS,
				     "CLOCK_TICKS, after SNAPSHOT,");
	}
}

static void scratch(void)
{
	struct sdi_self_test test = { .tests = SDI_TEST_SCRATCH };

	call(rig.card, SDI_IOC_SELF_TEST, &test);
	require(!test.failed, "bits %#010x of SCRATCH read back wrong", test.scratch_bad_bits);
}

static void lead_time(void)
{
	uint32_t lead = port_claim(SDI_TRANSMIT, 1, rig.raster)->claim.lead_ticks;

	require(lead <= MAX_LEAD_TICKS, "LEAD_TICKS is %u, above %u", lead, MAX_LEAD_TICKS);
}

static void clock_goes_forwards(void)
{
	struct sdi_clock before = rig_clock();

	for (unsigned int i = 0; i < 100; i++) {
		struct sdi_clock now = rig_clock();

		require(now.ticks >= before.ticks, "CLOCK_TICKS went back by %llu",
			(unsigned long long)(before.ticks - now.ticks));
		require(now.origin_ticks <= now.ticks, "CLOCK_ORIGIN is later than CLOCK_TICKS");
		require_equal(now.state, SDI_CLOCK_FREE, "CLOCK_STATE on the internal reference");
		require_equal(now.epoch, before.epoch, "CLOCK_EPOCH, with nothing changed,");
		before = now;
	}
}

static void clock_rate(void)
{
	double mhz = 0;

	if (rig_time_stands())
		skip("this model's time waits for its ports");

	/*
	 * This finds a wrong oscillator or divider. It is no measure of accuracy. Even the slowest
	 * card counts hundreds of ticks in the first interval, so these are not scaled.
	 */
	for (unsigned int ms = 100; ms <= 3200; ms *= 2) {
		struct sdi_clock before = rig_clock(), after;

		if (cli_stopping() || poll(NULL, 0, (int)ms))
			skip("interrupted");
		after = rig_clock();
		mhz = (double)(after.ticks - before.ticks) * 1000 /
		      (double)(after.monotonic_ns - before.monotonic_ns);
		if (mhz > 0.99 * 27 / rig.time_scale && mhz < 1.01 * 27)
			return;
	}
	require(mhz > 0, "CLOCK_TICKS stands still");
	require(mhz > 27 || (rig.time_scale == 1 && mhz > 27.0 / 2),
		"CLOCK_TICKS counts %.4f MHz; if the card is a simulation, raise the module's time_scale from %u to well over %.0f",
		mhz, rig.time_scale, 27 / mhz);
	fail("CLOCK_TICKS counts %.3f MHz, not 27", mhz);
}

static void offset_raises_the_epoch(void)
{
	static const int32_t offsets[] = { 1, SDI_MAX_OFFSET_WORDS, -SDI_MAX_OFFSET_WORDS, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		uint32_t epoch = rig_clock().epoch;

		rig_set_offset(offsets[i]);
		require_equal(rig_clock().epoch, epoch + 1, "the epoch after a new OFFSET");
		rig_set_offset(offsets[i]);
		require_equal(rig_clock().epoch, epoch + 1, "the epoch after the same OFFSET");
	}
}

const struct check register_checks[] = {
	{ "the card says what it is", SECTION(2.1), identity },
	{ "a write takes effect before the next read", SECTION(2), writes_before_reads },
	{ "the scratch register holds every bit", SECTION(2.1), scratch },
	{ "the lead time is at most half a frame", SECTION(2.1), lead_time },
	{ "time only goes forwards", SECTION(9), clock_goes_forwards },
	{ "time counts 27 MHz", SECTION(9), clock_rate },
	{ "a new offset raises the epoch", SECTION(9), offset_raises_the_epoch },
	{ 0 },
};
