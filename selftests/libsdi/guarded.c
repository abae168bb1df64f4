// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guarded.h"

#define MAX_MAPPINGS 64

static struct {
	void *start;
	size_t size;
} mappings[MAX_MAPPINGS];
static unsigned int count;

uint8_t *guarded_alloc(size_t size, bool at_end)
{
	size_t page = sysconf(_SC_PAGESIZE), inner = (size + page - 1) / page * page;
	uint8_t *start =
		mmap(NULL, inner + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (count == MAX_MAPPINGS || start == MAP_FAILED ||
	    mprotect(start + page, inner, PROT_READ | PROT_WRITE))
		abort();
	mappings[count].start = start;
	mappings[count++].size = inner + 2 * page;
	return start + page + (at_end ? inner - size : 0);
}

void guarded_free_all(void)
{
	for (; count; count--)
		munmap(mappings[count - 1].start, mappings[count - 1].size);
}

void fill_seeded(void *bytes, size_t size, uint64_t seed)
{
	uint64_t state = seed * 0x9e3779b97f4a7c15 | 1;

	for (size_t at = 0; at < size; at += sizeof(state)) {
		state ^= state << 13;
		state ^= state >> 7;
		state ^= state << 17;
		if (size - at >= sizeof(state))
			memcpy((uint8_t *)bytes + at, &state, sizeof(state));
		else
			memcpy((uint8_t *)bytes + at, &state, size - at);
	}
}
