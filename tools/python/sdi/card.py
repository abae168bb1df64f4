# SPDX-License-Identifier: MIT
"""A card's status and settings. Reading them disturbs no stream, and needs only read access."""

import os
from ctypes import byref
from dataclasses import dataclass

from . import _structs as c
from ._handle import Handle
from ._native import lib, text
from .frame import choice, interfaces

READ_ONLY = 1
CLAIMED, RUNNING, LOCKED, HAS_PAYLOAD_ID = 1, 2, 4, 8
LINK_LOCKED, TX_FAULT, HAS_POWER = 0x1, 0x8, 0x10
HAS_LINK, HAS_FPGA_TEMPERATURE, HAS_OPTICS_TEMPERATURE = 0x100, 0x200, 0x400
DIRECTIONS = ("transmit", "receive")
CLOCK_STATES = ("free", "locked", "holdover")
REFERENCES = ("internal", "external", "input")
SET_REFERENCE, SET_OFFSET, SET_LOOPBACK = 1, 2, 4
MAX_OFFSET_WORDS = 6187500


@dataclass(frozen=True)
class Stream:
    """One stream's state. The counters outlive ports and resets."""

    direction: str
    stream: int
    claimed: bool
    running: bool
    locked: bool
    owner_pid: int | None
    payload_id: bytes | None
    frames: int
    missed: int
    late: int
    damaged: int
    crc_errors: int
    multiplex: int = 1  # the streams on the cable that carries this one


@dataclass(frozen=True)
class Clock:
    """The card's count of 27 MHz, with the host's time at that moment."""

    ticks: int
    monotonic_ns: int
    tai_ns: int
    epoch: int
    state: str


@dataclass(frozen=True)
class Board:
    """The health of the hardware. What the card does not report is None."""

    build_id: str | None
    ptp_clock: str | None
    link_locked: bool | None
    tx_fault: bool | None
    code_errors: int | None
    lock_losses: int | None
    rx_power_mw: float | None
    tx_power_mw: float | None
    fpga_celsius: float | None
    optics_celsius: float | None


@dataclass(frozen=True)
class Settings:
    """What "sdi-ctl set" changes."""

    reference: str
    offset_words: int
    loopback: bool


def cards() -> list[str]:
    """The paths of the cards that are present."""
    entries = (c.sdi_card_entry * lib.sdi_card_list(None, 0))()
    count = lib.sdi_card_list(entries, len(entries))
    return [os.fsdecode(entry.path) for entry in entries[:count]]


class Card:
    """A card, by path, PCI address or serial; else $SDI_DEVICE, or the only one."""

    def __init__(self, device: str | None = None) -> None:
        self._card = Handle(lib.sdi_card_open, lib.sdi_card_close,
                            os.fsencode(device) if device else None, READ_ONLY)
        info = c.sdi_card_info.from_address(lib.sdi_card_get_info(self._card))
        self.path = os.fsdecode(lib.sdi_card_path(self._card))
        self.serial = text(info.serial)
        self.location = text(info.location)
        mask = lib.sdi_card_interfaces(self._card)
        self.interfaces = [name for bit, name in enumerate(interfaces()) if mask >> bit & 1]
        self._streams: int = info.streams

    def streams(self) -> list[Stream]:
        """The outputs, then the inputs."""
        return [self._stream(direction, index) for direction in range(len(DIRECTIONS))
                for index in range(self._streams)]

    def clock(self) -> Clock:
        raw = c.sdi_clock()
        lib.sdi_card_get_clock(self._card, byref(raw))
        return Clock(raw.ticks, raw.monotonic_ns, raw.tai_ns, raw.epoch, CLOCK_STATES[raw.state])

    def settings(self) -> Settings:
        raw = c.sdi_settings()
        lib.sdi_card_get_settings(self._card, byref(raw))
        return Settings(REFERENCES[raw.reference], raw.offset_words, bool(raw.loopback))

    def set(self, *, reference: str | None = None, offset_words: int | None = None,
            loopback: bool | None = None) -> None:
        """Change the settings that are given, all or none. This needs write access."""
        raw = c.sdi_settings()
        if reference is not None:
            raw.mask |= SET_REFERENCE
            raw.reference = choice(reference, REFERENCES, "reference")
        if offset_words is not None:
            if abs(offset_words) > MAX_OFFSET_WORDS:
                raise ValueError(f"the offset is at most {MAX_OFFSET_WORDS} words either way")
            raw.mask |= SET_OFFSET
            raw.offset_words = offset_words
        if loopback is not None:
            raw.mask |= SET_LOOPBACK
            raw.loopback = loopback
        writable = Handle(lib.sdi_card_open, lib.sdi_card_close, os.fsencode(self.path), 0)
        lib.sdi_card_set_settings(writable, byref(raw))

    def board(self) -> Board:
        raw = c.sdi_board()
        lib.sdi_card_get_board(self._card, byref(raw))
        link, power = raw.flags & HAS_LINK, raw.flags & HAS_POWER
        return Board(
            text(raw.build_id) or None,
            f"/dev/ptp{raw.ptp_index}" if raw.ptp_index >= 0 else None,
            bool(raw.flags & LINK_LOCKED) if link else None,
            bool(raw.flags & TX_FAULT) if link else None,
            raw.code_errors if link else None,
            raw.lock_losses if link else None,
            raw.rx_power_nw / 1e6 if power else None,
            raw.tx_power_nw / 1e6 if power else None,
            raw.fpga_millicelsius / 1e3 if raw.flags & HAS_FPGA_TEMPERATURE else None,
            raw.optics_millicelsius / 1e3 if raw.flags & HAS_OPTICS_TEMPERATURE else None)

    def _stream(self, direction: int, index: int) -> Stream:
        raw = c.sdi_stream_status()
        lib.sdi_card_get_stream(self._card, direction, index, byref(raw))
        return Stream(DIRECTIONS[direction], index + 1, bool(raw.flags & CLAIMED),
                      bool(raw.flags & RUNNING), bool(raw.flags & LOCKED), raw.owner_pid or None,
                      bytes(raw.payload_id) if raw.flags & HAS_PAYLOAD_ID else None, raw.frames,
                      raw.missed, raw.late, raw.damaged, raw.crc_errors,
                      lib.sdi_stream_multiplex(byref(raw)))
