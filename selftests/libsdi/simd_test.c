// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each vector routine against its twin in plain C, on random input. Every buffer has only the size
 * and the slack that the routine's contract gives it, and touches a guard page: first the one
 * before it, then the one after.
 */
#include "kselftest_harness.h"

#include "codec/kernels.h"
#include "guarded.h"
#include "line/bits.h"

FIXTURE(simd)
{
	uint64_t seed;
	/* The twin first. */
	const struct sdi_kernels *kernels[2];
	const struct sdi_fold_ops *fold[2];
	const struct sdi_bits_ops *bits[2];
};

FIXTURE_VARIANT(simd)
{
	enum sdi_cpu level;
	bool at_end;
};

/* clang-format off */
#if defined(__x86_64__)
FIXTURE_VARIANT_ADD(simd, avx2_start) { SDI_CPU_AVX2, false };
FIXTURE_VARIANT_ADD(simd, avx2_end) { SDI_CPU_AVX2, true };
FIXTURE_VARIANT_ADD(simd, avx512_start) { SDI_CPU_AVX512, false };
FIXTURE_VARIANT_ADD(simd, avx512_end) { SDI_CPU_AVX512, true };
#else
FIXTURE_VARIANT_ADD(simd, neon_start) { SDI_CPU_NEON, false };
FIXTURE_VARIANT_ADD(simd, neon_end) { SDI_CPU_NEON, true };
#endif
/* clang-format on */

FIXTURE_SETUP(simd)
{
	if (!sdi_cpu_supports(variant->level))
		SKIP(return, "this CPU lacks %s", sdi_cpu_name(variant->level));
	self->kernels[0] = sdi_kernels(SDI_CPU_C);
	self->kernels[1] = sdi_kernels(variant->level);
	self->fold[0] = sdi_fold_ops(SDI_CPU_C);
	self->fold[1] = sdi_fold_ops(variant->level);
	self->bits[0] = sdi_bits_ops(SDI_CPU_C);
	self->bits[1] = sdi_bits_ops(variant->level);
	ASSERT_NE(self->bits[0]->pack, self->bits[1]->pack);
	ASSERT_NE(self->kernels[0]->map, self->kernels[1]->map);
	ASSERT_NE(self->fold[0]->read, self->fold[1]->read);
}

FIXTURE_TEARDOWN(simd)
{
	guarded_free_all();
}

static uint8_t *noise(size_t size, bool at_end, uint64_t seed)
{
	uint8_t *bytes = guarded_alloc(size, at_end);

	fill_seeded(bytes, size, seed);
	return bytes;
}

/* Both kinds of finish agree with the first finish() and then a step for each word. */
static bool finishes_alike(const struct sdi_fold_ops *const ops[2], const struct sdi_fold *fold,
			   const uint8_t *bytes)
{
	const struct sdi_fold clear = { 0 };
	struct sdi_fold copy = *fold;
	struct sdi_crc want[2];
	uint16_t words[SDI_WORD_CRC];
	uint64_t groups[SDI_START_GROUPS];

	memcpy(groups, bytes, sizeof(groups));
	for (size_t i = 0; i < SDI_WORD_CRC; i++)
		words[i] = groups[i / SDI_GROUP_WORDS] >> i % SDI_GROUP_WORDS * 10 & 0x3ff;
	want[0] = ops[0]->finish(&copy);
	want[1] = sdi_crc_words(want[0], words, SDI_WORD_CRC);
	for (int i = 0; i < 4; i++) {
		struct sdi_crc got;

		copy = *fold;
		got = i % 2 ? ops[i / 2]->finish_line(&copy, groups[0], groups[1], groups[2]) :
			      ops[i / 2]->finish(&copy);
		if (got.c != want[i % 2].c || got.y != want[i % 2].y ||
		    memcmp(&copy, &clear, sizeof(copy)) != 0)
			return false;
	}
	return true;
}

