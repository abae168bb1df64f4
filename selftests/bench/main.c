// SPDX-License-Identifier: GPL-2.0-only
/* sdi-bench: what formatting costs on this machine. docs/performance.md gives the method. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "bench.h"
#include "codec/layout.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"

#define MAX_POOL_MIB 16384

enum part {
	ALL,
	CODEC,
	SERIAL,
	ANCILLARY,
	CHECK,
	FILES,
	MEMORY,
	PROFILE
};

/* clang-format off */
#define EVERYDAY(name)						\
	{ .format = (name) },					\
	{ .format = (name), .unaligned = true },		\
	{ .format = (name), .layout = SDI_LAYOUT_V210 },	\
	{ .format = (name), .layout = SDI_LAYOUT_UYVY }
/* clang-format on */

/* The everyday formats, then every other system and interface in planar, then every other layout. */
static const struct {
	const char *format;
	enum sdi_layout layout;
	enum sdi_division division;
	bool unaligned;
} usual[] = {
	EVERYDAY("1280x720p60:ycbcr422-10"),
	EVERYDAY("1920x1080i50:ycbcr422-10"),
	EVERYDAY("1920x1080p30:ycbcr422-10"),
	EVERYDAY("3840x2160p30:ycbcr422-10"),
	EVERYDAY("3840x2160p60:ycbcr422-10@12g"),
	{ .format = "1920x1080i50:ycbcr422-10", .layout = SDI_LAYOUT_V210, .unaligned = true },
	{ .format = "3840x2160p30:ycbcr422-10", .layout = SDI_LAYOUT_V210, .unaligned = true },
	{ .format = "3840x2160p30:ycbcr422-10", .layout = SDI_LAYOUT_UYVY, .unaligned = true },
	{ .format = "1920x1080p60:ycbcr422-10" },
	{ .format = "1920x1080p30:rgb-10" },
	{ .format = "1920x1080p30:rgb-12" },
	{ .format = "1920x1080p30:ycbcra444-10" },
	{ .format = "1920x1080p30:ycbcr422-12" },
	{ .format = "2048x1080p24:xyz-12" },
	{ .format = "1920x1080p60:ycbcr422-12" },
	{ .format = "1920x1080p60:rgb-10" },
	{ .format = "2048x1080p60:rgb-12" },
	{ .format = "1920x1080p60:ycbcr422-10@3g-a" },
	{ .format = "1920x1080p60:ycbcr422-10@3g-b" },
	{ .format = "3840x2160p30:ycbcr422-10@6g" },
	{ .format = "3840x2160p30:ycbcr422-10@dual-3g" },
	{ .format = "3840x2160p60:ycbcr422-10@quad-3g-a" },
	{ .format = "3840x2160p60:ycbcr422-10@quad-3g-b" },
	{ .format = "3840x2160p30:ycbcr420-10" },
	{ .format = "4096x2160p24:ycbcr422-10", .division = SDI_DIVISION_SQUARE },
	{ .format = "3840x2160p30:rgb-10" },
	{ .format = "3840x2160p30:ycbcr444-10" },
	{ .format = "3840x2160p30:ycbcr422-12" },
	{ .format = "4096x2160p30:rgb-12" },
	{ .format = "4096x2160p30:rgb-12", .unaligned = true },
	{ .format = "3840x2160p30:ycbcr444-12" },
	{ .format = "3840x2160p30:ycbcr420-10", .layout = SDI_LAYOUT_P010 },
	{ .format = "3840x2160p30:ycbcr422-10", .layout = SDI_LAYOUT_P210 },
	{ .format = "3840x2160p30:rgb-10", .layout = SDI_LAYOUT_R210 },
	{ .format = "3840x2160p30:rgb-12", .layout = SDI_LAYOUT_R12L },
	{ .format = "1920x1080p30:rgba-10", .layout = SDI_LAYOUT_BGRA },
	{ .format = "3840x2160p30:rgb-12", .layout = SDI_LAYOUT_RGB48 },
	{ .format = "4096x2160p30:rgba-10", .layout = SDI_LAYOUT_RGBA64 },
	{ .format = "2048x1080p24:xyz-12", .layout = SDI_LAYOUT_XYZ48 },
};

static struct {
	const struct sdi_format *format;
	int layout; /* -1 for any, as is @division */
	int division;
	int part;
	unsigned int rounds;
	unsigned int pool_mib;
	bool unaligned;
	bool huge_pages;
	bool json;
} options = { .layout = -1, .division = -1, .rounds = 21, .pool_mib = 384 };

static int parse_layout(const struct cli_option *option, const char *text)
{
	char names[256] = "one of";

	for (options.layout = 0; options.layout < SDI_LAYOUTS; options.layout++) {
		const char *name = sdi_layout_name(options.layout);

		if (!strcasecmp(text, name))
			return 0;
		snprintf(names + strlen(names), sizeof(names) - strlen(names), " %s", name);
	}
	return cli_bad_value(option, text, names);
}

static int parse_amount(const struct cli_option *option, const char *text)
{
	int64_t most = option->target == &options.rounds ? MAX_ROUNDS : MAX_POOL_MIB, value;
	int status = cli_number(option, text, 1, most, &value);

	if (!status)
		*(unsigned int *)option->target = value;
	return status;
}

