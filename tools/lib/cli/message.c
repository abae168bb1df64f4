// SPDX-License-Identifier: MIT
/* Messages, progress, help, results and the exit status. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/cli/times.h"

#define PROGRESS_INTERVAL 0.2 /* seconds */
#define HELP_COLUMN 28

/* This is static because it describes stdout and stderr, of which a process has one each. */
static struct {
	const char *name;
	int result_error; /* the errno that first kept the result from being written */

	/* Guarded by stderr's lock. */
	bool progress_shown;
	double progress_due;
} terminal = { .name = "sdi" };

void cli_init(const char *name)
{
	terminal.name = name;
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* One write a line keeps the lines of commands that share a terminal apart. */
	setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
}

void cli_put_text(FILE *to, const char *text)
{
	for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
		/* UTF-8 codes the C1 controls, which terminals also obey, as C2 80 to C2 9F. */
		bool c1 = c[0] == 0xc2 && c[1] >= 0x80 && c[1] <= 0x9f;

		fputc(c1 || *c < ' ' || *c == 0x7f ? '?' : *c, to);
		c += c1;
	}
}

void cli_progress_end(void)
{
	flockfile(stderr);
	if (terminal.progress_shown) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
		terminal.progress_shown = false;
	}
	funlockfile(stderr);
}

void cli_note_line(const char *line)
{
	flockfile(stderr);
	cli_progress_end();
	fprintf(stderr, "%s: ", terminal.name);
	cli_put_text(stderr, line);
	fputc('\n', stderr);
	funlockfile(stderr);
}

void cli_progress_line(const char *line)
{
	char shown[80];

	/* A line that wraps could not be replaced. */
	snprintf(shown, sizeof(shown), "%s", line);
	flockfile(stderr);
	if (seconds_now() >= terminal.progress_due && isatty(STDERR_FILENO)) {
		fputc('\r', stderr);
		cli_put_text(stderr, shown);
		fputs("\033[K", stderr);
		fflush(stderr);
		terminal.progress_shown = true;
		terminal.progress_due = seconds_now() + PROGRESS_INTERVAL;
	}
	funlockfile(stderr);
}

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
	printf("Usage: %s %s\n%s\n\nOptions:\n", terminal.name, command->usage, command->summary);
	for (const struct cli_option *o = command->options; o && o->name; o++)
		print_option(o->name, o->argument, o->help);
	print_option("help", NULL, "Show this text");
	print_option("version", NULL, "Show the version");
	if (command->examples)
		printf("\nExamples:\n%s", command->examples);
	printf("\nExit status: 0 fine, 1 the signal or the card is at fault, 2 the job could not be done.\n");
}

int cli_usage(const struct cli_command *command, int parse_result)
{
	if (parse_result == CLI_PARSE_HELP)
		print_help(command);
	else if (parse_result == CLI_PARSE_VERSION)
		printf("%s %s\n", terminal.name, sdi_version());
	else if (parse_result == CLI_PARSE_UNKNOWN)
		return cli_fail("%s; try '%s --help'", tool_error(), terminal.name);
	else
		return cli_fail_tool();
	return cli_finish(CLI_FINE);
}

static void keep_result_error(int cause)
{
	if (!terminal.result_error)
		terminal.result_error = cause ?: EIO;
}

void cli_print_json(FILE *to, struct json_object *result)
{
	const char *text = json_text(result);

	cli_progress_end();
	if (!text)
		keep_result_error(ENOMEM);
	else if (fputs(text, to) == EOF || fputc('\n', to) == EOF || fflush(to))
		keep_result_error(errno);
	json_object_put(result);
}

bool cli_flush(void)
{
	if (fflush(stdout))
		keep_result_error(errno);
	return !terminal.result_error && !ferror(stdout);
}

static int check_result(int status)
{
	cli_progress_end();
	if (cli_flush())
		return status;
	/* A command that has failed has said why already. */
	if (status == CLI_UNABLE)
		return status;
	if (terminal.result_error == EINTR)
		return cli_fail("stopped while standard output was not being read");
	return cli_fail("cannot write the result to standard output: %s",
			strerror(terminal.result_error ?: EIO));
}

int cli_finish(int status)
{
	return cli_set_status(check_result(status));
}

void cli_print_line(FILE *to, const char *line)
{
	cli_progress_end();
	cli_put_text(to, line);
	fputc('\n', to);
}
