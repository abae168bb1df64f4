// SPDX-License-Identifier: MIT
/* Opening and closing an output, and what it can be asked with no frame in play. */
#include "format/format.h"
#include "frame/frame.h"
#include "io/output.h"

#define DEFAULT_BUFFERS 4

/* The idle frame takes one of the port's buffers, and so does each still. */
static uint32_t most_buffers(const struct sdi_output_config *config)
{
	return (SDI_MAX_BUFFERS - 1) / (config->idle == SDI_IDLE_FREEZE ? 2 : 1);
}

static int check_config(const struct sdi_output_config *config)
{
	if (!config->format)
		return sdi_fail(-EINVAL, "an output needs a format");
	if (config->flags & ~SDI_OUTPUT_KEY)
		return sdi_fail(-EINVAL, "unknown output flags %#x", config->flags);
	if ((unsigned int)config->idle > SDI_IDLE_FREEZE)
		return sdi_fail(-EINVAL, "unknown idle mode %u", config->idle);
	if (config->idle == SDI_IDLE_SLATE && !config->slate)
		return sdi_fail(-EINVAL, "SDI_IDLE_SLATE needs a picture in the field slate");
	if (config->buffers > most_buffers(config))
		return sdi_fail(-EINVAL, "%u buffers are too many; the most is %u", config->buffers,
				most_buffers(config));
	return sdi_check_reserved(config, "struct sdi_output_config");
}

static int make_encoder(const struct sdi_output *output, const struct sdi_audio_config *audio,
			struct sdi_encoder **encoder)
{
	const struct sdi_encoder_config config = {
		.format = output->format,
		.division = output->config.division,
		.payload_id = output->config.payload_id,
		.audio = *audio,
	};

	return sdi_encoder_new(&config, encoder);
}

int sdi_output_set_audio(struct sdi_output *output, const struct sdi_audio_config *audio)
{
	struct sdi_encoder *encoder;
	int err;

	if (output->encoder && !memcmp(audio, &output->config.audio, sizeof(*audio)))
		return 0;
	if (output->pairing.samples && (audio->streams ?: 1) != (output->config.audio.streams ?: 1))
		return sdi_fail(-EINVAL,
				"the streams that have audio cannot change; open the output again");
	err = make_encoder(output, audio, &encoder);
	if (!err)
		err = sdi_pairing_configure(&output->pairing, output->format, audio);
	if (err) {
		sdi_encoder_free(encoder);
		return err;
	}
	if (output->encoder != output->last_encoder)
		sdi_encoder_free(output->encoder);
	output->encoder = encoder;
	output->config.audio = *audio;
	return sdi_output_renew_blanking(output);
}

static int make_neutral_chroma(struct sdi_output *output)
{
	const struct sdi_format *format = output->format;
	size_t pixels = (size_t)format->width * format->height;

	if (output->parts == 1)
		return 0;
	output->neutral = calloc(pixels, sizeof(uint16_t));
	if (!output->neutral)
		return sdi_fail_memory();
	for (size_t i = 0; i < pixels; i++)
		output->neutral[i] = 1U << (format->depth - 1);
	return 0;
}

static int choose_streams(const struct sdi_output *output, uint32_t *streams)
{
	unsigned int needed = output->format->streams * output->parts;
	unsigned int have = sdi_card_get_info(output->card)->streams;
	const char *with = output->parts > 1 ? " with a key" : "";

	*streams = output->config.streams;
	if (needed > have)
		return sdi_fail(-EINVAL, "%s%s needs %u streams, and the card has %u",
				output->format->name, with, needed, have);
	if (!*streams)
		*streams = (1U << needed) - 1;
	if ((unsigned int)__builtin_popcount(*streams) != needed)
		return sdi_fail(-EINVAL, "%s%s needs %u stream%s, not the %d given",
				output->format->name, with, needed, needed > 1 ? "s" : "",
				__builtin_popcount(*streams));
	return 0;
}

static int settle_depth(struct sdi_output *output)
{
	struct sdi_output_config *config = &output->config;
	uint32_t least = sdi_port_get_claim(output->port)->min_buffers;
	uint32_t for_preroll = config->preroll / output->slots + config->preroll % output->slots;

	if (!config->buffers) {
		config->buffers = least > DEFAULT_BUFFERS ? least : DEFAULT_BUFFERS;
		if (for_preroll > config->buffers)
			config->buffers = for_preroll;
		if (config->buffers > most_buffers(config))
			config->buffers = most_buffers(config);
	}
	if (config->buffers < least)
		return sdi_fail(-EINVAL, "the card needs at least %u buffers", least);
	if (for_preroll > config->buffers)
		return sdi_fail(-EINVAL, "a pre-roll of %u pictures does not fit in %u buffers",
				config->preroll, config->buffers);
	output->totals.capacity = config->buffers * output->slots;
	if (!config->preroll)
		config->preroll = output->totals.capacity;
	return 0;
}

static int add_buffer(struct sdi_output *output, struct sdi_output_buffer *buffer)
{
	unsigned int planes = output->format->streams;
	int err = sdi_port_add_frame(output->port, &buffer->frame);

	if (err || output->parts == 1) {
		buffer->part[0] = buffer->frame;
		return err;
	}
	for (unsigned int i = 0; !err && i < output->parts; i++) {
		struct sdi_geometry half = buffer->frame->geometry;

		half.planes = planes;
		for (unsigned int p = 0; p < SDI_MAX_STREAMS; p++)
			half.offset[p] = p < planes ? half.offset[i * planes + p] : 0;
		err = sdi_frame_wrap_lent(&buffer->frame->raster, &half, buffer->frame->memory,
					  &buffer->part[i]);
	}
	return err;
}

