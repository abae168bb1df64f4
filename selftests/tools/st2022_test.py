# SPDX-License-Identifier: GPL-2.0-only
"""ST 2022-6 captures: real ones, and ours as networks and capture tools would change them."""

import itertools
import random
import struct
from pathlib import Path

import harness
import real_capture
from stream_files import Case, analyze, convert, places

PACKETS = 2249  # in a frame of 720p59.94
RTP = 42  # bytes of Ethernet, IPv4 and UDP before it
MEDIA = RTP + 20


def read(path):
    data, packets, at = Path(path).read_bytes(), [], 24
    while at < len(data):
        size, = struct.unpack_from("=I", data, at + 8)
        packets.append(data[at + 16:at + 16 + size])
        at += 16 + size
    return packets


def write(packets, path="v.pcap", link=1, magic=0xa1b2c3d4, order="<", snap=65535):
    Path(path).write_bytes(struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, snap, link) + b"".join(
        struct.pack(order + "4I", 0, 0, len(p[:snap]), len(p)) + p[:snap] for p in packets))


def with_payload(packet, payload, port=20000):
    return (packet[:16] + struct.pack(">H", 28 + len(payload)) + packet[18:36]
            + struct.pack(">HHH", port, 8 + len(payload), 0) + payload)


def renumbered(packets, first):
    return [p[:RTP + 2] + struct.pack(">H", (first + i) % 65536) + p[RTP + 4:]
            for i, p in enumerate(packets)]


class Real(Case):
    def test_720p_has_no_finding(self):
        result = analyze(real_capture.path())
        stream, = result["streams"]
        self.assertEqual((result["format"], result["frames"], result["findings"]),
                         ("1280x720p59.94:ycbcr422-10", 1, []))
        self.assertEqual((stream["crcs_checked"], stream["crc_errors"], stream["payload_id"]),
                         (1498, 0, None))
        self.assertEqual({p["did"]: p["count"] for p in result["packets"]},
                         {0xe7: 801, 0xe6: 801, 0xe3: 1, 0xe2: 1})

    def test_720p_converts_to_its_picture_and_sound(self):
        real_capture.assert_converts(self, "a.nut")

    def test_three_lines_of_1080i_are_identified_and_partial(self):
        result = analyze(harness.data("SMPTE-2022-5-6.pcap"))
        stream, = result["streams"]
        self.assertEqual((result["format"], stream["crcs_checked"], stream["crc_errors"]),
                         ("1920x1080i50:ycbcr422-10", 4, 0))
        self.assertEqual(places(result), [("partial", 1, 0, None)])
        self.assertIn("lines 928 to 930", result["findings"][0]["message"])

    def test_st_2110_is_not_taken_for_it(self):
        self.refused("sdi-analyze", harness.data("misc_anc_2110-40.pcap"), saying="no ST 2022-6")


