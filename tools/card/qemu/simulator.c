// SPDX-License-Identifier: MIT
/*
 * Forwards the bus to a simulator, in place of the model: docs/co-simulation.md.
 *
 * Messages are obeyed in the order of their arrival, so neither the answer to a read nor an
 * interrupt can pass a DMA write. The socket never blocks, and DMA is served while a register read
 * waits, so the two sides cannot wait for each other.
 */
#include "device.h"

#include <poll.h>

#include "hw/pci/msix.h"
#include "qapi/error.h"
#include "qemu/error-report.h"
#include "qemu/main-loop.h"
#include "qemu/sockets.h"

#include "card/cosim/protocol.h"

#define INPUT_BYTES (256 * 1024)
/* A simulator with this much still to read has stopped reading. */
#define MAX_OUTPUT_BYTES (16 * 1024 * 1024)
#define MAX_REFUSALS 20

struct simulator {
	struct sdi_device *device;
	int fd; /* -1 once the simulator is lost, and the card then reads as all ones */
	bool asking;
	bool resetting;
	bool watching_output;
	uint32_t answer;
	unsigned int refusals;
	GByteArray *output;
	size_t input_bytes;
	uint8_t input[INPUT_BYTES];
};

static void serve(void *opaque);

static void disconnect(struct simulator *sim)
{
	if (sim->fd < 0)
		return;
	qemu_set_fd_handler(sim->fd, NULL, NULL, NULL);
	close(sim->fd);
	sim->fd = -1;
}

/* The test runner fails the run when it sees such a line. */
static void report(struct simulator *sim, const char *text)
{
	error_report("smpte-sdi: simulator: card %s: %s", sim->device->serial, text);
}

static G_GNUC_PRINTF(2, 3) void lose(struct simulator *sim, const char *fmt, ...)
{
	g_autofree char *why = NULL, *text = NULL;
	va_list args;

	va_start(args, fmt);
	why = g_strdup_vprintf(fmt, args);
	va_end(args);
	text = g_strdup_printf("%s; the card now reads as all ones", why);
	report(sim, text);
	disconnect(sim);
}

static void put(struct simulator *sim, enum cosim_type type, uint32_t value, uint64_t address)
{
	struct cosim_message message = { cpu_to_le32(type), cpu_to_le32(value),
					 cpu_to_le64(address) };

	g_byte_array_append(sim->output, (const uint8_t *)&message, sizeof(message));
}

static void flush(struct simulator *sim)
{
	ssize_t sent;

	if (sim->fd < 0 || !sim->output->len)
		return;
	/* If the simulator has gone, the next read from it says so, after its last messages. */
	sent = send(sim->fd, sim->output->data, sim->output->len, MSG_DONTWAIT | MSG_NOSIGNAL);
	if (sent > 0)
		g_byte_array_remove_range(sim->output, 0, sent);
	if (sim->output->len > MAX_OUTPUT_BYTES) {
		lose(sim, "it does not read its messages");
	} else if (sim->watching_output != !!sim->output->len) {
		sim->watching_output = sim->output->len;
		qemu_set_fd_handler(sim->fd, serve, sim->watching_output ? serve : NULL, sim);
	}
}

/* A PCIe core sends nothing with bus mastering off, and a reset discards what it has not sent. */
static bool may_request(const struct simulator *sim)
{
	return !sim->resetting && device_may_master(sim->device);
}

/* Whether it was done. */
static bool transfer(struct simulator *sim, const struct cosim_message *request, void *data,
		     DMADirection direction)
{
	PCIDevice *pci = &sim->device->pci;
	const MemTxAttrs ram_only = { .memory = 1, .requester_id = pci_requester_id(pci) };
	g_autofree char *text = NULL;

	if (!may_request(sim))
		return false;
	if (pci_dma_rw(pci, request->address, data, request->value, direction, ram_only) ==
	    MEMTX_OK)
		return true;
	if (sim->refusals < MAX_REFUSALS) {
		sim->refusals++;
		text = g_strdup_printf("the bus refused a %s of %u bytes at %" PRIx64 "h",
				       direction == DMA_DIRECTION_TO_DEVICE ? "read" : "write",
				       request->value, request->address);
		report(sim, text);
	}
	return false;
}

static void read_memory(struct simulator *sim, const struct cosim_message *request)
{
	uint8_t data[COSIM_PAGE_BYTES];
	uint32_t bytes = transfer(sim, request, data, DMA_DIRECTION_TO_DEVICE) ? request->value : 0;

	put(sim, COSIM_DMA_DATA, bytes, request->address);
	g_byte_array_append(sim->output, data, bytes);
}

static void interrupt(struct simulator *sim, uint32_t vector)
{
	struct sdi_device *device = sim->device;

	if (may_request(sim) && msix_enabled(&device->pci))
		msix_notify(&device->pci, vector < device->vectors ? vector : 0);
}

/* Loses the simulator if the message makes no sense. */
static bool makes_sense(struct simulator *sim, const struct cosim_message *message)
{
	bool dma = message->type == COSIM_DMA_READ || message->type == COSIM_DMA_WRITE;
	uint32_t room = COSIM_PAGE_BYTES - message->address % COSIM_PAGE_BYTES;

	if (message->type < COSIM_DONE || message->type > COSIM_INTERRUPT)
		lose(sim, "it sent a message of type %u, which is not one of a simulator's",
		     message->type);
	else if (message->type == COSIM_DONE && !sim->asking)
		lose(sim, "it sent an answer when nothing was asked");
	else if (dma && (!message->value || message->value > room))
		lose(sim, "its DMA of %u bytes at %" PRIx64 "h is empty or crosses 4 KiB",
		     message->value, message->address);
	return sim->fd >= 0;
}

