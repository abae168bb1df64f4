// SPDX-License-Identifier: GPL-2.0-only
/* The quick tests' scenarios at their full counts. */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, a_thousand_kills)
{
	run_kills(&self->rig, 1000);
}

TEST_F(card, a_hundred_removals)
{
	static const enum removal kinds[] = { REMOVAL_UNBIND, REMOVAL_SYSFS, REMOVAL_UNBIND,
					      REMOVAL_SURPRISE };
	uint64_t seed = 100;

	for (unsigned int round = 0; round < 100; round++)
		run_removal(&self->rig, kinds[round % ARRAY_SIZE(kinds)], &seed);
}

TEST_F(card, two_hundred_restarts)
{
	run_restarts(&self->rig, 200);
}

TEST_F(card, random_calls)
{
	run_random_calls(&self->rig, 5, 40000);
}

TEST_F(card, system_8_6_with_every_byte_compared)
{
	run_system_8_6(&self->rig, 3 * 64 + 2, 1);
}

TEST_HARNESS_MAIN
