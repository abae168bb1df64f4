# SPDX-License-Identifier: GPL-2.0-only
"""The media commands on 3G, 6G and 12G: what they choose, carry, signal and refuse."""

import os

import harness
import media
from media import ffmpeg, planes, probe, relay

HLG = "-vf", "setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc"
UHD50 = "3840x2160p50:ycbcr422-10"


def convert(*arguments):
    return harness.run("sdi-convert", *arguments)


def colour(path):
    video = probe(path)["video"]
    return video["color_transfer"], video["color_primaries"], video["color_space"]


def play(card, *arguments, status=0):
    return harness.run("sdi-sim", "--clock", "auto", *card.split(), "--", "sdi-play", *arguments,
                       status=status)


class Carrying(harness.Case):
    def test_each_interface_carries_audio_time_code_and_a_packet(self):
        media.captioned("in.mov", "50")
        with harness.sim("--clock", "auto", "--ports", 2):
            for name in media.INTERFACES[:2] if harness.QUICK else media.INTERFACES:
                with self.subTest(name):
                    result = harness.run_json("sdi-loopback", "--json", "--format", name,
                                              "--count", 1, "--timecode", "10:00:00:10", "in.mov")
                    self.assertEqual((result["passed"], result["format"], result["channels"]),
                                     (True, name, 2))
                    # VITC, LTC and the captions.
                    self.assertGreaterEqual(result["packets"], 3)

    def test_captions_that_the_rate_cannot_carry_are_reported(self):
        media.captioned("in.mov", "48")
        said = convert("--format", "2048x1080p48@3g-a", "--count", 1, "in.mov", f"sdi:{os.devnull}")
        self.assertIn("its captions are left out", said.stderr)

    def test_2160p50_hlg_with_16_channels_needs_no_option(self):
        samples = media.noise(1920, 16)
        media.clip("in.mov", 2, *HLG, size="3840x2160", codec="v210", tracks=[(16, samples)])
        captured, _ = relay("--count 2 out.mov", "in.mov")
        self.assertEqual(captured["format"], f"{UHD50}@12g")
        self.assertEqual(*media.hashes_of("out.mov", "in.mov"))
        self.assertTrue(media.sound("out.mov") == samples)
        self.assertEqual(colour("out.mov"), ("arib-std-b67", "bt2020", "bt2020nc"))

    def test_full_range_pq_is_signalled_and_not_scaled(self):
        area = 1920 * 1080
        media.raw_clip("in.mkv", planes((1019, area), (4, area)), "yuv422p10le", "1920x1080",
                       "-vf", "setparams=range=pc:color_trc=smpte2084:color_primaries=bt2020:"
                       "colorspace=bt2020nc", "-c:v", "ffv1", "-color_range", "pc")
        relay("--count 1 out.mkv", "--format 1080p50@3g-a in.mkv")
        self.assertEqual(*media.hashes_of("out.mkv", "in.mkv"))
        self.assertEqual(probe("out.mkv")["video"]["color_range"], "pc")
        self.assertEqual(colour("out.mkv"), ("smpte2084", "bt2020", "bt2020nc"))
        self.assertIn("cannot say that its picture is full range",
                      convert("--format", "1080p50@3g-a", "in.mkv", "out.mov").stderr)


