// SPDX-License-Identifier: MIT
/* The steps that come before conversion: rotation, deinterlacing and the change of rate. */
#include <math.h>

#include "lib/media/filter/timing.h"

static bool near(double a, double b, double tolerance)
{
	return fabs(a / b - 1) < tolerance;
}

static void step_rotate(struct graph *graph)
{
	int rotation = graph->in.rotation;

	if (!rotation)
		return;
	/* The directions of transpose are numbered as our flags are. */
	if (rotation & ROTATE_TRANSPOSE)
		graph_add(graph, "transpose=%d", rotation & (ROTATE_VFLIP | ROTATE_HFLIP));
	else
		graph_add(graph, "%s,%s", rotation & ROTATE_VFLIP ? "vflip" : "null",
			  rotation & ROTATE_HFLIP ? "hflip" : "null");
	graph_say(graph, "turned as its rotation tag says");
}

/* Repeating or dropping whole frames would put fields out of order, so each becomes a picture. */
static void step_deinterlace(struct graph *graph, AVRational rate)
{
	graph_add(graph, "bwdif=mode=send_field:deint=all:parity=%s",
		  graph->out.fields == FIELDS_TOP_FIRST ? "tff" : "bff");
	/* bwdif puts a second field half way to the next frame, which may be late or missing. */
	graph_add(graph, "setpts='if(mod(N,2),PREV_INPTS+%d/%d/2/TB,PTS)'", rate.den, rate.num);
	graph_say(graph, "deinterlaced, a picture for each field");
	graph->out.fields = FIELDS_NONE;
}

static void describe_rate(struct graph *graph, const struct timing *t, double own)
{
	own *= t->deinterlace ? 2 : 1;
	if (!near(own, av_q2d(t->rate), 0.0003))
		graph_say(graph, "%.5g to %.5g %s a second, %s", own, av_q2d(t->rate),
			  t->weave ? "fields" : "pictures",
			  t->each ? "by a change of speed; --retime keeps the length" :
				    "by repeating or dropping");
	else if (t->weave)
		graph_say(graph, "each picture to one field");
}

struct timing timing_plan(struct graph *graph, const struct video_config *config, AVRational rate)
{
	const struct image_props shown = props_rotated(graph->in);
	bool interlaced = sdi_format_scan(config->format) == SDI_SCAN_INTERLACED;
	struct timing t = { .rate = format_rate(config->format) };
	bool same_rate = near(av_q2d(rate), av_q2d(t.rate), 0.0003);
	bool field_rate = shown.fields && near(2 * av_q2d(rate), av_q2d(t.rate), 0.002);
	bool untouched = props_are_native(&shown, config->format) && !config->graph && !field_rate;

	t.each = config->timing == VIDEO_EACH_ALWAYS ||
		 (untouched && config->timing == VIDEO_EACH_AT_ANY_RATE) ||
		 (untouched && config->timing == VIDEO_EACH_AT_SAME_RATE && same_rate);
	t.deinterlace = shown.fields && !same_rate && !t.each;
	t.weave = interlaced && !same_rate && !t.each;
	t.period = av_rescale_q(1, av_inv_q(same_rate ? t.rate : rate), VIDEO_TIME_BASE);
	t.rate.num *= t.weave ? 2 : 1;
	t.interval = av_rescale_q(1, av_inv_q(t.rate), VIDEO_TIME_BASE);

	graph->out = shown;
	graph->out.pixels = AV_PIX_FMT_NONE;
	step_rotate(graph);
	if (t.deinterlace)
		step_deinterlace(graph, rate);
	if (config->timing != VIDEO_EACH_ALWAYS)
		describe_rate(graph, &t, av_q2d(rate));
	return t;
}

void timing_plan_rate(struct graph *graph, struct timing *t, int64_t first, int64_t due)
{
	int64_t period = t->deinterlace ? t->period / 2 : t->period;

	t->origin = due;
	/* Timestamps are rounded, in Matroska to milliseconds, so each needs some slack. */
	t->early = FFMIN(period, t->interval) / 8;
	t->tail = t->interval / 2 + 1000;
	if (near((double)period, (double)t->interval, 0.0003)) {
		/* Aim at the middle of each turn, so that no rounding can repeat or drop one. */
		t->early = t->interval / 2;
		/* A run that starts less than a frame out of step is moved, and so loses nothing. */
		if (llabs(first - due) < t->interval * (t->weave ? 2 : 1))
			t->early += first - due;
		t->tail = t->early;
	}
	graph_add(graph, "fps=%d/%d:round=up:start_time=0", t->rate.num, t->rate.den);
}
