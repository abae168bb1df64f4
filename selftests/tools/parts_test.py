# SPDX-License-Identifier: GPL-2.0-only
"""Parts of a programme that lie in a codec's headers or in tags are carried, or are named."""

import re
import time
from array import array
from pathlib import Path

import audio_rates
import harness
import media
from python_package import needs_library

if not harness.SANITIZED:
    import feed
    import sdi

BLACK = "--count", 1, "pattern:black"


def dropped(*arguments):
    """What sdi-convert names, as {kind: (count, reason)}."""
    entries = harness.run_json("sdi-convert", "--json", *arguments)["dropped"]
    return {entry["kind"]: (entry["count"], entry["reason"]) for entry in entries}


def encode(path, pictures, codec, *options):
    media.ffmpeg("-f", "lavfi", "-i", "color=black:64x36:50", "-frames", pictures, "-c:v", codec,
                 *options, path)
    return Path(path).read_bytes()


def packets(path, did, sdid):
    """The bytes of the first such packet in the luma of each frame of a 720p50 .u16 file."""
    luma, found = media.words(path)[1::2].tobytes(), []
    header = array("H", [0, 1023, 1023, audio_rates.word8(did), audio_rates.word8(sdid)]).tobytes()
    size = 2 * 1980 * 750
    for start in range(0, len(luma), size):
        at = luma.find(header, start, start + size) + len(header)
        found.append(luma[at + 2:at + 2 + 2 * luma[at]:2] if at > start + len(header) else None)
    return found


def timecodes(path):
    """ST 12-2 has a digit in every other word. At 50 a second the frames count pairs."""
    return ["{7}{6}:{5}{4}:{3}{2}:{1}{0}".format(*(
        byte >> 4 & mask for byte, mask in zip(data[::2], (15, 3, 15, 7, 15, 7, 15, 3))))
        for data in packets(path, 0x60, 0x60)]


def picture_timing(hours, minutes, seconds, frames):
    """An H.264 SEI message for a frame with one full clock timestamp."""
    bits = f"0000 1 00 0 00000 1 0 0 {frames:08b} {seconds:06b} {minutes:06b} {hours:05b}"
    return b"\x01\x09" + int(bits.replace(" ", "").ljust(72, "1"), 2).to_bytes(9, "big")


class Codec(harness.Case):
    def test_time_code_and_afd_in_sei_are_carried(self):
        afd = b"\x04\x09\xb5\x00\x31DTG1\x41\xfa"
        messages = [picture_timing(10, 20, 30, 49), picture_timing(10, 20, 31, 0) + afd,
                    picture_timing(23, 1, 2, 6)]
        stream = encode("in.h264", 3, "libx264", "-bf", 0, "-x264-params", "pic-struct=1")
        Path("in.h264").write_bytes(re.sub(
            b"(?s)\0\0\1\6\1\1.\x80", lambda _: b"\0\0\1\6" + messages.pop(0) + b"\x80", stream))
        self.assertEqual(dropped("--format", "720p50", "in.h264", "a.u16"), {})
        self.assertEqual(timecodes("a.u16"), ["10:20:30:24", "10:20:31:00", "23:01:02:03"])
        # ST 2016-3: code 10 in a 16:9 frame. It holds until the next.
        self.assertEqual(packets("a.u16", 0x41, 5), [None] + [b"\x54" + bytes(7)] * 2)

        # The file's own time code comes first, and only the last picture is far from it.
        media.ffmpeg("-r", 50, "-i", "in.h264", "-c", "copy", "-timecode", "10:20:30:49", "in.mov")
        self.assertEqual(dropped("--format", "720p50", "in.mov", "b.u16"), {"timecode": (
            1, "in.mov: the time code 23:01:02:06 in its SEI is left out; --timecode can set one")})
        self.assertEqual(timecodes("b.u16")[2], "10:20:31:00")

    def test_afd_in_mpeg2_is_carried_and_a_count_from_zero_is_no_time_code(self):
        first_slice = b"\0\0\1\1"
        Path("in.m2v").write_bytes(encode("in.m2v", 2, "mpeg2video").replace(
            first_slice, b"\0\0\1\xb2DTG1\x41\xf9" + first_slice, 1))
        self.assertEqual(dropped("--format", "720p50", "in.m2v", "a.u16"), {})
        self.assertEqual(packets("a.u16", 0x41, 5), [b"\x4c" + bytes(7)] * 2)
        self.assertEqual(packets("a.u16", 0x60, 0x60), [None] * 2)

    def test_time_code_in_a_gop_header_is_named(self):
        encode("in.m2v", 2, "mpeg2video", "-gop_timecode", "01:02:03:04")
        count, reason = dropped("--format", "720p50", "in.m2v", "a.sdi")["timecode"]
        self.assertEqual(count, 1)
        self.assertIn("01:02:03:04 in its GOP header", reason)
        self.assertEqual(
            dropped("--format", "720p50", "--timecode", "01:02:03:04", "in.m2v", "b.sdi"), {})


