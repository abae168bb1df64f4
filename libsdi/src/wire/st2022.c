// SPDX-License-Identifier: MIT
/* The headers of ST 2022-6 datagrams, and making datagrams from words. */
#include "base/error.h"
#include "line/bits.h"
#include "wire/st2022.h"

#define RTP_BYTES 12
#define HEADER_BYTES 8
/* The most words that are packed at once. */
#define RUN_WORDS 4096

enum map {
	MAP_DIRECT,
	MAP_DUAL_LINK,
	MAP_DUAL_STREAM
};

#define SAMPLE_MASK 0xfu

/* The header's FRAME and FRATE codes. */
static const struct {
	uint8_t code;
	unsigned int width, height;
	enum sdi_scan scan;
} frames[] = {
	{ 0x20, 1920, 1080, SDI_SCAN_INTERLACED }, { 0x21, 1920, 1080, SDI_SCAN_PROGRESSIVE },
	{ 0x22, 1920, 1080, SDI_SCAN_PSF },	   { 0x23, 2048, 1080, SDI_SCAN_PROGRESSIVE },
	{ 0x24, 2048, 1080, SDI_SCAN_PSF },	   { 0x30, 1280, 720, SDI_SCAN_PROGRESSIVE },
};

static const struct {
	uint8_t code;
	struct sdi_rate rate;
} rates[] = {
	{ 0x10, { 60, 1 } },	   { 0x11, { 60000, 1001 } }, { 0x12, { 50, 1 } },
	{ 0x14, { 48, 1 } },	   { 0x15, { 48000, 1001 } }, { 0x16, { 30, 1 } },
	{ 0x17, { 30000, 1001 } }, { 0x18, { 25, 1 } },	      { 0x1a, { 24, 1 } },
	{ 0x1b, { 24000, 1001 } },
};

static uint32_t codes(enum map map, const struct sdi_format *format, enum sdi_scan scan,
		      unsigned int pictures, unsigned int sample)
{
	uint32_t video = (uint32_t)map << 20 | sample;

	for (size_t f = 0; f < ARRAY_SIZE(frames); f++)
		if (2 * frames[f].width == format->raster.active_words && frames[f].scan == scan)
			video |= (uint32_t)frames[f].code << 12;
	for (size_t r = 0; r < ARRAY_SIZE(rates); r++)
		if ((uint64_t)format->rate.num * rates[r].rate.den ==
		    (uint64_t)format->rate.den * rates[r].rate.num * pictures)
			video |= (uint32_t)rates[r].code << 4;
	return video;
}

/* The codes of one plane, which has the shape of 4:2:2 at 10 bits whatever it carries. */
static uint32_t plane_codes(enum map map, const struct sdi_format *format)
{
	enum sdi_scan scan = format->scan;

	/* Two pictures a frame travel in the two fields of an interlaced raster. */
	if (format->slots == 2)
		scan = format->raster.active_words == 2 * 1920 ? SDI_SCAN_INTERLACED : SDI_SCAN_PSF;
	return codes(map, format, scan, format->slots, 1);
}

/* The codes of one cable. With a dual link on it, they describe the picture that the two carry. */
static uint32_t cable_codes(const struct sdi_format *format)
{
	unsigned int sample = format->sampling <= SDI_SAMPLING_YCBCR422 ? 1 : 2;

	if (sdi_format_cable_planes(format) == 1)
		return plane_codes(MAP_DIRECT, format);
	if (format->interface == SDI_INTERFACE_DUAL_3G)
		return plane_codes(MAP_DUAL_STREAM, format);
	sample += sdi_format_has_alpha(format) + (format->depth == 12 ? 4 : 0);
	return codes(MAP_DUAL_LINK, format, format->scan, 1, sample);
}

static bool is_carried(const struct sdi_format *format)
{
	return sdi_format_cable_planes(format) < SDI_MAX_CABLE_PLANES;
}

int sdi_st2022_check_format(const struct sdi_format *format)
{
	if (is_carried(format))
		return 0;
	return sdi_fail(
		-ENOTSUP,
		"ST 2022-6 carries up to 3G, so not %s; use @%s, which has a flow for each cable",
		format->name, format->interface == SDI_INTERFACE_6G ? "dual-3g" : "quad-3g-a");
}

