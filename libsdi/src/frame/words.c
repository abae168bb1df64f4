// SPDX-License-Identifier: MIT
/* Runs of words at any place in a plane. Whole pictures take the codec's faster path. */
#include <endian.h>
#include <string.h>

#include "format/error.h"
#include "frame/frame.h"

/* Four words fill five bytes exactly. */
#define GROUP_WORDS 4
#define GROUP_BYTES 5

/* A word starts on an even bit, so it always lies in two bytes. */
static uint16_t get_word(const uint8_t *line, size_t bit)
{
	const uint8_t *at = line + bit / 8;

	return (at[0] | at[1] << 8) >> bit % 8 & 0x3ff;
}

static void put_word(uint8_t *line, size_t bit, uint16_t word)
{
	uint8_t *at = line + bit / 8;
	unsigned int both = ((at[0] | at[1] << 8) & ~(0x3ffU << bit % 8)) | (word & 0x3ffU)
										    << bit % 8;

	at[0] = both;
	at[1] = both >> 8;
}

void sdi_frame_get(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, uint16_t *words)
{
	const uint8_t *bytes = sdi_frame_line(frame, plane, line);
	size_t bit = frame->geometry.padding_bits + (size_t)first * 10;

	for (; count && bit % 8; count--, bit += 10)
		*words++ = get_word(bytes, bit);
	for (; count >= GROUP_WORDS; count -= GROUP_WORDS, bit += 10UL * GROUP_WORDS) {
		const uint8_t *at = bytes + bit / 8;
		uint32_t low;

		memcpy(&low, at, sizeof(low));
		low = le32toh(low);
		*words++ = low & 0x3ff;
		*words++ = low >> 10 & 0x3ff;
		*words++ = low >> 20 & 0x3ff;
		*words++ = low >> 30 | at[GROUP_BYTES - 1] << 2;
	}
	for (; count; count--, bit += 10)
		*words++ = get_word(bytes, bit);
}

/* Two groups, in the vectors that every 64-bit CPU has. */
typedef uint64_t two_groups __attribute__((vector_size(16)));

/* This also writes three bytes of the group after them. */
static void put_two_groups(uint8_t *at, const uint16_t *words)
{
	two_groups both;

	memcpy(&both, words, sizeof(both));
	both = (both & 0x3ff000003ff) | (both >> 6 & 0xffc00000ffc00);
	both = (both & 0xfffff) | (both >> 12 & 0xfffff00000);
	memcpy(at, &(uint64_t){ both[0] }, sizeof(uint64_t));
	memcpy(at + GROUP_BYTES, &(uint64_t){ both[1] }, sizeof(uint64_t));
}

void sdi_frame_put(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, const uint16_t *words)
{
	uint8_t *bytes = sdi_frame_line(frame, plane, line);
	size_t bit = frame->geometry.padding_bits + (size_t)first * 10;

	for (; count && bit % 8; count--, bit += 10)
		put_word(bytes, bit, *words++);
	for (uint8_t *at = bytes + bit / 8; BYTE_ORDER == LITTLE_ENDIAN && count >= 3 * GROUP_WORDS;
	     count -= 2 * GROUP_WORDS, bit += 20UL * GROUP_WORDS) {
		put_two_groups(at, words);
		at += 2UL * GROUP_BYTES;
		words += 2UL * GROUP_WORDS;
	}
	for (; count >= GROUP_WORDS; count -= GROUP_WORDS, bit += 10UL * GROUP_WORDS) {
		uint32_t low = htole32((words[0] & 0x3ffU) | (words[1] & 0x3ffU) << 10 |
				       (words[2] & 0x3ffU) << 20 | (uint32_t)words[3] << 30);
		uint8_t *at = bytes + bit / 8;

		memcpy(at, &low, sizeof(low));
		at[GROUP_BYTES - 1] = words[3] >> 2;
		words += GROUP_WORDS;
	}
	for (; count; count--, bit += 10)
		put_word(bytes, bit, *words++);
}

static int check_run(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		     unsigned int first, unsigned int count)
{
	const struct sdi_raster *raster = &frame->raster;

	if (plane < frame->geometry.planes && line >= 1 && line <= raster->lines &&
	    first <= raster->line_words && count <= raster->line_words - first)
		return 0;
	return sdi_fail(
		-ERANGE,
		"%u words from word %u of line %u of plane %u lie outside the frame, which has words 0 to %u, lines 1 to %u and planes 0 to %u",
		count, first, line, plane, raster->line_words - 1, raster->lines,
		frame->geometry.planes - 1);
}

int sdi_frame_read_words(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
			 unsigned int first, unsigned int count, uint16_t *words)
{
	int err = check_run(frame, plane, line, first, count);

	if (!err)
		sdi_frame_get(frame, plane, line, first, count, words);
	return err;
}

static bool all_fit(const uint16_t *words, size_t count)
{
	two_groups all = { 0 }, some[2];
	size_t i = 0;

	for (; i + 4UL * GROUP_WORDS <= count; i += 4UL * GROUP_WORDS) {
		memcpy(&some[0], words + i, sizeof(some[0]));
		memcpy(&some[1], words + i + 2UL * GROUP_WORDS, sizeof(some[1]));
		all |= some[0] | some[1];
	}
	for (; i < count; i++)
		all |= words[i];
	return !((all[0] | all[1]) & 0xfc00fc00fc00fc00);
}

int sdi_frame_write_words(struct sdi_frame *frame, unsigned int plane, unsigned int line,
			  unsigned int first, unsigned int count, const uint16_t *words)
{
	int err = check_run(frame, plane, line, first, count);

	if (err)
		return err;
	if (!all_fit(words, count))
		return sdi_fail(-EINVAL, "a word has 10 bits, but one for line %u is above 3FFh",
				line);
	frame->note_valid = false;
	sdi_frame_put(frame, plane, line, first, count, words);
	return 0;
}
