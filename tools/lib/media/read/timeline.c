// SPDX-License-Identifier: MIT
/* Puts the packets of all tracks on one timeline. */
#include <libavutil/fifo.h>

#include "lib/media/read/timeline.h"

#define MS INT64_C(1000)
/* Timestamps are rounded, in Matroska to milliseconds. */
#define ROUNDING (2 * MS)
/* Audio may overlap itself by this much without a jump, as an encoder's padding does at a join. */
#define MAX_OVERLAP (100 * MS)
/* A larger step between two packets is more than jitter. */
#define MAX_STEP (500 * MS)
/* How far apart in a file the tracks may reach the same jump. */
#define WINDOW (1500 * MS)
/* The longest gap in all tracks that is played. It is also MPEG-TS's longest delay of a track. */
#define MAX_GAP (10000 * MS)
#define MAX_QUEUED_MIB 768
/* Larger timestamps are ignored, so that no sum overflows. */
#define MAX_TIME (INT64_C(1) << 56)
#define NEVER (-4 * MAX_TIME)

enum state {
	RUNNING,
	JUMPED, /* it waits for the other tracks to jump too */
	AHEAD, /* it waits for them either to jump too or to fill the gap */
};

struct track {
	struct timeline *timeline;
	struct track *link;
	struct demux *demux;
	const AVStream *stream;
	enum AVMediaType type;
	int64_t period; /* of video */
	AVFifo *held, *ready; /* packets with the file's times, and with the timeline's */
	enum state state;
	bool spliced; /* the first held packet has been given its new offset */
	int64_t offset; /* from the file's times to the timeline's */
	int64_t next; /* on the timeline, the decoding time at which the next packet is due */
	/* On the timeline, the start and the end of the latest picture or audio. */
	int64_t last, end;
	int64_t waited; /* how much of this track has come since a track last began to wait */
};

struct timeline {
	struct track *tracks;
	bool two_demuxers; /* so the order in which packets come says nothing about their times */
	int64_t head; /* the latest end of any video or audio track */
	int64_t bytes;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares a variable */
#define for_each_track(each, timeline) \
	for (struct track *each = (timeline)->tracks; each; each = each->link)
/* NOLINTEND(bugprone-macro-parentheses) */

struct timeline *timeline_new(void)
{
	struct timeline *t = calloc(1, sizeof(*t));

	if (t)
		t->head = NEVER;
	return t;
}

static AVFifo *queue_new(void)
{
	AVFifo *queue = av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW);

	if (queue)
		av_fifo_auto_grow_limit(queue, SIZE_MAX);
	return queue;
}

static AVPacket *queue_at(AVFifo *queue, size_t index)
{
	AVPacket *packet;

	return av_fifo_peek(queue, &packet, 1, index) < 0 ? NULL : packet;
}

static void queue_free(AVFifo **queue)
{
	AVPacket *packet;

	while (*queue && av_fifo_read(*queue, &packet, 1) >= 0)
		av_packet_free(&packet);
	av_fifo_freep2(queue);
}

void timeline_free(struct timeline *t)
{
	while (t && t->tracks) {
		struct track *track = t->tracks;

		t->tracks = track->link;
		queue_free(&track->held);
		queue_free(&track->ready);
		free(track);
	}
	free(t);
}

struct track *timeline_add(struct timeline *t, struct demux *demux, AVStream *stream)
{
	AVRational rate = av_guess_frame_rate(demux->file, stream, NULL);
	struct track *track = calloc(1, sizeof(*track)), **place = &t->tracks;

	if (!track)
		return NULL;
	while (*place)
		place = &(*place)->link;
	*place = track;
	t->two_demuxers |= demux != t->tracks->demux && track != t->tracks;
	track->timeline = t;
	track->demux = demux;
	track->stream = stream;
	track->type = stream->codecpar->codec_type;
	if (track->type == AVMEDIA_TYPE_VIDEO && rate.num > 0 && rate.den > 0)
		track->period = av_rescale(AV_TIME_BASE, rate.den, rate.num);
	track->next = track->last = track->end = NEVER;
	track->held = queue_new();
	track->ready = queue_new();
	stream->discard = AVDISCARD_DEFAULT;
	return track->held && track->ready ? track : NULL;
}

/* Captions and other data follow the timeline, but have no say in it. */
static bool is_data(const struct track *track)
{
	return track->type != AVMEDIA_TYPE_VIDEO && track->type != AVMEDIA_TYPE_AUDIO;
}

