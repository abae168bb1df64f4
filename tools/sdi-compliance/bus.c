// SPDX-License-Identifier: MIT
/*
 * The bus stage: how the card uses host memory. It drives the card itself, since the driver cannot
 * choose its addresses, and hides what comes out of order.
 */
#include "raw_group.h"

/* A race may show in only some frames. A slow card's races are slow too, and show in each. */
#define RACE_FRAMES (rig.time_scale > 1 ? 1 : 8)
#define SCATTER_CHECK_NAME "a received plane follows its scatter list"
/* A stopped group is watched for this long. */
#define QUIET_MS 50

static struct raw_plane *plane_to_send(enum plane_shape shape, enum sdi_raw_window data)
{
	struct raw_plane *plane = plane_new(shape, data, SDI_RAW_LOW_0);

	plane_fill(plane);
	return plane;
}

static struct raw_plane *whole_plane_to_send(void)
{
	return plane_to_send(PLANE_WHOLE, SDI_RAW_LOW_0);
}

static struct raw_plane *plane_to_receive(enum plane_shape shape)
{
	return plane_new(shape, SDI_RAW_LOW_1, SDI_RAW_LOW_1);
}

/* The later checks rely on this one, to keep a model's time moving. */
static void scheduled_entry_waits(void)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct raw_group output;
	uint32_t cancel;

	raw_open();
	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	group_queue(&output, whole_plane_to_send(), FAR_AHEAD);
	group_start(&output, NULL);
	do {
		require(!rig_expired(&deadline), "a running group decided no frame");
		rig_pause();
		group_write(&output, SDI_HW_GROUP_SNAPSHOT, 0);
	} while (!group_read(&output, SDI_HW_GROUP_SEQUENCE));
	require(!(uint16_t)group_read(&output, SDI_HW_GROUP_TAKEN),
		"an entry was taken long before its frame");

	cancel = output.registers + SDI_HW_GROUP_CANCEL;
	raw_require_in_order(cancel, 0, output.registers + SDI_HW_GROUP_DOORBELL,
			     "DOORBELL, after CANCEL,");
	group_stop(&output);
}

static void drain_and_restart(void)
{
	struct raw_plane *plane;
	struct raw_group output;
	uint16_t retired;

	raw_open();
	plane = whole_plane_to_send();
	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	/* The first entry waits for a new epoch, so that DRAIN is sure to find both in the ring. */
	group_queue(&output, plane, FAR_AHEAD);
	group_queue(&output, plane, 0);
	group_start(&output, NULL);
	group_write(&output, SDI_HW_GROUP_CONTROL, SDI_HW_CONTROL_RUN | SDI_HW_CONTROL_DRAIN);
	raw_write(SDI_REG_OFFSET, 2);
	require(group_await(&output, SDI_HW_STATE_STOPPED, RIG_PATIENCE_MS),
		"a draining group did not stop");
	retired = group_read(&output, SDI_HW_GROUP_STATUS);
	require(retired == 2, "a draining group stopped with %u of its 2 entries retired", retired);

	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	retired = raw_write_read(output.registers + SDI_HW_GROUP_CONTROL, SDI_HW_CONTROL_RUN,
				 output.registers + SDI_HW_GROUP_STATUS);
	if (retired)
		fail_citing(SECTION(2),
			    "directly after RUN, RETIRED still had the last run's count");
	group_stop(&output);
}

static void require_retired(const struct raw_group *output, uint16_t entry, unsigned int result)
{
	struct sdi_hw_completion done = group_completion(output, entry);

	require(done.entry == entry && done.result == result,
		"slot %u of the completions has entry %u with result %u, not entry %u with %u",
		entry % SDI_HW_RING_ENTRIES, done.entry, done.result, entry, result);
}

static void await_retired(const struct raw_group *output)
{
	require(raw_await(output->registers + SDI_HW_GROUP_STATUS, SDI_HW_STATUS_RETIRED,
			  output->written, RIG_PATIENCE_MS),
		"RETIRED did not reach %u", output->written);
}

