# SPDX-License-Identifier: GPL-2.0-only
"""The shape of the code: what libsdi exports, how its layers stack, what each program links."""

import re

from project import harness

LIB = harness.TOP / "libsdi"
SHARED = harness.BUILD / "lib/libsdi.so"
LAYERS = ["base", "format", "frame", "line", "anc", "codec", "pattern", "check", "device", "io"]
LIBC = {"libc", "libm", "ld-linux-x86-64", "ld-linux-aarch64"}
MEDIA = {"libavfilter", "libavformat", "libavcodec", "libavutil", "libswscale", "libswresample"}


def symbols(*arguments):
    lines = harness.run("nm", "--portability", *arguments).stdout.splitlines()
    return {line.split()[0].split("@")[0] for line in lines if not line.endswith(":")}


def needed(path):
    return set(re.findall(r"NEEDED +(\S+?)\.so", harness.run("objdump", "-p", path).stdout))


def layer_objects(layer):
    sources = (LIB / "src" / layer).rglob("*.c")
    objects = (harness.BUILD / "obj" / source.relative_to(harness.TOP).with_suffix(".o")
               for source in sources)
    return [path for path in objects if path.exists()]


class Exports(harness.Case):
    def test_headers_map_and_library_agree(self):
        harness.run("gcc", f"-I{LIB}/include", "-fsyntax-only", "-aux-info", "calls",
                    "-xc", LIB / "include/sdi/sdi.h")
        declared = set(re.findall(r"\*/ extern [^(]*?\b(sdi_\w+) \(", open("calls").read()))
        listed = re.findall(r"^\s*(sdi_\w+);", (LIB / "libsdi.map").read_text(), re.MULTILINE)
        exported = symbols("--dynamic", "--defined-only", SHARED)
        self.assertIn("sdi_version", declared)
        self.assertCountEqual(declared, listed)
        self.assertEqual(declared, {name for name in exported if not name.startswith("LIBSDI_")})

    def test_static_library_keeps_to_its_prefix(self):
        names = symbols("--extern-only", "--defined-only", SHARED.with_suffix(".a"))
        self.assertIn("sdi_version", names)
        self.assertEqual([name for name in names if not name.startswith("sdi_")], [])

    def test_library_neither_prints_nor_exits(self):
        banned = {"stdout", "stderr", "printf", "__printf_chk", "puts", "perror", "exit", "_exit",
                  "abort", "err", "errx", "warn", "warnx", "__assert_fail"}
        self.assertEqual(symbols("--dynamic", "--undefined-only", SHARED) & banned, set())


class Layers(harness.Case):
    def test_every_folder_is_a_layer(self):
        self.assertCountEqual([path.name for path in (LIB / "src").iterdir()], LAYERS)

    def test_includes_only_look_back(self):
        for index, layer in enumerate(LAYERS):
            for source in (LIB / "src" / layer).rglob("*.[ch]"):
                used = set(re.findall(r'#include "(?:\.\./)*(\w+)/', source.read_text()))
                self.assertEqual(used & set(LAYERS[index + 1:]), set(), source)

    def test_calls_only_look_back(self):
        later = set()
        for layer in reversed(LAYERS):
            objects = layer_objects(layer)
            self.assertTrue(objects, layer)
            self.assertEqual(symbols("--undefined-only", *objects) & later, set(), layer)
            later |= symbols("--extern-only", "--defined-only", *objects)


class Links(harness.Case):
    def test_library_needs_only_libc_and_libudev(self):
        self.assertEqual(needed(SHARED) - LIBC, {"libudev"})

    def test_commands(self):
        for folder in harness.TOP.glob("tools/sdi-*"):
            allowed = LIBC | {"libsdi", "libjson-c", "libudev"}
            if folder.name not in ("sdi-ctl", "sdi-sim", "sdi-compliance"):
                allowed |= MEDIA
            if folder.name not in ("sdi-ctl", "sdi-compliance"):
                allowed |= {"libpcap"}
            with self.subTest(folder.name):
                self.assertEqual(needed(harness.BIN / folder.name) - allowed, set())


harness.main()
