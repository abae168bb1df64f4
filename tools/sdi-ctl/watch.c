// SPDX-License-Identifier: MIT
/* sdi-ctl watch: a line for each change of a card, or of the set of cards. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "ctl.h"

/* Counters raise no event, so they are compared this often. It also bounds a missed signal. */
#define POLL_MS 500

/* Events of ours, clear of the driver's. */
enum {
	EVENT_START = 0x10000,
	EVENT_ERRORS,
	EVENT_REMOVED,
};

struct watch {
	struct sdi_card *card;
	bool json;
	uint64_t count;
	uint64_t next_number;
	uint64_t errors[2][SDI_MAX_STREAMS];
	/* The line being made. */
	struct json_object *line;
};

static const char *event_name(uint32_t type)
{
	static const char *const driver[] = { "unknown", "input",   "clock", "settings",
					      "claim",	 "release", "reset", "stall" };
	static const char *const ours[] = { "start", "errors", "removed" };

	if (type >= EVENT_START && type <= EVENT_REMOVED)
		return ours[type - EVENT_START];
	return driver[type < ARRAY_SIZE(driver) ? type : 0];
}

static void begin_line(struct watch *watch, const char *name)
{
	char date[32], text[48];
	struct timespec now;
	struct tm parts;

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(date, sizeof(date), "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &parts));
	snprintf(text, sizeof(text), "%s.%03dZ", date, (int)(now.tv_nsec / 1000000));
	if (!watch->json) {
		printf("%s %s", text, name);
		return;
	}
	watch->line = json_object_new_object();
	json_add_text(watch->line, "time", text);
	json_add_text(watch->line, "event", name);
}

static void end_line(struct watch *watch)
{
	if (watch->json) {
		cli_print_json(stdout, watch->line);
	} else {
		putchar('\n');
		cli_flush();
	}
	if (watch->count)
		watch->count--;
}

static bool goes_on(const struct watch *watch)
{
	return watch->count && !cli_stopping() && cli_flush();
}

static void print_stream(const struct sdi_event *event, const struct sdi_stream_status *status)
{
	char text[CTL_TEXT_SIZE];

	if (event->type == SDI_EVENT_INPUT)
		printf(": %s", ctl_signal_text(status, text));
	else if (event->type == SDI_EVENT_CLAIM && status->owner_pid)
		printf(": process %d", status->owner_pid);
	else if (event->type == EVENT_ERRORS)
		printf(": in all %" PRIu64 " missed, %" PRIu64 " late, %" PRIu64
		       " damaged, %" PRIu64 " CRC",
		       (uint64_t)status->missed, (uint64_t)status->late, (uint64_t)status->damaged,
		       (uint64_t)status->crc_errors);
}

/* JSON has every stream concerned; the text has the first. */
static void add_streams(struct watch *watch, const struct sdi_event *event)
{
	struct json_object *list = NULL;
	char text[CLI_STREAMS_SIZE];

	if (watch->json) {
		json_add_text(watch->line, "direction", ctl_direction_name(event->direction));
		list = json_add_array(watch->line, "streams");
	} else {
		printf(" on %s %s", ctl_direction_name(event->direction),
		       cli_streams_text(event->streams, text));
	}
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
		struct sdi_stream_status status;

		if (!(event->streams >> i & 1) ||
		    sdi_card_get_stream(watch->card, event->direction, i, &status))
			continue;
		if (!watch->json) {
			print_stream(event, &status);
			return;
		}
		ctl_json_stream(list, &status);
	}
}

static void add_timing(struct watch *watch)
{
	struct sdi_settings settings;
	char text[CTL_TEXT_SIZE];
	struct sdi_clock clock;

	if (sdi_card_get_settings(watch->card, &settings) ||
	    sdi_card_get_clock(watch->card, &clock))
		return;
	if (watch->json) {
		ctl_json_settings(watch->line, &settings);
		ctl_json_clock(watch->line, &clock);
	} else {
		printf(": %s; clock %s, epoch %u", ctl_settings_text(&settings, text),
		       ctl_clock_state_name(clock.state), clock.epoch);
	}
}

