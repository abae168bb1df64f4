// SPDX-License-Identifier: MIT
/* sdi-play: send media, patterns and stream files out through the card. */
#include <inttypes.h>

#include "lib/pipeline/playlist.h"
#include "lib/pipeline/sink.h"

/* Enough to open the next file of a list behind the pictures of the last. */
#define PICTURES_AHEAD 6

static struct playlist inputs;

static int parse_playlist(const struct cli_option *option, const char *path)
{
	(void)option;
	return playlist_read(&inputs, path);
}

static const struct cli_option options[] = {
	OPTIONS_CARD,
	OPTIONS_COMMON,
	{ "playlist", "FILE", "Play the inputs that FILE lists, one a line", parse_playlist, NULL },
	{ "loop", NULL, "Start again at the end", cli_flag, &settings.loop },
	{ "start", "WHEN", "A time of day (18:00:00), a wait (+2s) or a position (@1200)",
	  parse_start, NULL },
	{ "hold", "TIME", "How long a still or a pattern lasts, as 5s or 125f", parse_span,
	  &settings.hold },
	{ "idle", "black|slate|repeat", "What is sent while no picture is; the slate is the first",
	  cli_choice, &settings.idle },
	{ "key", NULL, "Send the input's alpha as a key, on the stream after the fill", cli_flag,
	  &settings.key },
	OPTIONS_INPUT,
	CLI_OPTIONS_END
};

static const struct cli_command command = {
	.usage = "[OPTION]... IN...",
	.summary =
		"Play media files, patterns or stream files, with no gap between them.\n"
		"Stream files (.sdi, .u16, .hex, .bits, .pcap) go out word for word. Patterns are\n"
		"pattern:bars, :moving-bars, :checkfield, :position, :noise, :flash and :black.",
	.options = options,
	.examples = "  sdi-play --format 1080i50 --start 18:00:00 ident.mov news.mov\n"
		    "  sdi-play --playlist evening.m3u --loop\n"
		    "  sdi-play --format 2160p30 --channels 2 pattern:bars\n"
		    "  sdi-play --key --streams 3-4 --loop logo.png\n"
		    "  ffmpeg -i clip.mp4 -c:v rawvideo -c:a pcm_s24le -f nut - | sdi-play -\n",
};

static void print_json(const struct sdi_format *format, const struct sdi_output_status *status)
{
	struct json_object *result = json_object_new_object();

	json_add_text(result, "format", format ? sdi_format_name(format) : NULL);
	json_add_uint(result, "pictures", status->sent);
	json_add_uint(result, "late", status->late);
	json_add_uint(result, "cancelled", status->cancelled);
	json_add_uint(result, "failed", status->failed);
	json_add_uint(result, "idle", status->idle);
	json_add_uint(result, "repeated", status->repeated);
	json_add_uint(result, "damaged", damage.damaged);
	json_add_uint(result, "skipped_inputs", damage.skipped);
	cli_print_json(stdout, result);
}

static void print_text(const struct sdi_format *format, const struct sdi_output_status *status)
{
	printf("Played %" PRIu64 " picture%s", status->sent, status->sent == 1 ? "" : "s");
	if (format)
		printf(" of %s", sdi_format_name(format));
	report_count(stdout, "late", status->late);
	report_count(stdout, "cancelled", status->cancelled);
	report_count(stdout, "failed", status->failed);
	report_count(stdout, "idle in between", status->idle);
	report_count(stdout, "inputs skipped", damage.skipped);
	putchar('\n');
}

static int play(void)
{
	const struct wish wish = { .pattern_pictures = UINT64_MAX,
				   .frames = settings.idle != SDI_IDLE_SLATE,
				   .takes_v210 = true };
	struct sdi_output_status status = { 0 };
	struct outcome outcome;
	struct source *source;

	if (card_check() < 0)
		return CLI_UNABLE;
	source = source_open(inputs.names, inputs.count, &wish);
	if (source && !source->frames)
		source = prefetch(source, PICTURES_AHEAD);
	if (pump(source, card_sink_open(source, &status), &outcome) < 0)
		return CLI_UNABLE;
	if (settings.json)
		print_json(outcome.format, &status);
	else
		print_text(outcome.format, &status);
	return status.late || status.cancelled || status.failed ? CLI_FAULT : damage_status();
}

int main(int argc, char **argv)
{
	int status = CLI_FINE, first;

	media_init("sdi-play");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	for (int i = first; i < argc && !status; i++)
		status = playlist_add(&inputs, argv[i]) < 0 ? cli_fail_tool() : CLI_FINE;
	if (!status)
		status = inputs.count ?
				 play() :
				 cli_fail("give something to play, as in 'sdi-play pattern:bars'");
	playlist_free(&inputs);
	return cli_finish(status);
}
