// SPDX-License-Identifier: GPL-2.0-only
/* Audio at other rates than 48 kHz through an input, and channel status that changes on air. */
#include "anc/audio_packet.h"
#include "anc/space.h"
#include "io_fixture.h"

#define NO_CONTROL (-1)

/* A group as other equipment sends it. */
struct sender {
	unsigned int rate;
	int code; /* in its control packet */
	unsigned int last_line; /* of its audio, if it breaks off */
	uint64_t sent;
};

static struct sdi_packet packets[4200];

static void add_packet(uint32_t *count, const uint16_t *words, size_t length, unsigned int line,
		       enum sdi_channel channel)
{
	struct sdi_packet *packet = &packets[(*count)++];

	sdi_packet_from_words(words, length, packet);
	packet->line = line;
	packet->space = SDI_SPACE_HANC;
	packet->channel = channel;
}

/* Each sample goes on the line that its time falls in. */
static void add_group(uint32_t *count, const struct sdi_raster *raster, uint64_t frame,
		      unsigned int group, struct sender *sender)
{
	uint16_t words[SDI_AUDIO_DATA_WORDS];

	if (sender->code != NO_CONTROL) {
		const struct sdi_audio_control control = { .group = group,
							   .rate = sender->code,
							   .active = 15 };

		sdi_audio_control_build(&control, words);
		add_packet(count, words, SDI_AUDIO_CONTROL_WORDS, 9, SDI_CHANNEL_Y);
	}
	for (;; sender->sent++) {
		uint64_t line = sender->sent * SDI_TICKS_PER_SECOND * raster->lines /
					((uint64_t)sender->rate * raster->frame_ticks) -
				frame * raster->lines + 1;
		const struct sdi_audio_data data = { .group = group,
						     .dbn = 1 + sender->sent % 255,
						     .samples = { rig_sample(sender->sent) } };

		if (line > (sender->last_line ?: raster->lines))
			return;
		sdi_audio_data_build(&data, words);
		add_packet(count, words, SDI_AUDIO_DATA_WORDS, line, SDI_CHANNEL_C);
	}
}

static int send_frame(struct rig *rig, struct sender *senders, unsigned int groups)
{
	const struct sdi_encoder_config config = { .format = rig->played };
	struct sdi_ancillary ancillary = { .packets = packets };
	struct sdi_encoder *encoder = NULL;
	struct sdi_frame *frame;
	int err;

	for (unsigned int i = 0; i < groups; i++)
		add_group(&ancillary.packet_count, sdi_format_raster(rig->played), rig->written, i,
			  &senders[i]);
	rig->written++;
	err = sdi_encoder_new(&config, &encoder) ?: sdi_output_get_frame(rig->output, &frame, 0);
	if (!err)
		err = sdi_encode(encoder, frame, 0, NULL, &ancillary) ?:
			      sdi_output_put_frame(rig->output, frame);
	sdi_encoder_free(encoder);
	return err ?: rig_step(1);
}

static int begin(struct rig *rig, const char *format)
{
	return rig_output(rig, format, OUTPUT(.preroll = 1, .buffers = 2)) ?:
		       rig_input(rig, format, INPUT(.buffers = 2));
}

/* Whether a group's samples go on from sample @next of the programme. */
static bool continues(const struct sdi_ancillary *audio, size_t group, uint64_t *next)
{
	for (size_t i = 0; i < audio->groups[group].sample_count; i++)
		if (audio->samples[i * SDI_AUDIO_CHANNELS + 4 * group] != rig_sample((*next)++))
			return false;
	return true;
}

TEST_F(card, other_rates_are_reported_and_every_sample_is_delivered)
{
	static const struct {
		const char *format;
		struct sender sender;
		uint32_t flags;
	} rows[] = {
		{ "720p59.94", { .rate = 44100, .code = 1 }, 0 },
		{ "720p50", { .rate = 32000, .code = NO_CONTROL }, SDI_GROUP_RATE_COUNTED },
		{ "720p60",
		  { .rate = 44100, .code = 0 },
		  SDI_GROUP_RATE_COUNTED | SDI_GROUP_RATE_WRONG },
		{ "720p60",
		  { .rate = 48000, .code = 2 },
		  SDI_GROUP_RATE_COUNTED | SDI_GROUP_RATE_WRONG },
		{ "1080p59.94", { .rate = 32000, .code = 2 }, 0 },
	};
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *audio = &rig->event.ancillary;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sender sender = rows[i].sender;
		uint64_t next = 0;

		sdi_input_close(rig->input);
		rig->input = NULL;
		OK(begin(rig, rows[i].format));
		for (unsigned int n = 0; n < 2 * sdi_format_slots(rig->played); n++) {
			if (n % sdi_format_slots(rig->played) == 0)
				OK(send_frame(rig, &sender, 1));
			ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
			EXPECT_EQ(sender.rate, audio->audio_rate);
			EXPECT_EQ(rows[i].flags, audio->groups[0].flags);
			EXPECT_EQ(0, rig->event.slipped);
			ASSERT_TRUE(continues(audio, 0, &next));
		}
		EXPECT_EQ(sender.sent, next);
		EXPECT_EQ(sender.sent, rig->samples);
	}
}

