// SPDX-License-Identifier: GPL-2.0-only
/* What only the module has to get right. sdi-compliance checks the contract that sdi-sim shares. */
#include <linux/aio_abi.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "fixture.h"
#include "libsdi/waiting.h"

#define TRACING "/sys/kernel/tracing"

/* Enters the kernel as an i386 program does. The pointer must fit in 32 bits. */
static int call32(int fd, unsigned long number, void *arg)
{
	long result = 54; /* ioctl */

#ifdef __x86_64__
	__asm__ volatile("int $0x80"
			 : "+a"(result)
			 : "b"(fd), "c"(number), "d"(arg)
			 : "memory", "r8", "r9", "r10", "r11");
#endif
	return (int)result;
}

TEST_F(card, a_32_bit_caller_streams)
{
	struct {
		struct sdi_claim claim;
		struct sdi_buffer buffer;
		struct sdi_queue queue;
		struct sdi_start start;
		struct sdi_completion done;
	} *low = mmap((void *)0x20000000, 4096, PROT_READ | PROT_WRITE,
		      MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
	int port;

	ASSERT_NE(MAP_FAILED, low);
	low->claim = (struct sdi_claim){ .streams = 1, .raster = small_raster };
	low->queue.cookie = 0x0123456789abcdefULL;
	ASSERT_EQ(0, call32(self->rig.fd, SDI_IOC_CLAIM, &low->claim));
	port = low->claim.fd;
	EXPECT_EQ(-ENOTTY, call32(port, SDI_IOC_CLAIM, &low->claim));
	ASSERT_EQ(0, call32(port, SDI_IOC_ADD_BUFFER, &low->buffer));
	ASSERT_EQ(0, call32(port, SDI_IOC_QUEUE, &low->queue));
	ASSERT_EQ(0, call32(port, SDI_IOC_START, &low->start));
	ASSERT_EQ(0, call32(port, SDI_IOC_DEQUEUE, &low->done));
	EXPECT_EQ(low->queue.cookie, low->done.cookie);
	EXPECT_EQ(750, low->done.plane[0].lines);
	EXPECT_EQ(0, call32(port, SDI_IOC_STOP, NULL));
}

static int submit_aio(int fd, void *bytes, size_t size)
{
	struct iocb request = { .aio_fildes = fd, .aio_buf = (uintptr_t)bytes, .aio_nbytes = size };
	struct iocb *requests = &request;
	aio_context_t context = 0;

	if (syscall(SYS_io_setup, 1, &context))
		return -errno;
	return syscall(SYS_io_submit, context, 1, &requests) < 0 ? -errno : 0;
}

TEST_F(card, file_operations_fail_cleanly)
{
	char bytes[64] = "";
	struct iovec vector = { bytes, sizeof(bytes) };
	struct port port;
	int ends[2];

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	ASSERT_EQ(0, pipe(ends));
	ASSERT_EQ(sizeof(bytes), write(ends[1], bytes, sizeof(bytes)));
	for (unsigned int i = 0; i < 2; i++) {
		int fd = i ? port.fd : self->rig.fd;

		EXPECT_TRUE(readv(fd, &vector, 1) < 0 && errno == EINVAL);
		EXPECT_TRUE(writev(fd, &vector, 1) < 0 && errno == EINVAL);
		EXPECT_TRUE(splice(fd, NULL, ends[1], NULL, 64, 0) < 0 && errno == EINVAL);
		EXPECT_TRUE(splice(ends[0], NULL, fd, NULL, 64, 0) < 0 && errno == EINVAL);
		EXPECT_TRUE(lseek(fd, 1, SEEK_SET) < 0 && errno == ESPIPE);
		EXPECT_EQ(-EINVAL, submit_aio(fd, bytes, sizeof(bytes)));
	}
}

TEST_F(card, a_read_only_open_changes_nothing)
{
	struct sdi_settings settings = { .mask = SDI_SET_LOOPBACK, .loopback = 1 };
	struct sdi_self_test test = { .tests = SDI_TEST_SCRATCH };
	int fd = rig_open(&self->rig, O_RDONLY);
	struct port port;

	EXPECT_EQ(-EBADF, call(fd, SDI_IOC_SET_SETTINGS, &settings));
	EXPECT_EQ(-EBADF, call(fd, SDI_IOC_SELF_TEST, &test));
	EXPECT_EQ(-EBADF, port_try_claim(&port, fd, SDI_RECEIVE, 1, &small_raster));
	EXPECT_EQ(0, call(fd, SDI_IOC_GET_SETTINGS, &settings));
	EXPECT_EQ(0, settings.loopback);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_SETTINGS));

	/* Nor does it take events from another open. */
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	EXPECT_TRUE(rig_has_event(&(struct rig){ .fd = fd }, SDI_EVENT_CLAIM));
	EXPECT_TRUE(rig_has_event(&self->rig, SDI_EVENT_CLAIM));
}

TEST_F(card, a_reply_that_cannot_be_written_loses_nothing)
{
	struct sdi_claim *page =
		mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	void *zeros = page + 1;
	struct port port;
	int next_fd;

	*page = (struct sdi_claim){ .streams = 2, .raster = small_raster };
	ASSERT_EQ(0, mprotect(page, 4096, PROT_READ));
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_queue(&port, 0);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_STOP, NULL));
	next_fd = dup(0);
	close(next_fd);

	EXPECT_EQ(-EFAULT, call(self->rig.fd, SDI_IOC_CLAIM, page));
	EXPECT_EQ(-EFAULT, call(self->rig.fd, SDI_IOC_NEXT_EVENT, zeros));
	EXPECT_EQ(-EFAULT, call(port.fd, SDI_IOC_ADD_BUFFER, zeros));
	EXPECT_EQ(-EFAULT, call(port.fd, SDI_IOC_EXPORT_BUFFER, zeros));
	EXPECT_EQ(-EFAULT, call(port.fd, SDI_IOC_DEQUEUE, zeros));

	EXPECT_EQ(next_fd, dup(0));
	EXPECT_EQ(0, rig_stream(&self->rig, SDI_TRANSMIT, 1).flags & SDI_STREAM_CLAIMED);
	EXPECT_EQ(1, rig_await(&self->rig, SDI_EVENT_CLAIM).streams);
	EXPECT_EQ(SDI_FRAME_CANCELLED, port_dequeue(&port).status);
	port_add(&port);
}

