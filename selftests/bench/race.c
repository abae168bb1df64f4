// SPDX-License-Identifier: GPL-2.0-only
/* The method: contenders by turns, thread CPU time, and memory that is never in the cache. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "bench.h"
#include "lib/cli/message.h"

#define PAGE 4096
#define HUGE_PAGE (2 * MIB)
#define BRIEF_ROUNDS 3
#define SLICE_BYTES (96 * MIB)

void must(int result)
{
	if (result < 0)
		exit(cli_fail_sdi());
}

void *must_have(void *memory)
{
	if (!memory)
		exit(cli_fail("out of memory; try a smaller --pool"));
	return memory;
}

/* Time that other programs get is not counted, though what they do to the memory bus is. */
static double now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int compare(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

struct timing summarize(double *times, unsigned int count)
{
	qsort(times, count, sizeof(*times), compare);
	return (struct timing){ times[0], times[count / 2] };
}

static double time_slice(const struct contender *contender, unsigned int runs)
{
	double start = now_ms();

	for (unsigned int run = 0; run < runs; run++)
		contender->run(contender->context);
	return (now_ms() - start) / runs;
}

static unsigned int rounds_of(const struct contender *contender, unsigned int rounds)
{
	if (!contender->run)
		return 0;
	return contender->brief && rounds > BRIEF_ROUNDS ? BRIEF_ROUNDS : rounds;
}

void race(struct contender *contenders, size_t count, unsigned int rounds, unsigned int runs)
{
	double(*times)[MAX_ROUNDS] = must_have(calloc(count, sizeof(*times)));

	for (unsigned int round = 0; round < rounds; round++)
		for (size_t i = 0; i < count; i++)
			if (round < rounds_of(&contenders[i], rounds))
				times[i][round] =
					time_slice(&contenders[i], contenders[i].brief ? 1 : runs);
	for (size_t i = 0; i < count; i++)
		contenders[i].time = summarize(times[i], rounds_of(&contenders[i], rounds));
	free(times);
}

unsigned int runs_for(size_t bytes)
{
	return (SLICE_BYTES + bytes - 1) / bytes;
}

void pool_init(struct pool *pool, size_t size)
{
	pool->next = 0;
	if (pool->size >= size)
		return;
	free(pool->memory);
	pool->size = (size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
	pool->memory = must_have(aligned_alloc(HUGE_PAGE, pool->size));
	/* A kernel with no huge pages refuses both kinds of advice. */
	if (madvise(pool->memory, pool->size, pool->huge_pages ? MADV_HUGEPAGE : MADV_NOHUGEPAGE) &&
	    pool->huge_pages)
		exit(cli_fail("this kernel has no transparent huge pages; leave out --huge-pages"));
	/* Not zero, so that every page is real and is this pool's own. */
	memset(pool->memory, 0x5a, pool->size);
}

void pool_free(struct pool *pool)
{
	free(pool->memory);
	*pool = (struct pool){ 0 };
}

uint8_t *pool_take(struct pool *pool, size_t bytes)
{
	size_t at = pool->next + bytes <= pool->size ? pool->next : 0;

	pool->next = (at + bytes + PAGE - 1) / PAGE * PAGE;
	return pool->memory + at;
}
