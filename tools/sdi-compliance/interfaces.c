// SPDX-License-Identifier: MIT
/* The checks of 3G, 6G and 12G that each stage makes of a version 1.1 card. */
#include <string.h>

#include "loop.h"

/* The group that each interface allows. Its planes are filled as if each were a picture. */
static const struct interface {
	const char *name;
	uint32_t capability;
	const char *plane_format;
	unsigned int multiplex;
	uint32_t streams;
} interfaces[] = {
	{ "3g-a", SDI_CAP_3G_A, "2048x1080p47.95@3g-a", 1, 0x01 },
	{ "quad-3g-a", SDI_CAP_QUAD_3G_A, "1080p59.94@3g-a", 1, 0x0f },
	{ "12g", SDI_CAP_12G, "1080p60@3g-a", 4, 0x0f },
	{ "3g-b", SDI_CAP_3G_B, "1080i50", 2, 0x03 },
	{ "dual-3g", SDI_CAP_DUAL_3G, "1080p29.97", 2, 0x0f },
	{ "quad-3g-b", SDI_CAP_QUAD_3G_B, "1080i60", 2, 0xff },
	{ "6g", SDI_CAP_6G, "1080p30", 4, 0x0f },
};

static void need_version_1_1(void)
{
	if (!(rig.info.interface_version & 0xffff))
		skip("a version 1.0 card has no 3G, 6G or 12G");
}

static bool is_claimed(const struct interface *interface)
{
	return rig.info.capabilities & interface->capability;
}

/* The first of some interfaces that the card claims. With none, the check is skipped. */
static const struct interface *need_one_of(uint32_t capabilities, const char *what)
{
	need_version_1_1();
	for (size_t i = 0; i < ARRAY_SIZE(interfaces); i++) {
		if (is_claimed(&interfaces[i]) && interfaces[i].capability & capabilities)
			return &interfaces[i];
	}
	skip("the card does not claim %s", what);
}

static const struct interface *need_3g_raster(void)
{
	return need_one_of(SDI_CAP_3G_A | SDI_CAP_QUAD_3G_A | SDI_CAP_12G, "a 2.97 Gb/s interface");
}

static struct sdi_claim claim_for(const struct interface *interface, enum sdi_direction direction)
{
	return (struct sdi_claim){
		.direction = direction,
		.streams = interface->streams,
		.raster = *sdi_format_raster(format_named(interface->plane_format)),
		.flags = claim_flags(interface->multiplex),
	};
}

static void capabilities_decide(void)
{
	need_version_1_1();
	for (size_t i = 0; i < ARRAY_SIZE(interfaces); i++) {
		const struct interface *interface = &interfaces[i];
		int expected = is_claimed(interface) ? 0 : EOPNOTSUPP;
		char what[64];

		if (interface->streams & ~rig.all_streams) {
			require(!is_claimed(interface),
				"CAPS has %s, but STREAMS is too few for it", interface->name);
			continue;
		}
		snprintf(what, sizeof(what), "a claim for %s", interface->name);
		require_result(claim_result(rig.card, claim_for(interface, SDI_TRANSMIT)), expected,
			       what);
		require_result(claim_result(rig.card, claim_for(interface, SDI_RECEIVE)), expected,
			       what);
	}
}

static void impossible_cables(void)
{
	static const struct {
		const char *what, *format;
		uint32_t streams, flags, raster_flags;
	} claims[] = {
		{ "a claim of part of a cable", "1080p30", 0x07, SDI_CLAIM_MULTIPLEX_4, 0 },
		{ "a claim across two cables", "1080p30", 0x06, SDI_CLAIM_MULTIPLEX_2, 0 },
		{ "a claim of two multiplexes", "1080p30", 0x0f,
		  SDI_CLAIM_MULTIPLEX_2 | SDI_CLAIM_MULTIPLEX_4, 0 },
		{ "a multiplex of 750 lines", "720p60", 0x03, SDI_CLAIM_MULTIPLEX_2, 0 },
		{ "a multiplex of two 2.97 Gb/s streams", "1080p60@3g-a", 0x03,
		  SDI_CLAIM_MULTIPLEX_2, 0 },
		{ "an interlaced 2.97 Gb/s raster", "1080p60@3g-a", 0x01, 0,
		  SDI_RASTER_INTERLACED },
		{ "half a tick too many", "1080p60@3g-a", 0x01, 0, SDI_RASTER_HALF_TICK },
	};

	need_version_1_1();
	for (size_t i = 0; i < ARRAY_SIZE(claims); i++) {
		struct sdi_claim claim = {
			.streams = claims[i].streams,
			.raster = *sdi_format_raster(format_named(claims[i].format)),
			.flags = claims[i].flags,
		};

		claim.raster.flags |= claims[i].raster_flags;
		require_result(claim_result(rig.card, claim), EINVAL, claims[i].what);
	}
}

