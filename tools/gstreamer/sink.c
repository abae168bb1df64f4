// SPDX-License-Identifier: MIT
/* sdisink: pictures, with their audio and metadata, out of a card. */
#include <string.h>

#include "sink.h"

#define DEFAULT_BUFFERS 4

enum {
	PROP_IDLE = GST_SDI_PROP_OWN,
	PROP_SENT,
	PROP_DROPPED,
};

G_DEFINE_TYPE(GstSdiSink, gst_sdi_sink, GST_TYPE_BASE_SINK)

static void replace_caps(GstSdiSink *self, GstCaps *caps)
{
	GST_OBJECT_LOCK(self);
	gst_caps_replace(&self->caps, caps);
	GST_OBJECT_UNLOCK(self);
}

static gboolean start(GstBaseSink *base)
{
	GstSdiSink *self = GST_SDI_SINK(base);
	g_autoptr(GstCaps) caps = NULL;

	if (!self->common.format)
		caps = gst_sdi_video_widen_caps(
			gst_sdi_video_all_caps(gst_sdi_common_interfaces(&self->common)));
	replace_caps(self, caps);
	return TRUE;
}

static gboolean stop(GstBaseSink *base)
{
	replace_caps(GST_SDI_SINK(base), NULL);
	return TRUE;
}

static GstCaps *get_caps(GstBaseSink *base, GstCaps *filter)
{
	GstSdiSink *self = GST_SDI_SINK(base);
	g_autoptr(GstCaps) caps = NULL;

	GST_OBJECT_LOCK(self);
	if (self->common.format)
		caps = gst_sdi_video_widen_caps(gst_sdi_video_caps(self->common.format));
	else if (self->caps)
		caps = gst_caps_ref(self->caps);
	GST_OBJECT_UNLOCK(self);
	if (!caps)
		caps = gst_pad_get_pad_template_caps(GST_BASE_SINK_PAD(base));
	return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) :
			gst_caps_ref(caps);
}

static void free_shifted(GstSdiSink *self)
{
	sdi_picture_free(&self->shifted);
	self->shifted = (struct sdi_picture){ 0 };
}

static gboolean set_caps(GstBaseSink *base, GstCaps *caps)
{
	GstSdiSink *self = GST_SDI_SINK(base);

	if (!gst_video_info_from_caps(&self->info, caps))
		return FALSE;
	self->format = self->common.format;
	if (!self->format)
		self->format =
			gst_sdi_video_format(&self->info, gst_sdi_common_interfaces(&self->common));
	if (!self->format) {
		gst_sdi_fail(GST_ELEMENT(self), -ENOTSUP);
		return FALSE;
	}
	/* Caps cannot shut wrong colours out without also refusing all the video that has partial tags. */
	g_free(self->color_problem);
	if (gst_sdi_video_color_to_id(&self->info, self->format, &self->payload_id))
		self->color_problem =
			g_strdup(gst_sdi_video_color_problem(&self->info, self->format));
	else
		self->color_problem = g_strdup(sdi_last_error());
	free_shifted(self);
	gst_base_sink_set_render_delay(base, gst_sdi_sink_delay(self->format));
	return TRUE;
}

static gboolean propose_allocation(GstBaseSink *base, GstQuery *query)
{
	gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
	return TRUE;
}

/* With no times the base class does not wait for the clock: see sink_timing.c. */
static void get_times(GstBaseSink *base, GstBuffer *buffer, GstClockTime *start, GstClockTime *end)
{
	*start = GST_CLOCK_TIME_NONE;
	*end = GST_CLOCK_TIME_NONE;
}

/* After a wait has been cut short: sit out a pause, or give up for a flush. */
static GstFlowReturn go_on(GstSdiSink *self)
{
	return g_atomic_int_get(&self->unlocked) ? gst_base_sink_wait_preroll(GST_BASE_SINK(self)) :
						   GST_FLOW_OK;
}

static bool was_cut_short(int err)
{
	return err == -EAGAIN || err == -EINTR;
}

static GstFlowReturn drain(GstSdiSink *self)
{
	int err;

	if (!self->output)
		return GST_FLOW_OK;
	while (was_cut_short(err = sdi_output_drain(self->output, GST_SDI_WAIT_MS))) {
		GstFlowReturn flow = go_on(self);

		if (flow != GST_FLOW_OK)
			return flow;
	}
	if (!err)
		err = gst_sdi_sink_take_reports(self);
	gst_sdi_sink_timing_reset(self);
	return err ? gst_sdi_fail(GST_ELEMENT(self), err) : GST_FLOW_OK;
}

static void close_output(GstSdiSink *self)
{
	g_clear_pointer(&self->output, sdi_output_close);
	self->written = 0;
}

