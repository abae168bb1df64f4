# SPDX-License-Identifier: GPL-2.0-only
"""Embeds audio of any sample rate in a .u16 file, as ST 299-1 lays it out, without libsdi.

    harness.run("sdi-convert", "--format", "720p50", "--count", 3, "pattern:bars", "in.u16")
    count = audio_rates.embed("in.u16", "720p50", 44100, lambda n: (n, -n, 0, 0))

The file's own audio is replaced. "sdi-sim --input in.u16" puts the result on a card's input.
"""

import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

# Lines, samples a line, active samples and frames a second.
RASTERS = {
    "720p50": (750, 1980, 1280, Fraction(50)),
    "720p59.94": (750, 1650, 1280, Fraction(60000, 1001)),
    "1080i50": (1125, 2640, 1920, Fraction(25)),
    "1080i59.94": (1125, 2200, 1920, Fraction(30000, 1001)),
}
RATE_CODES = {48000: 0, 44100: 1, 32000: 2}
# EAV, line number and CRC, in each channel.
HANC_START = 8
CONTROL_LINE = 9
FIELD_LINES = 562
# The flags of every sample.
V_BIT, U_BIT = 1 << 28, 1 << 29


def parity(value: int) -> int:
    return value.bit_count() & 1


def word8(byte: int) -> int:
    return byte | 0x200 >> parity(byte)


def word9(value: int) -> int:
    return value & 0x1FF | ~value << 1 & 0x200


def packet(body: list[int]) -> list[int]:
    return [0, 0x3FF, 0x3FF, *body, word9(sum(body))]


def data_packet(number: int, clock: int, late: bool, samples: Sequence[int],
                flags: int) -> list[int]:
    body = [0xE7, 1 + number % 255, 24,
            clock & 0xFF, clock >> 8 & 0xF | late << 4 | clock >> 12 << 5]
    for channel, sample in enumerate(samples):
        bits = (sample & 0xFFFFFF) << 4 | flags
        block_start = number % 192 == 0 and channel % 2 == 0
        body += (bits | parity(bits) << 31 | block_start << 3).to_bytes(4, "little")
    # The remainder by x^6 + x^5 + x^3 + x^2 + x + 1, of all eight bit planes at once.
    ecc = [0] * 6
    for byte in 0x00, 0xFF, 0xFF, *body:
        top = byte ^ ecc[0]
        ecc = [ecc[1] ^ top, ecc[2], ecc[3] ^ top, ecc[4] ^ top, ecc[5] ^ top, top]
    return packet([word8(byte) for byte in body + ecc])


def control_packet(rate: int) -> list[int]:
    return packet([word8(0xE3), 0x200, word8(11), 0x200, word9(RATE_CODES[rate] << 1), word8(15)]
                  + [0x200] * 8)


def embed(path: str | Path, format_name: str, rate: int, sample: Callable[[int], Sequence[int]],
          control: bool = True, flags: int = 0) -> int:
    """Gives group 1 the four 24-bit values sample(n), and returns how many instants it has."""
    lines, length, active, frame_rate = RASTERS[format_name]
    words = array.array("H", Path(path).read_bytes())
    total = len(words) // (2 * length)
    starts = [0, FIELD_LINES] if lines == 1125 else [0]

    def put(line: int, channel: int, values: list[int]) -> None:
        first = 2 * (line * length + HANC_START) + channel
        words[first:first + 2 * len(values):2] = array.array("H", values)

    def is_at(line: int, number: int) -> bool:
        return line % lines + 1 - number in starts

    found: list[list[int]] = [[] for _ in range(total + 1)]
    step = frame_rate * lines * length / rate
    count = 0
    while (place := divmod(int(step * count), length))[0] < total:
        late = is_at(place[0], CONTROL_LINE - 1)
        found[place[0] + late] += data_packet(count, place[1], late, sample(count), flags)
        count += 1
    room = length - active - 12
    for line in range(total):
        put(line, 0, found[line] + [0x200] * (room - len(found[line])))
        if is_at(line, CONTROL_LINE):
            put(line, 1, [0x040] * room)
            put(line, 1, control_packet(rate) if control else [])
    Path(path).write_bytes(words)
    return count
