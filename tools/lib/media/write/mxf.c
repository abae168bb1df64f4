// SPDX-License-Identifier: MIT
/*
 * Corrects two statements in the header that FFmpeg's MXF muxer writes.
 *
 * The muxer takes the scan only from some codecs, so it calls interlaced ProRes progressive. And
 * its constant-size index leaves the ST 436 element out of a picture's size, so a reader would
 * seek to the wrong bytes. A header that is right already stays as it is.
 */
#include <string.h>
#include <unistd.h>

#include <libavutil/error.h>
#include <libavutil/intreadwrite.h>

#include "lib/cli/error.h"
#include "lib/media/write/mxf.h"

#define KEY_BYTES 16
#define LOCAL_SET 0x53 /* in byte 5 of a key: items with a tag and a length of two bytes each */

/* The tags of ST 377-1. */
enum {
	STORED_HEIGHT = 0x3202,
	SAMPLED_HEIGHT = 0x3204,
	DISPLAY_HEIGHT = 0x3208,
	FRAME_LAYOUT = 0x320c,
	VIDEO_LINE_MAP = 0x320d,
	EDIT_UNIT_BYTE_COUNT = 0x3f05,
};

struct klv {
	uint8_t key[KEY_BYTES + 9]; /* with the length, in BER */
	int64_t start, value, end;
};

/* Move on to the next triplet. Returns false at the end of the file. */
static bool next_klv(int fd, struct klv *klv)
{
	const uint8_t *ber = klv->key + KEY_BYTES;
	int64_t length;
	int more;

	klv->start = klv->end;
	if (pread(fd, klv->key, sizeof(klv->key), klv->start) != sizeof(klv->key))
		return false;
	more = *ber & 0x80 ? *ber & 0x7f : 0;
	if (more > 8)
		return false;
	length = more ? 0 : *ber;
	for (int i = 1; i <= more; i++)
		length = (length & UINT32_MAX) << 8 | ber[i];
	klv->value = klv->start + KEY_BYTES + 1 + more;
	klv->end = klv->value + length;
	return true;
}

/* Each picture starts with a system item. The last one ends at the footer partition. */
static bool next_boundary(int fd, struct klv *klv)
{
	while (next_klv(fd, klv))
		if (!memcmp(klv->key + 8, "\x0d\x01\x03\x01\x04\x01\x01", 7) ||
		    !memcmp(klv->key + 8, "\x0d\x01\x02\x01\x01\x04", 6))
			return true;
	return false;
}

static uint8_t *find_item(uint8_t *set, size_t size, unsigned int tag)
{
	for (size_t at = 0; at + 4 < size; at += 4 + AV_RB16(set + at + 2))
		if (AV_RB16(set + at) == tag && at + 4 + AV_RB16(set + at + 2) <= size)
			return set + at + 4;
	return NULL;
}

/* With separate fields, a height is that of one field. Only 1080 lines are ever interlaced. */
static void correct_scan(uint8_t *set, size_t size)
{
	static const unsigned int heights[] = { STORED_HEIGHT, SAMPLED_HEIGHT, DISPLAY_HEIGHT };
	uint8_t *layout = find_item(set, size, FRAME_LAYOUT);
	uint8_t *lines = find_item(set, size, VIDEO_LINE_MAP);

	if (!layout || *layout || !lines)
		return;
	*layout = 1;
	AV_WB32(lines + 8, 21);
	AV_WB32(lines + 12, 584);
	for (size_t i = 0; i < ARRAY_SIZE(heights); i++) {
		uint8_t *height = find_item(set, size, heights[i]);

		if (height)
			AV_WB32(height, AV_RB32(height) / 2);
	}
}

int mxf_correct_header(int fd, bool interlaced)
{
	struct klv klv = { 0 };
	int64_t body, picture_bytes;

	if (!next_boundary(fd, &klv))
		return 0;
	body = klv.start;
	if (!next_boundary(fd, &klv))
		return 0;
	picture_bytes = klv.start - body;

	for (klv.end = 0; klv.end < body && next_klv(fd, &klv);) {
		ssize_t size = klv.end - klv.value;
		uint8_t set[1024], *count;

		if (klv.key[5] != LOCAL_SET || size > (ssize_t)sizeof(set))
			continue;
		if (pread(fd, set, size, klv.value) != size)
			return AVERROR(EIO);
		count = find_item(set, size, EDIT_UNIT_BYTE_COUNT);
		if (count && AV_RB32(count))
			AV_WB32(count, picture_bytes);
		if (interlaced)
			correct_scan(set, size);
		if (pwrite(fd, set, size, klv.value) != size)
			return AVERROR(EIO);
	}
	return 1;
}
