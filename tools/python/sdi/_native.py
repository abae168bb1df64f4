# SPDX-License-Identifier: MIT
"""Loading libsdi, and the calls that this package makes."""

import ctypes
import os
from collections.abc import Iterable
from ctypes import c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint, c_uint8, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._structs import sdi_rate

SONAME = "libsdi.so.0"
MAX_STREAMS = 8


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


def _declare(names: str, result: Any, *arguments: Any, raises: bool = True) -> None:
    for name in names.split():
        function = getattr(lib, f"sdi_{name}")
        function.restype = result
        function.argtypes = arguments
        if result is c_int and raises:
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
_declare("card_get_settings card_set_settings", c_int, _P, _P)
_declare("findings_free output_close input_close", None, _P)
_declare("layout_name loss_name", c_char_p, c_uint)
_declare("layout_fits", c_bool, c_uint, _P)
_declare("format_scan audio_room", c_uint, _P)
_declare("audio_picture_samples", c_uint, _P, c_uint64)
_declare("audio_follow_status", c_bool, _P, _P, c_uint)
_declare("st337_scan", c_uint, _P, _P, _P, c_size_t, c_size_t)
_declare("packet_name", c_char_p, c_uint8, c_uint8)
_declare("packet_init", c_int, _P, c_uint8, c_uint8, c_char_p, c_size_t)
_declare("timecode_from_text", c_int, c_char_p, sdi_rate, _P)
_declare("timecode_add", c_int, _P, sdi_rate, c_int64)
_declare("timecode_to_packet", c_int, _P, sdi_rate, c_uint, _P)
_declare("payload_id_assumption", c_char_p, _P)
_declare("output_open input_open output_get_status output_set_audio", c_int, _P, _P)
_declare("output_card input_card", _P, _P)
_declare("output_write", c_int, _P, _P, _P, c_int)
_declare("output_start", c_int, _P)
_declare("output_schedule output_cancel", c_int, _P, c_uint64)
_declare("output_position_at", c_int, _P, c_int, c_uint64, _P)
_declare("output_drain", c_int, _P, c_int)
_declare("output_next_report input_next", c_int, _P, _P, c_int)
_declare("input_decode", c_int, _P, _P, _P)
_declare("wire_checker_new wire_generator_new wire_generator_add_fault", c_int, _P, _P)
_declare("wire_checker_free wire_generator_free", None, _P)
_declare("wire_check wire_generate", c_int, _P, _P, c_size_t)
_declare("wire_check_end", c_int, _P)
_declare("wire_checker_get_status", None, _P, _P)
# For these a negative result is an answer, and raises nothing.
_declare("timecode_find", c_int, _P, c_size_t, sdi_rate, _P, raises=False)
_declare("packet_bytes payload_id_parse", c_int, _P, _P, raises=False)
_declare("frame_payload_id", c_int, _P, c_uint, _P, raises=False)


def text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def unsigned(value: int, what: str, least: int = 0, bits: int = 32) -> int:
    """ctypes would cut a number that does not fit, and so reach a place that was not meant."""
    if not least <= value < 1 << bits:
        raise ValueError(f"{what} {value} is out of range; they count from {least}, "
                         f"and have {bits} bits")
    return value


def stream_mask(streams: Iterable[int] | None) -> int:
    """libsdi's mask of some streams, or 0 for its default."""
    numbers = set(() if streams is None else streams)
    if not numbers <= set(range(1, MAX_STREAMS + 1)):
        raise ValueError(f"streams count from 1 to {MAX_STREAMS}; give a list, such as [3, 4]")
    return sum(1 << number - 1 for number in numbers)
