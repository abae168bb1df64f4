// SPDX-License-Identifier: MIT
/* A media file as a source: its pictures at the format's rate, each with its sound and packets. */
#include <math.h>

#include <libavutil/imgutils.h>

#include "lib/media/filter/adapt.h"
#include "lib/media/read/clip.h"
#include "lib/media/read/extras.h"
#include "lib/media/read/sound.h"
#include "lib/media/legacy.h"
#include "lib/media/tags.h"
#include "lib/media/filter/upright.h"

/* In seconds: how far a file's tracks may lie apart, and the longest gap that is not a break. */
#define MAX_INTERLEAVE 1.5
#define MAX_GAP 10
/* And how far short of its stated length a whole file may end, besides its last picture. */
#define MAX_SHORTFALL 0.5

struct shot {
	AVFrame *image;
	double time; /* from the clip's start, with the breaks in its time line closed up */
	bool adapted;
};

struct clip {
	struct source base;
	const char *name;
	struct request wish;

	/* A file is opened again for all but its pictures, so that neither waits for the other. */
	struct demux *pictures, *side, *sound_file;
	AVStream *track;
	AVCodecContext *decoder;
	struct sound *sound;
	struct extras *extras;
	struct upright upright;
	struct adapter adapter;
	struct image_pool woven;

	struct shot now, next;
	AVFrame *v210_tags; /* set if packets of v210 can pass as they are */
	AVRational rate;
	double period; /* of the file's pictures */
	double origin; /* the file's time at our time 0 */
	double last_time;
	uint64_t decoded, given;
	uint64_t hold; /* pictures that a still lasts */
	bool one_for_one, weave, turned, ended, complained;
};

static bool is_picture_file(const struct clip *c)
{
	const char *kind = demux_file(c->pictures)->iformat->name;

	return !strcmp(kind, "image2") || strstr(kind, "_pipe");
}

static AVFrame *wrap_v210(const struct clip *c, const AVPacket *packet)
{
	const AVFrame *tags = c->v210_tags;
	AVFrame *image;

	if (!tags || !packet->buf || packet->size != v210_stride(tags->width) * tags->height)
		return NULL;
	image = av_frame_alloc();
	if (image)
		image->buf[0] = av_buffer_ref(packet->buf);
	if (!image || !image->buf[0] || av_frame_copy_props(image, tags) < 0) {
		av_frame_free(&image);
		return NULL;
	}
	image->format = PIXELS_V210;
	image->width = tags->width;
	image->height = tags->height;
	image->data[0] = packet->data;
	image->linesize[0] = v210_stride(tags->width);
	image->best_effort_timestamp = packet->pts;
	return image;
}

static void count_bad_picture(struct clip *c, int error)
{
	if (source_interrupted())
		return;
	if (c->decoded && !c->complained) {
		cli_note("%s: a picture is damaged or cut off (%s), and is left out", c->name,
			 av_err2str(error));
		c->complained = true;
	}
	/* A stream that was joined in the middle starts with what cannot be decoded. */
	c->base.context->damage.damaged += c->decoded > 0;
}

static void count_damage(struct clip *c, const char *what)
{
	if (!c->complained)
		cli_note("%s: %s", c->name, what);
	c->complained = true;
	c->base.context->damage.damaged++;
}

/* Returns 1, 0 at the end, or -1. */
static int decode(struct clip *c, struct shot *shot)
{
	shot->image = av_frame_alloc();
	while (shot->image) {
		int ret = avcodec_receive_frame(c->decoder, shot->image);
		AVPacket *packet = NULL;
		AVFrame *v210;

		if (ret >= 0 || ret == AVERROR_EOF)
			return ret >= 0;
		if (ret != AVERROR(EAGAIN))
			count_bad_picture(c, ret);
		if (demux_read(c->pictures, c->track, INFINITY, &packet) < 0)
			return -1;
		v210 = packet ? wrap_v210(c, packet) : NULL;
		ret = v210 ? 0 : avcodec_send_packet(c->decoder, packet);
		av_packet_free(&packet);
		if (v210) {
			av_frame_free(&shot->image);
			shot->image = v210;
			shot->adapted = true;
			return 1;
		}
		if (ret == AVERROR_EOF && source_interrupted())
			return 0;
		if (ret < 0 && ret != AVERROR_EOF)
			count_bad_picture(c, ret);
	}
	return fail_memory();
}

