// SPDX-License-Identifier: GPL-2.0-only
/* Function reset, bus errors, and the driver's own reset of a card that misbehaves. */
#include <pthread.h>

#include "fixture.h"
#include "scenarios.h"

static void function_reset(const struct rig *rig)
{
	must_be(write_text("1", "/sys/bus/pci/devices/%s/reset", rig->address), 0);
}

/* The kernel resets the link for this one. */
static void fatal_error(const struct rig *rig)
{
	inject_bus_error(rig, "MALF_TLP");
}

static void wedge(const struct rig *rig)
{
	control(rig, "wedge");
}

/* The watchdog is off meanwhile, so that it cannot give the card up however long this takes. */
static void spell_of_all_ones(const struct rig *rig)
{
	struct sdi_clock clock;

	must_be(write_text("N", PARAMETERS "/watchdog"), 0);
	control(rig, "all-ones on");
	must_be(call(rig->fd, SDI_IOC_CLOCK, &clock), -EIO);
	control(rig, "all-ones off");
	must_be(write_text("Y", PARAMETERS "/watchdog"), 0);
}

TEST_F(card, function_reset)
{
	run_upsets(&self->rig, function_reset);
}

TEST_F(card, a_non_fatal_error_resets_nothing)
{
	uint32_t epoch = rig_clock(&self->rig).epoch;
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 1);
	inject_bus_error(&self->rig, "COMP_TIME");
	loop_run(&loop, 2);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_RESET));
	EXPECT_EQ(epoch, rig_clock(&self->rig).epoch);
}

TEST_F(card, fatal_error)
{
	run_upsets(&self->rig, fatal_error);
}

static void *raise_fatal_error(void *rig)
{
	fatal_error(rig);
	return NULL;
}

TEST_F(card, a_frozen_card_keeps_its_buffers_until_the_link_is_reset)
{
	struct port port;
	pthread_t thread;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	ASSERT_EQ(0, pthread_create(&thread, NULL, raise_fatal_error, &self->rig));
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&port).status);
	EXPECT_TRUE(rig_has_event(&self->rig, SDI_EVENT_RESET));
	join(thread);
}

TEST_F(card, lost_configuration_space_is_restored)
{
	long long resets = card_count(self->rig.address, "function-resets");

	run_upsets(&self->rig, reload_card);
	/* Those are the two of reload_card(), so the driver needed none. */
	EXPECT_EQ(resets + 2, card_count(self->rig.address, "function-resets"));
}

TEST_F(card, a_new_binding_finds_a_card_that_had_lost_its_bars)
{
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	reload_card(&self->rig);
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/bind"));
	rig_begin(&self->rig, "auto");
	rig_check_works(&self->rig, 1);
}

TEST_F(card, a_wedged_card_gets_a_function_reset)
{
	long long resets = card_count(self->rig.address, "function-resets");

	run_upsets(&self->rig, wedge);
	EXPECT_EQ(resets + 2, card_count(self->rig.address, "function-resets"));
}

/* Each of them would hold a CPU for a completion timeout. */
TEST_F(card, a_card_that_does_not_answer_gets_no_more_reads)
{
	struct sdi_port_status status;
	struct port port;
	long long reads;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	port_start(&port);
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	control(&self->rig, "all-ones on");
	reads = card_count(self->rig.address, "reads");
	EXPECT_EQ(-EIO, call(port.fd, SDI_IOC_PORT_STATUS, &status));
	EXPECT_GE(reads + 2, card_count(self->rig.address, "reads"));
	control(&self->rig, "all-ones off");
	ASSERT_EQ(0, write_text("Y", PARAMETERS "/watchdog"));
	rig_await(&self->rig, SDI_EVENT_RESET);
}

TEST_F(card, the_time_scale_lets_a_stop_take_longer)
{
	struct port port;

	EXPECT_STREQ("1\n", read_text(PARAMETERS "/time_scale"));
	EXPECT_EQ(-EINVAL, write_text("0", PARAMETERS "/time_scale"));
	EXPECT_EQ(-EINVAL, write_text("10001", PARAMETERS "/time_scale"));
	ASSERT_EQ(0, write_text("10000", PARAMETERS "/time_scale"));
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	port_start(&port);
	control(&self->rig, "slow-stop 400");
	port_close(&port);
	rig_clock(&self->rig);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_RESET));
}

TEST_F(card, spell_of_all_ones)
{
	run_upsets(&self->rig, spell_of_all_ones);
}

TEST_F(card, a_card_that_never_answers_is_given_up_until_it_is_bound_again)
{
	struct pollfd poller = { .fd = self->rig.fd };

	control(&self->rig, "all-ones on");
	ASSERT_EQ(1, poll(&poller, 1, PATIENCE_MS));
	EXPECT_EQ(POLLHUP | POLLERR, poller.revents);
	rig_begin(&self->rig, "auto");
	rig_check_works(&self->rig, 1);
}

TEST_F(card, a_lone_port_that_does_not_stop_has_the_card_reset)
{
	struct port port;

	port_open(&port, &self->rig, SDI_RECEIVE, 0x80, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	control(&self->rig, "slow-stop forever");
	port_close(&port);
	control(&self->rig, "slow-stop 0");
	rig_await(&self->rig, SDI_EVENT_RESET);
	rig_check_works(&self->rig, 0x80);
}

TEST_F(card, a_frame_scheduled_before_a_reset_is_not_sent_after_it)
{
	struct sdi_queue request = { .flags = SDI_QUEUE_AT_FRAME };
	struct port port;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_start(&port);
	request.epoch = rig_clock(&self->rig).epoch;
	function_reset(&self->rig);
	request.frame = port_status(&port).next_frame + 1;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &request));
	EXPECT_EQ(SDI_FRAME_CANCELLED, port_dequeue(&port).status);

	control(&self->rig, "clock manual");
	request.epoch = rig_clock(&self->rig).epoch;
	request.frame = port_status(&port).next_frame + 1;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &request));
	control(&self->rig, "step 3");
	EXPECT_EQ(request.frame, port_dequeue(&port).frame);
}

TEST_F(card, a_reset_ends_a_drain)
{
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_DRAIN, NULL));
	function_reset(&self->rig);
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&port).status);
	EXPECT_EQ(SDI_PORT_STOPPED, port_status(&port).state);
}

static bool calls_over;

static void *keep_resetting(void *rig)
{
	do {
		function_reset(rig);
		usleep(150000);
	} while (!__atomic_load_n(&calls_over, __ATOMIC_RELAXED));
	return NULL;
}

TEST_F(card, random_calls_beside_resets)
{
	pthread_t thread;

	control(&self->rig, "clock real");
	ASSERT_EQ(0, pthread_create(&thread, NULL, keep_resetting, &self->rig));
	make_random_calls(&self->rig, 9, 1200);
	__atomic_store_n(&calls_over, true, __ATOMIC_RELAXED);
	ASSERT_EQ(0, pthread_join(thread, NULL));
	rig_begin(&self->rig, "auto");
	rig_check_works(&self->rig, 7);
}

TEST_HARNESS_MAIN
