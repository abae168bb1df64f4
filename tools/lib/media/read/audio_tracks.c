// SPDX-License-Identifier: MIT
/* A file's audio tracks, side by side in their order, at 48 kHz and through --audio-filter. */
#include <libavutil/avstring.h>
#include <libavutil/fifo.h>

#include "lib/media/filter/audio.h"
#include "lib/media/read/audio_tracks.h"
#include "lib/media/read/decoder.h"

/* What libswresample can take, and so what --audio-filter can be given. */
#define MAX_CHANNELS 64
/* In samples: how far timestamps may wander before audio is cut or padded, and their rounding. */
#define TOLERANCE (SDI_AUDIO_RATE / 50)
#define ROUNDING (SDI_AUDIO_RATE / 500)
#define MAX_FILTER_DELAY_SECONDS 60

/* Positions count samples at 48 kHz from the first picture. */
struct audio_track {
	struct decoder decoder;
	int index; /* in the file */
	int first_channel, room; /* its place among the channels of all tracks */
	AVChannelLayout layout; /* of what it puts there */
	int64_t origin;

	AVFrame *decoded; /* waits for the converter, unless it is empty */
	AVFrame *shape; /* the properties of the frames that the converter takes */
	struct audio_filter converter;
	int64_t start; /* the position of the first sample that the converter was given */
	AVFrame *converted;
	int64_t position; /* of the converted frame */
	struct sdi_st337 bursts[MAX_CHANNELS / 2];
	bool starved, ended;
};

struct audio_tracks {
	struct report *report;
	struct audio_track tracks[MAX_CHANNELS];
	int track_count;
	int width; /* the channels of all tracks */
	unsigned int channels; /* of the result */
	int64_t position; /* up to which the tracks have been joined */
	struct audio_filter filter;
	AVFrame *frame;
	bool cut; /* --channels leaves some out */
	struct sdi_st337 bursts[SDI_AUDIO_CHANNELS / 2];

	/* Data goes around a filter that could change it. */
	AVFifo *bypass; /* rows of all channels, which are zero where they hold PCM; or NULL */
	struct sdi_st337 bypass_bursts[MAX_CHANNELS / 2];
	uint64_t blocked; /* mask of the channels that the filter has put other audio on */
};

/* The mask of the channels that hold ST 337 data in @count rows of @width. */
static uint64_t find_data(struct sdi_st337 *bursts, const int32_t *rows, int count, int width)
{
	uint64_t mask = 0;

	for (int i = 0; i < FFMIN(width, MAX_CHANNELS); i += 2)
		mask |= (uint64_t)sdi_st337_scan(&bursts[i / 2], rows + i,
						 i + 1 < width ? rows + i + 1 : NULL, width, count)
			<< i;
	return mask;
}

/* Only layouts with plain speaker positions can be mixed. */
static AVChannelLayout plain_layout(const AVChannelLayout *layout)
{
	AVChannelLayout plain = *layout;

	if (layout->order != AV_CHANNEL_ORDER_NATIVE)
		av_channel_layout_default(&plain, layout->nb_channels);
	return plain;
}

static int add_track(struct audio_tracks *a, struct timeline *timeline, struct demux *demux,
		     AVStream *stream)
{
	struct audio_track *track = &a->tracks[a->track_count++];

	track->index = stream->index;
	track->layout = plain_layout(&stream->codecpar->ch_layout);
	track->first_channel = a->width;
	track->room = track->layout.nb_channels;
	a->width += track->room;
	track->decoded = av_frame_alloc();
	track->shape = av_frame_alloc();
	track->converted = av_frame_alloc();
	if (!track->decoded || !track->shape || !track->converted)
		return tool_fail_memory();
	return decoder_open(&track->decoder, timeline, demux, stream);
}

static void describe_joined(const struct audio_tracks *a, AVFrame *frame)
{
	av_frame_unref(frame);
	frame->format = AV_SAMPLE_FMT_S32;
	frame->sample_rate = SDI_AUDIO_RATE;
	if (a->track_count == 1)
		frame->ch_layout = a->tracks[0].layout;
	else
		av_channel_layout_default(&frame->ch_layout, a->width);
}

