/* SPDX-License-Identifier: MIT */
/*
 * .sdi files: frames as they are in memory, with their numbers and times. Neither side seeks, so
 * pipes work. docs/files.md gives the layout.
 */
#ifndef SDI_FILE_H
#define SDI_FILE_H

#include <stdio.h>

#include <sdi/format.h>
#include <sdi/frame.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The first bytes of every .sdi file. */
#define SDI_FILE_MAGIC "\x89SDI\r\n\x1a\n"
#define SDI_FILE_MAGIC_SIZE 8

struct sdi_file_reader;
struct sdi_file_writer;

/* What a file says about a frame, besides its words and its completion. */
struct sdi_file_info {
	const struct sdi_format *format; /* NULL if only the raster is known */
	enum sdi_division division;
	uint32_t streams; /* mask of the streams that the planes came from; 0 for the first ones */
	uint32_t filler_slots; /* mask of the slots that only fill up a frame of two pictures */
	uint32_t reserved[11];
};

/* @file stays the caller's, and must outlive the writer. The file's header is written at once. */
int sdi_file_writer_new(FILE *file, struct sdi_file_writer **writer);
void sdi_file_writer_free(struct sdi_file_writer *writer);

/*
 * Append a frame and flush it, so that the file is whole after every call. The format may differ
 * from one frame to the next. Lines that the completion does not count as valid are stored as
 * zeros.
 */
int sdi_file_write(struct sdi_file_writer *writer, const struct sdi_frame *frame,
		   const struct sdi_file_info *info);

/*
 * @file stays the caller's, and must outlive the reader. Returns -EBADMSG if it is no .sdi file,
 * or -EPROTONOSUPPORT if it needs a later libsdi.
 */
int sdi_file_reader_new(FILE *file, struct sdi_file_reader **reader);
void sdi_file_reader_free(struct sdi_file_reader *reader);

/*
 * Read the next frame, which belongs to the reader and lasts until the next call. @info may be
 * NULL. Returns 1, or 0 after the last whole frame, or an error as above.
 */
int sdi_file_read(struct sdi_file_reader *reader, struct sdi_frame **frame,
		  struct sdi_file_info *info);

/* Whether sdi_file_read() met the end of the file inside a record. */
bool sdi_file_was_cut(const struct sdi_file_reader *reader);

#ifdef __cplusplus
}
#endif

#endif /* SDI_FILE_H */
