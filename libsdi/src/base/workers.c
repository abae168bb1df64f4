// SPDX-License-Identifier: MIT
/*
 * Each thread takes the next run of lines when it is free, so one that the system keeps waiting
 * holds up no more than the run that it has.
 */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sdi/io.h>

#include "base/error.h"
#include "base/workers.h"

#define RUNS_PER_THREAD 4

struct sdi_workers {
	pthread_mutex_t lock;
	pthread_cond_t work_ready;
	pthread_cond_t work_done;
	pthread_t thread[SDI_MAX_THREADS];
	unsigned int threads;
	bool closing;

	sdi_lines_fn *fn;
	void *context;
	unsigned int next;
	unsigned int end;
	unsigned int run;
	unsigned int busy;
	int err;
	/* sdi_last_error() is the failing thread's own, so it is carried over to the caller's. */
	char error_text[256];
};

/* Called with the lock held, which it drops while it works. */
static void do_runs(struct sdi_workers *workers)
{
	while (workers->next < workers->end) {
		unsigned int first = workers->next, left = workers->end - first;
		unsigned int count = left < workers->run ? left : workers->run;
		int err;

		workers->next += count;
		workers->busy++;
		pthread_mutex_unlock(&workers->lock);
		err = workers->fn(workers->context, first, count);
		pthread_mutex_lock(&workers->lock);
		workers->busy--;
		if (err && !workers->err) {
			workers->err = err;
			snprintf(workers->error_text, sizeof(workers->error_text), "%s",
				 sdi_last_error());
		}
	}
}

static void *work(void *arg)
{
	struct sdi_workers *workers = arg;

	pthread_mutex_lock(&workers->lock);
	while (!workers->closing) {
		do_runs(workers);
		if (!workers->busy)
			pthread_cond_signal(&workers->work_done);
		pthread_cond_wait(&workers->work_ready, &workers->lock);
	}
	pthread_mutex_unlock(&workers->lock);
	return NULL;
}

/* The program's signals must reach its own threads, or its blocking calls would not return. */
static int start_threads(struct sdi_workers *workers, unsigned int count)
{
	sigset_t all, old;
	int err = 0;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	while (!err && workers->threads < count) {
		err = pthread_create(&workers->thread[workers->threads], NULL, work, workers);
		if (!err)
			workers->threads++;
	}
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	/* pthread_create() gives EAGAIN, which to our callers would mean a timeout. */
	return err ? sdi_fail(-ENOMEM, "cannot start a thread: %s", strerror(err)) : 0;
}

int sdi_workers_new(unsigned int threads, struct sdi_workers **out)
{
	struct sdi_workers *workers;
	int err;

	*out = NULL;
	if (threads > SDI_MAX_THREADS)
		return sdi_fail(-EINVAL, "%u threads are too many; the most is %d", threads,
				SDI_MAX_THREADS);
	if (threads < 2)
		return 0;
	workers = calloc(1, sizeof(*workers));
	if (!workers)
		return sdi_fail_memory();
	pthread_mutex_init(&workers->lock, NULL);
	pthread_cond_init(&workers->work_ready, NULL);
	pthread_cond_init(&workers->work_done, NULL);
	err = start_threads(workers, threads - 1);
	if (err) {
		sdi_workers_free(workers);
		return err;
	}
	*out = workers;
	return 0;
}

void sdi_workers_free(struct sdi_workers *workers)
{
	if (!workers)
		return;
	pthread_mutex_lock(&workers->lock);
	workers->closing = true;
	pthread_cond_broadcast(&workers->work_ready);
	pthread_mutex_unlock(&workers->lock);
	for (unsigned int i = 0; i < workers->threads; i++)
		pthread_join(workers->thread[i], NULL);
	pthread_cond_destroy(&workers->work_done);
	pthread_cond_destroy(&workers->work_ready);
	pthread_mutex_destroy(&workers->lock);
	free(workers);
}

int sdi_workers_run(struct sdi_workers *workers, sdi_lines_fn *fn, void *context,
		    unsigned int first, unsigned int count)
{
	if (!workers)
		return fn(context, first, count);
	pthread_mutex_lock(&workers->lock);
	workers->fn = fn;
	workers->context = context;
	workers->next = first;
	workers->end = first + count;
	workers->run = count / ((workers->threads + 1) * RUNS_PER_THREAD) + 1;
	workers->err = 0;
	pthread_cond_broadcast(&workers->work_ready);
	do_runs(workers);
	while (workers->busy)
		pthread_cond_wait(&workers->work_done, &workers->lock);
	pthread_mutex_unlock(&workers->lock);
	return workers->err ? sdi_fail(workers->err, "%s", workers->error_text) : 0;
}