/* Returns the number of channels that come out of @graph, or -errno. */
static int open_filter(struct audio_tracks *a, const char *graph)
{
	int ret;

	a->frame = av_frame_alloc();
	if (!a->frame)
		return tool_fail_memory();
	describe_joined(a, a->frame);
	ret = audio_filter_open(&a->filter, a->frame, graph);
	if (ret < 0)
		return tool_fail(ret, "--audio-filter, on the %d channels of %s: %s", a->width,
				 a->report->name, tool_error());
	/* A lone channelmap only moves samples, so it may move data too. */
	if (!av_strstart(graph, "channelmap", NULL) || strpbrk(graph, ",;")) {
		a->bypass = av_fifo_alloc2(1, a->width * sizeof(int32_t), AV_FIFO_FLAG_AUTO_GROW);
		if (!a->bypass)
			return tool_fail_memory();
		av_fifo_auto_grow_limit(a->bypass, SIZE_MAX);
	}
	return (int)a->filter.channels;
}

int audio_tracks_open(struct timeline *timeline, struct demux *demux, struct audio_tracks **audio)
{
	const struct source_context *context = demux->report->context;
	const char *graph = context->config->audio_filter;
	int wanted = context->common->channels, total = 0, ret = 0;
	int limit = wanted == UNSET ? SDI_AUDIO_CHANNELS : wanted;
	struct audio_tracks *a = calloc(1, sizeof(*a));

	*audio = a;
	if (!a)
		return tool_fail_memory();
	a->report = demux->report;
	for (unsigned int i = 0; !ret && i < demux->file->nb_streams; i++) {
		AVStream *stream = demux->file->streams[i];

		if (stream->codecpar->codec_type != AVMEDIA_TYPE_AUDIO)
			continue;
		a->cut = !limit;
		if (!limit)
			break;
		if (stream->codecpar->ch_layout.nb_channels <= 0) {
			report_drop_track(
				a->report,
				"audio track %u has no audio near the start, and is left out", i);
			continue;
		}
		total += FFMIN(stream->codecpar->ch_layout.nb_channels, UINT16_MAX);
		if (a->width < (graph ? MAX_CHANNELS : limit))
			ret = add_track(a, timeline, demux, stream);
	}
	if (ret < 0)
		return ret;
	if (graph && total > MAX_CHANNELS)
		return tool_fail(-E2BIG, "%s has %d channels of audio, and --audio-filter takes %d",
				 a->report->name, total, MAX_CHANNELS);
	if (graph && total)
		total = open_filter(a, graph);
	else if (graph)
		report_once(a->report, "--audio-filter has no audio to work on");
	if (total < 0)
		return total;
	if (total > limit && wanted == UNSET)
		return tool_fail(
			-E2BIG,
			"%s has %d channels of audio, and a stream carries %d: give --channels %d to take the first",
			a->report->name, total, limit, limit);
	/* The last track may grow into the channels that --channels leaves free. */
	if (!graph && total && total < wanted) {
		a->tracks[a->track_count - 1].room += wanted - total;
		total = wanted;
	}
	a->cut |= total > limit;
	a->channels = FFMIN(total, limit);
	return 0;
}

void audio_tracks_close(struct audio_tracks *a)
{
	if (!a)
		return;
	for (int i = 0; i < a->track_count; i++) {
		decoder_close(&a->tracks[i].decoder);
		audio_filter_close(&a->tracks[i].converter);
		av_frame_free(&a->tracks[i].decoded);
		av_frame_free(&a->tracks[i].shape);
		av_frame_free(&a->tracks[i].converted);
	}
	audio_filter_close(&a->filter);
	av_frame_free(&a->frame);
	av_fifo_freep2(&a->bypass);
	free(a);
}

unsigned int audio_tracks_channels(const struct audio_tracks *a)
{
	return a->channels;
}

/* The position that follows all that the converter has been given. */
static int64_t due(const struct audio_track *track)
{
	return track->start + av_rescale(track->converter.pushed, SDI_AUDIO_RATE,
					 FFMAX(track->shape->sample_rate, 1));
}

