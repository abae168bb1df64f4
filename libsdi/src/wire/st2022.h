/* SPDX-License-Identifier: MIT */
/* SMPTE ST 2022-6 carries a cable's words, most significant bit first, in RTP datagrams. */
#ifndef SDI_WIRE_ST2022_H
#define SDI_WIRE_ST2022_H

#include "base/endian.h"
#include "format/format.h"
#include "wire/words.h"

/* The usual RTP payload type. It is a dynamic one, so an SDP file may name another. */
#define SDI_ST2022_PAYLOAD_TYPE 98
#define SDI_ST2022_MEDIA_BYTES 1376
/* With no optional field in either header. */
#define SDI_ST2022_DATAGRAM_BYTES (12 + 8 + SDI_ST2022_MEDIA_BYTES)

struct sdi_st2022_packet {
	uint32_t ssrc, timestamp;
	uint32_t video; /* the header's MAP, FRAME, FRATE and SAMPLE; 0 if it has none */
	uint16_t sequence;
	uint8_t frame_count;
	bool marker; /* it ends a frame */
	bool encrypted;
	const uint8_t *media;
	uint64_t arrival_ns; /* the caller's to set */
};

/* Whether a UDP payload is an ST 2022-6 media packet. If so, @packet points into @data. */
bool sdi_st2022_parse(const uint8_t *data, size_t size, struct sdi_st2022_packet *packet);
/*
 * The format with the fewest cables that has such a flow, or NULL if the header names none.
 * Returns -ENOTSUP if the media cannot be read.
 */
int sdi_st2022_format(const struct sdi_st2022_packet *packet, const struct sdi_format **format);
/* The rate that a packet's @video names, or 0/0. */
struct sdi_rate sdi_st2022_rate(uint32_t video);

/* 0, or -ENOTSUP with the way out if ST 2022-6 cannot carry the cables of @format. */
int sdi_st2022_check_format(const struct sdi_format *format);

/* Of one cable. */
static inline size_t sdi_st2022_frame_bytes(const struct sdi_format *format)
{
	return (size_t)format->raster.lines * format->raster.line_words *
	       sdi_format_cable_planes(format) * 10 / 8;
}

/* Takes SDI_ST2022_DATAGRAM_BYTES, and the time when they are due, in ticks from frame 0. */
typedef int sdi_st2022_send_fn(void *opaque, const uint8_t *datagram, uint64_t ticks);

struct sdi_st2022_sender {
	/* The caller may set these before the first word. The first two start at 0. */
	uint64_t frame;
	uint16_t sequence;
	uint8_t payload_type;

	/* The rest is private. */
	const struct sdi_format *format;
	sdi_st2022_send_fn *send;
	void *opaque;
	size_t size, frame_done; /* bytes of media in @datagram, and of this frame before it */
	uint32_t bits, bit_count;
	bool lost;
	uint8_t datagram[SDI_ST2022_DATAGRAM_BYTES];
};

void sdi_st2022_sender_init(struct sdi_st2022_sender *sender, const struct sdi_format *format,
			    uint32_t ssrc, sdi_st2022_send_fn *send, void *opaque);
/*
 * Send a cable's words, as sdi_multiplex_line() gives them, from line 1's EAV on. A datagram that
 * would hold SDI_WORD_UNKNOWN is left out. Returns 0, or the error of the send function.
 */
int sdi_st2022_send(struct sdi_st2022_sender *sender, const uint16_t *words, size_t count);
/* Send what is left of an unfinished frame. */
int sdi_st2022_send_end(struct sdi_st2022_sender *sender);

/* GCC makes a string instruction of a copy whose size it can bound, and libc's is much faster. */
static inline void *sdi_copy_media(void *to, const uint8_t *media, size_t size)
{
	__asm__("" : "+r"(size));
	return memcpy(to, media, size);
}

#endif
