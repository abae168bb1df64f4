// SPDX-License-Identifier: MIT
/*
 * sdisrc's pad for audio. The pictures' thread feeds it, and its stream ends with theirs. It is a
 * "sometimes" pad because the base class can only start its own stream while it has no other.
 */
#include "src.h"

static GstStaticPadTemplate template = GST_STATIC_PAD_TEMPLATE(
	"audio", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS(GST_SDI_AUDIO_CAPS));

static GstPad *get_pad(GstSdiSrc *self)
{
	GstPad *pad;

	GST_OBJECT_LOCK(self);
	pad = self->audio_pad ? gst_object_ref(self->audio_pad) : NULL;
	GST_OBJECT_UNLOCK(self);
	return pad;
}

/* Downstream chooses how many of the 16 channels it wants; two if it does not care. */
static bool negotiate(GstPad *pad)
{
	g_autoptr(GstCaps) ours = gst_pad_get_pad_template_caps(pad);
	g_autoptr(GstCaps) caps = gst_pad_peer_query_caps(pad, ours);
	GstStructure *audio;
	int channels;

	if (gst_caps_is_empty(caps))
		return false;
	caps = gst_caps_make_writable(gst_caps_truncate(caps));
	audio = gst_caps_get_structure(caps, 0);
	gst_structure_fixate_field_nearest_int(audio, "channels", 2);
	gst_structure_fixate_field_string(audio, "format", "S32LE");
	gst_structure_get_int(audio, "channels", &channels);
	if (channels > 2 && !gst_structure_has_field(audio, "channel-mask"))
		gst_structure_set(audio, "channel-mask", GST_TYPE_BITMASK, (guint64)0, NULL);
	caps = gst_caps_fixate(caps);
	return gst_pad_push_event(pad, gst_event_new_caps(caps));
}

static GstFlowReturn prepare(GstPad *pad, GstAudioInfo *info)
{
	g_autoptr(GstEvent) sent = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
	g_autoptr(GstCaps) caps = NULL;
	GstSegment segment;

	if ((gst_pad_check_reconfigure(pad) || !gst_pad_has_current_caps(pad)) && !negotiate(pad))
		return GST_PAD_IS_FLUSHING(pad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
	caps = gst_pad_get_current_caps(pad);
	if (!caps || !gst_audio_info_from_caps(info, caps))
		return GST_FLOW_NOT_NEGOTIATED;
	if (!sent) {
		gst_segment_init(&segment, GST_FORMAT_TIME);
		gst_pad_push_event(pad, gst_event_new_segment(&segment));
	}
	return GST_FLOW_OK;
}

static GstBuffer *make_buffer(const GstAudioInfo *info, const struct sdi_ancillary *audio)
{
	size_t size = (size_t)audio->sample_count * info->bpf;
	uint8_t *data = g_malloc(size);

	for (size_t i = 0; i < audio->sample_count; i++)
		info->finfo->pack_func(info->finfo, GST_AUDIO_PACK_FLAG_NONE,
				       (gpointer)(audio->samples + i * audio->channels),
				       data + i * info->bpf, info->channels);
	return gst_buffer_new_wrapped(data, size);
}

static GstFlowReturn push(GstSdiSrc *self, GstPad *pad, const struct sdi_input_event *event,
			  GstClockTime time)
{
	uint64_t samples = event->silence + event->ancillary.sample_count;
	GstClockTime duration = gst_util_uint64_scale_round(samples, GST_SECOND, SDI_AUDIO_RATE);
	GstAudioInfo info;
	GstFlowReturn flow = prepare(pad, &info);
	GstBuffer *buffer;

	if (flow != GST_FLOW_OK)
		return flow;
	if (event->type == SDI_INPUT_LOSS) {
		gst_pad_push_event(pad, gst_event_new_gap(time, duration));
		return GST_FLOW_OK;
	}
	buffer = make_buffer(&info, &event->ancillary);
	GST_BUFFER_PTS(buffer) = time;
	GST_BUFFER_DURATION(buffer) = duration;
	GST_BUFFER_OFFSET(buffer) = event->first_sample;
	GST_BUFFER_OFFSET_END(buffer) = event->first_sample + samples;
	if (self->discont)
		GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
	return gst_pad_push(pad, buffer);
}

GstFlowReturn gst_sdi_src_audio_push(GstSdiSrc *self, const struct sdi_input_event *event,
				     GstClockTime time)
{
	g_autoptr(GstPad) pad = get_pad(self);
	GstFlowReturn flow =
		pad && gst_pad_is_linked(pad) ? push(self, pad, event, time) : GST_FLOW_OK;

	/* Pictures go on when only the audio's branch has ended or is being taken away. */
	return flow <= GST_FLOW_NOT_NEGOTIATED ? flow : GST_FLOW_OK;
}

static GstPadProbeReturn share_event(GstPad *video, GstPadProbeInfo *probe, gpointer data)
{
	GstEvent *event = GST_PAD_PROBE_INFO_EVENT(probe);
	GstEventType type = GST_EVENT_TYPE(event);
	g_autoptr(GstPad) pad = get_pad(data);

	if (!pad)
		return GST_PAD_PROBE_OK;
	if (type == GST_EVENT_EOS || type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
		gst_pad_push_event(pad, gst_event_ref(event));
	return GST_PAD_PROBE_OK;
}

static gboolean query(GstPad *pad, GstObject *parent, GstQuery *query)
{
	if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY)
		return gst_pad_query(GST_BASE_SRC_PAD(parent), query);
	return gst_pad_query_default(pad, parent, query);
}

static GstEvent *new_stream_start(GstSdiSrc *self, GstPad *pad)
{
	g_autoptr(GstEvent) video =
		gst_pad_get_sticky_event(GST_BASE_SRC_PAD(self), GST_EVENT_STREAM_START, 0);
	g_autofree char *id = gst_pad_create_stream_id(pad, GST_ELEMENT(self), "audio");
	GstEvent *event = gst_event_new_stream_start(id);
	guint group;

	if (video && gst_event_parse_group_id(video, &group))
		gst_event_set_group_id(event, group);
	return event;
}

void gst_sdi_src_audio_add(GstSdiSrc *self)
{
	GstPad *pad;

	if (self->audio_pad)
		return;
	pad = gst_pad_new_from_static_template(&template, "audio");
	gst_pad_set_query_function(pad, query);
	gst_pad_set_active(pad, TRUE);
	gst_pad_push_event(pad, new_stream_start(self, pad));
	gst_element_add_pad(GST_ELEMENT(self), pad);
	GST_OBJECT_LOCK(self);
	self->audio_pad = pad;
	GST_OBJECT_UNLOCK(self);
	gst_element_no_more_pads(GST_ELEMENT(self));
}

void gst_sdi_src_audio_remove(GstSdiSrc *self)
{
	GstPad *pad;

	GST_OBJECT_LOCK(self);
	pad = g_steal_pointer(&self->audio_pad);
	GST_OBJECT_UNLOCK(self);
	if (pad)
		gst_element_remove_pad(GST_ELEMENT(self), pad);
}

void gst_sdi_src_audio_class_init(GstElementClass *class)
{
	gst_element_class_add_static_pad_template(class, &template);
}

void gst_sdi_src_audio_init(GstSdiSrc *self)
{
	gst_pad_add_probe(GST_BASE_SRC_PAD(self),
			  GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
			  share_event, self, NULL);
}
