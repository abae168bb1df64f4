# SPDX-License-Identifier: MIT
"""Owning libsdi's objects safely, whatever threads and signal handlers do."""

import contextlib
import ctypes
import errno
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, TypeVar

from ._native import Error

Result = TypeVar("Result")

# A signal that comes just before a wait does not end it, and neither does close() in a thread.
LONGEST_WAIT_MS = 100
TURN_SECONDS = 0.001


class Timeout(Error, TimeoutError):
    """The time ran out. Nothing was lost, and the call can be made again."""


class Finalized:
    """Calls self._finalize when it is collected. That must be a C function, or a partial of one.

    An ordinary __del__ method is Python code, and Python swallows a Ctrl-C that arrives in it.
    """

    _finalize: Callable[[], object] = tuple
    __del__ = property(attrgetter("_finalize"))


class Handle(Finalized):
    """Owns what a _new or _open call gave, and passes as that pointer."""

    def __init__(self, make: Any, free: Any, *arguments: Any) -> None:
        self.lock = threading.RLock()
        self.closed = False
        self._busy = False
        self._free = free
        self._last: Callable[[], None] | None = None
        self._as_parameter_ = ctypes.c_void_p()
        self._finalize = partial(free, self._as_parameter_)
        make(*arguments, ctypes.byref(self._as_parameter_))

    def run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Call `work` while nothing else can use or free the object."""
        with self.lock:
            if self._busy:
                raise RuntimeError("the object is in use by the call that this one interrupted")
            if self.closed:
                raise ValueError("it has been closed")
            try:
                self._busy = True
                return work(*arguments)
            finally:
                self._busy = False
                if self.closed:
                    self.close()

    def wait(self, work: Callable[[int], Result], timeout: float | None) -> Result:
        """Run work(milliseconds) until it neither times out nor is interrupted."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        left = deadline - time.monotonic()
        while True:
            try:
                return self.run(work, math.ceil(min(LONGEST_WAIT_MS, max(0, left * 1000))))
            except Error as error:
                if error.errno not in (errno.EAGAIN, errno.EINTR):
                    raise
                left = deadline - time.monotonic()
                if left <= 0 and error.errno == errno.EAGAIN:
                    raise Timeout(errno.ETIMEDOUT, error.strerror) from None
            # The lock is not fair, so give other threads their turn.
            time.sleep(TURN_SECONDS)

    def close(self, last: Callable[[], None] | None = None) -> None:
        """Call `last` if the card is still there, and free the object.

        If this is a signal handler, both are left until the call that it interrupted has ended.
        """
        self._last = last or self._last
        self.closed = True
        with self.lock:
            if self._busy or not self._as_parameter_:
                return
            try:
                self._busy = True
                if self._last:
                    with contextlib.suppress(Error):
                        self._last()
            finally:
                self._busy, self._last = False, None
                pointer, self._as_parameter_.value = self._as_parameter_.value, None
                self._free(pointer)
