// SPDX-License-Identifier: MIT
/* sdisrc: a live source of an input's pictures, stamped with the card's time. */
#include "src.h"

#define DEFAULT_BUFFERS 6

enum {
	PROP_CAPTION_FORMAT = GST_SDI_PROP_OWN,
};

G_DEFINE_TYPE(GstSdiSrc, gst_sdi_src, GST_TYPE_PUSH_SRC)

static const struct sdi_format *current_format(GstSdiSrc *self)
{
	const struct sdi_format *format;

	GST_OBJECT_LOCK(self);
	format = self->format ? self->format : self->common.format;
	GST_OBJECT_UNLOCK(self);
	return format;
}

static GstCaps *get_caps(GstBaseSrc *base, GstCaps *filter)
{
	const struct sdi_format *format = current_format(GST_SDI_SRC(base));
	g_autoptr(GstCaps) caps = format ? gst_sdi_video_caps(format) :
					   gst_pad_get_pad_template_caps(GST_BASE_SRC_PAD(base));

	return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) :
			gst_caps_ref(caps);
}

/* The base class would negotiate before there is a signal to say what to. */
static gboolean negotiate(GstBaseSrc *base)
{
	return !GST_SDI_SRC(base)->format ||
	       GST_BASE_SRC_CLASS(gst_sdi_src_parent_class)->negotiate(base);
}

/* Downstream's order could put 8 bits first, so choose in ours. */
static GstCaps *fixate(GstBaseSrc *base, GstCaps *allowed)
{
	GstSdiSrc *self = GST_SDI_SRC(base);
	g_autoptr(GstCaps) ours = gst_caps_normalize(gst_sdi_video_caps(self->format));
	GstCaps *caps = gst_caps_intersect_full(ours, allowed, GST_CAPS_INTERSECT_FIRST);
	GstStructure *video;

	gst_caps_unref(allowed);
	caps = gst_caps_make_writable(gst_caps_truncate(caps));
	video = gst_caps_get_structure(caps, 0);
	if (gst_structure_has_field(video, "colorimetry"))
		gst_structure_fixate_field_string(video, "colorimetry", self->colorimetry);
	else
		gst_structure_set(video, "colorimetry", G_TYPE_STRING, self->colorimetry, NULL);
	return gst_caps_fixate(caps);
}

static gboolean set_caps(GstBaseSrc *base, GstCaps *caps)
{
	return gst_video_info_from_caps(&GST_SDI_SRC(base)->info, caps);
}

/* Pictures are decoded straight into downstream's buffers, with whatever strides they have. */
static gboolean decide_allocation(GstBaseSrc *base, GstQuery *query)
{
	bool offered = gst_query_get_n_allocation_pools(query) > 0;
	guint size = 0, least = 0, most = 0;
	g_autoptr(GstBufferPool) pool = NULL;

	if (!GST_SDI_SRC(base)->format)
		return TRUE;
	if (offered)
		gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &least, &most);
	if (!pool)
		pool = gst_video_buffer_pool_new();
	size = MAX(size, GST_SDI_SRC(base)->info.size);
	if (gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL)) {
		GstStructure *config = gst_buffer_pool_get_config(pool);
		GstCaps *caps;

		gst_query_parse_allocation(query, &caps, NULL);
		gst_buffer_pool_config_set_params(config, caps, size, least, most);
		gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
		gst_buffer_pool_set_config(pool, config);
	}
	if (offered)
		gst_query_set_nth_allocation_pool(query, 0, pool, size, least, most);
	else
		gst_query_add_allocation_pool(query, pool, size, least, most);
	return GST_BASE_SRC_CLASS(gst_sdi_src_parent_class)->decide_allocation(base, query);
}

