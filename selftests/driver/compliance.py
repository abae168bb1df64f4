# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of sdi-compliance in a guest share."""

from typing import Any

import harness

Checks = list[dict[str, Any]]

# The stages that move few words. The other two are slow in a guest, and run whole on sdi-sim.
CHEAP_STAGES = "registers,interrupt,clock-interrupt,ioctl,bus,dma,input-interrupt"


def failures(checks: Checks) -> Checks:
    return [check for check in checks if check["result"] == "failed"]


class Case(harness.Case):
    maxDiff = None

    def setUp(self) -> None:
        self.addCleanup(self.control, "defaults")
        self.control("clock auto")

    def control(self, *lines: str) -> str:
        options = [word for line in lines for word in ("--control", line)]
        return str(harness.run("sdi-sim", *options).stdout)

    def checks(self, *options: str) -> Checks:
        return list(harness.run_json("sdi-compliance", "--json", *options, status=None)["checks"])

    def assert_conforms(self, stages: str, *samples: str) -> Checks:
        """Run some stages and some single checks, or in a long run everything."""
        runs = [["--stage", stages], *(["--check", sample] for sample in samples)]
        checks = [check for run in ([[]] if harness.LONG else runs) for check in self.checks(*run)]
        self.assertEqual(failures(checks), [])
        self.assertIn({"stage": "bus", "name": "a received plane follows its scatter list",
                       "result": "passed", "message": None, "section": "hardware.md, section 4.2"},
                      checks)
        return checks
