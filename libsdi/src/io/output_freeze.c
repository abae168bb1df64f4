// SPDX-License-Identifier: MIT
/*
 * SDI_IDLE_FREEZE: the last picture again, without its audio and cues.
 *
 * The card can repeat only a whole frame, and its idle frame must not change while it runs. So each
 * buffer has a still, a second frame with the same picture and no audio. The newest buffer's still
 * is queued behind it, and is cancelled when another buffer comes in time. If none does, the card
 * sends the still and goes on repeating it. That needs nothing more from the program.
 *
 * A port takes one request at a time, so between two requests a frame with audio is the last in its
 * queue. The queue is therefore changed only while the card is at least half a frame away from
 * repeating that frame. If the thread is held up for longer just then, the next report says so.
 */
#include "format/format.h"
#include "frame/frame.h"
#include "io/output.h"

/* AFD describes the picture, so it stays. Without it, a receiver would change the aspect ratio. */
static int encode_still_blanking(struct sdi_output *output, struct sdi_output_buffer *still)
{
	const struct sdi_packet_list *all = &output->pairing.packets;
	struct sdi_packet afd[2 * SDI_MAX_STREAMS];
	struct sdi_ancillary kept = { .packets = afd };
	int err = 0;

	for (size_t i = 0; i < all->count && kept.packet_count < ARRAY_SIZE(afd); i++)
		if (sdi_packet_kind(&all->packets[i]) == SDI_KIND_AFD)
			afd[kept.packet_count++] = all->packets[i];
	/* A ready-made frame may have it where the encoder puts no packet, and must still be sent. */
	if (sdi_encode_blanking(output->mute_encoder, still->part[0], 0, &kept))
		err = sdi_encode_blanking(output->mute_encoder, still->part[0], 0, NULL);
	if (!err && output->parts > 1)
		err = sdi_encode_blanking(output->mute_encoder, still->part[1], 0, NULL);
	return err;
}

int sdi_freeze_encode(struct sdi_output *output, const struct sdi_picture *pictures)
{
	struct sdi_output_buffer *still = output->filling->still;
	int err;

	if (!still)
		return 0;
	sdi_frame_reset_completion(still->frame);
	err = encode_still_blanking(output, still);
	for (unsigned int slot = 0; !err && slot < output->slots; slot++)
		err = sdi_output_encode_slot(output, still, slot, pictures);
	return err;
}

/* The still of the newest frame that the card has, or NULL. */
static struct sdi_output_buffer *last_still(struct sdi_output *output)
{
	struct sdi_output_buffer *last = NULL;

	for (unsigned int i = 0; i < output->config.buffers; i++) {
		struct sdi_output_buffer *buffer = &output->buffer[i];

		if (buffer->state == SDI_OUTPUT_QUEUED && (!last || buffer->number > last->number))
			last = buffer;
	}
	if (!last || !last->still)
		return NULL;
	last->still->number = last->number + last->pictures;
	return last->still;
}

int sdi_freeze_queue(struct sdi_output *output)
{
	struct sdi_output_buffer *still = last_still(output);
	int err;

	if (!still || still->state == SDI_OUTPUT_QUEUED || output->draining)
		return 0;
	err = sdi_port_queue(output->port, still->frame, NULL);
	if (!err)
		still->state = SDI_OUTPUT_QUEUED;
	return err;
}

uint32_t sdi_freeze_guard_ticks(const struct sdi_output *output)
{
	return output->config.idle == SDI_IDLE_FREEZE ? output->format->raster.frame_ticks / 2 : 0;
}

void sdi_freeze_follow(struct sdi_output *output, const struct sdi_completion *done, bool still)
{
	if (output->config.idle != SDI_IDLE_FREEZE || done->status != SDI_FRAME_DONE)
		return;
	output->echoed |= output->after_frame && done->sequence > output->after_frame;
	output->after_frame = still ? 0 : done->sequence + 1;
}

/*
 * Between the cancel and the next buffer, the card would repeat the last frame with its audio. So
 * the still stays if the card is about to decide its frame.
 */
static int is_too_close(struct sdi_output *output, uint64_t frame, bool *close)
{
	uint32_t lead =
		sdi_port_get_claim(output->port)->lead_ticks + sdi_freeze_guard_ticks(output);
	struct sdi_timebase base;
	int err = sdi_timebase_read(output->card, &base);

	if (!err) {
		uint64_t start = sdi_position_to_ns(&base, output->format, frame * output->slots);
		int64_t left = (int64_t)(start - base.clock.monotonic_ns);

		/* Only a virtual card can reach a frame's start and not yet have decided it. */
		*close = left > 0 && left < sdi_ticks_to_ns(lead);
	}
	return err;
}

int sdi_freeze_must_keep(struct sdi_output *output, const struct sdi_output_buffer *buffer,
			 bool *keep)
{
	uint64_t frame = buffer->how.frame;
	int err = 0;

	*keep = false;
	if (!buffer->still)
		return 0;
	if (!(buffer->how.flags & SDI_QUEUE_AT_FRAME))
		err = sdi_output_first_free_frame(output, buffer->number, &frame);
	return err ? err : is_too_close(output, frame, keep);
}

int sdi_freeze_make_way(struct sdi_output *output, const struct sdi_output_buffer *next)
{
	struct sdi_output_buffer *still = last_still(output);
	uint64_t frame = 0;
	bool keep = false;
	int err;

	if (!still || still->state != SDI_OUTPUT_QUEUED)
		return 0;
	if (!next)
		return sdi_output_cancel_queued(output, still);
	err = sdi_output_first_free_frame(output, still->number, &frame);
	if (!err)
		err = is_too_close(output, frame, &keep);
	/* It fills a gap in the schedule. */
	if ((next->how.flags & SDI_QUEUE_AT_FRAME) && next->how.frame > frame)
		keep = true;
	return err || keep ? err : sdi_output_cancel_queued(output, still);
}
