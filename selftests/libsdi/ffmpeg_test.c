// SPDX-License-Identifier: GPL-2.0-only
/* Our layouts against FFmpeg's idea of them, sample for sample and in both directions. */
#include "kselftest_harness.h"

#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>

#include "codec_rig.h"

#define MAX_WIDTH 4096

FIXTURE(ffmpeg)
{
	struct codec_rig rig;
	const AVPixFmtDescriptor *pixels;
	AVFrame *frame;
};

FIXTURE_VARIANT(ffmpeg)
{
	const char *format;
	enum sdi_layout layout;
	const char *pixels;
	const char *codec; /* that makes the layout of those pixels, if they are not it */
	enum sdi_division division;
};

/* clang-format off */
#define CASE(name, format, layout, pixels, codec, division) \
	FIXTURE_VARIANT_ADD(ffmpeg, name) { format, SDI_LAYOUT_##layout, pixels, codec, SDI_DIVISION_##division }
CASE(v210_1280, "720p60", V210, "yuv422p10le", "v210", 2SI);
CASE(v210_1920, "1080i50", V210, "yuv422p10le", "v210", 2SI);
CASE(v210_2048, "2048x1080p24", V210, "yuv422p10le", "v210", 2SI);
CASE(v210_3840, "2160p30", V210, "yuv422p10le", "v210", 2SI);
CASE(v210_4096_square, "4096x2160p24", V210, "yuv422p10le", "v210", SQUARE);
CASE(r210, "1080p30:rgb-10", R210, "gbrp10le", "r210", 2SI);
CASE(yuv420p10, "2160p30:ycbcr420-10", PLANAR, "yuv420p10le", NULL, 2SI);
CASE(yuv422p12, "1080p30:ycbcr422-12", PLANAR, "yuv422p12le", NULL, 2SI);
CASE(yuva444p10, "1080p30:ycbcra444-10", PLANAR, "yuva444p10le", NULL, 2SI);
CASE(gbrp12, "1080p30:rgb-12", PLANAR, "gbrp12le", NULL, 2SI);
CASE(gbrap10, "1080p30:rgba-10", PLANAR, "gbrap10le", NULL, 2SI);
CASE(uyvy, "720p60", UYVY, "uyvy422", NULL, 2SI);
CASE(p010, "2160p30:ycbcr420-10", P010, "p010le", NULL, SQUARE);
CASE(p210, "720p60", P210, "p210le", NULL, 2SI);
CASE(bgra, "1080p30:rgba-10", BGRA, "bgra", NULL, 2SI);
CASE(rgb48, "1080p30:rgb-12", RGB48, "rgb48le", NULL, 2SI);
CASE(rgba64, "1080p30:rgba-10", RGBA64, "rgba64le", NULL, 2SI);
CASE(xyz12, "2048x1080p24:xyz-12", XYZ48, "xyz12le", NULL, 2SI);
/* clang-format on */

FIXTURE_SETUP(ffmpeg)
{
	codec_rig_open(&self->rig, variant->format, variant->division);
	self->frame = av_frame_alloc();
	ASSERT_NE(NULL, self->frame);
	self->frame->format = av_get_pix_fmt(variant->pixels);
	self->frame->width = (int)self->rig.format->width;
	self->frame->height = (int)self->rig.format->height;
	self->pixels = av_pix_fmt_desc_get(self->frame->format);
	ASSERT_EQ(0, av_frame_get_buffer(self->frame, 0));
	for (int i = 0; i < AV_NUM_DATA_POINTERS && self->frame->buf[i]; i++)
		memset(self->frame->buf[i]->data, 0, self->frame->buf[i]->size);
}

FIXTURE_TEARDOWN(ffmpeg)
{
	av_frame_free(&self->frame);
	codec_rig_close(&self->rig);
}

/* Have FFmpeg place the samples of @planar, which loses the low bits that it has no room for. */
static void place_samples(const struct sdi_format *format, const struct sdi_picture *planar,
			  const AVPixFmtDescriptor *pixels, AVFrame *frame)
{
	/* FFmpeg counts R G B, X Y Z and Y U V. */
	static const unsigned int planes[2][4] = { { 2, 0, 1, 3 }, { 0, 1, 2, 3 } };

	for (int c = 0; c < pixels->nb_components; c++) {
		unsigned int plane = planes[sdi_format_is_ycbcr(format)][c], rows;
		int spare = (int)format->depth - pixels->comp[c].depth;
		int down = spare > 0 ? spare : 0, up = spare < 0 ? -spare : 0;
		uint16_t line[MAX_WIDTH];
		size_t bytes;

		succeed(sdi_picture_plane_size(format, SDI_LAYOUT_PLANAR, plane, &bytes, &rows));
		for (unsigned int y = 0; y < rows; y++) {
			uint16_t *row = picture_row(planar, plane, y);

			for (size_t x = 0; x < bytes / 2; x++) {
				row[x] = row[x] >> down << down;
				line[x] = row[x] >> down << up;
			}
			av_write_image_line(line, frame->data, frame->linesize, pixels, 0, (int)y,
					    c, (int)bytes / 2);
		}
	}
}

static AVPacket *run_encoder(const char *name, const AVFrame *frame)
{
	const AVCodec *kind = avcodec_find_encoder_by_name(name);
	AVCodecContext *codec = avcodec_alloc_context3(kind);
	AVPacket *packet = av_packet_alloc();

	if (!codec || !packet)
		abort();
	codec->width = frame->width;
	codec->height = frame->height;
	codec->pix_fmt = frame->format;
	codec->time_base = (AVRational){ 1, 30 };
	if (avcodec_open2(codec, kind, NULL) || avcodec_send_frame(codec, frame) ||
	    avcodec_receive_packet(codec, packet))
		abort();
	avcodec_free_context(&codec);
	return packet;
}

TEST_F(ffmpeg, agrees)
{
	struct codec_rig *rig = &self->rig;
	struct sdi_picture *planar = codec_rig_noise(rig, 1),
			   theirs = { .layout = variant->layout };
	struct sdi_picture *ours = codec_rig_pictures(rig, variant->layout);
	struct sdi_picture *back = codec_rig_pictures(rig, SDI_LAYOUT_PLANAR);
	AVPacket *packet = NULL;

	place_samples(rig->format, planar, self->pixels, self->frame);
	for (int plane = 0; plane < 4; plane++) {
		theirs.data[plane] = self->frame->data[plane];
		theirs.stride[plane] = self->frame->linesize[plane];
	}
	if (variant->codec) {
		packet = run_encoder(variant->codec, self->frame);
		theirs.data[0] = packet->data;
		theirs.stride[0] = packet->size / self->frame->height;
		EXPECT_EQ(theirs.stride[0], ours->stride[0]);
	}

	succeed(sdi_encode(rig->encoder, rig->frame, 0, &theirs, NULL));
	succeed(sdi_decode(rig->decoder, rig->frame, back, NULL));
	EXPECT_TRUE(same_pictures(rig->format, planar, back));

	succeed(sdi_encode(rig->encoder, rig->frame, 0, planar, NULL));
	succeed(sdi_decode(rig->decoder, rig->frame, ours, NULL));
	EXPECT_TRUE(same_pictures(rig->format, &theirs, ours));
	av_packet_free(&packet);
}

TEST_HARNESS_MAIN
