/* SPDX-License-Identifier: MIT */
/* An output's samples that have yet to meet their picture. Counts are per channel. */
#ifndef SDI_IO_AUDIO_QUEUE_H
#define SDI_IO_AUDIO_QUEUE_H

#include <sdi/io.h>

/* The most samples of one frame, at 23.98 frames/s. */
#define SDI_FRAME_MAX_SAMPLES 2002

struct sdi_audio_queue {
	unsigned int channels; /* on each stream */
	unsigned int streams;
	int32_t *samples;
	size_t room;
	size_t head;
	size_t count;
};

/* The values of one sampling instant. */
static inline size_t sdi_audio_queue_width(const struct sdi_audio_queue *queue)
{
	return (size_t)queue->channels * queue->streams;
}

/* @samples have @channels for each stream; those that the queue lacks are skipped. */
int sdi_audio_queue_push(struct sdi_audio_queue *queue, const int32_t *samples, size_t count,
			 unsigned int channels);

/* Copy the oldest @count, and silence for what is lacking. Returns how many there were. */
size_t sdi_audio_queue_peek(const struct sdi_audio_queue *queue, int32_t *samples, size_t count);

void sdi_audio_queue_drop(struct sdi_audio_queue *queue, size_t count);

#endif
