# SPDX-License-Identifier: GPL-2.0-only
"""One signal ends every command while its peer is still stalled, and the exit status is true."""

import contextlib
import fcntl
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import harness
import media

FORMAT = "--format", "720p50"
BARS = *FORMAT, "pattern:bars"


def waits_in(process, *functions):
    """Whether a thread sleeps in one of these functions of the kernel."""
    for path in Path(f"/proc/{process.pid}/task").glob("*/wchan"):
        with contextlib.suppress(OSError):
            if any(name in path.read_text() for name in functions):
                return True
    return False


def waits_for_pipe(process):
    return waits_in(process, "pipe_read", "pipe_write", "pipe_wait", "wait_for_partner",
                    "fifo_open")


def waits_for_socket(process):
    return waits_in(process, "skb_wait_for_more_packets", "unix_dgram_recvmsg")


def sleeps_long(process):
    return waits_in(process, "nanosleep")


def has_read_much(process):
    return int(Path(f"/proc/{process.pid}/io").read_text().split()[1]) > 32 << 20


class Case(harness.Case):
    def setUp(self):
        if not Path("/proc/self/wchan").exists():
            self.skipTest("this kernel does not tell where a thread waits")
        self.started = []

    def start(self, *command, **options):
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE,
                   "stderr": subprocess.PIPE, **options}
        process = self.enterContext(subprocess.Popen(list(map(str, command)), process_group=0,
                                                     **options))
        self.addCleanup(harness.end_group, process, signal.SIGKILL)
        self.started.append(process)
        return process

    def pipe(self):
        ends = os.pipe()
        for end in ends:
            self.addCleanup(os.close, end)
        return ends

    def full_pipe(self):
        """The writing end of a pipe that is full, and that nobody will read."""
        _, end = self.pipe()
        os.write(end, bytes(fcntl.fcntl(end, fcntl.F_GETPIPE_SZ)))
        return end

    def fifo(self, name):
        os.mkfifo(name)
        return name

    def stop_when(self, ready, number=signal.SIGTERM):
        """Signal each started command once. They all wait together, which saves time."""
        started, self.started = self.started, []
        for process in started:
            media.wait_until(lambda: process.poll() is not None or ready(process))
            self.assertIsNone(process.poll(), process.args)
        began = time.monotonic()
        for process in started:
            process.send_signal(number)
        results = []
        for process in started:
            process.wait(60)
            out, err = (file.read().decode() if file else ""
                        for file in (process.stdout, process.stderr))
            self.assertNotRegex(err, "Sanitizer|runtime error")
            results.append(subprocess.CompletedProcess(process.args, process.returncode, out, err))
        print(f"# {len(started)} ended within {time.monotonic() - began:.2f} s")
        return results

    def assert_all_stop(self, *statuses):
        for result in self.stop_when(waits_for_pipe):
            self.assertIn(result.returncode, statuses, result)

    def stalled_after(self, data, *command):
        """Start a command whose standard input gives these bytes and then stalls."""
        process = self.start(*command, stdin=subprocess.PIPE)
        process.stdin.write(data)
        process.stdin.flush()


