// SPDX-License-Identifier: MIT
/* Reading .sdi files. Every size is checked before anything is allocated or read for it. */
#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "frame/file.h"

struct sdi_file_reader {
	FILE *file;
	uint64_t position;
	uint64_t record_start;
	bool cut;
	struct sdi_file_info info;
	void *memory;
	struct sdi_frame *frame; /* NULL before the first format record */
};

static int damaged(const struct sdi_file_reader *reader, const char *why)
{
	return sdi_fail(-EBADMSG, "the record at byte %" PRIu64 " is damaged: %s",
			reader->record_start, why);
}

/* Like all that follow: 1, or 0 if the file ends first, or an error. */
static int get(struct sdi_file_reader *reader, void *data, size_t size)
{
	size_t got = fread(data, 1, size, reader->file);
	int cause = errno ?: EIO;

	reader->position += got;
	if (got == size)
		return 1;
	if (ferror(reader->file))
		return sdi_fail(-cause, "%s", strerror(cause));
	reader->cut |= reader->position > reader->record_start;
	return 0;
}

static int skip(struct sdi_file_reader *reader, size_t size)
{
	uint8_t waste[SDI_FILE_ALIGN];
	int ret = 1;

	for (; size > sizeof(waste) && ret > 0; size -= sizeof(waste))
		ret = get(reader, waste, sizeof(waste));
	return ret > 0 ? get(reader, waste, size) : ret;
}

static int replace_frame(struct sdi_file_reader *reader, const struct sdi_raster *raster,
			 const struct sdi_geometry *geometry)
{
	sdi_frame_free(reader->frame);
	free(reader->memory);
	reader->frame = NULL;
	reader->memory = NULL;
	if (posix_memalign(&reader->memory, SDI_FILE_ALIGN, geometry->size))
		return sdi_fail_memory();
	return sdi_frame_wrap(raster, geometry, reader->memory, &reader->frame) ?: 1;
}

static int take_format(struct sdi_file_reader *reader, const struct sdi_format_record *record)
{
	struct sdi_raster raster = {
		.frame_ticks = le32toh(record->frame_ticks),
		.lines = le16toh(record->lines),
		.line_words = le16toh(record->line_words),
		.active_words = le16toh(record->active_words),
		.flags = le16toh(record->raster_flags),
	};
	struct sdi_geometry geometry = {
		.size = le32toh(record->size),
		.planes = le32toh(record->planes),
		.pitch = le32toh(record->pitch),
		.padding_bits = le32toh(record->padding_bits),
	};
	struct sdi_file_info info = {
		.division = le32toh(record->division),
		.streams = le32toh(record->streams),
	};
	const char *conflict;

	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		geometry.offset[plane] = le32toh(record->offset[plane]);
	if (geometry.size > SDI_FILE_MAX_RECORD)
		return damaged(reader, "its frames would be larger than 256 MiB");
	if (sdi_raster_check(&raster) || sdi_geometry_check(&geometry, &raster))
		return damaged(reader, sdi_last_error());
	if (!memchr(record->name, 0, sizeof(record->name)))
		return damaged(reader, "the format's name has no end");
	/* A later libsdi may know more formats. Their words can still be read. */
	if (sdi_format_parse(record->name, &info.format))
		info.format = NULL;
	conflict = sdi_file_info_conflict(&info, &raster, geometry.planes);
	if (conflict)
		return damaged(reader, conflict);
	reader->info = info;
	return replace_frame(reader, &raster, &geometry);
}

static int read_format(struct sdi_file_reader *reader, size_t length)
{
	struct sdi_format_record record;
	int ret;

	if (length < sizeof(record))
		return damaged(reader, "it is too short for a format");
	ret = get(reader, &record, sizeof(record));
	if (ret > 0)
		ret = take_format(reader, &record);
	return ret > 0 ? skip(reader, length - sizeof(record)) : ret;
}