/* Under lockdep this shows that no user copy is made under a lock that mmap takes. */
TEST_F(card, an_argument_may_lie_in_a_buffer)
{
	struct port port;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	EXPECT_EQ(0, call(port.fd, SDI_IOC_ADD_BUFFER, port.memory[0]));
	EXPECT_EQ(1, ((struct sdi_buffer *)port.memory[0])->index);
}

static void ignore(int signal)
{
}

struct waiter {
	pthread_t thread;
	pthread_barrier_t started;
	pid_t id;
	int fd;
};

static void *dequeue_once(void *arg)
{
	struct waiter *waiter = arg;
	struct sdi_completion done;

	waiter->id = gettid();
	pthread_barrier_wait(&waiter->started);
	return (void *)(long)call(waiter->fd, SDI_IOC_DEQUEUE, &done);
}

/* Returns once a new thread sleeps in SDI_IOC_DEQUEUE. */
static void start_waiter(struct waiter *waiter, const struct port *port)
{
	waiter->fd = port->fd;
	must_be(pthread_barrier_init(&waiter->started, NULL, 2), 0);
	must_be(pthread_create(&waiter->thread, NULL, dequeue_once, waiter), 0);
	pthread_barrier_wait(&waiter->started);
	pthread_barrier_destroy(&waiter->started);
	must(await_blocked(waiter->id, SYS_ioctl, PATIENCE_MS));
}

TEST_F(card, a_waiting_dequeue_ends_on_a_signal_or_a_stop)
{
	struct waiter waiters[2];
	struct port port;

	/* With nothing to transmit, the auto clock stands still. */
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	ASSERT_EQ(0, sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = ignore }, NULL));
	start_waiter(&waiters[0], &port);
	ASSERT_EQ(0, pthread_kill(waiters[0].thread, SIGUSR1));
	EXPECT_EQ(-EINTR, (long)join(waiters[0].thread));

	/* Of two waiters, one gets the buffer, and the other learns that there is no more. */
	for (unsigned int i = 0; i < 2; i++)
		start_waiter(&waiters[i], &port);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_STOP, NULL));
	EXPECT_EQ(-ENODATA, (long)join(waiters[0].thread) + (long)join(waiters[1].thread));
}

TEST_F(card, a_waiting_dequeue_ends_when_the_only_buffer_is_being_repeated)
{
	struct sdi_start start = { .flags = SDI_START_REPEAT };
	struct waiter waiter;
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_queue(&port, 0);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_START, &start));
	start_waiter(&waiter, &port);
	control(&self->rig, "step 2");
	EXPECT_EQ(-ENODATA, (long)join(waiter.thread));
}

TEST_F(card, sysfs_describes_the_card_and_is_read_only)
{
	static const char *const attributes[][2] = {
		{ "serial", "VM0001\n" },	{ "interface_version", "1.1\n" },
		{ "streams", "8\n" },		{ "hanc_streams", "0xff\n" },
		{ "capabilities", "0x7f1e\n" },
	};
	const char *node = rig_node_name(&self->rig);

	for (unsigned int i = 0; i < ARRAY_SIZE(attributes); i++) {
		const char *name = attributes[i][0];

		EXPECT_STREQ(attributes[i][1],
			     read_text("/sys/class/smpte_sdi/%s/%s", node, name) ?: "");
		EXPECT_EQ(-EACCES, write_text("1", "/sys/class/smpte_sdi/%s/%s", node, name));
	}
}

static unsigned int occurrences(const char *text, const char *word)
{
	unsigned int count = 0;

	while (text && (text = strstr(text, word))) {
		count++;
		text++;
	}
	return count;
}

TEST_F(card, each_frame_is_traced)
{
	const char *trace;

	ASSERT_EQ(0, write_text("1", TRACING "/events/smpte_sdi/enable"));
	rig_check_works(&self->rig, 1);
	ASSERT_EQ(0, write_text("0", TRACING "/events/smpte_sdi/enable"));
	trace = read_text(TRACING "/trace");
	EXPECT_EQ(2, occurrences(trace, "sdi_queue: card=0 group=0 index=0"));
	EXPECT_EQ(2, occurrences(trace, "sdi_complete: card=0 group=8 index=0 status=0"));
	EXPECT_LE(1, occurrences(trace, "sdi_interrupt: card=0"));
	close(open(TRACING "/trace", O_WRONLY | O_TRUNC));
}

TEST_F(card, debugfs_dumps_the_rings)
{
	const char *dump;
	struct port port;

	port_open(&port, &self->rig, SDI_RECEIVE, 6, &small_raster, 2);
	port_queue_all(&port);
	port_start(&port);
	dump = read_text("/sys/kernel/debug/smpte_sdi/%s/rings", rig_node_name(&self->rig));
	EXPECT_EQ(1,
		  occurrences(dump, "group 9: receive streams 0x6, running, retired 0, written 2"));
	EXPECT_EQ(1, occurrences(dump, "entry 1: buffer 1"));
	EXPECT_EQ(4, occurrences(dump, ": list 0x"));
}

TEST_HARNESS_MAIN
