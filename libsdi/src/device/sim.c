// SPDX-License-Identifier: MIT
/* The backend for sdi-sim's socket. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "device/backend.h"
#include "device/sim_wire.h"
#include "base/error.h"

/* A waiter looks again this often, in case another thread has taken the last buffer. */
#define RECHECK_MS 100

/* Linux has it from 6.1, and glibc from 2.37. */
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

/* This is in shared memory, because a forked child uses the same connection. */
struct exchange {
	pthread_mutex_t lock; /* it is held from a request to its reply, and survives its owner */
	uint32_t flags; /* of the last reply */
};

struct sim_handle {
	struct sdi_handle handle;
	int connection;
	bool is_port;
	struct exchange *exchange;
	char path[SDI_SIM_PATH_BYTES];
};

static struct sim_handle *sim_of(struct sdi_handle *handle)
{
	return (struct sim_handle *)handle;
}

static struct exchange *new_exchange(void)
{
	pthread_mutexattr_t attributes;
	struct exchange *exchange = mmap(NULL, sizeof(*exchange), PROT_READ | PROT_WRITE,
					 MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (exchange == MAP_FAILED)
		return NULL;
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	/* Emulators have no robust lists. */
	if (pthread_mutex_init(&exchange->lock, &attributes)) {
		pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_STALLED);
		pthread_mutex_init(&exchange->lock, &attributes);
	}
	pthread_mutexattr_destroy(&attributes);
	return exchange;
}

/* Takes both descriptors, even when it fails. */
static int new_handle(const char *path, int connection, int ready, struct sdi_handle **handle)
{
	struct sim_handle *sim = calloc(1, sizeof(*sim));

	if (sim)
		sim->exchange = new_exchange();
	if (!sim || !sim->exchange) {
		free(sim);
		close(connection);
		close(ready);
		return -ENOMEM;
	}
	sim->handle = (struct sdi_handle){ &sdi_sim_backend, ready };
	sim->connection = connection;
	snprintf(sim->path, sizeof(sim->path), "%s", path);
	*handle = &sim->handle;
	return 0;
}

/* Throw away the reply that a dead process may have left, by reading up to that of a hello. */
static void resynchronise(struct sim_handle *sim)
{
	struct sdi_sim_message message = { .op = SDI_SIM_HELLO };

	if (sdi_sim_send(sim->connection, &message, NULL, 0))
		return;
	while (TEMP_FAILURE_RETRY(read(sim->connection, &message, sizeof(message))) > 0)
		if (message.op == SDI_SIM_HELLO)
			break;
}

static bool is_vain_dequeue(const struct sim_handle *sim, const struct sdi_sim_message *message)
{
	struct pollfd ready = { .fd = sim->handle.fd, .events = POLLIN };

	return sim->exchange->flags & SDI_SIM_NOTHING_DONE && message->op == SDI_SIM_IOCTL &&
	       message->value == SDI_IOC_DEQUEUE && message->size && !poll(&ready, 1, 0);
}

static int call(struct sim_handle *sim, struct sdi_sim_message *message, struct sdi_sim_fds *fds)
{
	struct exchange *exchange = sim->exchange;
	int cancel, err = -EAGAIN;

	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
	if (pthread_mutex_lock(&exchange->lock) == EOWNERDEAD) {
		resynchronise(sim);
		exchange->flags = 0;
		pthread_mutex_consistent(&exchange->lock);
	}
	if (!is_vain_dequeue(sim, message)) {
		err = sdi_sim_call(sim->connection, message, fds);
		exchange->flags = message->flags;
	}
	pthread_mutex_unlock(&exchange->lock);
	pthread_setcancelstate(cancel, NULL);
	return err;
}

static int explain(int err, const char *path)
{
	switch (err) {
	case -ENODEV:
		return sdi_fail(err, "no virtual card is running at %s; start sdi-sim again", path);
	case -EACCES:
		return sdi_fail(err, "the virtual card %s is another user's; run your own sdi-sim",
				path);
	case -EPROTO:
		return sdi_fail(err, "%s is not served by the sdi-sim of libsdi %s; use that one",
				path, SDI_BUILD_VERSION);
	case -ETIMEDOUT:
		return sdi_fail(err, "the virtual card %s does not answer; is sdi-sim suspended?",
				path);
	default:
		return sdi_fail(err, "cannot open the virtual card %s: %s", path, strerror(-err));
	}
}

