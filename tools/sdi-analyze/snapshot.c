// SPDX-License-Identifier: MIT
/* Small pictures of one frame: what it shows, and each stream's whole raster. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <sdi/codec.h>

#include "analyze.h"
#include "codec/decoder.h"

#define PICTURE_WIDTH 640
#define RASTER_WIDTH 440
#define LINES_A_ROW 4
#define PACKET_ROWS 5
#define PACKET_PIXELS 4
#define WORD_HANC 16
#define TRS_WORDS 8

void snapshot_free(struct snapshot *snapshot)
{
	free(snapshot->picture.pixels);
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		free(snapshot->rasters[i].pixels);
	memset(snapshot, 0, sizeof(*snapshot));
}

/* The mean of a plane over a box of @step pixels, as a 10-bit code. */
static double mean(const struct sdi_format *format, const struct sdi_picture *picture,
		   unsigned int plane, const unsigned int at[2], unsigned int step)
{
	enum sdi_sampling sampling = sdi_format_sampling(format);
	unsigned int across = plane && sampling <= SDI_SAMPLING_YCBCR422;
	unsigned int down = plane && sampling == SDI_SAMPLING_YCBCR420;
	double sum = 0;

	for (unsigned int y = at[1] * step; y < (at[1] + 1) * step; y++) {
		const uint16_t *row = (const uint16_t *)((const uint8_t *)picture->data[plane] +
							 picture->stride[plane] * (y >> down));

		for (unsigned int x = at[0] * step; x < (at[0] + 1) * step; x++)
			sum += row[x >> across];
	}
	return sum / (step * step) / (sdi_format_depth(format) == 12 ? 4 : 1);
}

/* For a look, not for measuring: everything but X'Y'Z' is taken for BT.709. */
static void to_bgr(enum sdi_sampling sampling, const double code[3], double bgr[3])
{
	double g = (code[0] - 64) / 876;

	if (sampling == SDI_SAMPLING_XYZ) {
		double y = pow(code[0] / 1023, 2.6), z = pow(code[1] / 1023, 2.6);
		double x = pow(code[2] / 1023, 2.6);

		bgr[0] = pow(fmax(0, 0.0557 * x - 0.2040 * y + 1.0570 * z), 1 / 2.2);
		bgr[1] = pow(fmax(0, -0.9689 * x + 1.8758 * y + 0.0415 * z), 1 / 2.2);
		bgr[2] = pow(fmax(0, 3.2406 * x - 1.5372 * y - 0.4986 * z), 1 / 2.2);
	} else if (sampling >= SDI_SAMPLING_RGB) {
		bgr[0] = (code[1] - 64) / 876;
		bgr[1] = g;
		bgr[2] = (code[2] - 64) / 876;
	} else {
		double cb = (code[1] - 512) / 896, cr = (code[2] - 512) / 896;

		bgr[0] = g + 1.8556 * cb;
		bgr[1] = g - 0.1873 * cb - 0.4681 * cr;
		bgr[2] = g + 1.5748 * cr;
	}
}

static void shrink(const struct sdi_format *format, const struct sdi_picture *picture,
		   struct bitmap *bitmap)
{
	unsigned int step = sdi_format_width(format) / PICTURE_WIDTH, at[2];
	uint8_t *out;

	bitmap->width = sdi_format_width(format) / step;
	bitmap->height = sdi_format_height(format) / step;
	bitmap->pixels = calloc(bitmap->height, (size_t)3 * bitmap->width);
	out = bitmap->pixels;
	for (at[1] = 0; out && at[1] < bitmap->height; at[1]++) {
		for (at[0] = 0; at[0] < bitmap->width; at[0]++) {
			double code[3], bgr[3];

			for (unsigned int i = 0; i < 3; i++)
				code[i] = mean(format, picture, i, at, step);
			to_bgr(sdi_format_sampling(format), code, bgr);
			for (unsigned int i = 0; i < 3; i++)
				*out++ = (uint8_t)lround(255 * fmin(1, fmax(0, bgr[i])));
		}
	}
}

/* Leaves the bitmap empty if the streams do not make a picture. */
static void draw_picture(struct bitmap *bitmap, const struct stream_frame *frame,
			 enum sdi_division division)
{
	const struct sdi_format *format = frame->info.format;
	struct sdi_decoder_config config = { .format = format, .division = division };
	struct sdi_picture pictures[2] = { 0 };
	struct sdi_decoder *decoder = NULL;
	int err = sdi_decoder_new_lenient(&config, &decoder);

	err = err ?: sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &pictures[0]);
	if (!err && sdi_format_slots(format) == 2)
		err = sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &pictures[1]);
	if (!err &&
	    !sdi_decode_pictures(decoder, frame->frame, pictures, sdi_format_slots(format), NULL))
		shrink(format, &pictures[frame->info.filler_slots & 1], bitmap);
	sdi_picture_free(&pictures[0]);
	sdi_picture_free(&pictures[1]);
	sdi_decoder_free(decoder);
}

/* Several lines and words share a pixel. The later a shade is in its list, the more it counts. */
static void paint(uint8_t *row, unsigned int length, unsigned int first, unsigned int end,
		  enum shade shade)
{
	for (unsigned int x = first * RASTER_WIDTH / length; x * length < end * RASTER_WIDTH; x++)
		row[x] = shade > row[x] ? shade : row[x];
}

