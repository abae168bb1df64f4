// SPDX-License-Identifier: MIT
/* The last two stages, which look at the words: through internal loopback, then the cable. */
#include <string.h>

#include "loop.h"

static void carry(const char *format, uint32_t streams)
{
	struct loop loop;

	loop_open(&loop, format_named(format), streams);
	loop_run(&loop, 0);
	loop_compare(&loop, 0, 0);
	loop_compare(&loop, 1, 1);
	require_equal(loop.received[1].ticks - loop.received[0].ticks,
		      loop.input->claim.raster.frame_ticks, "the time between two received frames");
	loop_close(&loop);
}

static void all_streams(void)
{
	carry("720p60", rig.all_streams);
}

static void some_streams(void)
{
	carry("720p60", (rig.all_streams & 0x92) ?: 1);
}

static void geometries(void)
{
	static const char *const formats[] = {
		"1080i59.94",	  "1080p25",	     "1080psf24", "2048x1080p30",
		"2048x1080psf25", "2048x1080p23.98", "720p59.94", "720p50",
		"720p30",	  "720p25",	     "720p24",
	};

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		carry(formats[i], 1U << i % rig.info.streams);
}

static void idle_frame(void)
{
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams & 3);
	loop_run(&loop, SDI_START_IDLE_BUFFER);
	loop_compare(&loop, 0, 0);
	loop_compare(&loop, 1, 1);
	loop_compare(&loop, 2, 1);
}

static void repeated_frame(void)
{
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams & 3);
	loop_run(&loop, SDI_START_IDLE_BUFFER | SDI_START_REPEAT);
	for (unsigned int frame = 0; frame < LOOP_FRAMES; frame++)
		loop_compare(&loop, frame, 0);
}

static void blank_raster(void)
{
	struct sdi_encoder_config config = {
		.format = format_named("1080i50"),
		.payload_id.placement = SDI_PLACEMENT_NONE,
	};
	struct sdi_encoder *encoder;
	struct sdi_frame *blank;
	struct loop loop;
	int err;

	loop_open(&loop, config.format, 1);
	loop_run(&loop, 0);

	/* Black with no payload ID is a blank raster, and buffer 1 has been sent. */
	blank = loop_plane(loop.output, 1, 0);
	require(!sdi_encoder_new(&config, &encoder), "%s", sdi_last_error());
	err = sdi_encode(encoder, blank, 0, NULL, NULL);
	sdi_encoder_free(encoder);
	require(!err, "%s", sdi_last_error());
	loop_compare(&loop, 2, 1);
}

static void input_status(void)
{
	const struct sdi_format *format = format_named("720p50");
	struct sdi_handle *node = rig_node(false);
	struct loop loop;
	uint8_t id[4];

	loop_open(&loop, format, rig.all_streams);
	loop_run(&loop, SDI_START_IDLE_BUFFER);
	require(!sdi_payload_id_build(format, NULL, 0, id), "%s", sdi_last_error());
	for (unsigned int i = 0; i < rig.info.streams; i++) {
		struct sdi_stream_status status = rig_stream(SDI_RECEIVE, i);

		require(status.flags & SDI_STREAM_LOCKED, "input %u is not locked", i + 1);
		require(!memcmp(&status.raster, sdi_format_raster(format), sizeof(status.raster)),
			"input %u measures %u lines of %u words in %u ticks, which was not sent",
			i + 1, status.raster.lines, status.raster.line_words,
			status.raster.frame_ticks);
		require(status.flags & SDI_STREAM_PAYLOAD_ID && !memcmp(status.payload_id, id, 4),
			"input %u does not show the payload ID that was sent", i + 1);
	}
	rig_event(node, SDI_EVENT_INPUT);
}

static void crc_errors(void)
{
	const uint16_t not_the_noise[] = { 0x155, 0x2aa };
	uint64_t before[SDI_MAX_STREAMS] = { 0 };
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams);
	/* A run of its own first: a change of raster may well cost errors. */
	loop_run(&loop, 0);
	loop_close(&loop);

	loop_open(&loop, loop.format, rig.all_streams);
	require(!sdi_frame_write_words(loop_plane(loop.output, 1, 0), 0, 100, 2000, 2,
				       not_the_noise),
		"%s", sdi_last_error());
	for (unsigned int i = 0; i < rig.info.streams; i++)
		before[i] = rig_stream(SDI_RECEIVE, i).crc_errors;
	loop_run(&loop, 0);
	loop_compare(&loop, 1, 1);

	/* One in C and one in Y, each time that the frame was sent. */
	for (unsigned int i = 0; i < rig.info.streams; i++) {
		uint64_t counted = rig_stream(SDI_RECEIVE, i).crc_errors - before[i];

		require(i ? !counted : counted >= 2,
			"input %u counted %llu CRC errors where %d were sent", i + 1,
			(unsigned long long)counted, i ? 0 : 2);
	}
}

static void wrong_raster(void)
{
	struct port *output =
		port_claim(SDI_TRANSMIT, 1, sdi_format_raster(format_named("720p50")));
	struct port *input = port_claim(SDI_RECEIVE, 1, rig.raster);

	loop_require_mismatch(output, input, "raster");
}

const struct check loopback_checks[] = {
	{ "every word of all streams arrives", "hardware.md, section 10", all_streams },
	{ "a group can take any streams", "hardware.md, section 5", some_streams },
	{ "all eleven geometries arrive", "hardware.md, section 3", geometries },
	{ "a missed frame is the idle frame", "hardware.md, section 6.3", idle_frame },
	{ "or the last one, with repeat", "hardware.md, section 6.3", repeated_frame },
	{ "or else a blank raster", "hardware.md, sections 3 and 6.3", blank_raster },
	{ "inputs show raster and payload ID", "hardware.md, section 8", input_status },
	{ "damage is stored and counted", "hardware.md, sections 7 and 8", crc_errors },
	{ "another raster is flagged", "hardware.md, section 7", wrong_raster },
	{ 0 },
};

static void full_rate(void)
{
	carry("2048x1080p30", rig.all_streams);
}

const struct check cable_checks[] = {
	{ "all streams cross the link", "hardware.md, section 10", all_streams },
	{ "so does the widest picture", "hardware.md, section 10", full_rate },
	{ "inputs show raster and payload ID", "hardware.md, section 8", input_status },
	{ "the link adds no CRC error", "hardware.md, section 8", crc_errors },
	{ 0 },
};
