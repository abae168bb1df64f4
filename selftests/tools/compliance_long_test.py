# SPDX-License-Identifier: GPL-2.0-only
"""sdi-compliance on the real clock, and on a card with each fault."""

import harness


def failures(result):
    return [check for check in result["checks"] if check["result"] == "failed"]


class Compliance(harness.Case):
    def test_the_virtual_card_conforms_on_its_real_clock_and_keeps_its_settings(self):
        with harness.sim("--independent"):
            harness.run("sdi-ctl", "set", "--offset", 77)
            said = harness.run("sdi-compliance").stdout
            self.assertIn('"offset_words":77', harness.run("sdi-ctl", "status", "--json").stdout)
        self.assertRegex(said, r"(?m)^ok \d+ dma: with no buffer, a frame is dropped$")

    def test_an_awkward_card_conforms(self):
        with harness.sim("--clock", "auto"):
            harness.run("sdi-sim", "--control", "awkward on")
            result = harness.run_json("sdi-compliance", "--json", status=None)
        self.assertEqual(failures(result), [])
        self.assertGreater(result["passed"], 60)

    def test_each_fault_fails_its_stage_and_cites_the_rule(self):
        for fault, stage, saying in (("pull 3", "cable", "input 3 has no signal"),
                                     ("cross 1 2", "cable", "stream 1, line 1, word"),
                                     ("skew 2 900", "cable", "input 2 gave 0 lines"),
                                     ("slow-dma tx 50", "dma", "was sent only to line"),
                                     ("stall tx 8", "dma", "came back failed")):
            with self.subTest(fault), harness.sim("--clock", "auto"):
                harness.run("sdi-sim", "--control", fault)
                first = failures(harness.run_json("sdi-compliance", "--json", "--stage", stage,
                                                  status=1))[0]
                self.assertIn(saying, first["message"])
                self.assertRegex(first["section"], r"^hardware\.md, sections? \d")

    def test_a_failed_stage_holds_back_the_later_ones(self):
        with harness.sim("--clock", "auto"):
            harness.run("sdi-sim", "--control", "slow-dma tx 50")
            said = harness.run("sdi-compliance", "--stage", "dma,cable", status=1).stdout
        self.assertRegex(said, r"(?m)^not ok 1 dma: .*\n# .*\n# See docs/hardware\.md")
        self.assertRegex(said, r"cable: .* # SKIP an earlier stage failed")


harness.main()
