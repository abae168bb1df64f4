# SPDX-License-Identifier: GPL-2.0-only
"""--filter, and the conversions that need whole files: fields, palettes and changes in mid-file."""

import unittest
from pathlib import Path

import harness
import media
from media import SMALL, ffmpeg, planes, raw_clip

AREA = 1280 * 720
# The two examples of the manual.
LOGO = ("movie=logo.png,scale=out_color_matrix=bt709:out_range=tv,format=yuva422p10[logo];"
        "[in][logo]overlay=96:54:format=yuv422p10")
TONE_MAP = ("zscale=transfer=linear:npl=100,format=gbrpf32,zscale=primaries=bt709,tonemap=hable,"
            "zscale=transfer=bt709:matrix=bt709:range=tv,format=yuv422p10")


def convert(*arguments, **options):
    return harness.run("sdi-convert", *arguments, **options)


def pixel(words, x, y, picture=0):
    at, chroma = 2 * AREA * picture, y * 640 + x // 2
    return words[at + y * 1280 + x], words[at + AREA + chroma], words[at + AREA * 3 // 2 + chroma]


def flat(path, codes, *options, pictures=1):
    data = planes((codes[0], 64 * 36), (codes[1], 32 * 36), (codes[2], 32 * 36)) * pictures
    return raw_clip(path, data, "yuv422p10le", "64x36", *options)


def tags(path):
    video = media.probe(path)["video"]
    return [video[f"color_{key}"] for key in ("transfer", "primaries", "space")]


class Graphs(harness.Case):
    def assert_near(self, got, wanted, delta):
        self.assertLessEqual(max(abs(a - b) for a, b in zip(got, wanted)), delta, (got, wanted))

    def test_logo_has_the_same_place_on_every_kind_of_input(self):
        raw_clip("logo.png", b"\xff\0\0\xff" * 32 * 16, "rgba", "32x16", "-c:v", "png")
        convert("--format", SMALL, "--count", 2, "pattern:black", "black.sdi")
        # A graph would misread this name, if it were ever put into one.
        clip = Path(flat("in.nut", (64, 512, 512), pictures=2)).rename("a,b;[c]'=d.nut")
        for source in clip, "pattern:black", "black.sdi":
            with self.subTest(source):
                convert("--format", SMALL, "--count", 2, "--filter", LOGO, source, "out.yuv")
                out = media.words("out.yuv")
                self.assertEqual(len(out), 4 * AREA)
                for x, y in (96, 54), (127, 69):
                    self.assert_near(pixel(out, x, y, 1), (250, 409, 960), 3)
                for x, y in (94, 54), (96, 53), (128, 69), (127, 70):
                    self.assertEqual(pixel(out, x, y, 1), (64, 512, 512))

    def test_tone_mapping_gives_sdr(self):
        if b" zscale " not in ffmpeg("-filters"):
            raise unittest.SkipTest("this FFmpeg has no zscale")
        pq = "setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc"
        flat("in.mkv", (509, 512, 512), "-vf", pq, "-c:v", "ffv1")
        convert("--format", SMALL, "--filter", TONE_MAP, "in.mkv", "out.mov")
        self.assertEqual(tags("out.mov"), ["bt709"] * 3)
        convert("out.mov", "out.yuv")
        # The curve differs between versions of FFmpeg, so FFmpeg's own result is the reference.
        ffmpeg("-i", "in.mkv", "-vf", TONE_MAP, "-f", "rawvideo", "own.yuv")
        luma = media.words("own.yuv")[0]
        self.assertGreater(luma, 509 + 50)
        self.assert_near(pixel(media.words("out.yuv"), 640, 360), (luma, 512, 512), 1)

    def test_tags_that_the_graph_sets_count(self):
        options = "--format", SMALL, "--filter"
        convert(*options, "setparams=color_trc=arib-std-b67:color_primaries=bt2020:"
                "colorspace=bt2020nc", flat("in.nut", (502, 512, 512)), "out.mov")
        self.assertEqual(tags("out.mov"), ["arib-std-b67", "bt2020", "bt2020nc"])
        convert(*options, "lutyuv=326:361:960,setparams=colorspace=smpte170m", "in.nut", "out.yuv")
        self.assert_near(pixel(media.words("out.yuv"), 640, 360), (250, 409, 960), 1)

    def test_what_the_graph_gives_is_brought_to_the_format(self):
        said = convert("--format", SMALL, "--filter", "crop=720:720,format=rgb24,vflip",
                       "pattern:flash", "out.yuv").stderr
        self.assertIn("black bars", said)
        out = media.words("out.yuv")
        self.assertEqual((pixel(out, 278, 0), pixel(out, 280, 0)),
                         ((64, 512, 512), (940, 512, 512)))

    def test_flat_picture_crosses_a_graph_unchanged(self):
        for name, graph in (SMALL, "vflip"), ("1080p25:rgba-10", "null"):
            convert("--format", name, "pattern:flash", "a.yuv")
            convert("--format", name, "--filter", graph, "pattern:flash", "b.yuv")
            self.assertTrue(Path("a.yuv").read_bytes() == Path("b.yuv").read_bytes())

    def test_bad_graph_is_refused_with_ffmpegs_reason(self):
        flat("in.nut", (64, 512, 512))
        for graph, reason in (("nonesuch", "No such filter: 'nonesuch'"),
                              ("crop=2000:2000", "too big"),
                              ("movie=gone.png[a];[in][a]overlay", "gone.png"),
                              ("volume=2", "Media type mismatch"), ("split", "not connected")):
            self.refused("sdi-convert", "--format", SMALL, "--filter", graph, "in.nut", "out.nut",
                         saying=f"--filter: .*{reason}")
        self.assertFalse(Path("out.nut").exists())
        self.refused("sdi-sim", "--", "sdi-play", "--format", SMALL, "--filter", "hflip=x=1",
                     "pattern:bars", saying="--filter: .*'x'")

    def test_pattern_refuses_a_graph_that_holds_pictures_back(self):
        self.refused("sdi-convert", "--format", SMALL, "--filter", "yadif", "pattern:bars",
                     "out.nut", saying="holds back.*media file")


class Files(harness.Case):
    def test_silent_interlaced_clip_is_deinterlaced_at_its_field_rate(self):
        Path("in.y4m").write_bytes(b"YUV4MPEG2 W1920 H1080 F25:1 Ib A1:1 C422p10\n" + b"".join(
            b"FRAME\n" + planes((n + 100, 1920), (n, 1920)) * 540 + planes((512, 1920 * 1080))
            for n in (100, 300)))
        self.assertIn("deinterlaced", convert("--format", "1080p50", "in.y4m", "out.yuv").stderr)
        out = media.words("out.yuv")
        self.assertEqual([set(out[at + 960:at + 1920 * 1080:1920][8:-8])
                          for at in range(0, len(out), 2 * 1920 * 1080)],
                         [{100}, {200}, {300}, {400}])

    def test_change_of_size_is_followed_and_reported(self):
        with open("in.mjpeg", "wb") as file:
            for size, colour in ("64x36", "black"), ("48x36", "white"), ("128x72", "black"):
                file.write(ffmpeg("-f", "lavfi", "-i", f"color={colour}:{size}", "-frames", 2,
                                  "-f", "mjpeg", "-"))
        ffmpeg("-i", "in.mjpeg", "-c", "copy", "in.mkv")
        said = convert("--format", "720p25", "in.mkv", "out.yuv").stderr
        self.assertRegex(said, r"size changes at 0\.080 s: now 48x36(.|\n)*0\.160 s: now 128x72")
        out = media.words("out.yuv")
        self.assertEqual(out[640::2 * AREA].tolist(), [64, 64, 940, 940, 64, 64])
        self.assertEqual(set(out[::2 * AREA]), {64})

    def test_palettes_and_single_bits(self):
        for graph in "split[a][b];[a]palettegen[p];[b][p]paletteuse", "format=monob":
            raw_clip("in.png", b"\xff" * 3 * 64 * 36, "rgb24", "64x36", "-vf", graph)
            convert("--format", SMALL, "in.png", "out.yuv")
            self.assertEqual(pixel(media.words("out.yuv"), 640, 360), (940, 512, 512))


harness.main()
