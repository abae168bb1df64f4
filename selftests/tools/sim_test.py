# SPDX-License-Identifier: GPL-2.0-only
"""sdi-sim as a command: its life, its sockets, its controls and its input."""

import json
import os
import select
import signal
import subprocess
from pathlib import Path

import harness
import media

SMALL = "720p60"


class Command(harness.Case):
    def test_the_status_is_the_commands_and_nothing_is_left(self):
        env = {"XDG_RUNTIME_DIR": str(self.scratch)}
        script = 'test -S "$SDI_DEVICE" && echo "$SDI_DEVICE" && exit 7'
        device = harness.run("sdi-sim", "--", "sh", "-c", script, status=7, env=env).stdout
        self.assertTrue(device.startswith(str(self.scratch)))
        harness.run("sdi-sim", "sh", "-c", "kill -KILL $$", status=128 + 9, env=env)
        self.assertEqual(os.listdir(), [])

    def test_a_signal_reaches_the_command_while_the_card_still_works(self):
        script = ("trap 'sdi-sim --control \"count ports\"; exit 5' TERM; kill $PPID; "
                  "while sleep 0.05; do :; done")
        self.assertEqual(harness.run("sdi-sim", "--", "sh", "-c", script, status=5).stdout, "0\n")

    def test_the_command_gets_ordinary_signals(self):
        harness.run("sdi-sim", "--", "sh", "-c", "kill -PIPE $$", status=128 + signal.SIGPIPE)
        harness.run("sdi-sim", "--", "sh", "-c", "kill -TERM $$", status=128 + signal.SIGTERM)

    def test_with_no_command_it_is_the_users_card(self):
        env = {"XDG_RUNTIME_DIR": str(self.scratch)}
        with subprocess.Popen(["sdi-sim", "--json"], stdout=subprocess.PIPE,
                              env={**os.environ, **env}) as sim:
            try:
                device = json.loads(sim.stdout.readline())["device"]
                self.assertIn(device, harness.run("sdi-ctl", "list", env=env).stdout)
                self.refused("sdi-sim", saying="already being served", env=env)
                harness.run("sdi-sim", "--control", "defaults", env=env)
            finally:
                sim.terminate()
        self.assertEqual(sim.returncode, 0)
        self.assertEqual(os.listdir(), [])

    def test_mistakes_are_refused(self):
        Path("file").write_text("kept")
        os.mkfifo("pipe.sdi")
        os.mkdir("sdi-sim")
        os.chmod("sdi-sim", 0o777)
        for arguments, saying in [
                (["--clock", "fast"], "real"),
                (["--ports", "17"], "16"),
                (["--", "./missing"], "cannot run"),
                (["--socket", "file"], "not a socket"),
                (["--socket", "x" * 200], "107"),
                ([], "yours alone"),
                (["--input", "pattern:none"], "bars"),
                (["--input", "file"], "sdi-convert"),
                (["--input", "pipe.sdi"], "regular file"),
                (["--input", "missing.sdi"], "missing.sdi"),
                (["--format", SMALL], "--input"),
                (["--control", "step", "3"], "quoted"),
                (["--control", "counts", "--device", "file"], "no virtual card")]:
            with self.subTest(arguments=arguments):
                self.refused("sdi-sim", *arguments, saying=saying,
                             env={"XDG_RUNTIME_DIR": str(self.scratch)})
        self.assertEqual(Path("file").read_text(), "kept")

    def test_a_terminal_is_told_why_time_stands(self):
        screen, terminal = os.openpty()
        with subprocess.Popen(["sdi-sim", "--clock", "auto", "--ports", "2", "--", "sdi-play",
                               "--format", SMALL, "--count", "1", "pattern:black"],
                              stdout=subprocess.DEVNULL, stderr=terminal) as sim:
            os.close(terminal)
            try:
                said = b""
                while b"\n" not in said and select.select([screen], [], [], 60)[0]:
                    said += os.read(screen, 4096)
            finally:
                sim.terminate()
        os.close(screen)
        self.assertIn(b"until 2 ports run, as --ports says; so far 1", said)

    def test_controls_answer_in_order(self):
        with harness.sim("--clock", "manual"):
            result = harness.run_json("sdi-sim", "--json", "--control", "jump 365d",
                                      "--control", "count ticks")
            self.assertEqual(result["replies"], ["", str((365 * 86400 + 1001) * 27000000)])
            harness.run("sdi-sim", "--control", "clock auto")
            self.refused("sdi-sim", "--control", "step 1", saying="clock manual")


class Signal(harness.Case):
    def words(self, name, count):
        """The stream's words, a frame at a time."""
        data = Path(name).read_bytes()
        size = 750 * 3300 * 2
        self.assertEqual(len(data), count * size)
        return [data[at:at + size] for at in range(0, len(data), size)]

    def test_a_file_is_played_round_and_round(self):
        harness.run("sdi-convert", "--format", SMALL, "--count", 2, "pattern:position", "in.u16")
        harness.run("sdi-sim", "--clock", "auto", "--input", "in.u16", "--",
                    "sdi-capture", "--count", 5, "out.u16")
        sent = self.words("in.u16", 2)
        self.assertTrue(sent[0] != sent[1])
        self.assertTrue(self.words("out.u16", 5) == sent * 2 + sent[:1])

    def test_media_is_played_with_its_sound(self):
        noise = media.noise(2 * 960, 2)
        media.clip("in.mov", 2, codec="v210", tracks=[(2, noise)])
        harness.run("sdi-sim", "--clock", "auto", "--input", "in.mov", "--",
                    "sdi-capture", "--count", 4, "out.nut", env={"TMPDIR": str(self.scratch)})
        self.assertEqual(media.hashes("out.nut"), media.hashes("in.mov") * 2)
        self.assertTrue(media.sound("out.nut") == noise * 2)
        self.assertFalse(list(Path().glob("sdi-sim*")))

    def test_a_pattern_is_what_the_encoder_makes(self):
        harness.run("sdi-convert", "--format", SMALL, "--count", 3, "pattern:position", "in.u16")
        harness.run("sdi-sim", "--clock", "auto", "--input", "pattern:position", "--format", SMALL,
                    "--", "sdi-capture", "--count", 3, "out.u16")
        self.assertTrue(self.words("out.u16", 3) == self.words("in.u16", 3))

    def test_independent_ports_keep_their_own_rasters(self):
        script = " & ".join(f"sdi-capture --streams {stream} --count 2 {stream}.u16 & "
                            f"sdi-play --streams {stream} --format {name} --count 6 pattern:bars"
                            for stream, name in [(1, SMALL), (2, "1080i50")])
        harness.run("sdi-sim", "--independent", "--clock", "auto", "--ports", 4, "--",
                    "sh", "-c", f"{script}; wait")
        self.words("1.u16", 2)
        self.assertEqual(os.path.getsize("2.u16"), 2 * 1125 * 5280 * 2)


harness.main()
