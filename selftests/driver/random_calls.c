// SPDX-License-Identifier: GPL-2.0-only
/* Threads that share some ports, and make seeded random calls on them, valid and not. */
#include <pthread.h>
#include <sys/ioctl.h>

#include "scenarios.h"

#define THREADS 4
#define PORTS 4
#define BUFFERS 3
#define LARGEST_ARGUMENT 128

struct caller {
	pthread_t thread;
	uint64_t seed;
	unsigned int calls;
	unsigned int worked;
	unsigned int frames;
	const struct rig *rig;
	/* These numbers stay open: a port is closed by putting something else in its place. */
	const int *ports;
};

static const unsigned long commands[] = {
	SDI_IOC_CARD_INFO,     SDI_IOC_STREAM_STATUS, SDI_IOC_GET_SETTINGS, SDI_IOC_SET_SETTINGS,
	SDI_IOC_CLOCK,	       SDI_IOC_NEXT_EVENT,    SDI_IOC_CLAIM,	    SDI_IOC_SELF_TEST,
	SDI_IOC_REMOVE_BUFFER, SDI_IOC_QUEUE,	      SDI_IOC_DEQUEUE,	    SDI_IOC_START,
	SDI_IOC_DRAIN,	       SDI_IOC_CANCEL,	      SDI_IOC_STOP,	    SDI_IOC_PORT_STATUS,
	SDI_IOC_BOARD,
};

static unsigned int pick(struct caller *caller, unsigned int below)
{
	return next_random(&caller->seed) % below;
}

/* EIO is for a failed port: on a starved host, the model can fall far enough behind to stall. */
static int try(struct caller *caller, int fd, unsigned long number, void *arg)
{
	int err = call(fd, number, arg);

	caller->worked += !err;
	if (err != -EINVAL && err != -EBUSY && err != -EAGAIN && err != -ENODATA && err != -EPIPE &&
	    err != -ENOTTY && err != -EFAULT && err != -EBADF && err != -EIO)
		must_be(err, 0);
	return err;
}

static void reclaim(struct caller *caller, int fd)
{
	struct port port;

	must_be(dup2(caller->rig->fd, fd), fd);
	if (port_try_claim(&port, caller->rig->fd, pick(caller, 2), 1U << pick(caller, 3),
			   &small_raster)) {
		must(errno == EBUSY || errno == EIO);
		return;
	}
	must_be(fcntl(port.fd, F_SETFL, O_NONBLOCK), 0);
	must_be(dup2(port.fd, fd), fd);
	close(port.fd);
}

static void add(struct caller *caller, int fd, struct sdi_buffer buffer)
{
	if (!try(caller, fd, SDI_IOC_ADD_BUFFER, &buffer) && buffer.index >= BUFFERS)
		try(caller, fd, SDI_IOC_REMOVE_BUFFER,
		    &(struct sdi_buffer){ .index = buffer.index });
}

static void share(struct caller *caller, int fd)
{
	struct sdi_buffer buffer = { .index = pick(caller, BUFFERS) };

	if (try(caller, fd, SDI_IOC_EXPORT_BUFFER, &buffer))
		return;
	add(caller, caller->ports[pick(caller, PORTS)],
	    (struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = buffer.fd });
	close(buffer.fd);
}

static void map(struct caller *caller, int fd)
{
	size_t size = 4096UL << pick(caller, 11);
	off_t offset = ((off_t)pick(caller, BUFFERS + 1) << 26) + 4096L * pick(caller, 800);
	volatile char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
				     pick(caller, 8) ? MAP_SHARED : MAP_PRIVATE, fd, offset);

	if (memory == MAP_FAILED) {
		must(errno == EINVAL || errno == ENODEV);
		return;
	}
	memory[0] = memory[size - 1];
	munmap((void *)memory, size);
}

