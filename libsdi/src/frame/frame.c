// SPDX-License-Identifier: MIT
/* Frames: their geometry, their memory and access to single words. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/error.h"
#include "format/format.h"
#include "frame/frame.h"

#define CACHE_LINE 64U

static uint32_t round_up(uint32_t value, uint32_t multiple)
{
	return (value + multiple - 1) / multiple * multiple;
}

void sdi_geometry_init(struct sdi_geometry *geometry, const struct sdi_raster *raster,
		       unsigned int planes)
{
	uint32_t line_bits = raster->line_words * 10U;
	uint32_t pitch = round_up(line_bits, CACHE_LINE * 8) / 8;
	uint32_t plane_size = round_up(pitch * raster->lines, SDI_PLANE_ALIGNMENT);

	*geometry = (struct sdi_geometry){
		.size = planes * plane_size,
		.planes = planes,
		.pitch = pitch,
		.padding_bits = pitch * 8 - line_bits,
	};
	for (unsigned int i = 0; i < planes; i++)
		geometry->offset[i] = i * plane_size;
}

static int check_planes(unsigned int planes)
{
	if (planes < 1 || planes > SDI_MAX_STREAMS)
		return sdi_fail(-EINVAL, "a frame has 1 to %d planes, not %u", SDI_MAX_STREAMS,
				planes);
	return 0;
}

int sdi_geometry_check(const struct sdi_geometry *geometry, const struct sdi_raster *raster)
{
	uint64_t plane_size = (uint64_t)geometry->pitch * raster->lines;
	struct sdi_geometry least;
	uint64_t end = 0;
	int err;

	err = check_planes(geometry->planes) ?: sdi_check_reserved(geometry, "the geometry");
	if (err)
		return err;

	sdi_geometry_init(&least, raster, 1);
	if (geometry->pitch != least.pitch || geometry->padding_bits != least.padding_bits)
		return sdi_fail(
			-EINVAL,
			"lines of %u words need a pitch of %u bytes with %u bits of padding, not %u with %u",
			raster->line_words, least.pitch, least.padding_bits, geometry->pitch,
			geometry->padding_bits);

	for (unsigned int i = 0; i < geometry->planes; i++) {
		if (geometry->offset[i] % CACHE_LINE || geometry->offset[i] < end)
			return sdi_fail(
				-EINVAL,
				"plane %u must start on a multiple of 64 bytes, after the plane before it",
				i);
		end = geometry->offset[i] + plane_size;
	}
	if (end > geometry->size)
		return sdi_fail(-EINVAL, "the planes need %llu bytes, but the frame has %u",
				(unsigned long long)end, geometry->size);
	return 0;
}

int sdi_frame_check_format(const struct sdi_frame *frame, const struct sdi_format *format)
{
	if (!sdi_raster_equal(&frame->raster, sdi_format_raster(format)) ||
	    frame->geometry.planes != sdi_format_streams(format))
		return sdi_fail(-EINVAL, "the frame does not have the raster and planes of %s",
				sdi_format_name(format));
	return 0;
}

void sdi_frame_reset_completion(struct sdi_frame *frame)
{
	frame->completion = (struct sdi_completion){ .index = frame->completion.index };
	for (unsigned int i = 0; i < frame->geometry.planes; i++)
		frame->completion.plane[i].lines = frame->raster.lines;
}

int sdi_frame_wrap(const struct sdi_raster *raster, const struct sdi_geometry *geometry,
		   void *memory, struct sdi_frame **frame)
{
	struct sdi_frame *new;
	int err;

	*frame = NULL;
	err = sdi_raster_check(raster) ?: sdi_geometry_check(geometry, raster);
	if (err)
		return err;
	if (!memory || (uintptr_t)memory % CACHE_LINE)
		return sdi_fail(-EINVAL, "a frame's memory must be aligned to 64 bytes");

	new = calloc(1, sizeof(*new));
	if (!new)
		return sdi_fail_memory();
	new->memory = memory;
	new->raster = *raster;
	new->geometry = *geometry;
	sdi_frame_reset_completion(new);
	*frame = new;
	return 0;
}

int sdi_frame_new(const struct sdi_raster *raster, unsigned int planes, struct sdi_frame **frame)
{
	struct sdi_geometry geometry;
	void *memory;
	int err;

	*frame = NULL;
	err = sdi_raster_check(raster) ?: check_planes(planes);
	if (err)
		return err;

	/* A mapping comes aligned and zeroed, and planes that are never touched cost nothing. */
	sdi_geometry_init(&geometry, raster, planes);
	memory = mmap(NULL, geometry.size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		      0);
	if (memory == MAP_FAILED)
		return sdi_fail(-ENOMEM, "no memory for a frame of %u bytes", geometry.size);
	/* Only a hint: huge pages make the first pass over the frame several times cheaper. */
	madvise(memory, geometry.size, MADV_HUGEPAGE);

	err = sdi_frame_wrap(raster, &geometry, memory, frame);
	if (err) {
		munmap(memory, geometry.size);
		return err;
	}
	(*frame)->owns_memory = true;
	return 0;
}

int sdi_frame_wrap_lent(const struct sdi_raster *raster, const struct sdi_geometry *geometry,
			void *memory, struct sdi_frame **frame)
{
	int err = sdi_frame_wrap(raster, geometry, memory, frame);

	if (!err)
		(*frame)->lent = true;
	return err;
}

void sdi_frame_free_lent(struct sdi_frame *frame)
{
	free(frame);
}

void sdi_frame_free(struct sdi_frame *frame)
{
	if (!frame || frame->lent)
		return;
	if (frame->owns_memory)
		munmap(frame->memory, frame->geometry.size);
	free(frame);
}

const struct sdi_raster *sdi_frame_raster(const struct sdi_frame *frame)
{
	return &frame->raster;
}

const struct sdi_geometry *sdi_frame_geometry(const struct sdi_frame *frame)
{
	return &frame->geometry;
}

const struct sdi_completion *sdi_frame_completion(const struct sdi_frame *frame)
{
	return &frame->completion;
}

int sdi_frame_set_completion(struct sdi_frame *frame, const struct sdi_completion *completion)
{
	/* Every reader trusts these counts. */
	for (unsigned int i = 0; i < frame->geometry.planes; i++) {
		if (completion->plane[i].lines > frame->raster.lines)
			return sdi_fail(-EINVAL, "plane %u claims %u valid lines of %u", i,
					completion->plane[i].lines, frame->raster.lines);
	}
	frame->completion = *completion;
	return 0;
}

const void *sdi_frame_data(const struct sdi_frame *frame)
{
	return frame->memory;
}

void *sdi_frame_edit(struct sdi_frame *frame)
{
	frame->blanking_cached = false;
	return frame->memory;
}
