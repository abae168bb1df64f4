// SPDX-License-Identifier: MIT
/* Runs of words at any place in a plane. Whole pictures take the codec's faster path. */
#include "base/error.h"
#include "line/bits.h"

/* The vector routines' overrun must fall on later words of the same run. */
#define TAIL_WORDS (SDI_STEP_BYTES * 8 / 10 + 1)

static unsigned int whole_steps(unsigned int count)
{
	return count < TAIL_WORDS ? 0 : (count - TAIL_WORDS) / SDI_STEP_WORDS * SDI_STEP_WORDS;
}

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

void sdi_row_get(const uint8_t *bytes, size_t bit, unsigned int count, uint16_t *words)
{
	unsigned int i = whole_steps(count);

	if (i)
		sdi_bits_ops(sdi_cpu_level())->unpack(bytes + bit / 8, bit % 8, i, words);
	for (bit += 10UL * i; i < count && bit % 8; i++, bit += 10)
		words[i] = get_word(bytes, bit);
	for (; i + SDI_GROUP_WORDS <= count; i += SDI_GROUP_WORDS, bit += 10UL * SDI_GROUP_WORDS) {
		const uint8_t *at = bytes + bit / 8;
		uint32_t low;
		uint64_t group;

		memcpy(&low, at, sizeof(low));
		group = low | (uint64_t)at[sizeof(low)] << 32;
		sdi_store64(words + i, sdi_group_unpack(group));
	}
	for (; i < count; i++, bit += 10)
		words[i] = get_word(bytes, bit);
}

void sdi_frame_get(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, uint16_t *words)
{
	sdi_row_get(sdi_frame_line(frame, plane, line),
		    frame->geometry.padding_bits + (size_t)first * 10, count, words);
}

void sdi_frame_put(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, const uint16_t *words)
{
	uint8_t *bytes = sdi_frame_line(frame, plane, line);
	size_t bit = frame->geometry.padding_bits + (size_t)first * 10;
	unsigned int i;

	for (; count && bit % 8; count--, bit += 10)
		put_word(bytes, bit, *words++);
	i = whole_steps(count);
	if (i)
		sdi_bits_ops(sdi_cpu_level())->pack(words, i, bytes + bit / 8);
	bit += 10UL * i;
	for (; i + SDI_GROUP_WORDS <= count; i += SDI_GROUP_WORDS, bit += 10UL * SDI_GROUP_WORDS) {
		uint64_t four = sdi_load64(words + i), group = sdi_group_pack(four);

		memcpy(bytes + bit / 8, &group, SDI_GROUP_BYTES);
	}
	for (; i < count; i++, bit += 10)
		put_word(bytes, bit, words[i]);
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

int sdi_frame_write_words(struct sdi_frame *frame, unsigned int plane, unsigned int line,
			  unsigned int first, unsigned int count, const uint16_t *words)
{
	int err = check_run(frame, plane, line, first, count);

	if (err)
		return err;
	if (sdi_merge_words(words, count) > 0x3ff)
		return sdi_fail(-EINVAL, "a word has 10 bits, but one for line %u is above 3FFh",
				line);
	frame->blanking_cached = false;
	sdi_frame_put(frame, plane, line, first, count, words);
	return 0;
}
