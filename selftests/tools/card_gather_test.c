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
static bool has_news; /* the last gathering ends the steady state; otherwise a stop does */
static uint64_t gathered_ns, model_ns;

static uint64_t turn(void *context, uint64_t host_ns)
{
	if (!stand_in.steady) {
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
	if (has_news)
		stand_in.steady = false;
	else
		eventfd_write(stop_fd, 1);
}

static void moved(void *context)
{
}

static int run(bool news)
{
	static const struct card_config config = { CARD_CLOCK_REAL, 1, .streams = CARD_STREAMS };
	int listener = eventfd(0, 0), err;

	has_news = news;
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
	ASSERT_EQ(0, run(true));
	EXPECT_EQ(GATHERINGS, gatherings);
	EXPECT_LE(gathered_ns, model_ns);
}

TEST(a_stop_ends_the_gathering)
{
	ASSERT_EQ(0, run(false));
	EXPECT_EQ(GATHERINGS, gatherings);
}

TEST_HARNESS_MAIN
