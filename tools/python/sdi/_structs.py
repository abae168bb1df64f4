# SPDX-License-Identifier: MIT
"""libsdi's public structures. Each class has the name of the C structure."""

from ctypes import (POINTER, Structure, c_char, c_char_p, c_int32, c_int64, c_size_t, c_ssize_t,
                    c_uint8, c_uint16, c_uint32, c_uint64, c_void_p, sizeof)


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


class sdi_findings(Structure):
    _fields_ = [("items", POINTER(sdi_finding)), ("count", c_size_t), ("room", c_size_t),
                ("lost", c_size_t)]


class sdi_checker_config(Structure):
    _fields_ = [("format", c_void_p), ("report", c_void_p), ("opaque", c_void_p),
                ("first_frame", c_uint64), ("division", c_uint32), ("streams", c_uint32),
                ("absent_planes", c_uint32), ("reserved", c_uint32 * 15)]


class sdi_fault(Structure):
    _fields_ = [("kind", c_char_p), ("frame", c_int64), ("stream", c_int32), ("line", c_int32),
                ("word", c_int32), ("channel", c_int32), ("bit", c_int32), ("count", c_int32),
                ("every_frame", c_uint32), ("cable", c_int32), ("data_stream", c_int32),
                ("unused", c_uint32 * 7)]


class sdi_wire_cable(Structure):
    _fields_ = [("format", c_void_p), ("number", c_uint32), ("order", c_uint32),
                ("division", c_uint32), ("sync_bits", c_uint32), ("reserved", c_uint32 * 6)]


class sdi_wire_checker_config(Structure):
    _fields_ = [("cable", sdi_wire_cable), ("report", c_void_p), ("opaque", c_void_p),
                ("reserved", c_uint32 * 16)]


class sdi_wire_status(Structure):
    _fields_ = [("words", c_uint64), ("lines", c_uint64), ("crcs", c_uint64), ("errors", c_uint64),
                ("warnings", c_uint64), ("reserved", c_uint32 * 14)]


class sdi_wire_generator_config(Structure):
    _fields_ = [("cable", sdi_wire_cable), ("seed", c_uint64), ("pattern", c_uint32),
                ("first_line", c_uint32), ("audio_channels", c_uint32),
                ("reserved", c_uint32 * 15)]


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


class sdi_settings(Structure):
    _fields_ = [("mask", c_uint32), ("reference", c_uint32), ("offset_words", c_int32),
                ("loopback", c_uint32), ("reserved", c_uint32 * 12)]


class sdi_packet(Structure):
    _fields_ = [("stream", c_uint8), ("slot", c_uint8), ("line", c_uint16), ("space", c_uint8),
                ("channel", c_uint8), ("did", c_uint8), ("sdid", c_uint8), ("flags", c_uint16),
                ("word", c_uint16), ("count", c_uint16), ("words", c_uint16 * 255),
                ("reserved", c_uint32 * 5)]


class sdi_timecode(Structure):
    _fields_ = [("hours", c_uint8), ("minutes", c_uint8), ("seconds", c_uint8),
                ("frames", c_uint8), ("flags", c_uint32), ("user_bits", c_uint32),
                ("reserved", c_uint32 * 3)]


class sdi_audio_config(Structure):
    _fields_ = [("channels", c_uint32), ("streams", c_uint32), ("non_pcm", c_uint32),
                ("own_status", c_uint32), ("status", c_uint8 * 24 * 16),
                ("reserved", c_uint32 * 8)]


class sdi_audio_group(Structure):
    _fields_ = [("rate", c_uint32), ("sample_count", c_uint32), ("flags", c_uint32),
                ("reserved", c_uint32)]


class sdi_st337(Structure):
    _fields_ = [("bits", c_uint32), ("data_type", c_uint32), ("lanes", c_uint32 * 9),
                ("reserved", c_uint32 * 5)]


class sdi_ancillary(Structure):
    _fields_ = [("samples", c_void_p), ("packets", POINTER(sdi_packet)),
                ("sample_count", c_uint32), ("channels", c_uint32), ("packet_count", c_uint32),
                ("corrected_packets", c_uint32), ("bad_packets", c_uint32),
                ("dropped_packets", c_uint32), ("present", c_uint16 * 8),
                ("non_pcm", c_uint16 * 8), ("status", c_void_p),
                ("groups", POINTER(sdi_audio_group)), ("audio_rate", c_uint32),
                ("unread_audio", c_uint32), ("_rest", c_uint8 * (56 - sizeof(c_void_p)))]


