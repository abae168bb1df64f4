// SPDX-License-Identifier: MIT
/* Picking one ST 2022-6 flow out of a capture, and giving its words. */
#include <arpa/inet.h>
#include <inttypes.h>
#include <search.h>

#include "lib/streamfile/kind.h"
#include "lib/streamfile/capture_write.h"
#include "lib/streamfile/udp.h"
#include "wire/depacketizer.h"

/* Flows are listed from at least this many packets: a third of a second of one flow. */
#define SURVEY_PACKETS 50000
#define LISTED_FLOWS 24
#define FLOW_TEXT_SIZE (INET6_ADDRSTRLEN + 8)
#define REORDER_WINDOW 1024
/* A flow is refused when this many packets at its start cannot be read. Fewer may be damage. */
#define REFUSED_PACKETS 64
#define MAX_OPTIONAL_BYTES 76

struct flow {
	struct udp_flow udp;
	const struct sdi_format *format;
	uint64_t number, packets;
	bool wanted;
};

struct capture_source {
	struct word_source source;
	struct udp_reader udp;
	struct udp_datagram rest; /* of a run of datagrams, each of @segment bytes */
	size_t segment;
	void *flows; /* a tsearch() tree */
	struct flow *listed[LISTED_FLOWS], *chosen;
	uint64_t flow_count, taken, refused;
	bool snapped, flushed;
	uint32_t video; /* of the last packet that was taken */
	struct sdi_reorder *reorder;
	struct sdi_depacketizer depacketizer;
};

static const char *flow_text(const struct udp_flow *udp, char text[FLOW_TEXT_SIZE])
{
	char address[INET6_ADDRSTRLEN];
	bool v6 = udp->family == AF_INET6;

	inet_ntop(udp->family, udp->to, address, sizeof(address));
	snprintf(text, FLOW_TEXT_SIZE, "%s%s%s:%u", v6 ? "[" : "", address, v6 ? "]" : "",
		 udp->port);
	return text;
}

static bool is_wanted(const struct flow *flow, const char *wanted)
{
	char text[FLOW_TEXT_SIZE], *end;
	unsigned long number = strtoul(wanted, &end, 10);

	if (!*end)
		return !*wanted || number == flow->number || number == flow->udp.port;
	if (!strcasecmp(wanted, flow_text(&flow->udp, text)) || !strcmp(wanted, strrchr(text, ':')))
		return true;
	return !strcasecmp(wanted, inet_ntop(flow->udp.family, flow->udp.to, text, sizeof(text)));
}

static int compare_flows(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct udp_flow));
}

static struct flow *find_flow(struct capture_source *capture, const struct udp_flow *udp,
			      const struct sdi_st2022_packet *packet)
{
	struct flow **known, *flow;

	if (capture->chosen && !memcmp(udp, &capture->chosen->udp, sizeof(*udp)))
		return capture->chosen;
	known = tfind(udp, &capture->flows, compare_flows);
	if (known)
		return *known;
	flow = malloc(sizeof(*flow));
	if (flow)
		*flow = (struct flow){ .udp = *udp, .number = ++capture->flow_count };
	if (!flow || !tsearch(flow, &capture->flows, compare_flows)) {
		free(flow);
		return NULL;
	}
	sdi_st2022_format(packet, &flow->format);
	flow->wanted = is_wanted(flow, capture->source.input->flow);
	if (flow->number <= LISTED_FLOWS)
		capture->listed[flow->number - 1] = flow;
	return flow;
}

/* The size of each datagram. A capture above GSO or GRO has several of them in one payload. */
static size_t find_segment(const struct udp_datagram *datagram)
{
	struct sdi_st2022_packet first, second;

	/* Optional fields are four bytes each. */
	for (size_t size = SDI_ST2022_DATAGRAM_BYTES;
	     size <= SDI_ST2022_DATAGRAM_BYTES + MAX_OPTIONAL_BYTES && 2 * size <= datagram->size;
	     size += 4)
		if (sdi_st2022_parse(datagram->data, size, &first) &&
		    sdi_st2022_parse(datagram->data + size, size, &second) &&
		    first.ssrc == second.ssrc)
			return size;
	return datagram->size;
}

