# SPDX-License-Identifier: GPL-2.0-only
"""The real ST 2022-6 capture of one 720p59.94 frame, and what a recording of it must hold."""

import hashlib
import struct
from pathlib import Path

import harness

PICTURE_SHA256 = "117468d1e5355c09d8e2d2a1a06a83495ab15a030987ced3b5fe3cbb4218610a"
SAMPLES = 801  # in each channel
CHANNELS = 8
FIRST_SAMPLES = [45792, 84720, 106864, 113872]  # of channel 1


def path() -> Path:
    return harness.data("one_frame_smpte_2022_6.pcap")


def decoded(recording: str) -> tuple[str, list[int]]:
    """The SHA-256 of a recording's pictures, and its interleaved 24-bit samples."""
    picture = harness.run("ffmpeg", "-v", "error", "-y", "-i", recording, "-f", "rawvideo", "-",
                          "-f", "s32le", "decoded.pcm", text=False).stdout
    audio = struct.iter_unpack("<i", Path("decoded.pcm").read_bytes())
    return hashlib.sha256(picture).hexdigest(), [sample >> 8 for sample, in audio]


def assert_converts(case: harness.Case, recording: str) -> None:
    harness.run("sdi-convert", path(), recording)
    picture, audio = decoded(recording)
    case.assertEqual((picture, len(audio), audio[::CHANNELS][:4]),
                     (PICTURE_SHA256, SAMPLES * CHANNELS, FIRST_SAMPLES))
