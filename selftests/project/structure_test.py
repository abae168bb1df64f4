# SPDX-License-Identifier: GPL-2.0-only
"""The shape of the code: what libsdi exports, how the layers stack, what each program links."""

import re
from pathlib import Path

from layers import PRINT_OR_EXIT, Tree, symbols
from project import harness

LIB = harness.TOP / "libsdi"
SHARED = harness.BUILD / "lib/libsdi.so"
LIBSDI = Tree(LIB / "src", harness.BUILD / "obj/libsdi/src",
              ["base", "format", "frame", "line", "anc", "codec", "pattern", "wire", "check",
               "device", "io"])
COMMANDS = sorted(folder.name for folder in harness.TOP.glob("tools/sdi-*"))
TOOLS = Tree(harness.TOP / "tools", harness.BUILD / "obj/tools",
             ["lib/cli", "lib/streamfile", "lib/pipeline", "lib/media", "card/model", "card/server",
              "card/cosim", "card/qemu", "card/rtl", *COMMANDS, "gstreamer", "dpi"])
# Those of lib/cli have their reasons where they are defined.
STATIC_STATE = ["lib/cli/error.c has error_text", "lib/cli/message.c has terminal",
                "lib/cli/signals.c has stop",
                # FFmpeg's log callback is one for the process, and has no argument of ours.
                "lib/media/log.c has reason", "lib/media/log.c has flags",
                "lib/media/log.c has once"]
LIBC = {"libc", "libm", "ld-linux-x86-64", "ld-linux-aarch64"}
MEDIA = {"libavfilter", "libavformat", "libavcodec", "libavutil", "libswscale", "libswresample"}


def needed(path):
    return set(re.findall(r"NEEDED +(\S+?)\.so", harness.run("objdump", "-p", path).stdout))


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
        self.assertEqual(symbols("--dynamic", "--undefined-only", SHARED) & PRINT_OR_EXIT, set())


class Layers(harness.Case):
    maxDiff = None

    def test_every_file_is_in_a_layer(self):
        self.assertEqual(LIBSDI.outside_layers() + TOOLS.outside_layers(), [])

    def test_every_layer_has_objects_to_check(self):
        for tree, layers in (LIBSDI, LIBSDI.layers), (TOOLS, TOOLS.layers[:6] + COMMANDS):
            for layer in layers:
                self.assertEqual(any(tree.compiled(layer)), bool(tree.sources(layer)), layer)

    def test_includes_only_look_back(self):
        self.assertEqual(LIBSDI.forward_includes() + TOOLS.forward_includes(), [])

    def test_calls_only_look_back(self):
        self.assertEqual(LIBSDI.forward_calls() + TOOLS.forward_calls(), [])

    def test_no_include_cycles(self):
        self.assertEqual(LIBSDI.include_cycles() + TOOLS.include_cycles(), [])

    def test_only_media_uses_ffmpeg(self):
        self.assertEqual(TOOLS.ffmpeg_outside("lib/media"), [])

    def test_tools_library_has_no_global_state(self):
        self.assertCountEqual(TOOLS.writable_data("lib"), STATIC_STATE)

    def test_tools_library_neither_prints_nor_exits(self):
        self.assertEqual(TOOLS.printing_or_exiting("lib", "lib/cli/message.c"), [])


class Rules(harness.Case):
    """Each rule finds what breaks it in a small tree, and nothing else."""

    FILES = {
        "low/a.h": "int a(void);",
        "low/a.c": '#include "a.h"\n#include "high/b.h"\nstatic int calls; int total = 1;\n'
                   "int a(void) { static __thread int mine; return b() + calls++ + mine++; }",
        "low/say.c": "int puts(const char *); void exit(int);\n"
                     'void say(void) { puts("x"); exit(1); }',
        "high/b.h": "int b(void);",
        "high/b.c": '#include "../low/a.h"\nconst char *const names[] = { "constant" };\n'
                    "int puts(const char *), av_gettime(void); void say(void);\n"
                    'int b(void) { say(); return a() + puts("x") + av_gettime(); }',
        "high/c.h": "#include <libavutil/frame.h>",
        "stray/d.h": "",
    }

    def test_each_can_fail(self):
        for name, text in self.FILES.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text + "\n")
        for source in Path().glob("*/*.c"):
            harness.run("gcc", "-fPIC", "-I.", "-c", source, "-o", source.with_suffix(".o"))
        tree = Tree(Path.cwd(), Path.cwd(), ["low", "high"])

        self.assertEqual(tree.outside_layers(), ["stray/d.h"])
        self.assertEqual(tree.forward_includes(), ["low/a.c includes high/b.h"])
        self.assertEqual(tree.forward_calls(), ["low uses b"])
        self.assertEqual([set(cycle.split(" includes ")) for cycle in tree.include_cycles()],
                         [{"low/a", "high/b"}])
        self.assertEqual(tree.ffmpeg_outside("low"),
                         ["high/c.h includes libavutil/frame.h", "high/b.c uses av_gettime"])
        self.assertEqual(tree.ffmpeg_outside("high"), [])
        self.assertCountEqual(tree.writable_data(""),
                              [f"low/a.c has {name}" for name in ("calls", "total", "mine")])
        self.assertCountEqual(tree.printing_or_exiting("", "low/say.c"),
                              ["high/b.c uses puts", "high/b.c uses say", "low/say.c uses exit"])


class Links(harness.Case):
    def test_library_needs_only_libc_and_libudev(self):
        self.assertEqual(needed(SHARED) - LIBC, {"libudev"})

    def test_commands(self):
        for folder in harness.TOP.glob("tools/sdi-*"):
            allowed = LIBC | {"libsdi", "libjson-c", "libudev"}
            if folder.name not in ("sdi-ctl", "sdi-net", "sdi-sim", "sdi-compliance"):
                allowed |= MEDIA
            if folder.name not in ("sdi-ctl", "sdi-net", "sdi-compliance"):
                allowed |= {"libpcap"}
            with self.subTest(folder.name):
                self.assertEqual(needed(harness.BIN / folder.name) - allowed, set())


harness.main()
