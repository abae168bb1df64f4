// SPDX-License-Identifier: MIT
/*
 * sdisrc's pad for audio. The pictures' thread feeds it, and its stream ends with theirs. It is a
 * "sometimes" pad because the base class can only start its own stream while it has no other.
 */
#include "src.h"

#define GROUP_CHANNELS 4
#define LINK_BITS 24

static GstStaticPadTemplate template =
	GST_STATIC_PAD_TEMPLATE("audio", GST_PAD_SRC, GST_PAD_SOMETIMES,
				GST_STATIC_CAPS(GST_SDI_AUDIO_CAPS("{ 48000, 44100, 32000 }")));

static GstPad *get_pad(GstSdiSrc *self)
{
	GstPad *pad;

	GST_OBJECT_LOCK(self);
	pad = self->audio_pad ? gst_object_ref(self->audio_pad) : NULL;
	GST_OBJECT_UNLOCK(self);
	return pad;
}

/* Downstream chooses how many of the 16 channels it wants; two if it does not care. */
static bool negotiate(GstPad *pad, int rate)
{
	g_autoptr(GstCaps) ours = gst_caps_make_writable(gst_pad_get_pad_template_caps(pad));
	g_autoptr(GstCaps) caps = NULL;
	GstStructure *audio;
	int channels;

	gst_caps_set_simple(ours, "rate", G_TYPE_INT, rate, NULL);
	caps = gst_pad_peer_query_caps(pad, ours);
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

static GstFlowReturn prepare(GstSdiSrc *self, GstPad *pad, uint32_t rate, GstAudioInfo *info)
{
	g_autoptr(GstEvent) sent = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
	g_autoptr(GstCaps) caps = NULL;
	bool stale = gst_pad_check_reconfigure(pad) || !gst_pad_has_current_caps(pad) ||
		     rate != self->audio_rate;
	GstSegment segment;

	/* A rate that downstream refuses must not stop the pictures. The pad then has only gaps. */
	if (stale && !negotiate(pad, (int)rate) && !negotiate(pad, SDI_AUDIO_RATE))
		return GST_PAD_IS_FLUSHING(pad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
	self->audio_rate = rate;
	caps = gst_pad_get_current_caps(pad);
	if (!caps || !gst_audio_info_from_caps(info, caps))
		return GST_FLOW_NOT_NEGOTIATED;
	if (!sent) {
		gst_segment_init(&segment, GST_FORMAT_TIME);
		gst_pad_push_event(pad, gst_event_new_segment(&segment));
	}
	return GST_FLOW_OK;
}

/* The mask of the channels whose group is slower than the rest, and so cannot share their caps. */
static uint32_t slow_channels(const struct sdi_ancillary *audio)
{
	uint32_t mask = 0;

	for (unsigned int channel = 0; audio->groups && channel < SDI_AUDIO_CHANNELS; channel++) {
		uint32_t rate = audio->groups[channel / GROUP_CHANNELS].rate;

		if (rate && rate != audio->audio_rate)
			mask |= 1U << channel;
	}
	return mask;
}

/* Whether any channel of @mask is more than silence. */
static bool has_content(const struct sdi_ancillary *audio, uint32_t mask)
{
	mask &= audio->present[0];
	for (size_t i = 0; mask && i < (size_t)audio->sample_count * SDI_AUDIO_CHANNELS; i++)
		if (audio->samples[i] && mask >> i % SDI_AUDIO_CHANNELS & 1)
			return true;
	return false;
}

/* Whether the first @channels hold data that needs more than 16 bits, or may do so. */
static bool has_wide_data(GstSdiSrc *self, const struct sdi_ancillary *audio, int channels)
{
	bool wide = false;

	for (int left = 0; left < channels; left += 2) {
		struct sdi_st337 *bursts = &self->bursts[left / 2];
		unsigned int data =
			sdi_st337_scan(bursts, audio->samples + left, audio->samples + left + 1,
				       audio->channels, audio->sample_count);

		data |= self->status.non_pcm >> left & 3;
		wide |= data && bursts->bits != 16;
	}
	return wide;
}

static void report_losses(GstSdiSrc *self, const GstAudioInfo *info,
			  const struct sdi_ancillary *audio)
{
	struct gst_sdi_dropped *dropped = &self->common.dropped;
	uint32_t taken = (1U << info->channels) - 1, flags = 0;

	if (has_content(audio, ~taken))
		gst_sdi_drop(
			dropped, GST_SDI_PART_AUDIO_CHANNELS, 1,
			"the signal has audio beyond the %d channels that downstream takes; put 'audio/x-raw,channels=16' after the audio pad",
			info->channels);
	else if (has_content(audio, slow_channels(audio)))
		gst_sdi_drop(dropped, GST_SDI_PART_AUDIO_CHANNELS, 1,
			     "a group of channels is slower than the others' %u Hz, and is muted",
			     audio->audio_rate);
	if (GST_AUDIO_INFO_DEPTH(info) < LINK_BITS && has_wide_data(self, audio, info->channels))
		gst_sdi_drop(dropped, GST_SDI_PART_NON_PCM, 1,
			     "non-PCM audio is cut to 16 bits; ask for S32LE or S24LE");
	for (int channel = 0; audio->groups && channel < info->channels; channel += GROUP_CHANNELS)
		flags |= audio->groups[channel / GROUP_CHANNELS].flags;
	if (flags & SDI_GROUP_96K)
		gst_sdi_drop(dropped, GST_SDI_PART_AUDIO_STATUS, 1,
			     "a channel at 96 kHz is passed on as a pair at 48 kHz");
	else if (flags & (SDI_GROUP_V_BITS | SDI_GROUP_U_BITS))
		gst_sdi_drop(dropped, GST_SDI_PART_AUDIO_STATUS, 1,
			     "the audio's V and U bits are not passed on");
}

/* A channel keeps its status over a damaged block, but not once it has gone. */
static void follow_status(GstSdiSrc *self, const struct sdi_ancillary *audio)
{
	sdi_audio_follow_status(&self->status, audio, 0);
	self->status.non_pcm &= audio->present[0];
	for (unsigned int channel = 0; channel < SDI_AUDIO_CHANNELS; channel++)
		if (!(audio->present[0] >> channel & 1))
			memset(self->status.status[channel], 0, SDI_AUDIO_STATUS_BYTES);
}

static GstBuffer *make_buffer(const GstAudioInfo *info, const struct sdi_ancillary *audio)
{
	size_t size = (size_t)audio->sample_count * info->bpf;
	size_t width = info->bpf / info->channels;
	uint32_t muted = slow_channels(audio);
	uint8_t *data = g_malloc(size);

	for (size_t i = 0; i < audio->sample_count; i++) {
		uint8_t *instant = data + i * info->bpf;

		info->finfo->pack_func(info->finfo, GST_AUDIO_PACK_FLAG_NONE,
				       (gpointer)(audio->samples + i * audio->channels), instant,
				       info->channels);
		for (int channel = 0; muted && channel < info->channels; channel++)
			if (muted >> channel & 1)
				memset(instant + channel * width, 0, width);
	}
	return gst_buffer_new_wrapped(data, size);
}

static GstFlowReturn push(GstSdiSrc *self, GstPad *pad, const struct sdi_input_event *event,
			  GstClockTime time)
{
	const struct sdi_ancillary *audio = &event->ancillary;
	uint64_t samples = event->silence + audio->sample_count;
	GstClockTime duration = gst_util_uint64_scale_round(samples, GST_SECOND, audio->audio_rate);
	GstAudioInfo info;
	GstFlowReturn flow = prepare(self, pad, audio->audio_rate, &info);
	GstBuffer *buffer;

	if (flow != GST_FLOW_OK)
		return flow;
	if (event->type == SDI_INPUT_LOSS || info.rate != (int)audio->audio_rate) {
		gst_sdi_drop(
			&self->common.dropped, GST_SDI_PART_AUDIO_CHANNELS,
			has_content(audio, UINT32_MAX),
			"the audio is at %u Hz, which downstream does not accept; put 'audioresample' after the audio pad",
			audio->audio_rate);
		gst_pad_push_event(pad, gst_event_new_gap(time, duration));
		return GST_FLOW_OK;
	}
	follow_status(self, audio);
	report_losses(self, &info, audio);
	gst_sdi_drop(
		&self->common.dropped, GST_SDI_PART_AUDIO_SAMPLES, ABS(event->slipped),
		"the audio drifts from the picture or breaks off, so samples are dropped or added");
	buffer = make_buffer(&info, audio);
	gst_sdi_meta_add_status(buffer, &self->status);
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
	GstFlowReturn flow;

	gst_sdi_drop(&self->common.dropped, GST_SDI_PART_AUDIO_CHANNELS,
		     !!event->ancillary.unread_audio,
		     "stream %d has audio, and only the first stream's is passed on",
		     __builtin_ffs((int)event->ancillary.unread_audio));
	if (!pad || !gst_pad_is_linked(pad)) {
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_AUDIO_CHANNELS,
			     has_content(&event->ancillary, UINT32_MAX),
			     "the signal has audio, and the audio pad is not linked");
		return GST_FLOW_OK;
	}
	flow = push(self, pad, event, time);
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
