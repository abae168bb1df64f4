// SPDX-License-Identifier: GPL-2.0-only
/* Finds the guest's cards, and reaches their nodes and the kernel's files. */
#include <glob.h>
#include <limits.h>
#include <linux/udmabuf.h>
#include <spawn.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <time.h>

#include "rig.h"

const struct sdi_raster small_raster = { 450000, 750, 3300, 2560, 0, 0 };
const struct sdi_raster hd_raster = { 900000, 1125, 4400, 3840, 0, 0 };

void must_equal(long long seen, long long wanted, const char *text, const char *file, int line)
{
	if (seen == wanted)
		return;
	fprintf(stderr, "# %s:%d: %s is %lld, not %lld (last error: %m)\n", file, line, text, seen,
		wanted);
	_exit(1);
}

int call(int fd, unsigned long number, void *arg)
{
	return ioctl(fd, number, arg) ? -errno : 0;
}

static int open_path(int flags, const char *fmt, va_list args)
	__attribute__((format(printf, 2, 0)));

static int open_path(int flags, const char *fmt, va_list args)
{
	char path[PATH_MAX];

	vsnprintf(path, sizeof(path), fmt, args);
	return open(path, flags | O_CLOEXEC);
}

int write_text(const char *text, const char *path_fmt, ...)
{
	va_list args;
	int fd, err;

	va_start(args, path_fmt);
	fd = open_path(O_WRONLY, path_fmt, args);
	va_end(args);
	if (fd < 0)
		return -errno;
	err = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return err;
}

const char *read_text(const char *path_fmt, ...)
{
	static char text[65536];
	size_t size = 0;
	va_list args;
	ssize_t got;
	int fd;

	va_start(args, path_fmt);
	fd = open_path(O_RDONLY, path_fmt, args);
	va_end(args);
	if (fd < 0)
		return NULL;
	while ((got = read(fd, text + size, sizeof(text) - 1 - size)) > 0)
		size += got;
	close(fd);
	text[size] = 0;
	return got < 0 ? NULL : text;
}

void run_command(char *const words[])
{
	int status;
	pid_t pid;

	must_be(posix_spawnp(&pid, words[0], NULL, NULL, words, environ), 0);
	must_be(waitpid(pid, &status, 0), pid);
	must_be(status, 0);
}

void monitor(const char *command)
{
	run_command((char *[]){ "vm-monitor", (char *)command, NULL });
}

unsigned int count_in_kernel_log(const char *text)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	unsigned int count = 0;
	char record[8192];
	ssize_t got;

	must(log >= 0);
	while ((got = read(log, record, sizeof(record))) > 0)
		count += !!memmem(record, got, text, strlen(text));
	close(log);
	return count;
}

int make_udmabuf(int device, size_t size)
{
	struct udmabuf_create create = { .memfd = memfd_create("frame", MFD_ALLOW_SEALING),
					 .size = size };
	int fd;

	must_be(ftruncate(create.memfd, size), 0);
	must_be(fcntl(create.memfd, F_ADD_SEALS, F_SEAL_SHRINK), 0);
	fd = ioctl(device, UDMABUF_CREATE, &create);
	must(fd >= 0);
	close(create.memfd);
	return fd;
}

uint32_t next_random(uint64_t *state)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return *state >> 32;
}

int wait_for(int fd, int timeout_ms)
{
	struct pollfd poller = { .fd = fd, .events = POLLIN };

	must(poll(&poller, 1, timeout_ms) >= 0);
	return poller.revents;
}

void *join(pthread_t thread)
{
	struct timespec limit;
	void *result;

	clock_gettime(CLOCK_REALTIME, &limit);
	limit.tv_sec += PATIENCE_MS / 1000;
	must_be(pthread_timedjoin_np(thread, &result, &limit), 0);
	return result;
}

bool rig_find(struct rig *rig, unsigned int card)
{
	bool found = false;
	glob_t devices;

	if (glob("/sys/bus/pci/devices/*", 0, NULL, &devices))
		return false;
	for (size_t i = 0; i < devices.gl_pathc && !found; i++) {
		const char *alias = read_text("%s/modalias", devices.gl_pathv[i]);

		found = alias && strstr(alias, "v00001234") && strstr(alias, "bc04sc00") && !card--;
		if (found)
			snprintf(rig->address, sizeof(rig->address), "%s",
				 strrchr(devices.gl_pathv[i], '/') + 1);
	}
	globfree(&devices);
	rig->fd = -1;
	return found;
}

