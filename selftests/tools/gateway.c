// SPDX-License-Identifier: GPL-2.0-only
/* Making a cable's words, the datagrams that carry them, and the planes that they should give. */
#include <stdlib.h>
#include <string.h>

#include "gateway.h"

static void make_line(struct gateway *gateway, int line, uint32_t *seed, uint16_t *words)
{
	const struct model_format *format = &gateway->format;
	uint16_t streams[2][MODEL_MAX_LINE_WORDS];
	const uint16_t *const lines[] = { streams[0], streams[1] };

	for (int i = 0; i < gateway->planes; i++) {
		model_line_start(format, i + 1, line, (struct model_crc){ 0 }, streams[i]);
		for (int at = format->line_words - format->active_words; at < format->line_words;
		     at++) {
			*seed = *seed * 1664525 + 1013904223;
			streams[i][at] = 4 + ((*seed >> 16) * 1016 >> 16);
		}
	}
	model_cable_line(format, 1, lines, words);
}

void gateway_init(struct gateway *gateway, const char *name, uint32_t codes)
{
	const struct model_format *format = &gateway->format;
	uint32_t seed = 1;

	*gateway = (struct gateway){ .codes = codes,
				     .ssrc = 7,
				     .sequence = 65000,
				     .timestamp = 0xfffa0000 };
	if (!model_format_named(name, &gateway->format))
		abort();
	gateway->planes = format->streams / format->cables;
	gateway->line_words = (size_t)format->line_words * gateway->planes;
	gateway->frame_words = gateway->line_words * format->lines;
	gateway->frame_bytes = gateway->frame_words * 10 / 8;
	gateway->frame_packets = gateway->frame_bytes / GATEWAY_MEDIA_BYTES + 1;
	gateway->pitch = (size_t)(format->line_words * 10 + 511) / 512 * 64;
	gateway->period_ns = (format->slow ? 1.001e9 : 1e9) * format->pictures / format->rate;
	gateway->words = malloc(GATEWAY_CONTENTS * gateway->frame_words * sizeof(uint16_t));
	gateway->bits = malloc(GATEWAY_CONTENTS * gateway->frame_bytes + GATEWAY_DATAGRAM_BYTES);
	for (int i = 0; i < GATEWAY_CONTENTS * gateway->planes; i++)
		gateway->plane[i % GATEWAY_CONTENTS][i / GATEWAY_CONTENTS] =
			calloc(format->lines, gateway->pitch);
	for (int i = 0; i < GATEWAY_CONTENTS * format->lines; i++)
		make_line(gateway, i % format->lines + 1, &seed,
			  gateway->words + i * gateway->line_words);
	gateway_pack(gateway);
}

void gateway_free(struct gateway *gateway)
{
	free(gateway->words);
	free(gateway->bits);
	for (int i = 0; i < GATEWAY_CONTENTS; i++) {
		free(gateway->plane[i][0]);
		free(gateway->plane[i][1]);
	}
}

/* A row ends with its last word, and is packed from the least significant bit. */
static void pack_row(const struct gateway *gateway, const uint16_t *words, uint8_t *row)
{
	int count = gateway->format.line_words, step = gateway->planes, held = 0;
	uint8_t *at = row + gateway->pitch;
	uint32_t bits = 0;

	while (count--) {
		bits = bits << 10 | words[(ptrdiff_t)count * step];
		for (held += 10; held >= 8; held -= 8)
			*--at = bits >> (held - 8);
	}
	if (held)
		*--at = bits << (8 - held);
}

void gateway_pack(struct gateway *gateway)
{
	int lines = gateway->format.lines, planes = gateway->planes;
	const uint16_t *word = gateway->words;
	uint8_t *at = gateway->bits;

	for (; word < gateway->words + GATEWAY_CONTENTS * gateway->frame_words; word += 4) {
		*at++ = word[0] >> 2;
		*at++ = word[0] << 6 | word[1] >> 4;
		*at++ = word[1] << 4 | word[2] >> 6;
		*at++ = word[2] << 2 | word[3] >> 8;
		*at++ = word[3];
	}
	memcpy(at, gateway->bits, GATEWAY_DATAGRAM_BYTES);
	/* Level B sends a word of its second link first. */
	for (int i = 0; i < GATEWAY_CONTENTS * lines; i++)
		for (int plane = 0; plane < planes; plane++)
			pack_row(gateway,
				 gateway->words + i * gateway->line_words + planes - 1 - plane,
				 gateway->plane[i / lines][plane] + i % lines * gateway->pitch);
}

static double frames_before(const struct gateway *gateway, size_t packet)
{
	size_t frame = packet / gateway->frame_packets, place = packet % gateway->frame_packets;

	return (double)frame + (double)place * GATEWAY_MEDIA_BYTES / (double)gateway->frame_bytes;
}

uint64_t gateway_time_ns(const struct gateway *gateway, size_t packet)
{
	return frames_before(gateway, packet) * gateway->period_ns / (1 + gateway->ppm / 1e6);
}

static uint8_t *put(uint8_t *at, uint32_t value, int bytes)
{
	while (bytes--)
		*at++ = value >> 8 * bytes;
	return at;
}

size_t gateway_datagram(const struct gateway *gateway, size_t packet, uint8_t *datagram)
{
	size_t frame = packet / gateway->frame_packets, place = packet % gateway->frame_packets;
	size_t loop_bits = GATEWAY_CONTENTS * gateway->frame_bytes * 8;
	size_t bit = (frame * gateway->frame_bytes + place * GATEWAY_MEDIA_BYTES) * 8;
	uint64_t ticks = frames_before(gateway, packet) * gateway->period_ns * 0.027;
	bool last = place == gateway->frame_packets - 1;
	size_t size = last ? gateway->frame_bytes % GATEWAY_MEDIA_BYTES : GATEWAY_MEDIA_BYTES;
	const uint8_t *from;
	uint8_t *at = datagram;

	at = put(at, 0x8000 | last << 7 | 98, 2);
	at = put(at, gateway->sequence + packet, 2);
	at = put(at, gateway->timestamp + ticks, 4);
	at = put(at, gateway->ssrc, 4);
	at = put(at, gateway->codes ? 0x08 : 0, 1);
	at = put(at, frame, 1);
	at = put(at, gateway->video_timestamps << 5, 2);
	at = put(at, gateway->codes << 8, 4);
	if (gateway->video_timestamps)
		at = put(at, ticks, 4);

	bit = (bit + loop_bits - gateway->early_bits) % loop_bits;
	from = gateway->bits + bit / 8;
	memcpy(at, from, size);
	for (size_t i = 0; bit % 8 && i < size; i++)
		at[i] = from[i] << bit % 8 | from[i + 1] >> (8 - bit % 8);
	memset(at + size, 0, GATEWAY_MEDIA_BYTES - size);
	return at + GATEWAY_MEDIA_BYTES - datagram;
}
