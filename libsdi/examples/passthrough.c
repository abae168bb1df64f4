// SPDX-License-Identifier: MIT
/*
 * Send an input on with an overlay, and with all its audio, time code and ancillary data. Whatever
 * cannot be carried is named on stderr. Try: sdi-sim --input pattern:bars -- ./passthrough -n 50
 *
 * On one card, the card is locked to the input, and each frame goes out as soon after its end as
 * the margin allows. With -o the output is on another card, and pictures are queued as they come.
 * If that card is not locked to the source, add -f: the picture then freezes when the input is the
 * slower, and the input loses a frame when it is the faster.
 */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <sdi/sdi.h>

#define USAGE \
	"usage: passthrough [-i INPUT_CARD] [-o OUTPUT_CARD] [-f] [-m MARGIN_MS] [-n PICTURES]\n"

#define TICKS_PER_MS (SDI_TICKS_PER_SECOND / 1000.0)
#define WAIT_MS 200
#define GROUP_CHANNELS 4
#define ALL_LINKS ((1U << SDI_MAX_STREAMS) - 1)
#define INPUT_WIDTH ((size_t)SDI_MAX_STREAMS * SDI_AUDIO_CHANNELS)
#define MAX_SAMPLES 2100

struct relay {
	struct sdi_input *input;
	struct sdi_output *output;
	struct sdi_output_config config;
	struct sdi_picture picture;
	bool locked; /* the input and the output are on one card */
	uint32_t margin_ticks; /* from a frame's end until this program has written it */
	uint32_t wait_ticks; /* from a frame's start at the input until it can be sent */
	uint64_t last_ticks; /* when the last picture that was written came in */
	uint64_t last_sent_ticks; /* and when it went out, or 0 */
	uint64_t written;
	int32_t samples[MAX_SAMPLES * INPUT_WIDTH];
};

static volatile sig_atomic_t stopping;

static void stop(int signal)
{
	stopping = signal;
}

/* Each use of this speaks once. */
#define DROPPED(kind, reason)                                              \
	do {                                                               \
		static bool said;                                          \
		if (!said)                                                 \
			fprintf(stderr, "dropped %s: %s\n", kind, reason); \
		said = true;                                               \
	} while (0)

/* A translucent bar in the lower third. A real program draws its graphics here. */
static void draw_overlay(const struct sdi_format *format, const struct sdi_picture *picture)
{
	unsigned int width = sdi_format_width(format), height = sdi_format_height(format);
	unsigned int white = 235U << (sdi_format_depth(format) - 8);

	for (unsigned int y = height * 12 / 15; y < height * 13 / 15; y++) {
		uint16_t *row = (uint16_t *)((char *)picture->data[0] + picture->stride[0] * y);

		for (unsigned int x = width / 16; x < width / 2; x++)
			row[x] = (row[x] + white) / 2;
	}
}

/*
 * A frame is whole one period after its start. The card needs it a lead time before it goes out.
 * So put the output's frames that much, and our margin, behind the input's.
 */
static int lock_to_input(struct relay *relay)
{
	const struct sdi_raster *raster = sdi_format_raster(relay->config.format);
	struct sdi_settings settings = { .mask = SDI_SET_REFERENCE | SDI_SET_OFFSET,
					 .reference = SDI_REFERENCE_INPUT };
	uint64_t words = (uint64_t)raster->lines * raster->line_words, ticks;
	struct sdi_output_status status;
	int err = sdi_output_get_status(relay->output, &status);

	if (err)
		return err;
	ticks = status.lead_ticks + relay->margin_ticks;
	settings.offset_words =
		(int32_t)(ticks % raster->frame_ticks * words / raster->frame_ticks);
	/* Aim half a frame early, so that jitter cannot choose another frame. */
	relay->wait_ticks = raster->frame_ticks / 2 + ticks;
	return sdi_card_set_settings(sdi_output_card(relay->output), &settings);
}

