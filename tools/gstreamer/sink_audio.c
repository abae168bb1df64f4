// SPDX-License-Identifier: MIT
/*
 * sdisink's pad for audio. Samples go into a ring at the place of their running time, and each
 * picture takes those at its own, so audio and picture meet however their buffers were cut.
 */
#include <string.h>

#include "sink.h"

#define RING_SAMPLES ((int64_t)2 * SDI_AUDIO_RATE)
/* Timestamps this near to where a stream has got to are jitter, and it goes on unbroken. */
#define JITTER_SAMPLES (SDI_AUDIO_RATE / 100)

static GstStaticPadTemplate template = GST_STATIC_PAD_TEMPLATE(
	"audio", GST_PAD_SINK, GST_PAD_REQUEST, GST_STATIC_CAPS(GST_SDI_AUDIO_CAPS("48000")));

/* The channel status from one place on. */
struct status_change {
	int64_t at;
	struct sdi_audio_config status;
};

static void forget_changes(struct gst_sdi_audio *audio)
{
	while (!g_queue_is_empty(&audio->changes))
		g_free(g_queue_pop_head(&audio->changes));
}

static void change_status(struct gst_sdi_audio *audio, int64_t at, struct sdi_audio_config status)
{
	struct status_change *change = g_new(struct status_change, 1);

	*change = (struct status_change){ at, status };
	g_queue_push_tail(&audio->changes, change);
	audio->newest = status;
}

static int64_t to_samples(GstClockTime time)
{
	return (int64_t)gst_util_uint64_scale_round(time, SDI_AUDIO_RATE, GST_SECOND);
}

static void empty(struct gst_sdi_audio *audio)
{
	if (audio->ring)
		memset(audio->ring, 0, RING_SAMPLES * sizeof(*audio->ring));
	gst_segment_init(&audio->segment, GST_FORMAT_TIME);
	audio->written = -1;
	audio->read = 0;
	audio->ended = false;
	forget_changes(audio);
	change_status(audio, 0, (struct sdi_audio_config){ 0 });
}

void gst_sdi_audio_init(struct gst_sdi_audio *audio)
{
	g_mutex_init(&audio->lock);
	g_cond_init(&audio->changed);
	empty(audio);
}

void gst_sdi_audio_clear(struct gst_sdi_audio *audio)
{
	forget_changes(audio);
	g_free(audio->ring);
	g_cond_clear(&audio->changed);
	g_mutex_clear(&audio->lock);
}

static void unlock_and_wake(struct gst_sdi_audio *audio)
{
	g_cond_broadcast(&audio->changed);
	g_mutex_unlock(&audio->lock);
}

void gst_sdi_audio_wake(struct gst_sdi_audio *audio)
{
	g_mutex_lock(&audio->lock);
	unlock_and_wake(audio);
}

void gst_sdi_audio_set_pictures_ended(struct gst_sdi_audio *audio, bool ended)
{
	g_mutex_lock(&audio->lock);
	audio->pictures_ended = ended;
	unlock_and_wake(audio);
}

/* The place of a timestamp; one before the segment's start has a negative place. */
static int64_t place_of(const struct gst_sdi_audio *audio, GstClockTime time)
{
	guint64 running;
	int sign =
		gst_segment_to_running_time_full(&audio->segment, GST_FORMAT_TIME, time, &running);

	return sign ? sign * to_samples(running) : audio->written;
}

static GstFlowReturn store(struct gst_sdi_audio *audio, int64_t at, const uint8_t *data,
			   size_t count)
{
	const GstAudioInfo *info = &audio->info;

	for (size_t i = 0; i < count; i++, at++) {
		while (at >= audio->read + RING_SAMPLES && !audio->flushing &&
		       !audio->pictures_ended) {
			audio->written = at;
			g_cond_broadcast(&audio->changed);
			g_cond_wait(&audio->changed, &audio->lock);
		}
		if (audio->flushing)
			return GST_FLOW_FLUSHING;
		if (audio->pictures_ended)
			return GST_FLOW_EOS;
		if (at >= audio->read)
			info->finfo->unpack_func(info->finfo, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE,
						 audio->ring[at % RING_SAMPLES],
						 (gpointer)(data + i * info->bpf), info->channels);
	}
	audio->written = MAX(at, 0);
	return GST_FLOW_OK;
}

