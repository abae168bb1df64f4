# SPDX-License-Identifier: GPL-2.0-only
# vm: --card card-version=1.0,clock=auto
# vm: --card streams=2,vectors=1 --no-iommu
"""sdi-compliance on lesser cards, and on a machine with no IOMMU."""

from pathlib import Path

import compliance
import harness


class Cards(compliance.Case):
    def test_the_card_conforms(self):
        self.assert_conforms("interrupt,clock-interrupt,bus,input-interrupt", "all rings",
                             "a group can take")

    def test_a_card_may_omit_the_enable_bits_of_absent_groups(self):
        # Only passes of the watchdog can complete these frames, and each looks at those bits.
        self.control("absent-enables zero", "irq lose all")
        resets = int(self.control("count resets"))
        harness.run("sdi-loopback", "--format", "720p60", "--count", "2")
        self.assertEqual(int(self.control("count resets")), resets)

    def test_a_card_that_ignores_its_lists_gets_no_ordinary_buffer(self):
        if Path("/sys/class/smpte_sdi/smpte-sdi0/device/iommu_group").exists():
            self.skipTest("an IOMMU protects this machine")
        self.control("defect first-segment")
        first, *rest = self.checks("--keep-going", "--stage", "loopback,cable")
        self.assertEqual((first["stage"], first["result"], first["section"]),
                         ("bus", "failed", "hardware.md, section 4.2"))
        self.assertEqual({check["message"] for check in rest}, {
            "there is no IOMMU, and the card has not been seen to follow a scatter list"})


harness.main()
