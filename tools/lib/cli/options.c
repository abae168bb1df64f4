// SPDX-License-Identifier: MIT
/* Command-line parsing and --help. */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/options.h"

#define PATTERN_PREFIX "pattern:"
#define MAX_OPTIONS 64
#define HELP_COLUMN 28

/* getopt_long() returns these for long options, clear of every character. */
enum {
	ID_HELP = 256,
	ID_VERSION,
	ID_FIRST
};

static void print_option(const char *name, const char *argument, const char *help)
{
	int used = printf("  --%s%s%s", name, argument ? " " : "", argument ? argument : "");

	if (used >= HELP_COLUMN - 1) {
		putchar('\n');
		used = 0;
	}
	printf("%*s%s\n", HELP_COLUMN - used, "", help);
}

static void print_help(const struct cli_command *command)
{
	printf("Usage: %s %s\n%s\n\nOptions:\n", cli_name(), command->usage, command->summary);
	for (const struct cli_option *o = command->options; o && o->name; o++)
		print_option(o->name, o->argument, o->help);
	print_option("help", NULL, "Show this text");
	print_option("version", NULL, "Show the version");
	if (command->examples)
		printf("\nExamples:\n%s", command->examples);
	printf("\nExit status: 0 fine, 1 the signal or the card is at fault, 2 the job could not be done.\n");
}

static int explain_mistake(const struct cli_command *command, int id, const char *word)
{
	const struct cli_option *option;

	if (optopt > 0 && optopt < ID_HELP)
		return cli_fail("unknown option -%c; try '%s --help'", optopt, cli_name());
	if (optopt < ID_FIRST || !command->options)
		return cli_fail("unknown option %s; try '%s --help'", word, cli_name());

	option = &command->options[optopt - ID_FIRST];
	if (id == ':')
		return cli_fail("--%s needs a value: %s", option->name, option->argument);
	return cli_fail("--%s takes no value", option->name);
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
		if (id == 'h' || id == ID_HELP) {
			print_help(command);
			exit(cli_finish(CLI_FINE));
		}
		if (id == ID_VERSION) {
			printf("%s %s\n", cli_name(), sdi_version());
			exit(cli_finish(CLI_FINE));
		}
		if (id < ID_FIRST || !options)
			exit(explain_mistake(command, id, argv[optind - 1]));
		if (options[id - ID_FIRST].parse(&options[id - ID_FIRST], optarg))
			exit(CLI_UNABLE);
	}
	return optind;
}

int cli_bad_value(const struct cli_option *option, const char *text, const char *wanted)
{
	return cli_fail("--%s '%s': give %s", option->name, text, wanted);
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
		return CLI_UNABLE;
	*(unsigned int *)option->target = value;
	return 0;
}

int cli_count(const struct cli_option *option, const char *text)
{
	int64_t value;

	if (cli_number(option, text, 1, INT64_MAX, &value))
		return CLI_UNABLE;
	*(uint64_t *)option->target = value;
	return 0;
}

int cli_format(const struct cli_option *option, const char *text)
{
	return sdi_format_parse(text, option->target) ? cli_fail_sdi() : 0;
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
	char known[256] = "";

	for (*pattern = 0; sdi_pattern_name(*pattern); ++*pattern) {
		size_t used = strlen(known);

		if (!strcasecmp(input + strlen(PATTERN_PREFIX), sdi_pattern_name(*pattern)))
			return 0;
		snprintf(known + used, sizeof(known) - used, "%s%s", used ? ", " : "",
			 sdi_pattern_name(*pattern));
	}
	return cli_fail("there is no %s; the patterns are %s", input, known);
}

/* Take one stream number and the spaces round it; 0 if there is none. */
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
