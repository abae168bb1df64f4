// SPDX-License-Identifier: MIT
/* sdi-net: a card whose cables are ST 2022-6 flows. */
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <time.h>

#include "card/server/serve.h"
#include "lib/cli/message.h"
#include "lib/cli/options.h"
#include "network.h"

#define NS_PER_MS 1000000
#define NO_OPTIONS                                 \
	{                                          \
		NULL, NULL, FLOW_UNSET, FLOW_UNSET \
	}

/* A --send or --receive, and the options that came before it. */
struct request {
	const char *text;
	struct flow_options options;
};

static struct request requests[2][CARD_STREAMS];
static struct flow_options current = NO_OPTIONS;
/* Those given since the last flow. */
static struct flow_options trailing = NO_OPTIONS;
static struct card_config card_config = {
	.ports = 1,
	.streams = CARD_STREAMS,
	.independent = true,
	.omitted = SDI_HW_CAP_6G | SDI_HW_CAP_12G,
	.burst_ns = NETWORK_BURST_NS,
};
static int ports = 1, skew_ms = 50;
static const char *sdp_folder, *socket_path;
static bool no_offload, json;

/* Give @options whatever it lacks and @fallback has. */
static void complete(struct flow_options *options, const struct flow_options *fallback)
{
	options->interface = options->interface ?: fallback->interface;
	options->source = options->source ?: fallback->source;
	if (options->ttl == FLOW_UNSET)
		options->ttl = fallback->ttl;
	if (options->dscp == FLOW_UNSET)
		options->dscp = fallback->dscp;
}

static int parse_flow(const struct cli_option *option, const char *text)
{
	struct request *request = option->target;

	if (text[0] < '1' || text[0] > '0' + CARD_STREAMS || text[1] != '=')
		return cli_bad_value(option, text,
				     "a cable from 1 to 8 and its flow, as 1=239.1.1.1:5000");
	request += text[0] - '1';
	if (request->text)
		return tool_fail(-EINVAL,
				 "--%s names cable %c twice; join the two paths of a flow with '+'",
				 option->name, text[0]);
	complete(&trailing, &current);
	current = trailing;
	trailing = (struct flow_options)NO_OPTIONS;
	*request = (struct request){ text + 2, current };
	return 0;
}

static int parse_within(const struct cli_option *option, const char *text, int min, int max)
{
	int64_t value;

	if (cli_number(option, text, min, max, &value))
		return -EINVAL;
	*(int *)option->target = (int)value;
	return 0;
}

static int parse_ttl(const struct cli_option *option, const char *text)
{
	return parse_within(option, text, 1, 255);
}

static int parse_dscp(const struct cli_option *option, const char *text)
{
	return parse_within(option, text, 0, 63);
}

static int parse_skew(const struct cli_option *option, const char *text)
{
	return parse_within(option, text, 0, RECEIVER_MAX_SKEW_NS / NS_PER_MS);
}

static int parse_ports(const struct cli_option *option, const char *text)
{
	return parse_within(option, text, 0, CARD_UNITS);
}

