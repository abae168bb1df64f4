// SPDX-License-Identifier: GPL-2.0-only
/* Pictures and frames to work on, and the library's calls as contenders. */
#include <stdlib.h>
#include <string.h>

#include <sdi/pattern.h>

#include "bench.h"
#include "codec/kernels.h"
#include "lib/cli/message.h"
#include "frame/frame.h"

#define PAGE 4096

/* However small the pool, a buffer rests for two turns. */
#define LEAST_BUFFERS 3

const char *case_label(const struct bench_case *of)
{
	bool square = of->division == SDI_DIVISION_SQUARE && of->format->sub_images == 4;
	static char label[32];

	snprintf(label, sizeof(label), "%s%s%s", sdi_layout_name(of->layout),
		 square ? " square" : "", of->unaligned ? " +16 B" : "");
	return label;
}

/* Lay a picture's planes out from @memory, with no gaps. Returns their bytes. */
static size_t place_picture(const struct bench_case *of, uint8_t *memory,
			    struct sdi_picture *picture)
{
	size_t at = 0, row_bytes;
	unsigned int rows;

	*picture = (struct sdi_picture){ .layout = of->layout };
	for (unsigned int plane = 0;
	     !sdi_picture_plane_size(of->format, of->layout, plane, &row_bytes, &rows); plane++) {
		picture->data[plane] = memory ? memory + at : NULL;
		picture->stride[plane] = (ptrdiff_t)row_bytes;
		at += row_bytes * rows;
	}
	return at;
}

void yardstick_init(struct yardstick *copy, struct bench *bench, const struct bench_case *of)
{
	const struct sdi_format *format = of->format;
	size_t words = (size_t)format->width * format->height / 2 * SDI_GROUP_BYTES *
		       sdi_word_maps[format->mapping].links;
	struct sdi_picture nowhere;
	size_t picture = place_picture(of, NULL, &nowhere);
	size_t bytes = picture > words ? picture : words;

	*copy = (struct yardstick){ &bench->spare, bytes, format->slots };
	pool_init(copy->pool, 2 * (bench->pool_size > 2 * bytes ? bench->pool_size : 2 * bytes));
}

void yardstick_memcpy(void *yardstick)
{
	const struct yardstick *copy = yardstick;

	for (unsigned int i = 0; i < copy->pictures; i++) {
		const uint8_t *from = pool_take(copy->pool, copy->bytes);

		memcpy(pool_take(copy->pool, copy->bytes), from, copy->bytes);
	}
}

/* Make room in @pool for buffers of @bytes, and return how many it holds. */
static size_t fit(struct pool *pool, size_t size, size_t bytes)
{
	size_t each = (bytes + PAGE - 1) / PAGE * PAGE;
	size_t count = (size + each - 1) / each;

	if (count < LEAST_BUFFERS)
		count = LEAST_BUFFERS;
	/* To spare, so that the next case seldom needs a new pool. */
	if (pool->size < count * each)
		pool_init(pool, count * each + size / 4);
	pool->next = 0;
	return count;
}

/* Noise is drawn planar, and reaches the case's layout through a frame. */
static void fill(struct stock *stock)
{
	const struct sdi_format *format = stock->of.format;
	struct sdi_picture noise[2];
	struct coder coder;

	coder_init(&coder, stock, sdi_cpu_level(), 0);
	for (unsigned int slot = 0; slot < format->slots; slot++) {
		must(sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &noise[slot]));
		must(sdi_pattern_draw(SDI_PATTERN_NOISE, format, slot, 1, &noise[slot]));
	}
	for (size_t i = 0; i < stock->frame_count; i++)
		must(sdi_encode(coder.encoder, stock->frames[i], 0, noise, NULL));
	for (size_t i = 0; i < stock->picture_count; i++)
		coder_decode(&coder);
	for (unsigned int slot = 0; slot < format->slots; slot++)
		sdi_picture_free(&noise[slot]);
	coder_free(&coder);
}

void stock_init(struct stock *stock, struct bench *bench, const struct bench_case *of)
{
	const struct sdi_format *format = of->format;
	struct sdi_geometry geometry;
	struct sdi_picture nowhere;
	size_t bytes = place_picture(of, NULL, &nowhere), offset = of->unaligned ? 16 : 0;

	sdi_geometry_init(&geometry, &format->raster, format->streams);
	*stock = (struct stock){
		.of = *of,
		.picture_bytes = bytes,
		.picture_count =
			fit(&bench->pictures, bench->pool_size, offset + bytes * format->slots),
		/* Only the planes that hold picture are touched, and push others out of the cache. */
		.frame_count = fit(&bench->frames,
				   bench->pool_size * format->streams /
					   __builtin_popcount(format->picture_planes),
				   geometry.size),
	};
	stock->pictures =
		must_have(calloc(stock->picture_count * format->slots, sizeof(*stock->pictures)));
	stock->frames = must_have(calloc(stock->frame_count, sizeof(struct sdi_frame *)));
	for (size_t i = 0; i < stock->picture_count; i++) {
		uint8_t *memory =
			pool_take(&bench->pictures, offset + bytes * format->slots) + offset;

		for (unsigned int slot = 0; slot < format->slots; slot++)
			place_picture(of, memory + slot * bytes,
				      &stock->pictures[i * format->slots + slot]);
	}
	for (size_t i = 0; i < stock->frame_count; i++)
		must(sdi_frame_wrap(&format->raster, &geometry,
				    pool_take(&bench->frames, geometry.size), &stock->frames[i]));
	fill(stock);
}

void stock_free(struct stock *stock)
{
	for (size_t i = 0; i < stock->frame_count; i++)
		sdi_frame_free(stock->frames[i]);
	free(stock->frames);
	free(stock->pictures);
}

const struct sdi_picture *stock_pictures(struct stock *stock)
{
	return &stock->pictures[stock->next_picture++ % stock->picture_count *
				stock->of.format->slots];
}

struct sdi_frame *stock_frame(struct stock *stock)
{
	return stock->frames[stock->next_frame++ % stock->frame_count];
}

void coder_init(struct coder *coder, struct stock *stock, enum sdi_cpu level, unsigned int channels)
{
	const struct sdi_encoder_config encoder = {
		.format = stock->of.format,
		.division = stock->of.division,
		.audio.channels = channels,
	};
	const struct sdi_decoder_config decoder = {
		.format = stock->of.format,
		.division = stock->of.division,
	};
	enum sdi_cpu before = sdi_cpu_level();

	coder->stock = stock;
	sdi_cpu_set_level(level);
	must(sdi_encoder_new(&encoder, &coder->encoder));
	must(sdi_decoder_new(&decoder, &coder->decoder));
	sdi_cpu_set_level(before);
}

void coder_free(struct coder *coder)
{
	sdi_encoder_free(coder->encoder);
	sdi_decoder_free(coder->decoder);
}

void coder_encode(void *context)
{
	struct coder *coder = context;
	uint64_t number = coder->stock->next_frame;

	must(sdi_encode(coder->encoder, stock_frame(coder->stock), number,
			stock_pictures(coder->stock), NULL));
}

void coder_decode(void *context)
{
	struct coder *coder = context;
	struct sdi_decode_report report;

	must(sdi_decode(coder->decoder, stock_frame(coder->stock), stock_pictures(coder->stock),
			&report));
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++) {
		if (!report.crc_errors[plane] && !report.missing_lines[plane])
			continue;
		cli_note("%s: stream %u of a frame that was just encoded does not decode cleanly",
			 coder->stock->of.format->name, plane + 1);
		exit(CLI_FAULT);
	}
}
