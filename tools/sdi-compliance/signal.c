// SPDX-License-Identifier: MIT
/* The two stages that look at the words: through internal loopback, and through the link. */
#include <stdlib.h>
#include <string.h>

#include "../../driver/regs.h"
#include "loop.h"

/* Counts in the card's own frames, and holds a model's time back with the input's buffers. */
static void lock_time(void)
{
	const struct sdi_raster *raster = rig_other_raster();
	struct port *output = port_claim(SDI_TRANSMIT, 1, raster);
	struct port *input = port_claim(SDI_RECEIVE, 1, raster);
	uint32_t retune_ticks = SDI_HW_RETUNE_MS * (SDI_TICKS_PER_SECOND / 1000);
	uint64_t first, last;
	struct sdi_completion done;

	port_add(output, 1);
	port_add(input, 2);
	port_queue_at(output, 0, FAR_AHEAD, rig_clock().epoch);
	port_queue(input, 0);
	port_queue(input, 1);
	port_start(input, 0, 0);
	port_start(output, 0, 0);
	first = port_first_frame(output);
	/* The lock may come at the very end of a frame, too late for the next. */
	last = first + (retune_ticks + raster->frame_ticks - 1) / raster->frame_ticks +
	       SDI_HW_LOCK_FRAMES + 1;
	for (unsigned int seen = 0; (done = port_dequeue(input)).plane[0].lines < raster->lines;
	     seen++) {
		require(done.frame < last && seen < RIG_LOCK_PATIENCE_FRAMES,
			"input 1 gave no whole frame in the first %llu of a new signal, but flags %#x",
			(unsigned long long)(last - first + 1), done.plane[0].flags);
		port_queue(input, done.index);
	}
}

/* How far the time of a received frame may be from the truth: docs/hardware.md, section 7. */
#define ARRIVAL_ERROR_TICKS 27

static void require_period(const struct loop *loop)
{
	long long between = (long long)(loop->received[1].ticks - loop->received[0].ticks);
	long long period = loop->input->claim.raster.frame_ticks;

	require(llabs(between - period) <= 2LL * ARRIVAL_ERROR_TICKS,
		"the time between two received frames is %lld, not %lld", between, period);
}

static void carry(const char *format, uint32_t streams)
{
	struct loop loop;

	loop_open(&loop, format_named(format), streams);
	loop_run(&loop, 0, 2);
	loop_compare(&loop, 0, 0);
	loop_compare(&loop, 1, 1);
	require_period(&loop);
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
	loop_run(&loop, SDI_START_IDLE_BUFFER, 3);
	loop_compare(&loop, 0, 0);
	loop_compare(&loop, 1, 1);
	loop_compare(&loop, 2, 1);
}

static void repeated_frame(void)
{
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams & 3);
	loop_run(&loop, SDI_START_IDLE_BUFFER | SDI_START_REPEAT, 3);
	for (unsigned int frame = 0; frame < 3; frame++)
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
	loop_run(&loop, 0, 3);

	/* Black with no payload ID is a blank raster, and buffer 1 has been sent. */
	blank = frame_of_planes(loop.output, 1, 0, 1);
	require(!sdi_encoder_new(&config, &encoder), "%s", sdi_last_error());
	err = sdi_encode(encoder, blank, 0, NULL, NULL);
	sdi_encoder_free(encoder);
	require(!err, "%s", sdi_last_error());
	loop_compare(&loop, 2, 1);
}

/* Demand that each input shows what the loop is sending. */
static void require_status(const struct loop *loop)
{
	const struct sdi_raster *raster = sdi_format_raster(loop->format);

	for (unsigned int i = 0; loop->input->claim.streams >> i; i++) {
		struct sdi_stream_status status = rig_stream(SDI_RECEIVE, i);
		uint8_t id[4];

		must(sdi_payload_id_build(loop->format, NULL, i % sdi_format_streams(loop->format),
					  id));
		if (!(status.flags & SDI_STREAM_LOCKED))
			fail_citing(SECTION(8), "input %u is not locked", i + 1);
		if (memcmp(&status.raster, raster, sizeof(*raster)) != 0)
			fail_citing(
				SECTION(8),
				"input %u measures %u lines of %u words in %u ticks, which was not sent",
				i + 1, status.raster.lines, status.raster.line_words,
				status.raster.frame_ticks);
		if (loop->hanc_streams >> i & 1 && (!(status.flags & SDI_STREAM_PAYLOAD_ID) ||
						    memcmp(status.payload_id, id, sizeof(id)) != 0))
			fail_citing(SECTION(8),
				    "input %u does not show the payload ID that was sent", i + 1);
	}
}

