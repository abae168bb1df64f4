// SPDX-License-Identifier: GPL-2.0-only
/* Every part of a programme gets through the elements, or is named as dropped. */
#include "gstreamer_rig.h"
#include "libsdi/io_fixture.h"

#define PICTURES 2
#define PERIOD (20 * GST_MSECOND)
#define AUDIO_CAPS "audio/x-raw,format=S32LE,rate=48000,layout=interleaved,channel-mask=(bitmask)0,"

#define TIMECODE 0x6060
#define CEA708 0x6101
#define AFD 0x4105
#define SCTE104 0x4107

struct packets {
	struct sdi_packet packet[16];
	unsigned int count;
};

static struct sdi_packet *append(struct packets *packets)
{
	return &packets->packet[packets->count++];
}

/* One of each kind, some with what GStreamer's own metadata cannot hold, or in unusual places. */
static struct packets feed(const struct sdi_format *format, int number)
{
	const struct sdi_timecode timecode = { 10, 0, 0, number, .user_bits = 0x12345678 };
	const struct sdi_afd afd = { .code = 9, .bars = SDI_AFD_PILLARBOX, .bar = { 159, 1120 } };
	const struct sdi_splice cue = { .event_id = 7 + number, .type = SDI_SPLICE_START };
	struct sdi_rate rate = sdi_format_rate(format);
	const struct sdi_captions captions = {
		.rate = rate,
		.sequence = 40 + number,
		.count = 2,
		.data = { 0xfc + number % 2, 0xc1, 0xc2, 0xff, 0x01, number },
	};
	struct packets all = { 0 };
	struct sdi_packet *odd;

	sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_LTC, append(&all));
	sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_VITC1, append(&all));
	if (sdi_format_scan(format) != SDI_SCAN_PROGRESSIVE)
		sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_VITC2, append(&all));
	sdi_cea608_to_packet(&(struct sdi_cea608){ .data = { 0xc1, 0xc2 } }, append(&all));
	sdi_captions_to_packet(&captions, append(&all));
	all.count += sdi_afd_to_packets(&afd, format, &all.packet[all.count]);
	sdi_splice_to_packet(&cue, append(&all));
	sdi_packet_init(append(&all), 0x43, 0x02, (const uint8_t *)"page 888", 8);
	*append(&all) = (struct sdi_packet){ .did = 0x51, .line = 30, .space = SDI_SPACE_HANC };
	odd = append(&all);
	*odd = (struct sdi_packet){ .did = 0xc0, .sdid = 3, .count = 2, .words = { 0x004, 0x3fb } };
	odd->line = sdi_format_height(format) == 720 ? 24 : 17;
	odd->channel = SDI_CHANNEL_C;
	odd->stream = sdi_format_streams(format) - 1;
	return all;
}

static unsigned int count_of(const struct rig *rig, int ids, const struct sdi_packet **last)
{
	const struct sdi_ancillary *got = &rig->event.ancillary;
	unsigned int count = 0;

	for (uint32_t i = 0; i < got->packet_count; i++) {
		if ((got->packets[i].did << 8 | got->packets[i].sdid) != ids)
			continue;
		count++;
		if (last)
			*last = &got->packets[i];
	}
	return count;
}

/* What sdisrc made of the feed, and what libsdi itself received of it. */
struct capture {
	GstBuffer *video[2 * PICTURES];
	GstBuffer *audio[2 * PICTURES];
	struct packets packets[2 * PICTURES];
	uint8_t status[4][SDI_AUDIO_STATUS_BYTES];
	char caps[400];
	const char *dropped;
	int pictures;
};

static int play_feed(struct rig *rig, const char *format, int pictures)
{
	struct sdi_output_config config = {
		.audio = { .channels = 4, .non_pcm = 0xc, .own_status = 1 },
		.preroll = 1,
	};
	int err;

	memcpy(config.audio.status[0], "\x81\x00\x2c\x00\x00\x00STU1", 10);
	err = rig_output(rig, format, config) ?: sdi_output_start(rig->output);
	for (int n = 0; !err && n < pictures; n++) {
		static int32_t samples[2002 * 4];
		struct packets packets = feed(rig->played, n);
		const struct sdi_ancillary ancillary = {
			.samples = samples,
			.sample_count = sdi_audio_picture_samples(rig->played, n),
			.packets = packets.packet,
			.packet_count = packets.count,
		};

		for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
			samples[i] = rig_sample(i + n);
		err = sdi_output_write(rig->output, NULL, &ancillary, 0);
	}
	return err;
}

