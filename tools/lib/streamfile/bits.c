// SPDX-License-Identifier: MIT
/* .bits: the levels on the cable, eight to a byte. */
#include <sys/param.h>

#include <sdi/serial.h>

#include "lib/streamfile/kind.h"

#define MOST_BLOCKS 8
#define BLOCK_WORDS (STREAM_BLOCK_SIZE * 8 / 10 + 16)

_Static_assert(BLOCK_WORDS <= SDI_MAX_LINE_WORDS, "a block's words must fit any read");

struct bits_source {
	struct word_source source;
	struct sdi_deserializer *deserializer;
	int64_t searched_bits;
	bool locked;
};

struct bits_sink {
	struct word_sink sink;
	struct sdi_serializer *serializer;
};

/* The deserializer gives nothing before the first timing reference, but that time has to pass. */
static size_t add_skipped(struct bits_source *bits, size_t size, uint16_t *words, size_t count)
{
	int64_t skipped;

	bits->searched_bits += (int64_t)size * 8;
	bits->locked = count;
	/* The deserializer holds the last words back. */
	skipped = bits->searched_bits / 10 - SDI_PREAMBLE_WORDS - (int64_t)count;
	if (skipped <= 0)
		return count;
	bits->searched_bits -= skipped * 10;
	memmove(words + skipped, words, count * sizeof(*words));
	for (int64_t i = 0; i < skipped; i++)
		words[i] = SDI_WORD_UNKNOWN;
	return count + skipped;
}

static ssize_t bits_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct bits_source *bits = (struct bits_source *)source;
	_Alignas(STREAM_ALIGNMENT) uint8_t chunk[MOST_BLOCKS * STREAM_BLOCK_SIZE];
	size_t count = 0, size = MIN(room / BLOCK_WORDS * STREAM_BLOCK_SIZE, sizeof(chunk));

	while (!count) {
		ssize_t got = stream_input_read(source->input, chunk, size);

		if (got <= 0)
			return got ?: (ssize_t)sdi_deserialize_end(bits->deserializer, words);
		count = sdi_deserialize(bits->deserializer, chunk, got, words);
		if (!bits->locked)
			count = add_skipped(bits, got, words, count);
	}
	return (ssize_t)count;
}

static void bits_close(struct word_source *source)
{
	sdi_deserializer_free(((struct bits_source *)source)->deserializer);
}

static int bits_open_source(struct word_source *source)
{
	source->read = bits_read;
	source->close = bits_close;
	source->total_words = source->input->size > 0 ? source->input->size * 8 / 10 : 0;
	if (sdi_deserializer_new(&((struct bits_source *)source)->deserializer))
		return tool_fail_memory();
	return 0;
}

static int bits_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	uint8_t bytes[SDI_MAX_LINE_WORDS * 10 / 8 + 1];
	size_t size = sdi_serialize(((struct bits_sink *)sink)->serializer, words, count, bytes);

	return stream_output_write(sink->output, bytes, size);
}

static int bits_finish(struct word_sink *sink)
{
	struct sdi_serializer *serializer = ((struct bits_sink *)sink)->serializer;
	uint8_t last;
	size_t size = sdi_serialize_end(serializer, &last);

	sdi_serializer_free(serializer);
	return stream_output_write(sink->output, &last, size);
}

static int bits_open_sink(struct word_sink *sink)
{
	if (sdi_serializer_new(&((struct bits_sink *)sink)->serializer))
		return tool_fail_memory();
	sink->write = bits_write;
	sink->finish = bits_finish;
	return 0;
}

const struct stream_kind stream_kind_bits = {
	.name = "bits",
	.is_serial = true,
	.source_size = sizeof(struct bits_source),
	.sink_size = sizeof(struct bits_sink),
	.open_source = bits_open_source,
	.open_sink = bits_open_sink,
};
