# SPDX-License-Identifier: GPL-2.0-only
"""Reading media files: damage in many containers and codecs, and long gaps."""

import random
from pathlib import Path

import harness
from clips import Case, marked, play, ramp

COUNT, GOP = 24, 4
PCM = "-c:a", "pcm_s16le"
KINDS = (
    ("mpeg2.ts", "-c:v", "mpeg2video", "-bf", 1), ("h264.m2ts", "-c:v", "libx264", "-c:a", "ac3"),
    ("mpeg2.mpg", "-c:v", "mpeg2video"), ("mpeg2.mxf", "-c:v", "mpeg2video", *PCM),
    ("h264.mp4", "-c:v", "libx264", "-movflags", "faststart"),
    ("prores.mov", "-c:v", "prores", "-movflags", "faststart", "-an"),
    ("hevc.mkv", "-c:v", "libx265", "-x265-params", "log-level=none:hash=1", "-c:a", "flac"),
    ("vp9.webm", "-c:v", "libvpx-vp9", "-deadline", "realtime", "-cluster_time_limit", 100),
    ("ffv1.nut", "-c:v", "ffv1", "-level", 3, "-an"), ("mjpeg.avi", "-c:v", "mjpeg", "-an"),
    ("h264.flv", "-c:v", "libx264", "-c:a", "aac"), ("raw.y4m", "-an"),
)


class Sweep(harness.Case):
    def good(self, name, status):
        levels = play(name, "--levels", "keep", status=status).levels
        return [n for n in range(COUNT) if any(abs(level - self.whole[n]) <= 1 for level in levels)]

    def test_cut_zeroed_and_wrong_bytes(self):
        for name, *options in KINDS if harness.LONG else KINDS[::5]:
            data = ramp(name, COUNT, "-g", GOP, "-q:v", 2, *options, size="192x48")
            self.whole = play(name, "--levels", "keep").levels
            self.assertEqual(len(self.whole), COUNT, name)
            packets = harness.run_json("ffprobe", "-select_streams", "v", "-show_packets", "-of",
                                       "json", name)["packets"]
            start = min(int(packet["pos"]) for packet in packets[COUNT // 2:] if "pos" in packet)
            at, size = start - 20, 400
            for how, bad in (("cut", data[:start + 301]),
                             ("zero tail", data[:start + 301].ljust(len(data), b"\0")),
                             ("zeroed", data[:at] + bytes(size) + data[at + size:]),
                             ("wrong", data[:at] + random.Random(1).randbytes(size)
                              + data[at + size:])):
                with self.subTest(f"{name} {how}"):
                    Path(name).write_bytes(bad)
                    wanted = set(range(COUNT // 2 - 2))
                    if how in ("zeroed", "wrong"):
                        wanted |= set(range(COUNT // 2 + 2 * GOP, COUNT))
                    self.assertEqual(wanted - set(self.good(name, 1)), set())


class Gaps(Case):
    def test_gap_in_one_track_keeps_sync(self):
        """Thirteen seconds is longer than a gap in all tracks may be."""
        keep = "select='not(between(t,0.5,13.5))'"
        for name, options in (("in.mkv", ("-vf", keep, "-fps_mode", "passthrough")),
                              ("in.nut", ("-af", "a" + keep, "-c:a", "pcm_s16le")),
                              ("in.ts", ("-af", "a" + keep)))[:3 if harness.LONG else 1]:
            with self.subTest(name):
                marked(name, *options, seconds=14, every=340)
                self.check(play(name), 2, 350)


harness.main()
