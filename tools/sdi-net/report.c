// SPDX-License-Identifier: MIT
/* The flows' counters, as sdi-ctl asks for them. */
#include "lib/cli/json.h"
#include "network.h"

static struct json_object *add_path(struct json_object *paths, const struct path_socket *sock)
{
	struct json_object *path = json_add_object(paths, NULL);
	char text[FLOW_ADDRESS_SIZE];

	json_add_text(path, "address", address_text(&sock->address, text));
	return path;
}

static void describe_send(struct json_object *to, const struct send_flow *flow)
{
	struct json_object *paths;

	json_add_uint(to, "frames", flow->output.frames);
	json_add_uint(to, "packets", flow->output.packets);
	paths = json_add_array(to, "paths");
	for (unsigned int i = 0; i < flow->paths; i++) {
		struct json_object *path = add_path(paths, &flow->path[i].socket);

		json_add_uint(path, "packets", flow->path[i].packets);
		json_add_uint(path, "errors", flow->path[i].errors);
		json_add_uint(path, "largest_burst", flow->output.largest_burst);
	}
}

static void describe_receive(struct json_object *to, const struct receive_flow *flow,
			     const struct input *input)
{
	struct receiver_counts counts;
	struct json_object *paths;

	receiver_get_counts(input->receiver, &counts);
	json_add_bool(to, "signal", counts.signal);
	json_add_uint(to, "frames", counts.frames);
	json_add_uint(to, "packets", counts.packets);
	json_add_uint(to, "lost", counts.lost);
	json_add_uint(to, "repaired", counts.repaired);
	json_add_uint(to, "restarts", counts.restarts);
	json_add_uint(to, "damaged_frames", counts.damaged_frames);
	json_add_uint(to, "dropped_frames", counts.dropped_frames + input->dropped_frames);
	json_add_uint(to, "signal_losses", counts.signal_losses);
	json_add_int(to, "path_delay_ns", counts.path_delay_ns);
	paths = json_add_array(to, "paths");
	for (unsigned int i = 0; i < flow->paths; i++) {
		struct json_object *path = add_path(paths, &flow->path[i].socket);
		const struct receiver_path_counts *of_path = &counts.path[i];

		json_add_bool(path, "active", of_path->active);
		json_add_uint(path, "packets", of_path->packets);
		json_add_uint(path, "lost", of_path->lost);
		json_add_uint(path, "reordered", of_path->reordered);
		json_add_uint(path, "duplicates", of_path->duplicates);
		json_add_uint(path, "strays", of_path->strays);
		json_add_uint(path, "malformed", of_path->malformed);
		json_add_uint(path, "fec", of_path->fec);
		json_add_uint(path, "other_senders", of_path->foreign + flow->path[i].filtered);
		json_add_uint(path, "jitter_ns", of_path->jitter_ns);
	}
}

/* Flows count from 1, those that are sent first. Returns NULL past the last. */
static struct json_object *describe(const struct network *network, int64_t number)
{
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		bool sends = card_direction(unit) == SDI_TRANSMIT;
		unsigned int cable = unit % CARD_STREAMS;
		struct json_object *flow;

		if (!(sends ? network->send[cable].paths : network->receive[cable].paths) ||
		    --number)
			continue;
		flow = json_object_new_object();
		json_add_text(flow, "direction", sends ? "send" : "receive");
		json_add_uint(flow, "cable", cable + 1);
		if (sends)
			describe_send(flow, &network->send[cable]);
		else
			describe_receive(flow, &network->receive[cable], &network->input[cable]);
		return flow;
	}
	return NULL;
}

bool network_control(void *network, struct card_line *line)
{
	struct json_object *flow;
	const char *text;
	int64_t number;

	if (!card_line_accept(line, "flow"))
		return false;
	number = card_line_number(line, "a flow", 1, CARD_UNITS);
	if (!card_line_end(line))
		return true;
	flow = describe(network, number);
	text = flow ? json_text(flow) : "null";
	if (!text || snprintf(line->reply, CARD_TEXT_BYTES, "%s", text) >= CARD_TEXT_BYTES)
		card_line_fail(line, "there is no room for the flow's counters");
	json_object_put(flow);
	return true;
}
