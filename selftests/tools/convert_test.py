# SPDX-License-Identifier: GPL-2.0-only
"""sdi-convert: what it does to pictures, sound and packets, against values worked out by hand."""

import os
from pathlib import Path

import harness
import media
import real_capture
from media import SMALL, ffmpeg, planes, raw_clip

AREA = 1280 * 720
HD = 1920 * 1080


def convert(*arguments, **options):
    return harness.run("sdi-convert", *arguments, **options)


def centre(source, *options, format=SMALL):
    """Convert, and give the middle sample of each plane."""
    convert("--format", format, *options, source, "out.yuv")
    out = media.words("out.yuv")
    if format == SMALL:
        middle = 360 * 640 + 320
        return out[2 * middle], out[AREA + middle], out[AREA * 3 // 2 + middle]
    return tuple(out[540 * 1920 + 960::HD])


def flat(path, pixels, pixel, *options, size=(64, 36)):
    return raw_clip(path, pixel * (size[0] * size[1]), pixels, "%dx%d" % size, *options)


class Colour(harness.Case):
    def test_rgb_becomes_bt709_at_video_levels(self):
        for pixel, codes in ((b"\xff\xff\xff", (940, 512, 512)), (b"\xff\0\0", (250, 409, 960)),
                             (b"\0\0\xff", (127, 960, 471))):
            self.assertEqual(centre(flat("in.png", "rgb24", pixel, "-c:v", "png")), codes)

    def test_bt2020_when_asked(self):
        source = flat("in.nut", "rgb24", b"\xff\0\0")
        self.assertEqual(centre(source, "--colorimetry", "bt2020"), (294, 387, 960))

    def test_standard_definition_goes_from_bt601_to_bt709(self):
        red = planes((326, 64 * 36), (361, 64 * 36), (960, 64 * 36))
        source = raw_clip("in.nut", red, "yuv444p10le", "64x36")
        for got, wanted in zip(centre(source), (250, 409, 960)):
            self.assertAlmostEqual(got, wanted, delta=1)

    def test_ycbcr_becomes_rgb_at_video_levels(self):
        green = planes((691, 64 * 36), (167, 64 * 36), (105, 64 * 36))
        source = raw_clip("in.mkv", green, "yuv444p10le", "64x36", "-c:v", "ffv1",
                          "-vf", "setparams=colorspace=bt709")
        for got, wanted in zip(centre(source, format="1080p25:rgb-10"), (940, 64, 64)):
            self.assertAlmostEqual(got, wanted, delta=1)

    def test_png_is_full_range(self):
        convert("--format", SMALL, "pattern:flash", "white.png")
        self.assertEqual(set(ffmpeg("-i", "white.png", "-f", "rawvideo", "-")), {255})


class Levels(harness.Case):
    def test_tagged_full_range_is_scaled_unless_kept(self):
        Path("in.y4m").write_bytes(
            b"YUV4MPEG2 W1280 H720 F50:1 Ip C422p10 XCOLORRANGE=FULL\nFRAME\n" +
            planes((1023, AREA), (512, AREA // 2), (1, AREA // 2)))
        self.assertEqual(centre("in.y4m"), (940, 512, 64))
        self.assertIn("full range to video levels", convert("in.y4m", "out.sdi").stderr)
        self.assertEqual(centre("in.y4m", "--levels", "keep"), (1023, 512, 1))

    def test_untagged_rgb_is_untouched_unless_narrow(self):
        source = raw_clip("in.nut", planes((1023, HD), (0, HD), (512, HD)), "gbrp10le",
                          "1920x1080", rate=25)
        self.assertEqual(centre(source, format="1080p25:rgb-10"), (1023, 0, 512))
        self.assertEqual(centre(source, "--levels", "narrow", format="1080p25:rgb-10"),
                         (940, 64, 502))
        self.assertEqual(centre(source, format="1080p25:rgb-12"), (3760, 256, 2010))
        self.assertEqual(centre(source, "--levels", "keep", format="1080p25:rgb-12"),
                         (4092, 0, 2048))

    def test_our_own_rgb_is_not_scaled_twice(self):
        convert("--format", "1080p25:rgb-10", "--channels", 0, "pattern:flash", "white.nut")
        self.assertEqual(centre("white.nut", format="1080p25:rgb-12"), (3760, 3760, 3760))

    def test_xyz_is_never_scaled(self):
        source = flat("in.nut", "xyz12le", planes((0xfe00, 1), (0x8000, 1), (0x0200, 1)),
                      size=(256, 135))
        convert("--format", "2048x1080p24:xyz-12", "--levels", "narrow", source, "out.yuv")
        self.assertEqual(media.words("out.yuv")[3 * 2048 * 540:][:3].tolist(),
                         [0xfe00, 0x8000, 0x0200])


class Geometry(harness.Case):
    def test_shape_is_kept(self):
        # 4:3, in pixels that are not square.
        source = flat("in.nut", "gray", b"\xff", "-c:v", "rawvideo", "-aspect", "4:3",
                      size=(72, 36))
        self.assertIn("black bars", convert("--format", SMALL, source, "out.yuv").stderr)
        self.assertEqual(media.words("out.yuv")[:1280].tolist(),
                         [64] * 160 + [940] * 960 + [64] * 160)

    def test_rotation_tag_is_applied(self):
        # Stored, the quarters are 200 400 over 600 800. FFmpeg's tag counts anticlockwise.
        rows = planes((200, 36), (400, 36)) * 36 + planes((600, 36), (800, 36)) * 36
        for pixels, chroma, codec in (("yuv420p10le", 36 * 72, "ffv1"),
                                      ("yuv422p10le", 72 * 72, "v210")):
            raw_clip("flat.mov", (rows + planes((512, chroma))) * 2, pixels, "72x72", "-c:v", codec)
            for angle, quarters in ((90, [400, 800, 200, 600]), (180, [800, 600, 400, 200]),
                                    (270, [600, 200, 800, 400])):
                media.rotated("flat.mov", angle, "in.mov")
                self.assertIn("turned", convert("--format", SMALL, "in.mov", "out.yuv").stderr)
                last = media.words("out.yuv")[2 * AREA:]
                self.assertEqual([last[y * 1280 + x] for y in (180, 540) for x in (460, 820)],
                                 quarters)

    def fields(self, order, width, height):
        rows = planes((800, width), (200, width)) * (height // 2)
        Path("in.y4m").write_bytes(b"YUV4MPEG2 W%d H%d F25:1 I%s A1:1 C422p10\nFRAME\n"
                                   % (width, height, order) + rows + planes((512, width * height)))
        result = harness.run_json("sdi-convert", "--json", "in.y4m", "out.yuv")
        self.assertEqual(result["format"], "1920x1080i50:ycbcr422-10")
        return media.words("out.yuv")[960:HD:1920].tolist()

    def test_first_field_in_time_is_the_top_one(self):
        self.assertEqual(self.fields(b"t", 1920, 1080), [800, 200] * 540)
        self.assertEqual(self.fields(b"b", 1920, 1080), [200, 800] * 540)

    def test_scaling_keeps_the_fields_apart(self):
        self.assertEqual(self.fields(b"b", 640, 360), [200, 800] * 540)

    def test_input_decides_the_format(self):
        for size, rate, pixels, name in (
                ("2048x1080", "24000/1001", "gbrp12le", "2048x1080p23.98:rgb-12"),
                ("1920x1080", "30", "yuva444p10le", "1920x1080p30:ycbcra444-10"),
                ("640x360", "15", "yuv420p", "1280x720p30:ycbcr422-10")):
            media.clip("in.nut", 1, size=size, rate=rate, pixels=pixels)
            result = harness.run_json("sdi-convert", "--json", "in.nut", "/dev/null")
            self.assertEqual(result["format"], name)


class Time(harness.Case):
    def steps(self, rate, count):
        data = b"".join(planes((100 + 100 * n, 64 * 36), (512, 64 * 36)) for n in range(count))
        return raw_clip("in.nut", data, "yuv422p10le", "64x36", rate=rate)

    def test_clip_keeps_its_length(self):
        convert("--format", SMALL, self.steps(25, 2), "out.yuv")
        self.assertEqual(media.words("out.yuv")[::2 * AREA].tolist(), [100, 100, 200, 200])
        convert("--format", SMALL, self.steps(100, 4), "out.yuv")
        self.assertEqual(media.words("out.yuv")[::2 * AREA].tolist(), [100, 300])

    def test_silent_clip_in_the_formats_own_shape_keeps_its_pictures(self):
        media.clip("in.nut", 2, rate="25")
        for options, pictures in ([], 2), (["--retime"], 4):
            self.assertIn(f"Wrote {pictures} ",
                          convert("--format", SMALL, *options, "in.nut", "/dev/null").stdout)

    def test_film_gets_a_pulldown(self):
        convert("--format", "1080i60", self.steps(24, 4), "out.yuv")
        out = media.words("out.yuv")
        self.assertEqual([out[at + row] for at in range(0, len(out), 2 * HD) for row in (0, 1920)],
                         [100, 100, 100, 200, 200, 300, 300, 300, 400, 400])

    def test_v210_that_is_not_decoded_is_timed_like_any_other(self):
        """A rate that changes and comes back, and a gap between interlaced pictures."""
        for rate, count, gone in (50, 22, "between(n,2,12)*not(mod(n,2))"), (25, 5, "eq(n,3)"):
            fields = "tff" if rate == 25 else "prog"
            media.clip("in.mov", count, "-vf", f"select='not({gone})',setfield={fields}",
                       "-fps_mode", "passthrough",
                       "-field_order", "tb" if rate == 25 else "progressive",
                       size="1920x1080", rate=str(rate), codec="v210",
                       tracks=[(1, media.noise(960, 1))])
            for name in "packed.mov", "planar.nut":
                said = convert("--format", "1080i50", "in.mov", name).stderr
            self.assertEqual(said.count("the rate changes"), 2 if rate == 50 else 0)
            self.assertEqual(*media.hashes_of("packed.mov", "planar.nut"))
        self.assertEqual(len(media.hashes("packed.mov")), 5)

    def test_mono_tracks_join_in_order_and_are_cut_or_padded(self):
        long, short = media.noise(5000, 1, 1), media.noise(1000, 1, 2)
        convert(media.clip("in.mov", 2, codec="v210", tracks=[(1, long), (1, short)]), "out.wav")
        short += bytes(3 * 920)
        self.assertEqual(media.sound("out.wav"),
                         b"".join(long[i:i + 3] + short[i:i + 3] for i in range(0, 3 * 1920, 3)))

    def test_late_sound_stays_late(self):
        samples = media.noise(960, 1)
        media.clip("in.nut", 2, "-af", "asetpts=PTS+500", tracks=[(1, samples)])
        convert("in.nut", "out.wav")
        self.assertEqual(media.sound("out.wav"), bytes(3 * 500) + samples + bytes(3 * 460))

    def test_flash_and_tone_coincide(self):
        convert("--format", SMALL, "--count", 2, "pattern:flash", "out.wav")
        left = media.sound("out.wav")
        peak = int.from_bytes(left[6 * 12:][:3], "little")
        self.assertEqual(peak, round(0.1 * 2**23))
        self.assertEqual(left[6 * 960:], bytes(6 * 960))

    def test_sequence_starts_at_any_number_and_takes_sound(self):
        media.clip("s%06d.dpx", 3, "-start_number", 86400, size="64x36", pixels="gbrp10le",
                   codec="dpx")
        ffmpeg("-f", "lavfi", "-i", "sine=r=44100:d=1", "sound.wav")
        said = convert("--format", SMALL, "--sound", "sound.wav", "s%06d.dpx", "out.nut").stderr
        self.assertIn("44100 Hz to 48000 Hz", said)
        self.assertEqual(len(set(media.hashes("out.nut"))), 3)
        self.assertEqual(len(media.sound("out.nut")), 3 * 3 * 960)


class Streams(harness.Case):
    def test_every_sampling_crosses_untouched_in_its_own_layout(self):
        rows = [("1080p24:rgba-10", "gbrap10le"), ("2048x1080p24:xyz-12", "xyz12le"),
                ("1080psf25:ycbcr444-12", "yuv444p12le"), ("1080i50:ycbcra444-10", "yuva444p10le"),
                ("1080p25:ycbcr422-12", "yuv422p12le"), ("2160p25:ycbcr420-10", "yuv420p10le")]
        for name, pixels in rows[:2] if harness.QUICK else rows:
            with self.subTest(name):
                convert("--format", name, "pattern:noise", "in.nut")
                self.assertEqual(media.probe("in.nut")["video"]["pix_fmt"], pixels)
                self.assertEqual(convert("in.nut", "a.sdi").stderr, "")
                convert("--threads", 3, "a.sdi", "out.nut")
                self.assertTrue(Path("in.nut").read_bytes() == Path("out.nut").read_bytes())

    def test_runs_of_one_two_and_three_pictures(self):
        for count in 1, 2, 3:
            options = "--format", "1080p59.94", "--count", count, "--channels", 2, "pattern:noise"
            convert(*options, "in.nut")
            said = convert("--threads", 2, "in.nut", "a.sdi").stderr
            self.assertEqual("repeated" in said, count != 2)
            convert("a.sdi", "out.nut")
            self.assertTrue(Path("in.nut").read_bytes() == Path("out.nut").read_bytes())

    def test_stream_files_convert_word_for_word(self):
        convert("--format", SMALL, "--fault", "crc:line=42", "pattern:bars", "a.u16")
        convert("a.u16", "b.sdi")
        os.rename("b.sdi", "misnamed.mov")
        convert("misnamed.mov", "c.u16")
        self.assertTrue(Path("a.u16").read_bytes() == Path("c.u16").read_bytes())
        self.assertIn("line 42", convert("c.u16", "d.nut", status=1).stderr)

    def test_stream_file_changes_its_format(self):
        convert("--format", "1080p25:rgb-10", "pattern:flash", "a.sdi")
        self.assertEqual(centre("a.sdi", format="1080p25:ycbcr444-12"), (3760, 2048, 2048))
        self.refused("sdi-convert", "--format", "1080p30", "a.sdi", "b.sdi", saying="another rate")

    def test_pattern_has_the_frames_and_the_sound_that_its_faults_need(self):
        convert("--format", SMALL, "--fault", "ecc:frame=2", "pattern:bars", "out.sdi")
        result = harness.run_json("sdi-analyze", "--json", "out.sdi", status=1)
        self.assertEqual(result["frames"], 3)
        self.assertEqual([(f["kind"], f["frame"]) for f in result["findings"]], [("ecc", 2)])

    def test_content_counts_for_more_than_the_extension(self):
        Path(media.clip("in.nut", 1)).rename("media.u16")
        convert("media.u16", "words.u16")
        Path("words.u16").rename("words.mov")
        convert("words.mov", "out.nut")
        self.assertEqual(*media.hashes_of("out.nut", "media.u16"))

    def test_media_is_known_under_a_stream_files_name(self):
        for name in "in.mov", "in.mkv":
            Path(media.clip(name, 1, size="64x36", codec="v210")).rename("media.bits")
            self.assertIn("Wrote 1 picture", convert("media.bits", "/dev/null").stdout)

    def test_seed(self):
        for name, seed in ("a", 1), ("b", 1), ("c", 2):
            convert("--format", SMALL, "--seed", seed, "pattern:noise", f"{name}.yuv")
        self.assertEqual([Path(f"{name}.yuv").read_bytes() == Path("a.yuv").read_bytes()
                          for name in "bc"], [True, False])

    def test_hdr_tags_and_payload_id(self):
        media.clip("in.mov", 1, "-vf",
                   "setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc",
                   size="1920x1080", rate="25", codec="v210")
        convert("in.mov", "a.u16")
        # Line 10, after the CRC: the flag, three words of header, then the four bytes.
        line = media.words("a.u16")[9 * 5280:]
        self.assertEqual(bytes(word & 0xff for word in line[29:37:2]).hex(), "85d5a001")
        convert("a.u16", "out.mov")
        video = media.probe("out.mov")["video"]
        self.assertEqual([video[f"color_{key}"] for key in ("transfer", "primaries", "space")],
                         ["arib-std-b67", "bt2020", "bt2020nc"])
        convert("--payload-id", "12345678", "--id-place", "sav", "in.mov", "b.u16")
        line = media.words("b.u16")[9 * 5280:]
        self.assertEqual(line[17], 0x040)
        self.assertEqual(bytes(word & 0xff for word in line[1453:1461:2]).hex(), "12345678")

    def test_real_capture(self):
        real_capture.assert_converts(self, "out.mov")


class Captions(harness.Case):
    PAIRS = ["9420", "c1c2", "43c4", "942f"]

    def pairs(self, path):
        data = ffmpeg("-i", path, "-map", "0:s", "-c", "copy", "-f", "data", "-")
        return [data[i + 1:i + 3].hex() for i in range(0, len(data), 3)]

    def test_captions_and_time_code_survive_every_hop(self):
        """From a QuickTime track to the link, to NUT's packets, and back."""
        media.clip("plain.mov", 4, "-timecode", "00:59:59;28", rate="30000/1001", codec="v210")
        convert("--packets", "plain.mov", "blank.mov")
        data, at = bytearray(Path("blank.mov").read_bytes()), 0
        for pair in self.PAIRS:
            at = data.index(b"cdat\x80\x80", at) + 4
            data[at:at + 2] = bytes.fromhex(pair)
        Path("in.mov").write_bytes(data)
        self.assertEqual(self.pairs("in.mov"), self.PAIRS)

        convert("in.mov", "a.sdi")
        convert("a.sdi", "b.nut")
        convert("b.nut", "c.sdi")
        self.assertTrue(Path("a.sdi").read_bytes() == Path("c.sdi").read_bytes())
        convert("c.sdi", "out.mov")
        self.assertEqual(self.pairs("out.mov"), self.PAIRS)
        self.assertEqual(media.probe("out.mov")["video"]["tags"]["timecode"], "00:59:59;28")
        media.relay("--count 4 live.mov", "in.mov")
        self.assertEqual(self.pairs("live.mov"), self.PAIRS)
        self.assertEqual(*media.hashes_of("live.mov", "in.mov"))

    def test_captions_in_the_pictures(self):
        media.clip("plain.m2v", 4, "-g", 1, size="64x36", rate="30000/1001", pixels="yuv420p",
                   codec="mpeg2video")
        first, *pictures = Path("plain.m2v").read_bytes().split(b"\0\0\1\1")
        Path("in.m2v").write_bytes(first + b"".join(
            b"\0\0\1\xb2GA94\3\x41\xff\xfc" + bytes.fromhex(pair) + b"\xff\0\0\1\1" + picture
            for pair, picture in zip(self.PAIRS, pictures, strict=True)))
        convert("in.m2v", "out.mov")
        self.assertEqual(self.pairs("out.mov"), self.PAIRS)


harness.main()