TEST_F(simd, fold)
{
	for (size_t blocks = 1; blocks <= 16; blocks++) {
		size_t bytes = blocks * SDI_FOLD_BLOCK;
		uint8_t *from = noise(bytes, variant->at_end, blocks);
		uint8_t *to = guarded_alloc(bytes, variant->at_end);
		struct sdi_fold fold[2] = { 0 };

		for (int i = 0; i < 2; i++)
			self->fold[i]->read(&fold[i], from, bytes, SDI_FOLD_AHEAD);
		ASSERT_EQ(0, memcmp(&fold[0], &fold[1], sizeof(fold[0])));

		for (int i = 0; i < 2; i++) {
			memset(to, 0, bytes);
			self->fold[i]->write(&fold[i], from, bytes, to);
			ASSERT_EQ(0, memcmp(from, to, bytes));
		}
		ASSERT_EQ(0, memcmp(&fold[0], &fold[1], sizeof(fold[0])));

		ASSERT_TRUE(finishes_alike(self->fold, &fold[0], from));
#ifdef __x86_64__
		/* The finish for CPUs without VPCLMULQDQ, which this one might never use. */
		if (variant->level == SDI_CPU_AVX2) {
			const struct sdi_fold_ops *narrow[2] = { self->fold[0], &sdi_fold_avx2 };

			ASSERT_TRUE(finishes_alike(narrow, &fold[0], from));
		}
#endif
		guarded_free_all();
	}
}

TEST_F(simd, words_to_bits_and_back)
{
	for (size_t steps = 1; steps <= 24; steps++) {
		size_t count = steps * SDI_STEP_WORDS, size = count * 10 / 8;
		uint16_t *from = (uint16_t *)noise(2 * count, variant->at_end, steps), *words[2];
		uint8_t *bytes[2];

		for (int i = 0; i < 2; i++) {
			bytes[i] = noise(size + SDI_STEP_BYTES, variant->at_end, ++self->seed);
			self->bits[i]->pack(from, count, bytes[i]);
			words[i] = (uint16_t *)noise(2 * count, variant->at_end, ++self->seed);
			self->bits[i]->unpack(bytes[0], steps % 8, count, words[i]);
		}
		ASSERT_EQ(0, memcmp(bytes[0], bytes[1], size));
		ASSERT_EQ(0, memcmp(words[0], words[1], 2 * count));
		guarded_free_all();
	}
}

TEST_F(simd, descramble)
{
	for (size_t size = SDI_STEP_BYTES; size < 1024; size += SDI_STEP_BYTES) {
		uint8_t *levels = noise(size + 8, variant->at_end, size) + 8, *plain[2];

		for (int i = 0; i < 2; i++) {
			plain[i] = noise(size, variant->at_end, ++self->seed);
			self->bits[i]->descramble(levels, size, plain[i]);
		}
		ASSERT_EQ(0, memcmp(plain[0], plain[1], size));
		guarded_free_all();
	}
}

TEST_F(simd, find_zeros)
{
	const size_t size = 3UL * SDI_STEP_BYTES;
	uint8_t *bytes = guarded_alloc(size, variant->at_end);

	for (size_t at = 0; at + 2 <= size; at++) {
		memset(bytes, 0x80, size);
		memset(bytes + at, 0, 2);
		for (int i = 0; i < 2; i++)
			ASSERT_EQ(at % 2 ? size : at, self->bits[i]->find_zeros(bytes, size));
	}
}

TEST_F(simd, copy)
{
	for (size_t bytes = SDI_CACHE_LINE; bytes < 1024; bytes += SDI_CACHE_LINE) {
		uint8_t *from = noise(bytes + 1, variant->at_end, bytes) + variant->at_end;
		uint8_t *to = guarded_alloc(bytes, variant->at_end);

		self->kernels[1]->copy(to, from, bytes);
		self->kernels[1]->fence();
		ASSERT_EQ(0, memcmp(from, to, bytes));
	}
}

/* One way to call the mapping kernels. */
struct map_case {
	enum sdi_mapping mapping;
	bool interleave;
	bool other_rows; /* Cb and Cr in one row if subsampled, else with alpha */
	size_t pixels;
	size_t row_bytes[SDI_COMPONENTS];
	size_t link_bytes;
};

static bool map_case_at(unsigned int index, struct map_case *c)
{
	static const size_t widths[] = { 256, 512, 768, 4096 };
	const struct sdi_word_map *map = &sdi_word_maps[index % 4];
	size_t pixels;

	if (index / 16 >= ARRAY_SIZE(widths))
		return false;
	*c = (struct map_case){ index % 4, index & 4, index & 8, 0, { 0 }, 0 };
	pixels = c->pixels = widths[index / 16] >> !c->interleave;
	c->link_bytes = (pixels >> c->interleave) / 2 * SDI_GROUP_BYTES;
	c->row_bytes[SDI_G] = 2 * pixels;
	c->row_bytes[SDI_B] = map->subsampled && !c->other_rows ? pixels : 2 * pixels;
	c->row_bytes[SDI_R] = map->subsampled && c->other_rows ? 0 : c->row_bytes[SDI_B];
	c->row_bytes[SDI_A] = c->mapping == SDI_MAPPING_444_10 && c->other_rows ? 2 * pixels : 0;
	return true;
}

