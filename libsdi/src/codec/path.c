// SPDX-License-Identifier: MIT
#include "codec/path.h"
#include "base/error.h"

/* X'Y'Z' has no footroom: its black is zero, which clipping makes the lowest legal code. */
static unsigned int black_level(const struct sdi_format *format, unsigned int component)
{
	bool chroma = sdi_format_is_ycbcr(format) && (component == SDI_B || component == SDI_R);

	if (format->sampling == SDI_SAMPLING_XYZ)
		return 0;
	return (chroma ? SDI_BLANK_C : SDI_BLANK_Y) << (format->depth - 10);
}

int sdi_path_init(struct sdi_path *path, const struct sdi_format *format,
		  enum sdi_division division, enum sdi_coding direction)
{
	enum sdi_cpu level = sdi_cpu_level();
	int err;

	if (!format)
		return sdi_fail(-EINVAL,
				"no format was given; sdi_format_parse() finds one by name");
	err = sdi_format_check_division(format, division);
	if (err)
		return err;
	path->format = format;
	path->kernels = sdi_kernels(level);
	path->fold = sdi_fold_ops(level);
	path->links = sdi_word_maps[format->mapping].links;
	path->across = sdi_format_across(format);
	path->sub_image_planes = sdi_format_sub_image_planes(format);
	sdi_map_plan_init(&path->map, format->mapping,
			  path->across == 2 && division == SDI_DIVISION_2SI, direction,
			  path->kernels->lane);
	for (enum sdi_layout layout = 0; layout < SDI_LAYOUTS; layout++) {
		if (layout == SDI_LAYOUT_PLANAR || !sdi_layout_fits(layout, format))
			continue;
		for (unsigned int plane = 0; plane < sdi_layout_planes(layout, format); plane++)
			sdi_pack_plan_init(&path->pack[layout][plane], layout, plane, format,
					   direction, path->kernels->lane);
	}
	for (unsigned int component = 0; component < SDI_COMPONENTS; component++)
		for (unsigned int x = 0; x < SDI_CHUNK_PIXELS; x++)
			path->black[component][x] = black_level(format, component);
	return 0;
}

struct sdi_samples sdi_path_black(const struct sdi_path *path)
{
	struct sdi_samples samples = { 0 };

	for (unsigned int component = 0; component < SDI_COMPONENTS; component++)
		if (sdi_path_has_row(path, component, false))
			samples.row[component] = (uint8_t *)path->black[component];
	return samples;
}

int sdi_path_check_lines(const struct sdi_path *path, unsigned int slot,
			 const struct sdi_picture *picture, unsigned int first, unsigned int count)
{
	const struct sdi_format *format = path->format;
	unsigned int lines = format->raster.lines;

	if (slot >= format->slots)
		return sdi_fail(-EINVAL, "there is no slot %u; a frame of %s has %u, from 0", slot,
				format->name, format->slots);
	if (first < 1 || first > lines + 1 || count > lines + 1 - first)
		return sdi_fail(-EINVAL, "%u lines from line %u do not fit; %s has lines 1 to %u",
				count, first, format->name, lines);
	return picture ? sdi_picture_check(picture, format) : 0;
}

int sdi_path_check_pictures(const struct sdi_path *path, const struct sdi_picture *pictures)
{
	int err = 0;

	for (unsigned int slot = 0; pictures && !err && slot < path->format->slots; slot++)
		err = sdi_picture_check(&pictures[slot], path->format);
	return err;
}

int sdi_path_check_count(const struct sdi_path *path, const struct sdi_picture *pictures,
			 size_t count)
{
	const struct sdi_format *format = path->format;

	if (count && !pictures)
		return sdi_fail(-EINVAL, "the count of pictures is %zu, and none is given", count);
	if (count && count != format->slots)
		return sdi_fail(-EINVAL,
				"a frame of %s holds %u picture%s, not %zu; see sdi_format_slots()",
				format->name, format->slots, format->slots > 1 ? "s" : "", count);
	return 0;
}

int sdi_path_check_raster(const struct sdi_path *path, const struct sdi_frame *frame)
{
	if (!sdi_raster_equal(&frame->raster, &path->format->raster))
		return sdi_fail(
			-EINVAL,
			"the frame does not have the raster of %s; make it with sdi_format_raster()",
			path->format->name);
	return 0;
}

/* The picture's row for @row of the upper or lower sub images. ST 435-1 Table 5 and Figure 5. */
static unsigned int picture_row(const struct sdi_path *path, unsigned int lower, unsigned int row)
{
	if (path->across == 1)
		return row;
	return path->map.interleave ? 2 * row + lower : row + lower * (path->format->height / 2);
}

/* A line holds a row for each half of a line split, in the upper and the lower sub images. */
static bool find_next(struct sdi_rows *rows)
{
	const struct sdi_path *path = rows->path;
	const struct sdi_format *format = path->format;
	unsigned int planes = path->sub_image_planes;
	unsigned int down = path->across; /* sub images are one, or two by two */

	while (rows->line < rows->end) {
		unsigned int lower = rows->part & (down - 1), half = rows->part >> (down - 1);
		unsigned int link = lower * path->across * planes + half * planes / 2;
		unsigned int line = rows->line, slot;
		int row;

		if (rows->by_turns)
			line = (line + 1) / 2 + (line % 2 ? 0 : (format->raster.lines + 1) / 2);
		row = sdi_format_line_row(format, link, line, &slot);
		if (++rows->part == down * format->slots) {
			rows->part = 0;
			rows->line++;
		}
		if (row >= 0 && slot == rows->slot) {
			rows->next = (struct sdi_row){ picture_row(path, lower, row),
						       line,
						       { link, link + planes } };
			return true;
		}
	}
	return false;
}

