// SPDX-License-Identifier: MIT
/* sdi-compliance: check a card and its driver against the specification, stage by stage. */
#include <string.h>
#include <unistd.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "rig.h"

#define STAGE_NAMES \
	"registers,interrupt,clock-interrupt,ioctl,bus,dma,loopback,input-interrupt,cable"

/* Each builds on those before it. One stage may take several rows. */
static const struct stage stages[] = {
	{ "registers", register_checks, 0 },
	{ "registers", board_checks, 0 },
	{ "interrupt", interrupt_checks, 0 },
	{ "clock-interrupt", clock_interrupt_checks, 0 },
	{ "ioctl", node_checks, 0 },
	{ "ioctl", port_checks, 0 },
	{ "ioctl", interface_claim_checks, 0 },
	{ "bus", bus_checks, 0 },
	{ "dma", dma_checks, STAGE_RECEIVES },
	{ "dma", interface_dma_checks, 0 },
	{ "loopback", loopback_checks, STAGE_LOOPBACK | STAGE_RECEIVES },
	{ "loopback", interface_loopback_checks, STAGE_LOOPBACK | STAGE_RECEIVES },
	{ "input-interrupt", input_interrupt_checks, STAGE_LOOPBACK },
	{ "cable", cable_checks, STAGE_RECEIVES },
	{ "cable", interface_cable_checks, STAGE_RECEIVES },
};

static const char *const verdict_names[] = { "passed", "failed", "skipped" };

static const char *device, *chosen_checks = "";
static unsigned int chosen_stages;
static bool keep_going, json;

struct tally {
	unsigned int verdicts[ARRAY_SIZE(verdict_names)];
	unsigned int total;
	const char *failed_stage;
	bool scatter_checked;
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
			return cli_bad_value(option, text, "some of " STAGE_NAMES);
		chosen_stages |= named;
		word += length;
	} while (*word++);
	return 0;
}

static const struct cli_option options[] = {
	CLI_OPTION_DEVICE(&device),
	{ "stage", "LIST", "Only these stages, with commas between", parse_stages, NULL },
	{ "check", "TEXT", "Only the checks that have this in their names", cli_string,
	  &chosen_checks },
	{ "keep-going", NULL, "Go on to later stages after one has failed", cli_flag, &keep_going },
	CLI_OPTION_JSON(&json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[OPTION]...",
	.summary =
		"Check a card and its driver against the specification. It takes the whole card,\n"
		"and the last stage needs the output cabled to the input. The stages are:\n" STAGE_NAMES,
	.options = options,
	.examples = "  sdi-compliance --device 0000:03:00.0\n"
		    "  sdi-compliance --stage registers,interrupt\n"
		    "  sdi-sim -- sdi-compliance\n",
};

static void report(struct tally *tally, const struct stage *stage, const struct check *check,
		   const struct outcome *outcome)
{
	enum verdict verdict = outcome->verdict;

	tally->verdicts[verdict]++;
	tally->total++;
	if (tally->checks) {
		struct json_object *row = json_add_object(tally->checks, NULL);

		json_add_text(row, "stage", stage->name);
		json_add_text(row, "name", check->name);
		json_add_text(row, "result", verdict_names[verdict]);
		json_add_text(row, "message", verdict == PASSED ? NULL : outcome->why);
		json_add_text(row, "section", outcome->cites);
		return;
	}
	printf("%s %u %s: %s%s%s\n", verdict == FAILED ? "not ok" : "ok", tally->total, stage->name,
	       check->name, verdict == SKIPPED ? " # SKIP " : "",
	       verdict == SKIPPED ? outcome->why : "");
	if (verdict == FAILED)
		printf("# %s\n# See docs/%s.\n", outcome->why, outcome->cites);
	cli_flush();
}

/* A card that ignores its scatter lists would write all over a machine that has no IOMMU. */
static bool is_unsafe(const struct stage *stage)
{
	return stage->flags & STAGE_RECEIVES && rig.exposed && !rig.scatters;
}

/* NULL, or why the checks of a stage cannot run. */
static const char *obstacle(const struct tally *tally, const struct stage *stage)
{
	if (!keep_going && tally->failed_stage && strcmp(tally->failed_stage, stage->name) != 0)
		return "an earlier stage failed";
	if (is_unsafe(stage) && tally->scatter_checked)
		return "there is no IOMMU, and the card has not been seen to follow a scatter list";
	return NULL;
}

static void run_check(struct tally *tally, const struct stage *stage, const struct check *check)
{
	struct outcome outcome = { .verdict = SKIPPED, .cites = check->cites };
	const char *why = obstacle(tally, stage);

	if (json)
		cli_progress("%s: %s", stage->name, check->name);
	if (why)
		snprintf(outcome.why, sizeof(outcome.why), "%s", why);
	else if (!cli_stopping())
		outcome = rig_run(stage, check);
	/* A signal can make a check fail, so its verdict would mean nothing. */
	tally->interrupted = cli_stopping();
	if (tally->interrupted)
		return;
	tally->scatter_checked |= check->run == scatter_check.run;
	if (outcome.verdict == FAILED && !tally->failed_stage)
		tally->failed_stage = stage->name;
	report(tally, stage, check, &outcome);
}

static bool is_chosen(const struct stage *stage, const struct check *check)
{
	return (!chosen_stages || chosen_stages >> (stage - stages) & 1) &&
	       strstr(check->name, chosen_checks);
}

static void run_stage(struct tally *tally, const struct stage *stage)
{
	static const struct stage bus = { "bus", &scatter_check, 0 };

	for (const struct check *check = stage->checks; check->name; check++) {
		if (!is_chosen(stage, check))
			continue;
		if (is_unsafe(stage) && !tally->scatter_checked)
			run_check(tally, &bus, &scatter_check);
		run_check(tally, stage, check);
	}
}

static bool any_is_chosen(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(stages); i++) {
		for (const struct check *check = stages[i].checks; check->name; check++) {
			if (is_chosen(&stages[i], check))
				return true;
		}
	}
	return false;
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
	if (!any_is_chosen())
		return cli_fail("no check of the chosen stages has \"%s\" in its name",
				chosen_checks);
	if (rig_open(device))
		return CLI_UNABLE;
	cli_catch_signals(cli_note_line, _exit);

	if (json) {
		result = json_object_new_object();
		json_add_text(result, "device", rig.path);
		json_add_text(result, "serial", rig.info.serial);
		tally.checks = json_add_array(result, "checks");
	} else {
		puts("TAP version 13");
	}
	for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
		run_stage(&tally, &stages[i]);
	rig_close();
	if (rig.raw_refused)
		cli_note(
			"some checks were skipped, so this run does not show that the card conforms; they need root, debugfs and a kernel that is not locked down");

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
