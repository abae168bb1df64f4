// SPDX-License-Identifier: MIT
/* libsdi's test pictures as a source, with sound to match. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <sdi/pattern.h>

#include "lib/media/filter/adapt.h"
#include "lib/pipeline/source.h"

#define TONE_PERIOD 48 /* samples: 1 kHz */
#define TONE_PEAK (0.1 * (1 << 23)) /* -20 dBFS, the alignment level of RP 155 */
/* A prime that no ring of buffers here is a multiple of, so that a stale buffer shows. */
#define FEW_PICTURES 5

struct pattern {
	struct source base;
	enum sdi_pattern pattern;
	uint64_t first, given, length;
	struct image_pool pool;
	struct adapter adapter;
	AVFrame *kept[FEW_PICTURES];
	struct sdi_picture planar; /* where X'Y'Z' is drawn */
};

static uint64_t pictures_a_second(const struct sdi_format *format)
{
	return span_pictures(&(struct span){ .seconds = 1 }, format);
}

/* The first picture that starts in each second, as libsdi has it. */
static bool flashes(const struct pattern *p)
{
	struct sdi_rate rate = sdi_format_rate(p->base.format);

	return p->given * rate.den % rate.num < rate.den;
}

/* Patterns are drawn planar, in the order Y', Z', X'. */
static void pack_xyz(const struct sdi_picture *planar, AVFrame *image)
{
	for (int component = 0; component < 3; component++) {
		int plane = (component + 2) % 3;

		for (ptrdiff_t y = 0; y < image->height; y++) {
			const uint16_t *from =
				(void *)((char *)planar->data[plane] + y * planar->stride[plane]);
			uint16_t *to = (uint16_t *)(image->data[0] + y * image->linesize[0]);

			for (int x = 0; x < image->width; x++)
				to[3 * x + component] = from[x] << 4;
		}
	}
}

static int draw(struct pattern *p, AVFrame **image)
{
	const struct sdi_format *format = p->base.format;
	struct sdi_picture picture;
	bool xyz = sdi_format_sampling(format) == SDI_SAMPLING_XYZ;

	*image = image_new(&p->pool, format_pixels(format), (int)sdi_format_width(format),
			   (int)sdi_format_height(format));
	if (!*image)
		return fail_memory();
	if (xyz && !p->planar.data[0] && sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &p->planar))
		return fail_sdi();
	picture = xyz ? p->planar : image_picture(*image);
	if (sdi_pattern_draw(p->pattern, format, p->given, settings.seed, &picture) < 0)
		return fail_sdi();
	if (xyz)
		pack_xyz(&picture, *image);
	image_tag(*image, format);
	return settings.key ? adapt_to_format(&p->adapter, image, format) : 0;
}

/* Where a picture that will come again is kept; NULL if it will not. */
static AVFrame **kept_picture(struct pattern *p)
{
	switch (p->pattern) {
	case SDI_PATTERN_BLACK:
	case SDI_PATTERN_BARS:
		return &p->kept[0];
	case SDI_PATTERN_FLASH:
		return &p->kept[flashes(p)];
	case SDI_PATTERN_NOISE:
		return settings.few_pictures ? &p->kept[p->given % FEW_PICTURES] : NULL;
	default:
		return NULL;
	}
}

/* The finaliser of SplitMix64. */
static uint64_t scramble(uint64_t x)
{
	x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
	return x ^ x >> 31;
}