static bool capture(struct rig *rig, const char *format, const char *element,
		    const char *audio_caps, struct capture *out)
{
	GstHarness *video = new_harness(element, NULL, "src"), *audio;
	g_autoptr(GstCaps) caps = NULL;
	g_autofree char *text = NULL;

	*out = (struct capture){ .pictures = PICTURES * (int)sdi_format_slots(rig_format(format)) };
	if (rig_input(rig, format, INPUT()) || play_feed(rig, format, out->pictures) ||
	    rig_step(PICTURES))
		return false;
	for (int n = 0; n < out->pictures && next_picture(rig); n++) {
		const struct sdi_ancillary *got = &rig->event.ancillary;

		out->packets[n].count = got->packet_count;
		memcpy(out->packets[n].packet, got->packets,
		       got->packet_count * sizeof(*got->packets));
		memcpy(out->status, got->status, sizeof(out->status));
	}
	g_clear_pointer(&rig->input, sdi_input_close);

	if (play_feed(rig, format, out->pictures))
		return false;
	gst_harness_play(video);
	if (!await_ports(2))
		return false;
	audio = gst_harness_new_with_element(video->element, NULL, "audio");
	gst_harness_set_sink_caps_str(audio, audio_caps);
	rig_step(PICTURES);
	for (int n = 0; n < out->pictures; n++) {
		out->video[n] = gst_buffer_make_writable(gst_harness_pull(video));
		out->audio[n] = gst_harness_pull(audio);
	}
	caps = gst_pad_get_current_caps(video->sinkpad);
	text = gst_caps_to_string(caps);
	g_strlcpy(out->caps, text, sizeof(out->caps));
	out->dropped = dropped(video);
	gst_harness_teardown(audio);
	end(video);
	rig_close_output(rig);
	return true;
}

static void free_capture(struct capture *got)
{
	for (int n = 0; n < got->pictures; n++) {
		gst_clear_buffer(&got->video[n]);
		gst_clear_buffer(&got->audio[n]);
	}
}

/* A picture of another size, with the metadata of @from. */
static GstBuffer *scaled(GstBuffer *from, unsigned int width, unsigned int height)
{
	GstBuffer *buffer = grey(width, height);

	gst_buffer_copy_into(buffer, from, GST_BUFFER_COPY_META, 0, -1);
	return buffer;
}

static void pass_through(struct __test_metadata *_metadata, struct rig *rig, const char *format,
			 const char *source)
{
	const struct sdi_ancillary *got = &rig->event.ancillary;
	GstHarness *video, *audio;
	struct capture in;

	ASSERT_TRUE(capture(rig, format, source, AUDIO_CAPS "channels=4", &in));
	EXPECT_STREQ("", in.dropped);
	video = open_sink(rig, format, in.caps, PICTURES);
	audio = gst_harness_new_with_element(video->element, "audio", NULL);
	gst_harness_set_src_caps_str(audio, AUDIO_CAPS "channels=4");
	for (int n = 0; n < in.pictures; n++)
		PUSH(audio, gst_buffer_copy(in.audio[n]));
	for (int n = 0; n < in.pictures; n++)
		PUSH(video, gst_buffer_copy(in.video[n]));
	OK(rig_step(PICTURES));
	for (int n = 0; n < in.pictures; n++) {
		ASSERT_TRUE(next_picture(rig));
		ASSERT_EQ(feed(rig_format(format), n).count, got->packet_count);
		EXPECT_EQ(0, memcmp(in.packets[n].packet, got->packets,
				    got->packet_count * sizeof(*got->packets)));
		EXPECT_EQ(0xc, got->non_pcm[0]);
		EXPECT_EQ(0, memcmp(in.status, got->status, sizeof(in.status)));
		EXPECT_EQ(0, memcmp("STU1", got->status[0] + 6, 4));
		EXPECT_EQ(rig_sample(4 * 100 + 3 + n), got->samples[16 * 100 + 3]);
	}
	EXPECT_STREQ("", dropped(video));
	gst_harness_teardown(audio);
	end(video);
	free_capture(&in);
}

TEST_F(card, all_passes_through_interlaced)
{
	pass_through(_metadata, &self->rig, "1080i50", "sdisrc");
}

TEST_F(card, all_passes_through_with_captions_for_an_encoder)
{
	pass_through(_metadata, &self->rig, "720p59.94", "sdisrc caption-format=cc-data");
}