static bool is_in_state(const struct timeline *t, enum state state)
{
	for_each_track(track, t)
		if (track->state == state)
			return true;
	return false;
}

static bool has_key_time(const AVPacket *packet)
{
	return packet->flags & AV_PKT_FLAG_KEY && packet->pts != AV_NOPTS_VALUE;
}

/* The time in decoding order. Only in a key frame can the presentation time stand in for it. */
static int64_t time_of(const AVPacket *packet)
{
	return packet->dts == AV_NOPTS_VALUE && has_key_time(packet) ? packet->pts : packet->dts;
}

/* How far @packet lies after the place where it is due. It must have a time. */
static int64_t step_to(const struct track *track, const AVPacket *packet)
{
	return time_of(packet) + track->offset - track->next;
}

static void shift(AVPacket *packet, int64_t by)
{
	if (packet->pts != AV_NOPTS_VALUE)
		packet->pts += by;
	if (packet->dts != AV_NOPTS_VALUE)
		packet->dts += by;
}

static enum state judge(const struct track *track, const AVPacket *packet)
{
	const struct timeline *t = track->timeline;
	bool joining = is_in_state(t, JUMPED);
	int64_t step;

	if (time_of(packet) == AV_NOPTS_VALUE || t->head == NEVER)
		return RUNNING;
	if (time_of(packet) + track->offset > t->head + MAX_GAP)
		return AHEAD;
	if (track->next == NEVER)
		return joining && !t->two_demuxers ? JUMPED : RUNNING;
	step = step_to(track, packet);
	if (track->spliced)
		return RUNNING;
	if (joining && step > MAX_STEP)
		return JUMPED;
	if (track->type != AVMEDIA_TYPE_VIDEO)
		return step < (joining ? -ROUNDING : -MAX_OVERLAP) ? JUMPED : RUNNING;
	if (has_key_time(packet) && packet->pts + track->offset < track->last)
		return JUMPED;
	if (packet->flags & AV_PKT_FLAG_KEY)
		return step < -MAX_OVERLAP - packet->duration ? JUMPED : RUNNING;
	/* Where a container has no decoding times, FFmpeg's guesses may fall between key frames. */
	return step < -2 * MAX_STEP - packet->duration ? JUMPED : RUNNING;
}

/* Undo a step that is only a fault of the timestamps. Returns false if it is too early to tell. */
static bool mend_step(struct track *track, AVPacket *packet)
{
	const AVPacket *after = queue_at(track->held, 1);

	if (track->next == NEVER || time_of(packet) == AV_NOPTS_VALUE ||
	    llabs(step_to(track, packet)) <= MAX_STEP)
		return true;
	/* A track that has jumped alone may come back to the others, or they may follow it. */
	for_each_track(other, track->timeline)
		if (llabs(step_to(track, packet) - track->offset + other->offset) <= MAX_OVERLAP)
			track->offset = other->offset;
	if (is_data(track) || llabs(step_to(track, packet)) <= MAX_STEP)
		return true;
	/* One stray timestamp is ignored. */
	if (after && time_of(after) != AV_NOPTS_VALUE &&
	    llabs(step_to(track, after) - packet->duration) < MAX_STEP / 2)
		packet->pts = packet->dts = AV_NOPTS_VALUE;
	return after || track->demux->ended;
}

static int place(struct track *track, AVPacket *packet)
{
	if (av_fifo_write(track->ready, &packet, 1) < 0)
		return tool_fail_memory();
	av_fifo_drain2(track->held, 1);
	shift(packet, track->offset);
	packet->opaque = track->spliced ? track : NULL;
	track->spliced = false;
	/* A timestamp that only repeats the last one says no more than a missing one. */
	if (!is_data(track) && packet->pts == track->last)
		packet->pts = packet->dts = AV_NOPTS_VALUE;
	if (time_of(packet) != AV_NOPTS_VALUE)
		track->next = time_of(packet);
	if (track->next == NEVER)
		return 0;
	track->next += packet->duration;
	track->last = FFMAX(track->last, packet->pts);
	track->end = FFMAX3(track->end, track->next, track->last + packet->duration);
	if (!is_data(track))
		track->timeline->head = FFMAX(track->timeline->head, track->end);
	return 0;
}

