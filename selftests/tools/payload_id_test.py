# SPDX-License-Identifier: GPL-2.0-only
"""sdi-ctl payload-id, in both directions."""

import harness

COMMAND = ("sdi-ctl", "payload-id")
WORDS = "000 3FF 3FF 241 101 104 185 206 200 101 2D2"
KLV = "060E2B340205010101014101000000000485060001"


def ids(*arguments):
    result = harness.run_json(*COMMAND, "--json", *arguments)
    return [stream["payload_id"] for stream in result["streams"]]


class PayloadId(harness.Case):
    def test_a_format_gives_bytes_and_words(self):
        self.assertIn("stream 2: 87 4A 20 41  words: 000 3FF 3FF 241 101 104 287 14A 120 241 178",
                      harness.run(*COMMAND, "1080p59.94").stdout.splitlines())
        self.assertEqual(ids("--format", "2160p25:rgb-12"),
                         [f"A0C522{link << 5 | 2:02X}" for link in range(8)])

    def test_options_set_their_bits(self):
        self.assertEqual(ids("1080p25", "--transfer", "hlg", "--colorimetry", "bt2020"),
                         ["85D5A001"])
        self.assertEqual(ids("1080p25", "--transfer", "pq", "--full-range", "--ictcp"),
                         ["85E52013"])
        self.assertEqual(ids("2048x1080p24:rgb-10", "--fs")[0], "87C34701")
        self.assertEqual(ids("1080p24:rgba-10", "--data-channel")[0], "87C32A01")

    def test_every_way_to_write_an_id_gives_one_explanation(self):
        expected = harness.run(*COMMAND, "85", "06", "00", "01").stdout
        for line in ("format: 1920x1080i59.94:ycbcr422-10", "scan: interlaced", "depth: 10 bits",
                     f"words: {WORDS}", f"KLV: {KLV}"):
            self.assertIn(line, expected.splitlines())
        for operands in (["85060001"], ["0x85060001"], ["85:06:00:01"], ["85h", "06h", "0", "1"],
                         ["0x85,", "0x06,", "0x00,", "0x01"], [WORDS], WORDS.lower().split()[3:],
                         [KLV]):
            with self.subTest(operands):
                self.assertEqual(harness.run(*COMMAND, *operands).stdout, expected)

    def test_json_explanation(self):
        result = harness.run_json(*COMMAND, "--json", "A0C522E2")
        self.assertEqual((result["format"], result["link"]), ("3840x2160p25:rgb-12", 8))
        self.assertEqual(result["explanation"]["sampling"], "4:4:4 R'G'B'")
        result = harness.run_json(*COMMAND, "--json", "CECA8001")
        self.assertEqual((result["format"], result["link"]),
                         ("3840x2160p59.94:ycbcr422-10@12g", None))
        self.assertIn("ST 2082-10", result["payload"])
        result = harness.run_json("sdi-ctl", "payload-id", "--json", "D2CA8001")
        self.assertEqual((result["format"], result["link"]), (None, None))

    def test_refusals(self):
        for operands, saying in (
                ([], "give either a format"),
                (["--format", "1080p25", "85060001"], "give either a format"),
                (["85", "06", "00"], "has 4 bytes.* not 3"),
                (["8506000"], "not an ID in hexadecimal"),
                (["zz\n"], "not an ID in hexadecimal"),
                (["00" * 500], "not an ID in hexadecimal"),
                ([WORDS[:-1] + "3"], "checksum is 2D3 and should be 2D2"),
                ([WORDS[:-4]], "11 words.* not 10"),
                ([WORDS.replace("185", "585")], "no 10-bit word"),
                (["07" + KLV[2:]], "key of a payload ID"),
                ([KLV + "00"], "more bytes follow"),
                (["--fs", "85060001"], "need a format"),
                (["--transfer", "pq", "2160p25"], "no transfer"),
                (["2160p120"], "2160")):
            with self.subTest(operands):
                self.refused(*COMMAND, *operands, saying=saying)


harness.main()
