# SPDX-License-Identifier: GPL-2.0-only
"""Files that hold the cables of 3G, 6G and 12G, and what the analyser says of them."""

from pathlib import Path

import harness
from stream_files import Case, analyze, convert, words

LEVEL_B = "1920x1080p60:ycbcr422-10@3g-b"
UHD = "3840x2160p60:ycbcr422-10@12g"
DUAL = "3840x2160p30:ycbcr422-10@dual-3g"
QUAD = "3840x2160p60:ycbcr422-10@quad-3g-a"
LINE = 4 * 4400  # words of 12G
FEW = ("--lines", "1-44")


def places(result):
    return [(f["kind"], f["cable"], f["data_streams"], f["line"], f["cable_word"])
            for f in result["findings"] if f["kind"] != "partial"]


class Files(Case):
    def test_each_kind_holds_a_cable(self):
        for name in LEVEL_B, UHD:
            convert("a.u16", *FEW, format=name, count=2)
            for other in ("a.bits",), ("a.hex", "--hex-width", 20):
                convert(*other, *FEW, format=name, count=2)
                self.assertEqual(self.assert_same(other[0], "a.u16")["format"], name)
        self.assertEqual(list(words("a.u16")[:32]), [0x3ff] * 8 + [0] * 16 + [0x2d8] * 8)

    def test_sync_bits_are_accepted_from_any_word_in_any_layout(self):
        convert("a.u16", *FEW, format=UHD)
        synced = words("a.u16")
        for i, word in enumerate(synced):
            if word in (0, 0x3ff) and i % LINE not in (7, 8, 9, 2215, 2216, 2217):
                synced[i] ^= 2
        del synced[:3]
        Path("b.hex").write_text("".join(f"{word:03x}\n" for word in synced))
        synced.byteswap()
        Path("b.u16").write_bytes(synced.tobytes()[1:])
        for name in "b.hex", "b.u16":
            result = analyze(name, "--against", "a.u16")
            self.assertEqual((places(result), result["differing_words"]), ([], 0))

    def test_a_flow_for_each_cable_and_crossed_cables(self):
        convert("c%d.pcap", *FEW, "--fault", "link-order:cable=1", format=DUAL)
        self.assertEqual(sorted(path.name for path in Path().iterdir()), ["c1.pcap", "c2.pcap"])
        self.assertEqual(places(analyze("c%d.pcap", status=1)),
                         [("link-order", 1, [1], 10, 35), ("link-order", 1, [3], 10, 34)])
        self.assertEqual([s["stream"] for s in analyze("c1.pcap")["streams"]], [3, 4])
        Path("c2.pcap").unlink()
        self.refused("sdi-analyze", "c%d.pcap", saying="lacks cable 2 ")
        self.refused("sdi-convert", "--format", UHD, "--count", 1, "pattern:bars", "a.pcap",
                     saying="use @quad-3g-a")

    def test_four_quadrants_are_one_picture(self):
        convert("q%d.u16", *FEW, "--division", "square", format=QUAD)
        result = analyze("q%d.u16")
        self.assertEqual((result["format"], places(result)), (QUAD, []))


class Findings(Case):
    def test_each_names_its_place_on_the_cable(self):
        for name, fault, status, place in [
            ("a.u16", "crc:data-stream=3", 1, ("crc", 1, [3], 42, 53)),
            ("a.u16", "short-line:count=1", 1, ("line-length", 1, list(range(1, 9)), 42, None)),
            ("a.u16", "alignment:data-stream=8,count=1", 1, ("alignment", 1, [8], 1, 0)),
            ("a.u16", "alignment:data-stream=1", 1, ("alignment", 1, [1], 1, 7)),
            ("a.bits", "sync-bits:data-stream=6", 0, ("sync-bits", 1, [6], 42, 18)),
            ("a.bits", "long-line:count=3", 1, ("line-length", 1, list(range(1, 9)), 42, None)),
        ]:
            with self.subTest(fault):
                convert(name, *FEW, "--fault", fault, format=UHD)
                self.assertEqual(places(analyze(name, status=status)), [place])

    def test_text_page_dump_and_reference(self):
        convert("good.u16", *FEW, format=UHD)
        convert("bad.u16", *FEW, "--fault", "bit:data-stream=5,line=44,word=1001", format=UHD)
        text = harness.run("sdi-analyze", "bad.u16", "--against", "good.u16", "--report", "a.html",
                           "--dump", "cable=1,line=10", status=1).stdout
        place = ("cable 1, data stream 5 (stream 3), frame 0, line 44, "
                 "Y word 1001 (word 4006 of the cable)")
        self.assertIn(place, text)
        self.assertIn(place, Path("a.html").read_text())
        self.assertIn(" word  DS8 DS4 DS6 DS2 DS7 DS3 DS5 DS1\n"
                      "    0  3FF 3FF 3FF 3FF 3FF 3FF 3FF 3FF  EAV\n", text)

    def test_on_a_card(self):
        both = f"--format {LEVEL_B} --count 4"
        result = harness.run_json(
            "sdi-sim", "--clock", "auto", "--ports", 2, "--", "sh", "-c",
            f"sdi-play {both} --fault crc:data-stream=4,frame=1 pattern:bars >/dev/null & "
            f"sdi-analyze --json {both}; status=$?; wait; exit $status", status=1)
        self.assertEqual(places(result), [("crc", 1, [4], 42, 24)])


if __name__ == "__main__":
    harness.main()
