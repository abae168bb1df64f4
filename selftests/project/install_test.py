# SPDX-License-Identifier: GPL-2.0-only
"""make install and uninstall, and what a user can do with the result."""

import re
import shlex
import shutil
import tempfile
from pathlib import Path

from project import dead_links, environment, harness, make, pages, without_build

COMMANDS = sorted(folder.name for folder in harness.TOP.glob("tools/sdi-*"))
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
# What "make install" serves by default. The tests' own python3 may search other folders.
SYSTEM_PYTHON = shutil.which("/usr/bin/python3") or "python3"


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


class Staging(harness.Case):
    def test_stays_inside_the_prefix_and_uninstalls(self):
        stage = self.scratch / "a stage's"
        settings = [f"DESTDIR={stage}", "PREFIX=/opt/sdi", "LIBDIR=/opt/sdi/lib64"]
        make("install", *settings)
        installed = files(stage / "opt/sdi")
        self.assertEqual(len(files(self.scratch)), len(installed))
        self.assertLessEqual({"lib64/libsdi.a", "lib64/libsdi.so", "lib64/libsdi.so.0",
                              "lib64/gstreamer-1.0/libgstsdi.so", "include/sdi/smpte_sdi.h",
                              *(f"share/man/man1/{name}.1" for name in COMMANDS)}, installed)
        self.assertTrue(list(stage.glob("opt/sdi/lib/udev/rules.d/*.rules")))
        self.assertEqual([name for name in installed if not (stage / "opt/sdi" / name).exists()],
                         [], "dangling links")
        self.assertIn('ExecStart="/opt/sdi/bin/sdi-net" ',
                      (stage / "opt/sdi/share/systemd/user/sdi-net.service").read_text())
        self.assertIn("prefix=/opt/sdi\nlibdir=${prefix}/lib64\n",
                      (stage / "opt/sdi/lib64/pkgconfig/libsdi.pc").read_text())

        (stage / "opt/sdi/include/sdi/mine.h").touch()
        make("uninstall", *settings)
        self.assertEqual(files(stage), {"opt/sdi/include/sdi/mine.h"})
        self.assertFalse((stage / "opt/sdi/share/doc/smpte-sdi").exists())

    def searched_by_python(self, stage):
        """The folders that Python would search if the stage were the root."""
        script = "import site; print(*site.getsitepackages(), sep='\\n')"
        sites = harness.run(SYSTEM_PYTHON, "-c", script).stdout.splitlines()
        added = [file.read_text().strip() for site in sites
                 for file in Path(f"{stage}{site}").glob("*.pth")]
        return [Path(f"{stage}{folder}") for folder in sites + added]

    def test_python_finds_the_package_under_the_default_prefix_and_under_usr(self):
        for stage, settings in ("local", []), ("usr", ["PREFIX=/usr"]):
            stage = self.scratch / stage
            self.assertNotIn("PYTHONPATH", make("install", f"DESTDIR={stage}", *settings))
            found = [path for path in self.searched_by_python(stage)
                     if (path / "sdi/__init__.py").exists()]
            self.assertEqual(len(found), 1, settings)
            make("uninstall", f"DESTDIR={stage}", *settings)
            self.assertEqual(files(stage), set())

    def test_python_imports_the_package_from_a_home_folder(self):
        env = {"HOME": str(self.scratch), "PYTHONPATH": ""}
        make("install", f"HOME={self.scratch}", f"PREFIX={self.scratch}/.local", "PYTHON=python3")
        script = "import sdi; print(sdi.Format('720p50').width, open('/proc/self/maps').read())"
        said = harness.run("python3", "-c", script, env=env).stdout
        self.assertEqual(said.split()[0], "1280")
        self.assertIn(f"{self.scratch}/.local/lib/libsdi.so", said)

    def test_it_names_the_folders_that_python_and_gstreamer_do_not_search(self):
        # A virtual environment does not search the user's folder.
        harness.run("python3", "-m", "venv", "--without-pip", "venv")
        prefix = self.scratch / ".local"
        for python in self.scratch / "venv/bin/python", self.scratch / "absent":
            said = make("install", f"HOME={self.scratch}", f"PREFIX={prefix}", f"PYTHON={python}")
            self.assertIn(f"add {prefix}/lib/python3/dist-packages to PYTHONPATH", said)
            self.assertIn(f"add {prefix}/lib/gstreamer-1.0 to GST_PLUGIN_PATH", said)

    def test_it_gives_no_advice_for_gstreamers_own_folder(self):
        plugins = harness.run("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").stdout
        said = make("install", f"DESTDIR={self.scratch}", f"LIBDIR={Path(plugins.strip()).parent}")
        self.assertNotIn("GST_PLUGIN_PATH", said)

    def test_needs_no_download(self):
        plan = harness.run("make", "-nC", harness.TOP, "install", f"O={self.scratch}/build",
                           f"SDI_CACHE={self.scratch}/cache").stdout
        self.assertIn("tools/packaging/installer", plan)
        self.assertNotIn("tools/setup/", plan)

    def test_relative_prefix_is_refused(self):
        self.assertIn("absolute path", make("install", "PREFIX=here", status=2))


