// SPDX-License-Identifier: MIT
/* The tables that join lib/media to the pipeline, and the set-up of FFmpeg. */
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/media/media.h"
#include "lib/media/read/demux.h"

#define HUGE_HEAP_BYTES (256 << 20)

const struct media_reader media_reader = {
	.has_signature = demux_has_signature,
	.open = clip_open,
	.filter = filter_source,
	.resample = resample_source,
};

const struct media_writer media_writer = {
	.check = writer_check,
	.is_pictures = writer_is_pictures,
	.open_movie = muxer_sink_open,
	.open_pictures = image_sink_open,
};

/*
 * FFmpeg allocates each packet anew. Left alone, glibc would map and unmap every uncompressed
 * picture, and the page faults would cost more than formatting it. So the heap is never given
 * back, and its first part is marked for huge pages. That part costs no memory until it is used.
 */
static void tune_heap(void)
{
#if defined(M_ARENA_MAX) && !defined(__SANITIZE_ADDRESS__)
	void *room;

	mallopt(M_ARENA_MAX, 1);
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, 512 << 20);
	room = aligned_alloc(sysconf(_SC_PAGESIZE), HUGE_HEAP_BYTES);
	if (room)
		madvise(room, HUGE_HEAP_BYTES, MADV_HUGEPAGE);
	free(room);
#endif
}

void media_init(void)
{
	/* A failure is one line of ours. FFmpeg's own account is for those who ask. */
	av_log_set_level(getenv("SDI_FFMPEG_LOG") ? AV_LOG_VERBOSE : AV_LOG_QUIET);
	tune_heap();
}
