# SPDX-License-Identifier: GPL-2.0-only
"""What happens between input and output: broken pipes, damage, changes and restarts."""

import fcntl
import json
import os
import select
import signal
import subprocess
import termios
from pathlib import Path

import harness
import media
from media import SMALL

BARS = "--format", SMALL, "pattern:bars"
SAMPLES = 960  # of a picture at 50 Hz


def joined(name, *parts):
    """Write a .sdi file in parts, each of which has the options of sdi-convert."""
    with open(name, "wb") as file:
        for options in parts:
            file.write(harness.run("sdi-convert", *options, "sdi:-", text=False).stdout)
    return name


def channel(samples, index, channels):
    return b"".join(samples[at:at + 3] for at in range(3 * index, len(samples), 3 * channels))


class Pipes(harness.Case):
    def start(self, *command, stdout):
        process = self.enterContext(subprocess.Popen(
            list(map(str, command)), stdin=subprocess.DEVNULL, stdout=stdout,
            stderr=subprocess.PIPE, text=True, process_group=0))
        self.addCleanup(harness.end_group, process, signal.SIGKILL)
        return process

    def writer(self, *command):
        """A command, and the reading end of its standard output."""
        reading, writing = os.pipe()
        process = self.start(*command, stdout=writing)
        os.close(writing)
        return process, reading

    def assert_unread(self, process):
        said = process.communicate(timeout=60)[1]
        self.assertEqual(process.returncode, 2, said)
        self.assertRegex(said, r"^sdi-\w+: nothing was read from [^\n]*\n$")

    def test_reader_that_had_gone(self):
        reading, writing = os.pipe()
        os.close(reading)
        for name in "-", "sdi:-", "u16:-", "pcap:-":
            self.assert_unread(self.start("sdi-convert", *BARS, name, stdout=writing))
        os.close(writing)

    def test_reader_that_goes_without_reading(self):
        for name in "-", "hex:-":
            process, reading = self.writer("sdi-convert", *BARS, name)
            select.select([reading], [], [], 60)
            os.close(reading)
            self.assert_unread(process)

    def test_recording_that_only_filled_the_buffer_of_a_fifo(self):
        os.mkfifo("out.wav")
        reading = os.open("out.wav", os.O_RDONLY | os.O_NONBLOCK)
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", SMALL):
            process = self.start("sdi-capture", "--channels", 2, "out.wav", stdout=None)
            media.wait_until(lambda: int.from_bytes(
                fcntl.ioctl(reading, termios.FIONREAD, bytes(4)), "little") > 12 * SAMPLES)
            os.close(reading)
            self.assert_unread(process)

    def test_recording_needs_a_whole_picture_delivered(self):
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", SMALL):
            for size, status in ("1", 2), ("8M", 0):
                harness.run("bash", "-o", "pipefail", "-c",
                            f"sdi-capture sdi:- | head -c {size} >/dev/null", status=status)

    def test_output_that_a_stalled_reader_cuts_short_is_no_success(self):
        process, reading = self.writer("sdi-convert", "--count", 99, *BARS, "-")
        with open(reading, "rb") as pipe:
            pipe.read(5 << 20)
            process.send_signal(signal.SIGTERM)
            said = process.communicate(timeout=60)[1]
        self.assertEqual(process.returncode, 2, said)


class Loopback(harness.Case):
    def interrupt(self, *options):
        with harness.sim("--clock", "auto", "--ports", 2), \
                media.running("sdi-loopback", "--json", *options, *BARS) as process:
            # That is more frames than both ports have buffers for.
            media.wait_until(lambda: int(media.control("count frames").split()[-1]) > 40)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=60)[0])
        self.assertGreater(result["pictures"], 0)
        return process.returncode, result["passed"], result["interrupted"]

    def test_interrupted_test_does_not_pass(self):
        self.assertEqual(self.interrupt("--loop", "--count", 10**9), (2, False, True))

    def test_endless_test_ends_with_ctrl_c(self):
        self.assertEqual(self.interrupt("--loop"), (0, True, False))


