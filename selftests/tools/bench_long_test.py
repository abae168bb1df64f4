# SPDX-License-Identifier: GPL-2.0-only
"""The part of sdi-bench that runs sdi-analyze on files. How fast that is, is not tested."""

import os
import tempfile

import harness


class Bench(harness.Case):
    def test_the_command_is_timed_on_each_kind_of_file_and_nothing_is_left(self):
        with tempfile.TemporaryDirectory() as folder:
            rows = harness.run_json("env", f"TMPDIR={folder}", harness.BIN / "sdi-bench", "--json",
                                    "--part", "files", "--rounds", 1, "--pool", 1)["files"]
            self.assertEqual(os.listdir(folder), [])
        self.assertEqual([row["files"] for row in rows],
                         ["eight .u16", "eight .bits", "eight .pcap", "one .u16"])
        for row, rate in zip(rows, (30, 30, 30, 60)):
            self.assertAlmostEqual(row["vs_real_time"] * row["ms_per_frame"] * rate / 1000, 1,
                                   delta=0.1)


harness.main()
