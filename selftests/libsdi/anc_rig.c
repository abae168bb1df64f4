// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "anc_rig.h"

static void must(int result)
{
	if (result >= 0)
		return;
	fprintf(stderr, "# %s\n", sdi_last_error());
	abort();
}

const struct sdi_format *anc_format(const char *name)
{
	const struct sdi_format *format;

	must(sdi_format_parse(name, &format));
	return format;
}

void anc_open(struct anc_rig *rig, const char *name, const struct sdi_encoder_config *config)
{
	struct sdi_encoder_config encoding = { 0 };
	struct sdi_decoder_config decoding = { .format = anc_format(name) };

	if (config)
		encoding = *config;
	encoding.format = decoding.format;
	decoding.audio_streams = encoding.audio.streams;
	*rig = (struct anc_rig){ .format = decoding.format };
	must(sdi_encoder_new(&encoding, &rig->encoder));
	must(sdi_decoder_new(&decoding, &rig->decoder));
	must(sdi_frame_new(sdi_format_raster(rig->format), sdi_format_streams(rig->format),
			   &rig->frame));
}

void anc_close(struct anc_rig *rig)
{
	sdi_frame_free(rig->frame);
	sdi_decoder_free(rig->decoder);
	sdi_encoder_free(rig->encoder);
}

int anc_send(struct anc_rig *rig, const struct sdi_packet *packets, unsigned int count)
{
	const struct sdi_ancillary ancillary = { .packets = packets, .packet_count = count };

	return sdi_encode(rig->encoder, rig->frame, 0, NULL, &ancillary);
}

int anc_receive(struct anc_rig *rig)
{
	struct sdi_decode_report report = { 0 };
	int err = sdi_decode(rig->decoder, rig->frame, NULL, &report);
	unsigned int errors = 0;

	if (!err)
		err = sdi_decode_ancillary(rig->decoder, rig->frame, &rig->got);
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		errors += report.crc_errors[plane];
	return err ? err : (int)errors;
}

uint16_t anc_word(const struct anc_rig *rig, unsigned int plane, unsigned int line,
		  unsigned int word)
{
	uint16_t value;

	must(sdi_frame_read_words(rig->frame, plane, line, word, 1, &value));
	return value;
}

void anc_flip(struct anc_rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	      uint16_t bits)
{
	uint16_t value = anc_word(rig, plane, line, word) ^ bits;

	must(sdi_frame_write_words(rig->frame, plane, line, word, 1, &value));
}

bool anc_holds(const struct anc_rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	       const uint16_t *expected, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (anc_word(rig, plane, line, word + 2 * i) != expected[i])
			return false;
	return true;
}

bool anc_same_bytes(const struct sdi_frame *a, const struct sdi_frame *b)
{
	return !memcmp(sdi_frame_data(a), sdi_frame_data(b), sdi_frame_geometry(a)->size);
}

bool anc_same_content(const struct sdi_packet *a, const struct sdi_packet *b)
{
	return a->did == b->did && a->sdid == b->sdid && a->count == b->count &&
	       !memcmp(a->words, b->words, a->count * sizeof(*a->words));
}

bool error_has(const char *text)
{
	if (strstr(sdi_last_error(), text))
		return true;
	fprintf(stderr, "# the error was: %s\n", sdi_last_error());
	return false;
}
