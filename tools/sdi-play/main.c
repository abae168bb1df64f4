// SPDX-License-Identifier: MIT
/* sdi-play: send media, patterns and stream files out through the card. */
#include <inttypes.h>
#include <unistd.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/media/media.h"
#include "lib/media/write/monitor.h"
#include "lib/pipeline/options.h"
#include "lib/pipeline/playlist.h"
#include "lib/pipeline/sinks.h"
#include "lib/pipeline/sources.h"
#include "lib/pipeline/transfer.h"

/* Enough to open the next file of a list behind the pictures of the last. */
#define PICTURES_AHEAD 6

static const char summary[] =
	"Play media files, patterns or stream files, with no gap between them.\n"
	"Stream files (.sdi, .u16, .hex, .bits, .pcap) go out word for word. Patterns are\n"
	"pattern:bars, :moving-bars, :checkfield, :position, :noise, :flash and :black.";

static const char examples[] =
	"  sdi-play --format 1080i50 --start 18:00:00 ident.mov news.mov\n"
	"  sdi-play --playlist evening.m3u --loop\n"
	"  sdi-play --format 2160p30 --channels 2 pattern:bars\n"
	"  sdi-play --format 1080p50@3g-a clip.mov\n"
	"  sdi-play --key --streams 3-4 --loop logo.png\n"
	"  ffmpeg -i clip.mp4 -c:v rawvideo -c:a pcm_s24le -f nut - | sdi-play -\n";

static int parse_playlist(const struct cli_option *option, const char *path)
{
	return playlist_read(option->target, path);
}

static void print_json(const struct sdi_format *format, const struct sdi_output_status *status,
		       const struct source_context *sources, const struct monitor *monitor)
{
	const struct damage *damage = &sources->damage;
	struct json_object *result = json_object_new_object();

	json_add_text(result, "format", format ? sdi_format_name(format) : NULL);
	json_add_uint(result, "pictures", status->sent);
	json_add_uint(result, "late", status->late);
	json_add_uint(result, "cancelled", status->cancelled);
	json_add_uint(result, "failed", status->failed);
	json_add_uint(result, "idle", status->idle);
	json_add_uint(result, "repeated", status->repeated);
	json_add_uint(result, "damaged", damage->damaged);
	json_add_uint(result, "skipped_inputs", damage->skipped);
	dropped_to_json(sources->common->dropped, result);
	cli_print_json(monitor->takes_stdout ? stderr : stdout, monitor_to_json(monitor, result));
}

static void print_text(const struct sdi_format *format, const struct sdi_output_status *status,
		       const struct source_context *sources, const struct monitor *monitor)
{
	const struct damage *damage = &sources->damage;
	char line[TOOL_MESSAGE_SIZE];

	snprintf(line, sizeof(line), "Played %" PRIu64 " picture%s%s%s", status->sent,
		 status->sent == 1 ? "" : "s", format ? " of " : "",
		 format ? sdi_format_name(format) : "");
	report_count(line, "late", status->late);
	report_count(line, "cancelled", status->cancelled);
	report_count(line, "failed", status->failed);
	report_count(line, "idle in between", status->idle);
	report_count(line, "damaged", damage->damaged);
	report_count(line, "inputs skipped", damage->skipped);
	dropped_to_line(sources->common->dropped, line);
	cli_print_line(monitor->takes_stdout ? stderr : stdout, monitor_to_line(monitor, line));
}

static int play(struct source_context *sources, const struct card_config *card,
		struct monitor *monitor, const struct playlist *inputs, bool json)
{
	const struct request request = { .pattern_pictures = UINT64_MAX,
					 .frames = card->idle != SDI_IDLE_SLATE,
					 .takes_v210 = true };
	struct sdi_output_status status = { 0 };
	struct outcome outcome = { 0 };
	struct source *source = NULL;
	struct sink *sink = NULL;
	int ret = card_check(card, sources);

	ret = ret ?: monitor_open(monitor, sources->common, NULL);
	ret = ret ?: list_source_open(sources, inputs->names, inputs->count, &request, &source);
	if (!ret && !source->frames)
		ret = prefetch(PICTURES_AHEAD, &source);
	ret = ret ?: monitor_tap(monitor, &source);
	ret = ret ?: card_sink_open(card, source, &status, &sink);
	ret = ret ?: transfer(source, sink, cli_progress_line, &outcome);
	ret = transfer_end(source, sink, ret);
	monitor_close(monitor);
	if (ret < 0)
		return cli_fail_tool();

	if (json)
		print_json(outcome.format, &status, sources, monitor);
	else
		print_text(outcome.format, &status, sources, monitor);
	if (status.late || status.cancelled || status.failed || damage_any(&sources->damage))
		return CLI_FAULT;
	return CLI_FINE;
}

int main(int argc, char **argv)
{
	struct common_config common = COMMON_CONFIG_INIT(cli_note_line);
	struct input_config input = { 0 };
	struct card_config card = { 0 };
	struct source_context sources = { .common = &common, &input, &media_reader };
	struct playlist inputs = { 0 };
	struct monitor monitor = { 0 };
	bool json = false;
	const struct cli_option options[] = {
		OPTIONS_CARD(&card),
		OPTIONS_COMMON(&common, &json),
		OPTION_DURATION(&common),
		{ "playlist", "FILE", "Play the inputs that FILE lists, one a line", parse_playlist,
		  &inputs },
		{ "loop", NULL, "Start again at the end", cli_flag, &input.loop },
		{ "start", "WHEN", "A time of day (18:00:00), a wait (+2s) or a position (@1200)",
		  cli_start, &card.start },
		{ "hold", "TIME", "How long a still or a pattern lasts, as 5s or 125f",
		  cli_duration, &input.hold },
		{ "idle", "black|slate|repeat|freeze",
		  "What is sent while no picture is; the slate is the first", cli_choice,
		  &card.idle },
		{ "key", NULL, "Send the input's alpha as a key, on the streams after the fill",
		  cli_flag, &input.key },
		OPTION_MONITOR(&monitor),
		OPTIONS_INPUT(&common, &input),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = { "[OPTION]... IN...", summary, options, examples,
					     false };
	int first, status;

	cli_init("sdi-play");
	cli_catch_signals(cli_note_line, _exit);
	media_init();
	first = cli_parse(&command, argc, argv);
	for (int i = first; first >= 0 && i < argc; i++)
		if (playlist_add(&inputs, argv[i]) < 0)
			first = -ENOMEM;
	input.streams = card.streams;
	if (first < 0)
		status = cli_usage(&command, first);
	else if (!inputs.count)
		status = cli_fail("give something to play, as in 'sdi-play pattern:bars'");
	else
		status = cli_finish(play(&sources, &card, &monitor, &inputs, json));
	playlist_free(&inputs);
	return status;
}