static int add_idle_frame(struct sdi_output *output)
{
	bool slate = output->config.idle == SDI_IDLE_SLATE;
	int err = add_buffer(output, &output->idle);

	output->idle.mute = true;
	for (unsigned int i = 0; !err && i < output->parts; i++)
		err = sdi_encode_blanking(output->mute_encoder, output->idle.part[i], 0, NULL);
	for (unsigned int slot = 0; !err && slot < output->slots; slot++)
		err = sdi_output_encode_slot(output, &output->idle, slot,
					     slate ? output->config.slate : NULL);
	return err;
}

static int add_stills(struct sdi_output *output)
{
	int err = 0;

	for (unsigned int i = 0; !err && i < output->config.buffers; i++) {
		output->buffer[i].still = &output->still[i];
		output->still[i].mute = true;
		err = add_buffer(output, &output->still[i]);
	}
	return err;
}

static int open_port(struct sdi_output *output)
{
	uint32_t streams = 0;
	int err = sdi_card_open(output->config.device, 0, &output->card);

	if (!err)
		err = choose_streams(output, &streams);
	if (!err)
		err = sdi_card_check_format(output->card, output->format);
	if (!err)
		err = sdi_port_open_format(output->card, SDI_TRANSMIT, streams, output->format,
					   &output->port);
	if (!err)
		err = settle_depth(output);
	if (!err)
		err = add_idle_frame(output);
	for (unsigned int i = 0; !err && i < output->config.buffers; i++)
		err = add_buffer(output, &output->buffer[i]);
	if (!err && output->config.idle == SDI_IDLE_FREEZE)
		err = add_stills(output);
	return err ? err : sdi_waitset_add(&output->waitset, sdi_port_fd(output->port));
}

int sdi_output_open(const struct sdi_output_config *config, struct sdi_output **out)
{
	struct sdi_output *output;
	int err = check_config(config);

	*out = NULL;
	if (err)
		return err;
	output = calloc(1, sizeof(*output));
	if (!output)
		return sdi_fail_memory();
	output->config = *config;
	output->format = config->format;
	output->slots = config->format->slots;
	output->parts = config->flags & SDI_OUTPUT_KEY ? 2 : 1;
	err = sdi_waitset_open(&output->waitset);
	if (!err)
		err = make_encoder(output, &(struct sdi_audio_config){ 0 }, &output->mute_encoder);
	if (!err)
		err = sdi_output_set_audio(output, &config->audio);
	if (!err)
		err = make_neutral_chroma(output);
	if (!err)
		err = sdi_workers_new(config->threads, &output->workers);
	if (!err)
		err = open_port(output);
	if (err) {
		sdi_output_close(output);
		return err;
	}
	*out = output;
	return 0;
}

static void free_views(struct sdi_output_buffer *buffer)
{
	if (buffer->part[0] != buffer->frame)
		sdi_frame_free_lent(buffer->part[0]);
	sdi_frame_free_lent(buffer->part[1]);
}

void sdi_output_close(struct sdi_output *output)
{
	if (!output)
		return;
	free_views(&output->idle);
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++)
		free_views(&output->buffer[i]);
	for (size_t i = 0; i < ARRAY_SIZE(output->still); i++)
		free_views(&output->still[i]);
	sdi_waitset_close(&output->waitset);
	sdi_port_close(output->port);
	sdi_card_close(output->card);
	sdi_workers_free(output->workers);
	if (output->last_encoder != output->encoder)
		sdi_encoder_free(output->last_encoder);
	sdi_encoder_free(output->encoder);
	sdi_encoder_free(output->mute_encoder);
	sdi_pairing_free(&output->pairing);
	free(output->neutral);
	free(output);
}

struct sdi_card *sdi_output_card(const struct sdi_output *output)
{
	return output->card;
}

int sdi_output_fd(const struct sdi_output *output)
{
	return output->waitset.fd;
}

static uint64_t to_monotonic(const struct sdi_clock *clock, int clock_id, uint64_t when)
{
	if (clock_id == CLOCK_MONOTONIC)
		return when;
	if (clock_id == SDI_CARD_TICKS)
		return sdi_ticks_to_monotonic(clock, when);
	if (clock_id == CLOCK_REALTIME) {
		/* The two differ by whole seconds. */
		int64_t leap = (int64_t)(sdi_now(CLOCK_TAI) - sdi_now(CLOCK_REALTIME));

		when += (leap + SDI_NS_PER_SECOND / 2) / SDI_NS_PER_SECOND * SDI_NS_PER_SECOND;
	}
	return when + clock->monotonic_ns - clock->tai_ns;
}

int sdi_output_position_at(struct sdi_output *output, int clock_id, uint64_t when,
			   uint64_t *position)
{
	struct sdi_timebase base;
	int err;

	if (clock_id != CLOCK_MONOTONIC && clock_id != CLOCK_TAI && clock_id != CLOCK_REALTIME &&
	    clock_id != SDI_CARD_TICKS)
		return sdi_fail(-EINVAL,
				"use CLOCK_MONOTONIC, CLOCK_TAI, CLOCK_REALTIME or SDI_CARD_TICKS");
	if (when > (clock_id == SDI_CARD_TICKS ? SDI_MAX_SCHEDULE_TICKS : INT64_MAX))
		return sdi_fail(-ERANGE, "that time is too far away");
	err = sdi_timebase_read(output->card, &base);
	if (!err)
		*position = sdi_position_from_ns(
			&base, output->format, (int64_t)to_monotonic(&base.clock, clock_id, when));
	return err;
}