class Stalls(Case):
    def test_input_that_never_comes(self):
        silent, _ = self.pipe()
        with harness.sim("--clock", "manual"):
            for name in "-", "sdi:-", "pcap:-", self.fifo("in.nut"), self.fifo("in.hex"):
                self.start("sdi-convert", name, f"out{len(self.started)}.mov", stdin=silent)
            self.start("sdi-analyze", "-", stdin=silent)
            self.start("sdi-analyze", "in.hex")
            self.start("sdi-play", "-", stdin=silent)
            self.start("sdi-play", "--playlist", "-", stdin=silent)
            self.start("sdi-play", "--playlist", self.fifo("list.m3u"))
            self.start("sdi-loopback", "in.nut")
            self.assert_all_stop(2)
        self.assertEqual(list(Path().glob("*.mov")), [])

    def test_closed_input_is_not_waited_for(self):
        process = self.start("sdi-convert", "sdi:-", "out.sdi", preexec_fn=lambda: os.close(0))
        self.assertEqual(process.wait(60), 2)
        self.assertIn(b"Bad file descriptor", process.stderr.read())

    def test_output_that_nobody_reads(self):
        for name in "-", "sdi:-", "hex:-", "pcap:-", self.fifo("a.nut"), self.fifo("a.u16"):
            self.start("sdi-convert", "--count", 2, *BARS, name, stdout=self.pipe()[1])
        self.assert_all_stop(2)

    def test_recording_that_nobody_reads(self):
        for name in "-", "sdi:-":
            self.enterContext(harness.sim("--clock", "auto", "--input", "pattern:bars", *FORMAT))
            self.start("sdi-capture", "--count", 4, name, stdout=self.pipe()[1])
        self.assert_all_stop(2)

    def test_result_that_nobody_reads(self):
        full = self.full_pipe()
        harness.run("sdi-convert", *BARS, "a.sdi")
        self.start("sdi-convert", "a.sdi", "b.sdi", stdout=full)
        self.start("sdi-analyze", "--json", "a.sdi", stdout=full, stderr=full)
        self.start("sdi-analyze", "--dump", 42, "a.sdi", stdout=full)
        self.start("sdi-analyze", "--report", "/dev/stdout", "a.sdi", stdout=full)
        self.start("sdi-analyze", "--report", self.fifo("page.html"), "a.sdi")
        self.start("sdi-sim", "--json", "--socket", "card", stdout=full)
        for command in (("sdi-ctl", "watch"), ("sdi-compliance", "--stage", "registers"),
                        ("sdi-play", "--count", 1, *BARS), ("sdi-loopback", "--count", 1, *BARS)):
            self.enterContext(harness.sim("--clock", "auto", "--ports",
                                          2 if command[0] == "sdi-loopback" else 1))
            self.start(*command, stdout=full)
        self.assert_all_stop(2)
        self.assertFalse(Path("card").exists())

        # With nothing to finish, a command leaves the signal its default action.
        self.start("sdi-ctl", "formats", stdout=full)
        self.assert_all_stop(-signal.SIGTERM)

    def test_file_is_finished_when_its_input_stalls(self):
        harness.run("sdi-convert", "--count", 2, *BARS, "in.sdi")
        for name in "out.mov", "out.sdi":
            self.stalled_after(Path("in.sdi").read_bytes(), "sdi-convert", "sdi:-", name)
        self.assert_all_stop(0)
        self.assertEqual(media.probe("out.mov")["video"]["nb_frames"], "2")
        self.assertEqual(harness.run_json("sdi-analyze", "--json", "out.sdi")["frames"], 2)

    def test_virtual_card_that_is_suspended(self):
        card = self.start("sdi-sim", "--json", "--socket", "card")
        card.stdout.readline()
        watch = self.start("sdi-ctl", "watch", "--device", "./card")
        watch.stdout.readline()
        card.send_signal(signal.SIGSTOP)
        self.started = []
        for command in ("sdi-analyze",), ("sdi-capture", "out.mov"), ("sdi-play", *BARS):
            self.start(*command, "--device", "./card")
        self.started.append(watch)
        for result in self.stop_when(waits_for_socket):
            # A signal is the watch's normal end, unless it comes while a reply is awaited.
            self.assertIn(result.returncode, (0, 1, 2) if "watch" in result.args else (2,), result)

    def test_huge_file_that_ends_in_zeros(self):
        for kind in "sdi", "u16", "pcap":
            harness.run("sdi-convert", *BARS, f"a.{kind}")
            os.truncate(f"a.{kind}", 1 << 40)
            self.start("sdi-analyze", f"a.{kind}")
            self.start("sdi-convert", f"a.{kind}", "u16:/dev/null")
        for result in self.stop_when(has_read_much):
            # A conversion may have written its picture by then, and seen the damage.
            statuses = (2,) if "sdi-analyze" in result.args else (0, 1, 2)
            self.assertIn(result.returncode, statuses, result)


class SlowWork(Case):
    """Nothing interrupts the filter "realtime", which here sleeps for an hour."""

    @staticmethod
    def hang_at(picture):
        return "--filter", f"setpts='if(gte(N,{picture}),3600/TB,PTS)',realtime=limit=9999"

    def test_output_is_finished_without_the_picture_that_is_slow(self):
        for name in "out.mov", "out.sdi":
            self.start("sdi-convert", "--json", "--count", 9, *self.hang_at(2), *BARS, name)
        movie, stream = self.started
        # Both wait for the third picture, and not for the second to be encoded or written.
        sizes = {movie: ("out.mov", 2 * 2457600), stream: ("out.sdi", 6 << 20)}
        for result in self.stop_when(lambda process: sleeps_long(process) and
                                     media.size(sizes[process][0]) >= sizes[process][1]):
            self.assertEqual((result.returncode, json.loads(result.stdout)["pictures"]), (0, 2))
        self.assertEqual(media.probe("out.mov")["video"]["nb_frames"], "2")
        self.assertEqual(harness.run_json("sdi-analyze", "--json", "out.sdi")["frames"], 2)

    def test_player_and_link_test_give_their_results(self):
        for command, ports in ("sdi-play", 1), ("sdi-loopback", 2):
            self.enterContext(harness.sim("--clock", "auto", "--ports", ports))
            self.start(command, *self.hang_at(1), *BARS)
        played, tested = self.stop_when(sleeps_long)
        self.assertRegex(played.stdout, "^Played")
        self.assertEqual(played.returncode, 0, played)
        self.assertIn("stopped before", tested.stderr)
        self.assertEqual(tested.returncode, 2, tested)


