// SPDX-License-Identifier: GPL-2.0-only
/* Kills a process at random moments of its set-up and streaming. */
#include <signal.h>
#include <time.h>

#include "scenarios.h"

#define STEPS 8

static uint64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

/* Tells the parent before each step, so that kills are spread over all of them on any machine. */
static void announce(int pipe_fd)
{
	must_be(write(pipe_fd, "", 1), 1);
}

static void victim(struct rig rig, int pipe_fd)
{
	struct sdi_completion done;
	struct loop loop;

	announce(pipe_fd);
	rig.fd = rig_open(&rig, O_RDWR);
	port_open(&loop.tx, &rig, SDI_TRANSMIT, 1, &small_raster, 0);
	port_open(&loop.rx, &rig, SDI_RECEIVE, 1, &small_raster, 0);
	announce(pipe_fd);
	port_add(&loop.tx);
	announce(pipe_fd);
	port_add(&loop.rx);
	announce(pipe_fd);
	port_export(&loop.rx, 0);
	port_queue(&loop.tx, 0);
	port_queue(&loop.rx, 0);
	loop_start(&loop);
	/* Errors do not matter: on a starved host, the model can fall far enough behind to stall. */
	for (unsigned int turn = 0;; turn++) {
		int fd = turn % 2 ? loop.rx.fd : loop.tx.fd;

		announce(pipe_fd);
		call(fd, SDI_IOC_DEQUEUE, &done);
		call(fd, SDI_IOC_QUEUE, &(struct sdi_queue){ 0 });
	}
}

/* @lengths holds how long each step took when it was last seen whole. */
static void kill_one(const struct rig *rig, uint64_t *seed, uint64_t *lengths)
{
	unsigned int last = next_random(seed) % STEPS;
	int ends[2], status;
	uint64_t began = 0;
	pid_t pid;
	char byte;

	must_be(pipe(ends), 0);
	pid = fork();
	must(pid >= 0);
	if (!pid)
		victim(*rig, ends[1]);
	close(ends[1]);
	for (unsigned int step = 0; step <= last; step++) {
		must_be(wait_for(ends[0], PATIENCE_MS), POLLIN);
		must_be(read(ends[0], &byte, 1), 1);
		if (step)
			lengths[step - 1] = now_us() - began;
		began = now_us();
	}
	usleep(next_random(seed) % (lengths[last] + 1000));
	must_be(kill(pid, SIGKILL), 0);
	must_be(waitpid(pid, &status, 0), pid);
	must(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
	close(ends[0]);
}

/* Claims the victim's streams at once, and sends a frame through them in the buffers given. */
static void check_claim(const struct rig *rig, struct loop *keeper, const int *dmabufs)
{
	struct sdi_buffer buffer = { .flags = SDI_BUFFER_DMABUF };
	struct port *ports[] = { &keeper->tx, &keeper->rx };

	for (unsigned int direction = 0; direction < 2; direction++) {
		struct port fresh;

		port_open(&fresh, rig, direction, 1, &small_raster, 0);
		ports[direction]->fd = fresh.fd;
		buffer.fd = dmabufs[direction];
		must_be(call(fresh.fd, SDI_IOC_ADD_BUFFER, &buffer), 0);
	}
	loop_start(keeper);
	loop_run(keeper, 1);
	close(keeper->tx.fd);
	close(keeper->rx.fd);
}

void run_kills(const struct rig *rig, unsigned int rounds)
{
	uint64_t seed = 1000, lengths[STEPS] = { 0 };
	struct loop keeper;
	int dmabufs[2];

	loop_open(&keeper, rig, 1, &small_raster, 1);
	dmabufs[SDI_TRANSMIT] = port_export(&keeper.tx, 0);
	dmabufs[SDI_RECEIVE] = port_export(&keeper.rx, 0);
	close(keeper.tx.fd);
	close(keeper.rx.fd);
	while (rounds--) {
		/* On the real clock, DMA is in mid-frame at any moment. The other is quicker. */
		bool real = rounds % 4 == 0;

		if (real)
			control(rig, "clock real");
		kill_one(rig, &seed, lengths);
		if (real)
			control(rig, "clock auto");
		check_claim(rig, &keeper, dmabufs);
	}
}
