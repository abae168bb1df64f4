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

/* A row of one plane on its way out. */
struct sink {
	uint8_t *stage;
	uint8_t *to; /* NULL if the plane lacks this row */
	size_t left; /* bytes of the row that have yet to be staged */
	size_t held; /* bytes just before @stage that have yet to be written */
};

struct job {
	const struct sdi_path *path;
	struct sdi_reception *reception;
	const struct sdi_frame *frame;
	struct sdi_view view;
	bool direct; /* the kernels can write the picture themselves, with no stage */
	struct sdi_samples samples;
	/* The rest describes the current row. */
	struct sink sink[SDI_COMPONENTS];
	uint8_t *active[2][SDI_MAX_LINKS]; /* NULL if the line did not come */
	const uint8_t *next[2][SDI_MAX_LINKS]; /* the words that will be wanted after them */
	bool whole[2];
	struct sdi_fold fold[2][SDI_MAX_LINKS];
};

/* Only whole cache lines can pass the cache, so the odd bytes wait for the next chunk. */
static void drain(const struct sdi_kernels *kernels, struct sink *sink, size_t chunk_bytes)
{
	size_t staged = chunk_bytes < sink->left ? chunk_bytes : sink->left;
	size_t head = -(uintptr_t)sink->to % SDI_CACHE_LINE, bytes = sink->held + staged - head;
	const uint8_t *from = sink->stage - sink->held;

	if (head)
		memcpy(sink->to, from, head);
	sink->held = bytes % SDI_CACHE_LINE;
	kernels->copy(sink->to + head, from + head, bytes - sink->held);
	sink->to += head + bytes - sink->held;
	sink->left -= staged;
	if (!sink->held)
		return;
	if (sink->left)
		memcpy(sink->stage - SDI_CACHE_LINE, sink->stage + staged - SDI_CACHE_LINE,
		       SDI_CACHE_LINE);
	else
		memcpy(sink->to, sink->stage + staged - sink->held, sink->held);
}

static void compare(struct sdi_reception *reception, struct sink *sink, size_t chunk_bytes)
{
	size_t staged = chunk_bytes < sink->left ? chunk_bytes : sink->left;

	if (memcmp(sink->to, sink->stage, staged) != 0)
		reception->differs = true;
	sink->to += staged;
	sink->left -= staged;
	/* The next chunk of the picture arrives while its words are being unmapped. */
	for (size_t at = 0; at < chunk_bytes; at += SDI_CACHE_LINE)
		sdi_prefetch(sink->to, (ptrdiff_t)at);
}

static unsigned int plane_of(const struct job *job, const struct sdi_row *row, unsigned int sub,
			     unsigned int link)
{
	return job->reception->links.plane[row->link[sub] + link];
}

/* A link's active words for a row, or NULL if they did not come. */
static uint8_t *find_active(const struct job *job, const struct sdi_row *row, unsigned int sub,
			    unsigned int link)
{
	unsigned int plane = plane_of(job, row, sub, link);

	if (row->line > sdi_valid_lines(job->frame, plane))
		return NULL;
	return sdi_frame_active(job->frame, plane, row->line);
}

/* The ends of a row that starts off a cache line go through the cache, which must have them. */
static void fetch_ends(const uint8_t *row, size_t bytes)
{
	if ((uintptr_t)row % SDI_CACHE_LINE) {
		sdi_prefetch(row, 0);
		sdi_prefetch(row, (ptrdiff_t)bytes - 1);
	}
}

