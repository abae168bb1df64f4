# SPDX-License-Identifier: GPL-2.0-only
"""sdi-analyze: faults through files and through a card, and its reports."""

import base64
import re
import struct
from html.parser import HTMLParser
from pathlib import Path

import harness
from stream_files import FRAME, HD, LINE, Case, analyze, convert, places, words

DUAL = "1080p60"


class Faults(Case):
    """selftests/libsdi/fault_test.c has every kind. These depend on a file's reader too."""

    def check(self, name, fault, expected, format=HD, status=1):
        with self.subTest(f"{fault} in {name}"):
            convert(name, "--channels", 2, "--fault", fault, format=format,
                    count=2 if format == HD else 4)
            result = analyze(name, status=status)
            self.assertEqual(places(result), [expected])
            self.assertEqual(result["findings"][0]["severity"], "error" if status else "warning")

    def test_in_words(self):
        for fault, kind, frame, line in [
            ("short-line:frame=1,line=42,word=100", "line-length", 1, 42),
            ("short-line:line=1,word=2000,count=1", "line-length", 0, 1),
            ("short-line:frame=1,line=750", "line-length", 1, 750),
            ("long-line:line=750,count=3", "line-length", 0, 750),
            ("drop-line:line=2", "frame-length", 0, 2),
            ("drop-line:line=750", "frame-length", 0, 750),
            ("drop-line:frame=1,line=1", "frame-length", 1, 1),
            ("repeat-line:line=750", "frame-length", 0, 750),
            ("trs:line=1,word=0", "trs", 0, 1),
            ("trs:frame=1,line=1,word=7,bit=6", "trs", 1, 1),
            ("line-number:line=1", "line-number", 0, 1),
            ("signal:line=700,count=9", "signal", 0, 700),
            ("payload-id", "payload-id", 0, 10),
            ("crc:frame=1,line=1", "crc", 1, 1),
        ][::4 if harness.QUICK else 1]:
            self.check("a.u16", fault, (kind, 1, frame, line))

    def test_in_other_kinds(self):
        self.check("a.bits", "long-line:count=1", ("line-length", 1, 0, 42))
        self.check("a.pcap", "short-line", ("line-length", 1, 0, 42))
        self.check("a.pcap", "lost-words:word=2000", ("lost-words", 1, 0, 42))
        if not harness.QUICK:
            self.check("a.hex", "lost-words:line=9,word=20", ("lost-words", 1, 0, 9))
        self.check("a.u16", "cut:frame=1,line=99", ("partial", 1, 1, None), status=0)
        self.check("s%d.u16", "skew:stream=2", ("skew", 2, 0, None), DUAL, status=0)
        self.check("a.sdi", "skew:stream=2,frame=1", ("skew", 2, 1, None), DUAL)
        convert("a.sdi", "--fault", "lost-frame:frame=1", count=3)
        self.assertEqual(places(analyze("a.sdi", status=1)), [("lost-frame", None, 1, None)])

    def test_wrong_numbers_in_both_channels_do_not_move_the_line(self):
        convert("a.u16", "--fault", "ln:word=8", "--fault", "ln:word=9")
        self.assertEqual(places(analyze("a.u16", status=1)), [("line-number", 1, 0, 42)])

    def test_every_kind_of_finding_is_provoked_and_documented(self):
        def kinds(pattern, *paths):
            return set(re.findall(pattern, "".join(path.read_text() for path in paths)))

        rules = kinds(r'struct sdi_rule \w+ = {\s*"([\w-]+)"',
                      *harness.TOP.glob("libsdi/src/check/*.c"))
        self.assertIn("crc", rules)
        self.assertEqual(rules, {"lost-frame"} | kinds(
            r'{ [A-Z_24]+, "[^"]+", "([\w-]+)"', harness.TOP / "selftests/libsdi/fault_test.c"))
        listed = harness.run("sdi-analyze", "--faults").stdout
        named = kinds(r"`([\w-]+)`", harness.TOP / "docs/test-bench.md")
        self.assertEqual((rules | {line.split()[0] for line in listed.splitlines()}) - named, set())


