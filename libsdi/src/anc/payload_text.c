// SPDX-License-Identifier: MIT
/* A payload ID in plain English. */
#include <stdarg.h>
#include <stdio.h>

#include "anc/payload_id.h"
#include "base/error.h"
#include "format/format.h"

struct text {
	char *buffer;
	size_t size;
	size_t used; /* as if all had fitted */
};

/* What the enumerations of struct sdi_payload_id leave out, by first byte. */
static const struct layout {
	uint8_t payload;
	uint8_t reserved[3]; /* of bytes 2 to 4 */
	uint8_t aspect_byte; /* from 0; 0 if it has no such flag */
	uint8_t aspect_bit;
	const char *not_wide;
} layouts[] = {
	{ SDI_ID_OLD_SD, { 0xf0, 0xe0, 0xff }, 2, 0x10, "4:3" },
	{ SDI_ID_OLD_SD_DUAL, { 0xf0, 0x20, 0xff }, 2, 0x10, "4:3" },
	{ SDI_ID_OLD_SD_540, { 0xf0, 0xe0, 0xff }, 2, 0x10, "4:3" },
	{ SDI_ID_OLD_1080, { 0x30, 0xf0, 0xff }, 0, 0, NULL },
	{ SDI_ID_OLD_720, { 0xf0, 0xf0, 0xff }, 0, 0, NULL },
	{ SDI_ID_OLD_SD_IN_HD, { 0xf0, 0xa0, 0xff }, 2, 0x10, "4:3" },
	{ SDI_ID_SD, { 0xb0, 0x30, 0xfe }, 2, 0x80, "4:3" },
	{ SDI_ID_SD_EXTENDED, { 0xb0, 0x30, 0xbe }, 2, 0x80, "4:3" },
	{ SDI_ID_SD_540, { 0xb0, 0x70, 0xfe }, 2, 0x80, "4:3" },
	{ SDI_ID_720, { 0xb0, 0xf0, 0xfe }, 0, 0, NULL },
	{ SDI_ID_1080, { 0x00, 0x00, 0xec }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_SD_IN_HD, { 0xe0, 0xf0, 0xa6 }, 3, 0x10, "4:3" },
	{ SDI_ID_DUAL, { 0x00, 0x00, 0xac }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_QUAD, { 0x30, 0x90, 0x3c }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_OCTA, { 0x30, 0x90, 0x1c }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_3G_A, { 0x00, 0x00, 0xec }, 2, SDI_ID_WIDE_3G, "unknown" },
	{ SDI_ID_3G_B, { 0x00, 0x00, 0xac }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_6G, { 0x00, 0x00, 0xe8 }, 2, SDI_ID_WIDE_3G, "unknown" },
	{ SDI_ID_DUAL_3G, { 0x00, 0x00, 0x28 }, 2, SDI_ID_WIDE, "unknown" },
	{ SDI_ID_12G, { 0x00, 0x00, 0xe8 }, 2, SDI_ID_WIDE_3G, "unknown" },
	{ SDI_ID_QUAD_3G_A, { 0x00, 0x00, 0x28 }, 2, SDI_ID_WIDE_3G, "unknown" },
	{ SDI_ID_QUAD_3G_B, { 0x00, 0x00, 0x08 }, 2, SDI_ID_WIDE, "unknown" },
};

static void __attribute__((format(printf, 2, 3))) say(struct text *text, const char *fmt, ...)
{
	size_t room = text->used < text->size ? text->size - text->used : 0;
	va_list args;

	va_start(args, fmt);
	text->used += vsnprintf(room ? text->buffer + text->used : NULL, room, fmt, args);
	va_end(args);
}

static void say_picture(struct text *text, const struct sdi_payload_id *id)
{
	static const char *const scans[] = { "progressive", "interlaced",
					     "progressive in two segments (PsF)" };
	static const char *const later_rates[16] = {
		[0x1] = "95.9", [0xc] = "96", [0xd] = "100", [0xe] = "119.88", [0xf] = "120",
	};
	unsigned int code = id->bytes[1] & 0xf;

	if (id->width && id->height)
		say(text, "size: %ux%u\n", id->width, id->height);
	else if (id->height)
		say(text, "size: %u lines\n", id->height);
	if (id->scan >= 0)
		say(text, "scan: %s\n", scans[id->scan]);
	if (id->rate.den == 1)
		say(text, "rate: %u pictures a second\n", id->rate.num);
	else if (id->rate.den)
		say(text, "rate: %u/1.001 pictures a second\n", id->rate.num / 1000);
	else if (code)
		say(text, "rate: reserved code %Xh (%s in later editions)\n", code,
		    later_rates[code]);
	else
		say(text, "rate: not given\n");
}