class Report(harness.Case):
    def check(self, kind, count, saying, *arguments):
        found = dropped(*arguments)
        self.assertEqual({name: entry[0] for name, entry in found.items()}, {kind: count})
        self.assertIn(saying, found[kind][1])

    def test_packets_beyond_the_limit_of_the_decoder(self):
        dropped("--format", "720p50", "--channels", 0, *BLACK, "in.u16")
        words = media.words("in.u16")
        row = array("H", audio_rates.packet([*map(audio_rates.word8, (0x52, 1, 0))]) * 25)
        for line in range(30, 730):
            first = 2 * (1980 * line + audio_rates.HANC_START) + 1
            words[first:first + 2 * len(row):2] = row
        Path("in.u16").write_bytes(words)
        self.check("other_packets", 700 * 25 - 16384, "more packets than", "in.u16", "a.nut")

    def test_colour_and_field_order(self):
        dropped("--format", "1080i50", "--channels", 0, *BLACK, "fields.sdi")
        self.check("field_order", 1, "interlaced", "fields.sdi", "a.avi")
        hlg = "setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc"
        media.clip("hlg.mov", 2, "-vf", hlg, size="64x36", codec="v210")
        self.check("colour", 2, "HDR or BT.2020", "--format", "720p50", "hlg.mov", "b.avi")

    def test_tracks(self):
        Path("in.srt").write_text("1\n00:00:00,000 --> 00:00:00,020\nText\n")
        media.ffmpeg("-f", "lavfi", "-i", "color=black:64x36:50:0.04", "-i", "in.srt", "-map", 0,
                     "-map", 1, "-map", 1, "-c:v", "ffv1", "in.mkv")
        self.check("tracks", 2, "track 1 (", "--format", "720p50", "in.mkv", "a.sdi")


@needs_library
class TwoCaptionServices(harness.Case):
    def record(self, name, cdp_text, bare_text):
        """A file whose every picture has a bare CEA-608 packet, and then a CDP. _ is padding."""
        format = sdi.Format("720p25")
        with harness.sim("--clock", "auto", "--ports", 2), media.running(
                "sdi-capture", "--format", format, "--count", len(cdp_text), name) as capture:
            with sdi.Output(format) as output:
                for number, pairs in enumerate(zip(cdp_text, bare_text)):
                    own, bare = (b"\x80\x80" if pair == "_" else pair.encode() * 2
                                 for pair in pairs)
                    sequence = bytes([0, number])
                    cdp = feed.summed(
                        b"\x96\x69\x55\x3f\x43" + sequence + b"\x72\xf8\xfc" + own +
                        b"\xfd\x80\x80" + b"\xfa\0\0" * 22 + b"\x74" + sequence)
                    output.write(None, packets=[sdi.Packet(0x61, 2, b"\x8c" + bare),
                                                sdi.Packet(0x61, 1, cdp)])
                output.drain(60)
            self.assertEqual(capture.wait(60), 0)

    def test_bare_cea608_is_kept_or_named_unless_it_is_a_copy(self):
        for cdp, bare, kept, lost in ("CEF_", "C_IJ", b"CEF", 2), ("__EF", "CIEJ", b"CIEJ", 1):
            self.record("in.nut", cdp, bare)
            self.assertEqual(dropped("in.nut", "a.mov")["captions"][0], lost)
            self.assertEqual(b"".join(re.findall(rb"cdat([A-Z])", Path("a.mov").read_bytes())),
                             kept)
        # At another rate, only the CDPs are made anew.
        found = dropped("--retime", "--format", "720p50", "in.nut", "a.sdi")
        self.assertEqual(found["captions"][0], 3)


@needs_library
class ChannelStatus(harness.Case):
    def test_it_is_carried_between_cards_and_stream_files_and_named_in_a_media_file(self):
        format = sdi.Format("720p50")
        with harness.sim("--clock", "auto", "--ports", 2), media.running(
                "sdi-capture", "--format", format, "--count", feed.PICTURES, "in.sdi") as capture:
            feed.play(format, None)
            self.assertEqual(capture.wait(60), 0)
        # Fewer channels make both commands decode the audio and embed it again.
        self.assertNotIn("audio_status", dropped("--channels", 4, "in.sdi", "a.sdi"))
        with harness.sim("--clock", "auto", "--ports", 2), sdi.Input(format) as source, \
                media.running("sdi-play", "--channels", 2, "a.sdi"):
            channels = [source.read(60) for _ in range(feed.PICTURES)][-1].audio.channels
        self.assertEqual([channel.status[:23] for channel in channels if channel.present][:2],
                         [feed.STATUS[:23]] * 2)
        self.assertEqual(dropped("a.sdi", "a.wav")["audio_status"][0], feed.PICTURES)


class Start(harness.Case):
    def test_recording_starts_at_a_time_of_day(self):
        # In this zone it is about noon, so the day cannot change during the test.
        east = 12 * 60 + 7 - time.gmtime().tm_hour * 60

        def record(when, name):
            text = time.strftime("%T", time.gmtime(when + 60 * east))
            zone = f"ZZZ{'-' if east > 0 else '+'}{abs(east) // 60}:{abs(east) % 60:02}"
            return harness.run("sdi-capture", "--format", "720p25", "--count", 1, "--start", text,
                               "--strftime", name, env={"TZ": zone}, status=None, timeout=60)

        with harness.sim("--input", "pattern:black", "--format", "720p25"):
            when = int(time.time() + 1.4)
            record(when, "%s.yuv")
            self.assertGreaterEqual(time.time(), when)
            self.assertGreaterEqual(int(next(Path().glob("*.yuv")).stem), when)
            self.assertIn("that time has passed", record(when - 60, "late.yuv").stderr)
        self.assertEqual(media.size("late.yuv"), 1280 * 720 * 4)


harness.main()
