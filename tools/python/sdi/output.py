# SPDX-License-Identifier: MIT
"""Playing pictures with their audio and packets."""

import ctypes
import errno
import os
import time
from collections.abc import Iterable, Sequence
from ctypes import byref
from dataclasses import dataclass, fields, replace
from typing import Any

from . import _structs as c
from ._buffers import LAYOUTS, Layout, View, address
from ._handle import Handle
from ._native import Error, lib, stream_mask, unsigned
from .ancillary import Packet, Timecode, packets_to_c
from .audio import Embedding, Sender
from .card import Card
from .dropped import Account, Dropped
from .frame import DIVISIONS, Format, choice
from .picture import Color, Picture, Time, color_to_c, time_from_c

IDLE_MODES = ("black", "slate", "repeat", "freeze")
OUTCOMES = ("sent", "late", "cancelled", "failed")
REPEATED, AUDIO_REPEATED = 1, 2
# A source in another phase of the audio cadence leaves this many samples in the queue at most.
CADENCE_SAMPLES = 4


@dataclass(frozen=True)
class OutputStatus:
    """Counts of pictures, as in struct sdi_output_status."""

    written: int
    sent: int
    late: int
    cancelled: int
    failed: int
    idle: int
    repeated: int
    next_position: int
    queued: int
    capacity: int
    audio_samples: int
    lead_ticks: int


@dataclass(frozen=True)
class Report:
    """What became of one picture."""

    number: int
    outcome: str  # "sent", "late", "cancelled" or "failed"
    time: Time | None  # if it was sent
    idle_before: int  # idle pictures since the last one that was sent
    repeated: bool  # it also filled the second slot of its frame
    silence: int  # samples that the audio queue lacked
    audio_repeated: bool  # a stall made the freeze before it repeat a frame's audio and packets


@dataclass
class _Job:
    """One call of write(), which may take several tries."""

    view: View | None
    audio: Any
    packets: list[Packet]
    received: bool  # the packets came from an input, so the caller did not choose their places
    color: Color | None
    embedding: Embedding | None = None


class _Playout:
    """An open output. Its methods run only through its handle, so one at a time."""

    def __init__(self, config: c.sdi_output_config, layout: Layout, sender: Sender,
                 color: Color) -> None:
        self.account = Account()
        self.layout = layout
        self._sender = sender
        self._color = color
        self._written = 0
        self._unsent = 0
        self.handle = Handle(lib.sdi_output_open, lib.sdi_output_close, byref(config))

    def write(self, job: _Job, timeout_ms: int) -> None:
        ancillary = c.sdi_ancillary()
        if job.audio is not None:
            job.embedding, job.audio = self._sender.prepare(job.audio, self._written), None
        if job.embedding:
            lib.sdi_output_set_audio(self.handle, byref(job.embedding.config))
            ancillary.samples = address(job.embedding.samples)
            ancillary.sample_count, ancillary.channels = job.embedding.count, job.embedding.columns
        self._write_packets(job, ancillary, timeout_ms)
        self._written += 1
        for kind, reason in job.embedding.losses.items() if job.embedding else ():
            self.account.drop(kind, 1, reason)
        if job.color and job.color != self._color:
            self.account.drop("colour", 1, f"the output's payload ID does not say {job.color}; "
                                           "open it with color=picture.color")

    def _write_packets(self, job: _Job, ancillary: c.sdi_ancillary, timeout_ms: int) -> None:
        """Received packets keep their places, or else go to the usual ones, or else are named."""
        def refusal(packets: Sequence[Packet], final: bool) -> str | None:
            ancillary.packets, ancillary.packet_count = packets_to_c(packets), len(packets)
            try:
                lib.sdi_output_write(self.handle, byref(job.view) if job.view else None,
                                     byref(ancillary), timeout_ms)
            except Error as error:
                if final or error.errno not in (errno.EINVAL, errno.ENOSPC):
                    raise
                return error.strerror
            return None

        reason = refusal(job.packets, final=not (job.received and job.packets))
        if reason is None:
            return
        format = self.layout.format
        half = format.lines if format.scan == "progressive" else format.lines // 2
        moved = [replace(each, line=None, stream=1, second_field=(each.line or 0) > half)
                 for each in job.packets]
        if refusal(moved, final=False) is None:
            self.account.drop("packet_places", len(moved), reason)
            return
        refusal([], final=True)
        for packet in job.packets:
            self.account.drop(packet.kind, 1, reason)

    def status(self) -> OutputStatus:
        raw = c.sdi_output_status()
        lib.sdi_output_get_status(self.handle, byref(raw))
        unsent = raw.late + raw.failed
        self.account.drop("pictures", unsent - self._unsent, "they were late, or the card failed")
        self._unsent = unsent
        return OutputStatus(*[getattr(raw, field.name) for field in fields(OutputStatus)])

    def drain(self, timeout_ms: int) -> None:
        lib.sdi_output_drain(self.handle, timeout_ms)
        self.status()

    def reports(self) -> list[Report]:
        raw = c.sdi_output_report()
        reports: list[Report] = []
        while True:
            try:
                lib.sdi_output_next_report(self.handle, byref(raw), 0)
            except Error as error:
                if error.errno not in (errno.EAGAIN, errno.ENODATA):
                    raise
                return reports
            reports.append(Report(raw.number, OUTCOMES[raw.status],
                                  None if raw.status else time_from_c(raw.time), raw.idle_before,
                                  bool(raw.flags & REPEATED), raw.silence,
                                  bool(raw.flags & AUDIO_REPEATED)))

    def count_leftovers(self) -> None:
        status = self.status()
        self.account.drop("pictures", status.queued, "the output was closed before drain()")
        if status.audio_samples > CADENCE_SAMPLES:
            self.account.drop("audio_samples", status.audio_samples,
                              "the audio was longer than the pictures")