static int add_sound(const struct pattern *p, struct item *item)
{
	uint64_t start = sdi_audio_picture_start(item->format, p->first + p->given);
	uint64_t seed = scramble(settings.seed + 1ULL);
	int32_t *to;

	if (item_new_sound(item, sdi_audio_picture_samples(item->format, p->first + p->given),
			   p->base.channels) < 0)
		return -1;
	if (p->pattern == SDI_PATTERN_BLACK || (p->pattern == SDI_PATTERN_FLASH && !flashes(p)))
		return 0;
	to = item->samples;
	for (uint64_t n = start; to && n < start + item->sample_count; n++) {
		double phase = 2 * M_PI * (double)(n % TONE_PERIOD) / TONE_PERIOD;
		int32_t tone = (int32_t)lround(TONE_PEAK * sin(phase)) * 256;

		for (unsigned int channel = 0; channel < item->channels; channel++) {
			uint64_t noise = scramble(seed + n * SDI_AUDIO_CHANNELS + channel);

			*to++ = p->pattern == SDI_PATTERN_NOISE ? (int32_t)(noise & 0xffffff00) :
								  tone;
		}
	}
	return 0;
}

static int pattern_read(struct source *source, struct item *item)
{
	struct pattern *p = (struct pattern *)source;
	AVFrame **kept = kept_picture(p);

	if (p->given == p->length)
		return 0;
	item->format = source->format;
	if (!(kept && *kept) && draw(p, kept ? kept : &item->image) < 0)
		return -1;
	if (kept)
		item->image = av_frame_clone(*kept);
	if (!item->image)
		return fail_memory();
	if (add_sound(p, item) < 0)
		return -1;
	p->given++;
	return 1;
}

static void pattern_close(struct source *source)
{
	struct pattern *p = (struct pattern *)source;

	for (size_t i = 0; i < ARRAY_SIZE(p->kept); i++)
		av_frame_free(&p->kept[i]);
	sdi_picture_free(&p->planar);
	adapter_free(&p->adapter);
	image_pool_free(&p->pool);
	free(p);
}

/* One that fills the streams given. A test of the link puts picture on all eight. */
static const char *default_format(enum sdi_pattern pattern)
{
	switch (settings.key ? 1 : av_popcount(settings.streams)) {
	case 1:
		return "1080p30";
	case 2:
		return "1080p60";
	case 4:
		return "1080p60:rgb-12";
	default:
		return settings.few_pictures && pattern == SDI_PATTERN_NOISE ? "2160p30:rgb-12" :
									       "2160p30";
	}
}

static bool faults_need_sound(void)
{
	for (unsigned int i = 0; i < settings.stream.fault_count; i++)
		if (av_match_name(settings.stream.faults[i].kind,
				  "ecc,audio-parity,block-number,cadence,audio-place"))
			return true;
	return false;
}

/* One frame, or as many as bring the last fault. */
static uint64_t least_frames(void)
{
	uint64_t frames = 1;

	for (unsigned int i = 0; i < settings.stream.fault_count; i++)
		if (settings.stream.faults[i].frame >= (int64_t)frames)
			frames = (uint64_t)settings.stream.faults[i].frame + 1;
	return frames;
}

struct source *pattern_open(const char *name, const struct wish *wish)
{
	enum sdi_pattern pattern;
	struct pattern *p;

	if (cli_find_pattern(name, &pattern)) {
		cli_note_line(tool_error());
		return NULL;
	}
	p = source_new(sizeof(*p), NULL, pattern_read, pattern_close);
	if (!p)
		return NULL;
	p->pattern = pattern;
	p->first = wish->first;
	p->base.format = wish->format;
	if (!wish->format)
		sdi_format_parse(default_format(pattern), &p->base.format);
	if (settings.channels != UNSET)
		p->base.channels = settings.channels;
	else if (settings.few_pictures && pattern == SDI_PATTERN_NOISE)
		p->base.channels = sdi_audio_room(p->base.format);
	else if (pattern == SDI_PATTERN_FLASH || faults_need_sound())
		p->base.channels = 2;

	p->length = span_pictures(&wish->hold, p->base.format);
	if (!p->length)
		p->length =
			wish->in_list ? pictures_a_second(p->base.format) : wish->pattern_pictures;
	if (!p->length)
		p->length = least_frames() * sdi_format_slots(p->base.format);
	return &p->base;
}
