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

/* A line that the current row goes to. */
struct line {
	struct sdi_fold fold;
	unsigned int sub; /* image, of those across */
	unsigned int link;
	const uint8_t *words; /* where the kernels put them */
	uint8_t *active;
};

struct job {
	const struct sdi_path *path;
	struct sdi_view view;
	struct sdi_lines lines;
	uint8_t *first_active[SDI_MAX_STREAMS];
	struct sdi_words words[SDI_MAX_PIECES];
	/* What a chunk's samples are, but for the planes of a planar picture. */
	struct sdi_samples samples;
	/* For each plane of a packed layout, see find_fetch_parts(). */
	size_t fetch_parts[SDI_PACKED_PLANES];
	/* The rest describes the current row. */
	uint8_t *source[SDI_COMPONENTS];
	ptrdiff_t ahead[SDI_COMPONENTS];
	struct line line[SDI_ROW_LINES];
	struct line *end;
};

static void start_row(struct job *job, const struct sdi_rows *rows)
{
	const struct sdi_row *row = &rows->row;

	for (unsigned int i = 0; i < job->view.planes; i++) {
		const struct sdi_plane *plane = &job->view.plane[i];
		uint8_t *source = sdi_plane_row(plane, row->y);

		job->source[i] = source;
		if (!source)
			continue;
		/* 4:2:0 has no chroma on the next row if that is odd; fetch the one after. */
		job->ahead[i] = ((ptrdiff_t)((rows->next.y + plane->halved) >> plane->halved) -
				 (ptrdiff_t)(row->y >> plane->halved)) *
				plane->stride;
		sdi_look_up_pages(source, plane->stride);
	}
	for (struct line *line = job->line; line < job->end; line++) {
		line->active = job->first_active[row->link[line->sub] + line->link] +
			       (row->line - 1) * job->lines.pitch;
		sdi_look_up_pages(line->active, (ptrdiff_t)job->lines.pitch);
		/* No more than the CRCs need, or the CPU would go on to fetch what is written next. */
		sdi_prefetch(line->active + job->lines.next_head, SDI_CRC_WINDOW);
		sdi_prefetch(line->active + job->lines.next_head, SDI_CRC_WINDOW + 7);
	}
}

/*
 * The mapping fetches a packed plane's next row, a different part of it with each component. Memory
 * answers several streams faster than one. Returns the parts, or 0 if the unpacking must fetch
 * instead: where the components are too few to cover the row, and for v210 and UYVY, which gain
 * nothing.
 */
static size_t find_fetch_parts(const struct job *job, unsigned int plane)
{
	const struct sdi_view *view = &job->view;
	size_t parts = (view->plane[plane].chunk_bytes - 1) / (2UL * SDI_CHUNK_PIXELS) + 1;

	if (parts > view->pack[plane].components || (view->planes == 1 && !job->samples.row[SDI_R]))
		return 0;
	return parts;
}

static void unpack_chunk(const struct job *job, unsigned int plane, const struct sdi_piece *piece,
			 struct sdi_samples *samples)
{
	const struct sdi_pack_plan *plan = &job->view.pack[plane];
	const unsigned int parts = job->fetch_parts[plane];
	const unsigned int offset = piece->chunk_offset[plane];
	const unsigned int row_bytes = job->view.plane[plane].row_bytes;

	if (parts) {
		uintptr_t next = (uintptr_t)job->source[plane] + job->ahead[plane] + offset / parts;

		for (unsigned int c = plan->first; c < plan->first + parts; c++) {
			samples->ahead[c] = (ptrdiff_t)(next - (uintptr_t)job->samples.row[c]);
			next += row_bytes / parts;
		}
	}
	job->view.packing->unpack(plan, job->source[plane] + offset, &job->samples,
				  piece->chunk_pixels, parts ? 0 : job->ahead[plane]);
}

/* Point @samples at those of a piece. Planar ones are used in place. */
static void find_samples(const struct job *job, const struct sdi_piece *piece,
			 struct sdi_samples *samples)
{
	const struct sdi_view *view = &job->view;

