// SPDX-License-Identifier: MIT
/* Finding the columns that the user names. A probe's column is called as in top/rx/data[19:0]. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/csv_columns.h"

#define LIST_SIZE 1024
#define MOST_BIT_NUMBER 65535

struct header {
	const struct stream_input *input;
	char *const *names;
	size_t count;
};

struct signal_name {
	const char *text;
	size_t length; /* without the range */
	bool ranged;
	unsigned long left,
		right; /* as in [left:right], where the right is the least significant */
};

/* @text ends after @length, with a comma or a zero. */
static struct signal_name parse_name(const char *text, size_t length)
{
	struct signal_name plain = { text, length, false, 0, 0 }, name = plain;
	const char *open = memrchr(text, '[', length);
	char *end;

	if (!open || !isdigit((unsigned char)open[1]))
		return plain;
	name.left = name.right = strtoul(open + 1, &end, 10);
	if (*end == ':' && isdigit((unsigned char)end[1]))
		name.right = strtoul(end + 1, &end, 10);
	name.length = open - text;
	name.ranged = true;
	if (*end != ']' || end + 1 != text + length)
		return plain;
	return name.left > MOST_BIT_NUMBER || name.right > MOST_BIT_NUMBER ? plain : name;
}

static struct signal_name column_name(const struct header *header, size_t column)
{
	return parse_name(header->names[column], strlen(header->names[column]));
}

static unsigned int distance(unsigned long a, unsigned long b)
{
	return a > b ? a - b : b - a;
}

static unsigned int bits_of(const struct signal_name *name)
{
	return distance(name->left, name->right) + 1;
}

/* Whether @part's range lies within @whole's, and runs the same way. */
static bool is_within(const struct signal_name *part, const struct signal_name *whole)
{
	return distance(whole->left, part->left) + bits_of(part) +
		       distance(part->right, whole->right) ==
	       bits_of(whole);
}

/* 2 if @wanted has the column's whole path, 1 if it has the end of that, and else 0. */
static int match(const struct signal_name *wanted, const struct signal_name *column)
{
	size_t start = column->length - wanted->length;

	if (wanted->length > column->length ||
	    memcmp(column->text + start, wanted->text, wanted->length) != 0 ||
	    (wanted->ranged && !is_within(wanted, column)))
		return 0;
	return start ? column->text[start - 1] == '/' : 2;
}

static bool is_probe(const char *name)
{
	return strncmp(name, "Sample in ", 10) != 0 && strcmp(name, "TRIGGER") != 0;
}

/* The probes that @wanted matches, or all of them if it is NULL. */
static const char *list_probes(const struct header *header, const struct signal_name *wanted,
			       char list[LIST_SIZE])
{
	size_t used = 0;

	*list = '\0';
	for (size_t i = 0; i < header->count && used < LIST_SIZE; i++) {
		struct signal_name column = column_name(header, i);

		if (is_probe(column.text) && (!wanted || match(wanted, &column)))
			used += snprintf(list + used, LIST_SIZE - used, "%s%s", used ? ", " : "",
					 column.text);
	}
	if (used >= LIST_SIZE)
		memcpy(list + LIST_SIZE - sizeof("..."), "...", sizeof("..."));
	return used ? list : "none";
}

static int take_column(const struct header *header, size_t index, const struct signal_name *wanted,
		       struct csv_pick *pick)
{
	struct signal_name column = column_name(header, index);
	const struct signal_name *part = wanted && wanted->ranged ? wanted : &column;

	*pick = (struct csv_pick){
		.column = index,
		.probe_bits = bits_of(&column),
		.first = distance(part->right, column.right),
		.bits = bits_of(part),
		.base = 16,
	};
	if (pick->probe_bits > CSV_MOST_PROBE_BITS)
		return tool_fail(-ENOTSUP, "%s: %s has more than %d bits; probe a narrower bus",
				 header->input->path, column.text, CSV_MOST_PROBE_BITS);
	return 0;
}

static int find_column(const struct header *header, const char *text, size_t length,
		       struct csv_pick *pick)
{
	struct signal_name wanted = parse_name(text, length);
	size_t found = 0, matches = 0;
	char list[LIST_SIZE];
	int best = 1;

	for (size_t i = 0; i < header->count; i++) {
		struct signal_name column = column_name(header, i);
		int score = match(&wanted, &column);

		if (score < best)
			continue;
		matches = score > best ? 1 : matches + 1;
		best = score;
		found = i;
	}
	if (!matches)
		return tool_fail(-EINVAL, "%s has no column '%.*s'; its probes are: %s",
				 header->input->path, (int)length, text,
				 list_probes(header, NULL, list));
	if (matches > 1)
		return tool_fail(-EINVAL, "%s has several columns '%.*s'; name one of: %s",
				 header->input->path, (int)length, text,
				 list_probes(header, &wanted, list));
	return take_column(header, found, &wanted, pick);
}

static bool is_bus_width(unsigned int bits)
{
	return bits == 10 || bits == 20 || bits == 40 || bits == 80;
}

static int pick_only_bus(const struct header *header, struct csv_picks *picks)
{
	const struct stream_input *input = header->input;
	size_t found = 0, buses = 0;
	char list[LIST_SIZE];

	for (size_t i = 0; i < header->count; i++) {
		struct signal_name column = column_name(header, i);

		if (is_bus_width(bits_of(&column))) {
			found = i;
			buses++;
		}
	}
	if (buses != 1)
		return tool_fail(
			-EINVAL,
			"%s: name the words' columns with --column, C before Y; its probes are: %s",
			input->path, list_probes(header, NULL, list));
	tool_note(input->options->note, "%s: reading the column %s", input->path,
		  header->names[found]);
	picks->count = 1;
	return take_column(header, found, NULL, picks->data);
}

static int pick_named(const struct header *header, const char *list, struct csv_picks *picks)
{
	for (;;) {
		size_t length = strcspn(list, ",");
		int err;

		if (picks->count == CSV_MOST_PICKS)
			return tool_fail(-EINVAL, "--column takes %d names at most",
					 CSV_MOST_PICKS);
		err = find_column(header, list, length, &picks->data[picks->count++]);
		if (err || !list[length])
			return err;
		list += length + 1;
	}
}

int csv_pick_columns(const struct stream_input *input, char *const *names, size_t count,
		     struct csv_picks *picks)
{
	const struct header header = { input, names, count };
	const char *columns = input->options->columns, *valid = input->options->valid;
	int err = columns ? pick_named(&header, columns, picks) : pick_only_bus(&header, picks);

	if (!err && valid)
		err = find_column(&header, valid, strlen(valid), &picks->valid);
	if (err)
		return err;
	for (size_t i = 0; i < picks->count; i++)
		picks->bits += picks->data[i].bits;
	if (!is_bus_width(picks->bits))
		return tool_fail(
			-EINVAL,
			"%s: --column gives %u bits, not 10, 20, 40 or 80; a range picks some, as in data[19:0]",
			input->path, picks->bits);
	if (picks->valid.bits > 1)
		return tool_fail(-EINVAL, "%s: --valid takes one bit, as in enable[0], not %u",
				 input->path, picks->valid.bits);
	return 0;
}
