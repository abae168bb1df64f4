# SPDX-License-Identifier: MIT
"""libsdi's public structures. Each class has the name of the C structure."""

from ctypes import (CFUNCTYPE, Structure, c_char, c_char_p, c_int32, c_int64, c_ssize_t, c_uint8,
                    c_uint16, c_uint32, c_uint64, c_void_p)


class sdi_rate(Structure):
    _fields_ = [("num", c_uint32), ("den", c_uint32)]


class sdi_raster(Structure):
    _fields_ = [("frame_ticks", c_uint32), ("lines", c_uint16), ("line_words", c_uint16),
                ("active_words", c_uint16), ("flags", c_uint16), ("reserved", c_uint32)]


class sdi_completion(Structure):
    _fields_ = [("index", c_uint32), ("status", c_uint32), ("cookie", c_uint64),
                ("sequence", c_uint64), ("frame", c_uint64), ("ticks", c_uint64),
                ("epoch", c_uint32), ("padding", c_uint32), ("plane", c_uint16 * 16),
                ("reserved", c_uint32 * 12)]


class sdi_picture(Structure):
    _fields_ = [("data", c_void_p * 4), ("stride", c_ssize_t * 4), ("layout", c_uint32),
                ("reserved", c_uint32 * 7)]


class sdi_encoder_config(Structure):
    _fields_ = [("format", c_void_p), ("division", c_uint32), ("payload_id", c_uint32 * 20),
                ("audio", c_uint32 * 108), ("reserved", c_uint32 * 17)]


class sdi_decoder_config(Structure):
    _fields_ = [("format", c_void_p), ("division", c_uint32), ("audio_streams", c_uint32),
                ("reserved", c_uint32 * 16)]


class sdi_finding(Structure):
    _fields_ = [("kind", c_char_p), ("clause", c_char_p), ("frame", c_int64),
                ("severity", c_uint32), ("stream", c_int32), ("line", c_int32), ("word", c_int32),
                ("expected", c_char * 48), ("found", c_char * 48), ("message", c_char * 208),
                ("cable", c_int32), ("data_streams", c_uint32), ("cable_word", c_int32),
                ("unused", c_uint32 * 7)]


Report = CFUNCTYPE(None, c_void_p, c_void_p)


class sdi_checker_config(Structure):
    _fields_ = [("format", c_void_p), ("report", Report), ("opaque", c_void_p),
                ("first_frame", c_uint64), ("division", c_uint32), ("streams", c_uint32),
                ("absent_planes", c_uint32), ("reserved", c_uint32 * 15)]


class sdi_fault(Structure):
    _fields_ = [("kind", c_char_p), ("frame", c_int64), ("stream", c_int32), ("line", c_int32),
                ("word", c_int32), ("channel", c_int32), ("bit", c_int32), ("count", c_int32),
                ("every_frame", c_uint32), ("cable", c_int32), ("data_stream", c_int32),
                ("unused", c_uint32 * 7)]


class sdi_card_entry(Structure):
    _fields_ = [("path", c_char * 256), ("serial", c_char * 32), ("location", c_char * 32),
                ("reserved", c_uint32 * 16)]


class sdi_card_info(Structure):
    _fields_ = [("serial", c_char * 32), ("location", c_char * 32),
                ("interface_version", c_uint32), ("capabilities", c_uint32), ("streams", c_uint32),
                ("hanc_streams", c_uint32), ("reserved", c_uint32 * 12)]


class sdi_stream_status(Structure):
    _fields_ = [("direction", c_uint32), ("stream", c_uint32), ("flags", c_uint32),
                ("owner_pid", c_int32), ("raster", sdi_raster), ("payload_id", c_uint8 * 4),
                ("padding", c_uint32), ("frames", c_uint64), ("missed", c_uint64),
                ("late", c_uint64), ("damaged", c_uint64), ("crc_errors", c_uint64),
                ("reserved", c_uint32 * 12)]


class sdi_board(Structure):
    _fields_ = [("build_id", c_char * 64), ("flags", c_uint32), ("ptp_index", c_int32),
                ("code_errors", c_uint64), ("lock_losses", c_uint64), ("rx_power_nw", c_uint32),
                ("tx_power_nw", c_uint32), ("fpga_millicelsius", c_int32),
                ("optics_millicelsius", c_int32), ("reserved", c_uint32 * 6)]


class sdi_clock(Structure):
    _fields_ = [("ticks", c_uint64), ("origin_ticks", c_uint64), ("monotonic_ns", c_uint64),
                ("tai_ns", c_uint64), ("uncertainty_ns", c_uint32), ("epoch", c_uint32),
                ("state", c_uint32), ("reserved", c_uint32 * 5)]
