// SPDX-License-Identifier: GPL-2.0-only
/* The least delay from an input to an output, and the pass-through example. */
#include <limits.h>

#include "io_fixture.h"
#include "waiting.h"

#define PICTURES 3
#define CHANNELS 10

/* Run the example, with its stdout and stderr in @said. */
static pid_t start_example(FILE *said, const char *count, const char *option, const char *value)
{
	char self[PATH_MAX] = "", path[PATH_MAX + 32];
	pid_t child = fork();

	if (child)
		return child;
	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		abort();
	*strrchr(self, '/') = '\0';
	snprintf(path, sizeof(path), "%s/../../examples/passthrough", self);
	dup2(fileno(said), STDOUT_FILENO);
	dup2(fileno(said), STDERR_FILENO);
	alarm(3 * RIG_TIMEOUT_MS / 1000);
	execl(path, "passthrough", "-n", count, option, value, NULL);
	abort();
}

static const char *end_example(pid_t child, FILE *said)
{
	static char text[1024];
	int status;

	waitpid(child, &status, 0);
	rewind(said);
	text[fread(text, 1, sizeof(text) - 1, said)] = '\0';
	fclose(said);
	return status && !text[0] ? "it failed in silence" : text;
}

/* Wait until the first stream in @direction has just these of the flags for claimed and running. */
static bool await_stream(enum sdi_direction direction, uint32_t flags)
{
	struct sdi_stream_status status = { .flags = ~flags };
	const uint32_t mask = SDI_STREAM_CLAIMED | SDI_STREAM_RUNNING;
	struct sdi_card *card;
	int err = sdi_card_open(NULL, 0, &card);

	for (int waited = 0; !err && (status.flags & mask) != flags && waited < RIG_TIMEOUT_MS;
	     waited++) {
		usleep(1000);
		err = sdi_card_get_stream(card, direction, 0, &status);
	}
	sdi_card_close(card);
	return !err && (status.flags & mask) == flags;
}

/* At 720p50. */
#define FRAME_TICKS 540000
#define LINE_TICKS 720
#define LINE_WORDS 3960

/* Take a frame, and write one @lines after its end. Gives the delay in ticks. */
static int64_t relay_one(struct rig *rig, int32_t offset_lines, unsigned int lines)
{
	const struct sdi_settings settings = { .mask = SDI_SET_REFERENCE | SDI_SET_OFFSET,
					       .reference = SDI_REFERENCE_INPUT,
					       .offset_words = offset_lines * LINE_WORDS };
	struct sdi_output_report report;
	struct sdi_clock clock;
	uint64_t ready;
	int err = rig_output(rig, "720p50", OUTPUT(.preroll = 1, .buffers = 2));

	if (!err)
		err = sdi_card_set_settings(sdi_output_card(rig->output), &settings);
	if (!err)
		err = sdi_output_start(rig->output) ?:
						      rig_input(rig, "720p50", INPUT(.buffers = 2));
	while (!err && rig_next_mark(rig) < RIG_BLACK)
		err = card_command(NULL, "step 25 lines");
	if (!err)
		err = sdi_card_get_clock(sdi_output_card(rig->output), &clock);
	if (err)
		return err;
	ready = rig->event.time.ticks + FRAME_TICKS + (uint64_t)lines * LINE_TICKS;
	err = card_command(NULL, "step %d lines", (int)(ready - clock.ticks) / LINE_TICKS);
	if (!err)
		err = rig_write(rig, 1)	  ?:
			      rig_step(4) ?:
					    sdi_output_next_report(rig->output, &report, 0);
	return err ?: (int64_t)(report.time.ticks - rig->event.time.ticks);
}

/* The awkward card retires a frame 37.5 lines late, and decides the next 37.5 lines early. */
TEST_F(card, the_least_delay_is_a_frame_the_work_and_the_lead_time)
{
	struct rig *rig = &self->rig;

	OK(rig_feed_card(rig, "720p50"));
	OK(card_command(NULL, "awkward on") ?: card_command(NULL, "lock-frames 0"));
	EXPECT_EQ(2 * FRAME_TICKS, relay_one(rig, 0, 100));
	EXPECT_EQ(FRAME_TICKS + 138 * LINE_TICKS, relay_one(rig, 138, 100));
	EXPECT_EQ(2 * FRAME_TICKS + 136 * LINE_TICKS, relay_one(rig, 136, 100));
}

