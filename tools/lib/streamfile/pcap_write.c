// SPDX-License-Identifier: MIT
/* Writing a stream as ST 2022-6, from 192.0.2.1 to 239.0.0.STREAM, port 20000. */
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/st2022.h"

#define AT_IP 14
#define AT_UDP (AT_IP + 20)
#define AT_RTP (AT_UDP + 8)
#define AT_HEADER (AT_RTP + RTP_HEADER_BYTES)
#define AT_MEDIA (AT_HEADER + ST2022_HEADER_BYTES)
#define PACKET_BYTES (AT_MEDIA + ST2022_MEDIA_BYTES)

#define PORT 20000
#define PAYLOAD_TYPE 98
#define SNAP_LENGTH 65535

struct pcap_sink {
	struct word_sink sink;
	pcap_dumper_t *dumper; /* NULL for pcapng, which libpcap cannot write */
	uint8_t packet[PACKET_BYTES + 3];
	size_t size; /* of its media so far */
	bool lost; /* it holds an unknown word, and will be left out */
	uint32_t bits;
	unsigned int bit_count;
	uint64_t frame;
	size_t frame_done; /* bytes */
	uint16_t sequence;
	int error;
};

static void put_be16(uint8_t *at, unsigned int value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static void put_be32(uint8_t *at, uint32_t value)
{
	put_be16(at, value >> 16);
	put_be16(at + 2, value);
}

static void build_headers(uint8_t *packet, const struct stream_output *output)
{
	uint8_t group = output->stream + 1;
	const uint8_t ethernet[] = { 0x01, 0x00, 0x5e, 0, 0, group, 0x02, 0, 0, 0, 0, 1, 0x08, 0 };
	const uint8_t ip[] = { 0x45, 0, 0,   0, 0, 0, 0x40, 0, 64, 17,
			       0,    0, 192, 0, 2, 1, 239,  0, 0,  group };
	struct st2022_video video = st2022_codes(output->format);
	uint32_t sum = 0;

	memcpy(packet, ethernet, sizeof(ethernet));
	memcpy(packet + AT_IP, ip, sizeof(ip));
	put_be16(packet + AT_IP + 2, PACKET_BYTES - AT_IP);
	for (size_t i = 0; i < sizeof(ip); i += 2)
		sum += get_be16(packet + AT_IP + i);
	put_be16(packet + AT_IP + 10, ~((sum & 0xffff) + (sum >> 16)));
	put_be16(packet + AT_UDP, PORT);
	put_be16(packet + AT_UDP + 2, PORT);
	put_be16(packet + AT_UDP + 4, PACKET_BYTES - AT_UDP);
	packet[AT_RTP] = 0x80;
	put_be32(packet + AT_RTP + 8, group);
	packet[AT_HEADER] = 0x08;
	/* SAMPLE 1 is 4:2:2 at 10 bits: the shape of every Basic Stream, whatever it carries. */
	put_be32(packet + AT_HEADER + 4, video.frame << 20 | video.rate << 12 | 1 << 8);
}

static int write_block(struct pcap_sink *pcap, uint64_t microseconds)
{
	uint32_t padded = (PACKET_BYTES + 3) & ~3u, length = 32 + padded;
	const uint32_t head[] = {
		6, length, 0, microseconds >> 32, microseconds, PACKET_BYTES, PACKET_BYTES
	};
	struct stream_output *output = pcap->sink.output;
	int err = stream_output_write(output, head, sizeof(head));

	err = err ?: stream_output_write(output, pcap->packet, padded);
	return err ?: stream_output_write(output, &length, sizeof(length));
}

static int write_record(struct pcap_sink *pcap, uint64_t microseconds)
{
	struct pcap_pkthdr record = {
		.ts = { (time_t)(microseconds / 1000000), (suseconds_t)(microseconds % 1000000) },
		.caplen = PACKET_BYTES,
		.len = PACKET_BYTES,
	};
	struct stream_output *output = pcap->sink.output;

	pcap_dump((u_char *)pcap->dumper, &record, pcap->packet);
	return ferror(output->file) ? tool_fail_errno("write", output->path) : 0;
}

static void send_packet(struct pcap_sink *pcap, bool marker)
{
	const struct sdi_raster *raster = sdi_format_raster(pcap->sink.output->format);
	uint64_t ticks = pcap->frame * raster->frame_ticks + (uint64_t)pcap->frame_done *
								     raster->frame_ticks /
								     st2022_frame_bytes(raster);
	uint64_t microseconds = ticks / (SDI_TICKS_PER_SECOND / 1000000);

	memset(pcap->packet + AT_MEDIA + pcap->size, 0, ST2022_MEDIA_BYTES - pcap->size);
	pcap->packet[AT_RTP + 1] = marker << 7 | PAYLOAD_TYPE;
	put_be16(pcap->packet + AT_RTP + 2, pcap->sequence++);
	put_be32(pcap->packet + AT_RTP + 4, ticks);
	pcap->packet[AT_HEADER + 1] = pcap->frame;
	if (!pcap->lost && !pcap->error)
		pcap->error = pcap->dumper ? write_record(pcap, microseconds) :
					     write_block(pcap, microseconds);
	pcap->frame += marker;
	pcap->frame_done = marker ? 0 : pcap->frame_done + pcap->size;
	pcap->size = 0;
	pcap->lost = false;
}

/* Packets end frames by the count of bytes, as a gateway's do, whatever the lines' lengths. */
static int pcap_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	size_t frame_bytes = st2022_frame_bytes(sdi_format_raster(sink->output->format));
	struct pcap_sink *pcap = (struct pcap_sink *)sink;

	for (size_t i = 0; i < count; i++) {
		pcap->lost |= words[i] >= WORD_UNKNOWN;
		pcap->bits = pcap->bits << 10 | (words[i] & 0x3ff);
		for (pcap->bit_count += 10; pcap->bit_count >= 8; pcap->bit_count -= 8) {
			pcap->packet[AT_MEDIA + pcap->size++] = pcap->bits >> (pcap->bit_count - 8);
			if (pcap->frame_done + pcap->size == frame_bytes)
				send_packet(pcap, true);
			else if (pcap->size == ST2022_MEDIA_BYTES)
				send_packet(pcap, false);
		}
	}
	return pcap->error;
}

