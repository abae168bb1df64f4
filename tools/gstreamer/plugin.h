/* SPDX-License-Identifier: MIT */
/* What the parts of the GStreamer plugin share. */
#ifndef GST_SDI_PLUGIN_H
#define GST_SDI_PLUGIN_H

#include <errno.h>

#include "compat.h"

#include <gst/audio/audio.h>
#include <gst/video/video.h>

#include <sdi/sdi.h>

GST_DEBUG_CATEGORY_EXTERN(gst_sdi_debug);
#define GST_CAT_DEFAULT gst_sdi_debug

/* A wait for the card is cut into pieces this long, to see whether the pipeline wants to stop. */
#define GST_SDI_WAIT_MS 50

#define GST_SDI_AUDIO_CAPS                                                   \
	"audio/x-raw, format = (string) { S32LE, S24_32LE, S24LE, S16LE }, " \
	"rate = (int) 48000, channels = (int) [ 1, 16 ], layout = (string) interleaved"

GType gst_sdi_src_get_type(void);
GType gst_sdi_sink_get_type(void);
GType gst_sdi_provider_get_type(void);

/* clock.c: a card's 27 MHz count as a clock. Elements on one card share one. */

/* NULL if the card cannot be opened; sdi_last_error() then says why. */
GstClock *gst_sdi_clock_open(const char *device);
struct sdi_card *gst_sdi_clock_card(GstClock *clock);
GstClockTime gst_sdi_clock_from_ticks(GstClock *clock, uint64_t ticks);

/* common.c: the properties and the card of either element. */

enum {
	GST_SDI_PROP_DEVICE = 1,
	GST_SDI_PROP_FORMAT,
	GST_SDI_PROP_INTERFACE,
	GST_SDI_PROP_DIVISION,
	GST_SDI_PROP_FIRST_STREAM,
	GST_SDI_PROP_BUFFERS,
	GST_SDI_PROP_THREADS,
	GST_SDI_PROP_PROVIDE_CLOCK,
	GST_SDI_PROP_OWN, /* the first that is an element's own */
};

#define GST_SDI_INTERFACE_AUTO (-1)

/* The object's lock guards it. From READY on, only the clock's flag can change. */
struct gst_sdi_common {
	char *device;
	char *format_name;
	int interface; /* enum sdi_interface, or GST_SDI_INTERFACE_AUTO */
	enum sdi_division division;
	unsigned int first_stream;
	unsigned int buffers;
	unsigned int threads;

	const struct sdi_format *format; /* NULL unless one is named */
	GstClock *clock;
};

void gst_sdi_common_install(GObjectClass *class, unsigned int buffers);
void gst_sdi_common_set(struct gst_sdi_common *common, GObject *object, guint id,
			const GValue *value, GParamSpec *spec);
void gst_sdi_common_get(struct gst_sdi_common *common, GObject *object, guint id, GValue *value,
			GParamSpec *spec);
void gst_sdi_common_clear(struct gst_sdi_common *common);
GstClock *gst_sdi_common_provide_clock(struct gst_sdi_common *common, GstElement *element);
/* The mask of the interfaces that the properties and the open card leave for sending. */
uint32_t gst_sdi_common_interfaces(const struct gst_sdi_common *common);
/* Change state through @parent, with the card open from READY on. */
GstStateChangeReturn gst_sdi_common_change_state(struct gst_sdi_common *common, GstElement *element,
						 GstElementClass *parent, GstStateChange change);
/* Post libsdi's last error, which came with @err. */
GstFlowReturn gst_sdi_fail(GstElement *element, int err);

/* video.c: between caps and formats. */

/* The caps that can hold @format, those that lose nothing first. */
GstCaps *gst_sdi_video_caps(const struct sdi_format *format);
/* The caps of all the formats of a mask of interfaces. */
GstCaps *gst_sdi_video_all_caps(uint32_t interfaces);
/* The format on the first of @interfaces that carries such video; else NULL and sdi_last_error(). */
const struct sdi_format *gst_sdi_video_format(const GstVideoInfo *info, uint32_t interfaces);
struct sdi_picture gst_sdi_video_picture(const GstVideoFrame *frame);
GstClockTime gst_sdi_video_time(const struct sdi_format *format, uint64_t pictures);
/* Returns false, with sdi_last_error(), if the format's ID cannot signal the video's colour. */
bool gst_sdi_video_color_to_id(const GstVideoInfo *info, const struct sdi_format *format,
			       struct sdi_payload_id_config *id);
/* Whether it is Y'CbCr with a matrix or levels that no receiver of @format will expect. */
bool gst_sdi_video_color_is_foreign(const GstVideoInfo *info, const struct sdi_format *format);
/* The colorimetry that a payload ID says, as in caps; else BT.709 at video levels. */
const char *gst_sdi_video_color_from_id(const struct sdi_format *format, const uint8_t bytes[4]);

/* meta.c: between a buffer's metadata and packets. */

#define GST_SDI_MAX_PACKETS 16

struct gst_sdi_packets {
	struct sdi_packet packet[GST_SDI_MAX_PACKETS];
	unsigned int count;
	uint16_t caption_sequence;
};

void gst_sdi_meta_to_packets(GstBuffer *buffer, const struct sdi_format *format,
			     struct gst_sdi_packets *packets);
void gst_sdi_meta_from_packets(GstBuffer *buffer, const struct sdi_format *format,
			       const struct sdi_ancillary *ancillary);

#endif