class Choosing(harness.Case):
    def test_2160p50_takes_what_the_card_and_the_options_allow(self):
        media.clip("in.nut", 1, size="3840x2160")
        self.assertEqual(harness.run_json("sdi-convert", "--json", "in.nut", f"sdi:{os.devnull}")
                         ["format"], f"{UHD50}@12g")
        for card, options, name, reason in (
                ("--interfaces quad-3g-b", [], f"{UHD50}@quad-3g-b", "the card has no"),
                ("", ["--division", "square"], f"{UHD50}@quad-3g-a", "--streams, --division"),
                ("--card-version 1.0", [], "3840x2160p25:ycbcr422-10", "the card has no")):
            result = play(card, *options, "in.nut")
            self.assertIn(f"of {name}\n", result.stdout)
            self.assertIn(f"using {name}, because {reason}", result.stderr)

    def test_1080p50_stays_dual_link_unless_it_was_recorded_otherwise(self):
        media.clip("in.nut", 1, size="1920x1080")
        self.assertIn("of 1920x1080p50:ycbcr422-10\n", play("", "in.nut").stdout)
        relay("--count 1 a.nut", "--format 1080p50@3g-a in.nut")
        self.assertIn("of 1920x1080p50:ycbcr422-10@3g-a\n", play("", "a.nut").stdout)
        self.assertIn("of 1920x1080p50:ycbcr422-10\n", play("--interfaces 12g", "a.nut").stdout)

    def test_hdr_that_cannot_be_signalled_is_reported(self):
        said = convert("--transfer", "hlg", "pattern:black", f"sdi:{os.devnull}").stderr
        self.assertRegex(said, "must be told the colour.* is 3840x2160p30:ycbcr422-10@6g")


class Options(harness.Case):
    def test_fill_and_key_on_level_a(self):
        ffmpeg("-f", "lavfi", "-i", "color=black:1920x1080,format=rgba", "-frames", 1, "logo.png")
        relay("--streams 4 --count 1 key.yuv", "--format 1080p50@3g-a --key --streams 3-4 logo.png")
        self.assertEqual(media.words("key.yuv")[0], 940)

    def test_square_division_on_quad_3g(self):
        with harness.sim("--clock", "auto", "--ports", 2):
            harness.run("sdi-loopback", "--format", "2160p50@quad-3g-a", "--division", "square",
                        "--count", 1, "pattern:position")

    def test_quadrants_from_files_are_found_on_the_card(self):
        name = "3840x2160p50:ycbcr420-10@quad-3g-b"
        convert("--format", name, "--division", "square", "--count", 2, "pattern:bars", "q%d.u16")
        result = harness.run_json("sdi-sim", "--clock", "auto", "--input", "q%d.u16", "--",
                                  "sdi-analyze", "--json", "--division", "square", "--count", 2)
        self.assertEqual((result["format"], result["division"]), (name, "square"))

    def test_12g_is_recorded_as_2si_whatever_the_option(self):
        harness.run("sdi-sim", "--clock", "auto", "--input", "pattern:black", "--format", "2160p50",
                    "--", "sdi-capture", "--division", "square", "--count", 1, "a.sdi")
        convert("a.sdi", "a.yuv")

    def test_what_makes_no_sense_is_refused(self):
        with harness.sim("--clock", "auto"):
            for options, saying in (("--key", "11880 Mb/s"), ("--streams 2-5", "stream"),
                                    ("--streams 1-8", "needs 4 streams"),
                                    ("--division square", "no square division"),
                                    ("--id-place sav", "after the CRC only")):
                said = harness.run("sdi-play", "--format", "2160p50", "--count", 1,
                                   *options.split(), "pattern:black", status=2).stderr
                self.assertIn(saying, said.splitlines()[-1])
        said = convert("--format", "1080p50@3g-a", "--payload-id", "2=89c98001", "pattern:black",
                       f"sdi:{os.devnull}").stderr
        self.assertIn("ends with stream 1", said)

    def test_completion_knows_the_interfaces(self):
        script = harness.TOP / "tools/packaging/smpte-sdi.bash"
        for line, words in (("sdi-play --format 1920x1080p50:ycbcr422-10@3", "@3g-a @3g-b"),
                            ("sdi-ctl formats --interface 1", "1.5g 12g")):
            said = harness.run("bash", "-c", '. "$0"; COMP_WORDBREAKS=" :@=" COMP_LINE=$1; '
                               'COMP_POINT=${#1}; _smpte_sdi "${1%% *}"; echo "${COMPREPLY[@]}"',
                               script, line).stdout
            self.assertEqual(said.strip(), words)


harness.main()