static void start_row(struct job *job, const struct sdi_rows *rows)
{
	const struct sdi_path *path = job->path;
	const struct sdi_row *row = &rows->row;

	for (unsigned int plane = 0; plane < job->view.planes; plane++) {
		job->sink[plane].to = sdi_view_row(&job->view, path->format, plane, row->y);
		job->sink[plane].left = job->view.row_bytes[plane];
		job->sink[plane].held = 0;
		sdi_look_up_pages(job->sink[plane].to, job->view.picture->stride[plane]);
		fetch_ends(sdi_view_row(&job->view, path->format, plane, rows->next.y),
			   job->view.row_bytes[plane]);
	}
	for (unsigned int sub = 0; sub < path->across; sub++) {
		job->whole[sub] = true;
		for (unsigned int link = 0; link < path->links; link++) {
			uint8_t *active = find_active(job, row, sub, link);
			uint8_t *next = find_active(job, &rows->next, sub, link);

			job->active[sub][link] = active;
			sdi_look_up_pages(active, job->frame->geometry.pitch);
			job->next[sub][link] = next ?: sdi_frame_active(job->frame, 0, 1);
			if (active)
				sdi_prefetch_line_start(job->frame, plane_of(job, row, sub, link),
							row->line + 1);
			else
				job->whole[sub] = false;
		}
	}
}

/*
 * The unmapping fetches the next row, since the fold would ask in bursts that memory cannot answer.
 * Memory answers two streams faster than one, so a lone line is fetched as two halves.
 */
static void aim_fetches(const struct job *job, const struct sdi_piece *piece, unsigned int link,
			struct sdi_words *words)
{
	if (piece->sub_images == 2) {
		words->next[0][link] = job->next[0][link] + piece->offset;
		words->next[1][link] = job->next[1][link] + piece->offset;
	} else {
		words->next[0][link] = job->next[piece->first][link] + piece->offset / 2;
		words->next[1][link] =
			words->next[0][link] + sdi_frame_active_bytes(job->frame) / 2;
	}
}

/* Half of a pixel's words make no pixel, so a sub image that lacks either link is black. */
static inline void read_words(struct job *job, const struct sdi_piece *piece,
			      struct sdi_words *words)
{
	const struct sdi_path *path = job->path;
	/* The first half of a lone line would come late if only the unmapping asked for it. */
	bool fetch = !job->view.picture || piece->sub_images == 1;

	for (unsigned int link = 0; link < path->links; link++) {
		for (unsigned int i = 0; i < piece->sub_images; i++) {
			unsigned int sub = piece->first + i;
			uint8_t *active = job->active[sub][link];

			words->link[i][link] = job->whole[sub] ? active + piece->offset :
								 job->reception->black[link];
			if (active)
				path->fold->read(&job->fold[sub][link], active + piece->offset,
						 piece->bytes,
						 fetch ? job->next[sub][link] - active : 0);
		}
		aim_fetches(job, piece, link, words);
	}
}

/* A row's padding is zero. Returns the pixels that the last chunk has with it. */
static unsigned int pad_chunk(struct job *job, unsigned int pixels)
{
	size_t padding = job->view.padded_width - job->path->format->width;

	for (unsigned int c = 0; padding && c < SDI_COMPONENTS; c++)
		if (job->samples.row[c])
			memset(job->samples.row[c] + 2 * (size_t)pixels, 0, 2 * padding);
	return pixels + padding;
}

/* Where a chunk's samples go. */
static void aim_samples(const struct job *job, struct sdi_samples *samples)
{
	bool no_chroma = job->view.planes > 1 && !job->sink[1].to;

	for (unsigned int c = 0; c < SDI_COMPONENTS; c++) {
		if (samples->stream)
			samples->row[c] = job->sink[c].to;
		else
			samples->row[c] = c && no_chroma ? NULL : job->samples.row[c];
	}
}

/* Pass on a chunk of a plane, which the kernels have put in the picture or on the stage. */
static void end_chunk(struct job *job, unsigned int plane, bool last)
{
	struct sink *sink = &job->sink[plane];
	size_t bytes = job->view.chunk_bytes[plane];

	if (job->reception->comparing)
		compare(job->reception, sink, bytes);
	else if (!job->direct)
		drain(job->path->kernels, sink, bytes);
	else if (!last)
		sink->to += bytes;
}

static void write_chunk(struct job *job, unsigned int pixels, bool last)
{
	const struct sdi_kernels *kernels = job->path->kernels;
	const struct sdi_view *view = &job->view;

	if (last && view->pack)
		pixels = pad_chunk(job, pixels);
	for (unsigned int plane = 0; plane < view->planes; plane++) {
		struct sink *sink = &job->sink[plane];

		if (!sink->to)
			continue;
		if (view->pack)
			kernels->pack(&view->pack[plane], &job->samples,
				      job->direct ? sink->to : sink->stage, pixels, job->direct);
		end_chunk(job, plane, last);
	}
}

