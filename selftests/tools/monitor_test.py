# SPDX-License-Identifier: GPL-2.0-only
"""--monitor of sdi-play and sdi-capture, and the manual's recipes for it."""

import contextlib
import json
import os
import re
import select
import signal
import subprocess
from pathlib import Path

import harness
from python_package import needs_library

if not harness.SANITIZED:
    import feed
    import sdi

FORMAT = ["--format", "720p50"]
SIGNAL = ["--clock", "auto", "--input", "pattern:moving-bars", *FORMAT]
PICTURE_BYTES = 1280 * 720 * 4
AUDIO_BYTES = 960 * 16 * 4
NUT_START = b"nut/multimedia container"


def sums(path):
    """The timestamp and the checksum of each picture."""
    text = harness.run("ffmpeg", "-v", "error", "-copyts", "-i", path, "-an", "-fps_mode",
                       "passthrough", "-f", "framecrc", "-").stdout
    return [(int(fields[2]), fields[5]) for line in text.splitlines()
            if len(fields := line.split(",")) > 5]


def recipe(name):
    return re.search(rf"^{name}='(.*?)'", (harness.TOP / "docs/monitoring.md").read_text(),
                     re.MULTILINE | re.DOTALL)[1]


@contextlib.contextmanager
def started(*command):
    with subprocess.Popen([*command, "--json", "--monitor", "air"], stdout=subprocess.PIPE) as job:
        try:
            yield job
        finally:
            job.kill()


def stop(job):
    job.send_signal(signal.SIGINT)
    result = json.loads(job.communicate(timeout=60)[0])
    return job.returncode, result


def wait_until_it_lets_go(job):
    """A reader that opens the pipe before then would join the last reader's stream."""
    def holds(link):
        with contextlib.suppress(FileNotFoundError):
            return link.samefile("air")

    while any(map(holds, Path(f"/proc/{job.pid}/fd").iterdir())):
        select.select([], [], [], 0.01)


def read(pipe, size):
    data = bytearray()
    while len(data) < size and select.select([pipe], [], [], 60)[0]:
        data += os.read(pipe, size - len(data))
    return data


def watch(*command, pictures):
    """Keep what the monitor shows in seen.nut, and stop the command once it is all there."""
    os.mkfifo("air")
    pipe = os.open("air", os.O_RDONLY | os.O_NONBLOCK)
    with started(*command) as job:
        Path("seen.nut").write_bytes(read(pipe, pictures * (PICTURE_BYTES + AUDIO_BYTES) + 40000))
        stop(job)
    os.close(pipe)
    os.remove("air")


