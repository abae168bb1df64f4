#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-only
"""Freezes the ioctl interface. Programs are built against these numbers: add, but never change."""

import os
import re
import shlex
import subprocess

import harness

HEADER = harness.TOP / "uapi/smpte_sdi.h"

# Each structure's size, then its fields' offsets.
LAYOUT = """
sdi_raster 16 frame_ticks=0 lines=4 line_words=6 active_words=8 flags=10 reserved=12
sdi_geometry 64 size=0 planes=4 pitch=8 padding_bits=12 offset=16 reserved=48
sdi_card_info 128 serial=0 location=32 interface_version=64 capabilities=68 streams=72
    hanc_streams=76 reserved=80
sdi_stream_status 128 direction=0 stream=4 flags=8 owner_pid=12 raster=16 payload_id=32
    padding=36 frames=40 missed=48 late=56 damaged=64 crc_errors=72 reserved=80
sdi_settings 64 mask=0 reference=4 offset_words=8 loopback=12 reserved=16
sdi_clock 64 ticks=0 origin_ticks=8 monotonic_ns=16 tai_ns=24 uncertainty_ns=32 epoch=36
    state=40 reserved=44
sdi_event 64 number=0 monotonic_ns=8 type=16 direction=20 streams=24 reserved=28
sdi_board 128 build_id=0 flags=64 ptp_index=68 code_errors=72 lock_losses=80 rx_power_nw=88
    tx_power_nw=92 fpga_millicelsius=96 optics_millicelsius=100 reserved=104
sdi_self_test 64 tests=0 failed=4 scratch_bad_bits=8 vectors=12 silent_vectors=16 reserved=20
sdi_claim 128 direction=0 streams=4 raster=8 flags=24 fd=28 lead_ticks=32 min_buffers=36
    geometry=40 reserved=104
sdi_buffer 64 index=0 flags=4 fd=8 padding=12 mmap_offset=16 reserved=24
sdi_queue 64 index=0 flags=4 frame=8 cookie=16 epoch=24 reserved=28
sdi_plane_status 4 lines=0 flags=2
sdi_completion 128 index=0 status=4 cookie=8 sequence=16 frame=24 ticks=32 epoch=40 padding=44
    plane=48 reserved=80
sdi_start 32 flags=0 idle_index=4 reserved=8
sdi_cancel 32 frame=0 reserved=8
sdi_port_status 96 state=0 queued=4 done=8 current_index=12 lines=16 next_frame=32 sequence=40
    missed=48 epoch=56 reserved=60
"""

