// SPDX-License-Identifier: MIT
/* sdi-capture: record the card's input. */
#include <stdlib.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/media/media.h"
#include "lib/media/write/monitor.h"
#include "lib/pipeline/options.h"
#include "lib/pipeline/sinks.h"
#include "lib/pipeline/sources.h"
#include "lib/pipeline/transfer.h"

/* With the card's own buffers, this is how long a disk may stall. */
#define PICTURES_AHEAD 12

static const char summary[] =
	"Record the card's input until --duration, --count or Ctrl-C.\n"
	"A .mov file is ready for an editor, and .mxf also keeps all ancillary data. So do .nut\n"
	"and -, which are uncompressed. .sdi, .u16, .hex, .bits and .pcap keep every word.";

static const char examples[] =
	"  sdi-capture --codec prores --segment 10m show.mov\n"
	"  sdi-capture --start 18:00:00 --duration 30m --strftime news-%F.mxf\n"
	"  sdi-capture --streams 3 --count 1 still.png\n"
	"  sdi-capture - | ffplay -\n"
	"  sdi-sim --input pattern:bars -- sdi-capture --count 5 bars.mov\n";

static int capture(struct source_context *sources, struct sink_context *sinks,
		   const struct card_config *card, struct monitor *monitor, const char *name,
		   bool json)
{
	FILE *to = name_is_standard(name) ? stderr : stdout;
	char line[TOOL_MESSAGE_SIZE];
	struct outcome outcome = { 0 };
	bool split = sinks->config->on_change == ON_CHANGE_SPLIT;
	struct request request = { 0 };
	struct source *source = NULL;
	struct sink *sink = NULL;
	int ret = output_check(sinks, name, &request);

	ret = ret ?: monitor_open(monitor, sources->common, name);
	if (monitor->takes_stdout)
		to = stderr;
	ret = ret ?: card_source_open(sources, card, split, &request, &source);
	/* Frames are written straight from the card's buffers, while the card fills the others. */
	if (!ret && !request.frames)
		ret = resample_source(&source) ?: prefetch(PICTURES_AHEAD, &source);
	ret = ret ?: monitor_tap(monitor, &source);
	if (!ret && !request.frames && !sinks->media->is_pictures(name))
		ret = lead_in(&source);
	ret = ret ?: files_sink_open(sinks, name, source, &sink);
	ret = ret ?: transfer(source, sink, cli_progress_line, &outcome);
	ret = transfer_end(source, sink, ret);
	monitor_close(monitor);
	if (ret < 0)
		return ret;

	outcome.pictures -= sinks->abandoned;
	if (json)
		cli_print_json(to, monitor_to_json(monitor,
						   report_json(&outcome, &sources->damage, sinks)));
	else if (outcome.pictures)
		cli_print_line(
			to, monitor_to_line(monitor, report_line("Recorded", &outcome,
								 &sources->damage, sinks, line)));
	return report_verdict(&outcome, &sources->damage, sinks);
}

int main(int argc, char **argv)
{
	struct common_config common = COMMON_CONFIG_INIT(cli_note_line);
	const struct input_config input = { 0 };
	struct output_config output = { .live = true };
	struct card_config card = { 0 };
	struct source_context sources = { .common = &common, .config = &input };
	struct sink_context sinks = { .common = &common, &output, &media_writer };
	struct monitor monitor = { 0 };
	bool json = false;
	const struct cli_option options[] = {
		OPTIONS_CARD(&card),
		OPTIONS_COMMON(&common, &json),
		OPTION_DURATION(&common),
		OPTIONS_OUTPUT(&common, &output),
		{ "start", "WHEN", "A time of day (18:00:00), a wait (+2s) or a position (@1200)",
		  cli_start, &card.start },
		{ "on-loss", "black|stop",
		  "When pictures are lost; black, with silence, by default", cli_choice,
		  &card.on_loss },
		{ "timeout", "TIME", "Give up if no signal has come by then; else wait",
		  cli_duration, &card.timeout },
		OPTION_MONITOR(&monitor),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = { "[OPTION]... OUT", summary, options, examples, false };
	int first, status;

	cli_init("sdi-capture");
	cli_catch_signals(cli_note_line, _exit);
	media_init();
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first != 1)
		return cli_fail("give one output, as in 'sdi-capture show.mov'");

	status = capture(&sources, &sinks, &card, &monitor, argv[first], json);
	if (status < 0)
		status = cli_fail_tool();
	sink_context_free(&sinks);
	return cli_finish(status);
}
