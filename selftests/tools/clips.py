# SPDX-License-Identifier: GPL-2.0-only
"""Tiny clips with marks in picture and audio, and what sdi-convert makes of them."""

import array
import dataclasses
import functools
import shlex
from pathlib import Path

import harness
from media import ffmpeg

# The samples of audio that go with one picture.
PICTURE = 1920


@dataclasses.dataclass
class Played:
    said: str
    levels: list[int]  # of the centre of each picture, in 8 bits
    audio: "array.array[int]"  # interleaved, in 16 bits

    def flashes(self) -> list[int]:
        """The sample at which each flash starts."""
        return [PICTURE * i for i, level in enumerate(self.levels)
                if level > 128 and (not i or self.levels[i - 1] <= 128)]

    def beeps(self) -> list[int]:
        loud = [i for i, sample in enumerate(self.audio) if abs(sample) > 8000]
        return [at for i, at in enumerate(loud) if not i or at - loud[i - 1] > 500]


class Case(harness.Case):
    def check(self, played: Played, marks: int, pictures: int = 0, within: int = 150) -> None:
        """Every mark is there, and its beep is within so many samples of its flash."""
        flashes, beeps = played.flashes(), played.beeps()
        self.assertEqual((len(flashes), len(beeps)), (marks, marks), (flashes, beeps, played.said))
        for flash, beep in zip(flashes, beeps):
            self.assertLess(abs(flash - beep), within, (flashes, beeps, played.said))
        if pictures:
            self.assertEqual(len(played.levels), pictures)


def play(name: str, *options: object, status: int | None = 0, pipe: bool = False) -> Played:
    """Convert a clip to 25 pictures a second, with one channel unless the options say more."""
    command = shlex.join(map(str, ["sdi-convert", "--format", "720p25", "--channels", 1, *options]))
    command = f"cat {name} | {command} - -" if pipe else f"{command} {name} -"
    result = harness.run(
        "bash", "-o", "pipefail", "-c",
        f"{command} | ffmpeg -v error -y -i - -vf crop=2:2 -fps_mode passthrough "
        "-f rawvideo played.yuv -f s16le played.pcm", status=status)
    centres = array.array("H", Path("played.yuv").read_bytes())[::8]
    return Played(result.stderr, [round(level / 4) for level in centres],
                  array.array("h", Path("played.pcm").read_bytes()))


def marked(path: str, *options: object, seconds: float = 0.6, audio: float | None = None,
           every: int = 15, rate: int = 25) -> bytes:
    """A clip with a flash and a beep at 0.2 s, and again after every so many pictures."""
    data = encode_marked(path, options, seconds, audio, every, rate)
    Path(path).write_bytes(data)
    return data


@functools.cache
def encode_marked(path: str, options: tuple[object, ...], seconds: float, audio: float | None,
                  every: int, rate: int) -> bytes:
    ffmpeg("-f", "lavfi", "-i", f"color=black:64x36:{rate}:{seconds},drawbox=c=white:t=fill:"
           f"enable='between(mod(t+0.001,{every / 25}),0.2,0.27)'",
           "-f", "lavfi", "-i", f"aevalsrc='0.5*cos(2000*PI*t)*between(mod(t+1e-6,{every / 25}),"
           f"0.2,0.24)':s=48000:n=480:d={audio or seconds}",
           "-c:v", "mpeg2video", "-g", 5, "-c:a", "mp2", *options, path)
    return Path(path).read_bytes()


def ramp(path: str, pictures: int, *options: object, size: str = "64x48") -> bytes:
    """A clip with audio, whose picture n has the level 40 + 4n at its centre and noise above."""
    ffmpeg("-f", "lavfi", "-i", f"color=black:{size}:25:{pictures / 25},"
           "geq='if(lt(Y,16),40+150*random(0),40+4*N)':128:128",
           "-f", "lavfi", "-i", f"sine=r=48000:d={pictures / 25}", *options, path)
    return Path(path).read_bytes()