static void input_status(void)
{
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams);
	loop_run(&loop, SDI_START_IDLE_BUFFER, 1);
	require_status(&loop);
}

static void crc_errors(void)
{
	const uint16_t not_the_noise[] = { 0x155, 0x2aa };
	struct loop loop;

	loop_open(&loop, format_named("720p60"), rig.all_streams & 3);
	must(sdi_frame_write_words(frame_of_planes(loop.output, 0, 0, 1), 0, 100, 2000, 2,
				   not_the_noise));
	loop_run(&loop, 0, 1);
	loop_compare(&loop, 0, 0);

	/* One in C and one in Y. */
	for (unsigned int i = 0; i < rig.info.streams; i++) {
		uint64_t counted = loop_crc_errors(&loop, i), sent = i ? 0 : 2;

		if (counted != sent)
			fail_citing(SECTION(8),
				    "input %u counted %llu CRC errors where %llu were sent", i + 1,
				    (unsigned long long)counted, (unsigned long long)sent);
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
	{ "an input locks within eight frames", SECTION(8), lock_time },
	{ "every word of all streams arrives", SECTION(10), all_streams },
	{ "a group can take any streams", SECTION(5), some_streams },
	{ "all eleven geometries arrive", SECTION(3), geometries },
	{ "a missed frame is the idle frame", SECTION(6.3), idle_frame },
	{ "or the last one, with repeat", SECTION(6.3), repeated_frame },
	{ "or else a blank raster", "hardware.md, sections 3 and 6.3", blank_raster },
	{ "inputs show raster and payload ID", SECTION(8), input_status },
	{ "damage is stored and counted", "hardware.md, sections 7 and 8", crc_errors },
	{ "another raster is flagged", SECTION(7), wrong_raster },
	{ 0 },
};

/*
 * The link keeps only the picture bits of its even streams, so it is sent whole frames of real
 * formats. It must add no CRC error to them.
 */
static void cross_link(const char *format, enum sdi_pattern pattern)
{
	struct loop loop;

	loop_open_format(&loop, format_named(format), pattern);
	loop_carry(&loop);
	require_period(&loop);
	require_status(&loop);
	for (unsigned int i = 0; loop.input->claim.streams >> i; i++) {
		uint64_t counted = loop_crc_errors(&loop, i);

		if (counted)
			fail_citing(SECTION(8),
				    "input %u counted %llu CRC errors in good frames of %s", i + 1,
				    (unsigned long long)counted, format);
	}
	loop_close(&loop);
}

/* The same with the first of some formats that the card has streams for. The last has only one. */
static void cross_link_with_most(const char *const *formats, size_t count, enum sdi_pattern pattern)
{
	while (--count && sdi_format_streams(format_named(*formats)) > rig.info.streams)
		formats++;
	cross_link(*formats, pattern);
}

static void most_streams(void)
{
	static const char *const formats[] = { "3840x2160p30:rgb-12", "3840x2160p30",
					       "1080p30:rgb-12", "1080p30" };

	cross_link_with_most(formats, ARRAY_SIZE(formats), SDI_PATTERN_NOISE);
}

static void widest_picture(void)
{
	static const char *const formats[] = { "4096x2160p24:rgb-12", "2048x1080p24:rgb-12",
					       "2048x1080p24" };

	cross_link_with_most(formats, ARRAY_SIZE(formats), SDI_PATTERN_POSITION);
}

static void fractional_rates(void)
{
	static const char *const formats[] = { "1080i59.94", "1080p23.98", "720p59.94" };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		cross_link(formats[i], SDI_PATTERN_NOISE);
}

/* Its two frames have the two polarities. */
static void checkfield(void)
{
	static const char *const formats[] = { "3840x2160p30", "1080p30" };

	cross_link_with_most(formats, ARRAY_SIZE(formats), SDI_PATTERN_CHECKFIELD);
}

const struct check cable_checks[] = {
	{ "all streams cross the link", SECTION(10), most_streams },
	{ "so does the widest picture", SECTION(10), widest_picture },
	{ "the rates divided by 1.001 cross the link", SECTION(3), fractional_rates },
	{ "the checkfield crosses the link", SECTION(10), checkfield },
	{ 0 },
};
