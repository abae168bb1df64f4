// SPDX-License-Identifier: GPL-2.0-only
/* Restarts, random calls and streaming, in large numbers. */
#include "fixture.h"
#include "runner/counts.h"
#include "scenarios.h"

TEST_F(card, many_restarts)
{
	run_restarts(&self->rig, scaled_count(200));
}

TEST_F(card, random_calls)
{
	run_random_calls(&self->rig, 5, scaled_count(12000));
}

TEST_F(card, system_8_6_with_every_byte_compared)
{
	run_system_8_6(&self->rig, scaled_count(3 * 64 + 2), 1);
}

TEST_HARNESS_MAIN
