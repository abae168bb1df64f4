// SPDX-License-Identifier: MIT
/* Finding cards, and choosing one by what the user called it. */
#include <libudev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "device/device.h"
#include "base/error.h"

static void add_entry(struct sdi_card_set *set, const char *path, const char *serial,
		      const char *location)
{
	struct sdi_card_entry *entry = &set->entry[set->count];

	if (set->count == SDI_MAX_CARDS || !path || strlen(path) >= sizeof(entry->path))
		return;
	memset(entry, 0, sizeof(*entry));
	snprintf(entry->path, sizeof(entry->path), "%s", path);
	snprintf(entry->serial, sizeof(entry->serial), "%s", serial ? serial : "");
	snprintf(entry->location, sizeof(entry->location), "%s", location ? location : "");
	set->count++;
}

/* All of this comes from sysfs, so it needs neither udevd nor the right to open the card. */
static void add_udev_device(struct sdi_card_set *set, struct udev *udev, const char *syspath)
{
	struct udev_device *device = udev_device_new_from_syspath(udev, syspath);
	struct udev_device *parent;

	if (!device)
		return;
	parent = udev_device_get_parent(device);
	add_entry(set, udev_device_get_devnode(device),
		  udev_device_get_sysattr_value(device, "serial"),
		  parent ? udev_device_get_sysname(parent) : NULL);
	udev_device_unref(device);
}

static int compare_paths(const void *a, const void *b)
{
	const struct sdi_card_entry *first = a, *second = b;

	return strverscmp(first->path, second->path);
}

static int scan_driver(struct sdi_card_set *set)
{
	struct udev *udev = udev_new();
	struct udev_enumerate *scan = udev ? udev_enumerate_new(udev) : NULL;
	struct udev_list_entry *item;

	if (!scan) {
		udev_unref(udev);
		return sdi_fail_memory();
	}
	/* A container may have no sysfs. That is no error: it has none of the driver's cards. */
	if (udev_enumerate_add_match_subsystem(scan, SDI_SUBSYSTEM) >= 0)
		udev_enumerate_scan_devices(scan);
	for (item = udev_enumerate_get_list_entry(scan); item;
	     item = udev_list_entry_get_next(item))
		add_udev_device(set, udev, udev_list_entry_get_name(item));
	udev_enumerate_unref(scan);
	udev_unref(udev);
	qsort(set->entry, set->count, sizeof(set->entry[0]), compare_paths);
	return 0;
}

static bool is_listed(const struct sdi_card_set *set, const struct stat *st)
{
	for (unsigned int i = 0; i < set->count; i++) {
		struct stat other;

		if (!stat(set->entry[i].path, &other) && other.st_dev == st->st_dev &&
		    other.st_ino == st->st_ino)
			return true;
	}
	return false;
}

/* Only an answer tells a virtual card from the socket that a killed sdi-sim left behind. */
static void scan_path(struct sdi_card_set *set, const char *path)
{
	struct sdi_card *card;
	struct stat st;

	if (stat(path, &st) || is_listed(set, &st) ||
	    sdi_card_open_path(path, SDI_CARD_READ_ONLY, &card))
		return;
	add_entry(set, path, card->info.serial, card->info.location);
	sdi_card_close(card);
}

static const char *named_device(void)
{
	const char *name = secure_getenv("SDI_DEVICE");

	return name && *name ? name : NULL;
}

int sdi_card_scan(struct sdi_card_set *set)
{
	char path[sizeof(set->entry[0].path)];
	const char *named = named_device();
	int err;

	set->count = 0;
	err = scan_driver(set);
	if (err)
		return err;
	if (!sdi_sim_default_path(path, sizeof(path)))
		scan_path(set, path);
	if (named)
		scan_path(set, named);
	return 0;
}

int sdi_card_list(struct sdi_card_entry *entries, unsigned int room)
{
	struct sdi_card_set set;
	int err = sdi_card_scan(&set);

	if (err)
		return err;
	for (unsigned int i = 0; i < set.count && i < room; i++)
		entries[i] = set.entry[i];
	return (int)set.count;
}

static bool is_called(const struct sdi_card_entry *entry, const char *name)
{
	const char *base = strrchr(entry->path, '/');

	if (!strcasecmp(entry->serial, name) || !strcasecmp(entry->location, name))
		return true;
	/* lspci leaves the domain out when it is 0. */
	if (!strncmp(entry->location, "0000:", 5) && !strcasecmp(entry->location + 5, name))
		return true;
	return base && !strcmp(base + 1, name);
}

static const char *list_text(const struct sdi_card_set *set, char *text, size_t size)
{
	size_t used = 0;

	text[0] = '\0';
	for (unsigned int i = 0; i < set->count && used < size; i++)
		used += snprintf(text + used, size - used, "%s%s (serial %s)", i ? ", " : "",
				 set->entry[i].path, set->entry[i].serial);
	return text;
}

static int choose(const struct sdi_card_set *set, const char *name, const char **path)
{
	unsigned int matches = 0;
	char text[400];

	for (unsigned int i = 0; i < set->count; i++) {
		if (!name || is_called(&set->entry[i], name)) {
			*path = set->entry[i].path;
			matches++;
		}
	}
	if (matches == 1)
		return 0;
	if (matches)
		return sdi_fail(-ENOTUNIQ,
				"there are several cards; choose with --device or SDI_DEVICE: %s",
				list_text(set, text, sizeof(text)));
	if (set->count)
		return sdi_fail(-ENODEV, "no card is called \"%s\"; the cards are: %s", name,
				list_text(set, text, sizeof(text)));
	if (name)
		return sdi_fail(
			-ENODEV,
			"no SDI card found, so none is \"%s\"; for a virtual one, try: sdi-sim -- %s ...",
			name, program_invocation_short_name);
	return sdi_fail(-ENODEV, "no SDI card found; for a virtual one, try: sdi-sim -- %s ...",
			program_invocation_short_name);
}

static bool is_path(const char *name)
{
	struct stat st;

	/* A recording that is named after the card's serial number is not the card. */
	return strchr(name, '/') ||
	       (!stat(name, &st) && (S_ISSOCK(st.st_mode) || S_ISCHR(st.st_mode)));
}

int sdi_card_open(const char *device, unsigned int flags, struct sdi_card **card)
{
	const char *name = device && *device ? device : named_device();
	struct sdi_card_set set;
	const char *path = NULL;
	int err;

	*card = NULL;
	if (flags & ~SDI_CARD_READ_ONLY)
		return sdi_fail(-EINVAL, "unknown flags %#x for opening a card", flags);
	if (name && is_path(name))
		return sdi_card_open_path(name, flags, card);
	err = sdi_card_scan(&set);
	if (!err)
		err = choose(&set, name, &path);
	return err ? err : sdi_card_open_path(path, flags, card);
}