class sdi_payload_id_config(Structure):
    _fields_ = [("placement", c_uint32), ("flags", c_uint32), ("transfer", c_uint32),
                ("colorimetry", c_uint32), ("override", c_uint32), ("bytes", c_uint8 * 32),
                ("reserved", c_uint32 * 7)]


class sdi_payload_id(Structure):
    _fields_ = [("bytes", c_uint8 * 4), ("width", c_uint32), ("height", c_uint32),
                ("rate", sdi_rate), ("scan", c_int32), ("sampling", c_int32), ("depth", c_uint32),
                ("streams", c_uint32), ("link", c_uint32), ("flags", c_uint32),
                ("transfer", c_int32), ("colorimetry", c_int32), ("reserved", c_uint32 * 11)]


class sdi_detection(Structure):
    _fields_ = [("format", c_void_p), ("assumed", c_uint32), ("identified", c_uint32),
                ("crossed", c_uint32), ("doubled", c_uint32), ("mismatched", c_uint32),
                ("missing", c_uint32), ("link", c_uint8 * 8), ("payload_id", c_uint8 * 32),
                ("note", c_char * 256), ("reserved", c_uint32 * 16)]


class sdi_decode_report(Structure):
    _fields_ = [("crc_errors", c_uint32 * 8), ("first_crc_line", c_uint32 * 8),
                ("missing_lines", c_uint32 * 8), ("link", c_uint8 * 8), ("crossed", c_uint32),
                ("missing_links", c_uint32), ("reserved", c_uint32 * 12)]


class sdi_time(Structure):
    _fields_ = [("position", c_uint64), ("ticks", c_uint64), ("monotonic_ns", c_uint64),
                ("tai_ns", c_uint64), ("epoch", c_uint32), ("reserved", c_uint32 * 3)]


class sdi_output_config(Structure):
    _fields_ = [("device", c_char_p), ("format", c_void_p), ("slate", POINTER(sdi_picture)),
                ("edit", c_void_p), ("opaque", c_void_p), ("division", c_uint32),
                ("idle", c_uint32), ("flags", c_uint32), ("streams", c_uint32),
                ("buffers", c_uint32), ("preroll", c_uint32), ("threads", c_uint32),
                ("payload_id", sdi_payload_id_config), ("audio", sdi_audio_config),
                ("reserved", c_uint32 * 17)]


class sdi_output_report(Structure):
    _fields_ = [("number", c_uint64), ("time", sdi_time), ("idle_before", c_uint64),
                ("status", c_uint32), ("flags", c_uint32), ("silence", c_uint32),
                ("reserved", c_uint32 * 9)]


class sdi_output_status(Structure):
    _fields_ = [("written", c_uint64), ("sent", c_uint64), ("late", c_uint64),
                ("cancelled", c_uint64), ("failed", c_uint64), ("idle", c_uint64),
                ("repeated", c_uint64), ("next_position", c_uint64), ("queued", c_uint32),
                ("capacity", c_uint32), ("audio_samples", c_uint32), ("lead_ticks", c_uint32),
                ("reserved", c_uint32 * 12)]


class sdi_input_config(Structure):
    _fields_ = [("device", c_char_p), ("format", c_void_p), ("division", c_uint32),
                ("streams", c_uint32), ("buffers", c_uint32), ("threads", c_uint32),
                ("audio_streams", c_uint32), ("reserved", c_uint32 * 15)]


class sdi_input_event(Structure):
    _fields_ = [("format", c_void_p), ("frame", c_void_p), ("detection", POINTER(sdi_detection)),
                ("reason", c_char_p), ("number", c_uint64), ("count", c_uint64),
                ("first_sample", c_uint64), ("silence", c_uint64), ("time", sdi_time),
                ("type", c_uint32), ("loss", c_uint32), ("slot", c_uint32), ("damaged", c_uint32),
                ("slipped", c_int32), ("padding", c_uint32), ("ancillary", sdi_ancillary),
                ("reserved", c_uint32 * 16)]
