// SPDX-License-Identifier: MIT
/* From active words to rows of a picture, checking the CRCs on the way. */
#include <string.h>

#include "codec/rows.h"

/* A chunk of one plane, with room before it for what the last chunk left of a cache line. */
#define STAGE(bytes) (SDI_CACHE_LINE + (bytes) + SDI_SLACK)

struct scratch {
	_Alignas(SDI_CACHE_LINE) uint8_t samples[SDI_COMPONENTS][STAGE(2 * SDI_CHUNK_PIXELS)];
	uint8_t packed[SDI_PACKED_PLANES][STAGE(2 * SDI_COMPONENTS * SDI_CHUNK_PIXELS)];
};

/* One plane on its way out. */
struct sink {
	uint8_t *row; /* NULL if the plane lacks the current one */
	uint8_t *stage;
	uint8_t *to; /* where the next bytes from the stage go */
	size_t held; /* bytes just before @stage that have yet to be written */
};

/* The plane of the frame that has one of the format's links. */
struct source {
	unsigned int lines; /* that came */
	uint8_t *first_active;
	uint8_t *bad;
};

/* A line that the current row comes from. */
struct line {
	struct sdi_fold fold;
	unsigned int sub; /* image, of those across */
	unsigned int link;
	unsigned int side; /* its sub image as the kernels count them */
	const struct source *source;
	uint8_t *active; /* NULL if the line did not come */
	const uint8_t *next; /* the words that will be wanted after these */
	ptrdiff_t ahead; /* what the fold is to fetch */
};

struct job {
	const struct sdi_path *path;
	struct sdi_reception *reception;
	struct sdi_view view;
	struct sdi_lines lines;
	struct source source[SDI_MAX_STREAMS];
	const uint8_t *any_active; /* to be fetched in place of a line that did not come */
	bool direct; /* the kernels can write the picture themselves, with no stage */
	struct sdi_samples samples;
	/* The rest describes the current row. */
	struct sink sink[SDI_COMPONENTS];
	struct line line[SDI_ROW_LINES];
	struct line *end;
	bool broken[2]; /* by sub image: it lacks a link */
};

/* Only whole cache lines can pass the cache, so the odd bytes wait for the next chunk. */
static void drain(const struct sdi_kernels *kernels, struct sink *sink, size_t staged)
{
	const size_t head = -(uintptr_t)sink->to % SDI_CACHE_LINE;
	const size_t bytes = sink->held + staged - head, whole = bytes - bytes % SDI_CACHE_LINE;
	const uint8_t *from = sink->stage - sink->held;
	uint8_t *to = sink->to;

	if (head)
		memcpy(to, from, head);
	sink->to += head + whole;
	sink->held = bytes - whole;
	kernels->copy(to + head, from + head, whole);
	memcpy(sink->stage - SDI_CACHE_LINE, sink->stage + staged - SDI_CACHE_LINE, SDI_CACHE_LINE);
}

static void write_held(struct sink *sink)
{
	if (sink->held)
		memcpy(sink->to, sink->stage - sink->held, sink->held);
	sink->held = 0;
}

/*
 * Where rows touch, the odd bytes of one go out with the next. Otherwise the ends of a row that starts
 * off a cache line go through the cache, which must have them.
 */
static void start_staging(struct sink *sink, const struct sdi_plane *plane, unsigned int next_y)
{
	const uint8_t *next;

	if (sink->held && sink->to + sink->held == sink->row)
		return;
	write_held(sink);
	sink->to = sink->row;
	next = sdi_plane_row(plane, next_y);
	if ((uintptr_t)next % SDI_CACHE_LINE) {
		sdi_prefetch(next, 0);
		sdi_prefetch(next, (ptrdiff_t)plane->row_bytes - 1);
	}
}

static void compare(struct sdi_reception *reception, const uint8_t *chunk, const uint8_t *stage,
		    size_t bytes, size_t next_bytes)
{
	if (memcmp(chunk, stage, bytes) != 0)
		reception->differs = true;
	/* The next chunk of the picture arrives while its words are being unmapped. */
	for (size_t at = 0; at < next_bytes; at += SDI_CACHE_LINE)
		sdi_prefetch(chunk + bytes, (ptrdiff_t)at);
}

/* A link's active words on a line, or NULL if they did not come. */
static uint8_t *find_active(const struct job *job, const struct source *source, unsigned int line)
{
	return line > source->lines ? NULL : source->first_active + (line - 1) * job->lines.pitch;
}

