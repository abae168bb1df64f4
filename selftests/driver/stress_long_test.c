// SPDX-License-Identifier: GPL-2.0-only
/* Restarts, random calls and streaming, at their full counts. */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, two_hundred_restarts)
{
	run_restarts(&self->rig, 200);
}

TEST_F(card, random_calls)
{
	run_random_calls(&self->rig, 5, 12000);
}

TEST_F(card, system_8_6_with_every_byte_compared)
{
	run_system_8_6(&self->rig, 3 * 64 + 2, 1);
}

TEST_HARNESS_MAIN
