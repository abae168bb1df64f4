# SPDX-License-Identifier: GPL-2.0-only
"""Playing, capturing and changing settings from Python."""

import contextlib
import ctypes
import subprocess
import sys
import warnings
from array import array

import numpy as np

import audio_rates
import harness
from python_package import needs_library

if not harness.SANITIZED:
    import sdi

FORMAT = "720p50"
SAMPLES = 960


def noise(format=FORMAT, seed=0):
    random = np.random.default_rng(seed)
    return [random.integers(4, 1020, (rows, width), np.uint16)
            for width, rows in sdi.Format(format).plane_sizes()]


def audio_noise(columns, count=SAMPLES):
    return np.random.default_rng(columns).integers(-2**23, 2**23, (count, columns), np.int32) << 8


def kinds(port):
    return {each.kind: each.count for each in port.dropped}


@contextlib.contextmanager
def loop(format=FORMAT, layout="planar", **options):
    """An output that is cabled to an input. Yields a function that sends one picture round."""
    with (harness.sim("--clock", "auto", "--ports", 2), sdi.Input(format, layout=layout) as source,
          sdi.Output(format, layout=layout, **options) as output):
        def send(*arguments, **keywords):
            output.write(*arguments, **keywords)
            output.drain(60)
            return source.read(60)

        send.source, send.output = source, output
        yield send


def control(text):
    harness.run("sdi-sim", "--control", text)


