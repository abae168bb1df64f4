// SPDX-License-Identifier: MIT
/* Serving a card as a command does: until a signal, or for as long as another command runs. */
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
#include "lib/cli/signals.h"
#include "listener.h"
#include "serve.h"

/* What a shell makes of a command that a signal killed. */
#define STATUS_SIGNAL 128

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
		cli_catch_signals(cli_note_line, _exit);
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

static void announce(const char *kind, const char *path, bool json)
{
	struct json_object *result;

	if (!json) {
		cli_note("serving a %s card at %s until Ctrl-C", kind, path);
		return;
	}
	result = json_object_new_object();
	json_add_text(result, "device", path);
	cli_print_json(stdout, result);
}

int serve_card(struct server *server, const char *kind, const char *socket_path, bool json,
	       char **argv)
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
		announce(kind, listener.path, json);
	if (!status)
		status = serve(server, listener.fd, signals, child);
	listener_close(&listener);
	return status;
}