	for (unsigned int c = 0; view->pack && c < SDI_COMPONENTS; c++)
		if (samples->row[c])
			samples->row[c] = job->samples.row[c] + piece->within[c];
	for (unsigned int i = 0; i < view->planes; i++) {
		if (!job->source[i]) {
			samples->row[i] = (uint8_t *)job->path->black[i];
			samples->ahead[i] = 0;
		} else if (!view->pack) {
			samples->row[i] =
				job->source[i] + piece->chunk_offset[i] + piece->within[i];
			samples->ahead[i] = job->ahead[i];
		} else if (piece->starts_chunk) {
			unpack_chunk(job, i, piece, samples);
		}
	}
}

static void write_words(struct job *job, unsigned int first, unsigned int end, size_t offset,
			size_t bytes)
{
	for (struct line *line = job->line + first; line < job->line + end; line++)
		job->path->fold->write(&line->fold, line->words, bytes, line->active + offset);
}

/*
 * Under interleave a chunk has few words for each of several lines, and memory takes such short runs
 * slowly. So those words wait until their lines are whole.
 */
static void write_row(struct job *job, struct sdi_samples *samples)
{
	const struct sdi_view *view = &job->view;
	const struct sdi_path *path = job->path;
	const bool interleave = path->map.interleave;
	const struct sdi_words *words = job->words;

	for (const struct sdi_piece *piece = view->piece; piece < view->piece + view->pieces;
	     piece++, words++) {
		if (view->one_pass) {
			view->one_pass->encode(job->source[0] + piece->chunk_offset[0] +
						       piece->within[0],
					       words, interleave, piece->pixels, job->ahead[0]);
		} else {
			find_samples(job, piece, samples);
			path->kernels->map(&path->map, samples, words, piece->pixels);
		}
		if (!interleave)
			write_words(job, piece->first_line, piece->end_line, piece->offset,
				    piece->bytes);
	}
	if (interleave)
		write_words(job, 0, 2 * path->links, 0, job->lines.active_bytes);
}

static void write_crcs(struct job *job, struct sdi_line_start start)
{
	for (struct line *line = job->line; line < job->end; line++) {
		struct sdi_crc crc = job->path->fold->finish_line(&line->fold, start.eav[0],
								  start.eav[1], start.number);

		sdi_head_put_crc(sdi_next_head(&job->lines, line->active), crc);
	}
}

static void place_words(struct job *job, struct scratch *scratch)
{
	const struct sdi_path *path = job->path;
	const bool interleave = path->map.interleave;

	job->end = job->line;
	for (unsigned int sub = 0; sub < path->across; sub++) {
		for (unsigned int link = 0; link < path->links; link++) {
			unsigned int side = interleave ? sub : 0;
			uint8_t *words = scratch->words[side][link];

			*job->end++ = (struct line){ .sub = sub, .link = link, .words = words };
			for (unsigned int i = 0; i < job->view.pieces; i++)
				job->words[i].link[side][link] =
					words + (interleave ? job->view.piece[i].offset : 0);
		}
	}
}

void sdi_encode_rows(struct sdi_rows *rows, const struct sdi_picture *picture,
		     struct sdi_frame *frame)
{
	const struct sdi_path *path = rows->path;
	struct job job = { .path = path,
			   .lines = sdi_lines_of(frame),
			   .samples = sdi_path_black(path) };
	struct sdi_samples samples;
	struct scratch scratch;

	sdi_view_init(&job.view, path, picture);
	place_words(&job, &scratch);
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++)
		job.first_active[plane] = sdi_frame_active(frame, plane, 1);
	for (unsigned int c = 0; job.view.pack && c < SDI_COMPONENTS; c++)
		job.samples.row[c] =
			sdi_path_has_row(path, c, true) ? scratch.samples[c / 2].row[c % 2] : NULL;
	for (unsigned int plane = 0; job.view.pack && plane < job.view.planes; plane++)
		job.fetch_parts[plane] = find_fetch_parts(&job, plane);
	samples = job.samples;

	while (sdi_rows_step(rows)) {
		start_row(&job, rows);
		write_row(&job, &samples);
		write_crcs(&job, sdi_line_start(&frame->raster, rows->row.line + 1));
	}
	path->kernels->fence();
}
