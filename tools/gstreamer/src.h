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

	/* The streaming thread's. */
	struct sdi_input *input;
	const char *colorimetry; /* an interned string */
	GstVideoInfo info;
	GstClockTime last_time;
	bool discont;
	uint64_t pictures;
	uint64_t dropped;
};

void gst_sdi_src_audio_class_init(GstElementClass *class);
void gst_sdi_src_audio_init(GstSdiSrc *self);
void gst_sdi_src_audio_add(GstSdiSrc *self);
void gst_sdi_src_audio_remove(GstSdiSrc *self);
/* Push a picture's audio, or a gap for a loss. Without a linked pad there is nothing to do. */
GstFlowReturn gst_sdi_src_audio_push(GstSdiSrc *self, const struct sdi_input_event *event,
				     GstClockTime time);

#endif
