// SPDX-License-Identifier: MIT
/* Keeps the first error that FFmpeg logs on each thread. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#include "lib/media/log.h"

static _Thread_local char reason[512];
static _Thread_local unsigned int flags;

static unsigned int classify(const char *fmt)
{
	/* FFmpeg logs these as errors for files whose pictures are intact. */
	if (strstr(fmt, "unable to decode APP fields") || strstr(fmt, "mmco: unref short") ||
	    strstr(fmt, "number of reference frames") || strstr(fmt, "SEI type"))
		return 0;
	return FFMPEG_LOG_ERROR | (strstr(fmt, "Picture size") ? FFMPEG_LOG_TOO_LARGE : 0);
}

/* The NUT and MXF demuxers skip damage without calling it an error. */
static bool is_loss(int level, const char *fmt)
{
	return level <= AV_LOG_ERROR || strstr(fmt, "syncing from") ||
	       strstr(fmt, "edit unit sync lost");
}

static void tell_decoder(void *object, unsigned int found)
{
	const AVClass *class = object ? *(const AVClass **)object : NULL;
	const AVCodecContext *codec = object;

	if (class && class->parent_log_context_offset)
		codec = *(void **)((char *)object + class->parent_log_context_offset);
	if (codec && codec->av_class == avcodec_get_class() && codec->opaque &&
	    av_codec_is_decoder(codec->codec))
		atomic_fetch_or((atomic_uint *)codec->opaque, found);
}

static void __attribute__((format(printf, 3, 0)))
keep_first_error(void *object, int level, const char *fmt, va_list args)
{
	if (object && *(const AVClass **)object == avformat_get_class() && is_loss(level, fmt))
		flags |= FFMPEG_LOG_DEMUXER;
	if (level <= AV_LOG_ERROR) {
		flags |= classify(fmt);
		tell_decoder(object, classify(fmt));
	}
	if (level <= AV_LOG_ERROR && !reason[0]) {
		va_list copy;

		va_copy(copy, args);
		vsnprintf(reason, sizeof(reason), fmt, copy);
		va_end(copy);
		reason[strcspn(reason, "\r\n")] = '\0';
	}
	av_log_default_callback(object, level, fmt, args);
}

static void install(void)
{
	av_log_set_callback(keep_first_error);
}

void ffmpeg_log_clear(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, install);
	reason[0] = '\0';
	flags = 0;
}

unsigned int ffmpeg_log_flags(void)
{
	return flags;
}

const char *ffmpeg_log_reason(int error)
{
	if (!reason[0])
		av_strerror(error, reason, sizeof(reason));
	return reason;
}
