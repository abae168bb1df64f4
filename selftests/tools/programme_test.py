# SPDX-License-Identifier: GPL-2.0-only
"""Every part of a programme is carried by the commands, or is named as dropped."""

import json
import math
import re
import struct
from pathlib import Path

import audio_rates
import harness
import media

ELEMENT_KEY = bytes.fromhex("060e2b34010201010d01030117010200")
AFD, CUE, TELETEXT, CDP, TIMECODE = (0x41, 5), (0x41, 7), (0x43, 2), (0x61, 1), (0x60, 0x60)
BARS = "--format", "720p50", "pattern:bars"
LB = "--codec", "dnxhr-lb"


def convert(*arguments):
    """The JSON, with "dropped" as counts by kind. Each kind must be in the text once."""
    said = harness.run("sdi-convert", "--json", *arguments)
    result = json.loads(said.stdout)
    assert sorted(re.findall(r"dropped (\w+): (.*)", said.stderr)) == sorted(
        (entry["kind"], entry["reason"]) for entry in result["dropped"]), said.stderr
    return {**result, "said": said.stderr,
            "dropped": {entry["kind"]: entry["count"] for entry in result["dropped"]}}


def elements(data):
    return [match.end() + 4 for match in re.finditer(re.escape(ELEMENT_KEY), data)]


def make(pictures, name="720p50"):
    """Write in.mxf, whose pictures have these packets, each as (line, kind, bytes)."""
    convert(*LB, "--format", name, "--count", len(pictures), "--channels", 2, "pattern:black",
            "in.mxf")
    data = bytearray(Path("in.mxf").read_bytes())
    for at, packets in zip(elements(data), pictures, strict=True):
        element = struct.pack(">H", len(packets))
        for line, kind, payload in packets:
            body = bytes([*kind, len(payload)]) + payload
            size = len(body) + -len(body) % 4
            element += struct.pack(">HBBHII", line, 1, 4, len(body), size, 1)
            element += body.ljust(size, b"\0")
        data[at:at + len(element)] = element
    Path("in.mxf").write_bytes(data)


def read(path, kind):
    """For each picture of an MXF file, the packets of a kind as (line, bytes)."""
    data, pictures = Path(path).read_bytes(), []
    for start in elements(data):
        at, found = start + 2, []
        for _ in range(data[start] << 8 | data[start + 1]):
            line, size = struct.unpack_from(">H4xI", data, at)
            if tuple(data[at + 14:at + 16]) == kind:
                found.append((line, data[at + 17:at + 17 + data[at + 16]]))
            at += 14 + size
        pictures.append(found)
    return pictures


