// SPDX-License-Identifier: GPL-2.0-only
/*
 * What only sdi-sim has: its socket, its clients and its own end. sdi-compliance checks the ioctls.
 * Each test starts an sdi-sim in a folder of its own.
 */
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <sdi/sdi.h>

#include "device/backend.h"
#include "kselftest_harness.h"
#include "sdi-sim/remote.h"

#define WAIT_MS 20000
#define NOBODY 65534

static const struct sdi_backend *const backend = &sdi_sim_backend;
static const struct sdi_raster raster = { 450000, 750, 3300, 2560, 0, 0 };

FIXTURE(sim)
{
	char folder[32];
	char path[64];
	pid_t pid;
	struct sdi_handle *card;
};

static pid_t launch(const char *path)
{
	const char *argv[] = { "sdi-sim", "--clock=manual", "--json", "--socket", path, NULL };
	char program[4096] = "";
	posix_spawn_file_actions_t actions;
	int output[2];
	pid_t pid;

	/* This is build/selftests/tools/NAME. */
	if (readlink("/proc/self/exe", program, sizeof(program) - 32) < 0 ||
	    pipe2(output, O_CLOEXEC))
		abort();
	snprintf(strrchr(program, '/'), 32, "/../../bin/sdi-sim");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output[1], STDOUT_FILENO);
	if (posix_spawn(&pid, program, &actions, NULL, (char **)argv, environ))
		abort();
	posix_spawn_file_actions_destroy(&actions);
	close(output[1]);
	/* It says where it is once it listens. */
	if (read(output[0], program, sizeof(program)) <= 0)
		abort();
	close(output[0]);
	return pid;
}

FIXTURE_SETUP(sim)
{
	snprintf(self->folder, sizeof(self->folder), "/tmp/sdi-test-XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->folder));
	snprintf(self->path, sizeof(self->path), "%s/card", self->folder);
	self->pid = launch(self->path);
	ASSERT_EQ(0, backend->open(self->path, true, &self->card));
}

FIXTURE_TEARDOWN(sim)
{
	int status = 0;

	backend->close(self->card);
	if (self->pid) {
		kill(self->pid, SIGTERM);
		waitpid(self->pid, &status, 0);
	}
	unlink(self->path);
	rmdir(self->folder);
	EXPECT_EQ(0, status);
}

/* A running port of stream 1 with buffers 0 and 1 queued, or NULL if the claim fails. */
static struct sdi_handle *run_port(struct sdi_handle *card, enum sdi_direction direction)
{
	struct sdi_claim claim = { .direction = direction, .streams = 1, .raster = raster };
	struct sdi_start start = { 0 };
	struct sdi_handle *port;

	if (backend->claim(card, &claim, &port))
		return NULL;
	for (unsigned int i = 0; i < 2; i++) {
		struct sdi_buffer buffer = { 0 };
		struct sdi_queue queue = { .index = i };

		if (backend->ioctl(port, SDI_IOC_ADD_BUFFER, &buffer) ||
		    backend->ioctl(port, SDI_IOC_QUEUE, &queue))
			abort();
	}
	if (backend->ioctl(port, SDI_IOC_START, &start))
		abort();
	return port;
}

static int events_of(int fd, int timeout)
{
	struct pollfd ready = { .fd = fd, .events = POLLIN };

	poll(&ready, 1, timeout);
	return ready.revents;
}

static bool saw_event(struct sdi_handle *card, enum sdi_event_type type)
{
	struct sdi_event event;

	while (!backend->ioctl(card, SDI_IOC_NEXT_EVENT, &event))
		if (event.type == type)
			return true;
	return false;
}

static int status_of(pid_t child)
{
	int status = -1;

	waitpid(child, &status, 0);
	return status;
}

TEST_F(sim, a_step_returns_with_its_completions_visible)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	struct sdi_completion done;

	EXPECT_EQ(0, events_of(port->fd, 0));
	ASSERT_EQ(0, card_command(self->path, "step %d", 1));
	EXPECT_EQ(POLLIN, events_of(port->fd, 0));
	EXPECT_EQ(0, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, events_of(port->fd, 0));
	EXPECT_EQ(1, card_count(self->path, "interrupts-tx1"));
	backend->close(port);
}

