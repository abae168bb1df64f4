# SPDX-License-Identifier: MIT
"""A received picture, with all that belongs to it."""

from dataclasses import dataclass
from typing import Any

from . import _structs as c
from .ancillary import Packet, Timecode, find_timecode
from .audio import Audio
from .frame import Format, choice

TRANSFERS = ("sdr", "hlg", "pq", "unspecified")
COLORIMETRIES = ("bt709", "reserved", "bt2020", "unknown")
FLAGS = {"fs": 0x1, "data_channel": 0x2, "full_range": 0x4, "ictcp": 0x8}


@dataclass(frozen=True)
class Color:
    """What a payload ID says that the samples mean. No sample is ever converted."""

    transfer: str = "sdr"
    colorimetry: str = "bt709"
    full_range: bool = False
    ictcp: bool = False
    fs: bool = False  # R'G'B' is ST 2048-2 FS
    data_channel: bool = False  # the fourth component holds data


def color_from_c(raw: c.sdi_payload_id) -> Color:
    return Color(TRANSFERS[max(raw.transfer, 0)], COLORIMETRIES[max(raw.colorimetry, 0)],
                 **{name: bool(raw.flags & bit) for name, bit in FLAGS.items()})


def color_to_c(color: Color) -> c.sdi_payload_id_config:
    return c.sdi_payload_id_config(
        flags=sum(bit for name, bit in FLAGS.items() if getattr(color, name)),
        transfer=choice(color.transfer, TRANSFERS, "transfer"),
        colorimetry=choice(color.colorimetry, COLORIMETRIES, "colorimetry"))


@dataclass(frozen=True)
class Time:
    """When a picture starts on the wire. Positions of different epochs cannot be compared."""

    position: int
    ticks: int
    monotonic_ns: int
    tai_ns: int
    epoch: int


def time_from_c(raw: c.sdi_time) -> Time:
    return Time(raw.position, raw.ticks, raw.monotonic_ns, raw.tai_ns, raw.epoch)


@dataclass(frozen=True)
class Loss:
    """A run of pictures that did not come."""

    cause: str  # "no signal", "format change", "overrun" or "card fault"
    reason: str
    count: int
    samples: int  # the silence that keeps later audio on its picture


@dataclass(eq=False)
class Picture:
    """What Input.read() gives and Output.write() takes. It owns its memory, and may be changed."""

    format: Format
    layout: str
    planes: list[Any]
    audio: Audio
    packets: list[Packet]
    color: Color
    number: int  # from 0, lost pictures included
    time: Time
    loss: Loss | None = None  # if so, this is black and silence in place of the first one lost
    damaged: bool = False  # words were lost or wrong; lines that did not come are black
    crc_errors: int = 0

    @property
    def timecode(self) -> Timecode | None:
        """The time code among the packets: VITC, or else LTC."""
        return find_timecode(self.packets, self.format)
