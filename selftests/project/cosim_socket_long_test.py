# SPDX-License-Identifier: GPL-2.0-only
"""The QEMU device keeps the protocol of docs/co-simulation.md, whatever its simulator does."""

import random

from cosim_rig import (BAR, DMA_DATA, DMA_READ, DONE, HELLO, INTERRUPT, READ, RESET, WRITE, Qemu,
                       dma_write, message)
from project import harness, make

ALL_ONES = 0xFFFFFFFF
MEMORY = 0x100000
# In configuration space.
COMMAND, BAR_0, MSIX_CONTROL, DEVICE_CONTROL = 0x04, 0x10, 0x50, 0x68
DECODE, MASTER, MSIX_ENABLE, FLR = 2, 4, 1 << 31, 1 << 15


class Socket(harness.Case):
    @classmethod
    def setUpClass(cls):
        make("qemu-card")

    def connect(self, properties=""):
        self.qemu = Qemu(properties)
        self.addCleanup(self.qemu.close)
        self.sim = self.qemu.simulator
        self.sim.expect(HELLO, 1)

    def start(self, properties=""):
        self.connect(properties)
        self.sim.send(message(DONE, 1))
        self.sim.expect(RESET)
        self.sim.send(message(DONE))
        self.qemu.config(BAR_0, BAR)
        self.qemu.config(COMMAND, DECODE | MASTER)

    def begin_read(self):
        self.qemu.start(f"readl {BAR + 0x18}")
        self.sim.expect(READ, 0, 0x18)

    def read_after(self, messages):
        self.begin_read()
        self.sim.send(messages + message(DONE, 0x12345678))
        return self.qemu.result()

    def test_writes_are_posted_and_reads_follow_them(self):
        self.start()
        for value in range(3):
            self.qemu.do(f"writel {BAR + 0x808} {value}")
        for value in range(3):
            self.sim.expect(WRITE, value, 0x808)
        self.assertEqual(self.read_after(b""), 0x12345678)

    def test_dma_is_served_during_a_read_though_the_simulator_is_not_reading(self):
        data = random.Random(1).randbytes(4096)
        self.start()
        self.begin_read()
        # Both directions then have far more than a socket holds.
        self.sim.send((dma_write(MEMORY, data) + message(DMA_READ, 4096, MEMORY)) * 500)
        for _ in range(500):
            self.assertEqual(self.sim.expect(DMA_DATA, 4096, MEMORY), data)
        self.sim.send(message(DONE, 7))
        self.assertEqual(self.qemu.result(), 7)

    def test_a_message_may_come_in_pieces(self):
        self.start()
        for byte in dma_write(MEMORY, b"abcd") + message(DMA_READ, 2, MEMORY + 1):
            self.sim.send(bytes([byte]))
            self.qemu.do("readl 0")
        self.assertEqual(self.sim.expect(DMA_DATA, 2, MEMORY + 1), b"bc")

    def test_writes_interrupts_and_answers_keep_their_order(self):
        self.start("vectors=2")
        # The messages go to the word that DMA writes, so the last to land shows there.
        for vector in range(2):
            for word, value in enumerate([MEMORY, 0, 100 + vector, 0]):
                self.qemu.do(f"writel {BAR + 0x2000 + 16 * vector + 4 * word} {value}")
        self.qemu.config(MSIX_CONTROL, MSIX_ENABLE)
        write = dma_write(MEMORY, bytes([1, 0, 0, 0]))
        for messages, last in [(write + message(INTERRUPT, 1), 101),
                               (message(INTERRUPT, 1) + write, 1),
                               (message(INTERRUPT, 2), 100)]:
            self.read_after(messages)
            self.assertEqual(self.qemu.do(f"readl {MEMORY}"), last)

    def test_a_reset_drops_the_requests_from_before_it(self):
        self.start()
        self.qemu.start_config(DEVICE_CONTROL, FLR)
        self.sim.expect(RESET)
        self.sim.send(dma_write(MEMORY, b"late") + message(DMA_READ, 4, MEMORY))
        self.sim.expect(DMA_DATA, 0, MEMORY)
        self.sim.send(message(DONE))
        self.qemu.result()
        self.assertEqual(self.qemu.do(f"readl {MEMORY}"), 0)
        self.assertEqual(self.qemu.close(), "")

    def test_dma_to_anything_but_memory_is_refused_and_reported(self):
        self.start()
        self.sim.send(dma_write(BAR + 0x18, b"self") + message(DMA_READ, 4, BAR))
        self.sim.expect(DMA_DATA, 0, BAR)
        self.assertEqual(self.read_after(b""), 0x12345678)
        self.assertRegex(self.qemu.close(), "simulator: .* refused a write of 4 bytes at e0000018h")

    def assert_lost(self, saying):
        self.qemu.do(f"writel {BAR} 1")
        self.assertEqual(self.qemu.do(f"readl {BAR}"), ALL_ONES)
        said = self.qemu.close()
        self.assertRegex(said, f"smpte-sdi: simulator: .*{saying}.*reads as all ones")
        self.assertEqual(len(said.splitlines()), 1, said)

    def test_nonsense_loses_the_card(self):
        for nonsense, saying in [(b"GET / HTTP/1.1\r\n", "type 542393671"),
                                 (message(READ), "type 3"),
                                 (message(DMA_READ, 0, MEMORY), "empty"),
                                 (message(DMA_READ, ALL_ONES, MEMORY), "crosses"),
                                 (dma_write(MEMORY - 1, b"ab"), "crosses"),
                                 (message(DONE) * 2, "nothing was asked")]:
            with self.subTest(saying):
                self.start()
                self.begin_read()
                self.sim.send(nonsense)
                self.qemu.result()
                self.assert_lost(saying)

    def test_a_simulator_that_dies_in_a_read(self):
        self.start()
        self.begin_read()
        self.sim.close()
        self.assertEqual(self.qemu.result(), ALL_ONES)
        self.assert_lost("closed the connection")

    def test_a_simulator_that_hangs(self):
        self.start("simulator-timeout=3")
        self.begin_read()
        self.assertEqual(self.qemu.result(), ALL_ONES)
        self.assert_lost("not answered in 3 s")

    def test_a_simulator_that_asks_and_never_reads(self):
        self.start()
        self.begin_read()
        self.sim.send(message(DMA_READ, 4096, MEMORY) * 4500)
        self.assertEqual(self.qemu.result(), ALL_ONES)
        self.assert_lost("does not read")

    def test_another_version_is_refused(self):
        self.connect()
        self.sim.send(message(DONE, 2))
        self.assertIn("not a simulator with version 1", self.qemu.process.communicate()[1])
        self.assertEqual(self.qemu.process.returncode, 1)


harness.main()
