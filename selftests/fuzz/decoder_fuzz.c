// SPDX-License-Identifier: GPL-2.0-only
/* Format detection and the decoder, with sound and packets, on spoilt frames. */
#include "fuzz/samples.h"

#define DECODED_LINES 46

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct sdi_picture pictures[SAMPLES];
	static struct sdi_decoder *decoders[SAMPLES];
	struct sdi_decoder_config config = { 0 };
	struct sdi_frame *frame = sample_spoil(data, size, &config.format);
	struct sdi_decode_report report;
	struct sdi_detection detection;
	struct sdi_ancillary ancillary;
	unsigned int i;

	if (!frame)
		return 0;
	i = data[0] % SAMPLES;
	if (!decoders[i]) {
		fuzz_assert(!sdi_decoder_new(&config, &decoders[i]));
		fuzz_assert(!sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &pictures[i]));
	}
	sdi_detect_frame(frame, &detection);
	if (sdi_decode_begin(decoders[i], frame))
		return 0;
	fuzz_assert(!sdi_decode_lines(decoders[i], frame, 0, &pictures[i], 1, DECODED_LINES));
	fuzz_assert(!sdi_decode_end(decoders[i], frame, &report));
	fuzz_assert(!sdi_decode_ancillary(decoders[i], frame, &ancillary));
	for (i = 0; i < ancillary.packet_count; i++)
		fuzz_assert(ancillary.packets[i].count <= SDI_PACKET_MAX_WORDS);
	return 0;
}

void fuzz_make_seeds(void)
{
	sample_spoil_seeds();
}
