// SPDX-License-Identifier: GPL-2.0-only
/* Which buffers the server lends to a link, and that it asks for them back before it writes. */
#include <string.h>

#include <sdi/sdi.h>

#include "card/model/control.h"
#include "card/server/server.h"
#include "kselftest_harness.h"

#define BORROWERS_BYTE 0xa5

/* A link that keeps the start of a frame in a lent plane, and moves it out when it must. */
static struct {
	uint8_t *plane;
	uint8_t saved[4096];
} borrower;

static void recall(void *context, const uint8_t *memory, size_t size)
{
	uintptr_t start = (uintptr_t)borrower.plane;

	if (start >= (uintptr_t)memory + size ||
	    start + sizeof(borrower.saved) <= (uintptr_t)memory)
		return;
	memcpy(borrower.saved, borrower.plane, sizeof(borrower.saved));
	borrower.plane = NULL;
}

static void moved(void *context)
{
}

static const struct server_link stand_in = { .moved = moved, .recall = recall };

FIXTURE(lend)
{
	struct server *server;
};

FIXTURE_SETUP(lend)
{
	static const struct card_config config = { CARD_CLOCK_MANUAL, 1, .streams = CARD_STREAMS };

	self->server = server_new(&config, NULL);
	ASSERT_NE(NULL, self->server);
	server_connect_link(self->server, &stand_in);
}

FIXTURE_TEARDOWN(lend)
{
	server_free(self->server);
}

static const struct sdi_raster *raster_of(const char *name)
{
	const struct sdi_format *format;

	return sdi_format_parse(name, &format) ? NULL : sdi_format_raster(format);
}

/* A running port with two buffers queued, or NULL. */
static struct port *run_port(struct server *server, enum sdi_direction direction, uint32_t streams,
			     const struct sdi_raster *raster, uint32_t flags)
{
	struct sdi_claim claim = { direction, streams, *raster, .flags = flags };
	struct call call = { .server = server };
	int err = node_claim(&call, &claim);

	if (err)
		return NULL;
	call.port = call.claimed->port;
	for (unsigned int i = 0; !err && i < 2; i++)
		err = buffer_add(&call, &(struct sdi_buffer){ 0 }) ?:
			      port_queue(&call, &(struct sdi_queue){ .index = i });
	return err || port_start(&call, &(struct sdi_start){ 0 }) ? NULL : call.port;
}

TEST_F(lend, only_a_frame_of_the_ports_raster_gets_a_buffer)
{
	const struct sdi_raster *own = raster_of("720p59.94");
	struct port *port = run_port(self->server, SDI_RECEIVE, 1, own, 0);
	struct sdi_raster taller = *own;

	ASSERT_NE(NULL, port);
	EXPECT_EQ(port->buffer[0].memory, port_lend(self->server, 0, own, 1, 0));
	EXPECT_EQ(port->buffer[1].memory, port_lend(self->server, 0, own, 1, 1));
	EXPECT_EQ(NULL, port_lend(self->server, 0, own, 1, 2));
	EXPECT_EQ(NULL, port_lend(self->server, 1, own, 1, 0));

	/* Each of these would run past the end of the buffer. */
	taller.lines = 1125;
	EXPECT_EQ(NULL, port_lend(self->server, 0, raster_of("1080i50"), 1, 0));
	EXPECT_EQ(NULL, port_lend(self->server, 0, raster_of("720p50"), 1, 0));
	EXPECT_EQ(NULL, port_lend(self->server, 0, &taller, 1, 0));
	EXPECT_EQ(NULL, port_lend(self->server, 0, own, 2, 0));
}

TEST_F(lend, only_a_whole_cable_of_the_ports_multiplex_gets_a_buffer)
{
	const struct sdi_raster *own = raster_of("1080p50@3g-b");
	struct port *port = run_port(self->server, SDI_RECEIVE, 3, own, SDI_CLAIM_MULTIPLEX_2);

	ASSERT_NE(NULL, port);
	EXPECT_EQ(port->buffer[0].memory, port_lend(self->server, 0, own, 2, 0));
	EXPECT_EQ(NULL, port_lend(self->server, 0, own, 1, 0));
	/* Its second plane would lie beyond the buffer. */
	EXPECT_EQ(NULL, port_lend(self->server, 1, own, 2, 0));
}

TEST_F(lend, a_half_built_frame_is_recalled_before_loopback_writes_over_it)
{
	struct sdi_settings on = { .mask = SDI_SET_LOOPBACK, .loopback = 1 };
	const struct sdi_raster *own = raster_of("720p59.94");
	struct server *server = self->server;
	struct port *port = run_port(server, SDI_RECEIVE, 1, own, 0);
	uint8_t built[sizeof(borrower.saved)];
	char reply[CARD_TEXT_BYTES];

	ASSERT_NE(NULL, port);
	/* The second, because the first may pass with no line while the input finds its signal. */
	borrower.plane = port_lend(server, 0, own, 1, 1);
	ASSERT_NE(NULL, borrower.plane);
	memset(built, BORROWERS_BYTE, sizeof(built));
	memcpy(borrower.plane, built, sizeof(built));

	ASSERT_EQ(0, node_set_settings(&(struct call){ .server = server }, &on));
	EXPECT_EQ(NULL, port_lend(server, 0, own, 1, 0));
	ASSERT_NE(NULL, run_port(server, SDI_TRANSMIT, 1, own, 0));
	ASSERT_TRUE(card_control(&server->card, "step 3", reply, 0));
	while (card_stepping(&server->card))
		card_run(&server->card, 0);

	ASSERT_EQ(BUFFER_DONE, port->buffer[1].state);
	ASSERT_NE(0, memcmp(port->buffer[1].memory, built, sizeof(built)));
	EXPECT_EQ(0, memcmp(borrower.saved, built, sizeof(built)));
}

TEST_HARNESS_MAIN
