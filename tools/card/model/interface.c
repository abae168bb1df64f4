// SPDX-License-Identifier: MIT
/* The 3G, 6G and 12G interfaces that a card has, and the groups that they allow: hardware.md 13. */
#include <string.h>

#include "model.h"

/* The rows of one signal are in the order of their cable counts. */
static const struct {
	const char *name;
	uint32_t capability;
	bool is_3g;
	unsigned int multiplex;
	unsigned int most_cables;
} interfaces[] = {
	{ "3g-a", SDI_HW_CAP_3G_A, true, 0, 2 },
	{ "quad-3g-a", SDI_HW_CAP_QUAD_3G_A, true, 0, CARD_STREAMS },
	{ "3g-b", SDI_HW_CAP_3G_B, false, 1, 1 },
	{ "dual-3g", SDI_HW_CAP_DUAL_3G, false, 1, 2 },
	{ "quad-3g-b", SDI_HW_CAP_QUAD_3G_B, false, 1, CARD_STREAMS },
	{ "6g", SDI_HW_CAP_6G, false, 2, CARD_STREAMS },
	{ "12g", SDI_HW_CAP_12G, true, 2, CARD_STREAMS },
};

#define INTERFACES (sizeof(interfaces) / sizeof(interfaces[0]))

static bool is_plain(const struct sdi_raster *raster, unsigned int multiplex)
{
	return !multiplex && !card_raster_is_3g(raster);
}

static bool carries(size_t row, const struct sdi_raster *raster, unsigned int multiplex)
{
	return interfaces[row].multiplex == multiplex &&
	       interfaces[row].is_3g == card_raster_is_3g(raster);
}

bool card_multiplex_valid(uint32_t streams, const struct sdi_raster *raster, unsigned int multiplex)
{
	if (!multiplex)
		return true;
	if (multiplex > CARD_MAX_MULTIPLEX || raster->lines != CARD_MAX_LINES ||
	    (multiplex == 1 && card_raster_is_3g(raster)))
		return false;
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (streams & 1U << i && card_cable_streams(i, multiplex) & ~streams)
			return false;
	return true;
}

bool card_has_interface(const struct card *card, uint32_t streams, const struct sdi_raster *raster,
			unsigned int multiplex)
{
	unsigned int cables = __builtin_popcount(streams) >> multiplex;

	for (size_t i = 0; i < INTERFACES; i++)
		if (carries(i, raster, multiplex) && cables <= interfaces[i].most_cables)
			return card_capabilities(card) & interfaces[i].capability;
	return is_plain(raster, multiplex);
}

bool card_has_signal(const struct card *card, const struct sdi_raster *raster,
		     unsigned int multiplex)
{
	for (size_t i = 0; i < INTERFACES; i++)
		if (carries(i, raster, multiplex) &&
		    card_capabilities(card) & interfaces[i].capability)
			return true;
	return is_plain(raster, multiplex);
}

unsigned int card_load(uint32_t streams, const struct sdi_raster *raster)
{
	return __builtin_popcount(streams) * (card_raster_is_3g(raster) ? 2 : 1);
}

static uint32_t capability_named(const char *name, size_t length)
{
	for (size_t i = 0; i < INTERFACES; i++)
		if (strlen(interfaces[i].name) == length &&
		    !strncasecmp(name, interfaces[i].name, length))
			return interfaces[i].capability;
	return 0;
}

const char *card_configure(struct card_config *config, const char *version, const char *list)
{
	config->version_1_0 = version && !strcmp(version, "1.0");
	if (version && !config->version_1_0 && strcmp(version, "1.1") != 0)
		return "the card's version is 1.0 or 1.1";

	config->omitted = list ? SDI_HW_CAP_INTERFACES : 0;
	if (!list || !strcmp(list, "none"))
		return NULL;
	if (config->version_1_0)
		return "a version 1.0 card has no 3G, 6G or 12G interface";
	do {
		/* A comma ends a property of QEMU's, so a plus sign separates names too. */
		size_t length = strcspn(list, ",+");
		uint32_t capability = capability_named(list, length);

		if (!capability)
			return "the interfaces are none, or some of 3g-a, 3g-b, 6g, dual-3g, 12g, quad-3g-a and quad-3g-b";
		config->omitted &= ~capability;
		list += length;
	} while (*list++);
	return NULL;
}
