# SPDX-License-Identifier: MIT
"""Checking frames against the standards."""

from ctypes import addressof, byref, c_void_p, cast
from dataclasses import dataclass
from functools import partial

from . import _structs as c
from ._handle import Finalized, Handle
from ._native import lib, text
from .frame import DIVISIONS, Format, Frame, choice


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong, as sdi-analyze reports it. What does not apply is None."""

    kind: str
    severity: str
    stream: int | None
    frame: int | None
    line: int | None
    channel: str | None
    word: int | None
    message: str
    clause: str | None
    # The same place on 3G, 6G and 12G: the cable, its data streams, and the multiplexed word.
    cable: int | None = None
    data_streams: tuple[int, ...] = ()
    cable_word: int | None = None


def _finding(raw: c.sdi_finding) -> Finding:
    stream, frame, line, word, cable, cable_word = (
        None if value < 0 else value
        for value in (raw.stream, raw.frame, raw.line, raw.word, raw.cable, raw.cable_word))
    data_streams = tuple(bit + 1 for bit in range(raw.data_streams.bit_length())
                         if raw.data_streams >> bit & 1)
    return Finding(text(raw.kind), "error" if raw.severity else "warning", stream, frame, line,
                   None if word is None else "CY"[word % 2], word, text(raw.message),
                   text(raw.clause) if raw.clause else None, cable, data_streams, cable_word)


class Findings(Finalized):
    """Collects findings in C, because ctypes would swallow a Ctrl-C in a Python callback."""

    def __init__(self) -> None:
        self._list = c.sdi_findings()
        self._finalize = partial(lib.sdi_findings_free, byref(self._list))
        self.report = cast(lib.sdi_findings_add, c_void_p)
        self.opaque = addressof(self._list)

    def clear(self) -> None:
        self._list.count = self._list.lost = 0

    def read(self) -> list[Finding]:
        if self._list.lost:
            raise MemoryError(f"there was no memory for {self._list.lost} findings")
        return [_finding(raw) for raw in self._list.items[:self._list.count]]


class Checker:
    """Checks the frames of one signal in turn. Findings number them from 0, as checked."""

    def __init__(self, format: str | Format, division: str = "2si") -> None:
        found = Findings()
        config = c.sdi_checker_config(
            format=Format(format)._as_parameter_, report=found.report, opaque=found.opaque,
            division=choice(division, DIVISIONS, "division"))
        self._checker = Handle(lib.sdi_checker_new, lib.sdi_checker_free, byref(config)), found

    def check(self, frame: Frame) -> list[Finding]:
        # ctypes would pass None, a number or a string as the frame's address.
        if not isinstance(frame, Frame):
            raise TypeError(f"check() takes a Frame, not {type(frame).__name__}; "
                            "Frame.from_words() makes one")
        checker, found = self._checker

        def work() -> list[Finding]:
            found.clear()
            frame._call(lib.sdi_check, checker, frame, None)
            return found.read()

        return checker.run(work)