/* Have an output that suits the video caps, after playing out any other. */
static GstFlowReturn suit_output(GstSdiSink *self)
{
	const struct gst_sdi_common *common = &self->common;
	uint32_t streams = (1U << sdi_format_streams(self->format)) - 1;
	struct sdi_output_config config = {
		.device = sdi_card_path(gst_sdi_clock_card(common->clock)),
		.format = self->format,
		.division = common->division,
		.streams = streams << (common->first_stream - 1),
		.buffers = common->buffers,
		.threads = common->threads,
		.payload_id = self->payload_id,
	};
	GstFlowReturn flow;
	int err;

	if (self->output && config.format == self->config.format &&
	    !memcmp(&config.payload_id, &self->config.payload_id, sizeof(config.payload_id)))
		return GST_FLOW_OK;
	flow = drain(self);
	if (flow != GST_FLOW_OK)
		return flow;
	close_output(self);
	GST_OBJECT_LOCK(self);
	config.idle = self->idle;
	GST_OBJECT_UNLOCK(self);
	self->config = config;
	gst_sdi_sink_timing_reset(self);
	err = sdi_output_open(&config, &self->output);
	return err ? gst_sdi_fail(GST_ELEMENT(self), err) : GST_FLOW_OK;
}

static GstFlowReturn await_audio(GstSdiSink *self, GstClockTime time, unsigned int count)
{
	for (;;) {
		int channels =
			gst_sdi_audio_wait(self, time, count, gst_sdi_sink_patience(self, time));
		GstFlowReturn flow;

		if (channels >= 0) {
			int err = gst_sdi_audio_take(self, count, channels);

			return err ? gst_sdi_fail(GST_ELEMENT(self), err) : GST_FLOW_OK;
		}
		flow = go_on(self);
		if (flow != GST_FLOW_OK)
			return flow;
	}
}

static GstFlowReturn write_picture(GstSdiSink *self, const struct sdi_picture *picture,
				   unsigned int samples)
{
	GstFlowReturn flow = GST_FLOW_OK;

	while (flow == GST_FLOW_OK) {
		const struct sdi_ancillary ancillary = {
			.samples = self->samples[0],
			.sample_count = samples,
			.channels = SDI_AUDIO_CHANNELS,
			.packets = (const void *)self->packets.list->data,
			.packet_count = self->packets.list->len,
		};
		int err = sdi_output_write(self->output, picture, &ancillary, GST_SDI_WAIT_MS);

		if (!err) {
			gst_sdi_packets_remember(self);
			self->written++;
			break;
		}
		if (was_cut_short(err))
			flow = go_on(self);
		else if (!gst_sdi_packets_make_fit(self, err))
			flow = gst_sdi_fail(GST_ELEMENT(self), err);
	}
	return flow;
}

static GstFlowReturn write_buffer(GstSdiSink *self, GstBuffer *buffer, unsigned int samples)
{
	struct sdi_picture picture;
	GstVideoFrame frame;
	GstFlowReturn flow;
	int err;

	if (!gst_video_frame_map(&frame, &self->info, buffer, GST_MAP_READ)) {
		GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("a buffer does not fit its caps"), (NULL));
		return GST_FLOW_ERROR;
	}
	if (self->color_problem)
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_COLOUR, 1, "%s",
			     self->color_problem);
	gst_sdi_captions_give(self);
	err = gst_sdi_sink_order_fields(self, &frame, &picture);
	flow = err ? gst_sdi_fail(GST_ELEMENT(self), err) : write_picture(self, &picture, samples);
	gst_video_frame_unmap(&frame);
	return flow;
}

static bool upstream_is_live(GstSdiSink *self)
{
	g_autoptr(GstQuery) query = gst_query_new_latency();
	gboolean live = FALSE;

	if (gst_pad_peer_query(GST_BASE_SINK_PAD(self), query))
		gst_query_parse_latency(query, &live, NULL, NULL);
	return live;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer)
{
	GstSdiSink *self = GST_SDI_SINK(base);
	GstClockTime start = MAX(GST_BUFFER_PTS(buffer), base->segment.start);
	GstClockTime time =
		base->segment.format == GST_FORMAT_TIME ?
			gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME, start) :
			GST_CLOCK_TIME_NONE;
	unsigned int samples;
	GstFlowReturn flow;
	int placed;

	if (!self->format)
		return GST_FLOW_NOT_NEGOTIATED;
	if (!self->output)
		self->timing.live = upstream_is_live(self);
	if (!self->captions.pacer && gst_sdi_captions_start(&self->captions))
		return gst_sdi_fail(GST_ELEMENT(self), -ENOMEM);
	flow = suit_output(self);
	if (flow != GST_FLOW_OK)
		return flow;
	samples = sdi_audio_picture_samples(self->format, self->written);
	flow = await_audio(self, time, samples);
	if (flow != GST_FLOW_OK)
		return flow;
	gst_sdi_packets_gather(self, buffer);
	placed = gst_sdi_sink_place(self, time);
	if (placed < 0)
		return gst_sdi_fail(GST_ELEMENT(self), placed);
	if (placed)
		return write_buffer(self, buffer, samples);
	/* Its captions wait in the pacer for the next picture. */
	for (unsigned int part = 0; part < GST_SDI_PACKET_PARTS; part++)
		gst_sdi_packets_drop(self, part, "a packet's picture was late");
	return GST_FLOW_OK;
}

