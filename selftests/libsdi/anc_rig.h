/* SPDX-License-Identifier: GPL-2.0-only */
/* An encoder, a decoder and a frame, for the tests of what is not picture. */
#ifndef SELFTESTS_ANC_RIG_H
#define SELFTESTS_ANC_RIG_H

#include <sdi/sdi.h>

struct rig {
	const struct sdi_format *format;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;
	struct sdi_frame *frame;
	struct sdi_ancillary got;
};

/* These abort where libsdi fails. @config may be NULL; its format is ignored. */
const struct sdi_format *rig_format(const char *name);
void rig_open(struct rig *rig, const char *name, const struct sdi_encoder_config *config);
void rig_close(struct rig *rig);

/* Encode a black frame with these packets; returns what the encoder did. */
int rig_send(struct rig *rig, const struct sdi_packet *packets, unsigned int count);

/* Decode the frame into @rig->got. Returns its CRC errors, or a negative errno value. */
int rig_receive(struct rig *rig);

uint16_t rig_word(const struct rig *rig, unsigned int plane, unsigned int line, unsigned int word);
void rig_flip(struct rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	      uint16_t bits);

/* Whether every second word from @word on is that of @expected. */
bool rig_holds(const struct rig *rig, unsigned int plane, unsigned int line, unsigned int word,
	       const uint16_t *expected, unsigned int count);

bool rig_same_bytes(const struct sdi_frame *a, const struct sdi_frame *b);
bool rig_same_content(const struct sdi_packet *a, const struct sdi_packet *b);

/* Whether the last error has @text in it; it is printed if not. */
bool error_has(const char *text);

#endif
