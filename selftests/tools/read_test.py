# SPDX-License-Identifier: GPL-2.0-only
"""Reading media files: their audio, what their pictures mean, their limits and their damage."""

import struct
import zlib
from pathlib import Path

import harness
import media
from clips import marked, play, ramp
from media import ffmpeg


def convert(*arguments, status=0):
    return harness.run("sdi-convert", *arguments, status=status)


def peaks(samples, channels):
    return [max(samples[channel::channels]) > 5000 for channel in range(channels)]


class Audio(harness.Case):
    def test_change_of_layout_and_sample_rate(self):
        def part(layout, rate, offset):
            return marked("part.ts", "-af", f"pan={layout}", "-ar", rate, "-c:a", "ac3",
                          "-output_ts_offset", offset)
        # The first part outlasts FFmpeg's probing, so the clip starts as stereo.
        first = marked("part.ts", "-af", "pan=stereo|FR=c0", "-c:a", "ac3", every=99, seconds=1.2)
        Path("in.ts").write_bytes(first + part("5.1|FC=c0", 44100, 0)
                                  + part("mono|c0=c0", 32000, 0))
        played = play("in.ts", "--channels", 6)
        self.assertIn("from 2 to 6 channels", played.said)
        self.assertIn("from 48000 Hz to 44100 Hz", played.said)
        for flash, channel in zip(played.flashes(), (1, 2)):
            self.assertEqual(peaks(played.audio[6 * flash:][:6 * 500], 6),
                             [n == channel for n in range(6)])
        played = play("in.ts", "--channels", 2)
        self.assertIn("mixed down", played.said)
        self.assertEqual(peaks([2 * s for s in played.audio[2 * played.flashes()[1]:][:1000]], 2),
                         [True, True])

    def test_filter_sees_all_channels_and_may_change_their_number(self):
        first, second = media.noise(1920, 16, 1), media.noise(1920, 2, 2)
        media.clip("in.nut", 2, size="64x36", tracks=[(16, first), (2, second)])
        self.refused("sdi-convert", "in.nut", "out.wav", saying="18 channels.*--channels 16")
        convert("--audio-filter", "pan=stereo|c0=c17|c1=c2", "in.nut", "out.wav")
        self.assertEqual(media.sound("out.wav"), b"".join(
            second[6 * i + 3:][:3] + first[48 * i + 6:][:3] for i in range(1920)))

    def test_filter_that_looks_ahead_delays_nothing(self):
        samples = media.noise(2880, 1)
        media.clip("in.nut", 3, size="64x36", tracks=[(1, samples)])
        convert("--audio-filter", "areverse,areverse", "in.nut", "out.wav")
        self.assertEqual(media.sound("out.wav"), samples)

    def test_filter_with_a_sample_rate_of_its_own(self):
        marked("in.nut", "-c:a", "pcm_s16le", seconds=0.4)
        played = play("in.nut", "--audio-filter", "loudnorm=I=-5:TP=0,volume=2")
        self.assertAlmostEqual(played.beeps()[0], played.flashes()[0], delta=50)

    def test_bad_filter_is_refused_with_ffmpegs_reason(self):
        media.clip("in.nut", 1, size="64x36", tracks=[(1, media.noise(960, 1))])
        for graph, saying in (("loud", "No such filter: 'loud'"), ("asplit", "one output"),
                              ("hflip", "[Mm]edia type"), ("pan=hexagonal|c9=c0", "hannel")):
            self.refused("sdi-convert", "--audio-filter", graph, "in.nut", "out.wav",
                         saying=f"--audio-filter.*{saying}")
        self.assertFalse(Path("out.wav").exists())

    def test_track_that_starts_after_the_usual_probe(self):
        marked("in.ts", "-af", "aselect='gt(t,8)'", seconds=8.4, every=200, rate=5)
        self.assertEqual(harness.run_json("sdi-convert", "--json", "--count", 1, "in.ts",
                                          "out.nut")["pictures"], 1)
        self.assertEqual(media.probe("out.nut")["audio"]["channels"], 1)


