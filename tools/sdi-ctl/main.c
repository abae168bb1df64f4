// SPDX-License-Identifier: MIT
/* sdi-ctl: see and set cards, beside whatever streams through them. */
#include <stdlib.h>
#include <string.h>

#include "ctl.h"

static const struct {
	const char *name;
	int (*run)(int argc, char **argv);
} commands[] = {
	{ "list", ctl_list }, { "status", ctl_status },	  { "watch", ctl_watch },
	{ "set", ctl_set },   { "formats", ctl_formats }, { "payload-id", ctl_payload_id },
};

int ctl_parse(const struct cli_command *command, int argc, char **argv)
{
	int first = cli_parse(command, argc, argv);

	if (first < 0)
		return first;
	if (first < argc)
		return tool_fail(-EINVAL,
				 "%s takes no operand such as '%s'; try 'sdi-ctl %s --help'",
				 argv[0], argv[first], argv[0]);
	return 0;
}

/* Move the sub-command to argv[1], so that options may also come before it. */
static void bring_forward(char **argv, int at)
{
	char *name = argv[at];

	memmove(&argv[2], &argv[1], (at - 1) * sizeof(*argv));
	argv[1] = name;
}

int main(int argc, char **argv)
{
	const char *device = NULL;
	bool json = false;
	const struct cli_option options[] = {
		CLI_OPTION_DEVICE(&device),
		CLI_OPTION_JSON(&json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "COMMAND [OPTION]...",
		.summary =
			"See and set SDI cards. Each command has its own --help.\n\n"
			"Commands:\n"
			"  list                      The cards\n"
			"  status                    A card's clock, signals, owners and counters\n"
			"  watch                     A line for each change\n"
			"  set                       A card's reference, offset and loopback\n"
			"  formats                   The formats, with filters\n"
			"  payload-id                Build or explain a payload ID",
		.options = options,
		.examples = "  sdi-sim -- sdi-ctl status\n"
			    "  sdi-ctl set --reference external\n"
			    "  sdi-ctl formats --size 3840x2160 --rate 25\n",
		.stop_at_operand = true,
	};
	int first;

	cli_init("sdi-ctl");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (first == argc)
		return cli_fail("give a command: list, status, watch, set, formats or payload-id");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[first], commands[i].name)) {
			bring_forward(argv, first);
			return cli_finish(commands[i].run(argc - 1, argv + 1));
		}
	}
	return cli_fail(
		"unknown command '%s'; give list, status, watch, set, formats or payload-id",
		argv[first]);
}
