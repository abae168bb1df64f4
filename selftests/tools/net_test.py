# SPDX-License-Identifier: GPL-2.0-only
"""sdi-net from end to end. Its auto clock keeps the machine's speed out of every result."""

import contextlib
import json
import os
import random
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time
import unittest
from pathlib import Path

import harness
import real_capture
from namespace import Namespace
from stream_files import HD, Case, analyze, convert, places

PACKETS = 2249  # in a frame of 720p59.94
DATAGRAM = 1396
ETHERNET = 14
UDP_SEGMENT = 103
UDP_GRO = 104
RTP = ETHERNET + 28
LOOP = ["--clock", "auto", "--ports", 2]
STATUS = "sdi-ctl status --json > status.json"


def loopback_host():
    """One that no other test has."""
    return "127." + ".".join(str(random.SystemRandom().randint(2, 254)) for _ in range(3))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("waited in vain")
        time.sleep(0.002)


def records(path):
    data, at = Path(path).read_bytes(), 24
    while at + 16 <= len(data):
        size, = struct.unpack_from("=I", data, at + 8)
        yield data[at + 16:at + 16 + size]
        at += 16 + size


def repeated(path, frames):
    """The datagrams of a capture of one frame, as a sender would go on sending them."""
    frame = [record[RTP:] for record in records(path)]
    return [data[:2] + struct.pack(">H", number * len(frame) + i) + data[4:13] + bytes([number])
            + data[14:] for number in range(frames) for i, data in enumerate(frame)]


def status(*options):
    return harness.run_json("sdi-ctl", "status", "--json", *options)


def saved_flows():
    return json.loads(Path("status.json").read_text())["flows"]


@contextlib.contextmanager
def started(*command, **options):
    with subprocess.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def send(host, datagrams):
    """Send (port, datagram) pairs, never more at once than the smallest socket buffer holds."""
    local = f" {int.from_bytes(socket.inet_aton(host), 'little'):08X}:"

    def taken():
        rows = [row.split() for row in Path("/proc/net/udp").read_text().splitlines()
                if local in row]
        return all(row[4].endswith(":00000000") for row in rows)

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((host, 4000))  # so that two calls are one sender
        for count, (port, datagram) in enumerate(datagrams):
            if count % 64 == 0:
                wait_until(taken)
            sender.sendto(datagram, (host, port))
    wait_until(taken)


