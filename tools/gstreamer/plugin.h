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

#define GST_SDI_AUDIO_CAPS(rates)                                            \
	"audio/x-raw, format = (string) { S32LE, S24_32LE, S24LE, S16LE }, " \
	"rate = (int) " rates ", channels = (int) [ 1, 16 ], layout = (string) interleaved"

GType gst_sdi_src_get_type(void);
GType gst_sdi_sink_get_type(void);
GType gst_sdi_provider_get_type(void);

/* clock.c: a card's 27 MHz count as a clock. Elements on one card share one. */

/* NULL if the card cannot be opened; sdi_last_error() then says why. */
GstClock *gst_sdi_clock_open(const char *device);
struct sdi_card *gst_sdi_clock_card(GstClock *clock);
GstClockTime gst_sdi_clock_from_ticks(GstClock *clock, uint64_t ticks);

/* dropped.c: the account of the parts of a programme that an element did not pass on. */

enum gst_sdi_part {
	/* These count packets. */
	GST_SDI_PART_TIMECODE,
	GST_SDI_PART_CAPTIONS,
	GST_SDI_PART_TELETEXT,
	GST_SDI_PART_AFD,
	GST_SDI_PART_SCTE104,
	GST_SDI_PART_OTHER_PACKETS,
	/* These count pictures. */
	GST_SDI_PART_AUDIO_CHANNELS,
	GST_SDI_PART_NON_PCM,
	GST_SDI_PART_AUDIO_STATUS,
	GST_SDI_PART_COLOUR,
	GST_SDI_PART_FIELD_ORDER,
	/* This counts sampling instants. */
	GST_SDI_PART_AUDIO_SAMPLES,
	GST_SDI_PARTS
};

#define GST_SDI_PACKET_PARTS (GST_SDI_PART_OTHER_PACKETS + 1)

struct gst_sdi_dropped {
	GstElement *element; /* whose lock guards the counts */
	uint64_t count[GST_SDI_PARTS];
};

enum gst_sdi_part gst_sdi_packet_part(const struct sdi_packet *packet);
/* Count a loss, and post a warning for the first of its kind. A @count of 0 is no loss. */
void gst_sdi_drop(struct gst_sdi_dropped *dropped, enum gst_sdi_part part, uint64_t count,
		  const char *format, ...) G_GNUC_PRINTF(4, 5);
void gst_sdi_drop_packet(struct gst_sdi_dropped *dropped, const struct sdi_packet *packet,
			 const char *why);
/* The counts that are not 0, by the names of their kinds. The caller holds the element's lock. */
GstStructure *gst_sdi_dropped_to_structure(const struct gst_sdi_dropped *dropped);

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
	GST_SDI_PROP_DROPPED_PARTS,
	GST_SDI_PROP_OWN, /* the first that is an element's own */
};

#define GST_SDI_INTERFACE_AUTO (-1)

/* The object's lock guards it. From READY on, only the clock's flag and the account change. */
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
	struct gst_sdi_dropped dropped;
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
/* Add to the caps that sdisink prefers the other scans and field orders that it takes. */
GstCaps *gst_sdi_video_widen_caps(GstCaps *caps);
/* The format on the first of @interfaces that carries such video; else NULL and sdi_last_error(). */
const struct sdi_format *gst_sdi_video_format(const GstVideoInfo *info, uint32_t interfaces);
struct sdi_picture gst_sdi_video_picture(const GstVideoFrame *frame);
GstClockTime gst_sdi_video_time(const struct sdi_format *format, uint64_t pictures);
/* Returns false, with sdi_last_error(), if the format's ID cannot signal the video's colour. */
bool gst_sdi_video_color_to_id(const GstVideoInfo *info, const struct sdi_format *format,
			       struct sdi_payload_id_config *id);
/* If no receiver of @format will expect the video's matrix or levels, the cause and its cure. */
const char *gst_sdi_video_color_problem(const GstVideoInfo *info, const struct sdi_format *format);
/* The colorimetry that a payload ID says, as in caps; else BT.709 at video levels. */
const char *gst_sdi_video_color_from_id(const struct sdi_format *format, const uint8_t bytes[4]);

/* ancillary_meta.c: whole packets and channel status, as metadata of a buffer. */

/* A packet's DID and SDID as one number. */
#define GST_SDI_IDS(packet) ((packet)->did << 8 | (packet)->sdid)
#define GST_SDI_IDS_PAYLOAD_ID 0x4101
#define GST_SDI_IDS_CEA708 0x6101
#define GST_SDI_IDS_CEA608 0x6102

void gst_sdi_meta_register(void);
/* Whether @packet is in the second field or segment of a frame of @format. */
bool gst_sdi_in_second_field(const struct sdi_packet *packet, const struct sdi_format *format);
void gst_sdi_meta_add_packets(GstBuffer *buffer, const struct sdi_format *format,
			      const struct sdi_ancillary *ancillary);
/* Append the buffer's packets to an array of struct sdi_packet. They are not checked. */
void gst_sdi_meta_read_packets(GstBuffer *buffer, const struct sdi_format *format, GArray *packets);
void gst_sdi_meta_add_status(GstBuffer *buffer, const struct sdi_audio_config *audio);
/* The channel status and non-PCM flags of an audio buffer; all zeros if it has none. */
struct sdi_audio_config gst_sdi_meta_read_status(GstBuffer *buffer);

/* video_meta.c: what packets say, as GStreamer's metadata for time code, captions and AFD. */

#define GST_SDI_TRIPLET 3

enum gst_sdi_caption_format {
	GST_SDI_CAPTIONS_PACKETS,
	GST_SDI_CAPTIONS_CC_DATA,
};

void gst_sdi_meta_add_timecode(GstBuffer *buffer, const struct sdi_format *format,
			       const struct sdi_ancillary *ancillary);
void gst_sdi_meta_add_captions(GstBuffer *buffer, enum gst_sdi_caption_format as,
			       const struct sdi_ancillary *ancillary);
void gst_sdi_meta_add_afd(GstBuffer *buffer, const struct sdi_format *format,
			  const struct sdi_ancillary *ancillary);

#endif
