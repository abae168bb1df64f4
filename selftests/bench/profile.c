// SPDX-License-Identifier: GPL-2.0-only
/* Each kernel alone, on one chunk that stays in the cache: what a picture costs in arithmetic. */
#include <stdlib.h>
#include <string.h>

#include "bench.h"
#include "codec/path.h"
#include "lib/cli/message.h"

enum {
	UNPACK,
	MAP,
	FOLD,
	UNMAP,
	PACK,
	ONE_PASS_ENCODE,
	ONE_PASS_DECODE,
	MEMCPY,
	CONTENDERS
};

static const char *const names[MEMCPY] = { "unpack",	     "map",  "fold",
					   "unmap",	     "pack", "one_pass_encode",
					   "one_pass_decode" };

struct chunk {
	_Alignas(SDI_CACHE_LINE) uint8_t rows[SDI_COMPONENTS][2 * SDI_CHUNK_PIXELS + SDI_SLACK];
	uint8_t links[2][SDI_MAX_LINKS][SDI_CHUNK_WORD_BYTES + SDI_SLACK];
	uint8_t packed[2 * SDI_COMPONENTS * SDI_CHUNK_PIXELS + SDI_SLACK];
	struct sdi_path encoding, decoding;
	struct sdi_samples samples;
	struct sdi_words words;
	const struct sdi_packing *packing;
	const struct sdi_one_pass *one_pass;
	enum sdi_layout layout;
	unsigned int planes;
	size_t count; /* in a picture */
};

/* Planes after the first have half of the rows in 4:2:0. */
static size_t chunks_of(const struct chunk *chunk, unsigned int plane)
{
	return chunk->count >> sdi_plane_is_halved(chunk->encoding.format, plane);
}

static void run_unpack(void *context)
{
	struct chunk *chunk = context;
	const struct sdi_path *path = &chunk->encoding;

	for (unsigned int plane = 0; plane < chunk->planes; plane++)
		for (size_t n = chunks_of(chunk, plane); n; n--)
			chunk->packing->unpack(&path->pack[chunk->layout][plane], chunk->packed,
					       &chunk->samples, SDI_CHUNK_PIXELS, 0);
}

static void run_pack(void *context)
{
	struct chunk *chunk = context;
	const struct sdi_path *path = &chunk->decoding;

	for (unsigned int plane = 0; plane < chunk->planes; plane++)
		for (size_t n = chunks_of(chunk, plane); n; n--)
			chunk->packing->pack(&path->pack[chunk->layout][plane], &chunk->samples,
					     chunk->packed, SDI_CHUNK_PIXELS, false);
}

static void run_map(void *context)
{
	struct chunk *chunk = context;
	const struct sdi_path *path = &chunk->encoding;

	for (size_t n = chunk->count; n; n--)
		path->kernels->map(&path->map, &chunk->samples, &chunk->words, SDI_CHUNK_PIXELS);
}

static void run_unmap(void *context)
{
	struct chunk *chunk = context;
	const struct sdi_path *path = &chunk->decoding;

	for (size_t n = chunk->count; n; n--)
		path->kernels->unmap(&path->map, &chunk->words, &chunk->samples, SDI_CHUNK_PIXELS);
}

static void run_one_pass_encode(void *context)
{
	struct chunk *chunk = context;

	for (size_t n = chunk->count; n; n--)
		chunk->one_pass->encode(chunk->packed, &chunk->words,
					chunk->encoding.map.interleave, SDI_CHUNK_PIXELS, 0);
}

static void run_one_pass_decode(void *context)
{
	struct chunk *chunk = context;

	for (size_t n = chunk->count; n; n--)
		chunk->one_pass->decode(&chunk->words, chunk->packed,
					chunk->decoding.map.interleave, SDI_CHUNK_PIXELS, false);
}

/* In the pieces that the codec takes, with a finish for each line. */
static void run_fold(void *context)
{
	struct chunk *chunk = context;
	const struct sdi_path *path = &chunk->decoding;
	size_t piece = SDI_CHUNK_WORD_BYTES >> path->map.interleave;
	size_t line = (size_t)path->format->raster.active_words * 10 / 8;
	struct sdi_fold fold = { 0 };

	for (size_t n = (size_t)path->format->height * path->across * path->links; n; n--) {
		for (size_t at = 0; at < line; at += piece)
			path->fold->read(&fold, chunk->links[0][0],
					 line - at < piece ? line - at : piece, 0);
		path->fold->finish_line(&fold, 0, 0, 0);
	}
}

