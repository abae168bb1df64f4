// SPDX-License-Identifier: MIT
/* sdi-sim: a virtual card, and the way to control one. */
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "lib/cli/signals.h"
#include "feed.h"
#include "card/server/listener.h"
#include "remote.h"
#include "card/server/server.h"

#define MAX_CONTROLS 64
/* What a shell makes of a command that a signal killed. */
#define STATUS_SIGNAL 128

static struct card_config config = { .ports = 1, .streams = CARD_STREAMS };
static const char *card_version_text;
static const char *interfaces;
static const char *input;
static const struct sdi_format *format;
static enum sdi_division division;
static const char *socket_path;
static const char *device;
static const char *controls[MAX_CONTROLS];
static unsigned int control_count;
static bool json;

static int parse_ports(const struct cli_option *option, const char *text)
{
	int64_t ports;

	if (cli_number(option, text, 0, CARD_UNITS, &ports))
		return -EINVAL;
	config.ports = ports;
	return 0;
}

static int parse_control(const struct cli_option *option, const char *text)
{
	if (control_count == MAX_CONTROLS)
		return tool_fail(-E2BIG, "--%s can be given %d times at most", option->name,
				 MAX_CONTROLS);
	controls[control_count++] = text;
	return 0;
}

static const struct cli_option options[] = {
	{ "clock", "real|auto|manual", "What moves the card's time; real by default", cli_choice,
	  &config.clock },
	{ "ports", "N", "The auto clock waits until N ports run; 1 by default", parse_ports, NULL },
	{ "independent", NULL, "Let each port have its own raster", cli_flag, &config.independent },
	{ "card-version", "1.0|1.1", "Version 1.0 has no 3G, 6G or 12G; 1.1 by default", cli_string,
	  &card_version_text },
	{ "interfaces", "LIST", "Have only these beyond 1.5G, as 3g-a,12g or none; else all",
	  cli_string, &interfaces },
	{ "input", "IN", "Feed the inputs from a file or pattern:NAME, not the outputs", cli_string,
	  &input },
	{ "format", "NAME", "The format of --input; a pattern's is 1080p30 by default", cli_format,
	  &format },
	CLI_OPTION_DIVISION(&division),
	{ "socket", "PATH", "Listen here", cli_string, &socket_path },
	{ "control", "TEXT", "Send a control to a card that is running; may be repeated",
	  parse_control, NULL },
	{ "device", "CARD", "The card to control: a path or PCI address; else $SDI_DEVICE",
	  cli_string, &device },
	CLI_OPTION_JSON(&json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[OPTION]... [-- COMMAND [ARGUMENT]...]",
	.summary =
		"Run a virtual card whose outputs are cabled to its inputs. With a command, the card\n"
		"is private, is named in $SDI_DEVICE and lasts as long as the command does.",
	.options = options,
	.examples = "  sdi-sim -- sdi-loopback --count 5\n"
		    "  sdi-sim --input pattern:bars --format 1080i50 &\n"
		    "  sdi-sim --control 'pull 1 line 500 frames 3'\n"
		    "  sdi-sim --clock auto --ports 2 -- sh -c \\\n"
		    "      'sdi-capture --count 6 out.nut & sdi-play in.nut; wait'\n",
	.stop_at_operand = true,
};

static int send_controls(void)
{
	struct json_object *result = json_object_new_object();
	struct json_object *replies = json_add_array(result, "replies");
	char reply[CARD_TEXT_BYTES];

	for (unsigned int i = 0; i < control_count; i++) {
		if (card_request(device, controls[i], reply)) {
			json_object_put(result);
			return cli_fail("%s", reply);
		}
		json_add_text(replies, NULL, reply);
		if (!json && reply[0])
			puts(reply);
	}
	if (json)
		cli_print_json(stdout, result);
	else
		json_object_put(result);
	return CLI_FINE;
}

/*
 * With a command, every signal arrives through a descriptor and is passed on to it. With none, the
 * stop signals work as in the other commands. @before is the mask for the command to start with.
 */
static int catch_signals(bool has_command, sigset_t *before)
{
	struct sigaction hangup;
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGQUIT);
	sigaddset(&set, SIGUSR1);
	sigaddset(&set, SIGUSR2);
	sigaddset(&set, SIGCHLD);
	if (has_command) {
		sigaddset(&set, SIGINT);
		sigaddset(&set, SIGTERM);
		/* Under nohup it stays ignored. */
		if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
			sigaddset(&set, SIGHUP);
	} else {
		cli_catch_signals();
	}
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &set, before);
	return signalfd(-1, &set, SFD_CLOEXEC);
}

