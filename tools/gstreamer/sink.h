/* SPDX-License-Identifier: MIT */
/*
 * sdisink: sink.c has the element, and sink_timing.c decides when each picture goes out. The other
 * sink_*.c files prepare its fields, its packets, its captions and its audio.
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
	GQueue changes; /* of channel status, which no picture has reached yet */
	struct sdi_audio_config newest; /* the status of the last buffer */

	/* These belong to the pictures' thread. */
	struct sdi_audio_config status;
	struct sdi_st337 bursts[SDI_AUDIO_CHANNELS / 2];
	bool late; /* the last picture's audio did not come in time */
};

struct gst_sdi_packets {
	GArray *list; /* of struct sdi_packet: those of the picture in hand */
	GArray *previous; /* those that the buffer before it had */
	bool moved; /* the list's packets have been given their default places */
	bool have_afd;
	struct sdi_afd afd; /* from the last metadata; it holds until the next */
	uint32_t history[GST_SDI_SINK_HISTORY]
			[GST_SDI_PACKET_PARTS]; /* counts, by picture number */
};

struct gst_sdi_captions {
	struct sdi_caption_pacer *pacer;
	GBytes *previous; /* the caption metadata of the buffer before */
	guint index; /* where the pacer's packet goes in the list */
	uint64_t reported; /* the pacer's losses that are in the account */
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
	char *color_problem; /* of the caps, or NULL */
	struct sdi_output_config config; /* of the output */
	struct sdi_output *output;
	uint64_t written;
	struct gst_sdi_timing timing;
	struct gst_sdi_packets packets;
	struct gst_sdi_captions captions;
	struct sdi_picture shifted; /* a bottom-field-first picture, moved up a line */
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

/* sink_fields.c */

/* The picture of @frame with its top field first. It may point into @frame. Returns 0 or -errno. */
int gst_sdi_sink_order_fields(GstSdiSink *self, const GstVideoFrame *frame,
			      struct sdi_picture *picture);

/* sink_packets.c */

static inline struct sdi_packet *gst_sdi_packet_at(const GArray *list, guint index)
{
	return &g_array_index(list, struct sdi_packet, index);
}

/* Make the list from a buffer's metadata, and give its captions to the pacer. */
void gst_sdi_packets_gather(GstSdiSink *self, GstBuffer *buffer);
/* Take every packet of one kind out of the list, and report it. */
void gst_sdi_packets_drop(GstSdiSink *self, enum gst_sdi_part part, const char *why);
/* Change a list that a write refused with @err. Returns false if no change can help. */
bool gst_sdi_packets_make_fit(GstSdiSink *self, int err);
/* Note that the list goes with the next picture that is written. */
void gst_sdi_packets_remember(GstSdiSink *self);
/* Report the packets of a written picture that was not sent. */
void gst_sdi_packets_lost(GstSdiSink *self, uint64_t number);

/* sink_captions.c */

int gst_sdi_captions_start(struct gst_sdi_captions *captions);
void gst_sdi_captions_stop(struct gst_sdi_captions *captions);
/* Whether the buffer has caption metadata that did not come from the packets in the list. */
bool gst_sdi_captions_are_own(GstSdiSink *self, GstBuffer *buffer);
/* Give the pacer the buffer's own caption metadata, or else the list's CEA-708 packets. */
void gst_sdi_captions_take_meta(GstSdiSink *self, GstBuffer *buffer);
void gst_sdi_captions_take_packets(GstSdiSink *self);
/* Add the pacer's packet to the list of a picture that will be written. */
void gst_sdi_captions_give(GstSdiSink *self);
/* Report and forget the captions that still wait. */
void gst_sdi_captions_flush(GstSdiSink *self);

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
/*
 * Move it to the sink's samples, with silence for what has not come. Give the output its @channels
 * and their status. Returns 0 or -errno.
 */
int gst_sdi_audio_take(GstSdiSink *self, unsigned int count, unsigned int channels);

#endif
