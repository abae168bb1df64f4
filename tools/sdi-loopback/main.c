// SPDX-License-Identifier: MIT
/* sdi-loopback: play, capture and compare. */
#include <inttypes.h>
#include <sys/resource.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/media/media.h"
#include "lib/pipeline/options.h"
#include "lib/pipeline/sources.h"
#include "lib/pipeline/transfer.h"
#include "loopback.h"

#define PICTURES_AHEAD 2
#define DEFAULT_PICTURES 30

struct test {
	struct common_config common;
	struct input_config input;
	struct card_config card;
	uint32_t input_streams;
	const char *save;
	bool strict, json;
};

static const char summary[] =
	"Play IN, capture it again and compare every sample of picture and audio: the first test\n"
	"of a card or a cable. By default IN is 30 pictures of UHD noise with 16 channels of audio.";

static const char examples[] = "  sdi-sim -- sdi-loopback --count 5\n"
			       "  sdi-loopback --format 2160p30:rgb-12 --count 1800 --strict\n"
			       "  sdi-loopback --streams 1 --input-streams 2 --format 1080i50\n"
			       "  sdi-loopback --save back.png clip.mov\n";

static bool link_is_good(const struct verdict *v)
{
	return v->pictures && !v->changed && !v->audio_changed && !v->packets_changed &&
	       !v->crc_errors && !v->damaged && !v->lost;
}