struct sdi_rate sdi_st2022_rate(uint32_t video)
{
	for (size_t r = 0; r < ARRAY_SIZE(rates); r++)
		if (rates[r].code == (video >> 4 & 0xff))
			return rates[r].rate;
	return (struct sdi_rate){ 0 };
}

/* Senders differ on level B: some describe its links, and not their picture. */
int sdi_st2022_format(const struct sdi_st2022_packet *packet, const struct sdi_format **format)
{
	uint32_t video = packet->video, loose = (video & ~SAMPLE_MASK) | 1;
	const struct sdi_format *each;

	*format = NULL;
	if (packet->encrypted)
		return sdi_fail(-ENOTSUP, "the flow is encrypted");
	if (!(video >> 12))
		return 0;
	for (unsigned int i = 0; (each = sdi_format_all_at(i)); i++) {
		bool dual_link = each->interface == SDI_INTERFACE_3G_B;

		if (!is_carried(each) || each->sampling == SDI_SAMPLING_YCBCR420 ||
		    (sdi_format_cables(each) > 1 && each->interface != SDI_INTERFACE_DUAL_3G))
			continue;
		if (cable_codes(each) == (dual_link ? video : loose)) {
			*format = each;
			return 0;
		}
		if (!*format && dual_link && plane_codes(MAP_DUAL_LINK, each) == loose)
			*format = each;
	}
	if (*format)
		return 0;
	return sdi_fail(
		-ENOTSUP,
		"the flow (MAP %X, FRAME %02X, FRATE %02X) is not a 1.5 Gb/s stream, nor a 3G one that is known",
		video >> 20, video >> 12 & 0xff, video >> 4 & 0xff);
}

/* FEC packets have a header of their own before the same payload, so their length rules them out. */
bool sdi_st2022_parse(const uint8_t *data, size_t size, struct sdi_st2022_packet *packet)
{
	const uint8_t *header;
	size_t at = RTP_BYTES;

	if (size < SDI_ST2022_DATAGRAM_BYTES || data[0] >> 6 != 2)
		return false;
	at += (size_t)4 * (data[0] & 0xf);
	if (data[0] & 0x10)
		at += 4 + (size_t)4 * sdi_get_be16(data + at + 2);
	if (data[0] & 0x20)
		size -= data[size - 1];
	if (at + HEADER_BYTES > size)
		return false;
	header = data + at;
	at += HEADER_BYTES + (size_t)4 * (header[0] >> 4);
	if (sdi_get_be16(header + 2) >> 5 & 0xf)
		at += 4;
	*packet = (struct sdi_st2022_packet){
		.sequence = sdi_get_be16(data + 2),
		.timestamp = sdi_get_be32(data + 4),
		.ssrc = sdi_get_be32(data + 8),
		.marker = data[1] >> 7,
		.frame_count = header[1],
		.encrypted = header[2] & 0x30,
		.video = header[0] & 0x08 ? sdi_get_be32(header + 4) >> 8 : 0,
		.media = data + size - SDI_ST2022_MEDIA_BYTES,
	};
	return at + SDI_ST2022_MEDIA_BYTES == size;
}

void sdi_st2022_sender_init(struct sdi_st2022_sender *sender, const struct sdi_format *format,
			    uint32_t ssrc, sdi_st2022_send_fn *send, void *opaque)
{
	*sender = (struct sdi_st2022_sender){ .format = format, .send = send, .opaque = opaque };
	sender->payload_type = SDI_ST2022_PAYLOAD_TYPE;
	sender->datagram[0] = 0x80;
	sdi_put_be32(sender->datagram + 8, ssrc);
	sender->datagram[RTP_BYTES] = 0x08;
	sdi_put_be32(sender->datagram + RTP_BYTES + 4, cable_codes(format) << 8);
}

