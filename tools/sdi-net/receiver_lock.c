// SPDX-License-Identifier: MIT
/* The words say what the lines are. The headers are believed only about the rate. */
#include <stdlib.h>

#include "sdi-net/receiver_frame.h"
#include "sdi-net/receiver_lock.h"
#include "wire/rows.h"
#include "wire/st2022.h"
#include "wire/survey.h"

static void get_words(const uint8_t *bytes, size_t bit, size_t count, uint16_t *words)
{
	for (size_t i = 0; i < count; i++)
		words[i] = sdi_bits_from(bytes, bit + 10 * i) >> 54;
}

/* The first bit that starts a word, or -1. A preamble is 20 ones and then four bytes of zeros. */
static int find_phase(const uint8_t *bytes)
{
	const uint8_t *end = bytes + LOCK_BYTES;

	for (const uint8_t *at = bytes + 3; (at = memmem(at, end - at, "\0\0\0", 4)); at++) {
		size_t edge = (at - bytes) * 8 - __builtin_ctz(at[-1] | 0x100);

		if (edge >= 20 && sdi_bits_from(bytes, edge - 20) >> 44 == 0xfffff)
			return (int)(edge % 10);
	}
	return -1;
}

bool lock_find(const uint8_t *bytes, struct lock *lock)
{
	const size_t count = LOCK_WORDS - 1;
	struct sdi_survey survey = { 0 };
	int phase = find_phase(bytes), line;
	uint16_t words[LOCK_WORDS];
	size_t eav;

	if (phase < 0)
		return false;
	get_words(bytes, phase, count, words);
	if (!sdi_survey(&survey, words, count, count) ||
	    survey.multiplex.planes > RECEIVER_CABLE_PLANES)
		return false;
	eav = sdi_find_trs(words, 0, count / 2, count, survey.multiplex, SDI_TRS_EAV);
	line = eav < count / 2 ? sdi_line_number_at(words + eav, survey.multiplex) : -1;
	if (line < 1 || line > (int)survey.raster.lines)
		return false;
	*lock = (struct lock){ survey.raster, survey.multiplex, phase + 10 * eav, line, NULL };
	return true;
}

/* The XYZ word if one plane has a perfect EAV and the lock's line number, else 0. */
static uint16_t check_plain(const uint8_t *bytes, const struct lock *lock)
{
	const uint64_t twice = 1 << 10 | 1;
	uint64_t rest = sdi_bits_from(bytes, lock->bit + 40) >> 24;
	uint64_t number = sdi_bits_from(bytes, lock->bit + 80) >> 24;
	uint16_t xyz = rest & 0x3ff, low = number >> 30, high = number & 0x3ff;

	if (sdi_bits_from(bytes, lock->bit) >> 24 != 0xfffff00000 || rest != xyz * twice ||
	    (xyz & SDI_TRS_EAV) != SDI_TRS_EAV || number != ((uint64_t)low << 20 | high) * twice)
		return 0;
	return sdi_ln_decode(low, high) == lock->line ? xyz : 0;
}

static uint16_t check_words(const uint8_t *bytes, const struct lock *lock)
{
	uint16_t words[SDI_WORD_CRC * RECEIVER_CABLE_PLANES] = { 0 };
	size_t planes = lock->multiplex.planes;

	get_words(bytes, lock->bit, SDI_WORD_CRC * planes, words);
	if (!sdi_is_trs(words, lock->multiplex, SDI_TRS_EAV) ||
	    sdi_line_number_at(words, lock->multiplex) != (int)lock->line)
		return 0;
	return words[SDI_PREAMBLE_WORDS * planes + __builtin_ctz(lock->multiplex.in_step)];
}

uint16_t lock_check(const uint8_t *bytes, const struct lock *lock)
{
	return (lock->multiplex.planes == 1 ? check_plain(bytes, lock) : 0) ?:
		       check_words(bytes, lock);
}

static bool fits(const struct sdi_format *format, const struct lock *lock, bool interlaced)
{
	const struct sdi_raster *raster = &format->raster;

	return raster->line_words == lock->layout.line_words &&
	       raster->active_words == lock->layout.active_words &&
	       sdi_raster_interlaced(raster) == interlaced &&
	       sdi_format_cable_planes(format) == lock->multiplex.planes;
}

const struct sdi_raster *lock_raster(struct lock *lock, bool interlaced, uint32_t video,
				     uint64_t half_ticks)
{
	struct sdi_rate rate = sdi_st2022_rate(video);
	uint64_t named = rate.num ? 2ULL * SDI_TICKS_PER_SECOND * rate.den / rate.num : 0;
	const struct sdi_raster *nearest = NULL;
	const struct sdi_format *format;
	long long least = 0;

	/* The search is slow, since the table leaves the cache between frames. */
	if (lock->named && fits(lock->named, lock, interlaced))
		return &lock->named->raster;
	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		uint64_t period = sdi_raster_half_ticks(&format->raster);
		long long distance = llabs((long long)(period - half_ticks));

		if (!fits(format, lock, interlaced))
			continue;
		/* Level B's header counts pictures, and its raster has one in each field. */
		if (period == named || (interlaced && period == 2 * named)) {
			lock->named = format;
			return &format->raster;
		}
		if (!nearest || distance < least) {
			nearest = &format->raster;
			least = distance;
		}
	}
	return nearest;
}
