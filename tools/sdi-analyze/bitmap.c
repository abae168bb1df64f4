// SPDX-License-Identifier: MIT
/* A picture inside the page: BMP, which every browser shows and which needs no codec, in base64. */
#include "analyze.h"

#define HEADER_BYTES 54
#define INFO_BYTES 40

struct base64 {
	FILE *to;
	uint32_t bits;
	unsigned int count;
};

static void put_byte(struct base64 *out, uint8_t byte)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

	out->bits = out->bits << 8 | byte;
	for (out->count += 8; out->count >= 6; out->count -= 6)
		putc_unlocked(digits[out->bits >> (out->count - 6) & 0x3f], out->to);
}

static void put_le32(struct base64 *out, uint32_t value)
{
	for (unsigned int i = 0; i < 4; i++)
		put_byte(out, value >> 8 * i);
}

void put_bitmap(FILE *to, const struct bitmap *bitmap, const uint32_t *palette)
{
	unsigned int colours = palette ? SHADES : 0, depth = palette ? 8 : 24;
	unsigned int row = bitmap->width * depth / 8, pitch = (row + 3) & ~3u;
	unsigned int start = HEADER_BYTES + 4 * colours, size = pitch * bitmap->height;
	const uint32_t header[] = {
		start + size,
		0,
		start,
		INFO_BYTES,
		bitmap->width,
		bitmap->height,
		1 | depth << 16,
		0,
		size,
		0,
		0,
		colours,
		0,
	};
	struct base64 out = { to, 0, 0 };

	fputs("data:image/bmp;base64,", to);
	put_byte(&out, 'B');
	put_byte(&out, 'M');
	for (size_t i = 0; i < ARRAY_SIZE(header); i++)
		put_le32(&out, header[i]);
	for (unsigned int i = 0; i < colours; i++)
		put_le32(&out, palette[i]);
	for (size_t y = bitmap->height; y--;)
		for (size_t x = 0; x < pitch; x++)
			put_byte(&out, x < row ? bitmap->pixels[y * row + x] : 0);
	/* A reader ignores bytes past the end, so they can stand in for base64's own padding. */
	while (out.count)
		put_byte(&out, 0);
}
