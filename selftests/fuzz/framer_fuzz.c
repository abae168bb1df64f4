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

	/* An odd factor reaches every word of the line's start, and every data stream. */
	return sample_line(frame, mode & 2, step, (size_t)step[2] * 13, line, words);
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
	static uint16_t words[MOST_LINES * (SDI_MAX_CABLE_WORDS + SAMPLE_EXTRA_WORDS)];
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
