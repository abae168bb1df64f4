/* SPDX-License-Identifier: MIT */
/* The frame, as the layers above reach into it. */
#ifndef SDI_FRAME_FRAME_H
#define SDI_FRAME_FRAME_H

#include <sdi/format.h>
#include <sdi/frame.h>

#include "format/raster.h"

#define SDI_BLANKING_CACHE_SIZE 16384
#define SDI_PLANE_ALIGNMENT 4096U

struct sdi_frame {
	uint8_t *memory;
	bool owns_memory;
	bool lent; /* it belongs to a port or a file, so sdi_frame_free() leaves it alone */
	struct sdi_raster raster;
	struct sdi_geometry geometry;
	struct sdi_completion completion;
	/*
	 * What the encoder left in the planes, so that it need not write blanking again. Only the
	 * codec knows the format of this cache. Whoever else changes the planes clears
	 * @blanking_cached.
	 */
	bool blanking_cached;
	_Alignas(8) uint8_t blanking_cache[SDI_BLANKING_CACHE_SIZE];
};

/* The geometry of frames that libsdi lays out itself. */
void sdi_geometry_init(struct sdi_geometry *geometry, const struct sdi_raster *raster,
		       unsigned int planes);

/* 0, or -EINVAL unless the planes fit @raster and the buffer, and do not overlap. */
int sdi_geometry_check(const struct sdi_geometry *geometry, const struct sdi_raster *raster);

/* 0, or -EINVAL unless the frame has the raster of @format and a plane for each of its streams. */
int sdi_frame_check_format(const struct sdi_frame *frame, const struct sdi_format *format);

/* sdi_frame_wrap() for a frame that callers only borrow. Its owner ends it with the second call. */
int sdi_frame_wrap_lent(const struct sdi_raster *raster, const struct sdi_geometry *geometry,
			void *memory, struct sdi_frame **frame);
void sdi_frame_free_lent(struct sdi_frame *frame);

/* Give a frame the completion of a new one: every line is valid. */
void sdi_frame_reset_completion(struct sdi_frame *frame);

/* The start of a line's pitch, which is its padding. */
static inline uint8_t *sdi_frame_line(const struct sdi_frame *frame, unsigned int plane,
				      unsigned int line)
{
	return frame->memory + frame->geometry.offset[plane] +
	       (size_t)(line - 1) * frame->geometry.pitch;
}

/* The lines of a plane that came, and may be read; none of a plane that the frame lacks. */
static inline unsigned int sdi_valid_lines(const struct sdi_frame *frame, unsigned int plane)
{
	unsigned int lines =
		plane >= frame->geometry.planes ? 0 : frame->completion.plane[plane].lines;

	return lines < frame->raster.lines ? lines : frame->raster.lines;
}

static inline size_t sdi_frame_active_bytes(const struct sdi_frame *frame)
{
	return (size_t)frame->raster.active_words * 10 / 8;
}

/* A line's active words, which start and end on a cache line. */
static inline uint8_t *sdi_frame_active(const struct sdi_frame *frame, unsigned int plane,
					unsigned int line)
{
	return sdi_frame_line(frame, plane, line + 1) - sdi_frame_active_bytes(frame);
}

#endif
