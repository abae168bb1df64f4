// SPDX-License-Identifier: MIT
/*
 * .csv: a capture that Vivado's logic analyser has exported. The first row names the columns, the
 * second gives the radix of each, and every further row is one sample.
 */
#include <ctype.h>
#include <inttypes.h>

#include "lib/cli/text.h"
#include "lib/streamfile/bus.h"
#include "lib/streamfile/csv_columns.h"

#define FIRST_NAME "Sample in Buffer"
#define WINDOW_NAME "Sample in Window"
#define RADIX_LABEL "Radix - "
#define ROW_SIZE (256 << 10)
#define MOST_COLUMNS 8192

struct csv_source {
	struct bus_source bus;
	FILE *text;
	uint64_t line;
	char separator;
	size_t columns;
	bool has_windows;
	struct csv_picks picks;
	uint64_t samples, last_sample;
	size_t longest; /* of the values in the last column */
	bool ended;

	/* The row that was read last. */
	bool pending; /* it is a sample that has not been given yet */
	bool finished; /* it has a line ending */
	size_t field_count;
	char *fields[MOST_COLUMNS];
	char row[ROW_SIZE];
};

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Vivado escapes nothing, so a quoted field ends at the first quote that a separator follows. */
static char *end_of_field(char *field, char separator)
{
	const char closing[] = { '"', separator, '\0' };
	char *quote = *field == '"' ? strstr(field + 1, closing) : field;

	return quote ? strchr(quote, separator) : NULL;
}

static void split_row(struct csv_source *csv)
{
	char *field = csv->row;

	for (csv->field_count = 0; field && csv->field_count < MOST_COLUMNS; csv->field_count++) {
		char *end = end_of_field(field, csv->separator);

		csv->fields[csv->field_count] = field;
		if (end)
			*end++ = '\0';
		field = end;
	}
}

/* Returns 1 and the next row that is not empty, or 0 at the end. */
static int read_row(struct csv_source *csv)
{
	const struct stream_input *input = csv->bus.source.input;
	size_t length;

	do {
		int err = stream_input_check_stop(input);

		if (err)
			return err;
		if (!fgets(csv->row, sizeof(csv->row), csv->text))
			return ferror(csv->text) ? text_fail(input->path) : 0;
		csv->line++;
		length = strcspn(csv->row, "\r\n");
	} while (!length && *csv->row);
	if (length == sizeof(csv->row) - 1)
		return tool_fail(-EBADMSG, "%s, line %" PRIu64 ": a row may have %d KiB at most",
				 input->path, csv->line, ROW_SIZE >> 10);
	csv->finished = csv->row[length];
	csv->row[length] = '\0';
	/* A spreadsheet may have changed the commas. */
	if (!csv->separator && starts_with(csv->row, FIRST_NAME))
		csv->separator = csv->row[strlen(FIRST_NAME)];
	split_row(csv);
	return 1;
}

static int take_radix(const struct csv_source *csv, struct csv_pick *pick)
{
	static const struct {
		const char *name;
		unsigned int base;
	} radices[] = {
		{ "HEX", 16 },	    { "BINARY", 2 },  { "OCTAL", 8 },
		{ "UNSIGNED", 10 }, { "SIGNED", 10 },
	};
	const char *name = pick->column < csv->field_count ? csv->fields[pick->column] : "";

	for (size_t i = 0; i < ARRAY_SIZE(radices); i++) {
		if (strcasecmp(name, radices[i].name) != 0)
			continue;
		pick->base = radices[i].base;
		pick->is_signed = !strcasecmp(name, "SIGNED");
		return 0;
	}
	return tool_fail(-ENOTSUP, "%s: column %zu has the radix '%.20s'; export it as HEX",
			 csv->bus.source.input->path, pick->column + 1, name);
}

static int read_radices(struct csv_source *csv)
{
	const struct stream_input *input = csv->bus.source.input;
	int ret = read_row(csv);

	if (ret <= 0)
		return ret;
	if (!starts_with(csv->row, RADIX_LABEL)) {
		tool_note(input->options->note,
			  "%s has no row of radices; reading its values as hexadecimal",
			  input->path);
		csv->pending = true;
		return 0;
	}
	ret = csv->picks.valid.bits ? take_radix(csv, &csv->picks.valid) : 0;
	for (size_t i = 0; !ret && i < csv->picks.count; i++)
		ret = take_radix(csv, &csv->picks.data[i]);
	return ret;
}

static int read_header(struct csv_source *csv)
{
	const struct stream_input *input = csv->bus.source.input;
	int ret = read_row(csv);

	if (ret < 0)
		return ret;
	if (!ret || !csv->separator)
		return tool_fail(
			-EBADMSG,
			"%s is not an export of Vivado's logic analyser: it does not start with '%s'",
			input->path, FIRST_NAME);
	if (csv->field_count == MOST_COLUMNS)
		return tool_fail(-E2BIG, "%s must have fewer than %d columns", input->path,
				 MOST_COLUMNS);
	csv->columns = csv->field_count;
	csv->has_windows = csv->columns > 1 && !strcmp(csv->fields[1], WINDOW_NAME);
	return csv_pick_columns(input, csv->fields, csv->columns, &csv->picks) ?: read_radices(csv);
}