/* Most samples are within @depth; one in @wild, unless that is 0, may be anything. */
static uint8_t *sample_noise(size_t bytes, unsigned int depth, size_t wild, bool at_end,
			     uint64_t seed)
{
	uint16_t *row = (uint16_t *)noise(bytes, at_end, seed);

	for (size_t i = 0; i < bytes / 2; i++)
		if (!wild || i % wild)
			row[i] >>= 16 - depth;
	return (uint8_t *)row;
}

static struct sdi_samples make_samples(const struct map_case *c, bool at_end, uint64_t *seed)
{
	struct sdi_samples samples = { 0 };

	for (unsigned int i = 0; i < SDI_COMPONENTS; i++)
		if (c->row_bytes[i])
			samples.row[i] =
				sample_noise(c->row_bytes[i], sdi_word_maps[c->mapping].depth, 7,
					     at_end, ++*seed);
	return samples;
}

static struct sdi_words make_words(const struct map_case *c, bool to_read, bool at_end,
				   uint64_t *seed)
{
	size_t before = to_read ? SDI_SLACK : 0;
	struct sdi_words words = { 0 };

	for (unsigned int sub = 0; sub <= c->interleave; sub++)
		for (unsigned int link = 0; link < sdi_word_maps[c->mapping].links; link++)
			words.link[sub][link] =
				noise(before + c->link_bytes + SDI_SLACK, at_end, ++*seed) + before;
	return words;
}

TEST_F(simd, map)
{
	struct map_case c;

	for (unsigned int index = 0; map_case_at(index, &c); index++) {
		struct sdi_samples from = make_samples(&c, variant->at_end, &self->seed);
		struct sdi_map_plan plan;
		struct sdi_words to[2];

		for (int i = 0; i < 2; i++) {
			to[i] = make_words(&c, false, variant->at_end, &self->seed);
			sdi_map_plan_init(&plan, c.mapping, c.interleave, SDI_ENCODE,
					  self->kernels[i]->lane);
			self->kernels[i]->map(&plan, &from, &to[i], c.pixels);
		}
		for (unsigned int i = 0; i < 2 * SDI_MAX_LINKS; i++) {
			const uint8_t *twin = to[0].link[i / 2][i % 2];

			ASSERT_FALSE(twin && memcmp(twin, to[1].link[i / 2][i % 2], c.link_bytes))
			{
				TH_LOG("case %u, line %u", index, i);
			}
		}
		guarded_free_all();
	}
}

TEST_F(simd, unmap)
{
	struct map_case c;

	for (unsigned int index = 0; map_case_at(index, &c); index++) {
		struct sdi_words from = make_words(&c, true, variant->at_end, &self->seed);
		struct sdi_map_plan plan;
		struct sdi_samples to[2];

		for (int i = 0; i < 2; i++) {
			to[i] = make_samples(&c, variant->at_end, &self->seed);
			sdi_map_plan_init(&plan, c.mapping, c.interleave, SDI_DECODE,
					  self->kernels[i]->lane);
			to[i].stream = variant->at_end;
			self->kernels[i]->unmap(&plan, &from, &to[i], c.pixels);
		}
		for (unsigned int i = 0; i < SDI_COMPONENTS; i++) {
			ASSERT_FALSE(to[0].row[i] &&
				     memcmp(to[0].row[i], to[1].row[i], c.row_bytes[i]))
			{
				TH_LOG("case %u, component %u", index, i);
			}
		}
		guarded_free_all();
	}
}

/* One plane of one layout, at one sampling, depth and width. */
struct pack_case {
	const struct sdi_format *format;
	enum sdi_layout layout;
	unsigned int plane;
	size_t pixels;
	size_t bytes;
};

static bool first_of_its_kind(unsigned int index)
{
	const struct sdi_format *format = sdi_format_at(index);

	while (index--) {
		const struct sdi_format *other = sdi_format_at(index);

		if (other->sampling == format->sampling && other->depth == format->depth &&
		    other->width == format->width)
			return false;
	}
	return true;
}

/* Step @cursor to the next case; false after the last. */
static bool next_pack_case(unsigned int *cursor, struct pack_case *c)
{
	for (;;) {
		unsigned int at = (*cursor)++, index = at / SDI_PACKED_PLANES / SDI_LAYOUTS;

		c->format = sdi_format_at(index);
		c->layout = at / SDI_PACKED_PLANES % SDI_LAYOUTS;
		c->plane = at % SDI_PACKED_PLANES;
		if (!c->format)
			return false;
		if (c->layout == SDI_LAYOUT_PLANAR || !sdi_layout_fits(c->layout, c->format) ||
		    c->plane >= sdi_layout_planes(c->layout, c->format) ||
		    !first_of_its_kind(index))
			continue;
		c->pixels = sdi_layout_padded_width(c->layout, c->format);
		c->bytes = sdi_layout_bytes(c->layout, c->format, c->plane, c->pixels);
		return true;
	}
}

