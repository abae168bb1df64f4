/* SPDX-License-Identifier: MIT */
/*
 * A frame is one raster period of some streams, one plane each. Planes count from 0, lines from
 * 1, and words from 0 at the EAV, C before Y.
 */
#ifndef SDI_FRAME_H
#define SDI_FRAME_H

#include <sdi/base.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_frame;

/*
 * A link is one of a format's streams, counted from 0. Plane n carries link n unless cables are
 * crossed, or it carries none.
 */
#define SDI_NO_LINK 0xff

/* A zeroed frame on the heap. The raster must be that of some format. */
int sdi_frame_new(const struct sdi_raster *raster, unsigned int planes, struct sdi_frame **frame);

/*
 * A frame in the caller's memory, which is aligned to 64 bytes and outlives it. @geometry comes
 * from the driver or a file.
 */
int sdi_frame_wrap(const struct sdi_raster *raster, const struct sdi_geometry *geometry,
		   void *memory, struct sdi_frame **frame);

/* Free a frame from one of the two calls above. A frame of a port or a file is left alone. */
void sdi_frame_free(struct sdi_frame *frame);

const struct sdi_raster *sdi_frame_raster(const struct sdi_frame *frame);
const struct sdi_geometry *sdi_frame_geometry(const struct sdi_frame *frame);

/*
 * How the frame was received: its numbers, its time and each plane's valid lines. A new frame has
 * every line valid and its numbers 0.
 */
const struct sdi_completion *sdi_frame_completion(const struct sdi_frame *frame);
int sdi_frame_set_completion(struct sdi_frame *frame, const struct sdi_completion *completion);

/* The frame's bytes, laid out as its geometry says. */
const void *sdi_frame_data(const struct sdi_frame *frame);

/*
 * The same bytes, for writing. This makes the encoder write the frame's blanking again, so call it
 * after each encoding rather than keeping the pointer.
 */
void *sdi_frame_edit(struct sdi_frame *frame);

/* Copy @count words of one line out of or into a plane. Writing does not update the CRCs. */
int sdi_frame_read_words(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
			 unsigned int first, unsigned int count, uint16_t *words);
int sdi_frame_write_words(struct sdi_frame *frame, unsigned int plane, unsigned int line,
			  unsigned int first, unsigned int count, const uint16_t *words);

#ifdef __cplusplus
}
#endif

#endif /* SDI_FRAME_H */