class Verdicts(Case):
    def test_interrupted_check_is_no_success(self):
        harness.run("sdi-convert", "--count", 3, *BARS, "in.sdi")
        data = Path("in.sdi").read_bytes()
        for options in (["-"], ["--json", "--report", "page.html", "-"],
                        ["--json", "--against", "sdi:-", "in.sdi"]):
            self.stalled_after(data[:len(data) // 2], "sdi-analyze", *options)
        text, checked, compared = self.stop_when(waits_for_pipe, signal.SIGINT)

        self.assertEqual([text.returncode, checked.returncode, compared.returncode], [2, 2, 2])
        for report in text.stdout, Path("page.html").read_text():
            self.assertIn("Interrupted before the end, so the check is incomplete", report)
            self.assertNotIn("No errors", report)
        for result in checked, compared:
            self.assertIs(json.loads(result.stdout)["interrupted"], True)
        self.assertEqual(json.loads(compared.stdout)["compared_frames"], 1)
        self.assertIs(harness.run_json("sdi-analyze", "--json", "in.sdi")["interrupted"], False)

    def test_pictures_left_in_an_encoder_are_no_success(self):
        if b"libx264" not in media.ffmpeg("-encoders"):
            self.skipTest("this FFmpeg has no libx264")
        # The last picture takes so long that the stop is overdue when the encoder is drained.
        # Those before it overfill the lookahead, so the file has some however slow the encoder is.
        # The jump at the one before it restarts the filter's clock.
        graph = "setpts='(gte(N,54)*999+gte(N,55)*3)/TB',realtime=limit=9"
        self.start("sdi-convert", "--json", "--codec", "libx264", "--threads", 1, "--count", 56,
                   "--filter", graph, *BARS, "out.mov")
        result, = self.stop_when(lambda process: waits_in(process, "nanosleep") and
                                 media.size("out.mov") > 100)
        self.assertEqual(result.returncode, 2, result)
        self.assertIn("lacks its last pictures", result.stderr)
        self.assertEqual(int(media.probe("out.mov")["video"]["nb_frames"]),
                         json.loads(result.stdout)["pictures"])

    def test_live_check_ends_normally_unless_it_has_a_count(self):
        for options, status in ((), 0), (("--count", 1000), 2):
            with harness.sim("--clock", "manual", "--input", "pattern:bars", *FORMAT):
                process = self.start("sdi-analyze", *FORMAT, "--timeout", "1h", "--dump", 1,
                                     "--all", *options)
                media.wait_for_ports(1)
                media.control("step 3")
                # The dump shows that a frame has been checked.
                self.assertTrue(process.stdout.readline())
                process.send_signal(signal.SIGINT)
                report = process.communicate(timeout=60)[0]
                self.assertEqual((process.returncode, b"incomplete" in report),
                                 (status, bool(status)))

    def test_interrupted_compliance_is_no_success(self):
        for options in (), ("--json",):
            # With time standing still, no buffer comes back.
            with harness.sim("--clock", "manual"):
                process = self.start("sdi-compliance", "--stage", "cable", *options)
                media.wait_until(lambda: int(media.control("count ports")))
                process.send_signal(signal.SIGTERM)
                report = process.communicate(timeout=60)[0]
            self.assertEqual(process.returncode, 2)
            if options:
                self.assertIs(json.loads(report)["interrupted"], True)
            else:
                self.assertRegex(report, rb"Bail out! Interrupted after \d+ checks.\n$")

    def test_result_for_a_reader_that_has_gone_is_no_success(self):
        harness.run("sdi-convert", *BARS, "a.sdi")
        reading, gone = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, gone)
        with harness.sim("--clock", "auto"):
            for command in (("sdi-analyze", "a.sdi"), ("sdi-ctl", "watch", "--json"),
                            ("sdi-ctl", "formats"), ("sdi-compliance", "--stage", "registers"),
                            ("sdi-sim", "--control", "count ticks")):
                process = self.start(*command, stdout=gone)
                self.assertIn(b"Broken pipe", process.communicate(timeout=60)[1], command)
                self.assertEqual(process.returncode, 2, command)


harness.main()
