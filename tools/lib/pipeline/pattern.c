// SPDX-License-Identifier: MIT
/* libsdi's test pictures as a source, with audio to match. */
#include <math.h>
#include <string.h>

#include <sdi/pattern.h>

#include "lib/pipeline/sources.h"

#define TONE_PERIOD 48 /* samples: 1 kHz */
#define TONE_PEAK (0.1 * (1 << 23)) /* -20 dBFS, the alignment level of RP 155 */
/* A prime that no ring of buffers here is a multiple of, so that a stale buffer shows. */
#define FEW_PICTURES 5

struct pattern {
	struct source base;
	enum sdi_pattern pattern;
	uint64_t first, given, length;
	struct buffer_pool pool;
	struct picture kept[FEW_PICTURES];
	struct sdi_picture planar; /* where X'Y'Z' is drawn */
};

/* The first picture that starts in each second, as libsdi has it. */
static bool flashes(const struct pattern *p)
{
	struct sdi_rate rate = sdi_format_rate(p->base.format);

	return p->given * rate.den % rate.num < rate.den;
}

/* Patterns are drawn planar, in the order Y', Z', X'. */
static void pack_xyz(const struct sdi_format *format, const struct sdi_picture *planar,
		     const struct sdi_picture *packed)
{
	unsigned int width = sdi_format_width(format);

	for (unsigned int component = 0; component < 3; component++) {
		unsigned int plane = (component + 2) % 3;

		for (ptrdiff_t y = 0; y < sdi_format_height(format); y++) {
			const uint16_t *from =
				(void *)((char *)planar->data[plane] + y * planar->stride[plane]);
			uint16_t *to = (void *)((char *)packed->data[0] + y * packed->stride[0]);

			for (unsigned int x = 0; x < width; x++)
				to[3 * x + component] = from[x] << 4;
		}
	}
}

static int draw(struct pattern *p, struct picture *picture)
{
	const struct sdi_format *format = p->base.format;
	enum sdi_layout layout = picture_layout(format, false);
	bool xyz = layout == SDI_LAYOUT_XYZ48;
	int ret = picture_new(&p->pool, format, layout, picture);

	if (ret < 0)
		return ret;
	colour_overrule(&picture->colour, p->base.context->common);
	if (xyz && !p->planar.data[0])
		ret = sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &p->planar);
	if (!ret)
		ret = sdi_pattern_draw(p->pattern, format, p->given, p->base.context->config->seed,
				       xyz ? &p->planar : &picture->view);
	if (ret < 0)
		return tool_fail_sdi(ret);
	if (xyz)
		pack_xyz(format, &p->planar, &picture->view);
	return 0;
}

/* Where a picture that will come again is kept; NULL if it will not. */
static struct picture *kept_picture(struct pattern *p)
{
	switch (p->pattern) {
	case SDI_PATTERN_BLACK:
	case SDI_PATTERN_BARS:
		return &p->kept[0];
	case SDI_PATTERN_FLASH:
		return &p->kept[flashes(p)];
	case SDI_PATTERN_NOISE:
		return p->base.context->config->link_test ? &p->kept[p->given % FEW_PICTURES] :
							    NULL;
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

static int add_audio(const struct pattern *p, struct item *item)
{
	uint64_t start = sdi_audio_picture_start(item->format, p->first + p->given);
	uint64_t seed = scramble(p->base.context->config->seed + 1ULL);
	int ret = item_new_audio(item, sdi_audio_picture_samples(item->format, p->first + p->given),
				 p->base.channels);
	int32_t *to = item->samples;

	if (ret < 0 || p->pattern == SDI_PATTERN_BLACK ||
	    (p->pattern == SDI_PATTERN_FLASH && !flashes(p)))
		return ret;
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
	struct picture *kept = kept_picture(p);
	int ret = 0;

	if (p->given == p->length)
		return 0;
	item->format = source->format;
	if (!kept || !kept->buffer)
		ret = draw(p, kept ?: &item->picture);
	if (kept)
		item->picture = picture_ref(kept);
	ret = ret ?: add_audio(p, item);
	p->given++;
	return ret ?: 1;
}

static void pattern_close(struct source *source)
{
	struct pattern *p = (struct pattern *)source;

	for (size_t i = 0; i < ARRAY_SIZE(p->kept); i++)
		picture_unref(&p->kept[i]);
	sdi_picture_free(&p->planar);
	buffer_pool_free(&p->pool);
}

/* A format that fills the streams given. A test of the link puts picture on all eight. */
static const char *default_format(const struct input_config *config, bool link_test)
{
	switch (config->key ? 1 : __builtin_popcount(config->streams)) {
	case 1:
		return "1080p30";
	case 2:
		return "1080p60";
	case 4:
		return "1080p60:rgb-12";
	default:
		return link_test ? "2160p30:rgb-12" : "2160p30";
	}
}

static bool faults_need_audio(const struct stream_options *options)
{
	static const char *const kinds[] = { "ecc", "audio-parity", "block-number", "cadence",
					     "audio-place" };

	for (unsigned int i = 0; i < options->fault_count; i++)
		for (size_t j = 0; j < ARRAY_SIZE(kinds); j++)
			if (!strcasecmp(options->faults[i].kind, kinds[j]))
				return true;
	return false;
}

/* One frame, or as many as bring the last fault. */
static uint64_t least_frames(const struct stream_options *options)
{
	uint64_t frames = 1;

	for (unsigned int i = 0; i < options->fault_count; i++)
		if (options->faults[i].frame >= (int64_t)frames)
			frames = (uint64_t)options->faults[i].frame + 1;
	return frames;
}

int pattern_open(struct source_context *context, const char *name, const struct request *request,
		 struct source **source)
{
	struct pattern *p = source_new(sizeof(*p), context, NULL, pattern_read, pattern_close);
	const struct common_config *common = context->common;
	const struct sdi_format *format = request->format;
	bool link_test;

	if (!p)
		return tool_fail_memory();
	*source = &p->base;
	if (cli_find_pattern(name, &p->pattern) < 0)
		return -EINVAL;
	link_test = context->config->link_test && p->pattern == SDI_PATTERN_NOISE;
	if (!format)
		sdi_format_parse(default_format(context->config, link_test), &format);
	p->base.format = format;
	p->first = request->first;
	if (common->channels != UNSET)
		p->base.channels = common->channels;
	else if (link_test)
		p->base.channels = sdi_audio_room(format);
	else if (p->pattern == SDI_PATTERN_FLASH || faults_need_audio(&common->stream))
		p->base.channels = 2;

	p->length = duration_pictures(&request->hold, format);
	if (!p->length && request->in_list)
		p->length = duration_pictures(&(struct duration){ .seconds = 1 }, format);
	if (!p->length)
		p->length = request->pattern_pictures ?:
				    least_frames(&common->stream) * sdi_format_slots(format);
	return 0;
}