TEST_F(sim, killing_it_is_a_removal)
{
	struct sdi_handle *port = run_port(self->card, SDI_RECEIVE);
	struct sdi_completion done;
	struct sdi_card_info info;
	struct sdi_handle *again;
	pid_t waiter;
	void *memory;

	ASSERT_EQ(0, backend->mmap(port, 0, 4096, &memory));
	waiter = fork();
	if (!waiter)
		_exit(backend->ioctl(port, SDI_IOC_DEQUEUE, &done) != -ENODEV);
	kill(self->pid, SIGKILL);
	status_of(self->pid);
	self->pid = 0;

	EXPECT_EQ(0, status_of(waiter));
	EXPECT_EQ(POLLHUP | POLLERR, events_of(port->fd, WAIT_MS) & ~POLLIN);
	EXPECT_EQ(POLLHUP | POLLERR, events_of(self->card->fd, WAIT_MS) & ~POLLIN);
	EXPECT_EQ(-ENODEV, backend->ioctl(port, SDI_IOC_STOP, NULL));
	EXPECT_EQ(-ENODEV, backend->ioctl(self->card, SDI_IOC_CARD_INFO, &info));
	EXPECT_EQ(-ENODEV, backend->open(self->path, true, &again));
	memset(memory, 1, 4096);
	backend->close(port);

	/* The socket that it left does not keep the next one out. */
	self->pid = launch(self->path);
	ASSERT_EQ(0, backend->open(self->path, true, &again));
	backend->close(again);
}

TEST_F(sim, a_killed_client_frees_its_streams_at_once)
{
	for (unsigned int i = 0; i < 20; i++) {
		struct sdi_handle *port;
		pid_t child = fork();

		if (!child) {
			port = run_port(self->card, SDI_TRANSMIT);
			for (;;)
				backend->ioctl(port, SDI_IOC_DRAIN, NULL);
		}
		usleep(i * 300);
		kill(child, SIGKILL);
		status_of(child);
		/* It may have died with a claim half answered, on the connection that we share. */
		port = run_port(self->card, SDI_TRANSMIT);
		ASSERT_NE(NULL, port);
		backend->close(port);
	}
}

TEST_F(sim, a_forked_port_is_the_same_port)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	struct sdi_port_status status;
	struct sdi_buffer buffer = { .index = 9 };
	pid_t child = fork();
	bool mixed = false;

	for (unsigned int i = 0; i < 300; i++)
		mixed |= child ? backend->ioctl(port, SDI_IOC_PORT_STATUS, &status) != 0 :
				 backend->ioctl(port, SDI_IOC_REMOVE_BUFFER, &buffer) != -EINVAL;
	if (!child) {
		backend->close(port);
		_exit(mixed);
	}
	EXPECT_FALSE(mixed);
	EXPECT_EQ(0, status_of(child));
	EXPECT_EQ(NULL, run_port(self->card, SDI_TRANSMIT));
	backend->close(port);
}

TEST_F(sim, nonsense_loses_only_its_own_connection)
{
	static const struct {
		uint32_t version, op, size;
		size_t length;
	} rows[] = {
		{ SDI_SIM_VERSION + 1, SDI_SIM_HELLO, 0, SDI_SIM_HEADER_BYTES },
		{ SDI_SIM_VERSION, 99, 0, SDI_SIM_HEADER_BYTES },
		{ SDI_SIM_VERSION, SDI_SIM_CONTROL, 500, SDI_SIM_HEADER_BYTES + 1 },
		{ SDI_SIM_VERSION, SDI_SIM_CONTROL, 1500, SDI_SIM_HEADER_BYTES + 1500 },
		{ SDI_SIM_VERSION, SDI_SIM_HELLO, 0, 3 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sdi_sim_message message[2] = { { SDI_SIM_MAGIC, rows[i].version, rows[i].op,
							.size = rows[i].size } };
		int fd = sdi_sim_connect(self->path);

		ASSERT_EQ(rows[i].length, write(fd, message, rows[i].length));
		ASSERT_EQ(SDI_SIM_HEADER_BYTES, read(fd, message, sizeof(message)));
		EXPECT_EQ(EPROTO, message->error);
		EXPECT_EQ(SDI_SIM_VERSION, message->version);
		EXPECT_EQ(0, read(fd, message, sizeof(message)));
		close(fd);
	}
	EXPECT_EQ(0, card_count(self->path, "ports"));
}

TEST_F(sim, a_client_that_never_reads_holds_nobody_up)
{
	struct sdi_sim_message message = { .op = SDI_SIM_HELLO };
	int silent = sdi_sim_connect(self->path);
	int deaf = sdi_sim_connect(self->path);
	int err;

	do
		err = sdi_sim_send(deaf, &message, NULL, 0);
	while (!err);
	EXPECT_EQ(-ENODEV, err);
	EXPECT_EQ(0, card_count(self->path, "ports"));
	close(deaf);
	close(silent);
}

TEST_F(sim, a_buffer_cannot_be_resized_under_the_card)
{
	struct sdi_claim claim = { .direction = SDI_RECEIVE, .streams = 1, .raster = raster };
	struct sdi_sim_message message = { .op = SDI_SIM_OPEN, .value = 1 };
	struct sdi_sim_fds fds = { .count = 1 };
	int fd = sdi_sim_connect(self->path);

	ASSERT_EQ(0, sdi_sim_call(fd, &message, &fds));
	message = (struct sdi_sim_message){ .op = SDI_SIM_IOCTL,
					    SDI_IOC_CLAIM,
					    .size = sizeof(claim) };
	memcpy(message.body, &claim, sizeof(claim));
	fds.count = 2;
	ASSERT_EQ(0, sdi_sim_call(fd, &message, &fds));
	fd = fds.fd[1];
	message = (struct sdi_sim_message){ .op = SDI_SIM_IOCTL,
					    SDI_IOC_ADD_BUFFER,
					    .size = sizeof(struct sdi_buffer) };
	ASSERT_EQ(0, sdi_sim_call(fd, &message, NULL));
	message =
		(struct sdi_sim_message){ .op = SDI_SIM_MAP, .size = sizeof(struct sdi_sim_range) };
	fds.count = 1;
	ASSERT_EQ(0, sdi_sim_call(fd, &message, &fds));

	EXPECT_EQ(-1, ftruncate(fds.fd[0], 0));
	EXPECT_EQ(-1, fcntl(fds.fd[0], F_ADD_SEALS, F_SEAL_FUTURE_WRITE));
}

TEST_F(sim, another_user_is_refused_by_both_ends)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct sdi_handle *card;
	struct stat status;
	pid_t child;
	char byte;

	ASSERT_EQ(0, stat(self->path, &status));
	EXPECT_EQ(0600, status.st_mode & 0777);
	if (geteuid())
		SKIP(return, "only root can become another user");

	ASSERT_EQ(0, chmod(self->folder, 0755) || chmod(self->path, 0666));
	memcpy(address.sun_path, self->path, sizeof(self->path));
	child = fork();
	if (!child) {
		int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);
		bool refused = !seteuid(NOBODY) &&
			       backend->open(self->path, false, &card) == -EACCES &&
			       !connect(fd, (struct sockaddr *)&address, sizeof(address)) &&
			       read(fd, &byte, 1) == 0;

		_exit(seteuid(0) || !refused);
	}
	EXPECT_EQ(0, status_of(child));
}

