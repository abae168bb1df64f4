// SPDX-License-Identifier: MIT
/* From the values of a bus to words: finding their width and coding, and then undoing those. */
#include <inttypes.h>
#include <sys/param.h>

#include "lib/streamfile/bus.h"
#include "wire/survey.h"

/* These values are searched at a time. The later half is kept, and holds any whole line. */
#define WINDOW_VALUES ((size_t)1 << 16)
#define BATCH_VALUES ((size_t)512)
#define BATCH_WORDS (BATCH_VALUES * BUS_MOST_WORDS)
#define BATCH_BYTES (BATCH_WORDS * 10 / 8 + 1)

_Static_assert(DESCRAMBLED_WORDS(BATCH_BYTES) <= SDI_MAX_LINE_WORDS, "a batch must fit any read");

static bool fits(const struct bus_value *value, unsigned int width)
{
	return !(value->bits >> 10 * width);
}

/* The words of a value, less those that a short last value lacks. */
static unsigned int words_in(const struct bus_value *value, unsigned int width)
{
	if (!value->last || value->unknown)
		return width;
	/* A file that was cut off may end in half a value. Blanking is the usual last word. */
	if (value->unfinished && value->written_bits < 10 * width && value->bits != SDI_BLANK_Y)
		return 0;
	while (width > 1 && value->written_bits < 10 * width && fits(value, width - 1))
		width--;
	return width;
}

static size_t split(const struct bus_value *values, size_t count, unsigned int width, bool swap,
		    uint16_t *words)
{
	uint16_t *at = words;

	for (const struct bus_value *value = values; value < values + count; value++) {
		bool unknown = value->unknown || !fits(value, width);
		unsigned int given = words_in(value, width);

		for (unsigned int i = 0; i < given; i++)
			*at++ = unknown ? SDI_WORD_UNKNOWN :
					  (uint16_t)(value->bits >> 10 * (i ^ swap)) & 0x3ff;
	}
	return at - words;
}

/* Replace a batch of levels, ten to a word, with the words that they give. */
static size_t descramble_batch(struct bus_source *bus, uint16_t *words, size_t count)
{
	uint8_t bytes[BATCH_BYTES], *at = bytes;

	for (size_t i = 0; i < count; i++) {
		bus->levels |= (words[i] & 0x3ffu) << bus->level_count;
		for (bus->level_count += 10; bus->level_count >= 8; bus->level_count -= 8) {
			*at++ = bus->levels;
			bus->levels >>= 8;
		}
	}
	return descramble(&bus->descrambler, bytes, at - bytes, words);
}

static size_t descramble_end(struct bus_source *bus, uint16_t *words)
{
	uint8_t last = bus->levels;
	size_t count = descramble(&bus->descrambler, &last, bus->level_count > 0, words);

	return count + sdi_deserialize_end(bus->descrambler.deserializer, words + count);
}

static bool has_scrambled_trs(struct bus_source *bus, const uint16_t *levels, size_t count)
{
	uint16_t words[SDI_MAX_LINE_WORDS];
	bool found;

	for (size_t at = 0; at < count && !bus->descrambler.locked; at += BATCH_WORDS) {
		size_t some = MIN(count - at, BATCH_WORDS);

		memcpy(words, levels + at, some * sizeof(*words));
		descramble_batch(bus, words, some);
	}
	found = bus->descrambler.locked;
	/* Reading starts afresh. */
	descramble_end(bus, words);
	bus->descrambler = (struct descrambler){ .deserializer = bus->descrambler.deserializer };
	bus->levels = bus->level_count = 0;
	return found;
}

/* Only the blanking of Y'CbCr differs between C and Y. */
static bool has_c_above_y(const struct bus_source *bus)
{
	long votes = 0;

	for (size_t i = 0; i < bus->count; i++)
		votes += (bus->values[i].bits == (SDI_BLANK_C << 10 | SDI_BLANK_Y)) -
			 (bus->values[i].bits == (SDI_BLANK_Y << 10 | SDI_BLANK_C));
	return votes > 0;
}

void bus_swap(struct bus_source *bus)
{
	const struct stream_input *input = bus->source.input;

	bus->swapped = true;
	tool_note(input->options->note, "%s: its blanking shows C in the upper 10 bits",
		  input->path);
}

