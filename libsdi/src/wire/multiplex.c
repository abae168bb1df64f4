// SPDX-License-Identifier: MIT
/* Between planes and a cable's words. A multiplex of four planes is made from two of two. */
#include "base/error.h"
#include "wire/multiplex.h"
#include "wire/split.h"

/* The first of the words of a timing reference that get no sync bit, and their count. */
#define KEPT_FIRST 7
#define KEPT_WORDS 3

static void zip_c(const uint16_t *a, const uint16_t *b, size_t count, uint16_t *both)
{
	for (size_t i = 0; i < count; i++) {
		both[2 * i] = a[i];
		both[2 * i + 1] = b[i];
	}
}

static void flip_c(const uint16_t *from, size_t count, uint16_t low, uint16_t *to)
{
	for (size_t i = 0; i < count; i++)
		to[i] = from[i] ^ (from[i] == low || from[i] == (low ^ 0x3ff) ? SDI_SYNC_BIT : 0);
}

const struct sdi_multiplex_ops sdi_multiplex_c = { zip_c, flip_c };

const struct sdi_multiplex_ops *sdi_multiplex_ops(enum sdi_cpu level)
{
	static const struct sdi_multiplex_ops *const ops[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&sdi_multiplex_c, sdi_multiplex);

	return ops[level];
}

static void read_pair(const struct sdi_frame *frame, unsigned int first, unsigned int line,
		      uint16_t *words)
{
	unsigned int length = frame->raster.line_words;
	uint16_t plane[2][SDI_MAX_LINE_WORDS];

	sdi_frame_get(frame, first, line, 0, length, plane[0]);
	sdi_frame_get(frame, first + 1, line, 0, length, plane[1]);
	sdi_multiplex_ops(sdi_cpu_level())->zip(plane[1], plane[0], length, words);
}

void sdi_multiplex_line(const struct sdi_frame *frame, unsigned int first, unsigned int planes,
			unsigned int line, uint16_t *words)
{
	size_t length = frame->raster.line_words;
	uint16_t pair[2][SDI_MAX_CABLE_WORDS / 2];

	if (planes == 1) {
		sdi_frame_get(frame, first, line, 0, length, words);
	} else if (planes == 2) {
		read_pair(frame, first, line, words);
	} else {
		read_pair(frame, first, line, pair[0]);
		read_pair(frame, first + 2, line, pair[1]);
		sdi_multiplex_ops(sdi_cpu_level())->zip(pair[1], pair[0], 2 * length, words);
	}
}

int sdi_demultiplex_line(struct sdi_frame *frame, unsigned int first, unsigned int planes,
			 unsigned int line, const uint16_t *words)
{
	/* A row ends with a whole group, so any odd words are at its start. */
	size_t groups = frame->raster.line_words / SDI_GROUP_WORDS;
	size_t odd = frame->raster.line_words % SDI_GROUP_WORDS;
	uint8_t *rows[SDI_MAX_CABLE_PLANES];
	uint16_t all = 0;

	frame->blanking_cached = false;
	for (unsigned int place = 0; place < planes; place++) {
		unsigned int plane = first + sdi_plane_place(planes, place);

		rows[place] = sdi_frame_line(frame, plane, line) + frame->geometry.pitch -
			      groups * SDI_GROUP_BYTES;
		for (size_t i = 0; i < odd; i++) {
			sdi_frame_put(frame, plane, line, i, 1, &words[i * planes + place]);
			all |= words[i * planes + place];
		}
	}
	all |= sdi_split_for(sdi_cpu_level())(words + odd * planes, planes, groups, rows);
	if (all > 0x3ff)
		return sdi_fail(-EINVAL, "a word has 10 bits, but one for line %u is above 3FFh",
				line);
	return 0;
}

void sdi_insert_sync_bits(const struct sdi_raster *raster, uint16_t *words)
{
	const struct sdi_multiplex_ops *ops = sdi_multiplex_ops(sdi_cpu_level());
	size_t sav = (size_t)SDI_MAX_CABLE_PLANES * sdi_raster_sav_word(raster);
	size_t length = (size_t)SDI_MAX_CABLE_PLANES * raster->line_words;
	const size_t runs[][2] = {
		{ 0, KEPT_FIRST },
		{ KEPT_FIRST + KEPT_WORDS, sav + KEPT_FIRST },
		{ sav + KEPT_FIRST + KEPT_WORDS, length },
	};

	for (size_t i = 0; i < ARRAY_SIZE(runs); i++)
		ops->flip(words + runs[i][0], runs[i][1] - runs[i][0], 0, words + runs[i][0]);
}

void sdi_remove_sync_bits(const uint16_t *from, size_t count, uint16_t *to)
{
	sdi_multiplex_ops(sdi_cpu_level())->flip(from, count, SDI_SYNC_BIT, to);
}