static void total_rate(void)
{
	const struct interface *interface =
		need_one_of(SDI_CAP_QUAD_3G_A | SDI_CAP_12G, "quad-3g-a or 12g");
	struct sdi_claim claim = claim_for(interface, SDI_TRANSMIT);

	if (rig.info.streams < SDI_MAX_STREAMS)
		skip("the card has too few streams to ask for 23.76 Gb/s");
	claim.streams = rig.all_streams;
	require_result(claim_result(rig.card, claim), ENOSPC, "a claim of 23.76 Gb/s");

	port_claim_cables(SDI_TRANSMIT, interface->streams, &claim.raster, interface->multiplex);
	claim.streams = rig.all_streams & ~interface->streams;
	require_result(claim_result(rig.card, claim), EBUSY, "a second claim of 11.88 Gb/s");
	claim.direction = SDI_RECEIVE;
	require_result(claim_result(rig.card, claim), 0, "a claim of 11.88 Gb/s the other way");
}

const struct check interface_claim_checks[] = {
	{ "only the card's own interfaces can be claimed", SECTION(13.1), capabilities_decide },
	{ "impossible cables are refused", SECTION(13.2), impossible_cables },
	{ "each direction has 11.88 Gb/s", SECTION(13.1), total_rate },
	{ 0 },
};

static void time_frames(const struct interface *interface, const struct sdi_raster *raster)
{
	struct port *port =
		port_claim_cables(SDI_TRANSMIT, interface->streams, raster, interface->multiplex);
	uint64_t origin = rig_clock().origin_ticks;

	/* Two frames in a row show both roundings of a half tick. */
	port_add(port, 2);
	port_queue(port, 0);
	port_queue(port, 1);
	port_start(port, 0, 0);
	call(port->handle, SDI_IOC_DRAIN, NULL);
	for (unsigned int i = 0; i < 2; i++) {
		struct sdi_completion done = port_expect(port, i, SDI_FRAME_DONE);

		require_equal(done.plane[0].lines, raster->lines, "the count of lines sent");
		require_equal(done.ticks,
			      origin + done.frame * raster->frame_ticks +
				      (raster->flags & SDI_RASTER_HALF_TICK ? done.frame / 2 : 0),
			      "a sent frame's time");
	}
	rig_release(port);
}

static void periods(void)
{
	static const char *const formats[] = { "1080p60@3g-a", "1080p59.94@3g-a", "1080p50@3g-a",
					       "2048x1080p48@3g-a", "2048x1080p47.95@3g-a" };
	const struct interface *interface = need_3g_raster();

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		time_frames(interface, sdi_format_raster(format_named(formats[i])));
}

const struct check interface_dma_checks[] = {
	{ "the five 2.97 Gb/s rasters keep time", "hardware.md, sections 3 and 9", periods },
	{ 0 },
};

static void require_signal(const struct interface *interface, enum sdi_direction direction,
			   unsigned int stream)
{
	struct sdi_stream_status status = rig_stream(direction, stream);
	struct sdi_claim claim = claim_for(interface, direction);
	const char *side = direction == SDI_TRANSMIT ? "output" : "input";

	require(!memcmp(&status.raster, &claim.raster, sizeof(claim.raster)),
		"on %s, %s %u shows %u lines in %u ticks, which was not sent", interface->name,
		side, stream + 1, status.raster.lines, status.raster.frame_ticks);
	require(sdi_stream_multiplex(&status) == interface->multiplex,
		"on %s, %s %u shows %u streams on its cable, not %u", interface->name, side,
		stream + 1, sdi_stream_multiplex(&status), interface->multiplex);
}

