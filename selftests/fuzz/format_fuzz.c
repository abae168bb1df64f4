// SPDX-License-Identifier: GPL-2.0-only
/* Format names: any text gives a format whose own name leads back to it, or a reason. */
#include <sdi/format.h>

#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *name = fuzz_string(data, size);
	const struct sdi_format *format, *again;

	if (sdi_format_parse(name, &format))
		fuzz_assert(*sdi_last_error());
	else
		fuzz_assert(!sdi_format_parse(sdi_format_name(format), &again) && again == format);
	free(name);
	return 0;
}

void fuzz_make_seeds(void)
{
	static const char *const typed[] = { "1080i50",	 "1080I25",	"2160p30000/1001",
					     "720p5994", "1080p23.976", "4320p120:rgb-16" };

	for (unsigned int i = 0; sdi_format_at(i); i += 7)
		fuzz_seed_text(sdi_format_name(sdi_format_at(i)));
	for (size_t i = 0; i < sizeof(typed) / sizeof(typed[0]); i++)
		fuzz_seed_text(typed[i]);
}
