# SPDX-License-Identifier: GPL-2.0-only
"""The media commands when things go wrong: one clear line, and no file lost."""

import os
import signal
import subprocess
from pathlib import Path

import harness
import media
from media import SMALL

BARS = "--format", SMALL, "pattern:bars"
PICTURE_BYTES = 1280 * 720 * 4


def limited(megabytes, *command):
    """The command with a limit on the size of its files, which acts as a full disk does."""
    return "bash", "-c", f'ulimit -f {megabytes * 1024}; exec "$@"', "-", *command


class Refusals(harness.Case):
    def test_missing_card(self):
        for command in ("sdi-play", "pattern:bars"), ("sdi-capture", "a.nut"), ("sdi-loopback",):
            self.refused(*command, "--device", "./nowhere", saying="nowhere")
        self.assertEqual(os.listdir(), [])

    def test_unknown_format(self):
        for command in "sdi-play", "sdi-capture", "sdi-loopback", "sdi-convert":
            self.refused(command, "--format", "2160p120", "a.nut", saying="2160p30")

    def test_unreadable_input(self):
        Path("empty.mov").touch()
        Path("notes.txt").write_text("Running order\n" * 200)
        Path("junk.mov").write_bytes(b"\xde\xad" * 5000)
        Path("huge.y4m").write_bytes(b"YUV4MPEG2 W16000 H16000 F25:1\nFRAME\n")
        media.ffmpeg("-f", "lavfi", "-i", "sine=d=0.1", "-f", "lavfi", "-i", "color=s=16x16:d=0.04",
                     "-c:v", "png", "-disposition:v", "attached_pic", "song.flac")
        self.refused("sdi-convert", "song.flac", "out.sdi", saying="--sound")
        self.refused("sdi-convert", "/dev/stdin", "out.sdi", stdin="\0" * 99,
                     saying="sdi:/dev/stdin")
        Path("show.m3u").write_text("clip.mov\n")
        whole = Path(media.clip("cut.mov", 1, codec="v210")).read_bytes()
        self.refused("sdi-convert", "-", "out.sdi", stdin=whole, text=False, saying="file itself")
        os.truncate("cut.mov", 99999)
        for name, saying in (("gone.mov", "No such file"), ("empty.mov", "empty"), (".", "folder"),
                             ("notes.txt", "text|neither"), ("junk.mov", "neither"),
                             ("huge.y4m", "limit"), ("p%d.png", "no file"),
                             ("pattern:plaid", "bars"), ("show.m3u", "--playlist"),
                             ("cut.mov", "index")):
            self.refused("sdi-convert", name, "out.sdi", saying=saying)
        self.assertFalse(Path("out.sdi").exists())

    def test_sequence_with_a_hole(self):
        media.clip("p%02d.dpx", 4, size="64x36", pixels="gbrp10le", codec="dpx")
        for spoil in lambda name: os.truncate(name, 0), os.remove:
            spoil("p02.dpx")
            self.refused("sdi-convert", "p%02d.dpx", "out.sdi", saying="p02.dpx .* 1 to 4")

    def test_bad_output(self):
        for options, saying in ((["out.mp4"], "--codec"), (["out.what"], r"\.mov"),
                                (["gone/out.mov"], "No such file"),
                                (["--codec", "what", "out.mov"], "encoder"),
                                (["--codec", "prores", "out.png"], "leave --codec out"),
                                (["--codec", "rawvideo", "out.mov"], "cannot hold"),
                                (["--lines", "1-2", "out.mov"], "stream files")):
            self.refused("sdi-convert", *BARS, *options, saying=saying)
        self.assertEqual(os.listdir(), [])

    def test_too_much_sound(self):
        self.refused("sdi-convert", "--format", "2048x1080p30", "--channels", 16, "pattern:bars",
                     "out.sdi", saying="--channels 8")

    def test_full_disk(self):
        for name in "full.nut", "full.mov", "full.sdi", "full.u16", "full.wav":
            os.symlink("/dev/full", name)
            self.refused("sdi-convert", "--channels", 2, *BARS, name, saying="No space left")

    def test_busy_stream_is_usable_after_a_kill(self):
        with harness.sim("--clock", "manual"):
            with media.running("sdi-play", *BARS) as player:
                media.wait_for_ports(1)
                self.refused("sdi-play", *BARS, saying=str(player.pid))
                self.refused("sdi-loopback", *BARS, saying=str(player.pid))
            media.wait_for_ports(0)
            media.control("clock auto")
            harness.run("sdi-loopback", "--count", 1, *BARS)


