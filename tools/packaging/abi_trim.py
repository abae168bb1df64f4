# SPDX-License-Identifier: MIT
"""abi_trim.py BASELINE DUMP: prints an abidw dump without the fields in the baseline's reserve.

A structure may grow into its reserved fields, which abidiff takes for a change. Its suppressions
would hide every other change to that structure too. With both dumps trimmed, it still compares
each size and each field that the baseline has promised.
"""

import sys
from xml.etree import ElementTree


def offset(member: ElementTree.Element) -> int:
    return int(member.attrib["layout-offset-in-bits"])


def reserves(dump: ElementTree.Element) -> dict[str, list[range]]:
    """The bits that each structure reserves."""
    found: dict[str, list[range]] = {}
    for structure in dump.iterfind(".//class-decl[data-member]"):
        members = structure.findall("data-member")
        ends = [*map(offset, members[1:]), int(structure.attrib["size-in-bits"])]
        found[structure.attrib["name"]] = [
            range(offset(member), end) for member, end in zip(members, ends)
            if member.find("var-decl[@name='reserved']") is not None]
    return found


def main() -> None:
    baseline, dump = (ElementTree.parse(path).getroot() for path in sys.argv[1:])
    reserved = reserves(baseline)
    for structure in dump.iterfind(".//class-decl[data-member]"):
        for member in structure.findall("data-member"):
            if any(offset(member) in bits for bits in reserved.get(structure.attrib["name"], [])):
                structure.remove(member)
    print(ElementTree.tostring(dump, encoding="unicode"))


main()