static void read_row(struct job *job)
{
	struct sdi_samples samples = { .stream = job->direct && !job->view.pack };
	const struct sdi_path *path = job->path;
	unsigned int width = path->format->width;

	for (unsigned int start = 0; start < width; start += SDI_CHUNK_PIXELS) {
		unsigned int end = sdi_chunk_end(path, start);

		aim_samples(job, &samples);
		for (unsigned int x = start; x < end;) {
			struct sdi_piece piece = sdi_path_piece(path, x, end);
			struct sdi_words words;

			read_words(job, &piece, &words);
			if (job->view.picture)
				path->kernels->unmap(&path->map, &words, &samples, piece.pixels);
			x += piece.pixels;
			if (x < end)
				sdi_samples_skip(&samples, path, piece.pixels);
		}
		write_chunk(job, end - start, end == width);
	}
}

static void read_row_in_one_pass(struct job *job)
{
	const struct sdi_path *path = job->path;
	unsigned int width = path->format->width;

	for (unsigned int x = 0; x < width;) {
		unsigned int end = sdi_chunk_end(path, x);
		struct sdi_piece piece = sdi_path_piece(path, x, end);
		uint8_t *chunk = job->direct ? job->sink[0].to : job->sink[0].stage;
		struct sdi_words words;

		read_words(job, &piece, &words);
		job->view.one_pass->decode(
			&words, chunk + sdi_view_offset(&job->view, x % SDI_CHUNK_PIXELS),
			path->map.interleave, piece.pixels, job->direct);
		x += piece.pixels;
		if (x == end)
			end_chunk(job, 0, end == width);
	}
}

static void check_crcs(struct job *job, const struct sdi_row *row)
{
	const struct sdi_path *path = job->path;
	unsigned int line = row->line + 1;

	for (unsigned int sub = 0; sub < path->across; sub++) {
		for (unsigned int link = 0; link < path->links; link++) {
			struct sdi_crc crc = path->fold->finish(&job->fold[sub][link]);
			unsigned int plane = plane_of(job, row, sub, link);

			if (line <= sdi_valid_lines(job->frame, plane))
				job->reception->bad[plane][line] =
					sdi_line_check_crc(job->frame, plane, line, crc);
		}
	}
}

static bool can_write_directly(const struct sdi_view *view)
{
	for (unsigned int plane = 0; plane < view->planes; plane++) {
		uintptr_t start = (uintptr_t)view->picture->data[plane];

		if ((start | view->picture->stride[plane]) % SDI_CACHE_LINE)
			return false;
		if (view->pack && view->pack[plane].overlap)
			return false;
	}
	return true;
}

void sdi_decode_rows(struct sdi_rows *rows, struct sdi_reception *reception,
		     const struct sdi_frame *frame, const struct sdi_picture *picture)
{
	const struct sdi_path *path = rows->path;
	struct job job = { .path = path, .reception = reception, .frame = frame };
	struct scratch scratch;

	sdi_view_init(&job.view, path, picture);
	job.direct = !reception->comparing && can_write_directly(&job.view);
	for (unsigned int c = 0; c < SDI_COMPONENTS; c++)
		if (sdi_path_has_row(path, c, job.view.pack))
			job.samples.row[c] = scratch.samples[c] + SDI_CACHE_LINE;
	for (unsigned int plane = 0; plane < job.view.planes; plane++)
		job.sink[plane].stage = job.view.pack ? scratch.packed[plane] + SDI_CACHE_LINE :
							job.samples.row[plane];

	while (sdi_rows_step(rows)) {
		start_row(&job, rows);
		if (job.view.one_pass)
			read_row_in_one_pass(&job);
		else
			read_row(&job);
		check_crcs(&job, &rows->row);
	}
	path->kernels->fence();
}
