// SPDX-License-Identifier: MIT
/* sdi-compliance: check a card and its driver against the specification, stage by stage. */
#include <string.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "rig.h"

/* Each builds on those before it. One stage may take several rows. */
static const struct stage stages[] = {
	{ "registers", register_checks, false },
	{ "interrupt", interrupt_checks, false },
	{ "ioctl", node_checks, false },
	{ "ioctl", port_checks, false },
	{ "ioctl", interface_claim_checks, false },
	{ "dma", dma_checks, false },
	{ "dma", interface_dma_checks, false },
	{ "loopback", loopback_checks, true },
	{ "loopback", interface_loopback_checks, true },
	{ "cable", cable_checks, false },
	{ "cable", interface_cable_checks, false },
};

static const char *const verdict_names[] = { "passed", "failed", "skipped" };

static const char *device;
static unsigned int chosen_stages;
static bool keep_going, json;

struct tally {
	unsigned int verdicts[ARRAY_SIZE(verdict_names)];
	unsigned int total;
	const char *failed_stage;
	bool interrupted; /* before the last check had a result */
	struct json_object *checks; /* NULL unless --json */
};

static int parse_stages(const struct cli_option *option, const char *text)
{
	const char *word = text;

	do {
		size_t length = strcspn(word, ",");
		unsigned int named = 0;

		for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
			if (strlen(stages[i].name) == length &&
			    !strncasecmp(word, stages[i].name, length))
				named |= 1U << i;
		}
		if (!named)
			return cli_bad_value(
				option, text,
				"some of registers,interrupt,ioctl,dma,loopback,cable");
		chosen_stages |= named;
		word += length;
	} while (*word++);
	return 0;
}

static const struct cli_option options[] = {
	CLI_OPTION_DEVICE(&device),
	{ "stage", "LIST", "Only these of registers,interrupt,ioctl,dma,loopback,cable",
	  parse_stages, NULL },
	{ "keep-going", NULL, "Go on to later stages after one has failed", cli_flag, &keep_going },
	CLI_OPTION_JSON(&json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[OPTION]...",
	.summary =
		"Check a card and its driver against the specification. It takes the whole card,\n"
		"and the last stage needs the output cabled to the input.",
	.options = options,
	.examples = "  sdi-compliance --device 0000:03:00.0\n"
		    "  sdi-compliance --stage registers,interrupt\n"
		    "  sdi-sim -- sdi-compliance\n",
};

static void report(struct tally *tally, const struct stage *stage, const struct check *check,
		   enum verdict verdict, const char *why)
{
	tally->verdicts[verdict]++;
	tally->total++;
	if (tally->checks) {
		struct json_object *row = json_add_object(tally->checks, NULL);

		json_add_text(row, "stage", stage->name);
		json_add_text(row, "name", check->name);
		json_add_text(row, "result", verdict_names[verdict]);
		json_add_text(row, "message", verdict == PASSED ? NULL : why);
		json_add_text(row, "section", check->cites);
		return;
	}
	printf("%s %u %s: %s%s%s\n", verdict == FAILED ? "not ok" : "ok", tally->total, stage->name,
	       check->name, verdict == SKIPPED ? " # SKIP " : "", verdict == SKIPPED ? why : "");
	if (verdict == FAILED)
		printf("# %s\n# See docs/%s.\n", why, check->cites);
	cli_flush();
}

static void run_stage(struct tally *tally, const struct stage *stage)
{
	bool blocked =
		!keep_going && tally->failed_stage && strcmp(tally->failed_stage, stage->name) != 0;

	for (const struct check *check = stage->checks; check->name; check++) {
		const char *why = "an earlier stage failed";
		enum verdict verdict = SKIPPED;

		if (json)
			cli_progress("%s: %s", stage->name, check->name);
		if (!blocked && !cli_stopping())
			verdict = rig_run(stage, check, &why);
		/* A signal can make a check fail, so its verdict would mean nothing. */
		tally->interrupted = cli_stopping();
		if (tally->interrupted)
			return;
		if (verdict == FAILED && !tally->failed_stage)
			tally->failed_stage = stage->name;
		report(tally, stage, check, verdict, why);
	}
}

int main(int argc, char **argv)
{
	struct json_object *result = NULL;
	struct tally tally = { 0 };
	int first;

	cli_init("sdi-compliance");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (first != argc)
		return cli_fail("it takes no operand; name a card with --device");
	if (rig_open(device))
		return CLI_UNABLE;
	cli_catch_signals();

	if (json) {
		result = json_object_new_object();
		json_add_text(result, "device", rig.path);
		json_add_text(result, "serial", rig.info.serial);
		tally.checks = json_add_array(result, "checks");
	} else {
		puts("TAP version 13");
	}
	for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
		if (!chosen_stages || chosen_stages >> i & 1)
			run_stage(&tally, &stages[i]);
	}
	rig_close();

	if (json) {
		for (size_t i = 0; i < ARRAY_SIZE(verdict_names); i++)
			json_add_uint(result, verdict_names[i], tally.verdicts[i]);
		json_add_bool(result, "interrupted", tally.interrupted);
		cli_print_json(stdout, result);
	} else if (tally.interrupted) {
		printf("Bail out! Interrupted after %u checks.\n", tally.total);
	} else {
		printf("1..%u\n# %u passed, %u failed, %u skipped\n", tally.total,
		       tally.verdicts[PASSED], tally.verdicts[FAILED], tally.verdicts[SKIPPED]);
	}
	if (tally.interrupted)
		return cli_finish(cli_fail("interrupted before the last check"));
	return cli_finish(tally.verdicts[FAILED] ? CLI_FAULT : CLI_FINE);
}