static void store_status(struct gst_sdi_audio *audio, int64_t at, GstBuffer *buffer)
{
	struct sdi_audio_config status = gst_sdi_meta_read_status(buffer);

	/* The silence with which audiorate fills a gap does not make a channel PCM. */
	if (!status.own_status && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP))
		return;
	if (memcmp(&status, &audio->newest, sizeof(status)) != 0)
		change_status(audio, at, status);
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
	struct gst_sdi_audio *audio = &GST_SDI_SINK(parent)->audio;
	GstFlowReturn flow = GST_FLOW_NOT_NEGOTIATED;
	GstMapInfo map;

	g_mutex_lock(&audio->lock);
	if (audio->info.bpf && gst_buffer_map(buffer, &map, GST_MAP_READ)) {
		int64_t at = GST_BUFFER_PTS_IS_VALID(buffer) ?
				     place_of(audio, GST_BUFFER_PTS(buffer)) :
				     MAX(audio->written, 0);

		if (audio->written > 0 && ABS(at - audio->written) <= JITTER_SAMPLES &&
		    !GST_BUFFER_IS_DISCONT(buffer))
			at = audio->written;
		store_status(audio, at, buffer);
		flow = store(audio, at, map.data, map.size / audio->info.bpf);
		gst_buffer_unmap(buffer, &map);
	}
	unlock_and_wake(audio);
	gst_buffer_unref(buffer);
	return flow;
}

static void take_gap(struct gst_sdi_audio *audio, GstEvent *event)
{
	GstClockTime time, duration;

	gst_event_parse_gap(event, &time, &duration);
	if (GST_CLOCK_TIME_IS_VALID(duration))
		time += duration;
	audio->written = MAX(audio->written, place_of(audio, time));
}

/* The element's end, position and messages are the pictures', so no event goes further. */
static gboolean take_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
	struct gst_sdi_audio *audio = &GST_SDI_SINK(parent)->audio;
	const GstSegment *segment;
	gboolean taken = TRUE;
	GstCaps *caps;

	g_mutex_lock(&audio->lock);
	switch (GST_EVENT_TYPE(event)) {
	case GST_EVENT_CAPS:
		gst_event_parse_caps(event, &caps);
		taken = gst_audio_info_from_caps(&audio->info, caps);
		break;
	case GST_EVENT_SEGMENT:
		gst_event_parse_segment(event, &segment);
		taken = segment->format == GST_FORMAT_TIME;
		if (taken)
			audio->segment = *segment;
		break;
	case GST_EVENT_GAP:
		take_gap(audio, event);
		break;
	case GST_EVENT_STREAM_START:
	case GST_EVENT_EOS:
		audio->ended = GST_EVENT_TYPE(event) == GST_EVENT_EOS;
		break;
	case GST_EVENT_FLUSH_START:
		audio->flushing = true;
		break;
	case GST_EVENT_FLUSH_STOP:
		audio->flushing = false;
		audio->pictures_ended = false;
		empty(audio);
		break;
	default:
		break;
	}
	unlock_and_wake(audio);
	gst_event_unref(event);
	return taken;
}

static gboolean activate(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
	struct gst_sdi_audio *audio = &GST_SDI_SINK(parent)->audio;

	g_mutex_lock(&audio->lock);
	audio->flushing = !active;
	if (active) {
		empty(audio);
		gst_audio_info_init(&audio->info);
	}
	unlock_and_wake(audio);
	return mode == GST_PAD_MODE_PUSH;
}

static bool must_wait(const struct gst_sdi_audio *audio, unsigned int count)
{
	return audio->pad && gst_pad_is_linked(audio->pad) && !audio->ended &&
	       audio->written < audio->read + count;
}

/* Move the ring's start. What it passes over becomes silence, for the next time round. */
static void move_to(struct gst_sdi_audio *audio, int64_t at)
{
	int64_t from = MIN(at, audio->read), count = MIN(ABS(at - audio->read), RING_SAMPLES);

	for (int64_t i = 0; audio->ring && i < count; i++)
		memset(audio->ring[(from + i) % RING_SAMPLES], 0, sizeof(*audio->ring));
	audio->read = at;
	g_cond_broadcast(&audio->changed);
}

int gst_sdi_audio_wait(GstSdiSink *self, GstClockTime time, unsigned int count, gint64 deadline)
{
	struct gst_sdi_audio *audio = &self->audio;
	int result;

	g_mutex_lock(&audio->lock);
	if (GST_CLOCK_TIME_IS_VALID(time) &&
	    (!self->written || ABS(to_samples(time) - audio->read) > JITTER_SAMPLES))
		move_to(audio, to_samples(time));
	while (must_wait(audio, count) && !g_atomic_int_get(&self->unlocked) &&
	       g_get_monotonic_time() < deadline)
		g_cond_wait_until(&audio->changed, &audio->lock,
				  MIN(deadline, g_get_monotonic_time() + G_TIME_SPAN_SECOND));
	audio->late = must_wait(audio, count) && !g_atomic_int_get(&self->unlocked);
	result = audio->pad ? audio->info.channels : 0;
	g_mutex_unlock(&audio->lock);
	return g_atomic_int_get(&self->unlocked) ? -EINTR : result;
}