class Live(Case):
    def play(self, analyse, play, status):
        return harness.run_json(
            "sdi-sim", "--clock", "auto", "--ports", 2, "--", "sh", "-c",
            f"sdi-play {play} pattern:position >/dev/null & sdi-analyze --json {analyse}; "
            "status=$?; wait; exit $status", status=status)

    def test_a_fault_that_is_played_is_found(self):
        both = f"--format {DUAL} --streams 3-4 --count 6"
        result = self.play(both, both + " --fault crc:stream=4,frame=1,line=42,word=100", 1)
        self.assertEqual((result["frames"], result["pictures"]), (3, 6))
        self.assertEqual(places(result), [("crc", 4, 1, 42)])
        self.assertEqual([(s["stream"], s["crc_errors"], s["payload_id"])
                          for s in result["streams"]], [(3, 0, "874b2001"), (4, 1, "874b2041")])

    def test_the_format_is_found(self):
        result = self.play("--count 2", f"--format {HD} --count 20", 0)
        self.assertEqual((result["format"], result["frames"], result["findings"]), (HD, 2, []))

    def test_what_cannot_be_done(self):
        with harness.sim("--clock", "manual"):
            self.refused("sdi-play", "--format", HD, "--fault", "short-line", "pattern:bars",
                         saying="a card cannot send")
            self.assertIn("no signal", harness.run("sdi-analyze", "--timeout", 1, status=1).stderr)
        self.refused("sdi-analyze", "--device", "./none", saying="none")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


