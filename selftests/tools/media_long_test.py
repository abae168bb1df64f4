# SPDX-License-Identifier: GPL-2.0-only
"""Every format through the four media commands, and the demonstrations on real pictures."""

import concurrent.futures
import os

import harness
import media

UHD = "3840x2160p30:ycbcr422-10"


def through_every_command(name):
    """The file made with no card must be the one that crosses the card, and that is looped."""
    folder = name.replace(":", "-")
    os.mkdir(folder)
    harness.run("sdi-sim", "--clock", "auto", "--ports", 2, "--", "sh", "-ec",
                f"sdi-convert --format {name} --count 1 --channels 2 pattern:noise in.nut; "
                "sdi-capture --count 1 - >out.nut & sdi-play in.nut; wait $!; "
                "sdi-convert in.nut sdi:- | sdi-convert sdi:- - | cmp - out.nut; "
                "sdi-loopback --count 1 out.nut; rm *.nut", cwd=folder)


def sample_formats():
    """Every format in a long run; else one for each interface and each count of 1.5G links."""
    chosen = {}
    for row in harness.run_json("sdi-ctl", "formats", "--json")["formats"]:
        kind = row["interface"], row["streams"] if row["interface"] == "1.5g" else 0
        chosen[row["name"] if harness.LONG else kind] = row["name"]
    return list(chosen.values())


class Formats(harness.Case):
    def test_every_kind_of_format(self):
        names = sample_formats()
        self.assertGreaterEqual(len(names), 617 if harness.LONG else 11)
        self.assertEqual(len({name.partition("@")[2] for name in names}), 8)
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            for name, job in [(name, pool.submit(through_every_command, name)) for name in names]:
                with self.subTest(name):
                    job.result()

    def test_each_interface_as_ffmpeg_judges_its_recording(self):
        for name in media.INTERFACES if harness.LONG else media.INTERFACES[:1]:
            with self.subTest(name):
                rate = name.split("p")[1].split(":")[0]
                media.captioned("in.mov",
                                f"{round(float(rate))}000/1001" if "." in rate else rate)
                harness.run("sdi-convert", "--format", name, "--count", 2, "in.mov", "in.nut")
                captured, played = media.relay("--count 2 out.mov", "in.nut")
                self.assertEqual((played["format"], captured["format"]), (name, name))
                self.assertEqual(*media.hashes_of("out.mov", "in.nut"))
                audio = media.sound("out.mov")
                self.assertGreaterEqual(len(audio), 1600 * 6)
                self.assertTrue(media.noise(4800, 2).startswith(audio))
                packets = media.ffmpeg("-i", "out.mov", "-map", "0:s", "-c", "copy",
                                       "-f", "data", "-")
                self.assertIn(bytes.fromhex("c1c2"), packets)
                self.assertEqual(media.probe("out.mov")["video"]["tags"]["timecode"], "10:00:00:10")

    def test_six_uhd_pictures(self):
        harness.run("sdi-convert", "--count", 6, "pattern:noise", "in.nut")
        media.relay(f"--format {UHD} --count 6 out.nut", f"--format {UHD} in.nut")
        harness.run("cmp", "in.nut", "out.nut")


class Demo(harness.Case):
    def demo(self, source, name, pictures, in_guest=harness.LONG):
        for where, picture in [("host", "demo.png"), ("guest", "demo-vm.png")][:1 + in_guest]:
            (harness.BUILD / picture).unlink(missing_ok=True)
            said = harness.run("tools/demo/demo", where, harness.BUILD, cwd=harness.TOP,
                               env={"IN": str(source), "FORMAT": name, "COUNT": "3"},
                               timeout=900).stdout
            self.assertRegex(said, f"PASS: {pictures} pictures? of {name} came back with no sample")
            self.assertIn(" 0 CRC errors", said)
            self.assertEqual(media.probe(harness.BUILD / picture)["video"]["width"], 3840)
        if in_guest:
            harness.run("cmp", harness.BUILD / "demo.png", harness.BUILD / "demo-vm.png")

    def test_y4m(self):
        self.demo(harness.data("cosmos1650_yuv444_10bpc_p3pq.y4m"), UHD, 1, in_guest=True)

    def test_dpx(self):
        self.demo(harness.data("10bit.dpx"), "3840x2160p30:rgb-12", 3)

    def test_prores(self):
        media.clip("in.mov", 3, rate="30", codec="prores", tracks=[(2, media.noise(4800, 2))])
        self.demo(self.scratch / "in.mov", UHD, 3)


harness.main()
