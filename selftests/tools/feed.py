# SPDX-License-Identifier: GPL-2.0-only
"""A short programme with every part that a broadcast feed has, built from the standards."""

import random
from array import array
from fractions import Fraction
from typing import Any

import sdi

PICTURES = 4
CHANNELS = 8
PCM, DATA = range(6), range(6, 8)
CUE_PICTURE = 2
# ST 334-2: the code of each rate, and its count of triplets.
CAPTION_RATES = {Fraction(25): (3, 24), Fraction(50): (6, 12), Fraction(60000, 1001): (7, 10)}
# AES3: professional linear PCM at 48 kHz with 24 bits, from the origin "CAM1".
STATUS = bytes([0x85, 0x00, 0x2c, 0, 0, 0]) + b"CAM1" + bytes(14)


def level(number: int) -> int:
    """Each picture is a flat grey of its own, which any codec keeps."""
    return 200 + 160 * number


def summed(data: bytes) -> bytes:
    return data + bytes([-sum(data) & 0xff])


def captions(format: sdi.Format, number: int) -> sdi.Packet:
    """CEA-608 with its fields in turn, and one CEA-708 packet for service 1."""
    code, count = CAPTION_RATES[format.rate]
    fields = [0, 1] if format.rate < 30 else [number % 2]
    letter = b"\xc1\xc2\x43\xc4"[number]  # A to D, with odd parity
    data = b"".join(bytes([0xfc | field, letter, 0x20]) for field in fields)
    data += bytes([0xff, number << 6 | 2, 0x22, 0xfe, ord("a") + number, 0x20])
    data += b"\xfa\0\0" * (count - len(data) // 3)
    sequence = number.to_bytes(2, "big")
    return sdi.Packet(0x61, 0x01, summed(
        bytes([0x96, 0x69, 13 + len(data), code << 4 | 0xf, 0x43]) + sequence +
        bytes([0x72, 0xe0 | count]) + data + b"\x74" + sequence))


def teletext(number: int) -> sdi.Packet:
    """An OP-47 subtitling packet with one teletext line."""
    line = b"\x55\x55\x27\x15\x15" + f"Subtitle {number}".ljust(40).encode()
    return sdi.Packet(0x43, 0x02, summed(bytes([0x51, 0x15, 58, 0x02, 0x95, 0, 0, 0, 0]) + line +
                                         bytes([0x74, 0, number])))


def cue() -> sdi.Packet:
    """An SCTE 104 splice request for a break of 30 s, deferred to a time code."""
    request = bytes.fromhex("01 00001234 0001 0fa0 012c 00 00 01")
    body = bytes.fromhex("00 00 07 0000 00 02 0a000500 01 0101 000e") + request
    return sdi.Packet(0x41, 0x07, b"\x08\xff\xff" + (len(body) + 4).to_bytes(2, "big") + body)


def packets(format: sdi.Format, number: int) -> list[sdi.Packet]:
    start = sdi.Timecode(10, 0, 0, 0, drop_frame=format.rate.denominator == 1001)
    afd = [sdi.Packet(0x41, 0x05, b"\x4c" + bytes(7), second_field=bool(field))
           for field in range(1 if format.scan == "progressive" else 2)]
    return [*start.add(number, format).packets(format), captions(format, number), teletext(number),
            *afd, *([cue()] if number == CUE_PICTURE else [])]


def audio(format: sdi.Format, number: int) -> sdi.Audio:
    """Noise on six channels, and on the last pair a 20-bit ST 337 burst of Dolby E's type."""
    noise = random.Random(number)
    count, guard, payload = format.audio_samples(number), 32, 1200
    burst = [0x6f872, 0x54e1f, (1 << 5 | 28) << 4, 20 * payload]
    burst += [noise.getrandbits(20) for _ in range(payload)]
    words = [0] * 2 * guard + burst + [0] * (2 * (count - guard) - len(burst))
    samples = array("I")
    for instant in range(count):
        samples.extend(noise.getrandbits(24) << 8 for _ in PCM)
        samples.extend(word << 12 for word in words[2 * instant:2 * instant + 2])
    return sdi.Audio(memoryview(samples).cast("B").cast("i", (count, CHANNELS)),
                     [sdi.Channel(status=STATUS)] * len(PCM) +
                     [sdi.Channel(non_pcm=True)] * len(DATA))


def play(format: sdi.Format, device: str) -> None:
    luma, *chroma = [width * rows for width, rows in format.plane_sizes()]
    neutral = array("H", [512]) * chroma[0]
    with sdi.Output(format, device=device) as output:
        for number in range(PICTURES):
            output.write([array("H", [level(number)]) * luma, neutral, neutral],
                         audio(format, number), packets(format, number), timeout=60)
        output.drain(60)


def parts(programme: list[tuple[sdi.Audio, list[sdi.Packet]]]) -> dict[str, Any]:
    """What must not change of each part, by the part's name in the manual."""
    def of_kind(kind: str) -> Any:
        return [sorted((p.did, p.sdid, p.data) for p in packets if p.kind == kind)
                for _, packets in programme]

    def of_channels(columns: range) -> Any:
        # Nothing in the signal says which picture an odd sample belongs to, so these are joined.
        return [(b"".join(memoryview(bytes(audio.samples)).cast("i")[column::len(audio.channels)]
                          .tobytes() for audio, _ in programme),
                 [audio.channels[column].non_pcm for audio, _ in programme]) for column in columns]

    return {"Time code": of_kind("timecode"), "Captions": of_kind("captions"),
            "Teletext": of_kind("teletext"), "AFD": of_kind("afd"), "SCTE 104": of_kind("scte104"),
            "PCM audio": of_channels(PCM), "ST 337 audio": of_channels(DATA),
            # The last byte is a CRC, which libsdi fills in.
            "Channel status": [(audio.channels[column].status or b"")[:23]
                               for audio, _ in programme for column in PCM]}
