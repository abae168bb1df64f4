// SPDX-License-Identifier: MIT
/* The table of output containers. To add one, add a row. */
#include <libavutil/avstring.h>

#include "lib/cli/filename.h"
#include "lib/media/media.h"
#include "lib/media/write/container.h"

/*
 * A default codec keeps every sample, or else is what an editor would ask for. A muxer must hold
 * back at most a quarter of a second, since that is lost if a recording is killed.
 */
static const struct container containers[] = {
	{ .names = "mov",
	  .flags = CONTAINER_QUICKTIME | CONTAINER_REINDEX | CONTAINER_CEA608 | CONTAINER_UNSORTED |
		   CONTAINER_TIMECODE,
	  .codecs = { { "v210", AV_PIX_FMT_YUV422P10LE },
		      { "v210", AV_PIX_FMT_YUV420P10LE },
		      { "v410", AV_PIX_FMT_YUV444P10LE },
		      { "r210", AV_PIX_FMT_GBRP10LE },
		      { .name = "prores-xq" } } },
	{ .names = "mp4", .flags = CONTAINER_QUICKTIME | CONTAINER_SPEAKERS | CONTAINER_TIMECODE },
	{ .names = "ipod,3gp,3g2,psp,f4v", .flags = CONTAINER_QUICKTIME | CONTAINER_SPEAKERS },
	{ .names = "nut",
	  .flags = CONTAINER_RAW | CONTAINER_ST436 | CONTAINER_UNSORTED | CONTAINER_TRUNCATE |
		   CONTAINER_TAGS | CONTAINER_TIMECODE,
	  .codecs = { { .name = "rawvideo" } } },
	{ .names = "rawvideo",
	  .flags = CONTAINER_RAW | CONTAINER_TRUNCATE | CONTAINER_NO_COLOUR | CONTAINER_NO_FIELDS,
	  .codecs = { { .name = "rawvideo" } } },
	{ .names = "yuv4mpegpipe",
	  .flags = CONTAINER_TRUNCATE | CONTAINER_NO_COLOUR,
	  .codecs = { { .name = "wrapped_avframe" } } },
	{ .names = "matroska",
	  .flags = CONTAINER_TIMECODE,
	  .codecs = { { .name = "ffv1" } },
	  .options = "cluster_time_limit=250" },
	{ .names = "webm", .flags = CONTAINER_TIMECODE, .options = "cluster_time_limit=250" },
	{ .names = "avi",
	  .flags = CONTAINER_TIMECODE | CONTAINER_NO_COLOUR | CONTAINER_NO_FIELDS,
	  .codecs = { { "v210", AV_PIX_FMT_YUV422P10LE }, { .name = "ffv1" } } },
	{ .names = "mxf",
	  .flags = CONTAINER_MXF | CONTAINER_PCM | CONTAINER_ST436 | CONTAINER_TIMECODE,
	  .codecs = { { .name = "dnxhr" } } },
	{ .names = "wav", .options = "rf64=auto" },
	{ .names = "image2",
	  .flags = CONTAINER_IMAGES | CONTAINER_NO_COLOUR | CONTAINER_NO_FIELDS },
};

struct container container_of_name(const char *name)
{
	const char *extension = name_extension(name);
	struct container container = { 0 };
	const AVOutputFormat *muxer;
	char plain[40];

	/* Only the extension counts, because FFmpeg would read more into a % or a colon. */
	snprintf(plain, sizeof(plain), "file.%s",
		 !*extension && name_is_pipe(name) ? "nut" : extension);
	muxer = av_guess_format(NULL, plain, NULL);
	for (size_t i = 0; muxer && i < ARRAY_SIZE(containers); i++)
		if (av_match_name(muxer->name, containers[i].names))
			container = containers[i];
	if (container.flags & CONTAINER_IMAGES)
		container.codecs[0].name = avcodec_get_name(
			av_guess_codec(muxer, NULL, plain, NULL, AVMEDIA_TYPE_VIDEO));
	else if (muxer && (muxer->flags & AVFMT_NOFILE))
		muxer = NULL;
	container.muxer = muxer;
	return container;
}

const char *container_default_codec(const struct container *container, enum AVPixelFormat pixels)
{
	size_t i = 0;

	while (container->codecs[i].pixels && container->codecs[i].pixels != pixels)
		i++;
	return container->codecs[i].name;
}

bool writer_is_pictures(const char *name)
{
	return container_of_name(name).flags & CONTAINER_IMAGES;
}
