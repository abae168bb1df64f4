// SPDX-License-Identifier: MIT
/* Where a word is in the picture, and which division makes a picture of the sub images. */
#include <stdlib.h>

#include "check/checker.h"
#include "codec/mapping.h"

#define FIRST_PICTURE_LINE 42
#define LAST_PICTURE_LINE 1121
/* The first of the two pictures in a line split. */
#define FIRST_SPLIT_LINE 21
#define LAST_SPLIT_LINE 560
#define LINE_STEP 41 /* prime, so that no pattern keeps in step with it */
/* Noise is as rough either way, to within about 1%. */
#define MARGIN_PERCENT 5
#define LEAST_ROUGHNESS 1000

static const char *component_name(const struct sdi_format *format, unsigned int component)
{
	static const char *const ycbcr[] = { "Y'", "Cb", "Cr", "A", "LSBs" };
	static const char *const rgb[] = { "G'", "B'", "R'", "A", "LSBs" };
	static const char *const xyz[] = { "Y'", "Z'", "X'", "A", "LSBs" };

	if (component == SDI_A && !sdi_format_has_alpha(format))
		return "unused";
	if (sdi_format_is_ycbcr(format))
		return ycbcr[component];
	return (format->sampling == SDI_SAMPLING_XYZ ? xyz : rgb)[component];
}

static void place_in_picture(const struct sdi_format *format, enum sdi_division division,
			     unsigned int sub_image, struct sdi_sample_place *place)
{
	if (division == SDI_DIVISION_2SI) {
		place->x = place->x / 2 * 4 + sub_image % 2 * 2 + place->x % 2;
		place->y = place->y * 2 + sub_image / 2;
	} else {
		place->x += sub_image % 2 * (format->width / 2);
		place->y += sub_image / 2 * (format->height / 2);
	}
}

int sdi_locate_word(const struct sdi_format *format, enum sdi_division division, unsigned int plane,
		    unsigned int line, unsigned int word, struct sdi_sample_place *place)
{
	const struct sdi_word_map *map = &sdi_word_maps[format->mapping];
	unsigned int active = sdi_raster_active_word(&format->raster), slot;
	struct sdi_word_source source;
	int row;

	if (plane >= format->streams || line < 1 || line > format->raster.lines ||
	    word >= format->raster.line_words)
		return sdi_fail(-ERANGE, "%s has no word %u of line %u of plane %u", format->name,
				word, line, plane);
	row = sdi_format_line_row(format, plane, line, &slot);
	if (row < 0 || word < active)
		return sdi_fail(-ENOENT, "word %u of line %u holds no picture", word, line);
	source = map->word[plane % map->links][(word - active) % 4];
	*place = (struct sdi_sample_place){
		.component = component_name(format, source.component),
		.x = (word - active) / 4 * 2 + source.odd,
		.y = row,
		.slot = slot,
	};
	if (format->sub_images == 4)
		place_in_picture(format, division, plane / sdi_format_sub_image_planes(format),
				 place);
	if (format->sampling == SDI_SAMPLING_YCBCR420 && place->y % 2 &&
	    (source.component == SDI_B || source.component == SDI_R))
		place->component = "filler";
	return 0;
}

/* Link A of three sub images: the top left, the top right and the bottom left. */
struct sample_rows {
	uint16_t here[3][SDI_MAX_ACTIVE_WORDS];
	uint16_t below[3][SDI_MAX_ACTIVE_WORDS];
};

/*
 * Each division makes different samples neighbours. Sum the steps in luma (or G') between the
 * neighbours of each: of a pair's second pixel with the pixel to its right, and of rows.
 */
static void add_roughness(uint64_t roughness[2], const struct sample_rows *rows, unsigned int words)
{
	const uint16_t *one = rows->here[0], *two = rows->here[1], *three = rows->here[2];
	const uint16_t *under_one = rows->below[0], *under_three = rows->below[2];

	for (unsigned int i = 1; i + 4 < words; i += 4) {
		roughness[SDI_DIVISION_2SI] +=
			abs(one[i + 2] - two[i]) + abs(two[i + 2] - one[i + 4]) +
			abs(one[i] - three[i]) + abs(three[i] - under_one[i]);
		roughness[SDI_DIVISION_SQUARE] +=
			abs(one[i + 2] - one[i + 4]) + abs(two[i + 2] - two[i + 4]) +
			abs(one[i] - under_one[i]) + abs(three[i] - under_three[i]);
	}
}

void sdi_measure_division(struct sdi_checker *checker)
{
	const struct sdi_frame *frame = checker->frame;
	unsigned int first = sdi_raster_active_word(&frame->raster),
		     words = frame->raster.active_words;
	/* In a line split, the row below is on the same line of the sub image's other plane. */
	bool split = checker->format->transport->line_split;
	unsigned int planes[3][2] = { 0 }, last = split ? LAST_SPLIT_LINE : LAST_PICTURE_LINE;
	unsigned int each = sdi_format_sub_image_planes(checker->format);
	struct sample_rows rows;

	if (checker->format->sub_images != 4)
		return;
	for (unsigned int plane = 0; plane < checker->format->streams; plane++) {
		unsigned int link = checker->planes[plane].link;

		if (link % each > split || link / each >= 3)
			continue;
		if (checker->config.absent_planes >> plane & 1)
			return;
		planes[link / each][link % each] = plane;
		last = sdi_valid_lines(frame, plane) < last ? sdi_valid_lines(frame, plane) : last;
	}
	for (unsigned int line = split ? FIRST_SPLIT_LINE : FIRST_PICTURE_LINE; line < last;
	     line += LINE_STEP) {
		for (unsigned int i = 0; i < 3; i++) {
			sdi_frame_get(frame, planes[i][0], line, first, words, rows.here[i]);
			sdi_frame_get(frame, planes[i][split], line + !split, first, words,
				      rows.below[i]);
		}
		add_roughness(checker->roughness, &rows, words);
	}
}

int sdi_checker_division(const struct sdi_checker *checker)
{
	uint64_t interleaved = checker->roughness[SDI_DIVISION_2SI];
	uint64_t square = checker->roughness[SDI_DIVISION_SQUARE];

	if (square > interleaved + interleaved * MARGIN_PERCENT / 100 + LEAST_ROUGHNESS)
		return SDI_DIVISION_2SI;
	if (interleaved > square + square * MARGIN_PERCENT / 100 + LEAST_ROUGHNESS)
		return SDI_DIVISION_SQUARE;
	return sdi_fail(-ENODATA, "the pictures do not show how they were divided");
}
