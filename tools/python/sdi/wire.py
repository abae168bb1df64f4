# SPDX-License-Identifier: MIT
"""Making and checking a cable's words a few at a time, as a simulator takes and gives them."""

from array import array
from collections.abc import Iterable
from ctypes import byref
from dataclasses import dataclass
from typing import Any

from . import _structs as c
from ._buffers import address, words_of
from ._handle import Handle
from ._native import lib, text, unsigned
from .check import Finding, Findings
from .frame import DIVISIONS, Format, _table, choice

ORDERS = ("multiplexed", "data-streams")
# Stands for a word that has an x or a z.
UNKNOWN_WORD = 0x8000


def _cable(format: str | Format, cable: int, order: str, division: str,
           sync_bits: bool) -> c.sdi_wire_cable:
    return c.sdi_wire_cable(
        format=Format(format)._as_parameter_, number=unsigned(cable, "cable", 1),
        order=choice(order, ORDERS, "order"), division=choice(division, DIVISIONS, "division"),
        sync_bits=bool(sync_bits))


@dataclass(frozen=True)
class WireStatus:
    """The totals of a WireChecker."""

    words: int
    lines: int
    crcs: int
    errors: int
    warnings: int


class WireChecker:
    """Checks one cable from its first EAV on. A finding comes two lines after its line starts.

    The order "multiplexed" is the cable's own. In the order "data-streams", a word of Y comes
    first, then one of C, and so on through the cable's data streams.
    """

    def __init__(self, format: str | Format, *, cable: int = 1, order: str = "multiplexed",
                 division: str = "2si", sync_bits: bool = False) -> None:
        self._found = Findings()
        config = c.sdi_wire_checker_config(
            cable=_cable(format, cable, order, division, sync_bits), report=self._found.report,
            opaque=self._found.opaque)
        self._handle = Handle(lib.sdi_wire_checker_new, lib.sdi_wire_checker_free, byref(config))

    def check(self, words: Iterable[int]) -> list[Finding]:
        """Take the next words, and return the findings that they complete."""
        if isinstance(words, (bytes, bytearray)):
            raise TypeError("words have 10 bits, and bytes have 8; use memoryview(data).cast('H')")
        view = words_of(words)
        return self._handle.run(self._collect, lib.sdi_wire_check, address(view), len(view))

    def end(self) -> list[Finding]:
        """Check the last lines. If there was no line at all, that is a finding."""
        return self._handle.run(self._collect, lib.sdi_wire_check_end)

    @property
    def status(self) -> WireStatus:
        raw = c.sdi_wire_status()
        self._handle.run(lib.sdi_wire_checker_get_status, self._handle, byref(raw))
        return WireStatus(raw.words, raw.lines, raw.crcs, raw.errors, raw.warnings)

    def _collect(self, function: Any, *arguments: Any) -> list[Finding]:
        # Findings are cleared last, so those of a call that Ctrl-C ends come with the next.
        function(self._handle, *arguments)
        findings = self._found.read()
        self._found.clear()
        return findings


class WireGenerator:
    """Gives one cable's words of a test pattern without end, from the EAV of `first_line`."""

    def __init__(self, format: str | Format, pattern: str = "bars", *, cable: int = 1,
                 order: str = "multiplexed", division: str = "2si", sync_bits: bool = False,
                 first_line: int = 1, audio_channels: int = 0, seed: int = 0) -> None:
        patterns = [text(name) for name in _table(lib.sdi_pattern_name)]
        config = c.sdi_wire_generator_config(
            cable=_cable(format, cable, order, division, sync_bits),
            pattern=choice(pattern, patterns, "pattern"), seed=unsigned(seed, "seed", bits=64),
            first_line=unsigned(first_line, "line", 1),
            audio_channels=unsigned(audio_channels, "channel count"))
        self._handle = Handle(lib.sdi_wire_generator_new, lib.sdi_wire_generator_free,
                              byref(config))

    def add_fault(self, fault: str) -> None:
        """Break a frame that has not begun, as --fault does, for example "crc:line=20"."""
        parsed = c.sdi_fault()
        lib.sdi_fault_parse(fault.encode(), byref(parsed))
        self._handle.run(lib.sdi_wire_generator_add_fault, self._handle, byref(parsed))

    def read(self, count: int) -> "array[int]":
        """The next `count` words."""
        words = array("H", bytes(2 * unsigned(count, "count")))
        self._handle.run(lib.sdi_wire_generate, self._handle, words.buffer_info()[0], count)
        return words
