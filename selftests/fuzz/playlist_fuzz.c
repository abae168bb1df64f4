// SPDX-License-Identifier: GPL-2.0-only
/* Playlists. One that is accepted names something, and no name is empty. */
#include "lib/pipeline/playlist.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct playlist list = { 0 };
	FILE *file = fmemopen((void *)data, size, "r");
	int ret;

	if (!file)
		return 0;
	ret = playlist_parse(&list, size % 2 ? "list" : "show/list", file);
	fclose(file);
	fuzz_assert(ret < 0 || list.count);
	for (unsigned int i = 0; i < list.count; i++)
		fuzz_assert(list.names[i][0]);
	playlist_free(&list);
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text(
		"\xef\xbb\xbf#EXTM3U\r\n\"a b.mov\"\r\nclips\\caf\xc3\xa9.mov\r\npattern:bars");
	fuzz_seed_text("file:///clips/a%20b.mov\n\xc2\xa0'c.nut'\n");
	fuzz_seed("\xff\xfe\x61\0\n\0\x62\0", 8);
}