class Reports(Case):
    def test_repeats_are_summed_up(self):
        convert("a.u16", count=2)
        data = words("a.u16")
        for at in range(0, 2 * FRAME, LINE):
            data[at + 13] ^= 1
        data[FRAME + 700 * LINE + 738] ^= 4
        Path("a.u16").write_bytes(data)
        text = harness.run("sdi-analyze", "a.u16", status=1).stdout
        self.assertLessEqual(len(text.splitlines()), 24)
        self.assertIn("error crc: 1499 times, stream 1, until frame 1; first at stream 1, "
                      "frame 0, line 2, Y word 13", text)
        self.assertEqual(harness.run("sdi-analyze", "--all", "a.u16", status=1)
                         .stdout.count("\nerror crc: stream"), 1498)
        result = analyze("a.u16", status=1)
        self.assertEqual((result["errors"], result["findings_omitted"]), (1500, 499))
        self.assertEqual(result["streams"][0]["crc_errors"], 1499)
        self.assertEqual(result["findings"][-1], {
            "kind": "trs", "severity": "error", "stream": 1, "frame": 1, "line": 701,
            "channel": "C", "word": 738, "expected": "200", "found": "204",
            "clause": "ST 292-1 5.2, Annex D",
            "message": "the SAV's protection bits do not match its F, V and H: "
                       "expected 200, found 204"})

    def test_against(self):
        convert("good.sdi", format=DUAL, count=4)
        convert("bad%d.u16", "--fault", "protected-code:stream=2,frame=1,line=600,word=581",
                "--fault", "blanking:frame=1,line=30", format=DUAL, count=4)
        result = analyze("bad%d.u16", "--against", "good.sdi", status=1)
        word, *rest = (f for f in result["findings"] if f["kind"] == "difference")
        pixel = next(f for f in rest if "pixel" in f["message"])
        self.assertEqual((word["stream"], word["frame"], word["line"], word["word"],
                          word["expected"], word["found"]), (1, 1, 30, 550, "200", "201"))
        self.assertIn("Y' of pixel x=10 y=34 in picture 3", pixel["message"])

        convert("short.sdi", format=DUAL, count=2)
        self.assertEqual(places(analyze("short.sdi", "--against", "good.sdi", status=1)),
                         [("difference", None, 1, None)])
        convert("other.sdi")
        self.refused("sdi-analyze", "other.sdi", "--against", "good.sdi",
                     saying="cannot be compared")

    def test_against_passes_no_input_that_stops_short(self):
        convert("good.u16", "--lines", "20-23")
        Path("short.u16").write_bytes(words("good.u16")[:2 * LINE + 1000])
        for name, reference, status in ("short.u16", "good.u16", 1), ("good.u16", "short.u16", 0):
            _, end = analyze(name, "--against", reference, status=status)["findings"]
            self.assertEqual((end["kind"], end["stream"], end["frame"], end["line"], end["word"]),
                             ("difference", 1, 0, 22, 1000))
        convert("other.u16", "--lines", "24-25")
        self.refused("sdi-analyze", "--format", HD, "other.u16", "--against", "good.u16",
                     saying="different lines")

    def test_dump(self):
        convert("a.u16", count=2)
        text = harness.run("sdi-analyze", "--dump", "frame=1,line=10", "a.u16").stdout
        for part in ("0  3FF 3FF 000 000 000 000 2D8 2D8  EAV F=0 V=1 H=1", "LN 10",
                     "Y packet at 17: 41/01 payload ID", "SAV F=0 V=1 H=0", "same to word 3299"):
            self.assertIn(part, text)
        rows = analyze("--dump", 27, "a.u16")["dump"]["rows"]
        self.assertEqual([w for row in rows for w in row["words"]],
                         list(words("a.u16")[26 * LINE:27 * LINE]))
        self.assertIn("Cb Y' Cr Y' from x=4 y=1", [row["label"] for row in rows])
        for place, saying in [("751", "no line 751"), ("stream=2,line=1", "no stream 2"),
                              ("frame=2,line=1", "last frame is 1"), ("row=1", "--dump")]:
            self.refused("sdi-analyze", "--dump", place, "a.u16", saying=saying)

    def test_every_json_key_is_documented(self):
        def keys(value):
            if isinstance(value, dict):
                return set(value) | keys(list(value.values()))
            return set().union(*map(keys, value)) if isinstance(value, list) else set()

        convert("a.u16", "--lines", "9-10", "--channels", 2)
        found = keys(analyze("a.u16", "--against", "a.u16", "--dump", 9))
        self.assertLess({"peak_dbfs", "space", "clause", "label", "last_frame"}, found)
        table = (harness.TOP / "docs/test-bench.md").read_text().split("| Key | Content |")[1]
        self.assertEqual(found - set(re.findall(r"`(\w+)`", table)), set())

    def test_page_is_whole_and_names_are_only_text(self):
        name = "<script>x('&amp;\")<\\script>\udcff.u16"
        convert("a.u16", "--fault", "crc:frame=1,line=375", count=2, source="pattern:bars")
        Path("a.u16").rename(name)
        result = analyze(name, "--report", "r.html", status=1)
        self.assertEqual(result["input"], name.replace("\udcff", "\ufffd"))
        page = Page(Path("r.html").read_text(errors="surrogateescape"))
        self.assertIn(name, page.text)
        self.assertIn("stream 1, frame 1, line 375, C word 12", page.text)
        tags = dict(page.tags)
        self.assertNotIn("script", tags)
        self.assertEqual({attrs[key][:15] for _, attrs in page.tags for key in ("src", "href")
                          if key in attrs}, {"data:image/bmp;"})
        self.assertAlmostEqual(float(tags["circle"]["cy"]), 94, delta=1)
        # The second bar is 75% yellow.
        bmp = base64.b64decode(tags["img"]["src"].split(",")[1])
        self.assertEqual(struct.unpack_from("<II", bmp, 18), (640, 360))
        self.assertEqual(tuple(bmp[54 + 3 * (300 * 640 + 180):][:3]), (0, 191, 191))

    def test_page_overwrites_no_input(self):
        convert("a.u16", "--lines", "1-2")
        before = Path("a.u16").read_bytes()
        Path("link.html").symlink_to("a.u16")
        for report in "a.u16", "link.html":
            self.refused("sdi-analyze", "--report", report, "a.u16", saying="overwrite")
        self.refused("sdi-analyze", "--report", "none/r.html", "a.u16", saying="cannot create")
        self.assertEqual(Path("a.u16").read_bytes(), before)


harness.main()
