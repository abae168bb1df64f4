// SPDX-License-Identifier: MIT
/* A source on its own thread, so that reading overlaps with what is done to the items. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "lib/cli/signals.h"
#include "lib/pipeline/sources.h"

#define PATIENCE_NS 50000000

struct prefetch {
	struct source base;
	pthread_t thread;
	bool started;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t changed;
	int result; /* the inner source's last; 1 while it has more */
	char error[TOOL_MESSAGE_SIZE]; /* the text of a failure, for the other thread */
	unsigned int head, count, depth;
	struct item queue[];
};

static void *run(void *opaque)
{
	struct prefetch *p = opaque;
	struct source *inner = p->base.inner;
	int ret;

	do {
		struct item item = { 0 };

		ret = inner->context->closing ? 0 : inner->read(inner, &item);
		pthread_mutex_lock(&p->lock);
		while (ret > 0 && p->count == p->depth && !inner->context->closing)
			pthread_cond_wait(&p->changed, &p->lock);
		if (ret > 0 && !inner->context->closing)
			p->queue[(p->head + p->count++) % p->depth] = item;
		else
			item_clear(&item);
		if (ret < 0)
			snprintf(p->error, sizeof(p->error), "%s", tool_error());
		p->result = ret;
		pthread_cond_broadcast(&p->changed);
		pthread_mutex_unlock(&p->lock);
	} while (ret > 0);
	return NULL;
}

/* Call this with the lock held. A thread that reads a silent pipe ends only if interrupted. */
static void wait_for_thread(struct prefetch *p)
{
	struct timespec until = time_after(PATIENCE_NS);

	if (pthread_cond_clockwait(&p->changed, &p->lock, CLOCK_MONOTONIC, &until) == ETIMEDOUT &&
	    p->result > 0 && source_stopping(p->base.context))
		cli_interrupt_thread(p->thread);
}

static int prefetch_read(struct source *source, struct item *item)
{
	struct prefetch *p = (struct prefetch *)source;
	int ret = 1;

	pthread_mutex_lock(&p->lock);
	while (!p->count && p->result > 0)
		wait_for_thread(p);
	if (p->count) {
		*item = p->queue[p->head];
		p->head = (p->head + 1) % p->depth;
		p->count--;
		pthread_cond_broadcast(&p->changed);
	} else {
		ret = p->result ? tool_fail(p->result, "%s", p->error) : 0;
	}
	pthread_mutex_unlock(&p->lock);
	return ret;
}

static void prefetch_close(struct source *source)
{
	struct prefetch *p = (struct prefetch *)source;

	source->context->closing = true;
	pthread_mutex_lock(&p->lock);
	pthread_cond_broadcast(&p->changed);
	while (p->started && p->result > 0)
		wait_for_thread(p);
	pthread_mutex_unlock(&p->lock);
	if (p->started)
		pthread_join(p->thread, NULL);
	for (unsigned int i = 0; i < p->count; i++)
		item_clear(&p->queue[(p->head + i) % p->depth]);
	pthread_cond_destroy(&p->changed);
	pthread_mutex_destroy(&p->lock);
}

int prefetch(unsigned int depth, struct source **source)
{
	struct prefetch *p = source_new(sizeof(*p) + depth * sizeof(p->queue[0]),
					(*source)->context, *source, prefetch_read, prefetch_close);
	int err;

	if (!p)
		return tool_fail_memory();
	*source = &p->base;
	p->depth = depth;
	p->result = 1;
	pthread_mutex_init(&p->lock, NULL);
	pthread_cond_init(&p->changed, NULL);
	err = pthread_create(&p->thread, NULL, run, p);
	p->started = !err;
	return err ? tool_fail(-err, "cannot start a thread: %s", strerror(err)) : 0;
}