class Pictures(harness.Case):
    def column(self, *arguments):
        """The format, and the first picture's luma down its middle, in 8 bits."""
        name = harness.run_json("sdi-convert", "--json", *arguments, "out.yuv")["format"]
        width, height = (1920, 1080) if name.startswith("1920") else (1280, 720)
        return name, [word >> 2 for word in media.words("out.yuv")[width // 2:width * height:width]]

    def test_padding_and_blanking_are_cropped(self):
        for name, size, pad, options in (
                ("in.mkv", "1440x1080", "1440:1088", ("-c:v", "ffv1", "-aspect", "16:9")),
                ("in.m2v", "720x576", "720:608:0:32", ("-aspect", "16:9")),
                ("in.mov", "720x480", "720:512:0:32", ("-c:v", "mpeg2video", "-aspect", "16:9"))):
            with self.subTest(name):
                ffmpeg("-f", "lavfi", "-i", f"color=white:{size}:25:0.08,pad={pad}", *options, name)
                self.assertGreater(min(self.column("--count", 1, name)[1]), 230)
                self.assertGreater(media.words("out.yuv")[0], 900, "it no longer fills 16:9")

    def test_container_crop(self):
        if b"apply_cropping" not in ffmpeg("-h", "long"):
            self.skipTest("FFmpeg reads a container's crop from version 7.1")
        ffmpeg("-f", "lavfi", "-i", "color=white:64x36:25:0.04,pad=96:48:16:8", "-c:v", "v210",
               "in.mov")
        data = bytearray(Path("in.mov").read_bytes())
        # The clean aperture is its size and its offset from the centre, each as a fraction.
        struct.pack_into(">8i", data, data.index(b"clap") + 4, 64, 1, 36, 1, 0, 1, 2, 1)
        Path("in.mov").write_bytes(data)
        self.assertGreater(min(self.column("in.mov")[1]), 230)
        self.assertGreater(media.words("out.yuv")[0], 900)

    def test_field_order_of_the_container(self):
        # Even lines are bright. VP9 and H.264 without its flags have no field order of their own.
        source = "color=black:64x36:25:0.04,geq='if(mod(Y,2),50,200)':128:128"
        ffmpeg("-f", "lavfi", "-i", source, "-c:v", "libx264", "-qp", 0, "-field_order", "tt",
               "plain.mov")
        data = Path("plain.mov").read_bytes()
        at = data.index(b"pasp") - 4
        for detail, first in (1, 200), (9, 200), (6, 50), (14, 50):
            field = struct.pack(">I4s2B6x", 16, b"fiel", 2, detail)
            Path("in.mov").write_bytes(data[:at] + field + data[at + 16:].replace(b"fiel", b"free"))
            name, column = self.column("in.mov")
            self.assertEqual((name[:12], column[540]), ("1920x1080i50", first), detail)

    def test_alpha_of_vp8(self):
        ffmpeg("-f", "lavfi", "-i", "color=red@0.25:64x36:25:0.04,format=yuva420p",
               "-c:v", "libvpx", "-auto-alt-ref", 0, "in.webm")
        convert("--format", "1080p25:ycbcra444-10", "in.webm", "out.yuv")
        self.assertAlmostEqual(media.words("out.yuv")[-1], 64 + 876 / 4, delta=8)

    def test_second_video_track_is_named(self):
        ffmpeg("-f", "lavfi", "-i", "color=s=64x36:d=0.04", "-map", 0, "-map", 0, "-c:v", "ffv1",
               "in.mkv")
        self.assertIn("only video track 0", convert("in.mkv", "/dev/null").stderr)

    def test_picture_over_the_limit(self):
        def chunk(data):
            return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))
        for side in 12000, 40000:
            Path("in.png").write_bytes(
                b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + struct.pack(">IIBB3x", side, side, 8, 0))
                + chunk(b"IDAT" + zlib.compress(bytes(9999))) + chunk(b"IEND"))
            self.refused("sdi-convert", "in.png", "out.nut", saying="16384x8640")

    def test_ffmpeg_expands_no_name(self):
        Path("100%done").mkdir()
        ffmpeg("-f", "lavfi", "-i", "testsrc2=64x36:d=0.08", "p%d.png")
        for number in 1, 2:
            Path(f"p{number}.png").rename(f"100%done/%s*{number}.png")
        for name, count in ("100%%done/%%s*%d.png", 2), ("100%done/%s*1.png", 1):
            self.assertIn(f"Wrote {count} ", convert(name, "/dev/null").stdout)


class Damage(harness.Case):
    def test_next_item_plays_after_a_cut_off_transport_stream(self):
        data = ramp("whole.ts", 10, "-g", 1)
        Path("cut.ts").write_bytes(data[:len(data) // 2 // 188 * 188 + 5])
        with harness.sim("--clock", "auto"):
            result = harness.run_json("sdi-play", "--json", "--format", "720p25", "cut.ts",
                                      "whole.ts", status=1)
        self.assertGreaterEqual(result["pictures"], 14)

    def test_only_the_last_picture_is_missing(self):
        for name in "in.mov", "in.mxf":
            data = ramp(name, 3, "-an", "-c:v", "mpeg2video", "-movflags", "faststart")
            packets = harness.run_json("ffprobe", "-show_packets", "-of", "json", name)["packets"]
            Path(name).write_bytes(data[:int(packets[-1]["pos"])])
            self.assertIn("cut off", convert(name, "/dev/null", status=1).stderr)

    def test_pictures_after_zeroed_bytes_keep_their_times(self):
        data = ramp("in.mkv", 10, "-c:v", "ffv1", "-level", 3, "-g", 1, "-c:a", "pcm_s16le")
        at = int(harness.run_json("ffprobe", "-select_streams", "v", "-show_packets", "-of", "json",
                                  "in.mkv")["packets"][4]["pos"]) + 100
        Path("in.mkv").write_bytes(data[:at] + bytes(20) + data[at + 20:])
        played = play("in.mkv", status=1)
        self.assertIn("damaged", played.said)
        self.assertEqual(played.levels[:4] + played.levels[5:],
                         [40 + 4 * n for n in range(10) if n != 4])


harness.main()
