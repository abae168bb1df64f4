# SPDX-License-Identifier: GPL-2.0-only
"""The suite that sdi-sim passes on the host, on the real module."""

from pathlib import Path

import harness

WATCHDOG = Path("/sys/module/smpte_sdi/parameters/watchdog")


class Compliance(harness.Case):
    def test_the_module_conforms(self):
        harness.run("sdi-sim", "--control", "clock auto")
        self.addCleanup(harness.run, "sdi-sim", "--control", "defaults")
        # It would make up for an interrupt that the card fails to raise.
        WATCHDOG.write_text("N")
        self.addCleanup(WATCHDOG.write_text, "Y")
        result = harness.run_json("sdi-compliance", "--json", status=None)
        self.assertEqual([check for check in result["checks"] if check["result"] == "failed"], [])
        self.assertGreater(result["passed"], 45)


harness.main()
