// SPDX-License-Identifier: GPL-2.0-only
/* Frames cross the card exactly, at a cost that does not depend on their size. */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, system_8_6_on_sixteen_rings)
{
	run_system_8_6(&self->rig, 3 * 64 + 2, 61);
}

/* Every geometry that a format can have, with pitch and padding worked out by hand. */
static const struct {
	struct sdi_raster raster;
	unsigned int pitch, padding_bits;
} geometries[] = {
	{ { 900900, 1125, 4400, 3840, SDI_RASTER_INTERLACED, 0 }, 5504, 32 },
	{ { 1080000, 1125, 5280, 3840, SDI_RASTER_INTERLACED, 0 }, 6656, 448 },
	{ { 1126125, 1125, 5500, 3840, 0, 0 }, 6912, 296 },
	{ { 900000, 1125, 4400, 4096, 0, 0 }, 5504, 32 },
	{ { 1080000, 1125, 5280, 4096, 0, 0 }, 6656, 448 },
	{ { 1125000, 1125, 5500, 4096, SDI_RASTER_INTERLACED, 0 }, 6912, 296 },
	{ { 450450, 750, 3300, 2560, 0, 0 }, 4160, 280 },
	{ { 540000, 750, 3960, 2560, 0, 0 }, 4992, 336 },
	{ { 900000, 750, 6600, 2560, 0, 0 }, 8256, 48 },
	{ { 1080000, 750, 7920, 2560, 0, 0 }, 9920, 160 },
	{ { 1125000, 750, 8250, 2560, 0, 0 }, 10368, 444 },
};

/* One after another, so each is also a change of format: status, event and frame must agree. */
TEST_F(card, eleven_geometries)
{
	rig_check_works(&self->rig, 1);
	for (unsigned int i = 0; i < ARRAY_SIZE(geometries); i++) {
		const struct sdi_raster *raster = &geometries[i].raster;
		struct sdi_stream_status input;
		struct loop loop;

		rig_has_event(&self->rig, 0);
		loop_open(&loop, &self->rig, 1U << i % 8, raster, 1);
		EXPECT_EQ(geometries[i].pitch, loop.rx.claim.geometry.pitch);
		EXPECT_EQ(geometries[i].padding_bits, loop.rx.claim.geometry.padding_bits);
		port_draw(&loop.tx, 0, i);
		loop_start(&loop);
		loop_run(&loop, 1);
		EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0],
				    loop.rx.claim.geometry.size));
		EXPECT_TRUE(rig_await(&self->rig, SDI_EVENT_INPUT).streams);
		input = rig_stream(&self->rig, SDI_RECEIVE, i % 8);
		EXPECT_EQ(0, memcmp(raster, &input.raster, sizeof(*raster)));
		loop_close(&loop);
	}
}

static void check_cost(const struct rig *rig, unsigned int direction, unsigned int streams,
		       const struct sdi_raster *raster)
{
	const char *group = direction == SDI_TRANSMIT ? "interrupts-tx1" : "interrupts-rx1";
	/* Once every vector has answered this, no earlier interrupt is still on its way. */
	struct sdi_self_test barrier = { .tests = SDI_TEST_INTERRUPT };
	long long reads, writes, interrupts;
	const long long frames = 4;
	struct port port;

	port_open(&port, rig, direction, streams, raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	/* The start brings a change of raster, and its input interrupts. */
	rig_lock(rig);
	do
		control(rig, "step 1");
	while (!port_status(&port).done);
	port_dequeue(&port);
	must_be(call(rig->fd, SDI_IOC_SELF_TEST, &barrier), 0);
	/* The driver has finished with those when it has unmasked them again. */
	while (!strstr(read_text("/sys/kernel/debug/smpte_sdi/%s/rings", rig_node_name(rig)),
		       "interrupts enabled: 0x7ffff"))
		poll(NULL, 0, 5);

	reads = card_count(rig->address, "reads");
	writes = card_count(rig->address, "writes");
	interrupts = card_count(rig->address, group);
	for (unsigned int frame = 0; frame < frames; frame++) {
		port_queue(&port, 0);
		control(rig, "step 1");
		must_be(port_dequeue(&port).status, SDI_FRAME_DONE);
	}
	must_be(card_count(rig->address, group) - interrupts, frames);
	must_be(card_count(rig->address, "reads") - reads, 2 * frames);
	must_be(card_count(rig->address, "writes") - writes, 2 * frames);
	port_close(&port);
}

/* For 3 MB on one stream and for 50 MB on eight. */
TEST_F(card, a_frame_costs_one_interrupt_two_reads_and_two_writes)
{
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	control(&self->rig, "clock manual");
	for (unsigned int direction = 0; direction < 2; direction++) {
		check_cost(&self->rig, direction, 0x01, &small_raster);
		check_cost(&self->rig, direction, 0xff, &hd_raster);
	}
}

TEST_F(card, restarts_keep_eight_streams_together)
{
	run_restarts(&self->rig, 10);
}

TEST_F(card, a_stopped_clock_is_no_stall)
{
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	/* Time for the watchdog to look several times. */
	EXPECT_EQ(0, wait_for(port.fd, 500));
	control(&self->rig, "step 2");
	EXPECT_EQ(SDI_FRAME_DONE, port_dequeue(&port).status);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_STALL));
}