static void set_time(struct clip *c, struct shot *shot)
{
	double stamp = demux_seconds(c->track, shot->image->best_effort_timestamp);
	double due = c->decoded ? c->last_time + c->period : 0;

	shot->time = stamp - c->origin;
	if (!c->decoded || c->one_for_one ||
	    !(shot->time >= c->last_time && shot->time < due + MAX_GAP)) {
		shot->time = due;
		if (!isnan(stamp))
			c->origin = stamp - due;
	}
	c->last_time = shot->time;
}

/* What only the container knows. */
static void complete_tags(const struct clip *c, AVFrame *image)
{
	enum AVFieldOrder order = c->track->codecpar->field_order;

	image->sample_aspect_ratio =
		av_guess_sample_aspect_ratio(demux_file(c->pictures), c->track, image);
	if (image_fields(image) == FIELDS_NONE && order > AV_FIELD_PROGRESSIVE &&
	    (c->decoder->codec_descriptor->props & AV_CODEC_PROP_INTRA_ONLY))
		image_set_fields(image, order == AV_FIELD_TT || order == AV_FIELD_TB ?
						FIELDS_TOP_FIRST :
						FIELDS_BOTTOM_FIRST);
	tags_read(c->track->metadata, image);
}

static int turn_upright(struct clip *c, AVFrame **image)
{
	int ret = upright_turn(&c->upright, c->track, image);

	if (ret > 0 && !c->turned && !c->wish.quiet)
		cli_note("%s: converted: turned as its rotation tag says", c->name);
	c->turned |= ret > 0;
	return ret;
}

/* Decode into c->next, which stays empty at the end. */
static int look_ahead(struct clip *c)
{
	int ret;

	if (c->next.image || c->ended)
		return 0;
	ret = decode(c, &c->next);
	if (ret <= 0) {
		av_frame_free(&c->next.image);
		c->ended = true;
		if (ret || !c->decoded || source_interrupted())
			return ret;
		if (demux_dropped_part(c->pictures))
			count_damage(c, "it is cut off inside a picture, which is left out");
		else if (demux_shortfall(c->pictures, c->track) > c->period + MAX_SHORTFALL)
			count_damage(c, "it is cut off: it ends before the length that it states");
		return ret;
	}
	if (c->decoded && c->next.image->decode_error_flags)
		count_damage(c, "a picture is damaged, and its decoder has patched it");
	if (!c->next.adapted) {
		complete_tags(c, c->next.image);
		if (turn_upright(c, &c->next.image) < 0)
			return -1;
	}
	set_time(c, &c->next);
	c->decoded++;
	return 0;
}

static void step(struct clip *c)
{
	av_frame_free(&c->now.image);
	c->now = c->next;
	c->next = (struct shot){ 0 };
	extras_take_captions(c->extras, c->now.image);
}

/* Bring c->now to the picture that shows at @time. Returns 1, 0 past the clip's end, or -1. */
static int seek_to(struct clip *c, double time, double interval)
{
	double shorter = fmin(c->period, interval);
	/* Timestamps are rounded, in Matroska to milliseconds. */
	double slack = fabs(c->period - interval) < 1e-6 ? interval / 2 : shorter / 8;

	while (time >= c->now.time + shorter / 2) {
		if (look_ahead(c) < 0)
			return -1;
		if (!c->next.image || c->next.time > time + slack)
			break;
		step(c);
	}
	if (c->ended && time + interval / 2 >= c->now.time + c->period && c->given >= c->hold)
		return 0;
	if (!c->now.adapted && adapt_to_format(&c->adapter, &c->now.image, c->base.format) < 0)
		return -1;
	c->now.adapted = true;
	return 1;
}

