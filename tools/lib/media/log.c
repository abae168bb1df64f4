// SPDX-License-Identifier: MIT
/* Keeps the first error that FFmpeg logs on each thread. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include <libavutil/error.h>
#include <libavutil/log.h>

#include "lib/media/log.h"

static _Thread_local char reason[512];

static void __attribute__((format(printf, 3, 0)))
keep_first_error(void *object, int level, const char *fmt, va_list args)
{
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
}

const char *ffmpeg_log_reason(int error)
{
	if (!reason[0])
		av_strerror(error, reason, sizeof(reason));
	return reason;
}