@needs_library
class Pictures(harness.Case):
    def test_a_frame_that_only_the_card_finds_damaged_is_named_so(self):
        """No CRC covers the SAV."""
        harness.run("sdi-convert", "--format", FORMAT, "--count", 2, "--fault",
                    "trs:frame=1,word=1398", "pattern:black", "in.sdi")
        with (harness.sim("--clock", "auto", "--input", "in.sdi"), sdi.Input(FORMAT) as source,
              self.assertWarnsRegex(Warning, "words were lost or wrong")):
            pictures = [source.read(60) for _ in range(2)]
            self.assertEqual([(each.damaged, each.crc_errors) for each in pictures],
                             [(False, 0), (True, 0)])
            self.assertEqual(kinds(source), {"lines": 1})

    def test_the_commands_record_what_python_plays(self):
        planes, audio = noise(), audio_noise(2)
        with harness.sim("--clock", "auto", "--ports", 2):
            with subprocess.Popen(["sdi-capture", "--format", FORMAT, "--count", "1", "out.nut"],
                                  stdout=subprocess.DEVNULL) as capture:
                with sdi.Output(FORMAT) as output:
                    output.write(planes, audio=audio, timecode="10:11:12:13")
                    output.drain(60)
                    self.assertEqual([(r.number, r.outcome, r.silence) for r in output.reports()],
                                     [(0, "sent", 0)])
            self.assertEqual(capture.returncode, 0)
        harness.run("ffmpeg", "-i", "out.nut", "-f", "rawvideo", "video", "-f", "s32le", "audio")
        self.assertTrue(np.array_equal(np.fromfile("video", np.uint16),
                                       np.concatenate([plane.ravel() for plane in planes])))
        self.assertTrue(np.array_equal(np.fromfile("audio", np.int32), audio.ravel()))
        self.assertIn("10:11:12:13", harness.run("ffprobe", "out.nut").stderr)

    def test_python_detects_and_reads_what_the_commands_play_and_needs_no_numpy(self):
        script = """if True:
            import sdi, sys
            with sdi.Input() as source:
                kept = [picture for _, picture in zip(range(12), source)][::11]
            for picture in kept:
                frame = sdi.Frame.from_pattern(picture.format, "moving-bars", picture.number)
                print(picture.format, picture.number, picture.timecode, picture.planes[1].shape,
                      list(map(bytes, picture.planes)) == list(map(bytes, frame.pictures()[0])),
                      picture.time.position - kept[0].time.position, "numpy" in sys.modules)
        """
        with harness.sim("--clock", "auto", "--ports", 2):
            with subprocess.Popen(["sdi-play", "--format", "720p60", "--count", "12", "--timecode",
                                   "23:59:59:55", "pattern:moving-bars"], stdout=subprocess.PIPE):
                lines = harness.run(sys.executable, "-W", "error", "-c", script).stdout
        name = sdi.Format("720p60")
        self.assertEqual(lines.splitlines(), [f"{name} 0 23:59:59:55 (720, 640) True 0 False",
                                              f"{name} 11 00:00:00:06 (720, 640) True 11 False"])

    def test_any_array_of_the_right_samples_gives_the_same_picture(self):
        planes = noise()
        variants = {
            "padded rows": lambda p: np.pad(p, ((0, 0), (3, 4)))[:, 3:-4],
            "bottom up": lambda p: p[::-1].copy()[::-1],
            "by columns": np.asfortranarray,
            "interleaved": lambda p: np.dstack([p, p])[:, :, 1],
            "int64": lambda p: p.astype(np.int64),
            "big-endian": lambda p: p.astype(">u2"),
            "flat": np.ravel,
            "bytes": np.ndarray.tobytes,
            "array": lambda p: array("H", p.tobytes()),
            "ctypes": lambda p: (ctypes.c_uint16 * p.shape[1] * p.shape[0]).from_buffer(p),
        }
        words = sdi.Frame.from_pictures(FORMAT, [planes]).words()
        with loop() as send:
            for name, variant in variants.items():
                with self.subTest(name):
                    given = [variant(plane) for plane in planes]
                    self.assertTrue(all(map(np.array_equal, send(given).planes, planes)))
                    self.assertTrue(sdi.Frame.from_pictures(FORMAT, [given]).words() == words)
            row = np.broadcast_to(planes[0][0], planes[0].shape)
            self.assertTrue(np.array_equal(send([row, *planes[1:]]).planes[0], row))
        lines = np.array(words, np.int32).reshape(750, -1)
        self.assertTrue(sdi.Frame.from_words(FORMAT, [lines]).words() == words)

    def test_frames_still_take_flat_sequences_of_numbers(self):
        frame = sdi.Frame.from_pictures(FORMAT, [[[64] * 921600, b"\x80" * 460800,
                                                  iter([512] * 460800)]])
        self.assertEqual(list(frame.words(1, 100)[-4:]), [0x80, 64, 512, 64])

    def test_a_view_keeps_its_picture_while_memory_is_reused(self):
        with loop() as send:
            corner = np.asarray(send(noise(seed=1)).planes[2])[-2:, -2:]
            places = {np.asarray(send(None).planes[0]).ctypes.data for _ in range(4)}
        self.assertEqual(len(places), 1)
        self.assertTrue(np.array_equal(corner, noise(seed=1)[2][-2:, -2:]))

    def test_a_packed_layout(self):
        pixels = np.random.default_rng(0).integers(1, 255, (720, 1280, 2), np.uint8)
        with loop(layout="uyvy") as send:
            self.assertTrue(np.array_equal(send([pixels]).planes[0], pixels.reshape(720, -1)))
        self.assertRaisesRegex(ValueError, "planar, v210", sdi.Input, FORMAT, layout="bgra")

    def test_wrong_arguments_are_refused_and_queue_nothing(self):
        y, cb, cr = noise()
        with loop() as send:
            for error, planes, extra in (
                    (ValueError, [y, cb], {}), (ValueError, [y.T, cb, cr], {}),
                    (ValueError, [y[1:], cb, cr], {}), (TypeError, [y / 1023, cb, cr], {}),
                    (ValueError, [y.astype(np.uint8), cb, cr], {}),
                    (OverflowError, [-y.astype(int), cb, cr], {}), (TypeError, 7, {}),
                    (TypeError, None, {"audio": np.zeros((SAMPLES, 2))}),
                    (ValueError, None, {"audio": audio_noise(2).T}),
                    (TypeError, None, {"packets": [b"packet"]}),
                    (ValueError, None, {"packets": [sdi.Packet(0x150, 1)]}),
                    (sdi.Error, None, {"packets": [sdi.Packet(0x50, 1, bytes(256))]}),
                    (sdi.Error, None, {"packets": [sdi.Packet(0x50, 1, line=100)]}),
                    (sdi.Error, None, {"timecode": "10:00:00:50"})):
                with self.subTest(error=error, extra=list(extra)), self.assertRaises(error):
                    send.output.write(planes, **extra)
            self.assertEqual(send.output.status().written, 0)
            self.assertRaisesRegex(sdi.Error, "stream 1", sdi.Output, FORMAT)
            self.assertRaises(ValueError, sdi.Output, FORMAT, streams=[0])
        self.assertRaisesRegex(ValueError, "closed", send.output.write, None)
        self.assertRaisesRegex(ValueError, "closed", send.source.read)