/* Take the second field from a later picture. Interlaced formats have no 4:2:0. */
static int weave(struct clip *c, AVFrame **image, const AVFrame *later)
{
	const AVFrame *fields[2] = { *image, later };
	AVFrame *both = image_new(&c->woven, later->format, later->width, later->height);

	if (!both || av_frame_copy_props(both, later) < 0) {
		av_frame_free(&both);
		return fail_memory();
	}
	for (int i = 0; i < 4 && both->data[i]; i++)
		for (ptrdiff_t field = 0; field < 2; field++)
			av_image_copy_plane(
				both->data[i] + field * both->linesize[i], 2 * both->linesize[i],
				fields[field]->data[i] + field * fields[field]->linesize[i],
				2 * fields[field]->linesize[i], both->linesize[i],
				both->height / 2);
	av_frame_free(image);
	*image = both;
	return 0;
}

static int read_picture(struct clip *c, struct item *item, double time, double interval)
{
	int ret = seek_to(c, time, c->weave ? interval / 2 : interval);

	AVFrame *image;

	if (ret <= 0)
		return ret;
	image = av_frame_clone(c->now.image);
	if (!image)
		return fail_memory();
	ret = c->weave ? seek_to(c, time + interval / 2, interval / 2) : 0;
	if (ret > 0 && c->now.image->data[0] != image->data[0])
		ret = weave(c, &image, c->now.image);
	if (ret >= 0)
		ret = image_to_item(image, item);
	av_frame_free(&image);
	return ret < 0 ? ret : 1;
}

static int clip_read(struct source *source, struct item *item)
{
	struct clip *c = (struct clip *)source;
	double interval = c->one_for_one ? c->period : 1 / av_q2d(format_rate(source->format));
	double time = (double)c->given * interval, file_time;
	uint64_t number = c->wish.first + c->given;
	int ret;

	item->format = source->format;
	ret = read_picture(c, item, time, interval);
	if (ret <= 0)
		return ret;
	c->given++;
	file_time = c->origin + time;
	if (sound_read(c->sound, item, sdi_audio_picture_samples(item->format, number),
		       (c->sound_file ? time : file_time) + MAX_INTERLEAVE) < 0 ||
	    extras_read(c->extras, item, number, file_time + interval / 2,
			file_time + (c->side ? MAX_INTERLEAVE : 0)) < 0)
		return -1;
	if (sound_take_damage(c->sound) && !source_interrupted())
		count_damage(c, "some sound is damaged, and is left out");
	return 1;
}

static void clip_close(struct source *source)
{
	struct clip *c = (struct clip *)source;

	av_frame_free(&c->now.image);
	av_frame_free(&c->next.image);
	av_frame_free(&c->v210_tags);
	avcodec_free_context(&c->decoder);
	sound_close(c->sound);
	extras_close(c->extras);
	demux_close(c->pictures);
	demux_close(c->side);
	demux_close(c->sound_file);
	upright_free(&c->upright);
	adapter_free(&c->adapter);
	image_pool_free(&c->woven);
}

static int open_side(struct clip *c)
{
	struct demux *side = c->pictures;

	if (demux_is_file(side) && demux_file(side)->nb_streams > 1) {
		c->side = demux_open(c->name);
		side = c->side;
	}
	c->extras = side ? extras_open(side) : NULL;
	if (c->extras && settings.sound) {
		c->sound_file = demux_open(settings.sound);
		side = c->sound_file;
	}
	c->sound = c->extras && side ? sound_open(side, c->wish.quiet) : NULL;
	if (c->sound && c->sound_file && !sound_channels(c->sound) && settings.channels)
		return fail("--sound: %s has no sound", settings.sound);
	return c->sound ? 0 : -1;
}

