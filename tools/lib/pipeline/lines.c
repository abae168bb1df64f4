// SPDX-License-Identifier: MIT
#include <pthread.h>

#include "lib/pipeline/lines.h"
#include "lib/pipeline/settings.h"

struct share {
	pthread_t thread;
	lines_work work;
	void *opaque;
	unsigned int first, count;
	int result;
	bool started;
};

static void *run_share(void *opaque)
{
	struct share *share = opaque;

	share->result = share->work(share->opaque, share->first, share->count);
	return NULL;
}

/* Starting a thread costs microseconds and a frame takes milliseconds, so none is kept. */
int lines_run(const struct sdi_format *format, lines_work work, void *opaque)
{
	unsigned int lines = sdi_format_raster(format)->lines;
	unsigned int threads = settings.threads ? settings.threads : 1;
	struct share shares[SDI_MAX_THREADS];
	int ret = 0;

	for (unsigned int i = 0; i < threads; i++) {
		struct share *share = &shares[i];

		*share = (struct share){ .work = work, .opaque = opaque };
		share->first = 1 + lines * i / threads;
		share->count = 1 + lines * (i + 1) / threads - share->first;
		share->started = i && !pthread_create(&share->thread, NULL, run_share, share);
	}
	for (unsigned int i = 0; i < threads; i++) {
		if (shares[i].started)
			pthread_join(shares[i].thread, NULL);
		/* libsdi's last error is the thread's own, so a failure is repeated on this one. */
		if (!ret && (!shares[i].started || shares[i].result < 0))
			ret = work(opaque, shares[i].first, shares[i].count);
	}
	return ret;
}
