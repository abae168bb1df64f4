// SPDX-License-Identifier: MIT
/*
 * Pictures, audio and packets into an output's frames.
 *
 * The encoder is given the picture's number, not the clock's. So the audio cadence belongs to the
 * programme, and a picture keeps exactly its own samples however late it goes out.
 */
#include "anc/space.h"
#include "format/format.h"
#include "frame/frame.h"
#include "io/output.h"

/* Every rate's cadence repeats after this many pictures. It is odd, so it also swaps the slot. */
#define CADENCE_PICTURES 5

struct encoding {
	const struct sdi_encoder *encoder;
	struct sdi_frame *frame;
	unsigned int slot;
	const struct sdi_picture *picture;
};

static int encode_lines(void *context, unsigned int first, unsigned int count)
{
	const struct encoding *job = context;

	return sdi_encode_lines(job->encoder, job->frame, job->slot, job->picture, first, count);
}

static const struct sdi_encoder *encoder_of(const struct sdi_output *output,
					    const struct sdi_output_buffer *buffer,
					    unsigned int part)
{
	return part || buffer == &output->idle ? output->mute_encoder : output->encoder;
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
		struct encoding job = { encoder_of(output, buffer, part), buffer->part[part], slot,
					NULL };
		struct sdi_picture picture;

		if (pictures) {
			picture = pictures[part];
			if (part)
				give_key_chroma(output, &picture);
			job.picture = &picture;
		}
		err = sdi_workers_run(output->workers, encode_lines, &job, 1,
				      output->format->raster.lines);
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
	struct sdi_ancillary ancillary = {
		.packets = output->packets.packets,
		.packet_count = output->packets.count,
	};
	int err;

	if (output->audio.channels) {
		ancillary.samples = output->samples;
		ancillary.sample_count = sdi_audio_frame_samples(output->format, number);
	}
	err = sdi_encode_blanking(output->encoder, buffer->part[0], number, &ancillary);
	if (!err && output->parts > 1)
		err = sdi_encode_blanking(output->mute_encoder, buffer->part[1], number, NULL);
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
	output->packets.count = 0;
	return 0;
}

static int add_packets(struct sdi_output *output, const struct sdi_ancillary *ancillary,
		       unsigned int slot)
{
	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		struct sdi_packet packet = ancillary->packets[i];
		int err;

		if (output->slots > 1)
			sdi_packet_set_slot(&packet, slot);
		packet.slot = slot;
		err = sdi_packet_list_add(&output->packets, &packet);
		if (err)
			return err;
	}
	return 0;
}

static int add_ancillary(struct sdi_output *output, const struct sdi_ancillary *ancillary,
			 unsigned int slot)
{
	int err = sdi_check_reserved(ancillary, "struct sdi_ancillary");

	if (!err && ancillary->packet_count && !ancillary->packets)
		err = sdi_fail(-EINVAL, "packet_count is %u, but packets is NULL",
			       ancillary->packet_count);
	if (!err)
		err = add_packets(output, ancillary, slot);
	if (err || !ancillary->samples || !output->audio.channels)
		return err;
	return sdi_audio_queue_push(&output->audio, ancillary->samples, ancillary->sample_count,
				    ancillary->channels ? ancillary->channels :
							  output->audio.channels);
}

/* Copy a picture's audio to the frame's; the rest is silent. Returns how much the queue gave. */
static size_t place_audio(struct sdi_output *output, unsigned int slot)
{
	struct sdi_output_buffer *buffer = output->filling;
	size_t width = sdi_audio_queue_width(&output->audio);
	uint64_t first = frame_number(output) * output->slots;
	size_t offset = slot ? sdi_audio_picture_samples(output->format, first) : 0;
	size_t count = sdi_audio_picture_samples(output->format, first + slot);
	size_t taken;

	if (!buffer->pictures && output->slots > 1)
		memset(output->samples, 0, SDI_FRAME_MAX_SAMPLES * width * sizeof(int32_t));
	taken = sdi_audio_queue_peek(&output->audio, output->samples + offset * width, count);
	buffer->silence[buffer->pictures] = width ? count - taken : 0;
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
	return err ? err : sdi_output_encode_slot(output, buffer, slot, picture);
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
	size_t packets = output->packets.count, samples = output->audio.count, taken;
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
		output->packets.count = packets;
		output->audio.count = samples;
		return err;
	}
	buffer->pictures++;
	if (slot + 1 == output->slots)
		err = finish_frame(output);
	if (err) {
		buffer->pictures--;
		output->audio.count = samples;
		sdi_output_discard(output, SDI_FRAME_FAILED);
		return err;
	}
	sdi_audio_queue_drop(&output->audio, taken);
	count_written(output, 1);
	return 0;
}

int sdi_output_write_audio(struct sdi_output *output, const int32_t *samples, size_t count)
{
	if (!output->audio.channels)
		return sdi_fail(-EINVAL, "the output has no audio; set audio.channels to open it");
	if (count && !samples)
		return sdi_fail(-EINVAL, "count is %zu, but samples is NULL", count);
	return sdi_audio_queue_push(&output->audio, samples, count, output->audio.channels);
}

static int read_back(const struct sdi_output *output, const struct sdi_frame *frame,
		     const struct sdi_picture *picture)
{
	const struct sdi_decoder_config config = { .format = output->format };
	struct sdi_decoder *decoder = NULL;
	int err = sdi_decoder_new(&config, &decoder);

	if (!err)
		err = sdi_decode_begin(decoder, frame);
	if (!err)
		err = sdi_decode_lines(decoder, frame, 0, picture, 1, frame->raster.lines);
	sdi_decoder_free(decoder);
	return err;
}

/* No copy was kept of the first slot's picture, so it is decoded again. That is rare. */
static int repeat_first_slot(struct sdi_output *output)
{
	struct sdi_output_buffer *buffer = output->filling;
	size_t width = sdi_audio_queue_width(&output->audio);
	size_t own = sdi_audio_picture_samples(output->format, frame_number(output) * 2);
	struct sdi_picture pictures[2] = { 0 };
	int err = 0;

	for (unsigned int part = 0; !err && part < output->parts; part++) {
		err = sdi_picture_alloc(output->format, SDI_LAYOUT_PLANAR, &pictures[part]);
		if (!err)
			err = read_back(output, buffer->part[part], &pictures[part]);
	}
	/* Payload IDs that were made wrong on purpose stop the decoder; the slot is then black. */
	if (!err || err == -ENOLINK)
		err = sdi_output_encode_slot(output, buffer, 1, err ? NULL : pictures);
	sdi_picture_free(&pictures[0]);
	sdi_picture_free(&pictures[1]);
	/* A write of the second picture that failed may have left its audio and packets. */
	memset(output->samples + own * width, 0,
	       (SDI_FRAME_MAX_SAMPLES - own) * width * sizeof(int32_t));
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
