# SPDX-License-Identifier: GPL-2.0-only
"""sdi-play and sdi-capture, at the two ends of the virtual card's cable."""

import contextlib
import json
import os
from pathlib import Path

import harness
import media
from media import SMALL, hashes, hashes_of, relay


def boxes(path):
    """The names of a QuickTime file's outermost boxes."""
    data, at, names = Path(path).read_bytes(), 0, []
    while at < len(data):
        names.append(data[at + 4:at + 8].decode())
        size = int.from_bytes(data[at:at + 4], "big")
        at += int.from_bytes(data[at + 8:at + 16], "big") if size == 1 else size
    return names


class Relay(harness.Case):
    def test_exactly_the_pictures_played_whichever_starts_first(self):
        name = SMALL if harness.QUICK else "1920x1080p30:rgb-12"
        harness.run("sdi-convert", "--format", name, "--count", 6, "pattern:noise", "in.nut")
        play = "sdi-play", "--format", name, "in.nut"
        capture = "sdi-capture", "--format", name, "--count", 6, "out.nut"
        for first, second in (play, capture), (capture, play):
            with harness.sim("--clock", "auto", "--ports", 2), media.running(*first) as process:
                media.wait_for_ports(1)
                harness.run(*second)
                self.assertEqual(process.wait(120), 0)
            harness.run("cmp", "in.nut", "out.nut")
            os.remove("out.nut")

    def test_sixteen_channels_and_drop_frame_time_code(self):
        samples = media.noise(8008 + 1602, 16)
        media.clip("in.mov", 6, "-timecode", "00:00:59;27", size="1920x1080", rate="30000/1001",
                   codec="v210", tracks=[(16, samples)])
        relay("--count 6 --segment 3f out%d.mov", "in.mov")
        first, second, wanted = hashes_of("out0.mov", "out1.mov", "in.mov")
        self.assertEqual(first + second, wanted)
        self.assertTrue(media.sound("out0.mov") + media.sound("out1.mov") == samples)
        tracks = [media.probe(f"out{index}.mov") for index in (0, 1)]
        self.assertEqual([track["video"]["tags"]["timecode"] for track in tracks],
                         ["00:00:59;27", "00:01:00;02"])
        self.assertEqual([track.get("codec_name") for track in tracks[0]["all"]],
                         ["v210", "pcm_s24le", None])
        self.assertEqual(boxes("out0.mov"), ["ftyp", "mdat", "moov"])

    def test_interlaced_prores_for_an_editor(self):
        relay("--count 2 --codec prores out.mov",
              "--format 1080i50 --count 2 --transfer pq --colorimetry bt2020 pattern:bars")
        video = media.probe("out.mov")["video"]
        wanted = {"codec_name": "prores", "profile": "HQ", "field_order": "tb", "nb_frames": "2",
                  "r_frame_rate": "25/1", "color_transfer": "smpte2084",
                  "color_primaries": "bt2020"}
        self.assertEqual({key: video[key] for key in wanted}, wanted)

    def test_long_gop_codec_keeps_the_pictures_on_their_sound(self):
        source = f"--format {SMALL} --count 3 pattern:flash"
        relay("--count 3 --codec mpeg2video out.mov", source)
        harness.run("sdi-convert", *source.split(), "--codec", "mpeg2video", "out.nut")
        for name in "out.mov", "out.nut":
            frames = harness.run_json("ffprobe", "-v", "error", "-select_streams", "v",
                                      "-show_frames", "-of", "json", name)["frames"]
            start = float(media.probe(name)["audio"]["start_time"])
            self.assertEqual([round(50 * (float(frame["pts_time"]) - start), 2)
                              for frame in frames], [0, 1, 2])

    def test_runs_of_one_two_and_three_pictures(self):
        for count in 1, 2, 3:
            harness.run("sdi-convert", "--format", "1080p59.94", "--count", count, "--channels", 2,
                        "pattern:noise", "in.nut")
            _, played = relay(f"--count {count} out.nut", "in.nut")
            self.assertEqual((played["pictures"], played["repeated"]), (count, count % 2))
            harness.run("cmp", "in.nut", "out.nut")

    def test_stream_file_crosses_word_for_word(self):
        harness.run("sdi-convert", "--format", SMALL, "--count", 2, "--channels", 4,
                    "--fault", "crc:frame=1,line=42", "pattern:noise", "in.u16")
        captured, _ = relay("--count 2 out.u16", "in.u16", status=1)
        self.assertEqual(captured["crc_errors"], 1)
        harness.run("cmp", "in.u16", "out.u16")

    def test_fault(self):
        options = f"--format {SMALL} --count 2 --fault bit:frame=1,line=99,word=2000 pattern:bars"
        harness.run("sdi-convert", *options.split(), "wanted.u16")
        relay("--count 2 out.u16", options, status=1)
        harness.run("cmp", "wanted.u16", "out.u16")

    def test_still_is_full_range_unless_its_levels_are_kept(self):
        for option, white in (("", 0xffff), ("--levels keep", 940 << 6)):
            relay(f"--count 1 {option} out.png", f"--format {SMALL} --count 1 pattern:flash")
            media.ffmpeg("-i", "out.png", "-f", "rawvideo", "-pix_fmt", "rgb48le", "out.rgb")
            self.assertEqual(set(media.words("out.rgb")), {white})

    def test_ffmpeg_pipes_with_sound(self):
        samples = media.noise(3 * 960, 2)
        media.clip("in.mov", 3, codec="v210", tracks=[(2, samples)])
        harness.run("sdi-sim", "--clock", "auto", "--ports", 2, "--", "bash", "-eo", "pipefail",
                    "-c", "ffmpeg -v error -i in.mov -c:v rawvideo -c:a pcm_s24le -f nut - | "
                    "sdi-play - & sdi-capture --count 3 - | "
                    "ffmpeg -v error -i - -c:v v210 -c:a copy out.mov; wait $!")
        self.assertEqual(*hashes_of("out.mov", "in.mov"))
        self.assertEqual(media.sound("out.mov"), samples)

    def test_fill_and_key(self):
        media.raw_clip("logo.png", b"\xff\0\0\x80" * 64 * 36, "rgba", "64x36", "-c:v", "png")
        harness.run("sdi-sim", "--clock", "auto", "--ports", 3, "--", "sh", "-ec",
                    "sdi-capture --streams 3 --count 1 fill.yuv & "
                    "sdi-capture --streams 4 --count 1 key.yuv & "
                    f"sdi-play --key --streams 3-4 --format {SMALL} logo.png; wait")
        for name, codes in ("fill", [250, 250, 409, 960]), ("key", [504, 504, 512, 512]):
            self.assertEqual(media.words(f"{name}.yuv")[::640 * 720].tolist(), codes)

    def test_eight_players_and_eight_recorders(self):
        with contextlib.ExitStack() as stack:
            stack.enter_context(harness.sim("--clock", "auto", "--ports", 16))
            processes = []
            for stream in range(1, 9):
                options = "--format", SMALL, "--count", 3, "--streams", stream
                harness.run("sdi-convert", *options[:4], "--seed", stream, "--channels", 2,
                            "pattern:noise", f"in{stream}.nut")
                for command in ("sdi-play", f"in{stream}.nut"), ("sdi-capture", f"out{stream}.nut"):
                    processes.append(stack.enter_context(media.running(*command, *options)))
            self.assertEqual([process.wait(240) for process in processes], [0] * 16)
        for stream in range(1, 9):
            harness.run("cmp", f"in{stream}.nut", f"out{stream}.nut")


