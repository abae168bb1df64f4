# SPDX-License-Identifier: MIT
"""Capturing pictures with their audio and packets."""

import ctypes
import os
from collections.abc import Iterable, Iterator
from ctypes import byref

from . import _structs as c
from ._buffers import LAYOUTS, Layout
from ._handle import Handle
from ._native import MAX_STREAMS, lib, stream_mask, text, unsigned
from .ancillary import packet_from_c
from .audio import RATE, Receiver, silence
from .card import Card
from .dropped import Account, Dropped
from .frame import DIVISIONS, Format, choice
from .picture import Color, Loss, Picture, color_from_c, time_from_c

PICTURE, LOSS = 2, 3


class _Capture:
    """An open input. Its methods run only through its handle, so one at a time."""

    def __init__(self, config: c.sdi_input_config, layout: str) -> None:
        self.account = Account()
        self._layout_name = layout
        self._layouts: dict[int, Layout] = {}
        self._receiver = Receiver(config.audio_streams.bit_count())
        self._payload_id = b""
        self._color = Color()
        self.handle = Handle(lib.sdi_input_open, lib.sdi_input_close, byref(config))

    def next(self, timeout_ms: int) -> Picture:
        event = c.sdi_input_event()
        while event.type not in (PICTURE, LOSS):
            lib.sdi_input_next(self.handle, byref(event), timeout_ms)
            if event.detection:
                self._payload_id, self._color = b"", Color()
                self.account.note(text(event.detection.contents.note))
        layout = self._layout(event.format)
        view, planes = layout.new()
        report = c.sdi_decode_report()
        lib.sdi_input_decode(self.handle, byref(view), byref(report))

        raw, loss = event.ancillary, None
        if event.type == LOSS:
            loss = Loss(text(lib.sdi_loss_name(event.loss)), text(event.reason), event.count,
                        event.silence)
            self.account.drop("pictures", loss.count, loss.reason)
            count = layout.format.audio_samples(event.number) * raw.audio_rate // RATE
            audio, packets = silence(count, raw.audio_rate), []
        else:
            self._follow_color(event.frame)
            self._count_damage(event)
            audio = self._receiver.take(raw, layout.format, self.account)
            packets = [packet_from_c(raw.packets[index]) for index in range(raw.packet_count)]
        return Picture(layout.format, layout.name, planes, audio, packets, self._color,
                       event.number, time_from_c(event.time), loss, bool(event.damaged),
                       sum(report.crc_errors))

    def _layout(self, format: int) -> Layout:
        if format not in self._layouts:
            name = text(lib.sdi_format_name(format))
            self._layouts = {format: Layout(Format(name), self._layout_name)}
        return self._layouts[format]

    def _follow_color(self, frame: int) -> None:
        """With no payload ID the colour stays, so that one damaged packet does not change it."""
        found = ctypes.create_string_buffer(4)
        if lib.sdi_frame_payload_id(frame, 0, found) < 0 or found.raw == self._payload_id:
            return
        parsed = c.sdi_payload_id()
        if lib.sdi_payload_id_parse(found, byref(parsed)) >= 0:
            self._color = color_from_c(parsed)
            self.account.note(text(lib.sdi_payload_id_assumption(found) or b""))
        self._payload_id = found.raw

    def _count_damage(self, event: c.sdi_input_event) -> None:
        raw, drop = event.ancillary, self.account.drop
        drop("lines", int(bool(event.damaged)),
             "words were lost or wrong, and any lines that did not come are black")
        drop("damaged_packets", raw.bad_packets, "they came with errors")
        drop("other_packets", raw.dropped_packets, "a frame had more packets than libsdi keeps")
        drop("audio_samples", abs(event.slipped),
             "the audio drifts or breaks off, so samples were dropped or added")


class Input:
    """A card's input. With no format it detects the signal, and follows it when it changes."""

    def __init__(self, format: str | Format | None = None, *, device: str | None = None,
                 streams: Iterable[int] | None = None, layout: str = "planar",
                 division: str = "2si", buffers: int = 0, threads: int = 0) -> None:
        layout = LAYOUTS[choice(layout, LAYOUTS, "layout")]
        wanted = None if format is None else Layout(Format(format), layout).format
        config = c.sdi_input_config(
            os.fsencode(device) if device else None, wanted._as_parameter_ if wanted else None,
            choice(division, DIVISIONS, "division"), stream_mask(streams),
            unsigned(buffers, "buffers"), unsigned(threads, "threads"),
            audio_streams=(1 << (wanted.streams if wanted else MAX_STREAMS)) - 1)
        capture = _Capture(config, layout)
        self.card = Card(os.fsdecode(lib.sdi_card_path(lib.sdi_input_card(capture.handle))))
        self._capture = capture

    def read(self, timeout: float | None = None) -> Picture:
        """Wait for the next picture, or for the next run of lost ones."""
        capture = self._capture
        picture = capture.handle.wait(capture.next, timeout)
        capture.account.warn()
        return picture

    @property
    def dropped(self) -> list[Dropped]:
        """All that was lost so far, one entry for each kind."""
        return self._capture.account.entries()

    def close(self) -> None:
        """Give up the streams. Pictures that were read stay valid."""
        self._capture.handle.close()

    def __iter__(self) -> Iterator[Picture]:
        return iter(self.read, None)

    def __enter__(self) -> "Input":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