/* Cancelled entries take no time on the wire, so this costs a simulation two frames and not 65. */
static void transmit_ring_wraps(void)
{
	struct raw_plane *plane;
	struct raw_group output;

	raw_open();
	plane = whole_plane_to_send();
	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	for (unsigned int i = 0; i < SDI_HW_RING_ENTRIES; i++)
		group_queue(&output, plane, FAR_AHEAD);
	raw_write(SDI_REG_OFFSET, 2);
	group_start(&output, NULL);
	await_retired(&output);
	for (unsigned int i = 0; i < SDI_HW_RING_ENTRIES; i++)
		require_retired(&output, i, SDI_HW_RESULT_CANCELLED);

	group_queue(&output, plane, 0);
	await_retired(&output);
	require_retired(&output, SDI_HW_RING_ENTRIES, SDI_HW_RESULT_DONE);
	group_stop(&output);
}

static void group_interrupt(void)
{
	struct raw_group output;
	unsigned int vector;

	raw_open();
	vector = raw_info()->vectors - 1;
	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	group_write(&output, SDI_HW_GROUP_VECTOR, vector);
	group_queue(&output, whole_plane_to_send(), 0);
	raw_listen(SDI_HW_IRQ_GROUP(0));
	group_start(&output, NULL);
	require(raw_await(output.registers + SDI_HW_GROUP_STATUS, SDI_HW_STATUS_RETIRED, 1,
			  RIG_PATIENCE_MS),
		"a transmit entry did not retire");
	raw_require_interrupt(SDI_HW_IRQ_GROUP(0), vector, SECTION(11), "a retirement");
	group_stop(&output);
}

static void data_before_retired(void)
{
	struct raw_plane *got;
	struct raw_loop loop;

	raw_open();
	got = plane_to_receive(PLANE_WHOLE);
	raw_loop_start(&loop, whole_plane_to_send(), SDI_RAW_LOW_1);
	for (int frame = 0; frame < RACE_FRAMES; frame++) {
		raw_loop_receive(&loop, got);
		require(loop.had_last_word,
			"RETIRED counted a frame before its last line was in memory");
	}
}

static void receive_scattered(void)
{
	struct raw_plane *got;
	struct raw_loop loop;

	raw_open();
	got = plane_to_receive(PLANE_SCATTERED);
	raw_loop_start(&loop, whole_plane_to_send(), SDI_RAW_LOW_1);
	raw_loop_receive(&loop, got);
	plane_require_received(got);
	rig.scatters = true;
}

static void require_sent(const struct raw_plane *sent)
{
	struct raw_plane *got = plane_to_receive(PLANE_WHOLE);
	struct raw_loop loop;

	raw_loop_start(&loop, sent, SDI_RAW_LOW_1);
	raw_loop_receive(&loop, got);
	plane_require_sent(sent, got);
}

static void send_scattered(void)
{
	raw_open();
	require_sent(plane_to_send(PLANE_SCATTERED, SDI_RAW_LOW_0));
}

static void need_high_window(void)
{
	if (raw_info()->address[SDI_RAW_HIGH] <= UINT32_MAX)
		skip("the machine gave no memory above 4 GiB, and has no IOMMU to put some there");
}

/* A read of the wrong address harms nothing. */
static void read_high(void)
{
	raw_open();
	need_high_window();
	require_sent(plane_to_send(PLANE_WHOLE, SDI_RAW_HIGH));
}

static void write_high(void)
{
	struct raw_plane *got;
	struct raw_loop loop;

	raw_open();
	need_high_window();
	if (!raw_info()->isolated)
		skip("with no IOMMU, a write to the wrong address would harm the machine");
	got = plane_new(PLANE_WHOLE, SDI_RAW_HIGH, SDI_RAW_HIGH);
	raw_loop_start(&loop, whole_plane_to_send(), SDI_RAW_HIGH);
	raw_loop_receive(&loop, got);
	plane_require_received(got);
}

/* The row that the input has come to, once it has begun to fill @plane again. */
static unsigned int await_mid_stream(struct raw_group *input, const struct raw_plane *plane)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	uint16_t before = input->written;
	unsigned int row;

	/* So many that even a model, whose time runs free, has some left. */
	for (unsigned int i = 0; i < SDI_HW_RING_ENTRIES; i++)
		group_queue(input, plane, 0);
	do {
		require(!rig_expired(&deadline), "a running input moved no line");
		group_write(input, SDI_HW_GROUP_SNAPSHOT, 0);
		row = group_read(input, SDI_HW_GROUP_LINES(0)) & UINT16_MAX;
	} while (!row && (uint16_t)group_read(input, SDI_HW_GROUP_STATUS) == before);
	return row;
}

