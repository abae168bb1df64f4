// SPDX-License-Identifier: GPL-2.0-only
/* The checker, on spoilt frames. Every finding must lie in the frame, and be plain text. */
#include "fuzz/samples.h"

static void look(void *opaque, const struct sdi_finding *finding)
{
	const struct sdi_raster *raster = sdi_frame_raster(opaque);

	fuzz_assert(finding->line <= raster->lines && finding->word < raster->line_words);
	fuzz_assert(finding->stream <= (int)sdi_frame_geometry(opaque)->planes);
	fuzz_assert(finding->message[0]);
	for (const char *c = finding->message; *c; c++)
		fuzz_assert(*c >= ' ' && *c <= '~');
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sdi_checker_config config = { .report = look };
	struct sdi_checker *checker;

	config.opaque = sample_spoil(data, size, &config.format);
	if (!config.opaque)
		return 0;
	config.division = data[0] >> 7;
	fuzz_assert(!sdi_checker_new(&config, &checker));
	fuzz_assert(sdi_check(checker, config.opaque, NULL) >= 0);
	sdi_checker_free(checker);
	return 0;
}

void fuzz_make_seeds(void)
{
	sample_spoil_seeds();
}