static int open_tracks(struct clip *c)
{
	AVFormatContext *file;
	int index;

	c->pictures = demux_open(c->name);
	if (!c->pictures)
		return -1;
	file = demux_file(c->pictures);
	index = av_find_best_stream(file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
	/* A sleeve picture would cut the music down to one picture's worth. */
	if (index < 0 || file->streams[index]->disposition & AV_DISPOSITION_ATTACHED_PIC)
		return fail("%s has no pictures; sound alone can join an input with --sound",
			    c->name);
	c->track = file->streams[index];
	c->rate = av_guess_frame_rate(file, c->track, NULL);
	if (c->rate.num <= 0 || c->rate.den <= 0)
		c->rate = (AVRational){ 25, 1 };
	c->period = 1 / av_q2d(c->rate);
	c->decoder = demux_decoder(c->pictures, c->track);
	return c->decoder ? open_side(c) : -1;
}

static void choose_format(struct clip *c)
{
	const struct sdi_format *recorded = tags_read(c->track->metadata, c->now.image);

	c->base.format = c->wish.format ? c->wish.format : recorded;
	if (!c->base.format)
		c->base.format = adapt_choose_format(c->now.image, c->rate);
	/* A key is for single links. */
	if (settings.key && !c->wish.format)
		sdi_format_find(sdi_format_width(c->base.format), sdi_format_height(c->base.format),
				sdi_format_scan(c->base.format), sdi_format_rate(c->base.format),
				SDI_SAMPLING_YCBCR422, 10, &c->base.format);
}

/*
 * A clip keeps its length, so pictures are repeated or dropped. But pictures in files of their own
 * have no rate, and a silent clip that is asked for untouched has no sound to fall out of step.
 */
static void choose_timing(struct clip *c)
{
	const struct sdi_format *format = c->base.format;
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	bool progressive = image_fields(c->now.image) == FIELDS_NONE;
	double rate = av_q2d(format_rate(format)), own = av_q2d(c->rate);
	bool same_rate = fabs(own / rate - 1) < 0.0003;
	bool untouched = adapt_is_native(c->now.image, format) && !sound_channels(c->sound) &&
			 (same_rate || (c->wish.format && !c->wish.in_list && !settings.retime));

	c->one_for_one = is_picture_file(c) || untouched;
	c->weave = interlaced && progressive && !same_rate && !c->one_for_one;
	if (same_rate)
		c->period = 1 / rate;
	if (c->weave && fabs(own / (2 * rate) - 1) < 0.0003 && !c->wish.quiet)
		cli_note("%s: converted: each picture to one field", c->name);
	else if (!same_rate && !is_picture_file(c) && !c->wish.quiet)
		cli_note("%s: converted: %.5g to %.5g %s a second, %s", c->name, own,
			 c->weave ? 2 * rate : rate, c->weave ? "fields" : "pictures",
			 c->one_for_one ? "by a change of speed; --retime keeps the length" :
					  "by repeating or dropping");
	extras_start(c->extras, format, same_rate ? format_rate(format) : c->rate,
		     same_rate && c->now.image->height == (int)sdi_format_height(format) &&
			     progressive != interlaced);
}

/* The first picture shows whether the decoder would only unpack what libsdi can read packed. */
static int allow_v210(struct clip *c)
{
	const uint8_t *decoded = c->now.image->data[0];

	if (c->decoder->codec_id != AV_CODEC_ID_V210 || c->weave || c->turned ||
	    !(c->wish.takes_v210 || c->wish.wants_v210))
		return 0;
	if (seek_to(c, 0, c->period) < 0)
		return -1;
	if (c->now.image->data[0] == decoded)
		c->v210_tags = av_frame_clone(c->now.image);
	return 0;
}

static int start(struct clip *c)
{
	if (open_tracks(c) < 0 || look_ahead(c) < 0)
		return -1;
	if (!c->next.image)
		return fail("%s has no picture that can be decoded", c->name);
	step(c);
	sound_set_origin(c->sound, c->sound_file ? NAN : c->origin);
	choose_format(c);
	choose_timing(c);
	if (is_picture_file(c) && demux_is_file(c->pictures) && look_ahead(c) < 0)
		return -1;
	if (c->ended)
		c->hold = duration_pictures(&c->wish.hold, c->base.format);
	c->base.channels = sound_channels(c->sound);
	return allow_v210(c);
}

int clip_open(struct source_context *context, const char *name, const struct request *request,
	      struct source **source)
{
	struct clip *c = source_new(sizeof(*c), context, NULL, clip_read, clip_close);

	if (!c)
		return fail_memory();
	*source = &c->base;
	c->name = name;
	c->wish = *request;
	c->adapter.name = request->quiet ? NULL : name;
	return start(c);
}