static const struct cli_option options[] = {
	{ "send", "CABLE=FLOW", "Send this output; may be repeated", parse_flow,
	  requests[SDI_TRANSMIT] },
	{ "receive", "CABLE=FLOW", "Receive this input; may be repeated", parse_flow,
	  requests[SDI_RECEIVE] },
	{ "interface", "NAME[+NAME]", "The network interface of each path; else by the routes",
	  cli_string, &trailing.interface },
	{ "source", "ADDRESS[+ADDRESS]", "Receive each path from this sender only", cli_string,
	  &trailing.source },
	{ "ttl", "N", "The time to live of what is sent; 64 by default", parse_ttl, &trailing.ttl },
	{ "dscp", "N", "Its class of service; 34 (AF41) by default", parse_dscp, &trailing.dscp },
	{ "skew", "MS", "The longest delay between two paths; 50 by default", parse_skew,
	  &skew_ms },
	{ "sdp", "DIR", "Write each sent flow's SDP to DIR/cable-N.sdp, not stdout", cli_string,
	  &sdp_folder },
	{ "no-offload", NULL, "Pass the kernel single datagrams, not runs of them", cli_flag,
	  &no_offload },
	{ "clock", "tai|auto|manual", "What moves the card's time; the last two are for tests",
	  cli_choice, &card_config.clock },
	{ "ports", "N", "The auto clock waits until N ports run; 1 by default", parse_ports,
	  &ports },
	{ "socket", "PATH", "Listen for programs here", cli_string, &socket_path },
	CLI_OPTION_JSON(&json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[--send CABLE=FLOW]... [--receive CABLE=FLOW]... [OPTION]... [-- COMMAND...]",
	.summary =
		"Run a card whose cables are SMPTE ST 2022-6 flows. A FLOW is ADDRESS:PORT, two of\n"
		"those joined by '+' for ST 2022-7, or an SDP file. --interface, --source, --ttl and\n"
		"--dscp apply to the flows after them or, if none follows, to all. With a command,\n"
		"the card is private, is named in $SDI_DEVICE and lasts as long as the command does.",
	.options = options,
	.examples = "  sdi-net --send 1=192.0.2.7:5000 -- sdi-play --format 1080i50 clip.mov\n"
		    "  sdi-net --receive 1=camera.sdp -- sdi-capture show.mov\n"
		    "  sdi-net --interface red+blue --receive 1=239.1.1.1:5000+239.2.1.1:5000 &\n",
	.stop_at_operand = true,
};

static int read_flows(struct network_config *config)
{
	unsigned int count = 0;

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		enum sdi_direction direction = card_direction(unit);
		unsigned int cable = unit % CARD_STREAMS;
		struct request *request = &requests[direction][cable];
		int err;

		if (!request->text)
			continue;
		complete(&request->options, &trailing);
		if (direction == SDI_TRANSMIT)
			request->options.source = NULL;
		err = flow_parse(request->text, &request->options, &config->flow[direction][cable]);
		if (err)
			return err;
		count++;
	}
	if (!count)
		return tool_fail(
			-EINVAL,
			"name a flow with --send or --receive, as --send 1=192.0.2.7:5000");
	return 0;
}

static void write_sdp(FILE *file, const struct flow *flow, unsigned int cable)
{
	struct sdp_flow route = flow->route;
	char title[32];

	for (unsigned int path = 0; path < route.paths; path++)
		socket_find_source(flow, path, &route.path[path].source);
	snprintf(title, sizeof(title), "sdi-net cable %u", cable + 1);
	sdp_write(file, &route, title, (uint64_t)time(NULL) * CARD_STREAMS + cable);
}

static int save_sdp(const struct flow *flow, unsigned int cable)
{
	char path[PATH_MAX];
	FILE *file;

	if (mkdir(sdp_folder, 0777) && errno != EEXIST)
		return tool_fail_errno("make", sdp_folder);
	if (snprintf(path, sizeof(path), "%s/cable-%u.sdp", sdp_folder, cable + 1) >= PATH_MAX)
		return tool_fail(-ENAMETOOLONG, "the name that --sdp gives is too long");
	file = fopen(path, "we");
	if (!file)
		return tool_fail_errno("create", path);
	write_sdp(file, flow, cable);
	return fclose(file) ? tool_fail_errno("write", path) : 0;
}

/* With a command or --json, stdout is not free for them. */
static int describe_flows(const struct network_config *config, bool has_command)
{
	int err = 0;

	for (unsigned int cable = 0; !err && cable < CARD_STREAMS; cable++) {
		const struct flow *flow = &config->flow[SDI_TRANSMIT][cable];

		if (flow->route.paths && sdp_folder)
			err = save_sdp(flow, cable);
		else if (flow->route.paths && !has_command && !json)
			write_sdp(stdout, flow, cable);
	}
	cli_flush();
	return err;
}

static int run_card(char **argv)
{
	struct network_config config = { .skew_ns = (uint64_t)skew_ms * NS_PER_MS,
					 .offload = !no_offload };
	struct network *network = NULL;
	struct server *server;
	int status;

	if (read_flows(&config))
		return cli_fail_tool();
	card_config.ports = ports;
	server = server_new(&card_config, NULL);
	if (!server)
		return cli_fail("out of memory");
	prctl(PR_SET_TIMERSLACK, NETWORK_TIMER_SLACK_NS);
	if (network_new(&config, server, &network) || describe_flows(&config, argv[0]))
		status = cli_fail_tool();
	else
		status = serve_card(server, "network", socket_path, json, argv);
	server_free(server);
	network_free(network);
	return status;
}

int main(int argc, char **argv)
{
	int first;

	cli_init("sdi-net");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	return cli_finish(run_card(argv + first));
}
