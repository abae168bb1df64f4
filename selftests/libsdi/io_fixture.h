/* SPDX-License-Identifier: GPL-2.0-only */
/* The fixture of the tests that use a rig. */
#ifndef SELFTESTS_IO_FIXTURE_H
#define SELFTESTS_IO_FIXTURE_H

#include "io_rig.h"
#include "kselftest_harness.h"

#define OUTPUT(...) ((struct sdi_output_config){ __VA_ARGS__ })
#define INPUT(...) ((struct sdi_input_config){ __VA_ARGS__ })

/* The call must succeed. */
#define OK(call)                                \
	do {                                    \
		ASSERT_EQ(0, (call))            \
		TH_LOG("%s", sdi_last_error()); \
	} while (0)
/* The call must fail with @err, and say @text. */
#define REFUSED(err, text, call)                                \
	do {                                                    \
		ASSERT_EQ(err, (call));                         \
		ASSERT_NE(NULL, strstr(sdi_last_error(), text)) \
		TH_LOG("%s", sdi_last_error());                 \
	} while (0)

FIXTURE(card)
{
	struct rig rig;
};

FIXTURE_SETUP(card)
{
	ASSERT_EQ(0, rig_start(&self->rig));
}

FIXTURE_TEARDOWN(card)
{
	rig_stop(&self->rig);
}

#endif
