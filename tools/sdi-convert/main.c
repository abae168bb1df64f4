// SPDX-License-Identifier: MIT
/* sdi-convert: between media files and stream files, with no card. */
#include <stdlib.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/media/media.h"
#include "lib/pipeline/options.h"
#include "lib/pipeline/sinks.h"
#include "lib/pipeline/sources.h"
#include "lib/pipeline/transfer.h"

#define PICTURES_AHEAD 2

static const char summary[] =
	"Convert between media files, patterns and SDI stream files.\n"
	"Stream files are .sdi, .u16, .hex, .bits and .pcap; %d in a name is the stream's or the\n"
	"picture's number. Patterns are pattern:bars, :moving-bars, :checkfield, :position, :noise,\n"
	":flash and :black. Anything else, or -, is media.";

static const char examples[] =
	"  sdi-convert --format 2160p30:rgb-12 clip.mov clip.sdi\n"
	"  sdi-convert --format 1080i50 --lines 20-23 pattern:bars bars.hex\n"
	"  sdi-convert --count 2 --fault crc:stream=3,frame=1,line=42 pattern:bars bad%d.u16\n"
	"  sdi-convert capture.pcap capture.mov\n";

/* Reading, formatting and writing each have a thread. A copy word for word needs none. */
static int convert(struct source_context *sources, struct sink_context *sinks, char *const names[2],
		   bool json)
{
	FILE *to = name_is_standard(names[1]) ? stderr : stdout;
	char line[TOOL_MESSAGE_SIZE];
	struct outcome outcome = { 0 };
	struct request request = { 0 };
	struct source *source = NULL;
	struct sink *sink = NULL;
	int ret = output_protect(sinks, names[0], sources->config->audio_file);

	ret = ret ?: output_check(sinks, names[1], &request);
	ret = ret ?: list_source_open(sources, names, 1, &request, &source);
	sources->damage.unchecked = !ret && source->frames;
	if (!ret && !source->frames) {
		ret = prefetch(PICTURES_AHEAD, &source);
		if (!ret && request.frames)
			ret = encode_source(&source) ?: prefetch(FRAMES_AHEAD, &source);
	}
	ret = ret ?: files_sink_open(sinks, names[1], source, &sink);
	ret = ret ?: transfer(source, sink, cli_progress_line, &outcome);
	ret = transfer_end(source, sink, ret);
	if (ret < 0)
		return ret;

	outcome.pictures -= sinks->abandoned;
	if (json)
		cli_print_json(to, report_json(&outcome, &sources->damage, sinks));
	else if (outcome.pictures)
		cli_print_line(to, report_line("Wrote", &outcome, &sources->damage, sinks, line));
	return report_verdict(&outcome, &sources->damage, sinks);
}

int main(int argc, char **argv)
{
	struct common_config common = COMMON_CONFIG_INIT(cli_note_line);
	struct input_config input = { 0 };
	struct output_config output = { 0 };
	struct source_context sources = { .common = &common, &input, &media_reader };
	struct sink_context sinks = { .common = &common, &output, &media_writer };
	bool json = false;
	const struct cli_option options[] = {
		OPTIONS_COMMON(&common, &json),
		OPTION_DURATION(&common),
		OPTIONS_INPUT(&common, &input),
		OPTIONS_OUTPUT(&common, &output),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = { "[OPTION]... IN OUT", summary, options, examples,
					     false };
	int first, status;

	cli_init("sdi-convert");
	cli_catch_signals(cli_note_line, _exit);
	media_init();
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first != 2)
		return cli_fail(
			"give one input and one output, as in 'sdi-convert clip.mov clip.sdi'");

	status = convert(&sources, &sinks, argv + first, json);
	if (status < 0)
		status = cli_fail_tool();
	sink_context_free(&sinks);
	return cli_finish(status);
}
