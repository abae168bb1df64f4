# SPDX-License-Identifier: GPL-2.0-only
"""The rarer losses that the commands and the plugin must name, and two recipes of the manual."""

import os
import re
import struct
from array import array
from pathlib import Path

import audio_rates
import harness
import media
from python_package import needs_library

if not harness.SANITIZED:
    import feed
    import sdi

SOURCE = ("sdisrc name=in num-buffers=2 ! fakesink async=false "
          "in.audio ! audio/x-raw,channels=16 ! fakesink async=false")
ELEMENT_KEY = bytes.fromhex("060e2b34010201010d01030117010200")


def dropped(*command):
    result = harness.run_json(command[0], "--json", *command[1:])
    return {entry["kind"]: entry["count"] for entry in result["dropped"]}


def launch(pipeline):
    result = harness.run("gst-launch-1.0", *pipeline.split(),
                         env={"GST_PLUGIN_PATH": f"{harness.BUILD}/lib/gstreamer-1.0:."})
    return result.stdout + result.stderr


def named(pipeline):
    return re.findall(r"dropped (\w+):", launch(pipeline))


def card(signal):
    return harness.sim("--clock", "auto", "--input", signal)


def black(format, name, *options):
    harness.run("sdi-convert", "--format", format, "--count", 2, *options, "pattern:black", name)


def record(format, name, write):
    """Make a stream file of the two pictures that write(output, number) gives."""
    with harness.sim("--clock", "auto", "--ports", 2), \
            media.running("sdi-capture", "--format", format, "--count", 2, name) as capture:
        with sdi.Output(format) as output:
            for number in range(2):
                write(output, number)
            output.drain(60)
        assert capture.wait(60) == 0


# Python and gst-launch-1.0 are not sanitised, so they cannot load a library that is.
@needs_library
class Losses(harness.Case):
    def test_audio_on_a_second_link_is_named_unless_it_is_silence(self):
        for sample, wanted in (0, {}), (256, {"audio_channels": 2}):
            samples = array("i", bytes(4 * 32 * 960))
            samples[500 * 32 + 16 + 5] = sample
            rows = memoryview(samples).cast("B").cast("i", (960, 32))
            name = f"{sample}.sdi"
            record("1080p50", name, lambda output, _: output.write(None, rows))
            self.assertEqual(dropped("sdi-convert", name, f"{sample}.wav"), wanted)
            with card(name):
                self.assertEqual(named(SOURCE), list(wanted))
        with card(name):
            self.assertEqual(dropped("sdi-capture", "--count", 2, "live.wav"), wanted)

    def test_audio_that_drifts_is_named(self):
        # Each picture has 8 samples too many, and the input lets the total drift by 4.
        black("720p50", "in.u16")
        audio_rates.embed("in.u16", "720p50", 48400, lambda n: (n, 0, 0, 0), control=False)
        with card("in.u16"):
            self.assertEqual(dropped("sdi-capture", "--count", 2, "a.wav"), {"audio_samples": 12})
        with card("in.u16"):
            self.assertEqual(named(SOURCE), ["audio_samples"])

    def test_v_and_u_bits_and_an_assumed_payload_id_are_named(self):
        black("1080i50", "in.u16", "--payload-id", "85058001")
        for flags in audio_rates.V_BIT, audio_rates.U_BIT:
            audio_rates.embed("in.u16", "1080i50", 48000, lambda n: (n, 0, 0, 0), flags=flags)
            with card("in.u16"):
                said = launch(SOURCE)
            self.assertEqual(re.findall(r"dropped (\w+):", said), ["audio_status"])
            self.assertEqual(said.count("not BT.2020"), 1)

    def test_channels_that_the_format_has_no_room_for_are_named(self):
        with harness.sim("--clock", "auto"):
            said = launch("videotestsrc num-buffers=1 pattern=black ! sdisink name=out "
                          "format=2048x1080p30 audiotestsrc ! audio/x-raw,channels=10 ! out.audio")
        self.assertRegex(said, "dropped audio_channels: .* has room for 8 of the 10 channels")

    def test_a_packet_that_is_cut_off_in_an_st_436_track_is_named(self):
        black("720p50", "in.mxf", "--codec", "dnxhr-lb")
        data = bytearray(Path("in.mxf").read_bytes())
        element = struct.pack(">H", 2)
        for stated_words in 200, 1:
            element += struct.pack(">HBBHII4B", 13, 4, 4, 4, 4, 1, 0x43, 2, stated_words, 0)
        at = data.index(ELEMENT_KEY) + len(ELEMENT_KEY) + 4
        data[at:at + len(element)] = element
        Path("in.mxf").write_bytes(data)
        self.assertEqual(dropped("sdi-convert", "in.mxf", "out.sdi"), {"other_packets": 1})


@needs_library
class Recipes(harness.Case):
    def test_the_player_freezes_the_picture_without_its_audio_and_time_code(self):
        def is_frozen():
            # More frames than the player has buffers, before it can fill one again.
            media.control("step 10")
            last = [source.read(60) for _ in range(10)][-1]
            return last.planes[0][100, 640] > 64 and not (
                last.timecode or any(channel.present for channel in last.audio.channels))

        with harness.sim("--clock", "manual"), \
                media.running("sdi-play", "--idle", "freeze", "--format", "720p50", "--channels", 2,
                              "--timecode", "10:00:00:00", "pattern:bars"):
            media.wait_for_ports(1)
            with sdi.Input("720p50", buffers=11) as source:
                media.wait_until(is_frozen)

    def test_the_manuals_recipe_gives_captions_to_an_encoder(self):
        folder = harness.run("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").stdout.strip()
        for name in "x264", "videoparsersbad", "mpegtsmux":
            if not Path(folder, f"libgst{name}.so").exists():
                self.skipTest(f"GStreamer's plugin {name} is not installed")
            os.symlink(f"{folder}/libgst{name}.so", f"libgst{name}.so")
        manual = (harness.TOP / "docs/gstreamer.md").read_text().replace("\\\n", "")
        recipe = re.search("gst-launch-1.0 (.*captioned.ts)", manual)[1]

        format = sdi.Format("720p59.94")
        sent = [feed.captions(format, number) for number in range(2)]
        record(format, "in.sdi", lambda output, number: output.write(None, packets=[sent[number]]))
        with card("in.sdi"):
            launch(recipe.replace("sdisrc", "sdisrc num-buffers=2"))
        harness.run("ffmpeg", "-i", "captioned.ts", "-c", "copy", "-f", "rawvideo", "video")
        for packet in sent:
            # ATSC's identifier, cc_data's type and its count of 10 come before the triplets.
            self.assertIn(b"GA94\x03\x4a\xff" + packet.data[9:39], Path("video").read_bytes())


harness.main()
