// SPDX-License-Identifier: GPL-2.0-only
/*
 * The whole reader, and the checker behind it. Three bytes of input make a line: which one, and
 * how it is cut or lengthened. The first byte says how the file is read, which multiplex it
 * has, and whether that has sync bits.
 */
#include "fuzz/samples.h"

#define MOST_LINES 40
#define MOST_FRAMES 3

static size_t add_line(uint16_t *words, uint8_t mode, const uint8_t *step, unsigned int *line)
{
	static const unsigned int samples[] = { 0, 0, SAMPLE_LEVEL_B, SAMPLE_12G };
	const struct sdi_format *format;
	const struct sdi_frame *frame = sample_frame(samples[mode >> 3 & 3], &format);
	const struct sdi_raster *raster = sdi_frame_raster(frame);
	size_t planes = sdi_format_streams(format), length = raster->line_words * planes;
	size_t place = (size_t)step[2] * 12;

	*line = (step[0] & 0x80 ? step[0] * 6 : *line + step[0] % 4) % raster->lines;
	sdi_multiplex_line(frame, 0, planes, *line + 1, words);
	if (planes == SDI_MAX_CABLE_PLANES && mode & 2)
		sdi_insert_sync_bits(raster, words);
	switch (step[1] % 8) {
	case 1:
		return place;
	case 2:
		memmove(words, words + place, (length - place) * sizeof(*words));
		return length - place;
	case 3:
		memmove(words + place + step[1] / 8, words + place,
			(length - place) * sizeof(*words));
		return length + step[1] / 8;
	case 4:
		memset(words, 0, place * sizeof(*words));
		return length;
	case 5:
		words[step[2] % 16] ^= step[1] >> 3 << 2;
		words[step[2] % 16 ^ 1] ^= step[1] >> 3 << 2;
		return length;
	case 6:
		/* One data stream is early. */
		for (size_t i = step[2] % (2 * planes); i + 2 * planes < length; i += 2 * planes)
			words[i] = words[i + 2 * planes];
		return length;
	default:
		return length;
	}
}

static void read_and_check(struct stream_reader *reader)
{
	struct sdi_checker *checker = NULL;
	struct stream_frame frame;

	for (unsigned int i = 0; i < MOST_FRAMES && stream_read(reader, &frame) > 0; i++) {
		struct sdi_checker_config config = { .format = frame.info.format,
						     .absent_planes = frame.absent_planes };

		fuzz_assert(checker || !sdi_checker_new(&config, &checker));
		fuzz_assert(sdi_check(checker, frame.frame, frame.marks) >= 0);
	}
	sdi_checker_free(checker);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint16_t words[(MOST_LINES + 1) * SDI_MAX_CABLE_WORDS];
	static struct stream_options options = { .keep_partial = true };
	struct stream_reader *reader;
	unsigned int line = 0;
	size_t count = 0;
	char name[64];

	for (size_t at = 1; at + 3 <= size && at < (size_t)3 * MOST_LINES; at += 3)
		count += add_line(words + count, data[0], data + at, &line);
	snprintf(name, sizeof(name), "%s%s", size && data[0] & 1 ? "u16:" : "",
		 fuzz_file((const uint8_t *)words, count * sizeof(*words)));
	if (!stream_reader_open(name, &options, &reader)) {
		read_and_check(reader);
		stream_reader_close(reader);
	}
	return 0;
}

void fuzz_make_seeds(void)
{
	for (uint8_t mode = 0; mode < 32; mode += mode < 5 ? 1 : 3) {
		const uint8_t seed[] = { mode, 0xf9, 0, 0, 1, 0, 0, 1, mode + 16, 70, 1,
					 0,    0,    2, 0, 0, 1, 0, 0, 1,	  0,  0 };

		fuzz_seed(seed, sizeof(seed));
	}
}