/* Obeys the message at @bytes. Returns its size, or 0 if it is not whole or makes no sense. */
static size_t obey(struct simulator *sim, uint8_t *bytes, size_t available)
{
	struct cosim_message message;

	if (available < sizeof(message))
		return 0;
	memcpy(&message, bytes, sizeof(message));
	le32_to_cpus(&message.type);
	le32_to_cpus(&message.value);
	le64_to_cpus(&message.address);
	if (!makes_sense(sim, &message))
		return 0;

	switch (message.type) {
	case COSIM_DMA_WRITE:
		if (available < sizeof(message) + message.value)
			return 0;
		transfer(sim, &message, bytes + sizeof(message), DMA_DIRECTION_FROM_DEVICE);
		return sizeof(message) + message.value;
	case COSIM_DMA_READ:
		read_memory(sim, &message);
		break;
	case COSIM_INTERRUPT:
		interrupt(sim, message.value);
		break;
	default:
		sim->answer = message.value;
		sim->asking = false;
		break;
	}
	return sizeof(message);
}

/* Takes one buffer at most, so that a busy simulator cannot keep QEMU's big lock from the guest. */
static void serve(void *opaque)
{
	struct simulator *sim = opaque;
	ssize_t got = recv(sim->fd, sim->input + sim->input_bytes, INPUT_BYTES - sim->input_bytes,
			   MSG_DONTWAIT);
	size_t used = 0, size;

	if (!got || (got < 0 && errno != EAGAIN && errno != EINTR)) {
		lose(sim, "it has closed the connection");
		return;
	}
	sim->input_bytes += MAX(got, 0);
	while ((size = obey(sim, sim->input + used, sim->input_bytes - used)))
		used += size;
	sim->input_bytes -= used;
	memmove(sim->input, sim->input + used, sim->input_bytes);
	flush(sim);
}

/* The guest stands still until the answer comes, as a CPU does in a read. */
static uint32_t ask(struct simulator *sim, enum cosim_type type, uint32_t value, uint64_t address)
{
	uint32_t seconds = sim->device->simulator_timeout;
	int64_t deadline = g_get_monotonic_time() + (int64_t)seconds * G_USEC_PER_SEC;

	if (sim->fd < 0)
		return UINT32_MAX;
	sim->asking = true;
	put(sim, type, value, address);
	flush(sim);
	while (sim->asking && sim->fd >= 0) {
		struct pollfd wait = { sim->fd, POLLIN | (sim->output->len ? POLLOUT : 0), 0 };

		if (poll(&wait, 1, 1000) > 0)
			serve(sim);
		if (sim->asking && sim->fd >= 0 && seconds && g_get_monotonic_time() > deadline)
			lose(sim, "it has not answered in %u s (simulator-timeout)", seconds);
	}
	return sim->asking ? UINT32_MAX : sim->answer;
}

static uint64_t read_register(void *opaque, hwaddr offset, unsigned int size)
{
	struct sdi_device *device = opaque;

	if (!registers_reachable(device, offset, size))
		return UINT64_MAX;
	return ask(device->simulator, COSIM_READ, 0, offset);
}

static void write_register(void *opaque, hwaddr offset, uint64_t value, unsigned int size)
{
	struct sdi_device *device = opaque;

	if (!registers_reachable(device, offset, size) || device->simulator->fd < 0)
		return;
	put(device->simulator, COSIM_WRITE, value, offset);
	flush(device->simulator);
}

const MemoryRegionOps simulator_ops = {
	.read = read_register,
	.write = write_register,
	.endianness = DEVICE_LITTLE_ENDIAN,
	.valid = { .min_access_size = 1, .max_access_size = 8, .unaligned = true },
	.impl = { .min_access_size = 1, .max_access_size = 8, .unaligned = true },
};

/* It waits, so that no request from before the reset can land once bus mastering is on again. */
void simulator_reset(struct sdi_device *device)
{
	device->simulator->resetting = true;
	ask(device->simulator, COSIM_RESET, 0, 0);
	device->simulator->resetting = false;
}

bool simulator_open(struct sdi_device *device, Error **errp)
{
	int fd = unix_connect(device->simulator_path, errp);
	struct simulator *sim;

	if (fd < 0)
		return false;
	sim = g_new0(struct simulator, 1);
	device->simulator = sim;
	sim->device = device;
	sim->fd = fd;
	sim->output = g_byte_array_new();
	qemu_set_fd_handler(fd, serve, NULL, sim);
	if (ask(sim, COSIM_HELLO, COSIM_VERSION, 0) == COSIM_VERSION)
		return true;
	error_setg(errp, "%s is not a simulator with version %d of the protocol",
		   device->simulator_path, COSIM_VERSION);
	simulator_close(device);
	return false;
}

void simulator_close(struct sdi_device *device)
{
	if (!device->simulator)
		return;
	disconnect(device->simulator);
	g_byte_array_unref(device->simulator->output);
	g_free(device->simulator);
	device->simulator = NULL;
}