static void start_line(struct job *job, struct line *line, const struct sdi_rows *rows)
{
	const struct source *next = &job->source[rows->next.link[line->sub] + line->link];
	/* The first half of a lone line would come late if only the unmapping asked for it. */
	const bool fetch = !job->view.planes || !job->path->map.interleave;

	line->source = &job->source[rows->row.link[line->sub] + line->link];
	line->active = find_active(job, line->source, rows->row.line);
	line->next = find_active(job, next, rows->next.line) ?: job->any_active;
	if (!line->active) {
		job->broken[line->sub] = true;
		return;
	}
	line->ahead = fetch ? (ptrdiff_t)((uintptr_t)line->next - (uintptr_t)line->active) : 0;
	sdi_look_up_pages(line->active, (ptrdiff_t)job->lines.pitch);
	/* The head may lie across two cache lines. */
	sdi_prefetch(line->active + job->lines.next_head, 0);
	sdi_prefetch(line->active + job->lines.next_head, SDI_WORD_HANC * 10 / 8);
	sdi_prefetch_blanking(&job->lines, line->next);
}

static void start_row(struct job *job, const struct sdi_rows *rows)
{
	for (unsigned int i = 0; i < job->view.planes; i++) {
		const struct sdi_plane *plane = &job->view.plane[i];
		struct sink *sink = &job->sink[i];

		sink->row = sdi_plane_row(plane, rows->row.y);
		if (!sink->row)
			continue;
		sdi_look_up_pages(sink->row, plane->stride);
		if (!job->direct)
			start_staging(sink, plane, rows->next.y);
	}
	job->broken[0] = job->broken[1] = false;
	for (struct line *line = job->line; line < job->end; line++)
		start_line(job, line, rows);
}

/*
 * Half of a pixel's words make no pixel, so a sub image that lacks either link is black.
 *
 * The unmapping fetches the next row, since the fold would ask in bursts that memory cannot answer.
 * Memory answers two streams faster than one, so a lone line is fetched as two halves.
 */
static void read_words(struct job *job, const struct sdi_piece *piece, struct sdi_words *words)
{
	const bool interleave = job->path->map.interleave;

	for (struct line *line = job->line + piece->first_line; line < job->line + piece->end_line;
	     line++) {
		const unsigned int link = line->link;

		if (interleave) {
			words->next[line->side][link] = line->next + piece->offset;
		} else {
			words->next[0][link] = line->next + piece->offset / 2;
			words->next[1][link] = words->next[0][link] + job->lines.active_bytes / 2;
		}
		words->link[line->side][link] = job->broken[line->sub] ?
							job->reception->black[link] :
							line->active + piece->offset;
		if (line->active)
			job->path->fold->read(&line->fold, line->active + piece->offset,
					      piece->bytes, line->ahead);
	}
}

/* Where the kernels put a chunk of a plane. */
static uint8_t *find_chunk(const struct job *job, unsigned int plane, const struct sdi_piece *piece)
{
	const struct sink *sink = &job->sink[plane];

	return job->direct ? sink->row + piece->chunk_offset[plane] : sink->stage;
}

static void unmap_piece(const struct job *job, const struct sdi_piece *piece,
			const struct sdi_words *words)
{
	const struct sdi_view *view = &job->view;
	struct sdi_samples samples = { .stream = job->direct && !view->pack };
	const unsigned int rows = view->planes > 1 && !job->sink[1].row ? 1 : SDI_COMPONENTS;

	for (unsigned int c = 0; c < rows; c++)
		if (job->samples.row[c])
			samples.row[c] =
				(samples.stream ? find_chunk(job, c, piece) : job->samples.row[c]) +
				piece->within[c];
	job->path->kernels->unmap(&job->path->map, words, &samples, piece->pixels);
}

static void pack_chunk(const struct job *job, const struct sdi_piece *piece)
{
	const size_t pixels = piece->x % SDI_CHUNK_PIXELS + piece->pixels;
	const size_t padding = piece->chunk_pixels - pixels;

	/* A row's padding is zero. */
	for (unsigned int c = 0; padding && c < SDI_COMPONENTS; c++)
		if (job->samples.row[c])
			memset(job->samples.row[c] + 2 * pixels, 0, 2 * padding);
	for (unsigned int i = 0; i < job->view.planes; i++)
		if (job->sink[i].row)
			job->view.packing->pack(&job->view.pack[i], &job->samples,
						find_chunk(job, i, piece), piece->chunk_pixels,
						job->direct);
}