class Installed(harness.Case):
    @classmethod
    def setUpClass(cls):
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.env = environment(cls.prefix)
        make("install", f"PREFIX={cls.prefix}")

    def flags(self, *options):
        return shlex.split(harness.run("pkg-config", *options, "libsdi", env=self.env).stdout)

    def test_each_header_compiles_alone(self):
        headers = sorted(self.prefix.glob("include/sdi/*.h"))
        self.assertTrue(headers)
        for header in headers:
            Path(f"{header.stem}.c").write_text(f"#include <sdi/{header.name}>\n" * 2 + "int i;\n")
        for compiler in ["gcc", "-std=c11"], ["g++", "-std=c++11", "-xc++"]:
            harness.run(*compiler, *STRICT, "-fsyntax-only", *self.flags("--cflags"),
                        *Path().glob("*.c"))

    def test_every_call_links_from_cxx_shared_and_static(self):
        calls = re.findall(r"^\s*(sdi_\w+);", (harness.TOP / "libsdi/libsdi.map").read_text(), re.M)
        Path("all.cc").write_text(
            "#include <sdi/sdi.h>\n#include <stdio.h>\n"
            f"void *calls[] = {{ {', '.join(f'(void *){name}' for name in calls)} }};\n"
            "int main() { puts(sdi_version()); }\n")
        static = ["-l:libsdi.a" if flag == "-lsdi" else flag
                  for flag in self.flags("--static", "--libs")]
        for libs in self.flags("--libs"), static:
            harness.run("g++", "all.cc", *self.flags("--cflags"), *libs)
            self.assertEqual(harness.run("./a.out", env=self.env).stdout.split(),
                             self.flags("--modversion"))

    def test_examples_build_with_pkg_config_alone(self):
        examples = list(self.prefix.glob("share/doc/smpte-sdi/examples/*.c"))
        self.assertTrue(examples)
        flags = self.flags("--cflags", "--libs")
        for example in examples:
            harness.run("gcc", "-Wall", "-Werror", example, *flags)

    def test_python_and_verilog_examples(self):
        source = harness.TOP / "tools/python/examples"
        examples = self.prefix / "share/doc/smpte-sdi/examples"
        self.assertLessEqual({name for name in files(source) if "__pycache__" not in name},
                             files(examples))
        self.assertIn("usage", harness.run(examples / "prometheus.py", "--help",
                                           env=self.env).stdout.lower())

    def test_no_link_in_the_manual_is_dead(self):
        manual = self.prefix / "share/doc/smpte-sdi"
        self.assertEqual(len(pages(manual)), len(pages(harness.TOP)))
        self.assertEqual(dead_links(manual), [])

    def test_every_part_has_the_same_version(self):
        [version] = self.flags("--modversion")
        for name in COMMANDS:
            self.assertIn(version, harness.run(name, "--version", env=self.env).stdout.split())
        self.assertRegex(harness.run("gst-inspect-1.0", "sdi", env=self.env).stdout,
                         rf"Version +{version}\n")
        self.assertTrue((self.prefix / f"lib/libsdi.so.{version}").exists())
        for folder in harness.TOP / "driver", self.prefix / f"src/smpte-sdi-{version}":
            self.assertIn(f'PACKAGE_VERSION="{version}"', (folder / "dkms.conf").read_text())
        manual = "".join(page.read_text() for page in pages(harness.TOP))
        self.assertEqual(set(re.findall(r"smpte-sdi[-/](\d+\.\d+\.\d+)", manual)), {version})

    def test_the_plugin_finds_the_installed_library(self):
        plugin = self.prefix / "lib/gstreamer-1.0/libgstsdi.so"
        self.assertIn(f"=> {self.prefix}/",
                      harness.run("ldd", plugin, env={"LD_LIBRARY_PATH": ""}).stdout)

    def test_commands_need_no_library_path(self):
        env = {"PATH": self.env["PATH"],
               "LD_LIBRARY_PATH": ":".join(without_build("LD_LIBRARY_PATH"))}
        harness.run("sdi-sim", "--clock", "auto", "--ports", 2, "--", "sdi-loopback", "--count", 2,
                    "--format", "720p50", env=env)

    def test_manual_pages_have_every_option(self):
        for name in COMMANDS:
            text = harness.run(name, "--help", env=self.env).stdout
            page = (self.prefix / f"share/man/man1/{name}.1").read_text().replace("\\-", "-")
            options = set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", text, re.MULTILINE))
            with self.subTest(name):
                self.assertTrue(options)
                self.assertEqual({option for option in options if option not in page}
                                 - {"--help", "--version"}, set())

    def complete(self, line):
        command = line.split()[0]
        script = ('. "$1"; complete -p "$2" >&2 || exit; COMP_LINE=$3 COMP_POINT=${#3};'
                  '_smpte_sdi "$2"; echo "${COMPREPLY[@]}"')
        return harness.run("bash", "-c", script, "bash",
                           self.prefix / "share/bash-completion/completions" / command,
                           command, line, env=self.env).stdout.split()

    def test_completion(self):
        for name in COMMANDS:
            self.assertEqual(self.complete(f"{name} --hel"), ["--help"], name)
        self.assertEqual(self.complete("sdi-ctl st"), ["status"])
        self.assertEqual(self.complete("sdi-play --division "), ["2si", "square"])
        self.assertEqual(self.complete("sdi-play --division=s"), ["square"])
        self.assertEqual(self.complete("sdi-play pattern:b"), ["bars"])
        self.assertEqual(self.complete("sdi-play --format 1280x720p50:y"), ["ycbcr422-10"])


harness.main()
