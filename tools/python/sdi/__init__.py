# SPDX-License-Identifier: MIT
"""Make SDI frames, check words and read a card's status, through libsdi.

Streams and lines count from 1, and words from 0 at the EAV, C before Y. What libsdi refuses
raises sdi.Error, an OSError with libsdi's own explanation.
"""

from ._native import Error
from .card import Board, Card, Clock, Stream, cards
from .check import Checker, Finding
from .frame import Format, Frame, all_formats, formats, interfaces

__all__ = ["Board", "Card", "Checker", "Clock", "Error", "Finding", "Format", "Frame", "Stream",
           "all_formats", "cards", "formats", "interfaces"]
