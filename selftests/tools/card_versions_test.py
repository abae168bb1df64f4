# SPDX-License-Identifier: GPL-2.0-only
"""Virtual cards of each version, and with some interfaces only, as the commands see them."""

import socket
import struct

import harness

ALL = ["1.5g", "3g-a", "3g-b", "6g", "dual-3g", "12g", "quad-3g-a", "quad-3g-b"]
OLD = "a version 1.0 card has no 3G, 6G or 12G"


class Versions(harness.Case):
    def test_a_version_1_0_card_works_as_it_did(self):
        with harness.sim("--card-version", "1.0", "--clock", "auto"):
            status = harness.run_json("sdi-ctl", "status", "--json")
            checks = harness.run_json("sdi-compliance", "--json", "--stage",
                                      "registers,interrupt,ioctl,dma")["checks"]
            harness.run("sdi-loopback", "--format", "1080p50", "--count", "2")
            self.refused("sdi-loopback", "--format", "2160p50", saying="version 1.0 card")
        self.assertEqual((status["interface_version"], status["interfaces"]), ("1.0", ["1.5g"]))
        self.assertEqual([check["message"] for check in checks].count(OLD), 4)

    def test_a_card_refuses_the_interfaces_that_it_lacks(self):
        with harness.sim("--interfaces", "12G,3g-b", "--clock", "auto"):
            card = harness.run_json("sdi-ctl", "list", "--json")["cards"][-1]
            text = harness.run("sdi-ctl", "list").stdout
            checks = harness.run_json("sdi-compliance", "--json", "--stage", "ioctl")["checks"]
        self.assertEqual(card["interfaces"], ["1.5g", "3g-b", "12g"])
        self.assertIn("interfaces 1.5g 3g-b 12g\n", text)
        self.assertEqual([check["result"] for check in checks[-3:]], ["passed"] * 3)

    def test_bad_options_are_refused(self):
        self.refused("sdi-sim", "--interfaces", "12g,", saying="none, or some of 3g-a")
        self.refused("sdi-sim", "--card-version", "2", saying="1.0 or 1.1")
        self.refused("sdi-sim", "--card-version", "1.0", "--interfaces", "6g", saying="has no 3G")


class ReleasedClient(harness.Case):
    """What libsdi 0.1.0 sends to sdi-sim, in frozen numbers, and what it needs in reply."""

    def call(self, card, operation, value, body=b""):
        card.send(struct.pack("<4I2i2I", 0x4d495353, 1, operation, value, 0, 1, len(body), 0)
                  + body)
        reply = card.recv(2048)
        self.assertEqual(struct.unpack_from("<2I8xi", reply), (0x4d495353, 1, 0))
        return reply[32:]

    def test_it_claims_streams_and_finds_the_reserved_fields_zero(self):
        raster = struct.pack("<I4HI", 1080000, 1125, 5280, 3840, 1, 0)
        with harness.sim("--clock", "manual", "--input", "pattern:black",
                         "--format", "1080i50") as path, \
                socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as card:
            card.connect(path)
            self.call(card, 1, 0)
            self.call(card, 2, 1)
            info = self.call(card, 3, 0x8080bd00, bytes(128))
            status = self.call(card, 3, 0xc080bd01, struct.pack("<I124x", 1))
            claim = self.call(card, 3, 0xc080bd06, struct.pack("<2I16s104x", 0, 0x06, raster))
        self.assertEqual(struct.unpack("<66xHB3x2I48s", info), (1, 0x16, 8, 0xff, bytes(48)))
        self.assertEqual(struct.unpack("<8xI4x16s48x48s", status), (0x0c, raster, bytes(48)))
        self.assertEqual(struct.unpack("<40x4I32x40s", claim), (14983168, 2, 6656, 448, bytes(40)))


class Status(harness.Case):
    def test_inputs_show_rate_multiplex_and_cable(self):
        with harness.sim("--clock", "manual", "--input", "pattern:black",
                         "--format", "2160p25@dual-3g"):
            status = harness.run_json("sdi-ctl", "status", "--json")
            text = harness.run("sdi-ctl", "status").stdout
        self.assertEqual((status["interface_version"], status["interfaces"]), ("1.1", ALL))
        self.assertEqual([(row["mbps"], row["multiplex"], row["connector"])
                          for row in status["inputs"][1:5]],
                         [(1485, 2, 1), (1485, 2, 3), (1485, 2, 3), (None, None, None)])
        self.assertIn("@dual-3g, link 4 of 4; 2 x 1.485 Gb/s on connector 3\n", text)

    def test_a_half_tick_is_shown(self):
        with harness.sim("--clock", "manual", "--input", "pattern:black",
                         "--format", "2048x1080p47.95@3g-a"):
            row = harness.run_json("sdi-ctl", "status", "--json")["inputs"][0]
        self.assertEqual((row["format"], row["mbps"], row["multiplex"]),
                         ("2048x1080p47.95:ycbcr422-10@3g-a", 2970, 1))
        self.assertEqual((row["raster"]["frame_ticks"], row["raster"]["half_tick"]), (563062, True))

    def test_a_signal_that_the_card_lacks_does_not_lock(self):
        result = harness.run("sdi-sim", "--interfaces", "6g", "--input", "pattern:black",
                             "--format", "1080p50@3g-a", "--", "sdi-ctl", "status")
        self.assertIn("lacks the interface", result.stderr)
        self.assertEqual(result.stdout.count("no signal"), 16)


harness.main()
