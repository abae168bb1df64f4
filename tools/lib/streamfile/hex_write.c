// SPDX-License-Identifier: MIT
/* Writing words, or their scrambled levels, as lines of 10, 20, 40 or 80 bits. */
#include "lib/streamfile/hex_write.h"

/* A line of 80 bits has 20 digits. */
#define LINE_SIZE 21

static char *put_line(struct hex_sink *hex, unsigned int bits, char *text)
{
	unsigned __int128 value = hex->value & (((unsigned __int128)1 << bits) - 1);

	for (unsigned int digit = (bits + 3) / 4; digit--;)
		*text++ = "0123456789abcdefx"[hex->unknown ? 16 : (int)(value >> 4 * digit) & 0xf];
	*text++ = '\n';
	hex->value >>= bits;
	hex->bits -= bits;
	hex->unknown = false;
	return text;
}

static char *put_bits(struct hex_sink *hex, unsigned int value, unsigned int bits, char *text)
{
	unsigned int width = hex->sink.output->options->hex_width ?: 10;

	hex->value |= (unsigned __int128)value << hex->bits;
	hex->bits += bits;
	return hex->bits < width ? text : put_line(hex, width, text);
}

static int hex_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	struct hex_sink *hex = (struct hex_sink *)sink;
	char text[SDI_MAX_LINE_WORDS * 4 + LINE_SIZE], *at = text;
	uint8_t levels[SDI_MAX_LINE_WORDS * 10 / 8 + 1];

	if (hex->serializer) {
		size_t size = sdi_serialize(hex->serializer, words, count, levels);

		for (size_t i = 0; i < size; i++)
			at = put_bits(hex, levels[i], 8, at);
	} else {
		for (size_t i = 0; i < count; i++) {
			hex->unknown |= words[i] >= SDI_WORD_UNKNOWN;
			at = put_bits(hex, words[i] & 0x3ff, 10, at);
		}
	}
	return stream_output_write(sink->output, text, at - text);
}

/* Words that do not fill a line make a shorter one, which a reader can tell from zeros. */
static int hex_finish(struct word_sink *sink)
{
	struct hex_sink *hex = (struct hex_sink *)sink;
	char text[LINE_SIZE], *at = text;
	uint8_t last;

	if (hex->serializer && sdi_serialize_end(hex->serializer, &last))
		at = put_bits(hex, last, 8, at);
	sdi_serializer_free(hex->serializer);
	if (hex->bits >= 10)
		at = put_line(hex, hex->bits / 10 * 10, at);
	return stream_output_write(sink->output, text, at - text);
}

int hex_open_sink(struct word_sink *sink)
{
	struct hex_sink *hex = (struct hex_sink *)sink;

	sink->write = hex_write;
	sink->finish = hex_finish;
	if (sink->output->options->scrambled && sdi_serializer_new(&hex->serializer))
		return tool_fail_memory();
	return 0;
}
