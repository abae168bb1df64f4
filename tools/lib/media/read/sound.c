// SPDX-License-Identifier: MIT
#include <math.h>

#include <libavutil/audio_fifo.h>
#include <libswresample/swresample.h>

#include "lib/media/legacy.h"
#include "lib/media/read/sound.h"

/* A track's timestamps may wander this far before sound is cut or padded to follow them. */
#define TOLERANCE (SDI_AUDIO_RATE / 50)
/* A greater jump is a new time line, as where two transport streams were joined. */
#define MAX_JUMP (10 * SDI_AUDIO_RATE)

struct track {
	AVStream *stream;
	AVCodecContext *decoder;
	SwrContext *resampler;
	AVFrame *shape; /* what the resampler was set up for */
	AVAudioFifo *fifo;
	int channels;
	int64_t end; /* where the samples in the FIFO end, from the first picture */
	int64_t silence,
		skip; /* to put before the FIFO's samples, and to take from those to come */
	int64_t jumps; /* the sum of the breaks in its time line */
	bool started, ended;
};

struct sound {
	struct demux *demux;
	struct track tracks[SDI_AUDIO_CHANNELS];
	unsigned int track_count, channels;
	double origin;
	AVFrame *decoded;
	int32_t *scratch;
	unsigned int scratch_size;
	bool damaged;
};

static int add_track(struct sound *sound, AVStream *stream, bool quiet)
{
	struct track *track = &sound->tracks[sound->track_count++];

	track->stream = stream;
	track->channels = stream->codecpar->ch_layout.nb_channels;
	track->decoder = demux_decoder(sound->demux, stream);
	if (!track->decoder)
		return -1;
	track->fifo = av_audio_fifo_alloc(AV_SAMPLE_FMT_S32, track->channels, 4096);
	track->shape = av_frame_alloc();
	if (stream->codecpar->sample_rate != SDI_AUDIO_RATE && !quiet)
		cli_note("%s: converted: sound from %d Hz to 48000 Hz", demux_name(sound->demux),
			 stream->codecpar->sample_rate);
	sound->channels += track->channels;
	return track->fifo && track->shape ? 0 : fail_memory();
}

static int add_tracks(struct sound *sound, bool quiet)
{
	const AVFormatContext *file = demux_file(sound->demux);
	unsigned int limit = settings.channels == UNSET ? SDI_AUDIO_CHANNELS : settings.channels;
	unsigned int total = 0;

	for (unsigned int i = 0; i < file->nb_streams; i++) {
		const AVCodecParameters *codec = file->streams[i]->codecpar;

		if (codec->codec_type != AVMEDIA_TYPE_AUDIO || codec->ch_layout.nb_channels <= 0)
			continue;
		total += codec->ch_layout.nb_channels;
		if (sound->channels < limit && add_track(sound, file->streams[i], quiet) < 0)
			return -1;
	}
	if (total > limit && settings.channels == UNSET)
		return fail(
			"%s has %u channels of sound, and a stream carries %u: give --channels %u to take the first",
			demux_name(sound->demux), total, limit, limit);
	sound->channels = FFMIN(sound->channels, limit);
	return 0;
}

struct sound *sound_open(struct demux *demux, bool quiet)
{
	struct sound *sound = calloc(1, sizeof(*sound));

	if (sound)
		sound->decoded = av_frame_alloc();
	if (!sound || !sound->decoded) {
		tool_set_error("out of memory");
		free(sound);
		return NULL;
	}
	sound->demux = demux;
	if (add_tracks(sound, quiet) < 0) {
		sound_close(sound);
		return NULL;
	}
	return sound;
}

void sound_close(struct sound *sound)
{
	if (!sound)
		return;
	for (unsigned int i = 0; i < sound->track_count; i++) {
		struct track *track = &sound->tracks[i];

		avcodec_free_context(&track->decoder);
		swr_free(&track->resampler);
		av_frame_free(&track->shape);
		if (track->fifo)
			av_audio_fifo_free(track->fifo);
	}
	av_frame_free(&sound->decoded);
	av_free(sound->scratch);
	free(sound);
}

unsigned int sound_channels(const struct sound *sound)
{
	return sound->channels;
}

void sound_set_origin(struct sound *sound, double seconds)
{
	sound->origin = seconds;
}

bool sound_take_damage(struct sound *sound)
{
	bool damaged = sound->damaged;

	sound->damaged = false;
	return damaged;
}

static int32_t *scratch(struct sound *sound, const struct track *track, int64_t count)
{
	av_fast_malloc(&sound->scratch, &sound->scratch_size,
		       (count + 1) * track->channels * sizeof(*sound->scratch));
	return sound->scratch;
}

/* A broadcast track may go from stereo to 5.1 and back; it keeps the channels it began with. */
static int prepare_resampler(struct track *track, AVFrame *frame)
{
	AVFrame *shape = track->shape;
	AVChannelLayout other, *layout = &frame->ch_layout;
	int ret;

	if (track->resampler && shape->format == frame->format &&
	    shape->sample_rate == frame->sample_rate &&
	    shape->ch_layout.nb_channels == layout->nb_channels)
		return 0;
	av_channel_layout_default(&other, track->channels);
	swr_free(&track->resampler);
	ret = swr_alloc_set_opts2(&track->resampler,
				  layout->nb_channels == track->channels ? layout : &other,
				  AV_SAMPLE_FMT_S32, SDI_AUDIO_RATE, layout, frame->format,
				  frame->sample_rate, 0, NULL);
	shape->format = frame->format;
	shape->sample_rate = frame->sample_rate;
	shape->ch_layout.nb_channels = layout->nb_channels;
	return ret < 0 ? ret : swr_init(track->resampler);
}

