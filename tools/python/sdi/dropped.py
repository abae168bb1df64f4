# SPDX-License-Identifier: MIT
"""The account of the parts of a programme that were not carried."""

import warnings
from dataclasses import dataclass, replace

# From Account.warn(), through the method of an input or an output, to its caller.
CALLER = 3


class SignalWarning(UserWarning):
    """Something had to be assumed about a signal."""


class DroppedWarning(SignalWarning):
    """The first loss of one kind."""


@dataclass(frozen=True)
class Dropped:
    """One kind of loss, as in the JSON of the commands. The reason is that of the first."""

    kind: str
    count: int
    reason: str


class Account:
    """Counts under its owner's lock, and warns afterwards, since a warning runs the user's code."""

    def __init__(self) -> None:
        self._kinds: dict[str, Dropped] = {}
        self._notes: set[str] = set()
        self._unsaid: list[Warning] = []

    def drop(self, kind: str, count: int, reason: str) -> None:
        before = self._kinds.get(kind)
        if before:
            self._kinds[kind] = replace(before, count=before.count + count)
        elif count:
            self._kinds[kind] = Dropped(kind, count, reason)
            self._unsaid.append(DroppedWarning(f"dropped {kind}: {reason}"))

    def note(self, note: str) -> None:
        if note and note not in self._notes:
            self._notes.add(note)
            self._unsaid.append(SignalWarning(note))

    def warn(self) -> None:
        while True:
            try:
                warning = self._unsaid.pop(0)
            except IndexError:
                return
            warnings.warn(warning, stacklevel=CALLER)

    def entries(self) -> list[Dropped]:
        return list(self._kinds.values())