/* Where the decoded frame goes. Timestamps count exactly at the start, and roughly from then on. */
static int64_t decoded_position(const struct audio_track *track)
{
	int64_t time = track->decoded->best_effort_timestamp, position;

	if (time == AV_NOPTS_VALUE)
		return due(track);
	position = av_rescale(time - track->origin, SDI_AUDIO_RATE, AV_TIME_BASE);
	if (!track->shape->sample_rate ||
	    llabs(position - due(track)) > (track->decoder.resync ? ROUNDING : TOLERANCE))
		return position;
	return due(track);
}

static void report_changes(const struct audio_track *track, const AVFrame *frame)
{
	struct report *report = track->decoder.report;
	const AVFrame *old = track->shape;
	int channels = frame->ch_layout.nb_channels;

	if (old->sample_rate && frame->sample_rate != old->sample_rate)
		report_note(report, "audio track %d changes from %d Hz to %d Hz", track->index,
			    old->sample_rate, frame->sample_rate);
	if (frame->sample_rate != SDI_AUDIO_RATE)
		report_once(report, "converted: audio from %d Hz to 48000 Hz", frame->sample_rate);
	if (old->sample_rate && channels != old->ch_layout.nb_channels)
		report_note(report, "audio track %d changes from %d to %d channels", track->index,
			    old->ch_layout.nb_channels, channels);
	if (channels > track->room)
		report_once(
			report,
			"converted: %d channels are mixed down to %d; --channels can make room for those of the last track",
			channels, track->layout.nb_channels);
}

/* Resampled or mixed data would be loud noise, so it is silenced first. Only PCM codecs pass it. */
static int push_decoded(struct audio_track *track)
{
	AVFrame *frame = track->decoded;
	int width = frame->ch_layout.nb_channels, total = width * frame->nb_samples;
	int size = av_get_bytes_per_sample(frame->format);
	const struct report *report = track->decoder.report;
	uint64_t data = 0;

	if ((frame->sample_rate == SDI_AUDIO_RATE && width == track->layout.nb_channels) ||
	    (frame->format != AV_SAMPLE_FMT_S16 && frame->format != AV_SAMPLE_FMT_S32) ||
	    width > MAX_CHANNELS)
		return audio_filter_push(&track->converter, frame);
	for (int at = 0; at < total; at += width) {
		int32_t row[MAX_CHANNELS];

		for (int i = 0; i < width; i++)
			row[i] = size == 2 ? ((int16_t *)frame->data[0])[at + i] * 65536 :
					     ((int32_t *)frame->data[0])[at + i];
		data |= find_data(track->bursts, row, 1, width);
	}
	if (data && av_frame_make_writable(frame) < 0)
		return tool_fail_memory();
	for (int at = 0; data && at < total; at++)
		if (data >> at % width & 1)
			memset(frame->data[0] + (size_t)at * size, 0, size);
	drop(report->context->common, PART_NON_PCM, !!data,
	     "%s: the ST 337 data in audio track %d cannot be resampled or mixed, so it is silent",
	     report->name, track->index);
	return audio_filter_push(&track->converter, frame);
}

/* Start converting a run of frames that have one shape and no gap. */
static int start_run(struct audio_track *track)
{
	const AVFrame *frame = track->decoded;
	int channels = frame->ch_layout.nb_channels, ret;
	int64_t position = decoded_position(track);
	char mix[512] = "aformat=channel_layouts=";

	report_changes(track, frame);
	if (track->shape->sample_rate && position < due(track))
		report_once(track->decoder.report,
			    "audio that overlaps in time is cut to keep sync");
	else if (position > due(track) + TOLERANCE && track->shape->sample_rate)
		report_once(track->decoder.report, "a gap in its audio is filled with silence");
	if (channels > track->layout.nb_channels && channels <= track->room)
		track->layout = frame->ch_layout;
	av_channel_layout_describe(&track->layout, mix + strlen(mix), sizeof(mix) - strlen(mix));

	track->start = track->position = position;
	track->shape->format = frame->format;
	track->shape->sample_rate = frame->sample_rate;
	track->shape->ch_layout = frame->ch_layout;
	ret = audio_filter_open(&track->converter, frame,
				channels == track->layout.nb_channels ? NULL : mix);
	return ret < 0 ? ret : push_decoded(track);
}

