# SPDX-License-Identifier: GPL-2.0-only
"""The example card works under the real driver, and a fault in its Verilog does not go unseen."""

import re
import shutil
import unittest

import cosim_rig as rig
from project import harness, make

SHORT_STAGES = "registers,interrupt,clock-interrupt,ioctl"
OTHER_STAGES = "bus,dma,loopback,input-interrupt"
LONG_SECONDS = 5000

# A file, a line's text, what replaces it, and the check that must then fail.
FAULTS = [
    ("sdi_clock.v", "jump = new_offset || new_reference", "jump = new_reference",
     "a new offset raises the epoch"),
    ("sdi_tx_decider.v", "scheduled = entry_at_frame && !entry_bad",
     "scheduled = entry_at_frame && entry_bad", "a scheduled entry waits for its frame"),
    ("sdi_list_walker.v", "slot[1:0] == 2'd0 ? ASK", "slot[2:0] == 3'd0 ? ASK",
     "a received plane follows its scatter list"),
]

long_only = unittest.skipUnless(harness.LONG, "runs in make test-long")


def with_result(result, report):
    return [check for check in report["checks"] if check["result"] == result]


class Example(harness.Case):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        make("qemu-card", "module-6.12")
        cls.example = rig.build(rig.EXAMPLE)

    def assert_passes(self, report, stages):
        self.assertEqual(with_result("failed", report), [])
        self.assertEqual({check["stage"] for check in with_result("passed", report)},
                         set(stages.split(",")))
        # Only the parts that are optional may be missing.
        for check in with_result("skipped", report):
            self.assertRegex(f"{check['section']}: {check['name']}",
                             r"section 1[34]|2\.97 Gb/s rasters|another multiplex")

    def test_the_short_stages_pass_and_a_frame_comes_back(self):
        report, loop = rig.in_guest(
            [self.example], f"sdi-compliance --json --stage {SHORT_STAGES}",
            "sdi-compliance --json --check 'every word of all streams'")
        self.assert_passes(report, SHORT_STAGES)
        self.assert_passes(loop, "loopback")

    @long_only
    def test_the_other_stages_pass(self):
        report, = rig.in_guest([self.example], f"sdi-compliance --json --stage {OTHER_STAGES}",
                               limit=LONG_SECONDS)
        self.assert_passes(report, OTHER_STAGES)

    @long_only
    def test_the_demonstration_returns_every_sample(self):
        said = harness.run(harness.TOP / "tools/demo/demo", "rtl", harness.BUILD, self.example,
                           cwd=harness.TOP, timeout=LONG_SECONDS).stdout
        self.assertEqual(re.findall(r"^PASS: 4 pictures of (\S+) came back with no sample changed",
                                    said, re.MULTILINE),
                         ["1280x720p60:ycbcr422-10", "1920x1080p30:rgb-12"], said)

    @long_only
    def test_a_card_1500_times_slower_than_real_time_needs_only_the_time_scale(self):
        scale = "/sys/module/smpte_sdi/parameters/time_scale"
        report, unscaled = rig.in_guest(
            [self.example, "--slowdown=1500"], f"sdi-compliance --json --stage {SHORT_STAGES}",
            f"echo 100 >{scale}; sdi-compliance --json --check '27 MHz'; echo 10000 >{scale}",
            options=("--time-scale=10000",))
        self.assert_passes(report, SHORT_STAGES)
        self.assertIn("raise the module's time_scale from 100", unscaled["checks"][0]["message"])

    @long_only
    def test_the_skeleton_binds_and_lacks_a_clock(self):
        report, = rig.in_guest([rig.build(rig.SKELETON)], "sdi-compliance --json --stage registers")
        self.assertEqual([check["result"] for check in report["checks"][:5]], ["passed"] * 5)
        self.assertEqual(report["checks"][5]["message"], "CLOCK_TICKS stands still")

    @long_only
    def test_each_fault_is_caught(self):
        for name, good, bad, check in FAULTS:
            with self.subTest(check):
                design = shutil.copytree(rig.EXAMPLE, self.scratch / "faulty", dirs_exist_ok=True)
                text = (design / name).read_text()
                self.assertEqual(text.count(good), 1, f"{name} has changed")
                (design / name).write_text(text.replace(good, bad))
                # These runs are so short that optimising would take longer than it saves.
                program = rig.build(design, "RTL_FLAGS=-MAKEFLAGS OPT_FAST=-O0")
                report, = rig.in_guest([program], f'sdi-compliance --json --check "{check}"')
                failed = with_result("failed", report)
                self.assertEqual([each["name"] for each in failed], [check], report)
                print(f"# {failed[0]['message']} ({failed[0]['section']})", flush=True)


harness.main()
