// SPDX-License-Identifier: GPL-2.0-only
/* .sdi files. Version 1 is spelled out here byte by byte: files that exist must keep opening. */
#include <errno.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

/* 1920x1080p60: two planes of 1125 lines of 5504 bytes, each rounded up to 4096. */
#define PITCH 5504
#define PLANE 6193152
#define DATA 4096
#define FILE_SIZE (DATA + 2 * PLANE)
#define AT_FORMAT 16
#define AT_FRAME 160

/* clang-format off */
static const uint8_t version_1[] = {
	0x89, 'S', 'D', 'I', 0x0d, 0x0a, 0x1a, 0x0a, 1, 0, 0, 0, 0, 0, 0, 0,

	0x01, 0, 0, 0x80, 0, 0, 0, 0, 128, 0, 0, 0, 0, 0, 0, 0, /* a format record */
	0xa0, 0xbb, 0x0d, 0x00, /* 900000 ticks */
	0x65, 0x04, 0x30, 0x11, 0x00, 0x0f, 1, 0, /* 1125, 4400, 3840, two fields */
	0x00, 0x00, 0xbd, 0x00, 2, 0, 0, 0, /* size, planes */
	0x80, 0x15, 0, 0, 32, 0, 0, 0, /* pitch, padding */
	0, 0, 0, 0, 0x00, 0x80, 0x5e, 0x00, /* offsets */
	[AT_FORMAT + 16 + 60] = 0x0c, 0, 0, 0, 1, 0, 0, 0, /* streams 3 and 4, square */
	'1', '9', '2', '0', 'x', '1', '0', '8', '0', 'p', '6', '0', ':',
	'y', 'c', 'b', 'c', 'r', '4', '2', '2', '-', '1', '0',

	[AT_FRAME] = 0x02, 0, 0, 0x80, 0, 0, 0, 0, 0x50, 0x0f, 0xbd, 0, 0, 0, 0, 0, /* a frame */
	0x50, 0x0f, 0, 0, 0, 0, 0, 0, /* the planes are 3920 bytes on; done */
	0x08, 0x07, 0x06, 0x05, 0x04, 0x03, 0x02, 0x01, /* sequence */
	0x18, 0x17, 0x16, 0x15, 0x14, 0x13, 0x12, 0x11, /* frame */
	0x28, 0x27, 0x26, 0x25, 0x24, 0x23, 0x22, 0x21, /* ticks */
	0x34, 0x33, 0x32, 0x31, 2, 0, 0, 0, /* epoch; the second slot is filler */
	0x65, 0x04, 0, 0, 2, 0, 4, 0, /* 1125 lines; 2 lines and a TRS error */
};
/* clang-format on */

static const struct sdi_completion completion = {
	.sequence = 0x0102030405060708,
	.frame = 0x1112131415161718,
	.ticks = 0x2122232425262728,
	.epoch = 0x31323334,
	.plane = { { 1125, 0 }, { 2, SDI_PLANE_TRS_ERROR } },
};

/* The first words of the second plane's line 2. */
static const uint16_t words[] = { 0x3ff, 0x001, 0x200, 0x155 };
static const uint8_t packed[] = { 0xff, 0x07, 0x00, 0x60, 0x55 };

FIXTURE(file)
{
	uint8_t *bytes; /* the file above, with room for as much again */
	FILE *stream;
	struct sdi_file_reader *reader;
	struct sdi_frame *frame;
	struct sdi_file_info info;
};

FIXTURE_SETUP(file)
{
	self->bytes = calloc(2, FILE_SIZE + DATA);
	ASSERT_NE(NULL, self->bytes);
	memcpy(self->bytes, version_1, sizeof(version_1));
	memcpy(self->bytes + DATA + PLANE + PITCH + 4, packed, sizeof(packed));
}

static void stop_reading(FIXTURE_DATA(file) * self)
{
	sdi_file_reader_free(self->reader);
	if (self->stream)
		fclose(self->stream);
	self->reader = NULL;
}

FIXTURE_TEARDOWN(file)
{
	stop_reading(self);
	free(self->bytes);
}

