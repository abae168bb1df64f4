// SPDX-License-Identifier: MIT
/* The audio queue. It grows to what the program keeps in it, and then allocates no more. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "io/audio_queue.h"

static int make_room(struct sdi_audio_queue *queue, size_t count)
{
	size_t width = sdi_audio_queue_width(queue);
	size_t needed = queue->count + count;

	if (queue->head + needed <= queue->room)
		return 0;
	/* With half as much again to spare, a sample is moved twice at most on average. */
	if (needed + needed / 2 > queue->room) {
		int32_t *samples =
			reallocarray(queue->samples, 2 * needed, width * sizeof(int32_t));

		if (!samples)
			return sdi_fail_memory();
		queue->samples = samples;
		queue->room = 2 * needed;
	}
	memmove(queue->samples, queue->samples + queue->head * width,
		queue->count * width * sizeof(int32_t));
	queue->head = 0;
	return 0;
}

int sdi_audio_queue_push(struct sdi_audio_queue *queue, const int32_t *samples, size_t count,
			 unsigned int channels)
{
	size_t shared = channels < queue->channels ? channels : queue->channels;
	size_t bytes = count * sdi_audio_queue_width(queue) * sizeof(int32_t);
	int32_t *to;
	int err;

	if (count > SDI_AUDIO_QUEUE_SAMPLES - queue->count)
		return sdi_fail(-ENOBUFS,
				"the audio queue holds %d s at most; write pictures first",
				SDI_AUDIO_QUEUE_SAMPLES / SDI_AUDIO_RATE);
	if (!bytes)
		return 0;
	err = make_room(queue, count);
	if (err)
		return err;
	to = queue->samples + (queue->head + queue->count) * sdi_audio_queue_width(queue);
	queue->count += count;
	if (channels == queue->channels) {
		memcpy(to, samples, bytes);
		return 0;
	}
	memset(to, 0, bytes);
	for (size_t i = 0; i < count * queue->streams; i++)
		memcpy(to + i * queue->channels, samples + i * channels, shared * sizeof(int32_t));
	return 0;
}

size_t sdi_audio_queue_peek(const struct sdi_audio_queue *queue, int32_t *samples, size_t count)
{
	size_t width = sdi_audio_queue_width(queue);
	size_t have = count < queue->count ? count : queue->count;

	if (have)
		memcpy(samples, queue->samples + queue->head * width,
		       have * width * sizeof(int32_t));
	memset(samples + have * width, 0, (count - have) * width * sizeof(int32_t));
	return have;
}

void sdi_audio_queue_drop(struct sdi_audio_queue *queue, size_t count)
{
	queue->count -= count;
	queue->head = queue->count ? queue->head + count : 0;
}
