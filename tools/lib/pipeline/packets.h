/* SPDX-License-Identifier: MIT */
/* Fitting the ancillary packets of an item to its format, when they were made for another. */
#ifndef TOOLS_PIPELINE_PACKETS_H
#define TOOLS_PIPELINE_PACKETS_H

#include "lib/pipeline/item.h"

/* In the first byte of a caption triplet. Bit 0 is the field of a CEA-608 pair. */
#define CC_VALID 0x04
#define CC_708 0x02

static inline bool cea608_is_padding(const uint8_t pair[2])
{
	return !((pair[0] | pair[1]) & 0x7f);
}

/* The picture that packets came with. */
struct packet_origin {
	unsigned int width, height;
	bool fields;
};

/* Leave the place to the encoder. The packet keeps its field if @fields says that it had one. */
void packet_unplace(struct sdi_packet *packet, bool fields);
/* Whether a bare CEA-608 packet adds nothing: it is padding, or a CDP of @item has its pair. */
bool item_repeats_cea608(const struct item *item, const struct sdi_packet *bare);
/* Replace the item's AFD with @afd in each field, and scale the bar data. */
int item_set_afd(struct item *item, struct sdi_afd afd, const struct packet_origin *origin,
		 const struct common_config *common);
/* Move each packet that cannot go on its line, and drop those for which no line has room. */
void item_place_packets(struct item *item, const struct common_config *common);
/* Do all of that for an item whose packets are those of @from, which has the same rate. */
int item_convert_packets(struct item *item, const struct sdi_format *from,
			 const struct common_config *common);

#endif
