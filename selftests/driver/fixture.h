/* SPDX-License-Identifier: GPL-2.0-only */
/* Gives each test the first card, on the auto clock, and leaves it as it was found. */
#ifndef SELFTESTS_DRIVER_FIXTURE_H
#define SELFTESTS_DRIVER_FIXTURE_H

#include "kselftest_harness.h"

#include "rig.h"

/* clang-format off */
FIXTURE(card) {
	struct rig rig;
};

/* clang-format on */
FIXTURE_SETUP(card)
{
	if (!rig_in_guest(&self->rig))
		SKIP(return, RIG_NEEDS_GUEST);
	rig_begin(&self->rig, "auto");
}

/* In the parent, so that it runs however the test has ended. */
FIXTURE_TEARDOWN_PARENT(card)
{
	if (self->rig.address[0])
		rig_end(&self->rig);
}

#endif
