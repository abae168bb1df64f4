// SPDX-License-Identifier: GPL-2.0-only
/* The server's loop, while a link gathers frames and has nothing new for the card. */
#include <sys/eventfd.h>

#include "card/server/server.h"
#include "kselftest_harness.h"

#define GATHERINGS 5

static struct server *server;
static struct server_link stand_in;
static int stop_fd;
static unsigned int gatherings;
/* What the last gathering does. */
static enum ending {
	HAS_NEWS,
	STOPS,
	MEETS_EVENT
} ending;
static uint64_t gathered_ns, model_ns;

static uint64_t turn(void *context, uint64_t host_ns)
{
	if (gatherings >= GATHERINGS) {
		model_ns = server->card.clock.host_ns;
		eventfd_write(stop_fd, 1);
	}
	return CARD_NEVER;
}

static void gather(void *context, uint64_t host_ns)
{
	gathered_ns = host_ns;
	if (++gatherings < GATHERINGS)
		return;
	if (ending == HAS_NEWS)
		stand_in.steady = false;
	else if (ending == STOPS || gatherings > GATHERINGS)
		eventfd_write(stop_fd, 1);
	else
		server->card.clock.event_ns = host_ns;
}

static void moved(void *context)
{
}

static int run(enum ending how)
{
	static const struct card_config config = { CARD_CLOCK_REAL, 1, .streams = CARD_STREAMS };
	int listener = eventfd(0, 0), err;

	ending = how;
	stop_fd = eventfd(0, 0);
	stand_in = (struct server_link){ .turn = turn,
					 .gather = gather,
					 .moved = moved,
					 .steady = true };
	server = server_new(&config, NULL);
	server_connect_link(server, &stand_in);
	err = server_run(server, listener, stop_fd, NULL);
	server_free(server);
	return err;
}

TEST(the_model_is_brought_up_to_date_before_a_new_frame_enters)
{
	ASSERT_EQ(0, run(HAS_NEWS));
	EXPECT_EQ(GATHERINGS, gatherings);
	EXPECT_LE(gathered_ns, model_ns);
}

TEST(a_stop_ends_the_gathering)
{
	ASSERT_EQ(0, run(STOPS));
	EXPECT_EQ(GATHERINGS, gatherings);
}

TEST(an_event_of_the_model_ends_the_gathering)
{
	ASSERT_EQ(0, run(MEETS_EVENT));
	EXPECT_EQ(GATHERINGS, gatherings);
}

TEST_HARNESS_MAIN