static void quiet_after_stop(void)
{
	struct raw_plane *got;
	struct deadline deadline;
	struct raw_loop loop;
	int row;

	raw_open();
	got = plane_to_receive(PLANE_WHOLE);
	raw_loop_start(&loop, whole_plane_to_send(), SDI_RAW_LOW_1);
	raw_loop_receive(&loop, got);
	row = (int)await_mid_stream(&loop.input, got);
	group_stop(&loop.input);
	/* First where the card was writing, since a last write is only microseconds late. */
	plane_mark(got, row);
	group_stop(&loop.output);

	for (deadline = rig_deadline(QUIET_MS); !rig_expired(&deadline);)
		rig_pause();
	row = plane_written_row(got);
	require(row < 0, "the card wrote line %d of a plane after STATUS had shown STOPPED",
		row + 1);
}

static void reset_ends_everything(void)
{
	static const struct {
		const char *name;
		uint32_t reg;
		uint32_t known; /* a later version may set the other bits */
	} cleared[] = {
		{ "SCRATCH", SDI_REG_SCRATCH, UINT32_MAX },
		{ "IRQ_ENABLE", SDI_REG_IRQ_ENABLE, SDI_HW_IRQ_ALL },
		{ "OFFSET", SDI_REG_OFFSET, UINT32_MAX },
		{ "CONTROL", SDI_REG_GROUP(0) + SDI_HW_GROUP_CONTROL, SDI_HW_CONTROL_RUN },
		{ "DOORBELL", SDI_REG_GROUP(0) + SDI_HW_GROUP_DOORBELL, UINT16_MAX },
		{ "a group's STREAMS", SDI_REG_GROUP(0) + SDI_HW_GROUP_STREAMS, UINT8_MAX },
		{ "COMPLETIONS", SDI_REG_GROUP(0) + SDI_HW_GROUP_COMPLETIONS, UINT32_MAX },
		{ "RING", SDI_REG_STREAM(0) + SDI_HW_STREAM_RING, UINT32_MAX },
		{ "an output's RASTER", SDI_REG_STREAM(0) + SDI_HW_STREAM_RASTER, UINT32_MAX },
	};
	struct raw_group output;

	raw_open();
	raw_write(SDI_REG_SCRATCH, UINT32_MAX);
	raw_write(SDI_REG_IRQ_ENABLE, SDI_HW_IRQ_TEST);
	raw_write(SDI_REG_OFFSET, 2);
	output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0);
	group_queue(&output, whole_plane_to_send(), FAR_AHEAD);
	group_start(&output, NULL);

	if (!(raw_write_read(SDI_REG_RESET, 1, SDI_REG_RESET) & 1) && raw_read(SDI_REG_RESET) & 1)
		fail_citing(SECTION(2), "RESET read 0 directly after the write, and then 1");
	require(raw_await(SDI_REG_RESET, 1, 0, SDI_HW_STOP_MS), "RESET still reads 1 after %u ms",
		SDI_HW_STOP_MS);
	require_equal(status_state(group_read(&output, SDI_HW_GROUP_STATUS)), SDI_HW_STATE_STOPPED,
		      "a group's state after a reset");
	raw_write(SDI_REG_STREAM(0) + SDI_HW_STREAM_SNAPSHOT, 0);
	for (size_t i = 0; i < ARRAY_SIZE(cleared); i++) {
		uint32_t value = raw_read(cleared[i].reg) & cleared[i].known;

		require(!value, "%s reads %#x after a reset", cleared[i].name, value);
	}
}

const struct check scatter_check = { SCATTER_CHECK_NAME, SECTION(4.2), receive_scattered };

const struct check bus_checks[] = {
	{ "a scheduled entry waits for its frame", SECTION(6.1), scheduled_entry_waits },
	{ "a drain retires every entry", SECTION(5), drain_and_restart },
	{ "a transmit ring goes on at slot 0", SECTION(4.1), transmit_ring_wraps },
	{ "a retirement raises the group's interrupt", SECTION(11), group_interrupt },
	{ "data is in memory before RETIRED counts it", SECTION(4.3), data_before_retired },
	{ SCATTER_CHECK_NAME, SECTION(4.2), receive_scattered },
	{ "a sent plane follows its scatter list", SECTION(4.2), send_scattered },
	{ "reads reach above 4 GiB", SECTION(1), read_high },
	{ "rings, lists and writes reach above 4 GiB", SECTION(1), write_high },
	{ "nothing is written after STOPPED", SECTION(5), quiet_after_stop },
	{ "a reset stops the outputs and clears the registers", SECTION(12),
	  reset_ends_everything },
	{ 0 },
};
