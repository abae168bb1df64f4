# SPDX-License-Identifier: GPL-2.0-only
"""sdi-ctl's list, status, watch, set and formats, and the examples that it can watch."""

import contextlib
import json
import os
import signal
import subprocess

import harness

EXAMPLES = harness.BUILD / "examples"
NO_DRIVER = not os.path.exists("/sys/class/smpte_sdi")


@contextlib.contextmanager
def started(*command):
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def next_event(watch, name):
    for line in watch.stdout:
        if (event := json.loads(line))["event"] == name:
            return event
    raise AssertionError(f"no {name} event: {watch.stderr.read()}")


def formats(*filters):
    return [line.split()[0] for line in harness.run("sdi-ctl", "formats", *filters).stdout
            .splitlines()]


class Case(harness.Case):
    def setUp(self):
        os.environ["XDG_RUNTIME_DIR"] = str(self.scratch)
        os.environ.pop("SDI_DEVICE", None)


class Formats(Case):
    def test_lists_every_format_name_first(self):
        names = formats()
        self.assertEqual(len(set(names)), 617)
        rows = harness.run_json("sdi-ctl", "formats", "--json")["formats"]
        self.assertEqual([row["name"] for row in rows], names)

    def test_filters(self):
        for filters, count in ((["--system", "2.2"], 46), (["--system", "8"], 75),
                               (["--system", "292"], 5), (["--interface", "12G"], 11),
                               (["--interface", "1.5g"], 311), (["--interface", "@3g-b"], 175),
                               (["--streams", "4", "--interface", "1.5g"], 30),
                               (["--size", "720"], 8), (["1280X720P"], 8)):
            self.assertEqual(len(formats(*filters)), count, filters)
        self.assertEqual(formats("1080i25"), ["1920x1080i50:ycbcr422-10"])
        self.assertEqual(formats("--size", "3840x2160", "--rate", "30000/1001", "--sampling",
                                 "rgb", "--depth", "12"),
                         ["3840x2160p29.97:rgb-12", "3840x2160p29.97:rgb-12@quad-3g-b"])
        self.assertEqual(formats("--interface", "3g-a", "1080p5994"),
                         ["1920x1080p59.94:ycbcr422-10@3g-a"])
        self.assertEqual(formats("--scan", "interlaced", "--rate", "25"), formats("i50"))

    def test_json_row(self):
        row, = harness.run_json("sdi-ctl", "--json", "formats", "1080p5994")["formats"]
        self.assertEqual(row, {
            "name": "1920x1080p59.94:ycbcr422-10", "system": "2.1", "width": 1920, "height": 1080,
            "interface": "1.5g", "cables": 2,
            "scan": "progressive", "picture_rate": "60000/1001", "sampling": "ycbcr422",
            "depth": 10, "streams": 2, "pictures_per_frame": 2, "audio_channels": 16,
            "raster": {"lines": 1125, "line_words": 4400, "active_words": 3840,
                       "frame_ticks": 900900, "half_tick": False, "interlaced": True},
            "layouts": ["planar", "v210", "uyvy", "p210"]})

    def test_refusals(self):
        self.refused("sdi-ctl", "formats", "2160p120", saying="2160p30")
        self.refused("sdi-ctl", "formats", "--interface", "3g", saying="3g-a 3g-b")
        self.refused("sdi-ctl", "formats", "--depth", "8", saying="no format fits")
        self.refused("sdi-ctl", "formats", "--rate", "1/0", saying="--rate")
        self.refused("sdi-ctl", saying="give a command")
        self.refused("sdi-ctl", "stat", saying="unknown command")
        self.refused("sdi-ctl", "status", "now", saying="no operand")


