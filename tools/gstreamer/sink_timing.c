// SPDX-License-Identifier: MIT
/*
 * When each of sdisink's pictures goes out.
 *
 * The sink never waits on the pipeline's clock. It ties one running time to one position of the
 * card, schedules every picture from that, and lets the card's queue hold upstream back. So
 * pictures start on the frame, and the sink also works on a virtual card whose time stands still
 * while it has nothing to send.
 */
#include "sink.h"

GstClockTime gst_sdi_sink_delay(const struct sdi_format *format)
{
	/* One frame to fill and encode, and one for the wait until a frame starts. */
	return gst_sdi_video_time(format, 2ULL * sdi_format_slots(format));
}

/* The base class never waits, so it would tell upstream that every picture was on time. */
static GstPadProbeReturn hold_back_qos(GstPad *pad, GstPadProbeInfo *probe, gpointer data)
{
	GstEvent *event = GST_PAD_PROBE_INFO_EVENT(probe);
	GstClockTimeDiff jitter = 1;

	if (GST_EVENT_TYPE(event) == GST_EVENT_QOS)
		gst_event_parse_qos(event, NULL, NULL, &jitter, NULL);
	return jitter ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
}

void gst_sdi_sink_timing_init(GstSdiSink *self)
{
	gst_pad_add_probe(GST_BASE_SINK_PAD(self), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, hold_back_qos,
			  NULL, NULL);
}

void gst_sdi_sink_timing_reset(GstSdiSink *self)
{
	self->timing.fresh = true;
	self->timing.anchored = false;
	self->timing.late_run = 0;
}

static GstClockTimeDiff period_of(const GstSdiSink *self)
{
	return (GstClockTimeDiff)gst_sdi_video_time(self->config.format, 1);
}

/* How long from now the pipeline wants a running time to be shown. */
static GstClockTimeDiff time_left(GstSdiSink *self, GstClockTime time)
{
	g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
	GstBaseSink *base = GST_BASE_SINK(self);

	if (!clock)
		return 0;
	time += gst_element_get_base_time(GST_ELEMENT(self));
	if (self->timing.live)
		time += gst_base_sink_get_latency(base);
	return GST_CLOCK_DIFF(gst_clock_get_time(clock), time) + gst_base_sink_get_ts_offset(base);
}

static int position_in(GstSdiSink *self, GstClockTimeDiff wait, uint64_t *position)
{
	uint64_t ticks = gst_util_uint64_scale_round(ABS(wait), SDI_TICKS_PER_SECOND, GST_SECOND);
	struct sdi_clock now;
	int err = sdi_card_get_clock(sdi_output_card(self->output), &now);

	if (err)
		return err;
	ticks = wait < 0 ? now.ticks - MIN(ticks, now.ticks) : now.ticks + ticks;
	return sdi_output_position_at(self->output, SDI_CARD_TICKS, ticks, position);
}

gint64 gst_sdi_sink_patience(GstSdiSink *self, GstClockTime time)
{
	GstClockTimeDiff left;

	if (!self->timing.live || !GST_CLOCK_TIME_IS_VALID(time))
		return G_MAXINT64;
	/* No picture can be late then, but audio that has stopped must not slow them all down. */
	if (!gst_base_sink_get_sync(GST_BASE_SINK(self)) && !self->audio.late)
		return g_get_monotonic_time() + G_TIME_SPAN_SECOND;
	left = time_left(self, time) + self->timing.skew -
	       (GstClockTimeDiff)gst_sdi_sink_delay(self->format) / 2;
	return g_get_monotonic_time() + left / 1000;
}

static void report_drop(GstSdiSink *self, GstClockTime time, uint64_t pictures_late)
{
	GstBaseSink *base = GST_BASE_SINK(self);
	GstClockTimeDiff period = period_of(self), jitter = (int64_t)pictures_late * period;
	uint64_t sent, dropped;
	GstMessage *message;

	GST_OBJECT_LOCK(self);
	sent = self->sent;
	dropped = ++self->dropped;
	GST_OBJECT_UNLOCK(self);
	if (!gst_base_sink_is_qos_enabled(base) || !GST_CLOCK_TIME_IS_VALID(time))
		return;
	gst_pad_push_event(GST_BASE_SINK_PAD(base),
			   gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1.0, jitter, time));
	message = gst_message_new_qos(GST_OBJECT(self), self->timing.live, time,
				      GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, period);
	gst_message_set_qos_values(message, jitter, 1.0, 1000000);
	gst_message_set_qos_stats(message, GST_FORMAT_BUFFERS, sent, dropped);
	gst_element_post_message(GST_ELEMENT(self), message);
}

static void take_sent(GstSdiSink *self, const struct sdi_output_report *report, GstClockTime time)
{
	struct gst_sdi_timing *timing = &self->timing;

	GST_OBJECT_LOCK(self);
	self->sent++;
	GST_OBJECT_UNLOCK(self);
	if (report->flags & SDI_REPORT_AUDIO_REPEATED)
		GST_ELEMENT_WARNING(self, RESOURCE, WRITE,
				    ("a stall made the card repeat a frame's audio and packets"),
				    (NULL));
	if (!timing->fresh || !GST_CLOCK_TIME_IS_VALID(time))
		return;
	timing->fresh = false;
	timing->anchored = true;
	timing->time = time;
	timing->position = report->time.position;
	timing->skew = (GstClockTimeDiff)report->time.monotonic_ns - g_get_monotonic_time() * 1000 -
		       time_left(self, time);
}