/* Give the converter a frame, or end its run. Returns 0, or -errno as timeline_read() does. */
static int feed(struct audio_track *track, int64_t until)
{
	AVFrame *frame = track->decoded;
	const AVFrame *shape = track->shape;
	int ret = frame->nb_samples ? 1 : decoder_read(&track->decoder, until, frame);
	AVChannelLayout layout = plain_layout(&frame->ch_layout);

	if (ret < 0)
		return ret;
	if (!ret) {
		track->ended = !track->converter.graph;
		return track->ended ? 0 : audio_filter_push(&track->converter, NULL);
	}
	av_channel_layout_uninit(&frame->ch_layout);
	frame->ch_layout = layout;
	if (track->origin == AV_NOPTS_VALUE)
		track->origin = frame->best_effort_timestamp;
	if (!track->converter.graph)
		ret = start_run(track);
	else if (frame->format == shape->format && frame->sample_rate == shape->sample_rate &&
		 !av_channel_layout_compare(&layout, &shape->ch_layout) &&
		 decoded_position(track) == due(track))
		ret = push_decoded(track);
	else
		return audio_filter_push(&track->converter, NULL);
	track->decoder.resync = false;
	/* A damaged header may claim a rate or a layout that cannot be converted. */
	if (ret == -EINVAL) {
		report_damage(track->decoder.report, DAMAGE_AUDIO,
			      "some audio cannot be converted, and is left out");
		av_frame_unref(frame);
		return 0;
	}
	return ret;
}

/* Replace the converted frame with the next one. Returns as timeline_read(). */
static int convert_next(struct audio_track *track, int64_t until)
{
	int ret = 0;

	track->position += track->converted->nb_samples;
	av_frame_unref(track->converted);
	while (!ret && !track->ended) {
		ret = track->converter.graph ?
			      audio_filter_pull(&track->converter, track->converted, 0) :
			      -EAGAIN;
		if (!ret)
			audio_filter_close(&track->converter);
		else if (ret == -EAGAIN)
			ret = feed(track, until);
	}
	return ret;
}

/* Copy the track's samples for the positions from @from into @count rows of @width channels. */
static int read_track(struct audio_track *track, int64_t from, int32_t *rows, int count, int width)
{
	int64_t until = av_rescale(from + count, AV_TIME_BASE, SDI_AUDIO_RATE);
	const AVFrame *frame = track->converted;
	int ret;

	until = track->origin == AV_NOPTS_VALUE ? TIMELINE_WAIT : until + track->origin;
	do {
		int64_t end = FFMIN(track->position + frame->nb_samples, from + count);
		int stride = frame->ch_layout.nb_channels;
		int channels = FFMIN(stride, width - track->first_channel);

		for (int64_t i = FFMAX(track->position, from); i < end; i++)
			memcpy(rows + (i - from) * width + track->first_channel,
			       (const int32_t *)frame->data[0] + (i - track->position) * stride,
			       channels * sizeof(*rows));
		if (end == from + count && frame->nb_samples)
			return 0;
		ret = convert_next(track, until);
		if (ret > 0 && track->starved && FFMAX(track->position, 0) < from)
			report_once(track->decoder.report,
				    "audio that lies too far behind its pictures is left out");
		track->starved = ret == -EAGAIN;
	} while (ret > 0);
	return ret == -EAGAIN ? 0 : ret;
}

static int join_tracks(struct audio_tracks *a, int32_t *rows, int count, int width)
{
	int ret = 0;

	for (int i = 0; !ret && i < a->track_count; i++)
		ret = read_track(&a->tracks[i], a->position, rows, count, width);
	a->position += count;
	return ret;
}

