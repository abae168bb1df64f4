// SPDX-License-Identifier: MIT
/* What a card can carry, and why it refuses a claim. */
#include <stdio.h>

#include "base/error.h"
#include "device/device.h"
#include "format/raster.h"
#include "format/format.h"

/* A 1.5G stream's rate, and the most that one direction of a card carries. */
#define STREAM_MBPS 1485
#define CARD_MBPS 11880

static const uint32_t capabilities[] = {
	[SDI_INTERFACE_1G5] = 0,
	[SDI_INTERFACE_3G_A] = SDI_CAP_3G_A,
	[SDI_INTERFACE_3G_B] = SDI_CAP_3G_B,
	[SDI_INTERFACE_6G] = SDI_CAP_6G,
	[SDI_INTERFACE_DUAL_3G] = SDI_CAP_DUAL_3G,
	[SDI_INTERFACE_12G] = SDI_CAP_12G,
	[SDI_INTERFACE_QUAD_3G_A] = SDI_CAP_QUAD_3G_A,
	[SDI_INTERFACE_QUAD_3G_B] = SDI_CAP_QUAD_3G_B,
};

uint32_t sdi_card_interfaces(const struct sdi_card *card)
{
	uint32_t mask = 0;

	for (unsigned int i = 0; i < ARRAY_SIZE(capabilities); i++) {
		if (!(capabilities[i] & ~card->info.capabilities))
			mask |= 1U << i;
	}
	return mask;
}

unsigned int sdi_stream_multiplex(const struct sdi_stream_status *status)
{
	if (status->flags & SDI_STREAM_MULTIPLEX_4)
		return 4;
	return status->flags & SDI_STREAM_MULTIPLEX_2 ? 2 : 1;
}

/* @what is the subject of the message. */
static int check_interface(const struct sdi_card *card, enum sdi_interface interface,
			   const char *what)
{
	uint32_t mask = sdi_card_interfaces(card);
	const char *why = "";
	char names[96];
	int used = 0;

	if (mask & 1U << interface)
		return 0;
	for (unsigned int i = 0; i < ARRAY_SIZE(capabilities); i++) {
		if (mask & 1U << i)
			used += snprintf(names + used, sizeof(names) - used, "%s%s",
					 used ? ", " : "", sdi_interface_name(i));
	}
	if (!(card->info.interface_version & 0xffff))
		why = ", since it is a version 1.0 card";
	else if (mask == 1U << SDI_INTERFACE_1G5)
		why = ", unless its driver is too old to report the rest";
	return sdi_fail(-EOPNOTSUPP, "%s needs the %s interface, and the card has only %s%s", what,
			sdi_interface_name(interface), names, why);
}

int sdi_card_check_format(const struct sdi_card *card, const struct sdi_format *format)
{
	int err = check_interface(card, sdi_format_interface(format), sdi_format_name(format));

	if (!err && sdi_format_streams(format) > card->info.streams)
		return sdi_fail(-EOPNOTSUPP, "%s needs %u streams, and the card has %u",
				sdi_format_name(format), sdi_format_streams(format),
				card->info.streams);
	return err;
}

/* The card cannot tell a fill and a key from one picture on twice as many cables. */
static enum sdi_interface interface_of(const struct sdi_raster *raster, unsigned int multiplex,
				       unsigned int cables)
{
	if (multiplex == 4)
		return sdi_raster_is_3g(raster) ? SDI_INTERFACE_12G : SDI_INTERFACE_6G;
	if (multiplex == 2 && cables > 2)
		return SDI_INTERFACE_QUAD_3G_B;
	if (multiplex == 2)
		return cables == 2 ? SDI_INTERFACE_DUAL_3G : SDI_INTERFACE_3G_B;
	if (sdi_raster_is_3g(raster))
		return cables > 2 ? SDI_INTERFACE_QUAD_3G_A : SDI_INTERFACE_3G_A;
	return SDI_INTERFACE_1G5;
}

