# SPDX-License-Identifier: GPL-2.0-only
"""Which tests "make test-ffmpeg" chooses."""

import re
from pathlib import Path

from project import harness


class Choice(harness.Case):
    def plan(self, target):
        return harness.run("make", "-nC", harness.TOP, f"O={self.scratch}", target).stdout

    def test_it_has_every_short_test_that_can_reach_ffmpeg(self):
        chosen = self.plan("stage-ffmpeg").rpartition("--label ffmpeg")[2].split()
        linked = re.findall(r"-o (\S+_test) .*(?:libmedia\.a|-lavcodec)",
                            self.plan("stage-host").replace("\\\n", ""))
        scripts = [path for path in harness.TOP.glob("selftests/tools/*_test.py")
                   if not path.stem.endswith("_long_test")]
        self.assertTrue(linked and scripts)
        self.assertEqual({Path(path).name for path in linked + scripts}
                         - {Path(path).name for path in chosen}, set())


harness.main()
