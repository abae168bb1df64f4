// SPDX-License-Identifier: MIT
/* Picking one ST 2022-6 flow out of a capture file. */
#include <arpa/inet.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/st2022.h"

/* Flows are listed from this many packets at the start: a third of a second of one flow. */
#define SURVEY_PACKETS 50000
#define MAX_FLOWS 64
#define LISTED_FLOWS 12
#define FLOW_TEXT_SIZE (INET6_ADDRSTRLEN + 8)

struct flow {
	struct udp_flow udp;
	const struct sdi_format *format;
};

struct st2022_capture {
	struct stream_input *input;
	pcap_t *pcap;
	bool ended, cut, snapped;
	uint64_t packets;
	struct flow flows[MAX_FLOWS];
	unsigned int flow_count;
	int chosen; /* negative until one has been */
	char buffer[64 << 10]; /* the file's: the usual one costs a system call for three packets */
};

struct sighting {
	int flow;
	const uint8_t *rtp, *header, *media;
};

/* FEC packets have a header of their own before the same payload, so their length rules them out. */
static bool parse_rtp(const struct udp_datagram *datagram, struct sighting *seen)
{
	const uint8_t *rtp = datagram->data, *header;
	size_t at = RTP_HEADER_BYTES, size = datagram->size;

	if (datagram->captured < at || rtp[0] >> 6 != 2)
		return false;
	at += (size_t)4 * (rtp[0] & 0xf);
	if (rtp[0] & 0x10 && at + 4 <= datagram->captured)
		at += 4 + (size_t)4 * get_be16(rtp + at + 2);
	if (rtp[0] & 0x20 && datagram->captured == size)
		size -= rtp[size - 1];
	if (at + ST2022_HEADER_BYTES > datagram->captured)
		return false;
	header = rtp + at;
	at += ST2022_HEADER_BYTES + (size_t)4 * (header[0] >> 4);
	if (get_be16(header + 2) >> 5 & 0xf)
		at += 4;
	if (at + ST2022_MEDIA_BYTES != size)
		return false;
	seen->rtp = rtp;
	seen->header = header;
	seen->media = datagram->captured == datagram->size ? rtp + at : NULL;
	return true;
}

static bool names_format(const uint8_t *header)
{
	return header[0] & 0x08;
}

static struct st2022_video header_video(const uint8_t *header)
{
	return (struct st2022_video){ get_be16(header + 4) >> 4, get_be16(header + 5) >> 4 };
}

static int find_flow(struct st2022_capture *capture, const struct udp_flow *udp,
		     const uint8_t *header)
{
	for (unsigned int i = 0; i < capture->flow_count; i++)
		if (!memcmp(&capture->flows[i].udp, udp, sizeof(*udp)))
			return (int)i;
	if (capture->flow_count == MAX_FLOWS)
		return -1;
	capture->flows[capture->flow_count] = (struct flow){
		*udp,
		names_format(header) ? st2022_format(header_video(header)) : NULL,
	};
	return (int)capture->flow_count++;
}

/* Read one packet. Returns 1 if it is of an ST 2022-6 flow; 0 if not, or at the end. */
static int sight(struct st2022_capture *capture, struct sighting *seen)
{
	struct udp_datagram datagram;
	struct pcap_pkthdr *record;
	const uint8_t *bytes;
	int ret = pcap_next_ex(capture->pcap, &record, &bytes);

	if (ret != 1) {
		capture->ended = true;
		capture->cut = ret == PCAP_ERROR;
		if (!capture->cut || feof(pcap_file(capture->pcap)))
			return 0;
		return tool_fail(errno == EINTR ? -EINTR : -EBADMSG, "cannot read %s: %s",
				 capture->input->path, pcap_geterr(capture->pcap));
	}
	capture->packets++;
	if (!udp_find(pcap_datalink(capture->pcap), bytes, record->caplen, &datagram) ||
	    !parse_rtp(&datagram, seen))
		return 0;
	capture->snapped |= !seen->media;
	seen->flow = seen->media ? find_flow(capture, &datagram.flow, seen->header) : -1;
	return seen->flow >= 0;
}

static const char *flow_text(const struct udp_flow *udp, char text[FLOW_TEXT_SIZE])
{
	char address[INET6_ADDRSTRLEN];
	bool v6 = udp->family == AF_INET6;

	inet_ntop(udp->family, udp->to, address, sizeof(address));
	snprintf(text, FLOW_TEXT_SIZE, "%s%s%s:%u", v6 ? "[" : "", address, v6 ? "]" : "",
		 udp->port);
	return text;
}

static bool is_wanted(const struct st2022_capture *capture, unsigned int index)
{
	const struct udp_flow *udp = &capture->flows[index].udp;
	const char *wanted = capture->input->flow;
	char text[FLOW_TEXT_SIZE], *end;
	unsigned long number = strtoul(wanted, &end, 10);

	if (!*wanted)
		return true;
	if (!*end)
		return number == (number <= MAX_FLOWS ? index + 1 : udp->port);
	if (!strcasecmp(wanted, flow_text(udp, text)) || !strcmp(wanted, strrchr(text, ':')))
		return true;
	return !strcasecmp(wanted, inet_ntop(udp->family, udp->to, text, sizeof(text)));
}

