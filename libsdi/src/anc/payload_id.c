// SPDX-License-Identifier: MIT
/* Building and parsing the four bytes of a payload ID. */
#include "anc/payload_id.h"

#include <string.h>

#include "base/error.h"
#include "format/format.h"

#define NONE (-1)
#define CODE_FS 0x7
#define CODE_10_BITS 0x1
/* The depth code that only the later editions have. */
#define CODE_FULL_RANGE 0x3
/* From a sampling code with alpha to the one with data in its place. */
#define ALPHA_TO_DATA 4
#define ALL_FLAGS                                                                                 \
	(SDI_PAYLOAD_FS | SDI_PAYLOAD_DATA_CHANNEL | SDI_PAYLOAD_FULL_RANGE | SDI_PAYLOAD_ICTCP | \
	 SDI_PAYLOAD_SQUARE)

/* ST 352 Table 2, by code. */
static const struct sdi_rate rates[16] = {
	[0x2] = { 24000, 1001 }, [0x3] = { 24, 1 }, [0x4] = { 48000, 1001 }, [0x5] = { 25, 1 },
	[0x6] = { 30000, 1001 }, [0x7] = { 30, 1 }, [0x8] = { 48, 1 },	     [0x9] = { 50, 1 },
	[0xa] = { 60000, 1001 }, [0xb] = { 60, 1 },
};

/* ST 435-1 Table 7, by code. A sampling's plain code comes first. */
static const int samplings[16] = {
	SDI_SAMPLING_YCBCR422,
	SDI_SAMPLING_YCBCR444,
	SDI_SAMPLING_RGB,
	SDI_SAMPLING_YCBCR420,
	NONE,
	SDI_SAMPLING_YCBCRA444,
	SDI_SAMPLING_RGBA,
	SDI_SAMPLING_RGB,
	NONE,
	SDI_SAMPLING_YCBCRA444,
	SDI_SAMPLING_RGBA,
	NONE,
	NONE,
	NONE,
	SDI_SAMPLING_XYZ,
	NONE,
};

/* The editions of 2017 and 2018 gave 85h and 87h their colour bits. ST 435-1's IDs have none. */
/* clang-format off */
static const struct sdi_id_layout layouts[] = {
	/* first byte       interface             scale  link   BT.2020  depths     full range
	 *                                           streams  16:9 */
	{ SDI_ID_1080,      SDI_INTERFACE_1G5,       1, 1, 0x00, 0x20, 0x80, {  8, 10,  8, 10 }, 0x8 },
	{ SDI_ID_DUAL,      SDI_INTERFACE_1G5,       1, 2, 0x40, 0x20, 0x80, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_QUAD,      SDI_INTERFACE_1G5,       1, 4, 0xc0, 0x20, 0x00, {  8, 10, 12,  0 }, 0x0 },
	{ SDI_ID_OCTA,      SDI_INTERFACE_1G5,       2, 8, 0xe0, 0x20, 0x00, {  8, 10, 12,  0 }, 0x0 },
	{ SDI_ID_3G_A,      SDI_INTERFACE_3G_A,      1, 1, 0x00, 0x80, 0x20, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_3G_B,      SDI_INTERFACE_3G_B,      1, 2, 0x40, 0x20, 0x80, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_6G,        SDI_INTERFACE_6G,        2, 4, 0x00, 0x80, 0x20, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_DUAL_3G,   SDI_INTERFACE_DUAL_3G,   2, 4, 0xc0, 0x20, 0x80, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_12G,       SDI_INTERFACE_12G,       2, 4, 0x00, 0x80, 0x20, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_QUAD_3G_A, SDI_INTERFACE_QUAD_3G_A, 2, 4, 0xc0, 0x80, 0x20, { 10, 10, 12, 12 }, 0x9 },
	{ SDI_ID_QUAD_3G_B, SDI_INTERFACE_QUAD_3G_B, 2, 8, 0xe0, 0x20, 0x80, { 10, 10, 12, 12 }, 0x9 },
};
/* clang-format on */

