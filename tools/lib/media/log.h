/* SPDX-License-Identifier: MIT */
/* FFmpeg's reason for a failure, which it logs while it returns only a vague error number. */
#ifndef TOOLS_MEDIA_LOG_H
#define TOOLS_MEDIA_LOG_H

/* Forget what FFmpeg has logged on this thread. Call it before the work that may fail. */
void ffmpeg_log_clear(void);
/* The first error logged since then, as one line, or else the text of the AVERROR @error. */
const char *ffmpeg_log_reason(int error);

#endif
