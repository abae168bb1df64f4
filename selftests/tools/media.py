# SPDX-License-Identifier: GPL-2.0-only
"""Makes and reads media files with FFmpeg's own commands, for the tests of ours."""

import array
import contextlib
import functools
import json
import random
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import harness

# A single link, and the cheapest.
SMALL = "1280x720p50:ycbcr422-10"
# A format of each interface beyond 1.5G.
INTERFACES = ["1920x1080p59.94:ycbcr422-10@3g-a", "1920x1080p50:ycbcr422-10@3g-b",
              "3840x2160p29.97:ycbcr422-10@6g", "3840x2160p25:ycbcr422-10@dual-3g",
              "3840x2160p59.94:ycbcr422-10@12g", "4096x2160p60:ycbcr422-10@quad-3g-a",
              "3840x2160p50:ycbcr422-10@quad-3g-b"]


def ffmpeg(*arguments: object) -> Any:
    return harness.run("ffmpeg", "-v", "error", "-y", "-threads", 1, *arguments, text=False).stdout


def probe(path: str | Path) -> dict[str, Any]:
    """The first track of each type, and under "all" every one."""
    tracks = harness.run_json("ffprobe", "-v", "error", "-count_packets", "-show_streams",
                              "-of", "json", path)["streams"]
    return {"all": tracks, **{track["codec_type"]: track for track in reversed(tracks)}}


def hashes_of(*paths: str) -> list[list[str]]:
    """For each file, a hash of each decoded picture. FFmpeg is slow to start, so it runs once."""
    with tempfile.TemporaryDirectory() as folder:
        lists = [Path(folder, str(index)) for index in range(len(paths))]
        ffmpeg(*(word for path in paths for word in ("-threads", 1, "-i", path)),
               *(word for index, file in enumerate(lists)
                 for word in ("-map", f"{index}:v", "-f", "framehash", "-hash", "murmur3", file)))
        return [[line.split()[-1] for line in file.read_text().splitlines()
                 if not line.startswith("#")] for file in lists]


def hashes(path: str) -> list[str]:
    return hashes_of(path)[0]


def sound(path: str) -> Any:
    return ffmpeg("-i", path, "-map", "0:a:0", "-f", "s24le", "-")


def noise(samples: int, channels: int, seed: int = 1) -> bytes:
    return random.Random(seed).randbytes(3 * samples * channels)


def clip(path: str, pictures: int, *options: object, size: str = "1280x720", rate: str = "50",
         pixels: str = "yuv422p10le", codec: str = "rawvideo",
         tracks: Iterable[tuple[int, bytes]] = (), hue: int = 0) -> str:
    """Legal pictures that all differ. Each of tracks is (channels, 24-bit samples)."""
    inputs = ["-f", "lavfi", "-i", f"testsrc2=160x90:{rate},trim=end_frame={pictures},hue={hue},"
              f"lutyuv=clip(val\\,32\\,220):clip(val\\,112\\,144):clip(val\\,112\\,144),"
              f"format={pixels},scale={size}:flags=neighbor,setsar=1"]
    maps = ["-map", "0"]
    for index, (channels, samples) in enumerate(tracks, 1):
        Path(f"track{index}.pcm").write_bytes(samples)
        inputs += ["-f", "s24le", "-ar", "48000", "-ac", str(channels), "-i", f"track{index}.pcm"]
        maps += ["-map", str(index)]
    ffmpeg(*inputs, *maps, "-pix_fmt", pixels, "-c:v", codec, "-c:a", "pcm_s24le", *options, path)
    return path


def captioned(path: str, rate: str) -> None:
    """A tiny clip with time code and a pair of CEA-608 bytes, which travel as a packet."""
    Path("in.scc").write_text("Scenarist_SCC V1.0\n\n00:00:00:00\tc1c2\n\n")
    clip("plain.mov", 2, size="160x90", rate=rate, codec="v210",
         tracks=[(2, noise(4800, 2))])
    ffmpeg("-i", "plain.mov", "-i", "in.scc", "-map", 0, "-map", 1, "-c", "copy",
           "-timecode", "10:00:00:10", path)


def planes(*planes: tuple[int, int]) -> bytes:
    """The bytes of 16-bit planes, each given as (value, samples)."""
    return b"".join(value.to_bytes(2, "little") * count for value, count in planes)


def raw_clip(path: str, data: bytes, pixels: str, size: str, *options: object,
             rate: int = 50) -> str:
    Path("raw").write_bytes(data)
    ffmpeg("-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-r", rate, "-i", "raw",
           *(options or ("-c:v", "copy")), path)
    return path


@functools.cache
def ffmpeg_options() -> Any:
    return ffmpeg("-h", "long")


def rotated(source: str, angle: int, path: str) -> str:
    """Copy a QuickTime file with a tag that turns it anticlockwise. FFmpeg 6 changed the option."""
    if b"-display_rotation" in ffmpeg_options():
        ffmpeg("-display_rotation", angle, "-i", source, "-c", "copy", path)
    else:
        ffmpeg("-i", source, "-c", "copy", "-metadata:s:v", f"rotate={angle}", path)
    return path


def words(path: str) -> "array.array[int]":
    return array.array("H", Path(path).read_bytes())


def relay(capture: str, play: str, status: int = 0) -> tuple[Any, Any]:
    """Run sdi-capture and sdi-play on one card. Returns what each says with --json."""
    harness.run("sdi-sim", "--clock", "auto", "--ports", 2, "--", "sh", "-c",
                f"sdi-capture --json {capture} >captured & sdi-play --json {play} >played "
                "|| { kill $!; exit 9; }; wait $!", status=status, timeout=120)
    return json.loads(Path("captured").read_text()), json.loads(Path("played").read_text())


@contextlib.contextmanager
def running(*command: object, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True, process_group=0,
                          **options) as process:
        try:
            yield process
        finally:
            harness.end_group(process, signal.SIGKILL)


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("it never happened")
        time.sleep(0.01)


def size(path: str) -> int:
    return Path(path).stat().st_size if Path(path).exists() else 0


def control(*controls: str) -> Any:
    options = [word for text in controls for word in ("--control", text)]
    return harness.run("sdi-sim", *options).stdout


def wait_for_ports(count: int) -> None:
    wait_until(lambda: int(control("count ports").split()[-1]) == count)
