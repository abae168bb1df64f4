// SPDX-License-Identifier: MIT
/* sdi-convert: between media files and stream files, with no card. */
#include "lib/pipeline/sink.h"

#define PICTURES_AHEAD 2

static const struct cli_option options[] = { OPTIONS_COMMON, OPTIONS_INPUT, OPTIONS_FILE,
					     CLI_OPTIONS_END };

static const struct cli_command command = {
	.usage = "[OPTION]... IN OUT",
	.summary =
		"Convert between media files, patterns and SDI stream files.\n"
		"Stream files are .sdi, .u16, .hex, .bits and .pcap; %d in a name is the stream's or the\n"
		"picture's number. Patterns are pattern:bars, :moving-bars, :checkfield, :position, :noise,\n"
		":flash and :black. Anything else, or -, is media.",
	.options = options,
	.examples =
		"  sdi-convert --format 2160p30:rgb-12 clip.mov clip.sdi\n"
		"  sdi-convert --format 1080i50 --lines 20-23 pattern:bars bars.hex\n"
		"  sdi-convert --count 2 --fault crc:stream=3,frame=1,line=42 pattern:bars bad%d.u16\n"
		"  sdi-convert capture.pcap capture.mov\n",
};

int main(int argc, char **argv)
{
	struct wish wish = { 0 };
	struct outcome outcome;
	struct source *source;
	const char *out;
	int first;

	media_init("sdi-convert");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first != 2)
		return cli_fail(
			"give one input and one output, as in 'sdi-convert clip.mov clip.sdi'");
	out = argv[first + 1];
	if (source_name_inputs(argv + first, 1) < 0 || sink_prepare(out, &wish) < 0)
		return CLI_UNABLE;

	/* Reading, formatting and writing each have a thread. A copy word for word needs none. */
	source = source_open(argv + first, 1, &wish);
	damage.unchecked = source && source->frames;
	if (source && !source->frames) {
		source = prefetch(source, PICTURES_AHEAD);
		if (wish.frames)
			source = prefetch(enframe(source), FRAMES_AHEAD);
	}
	if (pump(source, files_sink_open(out, source), &outcome) < 0)
		return CLI_UNABLE;
	return cli_finish(report_files("Wrote", out, &outcome));
}
