# SPDX-License-Identifier: MIT
"""Ancillary packets and time code."""

import ctypes
from collections.abc import Sequence
from ctypes import byref
from dataclasses import KW_ONLY, dataclass

from . import _structs as c
from ._native import lib, text, unsigned
from .frame import Format, choice

SPACES = ("vanc", "hanc")
CHANNELS = ("y", "c")
MAX_WORDS = 255
SECOND_FIELD = 1
DROP_FRAME = 1
LTC, VITC1, VITC2 = range(3)
KINDS = {(0x60, 0x60): "timecode", (0x60, 0x61): "timecode", (0x61, 0x01): "captions",
         (0x61, 0x02): "captions", (0x43, 0x02): "teletext", (0x43, 0x03): "teletext",
         (0x41, 0x05): "afd", (0x41, 0x07): "scte104"}


@dataclass(frozen=True)
class Packet:
    """One ST 291 packet. With no line, it goes to the usual place for its kind."""

    did: int
    sdid: int
    data: bytes = b""
    _: KW_ONLY
    line: int | None = None
    stream: int = 1
    space: str = "vanc"
    channel: str = "Y"
    second_field: bool = False  # where there is no line
    words: tuple[int, ...] | None = None  # all 10 bits, if they are not bytes with parity

    @property
    def name(self) -> str | None:
        """What it holds, as "CEA-708 captions", if libsdi knows."""
        name = lib.sdi_packet_name(self.did, self.sdid)
        return text(name) if name else None

    @property
    def kind(self) -> str:
        """The part of a programme that it is, as a report of losses names it."""
        return KINDS.get((self.did, self.sdid), "other_packets")


def packet_from_c(raw: c.sdi_packet) -> Packet:
    data = ctypes.create_string_buffer(MAX_WORDS)
    words = None if lib.sdi_packet_bytes(byref(raw), data) >= 0 else tuple(raw.words[:raw.count])
    return Packet(raw.did, raw.sdid,
                  bytes(word & 0xff for word in words) if words else data.raw[:raw.count],
                  line=raw.line or None, stream=raw.stream + 1, space=SPACES[raw.space],
                  channel=CHANNELS[raw.channel].upper(),
                  second_field=bool(raw.flags & SECOND_FIELD), words=words)


def packets_to_c(packets: Sequence[Packet]) -> "ctypes.Array[c.sdi_packet]":
    raws = (c.sdi_packet * len(packets))()
    for raw, packet in zip(raws, packets):
        if not isinstance(packet, Packet):
            raise TypeError(f"packets are of the class Packet, not {type(packet).__name__}")
        data = bytes(packet.data if packet.words is None else len(packet.words))
        lib.sdi_packet_init(byref(raw), unsigned(packet.did, "DID", bits=8),
                            unsigned(packet.sdid, "SDID", bits=8), data, len(data))
        if packet.words is not None:
            raw.words[:len(data)] = [unsigned(word, "word", bits=10) for word in packet.words]
        raw.stream = unsigned(packet.stream, "stream", 1, bits=8) - 1
        raw.line = 0 if packet.line is None else unsigned(packet.line, "line", 1, bits=16)
        raw.space = choice(packet.space, SPACES, "space")
        raw.channel = choice(packet.channel, CHANNELS, "channel")
        raw.flags = SECOND_FIELD if packet.second_field else 0
    return raws


@dataclass(frozen=True)
class Timecode:
    """A time code. `frames` counts pictures, so it runs to 59."""

    hours: int
    minutes: int
    seconds: int
    frames: int
    drop_frame: bool = False
    user_bits: int = 0
    flags: int = 0  # bit 0 is the colour frame flag, and bits 1 to 3 are BGF0 to BGF2

    def __str__(self) -> str:
        return (f"{self.hours:02}:{self.minutes:02}:{self.seconds:02}"
                f"{';' if self.drop_frame else ':'}{self.frames:02}")

    @classmethod
    def parse(cls, timecode: str, format: str | Format) -> "Timecode":
        """Read "10:00:00:00", or "10:00:00;00" for drop frame."""
        raw = c.sdi_timecode()
        lib.sdi_timecode_from_text(timecode.encode(), _rate(format), byref(raw))
        return _timecode(raw)

    def add(self, pictures: int, format: str | Format) -> "Timecode":
        """The time code that many pictures later, or earlier, around midnight."""
        raw = self._to_c()
        unsigned(abs(pictures), "count of pictures", bits=63)
        lib.sdi_timecode_add(byref(raw), _rate(format), pictures)
        return _timecode(raw)

    def packets(self, format: str | Format) -> list[Packet]:
        """LTC and VITC for one picture, with VITC2 if it has a second field."""
        format = _format(format)
        raw, packets = c.sdi_packet(), []
        for kind in (LTC, VITC1) if format.scan == "progressive" else (LTC, VITC1, VITC2):
            lib.sdi_timecode_to_packet(byref(self._to_c()), _rate(format), kind, byref(raw))
            packets.append(packet_from_c(raw))
        return packets

    def _to_c(self) -> c.sdi_timecode:
        digits = [unsigned(value, "time code field", bits=8)
                  for value in (self.hours, self.minutes, self.seconds, self.frames)]
        flags = unsigned(self.flags, "flags", bits=4) << 1 | bool(self.drop_frame)
        return c.sdi_timecode(*digits, flags, unsigned(self.user_bits, "user bits"))


def find_timecode(packets: Sequence[Packet], format: Format) -> Timecode | None:
    raws = packets_to_c([each for each in packets if each.kind == "timecode"])
    raw = c.sdi_timecode()
    found = lib.sdi_timecode_find(raws, len(raws), _rate(format), byref(raw)) >= 0
    return _timecode(raw) if found else None


def _timecode(raw: c.sdi_timecode) -> Timecode:
    return Timecode(raw.hours, raw.minutes, raw.seconds, raw.frames, bool(raw.flags & DROP_FRAME),
                    raw.user_bits, raw.flags >> 1)


def _format(format: str | Format) -> Format:
    return format if isinstance(format, Format) else Format(format)


def _rate(format: str | Format) -> c.sdi_rate:
    rate = _format(format).rate
    return c.sdi_rate(rate.numerator, rate.denominator)
