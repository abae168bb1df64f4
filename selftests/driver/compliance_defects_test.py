# SPDX-License-Identifier: GPL-2.0-only
"""Each deliberate defect of the card fails the check that docs/compliance.md names for it."""

import re

import compliance
import harness

ROW = re.compile(r"^\| `([\w-]+)` \| [^|]+ \| ([\d.]+) \| `([\w-]+)` \| ([^|]+) \|$", re.MULTILINE)
TABLE = ROW.findall((harness.TOP / "docs/compliance.md").read_text())
# The auto clock waits rather than drop a frame.
REAL_CLOCK = {"uncounted-drops"}


class Defects(compliance.Case):
    def test_the_table_has_every_defect_with_its_section(self):
        self.assertCountEqual([f"{defect}:{section}" for defect, section, _, _ in TABLE],
                              self.control("defects").split())

    def test_each_is_caught_and_its_section_is_cited(self):
        for defect, section, stage, name in TABLE:
            with self.subTest(defect):
                self.control(f"clock {'real' if defect in REAL_CLOCK else 'auto'}",
                             f"defect {defect}")
                only = () if harness.LONG else ("--check", name)
                failed = compliance.failures(self.checks("--stage", stage, *only))
                self.assertEqual([(check["name"], check["section"]) for check in failed[:1]],
                                 [(name, f"hardware.md, section {section}")], failed)
                print(f"# {defect}: {failed[0]['message']}", flush=True)


harness.main()
