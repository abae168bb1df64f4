// SPDX-License-Identifier: MIT
/*
 * Lays planes out, and compares them with the test frame.
 *
 * A scattered plane is safe on a machine with no IOMMU. Its first table's segments lie at the start
 * of the window, so a card that runs on from one of them for a whole plane stays inside. An empty
 * block follows each table, for a card that runs on past a link.
 */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "frames.h"
#include "raw_plane.h"

#define TABLE_PIECES (SDI_HW_TABLE_SEGMENTS - 1)
#define TABLE_STRIDE (2 * SDI_HW_BLOCK_BYTES)
#define GAP_BYTES SDI_HW_SEGMENT_ALIGN
/* Segments have every length from 64 bytes to this, in turn. */
#define LONGEST_SEGMENT 4096
#define PADDING_BYTES 35
/* How far a card may have got between a look at LINES and its stop. */
#define URGENT_ROWS 8

_Static_assert(TABLE_PIECES *(LONGEST_SEGMENT / 2 + 2 * GAP_BYTES) + PLANE_BYTES < WINDOW_TABLES_AT,
	       "a card that ignores its list must not reach the tables");

/* The host's copy of a window's segments and gaps. */
static uint8_t image[WINDOW_TABLES_AT];
/* The same as it starts. It is kept ready, since marking again cannot wait. */
static uint8_t all_marks[WINDOW_TABLES_AT];

static const uint8_t *test_frame(void)
{
	static uint8_t bytes[PLANE_BYTES];
	static bool made;

	if (!made) {
		const struct sdi_format *format = format_named("720p60");
		struct sdi_frame *frame = frame_new(format);

		frame_draw(frame, format, SDI_PATTERN_NOISE, 0);
		memcpy(bytes, sdi_frame_data(frame), PLANE_BYTES);
		rig_release(frame);
		made = true;
	}
	return bytes;
}

static void cut(struct raw_plane *plane)
{
	const unsigned int lengths = LONGEST_SEGMENT / SDI_HW_SEGMENT_ALIGN;

	for (uint32_t left = PLANE_BYTES; left; plane->count++) {
		/* An odd step visits every length, and puts short ones beside long ones. */
		uint32_t bytes = (plane->count * 37 % lengths + 1) * SDI_HW_SEGMENT_ALIGN;

		plane->segments[plane->count].bytes = bytes < left ? bytes : left;
		left -= plane->segments[plane->count].bytes;
	}
}

/* Each table's segments lie in reverse order. */
static void place(struct raw_plane *plane)
{
	uint32_t at = 0;

	for (unsigned int first = 0; first < plane->count; first += TABLE_PIECES) {
		unsigned int i = first + TABLE_PIECES;

		for (i = i < plane->count ? i : plane->count; i-- > first;) {
			plane->segments[i].at = at;
			at += plane->segments[i].bytes + GAP_BYTES;
		}
	}
}

static struct sdi_hw_segment segment(uint64_t address, uint32_t bytes, uint32_t flags)
{
	return (struct sdi_hw_segment){ htole64(address), htole32(bytes), htole32(flags) };
}

static void write_list(const struct raw_plane *plane, uint32_t at)
{
	for (unsigned int i = 0; i < plane->count; at += TABLE_STRIDE) {
		struct sdi_hw_segment table[TABLE_STRIDE / sizeof(struct sdi_hw_segment)] = { 0 };

		for (unsigned int slot = 0; slot < TABLE_PIECES && i < plane->count; slot++, i++)
			table[slot] = segment(raw_bus_address(plane->at + plane->segments[i].at),
					      plane->segments[i].bytes,
					      i + 1 == plane->count ? SDI_HW_SEGMENT_LAST : 0);
		if (i < plane->count)
			table[TABLE_PIECES] =
				segment(raw_bus_address(at + TABLE_STRIDE), 0, SDI_HW_SEGMENT_LINK);
		raw_store(at, table, sizeof(table));
	}
}

struct raw_plane *plane_new(enum plane_shape shape, enum sdi_raw_window data,
			    enum sdi_raw_window tables)
{
	struct raw_plane *plane = calloc(1, sizeof(*plane));
	uint32_t list_at = RAW_WINDOW_AT(tables) + WINDOW_TABLES_AT;

