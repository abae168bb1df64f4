// SPDX-License-Identifier: MIT
/* Opening the card, running one check, and cleaning up after it. */
#include <inttypes.h>
#include <poll.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "rig.h"

#define MAX_KEPT 64
#define SET_ALL (SDI_SET_REFERENCE | SDI_SET_OFFSET | SDI_SET_LOOPBACK)

struct rig rig;

static struct sdi_settings users_settings;
static jmp_buf check_end;
static struct outcome outcome;

static struct {
	void (*release)(void *thing);
	void *thing;
} kept[MAX_KEPT];
static unsigned int kept_count;

static int open_node(bool writable, struct sdi_handle **node)
{
	struct stat file;
	bool socket = !stat(rig.path, &file) && S_ISSOCK(file.st_mode);

	return (socket ? &sdi_sim_backend : &sdi_chardev_backend)->open(rig.path, writable, node);
}

/* The checks take every stream and change the settings, which would put a user off the air. */
static int refuse_if_in_use(struct sdi_card *card)
{
	struct sdi_stream_status status;

	for (unsigned int i = 0; i < 2 * rig.info.streams; i++) {
		if (sdi_card_get_stream(card, i % 2, i / 2, &status))
			return cli_fail_sdi();
		if (status.flags & SDI_STREAM_CLAIMED)
			return cli_fail(
				"%s stream %u is busy, held by process %d; the checks need the whole card, so stop that first",
				i % 2 == SDI_TRANSMIT ? "transmit" : "receive", i / 2 + 1,
				status.owner_pid);
	}
	return 0;
}

/* The first line of a file of sysfs, or an empty one. */
static void read_attribute(const char *path, char *text, int size)
{
	FILE *file = fopen(path, "re");

	if (!file || !fgets(text, size, file))
		text[0] = '\0';
	if (file)
		fclose(file);
}

/* Learn what only a card behind the driver has. */
static void look_at_driver(void)
{
	char path[128], text[32];
	struct stat node;

	rig.time_scale = 1;
	if (stat(rig.path, &node) || !S_ISCHR(node.st_mode))
		return;
	snprintf(rig.kernel_name, sizeof(rig.kernel_name), "smpte-sdi%u", minor(node.st_rdev));
	read_attribute("/sys/module/smpte_sdi/parameters/time_scale", text, sizeof(text));
	rig.time_scale = strtoul(text, NULL, 10) ?: 1;

	/* The types that translate are DMA and DMA-FQ. */
	snprintf(path, sizeof(path), "/sys/class/smpte_sdi/%s/device/iommu_group/type",
		 rig.kernel_name);
	read_attribute(path, text, sizeof(text));
	rig.exposed = strncmp(text, "DMA", 3) != 0;
}

int rig_open(const char *device)
{
	const struct sdi_format *format;
	struct sdi_card *card;
	int status;

	if (sdi_format_parse("720p60", &format) || sdi_card_open(device, 0, &card))
		return cli_fail_sdi();
	rig.raster = sdi_format_raster(format);
	rig.info = *sdi_card_get_info(card);
	rig.all_streams = (1U << rig.info.streams) - 1;
	snprintf(rig.path, sizeof(rig.path), "%s", sdi_card_path(card));
	look_at_driver();

	status = refuse_if_in_use(card);
	if (!status && (sdi_card_get_settings(card, &users_settings) || open_node(true, &rig.card)))
		status = cli_fail_sdi();
	sdi_card_close(card);
	return status;
}

void rig_close(void)
{
	int err = try_call(rig.card, SDI_IOC_SET_SETTINGS, &users_settings);

	if (err)
		cli_note("the card's settings could not be put back: %s", strerror(-err));
	rig.card->backend->close(rig.card);
}

void rig_end(enum verdict verdict, const char *cites, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(outcome.why, sizeof(outcome.why), fmt, args);
	va_end(args);
	outcome.verdict = verdict;
	outcome.cites = cites ?: outcome.cites;
	longjmp(check_end, 1);
}

void rig_keep(void (*release)(void *thing), void *thing)
{
	if (kept_count == MAX_KEPT)
		abort();
	kept[kept_count].release = release;
	kept[kept_count++].thing = thing;
}