static void show(struct watch *watch, const struct sdi_event *event, uint64_t skipped)
{
	begin_line(watch, event_name(event->type));
	if (event->streams)
		add_streams(watch, event);
	else
		add_timing(watch);
	if (watch->json)
		json_add_uint(watch->line, "skipped", skipped);
	else if (skipped)
		printf(" (%" PRIu64 " earlier events were lost)", skipped);
	end_line(watch);
}

/* The streams of one direction whose error counters have risen since the last call. */
static uint32_t new_errors(struct watch *watch, unsigned int direction)
{
	uint32_t streams = 0;

	for (unsigned int i = 0; i < sdi_card_get_info(watch->card)->streams; i++) {
		struct sdi_stream_status status;
		uint64_t sum;

		if (sdi_card_get_stream(watch->card, direction, i, &status))
			break;
		sum = status.missed + status.late + status.damaged + status.crc_errors;
		if (sum != watch->errors[direction][i])
			streams |= 1U << i;
		watch->errors[direction][i] = sum;
	}
	return streams;
}

static void show_errors(struct watch *watch)
{
	for (unsigned int direction = SDI_TRANSMIT; direction <= SDI_RECEIVE; direction++) {
		struct sdi_event event = { .type = EVENT_ERRORS, .direction = direction };

		event.streams = new_errors(watch, direction);
		if (event.streams && goes_on(watch))
			show(watch, &event, 0);
	}
}

static int watch_card(struct watch *watch)
{
	struct sdi_event event = { .type = EVENT_START };

	new_errors(watch, SDI_TRANSMIT);
	new_errors(watch, SDI_RECEIVE);
	show(watch, &event, 0);
	while (goes_on(watch)) {
		int err = sdi_card_next_event(watch->card, &event, POLL_MS);

		if (err == -ENODEV) {
			show(watch, &(struct sdi_event){ .type = EVENT_REMOVED }, 0);
			cli_note("the card is gone");
			return CLI_FAULT;
		}
		if (err && err != -EAGAIN && err != -EINTR)
			return cli_fail_sdi();
		if (!err) {
			show(watch, &event, event.number - watch->next_number);
			watch->next_number = event.number + 1;
		}
		show_errors(watch);
	}
	return CLI_FINE;
}

static int watch_cards(struct watch *watch)
{
	struct sdi_monitor *monitor;
	int status = CLI_FINE;

	if (sdi_monitor_open(&monitor))
		return cli_fail_sdi();
	while (!status && goes_on(watch)) {
		struct sdi_card_entry entry;
		int change = sdi_monitor_next(monitor, &entry, POLL_MS);

		if (change < 0) {
			if (change != -EAGAIN && change != -EINTR)
				status = cli_fail_sdi();
			continue;
		}
		begin_line(watch, change == SDI_CARD_ADDED ? "added" : "removed");
		if (watch->json) {
			ctl_json_entry(watch->line, &entry);
		} else {
			putchar(' ');
			cli_put_text(stdout, entry.path);
			fputs(", serial ", stdout);
			cli_put_text(stdout, entry.serial);
		}
		end_line(watch);
	}
	sdi_monitor_close(monitor);
	return status;
}

int ctl_watch(int argc, char **argv)
{
	struct watch watch = { .count = UINT64_MAX };
	const char *device = NULL;
	bool cards = false;
	const struct cli_option options[] = {
		CLI_OPTION_DEVICE(&device),
		{ "cards", NULL, "Watch cards come and go instead", cli_flag, &cards },
		{ "count", "N", "Stop after N lines", cli_count, &watch.count },
		{ "json", NULL, "Give each line as a JSON object", cli_flag, &watch.json },
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "watch [OPTION]...",
		.summary =
			"Print a line whenever a card's signals, clock, settings, owners or error\n"
			"counters change, until interrupted.",
		.options = options,
		.examples = "  sdi-ctl watch\n  sdi-ctl watch --cards --json\n",
	};
	int status, err;

	err = ctl_parse(&command, argc, argv);
	if (err)
		return cli_usage(&command, err);
	cli_catch_signals(cli_note_line, _exit);
	if (cards && device)
		return cli_fail("--cards watches every card; leave out --device");
	if (cards)
		return watch_cards(&watch);
	if (sdi_card_open(device, SDI_CARD_READ_ONLY, &watch.card))
		return cli_fail_sdi();
	status = watch_card(&watch);
	sdi_card_close(watch.card);
	return status;
}
