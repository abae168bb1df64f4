# SPDX-License-Identifier: GPL-2.0-only
"""Runs every sh block and compiles every c block of the manual, against an installed copy.

A page's blocks share a folder and a shell. A c block is saved there under the name that its
first line mentions, if any, so that a later sh block can build and run it.
"""

import re
import tempfile
from pathlib import Path

from project import BLOCK, dead_links, environment, harness, make, pages

PAGES = pages(harness.TOP)


class Manual(harness.Case):
    @classmethod
    def setUpClass(cls):
        prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.env = environment(prefix)
        make("install", f"PREFIX={prefix}")

    def check_page(self, page):
        script = ["set -ex -o pipefail"]
        for language, text in BLOCK.findall(page.read_text()):
            if language == "sh":
                script.append(text)
            elif language == "c":
                named = re.search(r"[\w-]+\.c\b", text.splitlines()[0])
                name = named[0] if named else f"block{len(script)}.c"
                Path(name).write_text(text)
                link = "$(pkg-config --libs libsdi)" if re.search(r"\bmain\(", text) else "-c"
                script.append(f"gcc -Wall -Werror -o {name}.out {name} "
                              f"$(pkg-config --cflags libsdi) {link}")
        harness.run("bash", "-c", "\n".join(script), env=self.env)

    def test_links_lead_somewhere(self):
        self.assertEqual(dead_links(harness.TOP), [])

    def test_make_targets_exist(self):
        listed = harness.run("make", "-sC", harness.TOP, "help").stdout
        targets = {line.split()[0] for line in listed.splitlines()}
        for page in PAGES:
            named = re.findall(r"(?:`|^|sudo )make ([a-z][a-z-]+)(?=`|$| +[A-Z#\[])",
                               page.read_text(), re.MULTILINE)
            self.assertEqual(set(named) - targets, set(), page.name)


for each in PAGES:
    if {"sh", "c"} & {language for language, _ in BLOCK.findall(each.read_text())}:
        setattr(Manual, f"test_{each.stem}", lambda self, page=each: self.check_page(page))

harness.main()