static int next_datagram(struct capture_source *capture, struct udp_datagram *datagram)
{
	struct udp_datagram *rest = &capture->rest;

	if (!rest->size) {
		int ret = udp_read(&capture->udp, datagram);

		if (ret <= 0)
			return ret;
		capture->segment = find_segment(datagram);
		if (capture->segment == datagram->size)
			return 1;
		*rest = *datagram;
	}
	*datagram = *rest;
	if (datagram->size > capture->segment)
		datagram->size = capture->segment;
	rest->data += datagram->size;
	rest->size -= datagram->size;
	return 1;
}

/* Returns 1 and the next ST 2022-6 packet of any flow, or 0 at the end. */
static int next_packet(struct capture_source *capture, struct sdi_st2022_packet *packet,
		       struct flow **flow)
{
	struct udp_datagram datagram;
	int ret;

	while ((ret = next_datagram(capture, &datagram)) > 0) {
		capture->snapped |= !datagram.size;
		if (!sdi_st2022_parse(datagram.data, datagram.size, packet))
			continue;
		*flow = find_flow(capture, &datagram.flow, packet);
		if (!*flow)
			return tool_fail_memory();
		(*flow)->packets++;
		break;
	}
	return ret;
}

static int refuse_flows(const struct capture_source *capture)
{
	char list[LISTED_FLOWS * 176], to[FLOW_TEXT_SIZE], from[INET6_ADDRSTRLEN];
	const struct stream_input *input = capture->udp.input;
	size_t used = 0;

	if (!capture->flow_count && *input->first_damage)
		return tool_fail(-EBADMSG, "%s", input->first_damage);
	if (!capture->flow_count)
		return tool_fail(-EBADMSG, "%s is not SDI: it has no ST 2022-6 flow%s", input->path,
				 capture->snapped ? " with whole packets; capture with -s 0" : "");
	for (unsigned int i = 0; i < capture->flow_count && i < LISTED_FLOWS; i++) {
		const struct flow *flow = capture->listed[i];

		inet_ntop(flow->udp.family, flow->udp.from, from, sizeof(from));
		used += snprintf(list + used, sizeof(list) - used, "%s%u = %s from %s (%s)",
				 i ? ", " : "", i + 1, flow_text(&flow->udp, to), from,
				 flow->format ? sdi_format_name(flow->format) : "format unknown");
	}
	return tool_fail(
		-EINVAL, "%s has %" PRIu64 " ST 2022-6 flow%s; pick one with --flow N: %s%s",
		input->path, capture->flow_count, capture->flow_count == 1 ? "" : "s", list,
		capture->flow_count > LISTED_FLOWS ?
			"; the rest are not listed, but can be picked by number or address" :
			"");
}

/*
 * List the flows from a second opening of the file, and choose unless that is in doubt. A flow of
 * one packet raises no doubt, since a damaged address makes one.
 */
static int survey(struct capture_source *capture)
{
	struct stream_input input = { .options = capture->source.input->options };
	struct sdi_st2022_packet packet;
	unsigned int candidates = 0;
	struct flow *flow;
	int ret = stream_input_open(&input, capture->source.input->path);

	ret = ret ?: udp_reader_open(&capture->udp, &input);
	while (ret >= 0 && (!candidates || capture->udp.packets < SURVEY_PACKETS) &&
	       (ret = next_packet(capture, &packet, &flow)) > 0) {
		if (flow->wanted && (!capture->chosen || flow->packets == 2))
			capture->chosen = flow;
		candidates += flow->wanted && flow->packets == 2;
	}
	if (ret >= 0 && (!capture->chosen || candidates > 1))
		ret = refuse_flows(capture);
	udp_reader_close(&capture->udp);
	capture->rest.size = 0;
	stream_input_close(&input);
	return ret < 0 ? ret : 0;
}

