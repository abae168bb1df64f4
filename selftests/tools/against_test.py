# SPDX-License-Identifier: GPL-2.0-only
"""sdi-analyze --against: what it must not pass, what it lists, and what --ignore leaves out."""

from pathlib import Path

import harness
from stream_files import FRAME, LINE, Case, analyze, convert, words

SAV = LINE - 2560 - 8


def differences(result):
    return [f for f in result["findings"] if f["kind"] == "difference"]


def spoil(source, name, places):
    """Change the words at (frame, line, word) of a file that starts with line 1."""
    data = words(source)
    for frame, line, word in places:
        data[frame * FRAME + (line - 1) * LINE + word] ^= 0x010
    Path(name).write_bytes(data)


class Against(Case):
    def setUp(self):
        convert("good.u16", "--lines", "24-27")
        self.good = words("good.u16")

    def test_swapped_y_and_c_fail_unless_both_files_have_them(self):
        pairs = list(zip(self.good[::2], self.good[1::2]))
        Path("swapped.hex").write_text("".join(f"{c << 10 | y:05x}\n" for c, y in pairs))
        Path("swapped.csv").write_text("Sample in Buffer,d[19:0]\n" + "".join(
            f"{n},{c << 10 | y:05x}\n" for n, (c, y) in enumerate(pairs)))
        harness.run("sdi-convert", "--hex-width", 20, "good.u16", "good.hex")
        for one, other in [("swapped.hex", "good.hex"), ("swapped.hex", "good.u16"),
                           ("good.u16", "swapped.hex"), ("swapped.csv", "good.hex")]:
            with self.subTest(one=one, other=other):
                result = analyze(one, "--against", other, status=1)
                self.assertEqual(result["differing_words"], sum(2 * (c != y) for c, y in pairs))
        self.assert_same("swapped.csv", "swapped.hex")

    def test_a_missing_scrambler_fails(self):
        harness.run("sdi-convert", "good.u16", "plain.hex")
        harness.run("sdi-convert", "--scrambled", "good.u16", "scrambled.hex")
        for one, other in ("plain.hex", "scrambled.hex"), ("scrambled.hex", "plain.hex"):
            found, = differences(analyze(one, "--against", other, status=1))
            self.assertIn("is scrambled and the", found["message"])
        for other in "scrambled.hex", "good.u16":
            self.assert_same("scrambled.hex", other)

    def test_every_difference_is_listed_up_to_the_limit(self):
        # The file starts with line 24, so these are on lines 25 and 27.
        spoil("good.u16", "bad.u16", [(0, 2, 13), (0, 2, 100), (0, 2, 1000)] +
              [(0, 4, word) for word in range(1000, 2200)])
        result = analyze("bad.u16", "--against", "good.u16", status=1)
        found = differences(result)
        self.assertEqual([(f["line"], f["word"]) for f in found],
                         [(25, 13), (25, 100), (25, 1000)] + [(27, w) for w in range(1000, 1997)])
        self.assertEqual([f["message"].split(" differs")[0] for f in found[:4]],
                         ["a word of the CRC", "a word of the HANC", "a word of the VANC",
                          "Cb of pixel x=130 y=1 in picture 0"])
        self.assertEqual(found[-1]["expected"], f"{self.good[3 * LINE + 1996]:03X}")
        self.assertEqual((result["differing_words"], result["findings_omitted"],
                          result["compared_words"]), (1203, 203, 4 * LINE))
        for options, count in ([], 20), (["--all"], 1203):
            text = harness.run("sdi-analyze", *options, "bad.u16", "--against", "good.u16",
                               status=1).stdout
            # The summary shows the first once more.
            self.assertEqual(text.count("differs from the reference"), count + 1)

    def test_each_part_can_be_ignored_and_nothing_else_is(self):
        parts = {
            "start-crc": [(0, 1, 12), (0, 1, 15)],
            "hanc": [(0, 30, 16), (1, 9, SAV - 1)],
            "vanc": [(0, 25, SAV + 8), (0, 26, 12), (0, 746, LINE - 1), (1, 1, 13)],
        }
        others = [(0, 1, 11), (0, 26, SAV + 8), (0, 27, 15), (0, 30, SAV), (0, 746, 12),
                  (1, 5, SAV + 7)]
        everything = set(others).union(*parts.values())
        convert("whole.u16", count=2, source="pattern:black")
        spoil("whole.u16", "bad.u16", everything)
        # Line 1's CRC covers the last line, which is VANC.
        ignored = dict(parts, vanc=parts["vanc"] + parts["start-crc"])
        ignored["hanc,START-CRC"] = parts["hanc"] + parts["start-crc"]
        for name, places in ignored.items():
            with self.subTest(name):
                result = analyze("whole.u16", "--against", "bad.u16", "--ignore", name, status=1)
                self.assertEqual({(f["frame"], f["line"], f["word"]) for f in differences(result)},
                                 everything - set(places))
                self.assertEqual(result["ignored_words"], len(places))

    def test_an_excerpt_has_its_start_up_crc_on_its_first_line(self):
        spoil("good.u16", "bad.u16", [(0, 1, 14)])
        self.assertEqual(analyze("bad.u16", "--against", "good.u16", status=1)["errors"], 1)
        self.assert_same("bad.u16", "good.u16", "--ignore", "start-crc")
        self.refused("sdi-analyze", "bad.u16", "--ignore", "hanc", saying="--against")
        self.refused("sdi-analyze", "bad.u16", "--against", "good.u16", "--ignore", "hanc,",
                     saying="start-crc, hanc and vanc")

    def test_words_that_are_not_compared_are_told(self):
        Path("late.u16").write_bytes(self.good[LINE:])
        convert("holes.hex", "--lines", "24-27", "--fault", "lost-words:line=26,word=900,count=4")
        for one, other, place, lacking in [("late.u16", "good.u16", (25, 0), LINE),
                                           ("good.u16", "holes.hex", (26, 900), 4)]:
            result = analyze(one, "--against", other)
            found, = differences(result)
            self.assertEqual((found["severity"], found["line"], found["word"]), ("warning", *place))
            self.assertEqual(result["compared_words"], 4 * LINE - lacking)


if __name__ == "__main__":
    harness.main()