TEST_F(card, the_example_locks_to_its_input_and_has_that_delay)
{
	static const char *const rows[][2] = {
		{ "1080i50", "delay 44.000 ms\n" },
		{ "720p59.94", "delay 20.683 ms\n" },
		{ "2160p50", "delay 24.000 ms\n" },
		{ "1080p50", "delay 44.000 ms\n" },
	};
	struct sdi_settings settings;
	struct sdi_card *card;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		FILE *said = tmpfile();
		pid_t example;

		OK(rig_feed_card(&self->rig, rows[i][0]));
		example = start_example(said, i < 3 ? "1" : "2", "-m", "3");
		ASSERT_TRUE(await_stream(SDI_RECEIVE, SDI_STREAM_CLAIMED | SDI_STREAM_RUNNING));
		OK(rig_step(1));
		ASSERT_TRUE(await_stream(SDI_RECEIVE, 0));
		OK(rig_step(2));
		EXPECT_STREQ(rows[i][1], end_example(example, said));
	}
	OK(sdi_card_open(NULL, 0, &card));
	OK(sdi_card_get_settings(card, &settings));
	EXPECT_EQ(0, settings.offset_words + settings.reference);
	sdi_card_close(card);
}

/* Time code, captions, teletext, AFD, a cue and a private packet. Returns their count. */
static unsigned int make_packets(const struct sdi_format *format, unsigned int n,
				 struct sdi_packet *packets)
{
	const struct sdi_rate rate = sdi_format_rate(format);
	const uint8_t bytes[] = { 0x51, 0x15, n };

	sdi_timecode_to_packet(&(struct sdi_timecode){ .hours = 9, .frames = n }, rate,
			       SDI_TIMECODE_VITC1, &packets[0]);
	sdi_captions_to_packet(&(struct sdi_captions){ .rate = rate, .sequence = n }, &packets[1]);
	sdi_afd_to_packet(&(struct sdi_afd){ .code = 10 }, &packets[2]);
	sdi_splice_to_packet(&(struct sdi_splice){ .type = 1, .duplicate = n > 0 }, &packets[3]);
	sdi_packet_init(&packets[4], 0x43, 0x02, bytes, sizeof(bytes));
	sdi_packet_init(&packets[5], 0x55, 0x01, bytes, sizeof(bytes));
	packets[5].line = 17;
	packets[5].channel = SDI_CHANNEL_C;
	packets[5].stream = sdi_format_streams(format) - 1;
	return 6;
}

/* From the second picture on, channels 9 and 10 are not PCM. */
static int play(struct rig *rig, struct sdi_audio_config audio, unsigned int n)
{
	static int32_t samples[2002 * 2 * CHANNELS];
	const size_t width = (size_t)CHANNELS * __builtin_popcount(audio.streams);
	uint64_t first = sdi_audio_picture_start(rig->played, n) * width;
	struct sdi_packet packets[6];
	const struct sdi_ancillary ancillary = {
		.samples = samples,
		.sample_count = sdi_audio_picture_samples(rig->played, n),
		.packets = packets,
		.packet_count = make_packets(rig->played, n, packets),
	};

	for (size_t i = 0; i < ancillary.sample_count * width; i++)
		samples[i] = rig_sample(first + i);
	audio.non_pcm = n ? 0x300 : 0;
	rig_mark(rig->played, &rig->source, (int)n);
	return sdi_output_set_audio(rig->output, &audio) ?:
		       sdi_output_write(rig->output, &rig->source, &ancillary, 0);
}