/* Keep the track on its timestamps: exactly at the start, and roughly from then on. */
static int follow_time(struct sound *sound, struct track *track, const AVFrame *frame)
{
	double seconds = demux_seconds(track->stream, frame->best_effort_timestamp) - sound->origin;
	bool first = !track->started;
	int64_t gap;
	void *zeros;

	track->started = true;
	if (!(fabs(seconds) < 1e9))
		return 0;
	gap = llround(seconds * SDI_AUDIO_RATE) - track->jumps - track->end + track->skip -
	      swr_get_delay(track->resampler, SDI_AUDIO_RATE);
	if (!first && llabs(gap) <= TOLERANCE)
		return 0;
	if (!first && llabs(gap) > MAX_JUMP) {
		track->jumps += gap;
	} else if (gap <= 0) {
		track->skip -= gap;
	} else if (!av_audio_fifo_size(track->fifo)) {
		track->silence += gap;
		track->end += gap;
	} else {
		zeros = scratch(sound, track, gap);
		if (!zeros)
			return AVERROR(ENOMEM);
		memset(zeros, 0, gap * track->channels * sizeof(int32_t));
		track->end += gap;
		return av_audio_fifo_write(track->fifo, &zeros, (int)gap);
	}
	return 0;
}

/* With no @frame, take what the resampler still holds. */
static int queue_samples(struct sound *sound, struct track *track, const AVFrame *frame)
{
	int given = frame ? frame->nb_samples : 0;
	int count = swr_get_out_samples(track->resampler, given), skipped;
	int32_t *samples = scratch(sound, track, count);

	if (!samples)
		return AVERROR(ENOMEM);
	count = swr_convert(track->resampler, (uint8_t **)&samples, count,
			    frame ? (const uint8_t **)frame->extended_data : NULL, given);
	if (count < 0)
		return count;
	skipped = (int)FFMIN(track->skip, count);
	track->skip -= skipped;
	track->end += count - skipped;
	samples += (ptrdiff_t)skipped * track->channels;
	return av_audio_fifo_write(track->fifo, (void **)&samples, count - skipped);
}

/* One step of decoding. Returns 1 if there may be more, 0 if not for now, or -1. */
static int decode(struct sound *sound, struct track *track, double until)
{
	int ret = avcodec_receive_frame(track->decoder, sound->decoded);
	AVPacket *packet = NULL;

	if (ret >= 0) {
		ret = prepare_resampler(track, sound->decoded);
		if (ret >= 0)
			ret = follow_time(sound, track, sound->decoded);
		if (ret >= 0)
			ret = queue_samples(sound, track, sound->decoded);
	} else if (ret == AVERROR_EOF) {
		track->ended = true;
		ret = track->resampler ? queue_samples(sound, track, NULL) : 0;
	} else {
		ret = demux_read(sound->demux, track->stream, until, &packet);
		if (ret < 0 || ret == DEMUX_LATER)
			return ret < 0 ? -1 : 0;
		/* A packet that will not decode leaves a gap, which follow_time() fills. */
		ret = avcodec_send_packet(track->decoder, packet);
		av_packet_free(&packet);
		track->ended = ret == AVERROR_EOF;
		/* A stream that was joined in the middle starts with such packets. */
		sound->damaged |= ret < 0 && !track->ended && track->started;
		return !track->ended;
	}
	if (ret < 0)
		return fail("%s: cannot convert its sound: %s", demux_name(sound->demux),
			    av_err2str(ret));
	return !track->ended;
}

static int read_track(struct sound *sound, struct track *track, struct item *item,
		      unsigned int first_channel, double until)
{
	int wanted = (int)item->sample_count, silent, count, ret = !track->ended;
	int channels = FFMIN(track->channels, (int)(item->channels - first_channel));
	int32_t *samples;

	while (ret > 0 && track->silence + av_audio_fifo_size(track->fifo) < wanted)
		ret = decode(sound, track, until);
	if (ret < 0)
		return -1;
	samples = scratch(sound, track, wanted);
	if (!samples)
		return fail_memory();
	silent = (int)FFMIN(track->silence, wanted);
	track->silence -= silent;
	count = av_audio_fifo_read(track->fifo, (void **)&samples, wanted - silent);
	track->end += wanted - silent - count;

	for (int i = 0; i < count; i++) {
		int32_t *to = item->samples + (size_t)(silent + i) * item->channels + first_channel;

		/* The link has 24 bits. */
		for (int channel = 0; channel < channels; channel++)
			to[channel] = samples[i * track->channels + channel] & ~0xff;
	}
	return 0;
}

int sound_read(struct sound *sound, struct item *item, unsigned int count, double until)
{
	unsigned int channel = 0;

	if (item_new_audio(item, count, sound->channels) < 0)
		return -1;
	for (unsigned int i = 0; i < sound->track_count; i++) {
		if (read_track(sound, &sound->tracks[i], item, channel, until) < 0)
			return -1;
		channel += sound->tracks[i].channels;
	}
	return 0;
}