@needs_library
class Programme(harness.Case):
    def test_audio_may_start_late_grow_and_have_16_bits(self):
        with loop() as send:
            self.assertFalse(any(channel.present for channel in send(None).audio.channels))
            mono = np.arange(-480, 480, dtype=np.int16)
            audio = send(None, audio=mono).audio
            self.assertEqual([c.present for c in audio.channels[:2]], [True, False])
            self.assertTrue(np.array_equal(np.asarray(audio.samples)[:, 0],
                                           mono.astype(np.int32) * 65536))
            six = audio_noise(12)[:, ::2]
            audio = send(None, audio=six).audio
            self.assertEqual((audio.rate, sum(c.present for c in audio.channels)), (48000, 6))
            self.assertTrue(np.array_equal(np.asarray(audio.samples)[:, :6], six))

    def test_bursts_are_marked_and_channel_status_is_carried(self):
        samples = audio_noise(4)
        samples[:, 2:] = 0
        samples[8:10, 2:] = np.array([[0x6f872000, 0x54e1f000], [0x003c0000, 0x00050000]])
        status = bytes([0x04, 0x82]) + bytes(22)  # consumer use, so it has no CRC
        with loop() as send:
            picture = send(None, audio=sdi.Audio(samples, [sdi.Channel(status=status)] * 2 +
                                                 [sdi.Channel()] * 2))
            for each in picture, send(picture):
                self.assertEqual([c.non_pcm for c in each.audio.channels[:4]],
                                 [False, False, True, True])
                self.assertEqual(each.audio.channels[1].status, status)
                self.assertTrue(np.array_equal(np.asarray(each.audio.samples)[:, :4], samples))
            self.assertEqual(send.output.dropped + send.source.dropped, [])

    def test_other_links_colour_and_raw_packets_are_carried(self):
        color = sdi.Color("hlg", "bt2020")
        packets = [sdi.Packet(0x51, 2, b"\x04\xfb", words=(0x004, 0x3fb), line=12, channel="C"),
                   sdi.Packet(0x50, 1, b"text", line=15, stream=2, space="hanc")]
        samples = audio_noise(32, 1920)
        with loop("1080p25:rgb-10", color=color) as send:
            first = send(None, audio=samples, packets=packets)
            for picture in first, send(first):
                self.assertEqual((picture.color, picture.packets), (color, packets))
                self.assertTrue(np.array_equal(picture.audio.samples, samples))
            self.assertEqual(send.output.dropped + send.source.dropped, [])

    def test_what_an_output_cannot_send_is_named_once_and_counted(self):
        samples = audio_noise(8)
        mixed = sdi.Audio(samples, [sdi.Channel()] * 4 + [sdi.Channel(rate=32000)] * 4)
        with warnings.catch_warnings(record=True) as said, loop() as send:
            warnings.simplefilter("always")
            picture = send(None, audio=mixed)
            heard = np.asarray(picture.audio.samples)
            self.assertTrue(np.array_equal(heard[:, :4], samples[:, :4]) and not heard[:, 4:].any())
            self.assertFalse(np.any(send(None, sdi.Audio(samples[:882], rate=44100)).audio.samples))
            picture.color = sdi.Color("pq")
            picture.packets = [sdi.Packet(0x41, 5, bytes(8), line=100)]
            self.assertEqual([p.name for p in send(picture).packets], [picture.packets[0].name])
            picture.packets = [sdi.Packet(0x43, 2, bytes(255))] * 500
            self.assertEqual(send(picture).packets, [])
            send.output.write(None, audio=audio_noise(2, SAMPLES + 100))
        wanted = {"audio_channels": 2, "packet_places": 1, "colour": 2, "teletext": 500,
                  "pictures": 1, "audio_samples": 100}
        self.assertEqual(kinds(send.output), wanted)
        self.assertEqual([str(each.message).split(":")[0] for each in said],
                         [f"dropped {kind}" for kind in wanted])
        self.assertEqual(said[0].filename, __file__)

    def test_audio_at_another_rate_is_given_with_that_rate(self):
        harness.run("sdi-convert", "--format", FORMAT, "--count", 3, "pattern:black", "in.u16")
        audio_rates.embed("in.u16", FORMAT, 44100, lambda n: (n, 0, 0, 0))
        with harness.sim("--clock", "auto", "--input", "in.u16"), sdi.Input(FORMAT) as source:
            heard = [source.read(60).audio for _ in range(2)]
        self.assertEqual({(each.rate, each.channels[0].rate) for each in heard}, {(44100, 44100)})
        left = np.concatenate([np.asarray(audio.samples)[:, 0] for audio in heard]) >> 8
        self.assertAlmostEqual(len(left), 2 * 882, delta=2)
        self.assertTrue(np.array_equal(left, np.arange(len(left))))

    def test_an_older_payload_id_is_read_as_bt709_with_a_warning(self):
        harness.run("sdi-convert", "--format", "1080i50", "--count", 1, "--payload-id", "85058001",
                    "pattern:black", "in.sdi")
        with harness.sim("--clock", "auto", "--input", "in.sdi"), sdi.Input() as source:
            with self.assertWarnsRegex(sdi.SignalWarning, "16:9"):
                self.assertEqual(source.read(60).color, sdi.Color())

    def test_time_code_counts_and_keeps_its_user_bits(self):
        last = sdi.Timecode.parse("00:00:59;29", "1080i59.94")
        self.assertEqual(str(last.add(1, "1080i59.94")), "00:01:00;02")
        self.assertEqual(len(last.packets("1080i59.94")), 3)
        timecode = sdi.Timecode(1, 2, 3, 49, user_bits=0x12345678, flags=2)
        with loop() as send:
            picture = send(None, timecode="09:00:00:00")
            self.assertEqual(send(picture, timecode=timecode).timecode, timecode)


