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
                         {"registers", "interrupt", "ioctl", "dma", "loopback", "cable"})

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


harness.main()