const struct sdi_id_layout *sdi_id_layout(uint8_t payload)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].payload == payload)
			return &layouts[i];
	return NULL;
}

bool sdi_payload_id_has_color(const struct sdi_format *format)
{
	const struct sdi_id_layout *layout = sdi_id_layout(format->transport->payload_id);

	return layout && layout->bt2020_bit;
}

/* Every rate has a 1080-line format on one or two links, so there is always one. */
static const struct sdi_format *nearest_with_color(const struct sdi_format *like)
{
	const struct sdi_format *nearest = like, *format;
	int best = -1;

	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		int likeness = 4 * (format->width == like->width) +
			       2 * (format->sampling == like->sampling) +
			       (format->depth == like->depth);

		if (likeness > best && format->scan == like->scan &&
		    format->rate.num == like->rate.num && format->rate.den == like->rate.den &&
		    sdi_payload_id_has_color(format)) {
			best = likeness;
			nearest = format;
		}
	}
	return nearest;
}

static int check_config(const struct sdi_format *format, const struct sdi_payload_id_config *config)
{
	bool color = config->transfer || config->colorimetry ||
		     (config->flags & (SDI_PAYLOAD_FULL_RANGE | SDI_PAYLOAD_ICTCP));
	bool rgb = format->sampling == SDI_SAMPLING_RGB || format->sampling == SDI_SAMPLING_RGBA;

	if (config->placement > SDI_PLACEMENT_NONE || (config->flags & ~ALL_FLAGS) ||
	    config->transfer > SDI_TRANSFER_UNSPECIFIED ||
	    config->colorimetry > SDI_COLORIMETRY_UNKNOWN)
		return sdi_fail(-EINVAL, "the payload ID settings hold an unknown value");
	if (config->override >> format->streams)
		return sdi_fail(-EINVAL,
				"a payload ID is given for a stream that %s lacks: it has %u",
				format->name, format->streams);
	if (config->placement == SDI_PLACEMENT_SAV &&
	    !sdi_interfaces[format->interface].id_after_sav)
		return sdi_fail(-ENOTSUP,
				"the payload ID of %s goes after the CRC only; "
				"the place after the SAV is ST 435-1's",
				format->name);
	if (color && !sdi_payload_id_has_color(format))
		return sdi_fail(-ENOTSUP,
				"the payload ID of %s has no transfer, colorimetry or range bits; "
				"the nearest format that has them is %s",
				format->name, nearest_with_color(format)->name);
	if ((config->flags & SDI_PAYLOAD_ICTCP) && !sdi_format_is_ycbcr(format))
		return sdi_fail(-ENOTSUP, "ICtCp needs a ycbcr format, not %s", format->name);
	if ((config->flags & SDI_PAYLOAD_FS) && !rgb)
		return sdi_fail(-ENOTSUP, "the FS code needs an rgb or rgba format, not %s",
				format->name);
	if ((config->flags & SDI_PAYLOAD_DATA_CHANNEL) && !sdi_format_has_alpha(format))
		return sdi_fail(-ENOTSUP,
				"a data channel needs an rgba or ycbcra444 format, not %s",
				format->name);
	if ((config->flags & SDI_PAYLOAD_FS) && (config->flags & SDI_PAYLOAD_DATA_CHANNEL))
		return sdi_fail(-ENOTSUP,
				"no sampling code says both FS and data channel; pick one");
	return sdi_check_reserved(config, "payload ID settings");
}

static uint8_t rate_byte(const struct sdi_format *format)
{
	uint8_t byte = 0;

	while (byte < 0xf &&
	       (rates[byte].num != format->rate.num || rates[byte].den != format->rate.den))
		byte++;
	if (format->scan != SDI_SCAN_INTERLACED)
		byte |= SDI_ID_PROGRESSIVE_PICTURE;
	return byte;
}