class Cards(Case):
    def test_no_card(self):
        if not NO_DRIVER:
            self.skipTest("the driver has cards here")
        self.assertEqual(harness.run_json("sdi-ctl", "list", "--json"), {"cards": []})
        for command in (["status"], ["watch"], ["set", "loopback=on"]):
            self.refused("sdi-ctl", *command, saying="no SDI card.*sdi-sim -- sdi-ctl")

    def test_list_and_choose_by_serial(self):
        with harness.sim() as device:
            card = harness.run_json("sdi-ctl", "list", "--json")["cards"][-1]
            self.assertEqual(card["path"], device)
            self.assertIn(card["serial"], harness.run("sdi-ctl", "list").stdout)
            status = harness.run_json("sdi-ctl", "--device", card["serial"], "status", "--json")
            self.assertEqual({key: status[key] for key in card}, card)

    def test_set_in_every_spelling(self):
        with harness.sim("--clock", "manual"):
            for words, wanted in (
                    (["--reference", "input", "--offset", "-44"], ("input", -44, False)),
                    (["loopback=on"], ("input", -44, True)),
                    (["offset", "-7", "--loopback", "0", "reference", "Internal"],
                     ("internal", -7, False))):
                shown = harness.run_json("sdi-ctl", "set", *words, "--json")["settings"]
                self.assertEqual(tuple(shown.values()), wanted)
            self.refused("sdi-ctl", "set", "loopback=on", "offset=6187501", saying="6187500")
            self.refused("sdi-ctl", "set", "gain=3", saying="unknown setting")
            self.refused("sdi-ctl", "set", "offset", saying="needs a value")
            self.refused("sdi-ctl", "set", saying="nothing to set")
            self.assertEqual(harness.run_json("sdi-ctl", "status", "--json")["settings"], shown)

    def test_status_set_and_watch_beside_a_player(self):
        with harness.sim("--clock", "manual"), started("sdi-ctl", "watch", "--json") as watch:
            next_event(watch, "start")
            with started(EXAMPLES / "playout", "1080p25:rgb-10") as player:
                claim = next_event(watch, "claim")
                self.assertEqual([row["owner_pid"] for row in claim["streams"]], [player.pid] * 2)
                self.assertEqual(next_event(watch, "input")["direction"], "input")
                harness.run("sdi-sim", "--control", "step 1")
                harness.run("sdi-ctl", "set", "loopback=on")
                harness.run("sdi-sim", "--control", "step 1")
                status = harness.run_json("sdi-ctl", "status", "--json")
                text = harness.run("sdi-ctl", "status").stdout
                player.send_signal(signal.SIGSTOP)
                harness.run("sdi-sim", "--control", "step 8")
                self.assertGreater(next_event(watch, "errors")["streams"][0]["missed"], 0)
            self.assertEqual(next_event(watch, "release")["direction"], "output")
            watch.send_signal(signal.SIGINT)
            self.assertEqual(watch.wait(60), 0)
        raster = {"lines": 1125, "line_words": 5280, "active_words": 3840, "frame_ticks": 1080000,
                  "half_tick": False, "interlaced": False}
        cable = {"mbps": 1485, "multiplex": 1, "connector": 2}
        self.assertTrue(status["settings"]["loopback"])
        self.assertEqual(status["outputs"][1], {
            "stream": 2, "claimed": True, "running": True, "owner_pid": player.pid,
            "raster": raster, "frames": 2, "missed": 0, "damaged": 0, "late": 0, **cable})
        self.assertEqual(status["inputs"][1], {
            "stream": 2, "claimed": False, "running": False, "owner_pid": None, "raster": raster,
            "frames": 0, "missed": 0, "damaged": 0, "crc_errors": 0, "locked": True,
            "payload_id": "87c52241", "format": "1920x1080p25:rgb-10", "assumed": False,
            "link": 2, **cable})
        self.assertIn("1920x1080p25:rgb-10, link 2 of 2", text)
        self.assertRegex(text, rf"(?m)^1 +running +{player.pid} +2 ")

    def test_watch_sees_the_card_come_and_go(self):
        if not NO_DRIVER:
            self.skipTest("the driver has cards here")
        with started("sdi-ctl", "watch", "--cards", "--json", "--count", "2") as cards, \
                started("sdi-sim", "--clock", "manual") as sim:
            self.assertEqual(next_event(cards, "added")["path"], f"{self.scratch}/sdi-sim/card")
            with started("sdi-ctl", "watch") as watch:
                self.assertRegex(watch.stdout.readline(), r"^\d{4}-\S+Z start: reference internal")
                sim.kill()
                self.assertEqual(watch.wait(60), 1)
                self.assertRegex(watch.stdout.readline(), "Z removed")
            next_event(cards, "removed")
            self.assertEqual(cards.wait(60), 0)


class Examples(Case):
    def test_capture_gets_what_playout_sends(self):
        with harness.sim("--clock", "auto", "--ports", "2"), \
                started(EXAMPLES / "playout", "720p50") as player:
            lines = harness.run(EXAMPLES / "capture").stdout.splitlines()
            self.assertEqual(player.wait(60), 0)
        self.assertEqual(lines[0], "format 1280x720p50:ycbcr422-10")
        # RP 219 starts with 40% grey.
        self.assertEqual(lines[1:], [f"picture {n} starts with 414" for n in range(50)])

    def test_latency_reports_both_figures(self):
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", "720p60"):
            self.assertRegex(harness.run(EXAMPLES / "latency").stdout,
                             r"^top rows: least .* ms\nwhole picture: least .* ms\n$")

    def test_failures_are_explained(self):
        self.assertIn("2160p30", harness.run(EXAMPLES / "playout", "2160p120", status=1).stderr)
        self.assertIn("cannot open", harness.run(EXAMPLES / "ioctls", "absent", status=1).stderr)


harness.main()
