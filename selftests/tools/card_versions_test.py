# SPDX-License-Identifier: GPL-2.0-only
"""Virtual cards of each version, and with some interfaces only, as the commands see them."""

import harness

ALL = ["1.5g", "3g-a", "3g-b", "6g", "dual-3g", "12g", "quad-3g-a", "quad-3g-b"]
OLD = "a version 1.0 card has no 3G, 6G or 12G"


class Versions(harness.Case):
    def test_a_version_1_0_card_works_as_it_did(self):
        with harness.sim("--card-version", "1.0", "--clock", "auto"):
            status = harness.run_json("sdi-ctl", "status", "--json")
            checks = harness.run_json("sdi-compliance", "--json", "--stage",
                                      "registers,interrupt,ioctl,dma")["checks"]
            harness.run("sdi-loopback", "--format", "1080p50", "--count", "2")
            self.refused("sdi-loopback", "--format", "2160p50", saying="version 1.0 card")
        self.assertEqual((status["interface_version"], status["interfaces"]), ("1.0", ["1.5g"]))
        self.assertEqual([check["message"] for check in checks].count(OLD), 4)

    def test_a_card_refuses_the_interfaces_that_it_lacks(self):
        with harness.sim("--interfaces", "12G,3g-b", "--clock", "auto"):
            card = harness.run_json("sdi-ctl", "list", "--json")["cards"][-1]
            text = harness.run("sdi-ctl", "list").stdout
            checks = harness.run_json("sdi-compliance", "--json", "--stage", "ioctl")["checks"]
        self.assertEqual(card["interfaces"], ["1.5g", "3g-b", "12g"])
        self.assertIn("interfaces 1.5g 3g-b 12g\n", text)
        self.assertEqual([check["result"] for check in checks[-3:]], ["passed"] * 3)

    def test_bad_options_are_refused(self):
        self.refused("sdi-sim", "--interfaces", "12g,", saying="none, or some of 3g-a")
        self.refused("sdi-sim", "--card-version", "2", saying="1.0 or 1.1")
        self.refused("sdi-sim", "--card-version", "1.0", "--interfaces", "6g", saying="has no 3G")


class Status(harness.Case):
    def test_inputs_show_rate_multiplex_and_cable(self):
        with harness.sim("--clock", "manual", "--input", "pattern:black",
                         "--format", "2160p25@dual-3g"):
            status = harness.run_json("sdi-ctl", "status", "--json")
            text = harness.run("sdi-ctl", "status").stdout
        self.assertEqual((status["interface_version"], status["interfaces"]), ("1.1", ALL))
        self.assertEqual([(row["mbps"], row["multiplex"], row["connector"])
                          for row in status["inputs"][1:5]],
                         [(1485, 2, 1), (1485, 2, 3), (1485, 2, 3), (None, None, None)])
        self.assertIn("@dual-3g, link 4 of 4; 2 x 1.485 Gb/s on connector 3\n", text)

    def test_a_half_tick_is_shown(self):
        with harness.sim("--clock", "manual", "--input", "pattern:black",
                         "--format", "2048x1080p47.95@3g-a"):
            row = harness.run_json("sdi-ctl", "status", "--json")["inputs"][0]
        self.assertEqual((row["format"], row["mbps"], row["multiplex"]),
                         ("2048x1080p47.95:ycbcr422-10@3g-a", 2970, 1))
        self.assertEqual((row["raster"]["frame_ticks"], row["raster"]["half_tick"]), (563062, True))

    def test_a_signal_that_the_card_lacks_does_not_lock(self):
        result = harness.run("sdi-sim", "--interfaces", "6g", "--input", "pattern:black",
                             "--format", "1080p50@3g-a", "--", "sdi-ctl", "status")
        self.assertIn("lacks the interface", result.stderr)
        self.assertEqual(result.stdout.count("no signal"), 16)


harness.main()
