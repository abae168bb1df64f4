/* SPDX-License-Identifier: MIT */
/* Any packed layout to samples and back, for any instruction set. */
#ifndef SDI_CODEC_PACK_VECTOR_H
#define SDI_CODEC_PACK_VECTOR_H

#include "codec/kernels.h"
#include "base/vector.h"

/* A plan's shape, which must be known when a loop is compiled. */
struct shape {
	unsigned int components;
	unsigned int windows;
	unsigned int traits;
};

/* A plan's tables as local variables, which the compiler can keep in registers. */
struct shuffles {
	vec index[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec keep[SDI_COMPONENTS][SDI_MAX_WINDOWS];
	vec scale[SDI_COMPONENTS];
	vec fill[SDI_MAX_WINDOWS];
	uint8_t *row[SDI_COMPONENTS];
	size_t offset[SDI_MAX_WINDOWS];
	size_t step_pixels;
	size_t step_bytes;
	unsigned int down; /* from the top of 16 bits to a sample's depth */
	uint16_t mask;
};

VEC_INLINE void load_shuffles(struct shuffles *s, struct shape shape,
			      const struct sdi_pack_plan *plan, const struct sdi_samples *samples)
{
	const bool overlap = shape.traits & SDI_PACK_OVERLAP;

	s->step_pixels = shape.traits & SDI_PACK_SHORT ? plan->step_pixels : VEC_LANE / 2;
	s->step_bytes = overlap ? plan->step_bytes : shape.windows * VEC_LANE;
	s->down = 16 - plan->depth;
	s->mask = ((1u << plan->bits) - 1) << (plan->depth - plan->bits);
	VEC_UNROLL
	for (size_t w = 0; w < shape.windows; w++) {
		s->offset[w] = w + 1 < shape.windows ? w * VEC_LANE : s->step_bytes - VEC_LANE;
		s->fill[w] = shape.traits & SDI_PACK_FILL ? vec_load(plan->fill[w]) : (vec){ 0 };
	}
	VEC_UNROLL
	for (unsigned int c = 0; c < shape.components; c++) {
		s->row[c] = samples->row[plan->first + c];
		s->scale[c] = vec_load(plan->scale[c]);
		VEC_UNROLL
		for (unsigned int w = 0; w < shape.windows; w++) {
			s->index[c][w] = vec_load(plan->index[c][w]);
			s->keep[c][w] = vec_load(plan->keep[c][w]);
		}
	}
}

/* One step of each lane: a vector of samples for each component. */
VEC_INLINE void unpack_step(struct shape shape, const struct shuffles *s, const uint8_t *from,
			    ptrdiff_t ahead, vec sample[SDI_COMPONENTS])
{
	vec window[SDI_MAX_WINDOWS];

	VEC_UNROLL
	for (size_t w = 0; w < shape.windows; w++) {
		window[w] = vec_load_lanes(from + s->offset[w], s->step_bytes);
		if (w * VEC_BYTES % SDI_CACHE_LINE == 0)
			sdi_prefetch(from + w * VEC_BYTES, ahead);
	}
	VEC_UNROLL
	for (unsigned int c = 0; c < shape.components; c++) {
		vec v = { 0 };

		VEC_UNROLL
		for (unsigned int w = 0; w < shape.windows; w++)
			v |= vec_pick(window[w], s->index[c][w], s->keep[c][w]);
		v = vec_down(shape.traits & SDI_PACK_BITS ? v * s->scale[c] : v, s->down);
		sample[c] = shape.traits & SDI_PACK_SPARE ? v & s->mask : v;
	}
}

#if VEC_LANES == 2
/*
 * A short step fills three quarters of each lane. A store for each lane would often cross a 32-byte
 * boundary, which takes Zen 2 up to five cycles, while a load that does so costs little. So the
 * samples of the two lanes are made to meet in the middle of their vector, the vectors are parked
 * whole, and loads then close the gaps.
 */
#define SHORT_BYTES (VEC_BYTES / 4UL * 3)

/* So many parked vectors close up to whole ones. */
#define CLOSING_VECTORS 4

/* How many to park at a time: enough that the first have left the store queue when read. */
#define PARKED_VECTORS 64

static void close_up(uint8_t *to, const vec *parked, size_t count)
{
	const size_t gap = VEC_BYTES - SHORT_BYTES;

	for (size_t done = 0; done < count; done += CLOSING_VECTORS) {
		VEC_UNROLL
		for (size_t i = 0; i + 1 < CLOSING_VECTORS; i++, to += VEC_BYTES) {
			const uint8_t *from =
				(const uint8_t *)(parked + done + i) + gap / 2 + i * gap;

			vec_store(to, vec_splice(vec_load(from), vec_load(from + gap),
						 SHORT_BYTES - i * gap));
		}
	}
}

/* Returns how many of the pixels it did. */
VEC_INLINE size_t unpack_short_steps(struct shape shape, struct shuffles s, const uint8_t *from,
				     size_t pixels, ptrdiff_t ahead)
{
	const size_t vector_pixels = SHORT_BYTES / 2;
	vec parked[SDI_COMPONENTS][PARKED_VECTORS];
	size_t x = 0, count;

	if (shape.windows > 1 || VEC_LANES * s.step_pixels != vector_pixels)
		return 0;
	VEC_UNROLL
	for (unsigned int c = 0; c < shape.components; c++) {
		s.index[c][0] =
			vec_lanes(vec_lanes_up(s.index[c][0], VEC_LANE / 4), 0, s.index[c][0], 1);
		s.scale[c] = vec_lanes(vec_lanes_up(s.scale[c], VEC_LANE / 4), 0, s.scale[c], 1);
	}
	while ((count = (pixels - x) / vector_pixels / CLOSING_VECTORS * CLOSING_VECTORS)) {
		if (count > PARKED_VECTORS)
			count = PARKED_VECTORS;
		for (size_t i = 0; i < count; i++, from += VEC_BYTES) {
			vec sample[SDI_COMPONENTS];

			unpack_step(shape, &s, from, ahead, sample);
			VEC_UNROLL
			for (unsigned int c = 0; c < shape.components; c++)
				parked[c][i] = sample[c];
		}
		VEC_UNROLL
		for (unsigned int c = 0; c < shape.components; c++)
			close_up(s.row[c] + 2 * x, parked[c], count);
		x += count * vector_pixels;
	}
	return x;
}
#endif

VEC_INLINE void unpack_run(struct shape shape, const struct sdi_pack_plan *plan,
			   const uint8_t *from, const struct sdi_samples *to, size_t pixels,
			   ptrdiff_t ahead)
{
	struct shuffles s;
	size_t x = 0;

	load_shuffles(&s, shape, plan, to);
#if VEC_LANES == 2
	if (shape.traits & SDI_PACK_SHORT) {
		x = unpack_short_steps(shape, s, from, pixels, ahead);
		from += x / s.step_pixels * s.step_bytes;
	}
#endif
	for (; x < pixels; x += VEC_LANES * s.step_pixels, from += VEC_LANES * s.step_bytes) {
		vec sample[SDI_COMPONENTS];

		unpack_step(shape, &s, from, ahead, sample);
		VEC_UNROLL
		for (unsigned int c = 0; c < shape.components; c++)
			vec_store_lanes(s.row[c] + 2 * x, sample[c], 2 * s.step_pixels);
	}
}

VEC_INLINE void store_windows(struct shape shape, const struct shuffles *s,
			      const vec window[SDI_MAX_WINDOWS], uint8_t *to, bool stream)
{
	const unsigned int windows = shape.windows;

#if VEC_LANES == 2
	/* With no overlap the first lanes of all windows come first, and then the second ones. */
	if (!(shape.traits & SDI_PACK_OVERLAP)) {
		VEC_UNROLL
		for (size_t i = 0; i < 2 * (size_t)windows; i += 2)
			vec_put(to + i * VEC_LANE,
				windows == 1 ?
					window[0] :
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

VEC_INLINE void pack_run(struct shape shape, const struct sdi_pack_plan *plan,
			 const struct sdi_samples *from, uint8_t *to, size_t pixels, bool stream)
{
	const unsigned int spare = plan->depth - plan->bits;
	struct shuffles s;

	load_shuffles(&s, shape, plan, from);
	for (size_t x = 0; x < pixels; x += VEC_LANES * s.step_pixels) {
		vec window[SDI_MAX_WINDOWS];

		VEC_UNROLL
		for (unsigned int c = 0; c < shape.components; c++) {
			vec sample = vec_load_lanes(s.row[c] + 2 * x, 2 * s.step_pixels);

			if (shape.traits & SDI_PACK_SPARE)
				sample = vec_down(sample, spare);
			VEC_UNROLL
			for (unsigned int w = 0; w < shape.windows; w++)
				window[w] =
					(c ? window[w] : s.fill[w]) |
					vec_pick(sample * s.scale[c], s.index[c][w], s.keep[c][w]);
		}
		if (stream && !(shape.traits & SDI_PACK_OVERLAP))
			store_windows(shape, &s, window, to, true);
		else
			store_windows(shape, &s, window, to, false);
		to += VEC_LANES * s.step_bytes;
	}
}

static void unpack_vector(const struct sdi_pack_plan *plan, const uint8_t *from,
			  const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
#define UNPACK_CASE(...)                                                                  \
	case SDI_PACK_SHAPE(__VA_ARGS__):                                                 \
		unpack_run((struct shape){ __VA_ARGS__ }, plan, from, to, pixels, ahead); \
		return;

	switch (SDI_PACK_SHAPE(plan->components, plan->windows, plan->traits)) {
		SDI_PACK_SHAPES(UNPACK_CASE)
	default:
		sdi_kernels(SDI_CPU_C)->packing.unpack(plan, from, to, pixels, ahead);
	}
}

static void pack_vector(const struct sdi_pack_plan *plan, const struct sdi_samples *from,
			uint8_t *to, size_t pixels, bool stream)
{
#define PACK_CASE(...)                                                                   \
	case SDI_PACK_SHAPE(__VA_ARGS__):                                                \
		pack_run((struct shape){ __VA_ARGS__ }, plan, from, to, pixels, stream); \
		return;

	switch (SDI_PACK_SHAPE(plan->components, plan->windows, plan->traits)) {
		SDI_PACK_SHAPES(PACK_CASE)
	default:
		sdi_kernels(SDI_CPU_C)->packing.pack(plan, from, to, pixels, stream);
	}
}

#endif
