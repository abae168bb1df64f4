# SPDX-License-Identifier: GPL-2.0-only
"""Run the fuzz targets that SDI_FUZZ names, and print a TAP result for each.

With SDI_FUZZ_SECONDS=0 each runs briefly, from its seeds alone and with a fixed random seed.
Longer runs keep what they learn in SDI_BUILD/corpus, and start from there the next time.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path(os.environ["SDI_BUILD"])
SECONDS = int(os.environ["SDI_FUZZ_SECONDS"])
BRIEF = ["-seed=1", "-runs=100000", "-max_total_time=1"]


def fuzz(name: str) -> tuple[bool, str]:
    """Whether the target passed, and what to print about it."""
    program = BUILD / "selftests/fuzz" / f"{name}_fuzz"
    corpus = BUILD / "corpus" / name
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="sdi-fuzz-") as scratch:
        seeds = Path(scratch, "seeds")
        seeds.mkdir()
        run = subprocess.run([program], env={**os.environ, "SDI_FUZZ_SEEDS": str(seeds)},
                             cwd=scratch, capture_output=True, errors="replace")
        count = len(list(seeds.iterdir()))
        if run.returncode or not count:
            return False, f"made no seeds\n{run.stderr}"
        options = [f"-max_total_time={SECONDS}", str(corpus)] if SECONDS else BRIEF
        run = subprocess.run([str(program), "-timeout=60", f"-artifact_prefix={BUILD}/{name}-",
                              *options, str(seeds)], cwd=scratch, stdout=subprocess.DEVNULL,
                             stderr=subprocess.PIPE, errors="replace")
    done = re.search(r"^#(\d+)\s+DONE\s+cov: (\d+)", run.stderr, re.MULTILINE)
    if run.returncode or not done:
        return False, "\n".join(line[:300] for line in run.stderr.splitlines()[-70:])
    return True, f"{count} seeds, {done[1]} runs, {done[2]} edges"


def main() -> int:
    names = os.environ["SDI_FUZZ"].split()
    failed = False
    print(f"TAP version 13\n1..{len(names)}", flush=True)
    with ThreadPoolExecutor(int(os.environ.get("SDI_FUZZ_JOBS", "1"))) as pool:
        for number, (name, (passed, text)) in enumerate(zip(names, pool.map(fuzz, names)), 1):
            for line in text.splitlines():
                print(f"# {name}: {line}")
            print(f"{'ok' if passed else 'not ok'} {number} {name}", flush=True)
            failed |= not passed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