static void say_sampling(struct text *text, const struct sdi_payload_id *id)
{
	static const char *const names[] = {
		[SDI_SAMPLING_YCBCR420] = "4:2:0 Y'CbCr",
		[SDI_SAMPLING_YCBCR422] = "4:2:2 Y'CbCr",
		[SDI_SAMPLING_YCBCR444] = "4:4:4 Y'CbCr",
		[SDI_SAMPLING_YCBCRA444] = "4:4:4:4 Y'CbCr with ",
		[SDI_SAMPLING_RGB] = "4:4:4 R'G'B'",
		[SDI_SAMPLING_RGBA] = "4:4:4:4 R'G'B' with ",
		[SDI_SAMPLING_XYZ] = "4:4:4 X'Y'Z'",
	};
	const char *fourth = id->flags & SDI_PAYLOAD_DATA_CHANNEL ? "a data channel" : "alpha";
	bool table_3 = (id->bytes[0] & 0x80) && id->bytes[0] != SDI_ID_SD_IN_HD;
	unsigned int code = id->bytes[2] & 0xf;

	if (id->flags & SDI_PAYLOAD_FS)
		say(text, "sampling: ST 2048-2 FS, which a Color VANC packet describes\n");
	else if (id->sampling == SDI_SAMPLING_YCBCRA444 || id->sampling == SDI_SAMPLING_RGBA)
		say(text, "sampling: %s%s\n", names[id->sampling], fourth);
	else if (id->sampling >= 0)
		say(text, "sampling: %s\n", names[id->sampling]);
	else if (table_3 && (code == 0x4 || code == 0x8))
		say(text, "sampling: 4:2:2:4 Y'CbCr with %s\n", fourth);
	else if (id->bytes[0] == SDI_ID_OLD_SD_IN_HD)
		say(text, "sampling: code %Xh of ST 349\n", code);
	else
		say(text, "sampling: reserved code %Xh\n", code);

	if (id->depth)
		say(text, "depth: %u bits%s\n", id->depth,
		    id->flags & SDI_PAYLOAD_FULL_RANGE ? ", full range" : "");
	else if (id->bytes[0] & 0x80)
		say(text, "depth: reserved code 3h\n");
}

static void say_color(struct text *text, const struct sdi_payload_id *id)
{
	static const char *const transfers[] = { "SDR", "HLG", "PQ", "unspecified" };
	static const char *const colorimetries[] = { "BT.709", "reserved code 1h", "BT.2020",
						     "unknown" };

	if (id->transfer >= 0)
		say(text, "transfer: %s\n", transfers[id->transfer]);
	if (id->colorimetry >= 0)
		say(text, "colorimetry: %s%s\n", colorimetries[id->colorimetry],
		    id->flags & SDI_PAYLOAD_ICTCP ? ", as ICtCp" : "");
	if (sdi_payload_id_assumption(id->bytes))
		say(text, "assumed: %s\n", sdi_payload_id_assumption(id->bytes));
}

static void say_transport(struct text *text, const struct sdi_payload_id *id)
{
	const uint8_t *bytes = id->bytes;
	const struct sdi_id_layout *layout = sdi_id_layout(bytes[0]);
	unsigned int code = bytes[2] & 0xf;

	if (!sdi_id_says_link(id))
		say(text, "link: any of %u, which are not numbered\n", id->streams);
	else if (id->streams > 1)
		say(text, "link: %u of %u\n", id->link + 1, id->streams);
	if (layout && sdi_interfaces[layout->interface].id_means_2si) {
		say(text, "division: 2-sample interleave\n");
		if (bytes[3] & SDI_ID_AUDIO_COPY)
			say(text, "audio: a copy of the first link's\n");
	}
	if (id->height >= 1080 && (bytes[0] & 0x80))
		say(text, "transport: %s\n",
		    bytes[1] & SDI_ID_PROGRESSIVE_TRANSPORT ? "progressive" : "interlaced");
	if (bytes[0] == SDI_ID_SD_IN_HD)
		say(text, "channels: %s%s\n", bytes[3] & 0x40 ? "1 and 2 active" : "1 active",
		    code >= 0x7 && code <= 0x9 ? ", of a two-channel structure" : "");
	if (bytes[0] == SDI_ID_SD_IN_HD || bytes[0] == SDI_ID_OLD_SD_IN_HD)
		say(text, "mapping: %s\n",
		    (bytes[0] == SDI_ID_SD_IN_HD ? bytes[3] & 0x08 : bytes[2] & 0x40) ?
			    "whole line" :
			    "normal");
}

static void say_layout(struct text *text, const uint8_t bytes[4], const struct layout *layout)
{
	bool wide =
		bytes[layout->aspect_byte] & layout->aspect_bit || sdi_id_has_old_wide_bit(bytes);
	uint8_t set[3];

	if (layout->aspect_byte)
		say(text, "aspect: %s\n", wide ? "16:9" : layout->not_wide);
	for (unsigned int i = 0; i < 3; i++)
		set[i] = bytes[i + 1] & layout->reserved[i];
	if (set[0] || set[1] || set[2])
		say(text, "reserved bits set: 00 %02X %02X %02X\n", set[0], set[1], set[2]);
}

int sdi_payload_id_explain(const uint8_t bytes[4], char *buffer, size_t size)
{
	struct text text = { .buffer = buffer, .size = size };
	const char *name = sdi_payload_id_name(bytes[0]);
	const struct sdi_format *format;
	struct sdi_payload_id id;

	say(&text, "payload: %s\n", name ? name : "not registered");
	if (sdi_payload_id_parse(bytes, &id)) {
		say(&text, "other bytes: %02X %02X %02X, %s\n", bytes[1], bytes[2], bytes[3],
		    name ? "which that standard defines" : "of unknown meaning");
		return (int)text.used;
	}
	say(&text, "format: %s\n",
	    sdi_payload_id_format(bytes, &format) ? "none that libsdi carries" :
						    sdi_format_name(format));
	say_picture(&text, &id);
	say_sampling(&text, &id);
	say_color(&text, &id);
	say_transport(&text, &id);
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].payload == bytes[0])
			say_layout(&text, bytes, &layouts[i]);
	return (int)text.used;
}
