// SPDX-License-Identifier: MIT
/* Messages, progress, signals and exit status. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <sdi/base.h>

#include "lib/cli/cli.h"

#define PROGRESS_INTERVAL_MS 200
#define SECOND_SIGNAL_MS 1000

static const char *command = "sdi";
static atomic_llong stop_asked_ms;
static int stdout_error;

/* Guarded by stderr's lock. */
static bool progress_shown;
static int64_t progress_due_ms;

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;
}

void cli_init(const char *name)
{
	command = name;
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* One write a line keeps the lines of commands that share a terminal apart. */
	setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
}

const char *cli_name(void)
{
	return command;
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
	if (progress_shown) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
		progress_shown = false;
	}
	funlockfile(stderr);
}

void cli_note(const char *fmt, ...)
{
	char text[4096];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);

	flockfile(stderr);
	cli_progress_end();
	fprintf(stderr, "%s: ", command);
	cli_put_text(stderr, text);
	fputc('\n', stderr);
	funlockfile(stderr);
}

void cli_note_line(const char *line)
{
	cli_note("%s", line);
}

int cli_fail_sdi(void)
{
	return cli_fail("%s", sdi_last_error());
}

void cli_progress(const char *fmt, ...)
{
	int64_t now = now_ms();
	char text[80];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);

	flockfile(stderr);
	if (now >= progress_due_ms) {
		progress_due_ms = now + PROGRESS_INTERVAL_MS;
		if (isatty(STDERR_FILENO)) {
			fputc('\r', stderr);
			cli_put_text(stderr, text);
			fputs("\033[K", stderr);
			fflush(stderr);
			progress_shown = true;
		}
	}
	funlockfile(stderr);
}

static void on_signal(int number)
{
	int64_t first = stop_asked_ms;

	/* One Ctrl-C can arrive twice: from the terminal, and passed on by a parent. */
	if (!first) {
		stop_asked_ms = now_ms();
	} else if (now_ms() - first >= SECOND_SIGNAL_MS) {
		signal(number, SIG_DFL);
		raise(number);
	}
}

void cli_catch_signals(void)
{
	struct sigaction action = { .sa_handler = on_signal };
	struct sigaction hangup;

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	/* Under nohup the run must outlive its terminal. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

bool cli_stopping(void)
{
	return stop_asked_ms != 0;
}

bool cli_flush(void)
{
	if (fflush(stdout) && !stdout_error)
		stdout_error = errno;
	return !ferror(stdout);
}

int cli_finish(int status)
{
	struct pollfd reader = { .fd = STDOUT_FILENO };

	cli_progress_end();
	if (cli_flush())
		return status;
	/* A reader that has seen enough, such as head(1), is no failure of ours. */
	if (poll(&reader, 1, 0) == 1 && reader.revents & (POLLERR | POLLHUP))
		return status;
	return cli_fail("cannot write the result to standard output: %s",
			strerror(stdout_error ?: EIO));
}