static int send_packet(struct sdi_st2022_sender *sender, bool marker)
{
	uint64_t half_ticks = sdi_raster_half_ticks(&sender->format->raster);
	uint64_t into = sender->frame_done * half_ticks / sdi_st2022_frame_bytes(sender->format);
	uint64_t ticks = (sender->frame * half_ticks + into) / 2;
	uint8_t *datagram = sender->datagram;
	int err;

	memset(datagram + RTP_BYTES + HEADER_BYTES + sender->size, 0,
	       SDI_ST2022_MEDIA_BYTES - sender->size);
	datagram[1] = marker << 7 | sender->payload_type;
	sdi_put_be16(datagram + 2, sender->sequence++);
	sdi_put_be32(datagram + 4, ticks);
	datagram[RTP_BYTES + 1] = sender->frame;
	err = sender->lost ? 0 : sender->send(sender->opaque, datagram, ticks);
	sender->frame += marker;
	sender->frame_done = marker ? 0 : sender->frame_done + sender->size;
	sender->size = 0;
	sender->lost = false;
	return err;
}

/* Frames end by the count of bytes, as a gateway's do, whatever the lengths of the lines. */
static int send_bytes(struct sdi_st2022_sender *sender, const uint8_t *bytes, size_t size,
		      bool lost)
{
	uint8_t *media = sender->datagram + RTP_BYTES + HEADER_BYTES;
	size_t frame_bytes = sdi_st2022_frame_bytes(sender->format);
	int err = 0;

	while (size && !err) {
		size_t left = frame_bytes - sender->frame_done;
		size_t full = left < SDI_ST2022_MEDIA_BYTES ? left : SDI_ST2022_MEDIA_BYTES;
		size_t part = size < full - sender->size ? size : full - sender->size;

		memcpy(media + sender->size, bytes, part);
		sender->size += part;
		sender->lost |= lost;
		bytes += part;
		size -= part;
		if (sender->size == full)
			err = send_packet(sender, full == left);
	}
	return err;
}

static int send_word(struct sdi_st2022_sender *sender, uint16_t word)
{
	uint8_t bytes[2];
	size_t size = 0;

	sender->bits = sender->bits << 10 | (word & 0x3ff);
	for (sender->bit_count += 10; sender->bit_count >= 8; sender->bit_count -= 8)
		bytes[size++] = sender->bits >> (sender->bit_count - 8);
	return send_bytes(sender, bytes, size, word >= SDI_WORD_UNKNOWN);
}

/* Pack whole groups. The last step is padded, since the routines read all of a step. */
static bool pack_known(const uint16_t *words, size_t count, uint8_t *bytes)
{
	const struct sdi_bits_ops *ops = sdi_bits_ops(sdi_cpu_level());
	size_t whole = count / SDI_STEP_WORDS * SDI_STEP_WORDS;
	uint16_t all = ops->pack_msb(words, whole, bytes);
	uint16_t last[SDI_STEP_WORDS] = { 0 };

	memcpy(last, words + whole, (count - whole) * sizeof(*words));
	all |= ops->pack_msb(last, SDI_STEP_WORDS,
			     bytes + whole / SDI_GROUP_WORDS * SDI_GROUP_BYTES);
	return all < SDI_WORD_UNKNOWN;
}

int sdi_st2022_send(struct sdi_st2022_sender *sender, const uint16_t *words, size_t count)
{
	uint8_t bytes[RUN_WORDS / SDI_GROUP_WORDS * SDI_GROUP_BYTES + 2 * SDI_STEP_BYTES];
	int err = 0;

	while (count && !err) {
		size_t run = count < RUN_WORDS ? count : RUN_WORDS;

		run = sender->bit_count || run < SDI_GROUP_WORDS ? 1 : run - run % SDI_GROUP_WORDS;
		if (run > 1 && pack_known(words, run, bytes)) {
			err = send_bytes(sender, bytes, run / SDI_GROUP_WORDS * SDI_GROUP_BYTES,
					 false);
		} else {
			for (size_t i = 0; i < run && !err; i++)
				err = send_word(sender, words[i]);
		}
		words += run;
		count -= run;
	}
	return err;
}

int sdi_st2022_send_end(struct sdi_st2022_sender *sender)
{
	if (sender->bit_count)
		sender->datagram[RTP_BYTES + HEADER_BYTES + sender->size++] =
			sender->bits << (8 - sender->bit_count);
	sender->bit_count = 0;
	return sender->size ? send_packet(sender, true) : 0;
}
