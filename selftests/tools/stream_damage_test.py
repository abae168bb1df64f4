# SPDX-License-Identifier: GPL-2.0-only
"""Damage in a stream file costs only the damaged frames, and no limit hides data."""

import os
import random
import re
import signal
import struct
import subprocess
from pathlib import Path

import harness
from stream_files import FRAME, Case, analyze, convert

PACKET = 16 + 1438  # bytes of a record in our pcap files
NOISE = random.Random(5).randbytes(30001)


def zeroed(data, at):
    return data[:at] + bytes(len(NOISE)) + data[at + len(NOISE):]


def wrong(data, at):
    return data[:at] + NOISE + data[at + len(NOISE):]


def cut_out(data, at):
    return data[:at] + data[at + len(NOISE):]


class Damage(Case):
    def clean(self, kind):
        convert("clean.u16", count=3)
        data = Path("clean.u16").read_bytes()
        self.frames = [data[2 * FRAME * n:2 * FRAME * (n + 1)] for n in range(3)]
        convert(f"whole.{kind}", count=3)
        return Path(f"whole.{kind}").read_bytes()

    def assert_gives(self, kind, data, wanted, status=1, pipe=False):
        """Demand that a copy holds the wanted frames, and that the user is told."""
        Path(f"bad.{kind}").write_bytes(data)
        run = harness.run("sdi-convert", f"{kind}:-" if pipe else f"bad.{kind}", "u16:-",
                          status=status, text=False, stdin=data if pipe else None)
        # A copy keeps a damaged frame's length, so the frames after it may start anywhere.
        starts = [m.start() for m in re.finditer(re.escape(self.frames[0][:24]), run.stdout)]
        self.assertEqual([n for at in starts for n, frame in enumerate(self.frames)
                          if run.stdout.startswith(frame, at)], wanted)
        self.assertRegex(run.stderr, r"bad\.|:-|standard input")

    def sweep(self, kind, spoilers):
        data = self.clean(kind)
        # In .sdi, the place takes in the second frame's record header.
        middle = len(data) // 3 - 10000 if kind == "sdi" else len(data) // 2
        for spoil in spoilers[:1 if harness.QUICK else None]:
            with self.subTest(spoil.__name__):
                self.assert_gives(kind, spoil(data, middle), [2] if kind == "sdi" else [0, 2])
        return data

    def test_a_copy_that_loses_a_cards_flag_says_so(self):
        for name, fault in ("clean", []), ("skew", ["--fault", "skew:stream=2"]):
            harness.run("sdi-convert", "--format", "1080p50", "--count", 1, *fault, "pattern:bars",
                        f"{name}.sdi")
            said = harness.run("sdi-convert", f"{name}.sdi", f"{name}%d.bits").stderr
            self.assertEqual("only .sdi can show" in said, bool(fault), said)

    def test_sdi(self):
        data = self.sweep("sdi", [zeroed, wrong])
        self.assert_gives("sdi", cut_out(data, len(data) // 2), [0, 2], pipe=True)
        self.assert_gives("sdi", zeroed(data, 0), [1, 2])
        self.assert_gives("sdi", data[5000:], [1, 2], pipe=True)
        self.assert_gives("sdi", data[:-1], [0, 1])
        self.assert_gives("sdi", data[:len(data) // 2] + data, [0, 0, 1, 2])
        self.assert_gives("sdi", data + NOISE, [0, 1, 2])
        self.assertEqual(analyze("bad.sdi", status=1)["frames"], 3)

    def test_u16(self):
        data = self.sweep("u16", [cut_out, zeroed, wrong])
        self.assert_gives("u16", data + bytes(50000), [0, 1, 2])
        # A simulation may start with any amount of reset, so this is no damage.
        self.assert_gives("u16", bytes(12 << 20) + data[30001:], [1, 2], status=0)

    def test_bits(self):
        data = self.sweep("bits", [wrong, zeroed, cut_out])
        self.assert_gives("bits", bytes(6 << 20) + data[30001:], [1, 2], status=0)

    def test_hex(self):
        if harness.QUICK:
            self.skipTest("whole frames of text are slow")
        data = self.clean("hex")
        spoilt = zeroed(wrong(data, len(data) // 2), 0)
        self.assert_gives("hex", spoilt[:15000000] + b"/*\0" + spoilt[15000003:], [2])

    def test_hex_comments_may_be_in_any_encoding_but_must_end(self):
        convert("a.hex", "--lines", "9-12")
        text = Path("a.hex").read_bytes()
        Path("b.hex").write_bytes(b"// 5 \xb5s\n" + text)
        self.assert_same("b.hex", "a.hex")
        Path("b.hex").write_bytes(text + b"/* " + text)
        self.assertIn("inside a comment", harness.run("sdi-analyze", "b.hex", status=1).stderr)

    def test_pcap(self):
        data = self.sweep("pcap", [wrong, zeroed, cut_out])
        self.assert_gives("pcap", zeroed(data, 0), [1, 2], pipe=True)
        self.assert_gives("pcap", data[:-100000], [0, 1])
        self.assert_gives("pcap", data + bytes(4096), [0, 1, 2])
        # One packet each gets a wrong address, sequence number, and format.
        spoilt = bytearray(data)
        for packet, offset in (2500, 33), (2600, 44), (2700, 58):
            spoilt[24 + packet * PACKET + 16 + offset] ^= 0x55
        self.assert_gives("pcap", bytes(spoilt), [0, 2])

    def test_pcapng(self):
        self.assert_gives("pcapng", self.sweep("pcapng", [zeroed])[30001:], [1, 2])


class Limits(Case):
    def test_a_flow_is_found_after_many_flows_and_many_packets(self):
        convert("a.pcap")
        data = Path("a.pcap").read_bytes()
        record = data[24:24 + PACKET]
        others = b"".join(2 * (record[:52] + struct.pack(">H", 30000 + n) + record[54:])
                          for n in range(200))
        chatter = struct.pack("=4I", 0, 0, 14, 14) + bytes(14)
        Path("b.pcap").write_bytes(data[:24] + chatter * 60000 + others + data[24:])
        for flow in "201", "20000":
            self.assertEqual(analyze("b.pcap", "--flow", flow)["frames"], 1)
        Path("b.pcap").write_bytes(data[:24] + others)
        self.refused("sdi-analyze", "b.pcap", saying="200 ST 2022-6 flows.*rest are not listed")

    def test_an_endless_input_is_refused_with_the_limit(self):
        self.refused("sdi-analyze", "u16:/dev/zero", saying="first 4 million words")
        self.refused("sdi-analyze", "sdi:/dev/zero", saying="first 64 MiB")

    def test_a_ninth_file_is_not_ignored_in_silence(self):
        convert("s%3d.u16", "--lines", "9-12")
        Path("s009.u16").touch()
        self.assertIn("at most 8", harness.run("sdi-analyze", "s%3d.u16").stderr)

    def test_one_signal_ends_the_search_of_a_huge_file(self):
        with open("huge", "wb") as huge:
            huge.truncate(1 << 40)
        runs = [subprocess.Popen(["sdi-analyze", f"{kind}:huge"], stderr=subprocess.DEVNULL)
                for kind in ("sdi", "u16", "hex", "bits", "pcap")]
        for run in runs:
            self.addCleanup(run.kill)
        for run in runs:
            # The first line of this file counts the bytes that the process has read.
            while run.poll() is None and int(
                    Path(f"/proc/{run.pid}/io").read_text().split()[1]) < 1 << 20:
                os.sched_yield()
            run.send_signal(signal.SIGTERM)
        self.assertEqual([run.wait(60) for run in runs], [2] * len(runs))


harness.main()
