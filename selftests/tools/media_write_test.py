# SPDX-License-Identifier: GPL-2.0-only
"""Writing media files: exact samples on every FFmpeg, no lost error, kills and stuck pipes."""

import fcntl
import os
import re
import select
import signal
from pathlib import Path

import harness
import media
from media import SMALL, ffmpeg

BARS = "--format", SMALL, "pattern:bars"


def convert(*arguments, **options):
    return harness.run("sdi-convert", *arguments, **options)


def capture(*arguments, **options):
    return harness.run("sdi-sim", "--clock", "auto", "--input", "pattern:bars", "--format", SMALL,
                       "--", "sdi-capture", *arguments, **options)


class Containers(harness.Case):
    def test_444_is_v410_and_exact(self):
        source = "--format", "1080p25:ycbcr444-10", "--channels", 0, "pattern:noise"
        convert(*source, "planar.yuv")
        planar, area = media.words("planar.yuv"), 1920 * 1080
        for options in [], ["--codec", "v410"]:
            self.assertNotIn("ProRes", convert(*options, *source, "out.mov").stderr)
            self.assertEqual(media.probe("out.mov")["video"]["codec_tag_string"], "v410")
        # From the top of each 32-bit word come Cr, Y' and Cb, and then two spare bits.
        packed = memoryview(ffmpeg("-i", "out.mov", "-c", "copy", "-f", "rawvideo", "-")).cast("I")
        for at in range(0, area, 1009):
            self.assertEqual(packed[at] >> 2,
                             planar[2 * area + at] << 20 | planar[at] << 10 | planar[area + at])
        convert("out.mov", "back.yuv")
        self.assertTrue(media.words("back.yuv") == planar)

    def test_mp4_has_every_channel_or_is_refused(self):
        """FFmpeg writes PCM in MP4 from version 6.1."""
        holds_pcm = not harness.run("ffmpeg", "-f", "lavfi", "-i", "sine=d=0.01", "-c:a",
                                    "pcm_s24le", "probe.mp4", status=None).returncode
        for channels in 3, 8, 16:
            source = f"--format {SMALL} --count 2 --channels {channels} pattern:noise"
            if not holds_pcm:
                said = convert("--codec", "mpeg4", *source.split(), "out.mp4", status=2).stderr
                self.assertIn("cannot hold 24-bit PCM", said)
                self.assertFalse(Path("out.mp4").exists())
                continue
            convert(*source.split(), "wanted.wav")
            said = convert("--codec", "mpeg4", *source.split(), "out.mp4").stderr
            self.assertIn("surround", said)
            media.relay(f"--count 2 --channels {channels} --codec mpeg4 live.mp4", source)
            for name in "out.mp4", "live.mp4":
                self.assertTrue(media.sound(name) == media.sound("wanted.wav"), name)
                self.assertEqual(len(media.hashes(name)), 2)

    def test_manuals_hdr_recipe_changes_no_sample(self):
        recipe = re.search(r"`-vf (setparams=\S+)`",
                           (harness.TOP / "docs/commands.md").read_text())[1]
        convert("--format", SMALL, "--transfer", "hlg", "pattern:noise", "in.nut")
        ffmpeg("-i", "in.nut", "-vf", recipe, "-c:v", "v210", "-an", "out.mov")
        self.assertEqual(*media.hashes_of("out.mov", "in.nut"))
        self.assertEqual(media.probe("out.mov")["video"]["color_transfer"], "arib-std-b67")


class Errors(harness.Case):
    def test_refusal_gives_ffmpegs_reason(self):
        said = convert("--codec", "h261", *BARS, "out.avi", status=2).stderr
        self.assertRegex(said, r"h261 refuses .*1280x720 is not valid")
        said = convert("--codec", "ffvhuff", *BARS, "out.mxf", status=2).stderr
        self.assertRegex(said, "out.mxf cannot hold")
        self.assertEqual(os.listdir(), [])

    def test_write_that_fails_at_any_stage_is_reported(self):
        """A limit one byte short of the whole file fails in the trailer or the last flush."""
        for name in "a.mov", "a.mp4", "a.mkv", "a.ts", "a.nut", "a.mxf", "a.avi", "a.png":
            codec = [] if name == "a.png" else ["--codec", "mpeg2video"]
            command = "sdi-convert", *codec, "--format", SMALL, "pattern:black", name
            harness.run(*command)
            whole = media.size(name)
            os.remove(name)
            for limit in [whole - 1] if harness.QUICK else [8, whole - 1]:
                said = harness.run("prlimit", f"--fsize={limit}", *command, status=2).stderr
                self.assertIn(f"cannot write {name}: File too large", said)
                self.assertEqual(os.listdir(), [])


class Kills(harness.Case):
    def test_long_gop_recording_loses_at_most_a_second(self):
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", SMALL):
            def sent():
                return int(media.control("count frames").split()[-1])
            with media.running("sdi-capture", "--format", SMALL, "--codec", "libx264",
                               "out.mov") as recorder:
                media.wait_until(lambda: sent() >= 60)
                recorder.kill()
                recorder.wait()
            media.wait_for_ports(0)
            self.assertGreaterEqual(len(media.hashes("out.mov")), sent() - 50)


class Pipes(harness.Case):
    def stop(self, process, number):
        """One signal must be enough, and what was not delivered is no success."""
        process.send_signal(number)
        self.assertIn(process.wait(60), (1, 2))
        self.assertRegex(process.stderr.read(), "waiting for its reader|was blocked")

    def test_signal_ends_the_wait_for_a_stuck_reader(self):
        for name, options in (("out.nut", []), ("out.mov", []), ("out.dpx", []),
                              ("out.mkv", ["--codec", "v210"])):
            os.mkfifo(name)
            reader = os.open(name, os.O_RDONLY | os.O_NONBLOCK)
            self.addCleanup(os.close, reader)
            with media.running("sdi-convert", "--count", 1000, *options, *BARS, name) as process:
                # The first pictures are more than the pipe holds, so the writer cannot finish.
                self.assertTrue(select.select([reader], [], [], 120)[0])
                self.assertLess(fcntl.fcntl(reader, fcntl.F_GETPIPE_SZ), 3456 * 720)
                self.stop(process, signal.SIGTERM)

    def test_signal_ends_the_wait_for_a_first_reader(self):
        os.mkfifo("out.nut")
        with media.running("sdi-convert", *BARS, "out.nut") as process:
            media.wait_until(
                lambda: Path(f"/proc/{process.pid}/wchan").read_text() == "wait_for_partner")
            self.stop(process, signal.SIGINT)

    def test_reader_that_died_is_no_success(self):
        for name, options in ("out.mkv", ["--codec", "v210"]), ("out.y4m", []):
            os.mkfifo(name)
            with media.running("sh", "-c", f": <{name}"):
                result = capture("--count", 40, *options, name, status=None)
            self.assertIn(result.returncode, (1, 2))
            self.assertIn(name, result.stderr)

    def test_reader_that_died_while_the_encoder_held_the_first_pictures(self):
        """It goes once the header has come, and reads none of it."""
        os.mkfifo("out.nut")
        reader = os.open("out.nut", os.O_RDONLY | os.O_NONBLOCK)
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", SMALL), \
                media.running("sdi-capture", "--codec", "mpeg2video", "out.nut") as process:
            self.assertTrue(select.select([reader], [], [], 120)[0])
            os.close(reader)
            self.assertEqual(process.wait(60), 2)
            self.assertIn("nothing was read", process.stderr.read())


harness.main()
