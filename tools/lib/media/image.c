// SPDX-License-Identifier: MIT
/* Images, their tags, and their exchange with the pictures of items. */
#include "lib/media/compat.h"
#include "lib/media/image.h"

/* A tagged image has this address as its opaque pointer. */
static const char tagged_mark;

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

static void release_buffer(void *buffer, uint8_t *data)
{
	(void)data;
	buffer_unref(buffer);
}

enum fields image_fields(const AVFrame *image)
{
	if (!compat_is_interlaced(image))
		return FIELDS_NONE;
	return compat_is_top_first(image) ? FIELDS_TOP_FIRST : FIELDS_BOTTOM_FIRST;
}

void image_set_fields(AVFrame *image, enum fields fields)
{
	compat_set_fields(image, fields != FIELDS_NONE, fields == FIELDS_TOP_FIRST);
}

static struct picture_colour colour_of(const AVFrame *image)
{
	struct picture_colour colour = {
		.bt2020 = image->color_primaries == AVCOL_PRI_BT2020 ||
			  image->colorspace == AVCOL_SPC_BT2020_NCL,
		.full_range = image->color_range == AVCOL_RANGE_JPEG,
		.matrix = image->colorspace == AVCOL_SPC_UNSPECIFIED ? 0 : image->colorspace,
	};

	if (image->color_trc == AVCOL_TRC_ARIB_STD_B67)
		colour.transfer = SDI_TRANSFER_HLG;
	else if (image->color_trc == AVCOL_TRC_SMPTE2084)
		colour.transfer = SDI_TRANSFER_PQ;
	return colour;
}

static void set_tags(AVFrame *image, const struct sdi_format *format,
		     const struct picture_colour *colour)
{
	static const enum AVColorTransferCharacteristic transfers[] = {
		[SDI_TRANSFER_SDR] = AVCOL_TRC_BT709,
		[SDI_TRANSFER_HLG] = AVCOL_TRC_ARIB_STD_B67,
		[SDI_TRANSFER_PQ] = AVCOL_TRC_SMPTE2084,
	};
	enum sdi_sampling sampling = sdi_format_sampling(format);
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	bool xyz = sampling == SDI_SAMPLING_XYZ;

	image->color_trc = transfers[colour->transfer];
	image->color_primaries = colour->bt2020 ? AVCOL_PRI_BT2020 : AVCOL_PRI_BT709;
	image->colorspace = colour_matrix(colour);
	if (xyz || sampling == SDI_SAMPLING_RGB || sampling == SDI_SAMPLING_RGBA)
		image->colorspace = AVCOL_SPC_RGB;
	if (xyz) {
		image->color_primaries = AVCOL_PRI_SMPTE428;
		image->color_trc = AVCOL_TRC_SMPTE428;
	}
	image->color_range = colour->full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
	image->chroma_location = AVCHROMA_LOC_TOPLEFT;
	image->sample_aspect_ratio = (AVRational){ 1, 1 };
	image_set_fields(image, interlaced ? FIELDS_TOP_FIRST : FIELDS_NONE);
	image_set_tagged(image);
}

void image_tag(AVFrame *image, const struct sdi_format *format, const struct common_config *common)
{
	struct picture_colour colour = colour_of(image);

	colour_overrule(&colour, common);
	set_tags(image, format, &colour);
}

bool image_is_tagged(const AVFrame *image)
{
	return image->opaque == &tagged_mark;
}

void image_set_tagged(AVFrame *image)
{
	image->opaque = (void *)&tagged_mark;
}

static void release_image(void *data, size_t size)
{
	AVFrame *image = data;

	(void)size;
	av_frame_free(&image);
}

int image_to_item(const AVFrame *image, struct item *item)
{
	AVFrame *owner = av_frame_clone(image);
	struct picture picture = {
		.view.layout = picture_layout(item->format, image->format == PIXELS_V210),
		.colour = colour_of(image),
		.buffer = owner ? buffer_wrap(owner, 0, release_image) : NULL,
	};

	if (!picture.buffer)
		return tool_fail_memory();
	for (size_t i = 0; i < ARRAY_SIZE(picture.view.data); i++) {
		picture.view.data[i] = owner->data[i];
		picture.view.stride[i] = owner->linesize[i];
	}
	picture_unref(&item->picture);
	item->picture = picture;
	return 0;
}

AVFrame *image_from_item(const struct item *item)
{
	const struct picture *picture = &item->picture;
	struct buffer *buffer = picture->buffer;
	AVFrame *image;

	/* A picture that came from FFmpeg goes back with its own buffers and its side data. */
	if (buffer->release == release_image)
		return av_frame_clone(buffer->data);
	image = av_frame_alloc();
	if (image)
		image->buf[0] = av_buffer_create(buffer->data, buffer->size, release_buffer, buffer,
						 AV_BUFFER_FLAG_READONLY);
	if (!image || !image->buf[0]) {
		av_frame_free(&image);
		return NULL;
	}
	buffer_ref(buffer);
	image->format =
		picture->view.layout == SDI_LAYOUT_V210 ? PIXELS_V210 : format_pixels(item->format);
	image->width = (int)sdi_format_width(item->format);
	image->height = (int)sdi_format_height(item->format);
	for (size_t i = 0; i < ARRAY_SIZE(picture->view.data); i++) {
		image->data[i] = picture->view.data[i];
		image->linesize[i] = (int)picture->view.stride[i];
	}
	set_tags(image, item->format, &picture->colour);
	return image;
}
