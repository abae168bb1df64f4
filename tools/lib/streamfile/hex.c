// SPDX-License-Identifier: MIT
/*
 * .hex: text for $readmemh, of 10-bit words or of 20-bit pairs with Y above C. Reading takes what
 * people, simulators and spreadsheets make of it.
 */
#include <ctype.h>
#include <inttypes.h>

#include "lib/cli/text.h"
#include "lib/streamfile/kind.h"

#define TOKEN_SIZE 24
#define VALUE_UNKNOWN UINT32_MAX

struct hex_lexer {
	FILE *text;
	const struct stream_input *input;
	uint64_t line, token_line;
	bool in_comment; /* the text ended in one that was not closed */
	size_t at, size;
	char buffer[4096];
};

struct hex_source {
	struct word_source source;
	struct hex_lexer lexer;
	bool pairs;
	bool c_above_y;
	bool addressed, noted;
	uint64_t address;
	size_t token_length; /* of the last good value */
};

struct hex_sink {
	struct word_sink sink;
	uint32_t value; /* half a pair waits here, since a line may have an odd length */
	unsigned int bits;
	bool unknown;
};

static int peek_char(struct hex_lexer *lexer)
{
	if (lexer->at == lexer->size) {
		lexer->at = lexer->size = 0;
		if (!ferror(lexer->text) && !stream_input_check_stop(lexer->input))
			lexer->size = fread(lexer->buffer, 1, sizeof(lexer->buffer), lexer->text);
	}
	return lexer->size ? (uint8_t)lexer->buffer[lexer->at] : EOF;
}

static int next_char(struct hex_lexer *lexer)
{
	int c = lexer->at < lexer->size ? (uint8_t)lexer->buffer[lexer->at] : peek_char(lexer);

	lexer->at += c != EOF;
	lexer->line += c == '\n';
	return c;
}

static bool is_separator(int c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == ',' || c == ';' || c == '"';
}

/* Skip the comment that starts with @first, if there is one. */
static bool skip_comment(struct hex_lexer *lexer, int first)
{
	bool block = first == '/' && peek_char(lexer) == '*';
	int c, last = 0;

	if (!block && first != '#' && ((first != '/' && first != '-') || peek_char(lexer) != first))
		return false;
	lexer->at += block;
	/* A control character ends it, so that damage which opens a comment hides little. */
	while ((c = peek_char(lexer)) >= ' ' || c == '\t' || (block && is_separator(c))) {
		if (next_char(lexer) == '/' && last == '*' && block)
			return true;
		last = c;
	}
	lexer->in_comment = block && c == EOF;
	return true;
}

