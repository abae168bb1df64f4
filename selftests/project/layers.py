# SPDX-License-Identifier: GPL-2.0-only
"""Rules on which code may use which. Each rule returns what breaks it, as lines of text."""

import graphlib
import re
from collections.abc import Iterator
from pathlib import Path

import project  # noqa: F401 (it makes "harness" importable)
import harness

FFMPEG_INCLUDE = re.compile(r'#\s*include\s*[<"](lib(?:av|sw)\w+/[\w.]+)')
FFMPEG_SYMBOL = re.compile(r"(av|avcodec|avformat|avfilter|avio|avutil|sws|swr)_")
PRINT_OR_EXIT = {"stdout", "stderr", "printf", "vprintf", "__printf_chk", "__vprintf_chk", "puts",
                 "putchar", "perror", "exit", "_exit", "_Exit", "quick_exit", "abort", "err",
                 "errx", "warn", "warnx", "error", "__assert_fail"}
# Constant tables of pointers are in .data.rel.ro, which only the loader writes.
WRITABLE = re.compile(
    r"\s(?:\.t?bss|\.t?data(?!\.rel\.ro)|\*COM\*)\S*\t\w+ +(?:\.hidden )?(\w\S*)$", re.MULTILINE)


def symbols(*arguments: object) -> set[str]:
    lines = harness.run("nm", "--portability", *arguments).stdout.splitlines()
    return {line.split()[0].split("@")[0] for line in lines if line and not line.endswith(":")}


class Tree:
    """The sources under a root, their objects, and their folders from lowest to highest."""

    def __init__(self, root: Path, objects: Path, layers: list[str]) -> None:
        self.root, self.objects, self.layers = root, objects, layers

    def name(self, path: Path) -> str:
        return str(path.relative_to(self.root))

    def sources(self, folder: str = "") -> list[Path]:
        return sorted((self.root / folder).rglob("*.[ch]"))

    def compiled(self, folder: str = "") -> Iterator[tuple[str, Path]]:
        """The name and the object of each source file that this build has compiled."""
        for source in sorted((self.root / folder).rglob("*.c")):
            path = self.objects / source.relative_to(self.root).with_suffix(".o")
            if path.exists():
                yield self.name(source), path

    def undefined(self, folder: str = "") -> dict[str, set[str]]:
        """The symbols that each compiled file uses. nm is slow to start, so it runs once."""
        names = {str(path): name for name, path in self.compiled(folder)}
        used: dict[str, set[str]] = {name: set() for name in names.values()}
        listing = harness.run("nm", "--portability", "--print-file-name", "--undefined-only",
                              *names).stdout
        for path, symbol in re.findall(r"^(.*): (\S+)", listing, re.MULTILINE):
            used[names[path]].add(symbol)
        return used

    def includes(self, source: Path) -> Iterator[Path]:
        for name in re.findall(r'#\s*include\s*[<"]([^">]+)', source.read_text()):
            found = [path.resolve() for path in (source.parent / name, self.root / name)
                     if path.is_file() and path.resolve().is_relative_to(self.root)]
            yield from found[:1]

    def rank(self, name: str) -> int:
        return next((index for index, layer in enumerate(self.layers)
                     if name.startswith(layer + "/")), len(self.layers))

    def outside_layers(self) -> list[str]:
        return [self.name(source) for source in self.sources()
                if self.rank(self.name(source)) == len(self.layers)]

    def forward_includes(self) -> list[str]:
        return [f"{self.name(source)} includes {self.name(header)}"
                for source in self.sources() for header in self.includes(source)
                if self.rank(self.name(header)) > self.rank(self.name(source))]

    def forward_calls(self) -> list[str]:
        found: list[str] = []
        later: set[str] = set()
        undefined = self.undefined()
        for layer in reversed(self.layers):
            objects = [path for _, path in self.compiled(layer)]
            if objects:
                own = symbols("--extern-only", "--defined-only", *objects)
                used = {symbol for name, _ in self.compiled(layer) for symbol in undefined[name]}
                found += [f"{layer} uses {symbol}" for symbol in sorted(used & later - own)]
                later |= own
        return found

    def include_cycles(self, folder: str = "") -> list[str]:
        """a.c and a.h count as one, so a.c including b.h while b.c includes a.h is a cycle.

        A header with no source file of its own, which extends a.h, is part of it for a.c.
        """
        uses: dict[str, set[str]] = {}
        for source in self.sources(folder):
            module = self.name(source)[:-2]
            used = {self.name(header)[:-2] for header in self.includes(source)
                    if source.suffix == ".h" or header.with_suffix(".c").exists()
                    or source.with_suffix(".h") not in self.includes(header)}
            uses.setdefault(module, set()).update(used - {module})
        found: list[str] = []
        while True:
            try:
                graphlib.TopologicalSorter(uses).prepare()
                return found
            except graphlib.CycleError as error:
                cycle = error.args[1]
                found.append(" includes ".join(reversed(cycle)))
                uses[cycle[1]].discard(cycle[0])

    def ffmpeg_outside(self, folder: str) -> list[str]:
        found = [f"{self.name(source)} includes {header}" for source in self.sources()
                 for header in FFMPEG_INCLUDE.findall(source.read_text())]
        found += [f"{name} uses {symbol}" for name, used in self.undefined().items()
                  for symbol in sorted(used) if FFMPEG_SYMBOL.match(symbol)]
        return [line for line in found if not line.startswith(folder + "/")]

    def writable_data(self, folder: str) -> list[str]:
        """GCC adds a number to the name of a static variable in a function; that is left out."""
        return [f"{name} has {symbol.split('.')[0]}" for name, path in self.compiled(folder)
                for symbol in WRITABLE.findall(harness.run("objdump", "-t", path).stdout)
                if not symbol.startswith("__")]

    def printing_or_exiting(self, folder: str, messages: str) -> list[str]:
        """The file `messages` may print but not exit. No other file may call it."""
        objects = dict(self.compiled(folder))
        banned = PRINT_OR_EXIT | symbols("--extern-only", "--defined-only", objects[messages])
        exits = {symbol for symbol in PRINT_OR_EXIT if "exit" in symbol.lower()}
        return [f"{name} uses {symbol}" for name, used in self.undefined(folder).items()
                for symbol in sorted(used & (exits if name == messages else banned))]
