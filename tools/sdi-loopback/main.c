// SPDX-License-Identifier: MIT
/* sdi-loopback: play, capture and compare. */
#include <inttypes.h>
#include <sys/resource.h>

#include <libavutil/time.h>

#include "lib/cli/filename.h"
#include "loopback.h"

#define PICTURES_AHEAD 2
#define DEFAULT_PICTURES 30

static const char *save;
static uint32_t input_streams;
static bool strict;

static const struct cli_option options[] = {
	OPTIONS_CARD,
	{ "input-streams", "LIST", "The inputs that the cable leads to; else as --streams",
	  cli_streams, &input_streams },
	OPTIONS_COMMON,
	{ "loop", NULL, "Start again at the input's end", cli_flag, &settings.loop },
	{ "save", "FILE", "Save the last picture that came back, as a .png for example", cli_string,
	  &save },
	{ "strict", NULL, "Also fail if this machine did not keep up", cli_flag, &strict },
	{ "timeout", "TIME", "How long to wait for a picture to come back; 5s by default",
	  parse_span, &settings.timeout },
	OPTIONS_INPUT,
	CLI_OPTIONS_END
};

static const struct cli_command command = {
	.usage = "[OPTION]... [IN]",
	.summary =
		"Play IN, capture it again and compare every sample of picture and sound: the first test\n"
		"of a card or a cable. By default IN is 30 pictures of UHD noise with 16 channels of sound.",
	.options = options,
	.examples = "  sdi-sim -- sdi-loopback --count 5\n"
		    "  sdi-loopback --format 2160p30:rgb-12 --count 1800 --strict\n"
		    "  sdi-loopback --streams 1 --input-streams 2 --format 1080i50\n"
		    "  sdi-loopback --save back.png clip.mov\n",
};

static bool link_is_good(const struct verdict *v)
{
	return v->pictures && !v->changed && !v->sound_changed && !v->packets_changed &&
	       !v->crc_errors && !v->lost;
}

/* In cores. */
static double cpu_share(int64_t start_us)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return ((double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1e6 +
		(double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec)) /
	       (double)(av_gettime_relative() - start_us + 1);
}

static void print_json(const struct verdict *v, bool passed, double cores)
{
	struct json_object *result = json_object_new_object();

	json_add_bool(result, "passed", passed);
	json_add_text(result, "format", sdi_format_name(v->format));
	json_add_uint(result, "pictures", v->pictures);
	json_add_uint(result, "samples", v->samples);
	json_add_uint(result, "changed", v->changed);
	json_add_uint(result, "clipped", v->clipped);
	json_add_uint(result, "crc_errors", v->crc_errors);
	json_add_uint(result, "lost", v->lost);
	json_add_uint(result, "channels", v->channels);
	json_add_uint(result, "sound_samples", v->sound_samples);
	json_add_uint(result, "sound_changed", v->sound_changed);
	json_add_uint(result, "packets", v->packets);
	json_add_uint(result, "packets_changed", v->packets_changed);
	json_add_bool(result, "crossed", v->crossed);
	json_add_uint(result, "resent", v->resent);
	json_add_uint(result, "idle", v->idle);
	json_add_real(result, "cpu_cores", cores, 2);
	json_add_text(result, "first_fault", v->first_fault[0] ? v->first_fault : NULL);
	cli_print_json(stdout, result);
}

static void print_text(const struct verdict *v, bool passed)
{
	printf("%s: %" PRIu64 " picture%s of %s came back%s\n", passed ? "PASS" : "FAIL",
	       v->pictures, v->pictures == 1 ? "" : "s", sdi_format_name(v->format),
	       link_is_good(v) ? " with no sample changed by the link" : "");
	if (v->first_fault[0])
		printf("  First     %s\n", v->first_fault);
	printf("  Picture   %" PRIu64 " samples compared, %" PRIu64 " changed\n", v->samples,
	       v->changed);
	if (v->clipped)
		printf("            %" PRIu64
		       " of the input's codes are reserved by SDI, and were clipped before sending\n",
		       v->clipped);
	if (v->channels)
		printf("  Sound     %" PRIu64 " samples in %u channel%s compared, %" PRIu64
		       " changed\n",
		       v->sound_samples, v->channels, v->channels == 1 ? "" : "s",
		       v->sound_changed);
	if (v->packets)
		printf("  Packets   %" PRIu64 " compared, %" PRIu64 " changed\n", v->packets,
		       v->packets_changed);
	printf("  Link      %" PRIu64 " CRC errors, %" PRIu64 " pictures lost%s\n", v->crc_errors,
	       v->lost, v->crossed ? "; links are crossed, and were put right" : "");
	if (v->resent || v->idle)
		printf("  Machine   fell behind real time: %" PRIu64 " idle pictures, %" PRIu64
		       " sent again\n",
		       v->idle, v->resent);
}

/* The faults were for the link, and must not be applied to this file as well. */
static int prepare_save(void)
{
	unsigned int faults = settings.stream.fault_count;
	struct wish unused = { 0 };
	int ret;

	if (stream_is_output(save) || name_is_standard(save))
		return fail("--save takes the name of a media file, such as back.png");
	settings.stream.fault_count = 0;
	ret = sink_prepare(save, &unused);
	settings.stream.fault_count = faults;
	return ret;
}

static int save_last(struct sink *sink, struct item *last, bool failed)
{
	int ret = 0;

	last->present = last->packet_count = 0;
	if (!failed && last->image)
		ret = sink->write(sink, last);
	return sink->close(sink, failed || ret < 0) < 0 || ret < 0 ? -1 : 0;
}

static int run(char *const *name, struct verdict *verdict)
{
	const struct wish wish = { .pattern_pictures =
					   settings.loop ? UINT64_MAX : DEFAULT_PICTURES };
	struct source *source = prefetch(source_open(name, 1, &wish), PICTURES_AHEAD);
	struct sink *sink = save ? files_sink_open(save, source) : NULL;
	int ret = -1;

	if (source && (sink || !save))
		ret = loopback_run(source, input_streams ? input_streams : settings.streams,
				   verdict);
	if (sink && save_last(sink, &verdict->last, ret < 0) < 0)
		ret = -1;
	source_close(source);
	item_clear(&verdict->last);
	return ret;
}

int main(int argc, char **argv)
{
	static char *const noise[] = { "pattern:noise" };
	int64_t start_us = av_gettime_relative();
	struct verdict verdict = { 0 };
	bool passed;
	int first;

	media_init("sdi-loopback");
	settings.few_pictures = true;
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first > 1)
		return cli_fail("give one input at most");
	if (source_name_inputs(argv + first, argc - first) < 0 || (save && prepare_save() < 0) ||
	    card_check() < 0 || run(first < argc ? argv + first : noise, &verdict) < 0)
		return CLI_UNABLE;
	if (!verdict.pictures && !verdict.lost)
		return cli_fail("stopped before a picture came back");

	passed = link_is_good(&verdict) && !(strict && (verdict.resent || verdict.idle));
	if (settings.json)
		print_json(&verdict, passed, cpu_share(start_us));
	else
		print_text(&verdict, passed);
	return cli_finish(passed ? CLI_FINE : CLI_FAULT);
}