static uint8_t sampling_byte(const struct sdi_format *format,
			     const struct sdi_payload_id_config *config)
{
	uint8_t byte = 0;

	while (byte < 0xf && samplings[byte] != (int)format->sampling)
		byte++;
	if (config->flags & SDI_PAYLOAD_FS)
		byte = CODE_FS;
	if (config->flags & SDI_PAYLOAD_DATA_CHANNEL)
		byte += ALPHA_TO_DATA;
	return byte;
}

static uint8_t depth_code(const struct sdi_id_layout *layout, unsigned int depth, bool full_range)
{
	uint8_t code = 0;

	while (code < 3 &&
	       (layout->depths[code] != depth || (layout->full_range >> code & 1) != full_range))
		code++;
	return code;
}

/* The fields that the 720-line ID lacks. */
static void add_1080_fields(const struct sdi_id_layout *layout, const struct sdi_format *format,
			    const struct sdi_payload_id_config *config, unsigned int link,
			    uint8_t bytes[4])
{
	if (!sdi_raster_interlaced(&format->raster))
		bytes[1] |= SDI_ID_PROGRESSIVE_TRANSPORT;
	bytes[1] |= config->transfer << 4;
	bytes[2] |= format->width % 2048 ? layout->wide_bit : SDI_ID_2048;
	bytes[2] |= (config->colorimetry & 2 ? layout->bt2020_bit : 0) |
		    (config->colorimetry & 1 ? SDI_ID_COLORIMETRY_LOW : 0);
	bytes[3] = depth_code(layout, format->depth, config->flags & SDI_PAYLOAD_FULL_RANGE);
	if (config->flags & SDI_PAYLOAD_ICTCP)
		bytes[3] |= SDI_ID_ICTCP;
	if (layout->link_bits)
		bytes[3] |= link << __builtin_ctz(layout->link_bits) & layout->link_bits;
}

int sdi_payload_id_build(const struct sdi_format *format,
			 const struct sdi_payload_id_config *config, unsigned int link,
			 uint8_t bytes[4])
{
	static const struct sdi_payload_id_config plain;
	const struct sdi_id_layout *layout;
	bool square;
	int err;

	if (!config)
		config = &plain;
	if (link >= format->streams)
		return sdi_fail(-EINVAL, "%s has no stream %llu: it has %u", format->name,
				link + 1ULL, format->streams);
	square = config->flags & SDI_PAYLOAD_SQUARE;
	err = check_config(format, config);
	if (!err && square)
		err = sdi_format_check_division(format, SDI_DIVISION_SQUARE);
	if (err)
		return err;
	if (config->override >> link & 1) {
		memcpy(bytes, config->bytes[link], 4);
		return 0;
	}
	bytes[0] = square && sdi_interfaces[format->interface].id_means_2si ?
			   format->transport->quadrant_id :
			   format->transport->payload_id;
	bytes[1] = rate_byte(format);
	bytes[2] = sampling_byte(format, config);
	bytes[3] = CODE_10_BITS;
	layout = sdi_id_layout(bytes[0]);
	if (layout)
		add_1080_fields(layout, format, config, link, bytes);
	return 0;
}

static bool above_30(struct sdi_rate rate)
{
	return rate.num > 30 * rate.den;
}

/* An interlaced transport of a fast progressive picture is the line split, not PsF. */
static int scan_of(const struct sdi_payload_id *id)
{
	if (!(id->bytes[1] & SDI_ID_PROGRESSIVE_PICTURE))
		return SDI_SCAN_INTERLACED;
	if ((id->bytes[1] & SDI_ID_PROGRESSIVE_TRANSPORT) || above_30(id->rate))
		return SDI_SCAN_PROGRESSIVE;
	return SDI_SCAN_PSF;
}

/* ST 352 Table 3, to which ST 292-1 and ST 435-1 add FS. */
static void parse_sampling(struct sdi_payload_id *id, bool has_fs)
{
	unsigned int code = id->bytes[2] & 0xf;

	if (code == CODE_FS && !has_fs)
		return;
	id->sampling = samplings[code];
	if (code == CODE_FS)
		id->flags |= SDI_PAYLOAD_FS;
	if (code >= 0x8 && code <= 0xa)
		id->flags |= SDI_PAYLOAD_DATA_CHANNEL;
}

