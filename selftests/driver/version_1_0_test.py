# SPDX-License-Identifier: GPL-2.0-only
# vm: --card card-version=1.0,clock=auto --append numa=fake=2
"""Today's driver and library on a version 1.0 card."""

from pathlib import Path

import harness

SYSFS = Path("/sys/class/smpte_sdi/smpte-sdi0")


class OldCard(harness.Case):
    def test_it_says_what_it_said_before(self):
        self.assertEqual((SYSFS / "interface_version").read_text(), "1.0\n")
        self.assertEqual((SYSFS / "capabilities").read_text(), "0x1e\n")

    def test_it_has_no_board_parts(self):
        board = harness.run_json("sdi-ctl", "status", "--json")["board"]
        self.assertEqual(set(board.values()), {None})

    def test_it_carries_dual_link_and_refuses_3g(self):
        harness.run("sdi-loopback", "--format", "1080p50", "--count", "2")
        self.refused("sdi-loopback", "--format", "1080p50@3g-a", saying="version 1.0 card")

    def test_its_calls_conform(self):
        result = harness.run_json("sdi-compliance", "--json", "--stage", "registers,ioctl")
        self.assertIn("a version 1.0 card has no 3G, 6G or 12G",
                      [check["message"] for check in result["checks"]])


harness.main()
