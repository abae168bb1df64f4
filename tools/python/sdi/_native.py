# SPDX-License-Identifier: MIT
"""Loading libsdi, and the calls that this package makes."""

import ctypes
import os
from ctypes import c_bool, c_char_p, c_int, c_size_t, c_uint, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._structs import sdi_rate

SONAME = "libsdi.so.0"


class Error(OSError):
    """A call that libsdi refused."""


def _load() -> ctypes.CDLL:
    if os.environ.get("SDI_LIBRARY"):
        return ctypes.CDLL(os.environ["SDI_LIBRARY"])
    # Prefer the library that was installed with this package, or built in the same checkout.
    for folder in Path(__file__).resolve().parents[1:4]:
        for path in (folder / SONAME, folder / "build" / "lib" / SONAME):
            if path.exists():
                return ctypes.CDLL(str(path))
    try:
        return ctypes.CDLL(SONAME)
    except OSError as error:
        raise ImportError(f"{error}; build or install libsdi, or set SDI_LIBRARY") from None


lib = _load()


def _raise_errno(result: Any, _function: Any, _arguments: Any) -> Any:
    if result < 0:
        raise Error(-result, text(lib.sdi_last_error()))
    return result


def _declare(names: str, result: Any, *arguments: Any) -> None:
    for name in names.split():
        function = getattr(lib, f"sdi_{name}")
        function.restype = result
        function.argtypes = arguments
        if result is c_int:
            function.errcheck = _raise_errno


_P = c_void_p
_declare("last_error", c_char_p)
_declare("pattern_name interface_name sampling_name", c_char_p, c_uint)
_declare("format_all_at", _P, c_uint)
_declare("format_name format_system card_path", c_char_p, _P)
_declare("format_width format_height format_depth format_streams format_slots", c_uint, _P)
_declare("format_cables format_interface format_sampling card_interfaces stream_multiplex",
         c_uint, _P)
_declare("payload_id_has_color", c_bool, _P)
_declare("format_rate", sdi_rate, _P)
_declare("format_raster frame_completion card_get_info", _P, _P)
_declare("format_parse fault_parse", c_int, c_char_p, _P)
_declare("frame_free encoder_free decoder_free checker_free card_close", None, _P)
_declare("encoder_new decoder_new checker_new frame_set_completion card_get_clock", c_int, _P, _P)
_declare("frame_new", c_int, _P, c_uint, _P)
_declare("frame_read_words frame_write_words", c_int, _P, c_uint, c_uint, c_uint, c_uint, _P)
_declare("picture_plane_size", c_int, _P, c_uint, c_uint, _P, _P)
_declare("pattern_draw", c_int, c_uint, _P, c_uint64, c_uint64, _P)
_declare("encode_pictures", c_int, _P, _P, c_uint64, _P, c_size_t, _P)
_declare("decode_pictures", c_int, _P, _P, _P, c_size_t, _P)
_declare("check", c_int, _P, _P, _P)
_declare("fault_apply", c_int, _P, _P, c_uint, _P, c_uint64, _P)
_declare("card_get_board", c_int, _P, _P)
_declare("card_list", c_int, _P, c_uint)
_declare("card_open", c_int, c_char_p, c_uint, _P)
_declare("card_get_stream", c_int, _P, c_uint, c_uint, _P)


def text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def unsigned(value: int, what: str, least: int = 0) -> int:
    """ctypes would cut a number that does not fit, and so reach a place that was not meant."""
    if not least <= value < 2**32:
        raise ValueError(f"{what} {value} is out of range; they count from {least}")
    return value


class Handle:
    """Owns what a _new or _open call gave, and passes as that pointer."""

    def __init__(self, make: Any, free: Any, *arguments: Any) -> None:
        self._free = free
        self._as_parameter_ = c_void_p()
        make(*arguments, ctypes.byref(self._as_parameter_))

    def __del__(self) -> None:
        self._free(self._as_parameter_)
