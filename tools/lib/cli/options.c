// SPDX-License-Identifier: MIT
/* Command-line parsing, and the parsers of the options that commands share. */
#include <ctype.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/options.h"

#define PATTERN_PREFIX "pattern:"
#define MAX_OPTIONS 64

/* getopt_long() returns these for long options, clear of every character. */
enum {
	ID_HELP = 256,
	ID_VERSION,
	ID_FIRST
};

static int explain_mistake(const struct cli_command *command, int id, const char *word)
{
	const struct cli_option *option;

	if (optopt > 0 && optopt < ID_HELP)
		return tool_fail(CLI_PARSE_UNKNOWN, "unknown option -%c", optopt);
	if (optopt < ID_FIRST || !command->options)
		return tool_fail(CLI_PARSE_UNKNOWN, "unknown option %s", word);

	option = &command->options[optopt - ID_FIRST];
	if (id == ':')
		return tool_fail(-EINVAL, "--%s needs a value: %s", option->name, option->argument);
	return tool_fail(-EINVAL, "--%s takes no value", option->name);
}

int cli_parse(const struct cli_command *command, int argc, char **argv)
{
	struct option table[MAX_OPTIONS + 3] = {
		{ "help", no_argument, NULL, ID_HELP },
		{ "version", no_argument, NULL, ID_VERSION },
	};
	const struct cli_option *options = command->options;
	const char *letters = command->stop_at_operand ? "+:h" : ":h";
	int id;

	for (int i = 0; options && options[i].name && i < MAX_OPTIONS; i++)
		table[i + 2] = (struct option){ options[i].name, options[i].argument != NULL, NULL,
						ID_FIRST + i };

	optind = 0;
	while ((id = getopt_long(argc, argv, letters, table, NULL)) != -1) {
		int err;

		if (id == 'h' || id == ID_HELP)
			return CLI_PARSE_HELP;
		if (id == ID_VERSION)
			return CLI_PARSE_VERSION;
		if (id < ID_FIRST || !options)
			return explain_mistake(command, id, argv[optind - 1]);
		err = options[id - ID_FIRST].parse(&options[id - ID_FIRST], optarg);
		if (err)
			return err;
	}
	return optind;
}

int cli_bad_value(const struct cli_option *option, const char *text, const char *wanted)
{
	return tool_fail(-EINVAL, "--%s '%s': give %s", option->name, text, wanted);
}

int cli_number(const struct cli_option *option, const char *text, int64_t min, int64_t max,
	       int64_t *value)
{
	char wanted[80];
	char *end;

	errno = 0;
	*value = strtoll(text, &end, 10);
	if (!errno && end != text && !*end && *value >= min && *value <= max)
		return 0;
	if (max == INT64_MAX && errno != ERANGE)
		snprintf(wanted, sizeof(wanted), "a whole number, %" PRId64 " or more", min);
	else
		snprintf(wanted, sizeof(wanted), "a whole number from %" PRId64 " to %" PRId64, min,
			 max);
	return cli_bad_value(option, text, wanted);
}

int cli_flag(const struct cli_option *option, const char *text)
{
	(void)text;
	*(bool *)option->target = true;
	return 0;
}

int cli_string(const struct cli_option *option, const char *text)
{
	*(const char **)option->target = text;
	return 0;
}

int cli_uint(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 0, UINT_MAX, &value))
		return -EINVAL;
	*(unsigned int *)option->target = value;
	return 0;
}

int cli_count(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 1, INT64_MAX, &value))
		return -EINVAL;
	*(uint64_t *)option->target = value;
	return 0;
}

int cli_format(const struct cli_option *option, const char *text)
{
	return sdi_format_parse(text, option->target) ? tool_fail_sdi(-EINVAL) : 0;
}

int cli_choice(const struct cli_option *option, const char *text)
{
	const char *word = option->argument;
	char wanted[160];

	for (int place = 0; *word; place++) {
		size_t length = strcspn(word, "|");

		if (strlen(text) == length && !strncasecmp(text, word, length)) {
			*(int *)option->target = place;
			return 0;
		}
		word += length + (word[length] == '|');
	}
	snprintf(wanted, sizeof(wanted), "one of %s", option->argument);
	return cli_bad_value(option, text, wanted);
}

bool cli_is_pattern(const char *input)
{
	return !strncasecmp(input, PATTERN_PREFIX, strlen(PATTERN_PREFIX));
}

int cli_find_pattern(const char *input, enum sdi_pattern *pattern)
{
	char known[TOOL_MESSAGE_SIZE] = "";

	for (*pattern = 0; sdi_pattern_name(*pattern); ++*pattern) {
		if (!strcasecmp(input + strlen(PATTERN_PREFIX), sdi_pattern_name(*pattern)))
			return 0;
		line_append(known, "%s%s", *known ? ", " : "", sdi_pattern_name(*pattern));
	}
	return tool_fail(-EINVAL, "there is no %s; the patterns are %s", input, known);
}

/* Take one stream number and the spaces around it; 0 if there is none. */
static unsigned int take_stream(const char **text)
{
	const char *c = *text + strspn(*text, " ");

	if (*c < '1' || *c > '0' + SDI_MAX_STREAMS || isdigit((unsigned char)c[1]))
		return 0;
	*text = c + 1 + strspn(c + 1, " ");
	return *c - '0';
}

int cli_streams(const struct cli_option *option, const char *text)
{
	const char *c = text;
	uint32_t mask = 0;

	do {
		unsigned int first = take_stream(&c);
		unsigned int last = first;

		if (first && *c == '-') {
			c++;
			last = take_stream(&c);
		}
		if (!first || last < first || (*c && *c != ','))
			return cli_bad_value(option, text,
					     "streams from 1 to 8, as 3, 1-4 or 1,3,5,7");
		mask |= (1U << last) - (1U << (first - 1));
	} while (*c++);

	*(uint32_t *)option->target = mask;
	return 0;
}

const char *cli_streams_text(uint32_t mask, char *text)
{
	char *end = text;

	mask &= (1U << SDI_MAX_STREAMS) - 1;
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
		bool follows = i && mask >> (i - 1) & 1;

		if (!(mask >> i & 1) || (follows && mask >> (i + 1) & 1))
			continue;
		if (end != text)
			*end++ = follows ? '-' : ',';
		*end++ = (char)('1' + i);
	}
	*end = '\0';
	return text;
}