static int read_next(FIXTURE_DATA(file) * self)
{
	return sdi_file_read(self->reader, &self->frame, &self->info);
}

static int read_first(FIXTURE_DATA(file) * self, size_t size)
{
	stop_reading(self);
	self->stream = fmemopen(self->bytes, size, "r");
	return sdi_file_reader_new(self->stream, &self->reader) ?: read_next(self);
}

static struct sdi_frame *make_frame(const char *name, struct sdi_file_info *info)
{
	struct sdi_frame *frame;

	if (sdi_format_parse(name, &info->format) ||
	    sdi_frame_new(sdi_format_raster(info->format), sdi_format_streams(info->format),
			  &frame))
		abort();
	return frame;
}

TEST_F(file, version_1_is_written)
{
	struct sdi_file_info info = { .division = SDI_DIVISION_SQUARE,
				      .streams = 0xc,
				      .filler_slots = 2 };
	struct sdi_frame *frame = make_frame("1080p60", &info);
	struct sdi_file_writer *writer;
	char *written;
	size_t size;
	FILE *stream = open_memstream(&written, &size);

	ASSERT_EQ(0, sdi_frame_write_words(frame, 1, 2, 0, 4, words));
	/* Line 3 is not valid, so this must not reach the file. */
	ASSERT_EQ(0, sdi_frame_write_words(frame, 1, 3, 0, 4, words));
	ASSERT_EQ(0, sdi_frame_set_completion(frame, &completion));
	ASSERT_EQ(0, sdi_file_writer_new(stream, &writer));
	ASSERT_EQ(0, sdi_file_write(writer, frame, &info));
	ASSERT_EQ(FILE_SIZE, size);
	EXPECT_EQ(0, memcmp(self->bytes, written, size));

	/* The format is not said again, and the next planes are aligned too. */
	ASSERT_EQ(0, sdi_file_write(writer, frame, &info));
	EXPECT_EQ(2 * FILE_SIZE, size);
	EXPECT_EQ(0x02, written[FILE_SIZE]);

	info.filler_slots = 3;
	EXPECT_EQ(-EINVAL, sdi_file_write(writer, frame, &info));
	sdi_file_writer_free(writer);
	sdi_frame_free(frame);
	fclose(stream);
	free(written);
}

TEST_F(file, version_1_is_read)
{
	uint16_t got[4];

	ASSERT_EQ(1, read_first(self, FILE_SIZE));
	EXPECT_STREQ("1920x1080p60:ycbcr422-10", sdi_format_name(self->info.format));
	EXPECT_EQ(SDI_DIVISION_SQUARE, self->info.division);
	EXPECT_EQ(0xc, self->info.streams);
	EXPECT_EQ(2, self->info.filler_slots);
	EXPECT_EQ(0, memcmp(&completion, sdi_frame_completion(self->frame), sizeof(completion)));
	ASSERT_EQ(0, sdi_frame_read_words(self->frame, 1, 2, 0, 4, got));
	EXPECT_EQ(0, memcmp(words, got, sizeof(got)));
	EXPECT_EQ(0, read_next(self));
	EXPECT_FALSE(sdi_file_was_cut(self->reader));
}

TEST_F(file, reads_up_to_a_cut)
{
	static const size_t cuts[] = { 7, AT_FORMAT + 40, AT_FRAME + 20, DATA - 1, FILE_SIZE - 1 };

	memcpy(self->bytes + FILE_SIZE, self->bytes, FILE_SIZE);
	for (size_t i = 0; i < sizeof(cuts) / sizeof(cuts[0]); i++) {
		ASSERT_EQ(1, read_first(self, FILE_SIZE + cuts[i]));
		EXPECT_EQ(0, read_next(self));
		EXPECT_TRUE(sdi_file_was_cut(self->reader));
	}
}

