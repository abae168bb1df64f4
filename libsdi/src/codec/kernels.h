/* SPDX-License-Identifier: MIT */
/*
 * The picture path's inner loops. Layouts and link mappings meet in one form, 16-bit samples with
 * a row for each component, so neither knows of the other:
 *
 *             unpack              map                 fold and write
 *   picture ---------> samples ---------> words -----------------------> frame
 *           <---------         <---------       <-----------------------
 *            pack, copy           unmap              fold and read
 *
 * On x86-64, v210 and UYVY also have kernels that go straight to the words of 4:2:2 10-bit, and R12L
 * has its own unpack and pack.
 *
 * What a loop needs to know of a layout or a division is worked out once, as a plan.
 */
#ifndef SDI_CODEC_KERNELS_H
#define SDI_CODEC_KERNELS_H

#include "codec/layout.h"
#include "codec/mapping.h"
#include "line/fold.h"

/* The widest vector. Kernels may touch this much past the end of what is said to have slack. */
#define SDI_SLACK 64

/* The pixels of one link's SDI_FOLD_BLOCK. */
#define SDI_BLOCK_PIXELS 128

#define SDI_MAX_FIELDS 12
#define SDI_MAX_WINDOWS 4

enum sdi_coding {
	SDI_ENCODE,
	SDI_DECODE,
};

/*
 * Rows of samples, at any alignment. Without alpha, that row is NULL. Subsampled chroma is either
 * two rows of half the length, or Cb and Cr by turns in row SDI_B with SDI_R NULL. Unmapping
 * drops it if both are NULL.
 */
struct sdi_samples {
	uint8_t *row[SDI_COMPONENTS];
	/* For mapping: where the data that will be wanted next is, from each row. */
	ptrdiff_t ahead[SDI_COMPONENTS];
	/* For unmapping: the rows start on cache lines, and are to be written past the cache. */
	bool stream;
};

/*
 * Packed words, with slack after them. Those that are read also have slack before them. There is a
 * second sub image only under two-sample interleave.
 */
struct sdi_words {
	uint8_t *link[2][SDI_MAX_LINKS]; /* by sub image */
	/* For unmapping: two runs to start fetching, each as long as half of the pixels' words. */
	const uint8_t *next[2][SDI_MAX_LINKS];
};

struct sdi_map_plan {
	enum sdi_mapping mapping;
	bool interleave; /* pairs of pixels go to two sub images by turns */
	/* For vec_lookup(). Encoding: each half of a lane's groups. Decoding: C, then Y. */
	uint8_t index[2][SDI_SLACK];
};

/* A sample of a block: bits @shift up of the 16 that bytes @low and @high make. */
struct sdi_field {
	uint8_t component;
	uint8_t place; /* in its row of samples */
	uint8_t low;
	uint8_t high;
	uint8_t shift;
};

/* What the vector kernels must do for a layout besides shuffling. Each costs instructions. */
enum sdi_pack_trait {
	SDI_PACK_BITS = 1, /* fields do not end with a byte, so each needs a shift of its own */
	SDI_PACK_SPARE = 2, /* such fields also have fewer bits than the samples */
	SDI_PACK_FILL = 4, /* blocks hold more than their samples */
	SDI_PACK_SHORT = 8, /* a step's samples do not fill a lane */
	SDI_PACK_OVERLAP = 16, /* the last two windows overlap */
};

/* The components, windows and traits for which there is vector code. Other shapes take plain C. */
/* clang-format off */
#define SDI_PACK_SHAPES(shape)                                                 \
	shape(1, 1, 0) /* P010, P210 */                                        \
	shape(2, 1, 0) /* UYVY */                                              \
	shape(2, 1, SDI_PACK_BITS | SDI_PACK_SHORT) /* v210 */                 \
	shape(2, 1, SDI_PACK_BITS | SDI_PACK_SHORT | SDI_PACK_SPARE)           \
	shape(3, 2, SDI_PACK_BITS) /* r210 */                                  \
	shape(3, 2, SDI_PACK_BITS | SDI_PACK_SPARE)                            \
	shape(3, 3, SDI_PACK_BITS | SDI_PACK_OVERLAP) /* R12L */               \
	shape(3, 3, 0) /* RGB48, XYZ48 */                                      \
	shape(4, 2, 0) /* BGRA */                                              \
	shape(3, 2, SDI_PACK_FILL)                                             \
	shape(4, 4, 0) /* RGBA64 */                                            \
	shape(3, 4, SDI_PACK_FILL)
