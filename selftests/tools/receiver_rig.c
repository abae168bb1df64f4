// SPDX-License-Identifier: GPL-2.0-only
/* Feeding a receiver, and comparing its frames with those that were sent. */
#include <stdlib.h>
#include <string.h>

#include "receiver_rig.h"

static uint8_t *lend(void *context, const struct sdi_raster *layout, unsigned int planes,
		     unsigned int waiting)
{
	return ((struct rig *)context)->lent;
}

void rig_open(struct rig *rig, const char *format, uint32_t codes, unsigned int paths)
{
	const struct receiver_config config = { paths, paths > 1 ? 6 : 3, SKEW_NS, TIMEOUT_NS, lend,
						rig };

	*rig = (struct rig){ .sender = { .sin_family = AF_INET }, .origin_ns = START_NS };
	gateway_init(&rig->gateway, format, codes);
	if (receiver_new(&config, &rig->receiver))
		abort();
}

void rig_close(struct rig *rig)
{
	receiver_free(rig->receiver);
	gateway_free(&rig->gateway);
}

static void put_word(const struct gateway *gateway, uint8_t *row, size_t index, unsigned int word)
{
	size_t bit = gateway->pitch * 8 - (gateway->format.line_words - index) * 10;
	unsigned int both = row[bit / 8] | row[bit / 8 + 1] << 8;

	both = (both & ~(0x3ff << bit % 8)) | word << bit % 8;
	row[bit / 8] = both;
	row[bit / 8 + 1] = both >> 8;
}

/* Timing references and line numbers are put back, and every other word is blanking. */
static void blank_run(const struct gateway *gateway, int plane, struct receiver_run run,
		      uint8_t *rows)
{
	size_t sav = gateway->format.line_words - gateway->format.active_words - 8;

	for (size_t at = run.first; at < run.first + run.count; at++) {
		size_t index = at % gateway->line_words / gateway->planes;
		bool timing = index < 12 || (index >= sav && index < sav + 8);
		unsigned int blank = index % 2 ? 0x040 : 0x200;

		if (at % gateway->planes == gateway->planes - 1 - plane)
			put_word(gateway, rows + at / gateway->line_words * gateway->pitch, index,
				 timing ? gateway->words[at] : blank);
	}
}

static bool has_content(const struct gateway *gateway, const struct receiver_frame *frame,
			int content)
{
	size_t size = gateway->pitch * gateway->format.lines;
	uint8_t *blanked = frame->lost_runs ? malloc(size) : NULL;
	bool same = frame->raster.line_words == gateway->format.line_words &&
		    1 << frame->multiplex == gateway->planes;

	for (int plane = 0; same && plane < gateway->planes; plane++) {
		const uint8_t *rows = gateway->plane[content][plane];

		if (blanked)
			rows = memcpy(blanked, rows, size);
		for (size_t i = 0; i < frame->lost_runs; i++)
			blank_run(gateway, plane, frame->lost[i], blanked);
		same = !memcmp(rows, frame->plane[plane], size);
	}
	free(blanked);
	return same;
}

void collect(struct rig *rig)
{
	const struct receiver_frame *frame;

	while (!rig->holding && rig->count < MAX_FRAMES && (frame = receiver_take(rig->receiver))) {
		struct seen *seen = &rig->seen[rig->count++];

		*seen = (struct seen){ .frame = *frame, .content = -1 };
		for (size_t i = frame->lost_runs; i--;) {
			seen->first_run = frame->lost[i];
			seen->lost_words += frame->lost[i].count;
		}
		for (int i = 0; i < GATEWAY_CONTENTS && seen->content < 0; i++)
			if (has_content(&rig->gateway, frame, i))
				seen->content = i;
		receiver_release(rig->receiver, frame);
	}
	receiver_get_counts(rig->receiver, &rig->counts);
}

void pass_time(struct rig *rig, uint64_t now_ns)
{
	rig->now_ns = now_ns > rig->now_ns ? now_ns : rig->now_ns;
	if (rig->now_ns < rig->advanced_ns + MS)
		return;
	rig->advanced_ns = rig->now_ns;
	receiver_advance(rig->receiver, rig->now_ns);
	collect(rig);
}

void give(struct rig *rig, unsigned int path, uint8_t *data, size_t size)
{
	receiver_add(rig->receiver, path, (struct sockaddr *)&rig->sender, data, size, 0,
		     rig->now_ns);
	collect(rig);
}

void send_late(struct rig *rig, unsigned int path, size_t packet, uint64_t delay_ns)
{
	uint8_t datagram[GATEWAY_DATAGRAM_BYTES];

	pass_time(rig, rig->origin_ns + gateway_time_ns(&rig->gateway, packet) + delay_ns);
	give(rig, path, datagram, gateway_datagram(&rig->gateway, packet, datagram));
}

void send_packets(struct rig *rig, size_t first, size_t end)
{
	for (size_t packet = first; packet < end; packet++)
		send_late(rig, 0, packet, 0);
}

void send_frames(struct rig *rig, size_t count)
{
	send_packets(rig, 0, count * rig->gateway.frame_packets);
}

void fall_silent(struct rig *rig)
{
	pass_time(rig, rig->now_ns + TIMEOUT_NS + MS);
	rig->origin_ns = rig->now_ns;
}
