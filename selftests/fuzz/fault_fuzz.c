// SPDX-License-Identifier: GPL-2.0-only
/* Faults as they are typed. One that is accepted is put into a frame, which must hold it. */
#include "fuzz/samples.h"

static void apply(const struct sdi_fault *fault, unsigned int index)
{
	static struct sdi_marks marks;
	const struct sdi_format *format;
	struct sdi_frame *frame = sample_frame(index, &format);
	int checked = sdi_fault_check(fault, format, 0);
	int ret = sdi_fault_apply(fault, format, 0, frame, 1, &marks);

	fuzz_assert((checked == -EINVAL) == (ret == -EINVAL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct stream_options options = { 0 };
	char *text = fuzz_string(data, size);

	if (!stream_option(&options, "fault", text))
		apply(&options.faults[0], size % SAMPLES);
	if (!stream_option(&options, "lines", text))
		fuzz_assert(options.first_line && options.first_line <= options.last_line);
	free(text);
	return 0;
}

void fuzz_make_seeds(void)
{
	const char *kind;
	char text[128];

	for (unsigned int i = 0; (kind = sdi_fault_kind(i, NULL)); i++) {
		snprintf(text, sizeof(text), "%s:frame=1,line=%u,word=100", kind, 9 + 20 * i);
		fuzz_seed_text(text);
	}
	fuzz_seed_text("bit:stream=2,frame=all,channel=y,bit=9,count=3");
	fuzz_seed_text("alignment:cable=1,data-stream=3,frame=1,count=9");
	fuzz_seed_text("40-45");
}
