// SPDX-License-Identifier: GPL-2.0-only
/* Each element in GStreamer's harness, with libsdi at the other end of a virtual card's cable. */
#include <limits.h>
#include <signal.h>

#include "gstreamer_rig.h"
#include "libsdi/io_fixture.h"

#define FORMAT "720p50"
#define PERIOD (20 * GST_MSECOND)
#define VIDEO_CAPS                                                           \
	"video/x-raw,format=I422_10LE,width=1280,height=720,framerate=50/1," \
	"pixel-aspect-ratio=1/1,interlace-mode=progressive"
#define AUDIO_CAPS "audio/x-raw,format=S32LE,rate=48000,channels=1,layout=interleaved"

static const uint8_t cea608[] = { 0x8c, 0x94, 0x2c };

static GstHarness *start_source(struct rig *rig, const char *format,
				struct sdi_output_config config)
{
	GstHarness *harness = new_harness("sdisrc", NULL, "src");

	config.preroll = 1;
	if (rig_output(rig, format, config) || sdi_output_start(rig->output))
		abort();
	gst_harness_play(harness);
	return await_ports(2) ? harness : NULL;
}

static bool has_caps(GstHarness *harness, const char *text)
{
	g_autoptr(GstCaps) caps = gst_pad_get_current_caps(harness->sinkpad);
	g_autoptr(GstCaps) wanted = gst_caps_from_string(text);

	return gst_caps_is_subset(caps, wanted);
}

TEST_F(card, the_source_gives_time_code_captions_and_the_cards_time)
{
	struct rig *rig = &self->rig;
	GstHarness *video = start_source(rig, "720p59.94", OUTPUT());
	const struct sdi_timecode timecode = { 10, 9, 0, 4, .flags = SDI_TIMECODE_DROP };
	struct sdi_packet packets[2];

	ASSERT_NE(NULL, video);
	OK(sdi_timecode_to_packet(&timecode, sdi_format_rate(rig->played), SDI_TIMECODE_VITC1,
				  &packets[0]));
	OK(sdi_packet_init(&packets[1], 0x61, 2, cea608, sizeof(cea608)));
	for (int n = 0; n < 3; n++) {
		g_autoptr(GstBuffer) buffer = NULL;
		g_autofree char *text = NULL;
		GstVideoCaptionMeta *captions;

		OK(sdi_output_write(
			rig->output, NULL,
			&(struct sdi_ancillary){ .packets = packets, .packet_count = 2 }, 0));
		OK(rig_step(1));
		buffer = gst_harness_pull(video);
		EXPECT_EQ((n * 1001000000ULL + 30) / 60, GST_BUFFER_PTS(buffer));
		ASSERT_NE(NULL, gst_buffer_get_video_time_code_meta(buffer));
		text = gst_video_time_code_to_string(
			&gst_buffer_get_video_time_code_meta(buffer)->tc);
		EXPECT_STREQ("10:09:00;04", text);
		captions = gst_buffer_get_video_caption_meta(buffer);
		ASSERT_NE(NULL, captions);
		EXPECT_EQ(GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, captions->caption_type);
		EXPECT_EQ(0, memcmp(cea608, captions->data, sizeof(cea608)));
	}
	EXPECT_TRUE(has_caps(video, "video/x-raw,format=v210,width=1280,framerate=60000/1001"));
	EXPECT_EQ(16683333, gst_harness_query_latency(video));
	end(video);
}

TEST_F(card, the_source_renegotiates_and_reports_loss)
{
	struct rig *rig = &self->rig;
	GstHarness *video = start_source(rig, "1080i50", OUTPUT());
	g_autoptr(GstMessage) message = NULL;
	guint64 processed, dropped;
	GstBuffer *buffer;

	ASSERT_NE(NULL, video);
	OK(rig_step(1));
	buffer = gst_harness_pull(video);
	EXPECT_TRUE(GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF));
	EXPECT_TRUE(has_caps(video, "video/x-raw,interlace-mode=interleaved,colorimetry=bt709"));
	gst_buffer_unref(buffer);

	OK(card_command(NULL, "pull all frames 1"));
	OK(rig_step(2));
	buffer = gst_harness_pull(video);
	EXPECT_EQ(80 * GST_MSECOND, GST_BUFFER_PTS(buffer));
	EXPECT_TRUE(GST_BUFFER_IS_DISCONT(buffer));
	gst_buffer_unref(buffer);
	message = wait_message(video, GST_MESSAGE_QOS);
	gst_message_parse_qos_stats(message, NULL, &processed, &dropped);
	EXPECT_TRUE(processed == 1 && dropped == 1);

	OK(rig_output(rig, "1080psf25", OUTPUT(.payload_id.transfer = SDI_TRANSFER_HLG)));
	OK(sdi_output_start(rig->output));
	OK(rig_step(1));
	gst_buffer_unref(gst_harness_pull(video));
	EXPECT_TRUE(
		has_caps(video, "video/x-raw,interlace-mode=progressive,colorimetry=bt2100-hlg"));

	OK(rig_output(rig, FORMAT, OUTPUT()));
	OK(sdi_output_start(rig->output));
	for (int i = 0; i < RIG_TIMEOUT_MS / 10 && !gst_harness_buffers_in_queue(video); i++) {
		OK(rig_step(1));
		usleep(10000);
	}
	EXPECT_TRUE(has_caps(video, "video/x-raw,height=720,framerate=50/1"));

	rig_kill(&rig->sim, SIGKILL);
	gst_clear_message(&message);
	message = wait_message(video, GST_MESSAGE_ERROR);
	EXPECT_NE(NULL, message);
	end(video);
}