class Ours(Case):
    def setUp(self):
        convert("clean.pcap", count=2)
        self.packets = read("clean.pcap")

    def test_layout(self):
        self.assertEqual(len(self.packets), 2 * PACKETS)
        self.assertEqual([i for i, p in enumerate(self.packets) if p[RTP + 1] == 0x80 | 98],
                         [PACKETS - 1, 2 * PACKETS - 1])
        # The codes and the first words of the real capture's frame, which has the same format.
        self.assertEqual(self.packets[PACKETS][RTP + 12:MEDIA + 10].hex(),
                         "0801000003011100" "fffff0000000000b62d8")
        self.assertEqual(sum(struct.unpack(">10H", self.packets[0][14:34])) % 0xffff, 0)

    def test_containers_and_links(self):
        def v6(p):
            return (p[:12] + b"\x86\xdd\x60\0\0\0" + p[38:40] + b"\x11\x40" + bytes(range(32))
                    + p[34:])

        def stamped(p):
            return with_payload(p, p[RTP:RTP + 15] + b"\x60" + p[RTP + 16:MEDIA] + b"time"
                                + p[MEDIA:])

        for name, change, options in [
            ("nanoseconds, big-endian", bytes, {"magic": 0xa1b23c4d, "order": ">"}),
            ("two VLAN tags", lambda p: p[:12] + b"\x88\xa8\0\1\x81\0\0\2" + p[12:], {}),
            ("Linux cooked", lambda p: bytes(14) + p[12:], {"link": 113}),
            ("Linux cooked 2", lambda p: p[12:14] + bytes(18) + p[14:], {"link": 276}),
            ("raw IP", lambda p: p[14:], {"link": 101}),
            ("IPv6", v6, {}),
            ("video timestamps, and a checksum after", lambda p: stamped(p) + b"FCS!", {}),
            ("no format", lambda p: p[:RTP + 12] + b"\0" + p[RTP + 13:RTP + 16] + bytes(4)
             + p[MEDIA:], {}),
        ]:
            with self.subTest(name):
                write(map(change, self.packets), **options)
                self.assertEqual(self.assert_same("v.pcap", "clean.pcap")["frames"], 2)

    def test_other_traffic_after_runs_of_any_length(self):
        # Long runs of one length are read in blocks. Half of the others are cut to that length.
        flow, mixed = iter(self.packets), []
        for length in [*range(60, 70), *range(108, 132), len(self.packets)]:
            mixed += itertools.islice(flow, length)
            mixed.append(bytes(len(self.packets[0]) + (9 if length % 2 else -9)))
        write(mixed, snap=len(self.packets[0]))
        self.assertEqual(self.assert_same("v.pcap", "clean.pcap")["frames"], 2)

    def test_reordered_and_doubled_among_fec_as_the_numbers_wrap(self):
        chance = random.Random(3)
        packets = renumbered(self.packets, 65000)
        timed = [(i + chance.uniform(0, 300), p) for i, p in enumerate(packets)]
        timed += [(i + chance.uniform(0, 2000), p) for i, p in enumerate(packets) if i % 7 == 0]
        timed += [(i, with_payload(p, b"\x80\x63" + p[RTP + 2:RTP + 12] + bytes(16) + p[RTP + 12:],
                                   port=20002)) for i, p in enumerate(packets) if i % 10 == 0]
        write(p for _, p in sorted(timed))
        self.assertEqual(self.assert_same("v.pcap", "clean.pcap")["frames"], 2)

    def test_lost_packets_spoil_only_their_own_words(self):
        # Packet n starts with word 1100.8 n. The second gap takes a frame's end with it.
        lost = {300, 2248, 2249, PACKETS + 1000, PACKETS + 1001}
        write(p for i, p in enumerate(self.packets) if i not in lost)
        result = analyze("v.pcap", "--against", "clean.pcap", status=1)
        self.assertEqual((result["frames"], result["differing_words"]), (2, 0))
        self.assertEqual(places(result), [("lost-words", 1, frame, line) for frame, line
                                          in [(0, 101), (0, 750), (1, 1), (1, 334)]])
        self.assertEqual(result["findings"][0]["word"], 300 * 11008 // 10 - 100 * 3300)

    def test_a_start_at_any_bit(self):
        frame = 3093750
        media = b"".join(p[MEDIA:] for p in self.packets)
        signal = int.from_bytes(media[:frame] + media[PACKETS * 1376:][:frame], "big")
        for shift in 1, 13, 20, 807:
            with self.subTest(shift):
                moved = (signal >> shift).to_bytes(2 * frame, "big")
                padded = b"".join(moved[at:at + frame].ljust(PACKETS * 1376, b"\0")
                                  for at in (0, frame))
                write(p[:MEDIA] + padded[1376 * i:1376 * (i + 1)]
                      for i, p in enumerate(self.packets))
                self.assertEqual(self.assert_same("v.pcap", "clean.pcap")["frames"], 2)

    def test_a_start_in_mid_frame(self):
        write(self.packets[1001:])
        result = analyze("v.pcap")
        self.assertEqual((result["frames"], places(result)), (1, [("partial", 1, 0, None)]))

    def test_short_snapshots_are_explained(self):
        write(self.packets[:50], snap=96)
        self.refused("sdi-analyze", "v.pcap", saying="-s 0")


class Flows(Case):
    def test_several_are_listed_and_picked(self):
        convert("s%d.pcap", format="1080p60", count=2)
        write(p for pair in zip(read("s2.pcap"), read("s1.pcap")) for p in pair)
        self.refused("sdi-analyze", "v.pcap", saying=r"2 ST 2022-6 flows.*--flow.*"
                     r"1 = 239\.0\.0\.2:20000 .*1920x1080i60.* 2 = 239\.0\.0\.1:20000")
        for flow, stream in ("1", 2), ("239.0.0.1", 1), ("239.0.0.2:20000", 2):
            self.assertEqual(analyze("v.pcap", "--flow", flow)["streams"][0]["stream"], stream)
        for flow in "3", "20000", "10.0.0.1":
            self.refused("sdi-analyze", "v.pcap", "--flow", flow, saying="pick one")
        self.assertEqual(self.assert_same("v.pcap", "s%d.pcap", "--flow", "2,1")["pictures"], 2)


harness.main()
