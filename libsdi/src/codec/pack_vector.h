/* SPDX-License-Identifier: MIT */
/* Any packed layout to samples and back, for any instruction set. */
#ifndef SDI_CODEC_PACK_VECTOR_H
#define SDI_CODEC_PACK_VECTOR_H

#include "codec/kernels.h"
#include "line/vector.h"

/* A plan's tables as local variables, which the compiler can keep in registers. */
struct shuffles {
	vec index[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec keep[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec scale[SDI_COMPONENTS];
	uint8_t *row[SDI_COMPONENTS];
	size_t offset[SDI_MAX_WINDOWS];
	size_t step_pixels;
	size_t step_bytes;
};

VEC_INLINE void load_shuffles(struct shuffles *s, unsigned int components, unsigned int windows,
			      const struct sdi_pack_plan *plan, const struct sdi_samples *samples)
{
	s->step_pixels = plan->step_pixels;
	s->step_bytes = plan->step_bytes;
	VEC_UNROLL
	for (size_t w = 0; w < windows; w++)
		s->offset[w] = w + 1 < windows || !w ? w * VEC_LANE : plan->window_offset[w];
	VEC_UNROLL
	for (unsigned int c = 0; c < components; c++) {
		s->row[c] = samples->row[plan->first + c];
		s->scale[c] = vec_load(plan->scale[c]);
		VEC_UNROLL
		for (unsigned int w = 0; w < windows; w++) {
			s->index[c][w] = vec_load(plan->index[c][w]);
			s->keep[c][w] = vec_load(plan->keep[c][w]);
		}
	}
}

VEC_INLINE void unpack_run(unsigned int components, unsigned int windows,
			   const struct sdi_pack_plan *plan, const uint8_t *from,
			   const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
	const uint16_t down = 16 - plan->depth;
	const uint16_t mask = ((1u << plan->bits) - 1) << (plan->depth - plan->bits);
	struct shuffles s;

	load_shuffles(&s, components, windows, plan, to);
	for (size_t x = 0; x < pixels; x += VEC_LANES * s.step_pixels) {
		vec window[SDI_MAX_WINDOWS];

		VEC_UNROLL
		for (size_t w = 0; w < windows; w++) {
			window[w] = vec_load_lanes(from + s.offset[w], s.step_bytes);
			if (w * VEC_BYTES % SDI_CACHE_LINE == 0)
				sdi_prefetch(from + w * VEC_BYTES, ahead);
		}
		VEC_UNROLL
		for (unsigned int c = 0; c < components; c++) {
			vec v = { 0 };

			/* From a lone window, stray bytes can only land outside the mask. */
			VEC_UNROLL
			for (unsigned int w = 0; w < windows; w++)
				v |= vec_pick(window[w], s.index[c][w],
					      windows > 1 ? s.keep[c][w] : ~(vec){ 0 });
			v = v * s.scale[c] >> down & mask;
			VEC_UNROLL
			for (unsigned int lane = 0; lane < VEC_LANES; lane++)
				vec_store_lane(s.row[c] + 2 * (x + lane * s.step_pixels), v, lane,
					       false);
		}
		from += VEC_LANES * s.step_bytes;
	}
}

VEC_INLINE void pack_run(unsigned int components, unsigned int windows,
			 const struct sdi_pack_plan *plan, const struct sdi_samples *from,
			 uint8_t *to, size_t pixels, bool stream)
{
	const uint16_t spare = plan->depth - plan->bits;
	struct shuffles s;

	load_shuffles(&s, components, windows, plan, from);
	for (size_t x = 0; x < pixels; x += VEC_LANES * s.step_pixels) {
		vec sample[SDI_COMPONENTS];

		VEC_UNROLL
		for (unsigned int c = 0; c < components; c++)
			sample[c] = (vec_load_lanes(s.row[c] + 2 * x, 2 * s.step_pixels) >> spare) *
				    s.scale[c];
		VEC_UNROLL
		for (unsigned int w = 0; w < windows; w++) {
			vec v = vec_load(plan->fill[w]);

			VEC_UNROLL
			for (unsigned int c = 0; c < components; c++)
				v |= vec_pick(sample[c], s.index[c][w], s.keep[c][w]);
			VEC_UNROLL
			for (unsigned int lane = 0; lane < VEC_LANES; lane++)
				vec_store_lane(to + lane * s.step_bytes + s.offset[w], v, lane,
					       stream);
		}
		to += VEC_LANES * s.step_bytes;
	}
}

/* Call NAME_run() with a plan's components and windows as constants. Other shapes take plain C. */
#define SHAPE(components, windows) ((components)*8 + (windows))
#define SHAPE_CASE(components, windows, name, ...)            \
	case SHAPE(components, windows):                      \
		name##_run(components, windows, __VA_ARGS__); \
		break
#define WITH_SHAPE(name, plan, ...)                                      \
	do {                                                             \
		switch (SHAPE((plan)->components, (plan)->windows)) {    \
			SHAPE_CASE(1, 1, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(2, 1, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(3, 2, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(3, 3, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(3, 4, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(4, 2, name, plan, __VA_ARGS__);       \
			SHAPE_CASE(4, 4, name, plan, __VA_ARGS__);       \
		default:                                                 \
			sdi_kernels(SDI_CPU_C)->name(plan, __VA_ARGS__); \
		}                                                        \
	} while (0)

static void unpack_vector(const struct sdi_pack_plan *plan, const uint8_t *from,
			  const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
	WITH_SHAPE(unpack, plan, from, to, pixels, ahead);
}

static void pack_vector(const struct sdi_pack_plan *plan, const struct sdi_samples *from,
			uint8_t *to, size_t pixels, bool stream)
{
	WITH_SHAPE(pack, plan, from, to, pixels, stream);
}

#endif