TEST_F(card, the_source_follows_a_change_to_hdr_on_level_a)
{
	struct rig *rig = &self->rig;
	GstHarness *video = start_source(rig, "1080p50@3g-a", OUTPUT());
	const struct sdi_timecode timecode = { .hours = 10, .frames = 49 };
	g_autoptr(GstBuffer) buffer = NULL;
	struct sdi_packet packets[2];

	ASSERT_NE(NULL, video);
	OK(sdi_timecode_to_packet(&timecode, sdi_format_rate(rig->played), SDI_TIMECODE_VITC1,
				  &packets[0]));
	OK(sdi_packet_init(&packets[1], 0x61, 2, cea608, sizeof(cea608)));
	OK(sdi_output_write(rig->output, NULL,
			    &(struct sdi_ancillary){ .packets = packets, .packet_count = 2 }, 0));
	OK(rig_step(1));
	buffer = gst_harness_pull(video);
	ASSERT_NE(NULL, gst_buffer_get_video_time_code_meta(buffer));
	EXPECT_EQ(49, gst_buffer_get_video_time_code_meta(buffer)->tc.frames);
	EXPECT_NE(NULL, gst_buffer_get_video_caption_meta(buffer));
	EXPECT_TRUE(has_caps(video, "video/x-raw,framerate=50/1,colorimetry=bt709"));

	OK(rig_output(rig, "1080p50@3g-a", OUTPUT(.payload_id.transfer = SDI_TRANSFER_PQ)));
	OK(sdi_output_start(rig->output));
	OK(rig_step(1));
	gst_buffer_unref(gst_harness_pull(video));
	EXPECT_TRUE(has_caps(video, "video/x-raw,framerate=50/1,colorimetry=bt2100-pq"));
	end(video);
}

static GstBuffer *new_picture(int number)
{
	const size_t luma = (size_t)1280 * 720;
	uint16_t *samples = g_new(uint16_t, 2 * luma);
	struct sdi_picture picture = { .data[0] = samples, .stride[0] = 2560 };
	GstBuffer *buffer = gst_buffer_new_wrapped(samples, 4 * luma);

	for (size_t i = 0; i < 2 * luma; i++)
		samples[i] = 512;
	rig_mark(rig_format(FORMAT), &picture, number);
	GST_BUFFER_PTS(buffer) = number * PERIOD;
	GST_BUFFER_DURATION(buffer) = PERIOD;
	return buffer;
}

static GstHarness *start_sink(struct rig *rig, bool live)
{
	GstHarness *harness = new_harness("sdisink", "sink", NULL);

	/* The harness turns it off. */
	g_object_set(harness->element, "sync", TRUE, NULL);
	gst_harness_set_live(harness, live);
	gst_harness_set_src_caps_str(harness, VIDEO_CAPS);
	return rig_input(rig, FORMAT, INPUT(.buffers = 12)) ? NULL : harness;
}

static bool push(GstHarness *harness, GstBuffer *buffer)
{
	return gst_harness_push(harness, buffer) == GST_FLOW_OK;
}

