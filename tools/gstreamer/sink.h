/* SPDX-License-Identifier: MIT */
/*
 * sdisink: sink.c has the element and its pictures, sink_timing.c decides when each goes out, and
 * sink_audio.c has the pad for audio.
 */
#ifndef GST_SDI_SINK_H
#define GST_SDI_SINK_H

#include "plugin.h"

#include <gst/base/gstbasesink.h>

/* More than the card can hold. */
#define GST_SDI_SINK_HISTORY (4 * SDI_MAX_BUFFERS)
#define GST_SDI_PICTURE_MAX_SAMPLES 2002

/* Audio on its way from its pad to the pictures. Positions are samples of running time. */
struct gst_sdi_audio {
	GMutex lock;
	GCond changed;
	GstPad *pad;
	GstAudioInfo info;
	GstSegment segment;
	int32_t (*ring)[SDI_AUDIO_CHANNELS];
	int64_t read; /* where the ring starts */
	int64_t written; /* where the pad has got to; -1 before any audio */
	bool flushing;
	bool ended;
	bool pictures_ended;
};

/* The tie between running time and the card's positions. */
struct gst_sdi_timing {
	bool fresh; /* the output is in its pre-roll, or has not reported a picture yet */
	bool anchored;
	bool live;
	GstClockTime latency; /* the pipeline's, if it is live */
	GstClockTime time; /* this running time goes out ... */
	uint64_t position; /* ... at this position */
	GstClockTimeDiff skew; /* which was this much later than the pipeline asked */
	uint64_t late_run;
	GstClockTime history[GST_SDI_SINK_HISTORY]; /* running times, by picture number */
};

G_DECLARE_FINAL_TYPE(GstSdiSink, gst_sdi_sink, GST, SDI_SINK, GstBaseSink)

struct _GstSdiSink {
	GstBaseSink parent;
	struct gst_sdi_common common;
	struct gst_sdi_audio audio;
	gint unlocked;
	gint retime; /* there has been a pause */

	/* Under the object's lock. */
	GstCaps *caps; /* what the open card can send */
	enum sdi_idle idle;
	uint64_t sent;
	uint64_t dropped;

	/* The streaming thread's. */
	GstVideoInfo info;
	const struct sdi_format *format; /* of the caps */
	struct sdi_payload_id_config payload_id; /* of the caps */
	struct sdi_output_config config; /* of the output */
	struct sdi_output *output;
	uint64_t written;
	struct gst_sdi_timing timing;
	struct gst_sdi_packets packets;
	int32_t (*samples)[SDI_AUDIO_CHANNELS]; /* of one picture */
};

/* sink_timing.c */

void gst_sdi_sink_timing_init(GstSdiSink *self);
/* How long before its time a picture must be written. */
GstClockTime gst_sdi_sink_delay(const struct sdi_format *format);
/* Start afresh with an output that is new or has been drained. */
void gst_sdi_sink_timing_reset(GstSdiSink *self);
/* Give the next picture its place. Returns 1, 0 if it is too late and was dropped, or -errno. */
int gst_sdi_sink_place(GstSdiSink *self, GstClockTime time);
/* The monotonic time, in microseconds, until which a picture can wait for its audio. */
gint64 gst_sdi_sink_patience(GstSdiSink *self, GstClockTime time);
/* Read the output's reports into the statistics and QoS. */
int gst_sdi_sink_take_reports(GstSdiSink *self);

/* sink_audio.c */

void gst_sdi_sink_audio_class_init(GstElementClass *class);
void gst_sdi_audio_init(struct gst_sdi_audio *audio);
void gst_sdi_audio_clear(struct gst_sdi_audio *audio);
void gst_sdi_audio_wake(struct gst_sdi_audio *audio);
void gst_sdi_audio_set_pictures_ended(struct gst_sdi_audio *audio, bool ended);
/* Widen a latency query's answer to cover what is upstream of the pad. */
void gst_sdi_audio_add_latency(GstSdiSink *self, GstQuery *query);
/*
 * Wait for the audio of the picture at @time, until @deadline or until the sink is unlocked.
 * Returns its channels, 0 if there is no audio, or -EINTR.
 */
int gst_sdi_audio_wait(GstSdiSink *self, GstClockTime time, unsigned int count, gint64 deadline);
/* Move it to the sink's samples, with silence for what has not come. */
void gst_sdi_audio_take(GstSdiSink *self, unsigned int count);

#endif
