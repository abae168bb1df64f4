# SPDX-License-Identifier: MIT
"""Play and capture SDI, make frames, check words, and read and set a card, through libsdi.

Streams and lines count from 1, and words from 0 at the EAV, C before Y. What libsdi refuses
raises sdi.Error, an OSError with libsdi's own explanation.
"""

from ._handle import Timeout
from ._native import Error
from .ancillary import Packet, Timecode
from .audio import Audio, Channel
from .card import Board, Card, Clock, Settings, Stream, cards
from .check import Checker, Finding
from .dropped import Dropped, DroppedWarning, SignalWarning
from .frame import Format, Frame, all_formats, formats, interfaces
from .input import Input
from .output import Output, OutputStatus, Report
from .picture import Color, Loss, Picture, Time
from .wire import UNKNOWN_WORD, WireChecker, WireGenerator, WireStatus

__all__ = ["Audio", "Board", "Card", "Channel", "Checker", "Clock", "Color", "Dropped",
           "DroppedWarning", "Error", "Finding", "Format", "Frame", "Input", "Loss", "Output",
           "OutputStatus", "Packet", "Picture", "Report", "Settings", "SignalWarning", "Stream",
           "Time", "Timecode", "Timeout", "UNKNOWN_WORD", "WireChecker", "WireGenerator",
           "WireStatus", "all_formats", "cards", "formats", "interfaces"]
