// SPDX-License-Identifier: MIT
/* .bits: the levels on the cable, eight to a byte. */
#include <sys/param.h>

#include "lib/streamfile/descrambler.h"
#include "lib/streamfile/kind.h"

#define MOST_BLOCKS 15
#define BLOCK_WORDS DESCRAMBLED_WORDS(STREAM_BLOCK_SIZE)

_Static_assert(BLOCK_WORDS <= SDI_MAX_LINE_WORDS, "a block's words must fit any read");

struct bits_source {
	struct word_source source;
	struct descrambler descrambler;
};

struct bits_sink {
	struct word_sink sink;
	struct sdi_serializer *serializer;
};

static ssize_t bits_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct bits_source *bits = (struct bits_source *)source;
	_Alignas(STREAM_ALIGNMENT) uint8_t chunk[MOST_BLOCKS * STREAM_BLOCK_SIZE];
	size_t count = 0, size = MIN(room / BLOCK_WORDS * STREAM_BLOCK_SIZE, sizeof(chunk));

	bits->descrambler.packed = source->packed;
	while (!count) {
		ssize_t got = stream_input_read(source->input, chunk, size);

		if (got <= 0)
			return got   ?:
				       (ssize_t)sdi_deserialize_end(bits->descrambler.deserializer,
								    words);
		count = descramble(&bits->descrambler, chunk, got, words);
	}
	return (ssize_t)count;
}

static void bits_close(struct word_source *source)
{
	sdi_deserializer_free(((struct bits_source *)source)->descrambler.deserializer);
}

static int bits_open_source(struct word_source *source)
{
	source->read = bits_read;
	source->close = bits_close;
	source->serial = true;
	source->total_words = source->input->size > 0 ? source->input->size * 8 / 10 : 0;
	if (sdi_deserializer_new(&((struct bits_source *)source)->descrambler.deserializer))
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
