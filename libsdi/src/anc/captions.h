/* SPDX-License-Identifier: MIT */
/* What the caption pacer needs to know of a caption distribution packet. */
#ifndef SDI_ANC_CAPTIONS_H
#define SDI_ANC_CAPTIONS_H

#include <sdi/anc.h>

/* Both take a packet that sdi_captions_from_packet() has accepted. */

/* Whether it has a section besides its cc_data. */
bool sdi_captions_have_more(const struct sdi_packet *packet, const struct sdi_captions *captions);
void sdi_captions_renumber(struct sdi_packet *packet, uint16_t sequence);

#endif