static int take_completion(struct sdi_file_reader *reader, const struct sdi_frame_record *record)
{
	struct sdi_frame *frame = reader->frame;
	struct sdi_completion completion = {
		.status = le32toh(record->status),
		.sequence = le64toh(record->sequence),
		.frame = le64toh(record->frame),
		.ticks = le64toh(record->ticks),
		.epoch = le32toh(record->epoch),
	};
	struct sdi_file_info info = reader->info;
	const char *conflict;

	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		completion.plane[plane].lines = le16toh(record->plane[plane].lines);
		completion.plane[plane].flags = le16toh(record->plane[plane].flags);
	}
	info.filler_slots = le32toh(record->filler_slots);
	conflict = sdi_file_info_conflict(&info, &frame->raster, frame->geometry.planes);
	if (conflict)
		return damaged(reader, conflict);
	if (sdi_frame_set_completion(frame, &completion))
		return damaged(reader, sdi_last_error());
	reader->info = info;
	return 1;
}

static int read_frame(struct sdi_file_reader *reader, size_t length)
{
	struct sdi_frame_record record;
	uint64_t data_offset, size;
	int ret;

	if (!reader->frame)
		return damaged(reader, "a frame comes before any format");
	size = reader->frame->geometry.size;
	if (length < sizeof(record) + size)
		return damaged(reader, "it is too short for a frame");
	ret = get(reader, &record, sizeof(record));
	if (ret <= 0)
		return ret;
	data_offset = le32toh(record.data_offset);
	if (data_offset < sizeof(record) || data_offset + size != length)
		return damaged(reader, "its length is not that of its planes");
	ret = take_completion(reader, &record);
	if (ret > 0)
		ret = skip(reader, data_offset - sizeof(record));
	return ret > 0 ? get(reader, sdi_frame_edit(reader->frame), size) : ret;
}

static int check_version(uint32_t version)
{
	if (version == SDI_FILE_VERSION)
		return 1;
	return sdi_fail(-EPROTONOSUPPORT,
			"this is a .sdi file of version %u; update libsdi, which reads version %u",
			version, SDI_FILE_VERSION);
}

static int read_record(struct sdi_file_reader *reader, uint32_t *type)
{
	union {
		struct sdi_record record;
		struct sdi_file_header file;
	} head;
	uint64_t length;
	int ret;

	reader->record_start = reader->position;
	ret = get(reader, &head, sizeof(head));
	if (ret <= 0)
		return ret;
	/* Files that were joined end to end read as one. */
	if (!memcmp(head.file.magic, SDI_FILE_MAGIC, SDI_FILE_MAGIC_SIZE))
		return check_version(le32toh(head.file.version));

	*type = le32toh(head.record.type);
	length = le64toh(head.record.length);
	if (!*type || head.record.zero)
		return damaged(reader, "it does not start as a record does");
	if (length > SDI_FILE_MAX_RECORD)
		return damaged(reader, "it claims to be longer than 256 MiB");
	if (*type == SDI_RECORD_FORMAT)
		return read_format(reader, length);
	if (*type == SDI_RECORD_FRAME)
		return read_frame(reader, length);
	if (*type & SDI_RECORD_MUST_UNDERSTAND)
		return sdi_fail(-EPROTONOSUPPORT,
				"the record at byte %" PRIu64
				" has the unknown type %08X; update libsdi",
				reader->record_start, *type);
	return skip(reader, length);
}

int sdi_file_read(struct sdi_file_reader *reader, struct sdi_frame **frame,
		  struct sdi_file_info *info)
{
	uint32_t type = 0;

	while (type != SDI_RECORD_FRAME) {
		int ret = read_record(reader, &type);

		if (ret <= 0)
			return ret;
	}
	*frame = reader->frame;
	if (info)
		*info = reader->info;
	return 1;
}

bool sdi_file_was_cut(const struct sdi_file_reader *reader)
{
	return reader->cut;
}

int sdi_file_reader_new(FILE *file, struct sdi_file_reader **out)
{
	struct sdi_file_reader start = { .file = file };
	struct sdi_file_header header;
	int ret = get(&start, &header, sizeof(header));

	*out = NULL;
	if (ret < 0)
		return ret;
	if (!ret || memcmp(header.magic, SDI_FILE_MAGIC, SDI_FILE_MAGIC_SIZE) != 0)
		return sdi_fail(-EBADMSG, "this is not a .sdi file: it does not start as one");
	ret = check_version(le32toh(header.version));
	if (ret < 0)
		return ret;
	*out = malloc(sizeof(start));
	if (!*out)
		return sdi_fail_memory();
	**out = start;
	return 0;
}

void sdi_file_reader_free(struct sdi_file_reader *reader)
{
	if (!reader)
		return;
	sdi_frame_free(reader->frame);
	free(reader->memory);
	free(reader);
}
