// SPDX-License-Identifier: MIT
/* .u16: a word in each 16 bits. Written little-endian; read however the timing references lie. */
#include <endian.h>

#include "lib/streamfile/kind.h"

struct u16_layout {
	bool big_endian;
	unsigned int shift;
};

static const struct u16_layout layouts[] = {
	{ false, 0 },
	{ true, 0 },
	{ false, 6 },
	{ true, 6 },
};

struct u16_source {
	struct word_source source;
	const struct u16_layout *layout;
	bool layout_found, noted;
};

static uint16_t as_stored(const struct u16_layout *layout, uint16_t word)
{
	word <<= layout->shift;
	return layout->big_endian ? htobe16(word) : word;
}

/* Whether any bit is set that is no part of a word. */
static bool has_stray_bits(const struct u16_layout *layout, const uint16_t *words, size_t count)
{
	return sdi_merge_words(words, count) & ~as_stored(layout, 0x3ff);
}

static uint8_t *find_preamble(const struct u16_layout *layout, uint8_t *from, const uint8_t *end)
{
	static const uint16_t preambles[][SDI_PREAMBLE_WORDS] = {
		{ 0x3ff, 0x3ff, 0x000, 0x000, 0x000, 0x000 },
		{ 0x3fd, 0x3ff, 0x000, 0x000, 0x002, 0x002 }, /* with sync bits */
	};
	uint16_t stored[SDI_PREAMBLE_WORDS];
	uint8_t *found = NULL;

	for (size_t k = 0; !found && k < ARRAY_SIZE(preambles); k++) {
		for (size_t i = 0; i < SDI_PREAMBLE_WORDS; i++)
			stored[i] = as_stored(layout, preambles[k][i]);
		found = memmem(from, end - from, stored, sizeof(stored));
	}
	return found;
}

/*
 * Take the layout from the first preamble. Drop a byte wherever a preamble lies at an odd one, as
 * it does after a cut, and read another in its place. Returns the new size.
 */
static size_t realign(struct u16_source *u16, uint8_t *bytes, size_t size)
{
	uint8_t *from = bytes, *end = bytes + size, *at;

	for (size_t i = 0; !u16->layout_found && i < ARRAY_SIZE(layouts); i++) {
		u16->layout_found = find_preamble(&layouts[i], bytes, end);
		u16->layout = u16->layout_found ? &layouts[i] : layouts;
	}
	for (; (at = find_preamble(u16->layout, from, end)); from = at + 4) {
		int next;

		if ((at - bytes) % 2 == 0)
			continue;
		memmove(from, from + 1, end - from - 1);
		next = getc(u16->source.input->file);
		end[-1] = next;
		end -= next == EOF;
		at--;
	}
	return end - bytes;
}

static ssize_t u16_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct u16_source *u16 = (struct u16_source *)source;
	ssize_t size =
		stream_input_read(source->input, words,
				  room * sizeof(*words) / STREAM_BLOCK_SIZE * STREAM_BLOCK_SIZE);
	bool stray = size > 0 && has_stray_bits(u16->layout, words, size / 2);

	/* Big-endian words that start at an odd byte look like little-endian ones. */
	if (stray || (size > 0 && !u16->layout_found))
		size = (ssize_t)realign(u16, (uint8_t *)words, size);
	if (stray && u16->layout_found && !u16->noted &&
	    has_stray_bits(u16->layout, words, size / 2)) {
		tool_note(source->input->options->note,
			  "%s: ignoring bits that are set beyond a word's 10", source->input->path);
		u16->noted = true;
	}
	for (ssize_t i = 0; (stray || u16->layout != layouts) && i < size / 2; i++) {
		uint16_t stored = u16->layout->big_endian ? be16toh(words[i]) : words[i];

		words[i] = stored >> u16->layout->shift & 0x3ff;
	}
	return size < 0 ? size : size / 2;
}

static int u16_open_source(struct word_source *source)
{
	((struct u16_source *)source)->layout = layouts;
	source->read = u16_read;
	source->total_words = source->input->size > 0 ? source->input->size / 2 : 0;
	return 0;
}

/* libsdi builds only for little-endian machines. */
static int u16_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	return stream_output_write(sink->output, words, count * sizeof(*words));
}

static int u16_open_sink(struct word_sink *sink)
{
	sink->write = u16_write;
	return 0;
}

const struct stream_kind stream_kind_u16 = {
	.name = "u16",
	.source_size = sizeof(struct u16_source),
	.sink_size = sizeof(struct word_sink),
	.open_source = u16_open_source,
	.open_sink = u16_open_sink,
};