/* What an output keeps for life: the format, the colour in its payload ID, and its audio links. */
static bool follow_signal(struct sdi_output_config *config, const struct sdi_input_event *event)
{
	const struct sdi_output_config before = *config;
	struct sdi_payload_id id;
	uint8_t bytes[4];

	if (config->format != event->format) {
		config->format = event->format;
		config->audio = (struct sdi_audio_config){ .streams = 1 };
		config->payload_id = (struct sdi_payload_id_config){ 0 };
	}
	if (sdi_payload_id_has_color(event->format) &&
	    sdi_frame_payload_id(event->frame, 0, bytes) > 0 && !sdi_payload_id_parse(bytes, &id) &&
	    id.transfer >= 0) {
		config->payload_id.transfer = id.transfer;
		config->payload_id.colorimetry = id.colorimetry;
		config->payload_id.flags =
			id.flags & (SDI_PAYLOAD_FULL_RANGE | SDI_PAYLOAD_ICTCP | SDI_PAYLOAD_FS);
		if (sdi_payload_id_assumption(bytes))
			DROPPED("colour", sdi_payload_id_assumption(bytes));
	}
	for (unsigned int link = 0; link < SDI_MAX_STREAMS; link++)
		if (event->ancillary.present[link])
			config->audio.streams |= 1U << link;
	return config->format != before.format || config->audio.streams != before.audio.streams ||
	       memcmp(&config->payload_id, &before.payload_id, sizeof(before.payload_id)) != 0;
}

static void read_reports(struct relay *relay)
{
	struct sdi_output_report report;

	while (!sdi_output_next_report(relay->output, &report, 0)) {
		if (report.status != SDI_FRAME_DONE)
			DROPPED("pictures", "a frame missed its time; raise the margin with -m");
		else if (report.number + 1 == relay->written)
			relay->last_sent_ticks = report.time.ticks;
		if (report.silence)
			DROPPED("audio_samples",
				"there were too few samples, and silence was added");
	}
}

static int close_output(struct relay *relay)
{
	int err = 0;

	if (relay->output) {
		err = sdi_output_drain(relay->output, 10000);
		read_reports(relay);
	}
	sdi_output_close(relay->output);
	sdi_picture_free(&relay->picture);
	relay->output = NULL;
	return err;
}

static int open_output(struct relay *relay)
{
	int err = close_output(relay);

	relay->written = 0;
	if (!err)
		err = sdi_picture_alloc(relay->config.format, SDI_LAYOUT_PLANAR, &relay->picture);
	if (!err)
		err = sdi_output_open(&relay->config, &relay->output);
	return err || !relay->locked ? err : lock_to_input(relay);
}

/* Embed as many channels as have come, with their status, which says if they are not PCM. */
static int follow_audio(struct relay *relay, const struct sdi_ancillary *in)
{
	struct sdi_audio_config *audio = &relay->config.audio;

	for (unsigned int link = 0; link < SDI_MAX_STREAMS; link++)
		while (in->present[link] >> audio->channels)
			audio->channels++;
	if (audio->channels > sdi_audio_room(relay->config.format)) {
		audio->channels = sdi_audio_room(relay->config.format);
		DROPPED("audio_channels", "the format has no room for the highest channels");
	}
	/* All links share one status for each channel. The lowest link that has it decides. */
	for (unsigned int link = SDI_MAX_STREAMS; link--;)
		sdi_audio_follow_status(audio, in, link);
	for (unsigned int link = 0; link < SDI_MAX_STREAMS; link++) {
		struct sdi_audio_config own = *audio;

		if (sdi_audio_follow_status(&own, in, link))
			DROPPED("audio_status", "the links differ, and all get the first one's");
	}
	return sdi_output_set_audio(relay->output, audio);
}

static bool can_carry(const struct sdi_audio_group *group)
{
	if (group->flags & (SDI_GROUP_V_BITS | SDI_GROUP_U_BITS))
		DROPPED("audio_status", "the V and U bits of the audio are sent as 0");
	if (group->flags & SDI_GROUP_96K)
		DROPPED("audio_status", "audio at 96 kHz is sent as pairs of channels at 48 kHz");
	if (group->rate && group->rate != SDI_AUDIO_RATE)
		DROPPED("audio_channels", "channels that are not at 48 kHz are sent as silence");
	return group->rate == SDI_AUDIO_RATE;
}