static unsigned int mbps(uint32_t streams, const struct sdi_raster *raster)
{
	return __builtin_popcount(streams) * STREAM_MBPS * (sdi_raster_is_3g(raster) ? 2 : 1);
}

static bool has_whole_cables(uint32_t streams, unsigned int multiplex)
{
	uint32_t cable = (1U << multiplex) - 1;

	for (; streams; streams >>= multiplex) {
		if (streams & cable && (streams & cable) != cable)
			return false;
	}
	return true;
}

int sdi_claim_check(const struct sdi_card *card, uint32_t streams, const struct sdi_raster *raster,
		    unsigned int multiplex)
{
	unsigned int cables = __builtin_popcount(streams) / multiplex;
	int err = sdi_raster_check(raster);
	char what[32];

	if (err)
		return err;
	if (!streams || streams >> card->info.streams)
		return sdi_fail(-EINVAL, "choose among the card's streams, which are 1 to %u",
				card->info.streams);
	if (!has_whole_cables(streams, multiplex))
		return sdi_fail(-EINVAL, "%u streams share each cable, so choose whole cables: %s",
				multiplex, multiplex == 2 ? "1-2, 3-4, 5-6 or 7-8" : "1-4 or 5-8");

	snprintf(what, sizeof(what), "a port of %u cable%s", cables, cables > 1 ? "s" : "");
	err = check_interface(card, interface_of(raster, multiplex, cables), what);
	if (!err && mbps(streams, raster) > CARD_MBPS)
		return sdi_fail(
			-ENOSPC,
			"%s needs %u Mb/s, and the card carries %u Mb/s each way; use fewer streams or a lower frame rate",
			what, mbps(streams, raster), CARD_MBPS);
	return err;
}

static int stream_is_held(const char *side, const struct sdi_stream_status *status)
{
	if (!status->owner_pid)
		return sdi_fail(-EBUSY, "%s stream %u is busy; choose other streams", side,
				status->stream + 1);
	return sdi_fail(
		-EBUSY,
		"%s stream %u is busy: process %d holds it; stop that or choose other streams",
		side, status->stream + 1, status->owner_pid);
}

/*
 * Whether it was the total rate that refused a claim of free streams, and not another port's raster.
 * The status does not give that raster, so @seen is only what one of the @held streams carries.
 */
static bool lacks_rate(const struct sdi_card *card, const struct sdi_claim *claim, uint32_t held,
		       const struct sdi_raster *seen)
{
	unsigned int others = __builtin_popcount(held) * STREAM_MBPS;

	if (card->info.capabilities & SDI_CAP_INDEPENDENT_RASTERS)
		return true;
	if (sdi_raster_equal(seen, &claim->raster))
		others = mbps(held, seen);
	return mbps(claim->streams, &claim->raster) + others > CARD_MBPS;
}

int sdi_claim_explain_busy(struct sdi_card *card, const struct sdi_claim *claim)
{
	const char *side = claim->direction == SDI_TRANSMIT ? "output" : "input";
	unsigned int needed = mbps(claim->streams, &claim->raster);
	struct sdi_stream_status status, other = { 0 };
	uint32_t held = 0;

	for (unsigned int i = 0; i < card->info.streams; i++) {
		if (sdi_card_get_stream(card, claim->direction, i, &status) ||
		    !(status.flags & SDI_STREAM_CLAIMED))
			continue;
		if (claim->streams & 1U << i)
			return stream_is_held(side, &status);
		other = status;
		held |= 1U << i;
	}
	if (!held)
		return sdi_fail(-EBUSY, "the %s streams were busy; try again", side);
	if (lacks_rate(card, claim, held, &other.raster))
		return sdi_fail(
			-EBUSY,
			"the card is busy: its %ss carry %u Mb/s in all, and other ports leave less than the %u Mb/s needed; process %d holds stream %u",
			side, CARD_MBPS, needed, other.owner_pid, other.stream + 1);
	return sdi_fail(
		-EBUSY,
		"the card is busy with another raster, and its %ss share one: process %d holds stream %u",
		side, other.owner_pid, other.stream + 1);
}
