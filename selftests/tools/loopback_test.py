# SPDX-License-Identifier: GPL-2.0-only
"""sdi-loopback passes a good link on any clock, and finds each way in which a link can be bad."""

import signal

import harness
import media
from media import SMALL


def loopback(*options, status=0, controls=(), format=SMALL):
    with harness.sim("--clock", "auto", "--ports", 2):
        if controls:
            media.control(*controls)
        return harness.run_json("sdi-loopback", "--json", "--format", format, *options,
                                status=status)


class Good(harness.Case):
    def test_real_clock(self):
        options = ["--format", SMALL] if harness.QUICK else []
        said = harness.run("sdi-sim", "--", "sdi-loopback", "--count", 5, *options).stdout
        self.assertRegex(said, "^PASS: 5 pictures")

    def test_machine_that_stalls(self):
        """Time passes while the program is stopped, so the input overruns."""
        with harness.sim("--clock", "manual"), media.running(
                "sdi-loopback", "--json", "--timeout", "1h", "--format", "720p29.97",
                "--count", 9) as process:
            media.wait_for_ports(2)
            process.send_signal(signal.SIGSTOP)
            media.control("step 1", "skip 3", "step 30", "clock auto")
            process.send_signal(signal.SIGCONT)
            self.assertRegex(process.communicate(timeout=120)[0], '"passed":true.*"pictures":9,')

    def test_runs_of_one_two_and_three_pictures(self):
        for count in 1, 2, 3:
            result = loopback("--count", count, "--timecode", "01:00:00;00", format="1080p59.94")
            self.assertEqual([result[key] for key in ("pictures", "samples", "packets")],
                             [count, count * 1920 * 1080 * 2, count * 2])

    def test_a_run_that_is_shorter_than_the_time_to_lock(self):
        result = loopback("--count", 4, "--strict", controls=["awkward on"])
        self.assertEqual((result["pictures"], result["lost"]), (4, 0))

    def test_clipping_is_not_the_links_fault(self):
        data = media.planes((1023, 100), (0, 20), (4, 1280 * 720 * 2 - 120))
        result = loopback("--save", "back.yuv",
                          media.raw_clip("in.nut", data, "yuv422p10le", "1280x720"))
        self.assertEqual((result["clipped"], result["changed"]), (120, 0))
        self.assertEqual(media.words("back.yuv")[99:101].tolist(), [1019, 4])


class Bad(harness.Case):
    def test_one_bit_of_picture(self):
        result = loopback("--count", 2, "--fault", "bit:frame=1,line=30,word=1411,bit=2", status=1)
        self.assertEqual((result["changed"], result["crc_errors"]), (1, 1))
        result = loopback("--count", 1, "--fault", "crc:line=30", status=1)
        self.assertEqual((result["changed"], result["crc_errors"]), (0, 1))

    def test_crc_in_a_frame_whose_second_picture_is_filler(self):
        result = loopback("--count", 1, "--fault", "crc:stream=2,line=30", status=1,
                          format="1080p50")
        self.assertIn("link 2, line 30", result["first_fault"])

    def test_a_frame_that_only_the_card_finds_damaged(self):
        """No CRC covers the SAV."""
        result = loopback("--count", 2, "--fault", "trs:frame=0,word=1438", status=1,
                          format="1080p50")
        self.assertEqual([result[key] for key in ("damaged", "changed", "crc_errors")], [1, 0, 0])
        self.assertIn("picture 0", result["first_fault"])

    def test_sound(self):
        result = loopback("--count", 1, "--streams", 2, status=1, controls=["hanc drop"])
        self.assertEqual((result["changed"], result["sound_changed"]), (0, 16 * 960))

    def test_cable_pulled(self):
        result = loopback("--count", 4, status=1, controls=["pull 1 after 1 frames 2"])
        self.assertEqual((result["pictures"], result["lost"]), (2, 2))

    def test_no_cable(self):
        result = loopback("--count", 2, "--timeout", "0.2s", status=1, controls=["pull all"])
        self.assertIn("nothing came back", result["first_fault"])


harness.main()
