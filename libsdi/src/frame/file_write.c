// SPDX-License-Identifier: MIT
/* Writing .sdi files. */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "format/format.h"
#include "frame/file.h"

struct sdi_file_writer {
	FILE *file;
	uint64_t position;
	int error; /* the first failed write; the file ends there */
	struct sdi_format_record format; /* the last one written */
};

const char *sdi_file_info_conflict(const struct sdi_file_info *info,
				   const struct sdi_raster *raster, unsigned int planes)
{
	unsigned int slots = info->format ? sdi_format_slots(info->format) : 2;

	if (info->format && !sdi_raster_equal(sdi_format_raster(info->format), raster))
		return "the format has another raster than the frame";
	if (info->format && sdi_format_streams(info->format) != planes)
		return "the format has another number of streams than the frame";
	if ((unsigned int)info->division > SDI_DIVISION_SQUARE)
		return "the division is unknown";
	if (info->format && sdi_format_check_division(info->format, info->division))
		return "the format's interface has no square division";
	if (info->streams >> SDI_MAX_STREAMS ||
	    (info->streams && (unsigned int)__builtin_popcount(info->streams) != planes))
		return "the mask of streams does not match the planes";
	if (info->filler_slots >= (1u << slots) - 1)
		return "the filler slots leave no picture";
	return NULL;
}

static void put(struct sdi_file_writer *writer, const void *data, size_t size)
{
	if (!writer->error && fwrite(data, 1, size, writer->file) != size)
		writer->error = errno ?: EIO;
	writer->position += size;
}

static void put_zeros(struct sdi_file_writer *writer, size_t size)
{
	static const uint8_t zeros[SDI_FILE_ALIGN];

	for (; size > sizeof(zeros); size -= sizeof(zeros))
		put(writer, zeros, sizeof(zeros));
	put(writer, zeros, size);
}

static void put_record(struct sdi_file_writer *writer, uint32_t type, uint64_t length)
{
	struct sdi_record record = { .type = htole32(type), .length = htole64(length) };

	put(writer, &record, sizeof(record));
}

static int flush(struct sdi_file_writer *writer)
{
	if (!writer->error && fflush(writer->file))
		writer->error = errno ?: EIO;
	return writer->error ? sdi_fail(-writer->error, "%s", strerror(writer->error)) : 0;
}

static uint64_t align_up(uint64_t size)
{
	return (size + SDI_FILE_ALIGN - 1) / SDI_FILE_ALIGN * SDI_FILE_ALIGN;
}

/* Planes are stored in order and close together, wherever the frame has them. */
static size_t plane_size(const struct sdi_frame *frame)
{
	return align_up((uint64_t)frame->geometry.pitch * frame->raster.lines);
}

/* Returns whether the format has changed, and so was written. */
static bool put_format(struct sdi_file_writer *writer, const struct sdi_frame *frame,
		       const struct sdi_file_info *info)
{
	unsigned int planes = frame->geometry.planes;
	struct sdi_format_record record = {
		.frame_ticks = htole32(frame->raster.frame_ticks),
		.lines = htole16(frame->raster.lines),
		.line_words = htole16(frame->raster.line_words),
		.active_words = htole16(frame->raster.active_words),
		.raster_flags = htole16(frame->raster.flags),
		.size = htole32(planes * plane_size(frame)),
		.planes = htole32(planes),
		.pitch = htole32(frame->geometry.pitch),
		.padding_bits = htole32(frame->geometry.padding_bits),
		.streams = htole32(info->streams ?: (1u << planes) - 1),
		.division = htole32(info->division),
	};

	for (unsigned int plane = 0; plane < planes; plane++)
		record.offset[plane] = htole32(plane * plane_size(frame));
	if (info->format)
		snprintf(record.name, sizeof(record.name), "%s", sdi_format_name(info->format));
	if (!memcmp(&record, &writer->format, sizeof(record)))
		return false;
	writer->format = record;
	put_record(writer, SDI_RECORD_FORMAT, sizeof(record));
	put(writer, &record, sizeof(record));
	return true;
}

static void put_frame(struct sdi_file_writer *writer, const struct sdi_frame *frame,
		      const struct sdi_file_info *info, bool repeat_format)
{
	size_t copy = repeat_format ? sizeof(writer->format) : 0;
	const struct sdi_completion *completion = &frame->completion;
	uint64_t start = writer->position + sizeof(struct sdi_record);
	size_t data_offset = align_up(start + sizeof(struct sdi_frame_record) + copy) - start;
	unsigned int planes = frame->geometry.planes;
	struct sdi_frame_record record = {
		.data_offset = htole32(data_offset),
		.status = htole32(completion->status),
		.sequence = htole64(completion->sequence),
		.frame = htole64(completion->frame),
		.ticks = htole64(completion->ticks),
		.epoch = htole32(completion->epoch),
		.filler_slots = htole32(info->filler_slots),
	};

	for (unsigned int plane = 0; plane < planes; plane++) {
		record.plane[plane].lines = htole16(completion->plane[plane].lines);
		record.plane[plane].flags = htole16(completion->plane[plane].flags);
	}
	put_record(writer, SDI_RECORD_FRAME, data_offset + planes * plane_size(frame));
	put(writer, &record, sizeof(record));
	/* With this copy, damage to the format record does not cost the whole file. */
	put(writer, &writer->format, copy);
	put_zeros(writer, data_offset - sizeof(record) - copy);

	/* What lies beyond the valid lines is some earlier signal, which must not leak. */
	for (unsigned int plane = 0; plane < planes; plane++) {
		size_t valid = (size_t)completion->plane[plane].lines * frame->geometry.pitch;

		put(writer, sdi_frame_line(frame, plane, 1), valid);
		put_zeros(writer, plane_size(frame) - valid);
	}
}

int sdi_file_write(struct sdi_file_writer *writer, const struct sdi_frame *frame,
		   const struct sdi_file_info *info)
{
	const char *conflict = sdi_file_info_conflict(info, &frame->raster, frame->geometry.planes);
	int err = sdi_check_reserved(info, "struct sdi_file_info");

	if (err)
		return err;
	if (conflict)
		return sdi_fail(-EINVAL, "cannot store the frame: %s", conflict);
	if (frame->geometry.planes * plane_size(frame) > SDI_FILE_MAX_RECORD - 2 * SDI_FILE_ALIGN)
		return sdi_fail(-EFBIG, "cannot store the frame: a record holds at most %u MiB",
				SDI_FILE_MAX_RECORD >> 20);
	put_frame(writer, frame, info, !put_format(writer, frame, info));
	return flush(writer);
}

int sdi_file_writer_new(FILE *file, struct sdi_file_writer **out)
{
	struct sdi_file_header header = { .version = htole32(SDI_FILE_VERSION) };
	struct sdi_file_writer *writer = calloc(1, sizeof(*writer));
	int err;

	*out = NULL;
	if (!writer)
		return sdi_fail_memory();
	writer->file = file;
	memcpy(header.magic, SDI_FILE_MAGIC, sizeof(header.magic));
	put(writer, &header, sizeof(header));
	err = flush(writer);
	if (err) {
		free(writer);
		return err;
	}
	*out = writer;
	return 0;
}

void sdi_file_writer_free(struct sdi_file_writer *writer)
{
	free(writer);
}
