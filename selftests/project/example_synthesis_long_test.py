# SPDX-License-Identifier: GPL-2.0-only
"""yosys takes the example card, and the manual gives its size."""

import re
import unittest

from project import harness

EXAMPLE = harness.TOP / "tools/card/rtl"


def yosys(steps):
    """The script fails on a latch, a loop, or a wire with no driver or with two."""
    return harness.run("yosys", "-p", f"script synthesise.ys {steps}", cwd=EXAMPLE,
                       timeout=3600).stdout


class Synthesis(harness.Case):
    @unittest.skipIf(harness.LONG, "synthesis includes it")
    def test_it_elaborates(self):
        self.assertIn("Found and reported 0 problems", yosys("elaborate:map"))

    @unittest.skipUnless(harness.LONG, "only in make test-long")
    def test_it_synthesises_to_the_size_in_the_manual(self):
        totals = yosys("").rpartition("=== design hierarchy ===")[2]
        manual = (harness.TOP / "docs/example-card.md").read_text()
        for name, cell in ("Six-input LUTs", r"\$lut"), ("Flip-flops", r"\$_S?DFF"):
            found = sum(map(int, re.findall(rf"^ +{cell}\S* +(\d+)$", totals, re.MULTILINE)))
            stated = int(re.search(rf"\| {name} \| ([\d,]+) \|", manual)[1].replace(",", ""))
            self.assertAlmostEqual(found, stated, delta=stated / 10, msg=name)


harness.main()
