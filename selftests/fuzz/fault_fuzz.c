// SPDX-License-Identifier: GPL-2.0-only
/* Faults as they are typed. One that is accepted is put into a frame, which must hold it. */
#include <errno.h>

#include <sdi/check.h>
#include <sdi/codec.h>

#include "common/streams/streams.h"
#include "fuzz/fuzz.h"

static const char *const names[] = { "720p24", "2048x1080p60", "2160p30:ycbcr420-12" };

#define FORMATS (sizeof(names) / sizeof(names[0]))

static void apply(const struct sdi_fault *fault, unsigned int index)
{
	static struct sdi_frame *frames[FORMATS];
	static struct sdi_marks marks;
	struct sdi_encoder_config config = { .audio.channels = 4 };
	struct sdi_encoder *encoder;
	int checked, ret;

	fuzz_assert(!sdi_format_parse(names[index], &config.format));
	if (!frames[index]) {
		fuzz_assert(!sdi_encoder_new(&config, &encoder));
		fuzz_assert(!sdi_frame_new(sdi_format_raster(config.format),
					   sdi_format_streams(config.format), &frames[index]));
		fuzz_assert(!sdi_encode(encoder, frames[index], 0, NULL, NULL));
		sdi_encoder_free(encoder);
	}
	checked = sdi_fault_check(fault, config.format, 0);
	ret = sdi_fault_apply(fault, config.format, 0, frames[index], 1, &marks);
	fuzz_assert((checked == -EINVAL) == (ret == -EINVAL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct stream_options options = { 0 };
	char *text = fuzz_string(data, size);

	if (!stream_option(&options, "fault", text))
		apply(&options.faults[0], size % FORMATS);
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
	fuzz_seed_text("40-45");
}
