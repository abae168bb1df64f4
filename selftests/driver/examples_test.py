# SPDX-License-Identifier: GPL-2.0-only
# vm: --card clock=auto,ports=2,awkward=off
"""Discovery and the examples on the real module, where udevd is not running."""

import subprocess
import time

import harness

EXAMPLES = harness.BUILD / "examples"


def has_signal():
    return harness.run_json("sdi-ctl", "status", "--json")["inputs"][0]["locked"]


class Examples(harness.Case):
    def test_a_card_is_found_by_each_of_its_names(self):
        card, = harness.run_json("sdi-ctl", "list", "--json")["cards"]
        self.assertEqual((card["path"], card["serial"]), ("/dev/smpte-sdi0", "VM0001"))
        self.assertRegex(card["location"], r"^0000:\w\w:\w\w\.\d$")
        for name in ("vm0001", "smpte-sdi0", card["location"], card["location"][5:]):
            status = harness.run_json("sdi-ctl", "status", "--device", name, "--json")
            self.assertEqual({key: status[key] for key in card}, card)

    def test_ioctls_reads_what_playout_sends(self):
        with subprocess.Popen([EXAMPLES / "playout", "720p50"]) as player:
            try:
                while player.poll() is None and not has_signal():
                    time.sleep(0.1)
                lines = harness.run(EXAMPLES / "ioctls").stdout.splitlines()
            finally:
                player.kill()
        self.assertEqual(lines, [f"frame {n}: 750 lines 3ff 000 000 2d8" for n in range(10)])


harness.main()
