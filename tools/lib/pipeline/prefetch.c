// SPDX-License-Identifier: MIT
/* A source on its own thread, so that reading overlaps with what is done to the items. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "lib/pipeline/source.h"

/* A read from a silent pipe returns only for a signal. Nothing else here uses this one. */
#define WAKE_SIGNAL SIGURG
#define PATIENCE_NS 50000000

struct prefetch {
	struct source base;
	struct source *inner;
	pthread_t thread;
	atomic_bool closing;

	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t changed;
	int result; /* the inner source's last; 1 while it has more */
	unsigned int head, count, depth;
	struct item queue[];
};

static _Thread_local struct prefetch *this_prefetch;

bool source_interrupted(void)
{
	return cli_stopping() || (this_prefetch && this_prefetch->closing);
}

static void *run(void *opaque)
{
	struct prefetch *p = opaque;
	int ret;

	this_prefetch = p;
	do {
		struct item item = { 0 };

		ret = source_interrupted() ? 0 : p->inner->read(p->inner, &item);
		pthread_mutex_lock(&p->lock);
		while (ret > 0 && p->count == p->depth && !p->closing)
			pthread_cond_wait(&p->changed, &p->lock);
		if (ret > 0 && !p->closing)
			p->queue[(p->head + p->count++) % p->depth] = item;
		else
			item_clear(&item);
		p->result = ret;
		pthread_cond_broadcast(&p->changed);
		pthread_mutex_unlock(&p->lock);
	} while (ret > 0);
	return NULL;
}

/* With the lock held. A signal handler cannot wake us, so this looks up now and then. */
static void wait_for_thread(struct prefetch *p)
{
	struct timespec until;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec += (until.tv_nsec + PATIENCE_NS) / 1000000000;
	until.tv_nsec = (until.tv_nsec + PATIENCE_NS) % 1000000000;
	if (pthread_cond_timedwait(&p->changed, &p->lock, &until) == ETIMEDOUT && p->result > 0 &&
	    (p->closing || source_interrupted()))
		pthread_kill(p->thread, WAKE_SIGNAL);
}

static int prefetch_read(struct source *source, struct item *item)
{
	struct prefetch *p = (struct prefetch *)source;
	int ret = 1;

	pthread_mutex_lock(&p->lock);
	while (!p->count && p->result > 0) {
		if (this_prefetch && this_prefetch->closing)
			p->closing = true;
		wait_for_thread(p);
	}
	if (p->count) {
		*item = p->queue[p->head];
		p->head = (p->head + 1) % p->depth;
		p->count--;
		pthread_cond_broadcast(&p->changed);
	} else {
		ret = p->result;
	}
	pthread_mutex_unlock(&p->lock);
	return ret;
}

static void prefetch_free(struct prefetch *p)
{
	for (unsigned int i = 0; i < p->count; i++)
		item_clear(&p->queue[(p->head + i) % p->depth]);
	source_close(p->inner);
	pthread_cond_destroy(&p->changed);
	pthread_mutex_destroy(&p->lock);
	free(p);
}

static void prefetch_close(struct source *source)
{
	struct prefetch *p = (struct prefetch *)source;

	pthread_mutex_lock(&p->lock);
	p->closing = true;
	pthread_cond_broadcast(&p->changed);
	while (p->result > 0)
		wait_for_thread(p);
	pthread_mutex_unlock(&p->lock);
	pthread_join(p->thread, NULL);
	prefetch_free(p);
}

static void on_wake(int number)
{
	(void)number;
}

struct source *prefetch(struct source *source, unsigned int depth)
{
	const struct sigaction action = { .sa_handler = on_wake };
	pthread_condattr_t attributes;
	struct prefetch *p;
	int ret;

	if (!source)
		return NULL;
	p = source_new(sizeof(*p) + depth * sizeof(p->queue[0]), source, prefetch_read,
		       prefetch_close);
	if (!p)
		return NULL;
	p->inner = source;
	p->depth = depth;
	p->result = 1;
	pthread_mutex_init(&p->lock, NULL);
	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(&p->changed, &attributes);
	pthread_condattr_destroy(&attributes);
	sigaction(WAKE_SIGNAL, &action, NULL);

	ret = pthread_create(&p->thread, NULL, run, p);
	if (ret) {
		cli_note("cannot start a thread: %s", strerror(ret));
		prefetch_free(p);
		return NULL;
	}
	return &p->base;
}
