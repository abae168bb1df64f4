// SPDX-License-Identifier: MIT
/* A port's buffers: each a memfd, sealed so that no client can shrink it under the model. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "server.h"

struct buffer *buffer_at(struct port *port, uint32_t index)
{
	if (index >= SDI_MAX_BUFFERS || port->buffer[index].state == BUFFER_NONE)
		return NULL;
	return &port->buffer[index];
}

/* The client makes the pages when it maps them, which spares the other clients the wait. */
static int allocate(struct buffer *buffer, size_t size)
{
	int fd = memfd_create("sdi-buffer", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	void *memory = MAP_FAILED;

	if (fd < 0)
		return -ENOMEM;
	if (!ftruncate(fd, (off_t)size) &&
	    !fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL))
		memory = sdi_sim_map(fd, 0, size, 0);
	if (memory == MAP_FAILED) {
		close(fd);
		return -ENOMEM;
	}
	*buffer = (struct buffer){ .state = BUFFER_USER, .fd = fd, .memory = memory };
	return 0;
}

/* In one call this costs a fraction of a fault for each page, which is all that failing means. */
void buffer_map_pages(const struct port *port, struct buffer *buffer)
{
	if (!buffer->mapped)
		madvise(buffer->memory, port->geometry.size, MADV_POPULATE_WRITE);
	buffer->mapped = true;
}

void buffer_free(struct server *server, struct port *port, struct buffer *buffer)
{
	munmap(buffer->memory, port->geometry.size);
	close(buffer->fd);
	buffer->state = BUFFER_NONE;
	server->memory_left += port->geometry.size;
}

int buffer_add(struct call *call, void *arg)
{
	struct sdi_buffer *request = arg;
	struct port *port = call->port;
	uint32_t index = 0;
	int err;

	if (request->padding || request->flags & ~SDI_BUFFER_DMABUF)
		return -EINVAL;
	if (request->flags)
		return -EOPNOTSUPP;
	while (buffer_at(port, index))
		index++;
	if (index == SDI_MAX_BUFFERS)
		return -ENOSPC;
	if (call->server->memory_left < port->geometry.size)
		return -ENOMEM;
	err = allocate(&port->buffer[index], port->geometry.size);
	if (err)
		return err;

	call->server->memory_left -= port->geometry.size;
	*request = (struct sdi_buffer){ .index = index, .mmap_offset = index * SERVER_BUFFER_SPAN };
	return 0;
}

int buffer_remove(struct call *call, void *arg)
{
	const struct sdi_buffer *request = arg;
	struct buffer *buffer = buffer_at(call->port, request->index);

	if (request->padding || request->flags || !buffer)
		return -EINVAL;
	if (buffer->state != BUFFER_USER)
		return -EBUSY;
	buffer_free(call->server, call->port, buffer);
	return 0;
}

int buffer_export(struct call *call, void *arg)
{
	const struct sdi_buffer *request = arg;

	(void)call;
	return request->padding || request->flags ? -EINVAL : -EOPNOTSUPP;
}

int buffer_find_range(struct port *port, struct sdi_sim_range *range)
{
	uint64_t index = range->offset / SERVER_BUFFER_SPAN;
	const struct buffer *buffer = index < SDI_MAX_BUFFERS ? buffer_at(port, index) : NULL;
	uint32_t size = port->geometry.size;

	range->offset %= SERVER_BUFFER_SPAN;
	if (!buffer || range->offset >= size || range->size > size - range->offset)
		return -EINVAL;
	return buffer->fd;
}