	require(plane, "out of memory");
	rig_keep(free, plane);
	plane->at = RAW_WINDOW_AT(data);
	plane->list = raw_bus_address(list_at);
	if (shape == PLANE_SCATTERED) {
		cut(plane);
		place(plane);
	} else {
		plane->segments[plane->count++].bytes = PLANE_BYTES;
	}
	write_list(plane, list_at);
	if (!all_marks[0])
		memset(all_marks, PLANE_MARK, sizeof(all_marks));
	raw_store(plane->at, all_marks, sizeof(all_marks));
	return plane;
}

void plane_fill(const struct raw_plane *plane)
{
	const uint8_t *from = test_frame();

	for (unsigned int i = 0; i < plane->count; from += plane->segments[i++].bytes)
		raw_store(plane->at + plane->segments[i].at, from, plane->segments[i].bytes);
}

uint32_t plane_last_word_at(const struct raw_plane *plane)
{
	unsigned int last = plane->count - 1;

	return plane->at + plane->segments[last].at + plane->segments[last].bytes - 4;
}

/* The first of @count bytes that differs from the test frame at @offset, or @count. */
static size_t first_difference(const uint8_t *bytes, size_t offset, size_t count)
{
	const uint8_t *expected = test_frame() + offset;
	size_t i = 0;

	if (!memcmp(bytes, expected, count))
		return count;
	/* Wrong padding breaks another rule, and has its own check. */
	while (i < count && (bytes[i] == expected[i] || (offset + i) % PLANE_PITCH < PADDING_BYTES))
		i++;
	return i;
}

static size_t count_marks(const uint8_t *bytes, size_t most)
{
	size_t count = 0;

	if (!memcmp(bytes, all_marks, most))
		return most;
	while (bytes[count] == PLANE_MARK)
		count++;
	return count;
}

static _Noreturn void fail_at(const struct raw_plane *plane, size_t offset, const char *verb)
{
	unsigned int line = offset / PLANE_PITCH + 1, i = 0;

	while (offset >= plane->segments[i].bytes)
		offset -= plane->segments[i++].bytes;
	fail("line %u is wrong: the card did not %s byte %zu of segment %u of table %u, at %#llx",
	     line, verb, offset, i % TABLE_PIECES, i / TABLE_PIECES,
	     (unsigned long long)raw_bus_address(plane->at + plane->segments[i].at) + offset);
}

void plane_require_received(const struct raw_plane *got)
{
	size_t offset = 0, marks;

	raw_load(got->at, image, sizeof(image));
	for (unsigned int i = 0; i < got->count; offset += got->segments[i++].bytes) {
		uint8_t *bytes = image + got->segments[i].at;
		size_t good = first_difference(bytes, offset, got->segments[i].bytes);

		if (good < got->segments[i].bytes)
			fail_at(got, offset + good, "write");
		memset(bytes, PLANE_MARK, good);
	}
	marks = count_marks(image, sizeof(image));
	require(marks == sizeof(image), "the card wrote at %#llx, which is in no segment",
		(unsigned long long)raw_bus_address(got->at + marks));
}

void plane_require_sent(const struct raw_plane *sent, const struct raw_plane *got)
{
	size_t good;

	raw_load(got->at, image, PLANE_BYTES);
	good = first_difference(image, 0, PLANE_BYTES);
	if (good < PLANE_BYTES)
		fail_at(sent, good, "send");
}

static void mark_rows(const struct raw_plane *plane, size_t first, size_t end)
{
	raw_store(plane->at + first * PLANE_PITCH, all_marks, (end - first) * PLANE_PITCH);
}

void plane_mark(const struct raw_plane *plane, unsigned int row)
{
	unsigned int first = row < PLANE_LINES - URGENT_ROWS ? row : PLANE_LINES - URGENT_ROWS;

	mark_rows(plane, first, first + URGENT_ROWS);
	mark_rows(plane, 0, first);
	mark_rows(plane, first + URGENT_ROWS, PLANE_LINES);
}

int plane_written_row(const struct raw_plane *plane)
{
	size_t marks;

	raw_load(plane->at, image, PLANE_BYTES);
	marks = count_marks(image, PLANE_BYTES);
	return marks < PLANE_BYTES ? (int)(marks / PLANE_PITCH) : -1;
}
