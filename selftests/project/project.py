# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of the project as a whole share. Importing it makes "harness" importable."""

import os
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import harness  # noqa: E402
import isolation  # noqa: E402

BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def make(*arguments: object, status: int = 0) -> str:
    """Run make on the tree under test. Returns its messages."""
    return str(harness.run("make", "-sC", harness.TOP,
                           f"O={os.path.relpath(harness.BUILD, harness.TOP)}", *arguments,
                           status=status).stderr)


def without_build(variable: str) -> list[str]:
    """The build's own commands and library would hide one that was not installed."""
    return [name for name in isolation.folders(variable)
            if Path(name) not in (harness.BIN, harness.BUILD / "lib")]


def environment(prefix: Path) -> dict[str, str]:
    """What a user sets after installing under a prefix."""
    def before(variable: str, folder: str) -> str:
        return ":".join([f"{prefix}/{folder}", *without_build(variable)])

    return {
        "PATH": before("PATH", "bin"),
        "LD_LIBRARY_PATH": before("LD_LIBRARY_PATH", "lib"),
        "PKG_CONFIG_PATH": before("PKG_CONFIG_PATH", "lib/pkgconfig"),
        "GST_PLUGIN_PATH": f"{prefix}/lib/gstreamer-1.0",
        "PYTHONPATH": f"{prefix}/lib/python3/dist-packages",
    }


def pages(top: Path) -> list[Path]:
    """The manual in the checkout, or in an installed copy."""
    return sorted([*top.glob("*.md"), *top.glob("docs/*.md")])


def anchors(page: Path) -> set[str]:
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def dead_links(top: Path) -> list[str]:
    """The manual's links that lead to no file, or to no heading in it."""
    dead = []
    for page in pages(top):
        text = BLOCK.sub("", page.read_text())
        for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                dead.append(f"{page.name}: {path}#{anchor}")
    return dead