class Output:
    """A card's output. Nothing is sent until the pre-roll is queued, or start() or drain()."""

    def __init__(self, format: str | Format, *, device: str | None = None,
                 streams: Iterable[int] | None = None, layout: str = "planar",
                 division: str = "2si", color: Color = Color(), channels: int = 0,
                 audio_streams: int = 0, idle: str = "black", slate: Sequence[Any] | None = None,
                 buffers: int = 0, preroll: int = 0, threads: int = 0) -> None:
        self.format = Format(format)
        planes = Layout(self.format, LAYOUTS[choice(layout, LAYOUTS, "layout")])
        if not 0 <= audio_streams <= self.format.streams:
            raise ValueError(f"{self.format} has {self.format.streams} stream(s) for audio")
        sender = Sender(self.format, unsigned(channels, "channels"), audio_streams)
        config = c.sdi_output_config(
            device=os.fsencode(device) if device else None, format=self.format._as_parameter_,
            slate=None if slate is None else ctypes.POINTER(c.sdi_picture)(planes.view(slate)),
            division=choice(division, DIVISIONS, "division"),
            idle=choice(idle if slate is None else "slate", IDLE_MODES, "idle mode"),
            streams=stream_mask(streams), buffers=unsigned(buffers, "buffers"),
            preroll=unsigned(preroll, "preroll"), threads=unsigned(threads, "threads"),
            payload_id=color_to_c(color), audio=sender.config)
        playout = _Playout(config, planes, sender, color)
        self.card = Card(os.fsdecode(lib.sdi_card_path(lib.sdi_output_card(playout.handle))))
        self._playout = playout

    def write(self, picture: Picture | Sequence[Any] | None, audio: Any = None,
              packets: Iterable[Packet] | None = None, timecode: Timecode | str | None = None,
              timeout: float | None = None) -> None:
        """Queue a list of planes, a Picture with all that it has, or None for black.

        The other arguments replace those parts of a Picture. The caller may reuse all its memory
        as soon as this returns.
        """
        playout = self._playout
        layout, planes, color, received = playout.layout, picture, None, False
        if isinstance(planes, Picture):
            if planes.layout != layout.name:
                layout = Layout(layout.format, planes.layout)
            received = packets is None
            audio = planes.audio if audio is None else audio
            packets = planes.packets if packets is None else packets
            color, planes = planes.color, planes.planes
        packets = list(packets or ())
        if isinstance(timecode, str):
            timecode = Timecode.parse(timecode, layout.format)
        if timecode is not None:
            packets = [each for each in packets if each.kind != "timecode"]
            packets += timecode.packets(layout.format)
        job = _Job(None if planes is None else layout.view(planes), audio, packets, received, color)
        playout.handle.wait(lambda timeout_ms: playout.write(job, timeout_ms), timeout)
        playout.account.warn()

    def drain(self, timeout: float | None = None) -> None:
        """Send all that is queued, and stop. Writing starts the output again."""
        playout = self._playout
        playout.handle.wait(playout.drain, timeout)
        playout.account.warn()

    def start(self) -> None:
        """Start now, with the idle frame if nothing is queued."""
        self._call(lib.sdi_output_start)

    def schedule(self, position: int) -> None:
        """Give the next picture a position on the card's clock, and later ones those after it."""
        self._call(lib.sdi_output_schedule, unsigned(position, "position", bits=64))

    def position_at(self, nanoseconds: int, clock: int = time.CLOCK_MONOTONIC) -> int:
        """The first position at or after a time of CLOCK_MONOTONIC, CLOCK_TAI or CLOCK_REALTIME."""
        position = ctypes.c_uint64()
        self._call(lib.sdi_output_position_at, clock, unsigned(nanoseconds, "time", bits=64),
                   byref(position))
        return position.value

    def cancel(self, number: int = 0) -> None:
        """Cancel picture `number` and all later ones, unless the card has begun to send them."""
        self._call(lib.sdi_output_cancel, unsigned(number, "picture", bits=64))

    def status(self) -> OutputStatus:
        playout = self._playout
        status = playout.handle.run(playout.status)
        playout.account.warn()
        return status

    def reports(self) -> list[Report]:
        """The outcomes that are new since the last call. The newest 1024 are kept."""
        playout = self._playout
        return playout.handle.run(playout.reports)

    @property
    def dropped(self) -> list[Dropped]:
        """All that was not sent so far, one entry for each kind."""
        return self._playout.account.entries()

    def close(self) -> None:
        """Stop at once, and give up the streams. Drain first to send what is queued."""
        playout = self._playout
        playout.handle.close(playout.count_leftovers)
        playout.account.warn()

    def _call(self, function: Any, *arguments: Any) -> None:
        handle = self._playout.handle
        handle.run(function, handle, *arguments)

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
