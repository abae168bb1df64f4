/* SPDX-License-Identifier: MIT */
/* Any packed layout to samples and back, for any instruction set. */
#ifndef SDI_CODEC_PACK_VECTOR_H
#define SDI_CODEC_PACK_VECTOR_H

#include "codec/kernels.h"
#include "codec/runs_vector.h"

/* A plan's tables as local variables, which the compiler can keep in registers. */
struct shuffles {
	vec index[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec keep[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec scale[SDI_COMPONENTS];
	uint8_t *row[SDI_COMPONENTS];
	size_t offset[SDI_MAX_WINDOWS];
	size_t step_pixels;
	size_t step_bytes;
	unsigned int down; /* from the top of 16 bits to a sample's depth */
	uint16_t mask;
};

VEC_INLINE void load_shuffles(struct shuffles *s, unsigned int components, unsigned int windows,
			      bool full, const struct sdi_pack_plan *plan,
			      const struct sdi_samples *samples)
{
	s->step_pixels = full ? VEC_LANE / 2 : plan->step_pixels;
	s->step_bytes = windows == 1 ? VEC_LANE : plan->step_bytes;
	s->down = 16 - plan->depth;
	s->mask = ((1u << plan->bits) - 1) << (plan->depth - plan->bits);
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

/* One step of each lane: a vector of samples for each component. */
VEC_INLINE void unpack_step(unsigned int components, unsigned int windows, const struct shuffles *s,
			    const uint8_t *from, ptrdiff_t ahead, vec sample[SDI_COMPONENTS])
{
	vec window[SDI_MAX_WINDOWS];

	VEC_UNROLL
	for (size_t w = 0; w < windows; w++) {
		window[w] = vec_load_lanes(from + s->offset[w], s->step_bytes);
		if (w * VEC_BYTES % SDI_CACHE_LINE == 0)
			sdi_prefetch(from + w * VEC_BYTES, ahead);
	}
	VEC_UNROLL
	for (unsigned int c = 0; c < components; c++) {
		vec v = { 0 };

		/* From a lone window, stray bytes can only land outside the mask. */
		VEC_UNROLL
		for (unsigned int w = 0; w < windows; w++)
			v |= vec_pick(window[w], s->index[c][w],
				      windows > 1 ? s->keep[c][w] : ~(vec){ 0 });
		sample[c] = vec_down(v * s->scale[c], s->down) & s->mask;
	}
}

#if VEC_LANES == 2
/* For steps of three quarters of a lane, as v210 has. Returns how many of the pixels it did. */
VEC_INLINE size_t unpack_short_steps(unsigned int components, unsigned int windows,
				     struct shuffles s, const uint8_t *from, size_t pixels,
				     ptrdiff_t ahead)
{
	const size_t used = (size_t)VEC_LANE / 4 * 3, vector_pixels = used;
	vec parked[SDI_COMPONENTS][PARKED_VECTORS];
	size_t x = 0, count;

	if (windows > 1 || 2 * s.step_pixels != used)
		return 0;
	VEC_UNROLL
	for (unsigned int c = 0; c < components; c++) {
		s.index[c][0] =
			vec_lanes(vec_lanes_up(s.index[c][0], VEC_LANE / 4), 0, s.index[c][0], 1);
		s.scale[c] = vec_lanes(vec_lanes_up(s.scale[c], VEC_LANE / 4), 0, s.scale[c], 1);
	}
	while ((count = (pixels - x) / vector_pixels / RUN_VECTORS * RUN_VECTORS)) {
		if (count > PARKED_VECTORS)
			count = PARKED_VECTORS;
		for (size_t i = 0; i < count; i++, from += VEC_BYTES) {
			vec sample[SDI_COMPONENTS];

			unpack_step(components, windows, &s, from, ahead, sample);
			VEC_UNROLL
			for (unsigned int c = 0; c < components; c++)
				parked[c][i] = sample[c];
		}
		VEC_UNROLL
		for (unsigned int c = 0; c < components; c++)
			close_up(s.row[c] + 2 * x, parked[c], count, used);
		x += count * vector_pixels;
	}
	return x;
}
#endif

VEC_INLINE void unpack_run(unsigned int components, unsigned int windows, bool full,
			   const struct sdi_pack_plan *plan, const uint8_t *from,
			   const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
	struct shuffles s;
	size_t x = 0;

	load_shuffles(&s, components, windows, full, plan, to);
#if VEC_LANES == 2
	x = unpack_short_steps(components, windows, s, from, pixels, ahead);
	from += x / s.step_pixels * s.step_bytes;
#endif
	for (; x < pixels; x += VEC_LANES * s.step_pixels, from += VEC_LANES * s.step_bytes) {
		vec sample[SDI_COMPONENTS];

		unpack_step(components, windows, &s, from, ahead, sample);
		VEC_UNROLL
		for (unsigned int c = 0; c < components; c++)
			vec_store_lanes(s.row[c] + 2 * x, sample[c], 2 * s.step_pixels);
	}
}

VEC_INLINE void store_windows(unsigned int windows, const struct shuffles *s,
			      const vec window[SDI_MAX_WINDOWS], uint8_t *to, bool stream)
{
#if VEC_LANES == 2
	/* With no overlap the first lanes of all windows come first, and then the second ones. */
	if (s->step_bytes == (size_t)windows * VEC_LANE) {
		VEC_UNROLL
		for (size_t i = 0; i < 2 * (size_t)windows; i += 2)
			vec_put(to + i * VEC_LANE,
				vec_lanes(window[i % windows], i / windows,
					  window[(i + 1) % windows], (i + 1) / windows),
				stream);
		return;
	}
#endif
	VEC_UNROLL
	for (unsigned int w = 0; w < windows; w++) {
		if (VEC_LANES == 1)
			vec_put(to + s->offset[w], window[w], stream);
		else
			vec_store_lanes(to + s->offset[w], window[w], s->step_bytes);
	}
}

VEC_INLINE void pack_run(unsigned int components, unsigned int windows, bool full,
			 const struct sdi_pack_plan *plan, const struct sdi_samples *from,
			 uint8_t *to, size_t pixels, bool stream)
{
	const unsigned int spare = plan->depth - plan->bits;
	struct shuffles s;

	load_shuffles(&s, components, windows, full, plan, from);
	for (size_t x = 0; x < pixels; x += VEC_LANES * s.step_pixels) {
		vec sample[SDI_COMPONENTS], window[SDI_MAX_WINDOWS];

		VEC_UNROLL
		for (unsigned int c = 0; c < components; c++)
			sample[c] = vec_load_lanes(s.row[c] + 2 * x, 2 * s.step_pixels);
		if (spare) {
			VEC_UNROLL
			for (unsigned int c = 0; c < components; c++)
				sample[c] = vec_down(sample[c], spare);
		}
		VEC_UNROLL
		for (unsigned int w = 0; w < windows; w++) {
			window[w] = vec_load(plan->fill[w]);
			VEC_UNROLL
			for (unsigned int c = 0; c < components; c++)
				window[w] |= vec_pick(sample[c] * s.scale[c], s.index[c][w],
						      s.keep[c][w]);
		}
		store_windows(windows, &s, window, to, stream);
		to += VEC_LANES * s.step_bytes;
	}
}

/*
 * Call NAME_run() with a plan's components and windows as constants; other shapes take plain C.
 * Two lanes go to and from a row as one vector if their samples fill them.
 */
#define SHAPE(components, windows) ((components)*8 + (windows))
#define SHAPE_CASE(components, windows, name, plan, ...)                           \
	case SHAPE(components, windows):                                           \
		if (VEC_LANES > 1 && (plan)->step_pixels == VEC_LANE / 2)          \
			name##_run(components, windows, true, plan, __VA_ARGS__);  \
		else                                                               \
			name##_run(components, windows, false, plan, __VA_ARGS__); \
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
