/* SPDX-License-Identifier: MIT */
/* Captions as they come, at any rate, into one correct caption packet for each picture. */
#ifndef SDI_PACER_H
#define SDI_PACER_H

#include <sdi/anc.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_caption_pacer;

/* The pacer holds this many seconds of captions. What does not fit is dropped, and counted. */
#define SDI_CAPTION_PACER_SECONDS 30

int sdi_caption_pacer_new(struct sdi_caption_pacer **pacer);
void sdi_caption_pacer_free(struct sdi_caption_pacer *pacer);

/* Add any number of cc_data triplets, as in struct sdi_captions. @size counts bytes. */
void sdi_caption_pacer_add(struct sdi_caption_pacer *pacer, const uint8_t *cc_data, size_t size);

/*
 * Add a CEA-708 packet of any rate, or a bare CEA-608 packet. Gives -ENOMSG for a packet of another
 * kind, and -EBADMSG for a malformed one, which is counted.
 */
int sdi_caption_pacer_add_packet(struct sdi_caption_pacer *pacer, const struct sdi_packet *packet);

/*
 * Call this once for each picture that is sent, after adding the captions that are due by then.
 * @rate is in pictures a second, and may change from call to call. Returns 1 if it has filled
 * @packet, and 0 if the picture needs none.
 *
 * A CEA-708 packet that is right for @rate, and has nothing waiting before it, comes back as it
 * was added, with its place. Anything else is queued, and from then on every picture has a packet
 * and the sequence numbers are the pacer's. Such a packet has the rate's cc_count. CEA-608 goes at
 * 30 pairs a second in each field, with the fields in turn. CEA-708 data keeps its order.
 *
 * At 47.95 and 48 pictures a second there is no caption packet. If there were captions, they are
 * dropped and counted, and the call gives -ENOTSUP.
 */
int sdi_caption_pacer_next(struct sdi_caption_pacer *pacer, struct sdi_rate rate,
			   struct sdi_packet *packet);

/* Drop all that waits, as at a seek or at the end of the programme, and count it as dropped. */
void sdi_caption_pacer_flush(struct sdi_caption_pacer *pacer);

/* Padding and null pairs are never counted. */
struct sdi_caption_pacer_status {
	uint64_t dropped_cea608; /* pairs of bytes */
	uint64_t dropped_cea708; /* pairs of bytes */
	uint64_t dropped_sections; /* queued packets that lost a time code or service section */
	uint64_t bad_packets;
	uint32_t queued_cea608;
	uint32_t queued_cea708;
	uint32_t reserved[8];
};

void sdi_caption_pacer_get_status(const struct sdi_caption_pacer *pacer,
				  struct sdi_caption_pacer_status *status);

#ifdef __cplusplus
}
#endif

#endif /* SDI_PACER_H */
