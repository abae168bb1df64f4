# SPDX-License-Identifier: GPL-2.0-only
"""A clip's pictures, audio and captions stay together, whatever its timestamps do."""

from pathlib import Path

import harness
from clips import PICTURE, Case, marked, play
from media import ffmpeg


def joined(name, *parts):
    Path(name).write_bytes(b"".join(parts))
    return name


def part(offset, *options, name="part.ts", **shape):
    return marked(name, "-output_ts_offset", offset, *options, **shape)


def restamped(name, video, audio, *options, **shape):
    """A clip whose packets keep their places, while expressions in seconds move their times."""
    def move(by):
        by = by.replace("T", "DTS*TB").replace(",", "\\,")
        return f"setts=pts=PTS+({by})/TB:dts=DTS+({by})/TB"
    marked("plain.nut", *options, **shape)
    ffmpeg("-i", "plain.nut", "-c", "copy", "-bsf:v", move(video), "-bsf:a", move(audio), name)
    return name


def moved(data, pid, by):
    """A transport stream with by(time) seconds added to the timestamps of one PID."""
    data, first = bytearray(data), None
    for at in range(0, len(data), 188):
        if data[at + 1:at + 3] != (0x4000 | pid).to_bytes(2, "big"):
            continue
        pes = at + 4 + (data[at + 4] + 1 if data[at + 3] & 0x20 else 0)
        add = None
        for place in (pes + 9, pes + 14)[:1 + (data[pes + 7] >> 6 & 1)]:
            old = int.from_bytes(data[place:place + 5], "big")
            time = (old >> 33 & 7) << 30 | (old >> 17 & 0x7fff) << 15 | old >> 1 & 0x7fff
            first = time if first is None else first
            add = round(90000 * by((time - first) / 90000)) if add is None else add
            time = (time + add) % 2**33
            data[place:place + 5] = (old & 0xf100010001 | time >> 30 << 33 | (time & 0x7fff) << 1
                                     | (time >> 15 & 0x7fff) << 17).to_bytes(5, "big")
    return bytes(data)


class Joins(Case):
    def test_jumps_of_any_size_either_way(self):
        offsets = 100, 100, 100.3, 5, 90000, 90000.8, 20, 95443.4, 1
        name = joined("in.ts", *(part(offset, "-bf", 2) for offset in offsets))
        played = play(name, pipe=True)
        self.check(played, len(offsets))
        self.assertIn("timestamps jump", played.said)
        # Two steps forward are short enough to be played. No join adds over a picture.
        self.assertLessEqual(len(played.levels), 16 * len(offsets) + 5 + 18)

    def test_audio_that_outlasts_its_pictures_is_not_lost(self):
        for step in 0, 0.6:
            parts = [part(1 + step * i, audio=1) for i in range(2)] + [part(1 + step * 2)]
            played = play(joined("in.ts", *parts))
            self.assertEqual(len(played.beeps()), 5)
            self.assertEqual(len(played.flashes()), 3)
            for flash, beep in zip(played.flashes(), played.beeps()[::2]):
                self.assertLess(abs(flash - beep), 150)

    def test_part_with_no_audio(self):
        name = joined("in.ts", part(7), part(3, "-an", seconds=2, every=99), part(1))
        played = play(name)
        self.assertEqual(len(played.flashes()), 3)
        for flash, beep in zip(played.flashes()[::2], played.beeps(), strict=True):
            self.assertLess(abs(flash - beep), 150)

    def test_other_containers(self):
        for name, options in (("in.mpg", ()), ("in.mkv", ("-c:a", "pcm_s16le", "-live", 1))):
            with self.subTest(name):
                parts = [part(offset, *options, name=name) for offset in (2, 2, 500)]
                self.check(play(joined(name, *parts), status=None), 3)

    def test_change_of_size_and_rate(self):
        parts = part(1, seconds=1.2), part(1, "-s", "96x54", rate=50, seconds=1.2), part(1)
        played = play(joined("in.ts", *parts))
        self.check(played, 5, within=PICTURE // 2 + 150)
        self.assertRegex(played.said, "96x54.* 50 frames")


class Faults(Case):
    def stream(self, video, audio):
        data = part(10, "-pes_payload_size", 0, seconds=4.8)
        return joined("in.ts", moved(moved(data, 0x100, video), 0x101, audio))

    def test_jump_reaches_the_tracks_at_different_moments(self):
        for by, later in (1000, 0.4), (-7, 2.6):
            name = self.stream(lambda t: by * (t >= 1), lambda t: by * (t >= 1 + later))
            self.check(play(name), 8, 120)

    def test_one_track_jumps_alone_or_has_stray_timestamps(self):
        name = self.stream(lambda t: 3 * (0.47 < t < 0.49) - 9 * (1.19 < t < 1.21),
                           lambda t: 500 * (1 < t < 3) - 5 * (t > 3.9))
        self.check(play(name), 8, 120)

    def test_repeated_timestamps(self):
        name = self.stream(lambda t: {5: -0.04, 6: -0.08}.get(round(t * 25) % 15, 0),
                           lambda t: -(round(t / 0.024) % 4) * 0.024)
        self.check(play(name), 8, 120)


class Gaps(Case):
    def test_long_gap_in_all_tracks_is_closed(self):
        jump = "60*gte(T,0.59)"
        name = restamped("in.mkv", jump, jump, "-c:a", "pcm_s16le", "-c:v", "ffv1", seconds=1.2)
        self.check(play(name), 2)
        self.assertLess(len(play(name, pipe=True).levels), 32)


class Captions(harness.Case):
    def test_captions_stay_with_their_pictures_across_a_jump(self):
        marked("plain.m2v", "-an", "-g", 1, "-f", "mpeg2video")
        first, *pictures = Path("plain.m2v").read_bytes().split(b"\0\0\1\1")
        pairs = [b"\xc1\xc2" if i == 5 else b"\x80\x80" for i in range(len(pictures))]
        Path("in.m2v").write_bytes(first + b"".join(
            b"\0\0\1\xb2GA94\3\x41\xff\xfc" + pair + b"\xff\0\0\1\1" + picture
            for pair, picture in zip(pairs, pictures)))
        ffmpeg("-fflags", "genpts", "-i", "in.m2v", "-c", "copy", "part.ts")
        joined("in.ts", *[Path("part.ts").read_bytes()] * 2)
        harness.run("sdi-convert", "--format", "720p25", "in.ts", "out.nut")
        packets = harness.run_json("ffprobe", "-select_streams", "d", "-show_packets", "-show_data",
                                   "-of", "json", "out.nut")["packets"]
        texts = ["".join(line[10:50] for line in packet["data"].splitlines()).replace(" ", "")
                 for packet in packets]
        self.assertEqual([i for i, text in enumerate(texts) if "fcc1c2" in text], [5, 20])


harness.main()