static void queue(struct caller *caller, int fd)
{
	struct sdi_queue request = { .index = pick(caller, BUFFERS) };
	struct sdi_port_status status;

	if (!pick(caller, 3) && !try(caller, fd, SDI_IOC_PORT_STATUS, &status)) {
		request.flags = SDI_QUEUE_AT_FRAME;
		request.frame = status.next_frame + pick(caller, 6) - 2;
		request.epoch = status.epoch - !pick(caller, 8);
	}
	try(caller, fd, SDI_IOC_QUEUE, &request);
}

static void dequeue(struct caller *caller, int fd)
{
	struct sdi_completion done;

	wait_for(fd, 2);
	if (try(caller, fd, SDI_IOC_DEQUEUE, &done))
		return;
	must(done.index < SDI_MAX_BUFFERS && done.status <= SDI_FRAME_FAILED);
	caller->frames += done.status == SDI_FRAME_DONE;
}

/* Any command, perhaps with a wrong size or address, and an argument that is mostly zeros. */
static void garbage(struct caller *caller, int fd)
{
	unsigned long number = commands[pick(caller, sizeof(commands) / sizeof(*commands))];
	uint32_t words[LARGEST_ARGUMENT / 4] = { 0 };

	for (unsigned int n = pick(caller, 4); n; n--)
		words[pick(caller, pick(caller, 2) ? 4 : LARGEST_ARGUMENT / 4)] =
			pick(caller, 2) ? pick(caller, 4) : next_random(&caller->seed);
	if (!pick(caller, 8))
		number ^= 8UL << _IOC_SIZESHIFT;
	try(caller, pick(caller, 2) ? fd : caller->rig->fd, number, pick(caller, 8) ? words : NULL);
}

static void one_call(struct caller *caller)
{
	int fd = caller->ports[pick(caller, PORTS)];
	unsigned int dice = pick(caller, 100);

	if (dice < 2)
		reclaim(caller, fd);
	else if (dice < 7)
		add(caller, fd, (struct sdi_buffer){ 0 });
	else if (dice < 10)
		share(caller, fd);
	else if (dice < 15)
		map(caller, fd);
	else if (dice < 40)
		queue(caller, fd);
	else if (dice < 65)
		dequeue(caller, fd);
	else if (dice < 75)
		try(caller, fd, SDI_IOC_START,
		    &(struct sdi_start){ .flags = pick(caller, 2) * pick(caller, 4),
					 .idle_index = pick(caller, BUFFERS) });
	else
		garbage(caller, fd);
}

static void *make_calls(void *arg)
{
	struct caller *caller = arg;

	for (unsigned int i = 0; i < caller->calls; i++)
		one_call(caller);
	return NULL;
}

unsigned int make_random_calls(const struct rig *rig, uint64_t seed, unsigned int calls)
{
	unsigned int worked = 0, frames = 0;
	struct caller callers[THREADS];
	int ports[PORTS];

	for (unsigned int i = 0; i < PORTS; i++)
		ports[i] = dup(rig->fd);
	for (unsigned int i = 0; i < THREADS; i++) {
		callers[i] = (struct caller){ .seed = seed + i,
					      .calls = calls / THREADS,
					      .rig = rig,
					      .ports = ports };
		reclaim(&callers[i], ports[i % PORTS]);
		must_be(pthread_create(&callers[i].thread, NULL, make_calls, &callers[i]), 0);
	}
	for (unsigned int i = 0; i < THREADS; i++) {
		must_be(pthread_join(callers[i].thread, NULL), 0);
		worked += callers[i].worked;
		frames += callers[i].frames;
	}
	for (unsigned int i = 0; i < PORTS; i++)
		close(ports[i]);
	fprintf(stderr, "# %u calls: %u worked, %u frames moved\n", calls, worked, frames);
	must(worked > calls / 50);
	return frames;
}

void run_random_calls(struct rig *rig, uint64_t seed, unsigned int calls)
{
	unsigned int tries = 0;

	control(rig, "clock real");
	/* Whether any frame moves depends on the threads' timing, and a run with none shows little. */
	while (!make_random_calls(rig, seed + 100UL * tries, calls))
		must(++tries < 5);
	close(rig->fd);
	rig_begin(rig, "auto");
	rig_check_works(rig, 7);
}
