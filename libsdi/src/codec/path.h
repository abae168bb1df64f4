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

/* The lines that share a row: one for each link of each sub image across, in that order. */
#define SDI_ROW_LINES (2 * SDI_MAX_LINKS)

/* A chunk, or the part of one that goes to the same sub image: square division may cut one in two. */
struct sdi_piece {
	unsigned int x;
	unsigned int pixels;
	unsigned int chunk_pixels; /* with a row's padding */
	bool starts_chunk;
	bool ends_chunk;
	unsigned int first_line; /* of those that share the row */
	unsigned int end_line;
	size_t offset; /* in each line's active bytes */
	size_t bytes;
	/* Where its chunk is in a row of each plane, and how long it is there. */
	size_t chunk_offset[SDI_COMPONENTS];
	size_t chunk_bytes[SDI_COMPONENTS];
	/* Where it is in its chunk, in what the mapping or the one pass takes. */
	size_t within[SDI_COMPONENTS];
};

/* The widest row has 4096 pixels. */
#define SDI_MAX_PIECES (4096 / SDI_CHUNK_PIXELS + 2)

/* A picture as the kernels take it. */
struct sdi_view {
	const struct sdi_pack_plan *pack; /* for each plane, or NULL if planar */
	const struct sdi_packing *packing;
	const struct sdi_one_pass *one_pass; /* takes the place of @pack, if there is one */
	unsigned int planes;
	struct sdi_plane {
		uint8_t *data;
		ptrdiff_t stride;
		size_t row_bytes;
		size_t chunk_bytes; /* of a whole chunk */
		unsigned int halved; /* 1 for the chroma of 4:2:0 */
	} plane[SDI_COMPONENTS];
	/* Every row is cut the same way, so that is worked out once. */
	unsigned int pieces;
	struct sdi_piece piece[SDI_MAX_PIECES];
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

/* @picture may be NULL. The view then has no planes. */
void sdi_view_init(struct sdi_view *view, const struct sdi_path *path,
		   const struct sdi_picture *picture);

/* Row @y of a plane, or NULL for the chroma of an odd row in 4:2:0. */
static inline uint8_t *sdi_plane_row(const struct sdi_plane *plane, unsigned int y)
{
	return y & plane->halved ? NULL :
				   plane->data + plane->stride * (ptrdiff_t)(y >> plane->halved);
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
