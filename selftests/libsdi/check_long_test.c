// SPDX-License-Identifier: GPL-2.0-only
/* No format that the encoder makes gives a finding. */
#include "checked.h"
#include "format/format.h"
#include "kselftest_harness.h"
#include "runner/counts.h"

FIXTURE(formats){};

FIXTURE_SETUP(formats)
{
}

FIXTURE_TEARDOWN(formats)
{
}

TEST_F_TIMEOUT(formats, are_clean, 1000)
{
	const struct sdi_format *format;
	unsigned int count = 0;

	for (; (format = sdi_format_all_at(count)); count++) {
		if (count % 10 && !is_long_run())
			continue;
		EXPECT_EQ(0, checked_clean_findings(format, SDI_DIVISION_2SI));
		if (sdi_format_height(format) == 2160 &&
		    !sdi_format_check_division(format, SDI_DIVISION_SQUARE))
			EXPECT_EQ(0, checked_clean_findings(format, SDI_DIVISION_SQUARE));
	}
	EXPECT_EQ(617, count);
}

TEST_HARNESS_MAIN
