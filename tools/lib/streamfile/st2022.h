/* SPDX-License-Identifier: MIT */
/* SMPTE ST 2022-6: a stream's words, most significant bit first, in RTP packets. */
#ifndef TOOLS_STREAMFILE_ST2022_H
#define TOOLS_STREAMFILE_ST2022_H

#include "lib/streamfile/kind.h"

#define RTP_HEADER_BYTES 12
#define ST2022_HEADER_BYTES 8
#define ST2022_MEDIA_BYTES 1376

/* The header's FRAME and FRATE codes. */
struct st2022_video {
	uint8_t frame;
	uint8_t rate;
};

struct st2022_packet {
	uint16_t sequence;
	bool marker; /* it ends a frame */
	uint8_t frame_count;
	uint8_t media[ST2022_MEDIA_BYTES];
};

/* The single-link format that the codes name, or NULL. */
const struct sdi_format *st2022_format(struct st2022_video video);
/* The codes for one stream of a format. */
struct st2022_video st2022_codes(const struct sdi_format *format);

static inline size_t st2022_frame_bytes(const struct sdi_raster *raster)
{
	return (size_t)raster->lines * raster->line_words * 10 / 8;
}

/* The packets of one flow of a capture file, in the order captured. */
struct st2022_capture;

/* Takes over @input's file. */
int st2022_capture_open(struct stream_input *input, struct st2022_capture **capture);
void st2022_capture_close(struct st2022_capture *capture);
/* Returns 1, or 0 at the end. @format gets what the header names, if it names one. */
int st2022_capture_next(struct st2022_capture *capture, struct st2022_packet *packet,
			const struct sdi_format **format);

int st2022_open_source(struct stream_input *input, struct word_source **source);

/* An IPv4 address takes the first 4 bytes. */
struct udp_flow {
	int family;
	uint8_t from[16];
	uint8_t to[16];
	unsigned int port;
};

struct udp_datagram {
	struct udp_flow flow;
	const uint8_t *data;
	size_t size; /* as it was sent */
	size_t captured;
};

bool udp_knows_link(int link_type);
/* Whether a captured frame holds an unfragmented UDP datagram. */
bool udp_find(int link_type, const uint8_t *bytes, size_t size, struct udp_datagram *datagram);

static inline unsigned int get_be16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

#endif
