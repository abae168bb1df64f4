# SPDX-License-Identifier: GPL-2.0-only
"""What sdi-bench reports, and the CPU setting. How fast anything is, is not tested."""

import harness

BRIEF = ("sdi-bench", "--rounds", 1, "--pool", 1)


def one_case(*options, cpu=""):
    return harness.run_json("env", f"SDI_CPU={cpu}", harness.BIN / BRIEF[0], *BRIEF[1:], "--json",
                            "--format", "720p60", *options)


class Bench(harness.Case):
    def test_a_format_is_timed_in_each_layout_that_holds_it(self):
        rows = one_case()["results"]
        self.assertEqual([row["layout"] for row in rows], ["planar", "v210", "uyvy", "p210"])
        # UYVY is smaller than the packed words, which are then the yardstick.
        self.assertEqual([row["memcpy_bytes"] // 720 for row in rows], [5120, 3456, 3200, 5120])
        self.assertIsNotNone(rows[0]["ffmpeg_v210_decode_vs_memcpy"])
        for row in rows:
            self.assertEqual(row["format"], "1280x720p60:ycbcr422-10")
            self.assertTrue(row["equals_c"])
            times = row["ms_per_frame"]
            for way in "encode", "decode":
                ratio = times[way]["least"] / times["memcpy"]["least"]
                self.assertAlmostEqual(row[f"{way}_vs_memcpy"] / ratio, 1, delta=0.01)

    def test_a_row_is_judged_by_its_medians(self):
        run = one_case("--rounds", 3, "--unaligned")
        self.assertEqual([row["decode_target"] for row in run["results"]], [1.05, 1.15, 1.15, 1.6])
        for row in run["results"]:
            self.assertFalse(row["aligned"])
            self.assertTrue(row["equals_c"])
            times = row["ms_per_frame"]
            for way in "encode", "decode":
                ratio = times[way]["median"] / times["memcpy"]["median"]
                self.assertAlmostEqual(row[f"{way}_median_vs_memcpy"] / ratio, 1, delta=0.01)
            worst = max(row["encode_median_vs_memcpy"], row["decode_median_vs_memcpy"])
            # The JSON has three decimals.
            if worst != row["decode_target"]:
                self.assertEqual(row["on_target"], worst < row["decode_target"])

    def test_the_environment_caps_the_cpu_level(self):
        def level(name):
            return one_case("--layout", "uyvy", cpu=name)["level"]

        self.assertEqual(level("C"), "c")
        self.assertEqual(level("unheard-of"), "c")
        self.assertEqual(level("avx2"), "avx2" if level("").startswith("avx") else "c")

    def test_the_serial_code_is_timed_and_checked(self):
        self.assertIn("| descramble ", harness.run(*BRIEF, "--part", "serial").stdout)

    def test_the_profile_has_each_step_that_a_layout_takes(self):
        run = one_case("--part", "profile")
        planar, v210 = run["profile"][:2]
        self.assertEqual([planar["layout"], v210["layout"]], ["planar", "v210"])
        self.assertEqual([planar["unpack"], planar["pack"]], [0, 0])
        for step in "unpack", "map", "fold", "unmap", "pack":
            self.assertGreater(v210[step], 0)
        for step in "one_pass_encode", "one_pass_decode":
            self.assertEqual(planar[step], 0)
            self.assertEqual(v210[step] > 0, run["level"].startswith("avx"))

    def test_refusals(self):
        self.refused("sdi-bench", "--layout", "nv12", saying="planar v210")
        self.refused("sdi-bench", "--format", "720p60", "--layout", "r210", saying="cannot hold")
        self.refused("sdi-bench", "--rounds", 0, saying="rounds")
        self.refused("sdi-bench", "--layout", "v210", "--part", "serial", saying="only with")


harness.main()