/* Pass on a chunk that the kernels have put on the stage. */
static void clear_stage(struct job *job, const struct sdi_piece *piece)
{
	for (unsigned int i = 0; i < job->view.planes; i++) {
		struct sink *sink = &job->sink[i];

		if (!sink->row)
			continue;
		if (job->reception->comparing)
			compare(job->reception, sink->row + piece->chunk_offset[i], sink->stage,
				piece->chunk_bytes[i], job->view.plane[i].chunk_bytes);
		else
			drain(job->path->kernels, sink, piece->chunk_bytes[i]);
	}
}

static void read_row(struct job *job)
{
	const struct sdi_view *view = &job->view;

	for (const struct sdi_piece *piece = view->piece; piece < view->piece + view->pieces;
	     piece++) {
		struct sdi_words words;

		read_words(job, piece, &words);
		if (view->one_pass) {
			view->one_pass->decode(&words, find_chunk(job, 0, piece) + piece->within[0],
					       job->path->map.interleave, piece->pixels,
					       job->direct);
		} else if (view->planes) {
			unmap_piece(job, piece, &words);
			if (view->pack && piece->ends_chunk)
				pack_chunk(job, piece);
		}
		if (!job->direct && piece->ends_chunk)
			clear_stage(job, piece);
	}
}

/* Line @number has the CRCs. */
static void check_crcs(struct job *job, unsigned int number)
{
	const struct sdi_fold_ops *ops = job->path->fold;

	for (struct line *line = job->line; line < job->end; line++) {
		struct sdi_line_head head;
		struct sdi_crc crc;

		if (number > line->source->lines) {
			line->fold = (struct sdi_fold){ 0 };
			continue;
		}
		head = sdi_next_head(&job->lines, line->active);
		crc = ops->finish_line(&line->fold, sdi_head_group(head, 0),
				       sdi_head_group(head, SDI_GROUP_WORDS),
				       sdi_head_group(head, SDI_WORD_LN));
		line->source->bad[number] = sdi_head_check_crc(head, crc);
	}
}

static bool can_write_directly(const struct sdi_view *view, const struct sdi_kernels *kernels)
{
	const bool general = view->pack && view->packing == &kernels->packing;

	for (unsigned int i = 0; i < view->planes; i++) {
		if (((uintptr_t)view->plane[i].data | view->plane[i].stride) % SDI_CACHE_LINE)
			return false;
		if (general && view->pack[i].traits & SDI_PACK_OVERLAP)
			return false;
	}
	return true;
}

static void find_lines(struct job *job, const struct sdi_frame *frame)
{
	const struct sdi_path *path = job->path;

	for (unsigned int link = 0; link < path->format->streams; link++) {
		unsigned int plane = job->reception->links.plane[link];
		unsigned int lines = sdi_valid_lines(frame, plane);

		if (lines)
			job->source[link] =
				(struct source){ lines, sdi_frame_active(frame, plane, 1),
						 job->reception->bad[plane] };
	}
	job->any_active = sdi_frame_active(frame, 0, 1);
	job->end = job->line;
	for (unsigned int sub = 0; sub < path->across; sub++)
		for (unsigned int link = 0; link < path->links; link++)
			*job->end++ = (struct line){ .sub = sub,
						     .link = link,
						     .side = path->map.interleave ? sub : 0 };
}

void sdi_decode_rows(struct sdi_rows *rows, struct sdi_reception *reception,
		     const struct sdi_frame *frame, const struct sdi_picture *picture)
{
	const struct sdi_path *path = rows->path;
	struct job job = { .path = path, .reception = reception, .lines = sdi_lines_of(frame) };
	struct scratch scratch;

	sdi_view_init(&job.view, path, picture);
	find_lines(&job, frame);
	job.direct = !reception->comparing && can_write_directly(&job.view, path->kernels);
	for (unsigned int c = 0; c < SDI_COMPONENTS; c++)
		if (sdi_path_has_row(path, c, job.view.pack))
			job.samples.row[c] = scratch.samples[c] + SDI_CACHE_LINE;
	for (unsigned int plane = 0; plane < job.view.planes; plane++)
		job.sink[plane].stage = job.view.pack ? scratch.packed[plane] + SDI_CACHE_LINE :
							job.samples.row[plane];

	while (sdi_rows_step(rows)) {
		start_row(&job, rows);
		read_row(&job);
		check_crcs(&job, rows->row.line + 1);
	}
	for (unsigned int plane = 0; plane < job.view.planes; plane++)
		write_held(&job.sink[plane]);
	path->kernels->fence();
}