/* The end is told when the last picture has been on the wire. */
static GstFlowReturn wait_event(GstBaseSink *base, GstEvent *event)
{
	GstSdiSink *self = GST_SDI_SINK(base);
	GstFlowReturn flow =
		GST_BASE_SINK_CLASS(gst_sdi_sink_parent_class)->wait_event(base, event);

	if (flow != GST_FLOW_OK || GST_EVENT_TYPE(event) != GST_EVENT_EOS)
		return flow;
	gst_sdi_audio_set_pictures_ended(&self->audio, true);
	gst_sdi_captions_flush(self);
	return drain(self);
}

static gboolean take_event(GstBaseSink *base, GstEvent *event)
{
	GstSdiSink *self = GST_SDI_SINK(base);
	GstEventType type = GST_EVENT_TYPE(event);

	if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START) {
		gst_sdi_audio_set_pictures_ended(&self->audio, false);
		self->packets.have_afd = false;
	}
	if (type == GST_EVENT_FLUSH_STOP)
		gst_sdi_captions_flush(self);
	/* A failure here shows again in the next write, which can report it. */
	if (type == GST_EVENT_FLUSH_STOP && self->output && !sdi_output_cancel(self->output, 0)) {
		gst_sdi_sink_take_reports(self);
		self->timing.anchored = false;
	}
	return GST_BASE_SINK_CLASS(gst_sdi_sink_parent_class)->event(base, event);
}

static gboolean unlock(GstBaseSink *base)
{
	g_atomic_int_set(&GST_SDI_SINK(base)->unlocked, TRUE);
	gst_sdi_audio_wake(&GST_SDI_SINK(base)->audio);
	return TRUE;
}

static gboolean unlock_stop(GstBaseSink *base)
{
	g_atomic_int_set(&GST_SDI_SINK(base)->unlocked, FALSE);
	return TRUE;
}

static gboolean query(GstElement *element, GstQuery *query)
{
	if (!GST_ELEMENT_CLASS(gst_sdi_sink_parent_class)->query(element, query))
		return FALSE;
	if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY)
		gst_sdi_audio_add_latency(GST_SDI_SINK(element), query);
	return TRUE;
}

static gboolean send_event(GstElement *element, GstEvent *event)
{
	g_autoptr(GstPad) audio = gst_element_get_static_pad(element, "audio");

	/* A seek must reach a source of audio too. One demuxer for both knows it by its number. */
	if (audio && GST_EVENT_IS_UPSTREAM(event))
		gst_pad_push_event(audio, gst_event_ref(event));
	return GST_ELEMENT_CLASS(gst_sdi_sink_parent_class)->send_event(element, event);
}

static bool shares_pipeline_with_source(GstElement *element)
{
	g_autoptr(GstObject) top = gst_object_ref(element);
	g_autoptr(GstIterator) sources = NULL;
	g_auto(GValue) found = G_VALUE_INIT;
	GstObject *parent;

	while ((parent = gst_object_get_parent(top))) {
		gst_object_unref(top);
		top = parent;
	}
	if (!GST_IS_BIN(top))
		return false;
	sources = gst_bin_iterate_all_by_element_factory_name(GST_BIN(top), "sdisrc");
	return gst_iterator_next(sources, &found) == GST_ITERATOR_OK;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change)
{
	GstSdiSink *self = GST_SDI_SINK(element);
	GstStateChangeReturn result;

	/*
	 * A sink that prerolls plays only when all the others have prerolled too, which those behind
	 * an sdisrc never do if it is waiting for this sink's signal.
	 */
	if (change == GST_STATE_CHANGE_READY_TO_PAUSED && shares_pipeline_with_source(element))
		gst_base_sink_set_async_enabled(GST_BASE_SINK(self), FALSE);
	/* Running time has stood still, and the card's has not. */
	if (change == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
		g_atomic_int_set(&self->retime, TRUE);
	result = gst_sdi_common_change_state(&self->common, element, gst_sdi_sink_parent_class,
					     change);
	if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
		close_output(self);
		self->format = NULL;
		free_shifted(self);
		gst_sdi_captions_stop(&self->captions);
		gst_sdi_audio_set_pictures_ended(&self->audio, false);
	}
	return result;
}

