// SPDX-License-Identifier: MIT
/* The first two stages, which move no frame: registers, and interrupts. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "rig.h"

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

	/* This finds a wrong oscillator or divider. It is no measure of accuracy. */
	for (unsigned int ms = 100; ms <= 3200; ms *= 2) {
		struct sdi_clock before = rig_clock(), after;

		if (cli_stopping() || usleep(ms * 1000))
			skip("interrupted");
		after = rig_clock();
		mhz = (double)(after.ticks - before.ticks) * 1000 /
		      (double)(after.monotonic_ns - before.monotonic_ns);
		if (fabs(mhz - 27) < 0.27)
			return;
	}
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
	{ "the card says what it is", "hardware.md, section 2.1", identity },
	{ "the scratch register holds every bit", "hardware.md, section 2.1", scratch },
	{ "the lead time is at most half a frame", "hardware.md, section 2.1", lead_time },
	{ "time only goes forwards", "hardware.md, section 9", clock_goes_forwards },
	{ "time counts 27 MHz", "hardware.md, section 9", clock_rate },
	{ "a new offset raises the epoch", "hardware.md, section 9", offset_raises_the_epoch },
	{ 0 },
};

static void test_interrupt(void)
{
	struct sdi_self_test test = { .tests = SDI_TEST_INTERRUPT };

	call(rig.card, SDI_IOC_SELF_TEST, &test);
	require(test.vectors, "no vector is in use");
	require(!test.failed, "of %u vectors, those in mask %#x did not answer IRQ_TEST",
		test.vectors, test.silent_vectors);
}

static void clock_interrupt(void)
{
	struct sdi_handle *node = rig_node(false);

	rig_set_offset(100);
	rig_event(node, SDI_EVENT_CLOCK);
}

const struct check interrupt_checks[] = {
	{ "the test interrupt comes on every vector", "hardware.md, section 11", test_interrupt },
	{ "a new epoch is announced", "hardware.md, sections 9 and 11", clock_interrupt },
	{ 0 },
};
