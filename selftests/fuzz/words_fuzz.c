// SPDX-License-Identifier: GPL-2.0-only
/* The readers of .u16, .hex and .bits, and telling kinds apart. The first byte picks the reader. */
#include "fuzz/samples.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct stream_kind *const kinds[] = { &stream_kind_u16, &stream_kind_hex,
							   &stream_kind_bits };

	if (size)
		sample_drain(kinds[data[0] % 3], "", data + 1, size - 1);
	return 0;
}

void fuzz_make_seeds(void)
{
	sample_file_seed("u16", 0, "0");
	sample_file_seed("hex", 10, "1");
	sample_file_seed("hex", 20, "1");
	sample_file_seed("hex", 80, "1");
	sample_file_seed("hex", 40 | SAMPLE_SCRAMBLED, "1");
	sample_file_seed("bits", 0, "2");
	fuzz_seed_text("1\xef\xbb\xbf/* a */ @10 0x3FF, 10'h3_ff // b\r\n-- c\n# d\nxxx 40h");
	fuzz_seed_text("1x 80'h00000_00000_000000_fffff 10200102008902409d274 200\n");
	fuzz_seed_text("1fffff 0 0 9d274 80040 80040 @0 zzzzz");
}