TEST_F(card, all_passes_through_two_links_with_two_pictures_a_frame)
{
	pass_through(_metadata, &self->rig, "1080p50", "sdisrc");
}

TEST_F(card, the_source_gives_gstreamers_metadata_and_names_the_audio_that_it_cuts)
{
	GstVideoCaptionMeta *captions;
	GstVideoBarMeta *bars;
	struct sdi_packet packet;
	gpointer state = NULL;
	unsigned int standard = 0;
	struct capture in;
	GstMeta *meta;

	ASSERT_TRUE(capture(&self->rig, "720p50", "sdisrc caption-format=cc-data",
			    "audio/x-raw,format=S16LE,channels=3", &in));
	EXPECT_STREQ("audio_channels=2 non_pcm_audio=2", in.dropped);
	captions = gst_buffer_get_video_caption_meta(in.video[1]);
	EXPECT_EQ(1, gst_buffer_get_n_meta(in.video[1], GST_VIDEO_CAPTION_META_API_TYPE));
	EXPECT_EQ(GST_VIDEO_CAPTION_TYPE_CEA708_RAW, captions->caption_type);
	EXPECT_EQ(12 * 3, captions->size);
	EXPECT_EQ(0, memcmp("\xfd\xc1\xc2\xff\x01\x01", captions->data, 6));
	bars = gst_buffer_get_video_bar_meta(in.video[1]);
	EXPECT_TRUE(!bars->is_letterbox && bars->bar_data1 == 159 && bars->bar_data2 == 1120);
	while ((meta = gst_buffer_iterate_meta(in.video[1], &state)))
		standard += gst_sdi_compat_read_packet(meta, 1280, &packet);
	EXPECT_EQ(gst_meta_get_info("GstAncillaryMeta") ? in.packets[1].count : 0, standard);
	free_capture(&in);
}

TEST_F(card, edited_metadata_replaces_the_packets_that_it_came_from)
{
	struct rig *rig = &self->rig;
	const struct sdi_packet *packet = NULL;
	struct sdi_timecode timecode;
	struct sdi_captions captions;
	struct sdi_afd afd;
	struct capture in;
	GstHarness *sink;

	ASSERT_TRUE(capture(rig, "720p50", "sdisrc caption-format=cc-data", "audio/x-raw", &in));
	sink = open_sink(rig, "720p50", in.caps, PICTURES);
	gst_buffer_get_video_time_code_meta(in.video[0])->tc.hours = 23;
	gst_buffer_get_video_afd_meta(in.video[0])->afd = GST_VIDEO_AFD_16_9_LETTER_16_9_FULL;
	gst_buffer_get_video_caption_meta(in.video[0])->data[1] = 0xda;
	for (int n = 0; n < PICTURES; n++)
		PUSH(sink, gst_buffer_copy(in.video[n]));
	OK(rig_step(1));
	ASSERT_TRUE(next_picture(rig));
	ASSERT_EQ(2, count_of(rig, TIMECODE, &packet));
	sdi_timecode_from_packet(packet, (struct sdi_rate){ 50, 1 }, &timecode);
	EXPECT_EQ(23, timecode.hours);
	ASSERT_EQ(1, count_of(rig, AFD, &packet));
	EXPECT_TRUE(!sdi_afd_from_packet(packet, &afd) && afd.code == 10);
	ASSERT_EQ(1, count_of(rig, CEA708, &packet));
	EXPECT_TRUE(!sdi_captions_from_packet(packet, &captions) && captions.data[1] == 0xda);
	EXPECT_STREQ("timecode=2 afd=1 captions=2", dropped(sink));
	end(sink);
	free_capture(&in);
}