/* Returns the token's length: 0 at the end, and TOKEN_SIZE - 1 if it was too long to keep. */
static size_t next_token(struct hex_lexer *lexer, char token[TOKEN_SIZE])
{
	size_t length = 0;
	int c;

	while (length < TOKEN_SIZE - 1 && (c = next_char(lexer)) != EOF) {
		if (!is_separator(c) && (c > '/' || !skip_comment(lexer, c))) {
			lexer->token_line = lexer->line;
			token[length++] = (char)(c > ' ' && c < 0x7f ? c : '?');
		} else if (length) {
			break;
		}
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

/* The words are a signal in time, so a jump in the addresses shows up as a break in it. */
static void take_address(struct hex_source *hex, uint32_t address)
{
	if (hex->addressed && address != hex->address && !hex->noted) {
		tool_note(hex->source.input->options->note,
			  "%s, line %" PRIu64 ": @%X does not follow on from @%" PRIX64
			  "; reading the words in the order written",
			  hex->source.input->path, hex->lexer.token_line, address,
			  hex->address - 1);
		hex->noted = true;
	}
	hex->addressed = true;
	hex->address = address;
}

static size_t put_value(struct hex_source *hex, uint32_t value, uint16_t *words)
{
	bool unknown = value == VALUE_UNKNOWN;

	hex->address++;
	words[hex->c_above_y] = unknown ? SDI_WORD_UNKNOWN : value & 0x3ff;
	if (hex->pairs)
		words[!hex->c_above_y] = unknown ? SDI_WORD_UNKNOWN : value >> 10;
	return hex->pairs ? 2 : 1;
}

/* A token that is no value stands for as many unknown values as would fill its place. */
static size_t put_damage(struct hex_source *hex, const char *token, const char *why,
			 uint16_t *words)
{
	size_t values = (strlen(token) + 1) / ((hex->token_length ?: 3) + 1) ?: 1, count = 0;

	tool_set_error("%s, line %" PRIu64 ": '%s' %s", hex->source.input->path,
		       hex->lexer.token_line, token, why);
	stream_input_damaged(hex->source.input);
	while (values--)
		count += put_value(hex, VALUE_UNKNOWN, words + count);
	return count;
}

/* The last of a preamble, where the first of the two may have a sync bit. */
static bool is_pair_of_ones(uint32_t value)
{
	return (value | SDI_SYNC_BIT) == 0xfffff;
}

static size_t take_token(struct hex_source *hex, const char *token, size_t length, uint16_t *words)
{
	uint32_t value;

	if (length == TOKEN_SIZE - 1 || !parse_value(token + (*token == '@'), &value))
		return put_damage(hex, token, "is not a hexadecimal word; put // before a comment",
				  words);
	if (*token == '@') {
		take_address(hex, value);
		return 0;
	}
	/* The first preamble may lie beyond the head, after a long reset or damage. */
	hex->pairs |= is_pair_of_ones(value) && !hex->source.input->is_sdi;
	if (value != VALUE_UNKNOWN && value >> (hex->pairs ? 20 : 10))
		return put_damage(hex, token,
				  hex->pairs ? "does not fit the 20 bits of a pair of words" :
					       "does not fit the 10 bits of a word",
				  words);
	/* A file that was cut off may end in half a word. Blanking is the usual last word. */
	if (!hex->lexer.size && length < (hex->pairs ? 5u : 3u) && value != SDI_BLANK_Y)
		return 0;
	hex->token_length = length;
	return put_value(hex, value, words);
}

/* Nearly every line is a few digits and nothing else. Take one such, or return false. */
static bool take_plain_line(struct hex_source *hex, uint32_t *value)
{
	struct hex_lexer *lexer = &hex->lexer;
	const char *text = lexer->buffer + lexer->at;
	size_t digits = hex->pairs ? 5 : 3;

	if (lexer->size - lexer->at <= digits || text[digits] != '\n')
		return false;
	*value = 0;
	for (size_t i = 0; i < digits; i++) {
		if (!isxdigit((unsigned char)text[i]))
			return false;
		*value = *value << 4 | ((text[i] & 0xf) + (text[i] >> 6) * 9);
	}
	if (!hex->pairs && *value > 0x3ff)
		return false;
	hex->token_length = digits;
	lexer->at += digits + 1;
	lexer->line++;
	return true;
}

static ssize_t hex_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct hex_source *hex = (struct hex_source *)source;
	char token[TOKEN_SIZE];
	size_t count = 0, length;

	while (count + TOKEN_SIZE <= room) {
		uint32_t value;

		if (take_plain_line(hex, &value)) {
			count += put_value(hex, value, words + count);
			continue;
		}
		length = next_token(&hex->lexer, token);
		if (!length)
			break;
		count += take_token(hex, token, length, words + count);
	}
	if (ferror(hex->lexer.text))
		return text_fail(source->input->path);
	if (!count && hex->lexer.in_comment) {
		tool_set_error("%s ends inside a comment; close it with */", source->input->path);
		stream_input_damaged(source->input);
	}
	return stream_input_check_stop(source->input) ?: (ssize_t)count;
}

/* Pairs show in a preamble of FFFFF, and their order in the blanking of Y'CbCr. */
static void find_width(struct hex_source *hex)
{
	const struct stream_input *input = hex->source.input;
	FILE *head = fmemopen(input->head, input->head_size, "r");
	struct hex_lexer lexer = { .text = head ? text_open_lossy(head) : NULL, .input = input };
	long c_above = 0;
	char token[TOKEN_SIZE];
	uint32_t value, last = 0;

	while (lexer.text && next_token(&lexer, token)) {
		if (!parse_value(token, &value))
			continue;
		hex->pairs |= is_pair_of_ones(last) && !value;
		last = value;
		c_above += (value == (0x200 << 10 | 0x040)) - (value == (0x040 << 10 | 0x200));
	}
	if (lexer.text)
		fclose(lexer.text);
	if (head)
		fclose(head);
	hex->c_above_y = hex->pairs && c_above > 0;
	if (hex->c_above_y)
		tool_note(input->options->note, "%s: its blanking shows C in the upper 10 bits",
			  input->path);
}

static void hex_close(struct word_source *source)
{
	fclose(((struct hex_source *)source)->lexer.text);
}

static int hex_open_source(struct word_source *source)
{
	struct hex_source *hex = (struct hex_source *)source;

	hex->lexer.text = text_open_lossy(source->input->file);
	if (!hex->lexer.text)
		return tool_fail_memory();
	hex->lexer.input = source->input;
	hex->lexer.line = 1;
	source->read = hex_read;
	source->close = hex_close;
	find_width(hex);
	return 0;
}

static int hex_write(struct word_sink *sink, const uint16_t *words, size_t count)
{
	struct hex_sink *hex = (struct hex_sink *)sink;
	unsigned int width = sink->output->options->hex_width ?: 10;
	char text[SDI_MAX_LINE_WORDS * 4], *at = text;

	for (size_t i = 0; i < count; i++) {
		hex->unknown |= words[i] >= SDI_WORD_UNKNOWN;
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

static int hex_open_sink(struct word_sink *sink)
{
	sink->write = hex_write;
	return 0;
}

const struct stream_kind stream_kind_hex = {
	.name = "hex",
	.holds_unknown = true,
	.source_size = sizeof(struct hex_source),
	.sink_size = sizeof(struct hex_sink),
	.open_source = hex_open_source,
	.open_sink = hex_open_sink,
};
