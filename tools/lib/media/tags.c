// SPDX-License-Identifier: MIT
/* Writes and reads the SDI format and the colour in a track's metadata. */
#include <string.h>

#include <libavutil/pixdesc.h>

#include "lib/media/tags.h"

/* FFmpeg copies a track's metadata whatever it does to the pictures, but replaces this entry. */
#define ENCODER "libsdi"

int tags_write(AVDictionary **metadata, const AVFrame *image, const struct sdi_format *format)
{
	const char *const tags[][2] = {
		{ "encoder", ENCODER },
		{ "sdi_format", sdi_format_name(format) },
		{ "sdi_range", av_color_range_name(image->color_range) },
		{ "sdi_matrix", av_color_space_name(image->colorspace) },
		{ "sdi_primaries", av_color_primaries_name(image->color_primaries) },
		{ "sdi_transfer", av_color_transfer_name(image->color_trc) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		if (av_dict_set(metadata, tags[i][0], tags[i][1], 0) < 0)
			return tool_fail_memory();
	return 0;
}

const char *tags_get(const AVDictionary *metadata, const char *key)
{
	const AVDictionaryEntry *entry = av_dict_get(metadata, key, NULL, 0);

	return entry ? entry->value : "";
}

const struct sdi_format *tags_read(const AVDictionary *metadata, AVFrame *image)
{
	int range = av_color_range_from_name(tags_get(metadata, "sdi_range"));
	int matrix = av_color_space_from_name(tags_get(metadata, "sdi_matrix"));
	int primaries = av_color_primaries_from_name(tags_get(metadata, "sdi_primaries"));
	int transfer = av_color_transfer_from_name(tags_get(metadata, "sdi_transfer"));
	const struct sdi_format *format;

	if (strcmp(tags_get(metadata, "encoder"), ENCODER) != 0 || range < 0 || matrix < 0 ||
	    primaries < 0 || transfer < 0 ||
	    sdi_format_parse(tags_get(metadata, "sdi_format"), &format) < 0)
		return NULL;
	image->color_range = range;
	image->colorspace = matrix;
	image->color_primaries = primaries;
	image->color_trc = transfer;
	image->chroma_location = AVCHROMA_LOC_TOPLEFT;
	image_set_fields(image, sdi_format_scan(format) == SDI_SCAN_INTERLACED ? FIELDS_TOP_FIRST :
										 FIELDS_NONE);
	image_set_tagged(image);
	return format;
}
