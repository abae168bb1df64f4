// SPDX-License-Identifier: GPL-2.0-only
/*
 * The other programs of the network benchmark:
 *
 *   send ADDRESS FORMAT SECONDS OFFLOAD	the bare sender
 *   receive ADDRESS FORMAT SECONDS OFFLOAD	the bare receiver
 *   check FILE FORMAT SECONDS			compare the card's input with a file played in a loop
 *
 * The bare programs use sdi-net's sockets, batches and intervals, and do nothing to the data.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>

#include <sdi/sdi.h>

#include "lib/cli/message.h"
#include "sdi-net/network.h"

#define NS 1000000000ULL
#define BUFFERS 12
#define MAX_FILE_FRAMES 8
#define TIMEOUT_MS 10000

static const struct sdi_format *format;
static uint64_t seconds;

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS + now.tv_nsec;
}

static void sleep_until(uint64_t ns)
{
	const struct timespec until = { (time_t)(ns / NS), (long)(ns % NS) };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

/* It sends from a frame's worth of memory, as any sender of video must. */
static int send_bare(struct path_socket *sock)
{
	uint64_t packets = (sdi_st2022_frame_bytes(format) - 1) / SDI_ST2022_MEDIA_BYTES + 1;
	double per_ns = (double)packets * SDI_TICKS_PER_SECOND / format->raster.frame_ticks / NS;
	size_t size = (packets + SOCKET_SEND_BATCH) * SDI_ST2022_DATAGRAM_BYTES;
	uint64_t start = now_ns(), sent = 0;
	uint8_t *frame = malloc(size);

	if (!frame)
		return cli_fail("out of memory");
	memset(frame, 0x55, size);
	for (uint64_t now = start; now < start + seconds * NS; now = now_ns()) {
		uint64_t due = (uint64_t)((double)(now - start) * per_ns);

		while (sent < due) {
			unsigned int count =
				due - sent < SOCKET_SEND_BATCH ? due - sent : SOCKET_SEND_BATCH;

			socket_send(sock, frame + sent % packets * SDI_ST2022_DATAGRAM_BYTES,
				    count);
			sent += count;
		}
		sleep_until(now + NETWORK_BURST_NS);
	}
	free(frame);
	printf("{\"packets\": %" PRIu64 "}\n", sent);
	return CLI_FINE;
}

static int receive_bare(const struct path_socket *sock)
{
	static struct socket_message messages[SOCKET_READ_BATCH];
	uint64_t start = now_ns(), bytes = 0;

	for (uint64_t now = start; now < start + seconds * NS; now = now_ns()) {
		unsigned int count;

		do {
			count = socket_read(sock, messages);
			for (unsigned int i = 0; i < count; i++)
				bytes += messages[i].size;
		} while (count == SOCKET_READ_BATCH);
		sleep_until(now_ns() + NETWORK_READ_NS);
	}
	printf("{\"packets\": %" PRIu64 "}\n", bytes / SDI_ST2022_DATAGRAM_BYTES);
	return CLI_FINE;
}

static int run_bare(bool sends, const char *address, bool offload)
{
	const struct flow_options options = { NULL, NULL, FLOW_UNSET, FLOW_UNSET };
	struct path_socket sock;
	struct flow flow;

	if (flow_parse(address, &options, &flow) ||
	    (sends ? socket_open_sender : socket_open_receiver)(&sock, &flow, 0, offload))
		return cli_fail_tool();
	prctl(PR_SET_TIMERSLACK, NETWORK_TIMER_SLACK_NS);
	return sends ? send_bare(&sock) : receive_bare(&sock);
}

static unsigned int load(const char *path, void *frames[MAX_FILE_FRAMES])
{
	FILE *file = fopen(path, "re");
	struct sdi_file_reader *reader;
	struct sdi_file_info info;
	struct sdi_frame *frame;
	unsigned int count = 0;

	if (!file)
		return 0;
	if (!sdi_file_reader_new(file, &reader)) {
		while (count < MAX_FILE_FRAMES && sdi_file_read(reader, &frame, &info) > 0) {
			frames[count] = malloc(sdi_frame_geometry(frame)->size);
			if (!frames[count])
				break;
			memcpy(frames[count++], sdi_frame_data(frame),
			       sdi_frame_geometry(frame)->size);
		}
		sdi_file_reader_free(reader);
	}
	fclose(file);
	return count;
}

static int open_input(struct sdi_port **port)
{
	struct sdi_frame *frame;
	struct sdi_card *card;
	int err = sdi_card_open(NULL, 0, &card);

	if (!err)
		err = sdi_port_open_format(card, SDI_RECEIVE, 1, format, port);
	for (unsigned int i = 0; !err && i < BUFFERS; i++)
		err = sdi_port_add_frame(*port, &frame) ?: sdi_port_queue(*port, frame, NULL);
	err = err ?: sdi_port_start(*port, 0, NULL);
	/* Making the buffers has held the card up, so let its backlog pass. */
	for (unsigned int i = 0; !err && i < 2 * BUFFERS; i++)
		err = sdi_port_dequeue(*port, &frame, TIMEOUT_MS) ?:
			      sdi_port_queue(*port, frame, NULL);
	return err;
}

/* The index of the file's frame that has every word of @frame, trying @first first; else -1. */
static int find(const struct sdi_frame *frame, void *const *frames, unsigned int count,
		unsigned int first)
{
	for (unsigned int i = first; i < first + count; i++)
		if (!memcmp(sdi_frame_data(frame), frames[i % count],
			    card_plane_bytes(&format->raster)))
			return (int)(i % count);
	return -1;
}

static int check(const char *path)
{
	uint64_t wanted = seconds * SDI_TICKS_PER_SECOND / format->raster.frame_ticks;
	uint64_t changed = 0, out_of_order = 0, sequence = 0;
	static void *frames[MAX_FILE_FRAMES];
	unsigned int count = load(path, frames), next = 0;
	struct sdi_port *port;

	if (!count)
		return cli_fail("cannot read the frames of %s", path);
	if (open_input(&port))
		return cli_fail_sdi();
	puts("ready");
	cli_flush();
	for (uint64_t done = 0; done < wanted; done++) {
		const struct sdi_completion *completion;
		struct sdi_frame *frame;
		int found;

		if (sdi_port_dequeue(port, &frame, TIMEOUT_MS))
			return cli_fail_sdi();
		completion = sdi_frame_completion(frame);
		found = completion->plane[0].flags ? -1 : find(frame, frames, count, next);
		changed += found < 0;
		out_of_order += done && (completion->sequence != sequence + 1 ||
					 (found >= 0 && found != (int)(next % count)));
		next = (found < 0 ? next : (unsigned int)found) + 1;
		sequence = completion->sequence;
		if (sdi_port_queue(port, frame, NULL))
			return cli_fail_sdi();
	}
	printf("{\"frames\": %" PRIu64 ", \"changed\": %" PRIu64 ", \"out_of_order\": %" PRIu64
	       "}\n",
	       wanted, changed, out_of_order);
	return CLI_FINE;
}

int main(int argc, char **argv)
{
	cli_init("sdi-net-peer");
	if (argc < 5)
		return cli_fail("this is a part of 'make bench-net'");
	if (sdi_format_parse(argv[3], &format))
		return cli_fail_sdi();
	seconds = strtoul(argv[4], NULL, 10);
	if (!strcmp(argv[1], "check"))
		return cli_finish(check(argv[2]));
	return cli_finish(
		run_bare(!strcmp(argv[1], "send"), argv[2], argc > 5 && !strcmp(argv[5], "on")));
}
