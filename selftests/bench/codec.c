// SPDX-License-Identifier: GPL-2.0-only
/* Encoding and decoding against a memcpy. */
#include <stdlib.h>
#include <string.h>

#include "bench.h"
#include "codec/kernels.h"
#include "lib/cli/message.h"

enum {
	MEMCPY,
	ENCODE,
	DECODE,
	NT_COPY,
	FFMPEG_ENCODE,
	FFMPEG_DECODE,
	C_ENCODE,
	C_DECODE,
	CONTENDERS
};

static const char *const names[CONTENDERS] = {
	"memcpy",   "encode",	"decode", "nt_copy", "ffmpeg_v210_encode", "ffmpeg_v210_decode",
	"c_encode", "c_decode",
};

struct result {
	const struct bench_case *of;
	size_t bytes;
	bool right;
	struct contender contender[CONTENDERS];
};

static void run_nt_copy(void *context)
{
	const struct sdi_kernels *kernels = sdi_kernels(sdi_cpu_level());
	const struct yardstick *copy = context;

	for (unsigned int i = 0; i < copy->pictures; i++) {
		const uint8_t *from = pool_take(copy->pool, copy->bytes);

		kernels->copy(pool_take(copy->pool, copy->bytes), from, copy->bytes);
	}
	kernels->fence();
}

/* Each level encodes the same pictures into a frame of its own, and decodes that into others. */
static bool equals_plain_c(struct stock *stock, const struct coder coder[2])
{
	const struct sdi_picture *source = stock_pictures(stock), *back[2];
	size_t bytes = stock->picture_bytes * stock->of.format->slots;
	struct sdi_frame *frame[2];

	for (int i = 0; i < 2; i++) {
		frame[i] = stock_frame(stock);
		back[i] = stock_pictures(stock);
		memset(sdi_frame_edit(frame[i]), i, frame[i]->geometry.size);
		memset(back[i]->data[0], i, bytes);
		must(sdi_encode(coder[i].encoder, frame[i], 0, source, NULL));
		must(sdi_decode(coder[i].decoder, frame[i], back[i], NULL));
	}
	for (unsigned int plane = 0; plane < stock->of.format->streams; plane++)
		if (memcmp(sdi_frame_line(frame[0], plane, 1), sdi_frame_line(frame[1], plane, 1),
			   (size_t)frame[0]->geometry.pitch * frame[0]->raster.lines) != 0)
			return false;
	return !memcmp(back[0]->data[0], back[1]->data[0], bytes);
}

static void measure(struct bench *bench, struct result *result)
{
	const struct sdi_format *format = result->of->format;
	struct contender *contender = result->contender;
	struct peer *peer = NULL;
	struct yardstick copy;
	struct coder coder[2];
	struct stock stock;

	stock_init(&stock, bench, result->of);
	yardstick_init(&copy, bench, result->of);
	result->bytes = copy.bytes * copy.pictures;
	coder_init(&coder[0], &stock, sdi_cpu_level(), 0);
	coder_init(&coder[1], &stock, SDI_CPU_C, 0);
	result->right = equals_plain_c(&stock, coder);

	contender[MEMCPY] = (struct contender){ .run = yardstick_memcpy, .context = &copy };
	contender[NT_COPY] = (struct contender){ run_nt_copy, &copy, .brief = true };
	contender[ENCODE] = (struct contender){ .run = coder_encode, .context = &coder[0] };
	contender[DECODE] = (struct contender){ .run = coder_decode, .context = &coder[0] };
	contender[C_ENCODE] = (struct contender){ coder_encode, &coder[1], .brief = true };
	contender[C_DECODE] = (struct contender){ coder_decode, &coder[1], .brief = true };
	if (result->of->layout == SDI_LAYOUT_PLANAR && format->depth == 10 &&
	    format->sampling == SDI_SAMPLING_YCBCR422) {
		peer = peer_new(&stock, &bench->spare);
		contender[FFMPEG_ENCODE] = (struct contender){ peer_encode, peer, .brief = true };
		contender[FFMPEG_DECODE] = (struct contender){ peer_decode, peer, .brief = true };
	}
	race(contender, CONTENDERS, bench->rounds, runs_for(result->bytes));

	peer_free(peer);
	coder_free(&coder[0]);
	coder_free(&coder[1]);
	stock_free(&stock);
}

static double ratio(const struct result *result, int who)
{
	return result->contender[who].time.median / result->contender[MEMCPY].time.median;
}

static double least_ratio(const struct result *result, int who)
{
	return result->contender[who].time.least / result->contender[MEMCPY].time.least;
}

static double ns_per_pixel(const struct result *result, int who)
{
	const struct sdi_format *format = result->of->format;

	return result->contender[who].time.least * 1e6 / format->width / format->height /
	       format->slots;
}

