# SPDX-License-Identifier: GPL-2.0-only
"""The example card keeps the rules of docs/hardware.md that sdi-compliance cannot check."""

import unittest

import cosim_rig
import example_host as sdi
from example_host import CONTROL, DOORBELL, LAST, LINES, LINK, PAGE, PERIOD, RECEIVE, RUN, Group
from project import harness

DONE, ERROR = 1, 4
NO_SIGNAL, FIFO_ERROR = 1, 16
FREE, LOCKED, HOLDOVER = range(3)
NO_MEMORY = 0x7000


@unittest.skipUnless(harness.LONG, "only in make test-long")
class Example(harness.Case):
    @classmethod
    def setUpClass(cls):
        cls.simulator = cosim_rig.build(cosim_rig.EXAMPLE)
        cls.planes = [sdi.noise_plane(seed) for seed in range(2)]

    def connect(self, *options):
        self.host = sdi.Host(self.enterContext(cosim_rig.simulator(self.simulator, *options)))
        self.host.wait(lambda: not self.host.read(sdi.RESET))
        return self.host

    def start_loop(self):
        """Both outputs repeat their planes, and both inputs are locked to them."""
        host = self.host
        host.write(sdi.LOOPBACK, 1)
        output = Group(host, 0, 2, [[host.table(host.scatter(plane)) for plane in self.planes]])
        output.write(CONTROL, RUN | sdi.REPEAT)
        host.wait(lambda: host.locked(0) and host.locked(1))
        return output

    def capture(self):
        host = self.host
        planes = [host.scatter(b"\xff" * sdi.PLANE_BYTES) for _ in range(2)]
        group = Group(host, RECEIVE, 2, [list(map(host.table, planes))])
        group.write(CONTROL, RUN)
        completion, = group.retired(1)
        group.stop()
        return completion, list(map(host.gather, planes))

    def test_the_slowest_lawful_bus_loses_nothing_of_scattered_pages(self):
        self.connect("--latency", 10000)
        self.start_loop()
        completion, planes = self.capture()
        self.assertEqual(completion[5:], (DONE, LINES, 0, LINES, 0))
        self.assertEqual(completion.ticks, completion.frame * PERIOD)
        self.assertTrue(planes == self.planes)

    def test_a_bus_that_is_too_slow_gives_fifo_errors(self):
        self.connect("--latency", 150000)
        sent, = self.start_loop().retired(1)
        for completion in sent, self.capture()[0]:
            self.assertEqual(completion[5::2], (DONE, FIFO_ERROR, FIFO_ERROR))
            self.assertTrue(0 < completion.lines_0 < LINES and 0 < completion.lines_1 < LINES)

    def test_frames_that_are_lost_in_a_long_pause_are_counted(self):
        host = self.connect("--latency", 30_000_000)
        host.write(sdi.LOOPBACK, 1)
        Group(host, 0, 1).write(CONTROL, RUN)
        host.wait(lambda: host.locked(0))
        group = Group(host, RECEIVE, 1, [[host.table(host.scatter(self.planes[0]))]] * 7)
        group.write(CONTROL, RUN)
        completions = [group.retired(n + 1)[n] for n in range(7)]
        first = completions[0].frame
        self.assertEqual([(each.frame - first, each.flags_0) for each in completions],
                         [(n, FIFO_ERROR) for n in range(7)])

    def test_each_bad_list_is_an_error_and_the_group_goes_on(self):
        host = self.connect()
        good = host.scatter(self.planes[0])
        address = good[0][0]
        bad = [host.table(segments) for segments in [
            [(address + 32, 64, 0), *good], [(address, 96, 0), *good], [(address, 0, 0), *good],
            [(address, 64, LAST)], [(address, 64, 0), *good], [(host.table(good), 0, LINK)],
            [good[0], (host.table(good[1:]) + 64, 0, LINK)], [(NO_MEMORY, PAGE, 0), *good[1:]],
            good[:256]]] + [host.table(good) + 64, NO_MEMORY]
        group = Group(host, 1, 1, [[each] for each in [*bad, host.table(good)]])
        group.write(CONTROL, RUN)
        *errors, last = group.retired(len(bad) + 1)
        self.assertEqual(errors, [(0, 0, 0, 0, n, ERROR, 0, 0, 0, 0) for n in range(len(bad))])
        self.assertEqual((last.sequence, *last[5:]), (len(bad), DONE, LINES, 0, 0, 0))

    def test_an_entry_that_fails_at_its_end_is_not_repeated(self):
        host = self.connect()
        good = host.scatter(self.planes[0])
        bad = [*good[:-1], (NO_MEMORY, *good[-1][1:])]
        group = Group(host, 0, 2, [[host.table(good), host.table(bad)]])
        group.write(CONTROL, RUN | sdi.REPEAT)
        self.assertEqual(group.retired(1)[0].result, ERROR)
        self.assertFalse(group.holding())
        self.assert_no_dma_for_a_frame()

    def assert_no_dma_for_a_frame(self):
        before, end = self.host.requests, self.host.clock(sdi.CLOCK_TICKS) + PERIOD
        self.host.wait(lambda: self.host.clock(sdi.CLOCK_TICKS) > end)
        self.assertEqual(self.host.requests, before)

    def test_a_received_plane_with_a_bad_list_is_an_error(self):
        host = self.connect()
        self.start_loop()
        good = host.scatter(bytes(sdi.PLANE_BYTES))
        group = Group(host, RECEIVE + 1, 1, [[host.table(good[1:])], [host.table(good)]])
        group.write(CONTROL, RUN)
        self.assertEqual([each[5:8] for each in group.retired(2)],
                         [(ERROR, 0, 0), (DONE, LINES, 0)])
        self.assertTrue(host.gather(good) == self.planes[1])

    def test_bad_settings_and_doorbells_are_faults(self):
        host = self.connect()
        for unit, offset, value in [(0, sdi.STREAMS, 0), (0, sdi.STREAMS, 5), (1, sdi.STREAMS, 3),
                                    (0, sdi.RASTER, PERIOD + 1), (0, sdi.RASTER + 4, 0x10000 | 750),
                                    (0, sdi.COMPLETIONS, 64), (0, sdi.MULTIPLEX, 1),
                                    (0, DOORBELL, 65), (RECEIVE, CONTROL, RUN | sdi.IDLE)]:
            with self.subTest(unit=unit, offset=offset, value=value):
                host.write(sdi.IRQ_STATUS, -1)
                group = Group(host, unit, 1)
                group.write(offset, value)
                group.write(CONTROL, RUN)
                self.assertEqual((group.state(), host.read(sdi.IRQ_STATUS)), (sdi.FAULT, 1 << unit))
                group.stop()
        for doorbell in 65, -1:
            group = Group(host, 0, 1)
            group.write(CONTROL, RUN)
            self.assertEqual(group.state(), sdi.RUNNING)
            group.write(DOORBELL, doorbell)
            self.assertEqual(group.state(), sdi.FAULT)
            group.stop()

    def test_a_reset_in_mid_frame_ends_all_dma(self):
        host = self.connect()
        self.start_loop()
        planes = [host.table(host.scatter(bytes(sdi.PLANE_BYTES))) for _ in range(2)]
        group = Group(host, RECEIVE, 2, [planes] * 64)
        group.write(CONTROL, RUN)
        group.retired(1)
        host.write(sdi.RESET, 1)
        host.wait(lambda: not host.read(sdi.RESET))
        # What the PCIe core had accepted still goes out.
        end = host.clock(sdi.CLOCK_TICKS) + 1000
        host.wait(lambda: host.clock(sdi.CLOCK_TICKS) > end)
        self.assert_no_dma_for_a_frame()
        self.start_loop()
        self.assertTrue(self.capture()[1] == self.planes)

    def test_the_clock_locks_to_an_input_and_holds_over(self):
        host = self.connect()
        host.write(sdi.OFFSET, -1001)
        sent, = self.start_loop().retired(1)
        delay = -1001 * PERIOD // (LINES * sdi.WORDS)
        self.assertEqual(sent.ticks, sent.frame * PERIOD + delay)
        self.assertEqual(host.clock(sdi.CLOCK_STATE), FREE)

        host.write(sdi.REFERENCE, 2)
        host.wait(lambda: host.clock(sdi.CLOCK_STATE) != FREE)
        self.assertIn((host.clock(sdi.CLOCK_ORIGIN) - delay) % PERIOD, range(4))
        host.write(sdi.LOOPBACK, 0)
        host.wait(lambda: host.clock(sdi.CLOCK_STATE) == HOLDOVER and not host.locked(1))
        self.assertEqual(self.capture()[0][5:], (DONE, 0, NO_SIGNAL, 0, NO_SIGNAL))


harness.main()
