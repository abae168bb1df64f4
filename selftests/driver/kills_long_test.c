// SPDX-License-Identifier: GPL-2.0-only
/* Killed processes, in large numbers. */
#include "fixture.h"
#include "runner/counts.h"
#include "scenarios.h"

TEST_F(card, many_kills)
{
	run_kills(&self->rig, scaled_count(1000));
}

TEST_HARNESS_MAIN
