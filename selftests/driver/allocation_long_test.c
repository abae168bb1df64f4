// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes each allocation of a call fail in turn. The guest's log and kmemleak judge what is left.
 * More vectors would only repeat the same allocations, each at the cost of another probe.
 *
 * vm: --card vectors=2 --memory 768
 */
#include <glob.h>

#include "fixture.h"

#define DEBUGFS "/sys/kernel/debug"

struct attempt {
	const struct rig *rig;
	struct port port;
	struct sdi_buffer buffer;
	int fd;
};

/* kmemleak allocates beside every allocation, and its failures test nothing of the driver's. */
static void spare_kmemleak(void)
{
	glob_t caches;

	must_be(glob("/sys/kernel/slab/*/failslab", 0, NULL, &caches), 0);
	for (size_t i = 0; i < caches.gl_pathc; i++)
		must_be(write_text(strstr(caches.gl_pathv[i], "kmemleak") ? "0" : "1", "%s",
				   caches.gl_pathv[i]),
			0);
	globfree(&caches);
	must_be(write_text("Y", DEBUGFS "/failslab/cache-filter"), 0);
}

static bool enable_faults(void)
{
	if (write_text("N", DEBUGFS "/failslab/ignore-gfp-wait"))
		return false;
	must_be(write_text("0", DEBUGFS "/failslab/verbose"), 0);
	must_be(write_text("N", DEBUGFS "/fail_page_alloc/ignore-gfp-wait"), 0);
	must_be(write_text("N", DEBUGFS "/fail_page_alloc/ignore-gfp-highmem"), 0);
	must_be(write_text("0", DEBUGFS "/fail_page_alloc/min-order"), 0);
	must_be(write_text("0", DEBUGFS "/fail_page_alloc/verbose"), 0);
	spare_kmemleak();
	return true;
}

/* Runs @act with its @nth allocation failing. False if it made fewer than that. */
static bool with_fault(unsigned int nth, int (*act)(struct attempt *), struct attempt *attempt,
		       int *err)
{
	int fd = open("/proc/thread-self/fail-nth", O_RDWR);
	char text[16];
	int length = snprintf(text, sizeof(text), "%u", nth);

	must_be(pwrite(fd, text, length, 0), length);
	*err = act(attempt);
	must(pread(fd, text, sizeof(text), 0) > 0);
	must_be(pwrite(fd, "0", 1, 0), 1);
	close(fd);
	return text[0] == '0';
}

/*
 * Some failures are survived, by a smaller piece or by doing without, and @undo follows those.
 * At @least so many must fail the call: the driver's own allocations that it cannot do without.
 */
static void fail_each(const char *name, int (*act)(struct attempt *),
		      void (*undo)(struct attempt *), struct attempt *attempt, unsigned int least)
{
	unsigned int nth = 0, refused = 0;
	bool struck = true;
	int err = 0;

	while (struck) {
		struck = with_fault(++nth, act, attempt, &err);
		refused += !!err;
		if (!err)
			undo(attempt);
	}
	fprintf(stderr, "# %s: %u allocations failed in turn, and %u of them failed the call\n",
		name, nth - 1, refused);
	must(!err && refused >= least);
}

static int bind_card(struct attempt *attempt)
{
	const char *address = attempt->rig->address;

	return write(attempt->fd, address, strlen(address)) < 0 ? -errno : 0;
}

static void unbind_card(struct attempt *attempt)
{
	must(rig_node_name(attempt->rig));
	must_be(write_text(attempt->rig->address, DRIVER_DIR "/unbind"), 0);
}

TEST_F(card, probe)
{
	struct attempt attempt = { .rig = &self->rig, .fd = open(DRIVER_DIR "/bind", O_WRONLY) };

	if (!enable_faults())
		SKIP(return, "this kernel has no fault injection");
	/* The kernel's own: it removes files under /proc/irq that it had failed to make. */
	ASSERT_EQ(0, system("vm-expect 'WARNING: .*remove_proc_entry'"));
	unbind_card(&attempt);
	fail_each("probe", bind_card, unbind_card, &attempt, 32);
	rig_begin(&self->rig, "auto");
	rig_check_works(&self->rig, 1);
}

static int claim(struct attempt *attempt)
{
	return port_try_claim(&attempt->port, attempt->rig->fd, SDI_RECEIVE, 3, &small_raster);
}

static void release(struct attempt *attempt)
{
	close(attempt->port.fd);
}

static int add(struct attempt *attempt)
{
	return call(attempt->port.fd, SDI_IOC_ADD_BUFFER, &attempt->buffer);
}

static void remove_buffer(struct attempt *attempt)
{
	struct sdi_buffer buffer = { .index = attempt->buffer.index };

	/* No failure before it has kept an index. */
	must_be(buffer.index, attempt->port.count);
	must_be(call(attempt->port.fd, SDI_IOC_REMOVE_BUFFER, &buffer), 0);
}

TEST_F(card, claim_add_and_import)
{
	struct attempt attempt = { .rig = &self->rig };

	if (!enable_faults())
		SKIP(return, "this kernel has no fault injection");
	fail_each("claim", claim, release, &attempt, 2);
	ASSERT_EQ(0, claim(&attempt));
	fail_each("add", add, remove_buffer, &attempt, 5);
	port_add(&attempt.port);
	attempt.buffer.flags = SDI_BUFFER_DMABUF;
	attempt.buffer.fd = port_export(&attempt.port, 0);
	fail_each("import", add, remove_buffer, &attempt, 5);
	port_close(&attempt.port);
	rig_check_works(&self->rig, 3);
}

TEST_HARNESS_MAIN
