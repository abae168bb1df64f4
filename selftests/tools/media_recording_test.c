// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a killed recording keeps. A sink writes on its caller's thread, so the file as it stands
 * between two pictures is what a kill at that moment would leave.
 */
#include "kselftest_harness.h"

#include <sched.h>
#include <sys/syscall.h>

#include <libavformat/avformat.h>

#include "lib/cli/signals.h"
#include "lib/media/media.h"
#include "lib/media/write/encoder.h"
#include "lib/media/write/safe_mov.h"
#include "lib/pipeline/sinks.h"

/* At the slowest rate, a second has the fewest pictures. */
#define FORMAT "1280x720p23.98:ycbcr422-10"
#define PICTURE_SAMPLES 2002
#define PICTURES 30
/* Three quarters of a second. The rest of the second is for the pictures that wait for the sink. */
#define MAX_LOST 18

struct rig {
	struct common_config common;
	struct output_config config;
	struct sink_context context;
	struct item item;
};

static int rig_init(struct rig *rig, const char *codec, int channels)
{
	av_log_set_level(AV_LOG_QUIET);
	*rig = (struct rig){
		.common = { .threads = 4, .channels = channels },
		.config = { .codec = codec, .live = true },
		.context = { .common = &rig->common, .config = &rig->config },
	};
	return sdi_format_parse(FORMAT, &rig->item.format) ||
	       picture_new_black(rig->item.format, SDI_LAYOUT_PLANAR, &rig->item.picture) ||
	       item_new_audio(&rig->item, PICTURE_SAMPLES, 2);
}

static int pictures_in(const char *path)
{
	AVPacket *packet = av_packet_alloc();
	AVFormatContext *file = NULL;
	int count = 0;

	if (!avformat_open_input(&file, path, NULL, NULL)) {
		for (; !av_read_frame(file, packet); av_packet_unref(packet))
			count += !packet->stream_index;
	}
	avformat_close_input(&file);
	av_packet_free(&packet);
	return count;
}

FIXTURE(recording)
{
	struct rig rig;
	char path[PATH_MAX];
};

FIXTURE_VARIANT(recording)
{
	const char *extension, *codec;
	int channels;
};

