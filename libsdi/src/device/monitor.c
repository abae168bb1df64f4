// SPDX-License-Identifier: MIT
/*
 * Cards that come and go. A wake-up only prompts a new scan, which is compared with what the
 * caller has been told, so a lost uevent cannot leave the two apart.
 */
#include <libudev.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "device/device.h"
#include "device/wait.h"
#include "base/error.h"

/* Virtual cards send no uevents, and neither does any card into a container. */
#define RESCAN_NS 500000000

struct sdi_monitor {
	struct udev *udev;
	struct udev_monitor *uevents;
	struct sdi_waitset waitset;
	int timer;
	struct sdi_card_set present;
	struct sdi_card_set told;
	/* The node of each card in @told. A card that came back between two scans has a new one. */
	uint64_t node[SDI_MAX_CARDS];
};

static int watch_uevents(struct sdi_monitor *monitor)
{
	/* udevd reports a card once its node has its group. Without udevd, ask the kernel. */
	const char *source = access("/run/udev/control", F_OK) ? "kernel" : "udev";
	struct udev_monitor *uevents;

	monitor->udev = udev_new();
	if (!monitor->udev)
		return sdi_fail_memory();
	uevents = udev_monitor_new_from_netlink(monitor->udev, source);
	if (!uevents)
		return 0;
	if (udev_monitor_filter_add_match_subsystem_devtype(uevents, SDI_SUBSYSTEM, NULL) < 0 ||
	    udev_monitor_enable_receiving(uevents) < 0) {
		udev_monitor_unref(uevents);
		return 0;
	}
	monitor->uevents = uevents;
	return sdi_waitset_add(&monitor->waitset, udev_monitor_get_fd(uevents));
}

static int watch_timer(struct sdi_monitor *monitor)
{
	const struct itimerspec period = { .it_interval.tv_nsec = RESCAN_NS,
					   .it_value.tv_nsec = RESCAN_NS };

	monitor->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (monitor->timer < 0 || timerfd_settime(monitor->timer, 0, &period, NULL))
		return sdi_fail(-errno, "cannot make a timer: %m");
	return sdi_waitset_add(&monitor->waitset, monitor->timer);
}

int sdi_monitor_open(struct sdi_monitor **out)
{
	struct sdi_monitor *monitor = calloc(1, sizeof(*monitor));
	int err;

	*out = NULL;
	if (!monitor)
		return sdi_fail_memory();
	monitor->timer = -1;
	err = sdi_waitset_open(&monitor->waitset);
	if (!err)
		err = watch_uevents(monitor);
	if (!err)
		err = watch_timer(monitor);
	if (err) {
		sdi_monitor_close(monitor);
		return err;
	}
	sdi_waitset_flag(&monitor->waitset, true);
	*out = monitor;
	return 0;
}

void sdi_monitor_close(struct sdi_monitor *monitor)
{
	if (!monitor)
		return;
	sdi_waitset_close(&monitor->waitset);
	if (monitor->timer >= 0)
		close(monitor->timer);
	udev_monitor_unref(monitor->uevents);
	udev_unref(monitor->udev);
	free(monitor);
}

int sdi_monitor_fd(const struct sdi_monitor *monitor)
{
	return monitor->waitset.fd;
}

static uint64_t node_of(const struct sdi_card_entry *entry)
{
	struct stat st;

	if (stat(entry->path, &st))
		return 0;
	/* devtmpfs gives each node a new number, but a socket may get that of the last one. */
	if (S_ISSOCK(st.st_mode))
		return (uint64_t)st.st_mtim.tv_sec * SDI_NS_PER_SECOND + st.st_mtim.tv_nsec;
	return st.st_ino;
}

static bool contains(const struct sdi_card_set *set, const struct sdi_card_entry *entry)
{
	for (unsigned int i = 0; i < set->count; i++) {
		if (!strcmp(set->entry[i].path, entry->path) &&
		    !strcmp(set->entry[i].serial, entry->serial))
			return true;
	}
	return false;
}

/* Removals come first, so that a path never names two cards. */
static int next_difference(struct sdi_monitor *monitor, struct sdi_card_entry *entry)
{
	struct sdi_card_set *told = &monitor->told;

	for (unsigned int i = 0; i < told->count; i++) {
		if (contains(&monitor->present, &told->entry[i]) &&
		    node_of(&told->entry[i]) == monitor->node[i])
			continue;
		*entry = told->entry[i];
		told->count--;
		told->entry[i] = told->entry[told->count];
		monitor->node[i] = monitor->node[told->count];
		return SDI_CARD_REMOVED;
	}
	for (unsigned int i = 0; i < monitor->present.count; i++) {
		if (contains(told, &monitor->present.entry[i]))
			continue;
		*entry = monitor->present.entry[i];
		monitor->node[told->count] = node_of(entry);
		told->entry[told->count++] = *entry;
		return SDI_CARD_ADDED;
	}
	return 0;
}

static void clear_wakeups(struct sdi_monitor *monitor)
{
	struct udev_device *device;
	uint64_t expirations;

	while (monitor->uevents && (device = udev_monitor_receive_device(monitor->uevents)))
		udev_device_unref(device);
	while (read(monitor->timer, &expirations, sizeof(expirations)) > 0)
		continue;
}

int sdi_monitor_next(struct sdi_monitor *monitor, struct sdi_card_entry *entry, int timeout_ms)
{
	uint64_t deadline = sdi_deadline(timeout_ms);

	for (;;) {
		int ret;

		clear_wakeups(monitor);
		ret = sdi_card_scan(&monitor->present);
		if (ret)
			return ret;
		ret = next_difference(monitor, entry);
		sdi_waitset_flag(&monitor->waitset, ret);
		if (!ret)
			ret = sdi_wait(monitor->waitset.fd, deadline, "a card to come or go");
		if (ret)
			return ret;
	}
}
