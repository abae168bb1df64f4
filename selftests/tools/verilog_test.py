# SPDX-License-Identifier: GPL-2.0-only
"""The example Verilog receiver, under Verilator, on vectors from sdi-convert."""

import harness

BENCH = harness.BUILD / "verilog/Vbench"


class Receiver(harness.Case):
    def simulate(self, format, *options):
        harness.run("sdi-convert", "--format", format, *options, "pattern:noise", "in.hex")
        return harness.run(BENCH, "+vectors=in.hex").stdout

    def broken(self, fault):
        said = self.simulate("1080i50", "--count", 1, "--lines", "15-30", "--fault", fault)
        self.assertIn("FAIL", said)
        return said.splitlines()[0]

    def test_two_clean_frames_pass(self):
        self.assertIn("PASS: 1499 lines checked", self.simulate("720p60", "--count", 2))

    def test_a_short_clean_vector_passes_across_the_fields(self):
        self.assertIn("PASS: 40 lines checked",
                      self.simulate("1080i50", "--count", 1, "--lines", "550-590"))

    def test_a_wrong_bit_is_caught_by_the_next_crc(self):
        self.assertRegex(self.broken("bit:line=25,word=2000"), "^crc error: line 26,")

    def test_a_wrong_line_number_is_caught(self):
        self.assertRegex(self.broken("line-number:line=25"), "^line-number error")

    def test_a_wrong_timing_reference_is_caught(self):
        self.assertRegex(self.broken("trs:line=25"), "^trs error")


harness.main()