TEST_F(sim, a_stall_fails_the_port_after_eight_frames)
{
	struct sdi_handle *port = run_port(self->card, SDI_RECEIVE);
	struct sdi_completion done;

	ASSERT_EQ(0, card_command(self->path, "stall rx 1"));
	ASSERT_EQ(0, card_command(self->path, "step 7"));
	EXPECT_EQ(0, events_of(port->fd, 0));
	ASSERT_EQ(0, card_command(self->path, "step 1"));
	for (unsigned int i = 0; i < 2; i++) {
		ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
		EXPECT_EQ(SDI_FRAME_FAILED, done.status);
	}
	EXPECT_TRUE(saw_event(self->card, SDI_EVENT_STALL));
	EXPECT_EQ(-EIO, backend->ioctl(port, SDI_IOC_DRAIN, NULL));
	EXPECT_EQ(0, backend->ioctl(port, SDI_IOC_STOP, NULL));
	backend->close(port);
}

TEST_F(sim, a_reset_fails_the_buffers_and_the_port_runs_on)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	struct sdi_queue queue = { .index = 1 };
	struct sdi_completion done[3];

	ASSERT_EQ(0, card_command(self->path, "step 1"));
	ASSERT_EQ(0, card_command(self->path, "reset"));
	EXPECT_TRUE(saw_event(self->card, SDI_EVENT_CLOCK));
	EXPECT_TRUE(saw_event(self->card, SDI_EVENT_RESET));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_DEQUEUE, &done[0]));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_DEQUEUE, &done[1]));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_QUEUE, &queue));
	ASSERT_EQ(0, card_command(self->path, "step 1"));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_DEQUEUE, &done[2]));
	EXPECT_EQ(SDI_FRAME_DONE, done[0].status);
	EXPECT_EQ(SDI_FRAME_FAILED, done[1].status);
	EXPECT_EQ(SDI_FRAME_DONE, done[2].status);
	EXPECT_EQ(2, done[2].sequence);
	EXPECT_GT(done[2].epoch, done[0].epoch);
	backend->close(port);
}

TEST_F(sim, poll_wakes_when_no_buffer_can_come_any_more)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	struct sdi_start start = { .flags = SDI_START_REPEAT };
	struct sdi_completion done;

	ASSERT_NE(NULL, port);
	ASSERT_EQ(0, fcntl(port->fd, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_STOP, NULL));
	while (!backend->ioctl(port, SDI_IOC_DEQUEUE, &done))
		;
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_QUEUE, &(struct sdi_queue){ 0 }));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_START, &start));
	ASSERT_EQ(-EAGAIN, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, events_of(port->fd, 0));
	ASSERT_EQ(0, card_command(self->path, "step 2"));
	EXPECT_EQ(POLLIN, events_of(port->fd, WAIT_MS));
	EXPECT_EQ(-ENODATA, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, events_of(port->fd, 0));
	backend->close(port);
}