bool sdi_id_has_old_wide_bit(const uint8_t bytes[4])
{
	const struct sdi_id_layout *layout = sdi_id_layout(bytes[0]);

	/* The IDs of 2160 lines are younger than BT.2020, and their pictures often have it. */
	if (!layout || layout->scale > 1 || !(bytes[2] & layout->bt2020_bit & SDI_ID_OLD_WIDE))
		return false;
	return !(bytes[1] & SDI_ID_TRANSFER) &&
	       !(bytes[2] & (SDI_ID_2048 | SDI_ID_WIDE | SDI_ID_COLORIMETRY_LOW)) &&
	       !(bytes[3] & SDI_ID_ICTCP) && (bytes[3] & 3) != CODE_FULL_RANGE;
}

const char *sdi_payload_id_assumption(const uint8_t bytes[4])
{
	if (!sdi_id_has_old_wide_bit(bytes))
		return NULL;
	return "b7 of the payload ID's byte 3 is taken for older equipment's 16:9 flag, so the colorimetry is BT.709 and not BT.2020";
}

static void parse_1080(struct sdi_payload_id *id, const struct sdi_id_layout *layout)
{
	unsigned int code = id->bytes[3] & 3;

	id->width = (id->bytes[2] & SDI_ID_2048 ? 2048 : 1920) * layout->scale;
	id->height = 1080 * layout->scale;
	id->scan = scan_of(id);
	id->streams = layout->streams;
	id->link = sdi_id_link(layout, id->bytes[3]);
	id->depth = layout->depths[code];
	parse_sampling(id, true);
	if (!layout->bt2020_bit)
		return;
	id->transfer = id->bytes[1] >> 4 & 3;
	id->colorimetry = (id->bytes[2] & layout->bt2020_bit ? 2 : 0) |
			  (id->bytes[2] & SDI_ID_COLORIMETRY_LOW ? 1 : 0);
	if (sdi_id_has_old_wide_bit(id->bytes))
		id->colorimetry = SDI_COLORIMETRY_BT709;
	if (id->bytes[3] & SDI_ID_ICTCP)
		id->flags |= SDI_PAYLOAD_ICTCP;
	if (layout->full_range >> code & 1)
		id->flags |= SDI_PAYLOAD_FULL_RANGE;
}

static void parse_720(struct sdi_payload_id *id)
{
	id->width = 1280;
	id->height = 720;
	id->scan = SDI_SCAN_PROGRESSIVE;
	id->sampling = SDI_SAMPLING_YCBCR422;
}

/* Only the rate tells standard definition's two line counts apart. */
static unsigned int sd_height(struct sdi_rate rate)
{
	if (rate.num == 25 || rate.num == 50)
		return 576;
	return rate.num == 30000 || rate.num == 60000 ? 483 : 0;
}

/* Annex B.1 to B.3. */
static void parse_sd(struct sdi_payload_id *id)
{
	bool progressive = id->bytes[0] != SDI_ID_SD && (id->bytes[1] & SDI_ID_PROGRESSIVE_PICTURE);

	id->width = id->bytes[0] != SDI_ID_SD_540 && (id->bytes[2] & 0x40) ? 960 : 720;
	id->height = sd_height(id->rate);
	id->scan = progressive ? SDI_SCAN_PROGRESSIVE : SDI_SCAN_INTERLACED;
	parse_sampling(id, false);
	if (id->bytes[0] == SDI_ID_SD_EXTENDED && id->sampling != SDI_SAMPLING_YCBCR420) {
		id->streams = 2;
		id->link = id->bytes[3] >> 6 & 1;
	}
}

