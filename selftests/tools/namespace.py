# SPDX-License-Identifier: GPL-2.0-only
"""Network namespaces that have no name, so that nothing of them outlives the process."""

import contextlib
import ctypes
import os
from collections.abc import Iterator

CLONE_NEWNET = 0x40000000
libc = ctypes.CDLL(None, use_errno=True)


def check(result: int) -> None:
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Namespace:
    """A new, empty namespace. Making one raises OSError without the privilege."""

    def __init__(self) -> None:
        with open("/proc/self/ns/net", "rb") as home:
            check(libc.unshare(CLONE_NEWNET))
            self.file = open("/proc/self/ns/net", "rb")
            check(libc.setns(home.fileno(), CLONE_NEWNET))
        self.path = f"/proc/{os.getpid()}/fd/{self.file.fileno()}"

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets that are made and commands that are started meanwhile stay inside it."""
        with open("/proc/self/ns/net", "rb") as home:
            check(libc.setns(self.file.fileno(), CLONE_NEWNET))
            try:
                yield
            finally:
                check(libc.setns(home.fileno(), CLONE_NEWNET))
