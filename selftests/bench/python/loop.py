# SPDX-License-Identifier: GPL-2.0-only
"""Play and capture 1080i50 as loop.c does, and print the CPU seconds that the loop took."""

import sys
import time

import sdi

AHEAD = 4
FORMAT = sdi.Format("1080i50")

bars = sdi.Frame.from_pattern(FORMAT, "bars").pictures()[0]
planes = [memoryview(plane).cast("B").cast("H", (rows, width))
          for plane, (width, rows) in zip(bars, FORMAT.plane_sizes())]
audio = memoryview(bytes(1920 * 16 * 4)).cast("i", (1920, 16))


def write(output: sdi.Output, number: int) -> None:
    output.write(planes, audio=audio, packets=[sdi.Packet(0x41, 0x05, b"\x44" + bytes(7))],
                 timecode=sdi.Timecode(0, 0, 0, 0).add(number, FORMAT))


with sdi.Input(FORMAT) as source, sdi.Output(FORMAT) as output:
    for number in range(AHEAD):
        write(output, number)
    start = time.process_time()
    for number in range(int(sys.argv[1])):
        picture = source.read()
        if picture.timecode is None:
            sys.exit("a picture came without its time code")
        write(output, AHEAD + number)
    print(time.process_time() - start)
    output.cancel()
    source.close()
    output.drain()