/* Annex B.4, whose sampling codes say the scan too. */
static void parse_sd_in_hd(struct sdi_payload_id *id)
{
	static const uint8_t table[] = {
		SDI_SAMPLING_YCBCR422,	SDI_SAMPLING_YCBCR422, SDI_SAMPLING_YCBCR420,
		SDI_SAMPLING_YCBCRA444, SDI_SAMPLING_RGBA,     SDI_SAMPLING_YCBCR422,
		SDI_SAMPLING_YCBCR422,	SDI_SAMPLING_YCBCR422, SDI_SAMPLING_YCBCR422,
		SDI_SAMPLING_YCBCR420,
	};
	const unsigned int progressive = 1 << 0x2 | 1 << 0x5 | 1 << 0x6 | 1 << 0x9;
	unsigned int code = id->bytes[2] & 0xf;

	id->height = id->bytes[1] & 0x10 ? 576 : 483;
	if (code >= ARRAY_SIZE(table))
		return;
	id->sampling = table[code];
	id->scan = progressive >> code & 1 ? SDI_SCAN_PROGRESSIVE : SDI_SCAN_INTERLACED;
}

/* Annex C.1 to C.3. C.6 takes its sampling codes from ST 349, so it matches none of these rows. */
static void parse_old_sd(struct sdi_payload_id *id)
{
	static const struct {
		uint8_t payload, code, sampling, scan;
	} table[] = {
		{ SDI_ID_OLD_SD, 0x0, SDI_SAMPLING_YCBCR422, SDI_SCAN_INTERLACED },
		{ SDI_ID_OLD_SD, 0x1, SDI_SAMPLING_YCBCR422, SDI_SCAN_INTERLACED },
		{ SDI_ID_OLD_SD, 0xf, SDI_SAMPLING_YCBCR422, SDI_SCAN_INTERLACED },
		{ SDI_ID_OLD_SD_DUAL, 0x3, SDI_SAMPLING_YCBCR422, SDI_SCAN_PROGRESSIVE },
		{ SDI_ID_OLD_SD_540, 0x4, SDI_SAMPLING_YCBCR422, SDI_SCAN_PROGRESSIVE },
		{ SDI_ID_OLD_SD_540, 0x6, SDI_SAMPLING_YCBCRA444, SDI_SCAN_INTERLACED },
		{ SDI_ID_OLD_SD_540, 0x7, SDI_SAMPLING_RGBA, SDI_SCAN_INTERLACED },
	};
	unsigned int channel = id->bytes[2] >> 6;

	id->height = sd_height(id->rate);
	for (size_t i = 0; i < ARRAY_SIZE(table); i++) {
		if (table[i].payload != id->bytes[0] || table[i].code != (id->bytes[2] & 0xf))
			continue;
		id->width = 720;
		id->sampling = table[i].sampling;
		id->scan = table[i].scan;
	}
	if (id->bytes[0] == SDI_ID_OLD_SD_DUAL && (channel == 1 || channel == 2)) {
		id->streams = 2;
		id->link = channel - 1;
	}
}

/* Annex C.4. */
static void parse_old_1080(struct sdi_payload_id *id)
{
	static const int scans[4] = { SDI_SCAN_INTERLACED, SDI_SCAN_PSF, NONE,
				      SDI_SCAN_PROGRESSIVE };

	id->width = 1920;
	id->height = 1080;
	id->scan = scans[id->bytes[1] >> 6];
	id->sampling = SDI_SAMPLING_YCBCR422;
}

static bool parse_fields(struct sdi_payload_id *id)
{
	const struct sdi_id_layout *layout = sdi_id_layout(id->bytes[0]);

	if (layout) {
		parse_1080(id, layout);
		return true;
	}
	switch (id->bytes[0]) {
	case SDI_ID_OLD_SD ... SDI_ID_OLD_SD_540:
	case SDI_ID_OLD_SD_IN_HD:
		parse_old_sd(id);
		return true;
	case SDI_ID_OLD_1080:
		parse_old_1080(id);
		return true;
	case SDI_ID_OLD_720:
	case SDI_ID_720:
		parse_720(id);
		return true;
	case SDI_ID_SD ... SDI_ID_SD_540:
		parse_sd(id);
		return true;
	case SDI_ID_SD_IN_HD:
		parse_sd_in_hd(id);
		return true;
	default:
		return false;
	}
}