TEST_F(file, format_may_change_and_files_may_be_joined)
{
	struct sdi_file_info info = { 0 };
	struct sdi_frame *frame = make_frame("720p50", &info);
	FILE *stream = fmemopen(self->bytes + FILE_SIZE, FILE_SIZE, "w");
	struct sdi_file_writer *writer;

	ASSERT_EQ(0, sdi_file_writer_new(stream, &writer));
	ASSERT_EQ(0, sdi_file_write(writer, frame, &info));
	ASSERT_EQ(1, read_first(self, FILE_SIZE + ftell(stream)));
	ASSERT_EQ(1, read_next(self));
	EXPECT_EQ(info.format, self->info.format);
	EXPECT_EQ(750, sdi_frame_raster(self->frame)->lines);
	EXPECT_EQ(0, self->info.filler_slots);
	sdi_file_writer_free(writer);
	sdi_frame_free(frame);
	fclose(stream);
}

TEST_F(file, later_additions_are_skipped_unless_they_must_be_understood)
{
	static const uint8_t record[24] = { 0x77, 0, 0, 0, 0, 0, 0, 0, 8 };

	memmove(self->bytes + AT_FRAME + sizeof(record), self->bytes + AT_FRAME,
		FILE_SIZE - AT_FRAME);
	memcpy(self->bytes + AT_FRAME, record, sizeof(record));
	EXPECT_EQ(1, read_first(self, FILE_SIZE + sizeof(record)));
	self->bytes[AT_FRAME + 3] = 0x80;
	EXPECT_EQ(-EPROTONOSUPPORT, read_first(self, FILE_SIZE + sizeof(record)));

	/* The same bytes as the tail of a longer format record, of a format that is not known. */
	self->bytes[AT_FORMAT + 8] += sizeof(record);
	self->bytes[AT_FORMAT + 16 + 68] = '7';
	ASSERT_EQ(1, read_first(self, FILE_SIZE + sizeof(record)));
	EXPECT_EQ(NULL, self->info.format);
}

TEST_F(file, lies_are_refused_from_the_headers_alone)
{
	static const struct {
		size_t at;
		uint8_t value;
		int error;
	} lies[] = {
		{ 1, 'X', -EBADMSG }, /* magic */
		{ 8, 2, -EPROTONOSUPPORT }, /* version */
		{ AT_FORMAT + 3, 0, -EBADMSG }, /* so no format comes before the frame */
		{ AT_FORMAT + 8, 100, -EBADMSG }, /* its length */
		{ AT_FORMAT + 15, 0x7f, -EBADMSG },
		{ AT_FORMAT + 16 + 5, 0xff, -EBADMSG }, /* lines */
		{ AT_FORMAT + 16 + 15, 0xf0, -EBADMSG }, /* size */
		{ AT_FORMAT + 16 + 14, 0x01, -EBADMSG },
		{ AT_FORMAT + 16 + 16, 9, -EBADMSG }, /* planes */
		{ AT_FORMAT + 16 + 22, 1, -EBADMSG }, /* pitch */
		{ AT_FORMAT + 16 + 35, 0x7f, -EBADMSG }, /* an offset */
		{ AT_FORMAT + 16 + 60, 0x1c, -EBADMSG }, /* streams */
		{ AT_FORMAT + 16 + 64, 2, -EBADMSG }, /* division */
		{ AT_FORMAT + 16 + 78, '5', -EBADMSG }, /* a format of another raster */
		{ AT_FRAME + 12, 1, -EBADMSG }, /* its length */
		{ AT_FRAME + 16 + 3, 0xff, -EBADMSG }, /* where its planes are */
		{ AT_FRAME + 16 + 36, 3, -EBADMSG }, /* filler slots */
		{ AT_FRAME + 16 + 41, 0x05, -EBADMSG }, /* valid lines */
	};

	for (size_t i = 0; i < sizeof(lies) / sizeof(lies[0]); i++) {
		self->bytes[lies[i].at] = lies[i].value;
		EXPECT_EQ(lies[i].error, read_first(self, 256))
		TH_LOG("byte %zu", lies[i].at);
		memcpy(self->bytes, version_1, sizeof(version_1));
	}
}

TEST(a_full_disk_is_reported)
{
	FILE *full = fopen("/dev/full", "we");
	struct sdi_file_writer *writer;

	ASSERT_NE(NULL, full);
	EXPECT_EQ(-ENOSPC, sdi_file_writer_new(full, &writer));
	fclose(full);
}

TEST_HARNESS_MAIN