bool rig_in_guest(struct rig *rig)
{
	return !geteuid() && getenv("SDI_VM_KERNEL") && rig_find(rig, 0);
}

const char *rig_node_name(const struct rig *rig)
{
	static __thread char name[NAME_MAX];
	char pattern[PATH_MAX];
	glob_t nodes;

	snprintf(pattern, sizeof(pattern), "/sys/bus/pci/devices/%s/smpte_sdi/*", rig->address);
	if (glob(pattern, 0, NULL, &nodes))
		return NULL;
	snprintf(name, sizeof(name), "%s", strrchr(nodes.gl_pathv[0], '/') + 1);
	globfree(&nodes);
	return name;
}

static int try_open(const struct rig *rig, int flags)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "/dev/%s", rig_node_name(rig) ?: "smpte-sdi-none");
	fd = open(path, flags | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

/* Waits for the node, which hot-plug makes in its own time. */
int rig_open(const struct rig *rig, int flags)
{
	for (int waited = 0;; waited += 10) {
		int fd = try_open(rig, flags);

		if (fd >= 0)
			return fd;
		must(waited < PATIENCE_MS);
		usleep(10000);
	}
}

/* Such a card keeps its node, but works again only in a new binding. */
static bool is_given_up(const struct rig *rig)
{
	int fd = try_open(rig, O_RDONLY);

	if (fd >= 0)
		close(fd);
	return fd == -ENODEV;
}

static void rig_restore(struct rig *rig)
{
	struct sdi_settings settings = {
		.mask = SDI_SET_REFERENCE | SDI_SET_OFFSET | SDI_SET_LOOPBACK,
	};

	must_be(write_text("Y", PARAMETERS "/watchdog"), 0);
	must_be(write_text("0", PARAMETERS "/buffer_limit_mib"), 0);
	must_be(write_text("1", PARAMETERS "/time_scale"), 0);
	control(rig, "defaults");
	if (is_given_up(rig))
		must_be(write_text(rig->address, DRIVER_DIR "/unbind"), 0);
	if (!rig_node_name(rig))
		must_be(write_text(rig->address, DRIVER_DIR "/bind"), 0);
	rig->fd = rig_open(rig, O_RDWR);
	must_be(call(rig->fd, SDI_IOC_SET_SETTINGS, &settings), 0);
}

void rig_begin(struct rig *rig, const char *clock)
{
	rig_restore(rig);
	control(rig, "clock %s", clock);
}

void rig_end(struct rig *rig)
{
	rig_restore(rig);
	close(rig->fd);
}

bool rig_is_awkward(void)
{
	const char *awkward = getenv("SDI_VM_AWKWARD");

	return awkward && *awkward;
}

void rig_lock(const struct rig *rig)
{
	if (rig_is_awkward())
		control(rig, "lock");
}

struct sdi_board rig_board(const struct rig *rig)
{
	struct sdi_board board = { 0 };

	must_be(call(rig->fd, SDI_IOC_BOARD, &board), 0);
	return board;
}

struct sdi_clock rig_clock(const struct rig *rig)
{
	struct sdi_clock clock = { 0 };

	must_be(call(rig->fd, SDI_IOC_CLOCK, &clock), 0);
	return clock;
}

struct sdi_stream_status rig_stream(const struct rig *rig, unsigned int direction,
				    unsigned int stream)
{
	struct sdi_stream_status status = { .direction = direction, .stream = stream };

	must_be(call(rig->fd, SDI_IOC_STREAM_STATUS, &status), 0);
	return status;
}

struct sdi_event rig_await(const struct rig *rig, unsigned int type)
{
	struct sdi_event event = { 0 };

	while (event.type != type) {
		must_be(wait_for(rig->fd, PATIENCE_MS), POLLIN);
		must_be(call(rig->fd, SDI_IOC_NEXT_EVENT, &event), 0);
	}
	return event;
}

/* Takes all the events that wait. */
bool rig_has_event(const struct rig *rig, unsigned int type)
{
	struct sdi_event event = { 0 };
	bool found = false;

	while (!call(rig->fd, SDI_IOC_NEXT_EVENT, &event))
		found |= event.type == type;
	return found;
}