TEST_F(card, the_sink_sends_metadata_and_puts_sound_on_its_picture)
{
	struct rig *rig = &self->rig;
	GstHarness *video = start_sink(rig, false);
	GstHarness *audio = gst_harness_new_with_element(video->element, "audio", NULL);
	int32_t *samples = g_new(int32_t, 4000);
	GstBuffer *sound = gst_buffer_new_wrapped(samples, 4000 * sizeof(int32_t));
	const struct sdi_ancillary *got = &rig->event.ancillary;
	int pairs = 0;

	for (int i = 0; i < 4000; i++)
		samples[i] = rig_sample(i);
	/* It starts 48 samples into the second picture. */
	GST_BUFFER_PTS(sound) = PERIOD + GST_MSECOND;
	gst_harness_set_src_caps_str(audio, AUDIO_CAPS);
	ASSERT_TRUE(push(audio, sound));
	for (int n = 0; n < 4; n++) {
		GstBuffer *buffer = new_picture(n);

		gst_buffer_add_video_time_code_meta_full(buffer, 50, 1, NULL, 0, 1, 2, 3, 40 + n,
							 0);
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
						  (const uint8_t *)"\xfc\x94\x2c", 3);
		ASSERT_TRUE(push(video, buffer));
	}
	OK(rig_step(4));
	for (int n = 0; n < 4; n++) {
		struct sdi_timecode timecode;
		struct sdi_captions captions = { 0 };

		ASSERT_EQ(n, rig_next_mark(rig));
		for (int i = 0, at = (n - 1) * 960 - 48; i < 960; i++, at++)
			ASSERT_EQ(at < 0 ? 0 : rig_sample(at), got->samples[(size_t)i * 16]);
		ASSERT_LE(0, sdi_timecode_find(got->packets, got->packet_count,
					       sdi_format_rate(rig->event.format), &timecode));
		EXPECT_TRUE(timecode.hours == 1 && timecode.frames == 40 + n);
		for (uint32_t i = 0; i < got->packet_count; i++) {
			if (!sdi_captions_from_packet(&got->packets[i], &captions))
				break;
		}
		EXPECT_EQ(n, captions.sequence);
		pairs += !!memmem(captions.data, sizeof(captions.data), "\xfc\x94\x2c", 3);
	}
	/* The first field has 30 pairs a second, which is two in the first 80 ms. */
	EXPECT_EQ(2, pairs);
	gst_harness_teardown(audio);
	end(video);
}

TEST_F(card, the_sink_keeps_to_running_time_and_reports_what_is_late)
{
	static const int shown[] = { 0, 1, 2, 3, RIG_BLACK, 5, RIG_BLACK, RIG_BLACK, 8 };
	struct rig *rig = &self->rig;
	GstHarness *video = start_sink(rig, false);
	g_autoptr(GstMessage) message = NULL;
	GstClockTime time = 0;
	guint64 dropped;
	GstEvent *event;

	for (int n = 0; n < 4; n++)
		ASSERT_TRUE(push(video, new_picture(n)));
	OK(rig_step(2));
	ASSERT_TRUE(push(video, new_picture(5)));
	OK(rig_step(6));
	for (int n = 6; n <= 8; n++)
		ASSERT_TRUE(push(video, new_picture(n)));
	OK(rig_step(1));
	for (size_t i = 0; i < ARRAY_SIZE(shown); i++)
		EXPECT_EQ(shown[i], rig_next_mark(rig));

	g_object_get(video->element, "dropped", &dropped, NULL);
	EXPECT_EQ(2, dropped);
	message = wait_message(video, GST_MESSAGE_QOS);
	EXPECT_NE(NULL, message);
	while ((event = gst_harness_try_pull_upstream_event(video))) {
		if (GST_EVENT_TYPE(event) == GST_EVENT_QOS)
			gst_event_parse_qos(event, NULL, NULL, NULL, &time);
		gst_event_unref(event);
	}
	EXPECT_EQ(7 * PERIOD, time);
	end(video);
}

TEST_F(card, a_live_picture_goes_out_after_the_latency_and_a_flush_cancels)
{
	struct rig *rig = &self->rig;
	GstHarness *video = start_sink(rig, true);
	g_autoptr(GstQuery) query = gst_query_new_latency();
	GstSegment segment;
	GstClockTime least;

	gst_harness_set_upstream_latency(video, PERIOD / 2);
	ASSERT_TRUE(push(video, new_picture(0)));
	ASSERT_TRUE(gst_element_query(video->element, query));
	gst_query_parse_latency(query, NULL, &least, NULL);
	EXPECT_EQ(PERIOD / 2 + 2 * PERIOD, least);

	gst_harness_push_event(video, gst_event_new_flush_start());
	gst_harness_push_event(video, gst_event_new_flush_stop(TRUE));
	gst_segment_init(&segment, GST_FORMAT_TIME);
	gst_harness_push_event(video, gst_event_new_segment(&segment));
	gst_element_send_event(video->element, gst_event_new_latency(least));
	ASSERT_TRUE(push(video, new_picture(1)));
	OK(rig_step(5));
	/* 20 ms of running time and 50 of latency: the first frame that starts after that. */
	for (int n = 0; n < 5; n++)
		EXPECT_EQ(n < 4 ? RIG_BLACK : 1, rig_next_mark(rig));
	end(video);
}

static bool settles(GstElement *pipeline)
{
	return gst_element_get_state(pipeline, NULL, NULL, RIG_TIMEOUT_MS * GST_MSECOND) ==
	       GST_STATE_CHANGE_SUCCESS;
}

