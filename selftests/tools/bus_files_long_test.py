# SPDX-License-Identifier: GPL-2.0-only
"""What a transceiver or a logic analyser gives: wide and scrambled .hex, .csv, and excerpts."""

import random
from pathlib import Path

import harness
from stream_files import HD, LINE, Case, analyze, convert, places, scramble, words

HEADER = "Sample in Buffer,Sample in Window,TRIGGER,"
RADICES = "Radix - UNSIGNED,UNSIGNED,UNSIGNED,"


def plain_bits(values):
    return [value >> bit & 1 for value in values for bit in range(10)]


def bus(bits, width):
    """Each value in binary. The first bit is the lowest, and the last value may be short."""
    text = "".join(map(str, bits))
    return [text[at:at + width][::-1] for at in range(0, len(text), width)]


def hex_text(bits, width):
    return "".join(f"{int(value, 2):0{(len(value) + 3) // 4}x}\n" for value in bus(bits, width))


def export(name, columns, radices, rows, window=1 << 20):
    lines = [HEADER + columns] + ([RADICES + radices] if radices else [])
    lines += [f"{n},{n % window},{int(n == 5)},{row}" for n, row in enumerate(rows)]
    Path(name).write_text("\r\n".join(lines) + "\r\n")


class Excerpt(Case):
    made = b""

    def setUp(self):
        if not Excerpt.made:
            # Three lines are not a whole number of 80-bit values.
            convert("clean.u16", "--lines", "9-11")
            Excerpt.made = Path("clean.u16").read_bytes()
        Path("clean.u16").write_bytes(Excerpt.made)
        self.clean = list(words("clean.u16"))
        self.pairs = list(zip(self.clean[::2], self.clean[1::2]))

    def assert_reads(self, name, *options, wanted=None):
        run = harness.run("sdi-convert", *options, name, "read.u16")
        self.assertEqual(list(words("read.u16")), wanted or self.clean)
        return run.stderr