/* Move the data out of the rows that the filter is about to get. */
static int set_data_aside(struct audio_tracks *a, int32_t *rows, int count)
{
	uint64_t data = find_data(a->bypass_bursts, rows, count, a->width);

	for (; count--; rows += a->width) {
		int32_t aside[MAX_CHANNELS] = { 0 };

		for (int i = 0; data && i < a->width; i++)
			if (data >> i & 1)
				FFSWAP(int32_t, aside[i], rows[i]);
		if (av_fifo_write(a->bypass, aside, 1) < 0)
			return tool_fail_memory();
	}
	return 0;
}

/* Data returns to its own channels, if the filter has kept them and left them silent. */
static void put_data_back(struct audio_tracks *a, struct item *item)
{
	int32_t aside[MAX_CHANNELS], *row = item->samples;
	bool lost = false;

	for (unsigned int n = 0; n < item->sample_count && av_fifo_read(a->bypass, aside, 1) >= 0;
	     n++, row += a->channels) {
		for (int i = 0; i < a->width; i++) {
			if (!aside[i])
				continue;
			if ((int)a->filter.channels != a->width || i >= (int)a->channels || row[i])
				a->blocked |= UINT64_C(1) << i;
			if (a->blocked >> i & 1)
				lost = true;
			else
				row[i] = aside[i];
		}
	}
	drop(a->report->context->common, PART_NON_PCM, lost,
	     "%s: --audio-filter leaves no place for its ST 337 data; only channelmap can move that",
	     a->report->name);
}

static int feed_filter(struct audio_tracks *a, int count)
{
	bool ended = true;
	int ret;

	for (int i = 0; i < a->track_count; i++)
		ended &= a->tracks[i].ended;
	if (ended)
		return audio_filter_push(&a->filter, NULL);
	describe_joined(a, a->frame);
	a->frame->nb_samples = count;
	if (av_frame_get_buffer(a->frame, 0) < 0)
		return tool_fail_memory();
	memset(a->frame->data[0], 0, a->frame->linesize[0]);
	ret = join_tracks(a, (int32_t *)a->frame->data[0], count, a->width);
	if (!ret && a->bypass)
		ret = set_data_aside(a, (int32_t *)a->frame->data[0], count);
	return ret < 0 ? ret : audio_filter_push(&a->filter, a->frame);
}

/* A filter that looks ahead is fed ahead of the pictures, so that it delays nothing. */
static int read_filtered(struct audio_tracks *a, struct item *item)
{
	int64_t limit = a->position + (int64_t)MAX_FILTER_DELAY_SECONDS * SDI_AUDIO_RATE;
	int count = (int)item->sample_count, ret;

	while ((ret = audio_filter_pull(&a->filter, a->frame, count)) == -EAGAIN) {
		if (a->position > limit)
			return tool_fail(-EINVAL, "--audio-filter gives nothing for %d s of audio",
					 MAX_FILTER_DELAY_SECONDS);
		ret = feed_filter(a, count);
		if (ret < 0)
			return ret;
	}
	for (size_t i = 0; ret > 0 && i < (size_t)a->frame->nb_samples; i++)
		memcpy(item->samples + i * a->channels,
		       (const int32_t *)a->frame->data[0] + i * a->filter.channels,
		       a->channels * sizeof(int32_t));
	if (a->bypass)
		put_data_back(a, item);
	return ret < 0 ? tool_fail(ret, "--audio-filter: %s", tool_error()) : 0;
}

int audio_tracks_read(struct audio_tracks *a, int64_t origin, struct item *item, unsigned int count)
{
	int ret = item_new_audio(item, count, a->channels);

	drop(a->report->context->common, PART_AUDIO_CHANNELS, a->cut,
	     "%s has more than the channels that --channels asks for", a->report->name);
	if (ret < 0 || !a->channels)
		return ret;
	for (int i = 0; !a->position && i < a->track_count; i++)
		a->tracks[i].origin = origin;
	ret = a->filter.graph ? read_filtered(a, item) :
				join_tracks(a, item->samples, (int)count, (int)a->channels);
	/* The link has 24 bits. */
	for (size_t i = 0; i < (size_t)count * a->channels; i++)
		item->samples[i] &= ~0xff;
	item->status.non_pcm = find_data(a->bursts, item->samples, (int)count, (int)a->channels);
	return ret;
}
