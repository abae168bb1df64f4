/* SPDX-License-Identifier: MIT */
/*
 * Pictures into the slots of a frame, and out again. A frame of System 2.1 or 4.x has two slots,
 * whose pictures share its audio and its packets. Outputs, inputs and the commands all use this.
 */
#ifndef SDI_IO_SLOTS_H
#define SDI_IO_SLOTS_H

#include "anc/audio_packet.h"
#include "anc/cadence.h"
#include "base/workers.h"
#include "frame/frame.h"
#include "io/audio_queue.h"

/* The audio and the packets of the frame that is being made. It starts as zero. */
struct sdi_pairing {
	const struct sdi_format *format;
	unsigned int channels; /* that are embedded */
	struct sdi_audio_queue audio;
	int32_t *samples;
	struct sdi_packet_list packets;
};

/* This may be called again at any time with another format or other channels, on the same streams. */
int sdi_pairing_configure(struct sdi_pairing *pairing, const struct sdi_format *format,
			  const struct sdi_audio_config *audio);
void sdi_pairing_free(struct sdi_pairing *pairing);
/* Start a frame, with silence and no packets. Queued audio stays in the queue. */
void sdi_pairing_begin(struct sdi_pairing *pairing);
/* Give a picture's packets to @slot, and queue its audio. */
int sdi_pairing_add(struct sdi_pairing *pairing, const struct sdi_ancillary *ancillary,
		    unsigned int slot);
/* Fill @slot of frame @number from the queue. Returns how many samples to drop from the queue. */
size_t sdi_pairing_place_audio(struct sdi_pairing *pairing, uint64_t number, unsigned int slot);
/* Silence @slot of frame @number again. */
void sdi_pairing_mute(struct sdi_pairing *pairing, uint64_t number, unsigned int slot);
/* Write the blanking of frame @number, with all that has been added and placed. */
int sdi_pairing_encode(const struct sdi_pairing *pairing, const struct sdi_encoder *encoder,
		       struct sdi_frame *frame, uint64_t number);

/* The audio and the packets of a frame that has been received. */
struct sdi_unpairing {
	struct sdi_ancillary frame; /* as the decoder gave it */
	uint32_t used; /* of its samples, by earlier slots; zero it for each frame */
	size_t width; /* the values of one sampling instant */
	struct sdi_packet_list packets;
	struct sdi_audio_group groups[SDI_MAX_STREAMS * SDI_AUDIO_GROUPS];
};

/* Whether a received frame of @format has all the samples that its rate gives it. */
bool sdi_audio_is_whole(const struct sdi_format *format, const struct sdi_ancillary *frame);
/*
 * The part that belongs to the picture in @slot, valid until the next call. A first picture gets
 * the @due samples if the frame allows it, and the last picture gets all that are left.
 */
int sdi_unpair(struct sdi_unpairing *unpairing, const struct sdi_format *format, unsigned int slot,
	       uint32_t due, struct sdi_ancillary *part);

/* Encode all the lines of a slot, or decode @count of them from @first, on @workers. */
int sdi_encode_slot(struct sdi_workers *workers, const struct sdi_encoder *encoder,
		    struct sdi_frame *frame, unsigned int slot, const struct sdi_picture *picture);
int sdi_decode_slot(struct sdi_workers *workers, struct sdi_decoder *decoder,
		    const struct sdi_frame *frame, unsigned int slot,
		    const struct sdi_picture *picture, unsigned int first, unsigned int count);

/* Black, in any layout, is what a decoder makes of a frame that has no valid line. */
struct sdi_black {
	const struct sdi_format *format;
	struct sdi_decoder *decoder; /* the owner frees it */
	struct sdi_frame frame;
};

/* @black starts as zero, and keeps its decoder for the next call. */
int sdi_decode_black(struct sdi_black *black, const struct sdi_format *format,
		     const struct sdi_picture *picture);

#endif