static void schedule(const struct port *port, unsigned int index, uint64_t frame)
{
	struct sdi_queue request = { .index = index,
				     .flags = SDI_QUEUE_AT_FRAME,
				     .frame = frame,
				     .epoch = port_status(port).epoch };

	must_be(call(port->fd, SDI_IOC_QUEUE, &request), 0);
}

TEST_F(card, a_frame_far_ahead_is_no_stall_and_can_be_replaced)
{
	struct sdi_completion done;
	struct port port;
	uint64_t first;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 2);
	port_start(&port);
	first = port_status(&port).next_frame + 30;
	schedule(&port, 0, first);
	schedule(&port, 1, first + 5);
	for (unsigned int i = 0; i < 2; i++) {
		EXPECT_EQ(0, wait_for(port.fd, 200));
		control(&self->rig, "step 12");
	}
	ASSERT_EQ(0, call(port.fd, SDI_IOC_CANCEL, &(struct sdi_cancel){ .frame = first + 1 }));
	done = port_dequeue(&port);
	EXPECT_TRUE(done.index == 1 && done.status == SDI_FRAME_CANCELLED);
	schedule(&port, 1, first + 1);
	control(&self->rig, "step 10");
	EXPECT_EQ(first, port_dequeue(&port).frame);
	EXPECT_EQ(first + 1, port_dequeue(&port).frame);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_STALL));
}

/*
 * Entries are counted in 16 bits, which lasts 18 minutes at 60 frames/s. Late frames get there
 * sooner, since they move no words.
 */
TEST_F(card, the_count_of_entries_wraps)
{
	struct sdi_queue late = { .flags = SDI_QUEUE_AT_FRAME };
	const unsigned int batch = SDI_MAX_BUFFERS - 1;
	struct sdi_completion done;
	struct port port;
	int fd;

	if (strcmp(getenv("SDI_VM_KERNEL"), "6.12") != 0)
		SKIP(return, "takes seconds, and one kernel is enough");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	fd = port_export(&port, 0);
	for (unsigned int i = 1; i < batch; i++)
		ASSERT_EQ(0, call(port.fd, SDI_IOC_ADD_BUFFER,
				  &(struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = fd }));
	late.epoch = rig_clock(&self->rig).epoch;
	port_start(&port);
	for (unsigned int queued = 0; queued <= UINT16_MAX; queued += batch) {
		for (late.index = 0; late.index < batch; late.index++) {
			late.frame = late.index;
			ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &late));
		}
		for (unsigned int i = 0; i < batch; i++) {
			ASSERT_EQ(0, call(port.fd, SDI_IOC_DEQUEUE, &done));
			ASSERT_TRUE(done.index == i && done.status == SDI_FRAME_LATE);
		}
	}
	port_queue(&port, 0);
	done = port_dequeue(&port);
	EXPECT_TRUE(port_whole(&port, &done));
}

/* Steps one frame, and checks what it showed. */
static void expect_on_air(const struct rig *rig, const struct loop *loop, uint64_t tag)
{
	struct sdi_completion got;

	port_queue(&loop->rx, 0);
	control(rig, "step 1");
	got = port_dequeue(&loop->rx);
	must(port_whole(&loop->rx, &got) && port_stamped(&loop->rx, 0, tag));
}

TEST_F(card, a_starved_output_idles_then_repeats_and_counts)
{
	struct sdi_start start = { .flags = SDI_START_IDLE_BUFFER | SDI_START_REPEAT,
				   .idle_index = 2 };
	uint64_t missed = rig_stream(&self->rig, SDI_TRANSMIT, 1).missed;
	struct sdi_completion done;
	struct loop loop;

	control(&self->rig, "clock manual");
	loop_open(&loop, &self->rig, 3, &small_raster, 3);
	for (unsigned int i = 0; i < 3; i++)
		port_stamp(&loop.tx, i, i);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_START, &start));
	port_start(&loop.rx);
	control(&self->rig, "step 1");
	missed += port_status(&loop.tx).missed;

	expect_on_air(&self->rig, &loop, 2);
	port_queue(&loop.tx, 0);
	for (unsigned int i = 0; i < 3; i++)
		expect_on_air(&self->rig, &loop, 0);
	EXPECT_EQ(-ENODATA, call(loop.tx.fd, SDI_IOC_DEQUEUE, &done));
	port_queue(&loop.tx, 1);
	expect_on_air(&self->rig, &loop, 1);
	EXPECT_EQ(0, port_dequeue(&loop.tx).index);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_DRAIN, NULL));
	done = port_dequeue(&loop.tx);
	EXPECT_TRUE(done.index == 1 && port_whole(&loop.tx, &done));
	EXPECT_EQ(SDI_PORT_STOPPED, port_status(&loop.tx).state);
	EXPECT_EQ(missed + 3, rig_stream(&self->rig, SDI_TRANSMIT, 1).missed);
}

TEST_F(card, poll_wakes_when_no_buffer_can_come_any_more)
{
	struct sdi_start start = { .flags = SDI_START_REPEAT };
	struct sdi_completion done;
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	ASSERT_EQ(0, fcntl(port.fd, F_SETFL, O_NONBLOCK));
	port_queue(&port, 0);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_START, &start));
	ASSERT_EQ(-EAGAIN, call(port.fd, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, wait_for(port.fd, 0));
	control(&self->rig, "step 2");
	EXPECT_EQ(POLLIN, wait_for(port.fd, PATIENCE_MS));
	EXPECT_EQ(-ENODATA, call(port.fd, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, wait_for(port.fd, 0));
}

TEST_HARNESS_MAIN
