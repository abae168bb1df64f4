# SPDX-License-Identifier: GPL-2.0-only
"""What the Python tests share: paths, a scratch folder, running commands, and TAP output.

A test file derives its cases from harness.Case and ends with harness.main(). Run by hand, it
takes parts of test names as arguments, or from SDI_TEST_CASES.
"""

import contextlib
import json
import os
import select
import shlex
import signal
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import isolation

isolation.enter()

TOP = Path(__file__).resolve().parents[2]
BUILD = isolation.build()
BIN = BUILD / "bin"
# Set for slow builds and machines: use a few rows of a table, not all.
QUICK = bool(os.environ.get("SDI_TEST_QUICK"))
# Set by "make test-long": use the full counts, and every format.
LONG = bool(os.environ.get("SDI_TEST_LONG"))
# Set when BUILD holds sanitised programs.
SANITIZED = bool(os.environ.get("SDI_TEST_SANITIZED"))

DATA = Path(os.environ["SDI_TEST_DATA"]).resolve() if os.environ.get("SDI_TEST_DATA") else None

os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"


def data(name: str) -> Path:
    """The path of a file of real data. Skips the test if it is not there."""
    if not DATA or not (DATA / name).exists():
        raise unittest.SkipTest(f"needs {name} in $SDI_TEST_DATA")
    return DATA / name


def end_group(process: "subprocess.Popen[Any]", number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, number)


def run(*command: object, status: int | None = 0, stdin: str | bytes | None = None,
        text: bool = True, env: dict[str, str] | None = None, cwd: Path | None = None,
        timeout: float = 300) -> "subprocess.CompletedProcess[Any]":
    """Run a command and demand an exit status (None: any). env adds to the environment."""
    argv = [str(word) for word in command]
    with subprocess.Popen(argv, stdin=subprocess.DEVNULL if stdin is None else subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=cwd,
                          errors="replace" if text else None, process_group=0,
                          env={**os.environ, **(env or {})}) as process:
        try:
            out, err = process.communicate(stdin, timeout)
        finally:
            end_group(process, signal.SIGKILL)
    if not text:
        err = err.decode(errors="replace")
    sanitiser_spoke = "Sanitizer" in err or "runtime error:" in err
    if sanitiser_spoke or status not in (None, process.returncode):
        raise AssertionError(f"{shlex.join(argv)}: exit status {process.returncode}, "
                             f"expected {status}\n{out[-4000:] if text else ''}{err[-4000:]}")
    return subprocess.CompletedProcess(argv, process.returncode, out, err)


def run_json(*command: object, **options: Any) -> Any:
    """Run a command and parse what it prints."""
    return json.loads(run(*command, **options).stdout)


@contextlib.contextmanager
def sim(*options: object) -> Iterator[str]:
    """Run a private virtual card, named in SDI_DEVICE while it lasts. Yields its path."""
    argv = ["sdi-sim", *map(str, options), "--", "sh", "-c", 'echo "$SDI_DEVICE"; exec cat']
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          process_group=0) as process:
        assert process.stdin and process.stdout
        before = os.environ.get("SDI_DEVICE")
        try:
            started = select.select([process.stdout], [], [], 60)[0]
            device = process.stdout.readline().strip() if started else ""
            if not device:
                raise AssertionError(f"{shlex.join(argv)} did not start")
            os.environ["SDI_DEVICE"] = device
            yield device
            process.stdin.close()
            if process.wait(60):
                raise AssertionError(f"sdi-sim ended with status {process.returncode}")
        finally:
            end_group(process, signal.SIGKILL)
            os.environ.pop("SDI_DEVICE", None)
            if before is not None:
                os.environ["SDI_DEVICE"] = before


class Case(unittest.TestCase):
    """Each test starts in an empty folder, self.scratch, that is removed afterwards."""

    scratch: Path

    def run(self, result: Any = None) -> Any:
        with tempfile.TemporaryDirectory(prefix="sdi-test-") as folder, contextlib.chdir(folder):
            self.scratch = Path(folder)
            return super().run(result)

    def refused(self, *command: object, saying: str, **options: Any) -> None:
        """Demand exit status 2 and one line on stderr that matches a regular expression."""
        message = run(*command, status=2, **options).stderr
        self.assertEqual(len(message.splitlines()), 1, message)
        self.assertRegex(message, saying)


class Tap(unittest.TestResult):
    """Prints a TAP line for each test, and for each subtest or fixture that does not pass."""

    count = 0

    def report(self, ok: bool, test: Any, note: str = "", detail: str = "") -> None:
        self.count += 1
        for line in detail.splitlines():
            print(f"# {line}")
        name = " ".join(test.id().removeprefix("__main__.").replace("#", "").split())
        print(f"{'ok' if ok else 'not ok'} {self.count} {name}{note}", flush=True)

    def addSuccess(self, test: Any) -> None:
        self.report(True, test)

    def addSkip(self, test: Any, reason: str) -> None:
        self.report(True, test, f" # SKIP {reason}")

    def addError(self, test: Any, err: Any) -> None:
        super().addError(test, err)
        self.report(False, test, detail=self.errors[-1][1])

    addFailure = addError

    def addSubTest(self, test: Any, subtest: Any, err: Any) -> None:
        if err:
            self.addError(subtest, err)


def main() -> None:
    # Unwind, so that the commands under test are ended too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    loader = unittest.TestLoader()
    parts = sys.argv[1:] or os.environ.get("SDI_TEST_CASES", "").split()
    loader.testNamePatterns = [f"*{part}*" for part in parts] or None
    result = Tap()
    print("TAP version 13", flush=True)
    classes: Any = loader.loadTestsFromModule(sys.modules["__main__"])
    tests = [test for suite in classes for test in suite]
    # Sanitised commands are slow, and the same tests have just passed with plain ones.
    if SANITIZED and not LONG and not parts:
        tests = tests[1::3] or tests
    unittest.TestSuite(tests).run(result)
    print(f"1..{result.count}")
    sys.exit(0 if result.wasSuccessful() else 1)