static int sim_open(const char *path, bool writable, struct sdi_handle **card)
{
	struct sdi_sim_message message = { .op = SDI_SIM_OPEN, .value = writable };
	struct sdi_sim_fds fds = { .count = 1 };
	int connection = sdi_sim_connect(path);
	int err;

	if (connection < 0)
		return explain(connection, path);
	err = sdi_sim_call(connection, &message, &fds);
	if (err)
		close(connection);
	else
		err = new_handle(path, connection, fds.fd[0], card);
	return err ? explain(err, path) : 0;
}

static int request_once(struct sim_handle *sim, unsigned long request, void *arg,
			struct sdi_sim_fds *fds)
{
	struct sdi_sim_message message = { .op = SDI_SIM_IOCTL, .value = request };
	size_t size = _IOC_SIZE(request);
	int err;

	/* With no body, sdi-sim gives the error that the driver would. */
	if (!arg || size > sizeof(message.body))
		size = 0;
	message.size = size;
	if (size && _IOC_DIR(request) & _IOC_WRITE)
		memcpy(message.body, arg, size);
	err = call(sim, &message, fds);
	if (!err && size && _IOC_DIR(request) & _IOC_READ)
		memcpy(arg, message.body, size);
	return err;
}

static int sim_ioctl(struct sdi_handle *handle, unsigned long request, void *arg)
{
	struct pollfd ready = { .fd = handle->fd, .events = POLLIN };

	for (;;) {
		int err = request_once(sim_of(handle), request, arg, NULL);

		if (err != -EAGAIN || request != SDI_IOC_DEQUEUE ||
		    fcntl(handle->fd, F_GETFL) & O_NONBLOCK)
			return err;
		if (poll(&ready, 1, RECHECK_MS) < 0)
			return -errno;
	}
}

static int sim_claim(struct sdi_handle *card, struct sdi_claim *claim, struct sdi_handle **port)
{
	struct sdi_sim_fds fds = { .count = 2 };
	int err = request_once(sim_of(card), SDI_IOC_CLAIM, claim, &fds);

	if (!err)
		err = new_handle(sim_of(card)->path, fds.fd[1], fds.fd[0], port);
	if (err)
		return err;
	sim_of(*port)->is_port = true;
	claim->fd = fds.fd[0];
	return 0;
}

/*
 * Making, mapping and freeing a buffer costs a quarter as much in huge pages. Shared memory gets
 * them by default on few systems, but MADV_COLLAPSE gives them on request. It needs an aligned
 * mapping, and one small page in each huge one. On failure the buffer just gets small pages.
 */
static void use_huge_pages(int fd, size_t size)
{
	size_t whole = size & -SDI_SIM_HUGE_PAGE;
	char *view = whole ? sdi_sim_map(fd, 0, whole, 0) : MAP_FAILED;

	if (view == MAP_FAILED)
		return;
	for (size_t at = 0; at < whole; at += SDI_SIM_HUGE_PAGE)
		madvise(view + at, 1, MADV_POPULATE_READ);
	madvise(view, whole, MADV_COLLAPSE);
	munmap(view, whole);
}

static int sim_mmap(struct sdi_handle *port, uint64_t offset, size_t size, void **memory)
{
	struct sdi_sim_range range = { offset, size };
	struct sdi_sim_message message = { .op = SDI_SIM_MAP, .size = sizeof(range) };
	struct sdi_sim_fds fds = { .count = 1 };
	void *mapped;
	int err;

	memcpy(message.body, &range, sizeof(range));
	err = call(sim_of(port), &message, &fds);
	if (err)
		return err;

	memcpy(&range, message.body, sizeof(range));
	if (!range.offset)
		use_huge_pages(fds.fd[0], size);
	mapped = sdi_sim_map(fds.fd[0], (off_t)range.offset, size, MAP_POPULATE);
	if (mapped == MAP_FAILED)
		err = -errno;
	else
		*memory = mapped;
	close(fds.fd[0]);
	return err;
}

static void sim_close(struct sdi_handle *handle)
{
	struct sim_handle *sim = sim_of(handle);

	close(sim->connection);
	close(handle->fd);
	/* The driver frees a port's streams before close() returns. So wait until sdi-sim has. */
	if (sim->is_port) {
		int connection = sdi_sim_connect(sim->path);

		if (connection >= 0)
			close(connection);
	}
	munmap(sim->exchange, sizeof(*sim->exchange));
	free(sim);
}

const struct sdi_backend sdi_sim_backend = {
	.open = sim_open,
	.ioctl = sim_ioctl,
	.claim = sim_claim,
	.mmap = sim_mmap,
	.close = sim_close,
};
