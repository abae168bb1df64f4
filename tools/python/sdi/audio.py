# SPDX-License-Identifier: MIT
"""Embedded audio with its channel status, from an input's events and into an output."""

import ctypes
from collections.abc import Sequence
from ctypes import byref
from dataclasses import dataclass
from typing import Any

from . import _structs as c
from ._buffers import address, item_type, packed
from ._native import lib
from .dropped import Account
from .frame import Format

RATE = 48000
STREAM_CHANNELS = 16
GROUP_CHANNELS = 4
SAMPLE_BYTES = 4
STATUS_BYTES = 24
STATUS_NON_PCM = 0x2
GROUP_96K, GROUP_V_BITS, GROUP_U_BITS = 0x8, 0x10, 0x20


@dataclass(frozen=True)
class Channel:
    """What is known of one column of samples."""

    present: bool = True
    rate: int = RATE
    non_pcm: bool = False
    status: bytes | None = None  # the 24 bytes of AES3 channel status
    count: int | None = None  # of the rows that it fills, if it is slower than the others


@dataclass(frozen=True)
class Audio:
    """Samples, with a row for each instant and a column for each channel. Full scale is 2**31."""

    samples: Any
    channels: Sequence[Channel] = ()  # one for each column; by default all are PCM at `rate`
    rate: int = RATE  # of the fastest channel, which the rows count


