# SPDX-License-Identifier: GPL-2.0-only
"""The virtual machine: its initramfs, its QEMU command line, and the guest's way to the monitor."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

HERE = Path(__file__).resolve().parent
# Long enough for a simulator to finish its waveforms.
SIMULATOR_END_SECONDS = 10
KERNEL_LINE = ("console=ttyS0 loglevel=5 panic=-1 oops=panic no_console_suspend no_timer_check "
               "intel_iommu=on iommu.strict=1 pcie_ports=native "
               # Every check of the allocator, but no stack trace at each call, which is U.
               "slub_debug=FZP cryptomgr.notests "
               # A busy host stalls an emulated CPU, which is no fault of the guest's.
               "nosoftlockup rcupdate.rcu_cpu_stall_timeout=300 mitigations=off")


@dataclass
class Machine:
    kernel: Path
    root: Path
    memory: int
    cpus: int
    iommu: bool
    cards: list[str]
    kernel_words: str
    parallel: bool
    awkward: bool = False


def boot_modules(kernel: Path) -> list[Path]:
    """The modules that a kernel needs to mount the host's files, in loading order."""
    if not (kernel / "modules").exists():
        return []
    lines = subprocess.check_output(
        ["/sbin/modprobe", "-d", kernel / "root", "-S", (kernel / "modules").resolve().name,
         "-C", os.devnull, "--show-depends", "-a", "virtio_pci", "9pnet_virtio", "9p"], text=True)
    return list(dict.fromkeys(Path(line.removeprefix("insmod ").strip())
                              for line in lines.splitlines() if line.startswith("insmod ")))


def make_initramfs(kernel: Path, work: Path) -> None:
    root = work / "initramfs"
    for folder in "bin", "host", "modules":
        (root / folder).mkdir(parents=True)
    shutil.copy("/bin/busybox", root / "bin")
    shutil.copy(HERE / "init", root)
    for order, module in enumerate(boot_modules(kernel)):
        shutil.copy(module, root / f"modules/{order:02}-{module.name}")
    names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    with (work / "initrd").open("wb") as archive:
        subprocess.run(["cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0"], cwd=root,
                       input=names.encode(), stdout=archive, check=True)


def escaped(path: Path) -> str:
    return str(path).replace(",", ",,")


def prepare(part: str) -> Path:
    """The folder of QEMU or of a kernel, which is fetched if the cache lacks it."""
    return Path(subprocess.check_output([HERE / "prepare", part], text=True).rstrip("\n"))


def emulator(card: Path | None) -> list[str]:
    """The command that starts the cached QEMU with its own libraries, and with the card."""
    root = prepare("qemu") / "root"
    old, new = root / "lib/x86_64-linux-gnu", root / "usr/lib/x86_64-linux-gnu"
    words = ["env", f"QEMU_MODULE_DIR={new}/qemu", old / "ld-linux-x86-64.so.2", "--inhibit-cache",
             "--library-path", f"{old}:{new}", *(["--preload", card] if card else []),
             root / "usr/bin/qemu-system-x86_64",
             "-L", root / "usr/share/qemu", "-L", root / "usr/share/seabios"]
    return [str(word) for word in words]


@contextlib.contextmanager
def simulator(command: list[str], path: Path) -> Iterator[None]:
    """Run a simulator that listens at path. It ends by itself once QEMU has gone."""
    with subprocess.Popen([*command, path], stdin=subprocess.DEVNULL, stdout=sys.stderr) as process:
        try:
            while not path.exists():
                if process.poll() is not None:
                    raise OSError(f"{command[0]} ended before it made its socket")
                time.sleep(0.01)
            yield
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(SIMULATOR_END_SECONDS)
        finally:
            process.kill()


def command_line(machine: Machine, work: Path, share: Path, console: Path, terminal: str,
                 monitor: int, requests: int) -> list[str]:
    """QEMU's arguments. monitor and requests are the descriptors of two connected sockets."""
    kvm = bool(os.environ.get("SDI_VM_KVM"))
    tcg = f"tcg,thread={'multi' if machine.parallel else 'single'}"
    # With ERMS, the guest would copy and clear memory by "rep movsb", which is emulated bytewise.
    cpu = "host" if kvm else "max,la57=off,erms=off"
    options = [
        ("-M", "q35,kernel-irqchip=split,sata=off,smbus=off,i8042=off"),
        ("-accel", "kvm" if kvm else tcg), ("-cpu", cpu),
        ("-smp", machine.cpus), ("-m", machine.memory), ("-display", "none"),
        ("-global", "ICH9-LPC.acpi-pci-hotplug-with-bridge-support=off"),
        ("-kernel", machine.kernel / "vmlinuz"), ("-initrd", work / "initrd"),
        ("-append", f"{KERNEL_LINE} {machine.kernel_words}"), ("-d", "guest_errors"),
        ("-serial", f"file:{console}"),
        ("-chardev", f"{terminal},id=terminal"), ("-serial", "chardev:terminal"),
        ("-chardev", f"socket,id=requests,fd={requests}"), ("-serial", "chardev:requests"),
        ("-chardev", f"socket,id=qmp,fd={monitor}"), ("-mon", "qmp,mode=control"),
    ]
    if machine.awkward:
        # As a global, so that it also holds for a card that is plugged in later.
        options.append(("-global", "smpte-sdi.awkward=on"))
    if machine.iommu:
        options.append(("-device", "intel-iommu,intremap=on"))
    options += [
        ("-virtfs", f"local,path={escaped(machine.root)},mount_tag=host,security_model=none,"
                    "readonly=on,multidevs=remap"),
        ("-virtfs", f"local,path={escaped(share)},mount_tag=share,security_model=none"),
    ]
    # One slot more than there are cards, for device_add.
    for slot in range(len(machine.cards) + 1):
        options.append(("-device", f"pcie-root-port,id=port{slot},chassis={slot + 1}"))
    for slot, properties in enumerate(machine.cards):
        options.append(("-device", f"smpte-sdi,id=card{slot},bus=port{slot},{properties}"))
    return ["-nodefaults", "-no-user-config", "-no-reboot",
            *(str(word) for option in options for word in option)]


def qmp(monitor: TextIO, command: str, arguments: dict[str, str]) -> Any:
    print(json.dumps({"execute": command, "arguments": arguments}), file=monitor, flush=True)
    for line in monitor:
        reply = json.loads(line)
        if "error" in reply:
            return f"Error: {reply['error']['desc']}"
        if "return" in reply:
            return reply["return"]
    raise ConnectionError


def serve_monitor(monitor: socket.socket, requests: socket.socket) -> None:
    """Pass each line from the guest to the monitor. A lone dot ends the reply."""
    with contextlib.suppress(ConnectionError), monitor.makefile("rw") as qemu:
        qmp(qemu, "qmp_capabilities", {})
        for request in requests.makefile(errors="replace"):
            reply = qmp(qemu, "human-monitor-command", {"command-line": request.strip()})
            requests.sendall("\n".join([*reply.splitlines(), ".\n"]).encode())
