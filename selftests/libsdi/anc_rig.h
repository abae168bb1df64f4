/* SPDX-License-Identifier: GPL-2.0-only */
/* An encoder, a decoder and a frame, for the tests of what is not picture. */
#ifndef SELFTESTS_ANC_RIG_H
#define SELFTESTS_ANC_RIG_H

#include <sdi/sdi.h>

struct anc_rig {
	const struct sdi_format *format;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;
	struct sdi_frame *frame;
	struct sdi_ancillary got;
};

/* These abort where libsdi fails. @config may be NULL; its format is ignored. */
const struct sdi_format *anc_format(const char *name);
void anc_open(struct anc_rig *rig, const char *name, const struct sdi_encoder_config *config);
void anc_close(struct anc_rig *rig);

/* Encode a black frame with these packets; returns what the encoder did. */
int anc_send(struct anc_rig *rig, const struct sdi_packet *packets, unsigned int count);

/* Decode the frame into @rig->got. Returns its CRC errors, or a negative errno value. */
int anc_receive(struct anc_rig *rig);

uint16_t anc_word(const struct anc_rig *rig, unsigned int plane, unsigned int line,
		  unsigned int word);
void anc_flip(struct anc_rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	      uint16_t bits);

/* Whether every second word from @word on is that of @expected. */
bool anc_holds(const struct anc_rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	       const uint16_t *expected, unsigned int count);

bool anc_same_bytes(const struct sdi_frame *a, const struct sdi_frame *b);
bool anc_same_content(const struct sdi_packet *a, const struct sdi_packet *b);

/* Whether the last error has @text in it; it is printed if not. */
bool error_has(const char *text);

#endif
