// SPDX-License-Identifier: MIT
/* Wrapping ST 2022-6 datagrams in UDP, IPv4 and Ethernet, and writing them as a capture. */
#include "lib/streamfile/capture_write.h"

#define AT_IP 14
#define AT_UDP (AT_IP + 20)
#define AT_RTP (AT_UDP + 8)
#define PACKET_BYTES (AT_RTP + SDI_ST2022_DATAGRAM_BYTES)

#define PORT 20000
#define SNAP_LENGTH 65535

static void build_headers(uint8_t *packet, const struct stream_output *output)
{
	uint8_t group = output->cable + 1;
	const uint8_t ethernet[] = { 0x01, 0x00, 0x5e, 0, 0, group, 0x02, 0, 0, 0, 0, 1, 0x08, 0 };
	const uint8_t ip[] = { 0x45, 0, 0,   0, 0, 0, 0x40, 0, 64, 17,
			       0,    0, 192, 0, 2, 1, 239,  0, 0,  group };
	uint32_t sum = 0;

	memcpy(packet, ethernet, sizeof(ethernet));
	memcpy(packet + AT_IP, ip, sizeof(ip));
	sdi_put_be16(packet + AT_IP + 2, PACKET_BYTES - AT_IP);
	for (size_t i = 0; i < sizeof(ip); i += 2)
		sum += sdi_get_be16(packet + AT_IP + i);
	sdi_put_be16(packet + AT_IP + 10, ~((sum & 0xffff) + (sum >> 16)));
	sdi_put_be16(packet + AT_UDP, PORT);
	sdi_put_be16(packet + AT_UDP + 2, PORT);
	sdi_put_be16(packet + AT_UDP + 4, PACKET_BYTES - AT_UDP);
}

static int write_block(struct capture_sink *capture, uint64_t microseconds)
{
	uint32_t padded = (PACKET_BYTES + 3) & ~3u, length = 32 + padded;
	const uint32_t head[] = {
		6, length, 0, microseconds >> 32, microseconds, PACKET_BYTES, PACKET_BYTES
	};
	struct stream_output *output = capture->sink.output;
	int err = stream_output_write(output, head, sizeof(head));

	err = err ?: stream_output_write(output, capture->packet, padded);
	return err ?: stream_output_write(output, &length, sizeof(length));
}

static int write_record(struct capture_sink *capture, uint64_t microseconds)
{
	struct pcap_pkthdr record = {
		.ts = { (time_t)(microseconds / 1000000), (suseconds_t)(microseconds % 1000000) },
		.caplen = PACKET_BYTES,
		.len = PACKET_BYTES,
	};
	struct stream_output *output = capture->sink.output;

	pcap_dump((u_char *)capture->dumper, &record, capture->packet);
	return ferror(output->file) ? tool_fail_errno("write", output->path) : 0;
}

static int write_datagram(void *opaque, const uint8_t *datagram, uint64_t ticks)
{
	uint64_t microseconds = ticks / (SDI_TICKS_PER_SECOND / 1000000);
	struct capture_sink *capture = opaque;

	memcpy(capture->packet + AT_RTP, datagram, SDI_ST2022_DATAGRAM_BYTES);
	return capture->dumper ? write_record(capture, microseconds) :
				 write_block(capture, microseconds);
}

static int capture_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	return sdi_st2022_send(&((struct capture_sink *)sink)->sender, words, count);
}

static int capture_finish(struct word_sink *sink)
{
	struct capture_sink *capture = (struct capture_sink *)sink;
	int err = sdi_st2022_send_end(&capture->sender);

	if (capture->dumper) {
		if (pcap_dump_flush(capture->dumper) && !err)
			err = tool_fail_errno("write", sink->output->path);
		pcap_dump_close(capture->dumper);
		sink->output->file = NULL;
	}
	return err;
}

static int start(struct capture_sink *capture)
{
	const struct stream_output *output = capture->sink.output;

	capture->sink.write = capture_write;
	capture->sink.finish = capture_finish;
	build_headers(capture->packet, output);
	sdi_st2022_sender_init(&capture->sender, output->format, output->cable + 1, write_datagram,
			       capture);
	return 0;
}

int capture_create_pcap(struct word_sink *sink)
{
	struct capture_sink *capture = (struct capture_sink *)sink;
	pcap_t *dead = pcap_open_dead(DLT_EN10MB, SNAP_LENGTH);
	int err = 0;

	if (!dead)
		return tool_fail_memory();
	capture->dumper = pcap_dump_fopen(dead, sink->output->file);
	if (!capture->dumper) {
		/* libpcap has closed the file. */
		sink->output->file = NULL;
		err = tool_fail(-EIO, "cannot write %s: %s", sink->output->path, pcap_geterr(dead));
	}
	pcap_close(dead);
	return err ?: start(capture);
}

/* A section and its one interface, in this machine's byte order, which the magic number shows. */
int capture_create_pcapng(struct word_sink *sink)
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
	int err = stream_output_write(sink->output, &section, sizeof(section));

	err = err ?: stream_output_write(sink->output, &port, sizeof(port));
	return err ?: start((struct capture_sink *)sink);
}
