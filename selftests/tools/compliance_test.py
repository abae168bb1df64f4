# SPDX-License-Identifier: GPL-2.0-only
"""sdi-compliance passes the virtual card, and leaves alone one that is in use."""

import subprocess

import harness


class Compliance(harness.Case):
    def test_the_virtual_card_conforms(self):
        with harness.sim("--clock", "auto"):
            result = harness.run_json("sdi-compliance", "--json")
        self.assertGreater(result["passed"], 45)
        self.assertEqual({check["stage"] for check in result["checks"]},
                         {"registers", "interrupt", "clock-interrupt", "ioctl", "bus", "dma",
                          "loopback", "input-interrupt", "cable"})

    def test_a_card_in_use_is_left_alone(self):
        with harness.sim("--clock", "manual"):
            with subprocess.Popen(["sdi-ctl", "watch", "--json"], stdout=subprocess.PIPE) as watch:
                watch.stdout.readline()
                with subprocess.Popen(["sdi-play", "--format", "720p60", "--streams", "2",
                                       "pattern:bars"], stderr=subprocess.DEVNULL) as player:
                    try:
                        next(line for line in watch.stdout if b"claim" in line)
                        self.refused("sdi-compliance", saying=f"stream 2 is busy.* {player.pid}")
                    finally:
                        player.kill()
                        watch.kill()

    def test_an_unknown_stage_is_refused(self):
        self.refused("sdi-compliance", "--stage", "dma,", saying="registers,interrupt")

    def test_checks_are_chosen_by_a_part_of_their_names(self):
        with harness.sim("--clock", "auto"):
            checks = harness.run_json("sdi-compliance", "--json", "--check", "scratch")["checks"]
        self.assertEqual([check["name"] for check in checks],
                         ["the scratch register holds every bit"])
        self.refused("sdi-compliance", "--stage", "dma", "--check", "scratch", saying="no check")


harness.main()
