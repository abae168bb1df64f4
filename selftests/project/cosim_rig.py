# SPDX-License-Identifier: GPL-2.0-only
"""Each end of the co-simulation socket alone, and a guest on a simulated card."""

import contextlib
import json
import os
import shlex
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import project
import harness

sys.path.insert(0, str(harness.TOP / "selftests/vm"))
import machine  # noqa: E402

# From docs/co-simulation.md, and on purpose not from protocol.h.
HELLO, RESET, READ, WRITE, DMA_DATA, DONE, DMA_READ, DMA_WRITE, INTERRUPT = range(1, 10)
HEADER = struct.Struct("<IIQ")

EXAMPLE = harness.TOP / "tools/card/rtl"
SKELETON = harness.TOP / "tools/card/cosim/skeleton"
PATIENCE_SECONDS = 120
BAR = 0xE0000000


def message(kind: int, value: int = 0, address: int = 0) -> bytes:
    return HEADER.pack(kind, value, address)


def dma_write(address: int, data: bytes) -> bytes:
    return message(DMA_WRITE, len(data), address) + data


class End:
    """The test's end of the socket."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE_SECONDS)
        self.connection = connection
        self.send = connection.sendall
        self.input = connection.makefile("rb")

    def receive(self) -> tuple[int, int, int, bytes]:
        kind, value, address = HEADER.unpack(self.input.read(HEADER.size))
        return kind, value, address, self.input.read(value if kind in (DMA_DATA, DMA_WRITE) else 0)

    def expect(self, kind: int, value: int = 0, address: int = 0) -> bytes:
        *header, data = self.receive()
        assert header == [kind, value, address], f"{header} came, not {[kind, value, address]}"
        return data

    def close(self) -> None:
        self.input.close()
        self.connection.close()


class Qemu:
    """QEMU with the card and no guest. The test is the CPU, through QEMU's qtest protocol."""

    def __init__(self, properties: str) -> None:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind("socket")
            listener.listen()
            listener.settimeout(PATIENCE_SECONDS)
            self.process = subprocess.Popen(
                [*machine.emulator(harness.BUILD / "qemu/smpte-sdi.so"),
                 *"-nodefaults -M q35 -m 16 -S -display none -qtest stdio -qtest-log none".split(),
                 "-device", f"smpte-sdi,addr=1,simulator=socket,{properties}"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            self.simulator = End(listener.accept()[0])
        os.unlink("socket")

    def start(self, command: str) -> None:
        print(command, file=self.process.stdin, flush=True)

    def result(self) -> int:
        assert self.process.stdout
        status, *values = self.process.stdout.readline().split()
        assert status == "OK", values
        return int(values[0], 16) if values else 0

    def do(self, command: str) -> int:
        self.start(command)
        return self.result()

    def start_config(self, offset: int, value: int) -> None:
        self.do(f"outl 0xcf8 {0x80000800 | offset}")
        self.start(f"outl 0xcfc {value}")

    def config(self, offset: int, value: int) -> None:
        self.start_config(offset, value)
        self.result()

    def close(self) -> str:
        """Returns what QEMU has said."""
        self.process.kill()
        said = self.process.communicate()[1] if self.process.returncode is None else ""
        self.simulator.close()
        return said


def build(folder: Path, *variables: str) -> Path:
    """The simulator of the design in a folder."""
    # With the path that "make cosim" has, since Verilator starts again for another.
    project.make("cosim-build", f"RTL={os.path.relpath(folder, harness.TOP)}", *variables)
    return harness.BUILD / "cosim" / folder.name / "sdi-cosim"


@contextlib.contextmanager
def simulator(*command: object) -> Iterator[End]:
    """Run a simulator, with the test in the place of QEMU."""
    with machine.simulator(list(map(str, command)), Path("socket")):
        connection = socket.socket(socket.AF_UNIX)
        connection.connect("socket")
        with contextlib.closing(End(connection)) as end:
            end.send(message(HELLO, 1))
            end.expect(DONE, 1)
            yield end


def in_guest(command: list[object], *scripts: str, limit: int = 1000,
             options: tuple[str, ...] = ()) -> list[Any]:
    """Run shell commands in one guest on a simulator. Each must print JSON, which is returned."""
    script = "".join(f"({each}) >$SDI_VM_SHARE/{n}.json\n" for n, each in enumerate(scripts))
    harness.run(harness.TOP / "selftests/vm/run", "--no-build", "--log=log", "--memory=1024",
                "--share=.", f"--limit={limit}", "--simulator", shlex.join(map(str, command)),
                *options, "--", "sh", "-c", f"{script}true", timeout=limit + PATIENCE_SECONDS)
    return [json.loads(Path(f"{n}.json").read_text()) for n in range(len(scripts))]
