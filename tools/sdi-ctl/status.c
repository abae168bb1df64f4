// SPDX-License-Identifier: MIT
/* sdi-ctl status: all that a card says of itself. */
#include <inttypes.h>

#include "ctl.h"

struct snapshot {
	const char *path;
	const struct sdi_card_info *info;
	uint32_t interfaces;
	uint32_t streams; /* those to show */
	struct sdi_settings settings;
	struct sdi_clock clock;
	struct sdi_board board;
	struct sdi_stream_status stream[2][SDI_MAX_STREAMS];
	struct json_object *flows;
};

/* In the order of the SDI_CAP_* bits. */
static const char *const capabilities[] = {
	"independent-rasters", "external-reference", "loopback", "dma-buf", "virtual",
};

static int take_snapshot(struct sdi_card *card, struct snapshot *now)
{
	int err = sdi_card_get_settings(card, &now->settings);

	now->path = sdi_card_path(card);
	now->info = sdi_card_get_info(card);
	now->interfaces = sdi_card_interfaces(card);
	now->streams &= (1U << now->info->streams) - 1;
	if (!err)
		err = sdi_card_get_clock(card, &now->clock);
	if (!err)
		err = sdi_card_get_board(card, &now->board);
	for (unsigned int i = 0; !err && i < now->info->streams; i++) {
		err = sdi_card_get_stream(card, SDI_TRANSMIT, i, &now->stream[SDI_TRANSMIT][i]);
		if (!err)
			err = sdi_card_get_stream(card, SDI_RECEIVE, i,
						  &now->stream[SDI_RECEIVE][i]);
	}
	return err;
}

static void print_card(const struct snapshot *now)
{
	const struct sdi_card_info *info = now->info;
	char text[CTL_TEXT_SIZE];

	fputs("Card:     ", stdout);
	cli_put_text(stdout, now->path);
	fputs(", serial ", stdout);
	cli_put_text(stdout, info->serial);
	fputs(", at ", stdout);
	cli_put_text(stdout, info->location);
	printf(", interface %u.%u\nFeatures:", info->interface_version >> 16,
	       info->interface_version & 0xffff);
	for (size_t bit = 0; bit < ARRAY_SIZE(capabilities); bit++) {
		if (info->capabilities >> bit & 1)
			printf(" %s", capabilities[bit]);
	}
	printf("; HANC on streams %s\n", cli_streams_text(info->hanc_streams, text));
	fputs("Carries: ", stdout);
	ctl_print_interfaces(now->interfaces);
	printf("\nSettings: %s\n", ctl_settings_text(&now->settings, text));
	printf("Clock:    %s, epoch %u, at %.3f s\n", ctl_clock_state_name(now->clock.state),
	       now->clock.epoch, (double)now->clock.ticks / SDI_TICKS_PER_SECOND);
	ctl_print_board(&now->board);
}

static void print_stream(const struct sdi_stream_status *status)
{
	const char *state = status->flags & SDI_STREAM_CLAIMED ? "claimed" : "free";
	char text[CTL_TEXT_SIZE], owner[12] = "-";

	if (status->flags & SDI_STREAM_RUNNING)
		state = "running";
	if (status->owner_pid)
		snprintf(owner, sizeof(owner), "%d", status->owner_pid);
	printf("%-6u %-7s %7s %10" PRIu64 " %7" PRIu64 " %7" PRIu64 " %7" PRIu64 "  %s\n",
	       status->stream + 1, state, owner, (uint64_t)status->frames, (uint64_t)status->missed,
	       (uint64_t)status->damaged,
	       (uint64_t)(status->direction == SDI_TRANSMIT ? status->late : status->crc_errors),
	       ctl_signal_text(status, text));
}

static void print_text(const struct snapshot *now)
{
	print_card(now);
	for (unsigned int direction = SDI_TRANSMIT; direction <= SDI_RECEIVE; direction++) {
		bool out = direction == SDI_TRANSMIT;

		printf("\n%-6s %-7s %7s %10s %7s %7s %7s  %s\n", out ? "Output" : "Input", "State",
		       "Owner", "Frames", "Missed", "Damaged", out ? "Late" : "CRC", "Signal");
		for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
			if (now->streams >> i & 1)
				print_stream(&now->stream[direction][i]);
		}
	}
	ctl_print_flows(now->flows);
}

static void print_json(const struct snapshot *now)
{
	struct json_object *result = json_object_new_object(), *list;
	const struct sdi_card_info *info = now->info;
	char version[16];

	json_add_text(result, "path", now->path);
	json_add_text(result, "serial", info->serial);
	json_add_text(result, "location", info->location);
	snprintf(version, sizeof(version), "%u.%u", info->interface_version >> 16,
		 info->interface_version & 0xffff);
	json_add_text(result, "interface_version", version);
	list = json_add_array(result, "capabilities");
	for (size_t bit = 0; bit < ARRAY_SIZE(capabilities); bit++) {
		if (info->capabilities >> bit & 1)
			json_add_text(list, NULL, capabilities[bit]);
	}
	ctl_json_interfaces(result, now->interfaces);
	list = json_add_array(result, "hanc_streams");
	for (unsigned int i = 0; i < info->streams; i++) {
		if (info->hanc_streams >> i & 1)
			json_add_uint(list, NULL, i + 1);
	}
	ctl_json_settings(result, &now->settings);
	ctl_json_clock(result, &now->clock);
	ctl_json_board(result, &now->board);
	for (unsigned int direction = SDI_TRANSMIT; direction <= SDI_RECEIVE; direction++) {
		list = json_add_array(result, direction == SDI_TRANSMIT ? "outputs" : "inputs");
		for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
			if (now->streams >> i & 1)
				ctl_json_stream(list, &now->stream[direction][i]);
		}
	}
	json_object_object_add(result, "flows", json_object_get(now->flows));
	cli_print_json(stdout, result);
}

int ctl_status(int argc, char **argv)
{
	struct snapshot now = { .streams = UINT32_MAX };
	const char *device = NULL;
	bool json = false;
	const struct cli_option options[] = {
		CLI_OPTION_DEVICE(&device),
		{ "streams", "LIST", "Only these streams, as 3 or 1-4", cli_streams, &now.streams },
		CLI_OPTION_JSON(&json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "status [OPTION]...",
		.summary =
			"Show a card's settings, clock and health, and each stream's signal, owner and counters.",
		.options = options,
		.examples = "  sdi-ctl status\n  sdi-ctl status --streams 1 --json\n",
	};
	struct sdi_card *card = NULL;
	int status = CLI_FINE, err;

	err = ctl_parse(&command, argc, argv);
	if (err)
		return cli_usage(&command, err);
	if (sdi_card_open(device, SDI_CARD_READ_ONLY, &card) || take_snapshot(card, &now))
		status = cli_fail_sdi();
	else if (ctl_get_flows(card, now.streams, &now.flows))
		status = cli_fail_tool();
	else if (json)
		print_json(&now);
	else
		print_text(&now);
	json_object_put(now.flows);
	sdi_card_close(card);
	return status;
}