class Files(harness.Case):
    def test_input_is_never_overwritten(self):
        harness.run("sdi-convert", *BARS, "in.nut")
        before = Path("in.nut").read_bytes()
        os.link("in.nut", "hard.nut")
        os.symlink("in.nut", "soft.sdi")
        os.symlink("in.nut", "p7.png")
        os.symlink("in.nut", "s1.u16")
        os.symlink("in.nut", "part0.mov")
        for name in ("in.nut", "./in.nut", self.scratch / "in.nut", "hard.nut", "soft.sdi",
                     "p%d.png", "s%d.u16", "u16:in.nut", "part%d.mov"):
            self.refused("sdi-convert", "in.nut", name, saying="also the input")
        self.refused("sdi-convert", "--sound", "in.nut", "other.mov", "hard.nut",
                     saying="also the input")
        for line in "- in.nut <in.nut", "in.nut - >>in.nut":
            self.refused("sh", "-c", f"sdi-convert {line}", saying="also the input")
        with harness.sim():
            self.refused("sdi-loopback", "--save", "hard.nut", "in.nut", saying="also the input")
        self.assertTrue(Path("in.nut").read_bytes() == before)

    def test_numbered_input_is_never_overwritten(self):
        harness.run("sdi-convert", "--count", 2, *BARS, "p%03d.dpx")
        self.assertEqual(sorted(os.listdir()), ["p000.dpx", "p001.dpx"])
        harness.run("sdi-convert", "--format", "1080p50", "pattern:bars", "s%d.u16")
        for source, name in (("p%03d.dpx", "p001.dpx"), ("p%03d.dpx", "p00%d.dpx"),
                             ("s%d.u16", "s2.u16")):
            self.refused("sdi-convert", source, name, saying="also the input")

    def test_failed_run_keeps_the_old_output(self):
        for name in "old.nut", "old.sdi", "old.mov":
            Path(name).write_text("precious")
            self.refused(*limited(4, "sdi-convert", "--count", 3, *BARS, name), saying="too large")
            self.assertEqual(Path(name).read_text(), "precious")
        self.refused(*limited(4, "sdi-convert", "--count", 3, *BARS, "new.nut"), saying="too large")
        self.assertEqual(sorted(os.listdir()), ["old.mov", "old.nut", "old.sdi"])

    def test_replacing_keeps_links_and_modes(self):
        Path("real.nut").touch(0o600)
        os.symlink("real.nut", "a:b %s.nut")
        harness.run("sdi-convert", *BARS, "a:b %s.nut")
        harness.run("sdi-convert", "a:b %s.nut", "/dev/null")
        self.assertEqual(sorted(os.listdir()), ["a:b %s.nut", "real.nut"])
        self.assertEqual(os.stat("real.nut").st_mode & 0o777, 0o600)
        self.assertGreater(media.size("real.nut"), PICTURE_BYTES)

    def test_cut_input_gives_its_whole_pictures(self):
        for name in "in.nut", "in.y4m":
            harness.run("sdi-convert", "--count", 3, *BARS, name)
            harness.run("sdi-convert", name, "out.sdi")
            os.truncate(name, PICTURE_BYTES * 5 // 2)
            result = harness.run_json("sdi-convert", "--json", name, "out.sdi", status=1)
            self.assertEqual((result["pictures"], result["damaged"]), (2, 1), name)

    def test_file_shorter_than_it_says_is_damaged(self):
        for name in "in.mkv", "in.mxf", "in.mov":
            media.clip(name, 25, "-bf", 2, "-movflags", "faststart", size="64x36", rate="25",
                       pixels="yuv420p", codec="mpeg2video")
            harness.run("sdi-convert", "--channels", 1, name, "out.wav")
            packets = harness.run_json("ffprobe", "-show_packets", "-of", "json", name)["packets"]
            os.truncate(name, int(packets[4]["pos"]))
            said = harness.run("sdi-convert", "--channels", 1, name, "out.wav", status=1).stderr
            self.assertIn("cut off", said)

    def test_damage_that_decoders_hide_is_reported(self):
        media.clip("in.mkv", 4, "-c:a", "mp2", "-b:a", "128k", size="64x48", pixels="yuv420p",
                   codec="mpeg2video", tracks=[(1, media.noise(3840, 1))])
        data = Path("in.mkv").read_bytes()
        # A picture's second slice, and a header of sound, each lose their start.
        for mark, saying in (b"\0\0\1\2", "patched"), (b"\xff\xfd\x84", "sound is damaged"):
            at = data.index(mark, data.index(mark) + 1)
            Path("bad.mkv").write_bytes(data[:at] + b"\x55\x55" + data[at + 2:])
            said = harness.run("sdi-convert", "bad.mkv", "out.wav", status=1)
            self.assertIn(saying, said.stderr)
            self.assertIn("Wrote 4 ", said.stdout)

    def test_reader_that_has_seen_enough_is_no_failure(self):
        for name in "-", "sdi:-", "hex:-", "pcap:-":
            said = harness.run("bash", "-o", "pipefail", "-c",
                               f"sdi-convert --format 720p50 pattern:bars {name} | head -c 1 | wc")
            self.assertEqual(said.stderr, "")

    def test_ctrl_c_ends_the_wait_for_a_silent_pipe(self):
        harness.run("sdi-convert", "--count", 3, *BARS, "in.y4m")
        with media.running("sdi-convert", "-", "out.mov", stdin=subprocess.PIPE) as process:
            process.stdin.buffer.write(Path("in.y4m").read_bytes())
            process.stdin.flush()
            media.wait_until(lambda: media.size("out.mov") > 3 * 3456 * 720)
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(60), 0)
        self.assertEqual(*media.hashes_of("out.mov", "in.y4m"))


