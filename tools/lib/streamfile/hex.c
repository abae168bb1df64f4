// SPDX-License-Identifier: MIT
/*
 * .hex: text for $readmemh, of 10-bit words or of 20-bit pairs with Y above C. Reading takes what
 * people, simulators and spreadsheets make of it.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/kind.h"

#define TOKEN_SIZE 24
#define VALUE_UNKNOWN UINT32_MAX

struct hex_lexer {
	FILE *file;
	const char *path;
	uint64_t line;
	uint64_t token_line;
	int pushed; /* a character that was read too soon, or 0 */
};

struct hex_source {
	struct word_source source;
	struct stream_input *input;
	struct hex_lexer lexer;
	bool pairs;
	bool c_above_y;
	bool addressed, noted;
	uint64_t address;
};

struct hex_sink {
	struct word_sink sink;
	uint32_t value; /* half a pair waits here, since a line may have an odd length */
	unsigned int bits;
	bool unknown;
};

/* With its NULs dropped, UTF-16 is ASCII. */
static int next_char(struct hex_lexer *lexer)
{
	int c = lexer->pushed;

	lexer->pushed = 0;
	if (c)
		return c;
	for (unsigned int nuls = 0; !c; nuls++) {
		if (nuls > 3)
			return '?';
		c = getc_unlocked(lexer->file);
	}
	lexer->line += c == '\n';
	return c;
}

/* The high ones are the bytes of byte-order marks and of no-break spaces. */
static bool is_separator(int c)
{
	if (c <= ' ')
		return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a;
	if (c < 0x80)
		return c == ',' || c == ';' || c == '"';
	return c == 0xef || c == 0xbb || c == 0xbf || c >= 0xfe || c == 0xc2 || c == 0xa0;
}

static bool may_start_comment(int c)
{
	return c == '/' || c == '#' || c == '-';
}

/* Skip the comment that starts with @first, if there is one. */
static bool skip_comment(struct hex_lexer *lexer, int first)
{
	int c = first == '#' ? first : next_char(lexer), last = 0;

	if (first == '/' && c == '*') {
		while ((c = next_char(lexer)) != EOF && (last != '*' || c != '/'))
			last = c;
		return true;
	}
	if (c != first) {
		lexer->pushed = c;
		return false;
	}
	while (c != EOF && c != '\n' && c != '\r')
		c = next_char(lexer);
	return true;
}

/* Returns the token's length: 0 at the end, and TOKEN_SIZE - 1 if it was too long to keep. */
static size_t next_token(struct hex_lexer *lexer, char token[TOKEN_SIZE])
{
	size_t length = 0;
	int c;

	do
		c = next_char(lexer);
	while (is_separator(c) || (may_start_comment(c) && skip_comment(lexer, c)));
	lexer->token_line = lexer->line;
	while (c != EOF && !is_separator(c) && length < TOKEN_SIZE - 1) {
		if (length && may_start_comment(c) && skip_comment(lexer, c))
			break;
		token[length++] = (char)(c > ' ' && c < 0x7f ? c : '?');
		c = next_char(lexer);
	}
	token[length] = '\0';
	return length;
}

/* 3FF, 0x3ff, 10'h3_FF or 3FFh. A digit of x or z, or VHDL's U, makes it VALUE_UNKNOWN. */
static bool parse_value(const char *text, uint32_t *value)
{
	const char *tick = strchr(text, '\'');
	unsigned int digits = 0;
	bool unknown = false;

	if (tick && (tick[1] | 0x20) == 'h')
		text = tick + 2;
	else if (text[0] == '0' && (text[1] | 0x20) == 'x' && isxdigit((unsigned char)text[2]))
		text += 2;
	for (*value = 0; *text; text++) {
		int c = *text | 0x20;

		if (*text == '_' || (c == 'h' && !text[1]))
			continue;
		if (*value >> 28)
			return false;
		if (c == 'x' || c == 'z' || c == 'u')
			unknown = true;
		else if (isxdigit((unsigned char)*text))
			*value = *value << 4 | (c <= '9' ? c - '0' : c - 'a' + 10);
		else
			return false;
		digits++;
	}
	if (unknown)
		*value = VALUE_UNKNOWN;
	return digits;
}

static int bad_token(const struct hex_source *hex, const char *token, const char *why)
{
	return tool_fail(-EBADMSG, "%s, line %" PRIu64 ": '%s' %s", hex->lexer.path,
			 hex->lexer.token_line, token, why);
}

