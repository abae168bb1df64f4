// SPDX-License-Identifier: MIT
/* The counters of sdi-net's flows, which it gives as JSON in answer to a control. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "device/sim_wire.h"
#include "ctl.h"

#define MAX_FLOWS (2 * SDI_MAX_STREAMS)

static int64_t number(struct json_object *object, const char *key)
{
	return json_object_get_int64(json_object_object_get(object, key));
}

static const char *text(struct json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key)) ?: "";
}

/* @flow becomes NULL past the last. */
static int ask_flow(int fd, unsigned int index, struct json_object **flow)
{
	struct sdi_sim_message message = { .op = SDI_SIM_CONTROL };
	char *body = (char *)message.body;
	int err;

	message.size = snprintf(body, sizeof(message.body), "flow %u", index + 1) + 1;
	err = sdi_sim_call(fd, &message, NULL);
	body[sizeof(message.body) - 1] = '\0';
	*flow = err ? NULL : json_tokener_parse(body);
	return err;
}

int ctl_get_flows(struct sdi_card *card, uint32_t streams, struct json_object **flows)
{
	struct json_object *flow;
	int fd, err;

	*flows = json_object_new_array();
	if (!*flows)
		return tool_fail_memory();
	if (strcmp(sdi_card_get_info(card)->location, "sdi-net") != 0)
		return 0;

	fd = sdi_sim_connect(sdi_card_path(card));
	err = fd < 0 ? fd : 0;
	for (unsigned int i = 0; !err && i < MAX_FLOWS; i++) {
		err = ask_flow(fd, i, &flow);
		if (!flow)
			break;
		if (streams >> (uint64_t)(number(flow, "cable") - 1) % SDI_MAX_STREAMS & 1)
			json_object_array_add(*flows, flow);
		else
			json_object_put(flow);
	}
	if (fd >= 0)
		close(fd);
	return err ? tool_fail(err, "cannot read the counters of the flows: %s", strerror(-err)) :
		     0;
}

/* Each count that is not zero, by its key. */
static void print_counts(struct json_object *object, const char *const *keys)
{
	for (; *keys; keys++) {
		if (!number(object, *keys))
			continue;
		fputs(", ", stdout);
		for (const char *at = *keys; *at; at++)
			putchar(*at == '_' ? ' ' : *at);
		printf(" %" PRId64, number(object, *keys));
	}
}

static void print_path(struct json_object *path, bool receives)
{
	static const char *const faults[] = { "duplicates", "strays",	     "malformed",
					      "fec",	    "other_senders", NULL };

	fputs("  ", stdout);
	cli_put_text(stdout, text(path, "address"));
	printf(": packets %" PRId64, number(path, "packets"));
	if (receives) {
		printf(", lost %" PRId64 ", reordered %" PRId64 ", jitter %.1f us",
		       number(path, "lost"), number(path, "reordered"),
		       (double)number(path, "jitter_ns") / 1e3);
		print_counts(path, faults);
		puts(number(path, "active") ? "" : "; silent");
	} else {
		printf(", errors %" PRId64 ", largest burst %" PRId64 "\n", number(path, "errors"),
		       number(path, "largest_burst"));
	}
}

static void print_flow(struct json_object *flow)
{
	static const char *const faults[] = { "damaged_frames", "dropped_frames", "restarts",
					      "signal_losses", NULL };
	struct json_object *paths = json_object_object_get(flow, "paths");
	size_t count =
		json_object_is_type(paths, json_type_array) ? json_object_array_length(paths) : 0;
	bool receives = !strcmp(text(flow, "direction"), "receive");

	printf("%s %" PRId64 ": frames %" PRId64 ", packets %" PRId64,
	       receives ? "Receive" : "Send", number(flow, "cable"), number(flow, "frames"),
	       number(flow, "packets"));
	if (receives)
		printf(", lost %" PRId64, number(flow, "lost"));
	if (receives && count > 1)
		printf(", repaired %" PRId64 ", delay between paths %.3f ms",
		       number(flow, "repaired"), (double)number(flow, "path_delay_ns") / 1e6);
	print_counts(flow, faults);
	puts(receives && !number(flow, "signal") ? "; no signal" : "");
	for (size_t i = 0; i < count; i++)
		print_path(json_object_array_get_idx(paths, i), receives);
}

void ctl_print_flows(struct json_object *flows)
{
	if (json_object_array_length(flows))
		putchar('\n');
	for (size_t i = 0; i < json_object_array_length(flows); i++)
		print_flow(json_object_array_get_idx(flows, i));
}