class Card(harness.Case):
    def test_it_is_found_and_reports_what_it_carries(self):
        flow = f"{loopback_host()}:5000"
        with started("sdi-net", "--send", f"3={flow}", stdout=subprocess.PIPE,
                     stderr=subprocess.PIPE) as card:
            next(line for line in card.stderr if "serving a network card" in line)
            found = status()
            text = harness.run("sdi-ctl", "status").stdout
            card.terminate()
            self.assertIn("m=video 5000 RTP/AVP 98", card.stdout.read())
            self.assertEqual(card.wait(60), 0)
        self.assertCountEqual(found["interfaces"],
                              ["1.5g", "3g-a", "3g-b", "dual-3g", "quad-3g-a", "quad-3g-b"])
        clock = found["clock"]
        self.assertAlmostEqual((clock["ticks"] - clock["origin_ticks"]) * 1000 // 27,
                               clock["tai_ns"], delta=200000 + clock["uncertainty_ns"])
        self.assertEqual(found["flows"], [
            {"direction": "send", "cable": 3, "frames": 0, "packets": 0,
             "paths": [{"address": flow, "packets": 0, "errors": 0, "largest_burst": 0}]}])
        self.assertIn(f"Send 3: frames 0, packets 0\n  {flow}: packets 0, errors 0", text)

    @unittest.skipIf(harness.SANITIZED, "Python cannot load a sanitised libsdi")
    def test_the_prometheus_example_exports_each_flow_and_path(self):
        host = loopback_host()
        package = harness.TOP / "tools/python"
        script = ("import runpy, socket, subprocess, sys\n"
                  f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'junk', ('{host}', 5002))\n"
                  "while b'malformed 1' not in subprocess.check_output(['sdi-ctl', 'status']):\n"
                  "    pass\n"
                  "runpy.run_path(sys.argv.pop(1), run_name='__main__')\n")
        harness.run("sdi-net", "--send", f"1={host}:5004", "--receive",
                    f"2={host}:5000+{host}:5002", "--", sys.executable, "-B", "-c", script,
                    package / "examples/prometheus.py", "sdi.prom",
                    env={"PYTHONPATH": str(package),
                         "SDI_LIBRARY": str(harness.BUILD / "lib/libsdi.so")})
        lines = Path("sdi.prom").read_text().splitlines()
        flow = 'card="NET0001",direction="receive",cable="2"'
        for line in (f"sdi_flow_signal{{{flow}}} 0", f"sdi_flow_path_delay_seconds{{{flow}}} 0.0",
                     f'sdi_path_packets_malformed_total{{{flow},path="2",address="{host}:5002"}} 1',
                     'sdi_flow_packets_total{card="NET0001",direction="send",cable="1"} 0'):
            self.assertIn(line, lines)
        exported = {line.split("{")[0] for line in lines if not line.startswith("#")}
        self.assertEqual(exported, {line.split()[2] for line in lines if line.startswith("# TYPE")})

    def test_it_conforms_up_to_the_loopback_stage(self):
        stages = "registers,interrupt,ioctl" + ("" if harness.QUICK else ",dma,loopback")
        result = harness.run_json("sdi-net", "--clock", "auto", "--receive",
                                  f"1={loopback_host()}:5000", "--",
                                  "sdi-compliance", "--json", "--stage", stages)
        self.assertEqual({check["stage"] for check in result["checks"]}, set(stages.split(",")))

    def test_its_calls_conform_with_frames_counted_from_the_ptp_epoch(self):
        """The one stage that waits for no frame, and so can have the real clock."""
        harness.run("sdi-net", "--receive", f"1={loopback_host()}:5000", "--",
                    "sdi-compliance", "--stage", "ioctl")

    def test_a_capped_buffer_is_reported_with_its_sysctl(self):
        limit = Path("/proc/sys/net/core/rmem_max")
        if not limit.exists():
            self.skipTest("this namespace does not show the limit")
        unprivileged = ["setpriv", "--bounding-set=-net_admin"] if os.geteuid() == 0 else []
        notes = harness.run(*unprivileged, "sdi-net", "--receive", f"1={loopback_host()}:5000",
                            "--", "true").stderr
        self.assertEqual("sysctl -w net.core.rmem_max=16777216" in notes,
                         int(limit.read_text()) < 16777216, notes)

    def test_mistakes_are_refused(self):
        flow = f"{loopback_host()}:5000"
        for options, saying in [
            ([], "--send or --receive"),
            (["--send", f"9={flow}"], "from 1 to 8"),
            (["--send", f"1={flow}", "--send", f"1={flow}"], "cable 1 twice"),
            (["--send", "1=127.0.0.1"], "neither an SDP file nor an address"),
            (["--send", "1=127.1:5000"], "neither"),
            (["--send", "1=localhost:5000"], "neither"),
            (["--send", "1=127.0.0.1:65536"], "neither"),
            (["--send", f"1={flow}+{flow}+{flow}"], "neither"),
            (["--send", f"1={flow}", "--interface", "absent0"], "no interface 'absent0'"),
            (["--send", f"1={flow}", "--dscp", 64], "--dscp"),
            (["--receive", f"1={flow}", "--source", "::1"], "IP version"),
            (["--receive", f"1={flow}", "--receive", f"2={flow}"], "already in use"),
        ]:
            with self.subTest(options):
                lines = harness.run("sdi-net", *options, "--", "true", status=2).stderr
                self.assertRegex(lines.splitlines()[-1], saying)


