// SPDX-License-Identifier: GPL-2.0-only
/*
 * sdi-sim's protocol. The input is records of a client's number, a 16-bit length and a message.
 * Whatever they are, no buffer is lost or counted twice, and all memory comes back.
 */
#include <sys/socket.h>
#include <unistd.h>

#include "fuzz/fuzz.h"
#include "card/server/server.h"

#define RECORD_HEADER 3
#define MAX_RECORDS 24
#define MAX_FRAMES 2
/* Two of the smallest buffers: making and filling them is what takes the time. */
#define MEMORY (7 << 20)

static uint8_t seed[4096];
static size_t seed_size;

static void check_buffers(const struct port *port)
{
	unsigned int count[BUFFER_IDLE + 1] = { 0 };

	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++)
		count[port->buffer[i].state]++;
	fuzz_assert(count[BUFFER_DONE] == port->done_count);
	fuzz_assert(count[BUFFER_QUEUED] ==
		    (uint16_t)(port->written - port->retired) + !!port->repeated);
	fuzz_assert(count[BUFFER_IDLE] == !!(port->start.flags & SDI_START_IDLE_BUFFER));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct card_config config = { CARD_CLOCK_MANUAL, 1, .streams = CARD_STREAMS };
	struct server *server = server_new(&config, NULL);
	unsigned int frames = 0;
	int pair[2];

	server->memory_left = MEMORY;
	/* The replies stay unread, which keeps the ports that they carry open. */
	fuzz_assert(!socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair) && client_new(server, pair[0]));

	for (unsigned int i = 0; i < MAX_RECORDS && size >= RECORD_HEADER && server->clients; i++) {
		size_t length = data[1] | data[2] << 8;
		struct sdi_sim_message message = { 0 };

		if (length > size - RECORD_HEADER)
			break;
		memcpy(&message, data + RECORD_HEADER,
		       length < sizeof(message) ? length : sizeof(message));
		request_serve(server, server->client[data[0] % server->clients], &message, length);
		data += RECORD_HEADER + length;
		size -= RECORD_HEADER + length;

		if (card_stepping(&server->card) && frames++ < MAX_FRAMES)
			card_run(&server->card, server_host_ns());
		clients_reap(server, NULL);
		request_finish_steps(server);
		for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
			if (server->port[unit])
				check_buffers(server->port[unit]);
	}

	close(pair[1]);
	clients_reap(server, NULL);
	fuzz_assert(server->clients || server->memory_left == MEMORY);
	server_free(server);
	return 0;
}

static void add(uint8_t client, enum sdi_sim_op op, uint32_t value, const void *body, size_t size)
{
	struct sdi_sim_message message = { SDI_SIM_MAGIC, SDI_SIM_VERSION, op, value,
					   .size = size };
	size_t length = SDI_SIM_HEADER_BYTES + size;

	if (body)
		memcpy(message.body, body, size);
	seed[seed_size++] = client;
	seed[seed_size++] = length;
	seed[seed_size++] = length >> 8;
	memcpy(seed + seed_size, &message, length);
	seed_size += length;
}

static void add_ioctl(uint8_t client, uint32_t request, const void *arg)
{
	add(client, SDI_SIM_IOCTL, request, arg, _IOC_SIZE(request));
}

static void begin_seed(enum sdi_direction direction)
{
	struct sdi_claim claim = { direction, 1, .raster = { 450000, 750, 3300, 2560, 0, 0 } };

	seed_size = 0;
	add(0, SDI_SIM_OPEN, 1, NULL, 0);
	add_ioctl(0, SDI_IOC_CLAIM, &claim);
}

void fuzz_make_seeds(void)
{
	static const uint32_t node[] = { SDI_IOC_CARD_INFO,    SDI_IOC_STREAM_STATUS,
					 SDI_IOC_GET_SETTINGS, SDI_IOC_SET_SETTINGS,
					 SDI_IOC_CLOCK,	       SDI_IOC_NEXT_EVENT,
					 SDI_IOC_SELF_TEST,    SDI_IOC_BOARD };
	static const uint32_t port[] = { SDI_IOC_PORT_STATUS,	SDI_IOC_DEQUEUE,      SDI_IOC_QUEUE,
					 SDI_IOC_CANCEL,	SDI_IOC_DRAIN,	      SDI_IOC_STOP,
					 SDI_IOC_EXPORT_BUFFER, SDI_IOC_REMOVE_BUFFER };
	static const char *const controls[] = { "step 1", "reset" };

	begin_seed(SDI_TRANSMIT);
	for (size_t i = 0; i < sizeof(node) / sizeof(node[0]); i++)
		add_ioctl(0, node[i], NULL);
	fuzz_seed(seed, seed_size);

	for (unsigned int kind = 0; kind < 4; kind++) {
		struct sdi_start start = { .flags = kind & 1 ? 0 : 3, .idle_index = 1 };

		begin_seed(kind & 1);
		add_ioctl(1, SDI_IOC_ADD_BUFFER, NULL);
		add_ioctl(1, SDI_IOC_ADD_BUFFER, NULL);
		add(1, SDI_SIM_MAP, 0, NULL, sizeof(struct sdi_sim_range));
		add_ioctl(1, SDI_IOC_QUEUE, NULL);
		add_ioctl(1, SDI_IOC_START, &start);
		add(0, SDI_SIM_CONTROL, 0, controls[kind / 2], strlen(controls[kind / 2]) + 1);
		for (size_t i = 0; i < sizeof(port) / sizeof(port[0]); i++)
			add_ioctl(1, port[i], NULL);
		fuzz_seed(seed, seed_size);
	}
}