/* Returns 1 if there may now be words to give. */
static int take_packet(struct capture_source *capture, const struct sdi_st2022_packet *packet)
{
	const struct sdi_format *format;
	bool known = capture->taken && packet->video == capture->video && !packet->encrypted;
	int err = known ? 0 : sdi_st2022_format(packet, &format);

	if (!err) {
		capture->video = packet->video;
		capture->taken++;
		if (sdi_reorder_pass(capture->reorder, packet))
			return sdi_depacketizer_add(&capture->depacketizer, packet);
		sdi_reorder_add(capture->reorder, packet);
		return 1;
	}
	tool_set_error("%s: %s", capture->source.input->path, sdi_last_error());
	if (!capture->refused++)
		stream_input_damaged(capture->source.input);
	return !capture->taken && capture->refused == REFUSED_PACKETS ? err : 0;
}

/* Pass the capture's next packet on if it is of the chosen flow. Returns as take_packet(). */
static int read_packet(struct capture_source *capture)
{
	const struct stream_input *input = capture->source.input;
	struct sdi_st2022_packet packet;
	char text[FLOW_TEXT_SIZE];
	struct flow *flow;
	int ret = next_packet(capture, &packet, &flow);

	if (!ret) {
		sdi_reorder_flush(capture->reorder);
		capture->flushed = true;
		return capture->chosen ? 1 : refuse_flows(capture);
	}
	if (ret < 0)
		return ret;
	if (!capture->chosen && flow->wanted)
		capture->chosen = flow;
	if (flow == capture->chosen)
		return take_packet(capture, &packet);
	if (flow->wanted && flow->packets == 1)
		tool_note(input->options->note,
			  "%s: ignoring the flow to %s; --flow %" PRIu64 " reads it", input->path,
			  flow_text(&flow->udp, text), flow->number);
	return 0;
}

static ssize_t capture_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct capture_source *capture = (struct capture_source *)source;
	const struct sdi_reorder_counts *counts = sdi_reorder_counts(capture->reorder);
	size_t count = 0;

	capture->depacketizer.packed = source->packed;
	/* A pipe's words are given as they come. A file's are gathered, which is faster. */
	for (;;) {
		int ret;

		count += sdi_depacketize(&capture->depacketizer, capture->reorder, words + count,
					 room - count);
		if (capture->flushed || room - count < SDI_DEPACKETIZER_WORDS ||
		    (count && source->input->size < 0))
			break;
		do
			ret = read_packet(capture);
		while (!ret);
		if (ret < 0)
			return ret;
	}
	source->declared = capture->depacketizer.format;
	if (!count && (counts->restarts || counts->strays))
		tool_note(source->input->options->note,
			  "%s: restarts of the sender: %" PRIu64
			  "; packets dropped as too late or out of sequence: %" PRIu64,
			  source->input->path, counts->restarts, counts->strays);
	return (ssize_t)count;
}

static void capture_close(struct word_source *source)
{
	struct capture_source *capture = (struct capture_source *)source;

	udp_reader_close(&capture->udp);
	sdi_reorder_free(capture->reorder);
	tdestroy(capture->flows, free);
}

static int capture_open(struct word_source *source)
{
	struct capture_source *capture = (struct capture_source *)source;
	int err;

	source->read = capture_read;
	source->close = capture_close;
	if (sdi_reorder_new(REORDER_WINDOW, &capture->reorder))
		return tool_fail_memory();
	err = source->input->size >= 0 ? survey(capture) : 0;
	return err ?: udp_reader_open(&capture->udp, source->input);
}

#define CAPTURE_KIND(extension, open)                                                  \
	{                                                                              \
		.name = (extension), .holds_unknown = true, .is_capture = true,        \
		.source_size = sizeof(struct capture_source),                          \
		.sink_size = sizeof(struct capture_sink), .open_source = capture_open, \
		.open_sink = (open),                                                   \
	}

const struct stream_kind stream_kind_pcap = CAPTURE_KIND("pcap", capture_create_pcap);
const struct stream_kind stream_kind_pcapng = CAPTURE_KIND("pcapng", capture_create_pcapng);