/* As after "videoscale ! videorate". Line 24 has picture at 1080 lines. */
TEST_F(card, packets_move_to_another_format_and_a_repeated_picture_repeats_no_cue)
{
	struct rig *rig = &self->rig;
	struct capture in;
	GstHarness *sink;

	ASSERT_TRUE(capture(rig, "720p50", "sdisrc", "audio/x-raw", &in));
	sink = open_sink(rig, "1080i50", CAPS_1080 I50, PICTURES);
	for (int n = 0; n < PICTURES; n++) {
		GstBuffer *buffer = scaled(in.video[0], 1920, 1080);

		GST_BUFFER_FLAG_SET(buffer, n ? GST_BUFFER_FLAG_GAP : 0);
		PUSH(sink, buffer);
	}
	OK(rig_step(PICTURES));
	for (int n = 0; n < PICTURES; n++) {
		const struct sdi_packet *packet = NULL;
		struct sdi_captions captions;

		ASSERT_TRUE(next_picture(rig));
		EXPECT_EQ(!n, count_of(rig, SCTE104, NULL));
		EXPECT_EQ(!n, count_of(rig, 0xc003, NULL));
		EXPECT_EQ(2, count_of(rig, AFD, NULL));
		ASSERT_EQ(1, count_of(rig, CEA708, &packet));
		OK(sdi_captions_from_packet(packet, &captions));
		EXPECT_EQ(24, captions.count);
		EXPECT_EQ(!n, !!memmem(captions.data, sizeof(captions.data), "\xfc\xc1\xc2", 3));
	}
	EXPECT_STREQ("timecode=4", dropped(sink));
	end(sink);
	free_capture(&in);
}

static void add_packet(GstBuffer *buffer, guint ids, size_t count, uint16_t word)
{
	GstCustomMeta *meta = gst_buffer_add_custom_meta(buffer, "GstSdiAncillaryMeta");
	g_autoptr(GBytes) bytes = NULL;
	uint16_t words[300];

	for (size_t i = 0; i < count; i++)
		words[i] = word;
	bytes = g_bytes_new(words, count * sizeof(*words));
	gst_structure_set(gst_custom_meta_get_structure(meta), "did", G_TYPE_UINT, ids >> 8, "sdid",
			  G_TYPE_UINT, ids & 0xff, "words", G_TYPE_BYTES, bytes, NULL);
}

TEST_F(card, packets_that_cannot_be_sent_are_named_and_the_rest_go_out)
{
	struct rig *rig = &self->rig;
	GstHarness *sink = open_sink(rig, "720p50", CAPS_720 P50, PICTURES);
	GstBuffer *buffer = grey(1280, 720);

	/* Lines 13 to 25 hold four of these each. */
	for (int i = 0; i < 60; i++)
		add_packet(buffer, 0x5101, 255, 0x200);
	add_packet(buffer, SCTE104, 4, 0x200);
	add_packet(buffer, 0x4302, 4, 0x3ff);
	add_packet(buffer, 0x4302, 256, 0x200);
	add_packet(buffer, CEA708, 4, 0x200);
	PUSH(sink, buffer);
	PUSH(sink, grey(1280, 720));
	OK(rig_step(1));
	ASSERT_TRUE(next_picture(rig));
	EXPECT_EQ(52, count_of(rig, 0x5101, NULL));
	EXPECT_EQ(1, count_of(rig, SCTE104, NULL));
	EXPECT_STREQ("teletext=2 captions=1 other_packets=8", dropped(sink));
	end(sink);
}

TEST_F(card, metadata_of_a_decoder_goes_with_every_field)
{
	struct rig *rig = &self->rig;
	GstHarness *sink = open_sink(rig, "1080i50", CAPS_1080 I50, PICTURES);

	for (int n = 0; n < PICTURES; n++) {
		GstBuffer *buffer = grey(1920, 1080);

		gst_buffer_add_video_time_code_meta_full(buffer, 25, 1, NULL, 0, 1, 2, 3, n, 0);
		if (!n) {
			gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_ATSC_A53, 4);
			gst_buffer_add_video_bar_meta(buffer, 0, TRUE, 131, 948);
		}
		PUSH(sink, buffer);
	}
	OK(rig_step(PICTURES));
	for (int n = 0; n < PICTURES; n++) {
		const struct sdi_packet *last = NULL;
		struct sdi_timecode timecode;
		struct sdi_afd afd;

		ASSERT_TRUE(next_picture(rig));
		ASSERT_EQ(3, count_of(rig, TIMECODE, &last));
		EXPECT_EQ(SDI_TIMECODE_VITC2,
			  sdi_timecode_from_packet(last, (struct sdi_rate){ 25, 1 }, &timecode));
		EXPECT_TRUE(last->line == 571 && timecode.frames == n);
		ASSERT_EQ(2, count_of(rig, AFD, &last));
		OK(sdi_afd_from_packet(last, &afd));
		EXPECT_TRUE(last->line == 573 && afd.code == 4 && afd.bars == SDI_AFD_LETTERBOX);
		EXPECT_TRUE(afd.bar[0] == 131 && afd.bar[1] == 948);
	}
	end(sink);
}

