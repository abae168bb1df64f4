#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only
"""What the user is told of an old payload ID, and of audio that is not at 48 kHz."""

import audio_rates
import harness
from harness import run, run_json


class SignalNotes(harness.Case):
    def test_an_old_wide_bit_is_named_once_unless_the_user_has_chosen(self):
        run("sdi-convert", "--format", "1080i59.94", "--count", 2, "--payload-id", "85068001",
            "pattern:black", "old.sdi")
        said = run("sdi-convert", "old.sdi", "a.nut").stderr
        self.assertEqual(said.count("not BT.2020"), 1)
        self.assertIn("--colorimetry bt2020", said)
        said = run("sdi-convert", "--colorimetry", "bt2020", "old.sdi", "b.nut").stderr
        self.assertNotIn("16:9", said)
        self.assertIn("not BT.2020", run("sdi-analyze", "--report", "old.html", "old.sdi").stdout)
        with open("old.html", encoding="utf-8") as page:
            self.assertIn("not BT.2020", page.read())
        stream = run_json("sdi-analyze", "--json", "old.sdi")["streams"][0]
        self.assertIn("not BT.2020", stream["payload_id_assumption"])

    def test_audio_at_another_rate_is_analysed_and_is_named_by_the_example(self):
        run("sdi-convert", "--format", "720p50", "--count", 2, "pattern:black", "in.u16")
        count = audio_rates.embed("in.u16", "720p50", 44100, lambda n: (n, -n, 0, 0))
        self.assertEqual(count, 1764)
        result = run_json("sdi-analyze", "--json", "in.u16")
        self.assertEqual((result["errors"], result["warnings"]), (0, 0))
        self.assertEqual(result["streams"][0]["audio"]["rate"], 44100)
        self.assertIsNone(result["streams"][0]["payload_id_assumption"])
        with harness.sim("--clock", "auto") as second:
            said = run("sdi-sim", "--clock", "auto", "--input", "in.u16", "--",
                       harness.BUILD / "examples/passthrough", "-n", 2, "-o", second).stderr
        self.assertEqual(said.count("dropped"), 1)
        self.assertIn("dropped audio_channels: channels that are not at 48 kHz", said)


harness.main()