static struct sdi_samples make_rows(const struct pack_case *c, bool at_end, uint64_t seed)
{
	struct sdi_samples samples = { 0 };

	for (unsigned int i = 0; i < SDI_COMPONENTS; i++)
		samples.row[i] = sample_noise(2 * c->pixels + SDI_SLACK, c->format->depth, 0,
					      at_end, seed + i);
	return samples;
}

/* A shape with no vector code would run in plain C, and so pass the next two tests. */
TEST_F(simd, every_layout_has_vector_code)
{
#define IS_SHAPE(...) || shape == SDI_PACK_SHAPE(__VA_ARGS__)
	unsigned int cursor = 0, shape;
	struct sdi_pack_plan plan;
	struct pack_case c;

	while (next_pack_case(&cursor, &c)) {
		sdi_pack_plan_init(&plan, c.layout, c.plane, c.format, SDI_ENCODE,
				   self->kernels[1]->lane);
		shape = SDI_PACK_SHAPE(plan.components, plan.windows, plan.traits);
		ASSERT_TRUE(false SDI_PACK_SHAPES(IS_SHAPE))
		{
			TH_LOG("%s of %s", sdi_layout_name(c.layout), c.format->name);
		}
	}
}

/* Plain C, the general vector code, and what the codec uses for the layout. */
#define PACKINGS 3

static const struct sdi_packing *packing_at(const struct sdi_kernels *const kernels[2], int i,
					    enum sdi_layout layout)
{
	return i < 2 ? &kernels[i]->packing : sdi_packing(kernels[1], layout);
}

TEST_F(simd, unpack)
{
	unsigned int cursor = 0, cases = 0;
	struct pack_case c;

	for (; next_pack_case(&cursor, &c); cases++) {
		uint8_t *from = noise(c.bytes, variant->at_end, cursor);
		struct sdi_pack_plan plan;
		struct sdi_samples to[PACKINGS];

		for (int i = 0; i < PACKINGS; i++) {
			to[i] = make_rows(&c, variant->at_end, cursor);
			sdi_pack_plan_init(&plan, c.layout, c.plane, c.format, SDI_ENCODE,
					   self->kernels[i > 0]->lane);
			packing_at(self->kernels, i, c.layout)
				->unpack(&plan, from, &to[i], c.pixels, SDI_FOLD_AHEAD);
		}
		for (unsigned int i = 0; i < SDI_COMPONENTS; i++) {
			ASSERT_EQ(0, memcmp(to[0].row[i], to[1].row[i], 2 * c.pixels) ?:
					     memcmp(to[0].row[i], to[2].row[i], 2 * c.pixels))
			{
				TH_LOG("%s of %s", sdi_layout_name(c.layout), c.format->name);
			}
		}
		guarded_free_all();
	}
	ASSERT_GT(cases, SDI_LAYOUTS);
}

TEST_F(simd, pack)
{
	unsigned int cursor = 0, cases = 0;
	struct pack_case c;

	for (; next_pack_case(&cursor, &c); cases++) {
		struct sdi_samples from = make_rows(&c, variant->at_end, cursor);
		struct sdi_pack_plan plan;
		uint8_t *to[PACKINGS];

		for (int i = 0; i < PACKINGS; i++) {
			bool own = i == 2 && self->kernels[1]->own_packing[c.layout];

			to[i] = noise(c.bytes, variant->at_end, cursor + i);
			sdi_pack_plan_init(&plan, c.layout, c.plane, c.format, SDI_DECODE,
					   self->kernels[i > 0]->lane);
			packing_at(self->kernels, i, c.layout)
				->pack(&plan, &from, to[i], c.pixels,
				       variant->at_end &&
					       (own || !(plan.traits & SDI_PACK_OVERLAP)));
		}
		ASSERT_EQ(0, memcmp(to[0], to[1], c.bytes) ?: memcmp(to[0], to[2], c.bytes))
		{
			TH_LOG("%s of %s", sdi_layout_name(c.layout), c.format->name);
		}
		guarded_free_all();
	}
	ASSERT_GT(cases, SDI_LAYOUTS);
}

TEST_HARNESS_MAIN
