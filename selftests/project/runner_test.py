# SPDX-License-Identifier: GPL-2.0-only
"""The runner must fail whatever does not plainly pass."""

import os
from pathlib import Path

from project import harness

RUNNER = harness.TOP / "selftests/runner/run"


class Runner(harness.Case):
    def verdict(self, script, *options, status):
        Path("program").write_text(f"#!/bin/sh\n{script}\n")
        os.chmod("program", 0o755)
        return harness.run(RUNNER, *options, "program", status=status).stdout.splitlines()

    def test_counts(self):
        lines = self.verdict("echo '1..3\nok 1 a\nok 2 b # SKIP why\nnot ok 3 c'", status=1)
        self.assertEqual(lines[-2:], ["FAILED: host program: c", "1 passed, 1 failed, 1 skipped"])
        self.assertEqual(self.verdict("echo 'ok 1 a\n1..1'", status=0)[-1],
                         "1 passed, 0 failed, 0 skipped")

    def test_broken_programs(self):
        for script, why in [("echo ok 1", "printed no plan"),
                            ("echo '1..2\nok 1'", "planned 2 tests but ran 1"),
                            ("echo 1..0", "has no tests"),
                            ("echo '1..1\nok 1'; exit 3", "exit status 3"),
                            ("echo '1..1\nok 1'; kill -TERM $$", "killed by SIGTERM")]:
            self.assertIn(why, self.verdict(script, status=1)[-2])

    def test_time_limit(self):
        self.assertIn("no result after", self.verdict("sleep 600", "--limit=0.1", status=1)[-2])

    def test_recorded_runs_add_up(self):
        self.verdict("echo '1..1\nnot ok 1'", "--record=results", status=0)
        self.verdict("echo '1..1\nok 1'", "--record=results", status=0)
        self.assertIn("1 passed, 1 failed, 0 skipped",
                      harness.run(RUNNER, "--summary=results", status=1).stdout)

    def test_python_failures_reach_the_runner(self):
        Path("a_test.py").write_text(
            "import harness\n"
            "class A(harness.Case):\n"
            "    def test_status(self): harness.run('false')\n"
            "    def test_data(self): harness.data('no such file')\n"
            "    def test_subtest(self):\n"
            "        with self.subTest(1): self.fail()\n"
            "harness.main()\n")
        self.assertIn("0 passed, 2 failed, 1 skipped",
                      harness.run(RUNNER, "a_test.py", status=1).stdout)


harness.main()
