// SPDX-License-Identifier: GPL-2.0-only
/* FFmpeg's v210 codec, which packs ten bits but makes no raster and no CRC. It gets our buffers. */
#include <stdlib.h>

#include <libavcodec/avcodec.h>

#include "bench.h"
#include "lib/cli/message.h"

struct peer {
	struct stock *stock;
	struct pool *spare;
	size_t packet_bytes;
	AVCodecContext *encoder;
	AVCodecContext *decoder;
	AVFrame *frame;
	AVPacket *packet;
};

static void must_av(int result)
{
	if (result < 0)
		exit(cli_fail("FFmpeg's v210 codec failed: %s", av_err2str(result)));
}

static void keep(void *opaque, uint8_t *data)
{
}

static AVBufferRef *borrow(void *memory, size_t bytes)
{
	return must_have(av_buffer_create(memory, bytes, keep, NULL, 0));
}

static void lend_packet(struct peer *peer, AVPacket *packet)
{
	size_t bytes = peer->packet_bytes + AV_INPUT_BUFFER_PADDING_SIZE;

	packet->data = pool_take(peer->spare, bytes);
	packet->buf = borrow(packet->data, bytes);
}

static int get_packet(AVCodecContext *codec, AVPacket *packet, int flags)
{
	lend_packet(codec->opaque, packet);
	return 0;
}

/* Spare memory, with the planes where they are in a picture of the stock. */
static int get_frame(AVCodecContext *codec, AVFrame *frame, int flags)
{
	struct peer *peer = codec->opaque;
	const struct sdi_picture *like = peer->stock->pictures;
	/* The decoder writes a little past a row's end. */
	size_t bytes = peer->stock->picture_bytes + AV_INPUT_BUFFER_PADDING_SIZE;
	uint8_t *memory = pool_take(peer->spare, bytes);

	for (int plane = 0; plane < 3; plane++) {
		frame->data[plane] =
			memory + ((uint8_t *)like->data[plane] - (uint8_t *)like->data[0]);
		frame->linesize[plane] = (int)like->stride[plane];
	}
	frame->buf[0] = borrow(memory, bytes);
	return 0;
}

static AVCodecContext *open_codec(struct peer *peer, const AVCodec *kind)
{
	AVCodecContext *codec;

	if (!kind)
		exit(cli_fail("this FFmpeg was built without v210"));
	codec = must_have(avcodec_alloc_context3(kind));
	codec->width = (int)peer->stock->of.format->width;
	codec->height = (int)peer->stock->of.format->height;
	codec->pix_fmt = AV_PIX_FMT_YUV422P10;
	codec->time_base = (AVRational){ 1, 30 };
	codec->thread_count = 1;
	codec->thread_type = 0;
	codec->opaque = peer;
	codec->get_encode_buffer = get_packet;
	codec->get_buffer2 = get_frame;
	must_av(avcodec_open2(codec, kind, NULL));
	return codec;
}

struct peer *peer_new(struct stock *stock, struct pool *spare)
{
	struct peer *peer = must_have(calloc(1, sizeof(*peer)));
	unsigned int rows;

	peer->stock = stock;
	peer->spare = spare;
	must(sdi_picture_plane_size(stock->of.format, SDI_LAYOUT_V210, 0, &peer->packet_bytes,
				    &rows));
	peer->packet_bytes *= rows;
	peer->encoder = open_codec(peer, avcodec_find_encoder(AV_CODEC_ID_V210));
	peer->decoder = open_codec(peer, avcodec_find_decoder(AV_CODEC_ID_V210));
	peer->frame = must_have(av_frame_alloc());
	peer->packet = must_have(av_packet_alloc());
	return peer;
}

void peer_free(struct peer *peer)
{
	if (!peer)
		return;
	avcodec_free_context(&peer->encoder);
	avcodec_free_context(&peer->decoder);
	av_frame_free(&peer->frame);
	av_packet_free(&peer->packet);
	free(peer);
}

void peer_encode(void *context)
{
	struct peer *peer = context;
	const struct sdi_picture *pictures = stock_pictures(peer->stock);
	AVFrame *frame = peer->frame;

	for (unsigned int slot = 0; slot < peer->stock->of.format->slots; slot++) {
		frame->width = peer->encoder->width;
		frame->height = peer->encoder->height;
		frame->format = peer->encoder->pix_fmt;
		for (int plane = 0; plane < 3; plane++) {
			frame->data[plane] = pictures[slot].data[plane];
			frame->linesize[plane] = (int)pictures[slot].stride[plane];
		}
		frame->buf[0] = borrow(frame->data[0], peer->stock->picture_bytes);
		must_av(avcodec_send_frame(peer->encoder, frame));
		must_av(avcodec_receive_packet(peer->encoder, peer->packet));
		av_frame_unref(frame);
		av_packet_unref(peer->packet);
	}
}

/* Any bytes are valid v210, and take the same time. */
void peer_decode(void *context)
{
	struct peer *peer = context;

	for (unsigned int slot = 0; slot < peer->stock->of.format->slots; slot++) {
		lend_packet(peer, peer->packet);
		peer->packet->size = (int)peer->packet_bytes;
		must_av(avcodec_send_packet(peer->decoder, peer->packet));
		must_av(avcodec_receive_frame(peer->decoder, peer->frame));
		av_frame_unref(peer->frame);
		av_packet_unref(peer->packet);
	}
}
