// SPDX-License-Identifier: GPL-2.0-only
/*
 * The streaming checker, whose findings must not depend on how its words are divided. The first
 * byte picks the cable. Then four bytes make a run of words: which line, and how it is spoiled.
 */
#include "fuzz/samples.h"

#define MOST_RUNS 16

static void check(const struct sdi_wire_cable *cable, const uint16_t *words, size_t count,
		  size_t piece, struct sdi_findings *found)
{
	const struct sdi_wire_checker_config config = { .cable = *cable,
							.report = sdi_findings_add,
							.opaque = found };
	struct sdi_wire_checker *checker;
	struct sdi_wire_status status;

	fuzz_assert(!sdi_wire_checker_new(&config, &checker));
	for (size_t at = 0; at < count; at += piece)
		fuzz_assert(sdi_wire_check(checker, words + at,
					   count - at < piece ? count - at : piece) >= 0);
	fuzz_assert(sdi_wire_check_end(checker) >= 0);
	sdi_wire_checker_get_status(checker, &status);
	fuzz_assert(status.errors + status.warnings == found->count);
	sdi_wire_checker_free(checker);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const unsigned int samples[] = { 0, 0, SAMPLE_LEVEL_B, SAMPLE_12G };
	static uint16_t words[MOST_RUNS * (SDI_MAX_CABLE_WORDS + SAMPLE_EXTRA_WORDS)];
	struct sdi_findings whole = { 0 }, pieces = { 0 };
	struct sdi_wire_cable cable = { 0 };
	const struct sdi_frame *frame;
	unsigned int line = 0;
	size_t count = 0;

	if (!size)
		return 0;
	frame = sample_frame(samples[data[0] % 4], &cable.format);
	cable.sync_bits = data[0] % 8 == 7;
	cable.order = data[0] & 8 ? SDI_WIRE_DATA_STREAMS : SDI_WIRE_MULTIPLEXED;
	for (size_t at = 1; at + 4 <= size && at < (size_t)4 * MOST_RUNS; at += 4)
		count += sample_line(frame, cable.sync_bits, data + at,
				     data[at + 2] << 8 | data[at + 3], &line, words + count);
	check(&cable, words, count, count, &whole);
	check(&cable, words, count, 1 + (size_t)(data[0] >> 4) * 37, &pieces);
	fuzz_assert(whole.count == pieces.count);
	for (size_t i = 0; i < whole.count; i++) {
		const struct sdi_finding *a = &whole.items[i], *b = &pieces.items[i];

		fuzz_assert(a->frame == b->frame && a->line == b->line && a->word == b->word);
		fuzz_assert(!strcmp(a->message, b->message));
	}
	sdi_findings_free(&whole);
	sdi_findings_free(&pieces);
	return 0;
}

void fuzz_make_seeds(void)
{
	for (uint8_t mode = 0; mode < 9; mode++) {
		uint8_t seed[1 + 4 * 6] = { 0x30 | mode };

		for (size_t at = 1; at < sizeof(seed); at += 4)
			seed[at] = 1;
		seed[1] = 0xfa;
		seed[10] = mode;
		seed[12] = 20;
		fuzz_seed(seed, sizeof(seed));
	}
}
