# SPDX-License-Identifier: GPL-2.0-only
"""Reads the logs of a guest's run and says what went wrong."""

import re

KERNEL_FAULTS = re.compile("|".join([
    r"WARNING:", r"\bBUG\b", r"\bOops\b", r"Kernel panic", r"general protection fault",
    r"UBSAN:", r"INFO: task .* blocked", r"detected stall", r"nobody cared",
    r"DMAR: .*fault", r"DMA-API: .*(driver|exceeded|cacheline)",
    r"unreferenced object", r"suspected memory leaks",
    r"vm: fault: ",
]))
QEMU_FAULTS = re.compile(r"smpte-sdi: (violation|simulator)|"
                         r"vtd_iommu_translate: detected translation failure")


def exit_status(console: str) -> int | None:
    """The exit status of the guest's command, or None if the guest did not get to the end."""
    match = re.search(r"vm: finished with status (\d+)", console)
    return int(match[1]) if match else None


def faults(console: str, qemu: str) -> list[str]:
    """The faults in the kernel's console and in QEMU's stderr, less those that a test announced."""
    expected = re.findall(r"vm: expect: (.*\S)", console)
    found = [line for line in console.splitlines()
             if KERNEL_FAULTS.search(line) and "vm: expect: " not in line]
    found += [line for line in qemu.splitlines() if QEMU_FAULTS.search(line)]
    result = [line for line in found if not any(re.search(each, line) for each in expected)]
    result += [f"expected a fault that did not come: {each}" for each in expected
               if not any(re.search(each, line) for line in found)]
    if "vm: started" not in console:
        result.append("the guest did not start")
    elif exit_status(console) is None:
        result.append("the guest did not finish")
    return result
