// SPDX-License-Identifier: MIT
/*
 * A source on its own thread, so that reading overlaps with what is done to the items.
 *
 * Nothing can interrupt a decoder, a filter or a disk. So the thread closes the source too, and
 * a stop that is overdue goes on without it. The output can then still be finished in time.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/signals.h"
#include "lib/pipeline/sources.h"

#define PATIENCE_NS 50000000

/* This is never freed if the thread is abandoned. */
struct reader {
	struct source *source; /* the thread's, which closes it */
	struct source_context *context;
	pthread_t thread;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t changed;
	int result; /* the source's last; 1 while it has more */
	char error[TOOL_MESSAGE_SIZE]; /* the text of a failure, for the other thread */
	bool closing, closed, abandoned;
	unsigned int head, count, depth;
	struct item queue[];
};

struct prefetch {
	struct source base;
	struct reader *reader;
};

/* Call this with the lock held, which it releases for the read. */
static void read_one(struct reader *r)
{
	struct item item = { 0 };
	int ret;

	pthread_mutex_unlock(&r->lock);
	ret = r->context->closing ? 0 : r->source->read(r->source, &item);
	pthread_mutex_lock(&r->lock);
	while (ret > 0 && r->count == r->depth && !r->closing)
		pthread_cond_wait(&r->changed, &r->lock);
	if (ret > 0 && !r->closing)
		r->queue[(r->head + r->count++) % r->depth] = item;
	else
		item_clear(&item);
	if (ret < 0)
		snprintf(r->error, sizeof(r->error), "%s", tool_error());
	r->result = ret;
	pthread_cond_broadcast(&r->changed);
}

static void *run(void *opaque)
{
	struct reader *r = opaque;

	pthread_mutex_lock(&r->lock);
	while (!r->closing) {
		if (r->result > 0)
			read_one(r);
		else
			pthread_cond_wait(&r->changed, &r->lock);
	}
	r->result = 0;
	pthread_mutex_unlock(&r->lock);
	source_close(r->source);
	pthread_mutex_lock(&r->lock);
	r->closed = true;
	pthread_cond_broadcast(&r->changed);
	pthread_mutex_unlock(&r->lock);
	return NULL;
}

/* Call this with the lock held. A thread that reads a silent pipe ends only if interrupted. */
static void wait_for_thread(struct reader *r)
{
	struct timespec until = time_after(PATIENCE_NS);

	if (pthread_cond_clockwait(&r->changed, &r->lock, CLOCK_MONOTONIC, &until) != ETIMEDOUT)
		return;
	r->abandoned = cli_stop_overdue();
	if (r->result > 0 && source_stopping(r->context))
		cli_interrupt_thread(r->thread);
}

static int prefetch_read(struct source *source, struct item *item)
{
	struct reader *r = ((struct prefetch *)source)->reader;
	int ret = 1;

	pthread_mutex_lock(&r->lock);
	while (!r->count && r->result > 0 && !r->abandoned)
		wait_for_thread(r);
	if (r->count) {
		*item = r->queue[r->head];
		r->head = (r->head + 1) % r->depth;
		r->count--;
		pthread_cond_broadcast(&r->changed);
	} else {
		ret = r->result < 0 ? tool_fail(r->result, "%s", r->error) : 0;
	}
	pthread_mutex_unlock(&r->lock);
	return ret;
}

static void prefetch_close(struct source *source)
{
	struct reader *r = ((struct prefetch *)source)->reader;

	source->context->closing = true;
	if (!r)
		return;
	pthread_mutex_lock(&r->lock);
	r->closing = true;
	for (unsigned int i = 0; i < r->count; i++)
		item_clear(&r->queue[(r->head + i) % r->depth]);
	pthread_cond_broadcast(&r->changed);
	while (!r->closed && !r->abandoned)
		wait_for_thread(r);
	pthread_mutex_unlock(&r->lock);
	if (r->abandoned) {
		cli_abandon_thread(r->thread);
		return;
	}
	pthread_join(r->thread, NULL);
	pthread_cond_destroy(&r->changed);
	pthread_mutex_destroy(&r->lock);
	free(r);
}

int prefetch(unsigned int depth, struct source **source)
{
	struct prefetch *p =
		source_new(sizeof(*p), (*source)->context, *source, prefetch_read, prefetch_close);
	struct reader *r;
	int err;

	if (!p)
		return tool_fail_memory();
	*source = &p->base;
	r = malloc(sizeof(*r) + depth * sizeof(r->queue[0]));
	if (!r)
		return tool_fail_memory();
	*r = (struct reader){ .source = p->base.inner,
			      .context = p->base.context,
			      .lock = PTHREAD_MUTEX_INITIALIZER,
			      .changed = PTHREAD_COND_INITIALIZER,
			      .result = 1,
			      .depth = depth };
	err = pthread_create(&r->thread, NULL, run, r);
	if (err) {
		free(r);
		return tool_fail(-err, "cannot start a thread: %s", strerror(err));
	}
	p->reader = r;
	p->base.inner = NULL;
	return 0;
}
