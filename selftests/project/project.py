# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of the project as a whole share. Importing it makes "harness" importable."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import harness  # noqa: E402


def make(*arguments: object, status: int = 0) -> str:
    """Run make on the tree under test. Returns its messages."""
    return str(harness.run("make", "-sC", harness.TOP,
                           f"O={os.path.relpath(harness.BUILD, harness.TOP)}", *arguments,
                           env={"MAKEFLAGS": ""}, status=status).stderr)


def environment(prefix: Path) -> dict[str, str]:
    """What a user sets after installing under a prefix."""
    return {
        "PATH": f"{prefix}/bin:/usr/bin:/bin",
        "LD_LIBRARY_PATH": f"{prefix}/lib",
        "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig",
        "GST_PLUGIN_PATH": f"{prefix}/lib/gstreamer-1.0",
        "GST_REGISTRY": f"{prefix}/gstreamer-registry",
        "PYTHONPATH": f"{prefix}/lib/python3/dist-packages",
    }