/* The input has all eight links, and the output takes only those that have audio. */
static void gather_audio(struct relay *relay, const struct sdi_input_event *event,
			 struct sdi_ancillary *out)
{
	const struct sdi_ancillary *in = &event->ancillary;
	uint32_t links = relay->config.audio.streams;
	size_t width = (size_t)SDI_AUDIO_CHANNELS * __builtin_popcount(links), to = 0;

	out->samples = relay->samples;
	out->channels = SDI_AUDIO_CHANNELS;
	out->sample_count = in->audio_rate == SDI_AUDIO_RATE ?
				    in->sample_count :
				    sdi_audio_picture_samples(event->format, relay->written);
	memset(relay->samples, 0, out->sample_count * width * sizeof(int32_t));
	for (size_t from = 0; from < INPUT_WIDTH; from += GROUP_CHANNELS) {
		if (!(links >> from / SDI_AUDIO_CHANNELS & 1))
			continue;
		if (can_carry(&in->groups[from / GROUP_CHANNELS]))
			for (size_t i = 0; i < out->sample_count; i++)
				memcpy(&relay->samples[i * width + to],
				       &in->samples[i * INPUT_WIDTH + from],
				       GROUP_CHANNELS * sizeof(int32_t));
		to += GROUP_CHANNELS;
	}
}

static void name_damage(const struct sdi_input_event *event)
{
	if (event->damaged)
		DROPPED("lines", "words were lost or wrong, and missing lines are black");
	if (event->slipped)
		DROPPED("audio_samples",
			"it drifts or breaks off, so samples were dropped or added");
	if (event->ancillary.bad_packets)
		DROPPED("damaged_packets", "some came damaged");
	if (event->ancillary.dropped_packets)
		DROPPED("other_packets", "a frame had more than libsdi keeps");
}

/* The first frame that starts after this picture's frame is ready. */
static int schedule(struct relay *relay, const struct sdi_input_event *event)
{
	unsigned int slots = sdi_format_slots(event->format);
	uint64_t position;
	int err;

	if (!relay->locked)
		return 0;
	err = sdi_output_position_at(relay->output, SDI_CARD_TICKS,
				     event->time.ticks + relay->wait_ticks, &position);
	if (err)
		return err;
	/* With two pictures in a frame, half a frame early is another slot. */
	if (position % slots != event->slot)
		position++;
	return sdi_output_schedule(relay->output, position);
}

/* A write that fails has taken nothing, and one with a full queue can be tried again. */
static int write_picture(struct relay *relay, const struct sdi_ancillary *out)
{
	int err;

	do
		err = sdi_output_write(relay->output, &relay->picture, out, WAIT_MS);
	while ((err == -EAGAIN || err == -EINTR) && !stopping);
	return err;
}

/* Packets keep their places. If the output refuses one, all go to their usual places, or none. */
static int send_picture(struct relay *relay, struct sdi_ancillary *out)
{
	struct sdi_packet *moved;
	int err = write_picture(relay, out);

	if ((err != -EINVAL && err != -ENOSPC) || !out->packet_count)
		return err;
	DROPPED("packet_places", sdi_last_error());
	moved = calloc(out->packet_count, sizeof(*moved));
	for (uint32_t i = 0; moved && i < out->packet_count; i++) {
		moved[i] = out->packets[i];
		if (moved[i].line > sdi_format_raster(relay->config.format)->lines / 2)
			moved[i].flags = SDI_PACKET_SECOND_FIELD;
		moved[i].line = 0;
	}
	out->packets = moved;
	err = write_picture(relay, out);
	free(moved);
	if (err != -EINVAL && err != -ENOSPC)
		return err;
	DROPPED("other_packets", sdi_last_error());
	out->packet_count = 0;
	return write_picture(relay, out);
}