static void chunk_init(struct chunk *chunk, const struct bench_case *of)
{
	bool packed = of->layout != SDI_LAYOUT_PLANAR;
	struct sdi_view view;

	memset(chunk, 0, sizeof(*chunk));
	must(sdi_path_init(&chunk->encoding, of->format, of->division, SDI_ENCODE));
	must(sdi_path_init(&chunk->decoding, of->format, of->division, SDI_DECODE));
	sdi_view_init(&view, &chunk->encoding, &(struct sdi_picture){ .layout = of->layout });
	chunk->packing = view.packing;
	chunk->one_pass = view.one_pass;
	chunk->layout = of->layout;
	chunk->planes = packed ? sdi_layout_planes(of->layout, of->format) : 0;
	chunk->count = (size_t)of->format->width * of->format->height / SDI_CHUNK_PIXELS;
	for (unsigned int c = 0; c < SDI_COMPONENTS; c++)
		if (sdi_path_has_row(&chunk->encoding, c, packed))
			chunk->samples.row[c] = chunk->rows[c];
	for (unsigned int sub = 0; sub < 2; sub++) {
		for (unsigned int link = 0; link < SDI_MAX_LINKS; link++) {
			chunk->words.link[sub][link] = chunk->links[sub][link];
			chunk->words.next[sub][link] = chunk->links[sub][link];
		}
	}
}

static void measure(struct bench *bench, const struct bench_case *of, double cost[MEMCPY])
{
	struct chunk *chunk = must_have(aligned_alloc(SDI_CACHE_LINE, sizeof(*chunk)));
	struct contender contender[CONTENDERS] = {
		[UNPACK] = { run_unpack, chunk }, [MAP] = { run_map, chunk },
		[FOLD] = { run_fold, chunk },	  [UNMAP] = { run_unmap, chunk },
		[PACK] = { run_pack, chunk },
	};
	struct yardstick copy;

	chunk_init(chunk, of);
	yardstick_init(&copy, bench, of);
	copy.pictures = 1;
	contender[MEMCPY] = (struct contender){ .run = yardstick_memcpy, .context = &copy };
	if (!chunk->planes)
		contender[UNPACK].run = contender[PACK].run = NULL;
	if (chunk->one_pass) {
		contender[ONE_PASS_ENCODE] =
			(struct contender){ .run = run_one_pass_encode, .context = chunk };
		contender[ONE_PASS_DECODE] =
			(struct contender){ .run = run_one_pass_decode, .context = chunk };
	}
	race(contender, CONTENDERS, bench->rounds, runs_for(copy.bytes));
	for (int who = 0; who < MEMCPY; who++)
		cost[who] = contender[who].time.median / contender[MEMCPY].time.median;
	free(chunk);
}

void bench_profile(struct bench *bench, const struct bench_case *cases, size_t count)
{
	struct json_object *rows = bench->json ? json_add_array(bench->json, "profile") : NULL;

	if (!rows)
		printf("\n| Format                             | Layout        | Unpack | Map    | Fold   | Unmap  | Pack   | One pass    | Floor       |\n"
		       "|------------------------------------|---------------|--------|--------|--------|--------|--------|-------------|-------------|\n");
	for (const struct bench_case *of = cases; of < cases + count; of++) {
		struct json_object *row = rows ? json_add_object(rows, NULL) : NULL;
		double cost[MEMCPY];

		measure(bench, of, cost);
		if (row) {
			json_add_text(row, "format", of->format->name);
			json_add_text(row, "layout", sdi_layout_name(of->layout));
			for (int who = 0; who < MEMCPY; who++)
				json_add_real(row, names[who], cost[who], 3);
			continue;
		}
		printf("| %-34s | %-13s ", of->format->name, case_label(of));
		for (int who = 0; who <= PACK; who++)
			printf("| %6.2f ", cost[who]);
		printf("| %.2f / %.2f ", cost[ONE_PASS_ENCODE], cost[ONE_PASS_DECODE]);
		printf("| %.2f / %.2f |\n",
		       cost[FOLD] + (cost[ONE_PASS_ENCODE] ?: cost[UNPACK] + cost[MAP]),
		       cost[FOLD] + (cost[ONE_PASS_DECODE] ?: cost[UNMAP] + cost[PACK]));
	}
}
