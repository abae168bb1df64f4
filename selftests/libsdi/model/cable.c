// SPDX-License-Identifier: GPL-2.0-only
/* The model's cables: the multiplex of 3G, 6G and 12G, and the sync bits of the last two. */
#include "model.h"

/* Data streams in order of time. Stream n of a cable is data streams 2n - 1 (Y) and 2n (C). */
static const int orders[5][8] = {
	[1] = { 2, 1 },
	[2] = { 4, 2, 3, 1 },
	[4] = { 8, 4, 6, 2, 7, 3, 5, 1 },
};

int model_cable_line(const struct model_format *format, int cable, const uint16_t *const lines[],
		     uint16_t *words)
{
	int streams = format->streams / format->cables, count = 0;

	for (int sample = 0; sample < format->line_words / 2; sample++) {
		for (int place = 0; place < 2 * streams; place++) {
			int data_stream = orders[streams][place];
			const uint16_t *line = lines[(cable - 1) * streams + (data_stream - 1) / 2];

			words[count++] = line[2 * sample + data_stream % 2];
		}
	}
	return count;
}

void model_insert_sync_bits(const struct model_format *format, uint16_t *words)
{
	int sav = 4 * (format->line_words - format->active_words - 8);

	if (format->streams / format->cables != 4)
		return;
	for (int i = 0; i < 4 * format->line_words; i++) {
		int in_reference = i < sav ? i : i - sav;

		/* The last 3FF and the first two 000 of each timing reference stay. */
		if (in_reference >= 7 && in_reference <= 9)
			continue;
		if (words[i] == 0x3ff)
			words[i] = 0x3fd;
		else if (words[i] == 0x000)
			words[i] = 0x002;
	}
}
