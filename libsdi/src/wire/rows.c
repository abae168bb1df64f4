// SPDX-License-Identifier: MIT
/* Storing a line of big-endian words in planes, and the plain C routines for that. */
#include "wire/rows.h"

static uint64_t load_words(const uint8_t *bytes, unsigned int shift)
{
	return __builtin_bswap64(sdi_load64(bytes)) << shift;
}

static void store_group(uint8_t *row, size_t index, uint64_t group)
{
	memcpy(row + index * SDI_GROUP_BYTES, &group, SDI_GROUP_BYTES);
}

static void one_c(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	for (size_t i = 0; i < groups; i++, bytes += SDI_GROUP_BYTES) {
		uint64_t four = load_words(bytes, shift);

		store_group(row, i, sdi_group_reverse(four));
	}
}

static void two_c(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *a, uint8_t *b)
{
	for (size_t i = 0; i < groups; i++, bytes += 2UL * SDI_GROUP_BYTES) {
		uint64_t early = load_words(bytes, shift);
		uint64_t late = load_words(bytes + SDI_GROUP_BYTES, shift);

		store_group(a, i, sdi_group_alternate(early, late, 0));
		store_group(b, i, sdi_group_alternate(early, late, 10));
	}
}

const struct sdi_rows_ops sdi_rows_c = { one_c, two_c };

const struct sdi_rows_ops *sdi_rows_ops(enum sdi_cpu level)
{
	/* Memory limits these routines, so AVX-512 has none of its own. */
#if defined(__x86_64__)
	return level == SDI_CPU_C ? &sdi_rows_c : &sdi_rows_avx2;
#elif defined(__aarch64__)
	return level == SDI_CPU_C ? &sdi_rows_c : &sdi_rows_neon;
#else
	(void)level;
	return &sdi_rows_c;
#endif
}

void sdi_rows_store(struct sdi_frame *frame, unsigned int line, const uint8_t *bytes, size_t bit)
{
	const struct sdi_rows_ops *ops = sdi_rows_ops(sdi_cpu_level());
	size_t planes = frame->geometry.planes, padding = frame->geometry.padding_bits;
	size_t groups = (frame->raster.line_words + SDI_GROUP_WORDS - 1) / SDI_GROUP_WORDS;
	size_t start = frame->geometry.pitch - groups * SDI_GROUP_BYTES;

	/* Groups count from the end of a row, so the first may begin in its padding. */
	bytes -= 8;
	bit += 64 - (padding - start * 8) * planes;
	if (planes == 1)
		ops->one(bytes + bit / 8, bit % 8, groups, sdi_frame_line(frame, 0, line) + start);
	else
		ops->two(bytes + bit / 8, bit % 8, groups, sdi_frame_line(frame, 1, line) + start,
			 sdi_frame_line(frame, 0, line) + start);
	for (unsigned int plane = 0; plane < planes; plane++) {
		uint8_t *row = sdi_frame_line(frame, plane, line);

		memset(row, 0, padding / 8);
		row[padding / 8] &= 0xff << padding % 8;
	}
}