/* A picture is stamped with its start, and is whole when its frame ends. */
static gboolean query(GstBaseSrc *base, GstQuery *query)
{
	GstSdiSrc *self = GST_SDI_SRC(base);
	const struct sdi_format *format = current_format(self);
	GstClockTime frame;

	if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
		return GST_BASE_SRC_CLASS(gst_sdi_src_parent_class)->query(base, query);
	/* Until there is a signal, that of the slowest raster. */
	frame = format ? gst_sdi_video_time(format, sdi_format_slots(format)) :
			 GST_SECOND * 1001 / 24000;
	gst_query_set_latency(query, TRUE, frame, frame * self->common.buffers);
	return TRUE;
}

static int open_input(GstSdiSrc *self)
{
	const struct gst_sdi_common *common = &self->common;
	struct sdi_card *card = gst_sdi_clock_card(common->clock);
	uint32_t first = 1U << (common->first_stream - 1);
	const struct sdi_input_config config = {
		.device = sdi_card_path(card),
		.format = common->format,
		.division = common->division,
		.streams = first | (((1U << sdi_card_get_info(card)->streams) - 1) & -first),
		.buffers = common->buffers,
		.threads = common->threads,
	};

	return sdi_input_open(&config, &self->input);
}

/* When a picture started on the wire, in running time; negative if before the pipeline did. */
static GstClockTimeDiff running_time(GstSdiSrc *self, const struct sdi_time *time)
{
	g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
	GstClockTime then;

	if (!clock || clock == self->common.clock)
		then = gst_sdi_clock_from_ticks(self->common.clock, time->ticks);
	else
		then = gst_clock_get_time(clock) -
		       (g_get_monotonic_time() * 1000 - time->monotonic_ns);
	return GST_CLOCK_DIFF(gst_element_get_base_time(GST_ELEMENT(self)), then);
}

static void post(GstSdiSrc *self, GstStructure *structure)
{
	gst_element_post_message(GST_ELEMENT(self),
				 gst_message_new_element(GST_OBJECT(self), structure));
}

static GstFlowReturn renegotiate(GstSdiSrc *self)
{
	if (gst_base_src_negotiate(GST_BASE_SRC(self)))
		return GST_FLOW_OK;
	if (GST_PAD_IS_FLUSHING(GST_BASE_SRC_PAD(self)))
		return GST_FLOW_FLUSHING;
	GST_ELEMENT_ERROR(self, CORE, NEGOTIATION,
			  ("the signal is %s, which the pipeline does not accept",
			   sdi_format_name(self->format)),
			  (NULL));
	return GST_FLOW_NOT_NEGOTIATED;
}

/* Say what the caps cannot, and what had to be assumed for them. */
static void report_color(GstSdiSrc *self, const uint8_t bytes[4])
{
	const char *assumption = g_intern_string(sdi_payload_id_assumption(bytes));
	struct sdi_payload_id id;

	if (assumption && assumption != self->assumption)
		GST_ELEMENT_WARNING(self, STREAM, FORMAT, ("%s", assumption), (NULL));
	self->assumption = assumption;
	if (!sdi_payload_id_parse(bytes, &id) && id.flags & SDI_PAYLOAD_ICTCP)
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_COLOUR, 1,
			     "the signal is ICtCp, and GStreamer's caps can only call it Y'CbCr");
}

/* A signal can change between SDR and HDR, and keep its format. */
static GstFlowReturn follow_color(GstSdiSrc *self, const struct sdi_input_event *event)
{
	const char *before = self->colorimetry;
	uint8_t id[4];

	if (!event->damaged && sdi_frame_payload_id(event->frame, 0, id) > 0) {
		self->colorimetry = gst_sdi_video_color_from_id(event->format, id);
		report_color(self, id);
	}
	return self->colorimetry == before ? GST_FLOW_OK : renegotiate(self);
}

