// SPDX-License-Identifier: MIT
/* sdi-ctl set: a card's reference, offset and loopback. */
#include <errno.h>
#include <string.h>

#include "ctl.h"

static int parse_reference(const struct cli_option *option, const char *text)
{
	struct sdi_settings *settings = option->target;
	struct cli_option choice = *option;

	choice.target = &settings->reference;
	settings->mask |= SDI_SET_REFERENCE;
	return cli_choice(&choice, text);
}

static int parse_offset(const struct cli_option *option, const char *text)
{
	struct sdi_settings *settings = option->target;
	int64_t words;

	if (cli_number(option, text, -SDI_MAX_OFFSET_WORDS, SDI_MAX_OFFSET_WORDS, &words))
		return -EINVAL;
	settings->mask |= SDI_SET_OFFSET;
	settings->offset_words = (int32_t)words;
	return 0;
}

static int parse_loopback(const struct cli_option *option, const char *text)
{
	static const char *const words[] = { "off", "on", "0", "1", "no", "yes", "false", "true" };
	struct sdi_settings *settings = option->target;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			settings->mask |= SDI_SET_LOOPBACK;
			settings->loopback = i % 2;
			return 0;
		}
	}
	return cli_bad_value(option, text, "on or off");
}

/* Take "NAME=VALUE" or "NAME VALUE" from the front. Returns the words used, or -errno. */
static int parse_operand(const struct cli_option *options, int argc, char **argv)
{
	size_t length = strcspn(argv[0], "=");
	const char *value = argv[0][length] ? argv[0] + length + 1 : NULL;

	for (const struct cli_option *option = options; option->name; option++) {
		if (!option->argument || strlen(option->name) != length ||
		    strncmp(option->name, argv[0], length) != 0)
			continue;
		if (!value && argc < 2)
			return tool_fail(-EINVAL, "%s needs a value: %s", option->name,
					 option->argument);
		return option->parse(option, value ? value : argv[1]) ?: value ? 1 : 2;
	}
	return tool_fail(-EINVAL, "unknown setting '%s'; give reference, offset or loopback",
			 argv[0]);
}

/* Options and operands in any order. getopt must not see the "-100" of "offset -100". */
static int parse_all(const struct cli_command *command, int argc, char **argv)
{
	for (;;) {
		int first = cli_parse(command, argc, argv), used;

		if (first < 0)
			return first;
		if (first == argc)
			return 0;
		used = parse_operand(command->options, argc - first, argv + first);
		if (used < 0)
			return used;
		argc -= first + used - 1;
		argv += first + used - 1;
	}
}

static int apply(struct sdi_card *card, const struct sdi_settings *wanted, bool json)
{
	uint32_t capabilities = sdi_card_get_info(card)->capabilities;
	int err = sdi_card_set_settings(card, wanted);
	struct json_object *result;
	struct sdi_settings now;
	char text[CTL_TEXT_SIZE];

	if (err == -EOPNOTSUPP)
		return cli_fail("the card has no %s",
				wanted->loopback && !(capabilities & SDI_CAP_LOOPBACK) ?
					"loopback" :
					"external reference");
	if (err || sdi_card_get_settings(card, &now))
		return cli_fail_sdi();
	if (!json) {
		puts(ctl_settings_text(&now, text));
		return CLI_FINE;
	}
	result = json_object_new_object();
	ctl_json_settings(result, &now);
	cli_print_json(stdout, result);
	return CLI_FINE;
}

int ctl_set(int argc, char **argv)
{
	struct sdi_settings wanted = { 0 };
	const char *device = NULL;
	bool json = false;
	const struct cli_option options[] = {
		{ "reference", CTL_REFERENCES, "What the outputs' timing follows", parse_reference,
		  &wanted },
		{ "offset", "WORDS",
		  "Start each frame this long after the reference; may be negative", parse_offset,
		  &wanted },
		{ "loopback", "on|off", "Feed the inputs from the outputs, inside the card",
		  parse_loopback, &wanted },
		CLI_OPTION_DEVICE(&device),
		CLI_OPTION_JSON(&json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "set [OPTION]... [SETTING=VALUE]...",
		.summary =
			"Change a card's settings, all or none, and print them. Streams keep running,\n"
			"but a new reference or offset cancels the frames that they have scheduled.",
		.options = options,
		.examples = "  sdi-ctl set --reference external --offset -4400\n"
			    "  sdi-ctl set loopback=on\n",
		.stop_at_operand = true,
	};
	struct sdi_card *card;
	int status = parse_all(&command, argc, argv);

	if (status)
		return cli_usage(&command, status);
	if (!wanted.mask)
		return cli_fail("nothing to set; give --reference, --offset or --loopback");
	if (sdi_card_open(device, 0, &card))
		return cli_fail_sdi();
	status = apply(card, &wanted, json);
	sdi_card_close(card);
	return status;
}
