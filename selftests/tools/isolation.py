# SPDX-License-Identifier: GPL-2.0-only
"""The environment that every test gets, whatever its user has set or installed.

The runner gives it to each program, and the harness to a Python test that is run by hand.
"""

import atexit
import contextlib
import functools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

if sys.version_info < (3, 11):
    sys.exit(f"The tests need Python 3.11 or later, and {sys.executable} is older. "
             "Put the folder of a newer python3 in both PATH and SDI_TEST_PATH.")

# Set in this environment. It names the test's private folder.
MARK = "SDI_TEST_HOME"

# The only variables that reach a test from outside. docs/testing.md lists them.
PASSED = [
    "SDI_TEST_*", "SDI_BUILD", "SDI_FUZZ*", "SDI_VM_*", "SDI_MODULE",
    # Downloads
    "DEBIAN_*MIRROR", "*_proxy", "*_PROXY", "SSL_CERT_*", "CURL_CA_BUNDLE",
    # Libraries under another prefix, and emulation
    "LD_LIBRARY_PATH", "PKG_CONFIG_PATH", "QEMU_*",
]
# Libraries whose own programs the tests run.
MEDIA_PACKAGES = ["libavcodec", "gstreamer-1.0"]
SYSTEM_PATH = ["/usr/sbin", "/usr/bin", "/sbin", "/bin"]
# From GStreamer's core and base sets. Version 1.22 joined videoconvert and videoscale.
GST_PLUGINS = ["coreelements", "audioconvert", "audiorate", "audiotestsrc", "videoconvert",
               "videoconvertscale", "videorate", "videoscale", "videotestsrc"]


def folders(variable: str) -> list[str]:
    return [os.path.abspath(name) for name in os.environ.get(variable, "").split(":") if name]


def search_path() -> list[str]:
    """The system's programs come before the user's, so that nothing can shadow them.

    A prefix that supplies FFmpeg or GStreamer is the exception: its programs match the build.
    """
    prefixes = {prefix for folder in folders("PKG_CONFIG_PATH")
                if any(os.path.exists(f"{folder}/{name}.pc") for name in MEDIA_PACKAGES)
                for prefix in Path(folder).parents[1:2]}
    matching = [folder for folder in folders("PATH") if Path(folder).parent in prefixes]
    return list(dict.fromkeys(folders("SDI_TEST_PATH") + matching + SYSTEM_PATH + folders("PATH")))


def build() -> Path:
    """The build folder under test."""
    top = Path(__file__).resolve().parents[2]
    return Path(os.environ.get("SDI_BUILD", top / "build")).resolve()


def library_path(program: str) -> str:
    """The user's folders outrank a run path, and may have an installed libsdi. Ours goes first.

    A compiled test is BUILD/selftests/FOLDER/NAME, and belongs to that build.
    """
    path = Path(program).resolve()
    folder = path.parents[2] if path.match("selftests/*/*_test") else build()
    return f"{folder}/lib:{os.environ['LD_LIBRARY_PATH']}"


def python() -> str:
    """The system's interpreter, for which the packages that tests need were installed."""
    path = ":".join(folders("SDI_TEST_PATH") + SYSTEM_PATH)
    return shutil.which("python3", path=path) or sys.executable


@functools.cache
def gstreamer_plugins() -> list[Path]:
    """The plugins that tests use, from the GStreamer that the build found."""
    program = shutil.which("pkg-config", path=":".join(search_path()))
    if not program:
        return []
    folder = subprocess.run([program, "--variable=pluginsdir", "gstreamer-1.0"], text=True,
                            env={"PKG_CONFIG_PATH": os.environ.get("PKG_CONFIG_PATH", "")},
                            capture_output=True).stdout.strip()
    paths = [Path(folder, f"libgst{name}.so") for name in GST_PLUGINS]
    return [path for path in paths if path.exists()]


def furnish(home: Path) -> None:
    for name in "bin", "run", "gstreamer":
        (home / name).mkdir(0o700)
    (home / "bin/python3").symlink_to(python())
    for plugin in gstreamer_plugins():
        (home / "gstreamer" / plugin.name).symlink_to(plugin)


@contextlib.contextmanager
def environment(program: str) -> Iterator[dict[str, str]]:
    """Yields the variables for one test. Its home folder lasts as long as the context."""
    passed = {name: value for name, value in os.environ.items()
              if any(fnmatchcase(name, pattern) for pattern in PASSED)}
    if passed.get("LD_LIBRARY_PATH"):
        passed["LD_LIBRARY_PATH"] = library_path(program)
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    temporary = os.path.abspath(os.environ.get("SDI_TEST_TMPDIR") or "/tmp")
    with tempfile.TemporaryDirectory(prefix="sdi-home-", dir=temporary) as home:
        furnish(Path(home))
        yield passed | {
            MARK: home,
            "SDI_CACHE": os.path.abspath(os.environ.get("SDI_CACHE") or caches / "smpte-sdi"),
            "HOME": home,
            "TMPDIR": temporary,
            # Hides a virtual card that the user has running.
            "XDG_RUNTIME_DIR": f"{home}/run",
            "PATH": ":".join([f"{home}/bin", *search_path()]),
            # A busy machine must not make a command give up its output after a stop signal.
            "SDI_STOP_LIMIT": "10m",
            "LANG": "C.UTF-8",
            "TZ": "UTC0",
            "GIT_CONFIG_NOSYSTEM": "1",
            "GST_PLUGIN_SYSTEM_PATH": f"{home}/gstreamer",
            "PYTHONPATH": str(Path(__file__).resolve().parent),
            "PYTHONDONTWRITEBYTECODE": "1",
        }


def reset_process() -> None:
    """Undo what a process inherits besides variables. "nohup" and "&" ignore signals."""
    os.umask(0o022)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    for number in signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)


def enter() -> None:
    """Put this process in the environment, unless the runner has done so."""
    if MARK in os.environ:
        return
    reset_process()
    stack = contextlib.ExitStack()
    variables = stack.enter_context(environment(sys.argv[0]))
    atexit.register(stack.close)
    os.environ.clear()
    os.environ.update(variables)
    tempfile.tempdir = variables["TMPDIR"]