void sdi_rows_start(struct sdi_rows *rows, const struct sdi_path *path, unsigned int slot,
		    unsigned int first, unsigned int count)
{
	*rows = (struct sdi_rows){ .path = path,
				   .slot = slot,
				   .line = first,
				   .end = first + count };
	/* The CPU fetches past the end of a row, which is waste if the next row is skipped. */
	rows->by_turns =
		sdi_raster_interlaced(&path->format->raster) && count == path->format->raster.lines;
	rows->more = find_next(rows);
}

bool sdi_rows_step(struct sdi_rows *rows)
{
	if (!rows->more)
		return false;
	rows->row = rows->next;
	rows->more = find_next(rows);
	return true;
}

static const struct sdi_one_pass *find_one_pass(const struct sdi_path *path, enum sdi_layout layout)
{
	const struct sdi_one_pass *one_pass = path->kernels->one_pass[layout];
	bool square = path->across == 2 && !path->map.interleave;

	if (!one_pass || path->map.mapping != SDI_MAPPING_422_10)
		return NULL;
	/* The right half of a row of 4096 pixels starts within a word of v210. */
	return square && path->format->width / 2 % one_pass->step_pixels ? NULL : one_pass;
}

static unsigned int lesser(unsigned int a, unsigned int b)
{
	return a < b ? a : b;
}

/* The piece that starts at pixel @x of a row, but for its place in the picture. */
static struct sdi_piece find_piece(const struct sdi_path *path, unsigned int x,
				   unsigned int padded_width)
{
	unsigned int width = path->format->raster.active_words / 2;
	unsigned int chunk = x - x % SDI_CHUNK_PIXELS;
	unsigned int chunk_end = lesser(chunk + SDI_CHUNK_PIXELS, path->format->width);
	bool interleave = path->map.interleave, right = !interleave && x >= width;
	unsigned int end = interleave || right ? chunk_end : lesser(chunk_end, width);

	return (struct sdi_piece){
		.x = x,
		.pixels = end - x,
		.chunk_pixels = lesser(SDI_CHUNK_PIXELS, padded_width - chunk),
		.starts_chunk = x == chunk,
		.ends_chunk = end == chunk_end,
		.first_line = right * path->links,
		.end_line = (1 + right + interleave) * path->links,
		.offset = (size_t)((right ? x - width : x) >> interleave) / 2 * SDI_GROUP_BYTES,
		.bytes = (size_t)((end - x) >> interleave) / 2 * SDI_GROUP_BYTES,
	};
}

static void place_piece(const struct sdi_view *view, struct sdi_piece *piece)
{
	const size_t within = piece->x % SDI_CHUNK_PIXELS;

	for (unsigned int i = 0; i < SDI_COMPONENTS; i++) {
		size_t whole = view->plane[i].chunk_bytes;
		bool in_place = i < view->planes && (!view->pack || view->one_pass);

		piece->chunk_offset[i] = piece->x / SDI_CHUNK_PIXELS * whole;
		piece->chunk_bytes[i] = piece->chunk_pixels * whole / SDI_CHUNK_PIXELS;
		piece->within[i] = in_place ? within * whole / SDI_CHUNK_PIXELS : 2 * within;
	}
}

static void find_planes(struct sdi_view *view, const struct sdi_path *path,
			const struct sdi_picture *picture, unsigned int padded_width)
{
	const struct sdi_format *format = path->format;
	const enum sdi_layout layout = picture->layout;

	view->pack = layout == SDI_LAYOUT_PLANAR ? NULL : path->pack[layout];
	view->packing = sdi_packing(path->kernels, layout);
	view->one_pass = find_one_pass(path, layout);
	view->planes = sdi_layout_planes(layout, format);
	for (unsigned int i = 0; i < view->planes; i++)
		view->plane[i] = (struct sdi_plane){
			.data = picture->data[i],
			.stride = picture->stride[i],
			.row_bytes = sdi_layout_bytes(layout, format, i, padded_width),
			.chunk_bytes = sdi_layout_bytes(layout, format, i, SDI_CHUNK_PIXELS),
			.halved = sdi_plane_is_halved(format, i),
		};
}

void sdi_view_init(struct sdi_view *view, const struct sdi_path *path,
		   const struct sdi_picture *picture)
{
	unsigned int padded_width = sdi_layout_padded_width(
		picture ? picture->layout : SDI_LAYOUT_PLANAR, path->format);

	*view = (struct sdi_view){ 0 };
	if (picture)
		find_planes(view, path, picture, padded_width);
	for (unsigned int x = 0; x < path->format->width;) {
		struct sdi_piece *piece = &view->piece[view->pieces++];

		*piece = find_piece(path, x, padded_width);
		place_piece(view, piece);
		x += piece->pixels;
	}
}
