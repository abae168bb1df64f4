/* SPDX-License-Identifier: MIT */
/* Pictures and ancillary data into frames, and back. No card is needed. */
#ifndef SDI_CODEC_H
#define SDI_CODEC_H

#include <sdi/anc.h>
#include <sdi/frame.h>
#include <sdi/picture.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_encoder;
struct sdi_decoder;

/* Every field except the format may be left zero for its default. */
struct sdi_encoder_config {
	const struct sdi_format *format;
	enum sdi_division division;
	struct sdi_payload_id_config payload_id;
	struct sdi_audio_config audio;
	uint32_t reserved[17];
};

/* An encoder never changes, so any number of threads may share one. */
int sdi_encoder_new(const struct sdi_encoder_config *config, struct sdi_encoder **encoder);
void sdi_encoder_free(struct sdi_encoder *encoder);

/*
 * Write all of frame @number. @count is sdi_format_slots(), or 0 for black; any other count is
 * refused. @ancillary may be NULL. The result depends on these arguments and the encoder's settings
 * alone, whatever the frame held before. Samples in the protected ranges are clipped, to 004h..3FBh
 * or 010h..FEFh. If the call fails, the frame is unchanged.
 */
int sdi_encode_pictures(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
			const struct sdi_picture *pictures, size_t count,
			const struct sdi_ancillary *ancillary);

/* The same with no count: @pictures must have a picture for each slot, or be NULL for black. */
int sdi_encode(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
	       const struct sdi_picture *pictures, const struct sdi_ancillary *ancillary);

/*
 * These two calls do the work of sdi_encode() in parts. sdi_encode_blanking() writes everything
 * except the pictures. It must come first on a frame that was not last encoded with this encoder's
 * settings. On other frames it may come before or after the lines. It must not run concurrently
 * with sdi_encode_lines().
 *
 * sdi_encode_lines() writes what @picture (NULL for black) puts on interface lines @first to @first
 * + @count - 1 of every plane, and the CRCs that cover it. Calls for different lines may run on
 * different threads at once.
 */
int sdi_encode_blanking(const struct sdi_encoder *encoder, struct sdi_frame *frame, uint64_t number,
			const struct sdi_ancillary *ancillary);
int sdi_encode_lines(const struct sdi_encoder *encoder, struct sdi_frame *frame, unsigned int slot,
		     const struct sdi_picture *picture, unsigned int first, unsigned int count);

/* Every field except the format may be left zero for its default. */
struct sdi_decoder_config {
	const struct sdi_format *format;
	enum sdi_division division;
	uint32_t audio_streams; /* mask of the links that audio is read from; 0 for the first */
	uint32_t reserved[16];
};

/*
 * What decoding found. Arrays are indexed by the frame's planes. Planes that hold no picture, which
 * are the link Bs of System 8.2, are not checked, and are not reported as missing.
 */
struct sdi_decode_report {
	uint32_t crc_errors[SDI_MAX_STREAMS]; /* C and Y are counted separately */
	uint32_t first_crc_line[SDI_MAX_STREAMS]; /* the line that carries the first wrong CRC */
	uint32_t missing_lines[SDI_MAX_STREAMS]; /* not received; their pixels are black */
	uint8_t link[SDI_MAX_STREAMS]; /* the link that the plane was taken for, or SDI_NO_LINK */
	uint32_t crossed; /* mask of the planes that were crossed, and were reordered */
	uint32_t missing_links; /* mask of the picture links that had no line at all */
	uint32_t reserved[12];
};

/* A decoder follows one signal. Only sdi_decode_lines() may be called from several threads. */
int sdi_decoder_new(const struct sdi_decoder_config *config, struct sdi_decoder **decoder);
void sdi_decoder_free(struct sdi_decoder *decoder);

/*
 * Decode a frame into @count pictures, and check the CRCs of every plane that holds picture. @count
 * is sdi_format_slots(), or 0 to check only; any other count is refused. Damage does not make the
 * call fail. It is described in @report, which may be NULL. Line 1's CRC is checked only if the
 * frame before, by sequence number, was the last one decoded and was whole. Returns -ENOLINK if the
 * payload IDs show that a link is doubled or belongs to another format; sdi_last_error() names it.
 * A frame of System 8.2 may have just the four link As.
 *
 * Samples are returned as received, even in the protected ranges. The padding between rows is never
 * written.
 */
int sdi_decode_pictures(struct sdi_decoder *decoder, const struct sdi_frame *frame,
			const struct sdi_picture *pictures, size_t count,
			struct sdi_decode_report *report);

/* The same with no count: @pictures must have a picture for each slot, or be NULL to check only. */
int sdi_decode(struct sdi_decoder *decoder, const struct sdi_frame *frame,
	       const struct sdi_picture *pictures, struct sdi_decode_report *report);

/*
 * These three calls do the work of sdi_decode() in parts. sdi_decode_begin() puts the links in
 * order, and needs the first 10 lines. sdi_decode_lines() decodes what interface lines @first to
 * @first + @count - 1 hold of one picture (NULL to check only), and checks the CRCs that cover
 * them, so it reads the start of the next line. Such calls may run on different threads at once.
 * sdi_decode_end() checks the lines that hold no picture, and fills in the report. Each call reads
 * the frame's valid lines afresh, so a frame can be decoded while it arrives.
 */
int sdi_decode_begin(struct sdi_decoder *decoder, const struct sdi_frame *frame);
int sdi_decode_lines(struct sdi_decoder *decoder, const struct sdi_frame *frame, unsigned int slot,
		     const struct sdi_picture *picture, unsigned int first, unsigned int count);
int sdi_decode_end(struct sdi_decoder *decoder, const struct sdi_frame *frame,
		   struct sdi_decode_report *report);

/*
 * Read the audio and the packets of the frame that was last begun or decoded. What @ancillary
 * points to belongs to the decoder, and lasts until the next such call.
 */
int sdi_decode_ancillary(struct sdi_decoder *decoder, const struct sdi_frame *frame,
			 struct sdi_ancillary *ancillary);

#ifdef __cplusplus
}
#endif

#endif /* SDI_CODEC_H */