class Lists(harness.Case):
    def test_joins_have_no_gap_and_sound_fits_each_clip(self):
        long, short = media.noise(9000, 1, 1), media.noise(100, 2, 2)
        os.mkdir("show")
        media.clip("show/a b.mov", 2, rate="60000/1001", codec="v210", tracks=[(1, long)])
        media.clip("show/c.nut", 1, rate="60000/1001", hue=90, tracks=[(2, short)])
        Path("show/list.m3u").write_bytes(b'\xef\xbb\xbf#EXTM3U\r\n"a b.mov"\r\n\r\nc.nut')
        _, played = relay("--count 5 out.nut", "--playlist show/list.m3u --loop --count 5")
        self.assertEqual((played["pictures"], played["idle"]), (5, 0))
        out, first, second = hashes_of("out.nut", "show/a b.mov", "show/c.nut")
        self.assertEqual(out, first + second + first)
        left = b"".join(long[i:i + 3] + bytes(3) for i in range(0, 3 * 1602, 3))
        self.assertTrue(media.sound("out.nut") == left + short + bytes(6 * 700) + left)

    def test_stills_and_patterns_are_held(self):
        media.clip("still.dpx", 1, size="64x36", pixels="gbrp10le", codec="dpx")
        relay("--count 4 out.nut", f"--format {SMALL} --hold 2f pattern:bars still.dpx")
        out = hashes("out.nut")
        self.assertEqual([out.index(picture) for picture in out], [0, 0, 2, 2])

    def test_mistake_in_a_list_shows_before_the_start(self):
        with harness.sim("--clock", "manual"):
            self.refused("sdi-play", "--format", SMALL, "pattern:bars", "gone.mov", saying="gone")
            self.refused("sdi-play", "--format", SMALL, "--start", "2001-01-01T00:00:00",
                         "pattern:bars", saying="passed")

    def test_start_at_a_position(self):
        # The card's clock starts at 1001 s, so at 50 a second its next picture is about this.
        captured, _ = relay(f"--format {SMALL} --count 8 out.sdi",
                            f"--format {SMALL} --count 1 --start @50057 pattern:flash")
        harness.run("sdi-convert", "out.sdi", "out.yuv")
        self.assertEqual(media.words("out.yuv")[::1280 * 720 * 2].tolist(), [64] * 7 + [940])

    def test_programme_after_idle_black_keeps_its_sound_and_time_code(self):
        source = f"--format {SMALL} --count 2 --channels 2 --timecode 10:00:00:00 pattern:noise"
        harness.run("sdi-convert", *source.split(), "in.wav")
        captured, _ = relay("--count 6 out.mov", f"--start +80ms {source}")
        self.assertEqual(captured["files"], ["out.mov"])
        self.assertTrue(media.sound("out.mov") == bytes(4 * 960 * 6) + media.sound("in.wav"))
        self.assertEqual(media.probe("out.mov")["video"]["tags"]["timecode"], "09:59:59:46")

    def test_start_after_a_wait(self):
        relay(f"--format {SMALL} --count 5 out.yuv",
              f"--format {SMALL} --count 1 --start +80ms pattern:flash")
        self.assertEqual(media.words("out.yuv")[::1280 * 720 * 2].tolist(), [64] * 4 + [940])


