// SPDX-License-Identifier: MIT
#include <sys/mman.h>

#include <libavutil/imgutils.h>

#include "lib/media/filter/colour.h"
#include "lib/media/image.h"
#include "lib/pipeline/settings.h"

/* FFmpeg's routines may read a little past a picture's end. */
#define SLACK 4096

static char tagged_mark;

enum AVPixelFormat format_pixels(const struct sdi_format *format)
{
	static const enum AVPixelFormat pixels[][2] = {
		[SDI_SAMPLING_YCBCR420] = { AV_PIX_FMT_YUV420P10LE, AV_PIX_FMT_YUV420P12LE },
		[SDI_SAMPLING_YCBCR422] = { AV_PIX_FMT_YUV422P10LE, AV_PIX_FMT_YUV422P12LE },
		[SDI_SAMPLING_YCBCR444] = { AV_PIX_FMT_YUV444P10LE, AV_PIX_FMT_YUV444P12LE },
		[SDI_SAMPLING_YCBCRA444] = { AV_PIX_FMT_YUVA444P10LE, AV_PIX_FMT_YUVA444P12LE },
		[SDI_SAMPLING_RGB] = { AV_PIX_FMT_GBRP10LE, AV_PIX_FMT_GBRP12LE },
		[SDI_SAMPLING_RGBA] = { AV_PIX_FMT_GBRAP10LE, AV_PIX_FMT_GBRAP12LE },
		[SDI_SAMPLING_XYZ] = { AV_PIX_FMT_XYZ12LE, AV_PIX_FMT_XYZ12LE },
	};

	return pixels[sdi_format_sampling(format)][sdi_format_depth(format) == 12];
}

AVRational format_rate(const struct sdi_format *format)
{
	struct sdi_rate rate = sdi_format_rate(format);

	return (AVRational){ (int)rate.num, (int)rate.den };
}

int v210_stride(int width)
{
	return (width + 47) / 48 * 128;
}

static void unmap(void *size, uint8_t *data)
{
	munmap(data, (uintptr_t)size);
}

/* Zeroed, aligned for libsdi's fastest stores, and in huge pages if the system has them. */
static AVBufferRef *map(size_t size)
{
	void *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	AVBufferRef *buffer;

	if (data == MAP_FAILED)
		return NULL;
	madvise(data, size, MADV_HUGEPAGE);
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	buffer = av_buffer_create(data, size, unmap, (void *)(uintptr_t)size, 0);
	if (!buffer)
		munmap(data, size);
	return buffer;
}

AVFrame *image_new(struct image_pool *pool, enum AVPixelFormat pixels, int width, int height)
{
	size_t size = pixels == PIXELS_V210 ? v210_stride(width) * height :
					      av_image_get_buffer_size(pixels, width, height, 1);
	AVFrame *image = av_frame_alloc();

	if (pool->size != size) {
		av_buffer_pool_uninit(&pool->buffers);
		pool->buffers = av_buffer_pool_init(size + SLACK, map);
		pool->size = size;
	}
	if (image && pool->buffers)
		image->buf[0] = av_buffer_pool_get(pool->buffers);
	if (!image || !image->buf[0]) {
		av_frame_free(&image);
		return NULL;
	}
	image->format = pixels;
	image->width = width;
	image->height = height;
	image->data[0] = image->buf[0]->data;
	if (pixels == PIXELS_V210)
		image->linesize[0] = v210_stride(width);
	else
		av_image_fill_arrays(image->data, image->linesize, image->buf[0]->data, pixels,
				     width, height, 1);
	return image;
}

/* A frame with no lines decodes to black, in every layout. */
AVFrame *image_new_black(const AVFrame *like, const struct sdi_format *format)
{
	const struct sdi_decoder_config config = { .format = format };
	const struct sdi_completion nothing = { 0 };
	struct image_pool pool = { 0 };
	AVFrame *image = image_new(&pool, like->format, like->width, like->height);
	struct sdi_decoder *decoder = NULL;
	struct sdi_frame *frame = NULL;
	struct sdi_picture pictures[2];

	if (image)
		pictures[0] = pictures[1] = image_picture(image);
	if (!image || av_frame_copy_props(image, like) < 0 || sdi_decoder_new(&config, &decoder) ||
	    sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format), &frame) ||
	    sdi_frame_set_completion(frame, &nothing) || sdi_decode(decoder, frame, pictures, NULL))
		av_frame_free(&image);
	sdi_frame_free(frame);
	sdi_decoder_free(decoder);
	image_pool_free(&pool);
	return image;
}

void image_pool_free(struct image_pool *pool)
{
	av_buffer_pool_uninit(&pool->buffers);
	pool->size = 0;
}

struct sdi_picture image_picture(const AVFrame *image)
{
	struct sdi_picture picture = { .layout = SDI_LAYOUT_PLANAR };

	if (image->format == PIXELS_V210)
		picture.layout = SDI_LAYOUT_V210;
	else if (image->format == AV_PIX_FMT_XYZ12LE)
		picture.layout = SDI_LAYOUT_XYZ48;
	for (size_t i = 0; i < ARRAY_SIZE(picture.data); i++) {
		picture.data[i] = image->data[i];
		picture.stride[i] = image->linesize[i];
	}
	return picture;
}