def cdp(number, triplets):
    """A caption packet for 50 pictures a second."""
    body = bytes([0x96, 0x69, 49, 0x6f, 0x43, 0, number, 0x72, 0xec]) + triplets
    body += b"\xfa\0\0" * (12 - len(triplets) // 3) + bytes([0x74, 0, number])
    return 9, CDP, body + bytes([-sum(body) & 0xff])


def hour(value):
    """LTC that stands at a whole hour."""
    return 10, TIMECODE, bytes(12) + bytes([value << 4, 0, 0, 0])


def bursts(pictures):
    """Channels 1 and 2 have a 24-bit ST 337 burst in each picture, and 3 and 4 have PCM."""
    words = [0] * 8 + [0x96f872, 0xa54e1f, (28 | 2 << 5) << 8, 2400] + [0x123457] * 100
    words += [0] * (1920 - len(words))
    return pictures * b"".join(word.to_bytes(3, "little") for at in range(0, 1920, 2)
                               for word in (*words[at:at + 2], 0x1000, 0x2000))


def flags(path):
    """The first byte of channel status of channels 1 and 3, in the last whole block of 720p50."""
    c = media.words(path)[-2 * 1980 * 750::2].tolist()
    packets = [c[at:at + 31] for at, word in enumerate(c) if word == 0x2e7 and c[at - 1] == 1023]
    start = next(n for n, packet in enumerate(packets) if packet[5] & 8)
    return [sum((packet[word] >> 6 & 1) << n for n, packet in enumerate(packets[start:start + 8]))
            for word in (8, 16)]


class Packets(harness.Case):
    LATE = [[], [], [cdp(0, b"\xfc\xc1\xc2\xff\x01\x41"), hour(1), (11, AFD, b"\x44" + bytes(7)),
                     (12, CUE, b"\x08cue"), (13, TELETEXT, b"text"), (14, (0x52, 1), b"own")]]

    def test_packets_that_start_late_are_kept_or_named(self):
        make(self.LATE)
        self.assertEqual(convert("in.mxf", "a.nut")["dropped"], {})
        captured, _ = media.relay("--count 3 --codec dnxhr-lb out.mxf", "a.nut")
        self.assertEqual((captured["dropped"], captured["files"]), ([], ["out.mxf"]))
        for kind in CDP, AFD, CUE, TELETEXT, (0x52, 1):
            self.assertEqual(read("out.mxf", kind), read("in.mxf", kind))
        every = dict.fromkeys(("timecode", "captions", "teletext", "afd", "scte104",
                               "other_packets"), 1)
        captured, _ = media.relay("--count 3 live.mov", "a.nut")
        self.assertEqual({entry["kind"]: entry["count"] for entry in captured["dropped"]}, every)
        self.assertEqual(convert("a.nut", "out.mov")["dropped"], every)
        for name in "live.mov", "out.mov":
            convert(*LB, name, "back.mxf")
            self.assertEqual([any(b"\xfc\xc1\xc2" in data for _, data in picture)
                              for picture in read("back.mxf", CDP)], [False, False, True])
        self.assertEqual(set(convert("a.nut", "out.yuv")["dropped"]), {*every, "audio_channels"})
        self.assertRegex(harness.run("sdi-convert", "a.nut", "out.wav").stdout,
                         r"; dropped: timecode \(\d\), captions \(1\), teletext \(1\)")

    def test_late_time_code_begins_a_new_movie_or_is_named(self):
        for name, options in ("a.sdi", ()), ("b.sdi", ("--timecode", "05:00:00:00")):
            convert(*options, *BARS, name)
        Path("in.sdi").write_bytes(Path("a.sdi").read_bytes() + Path("b.sdi").read_bytes())
        self.assertEqual(convert("in.sdi", "out.mov")["files"], ["out.mov", "out-0001.mov"])
        self.assertEqual(convert("--on-change", "stop", "in.sdi", "one.mov")["dropped"],
                         {"timecode": 2})

    def test_another_rate_and_scan(self):
        """The last picture is dropped at half the rate, and its cue is not."""
        letterbox = 11, AFD, bytes([0x44, 0, 0, 0xc0, 0xc0, 26 + 90, 0xc2, 656 - 512])
        make([[letterbox, hour(1 + n // 2), (12, CUE, bytes([8, n])),
               cdp(n, b"\xfc\xc1\xc2" * (n == 0) * 2)] for n in range(4)])
        self.assertEqual(convert(*LB, "--format", "1080i50", "in.mxf", "a.mxf")["dropped"], {})
        self.assertEqual([data[1] for picture in read("a.mxf", CUE) for _, data in picture],
                         [0, 1, 2, 3])
        # Rows 90 and 630 of 720 are rows 135 and 945 of 1080, both in the second field.
        scaled = letterbox[2][:4] + struct.pack(">HH", 0xc000 | 584 + 67, 0xc000 | 584 + 472)
        self.assertEqual(read("a.mxf", AFD), [[(11, scaled), (573, scaled)]] * 2)
        self.assertEqual([picture[0][1][12] >> 4 for picture in read("a.mxf", TIMECODE)], [1, 2])
        self.assertEqual([picture[0][1][8] & 31 for picture in read("a.mxf", CDP)], [24, 24])
        convert(*LB, "--format", "720p59.94", "a.mxf", "b.mxf")
        self.assertEqual(sum(map(len, read("b.mxf", CUE))), 4)
        self.assertEqual({len(picture) for picture in read("b.mxf", AFD)}, {1})

    def test_packet_on_a_line_of_picture_is_moved(self):
        make([[(100, CUE, b"\x08a"), (750, AFD, bytes(8)), (2000, TELETEXT, b"b")]])
        convert("in.mxf", "a.sdi")
        convert(*LB, "a.sdi", "out.mxf")
        self.assertEqual([read("out.mxf", kind) for kind in (CUE, AFD, TELETEXT)],
                         [[[(12, b"\x08a")]], [[(11, bytes(8))]], [[(13, b"b")]]])


class Audio(harness.Case):
    def test_bursts_are_flagged_and_never_changed(self):
        samples = bursts(2)
        media.clip("in.mov", 2, size="64x36", codec="v210", tracks=[(4, samples)])
        convert(*BARS[:2], "--audio-filter", "volume=2", "in.mov", "a.u16")
        self.assertEqual(flags("a.u16"), [0x87, 0x85])
        self.assertEqual(convert("a.u16", "a.wav")["dropped"], {})
        self.assertTrue(media.sound("a.wav") == samples.replace(b"\0\x10\0\0\x20\0",
                                                                b"\0\x20\0\0\x40\0"))
        convert(*BARS[:2], "--audio-filter", "channelmap=2|3|0|1:4.0", "in.mov", "b.u16")
        self.assertEqual(flags("b.u16"), [0x85, 0x87])
        self.assertEqual(convert(*BARS[:2], "--audio-filter", "pan=1c|c0=c0+c2", "in.mov",
                                 "b.wav")["dropped"], {"non_pcm_audio": 2})
        self.assertTrue(media.sound("b.wav") == b"\0\x10\0" * 1920)

        media.ffmpeg("-f", "s24le", "-ar", 44100, "-ac", 4, "-i", "track1.pcm", "-c", "copy",
                     "slow.wav")
        self.assertIn("non_pcm_audio", convert(*BARS[:2], "--sound", "slow.wav", "in.mov",
                                               "c.wav")["dropped"])
        slow = media.sound("c.wav")
        self.assertEqual({slow[at:at + 6] for at in range(0, len(slow), 12)}, {bytes(6)})

    def test_other_rates_are_resampled(self):
        for rate in 44100, 32000:
            convert("--count", 2, *BARS, "in.u16")
            audio_rates.embed("in.u16", "720p50", rate, lambda n, rate=rate: (
                round(2e6 * math.sin(2000 * math.pi * n / rate)) & 0xffffff, 0, 0, 0))
            self.assertIn(f"audio from {rate} Hz",
                          convert("--channels", 1, "in.u16", "out.wav")["said"])
            data = media.sound("out.wav")
            tone = [int.from_bytes(data[at:at + 3], "little", signed=True)
                    for at in range(0, len(data), 3)]
            self.assertEqual(len(tone), 1920)
            self.assertAlmostEqual(max(tone[200:]), 2e6, delta=2e4)
            self.assertLess(max(abs(a - b) for a, b in zip(tone[200:], tone[248:])), 2e3)


class Mxf(harness.Case):
    def test_mediainfo_and_ffprobe_agree(self):
        rows = [("1080i50", "xdcam-hd422", "MPEG Video", "8", 50e6),
                ("1080i59.94", "dnxhr", "VC-3", "10", 220e6),
                ("1080i50", "prores-proxy", "ProRes", "10", None),
                ("720p59.94", "dnxhr-sq", "VC-3", "8", None)]
        for name, codec, family, depth, rate in rows[:2] if harness.QUICK else rows:
            with self.subTest(codec):
                convert("--format", name, "--codec", codec, "--duration", "2f", "--channels", 3,
                        "--timecode", "10:00:00:00", "pattern:bars", "out.mxf")
                fields, height = "i" in name, int(re.match(r"\d+", name)[0])
                general, video, *rest = harness.run_json(
                    "mediainfo", "--Output=JSON", "out.mxf")["media"]["track"]
                self.assertEqual(general["Format_Profile"], "OP-1a")
                self.assertEqual(
                    [video.get(key) for key in ("Format", "BitDepth", "Height", "ScanType",
                                                "ScanType_Original", "FrameCount")],
                    [family, depth, str(height), "Interlaced" if fields else "Progressive",
                     None, "2"])
                if rate:
                    self.assertAlmostEqual(int(video["BitRate"]), rate, delta=rate / 100)
                self.assertEqual([track["Channels"] for track in rest
                                  if track["@type"] == "Audio"], ["1"] * 3)
                self.assertIn("10:00:00:00", [track.get("TimeCode_FirstFrame") for track in rest])
                tracks = media.probe("out.mxf")
                self.assertEqual((tracks["video"]["height"], tracks["video"]["field_order"]),
                                 (height, "tt" if fields else "progressive"))
                self.assertEqual(tracks["data"]["tags"]["data_type"], "vbi_vanc_smpte_436M")
                self.assertEqual([track["nb_read_packets"] for track in tracks["all"]], ["2"] * 5)

    def test_constant_size_index_is_true(self):
        convert(*LB, "--count", 3, "--channels", 2, *BARS, "out.mxf")
        data = Path("out.mxf").read_bytes()
        first, second, third = elements(data)
        stated, = struct.unpack_from(">I", data, data.index(b"\x3f\x05\0\4") + 4)
        self.assertEqual([second - first, third - second], [stated] * 2)

    def test_segments_that_start_within_the_audio_cadence(self):
        files = convert(*LB, "--format", "720p59.94", "--count", 5, "--segment", "1f",
                        "--channels", 1, "pattern:bars", "s%d.mxf")["files"]
        for name in files:
            data = Path(name).read_bytes()
            self.assertEqual(data.count(ELEMENT_KEY[:12] + b"\x16"), 1, name)


class Options(harness.Case):
    def test_codec_option(self):
        convert("--codec", "mpeg2video", "--codec-option", "b=8M", "--codec-option", "maxrate=8M",
                "--codec-option", "bufsize=4M", *BARS, "out.mxf")
        said = harness.run("mediainfo", "--Output=Video;%BitRate%", "out.mxf").stdout
        self.assertEqual(int(said), 8000000)
        for option, saying in ("nonsense=1", "--codec-option nonsense=1"), ("b", "KEY=VALUE"):
            self.refused("sdi-convert", "--codec-option", option, *BARS, "a.mxf", saying=saying)
        said = harness.run("sdi-convert", "--codec", "xdcam-hd422", "--format", "1080p50",
                           "pattern:black", "a.mxf", status=2).stderr
        self.assertIn("XDCAM HD422 is", said)

    def test_start_duration_and_dates(self):
        # The card's clock starts at 1001 s, so at 50 a second its next picture is about 50050.
        captured, _ = media.relay(
            "--format 720p50 --start @50056 --duration 60ms --segment 2f --strftime %Y/a%%b.yuv",
            "--format 720p50 --count 2 --start @50057 --hold 1f pattern:flash pattern:black")
        self.assertRegex(" ".join(captured["files"]), r"^\d{4}/a%b.yuv \d{4}/a%b-0001.yuv$")
        self.assertEqual([media.words(name)[::1280 * 720 * 2].tolist()
                          for name in captured["files"]], [[64, 940], [64]])


harness.main()
