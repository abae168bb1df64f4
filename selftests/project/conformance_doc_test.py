# SPDX-License-Identifier: GPL-2.0-only
"""Every test and source file that docs/conformance.md cites exists."""

import re

from project import harness

PAGE = (harness.TOP / "docs/conformance.md").read_text()


class Citations(harness.Case):
    def test_tests(self):
        cited = set(re.findall(r"`(\w+):(\w+)`", PAGE))
        self.assertGreater(len(cited), 30)
        for program, name in sorted(cited):
            source = (harness.TOP / f"selftests/libsdi/{program}_test.c").read_text()
            self.assertTrue(re.search(rf"(?m)^TEST\w*\((\w+, )?{name}\b", source), name)

    def test_files(self):
        cited = re.findall(r"`(\w+/\w+\.[ch])`", PAGE)
        self.assertGreater(len(cited), 5)
        self.assertEqual([name for name in cited
                          if not (harness.TOP / "libsdi/src" / name).exists()], [])


harness.main()
