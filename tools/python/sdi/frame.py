# SPDX-License-Identifier: MIT
"""Formats, and frames made from patterns, pictures or words."""

import itertools
from array import array
from collections.abc import Callable, Iterable, Sequence
from ctypes import Array, byref, c_void_p
from fractions import Fraction
from typing import Any

from . import _structs as c
from ._buffers import Layout, address, words_of
from ._handle import Handle
from ._native import lib, text, unsigned

DIVISIONS = ("2si", "square")
SCANS = ("progressive", "interlaced", "psf")

# One picture: the samples of each component, row after row. Y' Cb Cr (A), G' B' R' (A) or Y' Z' X'.
Picture = Sequence[Any]


class Format:
    """A format, by any name that the commands accept, such as "1080i50" or "2160p50@12g"."""

    def __init__(self, name: "str | Format") -> None:
        self._as_parameter_ = c_void_p()
        lib.sdi_format_parse(str(name).encode(), byref(self._as_parameter_))
        raster = c.sdi_raster.from_address(lib.sdi_format_raster(self))
        rate = lib.sdi_format_rate(self)
        self.name = text(lib.sdi_format_name(self))
        self.system = text(lib.sdi_format_system(self))
        self.interface = text(lib.sdi_interface_name(lib.sdi_format_interface(self)))
        self.sampling = text(lib.sdi_sampling_name(lib.sdi_format_sampling(self)))
        self.scan = SCANS[lib.sdi_format_scan(self)]
        self.width: int = lib.sdi_format_width(self)
        self.height: int = lib.sdi_format_height(self)
        self.depth: int = lib.sdi_format_depth(self)
        self.rate = Fraction(rate.num, rate.den)
        self.streams: int = lib.sdi_format_streams(self)
        self.cables: int = lib.sdi_format_cables(self)
        self.signals_color: bool = lib.sdi_payload_id_has_color(self)
        self.slots: int = lib.sdi_format_slots(self)
        self.lines: int = raster.lines
        self.line_words: int = raster.line_words
        self.active_words: int = raster.active_words

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Format({self.name!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Format) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def plane_sizes(self) -> list[tuple[int, int]]:
        """Samples a row, and rows, of each component of a picture."""
        return [(row_bytes // 2, rows) for row_bytes, rows in Layout(self).planes]

    def audio_samples(self, picture: int = 0) -> int:
        """The samples a channel that belong to picture number `picture`, at 48 kHz."""
        count: int = lib.sdi_audio_picture_samples(self, unsigned(picture, "picture", bits=64))
        return count


def _table(entry: Callable[[int], Any]) -> list[Any]:
    """The entries of one of libsdi's tables, which end with NULL."""
    return list(itertools.takewhile(bool, map(entry, itertools.count())))


def interfaces() -> list[str]:
    """The name of every interface, from "1.5g" on."""
    return [text(name) for name in _table(lib.sdi_interface_name)]


def all_formats() -> list[Format]:
    """The formats of all interfaces."""
    return [Format(text(lib.sdi_format_name(pointer))) for pointer in _table(lib.sdi_format_all_at)]


def formats(interface: str = "1.5g") -> list[Format]:
    """The formats of one interface. Every card sends those of the default."""
    name = interfaces()[choice(interface, interfaces(), "interface")]
    return [format for format in all_formats() if format.interface == name]


def choice(word: str, words: Sequence[str], what: str) -> int:
    if word.lower() not in words:
        raise ValueError(f"no {what} is called {word!r}; give one of {', '.join(words)}")
    return words.index(word.lower())


class Frame:
    """One raster period of all the streams of a format. A new one is all zeros."""

    def __init__(self, format: str | Format, number: int = 0, division: str = "2si") -> None:
        self.format = Format(format)
        self.number = number
        self._division = choice(division, DIVISIONS, "division")
        self._as_parameter_ = Handle(lib.sdi_frame_new, lib.sdi_frame_free,
                                     lib.sdi_format_raster(self.format), self.format.streams)
        # A checker carries line 1's CRC from one frame to the next by these numbers.
        completion = c.sdi_completion.from_buffer_copy(
            c.sdi_completion.from_address(lib.sdi_frame_completion(self)))
        completion.sequence = completion.frame = number
        lib.sdi_frame_set_completion(self, byref(completion))

    @classmethod
    def from_pattern(cls, format: str | Format, pattern: str = "bars", number: int = 0,
                     division: str = "2si", seed: int = 0) -> "Frame":
        """Frame `number` of a test pattern."""
        kind = choice(pattern, [text(name) for name in _table(lib.sdi_pattern_name)], "pattern")
        frame = cls(format, number, division)
        pictures = frame._empty_pictures()
        views = frame._views(pictures)
        for slot, view in enumerate(views):
            lib.sdi_pattern_draw(kind, frame.format, number * len(views) + slot, seed, byref(view))
        frame._encode(views)
        return frame

    @classmethod
    def from_pictures(cls, format: str | Format, pictures: Sequence[Picture], number: int = 0,
                      division: str = "2si") -> "Frame":
        """A frame of one picture for each of the format's slots."""
        frame = cls(format, number, division)
        if len(pictures) != frame.format.slots:
            raise ValueError(f"{frame.format} takes a list of {frame.format.slots} picture(s)")
        layout = Layout(frame.format)
        views = [layout.view(picture, byte_samples=True) for picture in pictures]
        frame._encode((c.sdi_picture * len(views))(*views))
        return frame

    @classmethod
    def from_words(cls, format: str | Format, streams: Sequence[Iterable[int]],
                   number: int = 0, division: str = "2si") -> "Frame":
        """A frame of each stream's words in wire order, from the EAV of line 1."""
        frame = cls(format, number, division)
        lines, length = frame.format.lines, frame.format.line_words
        copies = [words_of(words) for words in streams]
        if [len(words) for words in copies] != [lines * length] * frame.format.streams:
            raise ValueError(f"{frame.format} takes a list of {frame.format.streams} stream(s), "
                             f"each of {lines * length} words")
        for plane, words in enumerate(copies):
            start = address(words)
            for row in range(lines):
                lib.sdi_frame_write_words(frame, plane, row + 1, 0, length,
                                          start + 2 * row * length)
        return frame

    def words(self, stream: int = 1, line: int | None = None) -> "array[int]":
        """The words of one line of a stream, or of all its lines."""
        lines = range(1, self.format.lines + 1) if line is None else [unsigned(line, "line", 1)]
        length = self.format.line_words
        words = array("H", bytes(2 * length * len(lines)))
        for row, number in enumerate(lines):
            self._call(lib.sdi_frame_read_words, self, unsigned(stream, "stream", 1) - 1, number, 0,
                       length, words.buffer_info()[0] + 2 * row * length)
        return words

    def write(self, stream: int, line: int, word: int, words: Iterable[int]) -> None:
        """Overwrite words of a line, from `word` on. No CRC is mended."""
        copy = words_of(words)
        self._call(lib.sdi_frame_write_words, self, unsigned(stream, "stream", 1) - 1,
                   unsigned(line, "line", 1), unsigned(word, "word"), len(copy), address(copy))

    def add_fault(self, fault: str) -> None:
        """Break this frame as --fault does, for example "crc:stream=1,line=42"."""
        parsed = c.sdi_fault()
        lib.sdi_fault_parse(fault.encode(), byref(parsed))
        parsed.frame = self.number
        self._call(lib.sdi_fault_apply, byref(parsed), self.format, 0, self, self.number, None)

    def pictures(self) -> "list[list[array[int]]]":
        """Decode the frame: one picture for each slot."""
        config = c.sdi_decoder_config(self.format._as_parameter_, self._division)
        decoder = Handle(lib.sdi_decoder_new, lib.sdi_decoder_free, byref(config))
        pictures = self._empty_pictures()
        self._call(lib.sdi_decode_pictures, decoder, self, self._views(pictures), len(pictures),
                   None)
        return pictures

    def _call(self, function: Any, *arguments: Any) -> None:
        """Make a call that reads or writes the words, while no other thread does."""
        with self._as_parameter_.lock:
            function(*arguments)

    def _empty_pictures(self) -> "list[list[array[int]]]":
        return [[array("H", bytes(2 * width * rows)) for width, rows in self.format.plane_sizes()]
                for _ in range(self.format.slots)]

    def _views(self, pictures: "list[list[array[int]]]") -> "Array[c.sdi_picture]":
        views = (c.sdi_picture * len(pictures))()
        for view, picture in zip(views, pictures):
            for plane, (width, _) in enumerate(self.format.plane_sizes()):
                view.data[plane] = picture[plane].buffer_info()[0]
                view.stride[plane] = 2 * width
        return views

    def _encode(self, views: "Array[c.sdi_picture]") -> None:
        config = c.sdi_encoder_config(self.format._as_parameter_, self._division)
        encoder = Handle(lib.sdi_encoder_new, lib.sdi_encoder_free, byref(config))
        lib.sdi_encode_pictures(encoder, self, self.number, views, len(views), None)
