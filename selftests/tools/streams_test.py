# SPDX-License-Identifier: GPL-2.0-only
"""Files of words: as we write them, as others do, and cut or damaged."""

import gzip
import random
from pathlib import Path

import harness
from stream_files import FRAME, HD, LINE, Case, analyze, convert, places, scramble, words

# The EAV, number and CRCs of line 26 after a blank line, as a real capture has them.
LINE_26 = [0x3ff, 0x3ff, 0, 0, 0, 0, 0x274, 0x274, 0x268, 0x268, 0x200, 0x200,
           0x23a, 0x19e, 0x266, 0x2e8]


def pack(bits):
    return int("".join(map(str, reversed(bits))), 2).to_bytes((len(bits) + 7) // 8, "little")


class Written(Case):
    def test_each_kind_holds_the_known_words(self):
        for name in "a.u16", "a.hex", "a.bits":
            convert(name, "--lines", "26-27")
        convert("pairs.hex", "--lines", "26-27", "--hex-width", 20)
        clean = list(words("a.u16"))
        self.assertEqual(len(clean), 2 * LINE)
        self.assertEqual(clean[:16], LINE_26)
        self.assertEqual(Path("a.hex").read_text(), "".join(f"{w:03x}\n" for w in clean))
        self.assertEqual(Path("pairs.hex").read_text(),
                         "".join(f"{y << 10 | c:05x}\n" for c, y in zip(clean[::2], clean[1::2])))
        self.assertEqual(Path("a.bits").read_bytes(), pack(list(scramble(clean))))

    def test_each_kind_reads_back_by_its_content_and_from_a_pipe(self):
        convert("a.sdi", count=2)
        for kind in "sdi", "u16", "bits", "pcap", "pcapng":
            with self.subTest(kind):
                harness.run("sdi-convert", "a.sdi", f"{kind}:unnamed")
                self.assertEqual(self.assert_same("unnamed", "a.sdi")["frames"], 2)
                self.assert_same("-", "a.sdi", stdin=Path("unnamed").read_bytes())

    def test_excerpts_of_several_frames_are_only_partial(self):
        convert("a.hex", "--lines", "1-12", count=3)
        self.assertEqual(places(analyze("a.hex")), [("partial", 1, n, None) for n in range(3)])

    def test_frames_that_wrap_too_soon_are_not_excerpts(self):
        convert("a.u16", "--lines", "1-720", count=2)
        self.assertEqual(places(analyze("a.u16", status=1)),
                         [("frame-length", 1, 0, 721), ("partial", 1, 1, None)])

    def test_what_a_kind_cannot_hold_is_refused(self):
        for options, saying in [
            (["--format", "1080p30:rgb-10", "a.u16"], "put %d in the name"),
            (["a%d.sdi"], "take %d out"),
            (["--lines", "1-2", "a.sdi"], "whole frames"),
            (["--lines", "700-751", "a.hex"], "has 750 lines"),
            (["--lines", "9-3", "a.hex"], "range"),
            (["--hex-width", "20", "a.u16"], r"for \.hex"),
            (["--fault", "short-line", "a.sdi"], r"write \.u16"),
            (["--fault", "crc:frame=1", "a.u16"], "the last was 0"),
            (["--fault", "crc", "--lines", "20-23", "a.hex"], "nothing in --lines 20-23"),
            (["--fault", "short-line", "--lines", "43", "a.hex"], "nothing in --lines"),
            (["--fault", "crc:stream=2", "a.u16"], "stream 2"),
            (["--fault", "ecc", "--channels", "0", "a.u16"], "audio"),
            (["u16:/dev/full"], "No space"),
            (["pcap:/dev/full"], "No space"),
        ]:
            with self.subTest(options):
                self.refused("sdi-convert", "--format", HD, "--count", 1, "pattern:black",
                             *options, saying=saying)


class Variants(Case):
    def setUp(self):
        convert("clean.u16", "--lines", "9-12")
        self.clean = list(words("clean.u16"))

    def test_hex(self):
        def each(form):
            return "".join(form.format(w, i) for i, w in enumerate(self.clean))

        pairs = list(zip(self.clean[::2], self.clean[1::2]))
        for name, text in {
            "upper case": each("{:03X}\n"),
            "0x, unpadded": each("{:#x}\n"),
            "CRLF": each("{:03x}\r\n"),
            "CR": "// start\r" + each("{:03x}\r"),
            "comments": "/* a\n 3ff */\n# b\n-- c\n" + each("{:03x}// {}\n") + "// end",
            "blank lines": "\n\r\r\n" + each("  {:04x}\t\n\n"),
            "addresses": each("@{1:08X} {0:03x}\n"),
            "byte-order mark": "\ufeff" + each("{:03x}\n").rstrip(),
            "UTF-16": each("{:03x}\r\n").encode("utf-16"),
            "Verilog": each("10'h{:03x}, "),
            "reset": "xxx\n" * 500 + each("{:03x}\n"),
            "pairs": "".join(f"{y << 10 | c:06_X}\n" for c, y in pairs),
        }.items():
            with self.subTest(name):
                Path("v.hex").write_bytes(text if isinstance(text, bytes) else text.encode())
                self.assert_same("v.hex", "clean.u16")
        # A comparison does not guess at the order, but a conversion does.
        Path("v.hex").write_text("".join(f"{c << 10 | y:05x}\n" for c, y in pairs))
        self.assertIn("C in the upper", harness.run("sdi-convert", "v.hex", "v.u16").stderr)
        self.assert_same("v.u16", "clean.u16")

    def test_hex_that_is_not_names_its_line(self):
        for token, saying in ("3fg", "line 3: '3fg' is not"), ("400", "line 3: .* 10 bits"):
            Path("v.hex").write_text(f"3ff\n\n{token}\n")
            self.refused("sdi-analyze", "v.hex", saying=saying)

    def test_u16(self):
        def each(order, shift=0, flags=0):
            return b"".join((w << shift | flags).to_bytes(2, order) for w in self.clean)

        for name, data in {
            "big-endian": each("big"),
            "in the top bits": each("little", shift=6),
            "from an odd byte": b"\x02" + each("little"),
            "after a long reset": bytes(400000) + each("little"),
        }.items():
            with self.subTest(name):
                Path("v.u16").write_bytes(data)
                self.assert_same("v.u16", "clean.u16")

    def test_bits_from_any_bit_in_either_polarity(self):
        levels = list(scramble([0x200, 0x040] * 2 + self.clean))
        for start in range(10):
            with self.subTest(start):
                Path("v.bits").write_bytes(pack([b ^ start % 2 for b in levels[start:]]))
                self.assert_same("v.bits", "clean.u16")


class Cut(Case):
    def test_every_whole_frame_is_given(self):
        convert("all.u16", count=4)
        data = Path("all.u16").read_bytes()
        for start, end in (FRAME // 2 + 1, 3 * FRAME + 5000), (FRAME - 2, 3 * FRAME + 3):
            with self.subTest(start):
                Path("cut.u16").write_bytes(data[2 * start:2 * end])
                result = analyze("cut.u16")
                self.assertEqual((result["format"], result["frames"]), (HD, 2))
                self.assertEqual(result["warnings"], result["partial_frames"])
                harness.run("sdi-convert", "cut.u16", "whole.u16")
                self.assertTrue(Path("whole.u16").read_bytes() == data[2 * FRAME:6 * FRAME])

    def test_other_kinds_cut_off(self):
        for name in "a.sdi", "a.bits", "a.pcap":
            with self.subTest(name):
                convert(name, count=2)
                data = Path(name).read_bytes()
                Path(name).write_bytes(data[:len(data) * 3 // 4 + 1])
                # Words may end anywhere, but a record or a packet must be whole.
                damage = int(name != "a.bits")
                result = analyze(name, status=damage)
                self.assertEqual((result["frames"], result["file_damage"]), (1, damage))

    def test_what_is_left_out_or_made_up_is_told(self):
        for name, fault, count, out, saying in [
            ("a.pcap", "lost-words:word=2000", 1, "b.u16", "stream 1, frame 0, line 42"),
            ("a.u16", "short-line", 1, "b.sdi", "stream 1, frame 0, line 42"),
            ("a.sdi", "lost-frame:frame=1", 3, "b.u16", "lost before frame 1"),
        ]:
            convert(name, "--fault", fault, count=count)
            self.assertIn(saying, harness.run("sdi-convert", name, out, status=None).stderr)
        self.assertEqual(harness.run("sdi-analyze", "b.u16").stderr, "")
        Path("b.u16").write_bytes(Path("b.u16").read_bytes() + bytes(4 * LINE))
        self.assertIn("after its last frame", harness.run("sdi-analyze", "b.u16").stderr)

    def test_a_copy_keeps_errors_and_claims_no_count(self):
        convert("a.sdi", "--fault", "crc")
        self.assertIsNone(harness.run_json("sdi-convert", "--json", "a.sdi", "b.u16")["crc_errors"])
        decoded = harness.run_json("sdi-convert", "--json", "b.u16", "c.nut", status=1)
        self.assertEqual(decoded["crc_errors"], 1)

    def test_less_than_a_frame_can_be_checked_but_makes_no_whole_frame(self):
        convert("a.u16", "--lines", "100")
        self.assertEqual(analyze("a.u16")["streams"][0]["lines"], 1)
        self.refused("sdi-convert", "a.u16", "a.sdi", saying="no whole frame")

    def test_streams_that_start_apart_are_aligned(self):
        convert("s%d.u16", format="1080p60", count=4)
        data = [Path(f"s{n}.u16").read_bytes() for n in (1, 2)]
        frame = len(data[0]) // 2
        for n, start in (1, 0), (2, frame * 3 // 4):
            Path(f"c{n}.u16").write_bytes(data[n - 1][start:])
        result = analyze("c%d.u16")
        self.assertEqual((result["frames"], result["pictures"]), (1, 2))
        self.assertEqual([f["kind"] for f in result["findings"]], ["skew", "partial"])
        harness.run("sdi-convert", "c%d.u16", "w%d.u16")
        for n in 1, 2:
            self.assertTrue(Path(f"w{n}.u16").read_bytes() == data[n - 1][frame:])

        self.assertEqual([s["stream"] for s in analyze("s2.u16")["streams"]], [2])
        self.refused("sdi-convert", "s2.u16", "a.sdi", saying="lacks stream 1 ")
        Path("s2.u16").unlink()
        self.refused("sdi-analyze", "s%d.u16", saying="lacks stream 2 .* or name one alone")
        self.assertIn("without stream 2", harness.run("sdi-analyze", "s1.u16").stderr)


class Identified(Case):
    def test_with_no_payload_id_the_raster_and_the_sound_decide(self):
        for name, assumed in ("1280x720p60", "1280x720p60"), ("1920x1080psf25", "1920x1080i50"):
            convert("a.u16", "--id-place", "none", "--channels", 2, format=name)
            result = analyze("a.u16")
            self.assertEqual((result["format"], result["format_assumed"], result["findings"]),
                             (assumed + ":ycbcr422-10", True, []))
        self.assertFalse(analyze("a.u16", "--format", name)["format_assumed"])
        self.refused("sdi-analyze", "a.u16", "--format", HD, saying="5280 words")

    def test_what_is_not_sdi_is_told_so(self):
        noise = random.Random(1).randbytes(300000)
        for name, data, saying in [
            ("a.mov", noise, "not SDI"), ("a.u16", noise, "not SDI"), ("a.bits", noise, "not SDI"),
            ("a.hex", b"200\n" * 99, "not SDI"), ("a.sdi", noise, r"not a \.sdi"),
            ("a.pcap", noise, "not a packet capture"), ("b.u16", b"", "empty"),
            ("a.pcap.gz", gzip.compress(b"words"), "zcat"),
        ]:
            with self.subTest(name):
                Path(name).write_bytes(data)
                self.refused("sdi-analyze", name, saying=saying)
        self.refused("sdi-analyze", "none%d.u16", saying="no such file")
        self.refused("sdi-analyze", "a.u16", "--against", "pattern:bars", saying="sdi-convert")
        self.refused("sdi-analyze", ".", saying="directory")

    def test_lines_of_no_raster_are_measured(self):
        convert("a.u16", "--lines", "30")
        line = words("a.u16")
        Path("a.u16").write_bytes((line[:700] + line[702:]) * 3)
        self.refused("sdi-analyze", "a.u16", saying="3298 words, .* word 730 and 2560 active")

    def test_an_endless_input_is_told_so_too(self):
        for name in "/dev/zero", "u16:/dev/zero", "bits:/dev/zero", "hex:/dev/zero":
            self.refused("sdi-analyze", name, saying="not SDI|not a hexadecimal", timeout=60)


harness.main()
