/* SPDX-License-Identifier: MIT */
/* Memory with a reference count, and a pool that reuses it. */
#ifndef TOOLS_PIPELINE_BUFFER_H
#define TOOLS_PIPELINE_BUFFER_H

#include <stdatomic.h>
#include <stddef.h>

struct buffer {
	atomic_uint references;
	void (*release)(void *data, size_t size); /* called when the last reference goes */
	void *data;
	size_t size;
	struct buffer *next; /* in its pool */
};

/* Zero is an empty pool. One thread takes buffers from it, and any thread may drop them. */
struct buffer_pool {
	struct buffer *first;
};

/* Take ownership of @data. Returns NULL if there is no memory, and has then released @data. */
struct buffer *buffer_wrap(void *data, size_t size, void (*release)(void *, size_t));
/* These two accept NULL. */
struct buffer *buffer_ref(struct buffer *buffer);
void buffer_unref(struct buffer *buffer);

/* Returns NULL if there is no memory. A little past @size may be read, as FFmpeg does. */
struct buffer *buffer_pool_get(struct buffer_pool *pool, size_t size);
/* Buffers that are still in use stay valid. */
void buffer_pool_free(struct buffer_pool *pool);

#endif