static void carry(const struct interface *interface)
{
	struct loop loop;

	loop_open_cables(&loop, format_named(interface->plane_format), interface->streams,
			 interface->multiplex);
	loop_carry(&loop);
	for (unsigned int i = 0; interface->streams >> i; i++) {
		require_signal(interface, SDI_TRANSMIT, i);
		require_signal(interface, SDI_RECEIVE, i);
	}
	loop_close(&loop);
}

#define CARRY(function, capability)                               \
	static void function(void)                                \
	{                                                         \
		carry(need_one_of(capability, "this interface")); \
	}

CARRY(carry_3g_a, SDI_CAP_3G_A)
CARRY(carry_3g_b, SDI_CAP_3G_B)
CARRY(carry_6g, SDI_CAP_6G)
CARRY(carry_dual_3g, SDI_CAP_DUAL_3G)
CARRY(carry_12g, SDI_CAP_12G)
CARRY(carry_quad_3g_a, SDI_CAP_QUAD_3G_A)
CARRY(carry_quad_3g_b, SDI_CAP_QUAD_3G_B)

static void wrong_multiplex(void)
{
	const struct interface *interface = need_one_of(
		SDI_CAP_3G_B | SDI_CAP_DUAL_3G | SDI_CAP_QUAD_3G_B | SDI_CAP_6G, "level B or 6G");
	struct sdi_claim claim = claim_for(interface, SDI_TRANSMIT);

	loop_require_mismatch(
		port_claim_cables(SDI_TRANSMIT, claim.streams, &claim.raster, interface->multiplex),
		port_claim(SDI_RECEIVE, 1, &claim.raster), "multiplex");
}

const struct check interface_loopback_checks[] = {
	{ "every word of 3g-a arrives", SECTION(13), carry_3g_a },
	{ "every word of 3g-b arrives", SECTION(13), carry_3g_b },
	{ "every word of 6g arrives", SECTION(13), carry_6g },
	{ "every word of dual-3g arrives", SECTION(13), carry_dual_3g },
	{ "every word of 12g arrives", SECTION(13), carry_12g },
	{ "every word of quad-3g-a arrives", SECTION(13), carry_quad_3g_a },
	{ "every word of quad-3g-b arrives", SECTION(13), carry_quad_3g_b },
	{ "another multiplex is flagged", SECTION(7), wrong_multiplex },
	{ 0 },
};

CARRY(carry_level_a, SDI_CAP_3G_A | SDI_CAP_QUAD_3G_A)
CARRY(carry_level_b, SDI_CAP_3G_B | SDI_CAP_DUAL_3G | SDI_CAP_QUAD_3G_B)

/* These also take each cable to its rate divided by 1.001. */
static void checkfields(void)
{
	static const struct {
		uint32_t capability;
		const char *format;
	} cables[] = {
		{ SDI_CAP_3G_A, "1080p59.94@3g-a" },
		{ SDI_CAP_3G_B, "1080p59.94@3g-b" },
		{ SDI_CAP_6G, "2160p29.97@6g" },
		{ SDI_CAP_12G, "2160p59.94@12g" },
	};
	struct loop loop;

	need_one_of(SDI_CAP_3G_A | SDI_CAP_3G_B | SDI_CAP_6G | SDI_CAP_12G, "a single cable");
	for (size_t i = 0; i < ARRAY_SIZE(cables); i++) {
		if (!(rig.info.capabilities & cables[i].capability))
			continue;
		loop_open_format(&loop, format_named(cables[i].format), SDI_PATTERN_CHECKFIELD);
		loop_carry(&loop);
		loop_close(&loop);
	}
}

/* Loopback has shown the groups of several cables, so one group of each signal is enough. */
const struct check interface_cable_checks[] = {
	{ "3G level A crosses its cable", SECTION(13.3), carry_level_a },
	{ "3G level B crosses its cable", SECTION(13.3), carry_level_b },
	{ "6G crosses its cable", SECTION(13.3), carry_6g },
	{ "12G crosses its cable", SECTION(13.3), carry_12g },
	{ "the checkfield crosses each cable", SECTION(13.3), checkfields },
	{ 0 },
};
