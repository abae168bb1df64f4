// SPDX-License-Identifier: MIT
/*
 * The three stages of interrupts: the test's, the clock's and the inputs'. An event proves little,
 * since the driver also raises one when a call or its watchdog finds a change. So each stage looks
 * at the status bit and the message themselves where it can.
 */
#include "raw_group.h"

/* How long a message that must not come is waited for. */
#define SILENCE_MS 2

static void test_interrupt(void)
{
	struct sdi_self_test test = { .tests = SDI_TEST_INTERRUPT };

	call(rig.card, SDI_IOC_SELF_TEST, &test);
	require(test.vectors, "no vector is in use");
	require(!test.failed, "of %u vectors, those in mask %#x did not answer IRQ_TEST",
		test.vectors, test.silent_vectors);
}

static void status_and_enable(void)
{
	struct sdi_raw_access forget = { .flags = SDI_RAW_FORGET };

	raw_open();
	raw_listen(0);
	require(raw_write_read(SDI_REG_IRQ_TEST, 0, SDI_REG_IRQ_STATUS) & SDI_HW_IRQ_TEST,
		"a source that is not enabled did not set its status bit");
	require(!raw_messages(SILENCE_MS), "a source that is not enabled sent a message");
	raw_write(SDI_REG_IRQ_ENABLE, SDI_HW_IRQ_TEST);
	require(!raw_messages(SILENCE_MS), "enabling a source sent a message");

	for (unsigned int i = 0; i < 2; i++) {
		raw_access(&forget);
		raw_write(SDI_REG_IRQ_TEST, 0);
		raw_require_interrupt(SDI_HW_IRQ_TEST, 0, SECTION(11),
				      "IRQ_TEST, with its bit already set,");
	}
	require(raw_write_read(SDI_REG_IRQ_STATUS, SDI_HW_IRQ_ALL & ~SDI_HW_IRQ_TEST,
			       SDI_REG_IRQ_STATUS) &
			SDI_HW_IRQ_TEST,
		"a write of 0 cleared a bit of IRQ_STATUS");
	require(!(raw_write_read(SDI_REG_IRQ_STATUS, SDI_HW_IRQ_TEST, SDI_REG_IRQ_STATUS) &
		  SDI_HW_IRQ_TEST),
		"a write of 1 did not clear a bit of IRQ_STATUS");
}

static void epoch_event(void)
{
	struct sdi_handle *node = rig_node(false);

	rig_set_offset(100);
	rig_event(node, SDI_EVENT_CLOCK);
}

const struct check interrupt_checks[] = {
	{ "the test interrupt comes on every vector", SECTION(11), test_interrupt },
	{ "IRQ_ENABLE holds back only the message", SECTION(11), status_and_enable },
	{ "a new epoch is announced", "hardware.md, sections 9 and 11", epoch_event },
	{ 0 },
};

static void setting_interrupts(uint32_t reg, uint32_t value, const char *cause)
{
	raw_open();
	raw_listen(SDI_HW_IRQ_CLOCK);
	raw_write(reg, value);
	raw_require_interrupt(SDI_HW_IRQ_CLOCK, 0, SECTION(9), cause);
}

static void offset_interrupts(void)
{
	setting_interrupts(SDI_REG_OFFSET, 100, "a new OFFSET");
}

static void reference_interrupts(void)
{
	setting_interrupts(SDI_REG_REFERENCE, SDI_HW_REFERENCE_INPUT, "a new REFERENCE");
}

const struct check clock_interrupt_checks[] = {
	{ "a new offset raises the clock interrupt", SECTION(9), offset_interrupts },
	{ "a new reference raises the clock interrupt", SECTION(9), reference_interrupts },
	{ 0 },
};

static void await_input_flag(uint32_t flag, const char *what)
{
	const uint32_t input = SDI_REG_STREAM(SDI_HW_UNIT(SDI_RECEIVE, 0));
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);

	while (!(raw_write_read(input + SDI_HW_STREAM_SNAPSHOT, 0, input + SDI_HW_STREAM_FLAGS) &
		 flag)) {
		require(!rig_expired(&deadline), "input 1 did not show %s", what);
		rig_pause();
	}
}

/* Start the output, and demand an interrupt for the flag that the input gains by it. */
static void require_change(const struct raw_plane *plane, bool send, uint32_t flag,
			   const char *what)
{
	bool has_changes = raw_read(SDI_REG_CAPS) & SDI_HW_CAP_INPUT_CHANGES;
	struct raw_group output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);

	if (has_changes)
		require(!(raw_write_read(SDI_REG_INPUT_CHANGES, 1, SDI_REG_INPUT_CHANGES) & 1),
			"a write of 1 did not clear a bit of INPUT_CHANGES");
	raw_listen(SDI_HW_IRQ_INPUT);
	group_queue(&output, plane, FAR_AHEAD);
	group_start(&output, send ? plane : NULL);
	await_input_flag(flag, what);
	raw_require_interrupt(SDI_HW_IRQ_INPUT, 0, SECTION(8), what);
	require(!has_changes || raw_read(SDI_REG_INPUT_CHANGES) & 1,
		"%s did not set the input's bit in INPUT_CHANGES", what);
	group_stop(&output);
}

static void input_interrupts(void)
{
	const uint32_t input = SDI_REG_STREAM(SDI_HW_UNIT(SDI_RECEIVE, 0));
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct raw_plane *plane;

	raw_open();
	/* After the reset the outputs send nothing, so a lock to another source now ends. */
	raw_write(SDI_REG_LOOPBACK, 1);
	while (raw_write_read(input + SDI_HW_STREAM_SNAPSHOT, 0, input + SDI_HW_STREAM_FLAGS) &
	       SDI_HW_STREAM_LOCKED) {
		require(!rig_expired(&deadline), "input 1 stays locked with no signal");
		rig_pause();
	}

	/* Some models show the payload ID of a frame that only waits, so this one has none yet. */
	plane = plane_new(PLANE_WHOLE, SDI_RAW_LOW_0, SDI_RAW_LOW_0);
	require_change(plane, false, SDI_HW_STREAM_LOCKED, "a new lock");
	plane_fill(plane);
	require_change(plane, true, SDI_HW_STREAM_HAS_PAYLOAD_ID, "a new payload ID");
}

/* Reads no input's status, which would raise the event by itself. */
static void input_event(void)
{
	struct port *output = port_claim(SDI_TRANSMIT, 1, rig_other_raster());
	struct sdi_handle *node = rig_node(false);

	port_add(output, 1);
	port_queue_at(output, 0, FAR_AHEAD, rig_clock().epoch);
	port_start(output, 0, 0);
	require(rig_event(node, SDI_EVENT_INPUT).streams, "an input event names no stream");
}

const struct check input_interrupt_checks[] = {
	{ "lock and payload ID raise the input interrupt", SECTION(8), input_interrupts },
	{ "a new signal is announced", SECTION(8), input_event },
	{ 0 },
};