/* Place the track's packets, up to its next jump. */
static int advance(struct track *track)
{
	AVPacket *packet;
	int ret = 0;

	while (!ret && track->state != JUMPED && (packet = queue_at(track->held, 0))) {
		enum state before = track->state;

		if (before == RUNNING && !track->spliced && !mend_step(track, packet))
			break;
		track->state = judge(track, packet);
		if (track->state != RUNNING && before == RUNNING)
			for_each_track(other, track->timeline)
				other->waited = 0;
		if (track->state != RUNNING)
			break;
		ret = place(track, packet);
	}
	return ret;
}

/* The least offset with which the waiting packet follows what the track already has. */
static int64_t least_offset(const struct track *track)
{
	const AVPacket *packet = queue_at(track->held, 0);
	int64_t offset = track->next - time_of(packet);

	if (track->next == NEVER)
		return track->timeline->head - time_of(packet);
	if (is_data(track))
		return offset + track->timeline->tracks->period;
	return has_key_time(packet) ? FFMAX(offset, track->end - packet->pts) : offset;
}

/* Give all tracks one new offset. If @overlap, the tracks that did not jump get a gap to match. */
static void splice(struct timeline *t, const struct track *first, bool overlap)
{
	const struct track *video = t->tracks;
	int64_t at = time_of(queue_at(first->held, 0)) + first->offset, offset = NEVER, by;

	for_each_track(track, t)
		if (track->state != RUNNING && !is_data(track) && track->next != NEVER)
			offset = FFMAX(offset, least_offset(track));
	if (offset == NEVER)
		offset = least_offset(first);
	/* The pictures keep their rhythm, so the gap in them is a whole number of periods. */
	by = offset - (video->state == RUNNING ? video->offset : least_offset(video));
	if (video->period && by > 0)
		offset += (by - ROUNDING + video->period - 1) / video->period * video->period - by;

	by = offset - first->offset;
	for_each_track(track, t) {
		bool runs_on = overlap && track->state == RUNNING && track->next != NEVER;
		AVPacket *packet;

		for (size_t i = 0; runs_on && (packet = queue_at(track->ready, i)); i++)
			if (FFMAX(packet->pts, packet->dts) >= at)
				shift(packet, by);
		if (runs_on) {
			track->next += by;
			track->last += by;
			track->end += by;
		}
		track->offset = track->state == RUNNING ? track->offset + by : offset;
	}
}

/* End the wait of the tracks that have jumped. */
static void settle(struct timeline *t)
{
	const struct track *first = NULL;
	bool alone = false, together;

	for_each_track(track, t)
		if (!first && track->state != RUNNING && !is_data(track))
			first = track;
	for_each_track(track, t)
		alone |= first && track->state == RUNNING && !is_data(track) &&
			 (track->type == AVMEDIA_TYPE_VIDEO || track->end > first->end + MAX_STEP);
	/*
	 * If other tracks run on, a short jump back is an overlap at a join, and they must make room.
	 * A longer jump is a fault of this track's timestamps, and the track simply carries on.
	 */
	together = first && (!alone || (first->state == JUMPED &&
					llabs(least_offset(first) - first->offset) <= WINDOW));
	if (together)
		splice(t, first, alone);
	for_each_track(track, t) {
		if (track->state == RUNNING)
			continue;
		if (!together)
			track->offset = least_offset(track);
		/* All other tracks have ended, and what follows a real gap belongs after them. */
		if (!together && t->two_demuxers && track->state == AHEAD && track->next != NEVER)
			track->offset += FFMAX(t->head - track->end, 0);
		track->state = RUNNING;
		track->spliced = true;
	}
	report_once(t->tracks->demux->report, "its timestamps jump, and the parts are joined");
}

static bool must_settle(const struct timeline *t)
{
	bool jumped = is_in_state(t, JUMPED), more = false;

	if (!jumped && !is_in_state(t, AHEAD))
		return false;
	for_each_track(track, t) {
		/* A second demuxer reads across a gap at once, long before the other tracks fill it. */
		bool counts = !t->two_demuxers || jumped ||
			      (track->state == AHEAD && t->tracks->state == AHEAD);

		if (counts && track->waited > WINDOW)
			return true;
		more |= track->state == RUNNING && !track->demux->ended;
	}
	return !more || t->bytes >> 20 >= MAX_QUEUED_MIB;
}

