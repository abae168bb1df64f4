// SPDX-License-Identifier: MIT
/* .u16: a word in each 16 bits. Written little-endian; read however the timing references lie. */
#include <byteswap.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/kind.h"

#define LANES(word) ((word)*0x0001000100010001ull)

typedef uint64_t eight_words __attribute__((vector_size(16)));

struct u16_layout {
	uint8_t ones[2]; /* 3FFh as it is stored */
	bool big_endian;
	unsigned int shift;
};

static const struct u16_layout layouts[] = {
	{ { 0xff, 0x03 }, false, 0 },
	{ { 0x03, 0xff }, true, 0 },
	{ { 0xc0, 0xff }, false, 6 },
	{ { 0xff, 0xc0 }, true, 6 },
};

struct u16_source {
	struct word_source source;
	struct stream_input *input;
	bool swap;
	unsigned int shift;
	bool noted;
};

/* Returns the bits that were not part of any word. */
static uint64_t convert(const struct u16_source *u16, uint16_t *words, size_t count)
{
	eight_words eight, seen = { 0 };
	uint64_t all;
	size_t i;

	if (u16->swap)
		for (i = 0; i < count; i++)
			words[i] = bswap_16(words[i]);
	for (i = 0; i + 8 <= count; i += 8) {
		memcpy(&eight, words + i, sizeof(eight));
		seen |= eight;
	}
	all = seen[0] | seen[1];
	for (; i < count; i++)
		all |= words[i];
	all &= ~(LANES(0x3ff) << u16->shift);
	if (all || u16->shift)
		for (i = 0; i < count; i++)
			words[i] = words[i] >> u16->shift & 0x3ff;
	return all;
}

static ssize_t u16_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct u16_source *u16 = (struct u16_source *)source;
	ssize_t bytes = stream_input_read(u16->input, words, room * sizeof(*words));

	if (bytes < 0)
		return bytes;
	if (convert(u16, words, bytes / 2) && !u16->noted) {
		tool_note(u16->input->options->note,
			  "%s: ignoring bits that are set beyond a word's 10", u16->input->path);
		u16->noted = true;
	}
	return bytes / 2;
}

/* The layout of the first preamble, and whether it lies at an odd byte; NULL for none. */
static const struct u16_layout *find_layout(const struct stream_input *input, bool *odd)
{
	const struct u16_layout *found = NULL;
	size_t limit = input->head_size;

	*odd = false;
	for (unsigned int i = 0; i < sizeof(layouts) / sizeof(layouts[0]); i++) {
		const uint8_t *ones = layouts[i].ones;
		uint8_t preamble[2 * PREAMBLE_WORDS] = { ones[0], ones[1], ones[0], ones[1] };
		const uint8_t *at = memmem(input->head, limit, preamble, sizeof(preamble));

		if (at) {
			found = &layouts[i];
			limit = at - input->head;
			*odd = limit % 2;
		}
	}
	return found;
}

static int u16_open_source(struct stream_input *input, struct word_source **source)
{
	struct u16_source *u16 = calloc(1, sizeof(*u16));
	const struct u16_layout *layout;
	bool odd;

	if (!u16)
		return tool_fail_memory();
	layout = find_layout(input, &odd);
	/* Stray bits are worth a remark only in what looks like SDI. */
	u16->noted = !layout;
	layout = layout ?: &layouts[0];
	if (odd)
		getc(input->file);
	u16->source.read = u16_read;
	u16->source.total_words = input->size > 0 ? input->size / 2 : 0;
	u16->input = input;
	u16->swap = layout->big_endian != (__BYTE_ORDER == __BIG_ENDIAN);
	u16->shift = layout->shift;
	*source = &u16->source;
	return 0;
}

static int u16_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	uint16_t stored[MAX_LINE_WORDS];

	for (size_t i = 0; i < count; i++)
		stored[i] = htole16(words[i]);
	return stream_output_write(sink->output, stored, count * sizeof(*stored));
}

static int u16_open_sink(struct stream_output *output, struct word_sink **sink)
{
	*sink = malloc(sizeof(**sink));
	if (!*sink)
		return tool_fail_memory();
	**sink = (struct word_sink){ .write = u16_write, .output = output };
	return 0;
}

const struct stream_kind stream_kind_u16 = {
	.name = "u16",
	.open_source = u16_open_source,
	.open_sink = u16_open_sink,
};