class Loop(Case):
    def test_each_interface_crosses_unchanged(self):
        rows = [("1080p50@3g-b", [1]), ("1080p59.94@3g-a", [1]), ("2160p30@dual-3g", [1, 3]),
                ("2160p60@quad-3g-a", [1, 2, 3, 4])]
        for name, cables in rows if harness.LONG else rows[:1 if harness.QUICK else 3]:
            host = loopback_host()
            flows = [word for cable in cables for option in ("--send", "--receive")
                     for word in (option, f"{cable}={host}:{5000 + 10 * cable}")]
            with self.subTest(name):
                harness.run("sdi-net", *LOOP, *flows, "--", "sdi-loopback", "--format", name,
                            "--count", 2, "--timeout", "2m")

    def test_the_demonstration_shows_a_clip_crossing(self):
        Path("bin").symlink_to(harness.BIN)
        port = random.SystemRandom().randrange(20000, 30000)
        shown = harness.run(harness.TOP / "tools/demo/demo", "net", ".",
                            env={"FORMAT": "720p50", "COUNT": "10", "PORT": str(port)}).stdout
        self.assertRegex(shown, r"(?s)PASS: 10 pictures.*Receive 1: frames 1\d, .*lost 0")
        self.assertTrue(Path("demo-net.png").exists())


