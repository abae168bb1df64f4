// SPDX-License-Identifier: GPL-2.0-only
/* The reader of a logic analyser's .csv. Two lines come before the file: --column and --valid. */
#include "fuzz/samples.h"

#define HEADER "Sample in Buffer,Sample in Window,TRIGGER,"
#define RADICES "Radix - UNSIGNED,UNSIGNED,UNSIGNED,"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct stream_options options = { 0 };
	char *values[2];

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		const uint8_t *end = size ? memchr(data, '\n', size) : NULL;
		size_t length = end ? (size_t)(end - data) : 0;

		values[i] = length ? strndup((const char *)data, length) : NULL;
		size -= end ? length + 1 : 0;
		data = end ? end + 1 : data;
	}
	options.columns = values[0];
	options.valid = values[1];
	sample_drain_with(&stream_kind_csv, &options, data, size);
	free(values[0]);
	free(values[1]);
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text("c,rx/y[9:0]\nce\n" HEADER "s[7:0],rx/y[9:0],rx/c[0:9],ce\n" RADICES
		       "ASCII,SIGNED,BINARY,HEX\n0,0,0,\",\",-1,1111111111,1\n1,1,1,\"\"\",0,0,1\n"
		       "2,2,0,\"\",5,1,0\n3,3,0,\"\",0,0,1\n4,4,0,\"\",-296,1011011000,1\n5,0,0,");
	fuzz_seed_text("d[87:8]\nd[127]\n" HEADER "d[127:0]\r\n" RADICES
		       "UNSIGNED\r\n0,0,0,340282366920938463463374607431768211455\r\n1,1,0,X\r\n");
	fuzz_seed_text(
		"\n\n\xef\xbb\xbfSample in Buffer;d[19:0]\n0;fffff\n1;0\n2;0\n3;9d274\n5;80040");
}