/* On the auto clock, since steps that come faster than pictures would make every one late. */
static bool sends_more(GstElement *pipeline, guint64 count)
{
	g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
	guint64 before, sent = 0;

	g_object_get(sink, "sent", &before, NULL);
	if (card_command(NULL, "clock auto"))
		return false;
	for (int i = 0; i < RIG_TIMEOUT_MS && sent < before + count; i++) {
		usleep(1000);
		g_object_get(sink, "sent", &sent, NULL);
	}
	return !card_command(NULL, "clock manual") && sent >= before + count;
}

/* The card's time stands still meanwhile, so both pads are blocked each time. */
TEST_F(card, the_sink_pauses_seeks_and_stops_while_it_waits)
{
	g_autoptr(GstElement) pipeline = NULL;

	load_plugin();
	pipeline = gst_object_ref_sink(gst_parse_launch(
		"videotestsrc pattern=black ! sdisink name=out format=720p50 audiotestsrc ! out.audio",
		NULL));
	for (int run = 0; run < 2; run++) {
		gst_element_set_state(pipeline, GST_STATE_PLAYING);
		ASSERT_TRUE(settles(pipeline) && await_ports(1));
		gst_element_set_state(pipeline, GST_STATE_PAUSED);
		ASSERT_TRUE(settles(pipeline));
		OK(rig_step(10));
		gst_element_set_state(pipeline, GST_STATE_PLAYING);
		ASSERT_TRUE(sends_more(pipeline, 12));
		ASSERT_TRUE(gst_element_seek_simple(pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
						    60 * GST_SECOND));
		ASSERT_TRUE(settles(pipeline) && sends_more(pipeline, 12));
		gst_element_set_state(pipeline, GST_STATE_READY);
		EXPECT_EQ(0, card_count(NULL, "ports"));
	}
	gst_element_set_state(pipeline, GST_STATE_NULL);
}

TEST_F(card, elements_on_one_card_share_its_clock)
{
	GstHarness *sink = new_harness("sdisink", "sink", NULL);
	GstHarness *source = new_harness("sdisrc", NULL, "src");
	g_autoptr(GstClock) clock = gst_element_provide_clock(sink->element);
	GstClockTime before = gst_clock_get_time(clock);

	EXPECT_EQ(clock, GST_ELEMENT_CLOCK(source->element));
	OK(card_command(NULL, "jump 365d"));
	EXPECT_GE(40 * GST_MSECOND,
		  (GstClockTime)llabs((long long)(gst_clock_get_time(clock) - before -
						  365 * 86400 * GST_SECOND)));
	before = gst_clock_get_time(clock);
	rig_kill(&self->rig.sim, SIGKILL);
	EXPECT_LT(before, gst_clock_get_time(clock));
	g_object_set(sink->element, "provide-clock", FALSE, NULL);
	EXPECT_EQ(NULL, gst_element_provide_clock(sink->element));
	end(source);
	end(sink);
}

TEST_F(card, the_provider_lists_the_card_and_sees_it_go)
{
	g_autoptr(GstDeviceProvider) provider = NULL;
	g_autoptr(GstMessage) message = NULL;
	g_autoptr(GstElement) element = NULL;
	g_autoptr(GstBus) bus = NULL;
	g_autofree char *path = NULL;
	g_autoptr(GstStructure) properties = NULL;

	load_plugin();
	provider = gst_device_provider_factory_get_by_name("sdideviceprovider");
	bus = gst_device_provider_get_bus(provider);
	for (int started = 0; started < 2; started++) {
		GList *devices;

		ASSERT_TRUE(!started || gst_device_provider_start(provider));
		devices = gst_device_provider_get_devices(provider);
		ASSERT_LE(2, g_list_length(devices));
		for (GList *item = devices; item; item = item->next) {
			gst_clear_object(&element);
			element = gst_object_ref_sink(gst_device_create_element(item->data, NULL));
			EXPECT_EQ(gst_device_has_classes(item->data, "Video/Sink"),
				  GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK));
			if (!started) {
				g_free(path);
				g_object_get(element, "device", &path, NULL);
				g_clear_pointer(&properties, gst_structure_free);
				properties = gst_device_get_properties(item->data);
			}
		}
		g_list_free_full(devices, gst_object_unref);
	}
	EXPECT_STREQ(self->rig.path, path);
	EXPECT_STREQ("1.5g,3g-a,3g-b,6g,dual-3g,12g,quad-3g-a,quad-3g-b",
		     gst_structure_get_string(properties, "sdi.interfaces"));
	rig_kill(&self->rig.sim, SIGTERM);
	message = gst_bus_timed_pop_filtered(bus, RIG_TIMEOUT_MS * GST_MSECOND,
					     GST_MESSAGE_DEVICE_REMOVED);
	EXPECT_NE(NULL, message);
	gst_device_provider_stop(provider);
}

TEST_HARNESS_MAIN