static GstClock *provide_clock(GstElement *element)
{
	return gst_sdi_common_provide_clock(&GST_SDI_SINK(element)->common, element);
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
	GstSdiSink *self = GST_SDI_SINK(object);

	if (id < GST_SDI_PROP_OWN) {
		gst_sdi_common_set(&self->common, object, id, value, spec);
		return;
	}
	GST_OBJECT_LOCK(self);
	self->idle = g_value_get_enum(value);
	GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
	GstSdiSink *self = GST_SDI_SINK(object);

	if (id < GST_SDI_PROP_OWN) {
		gst_sdi_common_get(&self->common, object, id, value, spec);
		return;
	}
	GST_OBJECT_LOCK(self);
	if (id == PROP_IDLE)
		g_value_set_enum(value, (int)self->idle);
	else
		g_value_set_uint64(value, id == PROP_SENT ? self->sent : self->dropped);
	GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object)
{
	GstSdiSink *self = GST_SDI_SINK(object);

	g_free(self->color_problem);
	g_array_unref(self->packets.list);
	g_array_unref(self->packets.previous);
	g_free(self->samples);
	gst_sdi_audio_clear(&self->audio);
	gst_sdi_common_clear(&self->common);
	G_OBJECT_CLASS(gst_sdi_sink_parent_class)->finalize(object);
}

static void install_properties(GObjectClass *object)
{
	static const GEnumValue idles[] = {
		{ SDI_IDLE_BLACK, "Black and silence", "black" },
		{ SDI_IDLE_REPEAT, "The last frame, with its audio and packets", "repeat" },
		{ SDI_IDLE_FREEZE, "The last picture, with silence and no cue", "freeze" },
		{ 0, NULL, NULL },
	};

	gst_sdi_common_install(object, DEFAULT_BUFFERS);
	g_object_class_install_property(
		object, PROP_IDLE,
		g_param_spec_enum("idle", "Idle", "What to send while there is no picture",
				  g_enum_register_static("GstSdiIdle", idles), SDI_IDLE_BLACK,
				  G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
	g_object_class_install_property(
		object, PROP_SENT,
		g_param_spec_uint64("sent", "Sent", "Pictures that have been on the wire", 0,
				    G_MAXUINT64, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
	g_object_class_install_property(
		object, PROP_DROPPED,
		g_param_spec_uint64("dropped", "Dropped", "Pictures that were late or failed", 0,
				    G_MAXUINT64, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

static void gst_sdi_sink_class_init(GstSdiSinkClass *class)
{
	GObjectClass *object = G_OBJECT_CLASS(class);
	GstElementClass *element = GST_ELEMENT_CLASS(class);
	GstBaseSinkClass *base = GST_BASE_SINK_CLASS(class);
	g_autoptr(GstCaps) caps = gst_sdi_video_widen_caps(gst_sdi_video_all_caps(UINT32_MAX));

	object->set_property = set_property;
	object->get_property = get_property;
	object->finalize = finalize;
	install_properties(object);

	gst_element_class_set_static_metadata(element, "SDI sink", "Sink/Video/Audio/Hardware",
					      "Plays pictures and audio out of an SDI card",
					      "The smpte-sdi project");
	gst_element_class_add_pad_template(
		element, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
	gst_sdi_sink_audio_class_init(element);
	element->change_state = change_state;
	element->provide_clock = provide_clock;
	element->query = query;
	element->send_event = send_event;

	base->start = start;
	base->stop = stop;
	base->get_caps = get_caps;
	base->set_caps = set_caps;
	base->propose_allocation = propose_allocation;
	base->get_times = get_times;
	base->render = render;
	base->event = take_event;
	base->wait_event = wait_event;
	base->unlock = unlock;
	base->unlock_stop = unlock_stop;
}

static void gst_sdi_sink_init(GstSdiSink *self)
{
	GstBaseSink *base = GST_BASE_SINK(self);

	self->samples = g_malloc0_n(GST_SDI_PICTURE_MAX_SAMPLES, sizeof(*self->samples));
	self->packets.list = g_array_new(FALSE, FALSE, sizeof(struct sdi_packet));
	self->packets.previous = g_array_new(FALSE, FALSE, sizeof(struct sdi_packet));
	gst_sdi_audio_init(&self->audio);
	gst_sdi_sink_timing_init(self);
	gst_base_sink_set_qos_enabled(base, TRUE);
	gst_base_sink_set_last_sample_enabled(base, FALSE);
	/* The render delay covers it, and needs no queue upstream to hold pictures meanwhile. */
	gst_base_sink_set_processing_deadline(base, 0);
}