/* clang-format on */
#define SDI_PACK_SHAPE(components, windows, traits) ((traits) << 6 | (components) << 3 | (windows))

/* One plane of a packed layout, at one format's depth. */
struct sdi_pack_plan {
	unsigned int block_pixels;
	unsigned int block_bytes;
	unsigned int depth; /* of samples */
	unsigned int bits; /* that a sample and its field have in common */
	unsigned int first; /* component */
	unsigned int components;
	unsigned int fields;
	struct sdi_field field[SDI_MAX_FIELDS];
	/* What a block holds besides: opaque alpha, where the format has none. */
	uint8_t block_fill[2 * SDI_MAX_FIELDS];

	/* A vector's lane takes one step: whole blocks, seen through windows as wide as itself. */
	unsigned int step_pixels;
	unsigned int step_bytes;
	unsigned int windows; /* 0 if only plain C can do it */
	unsigned int traits;
	unsigned int window_offset[SDI_MAX_WINDOWS];
	_Alignas(SDI_CACHE_LINE) uint8_t index[SDI_COMPONENTS][SDI_MAX_WINDOWS][SDI_SLACK];
	uint8_t keep[SDI_COMPONENTS][SDI_MAX_WINDOWS][SDI_SLACK];
	uint16_t scale[SDI_COMPONENTS][SDI_SLACK / 2];
	uint8_t fill[SDI_MAX_WINDOWS][SDI_SLACK];
};

/*
 * From a packed plane to samples, which have slack, and back. @pixels is whole blocks of a link, or
 * ends with a row's padding. Unpacking fetches what lies @ahead of each byte. Packing may @stream to
 * the start of a cache line if the plan lacks SDI_PACK_OVERLAP.
 */
struct sdi_packing {
	void (*unpack)(const struct sdi_pack_plan *plan, const uint8_t *from,
		       const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead);
	void (*pack)(const struct sdi_pack_plan *plan, const struct sdi_samples *from, uint8_t *to,
		     size_t pixels, bool stream);
};

extern const struct sdi_packing sdi_r12l_avx2;

/*
 * Between a packed layout and the words of 4:2:2 10-bit, with no samples in between. The results
 * are those of unpack() and map(), or of unmap() and pack(). The layout's row starts on a whole
 * step, and has its padding, which decode() makes zero. The arguments are as for those kernels.
 */
struct sdi_one_pass {
	unsigned int step_pixels;
	void (*encode)(const uint8_t *from, const struct sdi_words *to, bool interleave,
		       size_t pixels, ptrdiff_t ahead);
	void (*decode)(const struct sdi_words *from, uint8_t *to, bool interleave, size_t pixels,
		       bool stream);
};

extern const struct sdi_one_pass sdi_v210_avx2, sdi_uyvy_avx2;

struct sdi_kernels {
	unsigned int lane; /* the bytes that a shuffle reaches */

	/* Clip samples and make words of them, and back. @pixels is whole blocks of each link. */
	void (*map)(const struct sdi_map_plan *plan, const struct sdi_samples *from,
		    const struct sdi_words *to, size_t pixels);
	void (*unmap)(const struct sdi_map_plan *plan, const struct sdi_words *from,
		      const struct sdi_samples *to, size_t pixels);

	struct sdi_packing packing;

	/* By layout, and NULL for most. A layout's own packing may always stream. */
	const struct sdi_packing *own_packing[SDI_LAYOUTS];
	const struct sdi_one_pass *one_pass[SDI_LAYOUTS];

	/* Write whole cache lines past the cache. Others see such writes only after fence(). */
	void (*copy)(uint8_t *to, const uint8_t *from, size_t bytes);
	void (*fence)(void);
};

extern const struct sdi_kernels sdi_kernels_avx2, sdi_kernels_avx512, sdi_kernels_neon;

const struct sdi_kernels *sdi_kernels(enum sdi_cpu level);

static inline const struct sdi_packing *sdi_packing(const struct sdi_kernels *kernels,
						    enum sdi_layout layout)
{
	return kernels->own_packing[layout] ?: &kernels->packing;
}

void sdi_map_plan_init(struct sdi_map_plan *plan, enum sdi_mapping mapping, bool interleave,
		       enum sdi_coding direction, unsigned int lane);
void sdi_pack_plan_init(struct sdi_pack_plan *plan, enum sdi_layout layout, unsigned int plane,
			const struct sdi_format *format, enum sdi_coding direction,
			unsigned int lane);

#endif