static enum shade packet_shade(const struct packet_span *span)
{
	if (span->did == 0x41 && span->sdid == 0x01)
		return SHADE_PAYLOAD_ID;
	return (span->did & 0xb8) == 0xa0 ? SHADE_AUDIO : SHADE_PACKET;
}

/* Sound is on every line. Other packets are drawn larger than life, or they would not be seen. */
static void paint_packet(struct bitmap *bitmap, unsigned int line, unsigned int length,
			 const struct packet_span *span)
{
	enum shade shade = packet_shade(span);
	unsigned int rows = shade == SHADE_AUDIO ? 1 : PACKET_ROWS, top = (line - 1) / LINES_A_ROW;
	unsigned int least = shade == SHADE_AUDIO ? 0 : PACKET_PIXELS * length / RASTER_WIDTH;
	unsigned int end = span->word + span->length + least;

	for (size_t y = top; y < top + rows && y < bitmap->height; y++)
		paint(bitmap->pixels + y * RASTER_WIDTH, length, span->word,
		      end < length ? end : length, shade);
}

static void paint_packets(struct bitmap *bitmap, unsigned int line, const uint16_t *words,
			  unsigned int length, unsigned int first, unsigned int end)
{
	struct packet_span span;

	for (unsigned int channel = 0; channel < 2; channel++)
		for (unsigned int word = first + channel; find_packet(words, word, end, &span);
		     word = span.word + span.length)
			paint_packet(bitmap, line, length, &span);
}

static void paint_line(struct bitmap *bitmap, const struct stream_frame *frame, unsigned int plane,
		       unsigned int line)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame->frame);
	unsigned int length = raster->line_words, active = length - raster->active_words;
	uint16_t words[MAX_LINE_WORDS];
	struct sdi_sample_place place;
	bool picture = !sdi_locate_word(frame->info.format, SDI_DIVISION_2SI, plane, line,
					active + 1, &place);
	/* Link B's Y channel has alpha or LSBs, so its C channel shows more. */
	unsigned int channel = picture && strchr("YG", *place.component);
	uint8_t *row = bitmap->pixels + (size_t)(line - 1) / LINES_A_ROW * RASTER_WIDTH;

	sdi_frame_read_words(frame->frame, plane, line, 0, length, words);
	for (unsigned int x = 0; x < RASTER_WIDTH; x++) {
		unsigned int word = ((2 * x + 1) * length / (2 * RASTER_WIDTH) & ~3u) + channel;
		enum shade shade = picture && word >= active ? words[word] * SHADE_GREYS / 1024 :
							       SHADE_BLANKING;

		if (!frame_has_word(frame, plane, line, word))
			shade = SHADE_MISSING;
		row[x] = shade > row[x] ? shade : row[x];
	}
	if (!frame_has_word(frame, plane, line, 0))
		return;
	paint(row, length, 0, WORD_HANC, SHADE_TIMING);
	paint(row, length, active - TRS_WORDS, active, SHADE_TIMING);
	paint_packets(bitmap, line, words, length, WORD_HANC, active - TRS_WORDS);
	if (!picture)
		paint_packets(bitmap, line, words, length, active, length);
}

static int draw_raster(struct bitmap *bitmap, const struct stream_frame *frame, unsigned int plane)
{
	unsigned int lines = sdi_frame_raster(frame->frame)->lines;

	bitmap->width = RASTER_WIDTH;
	bitmap->height = (lines + LINES_A_ROW - 1) / LINES_A_ROW;
	bitmap->pixels = calloc(bitmap->height, RASTER_WIDTH);
	if (!bitmap->pixels)
		return cli_fail("out of memory");
	for (unsigned int line = 1; line <= lines; line++)
		paint_line(bitmap, frame, plane, line);
	return 0;
}

/* The first frame with an error is worth most; then one with a warning; then a whole one. */
static int merit_of(const struct analysis *analysis, const struct stream_frame *frame)
{
	int merit = frame->partial ? 1 : analysis->recent_count ? 3 : 2;

	for (unsigned int i = 0; i < analysis->recent_count; i++)
		if (analysis->recent[i].severity == SDI_SEVERITY_ERROR)
			merit = 4;
	return merit;
}

int snapshot_offer(struct snapshot *snapshot, const struct analysis *analysis,
		   const struct stream_frame *frame, enum sdi_division division)
{
	int merit = merit_of(analysis, frame), err = 0;

	if (merit <= snapshot->merit)
		return 0;
	snapshot_free(snapshot);
	snapshot->merit = merit;
	snapshot->format = frame->info.format;
	snapshot->frame = analysis->checked - 1;
	snapshot->finding_count = analysis->recent_count;
	memcpy(snapshot->findings, analysis->recent, sizeof(snapshot->findings));
	draw_picture(&snapshot->picture, frame, division);
	for (unsigned int plane = 0; !err && plane < sdi_format_streams(snapshot->format); plane++)
		if (!(frame->absent_planes >> plane & 1))
			err = draw_raster(&snapshot->rasters[frame_stream(frame, plane) - 1], frame,
					  plane);
	return err;
}