@needs_library
class Timing(harness.Case):
    def test_a_schedule_a_timeout_and_a_loss(self):
        with (harness.sim("--clock", "manual"), sdi.Input(FORMAT, buffers=16) as source,
              sdi.Output(FORMAT, slate=noise()) as output):
            self.assertRaises(TimeoutError, source.read, 0)
            start = output.status().next_position + 2
            output.schedule(start)
            for _ in range(4):
                output.write(None)
            self.assertRaises(sdi.Timeout, output.write, None, timeout=0.01)
            output.cancel(3)
            control("step 6")
            self.assertEqual(sorted((r.number, r.outcome, r.time and r.time.position - start)
                                    for r in output.reports()),
                             [(0, "sent", 0), (1, "sent", 1), (2, "sent", 2),
                              (3, "cancelled", None)])
            self.assertGreater(output.position_at(output.card.clock().monotonic_ns + 10**9), start)
            picture = next(p for p in source if p.time.position == start + 3)
            self.assertTrue(np.array_equal(picture.planes[0], noise()[0]))
            control("pull 1")
            control("step 2")
            with self.assertWarnsRegex(sdi.DroppedWarning, "dropped pictures"):
                lost = next(p for p in source if p.loss)
            self.assertEqual((lost.loss.cause, lost.loss.count, lost.loss.samples),
                             ("no signal", 1, SAMPLES))
            self.assertEqual(lost.planes[0][9, 9], 64)
            self.assertEqual(kinds(source), {"pictures": 1})

    def test_settings_change_one_at_a_time(self):
        with harness.sim("--clock", "manual"):
            card = sdi.Card()
            card.set(reference="external", offset_words=-4400)
            card.set(loopback=True)
            self.assertRaises(ValueError, card.set, loopback=False, offset_words=2**32)
            self.assertRaises(ValueError, card.set, reference="gps")
            self.assertEqual(card.settings(), sdi.Settings("external", -4400, True))
            self.assertIn("reference external, offset -4400 words, loopback on",
                          harness.run("sdi-ctl", "status").stdout)


harness.main()