static GstFlowReturn take_format(GstSdiSrc *self, const struct sdi_input_event *event)
{
	const char *name = sdi_format_name(event->format);
	int interface = self->common.interface;
	GstFlowReturn flow;

	if (!self->common.format && interface != GST_SDI_INTERFACE_AUTO &&
	    interface != (int)sdi_format_interface(event->format)) {
		GST_ELEMENT_ERROR(self, STREAM, FORMAT,
				  ("the signal is %s, but the interface is set to %s", name,
				   sdi_interface_name(interface)),
				  (NULL));
		return GST_FLOW_ERROR;
	}
	GST_OBJECT_LOCK(self);
	self->format = event->format;
	GST_OBJECT_UNLOCK(self);
	self->colorimetry =
		gst_sdi_video_color_from_id(event->format, event->detection->payload_id[0]);
	self->discont = true;
	post(self, gst_structure_new("sdi-format", "format", G_TYPE_STRING, name, "note",
				     G_TYPE_STRING, event->detection->note, NULL));
	flow = renegotiate(self);
	if (flow != GST_FLOW_OK)
		return flow;
	gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
	return GST_FLOW_OK;
}

static GstFlowReturn take_loss(GstSdiSrc *self, const struct sdi_input_event *event,
			       GstClockTime time)
{
	GstClockTime duration = gst_sdi_video_time(event->format, event->count);
	GstMessage *qos = gst_message_new_qos(GST_OBJECT(self), TRUE, time, time, time, duration);

	self->dropped += event->count;
	self->discont = true;
	gst_message_set_qos_stats(qos, GST_FORMAT_BUFFERS, self->pictures, self->dropped);
	gst_element_post_message(GST_ELEMENT(self), qos);
	post(self,
	     gst_structure_new("sdi-loss", "cause", G_TYPE_STRING, sdi_loss_name(event->loss),
			       "reason", G_TYPE_STRING, event->reason, "pictures", G_TYPE_UINT64,
			       event->count, "running-time", G_TYPE_UINT64, time, NULL));
	gst_pad_push_event(GST_BASE_SRC_PAD(self), gst_event_new_gap(time, duration));
	return gst_sdi_src_audio_push(self, event, time);
}

static GstFlowReturn decode(GstSdiSrc *self, const struct sdi_input_event *event, GstBuffer *buffer)
{
	struct sdi_decode_report report;
	struct sdi_picture picture;
	bool corrupt = event->damaged;
	GstVideoFrame frame;
	int err;

	if (!gst_video_frame_map(&frame, &self->info, buffer, GST_MAP_WRITE)) {
		GST_ELEMENT_ERROR(self, RESOURCE, WRITE, ("cannot map a video buffer"), (NULL));
		return GST_FLOW_ERROR;
	}
	picture = gst_sdi_video_picture(&frame);
	err = sdi_input_decode(self->input, &picture, &report);
	gst_video_frame_unmap(&frame);
	if (err)
		return gst_sdi_fail(GST_ELEMENT(self), err);
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		corrupt |= report.crc_errors[plane] > 0;
	if (corrupt)
		GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_CORRUPTED);
	return GST_FLOW_OK;
}

static void add_metadata(GstSdiSrc *self, const struct sdi_input_event *event, GstBuffer *buffer)
{
	const struct sdi_ancillary *ancillary = &event->ancillary;
	enum gst_sdi_caption_format caption_format;

	GST_OBJECT_LOCK(self);
	caption_format = self->caption_format;
	GST_OBJECT_UNLOCK(self);
	gst_sdi_meta_add_packets(buffer, event->format, ancillary);
	gst_sdi_meta_add_timecode(buffer, event->format, ancillary);
	gst_sdi_meta_add_captions(buffer, caption_format, ancillary);
	gst_sdi_meta_add_afd(buffer, event->format, ancillary);
	gst_sdi_drop(&self->common.dropped, GST_SDI_PART_OTHER_PACKETS,
		     (uint64_t)ancillary->bad_packets + ancillary->dropped_packets,
		     "packets arrived damaged, or a frame had more than libsdi keeps");
}

