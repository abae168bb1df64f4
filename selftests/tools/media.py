# SPDX-License-Identifier: GPL-2.0-only
"""Makes and reads media files with FFmpeg's own commands, for the tests of ours."""

import array
import contextlib
import json
import random
import signal
import subprocess
import time
from pathlib import Path

import harness

# A single link, and the cheapest.
SMALL = "1280x720p50:ycbcr422-10"


def ffmpeg(*arguments, stdin=None):
    return harness.run("ffmpeg", "-v", "error", "-y", "-threads", 1, *arguments, text=False,
                       stdin=stdin).stdout


def probe(path):
    """The first track of each type, and under "all" every one."""
    tracks = harness.run_json("ffprobe", "-v", "error", "-count_packets", "-show_streams",
                              "-of", "json", path)["streams"]
    return {"all": tracks, **{track["codec_type"]: track for track in reversed(tracks)}}


def hashes(path):
    """An MD5 for each decoded picture."""
    lines = ffmpeg("-i", path, "-map", "0:v", "-f", "framemd5", "-").decode().splitlines()
    return [line.split()[-1] for line in lines if not line.startswith("#")]


def sound(path):
    return ffmpeg("-i", path, "-map", "0:a:0", "-f", "s24le", "-")


def noise(samples, channels, seed=1):
    return random.Random(seed).randbytes(3 * samples * channels)


def clip(path, pictures, *options, size="1280x720", rate="50", pixels="yuv422p10le",
         codec="rawvideo", tracks=(), hue=0):
    """Legal pictures that all differ. Each of tracks is (channels, 24-bit samples)."""
    inputs = ["-f", "lavfi", "-i", f"testsrc2=160x90:{rate},trim=end_frame={pictures},hue={hue},"
              f"lutyuv=clip(val\\,32\\,220):clip(val\\,112\\,144):clip(val\\,112\\,144),"
              f"format={pixels},scale={size}:flags=neighbor,setsar=1"]
    maps = ["-map", "0"]
    for index, (channels, samples) in enumerate(tracks, 1):
        Path(f"track{index}.pcm").write_bytes(samples)
        inputs += ["-f", "s24le", "-ar", 48000, "-ac", channels, "-i", f"track{index}.pcm"]
        maps += ["-map", index]
    ffmpeg(*inputs, *maps, "-pix_fmt", pixels, "-c:v", codec, "-c:a", "pcm_s24le", *options, path)
    return path


def planes(*planes):
    """The bytes of 16-bit planes, each given as (value, samples)."""
    return b"".join(value.to_bytes(2, "little") * count for value, count in planes)


def raw_clip(path, data, pixels, size, *options, rate=50):
    Path("raw").write_bytes(data)
    ffmpeg("-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-r", rate, "-i", "raw",
           *(options or ("-c:v", "copy")), path)
    return path


def words(path):
    return array.array("H", Path(path).read_bytes())


def relay(capture, play, status=0, sim=()):
    """Run sdi-capture and sdi-play on one card. Returns what each says with --json."""
    harness.run("sdi-sim", "--clock", "auto", "--ports", 2, *sim, "--", "sh", "-c",
                f"sdi-capture --json {capture} >captured & sdi-play --json {play} >played "
                "|| { kill $!; exit 9; }; wait $!", status=status, timeout=120)
    return json.loads(Path("captured").read_text()), json.loads(Path("played").read_text())


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True, process_group=0,
                          **options) as process:
        try:
            yield process
        finally:
            harness.end_group(process, signal.SIGKILL)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("it never happened")
        time.sleep(0.01)


def size(path):
    return Path(path).stat().st_size if Path(path).exists() else 0


def control(*controls):
    options = [word for text in controls for word in ("--control", text)]
    return harness.run("sdi-sim", *options).stdout


def wait_for_ports(count):
    wait_until(lambda: int(control("count ports").split()[-1]) == count)
