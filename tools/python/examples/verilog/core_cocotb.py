# SPDX-License-Identifier: MIT
# mypy: disable-error-code="import"
"""The same bench as core_bench.sv, for cocotb 2 and Icarus Verilog. Run it with python3."""

from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer
from cocotb_tools.runner import get_results, get_runner

import sdi

FORMAT = sdi.Format("1080i50")
LINE_CLOCKS = FORMAT.line_words // 2


def word(signal: Any) -> int:
    return int(signal.value) if signal.value.is_resolvable else sdi.UNKNOWN_WORD


async def simulate(dut: Any, lines: int, upset_clock: int | None = None) -> list[sdi.Finding]:
    """Run until the first findings, or for `lines` lines."""
    source = sdi.WireGenerator(FORMAT, "bars", order="data-streams")
    sink = sdi.WireChecker(FORMAT, order="data-streams")
    for clock in range(lines * LINE_CLOCKS):
        dut.y_in.value, dut.c_in.value = source.read(2)
        dut.upset.value = clock == upset_clock
        for level in 0, 1:
            dut.clock.value = level
            await Timer(1)
        if findings := sink.check([word(dut.y_out), word(dut.c_out)]):
            return findings
    return sink.end()


async def clean(dut: Any) -> None:
    assert await simulate(dut, lines=5) == []


async def upset(dut: Any) -> None:
    findings = await simulate(dut, lines=30, upset_clock=2 * LINE_CLOCKS + 1000)
    assert [(each.kind, each.line, each.channel) for each in findings] == [("crc", 4, "Y")]


test_clean = cocotb.test(clean)
test_upset = cocotb.test(upset)

if __name__ == "__main__":
    here = Path(__file__).resolve()
    runner = get_runner("icarus")
    runner.build(sources=[here.with_name("video_core.v")], hdl_toplevel="video_core")
    _, failures = get_results(runner.test(test_module=here.stem, hdl_toplevel="video_core"))
    raise SystemExit(failures)
