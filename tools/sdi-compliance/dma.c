// SPDX-License-Identifier: MIT
/*
 * The DMA stage: frames move, and what counts is how they come back, not what they hold. No check
 * needs the host to be quick: what must follow without a gap is queued before the start.
 */
#include <inttypes.h>

#include "rig.h"

#define RING_ENTRIES 64
#define BUFFERS 4
#define MISSED_FRAMES 2
/* Enough for any host to set up a scheduled frame, doubling from the first. */
#define FIRST_LEAD_FRAMES 1
#define LAST_LEAD_FRAMES 512

static struct port *port_with(enum sdi_direction direction, uint32_t streams, unsigned int buffers)
{
	struct port *port = port_claim(direction, streams, rig.raster);

	port_add(port, buffers);
	return port;
}

/* Queue the first @count buffers, start, and let them run out. */
static void run_out(struct port *port, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		port_queue(port, i);
	port_start(port, 0, 0);
	call(port->handle, SDI_IOC_DRAIN, NULL);
}

static void require_sent_whole(const struct port *port, const struct sdi_completion *done)
{
	for (unsigned int i = 0; i < port->claim.geometry.planes; i++)
		require(!done->plane[i].flags, "plane %u was sent only to line %u, with flags %#x",
			i, done->plane[i].lines, done->plane[i].flags);
}

static void both_directions(void)
{
	struct port *input = port_with(SDI_RECEIVE, rig.all_streams, 2);
	struct port *output = port_with(SDI_TRANSMIT, rig.all_streams, BUFFERS);
	struct sdi_stream_status before = rig_stream(SDI_TRANSMIT, rig.info.streams - 1);
	struct sdi_clock clock = rig_clock();
	struct sdi_completion done;
	uint64_t first = 0;

	run_out(input, 2);
	run_out(output, BUFFERS);
	for (unsigned int i = 0; i < 2; i++)
		require_equal(port_expect(input, i, SDI_FRAME_DONE).sequence, i,
			      "a received sequence");

	for (unsigned int i = 0; i < BUFFERS; i++) {
		done = port_expect(output, i, SDI_FRAME_DONE);
		first = i ? first : done.frame;
		require_sent_whole(output, &done);
		require_equal(done.sequence, i, "a sent frame's sequence");
		require_equal(done.frame, first + i, "its number");
		require_equal(done.epoch, clock.epoch, "its epoch");
		require_equal(done.ticks, clock.origin_ticks + done.frame * rig.raster->frame_ticks,
			      "its time");
	}
	require(rig_clock().ticks >=
			done.ticks + rig.raster->frame_ticks - output->claim.lead_ticks,
		"a buffer came back before its frame was over");
	require_equal(rig_stream(SDI_TRANSMIT, rig.info.streams - 1).frames,
		      before.frames + BUFFERS, "the count of frames sent");
}

static void drain(void)
{
	struct port *port = port_with(SDI_TRANSMIT, 1, 2);
	struct sdi_port_status status;
	struct sdi_completion done;

	/* The second time shows that the counts start again. */
	for (unsigned int round = 0; round < 2; round++) {
		run_out(port, 2);
		require_equal(port_expect(port, 0, SDI_FRAME_DONE).sequence, 0,
			      "the first sequence");
		/* This one sleeps in the call, where the others poll first. */
		call(port->handle, SDI_IOC_DEQUEUE, &done);
		require(done.index == 1 && done.status == SDI_FRAME_DONE,
			"the last buffer was not sent");
		call_fails(port->handle, SDI_IOC_DEQUEUE, &done, ENODATA, " after a drain");
		status = port_status(port);
		require_equal(status.state, SDI_PORT_STOPPED, "a drained port's state");
	}
}

static void rings_wrap(void)
{
	/* A slow card goes round only once. */
	const unsigned int total =
		rig.time_scale > 1 ? RING_ENTRIES + 1 : 2 * RING_ENTRIES + BUFFERS;
	struct port *ports[] = { port_with(SDI_RECEIVE, 1, BUFFERS),
				 port_with(SDI_TRANSMIT, 1, BUFFERS) };
	uint64_t next[] = { 0, 0 };

	for (size_t p = 0; p < ARRAY_SIZE(ports); p++) {
		for (unsigned int i = 0; i < BUFFERS; i++)
			port_queue(ports[p], i);
		port_start(ports[p], 0, 0);
	}
	for (unsigned int n = 0; n < total; n++) {
		for (size_t p = 0; p < ARRAY_SIZE(ports); p++) {
			struct sdi_completion done =
				port_expect(ports[p], n % BUFFERS, SDI_FRAME_DONE);

			require(done.sequence >= next[p], "sequence went back to %" PRIu64,
				(uint64_t)done.sequence);
			next[p] = done.sequence + 1;
			port_queue(ports[p], done.index);
		}
	}
}

