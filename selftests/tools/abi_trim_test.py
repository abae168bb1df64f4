# SPDX-License-Identifier: GPL-2.0-only
"""What "make abi-check" leaves out of its comparison: reserved space, and nothing else."""

from pathlib import Path
from xml.etree import ElementTree

import harness


def write_dump(path, size, **offsets):
    members = "".join(f"<data-member layout-offset-in-bits='{bits}'><var-decl name='{name}'/>"
                      "</data-member>" for name, bits in offsets.items())
    Path(path).write_text(f"<abi-corpus><class-decl name='s' size-in-bits='{size}'>{members}"
                          "</class-decl></abi-corpus>")


class Trim(harness.Case):
    def test_only_fields_in_the_reserve_are_left_out(self):
        write_dump("old.abi", 160, first=0, reserved=32, last=128)
        write_dump("new.abi", 192, first=0, added=32, reserved=64, last=128, beyond=160)
        dump = ElementTree.fromstring(harness.run(
            "python3", harness.TOP / "tools/packaging/abi_trim.py", "old.abi", "new.abi").stdout)
        self.assertEqual([field.get("name") for field in dump.iter("var-decl")],
                         ["first", "last", "beyond"])
        self.assertEqual(dump[0].get("size-in-bits"), "192")


harness.main()