#ifdef AV_FRAME_FLAG_INTERLACED
enum fields image_fields(const AVFrame *image)
{
	if (!(image->flags & AV_FRAME_FLAG_INTERLACED))
		return FIELDS_NONE;
	return image->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST ? FIELDS_TOP_FIRST :
							      FIELDS_BOTTOM_FIRST;
}

void image_set_fields(AVFrame *image, enum fields fields)
{
	image->flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
	if (fields != FIELDS_NONE)
		image->flags |= AV_FRAME_FLAG_INTERLACED;
	if (fields == FIELDS_TOP_FIRST)
		image->flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
}
#else
enum fields image_fields(const AVFrame *image)
{
	if (!image->interlaced_frame)
		return FIELDS_NONE;
	return image->top_field_first ? FIELDS_TOP_FIRST : FIELDS_BOTTOM_FIRST;
}

void image_set_fields(AVFrame *image, enum fields fields)
{
	image->interlaced_frame = fields != FIELDS_NONE;
	image->top_field_first = fields == FIELDS_TOP_FIRST;
}
#endif

static void set_transfer(AVFrame *image, int transfer)
{
	if (transfer == SDI_TRANSFER_HLG)
		image->color_trc = AVCOL_TRC_ARIB_STD_B67;
	else if (transfer == SDI_TRANSFER_PQ)
		image->color_trc = AVCOL_TRC_SMPTE2084;
	else if (transfer == SDI_TRANSFER_SDR)
		image->color_trc = AVCOL_TRC_BT709;
}

static enum sdi_transfer transfer_of(const AVFrame *image)
{
	if (image->color_trc == AVCOL_TRC_ARIB_STD_B67)
		return SDI_TRANSFER_HLG;
	return image->color_trc == AVCOL_TRC_SMPTE2084 ? SDI_TRANSFER_PQ : SDI_TRANSFER_SDR;
}

void image_tag(AVFrame *image, const struct sdi_format *format)
{
	enum family family = pixels_family(format_pixels(format));
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	bool wide = image->color_primaries == AVCOL_PRI_BT2020 ||
		    image->colorspace == AVCOL_SPC_BT2020_NCL;

	if (settings.colorimetry != UNSET)
		wide = settings.colorimetry;
	set_transfer(image,
		     settings.transfer == UNSET ? (int)transfer_of(image) : settings.transfer);
	image->color_primaries = wide ? AVCOL_PRI_BT2020 : AVCOL_PRI_BT709;
	if (family != FAMILY_YCBCR)
		image->colorspace = AVCOL_SPC_RGB;
	else if (image->colorspace == AVCOL_SPC_UNSPECIFIED || settings.colorimetry != UNSET)
		image->colorspace = wide ? AVCOL_SPC_BT2020_NCL : AVCOL_SPC_BT709;
	if (family == FAMILY_XYZ) {
		image->color_primaries = AVCOL_PRI_SMPTE428;
		image->color_trc = AVCOL_TRC_SMPTE428;
	}
	if (image->color_range != AVCOL_RANGE_JPEG)
		image->color_range = AVCOL_RANGE_MPEG;
	image->chroma_location = AVCHROMA_LOC_TOPLEFT;
	image->sample_aspect_ratio = (AVRational){ 1, 1 };
	image_set_fields(image, interlaced ? FIELDS_TOP_FIRST : FIELDS_NONE);
	image_set_tagged(image);
}

bool image_is_tagged(const AVFrame *image)
{
	return image->opaque == &tagged_mark;
}

void image_set_tagged(AVFrame *image)
{
	image->opaque = &tagged_mark;
}

void image_read_payload_id(AVFrame *image, const struct sdi_frame *frame)
{
	struct sdi_payload_id id;
	uint8_t bytes[4];

	if (sdi_frame_payload_id(frame, 0, bytes) < 0 || sdi_payload_id_parse(bytes, &id) < 0)
		return;
	set_transfer(image, id.transfer);
	if (id.colorimetry == SDI_COLORIMETRY_BT2020)
		image->color_primaries = AVCOL_PRI_BT2020;
	if (id.flags & SDI_PAYLOAD_FULL_RANGE)
		image->color_range = AVCOL_RANGE_JPEG;
}

struct sdi_payload_id_config image_payload_id(const AVFrame *image, const struct sdi_format *format)
{
	struct sdi_payload_id_config id = settings.payload_id;
	bool wide = image->color_primaries == AVCOL_PRI_BT2020;

	id.override &= (1U << sdi_format_streams(format)) - 1;
	if (sdi_payload_id_has_color(format)) {
		id.transfer = transfer_of(image);
		id.colorimetry = wide ? SDI_COLORIMETRY_BT2020 : SDI_COLORIMETRY_BT709;
	} else if (wide || transfer_of(image) != SDI_TRANSFER_SDR) {
		cli_note(
			"the payload ID of %s cannot say HLG, PQ or BT.2020, so the receiver must be told",
			sdi_format_name(format));
	}
	return id;
}
