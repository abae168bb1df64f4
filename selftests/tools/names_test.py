# SPDX-License-Identifier: GPL-2.0-only
"""File name templates mean the same to every command and for every kind of file."""

import os
from pathlib import Path

import harness

BARS = "--format", "720p50", "pattern:bars"


def pictures(name):
    return harness.run_json("sdi-convert", "--json", name, "/dev/null")["pictures"]


class Names(harness.Case):
    def test_percent_sign_in_a_folder_and_in_a_name(self):
        os.mkdir("100%done")
        for name, path in (("a%%d.nut", "a%d.nut"), ("a%%d.sdi", "a%d.sdi"),
                           ("a%%d.dpx", "a%d.dpx"), ("p%3d%%.dpx", "p000%.dpx"),
                           ("s%3d%%.u16", "s001%.u16"), ("50% off.nut", "50% off.nut")):
            with self.subTest(name):
                harness.run("sdi-convert", *BARS, f"100%%done/{name}")
                self.assertTrue(Path("100%done", path).is_file())
                self.assertEqual(pictures(f"100%%done/{name}"), 1)
                # A name from the shell's completion has no escapes.
                self.assertEqual(pictures(f"100%done/{path}"), 1)
        self.assertEqual(len(os.listdir("100%done")), 6)

        harness.run("sdi-analyze", "--report", "100%%done/r.html", "100%%done/s%03d%%.u16",
                    "--against", "100%done/a%d.sdi")
        self.assertTrue(Path("100%done/r.html").is_file())
        Path("100%done/list").write_text("a%d.nut\np%03d%%.dpx\n")
        played = harness.run_json("sdi-sim", "--clock", "auto", "--input", "100%%done/a%%d.sdi",
                                  "--", "sdi-play", "--json", "--hold", "1f",
                                  "--playlist", "100%%done/list")
        self.assertEqual(played["pictures"], 2)

    def test_input_is_recognised_under_either_spelling(self):
        harness.run("sdi-convert", *BARS, "a%%d.sdi")
        for name in "a%d.sdi", "a%%d.sdi":
            self.refused("sdi-convert", name, "a%%d.sdi", saying="also the input")

    def test_playlist_in_a_code_page_is_refused(self):
        Path("list").write_bytes("café.mov\n".encode("cp1252"))
        self.refused("sdi-play", "--playlist", "list", saying="not UTF-8 .* save it as UTF-8")


harness.main()
