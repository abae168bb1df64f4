/* SPDX-License-Identifier: MIT */
/*
 * The records of a .sdi file, as docs/files.md gives them. Every number is little-endian. Files
 * must keep opening for good: a record may grow at its end, and nothing here may move.
 */
#ifndef SDI_FRAME_FILE_H
#define SDI_FRAME_FILE_H

#include <sdi/file.h>

#include "frame/frame.h"

#define SDI_FILE_VERSION 1
#define SDI_FILE_ALIGN 4096
/* Four times the largest frame. Nothing that claims more is read. */
#define SDI_FILE_MAX_RECORD (256u << 20)

#define SDI_RECORD_MUST_UNDERSTAND 0x80000000u
#define SDI_RECORD_FORMAT (SDI_RECORD_MUST_UNDERSTAND | 1)
#define SDI_RECORD_FRAME (SDI_RECORD_MUST_UNDERSTAND | 2)

struct sdi_file_header {
	char magic[SDI_FILE_MAGIC_SIZE];
	uint32_t version;
	uint32_t zero;
};

struct sdi_record {
	uint32_t type;
	uint32_t zero;
	uint64_t length; /* of what follows */
};

struct sdi_format_record {
	uint32_t frame_ticks;
	uint16_t lines;
	uint16_t line_words;
	uint16_t active_words;
	uint16_t raster_flags;
	uint32_t size;
	uint32_t planes;
	uint32_t pitch;
	uint32_t padding_bits;
	uint32_t offset[8];
	uint32_t streams;
	uint32_t division;
	char name[60];
};

struct sdi_frame_record {
	uint32_t data_offset; /* from the start of this structure */
	uint32_t status;
	uint64_t sequence;
	uint64_t frame;
	uint64_t ticks;
	uint32_t epoch;
	uint32_t filler_slots;
	struct {
		uint16_t lines;
		uint16_t flags;
	} plane[8];
};

_Static_assert(sizeof(struct sdi_file_header) == 16, "fixed for good");
_Static_assert(sizeof(struct sdi_record) == 16, "fixed for good");
_Static_assert(sizeof(struct sdi_format_record) == 128, "fixed for good");
_Static_assert(sizeof(struct sdi_frame_record) == 72, "fixed for good");

/* As sdi_file_reader_new(), but the header is read with the first frame, so it may be damaged. */
int sdi_file_reader_start(FILE *file, struct sdi_file_reader **reader);
/*
 * After sdi_file_read() has given -EBADMSG, search for the next record. Returns 1 if reading can go
 * on, 0 at the end of the file, or an error. It returns -EAGAIN after each few KiB: call it again.
 */
int sdi_file_resync(struct sdi_file_reader *reader);
uint64_t sdi_file_position(const struct sdi_file_reader *reader);

/* Why @info cannot describe @planes planes of @raster, or NULL if it can. */
const char *sdi_file_info_conflict(const struct sdi_file_info *info,
				   const struct sdi_raster *raster, unsigned int planes);

#endif
