// SPDX-License-Identifier: MIT
/* sdi-sim: a virtual card, and the way to control one. */
#include <errno.h>

#include "lib/cli/json.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "feed.h"
#include "remote.h"
#include "card/server/serve.h"

#define MAX_CONTROLS 64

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
	{ "awkward", NULL, "Be as awkward as the specification allows", cli_flag, &config.awkward },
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
		status = serve_card(server, "virtual", socket_path, json, argv);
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
		    config.awkward || card_version_text || interfaces)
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