int gst_sdi_sink_take_reports(GstSdiSink *self)
{
	struct sdi_output_report report;
	int err;

	while (!(err = sdi_output_next_report(self->output, &report, 0))) {
		GstClockTime time = self->timing.history[report.number % GST_SDI_SINK_HISTORY];

		if (report.status == SDI_FRAME_DONE) {
			take_sent(self, &report, time);
		} else if (report.status != SDI_FRAME_CANCELLED) {
			report_drop(self, time, 1);
			gst_sdi_packets_lost(self, report.number);
		}
		/* The card's clock has jumped, or it was reset: its positions are others now. */
		if (report.status == SDI_FRAME_CANCELLED || report.status == SDI_FRAME_FAILED)
			self->timing.anchored = false;
	}
	return err == -EAGAIN ? 0 : err;
}

/* Pictures from the anchor to a running time, to the nearest. */
static int64_t pictures_to(const GstSdiSink *self, GstClockTime time)
{
	struct sdi_rate rate = sdi_format_rate(self->config.format);
	GstClockTimeDiff span = GST_CLOCK_DIFF(self->timing.time, time);
	int64_t count =
		(int64_t)gst_util_uint64_scale_round(ABS(span), rate.num, GST_SECOND * rate.den);

	return span < 0 ? -count : count;
}

/* Tie @time to the position that the pipeline asks for, or to the first that can still be met. */
static int anchor(GstSdiSink *self, GstClockTime time, const struct sdi_output_status *status)
{
	struct gst_sdi_timing *timing = &self->timing;
	GstClockTimeDiff asked = time_left(self, time), period = period_of(self);
	GstClockTimeDiff soonest = (GstClockTimeDiff)gst_sdi_sink_delay(self->config.format) / 2;
	uint64_t position;
	int err;

	/* A file's first pictures go out when the pre-roll is full, and their reports anchor us. */
	if (timing->fresh && (status->queued || (!timing->live && asked < soonest)))
		return 0;
	err = position_in(self, MAX(asked, soonest), &position);
	if (err)
		return err;
	timing->skew = MAX(asked, soonest) - asked + period / 2;
	if (position < status->next_position) {
		timing->skew += (int64_t)(status->next_position - position) * period;
		position = status->next_position;
	}
	timing->fresh = false;
	timing->anchored = true;
	timing->late_run = 0;
	timing->time = time;
	timing->position = position;
	return 0;
}

/* On a clock that is not the card's, skip a position or drop a picture when the two have parted. */
static int follow_other_clock(GstSdiSink *self, GstClockTime time)
{
	g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
	struct gst_sdi_timing *timing = &self->timing;
	uint64_t asked;
	int64_t off;
	int err;

	if (!clock || clock == self->common.clock)
		return 0;
	err = position_in(self, time_left(self, time) + timing->skew - period_of(self) / 2, &asked);
	if (err)
		return err;
	off = (int64_t)(asked - timing->position) - pictures_to(self, time);
	if (ABS(off) > 1)
		timing->position += off > 0 ? 1 : -1;
	return 0;
}

static int schedule(GstSdiSink *self, GstClockTime time, const struct sdi_output_status *status)
{
	struct gst_sdi_timing *timing = &self->timing;
	uint64_t position = timing->position + pictures_to(self, time), earliest = 0;
	int err = position_in(self, 0, &earliest);

	/* A position that has passed would be late anyway, and is not worth encoding. */
	if (!err)
		err = position < earliest ? -ETIME : sdi_output_schedule(self->output, position);
	if (err != -ETIME) {
		timing->late_run = 0;
		return err ? err : 1;
	}
	earliest = MAX(earliest, status->next_position);
	report_drop(self, time, earliest > position ? earliest - position : 1);
	/* Upstream has not caught up in a second, so take its pictures as they come. */
	if (gst_sdi_video_time(self->config.format, ++timing->late_run) >= GST_SECOND) {
		GST_ELEMENT_WARNING(
			self, CORE, CLOCK,
			("pictures come too late for the card; playing with more delay"), (NULL));
		timing->anchored = false;
	}
	return 0;
}

int gst_sdi_sink_place(GstSdiSink *self, GstClockTime time)
{
	struct gst_sdi_timing *timing = &self->timing;
	struct sdi_output_status status;
	int err = gst_sdi_sink_take_reports(self);

	timing->history[self->written % GST_SDI_SINK_HISTORY] = time;
	if (err)
		return err;
	if (!gst_base_sink_get_sync(GST_BASE_SINK(self)) || !GST_CLOCK_TIME_IS_VALID(time))
		return 1;
	if (g_atomic_int_compare_and_exchange(&self->retime, TRUE, FALSE))
		timing->anchored = false;
	if (timing->live && timing->latency != gst_base_sink_get_latency(GST_BASE_SINK(self))) {
		timing->latency = gst_base_sink_get_latency(GST_BASE_SINK(self));
		timing->anchored = false;
	}
	err = sdi_output_get_status(self->output, &status);
	if (!err)
		err = timing->anchored ? follow_other_clock(self, time) :
					 anchor(self, time, &status);
	if (err)
		return err;
	return timing->anchored ? schedule(self, time, &status) : 1;
}