/* For the medians of both encoding and decoding, on any interface and at any alignment. */
static double target(const struct bench_case *of)
{
	bool everyday = of->format->sampling == SDI_SAMPLING_YCBCR422 && of->format->depth == 10;

	if (of->layout == SDI_LAYOUT_PLANAR)
		return everyday ? 1.05 : 1.35;
	if (everyday && (of->layout == SDI_LAYOUT_V210 || of->layout == SDI_LAYOUT_UYVY))
		return 1.15;
	return 1.6;
}

static bool on_target(const struct result *result)
{
	return ratio(result, ENCODE) <= target(result->of) &&
	       ratio(result, DECODE) <= target(result->of);
}

static void add_ratio(struct json_object *row, const struct result *result, int who, bool median)
{
	char key[48];

	snprintf(key, sizeof(key), "%s%s_vs_memcpy", names[who], median ? "_median" : "");
	if (result->contender[who].run)
		json_add_real(row, key, median ? ratio(result, who) : least_ratio(result, who), 3);
	else
		json_add_null(row, key);
}

static void add_row(struct json_object *rows, const struct result *result)
{
	struct json_object *row = json_add_object(rows, NULL), *times;
	const struct bench_case *of = result->of;
	const char *division = of->division == SDI_DIVISION_SQUARE ? "square" : "2si";

	json_add_text(row, "format", of->format->name);
	json_add_text(row, "layout", sdi_layout_name(of->layout));
	json_add_text(row, "system", of->format->system);
	json_add_text(row, "division", of->format->sub_images == 4 ? division : NULL);
	json_add_bool(row, "aligned", !of->unaligned);
	json_add_uint(row, "memcpy_bytes", result->bytes);
	for (int who = ENCODE; who < CONTENDERS; who++) {
		add_ratio(row, result, who, false);
		add_ratio(row, result, who, true);
	}
	json_add_real(row, "encode_ns_per_pixel", ns_per_pixel(result, ENCODE), 4);
	json_add_real(row, "decode_ns_per_pixel", ns_per_pixel(result, DECODE), 4);
	json_add_real(row, "encode_target", target(of), 2);
	json_add_real(row, "decode_target", target(of), 2);
	json_add_bool(row, "on_target", on_target(result));
	json_add_bool(row, "equals_c", result->right);
	times = json_add_object(row, "ms_per_frame");
	for (int who = 0; who < CONTENDERS; who++) {
		struct json_object *time;

		if (!result->contender[who].run)
			continue;
		time = json_add_object(times, names[who]);
		json_add_real(time, "least", result->contender[who].time.least, 4);
		json_add_real(time, "median", result->contender[who].time.median, 4);
	}
}

static void print_heading(void)
{
	printf("\n| System  | Format                             | Layout        | memcpy, ms  | Encode      | Decode      | ns a pixel    | NT copy | Plain C     | FFmpeg v210 | Target |\n"
	       "|---------|------------------------------------|---------------|-------------|-------------|-------------|---------------|---------|-------------|-------------|--------|\n");
}

static void print_row(const struct result *result)
{
	const struct contender *contender = result->contender;
	const struct timing *yardstick = &contender[MEMCPY].time;
	const struct bench_case *of = result->of;
	const char *layout = case_label(of);
	char ffmpeg[32] = "";

	if (contender[FFMPEG_ENCODE].run)
		snprintf(ffmpeg, sizeof(ffmpeg), "%.2f / %.2f", ratio(result, FFMPEG_ENCODE),
			 ratio(result, FFMPEG_DECODE));
	printf("| %-7s | %-34s | %-13s | %.2f (%.2f) ", of->format->system, of->format->name,
	       layout, yardstick->median, yardstick->least);
	for (int who = ENCODE; who <= DECODE; who++)
		printf("| %.2f (%.2f) ", ratio(result, who), least_ratio(result, who));
	printf("| %.3f / %.3f ", ns_per_pixel(result, ENCODE), ns_per_pixel(result, DECODE));
	printf("| %7.2f | %4.1f / %4.1f | %-11s | %-6.2f |%s\n", ratio(result, NT_COPY),
	       ratio(result, C_ENCODE), ratio(result, C_DECODE), ffmpeg, target(of),
	       on_target(result) ? "" : " over");
	fflush(stdout);
}

bool bench_codec(struct bench *bench, const struct bench_case *cases, size_t count)
{
	struct json_object *rows = bench->json ? json_add_array(bench->json, "results") : NULL;
	size_t met = 0;
	bool right = true;

	if (!rows)
		print_heading();
	for (size_t i = 0; i < count; i++) {
		struct result result = { .of = &cases[i] };

		if (rows)
			cli_progress("case %zu of %zu", i + 1, count);
		measure(bench, &result);
		if (rows)
			add_row(rows, &result);
		else
			print_row(&result);
		if (!result.right)
			cli_note("%s, %s: the output of %s differs from that of plain C",
				 cases[i].format->name, sdi_layout_name(cases[i].layout),
				 sdi_cpu_name(sdi_cpu_level()));
		right = right && result.right;
		met += on_target(&result);
	}
	cli_progress_end();
	if (!rows)
		printf("\nTimes are multiples of the memcpy: median (least), or encode / decode. On target: %zu of %zu.\n",
		       met, count);
	return right;
}