/* An output must always ask, since only a dequeue that was refused makes the card wake a poll. */
TEST_F(sim, poll_wakes_for_a_repeat_on_the_real_clock_too)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	struct sdi_start start = { .flags = SDI_START_REPEAT };
	struct sdi_queue queue = { .flags = SDI_QUEUE_AT_FRAME };
	struct sdi_port_status status;
	struct sdi_completion done;

	ASSERT_EQ(0, fcntl(port->fd, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_STOP, NULL));
	while (!backend->ioctl(port, SDI_IOC_DEQUEUE, &done))
		;
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_PORT_STATUS, &status));
	queue.frame = status.next_frame + 6;
	queue.epoch = status.epoch;
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_QUEUE, &queue));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_START, &start));
	ASSERT_EQ(0, card_command(self->path, "clock real"));
	ASSERT_EQ(0, backend->ioctl(port, SDI_IOC_PORT_STATUS, &status));
	/* On a busy machine the repeating may have begun already. */
	if (backend->ioctl(port, SDI_IOC_DEQUEUE, &done) == -EAGAIN)
		EXPECT_EQ(POLLIN, events_of(port->fd, WAIT_MS));
	EXPECT_EQ(-ENODATA, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	backend->close(port);
}

/* An input on the real clock that waits for a frame, and whose card has then been suspended. */
static struct sdi_handle *suspend_with_input(FIXTURE_DATA(sim) * self)
{
	struct sdi_handle *port = run_port(self->card, SDI_RECEIVE);
	struct sdi_completion done;

	if (!port || fcntl(port->fd, F_SETFL, O_NONBLOCK) || card_command(self->path, "clock real"))
		abort();
	/* A buffer may come back at any moment, and then it takes another try. */
	for (;;) {
		while (!backend->ioctl(port, SDI_IOC_DEQUEUE, &done))
			backend->ioctl(port, SDI_IOC_QUEUE,
				       &(struct sdi_queue){ .index = done.index });
		kill(self->pid, SIGSTOP);
		waitpid(self->pid, NULL, WUNTRACED);
		if (!events_of(port->fd, 0))
			return port;
		kill(self->pid, SIGCONT);
	}
}

TEST_F(sim, an_input_with_nothing_done_does_not_ask_the_card)
{
	struct sdi_handle *port = suspend_with_input(self);
	struct sdi_completion done;
	pid_t child;

	EXPECT_EQ(-EAGAIN, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	kill(self->pid, SIGCONT);

	/* What another process does with the port counts here too. */
	child = fork();
	if (!child)
		_exit(backend->ioctl(port, SDI_IOC_STOP, NULL) ||
		      backend->ioctl(port, SDI_IOC_DEQUEUE, &done) ||
		      backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	EXPECT_EQ(0, status_of(child));
	EXPECT_EQ(0, events_of(port->fd, 0));
	EXPECT_EQ(-ENODATA, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	backend->close(port);
}

TEST_F(sim, an_input_with_nothing_done_sees_a_removal)
{
	struct sdi_handle *port = suspend_with_input(self);
	struct sdi_completion done;

	kill(self->pid, SIGKILL);
	status_of(self->pid);
	self->pid = 0;
	EXPECT_EQ(-ENODEV, backend->ioctl(port, SDI_IOC_DEQUEUE, &done));
	backend->close(port);
}

TEST_F(sim, a_flapping_input_pushes_no_event_out)
{
	struct sdi_handle *port = run_port(self->card, SDI_TRANSMIT);
	unsigned int inputs = 0, streams = 0;
	struct sdi_event event;

	ASSERT_NE(NULL, port);
	ASSERT_EQ(0, card_command(self->path, "step 1"));
	while (!backend->ioctl(self->card, SDI_IOC_NEXT_EVENT, &event))
		;
	backend->close(run_port(self->card, SDI_RECEIVE));
	for (unsigned int i = 0; i < 80; i++)
		ASSERT_EQ(0, card_command(self->path, "%s 5", i % 2 ? "plug" : "pull"));
	ASSERT_EQ(0, card_command(self->path, "pull 2"));

	ASSERT_EQ(0, backend->ioctl(self->card, SDI_IOC_NEXT_EVENT, &event));
	EXPECT_EQ(SDI_EVENT_CLAIM, event.type);
	while (!backend->ioctl(self->card, SDI_IOC_NEXT_EVENT, &event)) {
		inputs += event.type == SDI_EVENT_INPUT;
		streams |= event.type == SDI_EVENT_INPUT ? event.streams : 0;
	}
	EXPECT_EQ(8, inputs);
	EXPECT_EQ(0x12, streams);
	backend->close(port);
}

TEST_HARNESS_MAIN
