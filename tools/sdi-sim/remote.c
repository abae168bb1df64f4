// SPDX-License-Identifier: MIT
/* Sending a control to a virtual card, through its socket or the QEMU device's mailbox. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "card/model/mailbox.h"
#include "device/sim_wire.h"
#include "remote.h"

#define FIRST_NODE "/dev/smpte-sdi0"
#define BUSY_WAIT_US 100

static int ask_socket(const char *path, char *text)
{
	struct sdi_sim_message message = { .op = SDI_SIM_CONTROL, .size = strlen(text) + 1 };
	int fd = sdi_sim_connect(path);
	int err;

	if (fd < 0)
		return fd;
	memcpy(message.body, text, message.size);
	err = sdi_sim_call(fd, &message, NULL);
	close(fd);
	memcpy(text, message.body, CARD_TEXT_BYTES);
	return err;
}

/* The barriers keep each access whole and in its place. */
static uint32_t read_word(const uint32_t *bar, size_t offset)
{
	return __atomic_load_n(bar + offset / 4, __ATOMIC_ACQUIRE);
}

static void write_word(uint32_t *bar, size_t offset, uint32_t word)
{
	__atomic_store_n(bar + offset / 4, word, __ATOMIC_RELEASE);
}

static int use_mailbox(uint32_t *bar, char *text)
{
	uint32_t status, word;

	if (read_word(bar, CARD_MAILBOX_ID) != CARD_MAILBOX_MAGIC)
		return -ENODEV;
	for (size_t at = 0; at <= strlen(text); at += sizeof(word)) {
		memcpy(&word, text + at, sizeof(word));
		write_word(bar, CARD_MAILBOX_TEXT + at, word);
	}
	write_word(bar, CARD_MAILBOX_STATUS, 0);
	while ((status = read_word(bar, CARD_MAILBOX_STATUS)) == CARD_MAILBOX_BUSY)
		usleep(BUSY_WAIT_US);

	for (size_t at = 0; at < CARD_TEXT_BYTES; at += sizeof(word)) {
		word = read_word(bar, CARD_MAILBOX_TEXT + at);
		memcpy(text + at, &word, sizeof(word));
		if (memchr(&word, 0, sizeof(word)))
			break;
	}
	if (status == CARD_MAILBOX_REFUSED)
		return -EINVAL;
	return status == CARD_MAILBOX_DONE ? 0 : -ENODEV;
}

static bool has_id(int folder, const char *name, unsigned long id)
{
	int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
	char text[16] = "";
	bool same =
		fd >= 0 && read(fd, text, sizeof(text) - 1) > 0 && strtoul(text, NULL, 16) == id;

	if (fd >= 0)
		close(fd);
	return same;
}

/* Even reading another device's registers could upset it, so its identity comes first. */
static int open_mailbox(const char *path)
{
	int folder = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	int fd = -ENODEV;

	if (folder < 0)
		return -ENODEV;
	if (has_id(folder, "vendor", SDI_HW_VENDOR) && has_id(folder, "device", SDI_HW_DEVICE)) {
		fd = openat(folder, "resource2", O_RDWR | O_CLOEXEC);
		if (fd < 0)
			fd = errno == ENOENT ? -ENODEV : -errno;
	}
	close(folder);
	return fd;
}

static int ask_function(const char *folder, char *text)
{
	int fd = open_mailbox(folder);
	void *bar;
	int err;

	if (fd < 0)
		return fd;
	flock(fd, LOCK_EX);
	bar = mmap(NULL, CARD_MAILBOX_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (bar == MAP_FAILED) {
		err = -EIO;
	} else {
		err = use_mailbox(bar, text);
		munmap(bar, CARD_MAILBOX_BYTES);
	}
	close(fd);
	return err;
}

static int ask(const char *device, char *text)
{
	char folder[PATH_MAX];
	struct stat status;
	bool exists = !stat(device, &status);

	if (exists && S_ISSOCK(status.st_mode))
		return ask_socket(device, text);
	if (exists && S_ISCHR(status.st_mode))
		snprintf(folder, sizeof(folder), "/sys/dev/char/%u:%u/device",
			 major(status.st_rdev), minor(status.st_rdev));
	else
		snprintf(folder, sizeof(folder), "/sys/bus/pci/devices/%s%s",
			 strchr(device, ':') == strrchr(device, ':') ? "0000:" : "", device);
	return ask_function(folder, text);
}

int card_request(const char *device, const char *command, char *reply)
{
	char path[SDI_SIM_PATH_BYTES];
	int err;

	if (!device)
		device = getenv("SDI_DEVICE");
	if (!device || !device[0]) {
		bool sim = !sdi_sim_default_path(path, sizeof(path)) &&
			   (!access(path, F_OK) || access(FIRST_NODE, F_OK));

		device = sim ? path : FIRST_NODE;
	}
	if (strlen(command) >= CARD_TEXT_BYTES) {
		snprintf(reply, CARD_TEXT_BYTES, "a command has at most %d characters",
			 CARD_TEXT_BYTES - 1);
		return -EINVAL;
	}

	memset(reply, 0, CARD_TEXT_BYTES);
	memcpy(reply, command, strlen(command) + 1);
	err = ask(device, reply);
	reply[CARD_TEXT_BYTES - 1] = '\0';
	if (err == -ENODEV)
		snprintf(reply, CARD_TEXT_BYTES,
			 "there is no virtual card at %s; start sdi-sim, or name one with --device",
			 device);
	else if (err && err != -EINVAL)
		snprintf(reply, CARD_TEXT_BYTES, "cannot control %s: %s", device, strerror(-err));
	return err;
}

static int request_aloud(const char *device, const char *command, char *reply)
{
	int err = card_request(device, command, reply);

	if (err)
		fprintf(stderr, "# %s: %s\n", command, reply);
	return err;
}

int card_command(const char *device, const char *fmt, ...)
{
	char command[CARD_TEXT_BYTES];
	char reply[CARD_TEXT_BYTES];
	va_list args;

	va_start(args, fmt);
	vsnprintf(command, sizeof(command), fmt, args);
	va_end(args);
	return request_aloud(device, command, reply);
}

long long card_count(const char *device, const char *name)
{
	char command[CARD_TEXT_BYTES];
	char reply[CARD_TEXT_BYTES];
	int err;

	snprintf(command, sizeof(command), "count %s", name);
	err = request_aloud(device, command, reply);
	return err ? err : strtoll(reply, NULL, 10);
}