/* A change counts from the picture whose start is nearest to it. */
static void take_status(struct gst_sdi_audio *audio, unsigned int count)
{
	struct status_change *change;

	while ((change = g_queue_peek_head(&audio->changes)) &&
	       change->at <= audio->read + count / 2) {
		audio->status = change->status;
		g_free(g_queue_pop_head(&audio->changes));
	}
}

/* Audio from a file has no channel status, so the samples themselves must show that they are data. */
static uint32_t find_bursts(GstSdiSink *self, unsigned int count, unsigned int channels)
{
	uint32_t mask = 0;

	for (unsigned int left = 0; left < channels; left += 2)
		mask |= sdi_st337_scan(&self->audio.bursts[left / 2], &self->samples[0][left],
				       left + 1 < channels ? &self->samples[0][left + 1] : NULL,
				       SDI_AUDIO_CHANNELS, count)
			<< left;
	return mask;
}

static int configure_output(GstSdiSink *self, unsigned int count, unsigned int channels)
{
	struct sdi_audio_config config = self->audio.status;
	unsigned int room = sdi_audio_room(self->format);
	uint32_t sent;

	if (channels > room)
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_AUDIO_CHANNELS, 1,
			     "%s has room for %u of the %u channels", sdi_format_name(self->format),
			     room, channels);
	config.channels = MIN(channels, room);
	sent = (1U << config.channels) - 1;
	config.own_status &= sent;
	config.non_pcm = (config.non_pcm & sent) | find_bursts(self, count, config.channels);
	return sdi_output_set_audio(self->output, &config);
}

int gst_sdi_audio_take(GstSdiSink *self, unsigned int count, unsigned int channels)
{
	struct gst_sdi_audio *audio = &self->audio;

	g_mutex_lock(&audio->lock);
	for (unsigned int i = 0; audio->ring && i < count; i++)
		memcpy(self->samples[i], audio->ring[(audio->read + i) % RING_SAMPLES],
		       sizeof(self->samples[i]));
	take_status(audio, count);
	move_to(audio, audio->read + count);
	g_mutex_unlock(&audio->lock);
	if (audio->late)
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_AUDIO_CHANNELS, 1,
			     "audio did not come in time for its picture, which has silence");
	return configure_output(self, count, channels);
}

void gst_sdi_audio_add_latency(GstSdiSink *self, GstQuery *query)
{
	g_autoptr(GstPad) pad = gst_element_get_static_pad(GST_ELEMENT(self), "audio");
	g_autoptr(GstQuery) own = gst_query_new_latency();
	GstClockTime least, most, own_least, own_most;
	gboolean live, own_live;

	if (!pad || !gst_pad_peer_query(pad, own))
		return;
	gst_query_parse_latency(query, &live, &least, &most);
	gst_query_parse_latency(own, &own_live, &own_least, &own_most);
	if (!live || !own_live)
		return;
	/* The ring holds audio for as long as any picture needs, so it sets no upper limit. */
	own_least += gst_base_sink_get_render_delay(GST_BASE_SINK(self));
	gst_query_set_latency(query, live, MAX(least, own_least), most);
}

static GstPad *request_pad(GstElement *element, GstPadTemplate *from, const gchar *name,
			   const GstCaps *caps)
{
	struct gst_sdi_audio *audio = &GST_SDI_SINK(element)->audio;
	GstPad *pad = NULL;

	g_mutex_lock(&audio->lock);
	if (!audio->pad) {
		pad = gst_pad_new_from_template(from, "audio");
		audio->pad = pad;
		if (!audio->ring)
			audio->ring = g_malloc0_n(RING_SAMPLES, sizeof(*audio->ring));
	}
	g_mutex_unlock(&audio->lock);
	if (!pad)
		return NULL;
	gst_pad_set_chain_function(pad, chain);
	gst_pad_set_event_function(pad, take_event);
	gst_pad_set_activatemode_function(pad, activate);
	gst_element_add_pad(element, pad);
	return pad;
}

static void release_pad(GstElement *element, GstPad *pad)
{
	struct gst_sdi_audio *audio = &GST_SDI_SINK(element)->audio;

	gst_pad_set_active(pad, FALSE);
	g_mutex_lock(&audio->lock);
	audio->pad = NULL;
	empty(audio);
	unlock_and_wake(audio);
	gst_element_remove_pad(element, pad);
}

void gst_sdi_sink_audio_class_init(GstElementClass *class)
{
	gst_element_class_add_static_pad_template(class, &template);
	class->request_new_pad = request_pad;
	class->release_pad = release_pad;
}