class Damage(harness.Case):
    def test_list_goes_on_after_inputs_that_fail_part_way(self):
        joined("rate.sdi", BARS, ("--format", "720p60", "pattern:bars"))
        for name in "cut.sdi", "cut.nut":
            harness.run("sdi-convert", "--count", 2, *BARS, name)
            os.truncate(name, media.size(name) - 99999)
        with harness.sim("--clock", "auto"):
            result = harness.run_json("sdi-play", "--json", "--format", SMALL, "--hold", "2f",
                                      "rate.sdi", "cut.sdi", "cut.nut", "pattern:bars", status=1)
        self.assertEqual((result["pictures"], result["damaged"]), (1 + 1 + 1 + 2, 3))

    def test_frames_that_cannot_be_decoded_cost_only_themselves(self):
        good = "--format", "1080p30:rgb-10", "pattern:bars"
        # Both streams claim to be the first link.
        bad = "--payload-id", "87c70201", *good
        for parts in (good, bad, good), (bad, good, good), (good, good, bad):
            result = harness.run_json("sdi-convert", "--json", "--channels", 1,
                                      joined("in.sdi", *parts), "out.wav", status=1)
            self.assertEqual((result["pictures"], result["damaged"]), (2, 1))
        self.refused("sdi-convert", joined("in.sdi", bad), "out.nut", saying="in.sdi: .*link")


class Changes(harness.Case):
    def growing(self, name):
        """Two pictures with no audio, two with 2 channels and two with 6. Gives the last two's."""
        parts = [("--format", name, "--count", 2, "--channels", channels, "pattern:noise")
                 for channels in (0, 2, 6)]
        joined("in.sdi", *parts)
        harness.run("sdi-convert", *parts[-1], "last.wav")
        return media.sound("last.wav")

    def test_more_channels_begin_a_new_file(self):
        last = self.growing(SMALL)
        said = harness.run("sdi-convert", "--json", "in.sdi", "out.nut")
        self.assertIn("picture 4 brings more channels", said.stderr)
        self.assertEqual(json.loads(said.stdout)["files"],
                         ["out.nut", "out-0001.nut", "out-0002.nut"])
        self.assertTrue(media.sound("out-0002.nut") == last)

    def test_more_channels_are_embedded_in_a_stream_file(self):
        last = self.growing(SMALL)
        said = harness.run("sdi-convert", "--timecode", "10:00:00:00", "in.sdi", "out.sdi").stderr
        self.assertIn("picture 4 brings 6 channels", said)
        harness.run("sdi-convert", "--channels", 6, "out.sdi", "out.wav")
        self.assertTrue(media.sound("out.wav").endswith(last))

    def test_more_channels_go_on_air_in_the_middle_of_a_frame(self):
        last = self.growing("1080p50")
        # One picture goes first, so that each change falls on a frame's second slot.
        _, played = media.relay("--format 1080p50 --count 7 --channels 6 out.nut",
                                "--format 1080p50 --hold 1f pattern:black in.sdi")
        self.assertEqual(played["pictures"], 7)
        samples = media.sound("out.nut")
        self.assertTrue(samples.endswith(last))
        self.assertEqual(len(set(media.hashes("out.nut")[1:])), 2)
        self.assertFalse(any(channel(samples[:-len(last)], 2, 6)))

    def test_card_follows_a_change_of_format(self):
        joined("in.sdi", ("--count", 2, *BARS), ("--format", "720p60", "pattern:bars"))
        with harness.sim("--clock", "auto"):
            said = harness.run("sdi-play", "--json", "in.sdi")
            self.assertGreaterEqual(int(media.control("count frames").split()[-1]), 3)
        self.assertIn("picture 2 changes the format to 1280x720p60", said.stderr)
        result = json.loads(said.stdout)
        self.assertEqual((result["pictures"], result["format"]), (3, "1280x720p60:ycbcr422-10"))