class Receiver:
    """Makes an Audio of each event of an input that reads `streams` streams."""

    def __init__(self, streams: int) -> None:
        self._streams = streams
        # Each keeps a stream's last undamaged channel status.
        self._followed = [c.sdi_audio_config() for _ in range(streams)]
        self._key: object = None
        self._channels: tuple[Channel, ...] = ()

    def take(self, raw: c.sdi_ancillary, format: Format, account: Account) -> Audio:
        streams = format.streams if any(raw.present[1:]) else 1
        groups = raw.groups[:streams * STREAM_CHANNELS // GROUP_CHANNELS] if raw.groups else []
        if any(group.flags & (GROUP_V_BITS | GROUP_U_BITS) for group in groups):
            account.drop("audio_status", 1, "the V and U bits of the audio are not passed on")
        elif any(group.flags & GROUP_96K for group in groups):
            account.drop("audio_status", 1, "audio at 96 kHz is given as pairs of 48 kHz channels")
        self._follow(raw, streams, [
            (group.rate, group.sample_count) if 0 < group.rate < raw.audio_rate else
            (raw.audio_rate, None) for group in groups])

        row = streams * STREAM_CHANNELS * SAMPLE_BYTES
        step = self._streams // streams
        memory = (ctypes.c_uint8 * row * (raw.sample_count * step)).from_address(raw.samples)
        samples = memoryview(bytearray(memoryview(memory)[::step]))
        return Audio(samples.cast("i", (raw.sample_count, streams * STREAM_CHANNELS)),
                     self._channels, raw.audio_rate)

    def _follow(self, raw: c.sdi_ancillary, streams: int,
                rates: list[tuple[int, int | None]]) -> None:
        for stream in range(streams):
            lib.sdi_audio_follow_status(byref(self._followed[stream]), byref(raw), stream)
        key = bytes(raw.present), rates, [bytes(each) for each in self._followed[:streams]]
        if key == self._key:
            return
        channels = []
        for column in range(streams * STREAM_CHANNELS):
            stream, index = divmod(column, STREAM_CHANNELS)
            known = self._followed[stream]
            if raw.present[stream] >> index & 1:
                status = bytes(known.status[index]) if known.own_status >> index & 1 else None
                rate, count = rates[column // GROUP_CHANNELS]
                non_pcm = bool(known.non_pcm >> index & 1)
                channels.append(Channel(True, rate, non_pcm, status, count))
            else:
                channels.append(Channel(present=False))
        self._channels, self._key = tuple(channels), key


def silence(count: int, rate: int) -> Audio:
    samples = memoryview(bytearray(count * STREAM_CHANNELS * SAMPLE_BYTES))
    return Audio(samples.cast("i", (count, STREAM_CHANNELS)),
                 (Channel(present=False),) * STREAM_CHANNELS, rate)


def _flatten(data: Any, flat_columns: int) -> tuple[memoryview, int]:
    """The samples as a flat view of 32-bit numbers, and how many columns they have."""
    view = memoryview(data)
    if item_type(view) not in ("h", "i", "l") or view.itemsize > SAMPLE_BYTES:
        raise TypeError(f"audio samples are int32 or int16, not {view.format!r}; scale them to "
                        "that range and convert them, or cast() a view of bytes")
    shape = view.shape or ()
    columns = shape[1] if view.ndim == 2 else flat_columns
    if view.ndim not in (1, 2) or not columns or view.nbytes // view.itemsize % columns:
        raise ValueError(f"audio has a row for each instant and a column for each of {columns} "
                         f"channel(s), and this has the shape {shape}")
    if view.itemsize == SAMPLE_BYTES:
        return packed(view).cast("i"), columns
    wide = memoryview(bytearray(2 * view.nbytes))
    wide.cast("h")[1::2] = packed(view).cast("h")
    return wide.cast("i"), columns


def _select(samples: memoryview, columns: int, keep: Sequence[int], width: int) -> memoryview:
    """Rows of `width` columns, which are silent except for those in `keep`."""
    result = memoryview(bytearray(len(samples) // columns * width * SAMPLE_BYTES)).cast("i")
    for column in keep:
        result[column::width] = samples[column::columns]
    return result


@dataclass
class Embedding:
    """One picture's audio, ready for libsdi, and what of it cannot be sent."""

    config: c.sdi_audio_config
    samples: memoryview
    columns: int  # for each stream
    count: int
    losses: dict[str, str]


class Sender:
    """Settles what an output embeds. Its channels only grow, and its streams never change."""

    def __init__(self, format: Format, channels: int, streams: int) -> None:
        self._format = format
        self._room: int = lib.sdi_audio_room(format)
        self._flat_columns = channels or 1
        self._bursts: dict[int, c.sdi_st337] = {}
        self._key: object = None
        self._losses: dict[str, str] = {}
        self._streams = streams
        self.config = c.sdi_audio_config(channels, (1 << streams) - 1)

    def prepare(self, audio: Any, number: int) -> Embedding | None:
        audio = audio if isinstance(audio, Audio) else Audio(audio)
        samples, columns = _flatten(audio.samples, len(audio.channels) or self._flat_columns)
        if columns > STREAM_CHANNELS and columns not in range(
                0, STREAM_CHANNELS * self._format.streams + 1, STREAM_CHANNELS):
            raise ValueError(f"{self._format} has {self._format.streams} stream(s) of 16 channels, "
                             f"and this audio has {columns} columns; rows are instants")
        channels = tuple(audio.channels) or (Channel(rate=audio.rate),) * columns
        if len(channels) != columns:
            raise ValueError(f"the audio has {columns} columns, but describes {len(channels)}")
        if not self.config.channels:
            if not any(channel.present for channel in channels):
                return None
            self._streams = max(self._streams, columns // STREAM_CHANNELS, 1)
        streams = self._streams or 1

        key = channels, self._find_bursts(samples, channels)
        if key != self._key:
            self._configure(*key, streams)
            self._key = key
        per_stream = STREAM_CHANNELS if streams > 1 else min(columns, STREAM_CHANNELS)
        width = per_stream * streams
        keep = [column for column, channel in enumerate(channels[:width]) if channel.rate == RATE]
        if audio.rate != RATE:
            count = self._format.audio_samples(number)
            samples = memoryview(bytes(count * width * SAMPLE_BYTES)).cast("i")
        elif not len(keep) == columns == width:
            samples = _select(samples, columns, keep, width)
        losses = dict(self._losses)
        if audio.rate != RATE:
            losses.setdefault("audio_channels", _not_48k(audio.rate))
        return Embedding(self.config, samples, per_stream, len(samples) // width, losses)

    def _find_bursts(self, samples: memoryview, channels: Sequence[Channel]) -> int:
        """The mask of the columns that hold ST 337 data, among those that have no status."""
        mask, columns = 0, len(channels)
        pairs = [left for left in range(0, columns, 2)
                 if channels[left].present and channels[left].status is None]
        start = address(samples) if pairs else 0
        for left in pairs if len(samples) else ():
            first = start + left * SAMPLE_BYTES
            mask |= lib.sdi_st337_scan(byref(self._bursts.setdefault(left, c.sdi_st337())), first,
                                       first + SAMPLE_BYTES if left + 1 < columns else None,
                                       columns, len(samples) // columns) << left
        return mask

    def _configure(self, channels: Sequence[Channel], bursts: int, streams: int) -> None:
        config = c.sdi_audio_config(self.config.channels, (1 << streams) - 1)
        losses: dict[str, str] = {}
        said: dict[int, tuple[bool, bytes | None]] = {}
        for column, channel in enumerate(channels):
            stream, index = divmod(column, STREAM_CHANNELS)
            if not channel.present:
                continue
            if stream >= streams or index >= self._room:
                losses["audio_channels"] = (f"the output has room for {self._room} channels on "
                                            f"each of {streams} stream(s); see audio_streams")
                continue
            config.channels = max(config.channels, index + 1)
            if channel.rate != RATE:
                losses["audio_channels"] = _not_48k(channel.rate)
                continue
            says = channel.non_pcm or bool(bursts >> column & 1), channel.status
            if said.setdefault(index, says) != says:
                losses["audio_status"] = "the streams differ, and all get the first one's status"
                if says[0] != said[index][0]:
                    losses["non_pcm_audio"] = "the streams differ, and all get the first one's flag"
        for index, (non_pcm, status) in said.items():
            config.non_pcm |= non_pcm << index
            if status is not None:
                if len(status) != STATUS_BYTES:
                    raise ValueError(f"channel status has {STATUS_BYTES} bytes, not {len(status)}")
                config.own_status |= 1 << index
                config.status[index][:] = status
                config.status[index][0] |= STATUS_NON_PCM if non_pcm else 0
        self.config, self._losses = config, losses


def _not_48k(rate: int) -> str:
    return f"channels at {rate} Hz are sent as silence; resample them to 48 kHz"