static int refuse_flows(const struct st2022_capture *capture)
{
	char list[LISTED_FLOWS * 192], to[FLOW_TEXT_SIZE], from[INET6_ADDRSTRLEN];
	const struct stream_input *input = capture->input;
	size_t used = 0;

	if (!capture->flow_count && capture->snapped)
		return tool_fail(-EBADMSG,
				 "%s holds only the start of each packet; capture with -s 0",
				 input->path);
	if (!capture->flow_count)
		return tool_fail(-EBADMSG, "%s is not SDI: no ST 2022-6 in its first %llu packets",
				 input->path, (unsigned long long)capture->packets);
	for (unsigned int i = 0; i < capture->flow_count && i < LISTED_FLOWS; i++) {
		const struct flow *flow = &capture->flows[i];

		inet_ntop(flow->udp.family, flow->udp.from, from, sizeof(from));
		used += snprintf(list + used, sizeof(list) - used, "%s%u = %s from %s (%s)",
				 i ? ", " : "", i + 1, flow_text(&flow->udp, to), from,
				 flow->format ? sdi_format_name(flow->format) : "format unknown");
	}
	return tool_fail(-EINVAL, "%s has %u ST 2022-6 flow%s; pick one with --flow N: %s%s",
			 input->path, capture->flow_count, capture->flow_count == 1 ? "" : "s",
			 list, capture->flow_count > LISTED_FLOWS ? ", ..." : "");
}

static int open_pcap(struct st2022_capture *capture, FILE *file)
{
	char error[PCAP_ERRBUF_SIZE];

	setvbuf(file, capture->buffer, _IOFBF, sizeof(capture->buffer));
	capture->pcap = pcap_fopen_offline(file, error);
	if (!capture->pcap) {
		fclose(file);
		return tool_fail(-EBADMSG, "%s is not a packet capture: %s", capture->input->path,
				 error);
	}
	if (udp_knows_link(pcap_datalink(capture->pcap)))
		return 0;
	return tool_fail(-ENOTSUP,
			 "%s is a capture of %s; Ethernet, Linux cooked or raw IP is needed",
			 capture->input->path,
			 pcap_datalink_val_to_description_or_dlt(pcap_datalink(capture->pcap)));
}

/* List the flows from a second opening of the file, and choose unless that is in doubt. */
static int survey(struct st2022_capture *capture)
{
	FILE *file = fopen(capture->input->path, "re");
	unsigned int wanted = 0;
	struct sighting seen;
	int ret;

	if (!file)
		return tool_fail_errno("open", capture->input->path);
	ret = open_pcap(capture, file);
	while (ret >= 0 && !capture->ended && capture->packets < SURVEY_PACKETS)
		ret = sight(capture, &seen);
	if (capture->pcap)
		pcap_close(capture->pcap);
	capture->pcap = NULL;
	/* Damage further on is met when its turn comes, after the frames before it. */
	if (ret < 0 && !capture->flow_count)
		return ret;
	for (unsigned int i = 0; i < capture->flow_count; i++) {
		if (is_wanted(capture, i)) {
			capture->chosen = (int)i;
			wanted++;
		}
	}
	if (wanted > 1 || (!wanted && (capture->ended || !capture->flow_count)))
		return refuse_flows(capture);
	capture->ended = false;
	capture->packets = 0;
	return 0;
}

int st2022_capture_open(struct stream_input *input, struct st2022_capture **out)
{
	struct st2022_capture *capture = calloc(1, sizeof(*capture));
	int err;

	if (!capture)
		return tool_fail_memory();
	capture->input = input;
	capture->chosen = -1;
	err = input->size >= 0 ? survey(capture) : 0;
	if (!err) {
		err = open_pcap(capture, input->file);
		input->file = NULL;
	}
	if (err) {
		st2022_capture_close(capture);
		return err;
	}
	*out = capture;
	return 0;
}

void st2022_capture_close(struct st2022_capture *capture)
{
	if (capture->pcap)
		pcap_close(capture->pcap);
	free(capture);
}

static int take_packet(const struct st2022_capture *capture, const struct sighting *seen,
		       struct st2022_packet *packet, const struct sdi_format **format)
{
	struct st2022_video video = header_video(seen->header);

	*format = capture->flows[seen->flow].format;
	if (seen->header[2] & 0x30)
		return tool_fail(-ENOTSUP, "%s: the flow is encrypted", capture->input->path);
	if (names_format(seen->header) && (seen->header[4] >> 4 || (video.frame && !*format)))
		return tool_fail(
			-ENOTSUP,
			"%s: the flow (MAP %X, FRAME %02X, FRATE %02X) is not a 1.5 Gb/s stream",
			capture->input->path, seen->header[4] >> 4, video.frame, video.rate);
	packet->sequence = get_be16(seen->rtp + 2);
	packet->marker = seen->rtp[1] >> 7;
	packet->frame_count = seen->header[1];
	memcpy(packet->media, seen->media, ST2022_MEDIA_BYTES);
	return 1;
}

int st2022_capture_next(struct st2022_capture *capture, struct st2022_packet *packet,
			const struct sdi_format **format)
{
	const struct stream_input *input = capture->input;
	char text[FLOW_TEXT_SIZE];

	while (!capture->ended && (capture->flow_count || capture->packets < SURVEY_PACKETS)) {
		unsigned int known = capture->flow_count;
		struct sighting seen;
		int ret = sight(capture, &seen);

		if (ret < 0)
			return ret;
		if (capture->ended && capture->cut)
			tool_note(input->options->note, "%s is cut off inside a packet",
				  input->path);
		if (!ret)
			continue;
		if (capture->chosen < 0 && is_wanted(capture, seen.flow))
			capture->chosen = seen.flow;
		if (seen.flow == capture->chosen)
			return take_packet(capture, &seen, packet, format);
		if (capture->flow_count > known && !*input->flow)
			tool_note(input->options->note,
				  "%s: ignoring the flow to %s; --flow %d reads it", input->path,
				  flow_text(&capture->flows[seen.flow].udp, text), seen.flow + 1);
	}
	return capture->chosen < 0 ? refuse_flows(capture) : 0;
}