class Colour(harness.Case):
    def test_the_payload_id_of_a_stream_file_follows_a_change(self):
        joined("in.sdi", *(("--format", "1080p25", "--transfer", transfer, "pattern:black")
                           for transfer in ("sdr", "hlg")))
        said = harness.run("sdi-convert", "--channels", 0, "in.sdi", "out.sdi")
        self.assertIn("range change at frame 1", said.stderr)
        result = harness.run_json("sdi-analyze", "--json", "--against", "in.sdi", "out.sdi",
                                  status=None)
        self.assertEqual((result["compared_frames"], result["differing_words"]), (2, 0))

    def files(self, *arguments):
        said = harness.run("sdi-convert", "--json", *arguments)
        self.said = said.stderr
        return json.loads(said.stdout)["files"]

    def test_a_change_begins_a_new_media_file(self):
        hlg = "--transfer", "hlg"
        # The third picture has no payload ID, which is no change.
        joined("in.sdi", *(("--format", "1080p25", "--channels", 2, *options, "pattern:black")
                           for options in ((), hlg, ("--id-place", "none"),
                                           (*hlg, "--colorimetry", "bt2020"))))
        tracks = [media.probe(name)["video"] for name in self.files("in.sdi", "out.mov")]
        self.assertEqual([(track["nb_frames"], track["color_transfer"], track["color_space"])
                          for track in tracks],
                         [("1", "bt709", "bt709"), ("2", "arib-std-b67", "bt709"),
                          ("1", "arib-std-b67", "bt2020nc")])
        self.assertRegex(self.said, "picture 1 changes the matrix.*new file.*\n.*picture 3 ")

        self.assertEqual(self.files("--on-change", "stop", "in.sdi", "one.nut"), ["one.nut"])
        self.assertIn("keeps its first tags", self.said)
        self.assertEqual(self.files("--count", 2, "in.sdi", "%d.dpx"), ["%d.dpx"])
        self.assertIn("the sequence goes on", self.said)
        self.assertEqual((self.files("in.sdi", "out.wav"), self.said), (["out.wav"], ""))
        self.assertEqual(self.files("--transfer", "pq", "--colorimetry", "bt709", "in.sdi",
                                    "pq.nut"), ["pq.nut"])

    def test_a_change_of_range_alone(self):
        joined("in.sdi", *(("--format", "1080p50@3g-a", *options, "pattern:black")
                           for options in ((), ("--id-flags", "full-range"))))
        self.assertEqual([media.probe(name)["video"]["tags"]["sdi_range"]
                          for name in self.files("in.sdi", "out.nut")], ["tv", "pc"])

    def test_a_change_of_matrix_alone(self):
        if b"libx264" not in media.ffmpeg("-encoders"):
            self.skipTest("this FFmpeg has no libx264")
        parts = [media.clip(f"{matrix}.h264", 1, "-colorspace", matrix, "-preset", "ultrafast",
                            codec="libx264") for matrix in ("bt709", "bt470bg")]
        Path("in.h264").write_bytes(b"".join(Path(part).read_bytes() for part in parts))
        self.assertEqual([media.probe(name)["video"]["tags"]["sdi_matrix"]
                          for name in self.files("in.h264", "out.nut")], ["bt709", "bt470bg"])


class KindPrefix(harness.Case):
    def test_a_pipe_is_known_behind_it(self):
        os.mkfifo("fifo")
        said = harness.run("sdi-convert", "--segment", "1f", *BARS, "u16:fifo", status=2)
        self.assertIn("is a pipe", said.stderr)
        with harness.sim("--clock", "auto"):
            said = harness.run("sdi-play", "--loop", "u16:fifo", status=2)
        self.assertIn("a second time", said.stderr)

    def test_the_report_stays_out_of_standard_output(self):
        named, dash = (harness.run("sdi-convert", "--lines", "9", *BARS, name).stdout
                       for name in ("hex:/dev/stdout", "hex:-"))
        self.assertEqual(named, dash)


class Restarts(harness.Case):
    def test_no_numbered_file_is_overwritten(self):
        for options, old, new in (
                (["p%d.jpg"], ["p0.jpg", "p7.jpg"], ["p8.jpg", "p9.jpg"]),
                (["--segment", "1f", "q%d.jpg"], ["q3-0000.jpg"], ["q0-0001.jpg", "q0-0002.jpg"]),
                (["--segment", "1f", "r.jpg"], ["r-0001.jpg"], ["r-0000.jpg", "r-0002.jpg"]),
                (["--segment", "1f", "s%d.u16"], ["s2-0000.u16"], ["s1-0001.u16", "s1-0002.u16"]),
                (["t%d.u16"], ["t2.u16", "t1-0001.u16"], ["t1-0002.u16"]),
                (["100%%-%d.nut"], ["100%-0.nut"], ["100%-1.nut"])):
            for name in old:
                Path(name).write_text("precious")
            before = set(os.listdir())
            with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", SMALL):
                harness.run("sdi-capture", "--count", 2, *options)
            self.assertEqual(sorted(set(os.listdir()) - before), new)
            self.assertEqual({Path(name).read_bytes() for name in old}, {b"precious"})

    def test_split_skips_a_number_that_is_taken(self):
        joined("in.sdi", *(("--channels", channels, *BARS) for channels in (2, 4)))
        Path("out-0001.wav").write_text("precious")
        captured, _ = media.relay(f"--format {SMALL} --count 2 out.wav", "in.sdi")
        self.assertEqual(captured["files"], ["out.wav", "out-0002.wav"])
        self.assertEqual(Path("out-0001.wav").read_text(), "precious")


harness.main()
