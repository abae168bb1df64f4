// SPDX-License-Identifier: MIT
/*
 * Pictures, audio and packets into an output's frames.
 *
 * The encoder is given the picture's number, not the clock's. So the audio cadence belongs to the
 * programme, and a picture keeps exactly its own samples however late it goes out.
 */
#include "codec/encoder.h"
#include "format/format.h"
#include "frame/frame.h"
#include "io/output.h"
#include "line/line.h"

/* Every rate's cadence repeats after this many pictures. It is odd, so it also swaps the slot. */
#define CADENCE_PICTURES 5

static const struct sdi_encoder *encoder_of(const struct sdi_output *output,
					    const struct sdi_output_buffer *buffer,
					    unsigned int part)
{
	return part || buffer->mute ? output->mute_encoder : output->encoder;
}

static void give_key_chroma(const struct sdi_output *output, struct sdi_picture *key)
{
	if (key->layout != SDI_LAYOUT_PLANAR || !sdi_format_is_ycbcr(output->format))
		return;
	for (unsigned int plane = 1; plane < 3; plane++) {
		if (!key->data[plane]) {
			key->data[plane] = output->neutral;
			key->stride[plane] = (ptrdiff_t)(output->format->width * sizeof(uint16_t));
		}
	}
}

int sdi_output_encode_slot(struct sdi_output *output, struct sdi_output_buffer *buffer,
			   unsigned int slot, const struct sdi_picture *pictures)
{
	int err = 0;

	for (unsigned int part = 0; !err && part < output->parts; part++) {
		struct sdi_picture picture;

		if (pictures) {
			picture = pictures[part];
			if (part)
				give_key_chroma(output, &picture);
		}
		err = sdi_encode_slot(output->workers, encoder_of(output, buffer, part),
				      buffer->part[part], slot, pictures ? &picture : NULL);
	}
	return err;
}

/* The encoder's number for the frame that is filling. */
static uint64_t frame_number(const struct sdi_output *output)
{
	return (output->filling->number + output->cadence_shift) / output->slots;
}

static int encode_blanking(struct sdi_output *output)
{
	struct sdi_output_buffer *buffer = output->filling;
	uint64_t number = frame_number(output);
	int err;

	if (output->last_encoder && output->last_encoder != output->encoder)
		sdi_encoder_continue(output->encoder, output->last_encoder, number);
	err = sdi_pairing_encode(&output->pairing, output->encoder, buffer->part[0], number);
	if (!err && output->parts > 1)
		err = sdi_encode_blanking(output->mute_encoder, buffer->part[1], number, NULL);
	return err;
}

int sdi_output_renew_blanking(struct sdi_output *output)
{
	struct sdi_output_buffer *buffer = output->filling;
	int err;

	if (!buffer || !buffer->pictures)
		return 0;
	err = encode_blanking(output);
	for (unsigned int plane = 0; !err && plane < output->format->streams; plane++)
		for (unsigned int line = 1; line < output->format->raster.lines; line++)
			sdi_line_update_crc(buffer->part[0], plane, line);
	return err;
}

/* Raw access to the whole frame invalidates the blanking caches of its halves. */
static void forget_parts(const struct sdi_output *output, struct sdi_output_buffer *buffer)
{
	for (unsigned int part = 0; output->parts > 1 && part < output->parts; part++)
		buffer->part[part]->blanking_cached = false;
}

static int finish_frame(struct sdi_output *output)
{
	struct sdi_output_buffer *buffer = output->filling;

	if (output->config.edit) {
		int err;

		/* Any text afterwards is of a call that the function made. */
		sdi_set_error("%s", "");
		err = output->config.edit(output->config.opaque, buffer->frame, output->frames);
		forget_parts(output, buffer);
		if (err < 0)
			return sdi_fail(err, "the frame was not sent: %s",
					*sdi_last_error() ? sdi_last_error() : strerror(-err));
	}
	if (output->last_encoder != output->encoder)
		sdi_encoder_free(output->last_encoder);
	output->last_encoder = output->encoder;
	return sdi_output_submit(output);
}