static void scheduled_frames(void)
{
	struct port *port = port_with(SDI_TRANSMIT, 1, 3);

	for (unsigned int lead = FIRST_LEAD_FRAMES; lead <= LAST_LEAD_FRAMES; lead *= 2) {
		struct sdi_port_status status = port_status(port);
		uint64_t frame = status.next_frame + lead;
		struct sdi_completion done[3];

		port_queue_at(port, 0, frame, status.epoch);
		port_queue_at(port, 1, frame + 3, status.epoch);
		port_queue(port, 2);
		run_out(port, 0);
		for (size_t i = 0; i < ARRAY_SIZE(done); i++)
			done[i] = port_dequeue(port);
		if (done[0].status == SDI_FRAME_LATE)
			continue;

		require_equal(done[0].frame, frame, "the first scheduled frame's number");
		require_equal(done[1].frame, frame + 3, "the second's");
		require_equal(done[2].frame, frame + 4, "that of the one behind it");
		require_equal(done[1].sequence - done[0].sequence, 3, "the step in sequence");
		require_equal(port_status(port).missed, done[0].sequence + 2, "the count missed");
		return;
	}
	fail("a frame scheduled %d frames ahead came back late", LAST_LEAD_FRAMES);
}

static void late_and_stale_frames(void)
{
	struct port *port = port_with(SDI_TRANSMIT, 1, BUFFERS);
	uint64_t late_before = rig_stream(SDI_TRANSMIT, 0).late;
	struct sdi_completion sent;

	run_out(port, 1);
	sent = port_expect(port, 0, SDI_FRAME_DONE);

	port_queue_at(port, 0, sent.frame, sent.epoch);
	port_queue_at(port, 1, FAR_AHEAD, sent.epoch + 1);
	port_queue(port, 2);
	run_out(port, 0);
	port_expect(port, 0, SDI_FRAME_LATE);
	port_expect(port, 1, SDI_FRAME_CANCELLED);
	require_equal(port_expect(port, 2, SDI_FRAME_DONE).sequence, 0,
		      "the sequence after two buffers that were not sent");
	require_equal(rig_stream(SDI_TRANSMIT, 0).late, late_before + 1,
		      "the count of late frames");
}

static void new_epoch(void)
{
	const int32_t offset = 1000;
	struct port *port = port_with(SDI_TRANSMIT, 1, 2);
	uint64_t period = rig.raster->frame_ticks;
	struct sdi_completion done;
	struct sdi_clock clock;

	port_queue_at(port, 0, FAR_AHEAD, rig_clock().epoch);
	port_queue(port, 1);
	run_out(port, 0);
	rig_set_offset(offset);
	clock = rig_clock();
	port_expect(port, 0, SDI_FRAME_CANCELLED);
	done = port_expect(port, 1, SDI_FRAME_DONE);
	require_equal(done.epoch, clock.epoch, "the next frame's epoch");
	require_equal(done.ticks,
		      clock.origin_ticks + done.frame * period +
			      offset * period / rig.raster->lines / rig.raster->line_words,
		      "its time, with the offset,");
}

static void cancel(void)
{
	struct port *port = port_with(SDI_TRANSMIT, 1, BUFFERS);
	struct sdi_cancel from = { .frame = FAR_AHEAD + 1 };

	port_queue_at(port, 0, FAR_AHEAD, rig_clock().epoch);
	port_queue(port, 1);
	port_queue(port, 2);
	port_start(port, 0, 0);
	call(port->handle, SDI_IOC_CANCEL, &from);
	require_equal(port_status(port).done, 2, "the count of buffers cancelled");
	port_expect(port, 1, SDI_FRAME_CANCELLED);
	port_expect(port, 2, SDI_FRAME_CANCELLED);

	from.frame = 0;
	call(port->handle, SDI_IOC_CANCEL, &from);
	port_expect(port, 0, SDI_FRAME_CANCELLED);

	/* The entries that were taken back can be used again. */
	port_queue(port, 3);
	call(port->handle, SDI_IOC_DRAIN, NULL);
	port_expect(port, 3, SDI_FRAME_DONE);
}