static GstFlowReturn take_picture(GstSdiSrc *self, const struct sdi_input_event *event,
				  GstClockTime time, GstBuffer **out)
{
	g_autoptr(GstBufferPool) pool = gst_base_src_get_buffer_pool(GST_BASE_SRC(self));
	g_autoptr(GstBuffer) buffer = NULL;
	GstFlowReturn flow = pool ? gst_buffer_pool_acquire_buffer(pool, &buffer, NULL) :
				    GST_FLOW_NOT_NEGOTIATED;

	if (flow == GST_FLOW_OK)
		flow = decode(self, event, buffer);
	if (flow == GST_FLOW_OK)
		flow = gst_sdi_src_audio_push(self, event, time);
	if (flow != GST_FLOW_OK)
		return flow;
	GST_BUFFER_PTS(buffer) = time;
	GST_BUFFER_DURATION(buffer) = gst_sdi_video_time(event->format, 1);
	GST_BUFFER_OFFSET(buffer) = event->number;
	GST_BUFFER_OFFSET_END(buffer) = event->number + 1;
	if (self->discont)
		GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
	if (GST_VIDEO_INFO_IS_INTERLACED(&self->info))
		GST_BUFFER_FLAG_SET(buffer,
				    GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
	add_metadata(self, event, buffer);
	self->discont = false;
	self->pictures++;
	*out = g_steal_pointer(&buffer);
	return GST_FLOW_OK;
}

static GstFlowReturn take_event(GstSdiSrc *self, const struct sdi_input_event *event,
				GstBuffer **buffer)
{
	GstClockTimeDiff time;
	GstFlowReturn flow;

	if (event->type == SDI_INPUT_FORMAT)
		return take_format(self, event);
	time = running_time(self, &event->time);
	/* What came while the pipeline was paused has no place in its running time. */
	if (g_atomic_int_get(&self->resumed) && time < (GstClockTimeDiff)self->last_time) {
		self->discont = true;
		return GST_FLOW_OK;
	}
	g_atomic_int_set(&self->resumed, FALSE);
	time = MAX(time, (GstClockTimeDiff)self->last_time);
	self->last_time = time;
	if (event->type == SDI_INPUT_LOSS)
		return take_loss(self, event, time);
	if (event->type != SDI_INPUT_PICTURE)
		return GST_FLOW_OK;
	flow = follow_color(self, event);
	return flow == GST_FLOW_OK ? take_picture(self, event, time, buffer) : flow;
}

static GstFlowReturn create(GstPushSrc *push, GstBuffer **out)
{
	GstSdiSrc *self = GST_SDI_SRC(push);
	GstFlowReturn flow = GST_FLOW_OK;
	GstBuffer *buffer = NULL;
	int err = 0;

	/* Not before now, so that no picture is older than the pipeline's base time. */
	if (!self->input) {
		g_atomic_int_set(&self->resumed, FALSE);
		gst_sdi_src_audio_add(self);
		err = open_input(self);
	}
	while (!err && flow == GST_FLOW_OK && !buffer) {
		struct sdi_input_event event;

		if (g_atomic_int_get(&self->unlocked))
			return GST_FLOW_FLUSHING;
		err = sdi_input_next(self->input, &event, GST_SDI_WAIT_MS);
		if (!err)
			flow = take_event(self, &event, &buffer);
		if (err == -EAGAIN || err == -EINTR) {
			GST_LOG_OBJECT(self, "%s", sdi_last_error());
			err = 0;
		}
	}
	*out = buffer;
	return err ? gst_sdi_fail(GST_ELEMENT(self), err) : flow;
}

static gboolean unlock(GstBaseSrc *base)
{
	g_atomic_int_set(&GST_SDI_SRC(base)->unlocked, TRUE);
	return TRUE;
}

static gboolean unlock_stop(GstBaseSrc *base)
{
	g_atomic_int_set(&GST_SDI_SRC(base)->unlocked, FALSE);
	return TRUE;
}

static gboolean stop(GstBaseSrc *base)
{
	GstSdiSrc *self = GST_SDI_SRC(base);

	g_clear_pointer(&self->input, sdi_input_close);
	GST_OBJECT_LOCK(self);
	self->format = NULL;
	GST_OBJECT_UNLOCK(self);
	self->assumption = NULL;
	self->status = (struct sdi_audio_config){ 0 };
	self->last_time = 0;
	self->pictures = 0;
	self->dropped = 0;
	return TRUE;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change)
{
	GstSdiSrc *self = GST_SDI_SRC(element);
	GstStateChangeReturn result;

	if (change == GST_STATE_CHANGE_PAUSED_TO_PLAYING)
		g_atomic_int_set(&self->resumed, TRUE);
	result = gst_sdi_common_change_state(&self->common, element, gst_sdi_src_parent_class,
					     change);
	if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
		gst_sdi_src_audio_remove(self);
	return result;
}

static GstClock *provide_clock(GstElement *element)
{
	return gst_sdi_common_provide_clock(&GST_SDI_SRC(element)->common, element);
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
	GstSdiSrc *self = GST_SDI_SRC(object);

	if (id != PROP_CAPTION_FORMAT) {
		gst_sdi_common_set(&self->common, object, id, value, spec);
		return;
	}
	GST_OBJECT_LOCK(self);
	self->caption_format = g_value_get_enum(value);
	GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
	GstSdiSrc *self = GST_SDI_SRC(object);

	if (id != PROP_CAPTION_FORMAT) {
		gst_sdi_common_get(&self->common, object, id, value, spec);
		return;
	}
	GST_OBJECT_LOCK(self);
	g_value_set_enum(value, (int)self->caption_format);
	GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object)
{
	gst_sdi_common_clear(&GST_SDI_SRC(object)->common);
	G_OBJECT_CLASS(gst_sdi_src_parent_class)->finalize(object);
}

static void install_properties(GObjectClass *object)
{
	static const GEnumValue formats[] = {
		{ GST_SDI_CAPTIONS_PACKETS, "CDP and S334-1A, as in the signal", "packets" },
		{ GST_SDI_CAPTIONS_CC_DATA, "Raw CEA-708, as video encoders take it", "cc-data" },
		{ 0, NULL, NULL },
	};

	gst_sdi_common_install(object, DEFAULT_BUFFERS);
	g_object_class_install_property(
		object, PROP_CAPTION_FORMAT,
		g_param_spec_enum(
			"caption-format", "Caption format", "The form of the caption metadata",
			g_enum_register_static("GstSdiCaptionFormat", formats),
			GST_SDI_CAPTIONS_PACKETS, G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
}

static void gst_sdi_src_class_init(GstSdiSrcClass *class)
{
	GObjectClass *object = G_OBJECT_CLASS(class);
	GstElementClass *element = GST_ELEMENT_CLASS(class);
	GstBaseSrcClass *base = GST_BASE_SRC_CLASS(class);
	g_autoptr(GstCaps) caps = gst_sdi_video_all_caps(UINT32_MAX);

	object->set_property = set_property;
	object->get_property = get_property;
	object->finalize = finalize;
	install_properties(object);

	gst_element_class_set_static_metadata(element, "SDI source", "Source/Video/Audio/Hardware",
					      "Captures pictures and audio from an SDI card",
					      "The smpte-sdi project");
	gst_element_class_add_pad_template(
		element, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));
	gst_sdi_src_audio_class_init(element);
	element->change_state = change_state;
	element->provide_clock = provide_clock;

	base->get_caps = get_caps;
	base->negotiate = negotiate;
	base->fixate = fixate;
	base->set_caps = set_caps;
	base->decide_allocation = decide_allocation;
	base->query = query;
	base->unlock = unlock;
	base->unlock_stop = unlock_stop;
	base->stop = stop;
	GST_PUSH_SRC_CLASS(class)->create = create;
}

static void gst_sdi_src_init(GstSdiSrc *self)
{
	gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
	gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
	gst_sdi_src_audio_init(self);
}