class Hex(Excerpt):
    def test_each_width_is_written_and_read_plain_and_scrambled(self):
        for flag, code in ([], plain_bits), (["--scrambled"], scramble):
            bits = list(code(self.clean))
            for width in (80,) if harness.QUICK else (10, 20, 40, 80):
                with self.subTest(flag=flag, width=width):
                    harness.run("sdi-convert", "--hex-width", width, *flag, "clean.u16", "hex:a")
                    self.assertTrue(Path("a").read_text() == hex_text(bits, width))
                    self.assertEqual("scrambled" in self.assert_reads("a"), bool(flag))

    def test_levels_may_start_at_any_bit_in_either_polarity(self):
        levels = list(scramble([0x200, 0x040] * 5 + self.clean + [0x3ff] * 2))
        for start, width in (1, 10), (13, 20), (38, 40), (67, 80):
            bits = [b ^ start % 2 for b in levels[start:]]
            Path("a.hex").write_text("x\n" * 9 + hex_text(bits[:len(bits) // 10 * 10], width))
            self.assert_same("a.hex", "clean.u16")

    def test_words_may_start_anywhere_in_a_value(self):
        for lead, width in (1, 20), (3, 40), (5, 80):
            given = [0x040] * lead + self.clean
            Path("a.hex").write_text(hex_text(plain_bits(given), width))
            self.assert_reads("a.hex", wanted=given)

    def test_a_long_reset_keeps_its_time(self):
        convert("s%d.hex", "--lines", "9-11", "--hex-width", 80, format="1080p60")
        for name, more in ("s1.hex", 0), ("s2.hex", 5):
            Path(name).write_text("0\n" * (98300 + more) + Path(name).read_text())
        skew, = (f for f in analyze("s%d.hex")["findings"] if f["kind"] == "skew")
        self.assertIn("40 words behind", skew["message"])

    def test_scrambled_12g_has_its_sync_bits(self):
        uhd = {"format": "2160p60@12g", "source": "pattern:black"}
        convert("a.hex", "--lines", "9-11", "--hex-width", 80, "--scrambled", **uhd)
        harness.run("sdi-convert", "a.hex", "a.bits")
        self.assertEqual(places(analyze("a.bits")), [("partial", 1, 0, None)])
        value = int("".join(reversed(Path("a.hex").read_text().split())), 16)
        self.assertTrue(value == int.from_bytes(Path("a.bits").read_bytes(), "little"))

    def test_damage_names_its_line(self):
        for bits, line, saying in [(plain_bits(self.clean), "1" * 11, "does not fit the 40 bits"),
                                   (list(scramble(self.clean)), "x" * 10, "levels are unknown")]:
            lines = hex_text(bits, 40).split()
            Path("a.hex").write_text("\n".join(lines[:999] + [line] + lines[1000:]) + "\n")
            self.assertRegex(harness.run("sdi-analyze", "a.hex", status=1).stderr,
                             "line 1000: .*" + saying)

    def test_refusals(self):
        for options, saying in [(["--hex-width", 30, "a.hex"], "10, 20, 40 or 80"),
                                (["--scrambled", "a.u16"], r"--scrambled is for \.hex"),
                                (["--scrambled", "--fault", "lost-words:line=10", "a.hex"],
                                 r"scrambled \.hex file cannot hold"),
                                (["a.csv"], "must end in")]:
            self.refused("sdi-convert", "--format", HD, "pattern:black", *options, saying=saying)


class Csv(Excerpt):
    def test_columns_by_name_in_each_radix(self):
        def signed(word):
            return word - 1024 * (word > 511)

        for radix, form in [("HEX", "{:03x}".format), ("BINARY", "{:010b}".format),
                            ("OCTAL", "{:04o}".format), ("UNSIGNED", str), ("SIGNED", signed)]:
            with self.subTest(radix):
                export("a.csv", "top/state[7:0],top/rx/y[9:0],top/rx/xc[9:0],top/rx/c[9:0]",
                       f"ASCII,{radix},HEX,HEX",
                       (f'{"," if c % 2 else chr(34)}'.join('""') + f",{form(y)},0,{c:03x}"
                        for c, y in self.pairs))
                result = analyze("a.csv", "--column", "c,rx/y[9:0]", "--against", "clean.u16")
                self.assertEqual(result["compared_words"], len(self.clean))
        self.assert_same("-", "clean.u16", "--column", "top/rx/c,y",
                         stdin=Path("a.csv").read_bytes())
        self.assert_reads("a.csv", "--column", "y,c",
                          wanted=[word for c, y in self.pairs for word in (y, c)])

    def test_part_of_a_probe_with_a_clock_enable(self):
        noise = random.Random(1)
        rows = [f"{int(value, 2) << 8 | 0xa5 | 1 << 63},{enable << 1 | 1:x}"
                for real in bus(scramble(self.clean), 40)
                for value, enable in ((f"{noise.getrandbits(40):b}", 0), (real, 1))]
        export("a.csv", "gt/rxdata[63:0],flags[3:0]", "UNSIGNED,HEX", rows)
        self.assert_reads("a.csv", "--column", "rxdata[47:8]", "--valid", "flags[1]")

    def test_the_only_bus_needs_no_name_and_only_the_first_window_is_read(self):
        export("a.csv", "data[19:0],lock", None, (f"{y << 10 | c:05x},1" for c, y in self.pairs),
               window=LINE)
        said = self.assert_reads("a.csv", wanted=self.clean[:2 * LINE])
        for remark in "column data[19:0]", "no row of radices", "first capture window":
            self.assertIn(remark, said)

    def test_damage_names_its_line(self):
        export("good.csv", "d[9:0]", "HEX", (f"{word:03x}" for word in self.clean))
        lines = Path("good.csv").read_text().split("\n")
        for row, saying in [(["997,997,0,400"], "radix and width"), (["997,997"], "each column"),
                            (["997,997,0,3g0"], "radix and width"), ([], "does not follow")]:
            Path("a.csv").write_text("\n".join(lines[:999] + row + lines[1000:]))
            self.assertRegex(harness.run("sdi-analyze", "a.csv", status=1).stderr,
                             "line 1000: .*" + saying)

    def test_a_cut_in_the_last_field_is_reported(self):
        export("good.csv", "d[9:0]", "HEX", (f"{word:03x}" for word in self.clean))
        text = Path("good.csv").read_text().rstrip()
        Path("a.csv").write_text(text)
        self.assert_reads("a.csv")
        for lost in 1, 3:
            Path("a.csv").write_text(text[:-lost])
            run = harness.run("sdi-convert", "a.csv", "read.u16", status=1)
            self.assertIn(f"line {len(self.clean) + 2}: the row is cut off", run.stderr)
            self.assertEqual(list(words("read.u16")), self.clean[:-1])

    def test_refusals(self):
        export("a.csv", "a/d[9:0],b/d[9:0],name[19:0],wide[255:0],w[15:0]", "HEX,HEX,ASCII,HEX,HEX",
               ['0,0,"",0,0'])
        for options, saying in [
            ([], r"--column.* a/d\[9:0\], b/d\[9:0\], name"),
            (["--column", "e"], r"no column 'e'.* a/d"),
            (["--column", "w[19:0]"], "no column"),
            (["--column", "d"], r"several columns 'd'; name one of: a/d\[9:0\], b/d\[9:0\]$"),
            (["--column", "w"], "16 bits, not 10"),
            (["--column", "name"], "radix 'ASCII'"),
            (["--column", "wide[9:0]"], "more than 128 bits"),
            (["--column", "a/d", "--valid", "w"], "one bit"),
            (["--column", "a/d"], "no EAV"),
        ]:
            with self.subTest(options):
                self.refused("sdi-analyze", "a.csv", *options, saying=saying)
        self.refused("sdi-analyze", "clean.u16", "--column", "d", saying="is not one")
        Path("b.csv").write_text("time,value\n0,1\n")
        self.refused("sdi-analyze", "b.csv", saying="not an export of Vivado")


class Copies(Excerpt):
    def test_an_excerpt_goes_through_every_kind(self):
        convert("first.u16", "--lines", "9-11", count=2)
        names = "first.u16", "a.hex", "a.bits", "a.pcap", "a.pcapng", "last.u16"
        for source, target in zip(names, names[1:]):
            self.assertIn("excerpt", harness.run("sdi-convert", source, target).stderr)
        self.assertEqual(len(words("last.u16")), 6 * LINE)
        self.assertTrue(words("last.u16") == words("first.u16"))

    def test_it_may_start_and_end_inside_a_line(self):
        Path("cut.u16").write_bytes(words("clean.u16")[1001:-502])
        harness.run("sdi-convert", "--hex-width", 80, "cut.u16", "cut.hex")
        self.assert_reads("cut.hex", wanted=self.clean[1001:-502])
        self.assert_reads("cut.hex", "--lines", 10, wanted=self.clean[LINE:2 * LINE])

    def test_one_cable_of_a_set_is_copied_alone(self):
        convert("s%d.u16", "--lines", "9-11", format="1080p60")
        self.assert_reads("s2.u16", wanted=list(words("s2.u16")))
        harness.run("sdi-convert", "s%d.u16", "t%d.hex")
        self.assert_same("t%d.hex", "s%d.u16")

    def test_it_cannot_be_changed(self):
        for options in ["--channels", 2, "a.u16"], ["a.nut"]:
            self.refused("sdi-convert", "clean.u16", *options, saying="no whole frame")


if __name__ == "__main__":
    harness.main()
