# SPDX-License-Identifier: GPL-2.0-only
"""sdi-compliance passes the real module on a card that keeps the rules, however awkwardly."""

from pathlib import Path

import compliance
import harness

PARAMETERS = Path("/sys/module/smpte_sdi/parameters")
RAW = Path("/sys/kernel/debug/smpte_sdi/smpte-sdi0/raw")


class Compliance(compliance.Case):
    def set_parameter(self, name, value):
        self.addCleanup((PARAMETERS / name).write_text, (PARAMETERS / name).read_text())
        (PARAMETERS / name).write_text(value)

    def test_the_module_conforms(self):
        # It would make up for an interrupt that the card fails to raise.
        self.set_parameter("watchdog", "N")
        checks = self.assert_conforms(compliance.CHEAP_STAGES, "all streams arrives",
                                      "a group can take", "3g-b arrives", "1.001")
        self.assertGreater([check["result"] for check in checks].count("passed"), 45)
        self.assertEqual({check["result"] for check in checks if check["stage"] == "bus"},
                         {"passed"})

    def test_an_awkward_card_of_a_later_version_conforms(self):
        self.control("awkward on", "later-minor on")
        self.assert_conforms("registers,interrupt,clock-interrupt,bus,input-interrupt",
                             "locks within", "idle frame", "level A")

    def test_a_slow_clock_needs_the_time_scale(self):
        def rate():
            return self.checks("--check", "27 MHz")[0]["result"]

        self.control("clock real", "ppm -100000")
        self.assertEqual(rate(), "failed")
        self.set_parameter("time_scale", "2")
        self.assertEqual(rate(), "passed")

    def test_a_run_without_raw_access_says_that_it_proves_less(self):
        said = harness.run("setpriv", "--bounding-set=-sys_rawio", "sdi-compliance", "--stage",
                           "clock-interrupt")
        self.assertRegex(said.stdout, "# SKIP cannot open .*/raw: Operation not permitted")
        self.assertIn("does not show that the card conforms", said.stderr)

    def test_raw_access_has_one_user_and_ends_with_the_binding(self):
        device = Path("/sys/class/smpte_sdi/smpte-sdi0/device").resolve()
        driver = (device / "driver").resolve()
        with RAW.open("r+b", buffering=0) as raw:
            with self.assertRaisesRegex(OSError, "busy"):
                RAW.open("r+b")
            (driver / "unbind").write_text(device.name)
            (driver / "bind").write_text(device.name)
            self.assertRaises(OSError, raw.read, 4)
        self.assertEqual([check["result"] for check in self.checks("--check", "writes reach")],
                         ["passed"])


harness.main()
