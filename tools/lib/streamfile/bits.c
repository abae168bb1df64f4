// SPDX-License-Identifier: MIT
/* .bits: the levels on the cable, eight to a byte. */
#include <stdlib.h>

#include <sdi/serial.h>

#include "lib/streamfile/kind.h"

#define CHUNK_BYTES 8192
/* As many words as the framer searches in other kinds. */
#define SEARCH_BYTES (5 << 20)

_Static_assert(CHUNK_BYTES * 8 / 10 + 16 <= MAX_LINE_WORDS, "a chunk's words must fit any read");

struct bits_source {
	struct word_source source;
	struct stream_input *input;
	struct sdi_deserializer *deserializer;
	int64_t searched; /* bytes */
	bool locked;
};

struct bits_sink {
	struct word_sink sink;
	struct sdi_serializer *serializer;
};

static ssize_t bits_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct bits_source *bits = (struct bits_source *)source;
	uint8_t chunk[CHUNK_BYTES];
	ssize_t count = 0;

	(void)room;
	while (!count) {
		ssize_t got = stream_input_read(bits->input, chunk, sizeof(chunk));

		if (got <= 0)
			return got ?: (ssize_t)sdi_deserialize_end(bits->deserializer, words);
		count = (ssize_t)sdi_deserialize(bits->deserializer, chunk, got, words);
		if (bits->locked)
			continue;
		bits->searched += got;
		if (bits->searched > SEARCH_BYTES)
			return tool_fail(
				-EBADMSG,
				"%s is not SDI: its first 5 MiB descramble to no timing reference",
				bits->input->path);
		/* The deserializer holds the last words back. */
		source->skipped_words = bits->searched * 8 / 10 - PREAMBLE_WORDS - count;
		bits->locked = count;
	}
	return count;
}

static void bits_close(struct word_source *source)
{
	sdi_deserializer_free(((struct bits_source *)source)->deserializer);
	free(source);
}

static int bits_open_source(struct stream_input *input, struct word_source **source)
{
	struct bits_source *bits = calloc(1, sizeof(*bits));

	if (!bits || sdi_deserializer_new(&bits->deserializer)) {
		free(bits);
		return tool_fail_memory();
	}
	bits->source.read = bits_read;
	bits->source.close = bits_close;
	bits->source.total_words = input->size > 0 ? input->size * 8 / 10 : 0;
	bits->input = input;
	*source = &bits->source;
	return 0;
}

static int bits_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	uint8_t bytes[MAX_LINE_WORDS * 10 / 8 + 1];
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

static int bits_open_sink(struct stream_output *output, struct word_sink **sink)
{
	struct bits_sink *bits = calloc(1, sizeof(*bits));

	if (!bits || sdi_serializer_new(&bits->serializer)) {
		free(bits);
		return tool_fail_memory();
	}
	bits->sink = (struct word_sink){ bits_write, bits_finish, output };
	*sink = &bits->sink;
	return 0;
}

const struct stream_kind stream_kind_bits = {
	.name = "bits",
	.open_source = bits_open_source,
	.open_sink = bits_open_sink,
};