/* Make sure that a buffer is filling; if it is empty, line it up for the next picture. */
static int open_frame(struct sdi_output *output, uint64_t deadline)
{
	struct sdi_output_buffer *buffer;
	int err;

	if (output->filling && output->filling->pictures)
		return 0;
	err = sdi_output_take_buffer(output, deadline);
	if (err)
		return err;
	buffer = output->filling;
	/* If its last frame was not sent, it has no valid line. */
	sdi_frame_reset_completion(buffer->frame);
	buffer->number = output->totals.written;
	buffer->first_slot = output->scheduled ? output->position % output->slots : 0;
	if ((buffer->number + output->cadence_shift) % output->slots != buffer->first_slot)
		output->cadence_shift += CADENCE_PICTURES;
	sdi_pairing_begin(&output->pairing);
	return 0;
}

static int add_ancillary(struct sdi_output *output, const struct sdi_ancillary *ancillary,
			 unsigned int slot)
{
	int err = sdi_ancillary_check(ancillary);

	if (!err && ancillary->packet_count && !ancillary->packets)
		err = sdi_fail(-EINVAL, "packet_count is %u, but packets is NULL",
			       ancillary->packet_count);
	return err ? err : sdi_pairing_add(&output->pairing, ancillary, slot);
}

/* Returns how many samples the queue gave. The rest of the picture's are silent. */
static size_t place_audio(struct sdi_output *output, unsigned int slot)
{
	struct sdi_output_buffer *buffer = output->filling;
	uint64_t number = frame_number(output);
	size_t count = sdi_audio_picture_samples(output->format, number * output->slots + slot);
	size_t taken = sdi_pairing_place_audio(&output->pairing, number, slot);

	buffer->silence[buffer->pictures] = output->pairing.channels ? count - taken : 0;
	return taken;
}

static int encode_picture(struct sdi_output *output, const struct sdi_picture *picture,
			  unsigned int slot)
{
	struct sdi_output_buffer *buffer = output->filling;
	/* For a first slot this is done again with the second, but a bad packet fails its own call. */
	int err = encode_blanking(output);

	if (!err && slot && !buffer->pictures)
		err = sdi_output_encode_slot(output, buffer, 0, NULL);
	if (!err)
		err = sdi_output_encode_slot(output, buffer, slot, picture);
	return err || slot + 1 < output->slots ? err : sdi_freeze_encode(output, picture);
}

static void count_written(struct sdi_output *output, unsigned int pictures)
{
	output->totals.written += pictures;
	output->position += pictures;
}

int sdi_output_write(struct sdi_output *output, const struct sdi_picture *picture,
		     const struct sdi_ancillary *ancillary, int timeout_ms)
{
	int err = open_frame(output, sdi_deadline(timeout_ms));
	size_t packets = output->pairing.packets.count, samples = output->pairing.audio.count,
	       taken;
	struct sdi_output_buffer *buffer = output->filling;
	unsigned int slot;

	if (err)
		return err;
	slot = buffer->first_slot + buffer->pictures;
	if (ancillary)
		err = add_ancillary(output, ancillary, slot);
	taken = place_audio(output, slot);
	if (!err)
		err = encode_picture(output, picture, slot);
	if (err) {
		output->pairing.packets.count = packets;
		output->pairing.audio.count = samples;
		return err;
	}
	buffer->pictures++;
	if (slot + 1 == output->slots)
		err = finish_frame(output);
	if (err) {
		buffer->pictures--;
		output->pairing.audio.count = samples;
		sdi_output_discard(output, SDI_FRAME_FAILED);
		return err;
	}
	sdi_audio_queue_drop(&output->pairing.audio, taken);
	count_written(output, 1);
	return 0;
}

int sdi_output_write_audio(struct sdi_output *output, const int32_t *samples, size_t count)
{
	if (!output->pairing.channels)
		return sdi_fail(-EINVAL, "the output has no audio; set audio.channels to open it");
	if (count && !samples)
		return sdi_fail(-EINVAL, "count is %zu, but samples is NULL", count);
	return sdi_audio_queue_push(&output->pairing.audio, samples, count,
				    output->pairing.channels);
}