class Receive(Case):
    def capture(self, flow, host, datagrams, *options, status_wanted=0, command="sdi-capture"):
        """Run a command on what is sent, with its output in "said". Returns the card's status."""
        script = f'echo "$SDI_DEVICE"; {command} "$@" >said 2>log; code=$?; {STATUS}; exit $code'
        with started("sdi-net", "--clock", "auto", "--receive", f"1={flow}", "--", "sh", "-c",
                     script, "sh", *options, stdout=subprocess.PIPE) as card:
            self.assertTrue(card.stdout.readline())
            send(host, datagrams)
            self.assertEqual(card.wait(120), status_wanted, Path("log").read_text())
        return json.loads(Path("status.json").read_text())

    def test_the_real_capture_gives_its_picture_and_audio(self):
        host = loopback_host()
        datagrams = repeated(real_capture.path(), 3)
        flow, = self.capture(f"{host}:5000", host, [(5000, data) for data in datagrams],
                             "--count", 1, "a.nut")["flows"]
        self.assertEqual((flow["lost"], flow["damaged_frames"]), (0, 0))
        picture, audio = real_capture.decoded("a.nut")
        self.assertEqual(picture, real_capture.PICTURE_SHA256)
        left = audio[::real_capture.CHANNELS]
        self.assertIn(real_capture.FIRST_SAMPLES, [left[i:i + 4] for i in range(4)])

    def test_two_paths_repair_each_other_after_a_stall(self):
        host = loopback_host()
        convert("in.pcap", count=3)
        datagrams = [record[RTP:] for record in records("in.pcap")]
        with open("log", "w") as log, socket.socket(type=socket.SOCK_DGRAM) as sender, started(
                "sdi-net", "--json", "--clock", "auto", "--socket", "./card", "--skew", 0,
                "--receive", f"1={host}:5000+{host}:5010", stdout=subprocess.PIPE,
                stderr=log) as card:
            self.assertTrue(card.stdout.readline())
            if "rmem_max" in Path("log").read_text():
                self.skipTest("the socket buffers are capped")
            card.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, card.pid, os.WSTOPPED)
            # More packets follow each gap than the card can hold for the other path.
            sender.setsockopt(socket.SOL_UDP, UDP_SEGMENT, DATAGRAM)
            for port, lost in (5000, 700), (5010, 900):
                kept = datagrams[:lost] + datagrams[lost + 1:]
                for at in range(0, len(kept), 45):
                    sender.sendto(b"".join(kept[at:at + 45]), (host, port))
            card.send_signal(signal.SIGCONT)

            def flow():
                return status("--device", "./card")["flows"][0]

            wait_until(lambda: all(path["packets"] == len(kept) for path in flow()["paths"]))
            self.assertEqual([flow()[key] for key in ("frames", "lost", "repaired")], [3, 0, 2])

    def test_two_lossy_paths_change_no_word(self):
        host = loopback_host()
        # A path waits a while for its missing packets, so a third frame must follow the two.
        convert("in.pcap", count=3)
        convert("in.sdi", count=2)
        datagrams = [(port, record[RTP:]) for i, record in enumerate(records("in.pcap"))
                     for port, lost in ((5000, 30), (5010, 70)) if i % 100 != lost]
        flow, = self.capture(f"{host}:5000+{host}:5010", host, [(5000, b"junk")] + datagrams,
                             "--format", HD, "--count", 2, "out.sdi")["flows"]
        self.assert_same("out.sdi", "in.sdi")
        self.assertEqual((flow["lost"], flow["damaged_frames"]), (0, 0))
        self.assertEqual([path["malformed"] for path in flow["paths"]], [1, 0])
        self.assertGreater(flow["repaired"], 0)

    def test_a_lost_packet_marks_its_frame_and_keeps_the_rest(self):
        host = loopback_host()
        convert("in.pcap", count=4)
        datagrams = [(5000, record[RTP:]) for i, record in enumerate(records("in.pcap"))
                     if i != 2 * PACKETS + 100]
        found = self.capture(f"{host}:5000", host, datagrams, "--format", HD, "--count", 3,
                             "out.sdi", status_wanted=1)
        flow, = found["flows"]
        self.assertEqual((flow["lost"], flow["damaged_frames"], found["inputs"][0]["damaged"]),
                         (1, 1, 1))
        convert("in.sdi", count=3)
        result = analyze("out.sdi", "--against", "in.sdi", status=1)
        self.assertTrue(0 < result["differing_words"] <= 1102, result["differing_words"])

    def test_a_lost_packet_that_no_crc_covers_is_reported_once(self):
        host, name, packets, line = loopback_host(), "720p50", 2699, 3960
        convert("in.pcap", format=name, count=3)
        # A packet has 1100.8 words, and this one lies between a line's CRC and its SAV.
        lost = packets + next(i for i in range(100, packets) if 16 <= i * 1100.8 % line < 280)
        datagrams = [(5000, record[RTP:]) for i, record in enumerate(records("in.pcap"))
                     if i != lost]

        def live(command, *arguments):
            self.capture(f"{host}:5000", host, datagrams, "--json", "--format", name, "--count", 2,
                         *arguments, status_wanted=1, command=command)
            return json.loads(Path("said").read_text())

        for result in (live("sdi-capture", "out.sdi"),
                       harness.run_json("sdi-convert", "--json", "out.sdi", "out.nut", status=1)):
            self.assertEqual([result[key] for key in ("pictures", "damaged", "crc_errors")],
                             [2, 1, 0])
        for result in live("sdi-analyze"), analyze("out.sdi", status=1):
            self.assertEqual(places(result), [("lost-words", 1, 1, None)])
        self.assertIn("frame 1 as damaged", harness.run("sdi-convert", "out.sdi", "out.u16").stderr)

    def test_a_frame_outlives_the_buffer_that_it_was_being_built_in(self):
        host = loopback_host()
        convert("in.pcap", count=4)
        datagrams = [(5000, record[RTP:]) for record in records("in.pcap")]
        cut = 2 * PACKETS + PACKETS // 2
        # One wrong bit in the picture of the last frame, which the card must still count.
        wrong = bytearray(datagrams[3 * PACKETS + 1000][1])
        wrong[700] ^= 0x10
        datagrams[3 * PACKETS + 1000] = 5000, bytes(wrong)
        with started("sdi-net", "--json", "--clock", "auto", "--socket", "./card", "--receive",
                     f"1={host}:5000", stdout=subprocess.PIPE) as card:
            self.assertTrue(card.stdout.readline())

            def inputs():
                return status("--device", "./card")["inputs"]

            for name, part in ("a.sdi", datagrams[:cut]), ("b.sdi", datagrams[cut:]):
                with started("sdi-capture", "--device", "./card", "--format", HD, "--count", 2,
                             name, stdout=subprocess.DEVNULL) as capture:
                    wait_until(lambda: inputs()[0]["running"])
                    send(host, part)
                    capture.wait(120)
            self.assertEqual(inputs()[0]["crc_errors"], 1)
        whole = Path("in.pcap").read_bytes()
        Path("end.pcap").write_bytes(whole[:24] + whole[24 + (len(whole) - 24) // 2:])
        harness.run("sdi-convert", "end.pcap", "in.sdi")
        self.assertEqual(analyze("b.sdi", "--against", "in.sdi", status=1)["differing_words"], 1)


class Namespaces(Case):
    """Two veth pairs, red and blue, lead from a card back to itself."""

    def setUp(self):
        if not shutil.which("ip") or not shutil.which("tcpdump"):
            self.skipTest("needs ip and tcpdump")
        try:
            space = Namespace()
        except OSError as error:
            self.skipTest(f"cannot make a network namespace: {error}")
        self.addCleanup(space.file.close)
        self.enterContext(space.entered())
        for setting, value in ("ipv4/conf/all/accept_local", 1), ("ipv4/conf/all/rp_filter", 0), (
                "ipv4/conf/default/rp_filter", 0), ("ipv6/conf/default/accept_dad", 0):
            Path("/proc/sys/net", setting).write_text(str(value))
        harness.run("ip", "-batch", "-", stdin="link set lo up\n" + "".join(f"""
            link add {name}0 type veth peer name {name}1
            address add 192.0.2.{number}/32 dev {name}0
            address add 192.0.2.{number + 10}/32 dev {name}1
            address add 2001:db8::{number}/128 dev {name}0
            link set {name}0 up
            link set {name}1 up
            """ for number, name in ((1, "red"), (2, "blue"))))
        wait_until(lambda: harness.run("ip", "link").stdout.count("state UP") == 4)
        convert("in.sdi", "--channels", 16, "--timecode", "10:00:00:00", count=2)

    def cross(self, *options):
        """Play two frames and capture them, while tcpdump records what red carries."""
        with started("tcpdump", "-i", "red1", "-Z", "root", "-B", 65536, "-U", "-w", "red.pcap",
                     "udp", stderr=subprocess.PIPE) as tcpdump:
            self.assertIn("listening", tcpdump.stderr.readline())
            run = harness.run("sdi-net", *LOOP, *options, "--", "sh", "-c",
                              f"sdi-play in.sdi & sdi-capture --format {HD} --count 2 out.sdi"
                              f" && wait && {STATUS}")
            flows = saved_flows()
            wait_until(lambda: os.path.getsize("red.pcap") > flows[0]["packets"] * DATAGRAM)
            wait_until(lambda: len(self.recorded()) >= flows[0]["packets"])
            tcpdump.terminate()
            tcpdump.wait(60)
        self.assert_same("out.sdi", "in.sdi")
        return flows, run.stderr

    def recorded(self):
        """The RTP sequence numbers, whether or not the capture is of whole runs of datagrams."""
        return [struct.unpack_from(">H", record, at + 2)[0] for record in records("red.pcap")
                for at in range(RTP if record[ETHERNET] >> 4 == 4 else RTP + 20,
                                len(record) - DATAGRAM + 1, DATAGRAM)]

    def assert_clean_recording(self):
        numbers = self.recorded()
        self.assertGreaterEqual(len(numbers), 2 * PACKETS)
        self.assertEqual({(b - a) % 65536 for a, b in zip(numbers, numbers[1:])}, {1})
        result = analyze("red.pcap", "--count", 2)
        self.assertEqual((result["frames"], result["findings"]), (2, []))

    def test_ipv4_multicast_on_two_paths_with_a_source_filter(self):
        flow = "232.0.2.1:5000+232.0.2.2:5000"
        (sent, received, filtered), _ = self.cross(
            "--interface", "red0+blue0", "--send", f"1={flow}",
            "--interface", "red1+blue1", "--source", "192.0.2.1+192.0.2.2",
            "--receive", f"1={flow}", "--source", "192.0.2.99", "--receive", f"2={flow}",
            "--ttl", 7, "--dscp", 46, "--sdp", "sdp")
        self.assert_clean_recording()
        self.assertEqual({(record[ETHERNET + 1] >> 2, record[ETHERNET + 8])
                          for record in records("red.pcap")}, {(46, 7)})
        self.assertEqual([path["packets"] for path in received["paths"]], [sent["packets"]] * 2)
        self.assertEqual([(path["packets"], path["other_senders"]) for path in filtered["paths"]],
                         [(0, 0)] * 2)
        self.assertRegex(Path("sdp/cable-1.sdp").read_text(),
                         r"(?s)232.0.2.1/7.*incl IN IP4 232.0.2.1 192.0.2.1.*232.0.2.2/7")

    def test_ipv6_multicast_from_an_sdp_file_with_a_path_down(self):
        send_options = ["--ttl", 9, "--dscp", 10, "--interface", "red0+blue0",
                        "--send", "1=[ff3e::8001]:5000+[ff3e::8002]:5000"]
        harness.run("sdi-net", *send_options, "--sdp", ".", "--", "true")
        harness.run("ip", "link", "set", "blue0", "down")
        (sent, received), notes = self.cross(*send_options, "--no-offload", "--skew", 0,
                                             "--interface", "red1+blue1",
                                             "--receive", "1=cable-1.sdp")
        self.assert_clean_recording()
        self.assertEqual({(len(record), int.from_bytes(record[ETHERNET:][:2]) >> 6 & 63,
                           record[ETHERNET + 7]) for record in records("red.pcap")},
                         {(RTP + 20 + DATAGRAM, 10, 9)})
        self.assertEqual([path["errors"] for path in sent["paths"]], [0, sent["packets"]])
        self.assertEqual([path["packets"] for path in received["paths"]], [sent["packets"], 0])
        self.assertEqual(notes.count("packets to [ff3e::8002]:5000 are being lost"), 1)

    def test_a_ttl_of_0_in_an_sdp_file_is_kept(self):
        Path("in.sdp").write_text("v=0\nm=video 5000 RTP/AVP 98\nc=IN IP4 232.0.2.1/0\n"
                                  "a=rtpmap:98 SMPTE2022-6/27000000\n")
        harness.run("sdi-net", "--interface", "red0", "--send", "1=in.sdp", "--sdp", ".",
                    "--", "true")
        self.assertIn("232.0.2.1/0\n", Path("cable-1.sdp").read_text())

    def test_a_route_that_refuses_segmentation_gets_single_datagrams(self):
        harness.run("ip", "link", "set", "lo", "mtu", 1300)
        harness.run("sdi-net", *LOOP, "--send", "1=[::1]:5000", "--receive", "1=[::1]:5000", "--",
                    "sdi-loopback", "--format", HD, "--count", 2, "--timeout", "2m")

    def test_a_route_that_returns_gets_runs_again_with_the_payload_type_of_the_sdp(self):
        Path("out.sdp").write_text("v=0\nm=video 5000 RTP/AVP 96\nc=IN IP4 192.0.2.77\n"
                                   "a=rtpmap:96 SMPTE2022-6/27000000\n")
        harness.run("ip", "route", "add", "blackhole", "192.0.2.77")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as receiver:
            receiver.setsockopt(socket.SOL_UDP, UDP_GRO, 1)
            receiver.bind(("", 5000))
            script = "sdi-play in.sdi; ip address add 192.0.2.77/32 dev lo; sdi-play in.sdi"
            run = harness.run("sdi-net", "--clock", "auto", "--send", "1=out.sdp", "--",
                              "sh", "-ec", script)
            self.assertIn("are being lost", run.stderr)
            runs = [receiver.recv(65536) for _ in range(2)]
        self.assertGreater(max(map(len, runs)), DATAGRAM)
        self.assertEqual({data[1] & 0x7f for data in runs}, {96})


harness.main()