# Without their SDI_ prefix.
CONSTANTS = """
MAX_STREAMS=0x8 MAX_BUFFERS=0x40 TICKS_PER_SECOND=0x19bfcc0 RASTER_INTERLACED=0x1
CAP_INDEPENDENT_RASTERS=0x1 CAP_EXTERNAL_REFERENCE=0x2 CAP_LOOPBACK=0x4 CAP_DMABUF=0x8
CAP_VIRTUAL=0x10 STREAM_CLAIMED=0x1 STREAM_RUNNING=0x2 STREAM_LOCKED=0x4 STREAM_PAYLOAD_ID=0x8
SET_REFERENCE=0x1 SET_OFFSET=0x2 SET_LOOPBACK=0x4 MAX_OFFSET_WORDS=0x5e69ec TEST_SCRATCH=0x1
TEST_INTERRUPT=0x2 BUFFER_DMABUF=0x1 QUEUE_AT_FRAME=0x1 PLANE_NO_SIGNAL=0x1
PLANE_WRONG_RASTER=0x2 PLANE_TRS_ERROR=0x4 PLANE_SKEW=0x8 PLANE_FIFO_ERROR=0x10
START_IDLE_BUFFER=0x1 START_REPEAT=0x2 NO_BUFFER=0xffffffff IOC_MAGIC=0xbd
IOC_CARD_INFO=0x8080bd00 IOC_STREAM_STATUS=0xc080bd01 IOC_GET_SETTINGS=0x8040bd02
IOC_SET_SETTINGS=0x4040bd03 IOC_CLOCK=0x8040bd04 IOC_NEXT_EVENT=0x8040bd05 IOC_CLAIM=0xc080bd06
IOC_SELF_TEST=0xc040bd07 IOC_ADD_BUFFER=0xc040bd20 IOC_REMOVE_BUFFER=0x4040bd21
IOC_EXPORT_BUFFER=0xc040bd22 IOC_QUEUE=0x4040bd23 IOC_DEQUEUE=0x8080bd24 IOC_START=0x4020bd25
IOC_DRAIN=0xbd26 IOC_CANCEL=0x4020bd27 IOC_STOP=0xbd28 IOC_PORT_STATUS=0x8060bd29 TRANSMIT=0
RECEIVE=0x1 REFERENCE_INTERNAL=0 REFERENCE_EXTERNAL=0x1 REFERENCE_INPUT=0x2 CLOCK_FREE=0
CLOCK_LOCKED=0x1 CLOCK_HOLDOVER=0x2 EVENT_INPUT=0x1 EVENT_CLOCK=0x2 EVENT_SETTINGS=0x3
EVENT_CLAIM=0x4 EVENT_RELEASE=0x5 EVENT_RESET=0x6 EVENT_STALL=0x7 FRAME_DONE=0 FRAME_LATE=0x1
FRAME_CANCELLED=0x2 FRAME_FAILED=0x3 PORT_STOPPED=0 PORT_RUNNING=0x1 PORT_DRAINING=0x2
PORT_FAILED=0x3
RASTER_HALF_TICK=0x2 CAP_3G_A=0x100 CAP_3G_B=0x200 CAP_6G=0x400 CAP_DUAL_3G=0x800 CAP_12G=0x1000
CAP_QUAD_3G_A=0x2000 CAP_QUAD_3G_B=0x4000 STREAM_MULTIPLEX_2=0x10 STREAM_MULTIPLEX_4=0x20
CLAIM_MULTIPLEX_2=0x1 CLAIM_MULTIPLEX_4=0x2
IOC_BOARD=0x8080bd08 BOARD_LINK_LOCKED=0x1 BOARD_NO_MODULE=0x2 BOARD_NO_LIGHT=0x4
BOARD_TX_FAULT=0x8 BOARD_HAS_POWER=0x10 BOARD_HAS_LINK=0x100 BOARD_HAS_FPGA_TEMPERATURE=0x200
BOARD_HAS_OPTICS_TEMPERATURE=0x400
"""


def structures():
    for name, size, fields in re.findall(r"^(\w+) (\d+)((?:\s+\w+=\d+)+)", LAYOUT, re.M):
        yield name, size, dict(field.split("=") for field in fields.split())


def assertions():
    for name, size, fields in structures():
        yield f"sizeof(struct {name}) == {size}"
        for field, offset in fields.items():
            yield f"__builtin_offsetof(struct {name}, {field}) == {offset}"
    for constant in CONSTANTS.split():
        yield "SDI_" + constant.replace("=", " == ")


class Uapi(harness.Case):
    def check(self, option, pointer_bytes):
        compiler = shlex.split(os.environ.get("CC", "cc"))
        machine = subprocess.check_output([*compiler, "-dumpmachine"], text=True).strip()
        if not machine.startswith("x86_64"):
            self.skipTest("needs an x86 compiler")
        checks = [f"sizeof(void *) == {pointer_bytes}", *assertions()]
        source = "".join(f'_Static_assert({check}, "{check}");\n' for check in checks)
        # -Wpadded finds holes, which would leak or differ. The kernel's headers serve both sizes.
        result = subprocess.run(
            [*compiler, option, "-fsyntax-only", "-Wpadded", "-Werror", "-include", HEADER,
             "-idirafter", "/usr/include/x86_64-linux-gnu", "-xc", "-"],
            input=source, text=True, capture_output=True)
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_64_bits(self):
        self.check("-m64", 8)

    def test_32_bits(self):
        self.check("-m32", 4)

    def test_everything_is_frozen(self):
        text = HEADER.read_text()
        declared = {name: re.findall(r"(\w+)(?:\[\w+\])?;", body) for name, body
                    in re.findall(r"^struct (\w+) \{\n(.*?)^\};", text, re.S | re.M)}
        self.assertEqual(declared, {name: list(fields) for name, _, fields in structures()})
        self.assertEqual(set(re.findall(r"^(?:#define |\t)SDI_(\w+) ", text, re.M)),
                         {constant.split("=")[0] for constant in CONSTANTS.split()})


if __name__ == "__main__":
    harness.main()
