/* SPDX-License-Identifier: MIT */
/* Command lines from a table, which also gives --help, and the options that commands share. */
#ifndef TOOLS_CLI_OPTIONS_H
#define TOOLS_CLI_OPTIONS_H

#include <sdi/format.h>
#include <sdi/pattern.h>

#include "lib/cli/error.h"

struct cli_option {
	const char *name; /* without the dashes; NULL ends a table */
	const char *argument; /* as --help shows it; NULL if there is none */
	const char *help;
	/* Returns 0 or -errno. */
	int (*parse)(const struct cli_option *option, const char *text);
	void *target;
};

struct cli_command {
	const char *usage; /* what follows the command's name, as "[OPTION]... IN OUT" */
	const char *summary;
	const struct cli_option *options;
	const char *examples; /* whole lines, indented by two spaces */
	bool stop_at_operand; /* what follows the first operand is not ours to parse */
};

/* Results of cli_parse() that lie below every -errno. */
enum {
	CLI_PARSE_HELP = -5000,
	CLI_PARSE_VERSION,
	CLI_PARSE_UNKNOWN,
};

/*
 * Parse the options, and return the index of the first operand in @argv. A negative result means
 * --help, --version or a mistake, and the command passes it to cli_usage(). A sub-command calls
 * this again, with its own name as argv[0].
 */
int cli_parse(const struct cli_command *command, int argc, char **argv);

/* Fail with -EINVAL, and a text that names the option, its value and what is @wanted. */
int cli_bad_value(const struct cli_option *option, const char *text, const char *wanted);

/* A whole decimal number within limits. */
int cli_number(const struct cli_option *option, const char *text, int64_t min, int64_t max,
	       int64_t *value);

/* Parsers for a table, with the type of their target. */
int cli_flag(const struct cli_option *option, const char *text); /* bool */
int cli_string(const struct cli_option *option, const char *text); /* const char * */
int cli_uint(const struct cli_option *option, const char *text); /* unsigned int, from 0 */
int cli_count(const struct cli_option *option, const char *text); /* uint64_t, from 1 */
int cli_format(const struct cli_option *option, const char *text); /* const struct sdi_format * */
int cli_streams(const struct cli_option *option, const char *text); /* uint32_t: a mask */
/* An int or an enum: the index of the word in an argument such as "real|auto|manual". */
int cli_choice(const struct cli_option *option, const char *text);

/* A mask as people write it, "1-4,7", in a buffer of CLI_STREAMS_SIZE. */
#define CLI_STREAMS_SIZE 24
const char *cli_streams_text(uint32_t mask, char *text);

/* clang-format off */
#define CLI_OPTION_DEVICE(target) \
	{ "device", "CARD", "Path, PCI address or serial; else $SDI_DEVICE, else the only card", \
	  cli_string, target }
#define CLI_OPTION_FORMAT(target) \
	{ "format", "NAME", "For example 1080i50 or 3840x2160p30:rgb-12; else the input decides", \
	  cli_format, target }
#define CLI_OPTION_DIVISION(target) \
	{ "division", "2si|square", "How a 2160-line picture is divided; 2si by default", \
	  cli_choice, target }
#define CLI_OPTION_STREAMS(target) \
	{ "streams", "LIST", "The card's streams, as 3, 1-4 or 1,3,5,7; else those from 1", \
	  cli_streams, target }
#define CLI_OPTION_COUNT(target) \
	{ "count", "N", "Stop after N pictures", cli_count, target }
#define CLI_OPTION_JSON(target) \
	{ "json", NULL, "Give the result as one JSON object", cli_flag, target }
#define CLI_OPTIONS_END { NULL, NULL, NULL, NULL, NULL }
/* clang-format on */

/* Inputs named pattern:NAME, in any letter case. */
bool cli_is_pattern(const char *input);
int cli_find_pattern(const char *input, enum sdi_pattern *pattern);

#endif
