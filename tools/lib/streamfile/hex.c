// SPDX-License-Identifier: MIT
/*
 * .hex: text for $readmemh, with the values of a bus. Reading takes what people, simulators and
 * spreadsheets make of it.
 */
#include <ctype.h>
#include <inttypes.h>

#include "lib/cli/text.h"
#include "lib/streamfile/bus.h"
#include "lib/streamfile/hex_write.h"

#define TOKEN_SIZE 40
#define MOST_DIGITS (BUS_MOST_WORDS * 10 / 4)

_Static_assert(TOKEN_SIZE + 1 < BUS_LEAST_ROOM,
	       "a read must have room for a damaged token's values");

struct hex_lexer {
	FILE *text;
	const struct stream_input *input;
	uint64_t line, token_line;
	bool in_comment; /* the text ended in one that was not closed */
	size_t at, size;
	char buffer[4096];
};

struct hex_source {
	struct bus_source bus;
	struct hex_lexer lexer;
	bool addressed, noted;
	uint64_t address;
	size_t token_length; /* of the last good value */
	struct bus_value held; /* until it is known whether it is the last */
	bool holding;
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

static unsigned int digit_value(char digit)
{
	return (digit & 0xf) + (digit >> 6) * 9;
}

/* 3FF, 0x3ff, 10'h3_FF or 3FFh. A digit of x or z, or VHDL's U, makes it unknown. */
static bool parse_value(const char *text, struct bus_value *value)
{
	const char *tick = strchr(text, '\'');

	if (tick && (tick[1] | 0x20) == 'h')
		text = tick + 2;
	else if (text[0] == '0' && (text[1] | 0x20) == 'x' && isxdigit((unsigned char)text[2]))
		text += 2;
	for (; *text; text++) {
		int c = *text | 0x20;

		if (*text == '_' || (c == 'h' && !text[1]))
			continue;
		if (value->bits >> 124)
			return false;
		if (c == 'x' || c == 'z' || c == 'u')
			value->unknown = true;
		else if (isxdigit((unsigned char)*text))
			value->bits = value->bits << 4 | digit_value(*text);
		else
			return false;
		value->written_bits += 4;
	}
	if (value->unknown)
		value->bits = 0;
	return value->written_bits;
}

/* The words are a signal in time, so a jump in the addresses shows up as a break in it. */
static void take_address(struct hex_source *hex, uint64_t address)
{
	const struct stream_input *input = hex->bus.source.input;

	if (hex->addressed && address != hex->address && !hex->noted) {
		tool_note(input->options->note,
			  "%s, line %" PRIu64 ": @%" PRIX64 " does not follow on from @%" PRIX64
			  "; reading the words in the order written",
			  input->path, hex->lexer.token_line, address, hex->address - 1);
		hex->noted = true;
	}
	hex->addressed = true;
	hex->address = address;
}

/* A token that is no value stands for as many unknown values as would fill its place. */
static size_t put_damage(struct hex_source *hex, const char *token, struct bus_value *values)
{
	const struct bus_value unknown = { .line = hex->lexer.token_line, .unknown = true };
	size_t places = (strlen(token) + 1) / ((hex->token_length ?: 3) + 1) ?: 1;

	tool_set_error("%s, line %" PRIu64
		       ": '%s' is not a hexadecimal word; put // before a comment",
		       hex->bus.source.input->path, unknown.line, token);
	stream_input_damaged(hex->bus.source.input);
	for (size_t i = 0; i < places; i++)
		values[i] = unknown;
	hex->address += places;
	return places;
}

static size_t take_token(struct hex_source *hex, const char *token, size_t length,
			 struct bus_value *values)
{
	struct bus_value value = { .line = hex->lexer.token_line };

	if (length == TOKEN_SIZE - 1 || !parse_value(token + (*token == '@'), &value))
		return put_damage(hex, token, values);
	if (*token == '@') {
		take_address(hex, (uint64_t)value.bits);
		return 0;
	}
	value.unfinished = !hex->lexer.size;
	hex->token_length = length;
	hex->address++;
	*values = value;
	return 1;
}

/* Nearly every line is as many digits as the last, and nothing else. Take one such, or return false. */
static bool take_plain_line(struct hex_source *hex, struct bus_value *value)
{
	struct hex_lexer *lexer = &hex->lexer;
	const char *text = lexer->buffer + lexer->at;
	size_t digits = hex->token_length;
	unsigned __int128 bits = 0;

	if (!digits || digits > MOST_DIGITS || lexer->size - lexer->at <= digits ||
	    text[digits] != '\n')
		return false;
	for (size_t i = 0; i < digits; i++) {
		if (!isxdigit((unsigned char)text[i]))
			return false;
		bits = bits << 4 | digit_value(text[i]);
	}
	*value =
		(struct bus_value){ .bits = bits, .line = lexer->line, .written_bits = 4 * digits };
	hex->address++;
	lexer->at += digits + 1;
	lexer->line++;
	return true;
}

static ssize_t hex_read(struct bus_source *bus, struct bus_value *values, size_t room)
{
	struct hex_source *hex = (struct hex_source *)bus;
	struct stream_input *input = bus->source.input;
	char token[TOKEN_SIZE];
	size_t count = hex->holding, length = 1;

	*values = hex->held;
	while (length && count + TOKEN_SIZE <= room) {
		if (take_plain_line(hex, &values[count])) {
			count++;
			continue;
		}
		length = next_token(&hex->lexer, token);
		if (length)
			count += take_token(hex, token, length, values + count);
	}
	hex->holding = length;
	if (hex->holding)
		hex->held = values[--count];
	else if (count)
		values[count - 1].last = true;
	if (ferror(hex->lexer.text))
		return text_fail(input->path);
	if (!count && hex->lexer.in_comment) {
		tool_set_error("%s ends inside a comment; close it with */", input->path);
		stream_input_damaged(input);
	}
	return stream_input_check_stop(input) ?: (ssize_t)count;
}

static void hex_close(struct word_source *source)
{
	struct hex_source *hex = (struct hex_source *)source;

	bus_close(&hex->bus);
	fclose(hex->lexer.text);
}

static int hex_open_source(struct word_source *source)
{
	struct hex_source *hex = (struct hex_source *)source;

	hex->lexer.text = text_open_lossy(source->input->file);
	if (!hex->lexer.text)
		return tool_fail_memory();
	hex->lexer.input = source->input;
	hex->lexer.line = 1;
	hex->bus.read = hex_read;
	source->close = hex_close;
	return bus_open(&hex->bus);
}

const struct stream_kind stream_kind_hex = {
	.name = "hex",
	.holds_unknown = true,
	.is_bus = true,
	.source_size = sizeof(struct hex_source),
	.sink_size = sizeof(struct hex_sink),
	.open_source = hex_open_source,
	.open_sink = hex_open_sink,
};
