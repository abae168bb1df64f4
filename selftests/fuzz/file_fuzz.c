// SPDX-License-Identifier: GPL-2.0-only
/* .sdi files. The input is a file's start, and enough zeros follow it to fill a frame. */
#include <sdi/sdi.h>

#include "fuzz/fuzz.h"

#define HEAD_BYTES 256
#define ZERO_BYTES (3200 << 10)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t bytes[4096 + ZERO_BYTES];
	struct sdi_file_reader *reader = NULL;
	struct sdi_file_info info;
	struct sdi_frame *frame;
	uint16_t word;
	FILE *file;

	if (!size || size > 4096)
		return 0;
	memcpy(memset(bytes, 0, 4096), data, size);
	file = fmemopen(bytes, size % 2 ? size : sizeof(bytes), "r");
	fuzz_assert(file);
	if (!sdi_file_reader_new(file, &reader)) {
		while (sdi_file_read(reader, &frame, &info) > 0) {
			const struct sdi_raster *raster = sdi_frame_raster(frame);
			unsigned int planes = sdi_frame_geometry(frame)->planes;

			fuzz_assert(!info.format || sdi_format_streams(info.format) == planes);
			fuzz_assert(!sdi_frame_read_words(frame, planes - 1, raster->lines,
							  raster->line_words - 1, 1, &word));
		}
	}
	sdi_file_reader_free(reader);
	fclose(file);
	return 0;
}

void fuzz_make_seeds(void)
{
	static const char *const names[] = { "720p60", "1080p50" };

	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		struct sdi_file_info info = { 0 };
		struct sdi_file_writer *writer;
		struct sdi_frame *frame;
		char *bytes;
		size_t size;
		FILE *file = open_memstream(&bytes, &size);

		fuzz_assert(file && !sdi_format_parse(names[i], &info.format));
		fuzz_assert(!sdi_frame_new(sdi_format_raster(info.format),
					   sdi_format_streams(info.format), &frame));
		fuzz_assert(!sdi_file_writer_new(file, &writer) &&
			    !sdi_file_write(writer, frame, &info));
		fuzz_seed(bytes, HEAD_BYTES);
		sdi_file_writer_free(writer);
		sdi_frame_free(frame);
		fclose(file);
		free(bytes);
	}
}