class Recordings(harness.Case):
    SOURCE = "--format", SMALL, "--channels", 2, "--timecode", "10:00:00:00", "pattern:noise"

    def check(self, name, pictures):
        harness.run("sdi-convert", "--count", pictures, *self.SOURCE, "wanted.nut")
        self.assertEqual(*media.hashes_of(name, "wanted.nut"))
        self.assertEqual(media.sound(name), media.sound("wanted.nut"))

    def interrupt(self, name, number):
        """Four pictures come, and then the card's time stands still."""
        with harness.sim("--clock", "manual"), media.running("sdi-play", *self.SOURCE):
            media.wait_for_ports(1)
            with media.running("sdi-capture", "--format", SMALL, name) as recorder:
                media.wait_for_ports(2)
                media.control("step 4")
                media.wait_until(lambda: media.size(name) > 0 and harness.run(
                    "sdi-convert", name, "/dev/null", status=None).stdout.startswith("Wrote 4"))
                recorder.send_signal(number)
                self.assertEqual(recorder.wait(60), 0 if number == signal.SIGINT else -number)
        self.check(name, 4)

    def test_ctrl_c(self):
        self.interrupt("out.mov", signal.SIGINT)
        self.assertEqual(media.probe("out.mov")["video"]["nb_frames"], "4")

    def test_killed(self):
        self.interrupt("out.nut", signal.SIGKILL)
        self.interrupt("out.mov", signal.SIGKILL)
        self.assertEqual(media.probe("out.mov")["video"]["tags"]["timecode"], "10:00:00:00")

    def test_restart_keeps_the_earlier_segments(self):
        for name, old, new in (("a%d.nut", "a0.nut", ["a1.nut", "a2.nut"]),
                               ("b.sdi", "b-0001.sdi", ["b-0000.sdi", "b-0002.sdi"])):
            Path(old).write_text("precious")
            captured, _ = media.relay(f"--count 2 --segment 1f {name}",
                                      f"--format {SMALL} --count 2 pattern:bars")
            self.assertEqual(captured["files"], new)
            self.assertEqual(Path(old).read_text(), "precious")

    def test_disk_fills(self):
        for name, pictures in ("out.mov", 3), ("out.nut", 2):
            with harness.sim("--clock", "auto", "--ports", 2), \
                    media.running("sdi-play", *self.SOURCE):
                self.refused(*limited(8, "sdi-capture", "--format", SMALL, name),
                             saying=f"cannot write {name}")
            self.check(name, pictures)


harness.main()
