// SPDX-License-Identifier: GPL-2.0-only
/* The model's line: ST 292-1 sections 5, 7 and 9, and the payload IDs of ST 435-1 section 7. */
#include <string.h>

#include "model.h"

/* X^18 + X^5 + X^4 + 1, with CRC0 as the cell that leaves first. */
uint32_t model_crc_word(uint32_t crc, uint16_t word)
{
	const uint32_t taps = 1 << (17 - 0) | 1 << (17 - 4) | 1 << (17 - 5);

	for (int bit = 0; bit < 10; bit++)
		crc = crc >> 1 ^ (-((crc ^ word >> bit) & 1) & taps);
	return crc;
}

void model_crc_words(struct model_crc *crc, const uint16_t *words, int count)
{
	uint32_t c = crc->channel[0], y = crc->channel[1];

	for (int i = 0; i < count; i += 2) {
		c = model_crc_word(c, words[i]);
		y = model_crc_word(y, words[i + 1]);
	}
	*crc = (struct model_crc){ { c, y } };
}

static uint16_t with_b9(unsigned int nine_bits)
{
	return nine_bits & 0x100 ? nine_bits : nine_bits | 0x200;
}

uint16_t model_crc_low(uint32_t crc)
{
	return with_b9(crc % 512);
}

uint16_t model_crc_high(uint32_t crc)
{
	return with_b9(crc / 512);
}

static int sampling_code(const char *sampling)
{
	static const char *const codes[16] = {
		"ycbcr422", "ycbcr444", "rgb", "ycbcr420", [5] = "ycbcra444", "rgba", [14] = "xyz",
	};
	int code = 0;

	while (!codes[code] || strcmp(codes[code], sampling) != 0)
		code++;
	return code;
}

static int rate_code(const struct model_format *format)
{
	switch (format->rate) {
	case 24:
		return format->slow ? 0x2 : 0x3;
	case 25:
		return 0x5;
	case 30:
		return format->slow ? 0x6 : 0x7;
	case 48:
		return format->slow ? 0x4 : 0x8;
	case 50:
		return 0x9;
	default:
		return format->slow ? 0xa : 0xb;
	}
}

/* These IDs have 16:9 in b7 of byte 3, and are sent in both data streams. */
static bool is_level_a_family(const struct model_format *format)
{
	return format->id == 0x89 || format->id == 0x97 || format->id == 0xc0 || format->id == 0xce;
}

void model_payload_id(const struct model_format *format, int stream, uint8_t bytes[4])
{
	bool cinema = format->width % 2048 == 0;
	int link = format->id == 0xc0 || format->id == 0xce ? 0 : stream - 1;

	bytes[0] = format->id;
	bytes[1] = !format->two_fields << 7 | (format->scan[0] != 'i') << 6 | rate_code(format);
	bytes[2] = cinema << 6 | !cinema << (is_level_a_family(format) ? 7 : 5) |
		   sampling_code(format->sampling);
	bytes[3] = link << (format->streams == 8 ? 5 : 6) | (format->depth == 12 ? 2 : 1);
	if (format->lines == 750) {
		bytes[1] &= 0x7f;
		bytes[2] = 0;
	}
}

static void fill_blanking(const struct model_format *format, uint16_t *words, int count)
{
	for (int i = 0; i < count; i += 2) {
		words[i] = format->sampling[0] == 'y' ? 0x200 : 0x040;
		words[i + 1] = 0x040;
	}
}

static void put_payload_id(const struct model_format *format, int stream, int line, uint16_t *words)
{
	uint8_t bytes[7] = { 0x41, 0x01, 4 };
	unsigned int sum = 0;

	if (line != 10 && (line != 572 || !format->two_fields))
		return;

	model_payload_id(format, stream, bytes + 3);
	words[1] = 0x000;
	words[3] = 0x3ff;
	words[5] = 0x3ff;
	for (int i = 0; i < 7; i++) {
		unsigned int nine_bits = bytes[i] | __builtin_parity(bytes[i]) << 8;

		words[7 + 2 * i] = with_b9(nine_bits);
		sum += nine_bits;
	}
	words[21] = with_b9(sum % 512);
	for (int i = 0; i < 22 && is_level_a_family(format); i += 2)
		words[i] = words[i + 1];
}

void model_blanking(const struct model_format *format, int stream, int line, uint16_t *words,
		    int count)
{
	fill_blanking(format, words, count);
	if (!format->interface[0])
		put_payload_id(format, stream, line, words);
}

static bool vertical_blanking(const struct model_format *format, int line)
{
	if (format->lines == 750)
		return line <= 25 || line >= 746;
	if (format->two_fields)
		return line <= 20 || (line >= 561 && line <= 583) || line >= 1124;
	return line <= 41 || line >= 1122;
}

static void put_in_both(uint16_t *words, const uint16_t *one_channel, size_t count)
{
	for (size_t i = 0; i < 2 * count; i++)
		words[i] = one_channel[i / 2];
}

void model_line_start(const struct model_format *format, int stream, int line, struct model_crc crc,
		      uint16_t *words)
{
	/* By F, V and H. */
	static const uint16_t xyz[2][2][2] = {
		{ { 0x200, 0x274 }, { 0x2ac, 0x2d8 } },
		{ { 0x31c, 0x368 }, { 0x3b0, 0x3c4 } },
	};
	const uint16_t *fv = xyz[format->two_fields && line > 563][vertical_blanking(format, line)];
	uint16_t eav[] = { 0x3ff, 0, 0, fv[1], with_b9(line % 128 * 4), with_b9(line / 128 * 4) };
	uint16_t sav[] = { 0x3ff, 0, 0, fv[0] };
	int hanc = format->line_words - format->active_words - 24;

	put_in_both(words, eav, 6);
	model_crc_words(&crc, words, 12);
	for (int channel = 0; channel < 2; channel++) {
		words[12 + channel] = model_crc_low(crc.channel[channel]);
		words[14 + channel] = model_crc_high(crc.channel[channel]);
	}
	fill_blanking(format, words + 16, hanc);
	put_payload_id(format, stream, line, words + 16);
	put_in_both(words + 16 + hanc, sav, 4);
}

void model_scramble(unsigned int *state, const uint16_t *words, size_t count, uint8_t *levels)
{
	unsigned int cells = *state % 512, level = *state / 512;

	for (size_t n = 0; n < count * 10; n++) {
		unsigned int bit = (words[n / 10] >> n % 10 ^ cells >> 4 ^ cells >> 8) & 1;

		cells = (cells << 1 | bit) % 512;
		level ^= bit;
		levels[n] = level;
	}
	*state = level * 512 + cells;
}