static bool has_audio_of(const struct rig *rig, unsigned int n, size_t links)
{
	const struct sdi_ancillary *got = &rig->event.ancillary;
	uint64_t next = sdi_audio_picture_start(rig->played, n) * CHANNELS * links;

	for (size_t i = 0; i < got->sample_count * links; i++)
		for (size_t channel = 0; channel < CHANNELS; channel++)
			if (got->samples[i * SDI_AUDIO_CHANNELS + channel] != rig_sample(next++))
				return false;
	return got->sample_count == sdi_audio_picture_samples(rig->played, n);
}

FIXTURE(chain)
{
	struct rig rig;
	char path[80]; /* of the example's second card */
	pid_t sim;
};

FIXTURE_VARIANT(chain)
{
	const char *format;
	uint32_t links;
	uint32_t transfer;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(chain, at_1080i50) { "1080i50", 1, SDI_TRANSFER_HLG };
FIXTURE_VARIANT_ADD(chain, at_720p59_94) { "720p59.94", 1, SDI_TRANSFER_SDR };
FIXTURE_VARIANT_ADD(chain, at_2160p50) { "2160p50", 5, SDI_TRANSFER_PQ };
/* clang-format on */

FIXTURE_SETUP(chain)
{
	OK(rig_start(&self->rig));
	snprintf(self->path, sizeof(self->path), "%s2", self->rig.path);
	self->sim = rig_spawn(self->path);
	for (int i = 0; i < 2; i++) {
		OK(card_command(i ? self->path : NULL, "ports 2"));
		OK(card_command(i ? self->path : NULL, "clock auto"));
	}
}

FIXTURE_TEARDOWN(chain)
{
	rig_kill(&self->sim, SIGTERM);
	rig_stop(&self->rig);
}

TEST_F(chain, the_example_carries_the_whole_programme)
{
	const struct sdi_audio_config audio = { .channels = CHANNELS,
						.streams = variant->links,
						.own_status = 1,
						.status[0] = { 0x85, 0x08, 0x2c, 0, 0, 0, 'S', 'D',
							       'I' } };
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *got = &rig->event.ancillary;
	FILE *said = tmpfile();
	pid_t example = start_example(said, "3", "-o", self->path);

	OK(rig_input(rig, variant->format,
		     INPUT(.device = self->path, .audio_streams = variant->links, .buffers = 4)));
	OK(rig_output(rig, variant->format,
		      OUTPUT(.audio = audio, .payload_id.transfer = variant->transfer,
			     .buffers = PICTURES)));
	for (unsigned int n = 0; n < PICTURES; n++)
		OK(play(rig, audio, n));
	OK(sdi_output_drain(rig->output, RIG_TIMEOUT_MS));
	ASSERT_STREQ("", end_example(example, said));

	for (unsigned int n = 0; n < PICTURES; n++) {
		unsigned int width = sdi_format_width(rig->played),
			     height = sdi_format_height(rig->played);
		struct sdi_packet wanted[6];
		uint8_t id[4];

		ASSERT_EQ(n, rig_next_mark(rig));
		EXPECT_EQ((64 + 940) / 2, rig_row(&rig->picture, 0, height * 5 / 6)[width / 4]);
		ASSERT_LT(0, sdi_frame_payload_id(rig->event.frame, 0, id));
		EXPECT_EQ(variant->transfer, id[1] >> 4 & 3);
		EXPECT_TRUE(has_audio_of(rig, n, __builtin_popcount(variant->links)));
		EXPECT_EQ(0x3ff, got->present[0]);
		EXPECT_EQ(n ? 0x300 : 0, got->non_pcm[0]);
		EXPECT_STREQ("SDI", (const char *)got->status[0] + 6);
		ASSERT_EQ(make_packets(rig->played, n, wanted), got->packet_count);
		for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
			EXPECT_EQ(wanted[i].did, got->packets[i].did);
			EXPECT_EQ(0, memcmp(wanted[i].words, got->packets[i].words,
					    sizeof(wanted[i].words)));
		}
		EXPECT_EQ(17, got->packets[5].line);
		EXPECT_EQ(wanted[5].stream, got->packets[5].stream);
	}
}

TEST_HARNESS_MAIN
