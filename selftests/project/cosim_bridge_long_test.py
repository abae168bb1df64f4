# SPDX-License-Identifier: GPL-2.0-only
"""The Verilator side carries a design other than the example: its own top, clocks and width."""

import contextlib
import random
import re
import shutil
import tempfile
import unittest
from pathlib import Path

import cosim_rig as rig
from cosim_rig import DMA_DATA, DMA_READ, DMA_WRITE, DONE, INTERRUPT, READ, RESET, WRITE, message
from project import harness

SCRATCH, COPY = 0x18, 0x100
TARGET = 1 << 40
# A write to COPY gives the address and the length of a burst, which is copied to TARGET above it.
# Bytes 0 and 3 of each beat are left out. The interrupt's vector is the read's response.
COPIER = """
    reg [31:0] job;
    reg reading, writing;
    reg [1:0] response;
    always @(posedge bus_clk) begin
        if (m_axi_arready) reading <= 0;
        if (m_axi_awready) writing <= 0;
        if (m_axi_rvalid) response <= m_axi_rresp;
        if (write && s_axil_awaddr == 13'h100) {job, reading, writing} <= {s_axil_wdata, 2'b11};
    end
    assign {m_axi_araddr, m_axi_arlen} = {40'h0, job};
    assign {m_axi_awaddr, m_axi_awlen} = {40'h10000, job};
    assign {m_axi_arsize, m_axi_arburst, m_axi_arvalid} = {3'd4, 2'd1, reading};
    assign {m_axi_awsize, m_axi_awburst, m_axi_awvalid} = {3'd4, 2'd1, writing};
    assign {m_axi_wdata, m_axi_wlast, m_axi_wvalid} = {m_axi_rdata, m_axi_rlast, m_axi_rvalid};
    assign {m_axi_wstrb, m_axi_rready, m_axi_bready} = {16'hfff6, m_axi_wready, 1'b1};
    assign {irq_valid, irq_vector} = {m_axi_bvalid, 3'b0, response};
endmodule
"""


@unittest.skipUnless(harness.LONG, "runs in make test-long")
class Bridge(harness.Case):
    @classmethod
    def setUpClass(cls):
        with tempfile.TemporaryDirectory() as folder:
            design = shutil.copytree(rig.SKELETON, Path(folder, "copier")) / "skeleton.v"
            design.write_text(design.read_text().split("\t// No DMA")[0] + COPIER)
            cls.program = rig.build(design.parent, "RTL_FLAGS=--trace -MAKEFLAGS OPT_FAST=-O0")

    def start_copy(self, qemu, address, beats):
        qemu.send(message(WRITE, address << 8 | beats - 1, COPY))
        qemu.expect(DMA_READ, 16 * beats, address)

    def finish_copy(self, qemu, address, data):
        qemu.send(message(DMA_DATA, len(data), address) + data)
        written = {}
        while (got := qemu.receive())[0] == DMA_WRITE:
            written.update(enumerate(got[3], got[2] - TARGET - address))
        self.assertEqual(got[0], INTERRUPT)
        return written, got[1]

    def assert_copies(self, qemu, address, beats):
        data = random.Random(beats).randbytes(16 * beats)
        self.start_copy(qemu, address, beats)
        self.assertEqual(self.finish_copy(qemu, address, data),
                         ({at: byte for at, byte in enumerate(data) if at % 16 not in (0, 3)}, 0))

    def test_bursts_keep_their_strobes_and_land_before_their_response(self):
        with rig.simulator(self.program) as qemu:
            for address, beats in (0x1ff0, 1), (0x2010, 3), (0x3000, 256):
                self.assert_copies(qemu, address, beats)

    def test_a_read_that_fails_gives_slverr(self):
        with rig.simulator(self.program) as qemu:
            self.start_copy(qemu, 0x1000, 2)
            self.assertEqual(self.finish_copy(qemu, 0x1000, b"")[1], 2)

    def test_a_reset_clears_the_design_and_discards_its_reads(self):
        with rig.simulator(self.program, "--latency=1000000") as qemu:
            qemu.send(message(WRITE, 5, SCRATCH) + message(READ, 0, SCRATCH))
            qemu.expect(DONE, 5)
            self.start_copy(qemu, 0x1000, 2)
            qemu.send(message(RESET) + message(DMA_DATA, 0, 0x1000) + message(READ, 0, SCRATCH))
            qemu.expect(DONE)
            qemu.expect(DONE, 0)
            self.assert_copies(qemu, 0x1000, 2)

    def test_a_burst_across_4_kib_ends_the_run_with_the_reason(self):
        with open("said", "w") as said, contextlib.redirect_stderr(said):
            with rig.simulator("sh", "-c", 'exec "$@" 2>&1', "sh", self.program) as qemu:
                qemu.send(message(WRITE, 0x1ff0 << 8 | 1, COPY))
                self.assertEqual(qemu.input.read(), b"")
        self.assertRegex(Path("said").read_text(),
                         "at .* ms: a read burst of 2 beats at 1ff0h crosses a 4 KiB boundary")

    def test_waveforms_cover_the_span_that_was_asked_for(self):
        with rig.simulator(self.program, "--trace=waves.vcd", "--trace-from=0.001",
                           "--trace-to=0.002") as qemu:
            self.assert_copies(qemu, 0x1000, 2)
        waves = Path("waves.vcd").read_text()
        times = [int(time) for time in re.findall(r"^#(\d+)$", waves, re.MULTILINE)]
        self.assertIn("tick_clk", waves)
        self.assertEqual((times[0], times[-1]), (1000000, 2000000))
        # 10 MHz and 27 MHz have 20 and 54 edges in a microsecond, and share two of them.
        self.assertEqual(len(times), 1 + 20 + 54 - 2)

    def test_bad_arguments_are_refused(self):
        Path("taken").touch()
        self.refused(self.program, saying="name one socket")
        self.refused(self.program, "--latency=soon", "socket", saying="takes a number")
        self.refused(self.program, "taken", saying="cannot make the socket taken")


harness.main()
