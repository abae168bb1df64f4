# SPDX-License-Identifier: GPL-2.0-only
"""Long inputs take no more memory than short ones, and every system survives files of words."""

import json
import os
import subprocess
from pathlib import Path

import harness
from stream_files import Case, analyze, convert

USUAL = 3  # frames


class Scale(Case):
    def peak_kib(self, name, frames, errors):
        with open("result", "w") as result:
            process = subprocess.Popen(["sdi-analyze", "--json", "--report", "r.html", name],
                                       stdout=result)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        result = json.loads(Path("result").read_text())
        self.assertEqual((process.returncode, result["frames"], result["errors"]),
                         (1, frames, errors))
        return usage.ru_maxrss

    def test_memory_is_flat(self):
        faults = [word for line in range(30, 90)
                  for word in ("--fault", f"crc:frame=all,line={line}")]
        for name in "a.sdi", "a.u16", "a.hex", "a.bits", "a.pcap":
            with self.subTest(name):
                peaks = []
                for frames in USUAL, 10 * USUAL:
                    convert(name, *faults, count=frames)
                    peaks.append(self.peak_kib(name, frames, 60 * frames))
                os.remove(name)
                self.assertLess(peaks[1], peaks[0] + 3072)  # one frame


class Systems(Case):
    def test_each_raster_and_system_is_identified_and_clean(self):
        names = [line.split()[0] for line in harness.run("sdi-ctl", "formats").stdout.splitlines()]
        for number, name in enumerate(names[:31] + names[31::9] if harness.LONG else names[::47]):
            with self.subTest(name):
                kind = ("u16", "bits", "pcap")[number % 3]
                if kind == "pcap" and name.endswith(("@6g", "@12g")):
                    kind = "bits"  # ST 2022-6 stops at 3G
                convert(f"s%d.{kind}", format=name, count=2, source="pattern:noise")
                result = analyze(f"s%d.{kind}")
                self.assertEqual((result["format"], result["pictures"], result["findings"]),
                                 (name, 2, []))
            for path in Path().iterdir():
                path.unlink()


harness.main()
