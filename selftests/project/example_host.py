# SPDX-License-Identifier: GPL-2.0-only
"""A host for a simulated card, with no guest and no driver. It is written from docs/hardware.md."""

import random
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cosim_rig import DMA_DATA, DMA_READ, DMA_WRITE, DONE, READ, WRITE, End, message

PAGE = 4096
RESET, IRQ_STATUS, REFERENCE, OFFSET, LOOPBACK = 0x1C, 0x40, 0x60, 0x64, 0x68
CLOCK_SNAPSHOT, CLOCK_STATE, CLOCK_TICKS, CLOCK_ORIGIN, CLOCK_EPOCH = 0x80, 0x84, 0x88, 0x90, 0x98
RING, STREAM_SNAPSHOT, FLAGS = 0x00, 0x08, 0x0C
CONTROL, STATUS, DOORBELL, STREAMS, RASTER = 0x00, 0x04, 0x08, 0x10, 0x14
COMPLETIONS, MULTIPLEX = 0x20, 0x54
RUN, DRAIN, IDLE, REPEAT = 1, 2, 4, 8
STOPPED, RUNNING, DRAINING, STOPPING, FAULT = range(5)
LAST, LINK = 1, 2
RECEIVE = 8

# 720p60 has the shortest frames.
PERIOD, LINES, WORDS, ACTIVE_WORDS, PITCH = 450000, 750, 3300, 2560, 4160
PLANE_BYTES = LINES * PITCH
PATIENCE_TICKS = 40 * PERIOD

Segment = tuple[int, int, int]


class Completion(NamedTuple):
    sequence: int
    frame: int
    ticks: int
    epoch: int
    entry: int
    result: int
    lines_0: int
    flags_0: int
    lines_1: int
    flags_1: int


def noise_plane(seed: int) -> bytes:
    """A plane with good TRS and line numbers. All its other words are 100h to 1FFh at random."""
    def pairs(*words: int) -> int:
        return sum((word | word << 10) << 20 * n for n, word in enumerate(words))

    def trs(v: int, h: int) -> int:
        return pairs(0x3FF, 0, 0, 0x200 | v << 7 | h << 6 | (v ^ h) << 5 | h << 4 | v << 3
                     | (v ^ h) << 2)

    def guarded(bits: int) -> int:
        return bits | (~bits & 0x100) << 1

    source = random.Random(seed)
    ones = sum(1 << 10 * n for n in range(WORDS))
    sav = 10 * (WORDS - ACTIVE_WORDS - 8)
    free = ~((1 << 120) - 1 | (1 << 80) - 1 << sav)
    rows = []
    for line in range(1, LINES + 1):
        v = not 26 <= line <= 745
        row = (source.getrandbits(10 * WORDS) & ones * 0xFF | ones * 0x100) & free
        row |= trs(v, 1) | trs(v, 0) << sav
        row |= pairs(guarded(line % 128 << 2), guarded(line // 128 << 2)) << 80
        rows.append((row << 8 * PITCH - 10 * WORDS).to_bytes(PITCH, "little"))
    return b"".join(rows)


class Host:
    """Memory is served whenever a register is read. A read of a page that is not there fails."""

    def __init__(self, end: End) -> None:
        self.end = end
        self.pages: dict[int, bytearray] = {}
        self.next_page = 1 << 40
        self.requests = 0

    def allocate(self, data: bytes = b"") -> int:
        """Returns the address of a page that has no neighbours."""
        self.next_page += 2 * PAGE
        self.pages[self.next_page] = bytearray(data.ljust(PAGE, b"\0"))
        return self.next_page

    def scatter(self, plane: bytes) -> list[Segment]:
        parts = [plane[at:at + PAGE] for at in range(0, len(plane), PAGE)]
        return [(self.allocate(part), len(part), LAST * (n == len(parts)))
                for n, part in enumerate(parts, 1)]

    def gather(self, segments: Sequence[Segment]) -> bytes:
        return b"".join(self.pages[address][:size] for address, size, _ in segments)

    def table(self, segments: Sequence[Segment]) -> int:
        if len(segments) > 256:
            segments = [*segments[:255], (self.table(segments[255:]), 0, LINK)]
        return self.allocate(b"".join(struct.pack("<QII", *each) for each in segments))

    def write(self, offset: int, *values: int) -> None:
        for n, value in enumerate(values):
            self.end.send(message(WRITE, value % 2**32, offset + 4 * n))

    def read(self, offset: int) -> int:
        self.end.send(message(READ, 0, offset))
        while True:
            kind, value, address, data = self.end.receive()
            page, at = address - address % PAGE, address % PAGE
            if kind == DONE:
                return value
            self.requests += kind in (DMA_READ, DMA_WRITE)
            if kind == DMA_READ:
                data = bytes(self.pages.get(page, b"")[at:at + value])
                self.end.send(message(DMA_DATA, len(data), address) + data)
            elif kind == DMA_WRITE:
                self.pages[page][at:at + value] = data

    def clock(self, offset: int) -> int:
        self.write(CLOCK_SNAPSHOT, 0)
        return self.read(offset)

    def wait(self, condition: Callable[[], object]) -> None:
        """The limit is in the card's time, so a slow machine cannot reach it."""
        limit = self.clock(CLOCK_TICKS) + PATIENCE_TICKS
        while not condition():
            assert self.clock(CLOCK_TICKS) < limit, "the card did not do it in 40 frames"

    def locked(self, stream: int) -> bool:
        base = 0x400 + 0x40 * (RECEIVE + stream)
        self.write(base + STREAM_SNAPSHOT, 0)
        return bool(self.read(base + FLAGS) & 1)


class Group:
    """A group with good settings. Each entry is given as the address of a list for each plane."""

    def __init__(self, host: Host, unit: int, streams: int,
                 entries: Sequence[Sequence[int]] = ()) -> None:
        self.host = host
        self.base = 0x800 + 0x80 * unit
        self.completions = host.allocate()
        for plane in range(streams):
            ring = host.allocate(b"".join(struct.pack("<Q24x", each[plane]) for each in entries))
            host.write(0x400 + 0x40 * (unit + plane) + RING, ring, ring >> 32)
        self.write(STREAMS, (1 << streams) - 1 << unit % RECEIVE)
        self.write(RASTER, PERIOD, LINES, ACTIVE_WORDS << 16 | WORDS)
        self.write(MULTIPLEX, 0)
        self.write(COMPLETIONS, self.completions, self.completions >> 32)
        self.write(DOORBELL, len(entries))

    def write(self, offset: int, *values: int) -> None:
        self.host.write(self.base + offset, *values)

    def state(self) -> int:
        return self.host.read(self.base + STATUS) >> 24

    def holding(self) -> bool:
        return bool(self.host.read(self.base + STATUS) >> 16 & 1)

    def retired(self, count: int) -> list[Completion]:
        self.host.wait(lambda: self.host.read(self.base + STATUS) & 0xFFFF >= count)
        ring = self.host.pages[self.completions]
        return [Completion(*struct.unpack_from("<3QI6H", ring, 64 * n)) for n in range(count)]

    def stop(self) -> None:
        self.write(CONTROL, 0)
        self.host.wait(lambda: self.state() == STOPPED)