/* The words are a signal in time, so a jump in the addresses shows up as a break in it. */
static void take_address(struct hex_source *hex, uint32_t address)
{
	if (hex->addressed && address != hex->address && !hex->noted) {
		tool_note(hex->input->options->note,
			  "%s, line %" PRIu64 ": @%X does not follow on from @%" PRIX64
			  "; reading the words in the order written",
			  hex->lexer.path, hex->lexer.token_line, address, hex->address - 1);
		hex->noted = true;
	}
	hex->addressed = true;
	hex->address = address;
}

static size_t put_value(struct hex_source *hex, uint32_t value, uint16_t *words)
{
	bool unknown = value == VALUE_UNKNOWN;

	hex->address++;
	hex->source.has_unknown |= unknown;
	words[hex->c_above_y] = unknown ? WORD_UNKNOWN : value & 0x3ff;
	if (hex->pairs)
		words[!hex->c_above_y] = unknown ? WORD_UNKNOWN : value >> 10;
	return hex->pairs ? 2 : 1;
}

static ssize_t hex_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct hex_source *hex = (struct hex_source *)source;
	char token[TOKEN_SIZE];
	size_t count = 0, length;
	uint32_t value;

	while (count + 2 <= room && (length = next_token(&hex->lexer, token))) {
		if (length == TOKEN_SIZE - 1 || !parse_value(token + (*token == '@'), &value))
			return bad_token(hex, token,
					 "is not a hexadecimal word; put // before a comment");
		if (*token == '@')
			take_address(hex, value);
		else if (value != VALUE_UNKNOWN && value >> (hex->pairs ? 20 : 10))
			return bad_token(hex, token,
					 hex->pairs ?
						 "does not fit the 20 bits of a pair of words" :
						 "does not fit the 10 bits of a word");
		/* A file that was cut off may end in half a word. */
		else if (length >= (hex->pairs ? 5u : 3u) || !feof(hex->lexer.file) ||
			 value == 0x40 || value == 0x10200)
			count += put_value(hex, value, words + count);
	}
	if (ferror(hex->lexer.file))
		return tool_fail_errno("read", hex->lexer.path);
	return (ssize_t)count;
}

/* Pairs show in a preamble of FFFFF, and their order in the blanking of Y'CbCr. */
static void find_width(struct hex_source *hex)
{
	struct hex_lexer lexer = { .file = fmemopen(hex->input->head, hex->input->head_size, "r") };
	uint32_t value, last = 0;
	char token[TOKEN_SIZE];
	long c_above = 0;

	if (!lexer.file)
		return;
	while (next_token(&lexer, token)) {
		if (!parse_value(token, &value))
			continue;
		hex->pairs |= last == 0xfffff && !value;
		c_above += (value == (0x200 << 10 | 0x040)) - (value == (0x040 << 10 | 0x200));
		last = value;
	}
	fclose(lexer.file);
	hex->c_above_y = hex->pairs && c_above > 0;
	if (hex->c_above_y)
		tool_note(hex->input->options->note,
			  "%s: its blanking shows C in the upper 10 bits", hex->input->path);
}

static int hex_open_source(struct stream_input *input, struct word_source **source)
{
	struct hex_source *hex = calloc(1, sizeof(*hex));

	if (!hex)
		return tool_fail_memory();
	hex->source.read = hex_read;
	hex->input = input;
	hex->lexer = (struct hex_lexer){ .file = input->file, .path = input->path, .line = 1 };
	find_width(hex);
	*source = &hex->source;
	return 0;
}

static int hex_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	struct hex_sink *hex = (struct hex_sink *)sink;
	unsigned int width = sink->output->options->hex_width ?: 10;
	char text[MAX_LINE_WORDS * 4], *at = text;

	for (size_t i = 0; i < count; i++) {
		hex->unknown |= words[i] >= WORD_UNKNOWN;
		hex->value |= (uint32_t)words[i] << hex->bits;
		hex->bits += 10;
		if (hex->bits < width)
			continue;
		for (int shift = width == 20 ? 16 : 8; shift >= 0; shift -= 4)
			*at++ = "0123456789abcdefx"[hex->unknown ? 16 : hex->value >> shift & 0xf];
		*at++ = '\n';
		*hex = (struct hex_sink){ .sink = *sink };
	}
	return stream_output_write(sink->output, text, at - text);
}

static int hex_open_sink(struct stream_output *output, struct word_sink **sink)
{
	struct hex_sink *hex = calloc(1, sizeof(*hex));

	if (!hex)
		return tool_fail_memory();
	hex->sink = (struct word_sink){ .write = hex_write, .output = output };
	*sink = &hex->sink;
	return 0;
}

const struct stream_kind stream_kind_hex = {
	.name = "hex",
	.holds_unknown = true,
	.open_source = hex_open_source,
	.open_sink = hex_open_sink,
};
