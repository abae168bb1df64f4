# SPDX-License-Identifier: GPL-2.0-only
"""The commands read the recordings of version 0.1.0, as selftests/stored/README.md gives them."""

import lzma
from array import array
from pathlib import Path

import harness

FORMAT = "1280x720p60:ycbcr422-10"
LINE_WORDS = 3300
# Of the 3300 words of a line, the last 2560 are active. Lines 26 to 745 have the picture.
ACTIVE = LINE_WORDS - 2560
FLAG = [0x000, 0x3ff, 0x3ff]


def picture_row(number, lower):
    halves = [[base + 64 * lower + right + number for base in (301, 101, 501, 101)] * 320
              for right in (0, 16)]
    return array("H", halves[0] + halves[1])


def packets(line, channel):
    """Each packet in one channel of a line, 0 for C or 1 for Y, as (DID, SDID, user words)."""
    words = line[channel::2].tolist()
    starts = [at + 3 for at, word in enumerate(words) if not word and words[at:at + 3] == FLAG]
    return [(words[at] & 0xff, words[at + 1] & 0xff, words[at + 3:at + 3 + (words[at + 2] & 0xff)])
            for at in starts]


def audio_sample(words):
    """The 24 bits of one channel in an audio data packet of ST 299-1."""
    return (words[0] >> 4 & 0xf | (words[1] & 0xff) << 4 | (words[2] & 0xff) << 12 |
            (words[3] & 0xf) << 20)


def time_code(words):
    """The digits HHMMSSFF in a packet of ST 12-2. Above 30 Hz, FF counts pairs of pictures."""
    masks = [0xf, 0x3, 0xf, 0x7, 0xf, 0x7, 0xf, 0x3]
    return "".join(str(word >> 4 & mask) for word, mask in zip(words[::2], masks))[::-1]


class Stored(harness.Case):
    def unpack(self, name):
        packed = harness.TOP / f"selftests/stored/{name}.xz"
        Path(name).write_bytes(lzma.decompress(packed.read_bytes()))
        return name

    def check_words(self, path):
        words = array("H", Path(path).read_bytes())
        lines = [words[at:at + LINE_WORDS] for at in range(0, len(words), LINE_WORDS)]
        self.assertEqual(len(lines), 2 * 750)
        for number in 0, 1:
            frame = lines[750 * number:750 * (number + 1)]
            rows = [picture_row(number, False)] * 360 + [picture_row(number, True)] * 360
            self.assertTrue([line[ACTIVE:] for line in frame[25:745]] == rows)
            self.assertEqual(packets(frame[11][ACTIVE:], 1),
                             [(0x52, 0x07, [0x200, 0x2ff, 0x25a, (0x200, 0x101)[number]])])
            codes = [data for line in frame[:25] for did, _, data in packets(line, 1)
                     if did == 0x60]
            self.assertEqual({time_code(data) for data in codes}, {"10203020"})
        audio = [(audio_sample(data[2:6]), audio_sample(data[6:10])) for line in lines
                 for did, _, data in packets(line[:ACTIVE], 0) if did == 0xe7]
        wanted = [0x123456 + 0x10101 * (index % 3) for index in range(1600)]
        self.assertTrue(audio == [(sample, -sample & 0xffffff) for sample in wanted])

    def convert(self, source, target):
        result = harness.run_json("sdi-convert", "--json", source, target)
        self.assertEqual((result["format"], result["pictures"]), (FORMAT, 2))
        return target

    def test_both_convert_to_the_signal_that_was_recorded(self):
        self.check_words(self.convert(self.unpack("0.1.0.sdi"), "sdi.u16"))
        self.convert(self.unpack("0.1.0.nut"), "nut.u16")
        harness.run("cmp", "sdi.u16", "nut.u16")

    def test_both_play(self):
        for name in "0.1.0.sdi", "0.1.0.nut":
            with self.subTest(name):
                harness.run("sdi-sim", "--clock", "auto", "--ports", 2, "--", "sh", "-c",
                            f"sdi-capture --count 2 {name}.u16 & sdi-play {self.unpack(name)} "
                            "|| { kill $!; exit 9; }; wait $!")
                self.check_words(f"{name}.u16")

    def test_the_analyser_finds_no_fault(self):
        result = harness.run_json("sdi-analyze", "--json", self.unpack("0.1.0.sdi"))
        wanted = {"format": FORMAT, "frames": 2, "partial_frames": 0, "errors": 0, "warnings": 0}
        self.assertEqual({key: result[key] for key in wanted}, wanted)


harness.main()
