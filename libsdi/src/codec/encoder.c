// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "codec/blanking.h"
#include "codec/encoder.h"
#include "codec/rows.h"
#include "base/error.h"

struct sdi_encoder {
	struct sdi_path path;
	struct sdi_blanking *blanking;
};

int sdi_encoder_new(const struct sdi_encoder_config *config, struct sdi_encoder **encoder)
{
	int err = sdi_check_reserved(config, "struct sdi_encoder_config");
	struct sdi_encoder *made;

	*encoder = NULL;
	if (err)
		return err;
	made = aligned_alloc(_Alignof(struct sdi_encoder), sizeof(*made));
	if (!made)
		return sdi_fail_memory();
	err = sdi_path_init(&made->path, config->format, config->division, SDI_ENCODE);
	if (!err)
		err = sdi_blanking_new(config, &made->blanking);
	if (err) {
		free(made);
		return err;
	}
	*encoder = made;
	return 0;
}

void sdi_encoder_free(struct sdi_encoder *encoder)
{
	if (!encoder)
		return;
	sdi_blanking_free(encoder->blanking);
	free(encoder);
}

void sdi_encoder_continue(struct sdi_encoder *encoder, const struct sdi_encoder *before,
			  uint64_t number)
{
	sdi_blanking_continue(encoder->blanking, before->blanking, number);
}

static int check_frame(const struct sdi_encoder *encoder, const struct sdi_frame *frame)
{
	const struct sdi_format *format = encoder->path.format;

	if (frame->geometry.planes != format->streams)
		return sdi_fail(-EINVAL, "%s needs %u planes, and the frame has %u", format->name,
				format->streams, frame->geometry.planes);
	return sdi_path_check_raster(&encoder->path, frame);
}

int sdi_encode_blanking(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
			const struct sdi_ancillary *ancillary)
{
	int err = check_frame(encoder, frame);

	return err ? err : sdi_blanking_write(encoder->blanking, frame, number, ancillary);
}

int sdi_encode_lines(const struct sdi_encoder *encoder, struct sdi_frame *frame, unsigned int slot,
		     const struct sdi_picture *picture, unsigned int first, unsigned int count)
{
	int err = check_frame(encoder, frame);
	struct sdi_rows rows;

	if (!err)
		err = sdi_path_check_lines(&encoder->path, slot, picture, first, count);
	if (err)
		return err;
	if (!sdi_blanking_prepared(encoder->blanking, frame))
		return sdi_fail(
			-EINVAL,
			"the frame is not prepared for these settings; call sdi_encode_blanking() first");
	sdi_rows_start(&rows, &encoder->path, slot, first, count);
	sdi_encode_rows(&rows, picture, frame);
	return 0;
}

int sdi_encode(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
	       const struct sdi_picture *pictures, const struct sdi_ancillary *ancillary)
{
	const struct sdi_format *format = encoder->path.format;
	int err = sdi_path_check_pictures(&encoder->path, pictures);

	if (!err)
		err = sdi_encode_blanking(encoder, frame, number, ancillary);
	for (unsigned int slot = 0; !err && slot < format->slots; slot++)
		err = sdi_encode_lines(encoder, frame, slot, pictures ? &pictures[slot] : NULL, 1,
				       format->raster.lines);
	return err;
}

int sdi_encode_pictures(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
			const struct sdi_picture *pictures, size_t count,
			const struct sdi_ancillary *ancillary)
{
	int err = sdi_path_check_count(&encoder->path, pictures, count);

	return err ? err : sdi_encode(encoder, frame, number, count ? pictures : NULL, ancillary);
}