int sdi_payload_id_parse(const uint8_t bytes[4], struct sdi_payload_id *id)
{
	struct sdi_payload_id blank = {
		.bytes = { bytes[0], bytes[1], bytes[2], bytes[3] },
		.scan = NONE,
		.sampling = NONE,
		.transfer = NONE,
		.colorimetry = NONE,
	};
	const char *name = sdi_payload_id_name(bytes[0]);

	*id = blank;
	id->rate = rates[blank.bytes[1] & 0xf];
	id->streams = 1;
	/* The 1080-line IDs have a wider field, and Annex C's have none. */
	if (blank.bytes[0] & 0x80)
		id->depth = blank.bytes[3] & 1 ? 10 : 8;
	if (parse_fields(id))
		return 0;
	*id = blank;
	return sdi_fail(-ENOTSUP, "payload ID %02Xh is %s%s", blank.bytes[0],
			name ? "of an interface that libsdi does not carry: " : "not registered",
			name ? name : "");
}

int sdi_payload_id_format(const uint8_t bytes[4], const struct sdi_format **format)
{
	const struct sdi_id_layout *layout = sdi_id_layout(bytes[0]);
	enum sdi_interface interface = layout ? layout->interface : SDI_INTERFACE_1G5;
	const struct sdi_format *found;
	struct sdi_payload_id id;
	int err = sdi_payload_id_parse(bytes, &id);
	bool complete;

	if (err)
		return err;
	if (id.height < 720)
		return sdi_fail(
			-ENOTSUP,
			"payload ID %02Xh is of standard definition, which libsdi does not carry",
			bytes[0]);
	/* 4:2:2:4 exists only at 12 bits, where the picture is that of 4:2:2. */
	if (id.sampling == NONE && id.depth == 12 &&
	    ((bytes[2] & 0xf) == 0x4 || (bytes[2] & 0xf) == 0x8))
		id.sampling = SDI_SAMPLING_YCBCR422;
	/* 4:2:0 travels as 4:2:2 with filler on one cable, which may be a quadrant of a picture. */
	if (id.sampling == SDI_SAMPLING_YCBCR420 && (id.streams == 1 || bytes[0] == SDI_ID_3G_B))
		id.sampling = SDI_SAMPLING_YCBCR422;
	complete = id.rate.num && id.scan != NONE && id.sampling != NONE &&
		   (id.depth || !(bytes[0] & 0x80));
	if (complete)
		err = sdi_format_find_on(interface, id.width, id.height, id.scan, id.rate,
					 id.sampling, id.depth == 12 ? 12 : 10, &found);
	if (err && interface != SDI_INTERFACE_1G5)
		return sdi_fail(-ENOTSUP, "payload ID %02X %02X %02X %02X: %s", bytes[0], bytes[1],
				bytes[2], bytes[3], sdi_last_error());
	if (!complete || err || found->streams != id.streams)
		return sdi_fail(-ENOTSUP,
				"payload ID %02X %02X %02X %02X names no format%s; "
				"\"sdi-ctl payload-id\" explains it",
				bytes[0], bytes[1], bytes[2], bytes[3],
				interface == SDI_INTERFACE_1G5 ? " of ST 435-1" : "");
	*format = found;
	return 0;
}

const struct sdi_format *sdi_payload_id_whole(const struct sdi_format *quadrant,
					      const uint8_t bytes[4])
{
	const struct sdi_format *format;
	struct sdi_payload_id id;

	/* No 1080-line format has 4:2:0, so only the ID can say that. */
	if (sdi_payload_id_parse(bytes, &id) || id.sampling != SDI_SAMPLING_YCBCR420)
		id.sampling = quadrant->sampling;
	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++) {
		if (format->transport->quadrant_id == quadrant->transport->payload_id &&
		    sdi_interfaces[format->interface].id_means_2si &&
		    sdi_raster_equal(&format->raster, &quadrant->raster) &&
		    (int)format->sampling == id.sampling && format->depth == quadrant->depth)
			break;
	}
	return format;
}
