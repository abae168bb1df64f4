# SPDX-License-Identifier: GPL-2.0-only
"""Whole pipelines through sdisink, the virtual card and sdisrc, with gst-launch-1.0."""

import array
import filecmp
import os
import re
import subprocess
from pathlib import Path

import audio_rates
import harness

PICTURES = 6


def launch(pipeline):
    return ["gst-launch-1.0", "--quiet", *pipeline.split()]


def player(video, audio, samples, options="", pictures=PICTURES):
    return (f"videotestsrc num-buffers={pictures} pattern=ball ! video/x-raw,{video} ! tee name=v "
            f"! queue ! sdisink name=out {options} v. ! queue ! filesink location=sent.video "
            f"audiotestsrc wave=white-noise num-buffers=2 samplesperbuffer={samples // 2} "
            f"! audio/x-raw,rate=48000,{audio} ! tee name=a ! queue ! out.audio "
            f"a. ! queue ! filesink location=sent.audio ")


def recorder(video, audio, options="", pictures=PICTURES):
    return (f"sdisrc name=in num-buffers={pictures} {options} ! video/x-raw,{video} ! queue "
            f"! filesink location=got.video in.audio ! audio/x-raw,{audio} ! queue "
            f"! filesink location=got.audio ")


class Pipelines(harness.Case):
    def setUp(self):
        os.environ["GST_PLUGIN_PATH"] = str(harness.BUILD / "lib/gstreamer-1.0")
        self.env = {"G_DEBUG": "fatal-warnings"}
        if harness.SANITIZED:
            # The plugin is sanitised and its host is not. GLib keeps its types to the end.
            asan = harness.run("gcc", "-print-file-name=libasan.so").stdout.strip()
            self.env |= {"LD_PRELOAD": asan, "ASAN_OPTIONS": "detect_leaks=0"}

    def assert_bit_exact(self):
        for kind in ("video", "audio"):
            self.assertGreater(Path(f"sent.{kind}").stat().st_size, 0)
            self.assertTrue(filecmp.cmp(f"sent.{kind}", f"got.{kind}", shallow=False), kind)

    def round_trip(self, video, audio, samples, options=""):
        with harness.sim("--clock", "auto", "--ports", "2"):
            harness.run(*launch(player(video, audio, samples, options) +
                                recorder(video, audio, options)), env=self.env, timeout=120)
        self.assert_bit_exact()

    def test_hd_with_16_channels(self):
        self.round_trip("format=v210,width=1920,height=1080,framerate=30000/1001",
                        "format=S24LE,channels=16", 9610)

    def test_uhd(self):
        self.round_trip("format=I422_10LE,width=3840,height=2160,framerate=25/1",
                        "format=S24_32LE,channels=2", 11520, "threads=2 buffers=2")

    def test_two_processes_and_two_pictures_a_frame(self):
        video = "format=UYVY,width=1920,height=1080,framerate=50/1"
        audio = "format=S16LE,channels=2"
        with harness.sim("--clock", "auto", "--ports", "2"), \
                subprocess.Popen(launch(player(video, audio, 5760, "first-stream=3")),
                                 env=os.environ | self.env) as playing:
            try:
                harness.run(*launch(recorder(video, audio, "first-stream=3")), env=self.env,
                            timeout=120)
                self.assertEqual(playing.wait(120), 0)
            finally:
                playing.kill()
        self.assert_bit_exact()

    def through(self, video, card=(), sink="", samples=1920):
        """Two pictures with their audio. Returns what is printed of messages and sdisrc's caps."""
        audio = "format=S24LE,channels=16"
        pipeline = (player(video, audio, samples, f"buffers=2 {sink}", 2) +
                    recorder(video.split(",")[0], audio, "buffers=2", 2))
        with harness.sim("--clock", "auto", "--ports", "2", *card):
            said = harness.run("gst-launch-1.0", "-mv", *pipeline.split(), env=self.env).stdout
        self.assert_bit_exact()
        self.assertNotIn("WARNING", said)
        return said.replace("\\", "")

    def test_2160p50_hlg_takes_the_first_interface_that_the_card_has(self):
        video = "format=UYVY,width=3840,height=2160,framerate=50/1,colorimetry=bt2100-hlg"
        for has, used in ("12g,quad-3g-a", "12g"), ("6g,quad-3g-b", "quad-3g-b"):
            said = self.through(video, ["--interfaces", has])
            self.assertIn(f"3840x2160p50:ycbcr422-10@{used}", said)
            self.assertRegex(said, r"GstSdiSrc:in.GstPad:src: caps = .*bt2100-hlg")

    def test_a_chosen_interface_carries_full_range_pq(self):
        video = "format=UYVY,width=1920,height=1080,framerate=50/1,colorimetry=1:6:14:7"
        for sink, used in ("interface=3g-a", "3g-a"), ("format=1080p50 interface=3g-b", "3g-b"):
            said = self.through(video, sink=sink)
            self.assertIn(f"1920x1080p50:ycbcr422-10@{used}", said)
            self.assertRegex(said, r"GstSdiSrc:in.GstPad:src: caps = .*1:6:14:7")

    def test_hdr_that_cannot_be_signalled_gives_a_warning(self):
        pipeline = ("videotestsrc num-buffers=1 ! video/x-raw,format=UYVY,height=720,"
                    "framerate=25/1,colorimetry=bt2100-pq ! sdisink")
        with harness.sim("--clock", "auto"):
            said = harness.run("gst-launch-1.0", *pipeline.split(), env=self.env)
        self.assertIn("that has them is 1920x1080p25:ycbcr422-10", said.stdout + said.stderr)

    def test_a_frame_that_only_the_card_finds_damaged_is_corrupted(self):
        """No CRC covers the SAV."""
        harness.run("sdi-convert", "--format", "720p50", "--count", 2, "--fault",
                    "trs:frame=1,word=1398", "pattern:black", "in.sdi")
        with harness.sim("--clock", "auto", "--input", "in.sdi"):
            said = harness.run("gst-launch-1.0", "-v", "sdisrc", "num-buffers=2", "!", "fakesink",
                               "silent=false", env=self.env).stdout
        self.assertEqual(["corrupted" in line for line in said.splitlines() if "chain " in line],
                         [False, True])

    def test_rgb_is_captured_as_video_levels(self):
        with harness.sim("--clock", "auto", "--input", "pattern:black", "--format",
                         "1080p25:rgb-10"):
            harness.run(*launch("sdisrc num-buffers=1 ! videoconvert dither=none "
                                "! video/x-raw,format=I420 ! filesink location=got"), env=self.env)
        self.assertAlmostEqual(Path("got").read_bytes()[0], 16, delta=1)

    def test_colours_that_would_be_wrong_on_air_give_a_warning(self):
        source = "videotestsrc num-buffers=1 ! video/x-raw,format=UYVY,height=720,colorimetry=bt601"
        with harness.sim("--clock", "auto"):
            for cure in "", "! videoconvert ! video/x-raw,colorimetry=bt709":
                said = harness.run("gst-launch-1.0", *f"{source} {cure} ! sdisink".split(),
                                   env=self.env)
                self.assertEqual("wrong colours" in said.stdout + said.stderr, not cure)

    def test_full_range_rgb_is_signalled_or_reported_with_a_cure_that_works(self):
        def send(cure, interface):
            pipeline = ("videotestsrc num-buffers=1 pattern=white "
                        f"! video/x-raw,format=BGRx,colorimetry=sRGB ! {cure} "
                        f"! sdisink format=1080p25:rgb-10 interface={interface} "
                        "sdisrc num-buffers=1 ! video/x-raw,format=BGRx ! filesink location=got")
            with harness.sim("--clock", "auto", "--ports", "2"):
                result = harness.run("gst-launch-1.0", "-v", *pipeline.split(), env=self.env)
            return (result.stdout + result.stderr).replace("\\", "")

        cure = re.search("dropped colour: full-range .* put '(.*)'", send("queue", "1.5g"))[1]
        self.assertNotIn("dropped", send(cure, "1.5g"))
        self.assertAlmostEqual(Path("got").read_bytes()[1], 235, delta=2)
        said = send("queue", "3g-b")
        self.assertNotIn("dropped", said)
        self.assertRegex(said, r"GstSdiSrc:sdisrc0.GstPad:src: caps = .*1:1:5:1")

    def test_audio_has_its_true_rate_or_is_reported(self):
        harness.run("sdi-convert", "--format", "720p50", "--count", 2, "pattern:black", "in.u16")
        for rate, wanted in (44100, ""), (32000, ""), (32000, ",rate=48000"):
            audio_rates.embed("in.u16", "720p50", rate, lambda n: (n + 1, 0, 0, 0))
            pipeline = ("sdisrc name=in num-buffers=2 ! fakesink async=false in.audio "
                        f"! audio/x-raw,channels=1{wanted} ! filesink location=got async=false")
            with harness.sim("--clock", "auto", "--input", "in.u16"):
                result = harness.run("gst-launch-1.0", "-v", *pipeline.split(), env=self.env)
            said = result.stdout + result.stderr
            samples = [value >> 8 for value in array.array("i", Path("got").read_bytes())]
            if wanted:
                self.assertEqual(said.count("dropped audio_channels: the audio is at 32000 Hz"), 1)
                self.assertEqual(samples, [])
            else:
                self.assertRegex(said, rf"in.GstPad:audio: caps = .*rate=\(int\){rate}")
                self.assertEqual(samples, list(range(1, rate // 25 + 1)))
                self.assertNotIn("dropped", said)

    def test_failures_name_their_cause(self):
        def says(pipeline, pattern):
            result = harness.run(*launch(pipeline), env=self.env, status=None, timeout=120)
            self.assertNotEqual(result.returncode, 0)
            self.assertRegex(result.stderr, pattern)

        says("sdisrc device=./absent ! fakesink", "no card at ./absent")
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", "720p50"):
            says("videotestsrc ! sdisink format=2160p120", "2160p30")
            says("sdisrc ! video/x-raw,height=1080 ! fakesink", "the signal is 1280x720p50")
            says("sdisrc interface=3g-a ! fakesink", "the interface is set to 3g-a")
            says("videotestsrc ! sdisink format=720p50 interface=12g", "nearest")
            says("videotestsrc ! sdisink first-stream=8 format=1080p50", "1 to 8")


harness.main()