static int pcap_finish(struct word_sink *sink)
{
	struct pcap_sink *pcap = (struct pcap_sink *)sink;
	struct stream_output *output = sink->output;

	if (pcap->bit_count)
		pcap->packet[AT_MEDIA + pcap->size++] = pcap->bits << (8 - pcap->bit_count);
	if (pcap->size)
		send_packet(pcap, true);
	if (pcap->dumper) {
		if (pcap_dump_flush(pcap->dumper) && !pcap->error)
			pcap->error = tool_fail_errno("write", output->path);
		pcap_dump_close(pcap->dumper);
		output->file = NULL;
	}
	return pcap->error;
}

static int new_sink(struct stream_output *output, struct word_sink **sink)
{
	struct pcap_sink *pcap = calloc(1, sizeof(*pcap));

	if (!pcap)
		return tool_fail_memory();
	pcap->sink = (struct word_sink){ pcap_write, pcap_finish, output };
	build_headers(pcap->packet, output);
	*sink = &pcap->sink;
	return 0;
}

static int pcap_open_sink(struct stream_output *output, struct word_sink **sink)
{
	pcap_t *dead = pcap_open_dead(DLT_EN10MB, SNAP_LENGTH);
	int err = dead ? new_sink(output, sink) : tool_fail_memory();

	if (!err) {
		((struct pcap_sink *)*sink)->dumper = pcap_dump_fopen(dead, output->file);
		if (!((struct pcap_sink *)*sink)->dumper) {
			/* libpcap has closed the file. */
			output->file = NULL;
			err = tool_fail(-EIO, "cannot write %s: %s", output->path,
					pcap_geterr(dead));
		}
	}
	if (dead)
		pcap_close(dead);
	return err;
}

/* A section and its one interface, in this machine's byte order, which the magic number shows. */
static int pcapng_open_sink(struct stream_output *output, struct word_sink **sink)
{
	static const struct {
		uint32_t type, length, magic;
		uint16_t major, minor;
		uint32_t unknown_size[2], length_again;
	} section = {
		0x0a0d0d0a, sizeof(section), 0x1a2b3c4d, 1, 0, { ~0u, ~0u }, sizeof(section)
	};
	static const struct {
		uint32_t type, length;
		uint16_t link, reserved;
		uint32_t snap_length, length_again;
	} port = { 1, sizeof(port), DLT_EN10MB, 0, SNAP_LENGTH, sizeof(port) };
	int err = stream_output_write(output, &section, sizeof(section));

	err = err ?: stream_output_write(output, &port, sizeof(port));
	return err ?: new_sink(output, sink);
}

const struct stream_kind stream_kind_pcap = {
	.name = "pcap",
	.holds_unknown = true,
	.open_source = st2022_open_source,
	.open_sink = pcap_open_sink,
};

const struct stream_kind stream_kind_pcapng = {
	.name = "pcapng",
	.holds_unknown = true,
	.open_source = st2022_open_source,
	.open_sink = pcapng_open_sink,
};
