// SPDX-License-Identifier: GPL-2.0-only
/* The model's active words: ST 435-1 section 6, and the ST 372 facts that it relies on. */
#include <string.h>

#include "model.h"

enum {
	GREEN,
	BLUE,
	RED,
	ALPHA
};

/* The row of a source picture that one line of one sub image carries. */
struct source {
	const struct model_format *format;
	const struct model_picture *picture;
	bool square, subsampled, filler, has_alpha;
	int sub_image; /* from 1 */
	int half; /* of an ST 372 line split: 0 for link A's lines, 1 for link B's */
	int y, chroma_y;
};

int model_clip(const struct model_format *format, int code)
{
	int least = format->depth == 12 ? 0x010 : 0x004;
	int most = format->depth == 12 ? 0xfef : 0x3fb;

	return code < least ? least : code > most ? most : code;
}

/* Two progressive frames of 1125 lines each are dealt out in turn, from line 2 of the first. */
static int dealt_row(struct source *source, int line)
{
	int source_line = 2 * line + source->half;

	if (source_line > 1125) {
		source_line -= 1125;
		source->picture++;
	}
	return source_line - 42;
}

static int sub_image_row(struct source *source, int line)
{
	const struct model_format *format = source->format;

	if (format->pictures == 2)
		return dealt_row(source, line);
	if (format->lines == 750)
		return line - 26;
	if (format->two_fields)
		return line <= 563 ? (line - 21) * 2 : (line - 584) * 2 + 1;
	return line - 42;
}

/* Table 5, and Figure 5. */
static int source_y(const struct source *source, int row)
{
	if (source->format->height != 2160)
		return row;
	if (source->square)
		return source->sub_image <= 2 ? row : 1080 + row;
	return source->sub_image <= 2 ? 2 * row : 2 * row + 1;
}

/* The first of the two source pixels that become samples 2M and 2M + 1. */
static int source_x(const struct source *source, int m)
{
	bool right = source->sub_image % 2 == 0;

	if (source->format->height != 2160)
		return 2 * m;
	if (source->square)
		return right ? source->format->width / 2 + 2 * m : 2 * m;
	return right ? 4 * m + 2 : 4 * m;
}

static inline int sample(const struct source *source, int component, int x)
{
	const struct model_picture *picture = source->picture;
	int y = source->y;

	if (component == ALPHA && !source->has_alpha)
		return 0x040;
	if ((component == BLUE || component == RED) && source->subsampled) {
		if (source->filler)
			return source->format->depth == 12 ? 0x800 : 0x200;
		x /= 2;
		y = source->chroma_y;
	}
	return model_clip(source->format,
			  picture->samples[component][y * picture->stride[component] + x]);
}

static inline uint16_t upper(const struct source *source, int component, int x)
{
	return sample(source, component, x) >> (source->format->depth - 10);
}

static uint16_t lsb_word(const struct source *source, int x)
{
	int byte = sample(source, GREEN, x) % 4 * 64;

	if (!source->subsampled || x % 2 == 0)
		byte += sample(source, BLUE, x) % 4 * 16 + sample(source, RED, x) % 4 * 4;
	return byte + (__builtin_parity(byte) ? 0x100 : 0x200);
}

static void link_a_pair(const struct source *source, int even, uint16_t *words)
{
	words[0] = upper(source, BLUE, even);
	words[1] = upper(source, GREEN, even);
	words[2] = upper(source, RED, even);
	words[3] = upper(source, GREEN, even + 1);
}

static void link_b_pair(const struct source *source, int even, uint16_t *words)
{
	bool twelve = source->format->depth == 12;

	words[0] = source->subsampled ? 0x040 : upper(source, BLUE, even + 1);
	words[1] = twelve ? lsb_word(source, even) : sample(source, ALPHA, even);
	words[2] = source->subsampled ? 0x040 : upper(source, RED, even + 1);
	words[3] = twelve ? lsb_word(source, even + 1) : sample(source, ALPHA, even + 1);
}

void model_active_words(const struct model_format *format, bool square,
			const struct model_picture *pictures, int stream, int line, uint16_t *words)
{
	bool is_420 = !strcmp(format->sampling, "ycbcr420");
	bool link_b = format->paired && stream % 2 == 0;
	/* Streams count through the pair first, then the line split, and last the sub images. */
	int pair = format->paired ? (stream - 1) / 2 : stream - 1;
	struct source source = {
		.format = format,
		.picture = pictures,
		.square = square,
		.subsampled = is_420 || !strcmp(format->sampling, "ycbcr422"),
		.has_alpha = strchr(format->sampling, 'a'),
		.half = pair % format->pictures,
		.sub_image = pair / format->pictures + 1,
	};
	int row = sub_image_row(&source, line);

	if (row < 0 || row >= (format->lines == 750 ? 720 : 1080) ||
	    (link_b && !strcmp(format->system, "8.2"))) {
		model_blanking(format, stream, line, words, format->active_words);
		return;
	}

	source.y = source_y(&source, row);
	source.chroma_y = is_420 ? source.y / 2 : source.y;
	source.filler = is_420 && source.y % 2;
	for (int m = 0; m < format->active_words / 4; m++, words += 4) {
		if (link_b)
			link_b_pair(&source, source_x(&source, m), words);
		else
			link_a_pair(&source, source_x(&source, m), words);
	}
}
