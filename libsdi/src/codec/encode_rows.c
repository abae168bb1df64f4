// SPDX-License-Identifier: MIT
/* From rows of a picture to active words and their CRCs. */
#include "codec/rows.h"

/* The active words of the widest line, of 2048 pixels. */
#define MAX_LINE_BYTES (2048 / SDI_BLOCK_PIXELS * SDI_FOLD_BLOCK)

/*
 * The kernels store at any alignment, and on Zen 4 stores across two pages slow v210 by half.
 * So each page holds two whole rows.
 */
struct scratch {
	struct {
		_Alignas(SDI_PAGE_BYTES) uint8_t row[2][2 * SDI_CHUNK_PIXELS + SDI_SLACK];
	} samples[SDI_COMPONENTS / 2];
	uint8_t words[2][SDI_MAX_LINKS][MAX_LINE_BYTES + SDI_SLACK];
};

_Static_assert(offsetof(struct scratch, words) == 2UL * SDI_PAGE_BYTES,
	       "two rows must fit in a page");

struct job {
	const struct sdi_path *path;
	struct sdi_view view;
	size_t line_bytes; /* of active words */
	struct sdi_words words;
	/* What a chunk's samples are, but for the planes of a planar picture. */
	struct sdi_samples samples;
	/* The rest describes the current row. */
	uint8_t *source[SDI_COMPONENTS];
	ptrdiff_t ahead[SDI_COMPONENTS];
	uint8_t *active[2][SDI_MAX_LINKS];
	struct sdi_fold fold[2][SDI_MAX_LINKS];
};

static void start_row(struct job *job, const struct sdi_rows *rows, const struct sdi_frame *frame)
{
	const struct sdi_path *path = job->path;
	const struct sdi_row *row = &rows->row;

	for (unsigned int plane = 0; plane < job->view.planes; plane++) {
		/* 4:2:0 has no chroma on the next row if that is odd; fetch the one after. */
		unsigned int next =
			rows->next.y + (sdi_plane_is_halved(path->format, plane) & rows->next.y);
		ptrdiff_t distance = (ptrdiff_t)next - (ptrdiff_t)row->y;

		job->source[plane] = sdi_view_row(&job->view, path->format, plane, row->y);
		sdi_look_up_pages(job->source[plane], job->view.picture->stride[plane]);
		job->ahead[plane] = (distance >> sdi_plane_is_halved(path->format, plane)) *
				    job->view.picture->stride[plane];
	}
	for (unsigned int sub = 0; sub < path->across; sub++) {
		for (unsigned int link = 0; link < path->links; link++) {
			unsigned int plane = row->link[sub] + link;

			job->active[sub][link] = sdi_frame_active(frame, plane, row->line);
			sdi_look_up_pages(job->active[sub][link], frame->geometry.pitch);
			sdi_prefetch_line_start(frame, plane, row->line + 1);
		}
	}
}

/*
 * Have the mapping fetch a packed plane's next row, a different part of it with each component.
 * Memory answers several streams faster than one. Returns false if the unpacking must fetch instead:
 * where the components are too few to cover the row, and for v210 and UYVY, which gain nothing.
 */
static bool fetch_while_mapping(const struct job *job, unsigned int plane, unsigned int chunk,
				struct sdi_samples *samples)
{
	const struct sdi_view *view = &job->view;
	const struct sdi_pack_plan *plan = &view->pack[plane];
	size_t parts = (view->chunk_bytes[plane] - 1) / (2UL * SDI_CHUNK_PIXELS) + 1;
	uintptr_t next = (uintptr_t)job->source[plane] + job->ahead[plane] +
			 chunk * (view->chunk_bytes[plane] / parts);

	if (parts > plan->components || (view->planes == 1 && !samples->row[SDI_R]))
		return false;
	for (size_t c = plan->first; c < plan->first + parts; c++) {
		samples->ahead[c] = (ptrdiff_t)(next - (uintptr_t)samples->row[c]);
		next += view->row_bytes[plane] / parts;
	}
	return true;
}

/* The samples of the next chunk, which starts at pixel @x. Planar ones are used in place. */
static void read_chunk(struct job *job, unsigned int x, struct sdi_samples *samples)
{
	const struct sdi_view *view = &job->view;
	unsigned int left = view->padded_width - x, chunk = x / SDI_CHUNK_PIXELS;

	*samples = job->samples;
	for (unsigned int plane = 0; plane < view->planes; plane++) {
		uint8_t *source = job->source[plane];

		if (!source) {
			samples->row[plane] = (uint8_t *)job->path->black[plane];
			continue;
		}
		source += chunk * view->chunk_bytes[plane];
		if (view->pack) {
			bool later = fetch_while_mapping(job, plane, chunk, samples);

			job->path->kernels->unpack(&view->pack[plane], source, samples,
						   left < SDI_CHUNK_PIXELS ? left :
									     SDI_CHUNK_PIXELS,
						   later ? 0 : job->ahead[plane]);
		} else {
			samples->row[plane] = source;
			samples->ahead[plane] = job->ahead[plane];
		}
	}
}

