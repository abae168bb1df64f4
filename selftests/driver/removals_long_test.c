// SPDX-License-Identifier: GPL-2.0-only
/*
 * Removals in mid-stream, at the full count. Few vectors make each probe quicker.
 *
 * vm: --card vectors=2 --memory 768
 */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, a_hundred_removals)
{
	static const enum removal kinds[] = { REMOVAL_UNBIND, REMOVAL_SYSFS, REMOVAL_UNBIND,
					      REMOVAL_SURPRISE };
	uint64_t seed = 100;

	for (unsigned int round = 0; round < 100; round++)
		run_removal(&self->rig, kinds[round % ARRAY_SIZE(kinds)], &seed);
}

TEST_HARNESS_MAIN