/* Wait out some frames from number @first on, in which no buffer may come back. */
static struct sdi_port_status await_missed(struct port *port, uint64_t first, const char *returned)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct sdi_port_status status;

	do {
		require(!rig_expired(&deadline), "the number of the next frame does not rise");
		rig_pause();
		require(!rig_poll(port->handle, 0), "%s", returned);
		status = port_status(port);
	} while (status.next_frame < first + MISSED_FRAMES + 1);
	require(status.missed >= MISSED_FRAMES, "frames with no buffer are not counted as missed");
	return status;
}

static void repeat(void)
{
	struct port *port = port_with(SDI_TRANSMIT, 1, 3);
	struct sdi_port_status status = port_status(port);
	struct sdi_completion done;

	port_queue(port, 0);
	port_queue(port, 1);
	port_queue_at(port, 2, FAR_AHEAD, status.epoch);
	port_start(port, SDI_START_REPEAT, 0);
	done = port_expect(port, 0, SDI_FRAME_DONE);
	status = await_missed(port, done.frame + 2,
			      "a buffer came back while it was being repeated");
	require_equal(status.queued, 2, "the count queued, with the repeated one,");
	call(port->handle, SDI_IOC_STOP, NULL);
	require_equal(port_expect(port, 1, SDI_FRAME_DONE).sequence, 1,
		      "a repeated frame's sequence");
	port_expect(port, 2, SDI_FRAME_CANCELLED);
}

static void drops_are_counted(void)
{
	struct port *port = port_with(SDI_RECEIVE, 1, 1);
	uint64_t missed_before = rig_stream(SDI_RECEIVE, 0).missed;
	struct sdi_completion done;

	if (rig_time_stands())
		skip("this model's time waits rather than drop a frame");
	port_queue(port, 0);
	port_start(port, 0, 0);
	done = port_expect(port, 0, SDI_FRAME_DONE);

	/* Padding is always stored as zero, so any write to the first line would clear this. */
	port->memory[0][0] = 0xff;
	await_missed(port, done.frame + 1, "a buffer that was not queued came back");
	require_equal(port->memory[0][0], 0xff, "a byte of a buffer that the host holds");
	port_queue(port, 0);
	done = port_expect(port, 0, SDI_FRAME_DONE);
	require(done.sequence > MISSED_FRAMES,
		"frames were dropped, but the next has sequence %" PRIu64, (uint64_t)done.sequence);
	require(rig_stream(SDI_RECEIVE, 0).missed >= missed_before + MISSED_FRAMES,
		"the stream's count of missed frames did not rise");
}

static void stop_in_mid_stream(void)
{
	struct port *ports[] = { port_with(SDI_RECEIVE, rig.all_streams, BUFFERS),
				 port_with(SDI_TRANSMIT, rig.all_streams, BUFFERS) };

	for (size_t p = 0; p < ARRAY_SIZE(ports); p++)
		run_out(ports[p], BUFFERS);
	port_expect(ports[0], 0, SDI_FRAME_DONE);
	port_expect(ports[1], 0, SDI_FRAME_DONE);

	for (size_t p = 0; p < ARRAY_SIZE(ports); p++) {
		uint32_t status = SDI_FRAME_DONE;

		call(ports[p]->handle, SDI_IOC_STOP, NULL);
		require_equal(port_status(ports[p]).done, BUFFERS - 1,
			      "the count back after a stop");
		for (unsigned int i = 1; i < BUFFERS; i++) {
			struct sdi_completion done = port_dequeue(ports[p]);

			status = done.status == SDI_FRAME_CANCELLED ? done.status : status;
			require(done.index == i && done.status == status,
				"after a stop, buffer %u came back out of turn, or with status %u",
				done.index, done.status);
		}
	}
}

const struct check dma_checks[] = {
	{ "all rings complete in order, on time", "hardware.md, sections 4.3 and 9",
	  both_directions },
	{ "a draining port stops after its last frame", SECTION(5), drain },
	{ "the rings wrap", SECTION(4.1), rings_wrap },
	{ "a scheduled frame goes out as its number", SECTION(6.1), scheduled_frames },
	{ "late and stale frames are not sent", SECTION(6.1), late_and_stale_frames },
	{ "a new epoch cancels what was scheduled", SECTION(9), new_epoch },
	{ "frames can be taken back", SECTION(6.4), cancel },
	{ "a repeated buffer stays with the card", SECTION(6.3), repeat },
	{ "with no buffer, a frame is dropped", SECTION(7), drops_are_counted },
	{ "a stop returns every buffer", SECTION(5), stop_in_mid_stream },
	{ 0 },
};