static int spawn(char **argv, const char *path, const sigset_t *mask, pid_t *child)
{
	posix_spawnattr_t attributes;
	sigset_t ignored_here;
	int err;

	sigemptyset(&ignored_here);
	sigaddset(&ignored_here, SIGPIPE);
	sigaddset(&ignored_here, SIGXFSZ);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &ignored_here);
	posix_spawnattr_setsigmask(&attributes, mask);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
	err = setenv("SDI_DEVICE", path, 1) ?
		      errno :
		      posix_spawnp(child, argv[0], NULL, &attributes, argv, environ);
	posix_spawnattr_destroy(&attributes);
	return err ? cli_fail("cannot run %s: %s", argv[0], strerror(err)) : 0;
}

/* Each buffer is a descriptor, and sixteen full ports pass the usual soft limit. */
static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_NOFILE, &limit)) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

/* Serve until @child ends or, with none, until a signal. */
static int serve(struct server *server, int listener, int signals, pid_t child)
{
	struct signalfd_siginfo info;
	int status, err;

	raise_descriptor_limit();
	for (;;) {
		err = server_run(server, listener, signals, cli_note_line);
		if (cli_stopping())
			return CLI_FINE;
		if (err || read(signals, &info, sizeof(info)) != sizeof(info))
			return cli_fail("cannot wait for clients: %s",
					strerror(err ? -err : errno));

		if (info.ssi_signo == SIGCHLD) {
			if (child && waitpid(child, &status, WNOHANG) == child)
				return WIFEXITED(status) ? WEXITSTATUS(status) :
							   STATUS_SIGNAL + WTERMSIG(status);
		} else if (!child) {
			return CLI_FINE;
		} else if (info.ssi_code != SI_KERNEL || info.ssi_signo == SIGHUP) {
			/* The terminal has sent its Ctrl-C to the command as well. */
			kill(child, (int)info.ssi_signo);
		}
	}
}

static void announce(const char *path)
{
	struct json_object *result;

	if (!json) {
		cli_note("serving a virtual card at %s until Ctrl-C", path);
		return;
	}
	result = json_object_new_object();
	json_add_text(result, "device", path);
	cli_print_json(stdout, result);
}

static int listen_and_serve(struct server *server, char **argv)
{
	struct listener listener;
	pid_t child = 0;
	sigset_t mask;
	int signals = catch_signals(argv[0], &mask);
	int status;

	if (signals < 0)
		return cli_fail("cannot catch signals: %s", strerror(errno));
	if (socket_path)
		status = listener_open_at(&listener, socket_path);
	else
		status = argv[0] ? listener_open_private(&listener) :
				   listener_open_default(&listener);
	if (status)
		return cli_fail_tool();

	if (argv[0])
		status = spawn(argv, listener.path, &mask, &child);
	else
		announce(listener.path);
	if (!status)
		status = serve(server, listener.fd, signals, child);
	listener_close(&listener);
	return status;
}

static int run_card(char **argv)
{
	const char *wrong = card_configure(&config, card_version_text, interfaces);
	struct feed *feed = NULL;
	struct server *server;
	int status;

	if (wrong)
		return cli_fail("%s", wrong);
	if (input && feed_open(input, format, division, &feed))
		return CLI_UNABLE;
	server = server_new(&config, feed ? &(struct server_feed){ feed_next, feed } : NULL);
	if (server) {
		if (feed && !card_has_signal(&server->card, &server->card.feed.raster,
					     server->card.feed.multiplex))
			cli_note(
				"this card lacks the interface of %s, so its inputs have no signal",
				input);
		status = listen_and_serve(server, argv);
		server_free(server);
	} else {
		status = cli_fail("out of memory");
	}
	feed_close(feed);
	return status;
}

int main(int argc, char **argv)
{
	int first;

	cli_init("sdi-sim");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);

	if (control_count) {
		if (first < argc || input || socket_path || config.clock || config.independent ||
		    card_version_text || interfaces)
			return cli_fail(
				"--control is for a card that is already running, and takes one quoted text, as --control 'step 3'");
		return cli_finish(send_controls());
	}
	if (device)
		return cli_fail(
			"--device goes with --control; --socket says where a new card listens");
	if (format && !input)
		return cli_fail(
			"--format describes --input; add --input pattern:bars, or leave it out");
	return cli_finish(run_card(argv + first));
}
