// SPDX-License-Identifier: GPL-2.0-only
/* What people type about stream files: names with %d, ranges of lines, and places to dump. */
#include "fuzz/fuzz.h"
#include "sdi-analyze/analyze.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct stream_paths paths;
	struct stream_options options = { 0 };
	struct dump_place place = { 0 };
	char *text = fuzz_string(data, size);

	stream_list_paths(text, &paths);
	fuzz_assert(paths.count <= 1 || strchr(text, '%'));
	for (unsigned int i = 1; i < paths.count; i++)
		fuzz_assert(strcmp(paths.path[i - 1], paths.path[i]) != 0);
	if (!stream_option(&options, "lines", text))
		fuzz_assert(options.first_line && options.first_line <= options.last_line &&
			    options.last_line <= SDI_MARK_LINES);
	if (!parse_dump(&(struct cli_option){ .name = "dump", .target = &place }, text))
		fuzz_assert(place.line >= 1 && place.line <= SDI_MARK_LINES && place.frame >= 0 &&
			    place.stream >= 0 && place.stream <= SDI_MAX_STREAMS);
	free(text);
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text("link%d.hex");
	fuzz_seed_text("u16:%02d/%d");
	fuzz_seed_text("40-45");
	fuzz_seed_text("stream=3,frame=1,line=42");
}
