// SPDX-License-Identifier: MIT
/* A stdio stream that decodes another with iconv. */
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/error.h"
#include "lib/cli/text.h"

struct decoder {
	FILE *bytes;
	iconv_t converter; /* NULL until the first bytes have been read */
	bool lossy;
	size_t unit; /* the bytes of the shortest character */
	int read_error; /* the errno of a failed read, kept until the text before it is used up */
	char *next;
	size_t left;
	char buffer[16384];
};

static bool refill(struct decoder *decoder)
{
	size_t count = 0;

	memmove(decoder->buffer, decoder->next, decoder->left);
	decoder->next = decoder->buffer;
	if (!decoder->read_error)
		count = fread(decoder->buffer + decoder->left, 1,
			      sizeof(decoder->buffer) - decoder->left, decoder->bytes);
	if (!decoder->read_error && ferror(decoder->bytes))
		decoder->read_error = errno;
	decoder->left += count;
	return count;
}

static bool skip_mark(struct decoder *decoder, const char *mark)
{
	size_t length = strlen(mark);

	if (decoder->left < length || memcmp(decoder->next, mark, length) != 0)
		return false;
	decoder->next += length;
	decoder->left -= length;
	return true;
}

/* UTF-16 starts with a byte-order mark, or else with an ASCII character, which has a zero byte. */
static const char *take_encoding(struct decoder *decoder)
{
	const char *first = decoder->next;

	if (skip_mark(decoder, "\xff\xfe"))
		return "UTF-16LE";
	if (skip_mark(decoder, "\xfe\xff"))
		return "UTF-16BE";
	if (decoder->left >= 2 && !first[0] != !first[1])
		return first[0] ? "UTF-16LE" : "UTF-16BE";
	skip_mark(decoder, "\xef\xbb\xbf");
	return "UTF-8";
}

static ssize_t decoder_read(void *cookie, char *text, size_t size)
{
	struct decoder *decoder = cookie;
	size_t room = size;

	if (!decoder->converter) {
		const char *encoding;
		iconv_t converter;

		refill(decoder);
		encoding = take_encoding(decoder);
		decoder->unit = strcmp(encoding, "UTF-8") ? 2 : 1;
		converter = iconv_open("UTF-8", encoding);
		if ((intptr_t)converter == -1)
			return -1;
		decoder->converter = converter;
	}
	do {
		size_t ret =
			iconv(decoder->converter, &decoder->next, &decoder->left, &text, &room);

		if (room < size)
			return (ssize_t)(size - room);
		if (ret == (size_t)-1 && errno == EILSEQ && decoder->lossy) {
			decoder->next += decoder->unit;
			decoder->left -= decoder->unit;
			*text = '?';
			return 1;
		}
		/* EINVAL only means that the buffer ends within a character. */
		if (ret == (size_t)-1 && errno != EINVAL)
			return -1;
	} while (refill(decoder));

	if (!decoder->read_error && (!decoder->left || decoder->lossy))
		return 0;
	errno = decoder->read_error ?: EILSEQ;
	return -1;
}

static int decoder_close(void *cookie)
{
	struct decoder *decoder = cookie;

	if (decoder->converter)
		iconv_close(decoder->converter);
	free(decoder);
	return 0;
}

static FILE *open_decoder(FILE *bytes, bool lossy)
{
	const cookie_io_functions_t functions = { .read = decoder_read, .close = decoder_close };
	struct decoder *decoder = calloc(1, sizeof(*decoder));
	FILE *text;

	if (!decoder)
		return NULL;
	decoder->bytes = bytes;
	decoder->lossy = lossy;
	decoder->next = decoder->buffer;
	text = fopencookie(decoder, "r", functions);
	if (!text)
		free(decoder);
	return text;
}

FILE *text_open(FILE *bytes)
{
	return open_decoder(bytes, false);
}

FILE *text_open_lossy(FILE *bytes)
{
	return open_decoder(bytes, true);
}

int text_fail(const char *name)
{
	if (errno == EILSEQ)
		return tool_fail(-EILSEQ, "%s is not UTF-8 or UTF-16 text: save it as UTF-8", name);
	return tool_fail_errno("read", name);
}
