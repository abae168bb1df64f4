// SPDX-License-Identifier: MIT
/* sdi-capture: record the card's input. */
#include "lib/pipeline/sink.h"

/* With the card's own buffers, this is how long a disk may stall. */
#define PICTURES_AHEAD 12

static const struct cli_option options[] = {
	OPTIONS_CARD,
	OPTIONS_COMMON,
	OPTIONS_FILE,
	{ "on-loss", "black|stop", "When pictures are lost; black, with silence, by default",
	  cli_choice, &settings.on_loss },
	{ "timeout", "TIME", "Give up if no signal has come by then; else wait", parse_span,
	  &settings.timeout },
	CLI_OPTIONS_END
};

static const struct cli_command command = {
	.usage = "[OPTION]... OUT",
	.summary =
		"Record the card's input until --count or Ctrl-C, with its sound and time code.\n"
		"A .mov file is ready for an editor, .nut and - are uncompressed, and .sdi, .u16, .hex,\n"
		".bits and .pcap keep every word.",
	.options = options,
	.examples = "  sdi-capture --codec prores --segment 10m show.mov\n"
		    "  sdi-capture --streams 3 --count 1 still.png\n"
		    "  sdi-capture - | ffplay -\n"
		    "  sdi-sim --input pattern:bars -- sdi-capture --count 5 bars.mov\n",
};

int main(int argc, char **argv)
{
	struct wish wish = { 0 };
	struct outcome outcome;
	struct source *source;
	int first;

	media_init("sdi-capture");
	settings.live = true;
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first != 1)
		return cli_fail("give one output, as in 'sdi-capture show.mov'");
	if (sink_prepare(argv[first], &wish) < 0)
		return CLI_UNABLE;

	/* Frames are written straight from the card's buffers, while the card fills the others. */
	source = card_source_open(&wish);
	if (!wish.frames)
		source = prefetch(source, PICTURES_AHEAD);
	if (!wish.frames && !sink_is_pictures(argv[first]))
		source = lead_in(source);
	if (pump(source, files_sink_open(argv[first], source), &outcome) < 0)
		return CLI_UNABLE;
	return cli_finish(report_files("Recorded", argv[first], &outcome));
}