/* Add the bits of @pick above the first @shift of @value. Returns false if they are no number. */
static bool add_field(const char *text, const struct csv_pick *pick, unsigned int shift,
		      struct bus_value *value)
{
	bool negative = pick->is_signed && *text == '-';
	unsigned __int128 number = 0;

	text += negative;
	if (!*text)
		return false;
	for (; *text; text++) {
		int c = tolower((unsigned char)*text);
		unsigned int digit = isdigit(c) ? c - '0' : c - 'a' + 10;

		if (c == 'x' || c == 'z' || c == 'u')
			value->unknown = true;
		else if (!isxdigit(c) || digit >= pick->base ||
			 __builtin_mul_overflow(number, pick->base, &number) ||
			 __builtin_add_overflow(number, digit, &number))
			return false;
	}
	if (number >> (pick->probe_bits - 1) > 1)
		return false;
	number = (negative ? -number : number) >> pick->first;
	value->bits |= (number & (((unsigned __int128)1 << pick->bits) - 1)) << shift;
	return true;
}

static void damaged(const struct csv_source *csv, const char *why)
{
	struct stream_input *input = csv->bus.source.input;

	tool_set_error("%s, line %" PRIu64 ": %s", input->path, csv->line, why);
	stream_input_damaged(input);
}

/* The windows of a capture were taken at different times, so they are not one signal. */
static bool follows_on(struct csv_source *csv)
{
	const struct stream_input *input = csv->bus.source.input;
	uint64_t sample = strtoull(csv->fields[0], NULL, 10);

	if (csv->samples && csv->has_windows && !strcmp(csv->fields[1], "0")) {
		tool_note(
			input->options->note,
			"%s: reading only its first capture window; the next starts on line %" PRIu64,
			input->path, csv->line);
		return false;
	}
	if (csv->samples && sample != csv->last_sample + 1)
		damaged(csv, "the sample's number does not follow the one before");
	csv->last_sample = sample;
	csv->samples++;
	return true;
}

static bool parse_row(const struct csv_source *csv, struct bus_value *value, bool *counts)
{
	const struct csv_picks *picks = &csv->picks;
	struct bus_value valid = { 0 };
	unsigned int shift = 0;

	if (picks->valid.bits &&
	    !add_field(csv->fields[picks->valid.column], &picks->valid, 0, &valid))
		return false;
	*counts = !picks->valid.bits || valid.bits || valid.unknown;
	value->unknown = valid.unknown;
	for (size_t i = 0; *counts && i < picks->count; shift += picks->data[i++].bits)
		if (!add_field(csv->fields[picks->data[i].column], &picks->data[i], shift, value))
			return false;
	return true;
}

/* A whole file may lack its last line ending too, so only a short value shows that it was cut. */
static bool is_cut_in_last_field(struct csv_source *csv)
{
	size_t length = strlen(csv->fields[csv->field_count - 1]);

	if (length > csv->longest)
		csv->longest = length;
	return !csv->finished && length < csv->longest;
}

/* Returns whether the row has a value. A damaged one has, since its time has to pass. */
static bool take_row(struct csv_source *csv, struct bus_value *value)
{
	bool counts = true;

	*value = (struct bus_value){ .line = csv->line };
	if (csv->field_count != csv->columns || is_cut_in_last_field(csv)) {
		damaged(csv, csv->finished ? "the row does not have a value for each column" :
					     "the row is cut off");
		csv->last_sample++;
		value->unknown = true;
		return !feof(csv->text);
	}
	csv->ended = !follows_on(csv);
	if (csv->ended)
		return false;
	if (!parse_row(csv, value, &counts)) {
		damaged(csv, "a value does not suit its column's radix and width");
		value->unknown = true;
	}
	return counts;
}

static ssize_t csv_read(struct bus_source *bus, struct bus_value *values, size_t room)
{
	struct csv_source *csv = (struct csv_source *)bus;
	size_t count = 0;

	while (count < room && !csv->ended) {
		int ret = csv->pending ? 1 : read_row(csv);

		if (ret < 0)
			return ret;
		csv->pending = false;
		csv->ended = !ret;
		count += ret && take_row(csv, &values[count]);
	}
	return (ssize_t)count;
}

static void csv_close(struct word_source *source)
{
	struct csv_source *csv = (struct csv_source *)source;

	bus_close(&csv->bus);
	fclose(csv->text);
}

static int csv_open_source(struct word_source *source)
{
	struct csv_source *csv = (struct csv_source *)source;
	int err;

	csv->text = text_open_lossy(source->input->file);
	if (!csv->text)
		return tool_fail_memory();
	source->close = csv_close;
	err = read_header(csv);
	csv->bus.read = csv_read;
	csv->bus.stated_width = csv->picks.bits / 10;
	csv->bus.order_stated = csv->picks.count > 1;
	return err ?: bus_open(&csv->bus);
}

bool stream_looks_like_csv(const struct stream_input *input)
{
	/* Room for a byte-order mark of UTF-8. */
	size_t size = strlen(FIRST_NAME) + 3;

	return input->head_size >= size &&
	       memmem(input->head, size, FIRST_NAME, strlen(FIRST_NAME));
}

const struct stream_kind stream_kind_csv = {
	.name = "csv",
	.is_bus = true,
	.source_size = sizeof(struct csv_source),
	.open_source = csv_open_source,
};
