// SPDX-License-Identifier: GPL-2.0-only
/* Killed processes, at the full count. */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, a_thousand_kills)
{
	run_kills(&self->rig, 1000);
}

TEST_HARNESS_MAIN
