/* SPDX-License-Identifier: MIT */
/* Threads that share out the lines of one frame. */
#ifndef SDI_BASE_WORKERS_H
#define SDI_BASE_WORKERS_H

#include <sdi/base.h>

struct sdi_workers;

typedef int sdi_lines_fn(void *context, unsigned int first, unsigned int count);

/* @threads includes the caller's. With 0 or 1 there are no others, and *@workers is NULL. */
int sdi_workers_new(unsigned int threads, struct sdi_workers **workers);
void sdi_workers_free(struct sdi_workers *workers);

/* Call @fn for all of @count lines from @first, and wait for it. Returns the first failure. */
int sdi_workers_run(struct sdi_workers *workers, sdi_lines_fn *fn, void *context,
		    unsigned int first, unsigned int count);

#endif
