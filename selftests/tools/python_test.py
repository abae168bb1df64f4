# SPDX-License-Identifier: GPL-2.0-only
"""The Python package, and its Prometheus exporter."""

import ctypes
import errno
import os
import sys
from array import array
from pathlib import Path

import harness
from python_package import PACKAGE, needs_library

if not harness.SANITIZED:
    import sdi


@needs_library
class Package(harness.Case):
    def test_structures_match_the_headers(self):
        lines = ["#include <sdi/sdi.h>"]
        for name, struct in vars(sdi._structs).items():
            if not name.startswith("sdi_"):
                continue
            facts = [f"sizeof(struct {name}) == {ctypes.sizeof(struct)}"]
            facts += [f"offsetof(struct {name}, {field}) == {getattr(struct, field).offset}"
                      for field, _ in struct._fields_ if not field.startswith("_")]
            lines += [f'_Static_assert({fact}, "{fact}");' for fact in facts]
        self.assertGreater(len(lines), 80)
        harness.run("cc", "-fsyntax-only", f"-I{harness.TOP}/libsdi/include", "-xc", "-",
                    stdin="\n".join(lines))

    def test_formats(self):
        self.assertEqual(len(set(sdi.formats())), 311)
        format = sdi.Format("1080p5994")
        self.assertEqual((format.system, format.streams, format.slots, format.line_words),
                         ("2.1", 2, 2, 4400))
        self.assertEqual(format.rate * 1001, 60000)
        self.assertEqual(len(sdi.Format("1080p25:rgba").plane_sizes()), 4)
        with self.assertRaisesRegex(sdi.Error, "nearest") as caught:
            sdi.Format("2160p120")
        self.assertEqual(caught.exception.errno, errno.ENOTSUP)

    def test_formats_of_each_interface(self):
        by_interface = {name: sdi.formats(name) for name in sdi.interfaces()}
        self.assertEqual(sum(by_interface.values(), []), sdi.all_formats())
        self.assertEqual({name: (formats[0].streams, formats[0].cables)
                          for name, formats in by_interface.items()},
                         {"1.5g": (1, 1), "3g-a": (1, 1), "3g-b": (2, 1), "6g": (4, 1),
                          "dual-3g": (4, 2), "12g": (4, 1), "quad-3g-a": (4, 4),
                          "quad-3g-b": (8, 4)})
        self.assertEqual([sdi.Format(name).signals_color for name in ("2160p25", "2160p50")],
                         [False, True])
        self.assertRaises(ValueError, sdi.formats, "24g")
        with harness.sim("--clock", "manual", "--interfaces", "3g-b,12g", "--input",
                         "pattern:black", "--format", "1080p50@3g-b"):
            card = sdi.Card()
            self.assertEqual(card.interfaces, ["1.5g", "3g-b", "12g"])
            self.assertEqual([s.multiplex for s in card.streams() if s.locked], [2, 2])

    def test_level_a_and_12g_are_encoded_decoded_and_checked(self):
        for name, packet in (("1080p59.94@3g-a", [0x189, 0x2ca, 0x180, 0x101]),
                             ("2160p59.94", [0x1ce, 0x2ca, 0x180, 0x101])):
            format = sdi.Format(name)
            picture = [array("H", range(100 + plane, 580 + plane)) * (width * rows // 480)
                       for plane, (width, rows) in enumerate(format.plane_sizes())]
            frame = sdi.Frame.from_pictures(format, [picture])
            self.assertEqual(list(frame.words(1, 10)[29:37:2]), packet)
            self.assertTrue(frame.pictures() == [picture])
            frame.write(format.streams, 100, 1001, [0x3aa])
            found = sdi.Checker(format).check(frame)
            self.assertEqual([(f.kind, f.stream, f.line, f.cable, f.data_streams) for f in found],
                             [("crc", format.streams, 101, 1, (2 * format.streams - 1,))])
            # Y of the last stream starts the second half of each group of multiplexed words.
            self.assertEqual(found[0].cable_word, (found[0].word - 1) * format.streams +
                             format.streams)

    def test_a_black_line_has_the_known_words(self):
        words = sdi.Frame.from_pattern("1080p30", "black").words(1, 42)
        self.assertEqual(list(words[:16:2]), [0x3ff, 0, 0, 0x274, 0x2a8, 0x200, 0x2fe, 0x1aa])
        self.assertEqual(list(words[13:17:2]), [0x2b2, 0x27e])

    def test_pictures_go_to_their_lines_and_come_back(self):
        format = sdi.Format("1080p50")
        pictures = [[array("H", [100 * slot + 200 + plane]) * (width * rows)
                     for plane, (width, rows) in enumerate(format.plane_sizes())]
                    for slot in range(2)]
        frame = sdi.Frame.from_pictures(format, pictures)
        self.assertEqual(list(frame.words(2, 583)[-4:]), [301, 300, 302, 300])
        copy = sdi.Frame.from_words(format, [frame.words(1), frame.words(2)])
        self.assertTrue(copy.pictures() == pictures)

    def test_the_checker_finds_a_changed_word_and_a_fault(self):
        checker = sdi.Checker("720p60")
        frames = [sdi.Frame.from_pattern("720p60", "position", number) for number in range(3)]
        frames[1].write(1, 100, 1001, [0x0aa])
        frames[2].add_fault("crc:line=42")
        found = [[(f.kind, f.severity, f.frame, f.line) for f in checker.check(frame)]
                 for frame in frames]
        self.assertEqual(found, [[], [("crc", "error", 1, 101)], [("crc", "error", 2, 42)]])

    def test_wrong_arguments_raise(self):
        frame = sdi.Frame("720p60")
        for call in (lambda: frame.words(0), lambda: frame.words(1, 2**32 + 1),
                     lambda: sdi.Frame.from_words("720p60", [[0] * 10]),
                     lambda: sdi.Frame.from_pictures("720p60", [[[64]] * 3]),
                     lambda: sdi.Frame.from_pattern("720p60", "plaid")):
            self.assertRaises(ValueError, call)
        for call in (lambda: frame.words(2), lambda: frame.write(1, 1, 3299, [4, 4]),
                     lambda: frame.write(1, 1, 0, [0x400]), lambda: frame.add_fault("gremlin"),
                     lambda: sdi.Checker("1080i50").check(frame),
                     lambda: sdi.Card(str(self.scratch / "none"))):
            self.assertRaises(sdi.Error, call)
        self.assertRaises(TypeError, sdi.Checker("720p60").check, None)

    def test_status_and_exporter_count_what_was_played(self):
        with harness.sim("--clock", "auto") as device:
            harness.run("sdi-play", "--format", "720p60", "--streams", "3", "--count", "5",
                        "pattern:bars")
            self.assertIn(device, sdi.cards())
            card = sdi.Card()
            self.assertEqual([(s.direction, s.stream, s.frames) for s in card.streams()
                              if s.frames], [("transmit", 3, 5)])
            self.assertEqual(card.clock().state, "free")
            harness.run(sys.executable, PACKAGE / "examples/prometheus.py", "sdi.prom")
        lines = Path("sdi.prom").read_text().splitlines()
        self.assertIn(f'sdi_frames_total{{card="{card.serial}",direction="transmit",stream="3"}} 5',
                      lines)
        self.assertIn(f'sdi_card_up{{device="{device}"}} 1', lines)
        self.assertIn("# TYPE sdi_crc_errors_total counter", lines)
        self.assertEqual(os.listdir(), ["sdi.prom"])


harness.main()