static int relay_picture(struct relay *relay, const struct sdi_input_event *event)
{
	struct sdi_ancillary out = { .packets = event->ancillary.packets,
				     .packet_count = event->ancillary.packet_count };
	int err = follow_signal(&relay->config, event) ? open_output(relay) : 0;

	if (!err)
		err = follow_audio(relay, &event->ancillary);
	if (!err)
		err = sdi_input_decode(relay->input, &relay->picture, NULL);
	if (!err)
		err = schedule(relay, event);
	if (err == -ETIME) {
		if (relay->written)
			DROPPED("pictures", "a frame was ready too late; raise the margin with -m");
		else
			DROPPED("pictures", "they came while the output was starting");
		return 0;
	}
	if (err)
		return err;
	draw_overlay(event->format, &relay->picture);
	gather_audio(relay, event, &out);
	name_damage(event);
	err = send_picture(relay, &out);
	if (err)
		return err;
	relay->written++;
	relay->last_ticks = event->time.ticks;
	relay->last_sent_ticks = 0;
	read_reports(relay);
	return 0;
}

static int run(struct relay *relay, uint64_t pictures)
{
	struct sdi_input_event event = { 0 };
	int err = 0;

	while (!err && !stopping && event.number + event.count < pictures) {
		err = sdi_input_next(relay->input, &event, WAIT_MS);
		if (!err && event.type == SDI_INPUT_PICTURE)
			err = relay_picture(relay, &event);
		else if (!err && event.type == SDI_INPUT_LOSS)
			DROPPED("pictures", event.reason);
		if (err == -EAGAIN || err == -EINTR)
			err = 0;
	}
	return err;
}

/* A card's settings outlast the program that made them. */
static int restore_settings(const char *device, struct sdi_settings *settings)
{
	struct sdi_card *card;
	int err = sdi_card_open(device, 0, &card);

	settings->mask = SDI_SET_REFERENCE | SDI_SET_OFFSET;
	if (!err)
		err = sdi_card_set_settings(card, settings);
	sdi_card_close(card);
	return err;
}

static int fail(int err)
{
	fprintf(stderr, "passthrough: %s (error %d)\n", sdi_last_error(), err);
	return 1;
}

int main(int argc, char **argv)
{
	static struct relay relay = { .locked = true, .config.threads = 2 };
	struct sdi_input_config config = { .audio_streams = ALL_LINKS, .threads = 2 };
	struct sdi_settings settings;
	uint64_t pictures = UINT64_MAX;
	double margin_ms = 10;
	int option, err, status;
	char *end = "";

	while ((option = getopt(argc, argv, "i:o:fm:n:")) > 0 && option != '?' && !*end) {
		if (option == 'i')
			config.device = optarg;
		else if (option == 'o')
			relay.config.device = optarg;
		else if (option == 'f')
			relay.config.idle = SDI_IDLE_FREEZE;
		else if (option == 'm')
			margin_ms = strtod(optarg, &end);
		else
			pictures = strtoull(optarg, &end, 10);
	}
	if (option > 0 || *end || optind < argc || !(margin_ms >= 0 && margin_ms <= 40)) {
		fputs(USAGE "The margin is 0 to 40 ms.\n", stderr);
		return 2;
	}
	relay.margin_ticks = (uint32_t)(margin_ms * TICKS_PER_MS);
	if (relay.config.device) {
		relay.locked = false;
		relay.config.preroll = 2;
	} else {
		relay.config.device = config.device;
	}
	signal(SIGINT, stop);
	signal(SIGTERM, stop);

	err = sdi_input_open(&config, &relay.input);
	if (!err)
		err = sdi_card_get_settings(sdi_input_card(relay.input), &settings);
	if (err) {
		status = fail(err);
		sdi_input_close(relay.input);
		return status;
	}
	err = run(&relay, pictures);
	status = err ? fail(err) : 0;
	/* Nobody reads the input any more, and a virtual card would wait for that. */
	sdi_input_close(relay.input);
	err = close_output(&relay);
	if (err)
		status = fail(err);
	err = relay.locked ? restore_settings(config.device, &settings) : 0;
	if (relay.locked && relay.last_sent_ticks)
		printf("delay %.3f ms\n",
		       (double)(relay.last_sent_ticks - relay.last_ticks) / TICKS_PER_MS);
	return err ? fail(err) : status;
}