/* Scrambled levels are tried first, since they are the more likely to look like words by chance. */
static bool try_width(struct bus_source *bus, unsigned int width, uint16_t *words)
{
	const struct stream_input *input = bus->source.input;
	size_t count = split(bus->values, bus->count, width, false, words), eav;

	bus->source.serial = has_scrambled_trs(bus, words, count);
	if (bus->source.serial) {
		tool_note(input->options->note, "%s: reading it as scrambled levels, %u at a time",
			  input->path, 10 * width);
		return true;
	}
	eav = sdi_find_any_eav(words, count);
	if (eav == count)
		return false;
	/* Pairs that are a word out of step have C above Y too, but in the right order. */
	bus->looks_swapped = width == 2 && eav % 2 == 0 && !bus->order_stated && has_c_above_y(bus);
	if (bus->looks_swapped && !input->options->compared)
		bus_swap(bus);
	return true;
}

/* Take the least width that gives a timing reference. A greater one would put zeros between words. */
static int find_width(struct bus_source *bus)
{
	uint16_t *words = malloc(WINDOW_VALUES * BUS_MOST_WORDS * sizeof(*words));
	unsigned int least = bus->stated_width ?: 1, most = least;

	if (!words)
		return tool_fail_memory();
	for (size_t i = 0; i < bus->count && !bus->stated_width; i++)
		while (most < BUS_MOST_WORDS && !fits(&bus->values[i], most))
			most *= 2;
	for (unsigned int width = least; !bus->width && width <= most; width *= 2)
		if (try_width(bus, width, words))
			bus->width = width;
	free(words);
	if (!bus->width && bus->ended)
		bus->width = least;
	if (bus->width)
		bus->owed += bus->skipped * (bus->width - 1);
	return 0;
}

static int fill(struct bus_source *bus, size_t size)
{
	while (!bus->ended && bus->count + BUS_LEAST_ROOM <= size) {
		ssize_t got = bus->read(bus, bus->values + bus->count, size - bus->count);

		if (got < 0)
			return (int)got;
		bus->count += got;
		bus->ended = !got;
	}
	return 0;
}

int bus_probe(struct bus_source *bus)
{
	int err = fill(bus, WINDOW_VALUES) ?: find_width(bus);

	if (err || bus->width)
		return err;
	/* Each value takes at least a word's time. The rest is made up once the width is known. */
	bus->count -= WINDOW_VALUES / 2;
	bus->skipped += WINDOW_VALUES / 2;
	bus->owed += WINDOW_VALUES / 2;
	memmove(bus->values, bus->values + WINDOW_VALUES / 2, bus->count * sizeof(*bus->values));
	return 0;
}

static void check_value(struct bus_source *bus, const struct bus_value *value)
{
	struct stream_input *input = bus->source.input;

	if (value->unknown && bus->descrambler.locked)
		tool_set_error("%s, line %" PRIu64
			       ": scrambled levels are unknown; taking them as 0",
			       input->path, value->line);
	else if (!value->unknown && !fits(value, bus->width))
		tool_set_error("%s, line %" PRIu64 ": the value does not fit the %u bits of %s",
			       input->path, value->line, 10 * bus->width,
			       bus->width == 1 ? "a word" : "the others");
	else
		return;
	stream_input_damaged(input);
}

static size_t take_batch(struct bus_source *bus, uint16_t *words)
{
	const struct bus_value *values = bus->values + bus->at;
	size_t taken = MIN(bus->count - bus->at, BATCH_VALUES), count;

	count = split(values, taken, bus->width, bus->swapped, words);
	for (size_t i = 0; i < taken; i++)
		check_value(bus, &values[i]);
	bus->at += taken;
	return bus->source.serial ? descramble_batch(bus, words, count) : count;
}

static size_t give_owed(struct bus_source *bus, uint16_t *words, size_t room)
{
	size_t count = MIN(bus->owed, room);

	for (size_t i = 0; i < count; i++)
		words[i] = SDI_WORD_UNKNOWN;
	bus->owed -= count;
	return count;
}

static ssize_t bus_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct bus_source *bus = (struct bus_source *)source;
	size_t count = 0;
	int err = 0;

	while (!err && !count && !bus->drained) {
		if (bus->owed) {
			count = give_owed(bus, words, room);
		} else if (!bus->width) {
			err = bus_probe(bus);
		} else if (bus->at < bus->count) {
			count = take_batch(bus, words);
		} else if (!bus->ended) {
			bus->at = bus->count = 0;
			err = fill(bus, BATCH_VALUES);
		} else {
			count = source->serial ? descramble_end(bus, words) : 0;
			bus->drained = true;
		}
	}
	return err ?: (ssize_t)count;
}

int bus_open(struct bus_source *bus)
{
	bus->source.read = bus_read;
	bus->values = malloc(WINDOW_VALUES * sizeof(*bus->values));
	if (!bus->values || sdi_deserializer_new(&bus->descrambler.deserializer))
		return tool_fail_memory();
	return 0;
}

void bus_close(struct bus_source *bus)
{
	sdi_deserializer_free(bus->descrambler.deserializer);
	free(bus->values);
}
