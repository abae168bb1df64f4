/* SPDX-License-Identifier: MIT */
/*
 * What the encoder and the decoder share: which row of a picture meets which lines of a frame,
 * and the kernels and plans that take it there.
 */
#ifndef SDI_CODEC_PATH_H
#define SDI_CODEC_PATH_H

#include "codec/kernels.h"

/*
 * A row goes through all the kernels a chunk at a time. So what lies between them stays in the
 * first-level cache, and memory is kept busy while they compute. A chunk is whole blocks of both
 * sub images, and whole steps of every layout.
 */
#define SDI_CHUNK_PIXELS 768
#define SDI_CHUNK_WORD_BYTES (SDI_CHUNK_PIXELS / SDI_BLOCK_PIXELS * SDI_FOLD_BLOCK)

struct sdi_path {
	const struct sdi_format *format;
	const struct sdi_kernels *kernels;
	const struct sdi_fold_ops *fold;
	unsigned int links; /* of a sub image */
	unsigned int across; /* sub images that share a row of the picture */
	unsigned int sub_image_planes;
	struct sdi_map_plan map;
	struct sdi_pack_plan pack[SDI_LAYOUTS][SDI_PACKED_PLANES];

	_Alignas(SDI_CACHE_LINE) uint16_t black[SDI_COMPONENTS][SDI_CHUNK_PIXELS];
};

/* A row of a picture, and where it is in a frame. */
struct sdi_row {
	unsigned int y;
	unsigned int line;
	unsigned int link[2]; /* the format's number for link A of each sub image across */
};

/* The rows of one slot on a range of lines. */
struct sdi_rows {
	const struct sdi_path *path;
	unsigned int slot;
	unsigned int line;
	unsigned int end;
	unsigned int part; /* which of the rows on @line comes next */
	bool by_turns; /* the lines of two fields, so that the rows come in order */
	bool more;
	struct sdi_row row;
	struct sdi_row next; /* to be fetched meanwhile; at the end, @row again */
};

/* A picture as the kernels take it. */
struct sdi_view {
	const struct sdi_picture *picture;
	const struct sdi_pack_plan *pack; /* for each plane, or NULL if planar */
	const struct sdi_one_pass *one_pass; /* takes the place of @pack, if there is one */
	unsigned int planes;
	unsigned int padded_width;
	size_t chunk_bytes[SDI_COMPONENTS];
	size_t row_bytes[SDI_COMPONENTS];
};

/* Checks @format and @division. */
int sdi_path_init(struct sdi_path *path, const struct sdi_format *format,
		  enum sdi_division division, enum sdi_coding direction);

/* 0, or -EINVAL unless these are a slot and lines of the format, and @picture is NULL or fits. */
int sdi_path_check_lines(const struct sdi_path *path, unsigned int slot,
			 const struct sdi_picture *picture, unsigned int first, unsigned int count);

/* 0, or -EINVAL unless @pictures is NULL or has a picture that fits for each slot. */
int sdi_path_check_pictures(const struct sdi_path *path, const struct sdi_picture *pictures);

/* 0, or -EINVAL unless @count is 0, or @pictures has as many as the format has slots. */
int sdi_path_check_count(const struct sdi_path *path, const struct sdi_picture *pictures,
			 size_t count);

/* 0, or -EINVAL unless @frame has the format's raster. */
int sdi_path_check_raster(const struct sdi_path *path, const struct sdi_frame *frame);

/* Each call of sdi_rows_step() that returns true has set @rows->row and @rows->next. */
void sdi_rows_start(struct sdi_rows *rows, const struct sdi_path *path, unsigned int slot,
		    unsigned int first, unsigned int count);
bool sdi_rows_step(struct sdi_rows *rows);

void sdi_view_init(struct sdi_view *view, const struct sdi_path *path,
		   const struct sdi_picture *picture);

/* Row @y of a plane, or NULL for the chroma of an odd row in 4:2:0. */
static inline uint8_t *sdi_view_row(const struct sdi_view *view, const struct sdi_format *format,
				    unsigned int plane, unsigned int y)
{
	bool halved = sdi_plane_is_halved(format, plane);

	if (halved && y % 2)
		return NULL;
	return (uint8_t *)view->picture->data[plane] +
	       view->picture->stride[plane] * (ptrdiff_t)(y >> halved);
}

/* Where pixel @x of a row or a chunk is in the first plane. */
static inline size_t sdi_view_offset(const struct sdi_view *view, unsigned int x)
{
	return x * view->chunk_bytes[0] / SDI_CHUNK_PIXELS;
}

/* The end of the chunk that holds pixel @x. */
static inline unsigned int sdi_chunk_end(const struct sdi_path *path, unsigned int x)
{
	unsigned int end = (x / SDI_CHUNK_PIXELS + 1) * SDI_CHUNK_PIXELS;

	return end < path->format->width ? end : path->format->width;
}

/* Part of a chunk that goes to the same sub images: square division may cut one in two. */
struct sdi_piece {
	unsigned int pixels;
	unsigned int first; /* sub image, of those across */
	unsigned int sub_images;
	size_t offset; /* in each link's active bytes */
	size_t bytes;
};

/* The piece that starts at pixel @x of a row, and ends by pixel @end. */
static inline struct sdi_piece sdi_path_piece(const struct sdi_path *path, unsigned int x,
					      unsigned int end)
{
	unsigned int width = path->format->raster.active_words / 2;
	bool interleave = path->map.interleave, right = !interleave && x >= width;

	if (!interleave && !right && end > width)
		end = width;
	return (struct sdi_piece){
		.pixels = end - x,
		.first = right,
		.sub_images = 1 + interleave,
		.offset = (size_t)((right ? x - width : x) >> interleave) / 2 * SDI_GROUP_BYTES,
		.bytes = (size_t)((end - x) >> interleave) / 2 * SDI_GROUP_BYTES,
	};
}

/* Move @samples on by some pixels. */
static inline void sdi_samples_skip(struct sdi_samples *samples, const struct sdi_path *path,
				    size_t pixels)
{
	bool halves = sdi_word_maps[path->map.mapping].subsampled && samples->row[SDI_R];

	for (unsigned int c = 0; c < SDI_COMPONENTS; c++)
		if (samples->row[c])
			samples->row[c] += halves && c != SDI_G ? pixels : 2 * pixels;
}

/* Which rows of samples the format has. Packed layouts keep Cb and Cr in one. */
static inline bool sdi_path_has_row(const struct sdi_path *path, unsigned int component,
				    bool packed)
{
	if (component == SDI_A)
		return sdi_format_has_alpha(path->format);
	return component != SDI_R || !packed || !sdi_word_maps[path->map.mapping].subsampled;
}

/* A chunk of black, only to be read. Its chroma is also the filler of 4:2:0. */
struct sdi_samples sdi_path_black(const struct sdi_path *path);

#endif