TEST_F(card, a_burst_of_cea608_goes_at_its_true_rate_and_the_rest_is_named_at_a_seek)
{
	struct rig *rig = &self->rig;
	GstHarness *sink =
		open_sink(rig, "720p60", CAPS_720 "framerate=60/1,interlace-mode=progressive", 4);

	for (int n = 0; n < 4; n++) {
		GstBuffer *buffer = grey(1280, 720);

		if (!n)
			gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_RAW,
							  (const uint8_t *)"aabbddgghh", 10);
		PUSH(sink, buffer);
	}
	OK(rig_step(4));
	for (int n = 0; n < 4; n++) {
		static const char *const first[] = { "\xfc\x61\x61", "\xf9\x80\x80", "\xfc\x62\x62",
						     "\xf9\x80\x80" };
		const struct sdi_packet *packet = NULL;
		struct sdi_captions captions;

		ASSERT_TRUE(next_picture(rig));
		ASSERT_EQ(1, count_of(rig, CEA708, &packet));
		OK(sdi_captions_from_packet(packet, &captions));
		EXPECT_EQ(10, captions.count);
		EXPECT_EQ(0, memcmp(first[n], captions.data, 3));
	}
	gst_harness_push_event(sink, gst_event_new_flush_start());
	gst_harness_push_event(sink, gst_event_new_flush_stop(TRUE));
	EXPECT_STREQ("captions=3", dropped(sink));
	end(sink);
}

TEST_F(card, bursts_in_audio_from_a_file_are_marked_from_their_picture_on)
{
	struct rig *rig = &self->rig;
	GstHarness *video = open_sink(rig, "720p50", CAPS_720 P50, PICTURES);
	GstHarness *audio = gst_harness_new_with_element(video->element, "audio", NULL);
	const size_t count = 4UL * 960 * PICTURES;
	uint32_t *samples = g_new0(uint32_t, count);

	/* The 20-bit preamble, in the second pair. */
	samples[4 * 1000 + 2] = 0x6f872000;
	samples[4 * 1000 + 3] = 0x54e1f000;
	gst_harness_set_src_caps_str(audio, AUDIO_CAPS "channels=4");
	PUSH(audio, gst_buffer_new_wrapped(samples, count * sizeof(*samples)));
	for (int n = 0; n < PICTURES; n++)
		PUSH(video, grey(1280, 720));
	OK(rig_step(PICTURES));
	for (int n = 0; n < PICTURES; n++) {
		ASSERT_TRUE(next_picture(rig));
		EXPECT_EQ(n ? 0xc : 0, rig->event.ancillary.non_pcm[0]);
	}
	gst_harness_teardown(audio);
	end(video);
}

TEST_F(card, the_packets_of_a_late_picture_are_named)
{
	struct rig *rig = &self->rig;
	GstHarness *sink = open_sink(rig, "720p50", CAPS_720 P50, PICTURES);

	g_object_set(sink->element, "sync", TRUE, NULL);
	for (int n = 0; n <= PICTURES; n++) {
		GstBuffer *buffer = grey(1280, 720);

		if (n == PICTURES)
			OK(rig_step(PICTURES + 2));
		GST_BUFFER_PTS(buffer) = n * PERIOD;
		add_packet(buffer, SCTE104, 4, 0x200);
		PUSH(sink, buffer);
	}
	EXPECT_STREQ("scte104=1", dropped(sink));
	end(sink);
}

TEST_F(card, a_frozen_picture_keeps_its_afd_and_repeats_no_cue)
{
	struct rig *rig = &self->rig;
	GstHarness *sink = open_sink(rig, "720p50", CAPS_720 P50, PICTURES);

	gst_util_set_object_arg(G_OBJECT(sink->element), "idle", "freeze");
	for (int n = 0; n < PICTURES; n++) {
		GstBuffer *buffer = grey(1280, 720);

		gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1, 9);
		add_packet(buffer, SCTE104, 4, 0x200);
		PUSH(sink, buffer);
	}
	for (int n = 0; n < PICTURES + 2; n++) {
		OK(rig_step(1));
		ASSERT_TRUE(next_picture(rig));
		EXPECT_EQ(512, rig_row(&rig->picture, 0, 100)[100]);
		EXPECT_EQ(1, count_of(rig, AFD, NULL));
		EXPECT_EQ(n < PICTURES, count_of(rig, SCTE104, NULL));
	}
	end(sink);
}

TEST_HARNESS_MAIN
