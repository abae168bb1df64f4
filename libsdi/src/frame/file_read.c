// SPDX-License-Identifier: MIT
/* Reading .sdi files. Every size is checked before anything is allocated or read for it. */
#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/error.h"
#include "format/format.h"
#include "frame/file.h"

#define SEARCH_BYTES 16384

struct sdi_file_reader {
	FILE *file;
	uint64_t position;
	uint64_t record_start;
	bool cut;
	struct sdi_file_info info;
	void *memory;
	struct sdi_frame *frame; /* NULL before the first format record */

	/* For going on after damage. A pipe cannot seek, so bytes are read again from a copy. */
	uint8_t seen[256]; /* the first bytes of this record; any damage shows within them */
	bool after_frame; /* @memory holds the bytes before this record */
	bool searching;
	bool format_in_doubt; /* a format record may have been lost */
	uint8_t *again;
	uint64_t again_start, again_end;
};

static int damaged(const struct sdi_file_reader *reader, const char *why)
{
	return sdi_fail(-EBADMSG, "the record at byte %" PRIu64 " is damaged: %s",
			reader->record_start, why);
}

/* Like all that follow: 1, or 0 if the file ends first, or an error. */
static int get(struct sdi_file_reader *reader, void *data, size_t size)
{
	uint64_t offset = reader->position - reader->record_start;
	size_t got = 0;
	int cause;

	if (reader->position < reader->again_end) {
		got = MIN(size, reader->again_end - reader->position);
		memcpy(data, reader->again + (reader->position - reader->again_start), got);
	}
	got += fread((uint8_t *)data + got, 1, size - got, reader->file);
	cause = errno ?: EIO;
	if (offset < sizeof(reader->seen))
		memcpy(reader->seen + offset, data, MIN(got, sizeof(reader->seen) - offset));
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
	sdi_frame_free_lent(reader->frame);
	free(reader->memory);
	reader->frame = NULL;
	reader->memory = NULL;
	reader->after_frame = false;
	if (posix_memalign(&reader->memory, SDI_FILE_ALIGN, geometry->size))
		return sdi_fail_memory();
	return sdi_frame_wrap_lent(raster, geometry, reader->memory, &reader->frame) ?: 1;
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
	reader->format_in_doubt = false;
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

/* After damage, take the format from the copy that follows a frame's fields, if it has one. */
static int read_format_copy(struct sdi_file_reader *reader)
{
	struct sdi_format_record record;
	int ret = get(reader, &record, sizeof(record));

	return ret > 0 && record.frame_ticks ? take_format(reader, &record) : ret;
}

static int check_frame_length(const struct sdi_file_reader *reader, size_t length)
{
	if (!reader->frame)
		return damaged(reader, "a frame comes before any format");
	if (length < sizeof(struct sdi_frame_record) + reader->frame->geometry.size)
		return damaged(reader, "it is too short for a frame");
	return 1;
}

static int read_frame(struct sdi_file_reader *reader, size_t length)
{
	uint64_t start = reader->position, data_offset, size;
	struct sdi_frame_record record;
	int ret = reader->format_in_doubt ? 1 : check_frame_length(reader, length);

	ret = ret > 0 ? get(reader, &record, sizeof(record)) : ret;
	if (ret <= 0)
		return ret;
	data_offset = le32toh(record.data_offset);
	if (reader->format_in_doubt &&
	    data_offset >= sizeof(record) + sizeof(struct sdi_format_record))
		ret = read_format_copy(reader);
	ret = ret > 0 ? check_frame_length(reader, length) : ret;
	if (ret <= 0)
		return ret;
	size = reader->frame->geometry.size;
	if (data_offset < sizeof(record) || data_offset + size != length)
		return damaged(reader, "its length is not that of its planes");
	ret = take_completion(reader, &record);
	if (ret > 0)
		ret = skip(reader, start + data_offset - reader->position);
	return ret > 0 ? get(reader, sdi_frame_edit(reader->frame), size) : ret;
}

static int not_sdi(void)
{
	return sdi_fail(-EBADMSG, "this is not a .sdi file: it does not start as one");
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
	if (!reader->record_start)
		return not_sdi();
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
		reader->after_frame = type == SDI_RECORD_FRAME;
	}
	*frame = reader->frame;
	if (info)
		*info = reader->info;
	return 1;
}

/* Go back over the bytes before the position, which are those of @first and then of @second. */
static int unread(struct sdi_file_reader *reader, const void *first, size_t first_size,
		  const void *second, size_t second_size)
{
	size_t size = first_size + second_size;

	if (reader->position > reader->again_end && size) {
		uint8_t *copy = realloc(reader->again, size);

		if (!copy)
			return sdi_fail_memory();
		memcpy(mempcpy(copy, first, first_size), second, second_size);
		reader->again = copy;
		reader->again_start = reader->position - size;
		reader->again_end = reader->position;
	}
	reader->position -= size;
	return 0;
}

/* Video words cannot look like this: they have no run of zeros after bits such as these. */
static bool starts_record(const uint8_t *bytes)
{
	struct sdi_record record;
	uint32_t type;

	memcpy(&record, bytes, sizeof(record));
	type = le32toh(record.type);
	if (type == SDI_RECORD_FORMAT || type == SDI_RECORD_FRAME)
		return !record.zero && le64toh(record.length) <= SDI_FILE_MAX_RECORD;
	return !memcmp(bytes, SDI_FILE_MAGIC, SDI_FILE_MAGIC_SIZE);
}

/* If bytes were cut out of the frame before, the next record starts inside what was read as it. */
static int start_search(struct sdi_file_reader *reader)
{
	size_t size = reader->position - reader->record_start;
	bool after_frame = reader->after_frame && !starts_record(reader->seen);

	reader->after_frame = false;
	reader->searching = reader->format_in_doubt = true;
	if (after_frame)
		return unread(reader, reader->memory, reader->frame->geometry.size, reader->seen,
			      size);
	return unread(reader, reader->seen + 1, size - 1, "", 0);
}

int sdi_file_resync(struct sdi_file_reader *reader)
{
	int ret = reader->searching ? 0 : start_search(reader);
	uint64_t start = reader->position;
	uint8_t bytes[SEARCH_BYTES];
	size_t size, at = 0;

	ret = ret ?: get(reader, bytes, sizeof(bytes));
	if (ret < 0)
		return ret;
	reader->cut = false;
	size = reader->position - start;
	while (at + sizeof(struct sdi_record) <= size && !starts_record(bytes + at))
		at++;
	reader->searching = at + sizeof(struct sdi_record) > size;
	if (reader->searching && !ret)
		return 0;
	return unread(reader, bytes + at, size - at, "", 0) ?: reader->searching ? -EAGAIN : 1;
}

uint64_t sdi_file_position(const struct sdi_file_reader *reader)
{
	return reader->position;
}

int sdi_file_reader_start(FILE *file, struct sdi_file_reader **reader)
{
	*reader = calloc(1, sizeof(**reader));
	if (!*reader)
		return sdi_fail_memory();
	(*reader)->file = file;
	return 0;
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
		return not_sdi();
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
	sdi_frame_free_lent(reader->frame);
	free(reader->memory);
	free(reader->again);
	free(reader);
}