void rig_release(void *thing)
{
	for (unsigned int i = 0; i < kept_count; i++) {
		if (kept[i].thing != thing)
			continue;
		kept[i].release(thing);
		memmove(&kept[i], &kept[i + 1], (--kept_count - i) * sizeof(*kept));
		return;
	}
}

struct outcome rig_run(const struct stage *stage, const struct check *check)
{
	struct sdi_settings settings = { .mask = SET_ALL,
					 .loopback = !!(stage->flags & STAGE_LOOPBACK) };

	outcome = (struct outcome){ .verdict = PASSED, .cites = check->cites };
	if (!setjmp(check_end)) {
		if (settings.loopback && !(rig.info.capabilities & SDI_CAP_LOOPBACK))
			skip("the card has no internal loopback");
		call(rig.card, SDI_IOC_SET_SETTINGS, &settings);
		check->run();
	}
	while (kept_count)
		rig_release(kept[kept_count - 1].thing);
	return outcome;
}

void must(int result)
{
	require(result >= 0, "%s", sdi_last_error());
}

void require_equal(uint64_t found, uint64_t expected, const char *what)
{
	require(found == expected, "%s is %" PRIu64 ", not %" PRIu64, what, found, expected);
}

static const char *result_name(int error)
{
	return error ? strerrorname_np(error) ?: "an unknown error" : "success";
}

void require_result(int result, int error, const char *what)
{
	require(result == -error, "%s gave %s, not %s", what, result_name(-result),
		result_name(error));
}

const struct sdi_format *format_named(const char *name)
{
	const struct sdi_format *format;

	require(!sdi_format_parse(name, &format), "%s", sdi_last_error());
	return format;
}

const struct sdi_raster *rig_other_raster(void)
{
	struct sdi_stream_status output = rig_stream(SDI_TRANSMIT, 0);

	if (memcmp(&output.raster, rig.raster, sizeof(output.raster)) != 0)
		return rig.raster;
	return sdi_format_raster(format_named("720p50"));
}

bool all_zero(const void *bytes, size_t size)
{
	const uint8_t *at = bytes;

	return !size || (!at[0] && !memcmp(at, at + 1, size - 1));
}

static void close_node(void *node)
{
	((struct sdi_handle *)node)->backend->close(node);
}

struct sdi_handle *rig_node(bool writable)
{
	struct sdi_handle *node;

	require(!open_node(writable, &node), "%s", sdi_last_error());
	rig_keep(close_node, node);
	return node;
}

int rig_poll(const struct sdi_handle *handle, unsigned int timeout_ms)
{
	struct pollfd wait = { .fd = handle->fd, .events = POLLIN };

	if (cli_stopping() || poll(&wait, 1, (int)timeout_ms) < 0)
		skip("interrupted");
	return wait.revents;
}

struct sdi_event rig_event(struct sdi_handle *node, enum sdi_event_type type)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct sdi_event event;

	/* A card that floods us with other events must not keep us here. */
	for (unsigned int passed = 0; passed < 1000 && rig_await(node, &deadline); passed++) {
		memset(&event, 0xff, sizeof(event));
		call(node, SDI_IOC_NEXT_EVENT, &event);
		require(all_zero(event.reserved, sizeof(event.reserved)),
			"an event's reserved fields are not zero");
		if (event.type == type)
			return event;
	}
	fail("no event of type %d came", type);
}

struct sdi_stream_status rig_stream(enum sdi_direction direction, unsigned int stream)
{
	struct sdi_stream_status status = { .direction = direction, .stream = stream };

	call(rig.card, SDI_IOC_STREAM_STATUS, &status);
	return status;
}

struct sdi_clock rig_clock(void)
{
	struct sdi_clock clock;

	call(rig.card, SDI_IOC_CLOCK, &clock);
	return clock;
}

void rig_set_offset(int32_t words)
{
	struct sdi_settings settings = { .mask = SDI_SET_OFFSET, .offset_words = words };

	call(rig.card, SDI_IOC_SET_SETTINGS, &settings);
}

bool rig_time_stands(void)
{
	uint64_t before = rig_clock().ticks;

	usleep(20000);
	return rig.info.capabilities & SDI_CAP_VIRTUAL && rig_clock().ticks == before;
}