/* In cores. */
static double cpu_share(double start)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return ((double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
		(double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6) /
	       (seconds_now() - start);
}

static void print_json(const struct verdict *v, bool passed, double cores)
{
	struct json_object *result = json_object_new_object();

	json_add_bool(result, "passed", passed);
	json_add_bool(result, "interrupted", v->interrupted);
	json_add_text(result, "format", sdi_format_name(v->format));
	json_add_uint(result, "pictures", v->pictures);
	json_add_uint(result, "samples", v->samples);
	json_add_uint(result, "changed", v->changed);
	json_add_uint(result, "clipped", v->clipped);
	json_add_uint(result, "crc_errors", v->crc_errors);
	json_add_uint(result, "damaged", v->damaged);
	json_add_uint(result, "lost", v->lost);
	json_add_uint(result, "channels", v->channels);
	json_add_uint(result, "sound_samples", v->audio_samples);
	json_add_uint(result, "sound_changed", v->audio_changed);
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
	if (v->interrupted)
		printf("  Stopped   by a signal, before the end of the test\n");
	if (v->first_fault[0])
		printf("  First     %s\n", v->first_fault);
	printf("  Picture   %" PRIu64 " samples compared, %" PRIu64 " changed\n", v->samples,
	       v->changed);
	if (v->clipped)
		printf("            %" PRIu64
		       " of the input's codes are reserved by SDI, and were clipped before sending\n",
		       v->clipped);
	if (v->channels)
		printf("  Audio     %" PRIu64 " samples in %u channel%s compared, %" PRIu64
		       " changed\n",
		       v->audio_samples, v->channels, v->channels == 1 ? "" : "s",
		       v->audio_changed);
	if (v->packets)
		printf("  Packets   %" PRIu64 " compared, %" PRIu64 " changed\n", v->packets,
		       v->packets_changed);
	printf("  Link      %" PRIu64 " CRC errors, %" PRIu64 " pictures lost%s\n", v->crc_errors,
	       v->lost, v->crossed ? "; links are crossed, and were put right" : "");
	if (v->damaged)
		printf("            %" PRIu64 " frame%s came damaged\n", v->damaged,
		       v->damaged == 1 ? "" : "s");
	if (v->resent || v->idle)
		printf("  Machine   fell behind real time: %" PRIu64 " idle pictures, %" PRIu64
		       " sent again\n",
		       v->idle, v->resent);
}

static int check_save(struct sink_context *sinks, const struct test *test, const char *input)
{
	struct request unused = { 0 };

	if (stream_is_output(test->save) || name_is_standard(test->save))
		return tool_fail(-EINVAL,
				 "--save takes the name of a media file, such as back.png");
	return output_protect(sinks, input, test->input.audio_file) ?:
		       output_check(sinks, test->save, &unused);
}

static int run(const struct test *test, struct source_context *sources, char *const *name,
	       struct verdict *verdict)
{
	const struct request request = { .pattern_pictures =
						 test->input.loop ? UINT64_MAX : DEFAULT_PICTURES };
	const struct output_config output = { 0 };
	struct common_config common = test->common;
	struct sink_context sinks = { .common = &common, &output, &media_writer };
	struct source *source = NULL;
	struct sink *sink = NULL;
	int ret;

	/* The faults are for the link, and not for the picture that is saved. */
	common.stream.fault_count = 0;
	common.dropped = NULL;
	ret = test->save ? check_save(&sinks, test, *name) : 0;
	ret = ret ?: card_check(&test->card, sources);
	ret = ret ?: list_source_open(sources, name, 1, &request, &source);
	ret = ret ?: prefetch(PICTURES_AHEAD, &source);
	if (!ret)
		ret = loopback_run(source, &test->card, test->input_streams ?: test->card.streams,
				   verdict);
	if (!ret && test->save && verdict->last.picture.buffer) {
		verdict->last.present = verdict->last.packet_count = 0;
		ret = files_sink_open(&sinks, test->save, source, &sink);
		ret = ret ?: sink->write(sink, &verdict->last);
	}
	ret = transfer_end(source, sink, ret);
	item_clear(&verdict->last);
	sink_context_free(&sinks);
	return ret;
}

static int test_link(const struct test *test, struct source_context *sources, char *const *name)
{
	double start = seconds_now();
	struct verdict verdict = { 0 };
	bool passed;

	if (run(test, sources, name, &verdict) < 0)
		return cli_fail_tool();
	if (!verdict.pictures && !verdict.lost)
		return cli_fail("stopped before a picture came back");

	passed = link_is_good(&verdict) && !verdict.interrupted &&
		 !(test->strict && (verdict.resent || verdict.idle));
	if (test->json)
		print_json(&verdict, passed, cpu_share(start));
	else
		print_text(&verdict, passed);
	if (verdict.interrupted && link_is_good(&verdict))
		return cli_fail("stopped before the end, so the test is incomplete");
	return passed && !damage_any(&sources->damage) ? CLI_FINE : CLI_FAULT;
}

int main(int argc, char **argv)
{
	struct test test = { .common = COMMON_CONFIG_INIT(cli_note_line), .input.link_test = true };
	struct source_context sources = { .common = &test.common, &test.input, &media_reader };
	char *const noise = (char[]){ "pattern:noise" };
	const struct cli_option options[] = {
		OPTIONS_CARD(&test.card),
		{ "input-streams", "LIST", "The inputs that the cable leads to; else as --streams",
		  cli_streams, &test.input_streams },
		OPTIONS_COMMON(&test.common, &test.json),
		{ "loop", NULL, "Start again at the input's end", cli_flag, &test.input.loop },
		{ "save", "FILE", "Save the last picture that came back, as a .png for example",
		  cli_string, &test.save },
		{ "strict", NULL, "Also fail if this machine did not keep up", cli_flag,
		  &test.strict },
		{ "timeout", "TIME", "How long to wait for a picture to come back; 5s by default",
		  cli_duration, &test.card.timeout },
		OPTIONS_INPUT(&test.common, &test.input),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = { "[OPTION]... [IN]", summary, options, examples,
					     false };
	int first;

	cli_init("sdi-loopback");
	cli_catch_signals(cli_note_line, _exit);
	media_init();
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (argc - first > 1)
		return cli_fail("give one input at most");
	test.input.streams = test.card.streams;
	return cli_finish(test_link(&test, &sources, first < argc ? &argv[first] : &noise));
}