static int64_t to_microseconds(int64_t time, AVRational unit)
{
	time = av_rescale_q_rnd(time, unit, AV_TIME_BASE_Q,
				AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
	return time < -MAX_TIME || time > MAX_TIME ? AV_NOPTS_VALUE : time;
}

static int hold(struct track *track, AVPacket *packet)
{
	AVRational unit = track->stream->time_base;
	int64_t duration = is_data(track) ? 0 : to_microseconds(packet->duration, unit);

	packet->pts = to_microseconds(packet->pts, unit);
	packet->dts = to_microseconds(packet->dts, unit);
	packet->duration = duration > 0 && duration <= MAX_GAP ? duration : track->period;
	if (track->type != AVMEDIA_TYPE_VIDEO && packet->pts != AV_NOPTS_VALUE)
		packet->dts = packet->pts;
	/* No picture is shown this long after it is decoded. */
	if (packet->pts != AV_NOPTS_VALUE && packet->dts != AV_NOPTS_VALUE &&
	    llabs(packet->pts - packet->dts) > MAX_GAP + 16 * track->period)
		packet->pts = AV_NOPTS_VALUE;
	if (av_fifo_write(track->held, &packet, 1) < 0) {
		av_packet_free(&packet);
		return tool_fail_memory();
	}
	track->waited += packet->duration;
	track->timeline->bytes += packet->size;
	return 0;
}

/* Read one packet from @demux, and place all that can then be placed. */
static int read_more(struct timeline *t, struct demux *demux)
{
	AVPacket *packet = av_packet_alloc();
	int ret = packet ? demux_read(demux, packet) : tool_fail_memory();

	for_each_track(track, t) {
		if (ret > 0 && track->demux == demux &&
		    track->stream->index == packet->stream_index) {
			ret = hold(track, packet);
			packet = NULL;
		}
	}
	av_packet_free(&packet);
	while (ret >= 0) {
		int64_t head = t->head;

		for_each_track(track, t)
			ret = ret < 0 ? ret : advance(track);
		/* A track that is ahead may have been reached. */
		if (t->head != head && is_in_state(t, AHEAD))
			continue;
		if (!must_settle(t))
			break;
		settle(t);
	}
	return ret;
}

/* Whether @demux has been read far enough to tell that @track has nothing for the time @until. */
static bool has_passed(const struct track *track, const struct demux *demux, int64_t until)
{
	const struct timeline *t = track->timeline;
	int64_t lead = demux->is_file && !t->two_demuxers ? MAX_GAP : WINDOW;

	if (track->state == JUMPED || (track->state == AHEAD && !t->two_demuxers))
		return false;
	/* Data is sparse, so pictures are not piled up in the hope of more. */
	if (is_data(track) && demux == t->tracks->demux)
		lead = 0;
	for_each_track(other, t) {
		if (other->demux != demux)
			continue;
		if (other->end - lead > until || (other->state == AHEAD && t->two_demuxers))
			return true;
		/* The audio may belong to other programmes, with clocks of their own. */
		if (other->type == AVMEDIA_TYPE_VIDEO)
			break;
	}
	return false;
}

/* A track that waits needs to see more of the others. */
static struct demux *demux_to_read(const struct track *track)
{
	for_each_track(other, track->timeline)
		if (track->state != RUNNING && other->state == RUNNING && !other->demux->ended)
			return other->demux;
	return track->demux;
}

/*
 * Audio lies behind its pictures in a stream, so an overlap of the audio shows late. The pictures
 * can only make room for it if they are still queued. A pipe may be live, and is not held up.
 */
static bool should_read_ahead(const struct track *track)
{
	const struct timeline *t = track->timeline;
	int64_t time = time_of(queue_at(track->ready, 0));

	if (track->type != AVMEDIA_TYPE_VIDEO || !track->link || t->two_demuxers ||
	    !track->demux->is_file || track->demux->ended || t->bytes >> 20 >= MAX_QUEUED_MIB)
		return false;
	return is_in_state(t, JUMPED) || (time != AV_NOPTS_VALUE && track->end < time + WINDOW);
}

int timeline_read(struct track *track, int64_t until, AVPacket **packet)
{
	struct timeline *t = track->timeline;

	while (!av_fifo_can_read(track->ready) || should_read_ahead(track)) {
		bool full = t->bytes >> 20 >= MAX_QUEUED_MIB;
		struct demux *demux = demux_to_read(track);
		int ret;

		if (demux->ended)
			return 0;
		if (until != TIMELINE_WAIT && (full || has_passed(track, demux, until)))
			return -EAGAIN;
		if (full)
			return tool_fail(-EFBIG, "%s has over %d MiB of data between two pictures",
					 demux->report->name, MAX_QUEUED_MIB);
		ret = read_more(t, demux);
		if (ret < 0)
			return ret;
	}
	av_fifo_read(track->ready, packet, 1);
	t->bytes -= (*packet)->size;
	return 1;
}