TEST_F(card, a_gap_is_counted_at_the_rate_of_the_audio)
{
	struct sender sender = { .rate = 44100, .code = 1 };
	struct rig *rig = &self->rig;

	OK(begin(rig, "720p50"));
	OK(send_frame(rig, &sender, 1));
	ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
	OK(card_command(NULL, "skip 50"));
	OK(send_frame(rig, &sender, 1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(44100, rig->event.silence);
	EXPECT_EQ(44100, rig->event.ancillary.audio_rate);
	ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
	OK(rig_write(rig, 1) || rig_step(1));
	ASSERT_EQ(2, rig_next_mark(rig));
	EXPECT_EQ(48000, rig->event.ancillary.audio_rate);
	EXPECT_EQ(960, rig->event.ancillary.sample_count);
}

TEST_F(card, groups_may_differ_and_audio_that_breaks_off_is_no_other_rate)
{
	/* The third group stops after 640 samples, which is what 32 kHz would have. */
	struct sender senders[] = { { .rate = 32000, .code = 2 },
				    { .rate = 48000, .code = 0 },
				    { .rate = 48000, .code = NO_CONTROL, .last_line = 500 } };
	static const uint32_t counts[] = { 640, 960, 640 };
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *audio = &rig->event.ancillary;

	OK(begin(rig, "720p50"));
	OK(send_frame(rig, senders, 3));
	ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
	EXPECT_EQ(48000, audio->audio_rate);
	for (size_t i = 0; i < ARRAY_SIZE(senders); i++) {
		EXPECT_EQ(senders[i].rate, audio->groups[i].rate);
		EXPECT_EQ(counts[i], audio->groups[i].sample_count);
		EXPECT_TRUE(continues(audio, i, &(uint64_t){ 0 }));
	}
	EXPECT_EQ(0, audio->groups[3].rate);
}

/* Append the C bits of channel 1, from the words of a frame's packets. */
static void read_c_bits(const struct sdi_frame *frame, uint8_t *bytes, unsigned int *bit)
{
	static struct sdi_space_words space;

	for (unsigned int line = 1; line <= 750; line++) {
		const uint16_t *words = space.words[SDI_CHANNEL_C];

		sdi_space_read(frame, 0, line, SDI_SPACE_HANC, &space);
		for (; words[3] == 0x2e7; words += 31, ++*bit)
			bytes[*bit / 8] |= (words[11] >> 6 & 1) << *bit % 8;
	}
}

/* A frame has 800 samples here, so each change comes in the middle of a block. */
TEST_F(card, the_non_pcm_flag_changes_on_air_with_whole_blocks)
{
	struct sdi_audio_config config = { .channels = 2 }, followed = { 0 };
	uint8_t blocks[17][SDI_AUDIO_STATUS_BYTES] = { 0 };
	struct rig *rig = &self->rig;
	unsigned int bit = 0;

	OK(begin(rig, "720p60"));
	for (unsigned int n = 0; n < 4; n++) {
		config.non_pcm = n == 1 || n == 2 ? 3 : 0;
		OK(sdi_output_set_audio(rig->output, &config));
		OK(rig_write(rig, 1) || rig_step(1));
		ASSERT_EQ(n, rig_next_mark(rig));
		EXPECT_TRUE(rig_has_sound_of(rig, n));
		EXPECT_EQ(config.non_pcm, rig->event.ancillary.non_pcm[0]);
		EXPECT_EQ(n != 2, sdi_audio_follow_status(&followed, &rig->event.ancillary, 0));
		EXPECT_EQ(config.non_pcm, followed.non_pcm);
		read_c_bits(rig->event.frame, blocks[0], &bit);
	}
	for (unsigned int i = 0; i < 16; i++) {
		EXPECT_EQ(192 * i >= 800 && 192 * i < 2400 ? 0x87 : 0x85, blocks[i][0]);
		EXPECT_EQ(sdi_audio_status_crc(blocks[i]), blocks[i][23]);
	}
	config.streams = 2;
	REFUSED(-EINVAL, "cannot change", sdi_output_set_audio(rig->output, &config));
}

TEST_HARNESS_MAIN
