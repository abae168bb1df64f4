// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one-pass kernels against the two steps in plain C that they replace, on random input. Every
 * buffer has only the size and the slack of the contract, and touches a guard page.
 */
#include "kselftest_harness.h"

#include "codec/path.h"
#include "guarded.h"

/* Every length that a piece of a row can have. */
#define LEAST_PIXELS(interleave) ((size_t)SDI_BLOCK_PIXELS << (interleave))

FIXTURE(one_pass)
{
	const struct sdi_one_pass *kernel;
	const struct sdi_kernels *c;
	const struct sdi_format *format;
	struct sdi_samples samples;
	uint16_t rows[2][SDI_CHUNK_PIXELS + SDI_SLACK];
	uint64_t seed;
};

FIXTURE_VARIANT(one_pass)
{
	enum sdi_layout layout;
	bool interleave;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(one_pass, v210) { SDI_LAYOUT_V210, false };
FIXTURE_VARIANT_ADD(one_pass, v210_interleaved) { SDI_LAYOUT_V210, true };
FIXTURE_VARIANT_ADD(one_pass, uyvy) { SDI_LAYOUT_UYVY, false };
FIXTURE_VARIANT_ADD(one_pass, uyvy_interleaved) { SDI_LAYOUT_UYVY, true };
/* clang-format on */

FIXTURE_SETUP(one_pass)
{
	if (!sdi_cpu_supports(SDI_CPU_AVX2))
		SKIP(return, "this CPU lacks avx2");
	self->kernel = sdi_kernels(SDI_CPU_AVX2)->one_pass[variant->layout];
	ASSERT_NE(NULL, self->kernel);
	ASSERT_EQ(self->kernel, sdi_kernels(SDI_CPU_AVX512)->one_pass[variant->layout]);
	ASSERT_EQ(0, sdi_format_parse("1080p30", &self->format));
	self->c = sdi_kernels(SDI_CPU_C);
	self->samples.row[SDI_G] = (uint8_t *)self->rows[0];
	self->samples.row[SDI_B] = (uint8_t *)self->rows[1];
}

FIXTURE_TEARDOWN(one_pass)
{
	guarded_free_all();
}

static uint8_t *noise(size_t size, bool at_end, uint64_t *seed)
{
	uint8_t *bytes = guarded_alloc(size, at_end);

	fill_seeded(bytes, size, ++*seed);
	return bytes;
}

static size_t padded(const struct sdi_one_pass *kernel, size_t pixels)
{
	return (pixels + kernel->step_pixels - 1) / kernel->step_pixels * kernel->step_pixels;
}

static size_t word_bytes(size_t pixels, bool interleave)
{
	return pixels / 2 * SDI_GROUP_BYTES >> interleave;
}

/* Noise seldom has the codes at either end of the range, so make runs of zeros and of ones. */
static void add_extremes(uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i + 2 < size; i += 3)
		if (bytes[i + 2] < 0x80)
			bytes[i] = bytes[i + 2] % 2 ? 0xff : 0;
}

TEST_F(one_pass, encode)
{
	const bool interleave = variant->interleave;
	const size_t least = LEAST_PIXELS(interleave);
	struct sdi_pack_plan pack;
	struct sdi_map_plan map;

	sdi_pack_plan_init(&pack, variant->layout, 0, self->format, SDI_ENCODE, self->c->lane);
	sdi_map_plan_init(&map, SDI_MAPPING_422_10, interleave, SDI_ENCODE, self->c->lane);
	for (size_t i = 0; i < 8 * (SDI_CHUNK_PIXELS / least); i++) {
		size_t pixels = (i / 8 + 1) * least, whole = padded(self->kernel, pixels);
		size_t bytes = sdi_layout_bytes(variant->layout, self->format, 0, whole);
		uint8_t *from = noise(bytes, i % 2, &self->seed);
		struct sdi_words want = { 0 }, got = { 0 };

		add_extremes(from, bytes);
		for (size_t sub = 0; sub <= interleave; sub++) {
			size_t room = word_bytes(whole, interleave) + SDI_SLACK;

			want.link[sub][0] = noise(room, i % 2, &self->seed);
			got.link[sub][0] = noise(room, i % 2, &self->seed);
		}
		self->c->packing.unpack(&pack, from, &self->samples, whole, 0);
		self->c->map(&map, &self->samples, &want, pixels);
		self->kernel->encode(from, &got, interleave, pixels, SDI_FOLD_AHEAD);
		for (size_t sub = 0; sub <= interleave; sub++) {
			ASSERT_EQ(0, memcmp(want.link[sub][0], got.link[sub][0],
					    word_bytes(pixels, interleave)))
			{
				TH_LOG("%zu pixels, sub image %zu", pixels, sub);
			}
		}
		guarded_free_all();
	}
}

TEST_F(one_pass, decode)
{
	const bool interleave = variant->interleave;
	const size_t least = LEAST_PIXELS(interleave);
	struct sdi_pack_plan pack;
	struct sdi_map_plan map;

	sdi_pack_plan_init(&pack, variant->layout, 0, self->format, SDI_DECODE, self->c->lane);
	sdi_map_plan_init(&map, SDI_MAPPING_422_10, interleave, SDI_DECODE, self->c->lane);
	for (size_t i = 0; i < 4 * (SDI_CHUNK_PIXELS / least); i++) {
		size_t pixels = (i / 4 + 1) * least, whole = padded(self->kernel, pixels);
		size_t bytes = sdi_layout_bytes(variant->layout, self->format, 0, whole);
		size_t room = SDI_SLACK + word_bytes(pixels, interleave) + SDI_SLACK;
		uint8_t *want = noise(bytes, i % 2, &self->seed);
		uint8_t *got = noise(bytes, i % 2, &self->seed);
		struct sdi_words from = { 0 };

		for (size_t sub = 0; sub <= interleave; sub++)
			from.link[sub][0] = noise(room, i % 2, &self->seed) + SDI_SLACK;
		memset(self->rows, 0, sizeof(self->rows));
		self->c->unmap(&map, &from, &self->samples, pixels);
		self->c->packing.pack(&pack, &self->samples, want, whole, false);
		self->kernel->decode(&from, got, interleave, pixels, i & 2);
		ASSERT_EQ(0, memcmp(want, got, bytes))
		{
			TH_LOG("%zu pixels", pixels);
		}
		guarded_free_all();
	}
}

TEST_HARNESS_MAIN
