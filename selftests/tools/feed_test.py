# SPDX-License-Identifier: GPL-2.0-only
"""Each part of a whole feed comes back unchanged or is named as dropped, as the manual says."""

import contextlib
import json
import os
import re
import subprocess
import sys

import harness
from python_package import needs_library

if not harness.SANITIZED:
    import feed
    import sdi

FORMATS = ("1080i50", "720p59.94", "2160p50")
MANUAL = (harness.TOP / "docs/programme.md").read_text()
# The kinds by which a report may name each part.
KINDS = {"Time code": {"timecode"}, "Captions": {"captions"}, "Teletext": {"teletext"},
         "AFD": {"afd"}, "SCTE 104": {"scte104"}, "PCM audio": {"audio_channels"},
         "ST 337 audio": {"non_pcm_audio"}, "Channel status": {"audio_status", "audio_channels"}}
# ST 2022-6 has no 12G.
INTERFACES = {(".pcap", "2160p50"): "2160p50@quad-3g-a"}
# A short run takes each route in one format. The default is the cheapest.
SAMPLE = {".nut": "2160p50", ".mxf": "1080i50", ".mov": "1080i50", "sdisrc ! sdisink": "1080i50",
          "passthrough": "2160p50", "Python": "1080i50"}

PYTHON = """if True:
    import itertools, sdi, sys
    format, count, first, second = sys.argv[1:]
    with sdi.Input(format, device=first) as source, sdi.Output(format, device=second) as output:
        for picture in itertools.islice(source, int(count)):
            output.write(picture)
        output.drain()
"""


def table():
    """The manual's table, as {route: {part: "kept" or "named"}}."""
    lines = re.search(r"^\| Route \|.*?(?=\n\n)", MANUAL, re.MULTILINE | re.DOTALL)[0].splitlines()
    rows = [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]
    return {row[0]: dict(zip(rows[0][1:], row[1:])) for row in rows[2:]}


def card():
    return harness.sim("--clock", "auto", "--ports", 2)


@contextlib.contextmanager
def running(*command):
    """Yields a list that gets the command's output and its error output, once it has ended."""
    said = []
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as process:
        try:
            yield said
            said += process.communicate(timeout=120)
        except sdi.Timeout:
            pass
        finally:
            process.kill()
        if process.wait() or not said:
            raise AssertionError(f"{command} failed or hung: {said or process.communicate()}")


def named_in(text):
    return re.findall(r"dropped (\w+):", text)


def relay(route, format, first, second):
    count = feed.PICTURES
    if route == "passthrough":
        return harness.BUILD / "examples/passthrough", "-i", first, "-o", second, "-n", count
    if route == "Python":
        return sys.executable, "-c", PYTHON, format, count, first, second
    os.environ["GST_PLUGIN_PATH"] = str(harness.BUILD / "lib/gstreamer-1.0")
    return (f"gst-launch-1.0 sdisrc name=in device={first} num-buffers={count} ! queue "
            f"! sdisink name=out device={second} sync=false "
            "in.audio ! audio/x-raw,channels=16 ! queue ! out.audio").split()


@needs_library
class Feed(harness.Case):
    def receive(self, source):
        pictures = [source.read(60) for _ in range(feed.PICTURES)]
        for number, picture in enumerate(pictures):
            self.assertAlmostEqual(picture.planes[0][100, 100], feed.level(number), delta=8)
        self.assertEqual(source.dropped, [])
        return feed.parts([(picture.audio, picture.packets) for picture in pictures])

    def through_a_relay(self, route, format):
        with card() as first, card() as second, sdi.Input(format, device=second) as source:
            with running(*relay(route, format, first, second)) as said:
                feed.play(format, first)
                received = self.receive(source)
        return received, set(named_in("".join(said)))

    def through_a_file(self, route, format):
        extension, *options = route.split()
        name = f"feed%d{extension}" if format.cables > 1 else f"feed{extension}"
        with card() as device:
            with running("sdi-capture", "--json", "--format", format, "--count", feed.PICTURES,
                         *options, name) as recorded:
                feed.play(format, device)
            with sdi.Input(format) as source:
                with running("sdi-play", "--json", "--format", format, name) as played:
                    received = self.receive(source)
        named = set()
        for result, text in recorded, played:
            kinds = [entry["kind"] for entry in json.loads(result)["dropped"]]
            self.assertCountEqual(named_in(text), kinds)
            named.update(kinds)
        return received, named

    def check_route(self, route, format):
        format = sdi.Format(INTERFACES.get((route, format), format))
        sent = feed.parts([(feed.audio(format, number), feed.packets(format, number))
                           for number in range(feed.PICTURES)])
        through = self.through_a_file if route.startswith(".") else self.through_a_relay
        received, named = through(route, format)
        outcomes = {(True, False): "kept", (False, True): "named",
                    (False, False): "lost in silence", (True, True): "named, though it was kept"}
        self.assertEqual({part: outcomes[received[part] == sent[part], bool(kinds & named)]
                          for part, kinds in KINDS.items()}, table()[route])

    def test_the_table_has_every_kind_of_route_and_the_sample_every_format(self):
        self.assertLessEqual({".sdi", ".mkv", *SAMPLE}, set(table()))
        self.assertEqual({SAMPLE.get(route, FORMATS[1]) for route in table()}, set(FORMATS))


Feed.maxDiff = None
for each in table():
    for name in FORMATS if harness.LONG else [SAMPLE.get(each, FORMATS[1])]:
        setattr(Feed, f"test_{each.split()[0].strip('.')}_{name}",
                lambda self, route=each, format=name: self.check_route(route, format))

harness.main()
