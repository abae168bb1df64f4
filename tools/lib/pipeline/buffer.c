// SPDX-License-Identifier: MIT
/* Reference counts, and a pool that needs no lock because it keeps a reference of its own. */
#include <stdlib.h>
#include <sys/mman.h>

#include "lib/pipeline/buffer.h"

#define SLACK 4096

struct buffer *buffer_wrap(void *data, size_t size, void (*release)(void *, size_t))
{
	struct buffer *buffer = malloc(sizeof(*buffer));

	if (buffer)
		*buffer = (struct buffer){ 1, release, data, size, NULL };
	else
		release(data, size);
	return buffer;
}

struct buffer *buffer_ref(struct buffer *buffer)
{
	if (buffer)
		buffer->references++;
	return buffer;
}

void buffer_unref(struct buffer *buffer)
{
	if (!buffer || --buffer->references)
		return;
	buffer->release(buffer->data, buffer->size);
	free(buffer);
}

static void unmap(void *data, size_t size)
{
	munmap(data, size + SLACK);
}

struct buffer *buffer_pool_get(struct buffer_pool *pool, size_t size)
{
	struct buffer *buffer;
	void *data;

	if (pool->first && pool->first->size != size)
		buffer_pool_free(pool);
	for (buffer = pool->first; buffer; buffer = buffer->next)
		if (buffer->references == 1)
			return buffer_ref(buffer);

	/* A mapping is zeroed, is aligned for libsdi's fastest stores, and can have huge pages. */
	data = mmap(NULL, size + SLACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (data == MAP_FAILED)
		return NULL;
	madvise(data, size + SLACK, MADV_HUGEPAGE);
	buffer = buffer_wrap(data, size, unmap);
	if (!buffer)
		return NULL;
	buffer->next = pool->first;
	pool->first = buffer;
	return buffer_ref(buffer);
}

void buffer_pool_free(struct buffer_pool *pool)
{
	while (pool->first) {
		struct buffer *buffer = pool->first;

		pool->first = buffer->next;
		buffer_unref(buffer);
	}
}