/* A still takes its AFD from the packets of the frame's pictures, which a ready-made one lacks. */
static int read_afd(struct sdi_output *output, struct sdi_decoder *decoder,
		    const struct sdi_frame *frame)
{
	struct sdi_ancillary found = { 0 };
	int err = sdi_decode_ancillary(decoder, frame, &found);

	for (uint32_t i = 0; !err && i < found.packet_count; i++)
		if (sdi_packet_kind(&found.packets[i]) == SDI_KIND_AFD)
			err = sdi_packet_list_add(&output->pairing.packets, &found.packets[i]);
	return err;
}

static int read_back(struct sdi_output *output, unsigned int part, unsigned int slot,
		     const struct sdi_picture *picture)
{
	const struct sdi_decoder_config config = { .format = output->format };
	const struct sdi_frame *frame = output->filling->part[part];
	struct sdi_decoder *decoder = NULL;
	int err = sdi_decoder_new(&config, &decoder);

	if (!err)
		err = sdi_decode_begin(decoder, frame);
	if (!err && !part && !output->filling->pictures)
		err = read_afd(output, decoder, frame);
	if (!err)
		err = sdi_decode_lines(decoder, frame, slot, picture, 1, frame->raster.lines);
	sdi_decoder_free(decoder);
	return err;
}

/*
 * Put the picture of @slot in the slots after it, and in the still. No copy of it was kept, so it
 * is decoded again.
 */
static int spread_slot(struct sdi_output *output, unsigned int slot)
{
	struct sdi_output_buffer *buffer = output->filling;
	struct sdi_picture pictures[2] = { 0 };
	const struct sdi_picture *source = pictures;
	int err = 0;

	for (unsigned int part = 0; !err && part < output->parts; part++) {
		err = sdi_picture_alloc(output->format, SDI_LAYOUT_PLANAR, &pictures[part]);
		if (!err)
			err = read_back(output, part, slot, &pictures[part]);
	}
	/* Payload IDs that were made wrong on purpose stop the decoder; the slot is then black. */
	if (err == -ENOLINK) {
		source = NULL;
		err = 0;
	}
	if (!err && slot + 1 < output->slots)
		err = sdi_output_encode_slot(output, buffer, slot + 1, source);
	if (!err)
		err = sdi_freeze_encode(output, source);
	sdi_picture_free(&pictures[0]);
	sdi_picture_free(&pictures[1]);
	return err;
}

static int repeat_first_slot(struct sdi_output *output)
{
	int err = spread_slot(output, 0);

	/* A write of the second picture that failed may have left its audio and packets. */
	sdi_pairing_mute(&output->pairing, frame_number(output), 1);
	return err ? err : encode_blanking(output);
}

int sdi_output_flush(struct sdi_output *output)
{
	int err;

	if (!output->filling || !output->filling->pictures)
		return 0;
	err = repeat_first_slot(output);
	if (!err)
		err = finish_frame(output);
	if (err)
		sdi_output_discard(output, SDI_FRAME_FAILED);
	output->position++;
	return err;
}

int sdi_output_get_frame(struct sdi_output *output, struct sdi_frame **frame, int timeout_ms)
{
	int err = sdi_output_flush(output);

	if (!err)
		err = open_frame(output, sdi_deadline(timeout_ms));
	if (err)
		return err;
	forget_parts(output, output->filling);
	*frame = output->filling->frame;
	return 0;
}

int sdi_output_put_frame(struct sdi_output *output, struct sdi_frame *frame)
{
	struct sdi_output_buffer *buffer = output->filling;
	int err;

	if (!buffer || buffer->frame != frame || buffer->pictures)
		return sdi_fail(-EINVAL, "that frame is not the one from sdi_output_get_frame()");
	/* The schedule may have changed since. Only a drain could make this wait. */
	err = open_frame(output, 0);
	if (err)
		return err;
	if (buffer->first_slot)
		return sdi_fail(-EINVAL, "a ready-made frame cannot start on a second slot");
	err = buffer->still ? spread_slot(output, output->slots - 1) : 0;
	if (err)
		return err;
	buffer->pictures = output->slots;
	memset(buffer->silence, 0, sizeof(buffer->silence));
	err = finish_frame(output);
	if (err) {
		buffer->pictures = 0;
		return err;
	}
	count_written(output, output->slots);
	return 0;
}