/* Where a kernel is to put the words of a piece. */
static struct sdi_words place_words(const struct job *job, const struct sdi_piece *piece)
{
	struct sdi_words words = job->words;

	for (unsigned int sub = 0; job->path->map.interleave && sub < 2; sub++)
		for (unsigned int link = 0; link < SDI_MAX_LINKS; link++)
			words.link[sub][link] += piece->offset;
	return words;
}

/*
 * Under interleave a chunk has few words for each of several lines, and memory takes such short runs
 * slowly. So those words wait until their lines are whole.
 */
static void write_words(struct job *job, const struct sdi_piece *piece)
{
	const struct sdi_path *path = job->path;
	size_t start = path->map.interleave ? 0 : piece->offset, end = piece->offset + piece->bytes;

	if (path->map.interleave && end < job->line_bytes)
		return;
	for (unsigned int i = 0; i < piece->sub_images; i++) {
		unsigned int sub = piece->first + i;

		for (unsigned int link = 0; link < path->links; link++)
			path->fold->write(&job->fold[sub][link], job->words.link[i][link],
					  end - start, job->active[sub][link] + start);
	}
}

static void write_row(struct job *job)
{
	unsigned int width = job->path->format->width;

	for (unsigned int x = 0; x < width;) {
		unsigned int end = sdi_chunk_end(job->path, x);
		struct sdi_samples samples;

		read_chunk(job, x, &samples);
		while (x < end) {
			struct sdi_piece piece = sdi_path_piece(job->path, x, end);
			struct sdi_words words = place_words(job, &piece);

			job->path->kernels->map(&job->path->map, &samples, &words, piece.pixels);
			write_words(job, &piece);
			x += piece.pixels;
			if (x < end)
				sdi_samples_skip(&samples, job->path, piece.pixels);
		}
	}
}

static void write_row_in_one_pass(struct job *job)
{
	const struct sdi_view *view = &job->view;

	for (unsigned int x = 0; x < job->path->format->width;) {
		struct sdi_piece piece = sdi_path_piece(job->path, x, sdi_chunk_end(job->path, x));
		struct sdi_words words = place_words(job, &piece);

		view->one_pass->encode(job->source[0] + sdi_view_offset(view, x), &words,
				       job->path->map.interleave, piece.pixels, job->ahead[0]);
		write_words(job, &piece);
		x += piece.pixels;
	}
}

static void write_crcs(struct job *job, const struct sdi_row *row, struct sdi_frame *frame)
{
	const struct sdi_path *path = job->path;

	for (unsigned int sub = 0; sub < path->across; sub++) {
		for (unsigned int link = 0; link < path->links; link++) {
			struct sdi_crc crc = path->fold->finish(&job->fold[sub][link]);

			sdi_line_put_crc(frame, row->link[sub] + link, row->line + 1,
					 sdi_crc_finish(crc, &frame->raster, row->line + 1));
		}
	}
}

void sdi_encode_rows(struct sdi_rows *rows, const struct sdi_picture *picture,
		     struct sdi_frame *frame)
{
	const struct sdi_path *path = rows->path;
	struct job job = { .path = path,
			   .line_bytes = sdi_frame_active_bytes(frame),
			   .samples = sdi_path_black(path) };
	struct scratch scratch;

	sdi_view_init(&job.view, path, picture);
	for (unsigned int c = 0; job.view.pack && c < SDI_COMPONENTS; c++)
		job.samples.row[c] =
			sdi_path_has_row(path, c, true) ? scratch.samples[c / 2].row[c % 2] : NULL;
	for (unsigned int sub = 0; sub < 2; sub++)
		for (unsigned int link = 0; link < SDI_MAX_LINKS; link++)
			job.words.link[sub][link] = scratch.words[sub][link];

	while (sdi_rows_step(rows)) {
		start_row(&job, rows, frame);
		if (job.view.one_pass)
			write_row_in_one_pass(&job);
		else
			write_row(&job);
		write_crcs(&job, &rows->row, frame);
	}
	path->kernels->fence();
}