static const struct cli_option option_table[] = {
	{ "format", "NAME", "Only this format, which may be any, in each layout that holds it",
	  cli_format, &options.format },
	{ "layout", "NAME", "Only this layout: planar, v210, uyvy and so on", parse_layout, NULL },
	CLI_OPTION_DIVISION(&options.division),
	{ "part", "all|codec|serial|ancillary|check|files|memory|profile",
	  "What to measure. \"all\" lacks the profile; --format or --layout makes it codec",
	  cli_choice, &options.part },
	{ "rounds", "N", "Turns for each contender; 21 by default", parse_amount, &options.rounds },
	{ "pool", "MIB",
	  "Pictures, and frames, to go round; 384 by default. Keep it well above the cache",
	  parse_amount, &options.pool_mib },
	{ "unaligned", NULL, "Start every picture 16 bytes off a cache line", cli_flag,
	  &options.unaligned },
	{ "huge-pages", NULL, "Ask for transparent huge pages, in place of pages of 4 KiB",
	  cli_flag, &options.huge_pages },
	CLI_OPTION_JSON(&options.json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[OPTION]...",
	.summary = "Time libsdi's encoder and decoder against a memcpy: one thread, out of cache.",
	.options = option_table,
	.examples = "  sdi-bench\n"
		    "  sdi-bench --format 2160p30 --layout planar --json\n"
		    "  SDI_CPU=avx2 sdi-bench --layout v210\n",
};

static size_t choose_cases(struct bench_case *cases)
{
	size_t count = 0, choices = options.format ? SDI_LAYOUTS : ARRAY_SIZE(usual);

	for (size_t i = 0; i < choices; i++) {
		struct bench_case one = { .format = options.format, .layout = (enum sdi_layout)i };

		if (!options.format) {
			must(sdi_format_parse(usual[i].format, &one.format));
			one.layout = usual[i].layout;
			one.division = usual[i].division;
			one.unaligned = usual[i].unaligned;
		}
		/* With --unaligned, such a case would repeat its aligned twin. */
		if (one.unaligned && options.unaligned)
			continue;
		one.unaligned |= options.unaligned;
		if (options.division >= 0 &&
		    (options.format || !sdi_format_check_division(one.format, options.division)))
			one.division = options.division;
		if (sdi_layout_fits(one.layout, one.format) &&
		    (options.layout < 0 || options.layout == (int)one.layout))
			cases[count++] = one;
	}
	return count;
}

static void describe_run(struct bench *bench)
{
	FILE *file = fopen("/proc/cpuinfo", "re");
	char line[256], cpu[128] = "unknown CPU", family[16] = "";

	while (file && fgets(line, sizeof(line), file) && line[0] != '\n') {
		sscanf(line, "model name : %100[^\n]", cpu);
		sscanf(line, "cpu family : %15[^\n]", family);
	}
	if (file)
		fclose(file);
	if (family[0])
		snprintf(cpu + strlen(cpu), sizeof(cpu) - strlen(cpu), ", family %s", family);
	if (!bench->json) {
		cli_put_text(stdout, cpu);
		printf("; %s; %u rounds; pools of %u MiB%s.\n", sdi_cpu_name(sdi_cpu_level()),
		       options.rounds, options.pool_mib,
		       options.huge_pages ? " in huge pages" : "");
		return;
	}
	json_add_text(bench->json, "cpu", cpu);
	json_add_text(bench->json, "level", sdi_cpu_name(sdi_cpu_level()));
	json_add_uint(bench->json, "rounds", options.rounds);
	json_add_uint(bench->json, "pool_mib", options.pool_mib);
	json_add_bool(bench->json, "huge_pages", options.huge_pages);
}

static bool wanted(enum part part)
{
	return options.part == ALL || options.part == (int)part;
}

int main(int argc, char **argv)
{
	struct bench_case cases[ARRAY_SIZE(usual) + SDI_LAYOUTS];
	struct bench bench = { 0 };
	bool right = true;
	size_t count;
	int first;

	cli_init("sdi-bench");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (first != argc)
		return cli_fail("it takes only options; see --help");
	if ((options.format || options.layout >= 0) && options.part != PROFILE) {
		if (!wanted(CODEC))
			return cli_fail(
				"--format and --layout go only with --part codec or profile");
		options.part = CODEC;
	}
	count = choose_cases(cases);
	if (!count)
		return cli_fail(
			"the %s layout cannot hold %s; leave out --layout to time those that can",
			sdi_layout_name(options.layout),
			options.format ? options.format->name : "any usual case");

	bench.rounds = options.rounds;
	bench.pool_size = options.pool_mib * MIB;
	bench.pictures.huge_pages = options.huge_pages;
	bench.frames.huge_pages = options.huge_pages;
	bench.spare.huge_pages = options.huge_pages;
	bench.json = options.json ? must_have(json_object_new_object()) : NULL;
	describe_run(&bench);
	if (wanted(CODEC))
		right &= bench_codec(&bench, cases, count);
	if (wanted(SERIAL))
		right &= bench_serial(&bench);
	if (wanted(ANCILLARY))
		right &= bench_ancillary(&bench);
	if (wanted(CHECK))
		right &= bench_check(&bench);
	if (wanted(FILES))
		right &= bench_files(&bench);
	if (wanted(MEMORY))
		right &= bench_memory(&bench);
	if (options.part == PROFILE)
		bench_profile(&bench, cases, count);
	if (bench.json)
		cli_print_json(stdout, bench.json);
	pool_free(&bench.pictures);
	pool_free(&bench.frames);
	pool_free(&bench.spare);
	return cli_finish(right ? CLI_FINE : CLI_FAULT);
}