#define RECORDING(name, container, ...)                    \
	FIXTURE_VARIANT_ADD(recording, name##_##container) \
	{                                                  \
#container, __VA_ARGS__                    \
	}

#ifdef SLOW_ENCODERS
RECORDING(h264, nut, "libx264", 2);
RECORDING(h264, mxf, "libx264", 2);
RECORDING(h264, mp4, "libx264", 0);
RECORDING(h264, ts, "libx264", 0);
RECORDING(prores, mov, "prores-proxy", 2);
RECORDING(hevc, mp4, "libx265", 0);
RECORDING(vp8, mkv, "libvpx", 2);
RECORDING(vp9, webm, "libvpx-vp9", 0);
RECORDING(svt_av1, mp4, "libsvtav1", 0);
#else
RECORDING(h264, mov, "libx264", 2);
RECORDING(h264, mkv, "libx264", 2);
RECORDING(mpeg2, mp4, "mpeg2video", 0);
RECORDING(mpeg2, ts, "mpeg2video", 0);
RECORDING(mpeg2, nut, "mpeg2video", 2);
RECORDING(mpeg2, mxf, "mpeg2video", 2);
#endif

FIXTURE_SETUP(recording)
{
	snprintf(self->path, sizeof(self->path), "%s/recording-%d.%s", getenv("TMPDIR") ?: "/tmp",
		 getpid(), variant->extension);
	ASSERT_EQ(0, rig_init(&self->rig, variant->codec, variant->channels));
}

FIXTURE_TEARDOWN(recording)
{
	item_clear(&self->rig.item);
	file_guard_free(&self->rig.context.guard);
}

TEST_F_TIMEOUT(recording, loses_under_a_second_at_any_moment, 600)
{
	const struct sink_file file = { .name = self->path, .first = &self->rig.item };
	struct sink *sink;

	if (!strncmp(variant->codec, "lib", 3) && !avcodec_find_encoder_by_name(variant->codec))
		SKIP(return, "this FFmpeg has no %s", variant->codec);
	ASSERT_EQ(0, muxer_sink_open(&self->rig.context, &file, &sink))
	TH_LOG("%s", tool_error());
	for (int count = 1; count <= PICTURES; count++) {
		ASSERT_EQ(1, sink->write(sink, &self->rig.item))
		TH_LOG("%s", tool_error());
		EXPECT_GE(pictures_in(self->path), count - MAX_LOST);
	}
	ASSERT_EQ(0, sink->close(sink, false));
	EXPECT_EQ(PICTURES, pictures_in(self->path));
}

struct decoding_sink {
	struct sink base;
	AVCodecContext *decoder;
	AVFrame *frame;
	int64_t packets, pictures, next_dts;
};

/* Fails unless the times rise, and the pictures decode in order with none missing. */
static int decode(struct sink *sink, AVPacket *packet)
{
	struct decoding_sink *s = (struct decoding_sink *)sink;

	if (packet) {
		if (packet->dts < s->next_dts || packet->dts > packet->pts)
			return -ERANGE;
		s->next_dts = packet->dts + 1;
		s->packets++;
	}
	if (avcodec_send_packet(s->decoder, packet) < 0)
		return -EBADMSG;
	while (!avcodec_receive_frame(s->decoder, s->frame))
		if (s->frame->pts != s->pictures++)
			return -EILSEQ;
	return 0;
}

/* An encoder with libx264's default lookahead, which is longer than these tests. */
FIXTURE(lookahead)
{
	struct rig rig;
	struct decoding_sink sink;
	struct encoder encoder;
};

FIXTURE_SETUP(lookahead)
{
	if (!avcodec_find_encoder_by_name("libx264"))
		SKIP(return, "this FFmpeg has no libx264");
	ASSERT_EQ(0, rig_init(&self->rig, "libx264", 0));
	self->rig.config.live = false;
	self->sink = (struct decoding_sink){
		.base.context = &self->rig.context,
		.decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H264)),
		.frame = av_frame_alloc(),
		.next_dts = INT64_MIN,
	};
	ASSERT_EQ(0, avcodec_open2(self->sink.decoder, NULL, NULL));
	self->encoder =
		(struct encoder){ .sink = &self->sink.base, .name = "a.ts", .deliver = decode };
	ASSERT_EQ(0, encoder_open(&self->encoder, &self->rig.item));
}

FIXTURE_TEARDOWN(lookahead)
{
	encoder_close(&self->encoder);
	avcodec_free_context(&self->sink.decoder);
	av_frame_free(&self->sink.frame);
	item_clear(&self->rig.item);
}

/* Here libx264 stands in for an encoder that has no option to limit its delay. */
TEST_F_TIMEOUT(lookahead, encoder_that_holds_too_much_is_flushed, 600)
{
	self->encoder.max_held = 5;
	for (int count = 1; count <= 12; count++) {
		ASSERT_EQ(0, encoder_write(&self->encoder, &self->rig.item));
		EXPECT_GE(self->sink.packets, count - 5);
	}
	EXPECT_EQ(0, encoder_drain(&self->encoder));
	EXPECT_EQ(0, decode(&self->sink.base, NULL));
	EXPECT_EQ(12, self->sink.pictures);
}

TEST_F_TIMEOUT(lookahead, overdue_stop_abandons_it_and_counts_the_pictures, 600)
{
	for (int i = 0; i < 4; i++)
		ASSERT_EQ(0, encoder_write(&self->encoder, &self->rig.item));
	self->encoder.patience = 600;
	setenv("SDI_STOP_LIMIT", "10m", 1);
	cli_catch_signals(NULL, _exit);
	raise(SIGTERM);
	while (!cli_stop_overdue())
		pause();
	EXPECT_EQ(0, encoder_drain(&self->encoder));
	EXPECT_EQ(1, self->sink.packets);
	EXPECT_EQ(3, self->rig.context.abandoned);
}

/* An encoder asks for this buffer in the middle of a call. The second call never ends. */
static int hang_at_second_packet(AVCodecContext *context, AVPacket *packet, int flags)
{
	static int count;

	if (count++) {
		raise(SIGTERM);
		for (;;)
			pause();
	}
	return avcodec_default_get_encode_buffer(context, packet, flags);
}

