// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sdi/pattern.h>

#include "codec_rig.h"
#include "base/error.h"

void succeed(int result)
{
	if (result >= 0)
		return;
	fprintf(stderr, "# %s\n", sdi_last_error());
	abort();
}

void codec_rig_open(struct codec_rig *rig, const char *format, enum sdi_division division)
{
	struct sdi_encoder_config encoder = { .division = division };
	struct sdi_decoder_config decoder = { .division = division };

	*rig = (struct codec_rig){ 0 };
	succeed(sdi_format_parse(format, &rig->format));
	encoder.format = rig->format;
	decoder.format = rig->format;
	succeed(sdi_encoder_new(&encoder, &rig->encoder));
	succeed(sdi_decoder_new(&decoder, &rig->decoder));
	succeed(sdi_frame_new(&rig->format->raster, rig->format->streams, &rig->frame));
	succeed(sdi_encode_blanking(rig->encoder, rig->frame, 0, NULL));
}

void codec_rig_close(struct codec_rig *rig)
{
	for (unsigned int i = 0; i < 2 * rig->picture_count; i++)
		sdi_picture_free(&rig->pictures[i / 2][i % 2]);
	sdi_frame_free(rig->frame);
	sdi_decoder_free(rig->decoder);
	sdi_encoder_free(rig->encoder);
}

struct sdi_picture *codec_rig_pictures(struct codec_rig *rig, enum sdi_layout layout)
{
	struct sdi_picture *pictures;

	if (rig->picture_count == ARRAY_SIZE(rig->pictures))
		abort();
	pictures = rig->pictures[rig->picture_count++];
	for (unsigned int slot = 0; slot < rig->format->slots; slot++)
		succeed(sdi_picture_alloc(rig->format, layout, &pictures[slot]));
	return pictures;
}

struct sdi_picture *codec_rig_noise(struct codec_rig *rig, uint64_t seed)
{
	struct sdi_picture *pictures = codec_rig_pictures(rig, SDI_LAYOUT_PLANAR);

	for (unsigned int slot = 0; slot < rig->format->slots; slot++)
		succeed(sdi_pattern_draw(SDI_PATTERN_NOISE, rig->format, slot, seed,
					 &pictures[slot]));
	return pictures;
}

bool same_pictures(const struct sdi_format *format, const struct sdi_picture *a,
		   const struct sdi_picture *b)
{
	unsigned int rows;
	size_t bytes;

	for (unsigned int slot = 0; slot < format->slots; slot++)
		for (unsigned int plane = 0;
		     !sdi_picture_plane_size(format, a->layout, plane, &bytes, &rows); plane++)
			for (unsigned int y = 0; y < rows; y++)
				if (memcmp(picture_row(&a[slot], plane, y),
					   picture_row(&b[slot], plane, y), bytes) != 0)
					return false;
	return true;
}