class Trouble(harness.Case):
    SOURCE = "--format 720p59.94 --channels 2 --count 7 pattern:noise"

    def pulled(self, options, name="out.nut"):
        with harness.sim("--clock", "auto", "--ports", 2):
            media.control("pull 1 after 2 frames 3")
            with media.running("sdi-play", "--timecode", "10:00:00;00", *self.SOURCE.split()):
                return harness.run_json("sdi-capture", "--json", "--format", "720p59.94",
                                        "--count", 7, *options, name, status=1)

    def test_loss_becomes_black_and_counted_silence(self):
        result = self.pulled([])
        self.assertEqual((result["pictures"], result["lost_by_cause"]),
                         (7, {"no_signal": 3, "format_change": 0, "overrun": 0, "card_fault": 0}))
        harness.run("sdi-convert", *self.SOURCE.split(), "in.nut")
        harness.run("sdi-convert", "--format", "720p59.94", "pattern:black", "black.nut")
        out, wanted, black = hashes_of("out.nut", "in.nut", "black.nut")
        wanted[2:5] = black * 3
        sound = bytearray(media.sound("in.nut"))
        sound[6 * 1602:6 * 4004] = bytes(6 * 2402)
        self.assertEqual(out, wanted)
        self.assertTrue(media.sound("out.nut") == sound)

    def test_loss_can_stop_the_recording(self):
        self.assertEqual(self.pulled(["--on-loss", "stop"])["pictures"], 2)

    def test_segment_that_starts_in_a_loss_has_sound_and_time_code(self):
        files = self.pulled(["--segment", "2f"], "out%d.mov")["files"]
        self.assertEqual([(tracks["audio"]["duration_ts"], tracks["video"]["tags"]["timecode"])
                          for tracks in map(media.probe, files)],
                         [(1602, "10:00:00;00"), (1601, "10:00:00;02"), (1602, "10:00:00;04"),
                          (801, "10:00:00;06")])

    def changed(self, *options):
        for name in SMALL, "1080i50":
            harness.run("sdi-convert", "--format", name, "--count", 4, "pattern:bars",
                        f"{name[:4]}.sdi")
        with harness.sim("--clock", "manual"):
            with media.running("sdi-capture", "--json", *options, "out.mov") as recorder:
                for source, file in ("1280.sdi", "out.mov"), ("1080.sdi", "out-0001.mov"):
                    with media.running("sdi-play", "--loop", source):
                        media.wait_until(lambda: media.control("step 1") is not None and (
                            media.size(file) > 1e6 or recorder.poll() is not None))
                recorder.terminate()
                return json.loads(recorder.communicate(timeout=60)[0])

    def test_change_of_format_splits(self):
        self.assertEqual(self.changed()["files"], ["out.mov", "out-0001.mov"])
        self.assertEqual([media.probe(name)["video"]["height"]
                          for name in ("out.mov", "out-0001.mov")], [720, 1080])

    def test_change_of_format_can_stop(self):
        self.assertEqual(self.changed("--on-change", "stop")["files"], ["out.mov"])

    def test_restart_of_the_player_keeps_one_file(self):
        """Between the two, the card sends blank rasters with no payload ID."""
        player = "sdi-play", "--format", "1080p25:rgb-10", "--channels", 2, "pattern:bars"
        with harness.sim("--clock", "manual"), \
                media.running("sdi-capture", "--json", "--count", 6, "out.nut") as recorder:
            with media.running(*player):
                media.wait_for_ports(1)
                media.wait_until(lambda: media.control("step 1") is not None
                                 and media.size("out.nut"))
            media.control("step 2")
            with media.running(*player):
                media.control("clock auto")
                result = json.loads(recorder.communicate(timeout=120)[0])
        self.assertEqual((result["files"], result["pictures"]), (["out.nut"], 6))

    def test_sound_that_arrives_late_starts_a_file(self):
        for name, channels in ("mute.sdi", 0), ("loud.sdi", 2):
            harness.run("sdi-convert", "--format", SMALL, "--channels", channels, "pattern:bars",
                        name)
        captured, _ = relay("--count 2 out.mov", "mute.sdi loud.sdi")
        self.assertEqual(captured["files"], ["out.mov", "out-0001.mov"])
        self.assertEqual(len(media.sound("out-0001.mov")), 960 * 6)

    def test_a_damaged_frame_counts_once_however_many_of_its_pictures_are_taken(self):
        # No CRC covers the SAV, so only the card's flag shows the first fault.
        harness.run("sdi-convert", "--format", "1080p50", "--count", 2, "--fault", "trs:word=1438",
                    "pattern:black", "in.sdi")
        for count, out, controls in ((1, "a.nut", ()), (2, "b.nut", ()), (2, "c.sdi", ()),
                                     (2, "d.nut", ("pull 2 line 500",))):
            with self.subTest(out), harness.sim("--clock", "auto", "--input", "in.sdi"):
                if controls:
                    media.control(*controls)
                result = harness.run_json("sdi-capture", "--json", "--format", "1080p50",
                                          "--count", count, out, status=1)
                self.assertEqual((result["damaged"], result["crc_errors"]), (1, 0))

    def test_no_signal(self):
        Path("out.mov").write_text("precious")
        said = harness.run("sdi-sim", "--", "sdi-capture", "--timeout", "0.1s", "out.mov", status=1)
        self.assertIn("no picture came", said.stderr)
        self.assertEqual(Path("out.mov").read_text(), "precious")

    def test_endless_frames_of_another_format_do_not_defeat_the_timeout(self):
        said = harness.run("sdi-sim", "--clock", "auto", "--input", "pattern:bars", "--",
                           "sdi-capture", "--format", "720p50", "--timeout", "0.2s", "out.mov",
                           status=1)
        self.assertIn("the signal is 1920x1080p30", said.stderr)


harness.main()
