# SPDX-License-Identifier: GPL-2.0-only
"""Ctrl-C always reaches a Python program, and no use of threads crashes it."""

import contextlib
import faulthandler
import gc
import inspect
import itertools
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import harness
from python_package import PACKAGE, needs_library

if not harness.SANITIZED:
    import sdi

FORMAT = "720p50"
faulthandler.enable()


def generator(frame):
    """Closing a generator is traced as a call, but no signal handler runs there."""
    return frame.f_code.co_flags & inspect.CO_GENERATOR


def at_call(number, action, work):
    """Run work(), and action() where it enters a function of the package for the number'th time.

    Python runs signal handlers at such places. Returns whether work() got that far.
    """
    calls = itertools.count()
    reached = []

    def trace(frame, *_):
        if frame.f_code.co_filename.startswith(str(PACKAGE)) and not generator(frame):
            if next(calls) == number:
                reached.append(True)
                action()

    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(None)
    return bool(reached)


def interrupt():
    raise KeyboardInterrupt


@contextlib.contextmanager
def alarms(handler):
    """The timer repeats, so a signal also comes once the wait has begun."""
    before = signal.signal(signal.SIGALRM, handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def claimed():
    return [stream.direction for stream in sdi.Card().streams() if stream.claimed]


@needs_library
class Signals(harness.Case):
    def sweep(self, work):
        """Interrupt work() at each call in turn. A callback or a finalizer would swallow that."""
        for number in itertools.count():
            with contextlib.suppress(KeyboardInterrupt):
                self.assertFalse(at_call(number, interrupt, work), f"swallowed at call {number}")
                return self.assertGreater(number, 20)

    def test_checking_and_freeing_swallow_no_interrupt(self):
        frame = sdi.Frame.from_pattern(FORMAT)
        frame.add_fault("crc:line=42")
        checker = sdi.Checker(FORMAT)
        self.sweep(lambda: (checker.check(frame), sdi.Checker(FORMAT), sdi.Frame(FORMAT)) and None)
        self.assertEqual([finding.line for finding in checker.check(frame)], [42])

    def test_an_interrupted_input_and_output_go_on(self):
        with (harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", FORMAT),
              sdi.Input(FORMAT) as source):
            self.sweep(source.read)
            picture = source.read()
            source.close()
            with sdi.Output(FORMAT) as output:
                self.sweep(lambda: output.write(picture))
                output.drain(60)
                self.assertEqual(output.status().sent, output.status().written)

    def test_a_signal_ends_each_wait_or_lets_it_go_on(self):
        with (harness.sim("--clock", "manual"), sdi.Input() as source,
              sdi.Output(FORMAT) as output):
            for _ in range(4):
                output.write(None)
            for wait in source.read, lambda: output.write(None), output.drain:
                signals = itertools.count(1)
                with self.assertRaises(KeyboardInterrupt):
                    with alarms(lambda *_: next(signals) == 3 and interrupt()):
                        wait()
            with self.assertRaisesRegex(ValueError, "closed"), alarms(lambda *_: source.close()):
                source.read()
            self.assertEqual(claimed(), ["transmit"])
            self.assertWarns(sdi.DroppedWarning, output.close)

    def test_a_handler_that_closes_or_reads_cannot_free_what_a_read_uses(self):
        with harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", FORMAT):
            source = sdi.Input(FORMAT)
            wanted = bytes(source.read().planes[0])
            self.assertRaisesRegex(RuntimeError, "in use", at_call, 5, source.read, source.read)
            pictures = []
            self.assertTrue(at_call(5, source.close, lambda: pictures.append(source.read())))
            self.assertTrue(bytes(pictures[0].planes[0]) == wanted)
            self.assertEqual(claimed(), [])

    def test_a_forgotten_output_gives_up_its_streams(self):
        with harness.sim("--clock", "manual"):
            cycle = [sdi.Output(FORMAT)]
            cycle.append(cycle)
            self.assertEqual(claimed(), ["transmit"])
            del cycle
            gc.collect()
            self.assertEqual(claimed(), [])


@needs_library
class Threads(harness.Case):
    def test_threads_that_share_a_checker_get_their_own_findings(self):
        checker = sdi.Checker(FORMAT)
        frames = [sdi.Frame.from_pattern(FORMAT) for _ in range(3)]
        for index, frame in enumerate(frames):
            frame.add_fault(f"crc:line={40 + index}")
        with ThreadPoolExecutor(3) as pool:
            found = list(pool.map(checker.check, frames * 30))
        self.assertEqual([[finding.line for finding in each] for each in found],
                         [[40], [41], [42]] * 30)

    def test_threads_share_an_input_and_an_output(self):
        count = 24
        with (harness.sim("--clock", "auto", "--ports", 2), ThreadPoolExecutor(3) as readers,
              ThreadPoolExecutor(3) as writers, sdi.Input(FORMAT) as source,
              sdi.Output(FORMAT) as output):
            reads = [readers.submit(source.read, 60) for _ in range(count)]
            packets = [[sdi.Packet(0x50, 1, bytes([number]))] for number in range(count)]
            list(writers.map(lambda each: output.write(None, packets=each), packets))
            output.drain(60)
            pictures = [read.result() for read in reads]
        self.assertEqual(sorted(picture.number for picture in pictures), list(range(count)))
        self.assertEqual(sorted(p.packets[0].data[0] for p in pictures), list(range(count)))

    def test_closing_ends_the_calls_of_other_threads(self):
        with (harness.sim("--clock", "auto", "--input", "pattern:bars", "--format", FORMAT),
              ThreadPoolExecutor(2) as pool):
            for streams in [1], [2]:  # Only the first has a signal.
                source = sdi.Input(streams=streams)
                started = threading.Barrier(3)

                def read():
                    started.wait()
                    for _ in source:
                        pass

                calls = [pool.submit(read) for _ in range(2)]
                started.wait()
                with contextlib.suppress(sdi.Timeout):
                    source.read(0.05)
                source.close()
                for call in calls:
                    self.assertRaisesRegex(ValueError, "closed", call.result, 60)
                self.assertEqual(claimed(), [])

    def test_the_interpreter_exits_under_running_threads(self):
        script = """if True:
            import sdi, threading
            source = sdi.Input()
            def read():
                for _ in source:
                    running.set()
            running = threading.Event()
            threading.Thread(target=read, daemon=True).start()
            running.wait()
        """
        harness.run("sdi-sim", "--clock", "auto", "--input", "pattern:bars", "--format", FORMAT,
                    "--", sys.executable, "-c", script)


harness.main()
