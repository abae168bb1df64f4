# SPDX-License-Identifier: GPL-2.0-only
"""The streaming checker and generator from SystemVerilog, from Python and from cocotb."""

import os
import re
import unittest
from array import array
from pathlib import Path

import harness
from python_package import PACKAGE, needs_library

if not harness.SANITIZED:
    import sdi

BENCH = harness.BUILD / "verilog/core/Vcore_bench"
LINE_WORDS = 5280  # of 1080i50
LINE_CLOCKS = LINE_WORDS // 2
# An active word of line 25, which the CRC of line 26 covers.
UPSET_CLOCK = 24 * LINE_CLOCKS + 1000


class SystemVerilog(harness.Case):
    def test_a_clean_core_passes(self):
        for format in "1080i50", "1080p60@3g-a":
            self.assertRegex(harness.run(BENCH, f"+format={format}").stdout,
                             r"^PASS: \d+ clocks, 32 lines, 60 CRCs, 0 errors, 0 warnings")

    def test_an_injected_error_is_found_within_30_lines(self):
        said = harness.run(BENCH, f"+upset={UPSET_CLOCK}", "+lines=1000").stdout
        self.assertRegex(said, r"^crc error: frame 0, stream 1, line 26, word 13: the Y CRC .*\n"
                               r"FAIL: .* 1 errors")
        self.assertLess(int(re.search(r"(\d+) clocks", said)[1]), 28 * LINE_CLOCKS)

    def test_a_fault_of_the_generator_is_found(self):
        self.assertRegex(harness.run(BENCH, "+fault=short-line:line=9").stdout,
                         "^line-length error: frame 0, stream 1, line 9: the line is short")

    def test_a_refusal_ends_the_run_with_its_reason(self):
        for option, reason in ("+format=1080p17", "nearest"), ("+fault=typo", "no fault 'typo'"):
            said = harness.run("sh", "-c", 'ulimit -c 0; ! "$@"', "sh", BENCH, option).stdout
            self.assertRegex(said, f"sdi: .*{reason}")


@needs_library
class Python(harness.Case):
    def test_an_injected_error_is_found_within_30_lines(self):
        source = sdi.WireGenerator("1080i50", order="data-streams")
        sink = sdi.WireChecker("1080i50", order="data-streams")
        findings = sink.check([sdi.UNKNOWN_WORD] * 10)
        for clock in range(0, 30 * LINE_CLOCKS, 8):
            words = source.read(16)
            words[0] ^= clock == UPSET_CLOCK
            findings += sink.check(list(words))
            if findings:
                break
        self.assertEqual([(each.kind, each.stream, each.line, each.word) for each in findings],
                         [("crc", 1, 26, 13)])
        self.assertLess(clock, 28 * LINE_CLOCKS)
        self.assertEqual(sink.end(), [])
        self.assertEqual(sink.status, sdi.WireStatus(2 * clock + 26, 28, 54, 1, 0))

    def test_the_words_are_those_of_a_file(self):
        faults = "short-line:line=20,count=3", "long-line:line=22", "repeat-line:line=24", \
            "drop-line:line=26", "crc:stream=2,line=28"
        harness.run("sdi-convert", "--format", "1080p50@3g-b", "--count", 1, "--lines", "18-30",
                    *(f"--fault={fault}" for fault in faults), "pattern:bars", "out.u16")
        expected = array("H", Path("out.u16").read_bytes())
        source = sdi.WireGenerator("1080p50@3g-b", first_line=18)
        for fault in faults:
            source.add_fault(fault)
        self.assertEqual(source.read(len(expected)), expected)

    def test_a_later_cable_names_its_own_streams(self):
        options = {"format": "1080p50", "cable": 2}
        source, sink = sdi.WireGenerator(**options), sdi.WireChecker(**options)
        source.add_fault("trs:stream=2,line=3")
        self.assertEqual([(each.kind, each.stream) for each in sink.check(source.read(30000))],
                         [("trs", 2)])

    def test_refusals(self):
        sink = sdi.WireChecker("720p50")
        self.assertEqual(sink.check([]), [])
        self.assertRaisesRegex(TypeError, "10 bits", sink.check, b"\xff\x03")
        self.assertRaises(OverflowError, sink.check, [-1])
        self.assertEqual([each.kind for each in sink.end()], ["signal"])
        self.assertRaisesRegex(sdi.Error, "has ended", sink.check, [0])
        self.assertRaisesRegex(sdi.Error, "no cable 2", sdi.WireChecker, "720p50", cable=2)
        self.assertRaisesRegex(ValueError, "data-streams", sdi.WireChecker, "720p50", order="yc")
        self.assertRaisesRegex(ValueError, "checkfield", sdi.WireGenerator, "720p50", "typo")

    @unittest.skipUnless(os.environ.get("SDI_TEST_COCOTB"), "SDI_TEST_COCOTB is not set")
    def test_cocotb(self):
        programs = Path(os.environ["SDI_TEST_COCOTB"], "bin")
        said = harness.run(programs / "python3", "-B", PACKAGE / "examples/verilog/core_cocotb.py",
                           env={**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"}).stdout
        self.assertIn("TESTS=2 PASS=2", said)


harness.main()
