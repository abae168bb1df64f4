/* SPDX-License-Identifier: MIT */
/* FFmpeg's reason for a failure, which it logs while it returns only a vague error number. */
#ifndef TOOLS_MEDIA_LOG_H
#define TOOLS_MEDIA_LOG_H

/* Forget what FFmpeg has logged on this thread. Call it before the work that may fail. */
void ffmpeg_log_clear(void);
/* The first error logged since then, as one line, or else the text of the AVERROR @error. */
const char *ffmpeg_log_reason(int error);

/* What FFmpeg has logged, as flags. Much damage shows in no other way. */
#define FFMPEG_LOG_ERROR 1U
#define FFMPEG_LOG_TOO_LARGE 2U /* a picture exceeds max_pixels */
#define FFMPEG_LOG_DEMUXER 4U /* a demuxer has met damage */

/*
 * The flags for this thread since ffmpeg_log_clear(). A decoder logs on threads of its own, so its
 * flags are also added to the atomic_uint that its opaque field points to, if it has one.
 */
unsigned int ffmpeg_log_flags(void);

#endif
