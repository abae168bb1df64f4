/* SPDX-License-Identifier: MIT */
/* sdisrc: src.c has the element and its pictures, and src_audio.c the pad for audio. */
#ifndef GST_SDI_SRC_H
#define GST_SDI_SRC_H

#include "plugin.h"

#include <gst/base/gstpushsrc.h>

G_DECLARE_FINAL_TYPE(GstSdiSrc, gst_sdi_src, GST, SDI_SRC, GstPushSrc)

struct _GstSdiSrc {
	GstPushSrc parent;
	struct gst_sdi_common common;
	gint unlocked;
	gint resumed;

	/* Under the object's lock. */
	const struct sdi_format *format;
	GstPad *audio_pad;
	enum gst_sdi_caption_format caption_format;

	/* The streaming thread's. */
	struct sdi_input *input;
	const char *colorimetry; /* an interned string */
	const char *assumption; /* the last that was reported of a payload ID; interned too */
	GstVideoInfo info;
	uint32_t audio_rate; /* the signal's, when the audio pad last negotiated */
	struct sdi_audio_config status; /* the last whole block of each channel */
	struct sdi_st337 bursts[SDI_AUDIO_CHANNELS / 2];
	GstClockTime last_time;
	bool discont;
	uint64_t pictures;
	uint64_t dropped;
};

void gst_sdi_src_audio_class_init(GstElementClass *class);
void gst_sdi_src_audio_init(GstSdiSrc *self);
void gst_sdi_src_audio_add(GstSdiSrc *self);
void gst_sdi_src_audio_remove(GstSdiSrc *self);
/* Push a picture's audio, or a gap for a loss. What the pad cannot pass on is reported. */
GstFlowReturn gst_sdi_src_audio_push(GstSdiSrc *self, const struct sdi_input_event *event,
				     GstClockTime time);

#endif
