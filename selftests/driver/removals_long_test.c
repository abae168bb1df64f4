// SPDX-License-Identifier: GPL-2.0-only
/*
 * Removals in mid-stream, in large numbers. Few vectors make each probe quicker.
 *
 * vm: --card vectors=2 --memory 768
 */
#include "fixture.h"
#include "runner/counts.h"
#include "scenarios.h"

TEST_F(card, many_removals)
{
	static const enum removal kinds[] = { REMOVAL_UNBIND, REMOVAL_SYSFS, REMOVAL_UNBIND,
					      REMOVAL_SURPRISE };
	uint64_t seed = 100;

	for (unsigned int round = 0; round < scaled_count(100); round++)
		run_removal(&self->rig, kinds[round % ARRAY_SIZE(kinds)], &seed);
}

TEST_HARNESS_MAIN