TEST_F_TIMEOUT(lookahead, stop_does_not_wait_for_a_call_that_hangs, 120)
{
	self->rig.config.live = true;
	self->encoder.context->get_encode_buffer = hang_at_second_packet;
	setenv("SDI_STOP_LIMIT", "10m", 1);
	cli_catch_signals(NULL, _exit);
	for (int i = 0; i < 4; i++)
		ASSERT_EQ(0, encoder_write(&self->encoder, &self->rig.item));
	EXPECT_EQ(0, encoder_drain(&self->encoder));
	EXPECT_EQ(3, self->rig.context.abandoned);
	/* A picture that comes later is counted too. */
	EXPECT_EQ(0, encoder_write(&self->encoder, &self->rig.item));
	EXPECT_EQ(4, self->rig.context.abandoned);
	EXPECT_EQ(0, decode(&self->sink.base, NULL));
	EXPECT_EQ(1, self->sink.pictures);
}

static int message_pipe[2];
static atomic_bool message_sent;

static void send_message(const char *line)
{
	dprintf(message_pipe[1], "%s", line);
	message_sent = true;
}

/* On a busy machine the message may come later than a command would wait for it. */
static void exit_after_message(int status)
{
	while (!message_sent)
		sched_yield();
	_exit(status);
}

/* As in a wait for a disk, no signal handler runs in a thread that waits for a CLONE_VFORK child. */
static void record_until_the_disk_stalls(struct rig *rig, const char *path)
{
	pid_t recorder = getpid();
	struct sink *sink;
	int alive[2];

	unsetenv("SDI_STOP_LIMIT");
	cli_catch_signals(send_message, exit_after_message);
	rig->context.media = &media_writer;
	if (pipe(alive) || files_sink_open(&rig->context, path, &(struct source){ 0 }, &sink) ||
	    sink->write(sink, &rig->item) != 1 || sink->write(sink, &rig->item) != 1)
		_exit(1);
	if (!syscall(SYS_clone, CLONE_VFORK | SIGCHLD, 0, 0, 0, 0)) {
		close(alive[1]);
		kill(recorder, SIGTERM);
		syscall(SYS_exit, read(alive[0], &(char){ 0 }, 1));
	}
	for (;;)
		pause();
}

TEST(stop_gives_up_on_a_disk_that_stalls_and_names_the_file)
{
	char path[PATH_MAX], message[TOOL_MESSAGE_SIZE] = "", wanted[TOOL_MESSAGE_SIZE];
	struct rig rig;
	pid_t recorder;
	int status;

	snprintf(path, sizeof(path), "%s/stalled-%d.mov", getenv("TMPDIR") ?: "/tmp", getpid());
	ASSERT_EQ(0, rig_init(&rig, NULL, 2));
	ASSERT_EQ(0, pipe(message_pipe));
	recorder = fork();
	if (!recorder)
		record_until_the_disk_stalls(&rig, path);
	close(message_pipe[1]);
	ASSERT_EQ(recorder, waitpid(recorder, &status, 0));
	EXPECT_EQ(W_EXITCODE(2, 0), status);
	EXPECT_LT(0, read(message_pipe[0], message, sizeof(message) - 1));
	snprintf(wanted, sizeof(wanted),
		 "stopped without waiting any longer for a slow disk or encoder: %s is unfinished",
		 path);
	EXPECT_STREQ(wanted, message);
	EXPECT_EQ(2, pictures_in(path));
	unlink(path);
	item_clear(&rig.item);
}

static int try_eight_unlabelled_channels(const char *container)
{
	AVFormatContext *muxer;
	AVCodecParameters *audio;
	int ret;

	avformat_alloc_output_context2(&muxer, NULL, container, NULL);
	audio = avformat_new_stream(muxer, NULL)->codecpar;
	audio->codec_type = AVMEDIA_TYPE_AUDIO;
	audio->codec_id = AV_CODEC_ID_PCM_S24LE;
	audio->sample_rate = SDI_AUDIO_RATE;
	audio->ch_layout.nb_channels = 8;
	ret = safe_mov_try_index(muxer);
	avformat_free_context(muxer);
	return ret;
}

/* FFmpeg 7 accepts the header of this MP4 file, and fails only when it writes the index. */
TEST(track_that_cannot_be_indexed_is_found_at_the_start)
{
	av_log_set_level(AV_LOG_QUIET);
	EXPECT_LT(try_eight_unlabelled_channels("mp4"), 0);
	EXPECT_GE(try_eight_unlabelled_channels("mov"), 0);
}

TEST_HARNESS_MAIN