class Monitor(harness.Case):
    def test_it_shows_the_pictures_and_the_audio_that_are_recorded(self):
        harness.run("sdi-convert", *FORMAT, "--count", 3, "--channels", 2, "pattern:moving-bars",
                    "in.sdi")
        harness.run("sdi-convert", "in.sdi", "in.nut")
        audio = ["-af", "pan=stereo|c0=c0|c1=c1,atrim=end_sample=2880", "-f", "s32le", "-"]
        heard = harness.run("ffmpeg", "-i", "in.nut", *audio, text=False).stdout
        self.assertTrue(any(heard))
        # These come as planar pictures, as v210, and as frames.
        for output in "null.nut", "null.mov", "null.sdi":
            os.symlink("/dev/null", output)
            with self.subTest(output), harness.sim("--clock", "auto", "--input", "in.sdi"):
                watch("sdi-capture", output, pictures=3)
                self.assertEqual(sums("seen.nut")[:3], sums("in.nut"))
                self.assertTrue(harness.run("ffmpeg", "-i", "seen.nut", *audio,
                                            text=False).stdout == heard)

    @needs_library
    def test_it_mutes_channels_that_are_not_pcm(self):
        with harness.sim("--clock", "auto", "--ports", 2) as device:
            with subprocess.Popen(["sdi-capture", *FORMAT, "--count", "1", "in.sdi"],
                                  stdout=subprocess.DEVNULL):
                feed.play(sdi.Format(FORMAT[1]), device)
        with harness.sim("--clock", "auto"):
            watch("sdi-play", "--loop", "in.sdi", pictures=1)
        heard = memoryview(harness.run("ffmpeg", "-i", "seen.nut", "-f", "s32le", "-",
                                       text=False).stdout[:AUDIO_BYTES]).cast("i")
        self.assertEqual([channel for channel in range(16) if any(heard[channel::16])],
                         list(feed.PCM))

    def test_a_reader_that_is_absent_or_stuck_holds_nothing_up(self):
        with harness.sim(*SIGNAL):
            line = harness.run("sdi-capture", "--count", 2, "--monitor", "air", "out.nut").stdout
            self.assertIn("dropped by the monitor: 2", line)
            pipe = os.open("air", os.O_RDONLY | os.O_NONBLOCK)
            result = harness.run_json("sdi-play", *FORMAT, "--count", 80, "--monitor", "air",
                                      "--json", "pattern:bars")
            self.assertEqual((result["pictures"], result["idle"], result["monitor"]),
                             (80, 0, {"sent": 0, "dropped": 80}))
            self.assertEqual(read(pipe, len(NUT_START)), NUT_START)
            os.close(pipe)

    def test_a_slow_reader_misses_pictures_but_hears_all_the_audio(self):
        os.mkfifo("air")
        pipe = os.open("air", os.O_RDONLY | os.O_NONBLOCK)
        with harness.sim("--clock", "manual"), started("sdi-play", *FORMAT, "pattern:bars") as job:
            data = read(pipe, len(NUT_START))
            # The reader stands still until the player has sent 20 pictures.
            while int(harness.run("sdi-sim", "--control", "step 4", "--control",
                                  "count frames").stdout.split()[-1]) < 20:
                pass
            data += read(pipe, 8 * PICTURE_BYTES + 20 * AUDIO_BYTES + 4096)
            Path("seen.nut").write_bytes(data)
            stop(job)
        os.close(pipe)
        self.assertEqual([time for time, _ in sums("seen.nut")], list(range(8)))
        heard = harness.run("ffmpeg", "-i", "seen.nut", "-f", "s32le", "-", text=False).stdout
        self.assertGreaterEqual(len(heard), 20 * AUDIO_BYTES)

    def test_each_new_reader_gets_a_stream_and_a_stuck_one_delays_no_stop(self):
        os.mkfifo("air")
        times = []
        with harness.sim(), started("sdi-play", *FORMAT, "pattern:bars") as job:
            for _ in range(2):
                harness.run("ffmpeg", "-y", "-copyts", "-i", "air", "-frames:v", 1, "-an", "-c",
                            "copy", "one.nut")
                wait_until_it_lets_go(job)
                times += [time for time, _ in sums("one.nut")]
            pipe = os.open("air", os.O_RDONLY | os.O_NONBLOCK)
            self.assertEqual(read(pipe, len(NUT_START)), NUT_START)
            status, result = stop(job)
            os.close(pipe)
        self.assertLess(times[0], times[1])
        self.assertEqual(status, 0)
        self.assertGreaterEqual(result["monitor"]["sent"], 2)
        self.assertGreater(result["monitor"]["dropped"], 0)

    def test_the_stream_goes_on_through_a_change_of_format(self):
        harness.run("sdi-convert", *FORMAT, "--count", 1, "pattern:bars", "a.sdi")
        harness.run("sdi-convert", "--format", "1080i50", "--count", 1, "pattern:black", "b.sdi")
        Path("both.sdi").write_bytes(Path("a.sdi").read_bytes() + Path("b.sdi").read_bytes())
        with harness.sim("--clock", "auto"):
            watch("sdi-play", "--loop", "both.sdi", pictures=4)
        seen = sums("seen.nut")[:3]
        self.assertEqual([time for time, _ in seen], [0, 1, 3])
        self.assertTrue(seen[0][1] == seen[2][1] != seen[1][1])

    def test_standard_output_and_paths_that_are_refused(self):
        Path("notes").write_text("keep")
        with harness.sim(*SIGNAL):
            done = harness.run("sdi-play", *FORMAT, "--count", 1, "--json", "--monitor", "-",
                               "pattern:bars", text=False)
            self.assertTrue(done.stdout.startswith(NUT_START))
            self.assertEqual(sum(json.loads(done.stderr)["monitor"].values()), 1)
            for path, output, saying in (("notes", "out.nut", "not a pipe"),
                                         ("-", "-", "output too"),
                                         ("./out.nut", "out.nut", "output too"),
                                         ("no/air", "out.nut", "No such file")):
                self.refused("sdi-capture", "--monitor", path, output, saying=saying)
        self.assertEqual((os.listdir(), Path("notes").read_text()), (["notes"], "keep"))


class Recipes(harness.Case):
    def alarms(self):
        # The manual's one second is cut to two pictures.
        log = harness.run("ffmpeg", "-i", "seen.nut", "-filter_complex",
                          recipe("alarms").replace("d=1", "d=0.04"), "-f", "null", "-").stderr
        return set(re.findall(r"lavfi\.(?:freezedetect\.)?(\w+)_start=", log))

    def test_alarms_and_meters_tell_a_dead_programme_from_a_live_one(self):
        lit = []
        for options, alarms in ((["pattern:black"], {"black", "freeze", "silence"}),
                                (["--channels", "2", "pattern:noise"], set())):
            with harness.sim("--clock", "auto"):
                watch("sdi-play", *FORMAT, *options, pictures=5)
            self.assertEqual(self.alarms(), alarms)
            view = harness.run("ffmpeg", "-i", "seen.nut", "-filter_complex",
                               recipe("preview") + ";[listen]anullsink", "-map", "[view]",
                               "-frames:v", 1, "-pix_fmt", "gray", "-f", "rawvideo", "-",
                               text=False).stdout
            parts = view[:640 * 360], view[640 * 360:640 * 616], view[640 * 616:]
            lit.append([sum(sample > 40 for sample in part) for part in parts])
        self.assertEqual([live > dead for dead, live in zip(*lit)], [True] * 3, lit)


harness.main()
