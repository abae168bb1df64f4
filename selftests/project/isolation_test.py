# SPDX-License-Identifier: GPL-2.0-only
"""A test sees the same world whatever its user has set, through the runner and by hand."""

import json
import sys
from pathlib import Path

from project import harness, isolation

RUNNER = harness.TOP / "selftests/runner/run"
PROBE = f"""
import json, os, shutil, signal, sys
sys.path.insert(0, {str(harness.TOP / "selftests/tools")!r})
import harness
class Probe(harness.Case):
    def test(self):
        json.dump({{
            "env": dict(os.environ), "umask": os.umask(0), "scratch": str(self.scratch),
            "home": os.listdir(os.environ["HOME"]),
            "ignores": signal.getsignal(signal.SIGHUP) == signal.SIG_IGN,
            "programs": {{name: os.path.realpath(shutil.which(name) or "/absent")
                         for name in ("python3", "cmp", "ffmpeg", "rare")}},
        }}, open(os.environ["SDI_TEST_REPORT"], "w"))
harness.main()
"""
HARMFUL = {
    "SDI_DEVICE": "/dev/absent", "SDI_CPU": "none", "SDI_LIBRARY": "absent", "SDI_FFMPEG_LOG": "1",
    "GST_PLUGIN_PATH": "/absent", "GST_PLUGIN_SYSTEM_PATH_1_0": "", "GST_REGISTRY": "/absent",
    "GST_DEBUG": "9", "G_DEBUG": "all", "LC_ALL": "POSIX", "LANGUAGE": "de", "COLUMNS": "7",
    "PYTHONOPTIMIZE": "2", "MAKEFLAGS": "-n", "CFLAGS": "-bad", "CC": "false", "PREFIX": "here",
    "DESTDIR": "/absent", "GIT_DIR": "/absent", "XDG_CONFIG_HOME": "/absent", "FFREPORT": "1",
    "ASAN_OPTIONS": "detect_leaks=0", "POSIXLY_CORRECT": "1", "CDPATH": "/",
}
REPLACED = {"LANG": "de_DE", "TZ": "NZST-12", "XDG_RUNTIME_DIR": "/absent", "PYTHONPATH": "/absent"}
WANTED = {
    "SDI_TEST_DATA": "/data", "SDI_TEST_QUICK": "1", "SDI_CACHE": "/cache", "SDI_BUILD": "/build",
    "SDI_VM_KVM": "1", "SDI_VM_KERNEL": "6.1", "SDI_MODULE": "/module", "SDI_FUZZ": "file",
    "SDI_FUZZ_SECONDS": "1", "DEBIAN_MIRROR": "file:/mirror", "no_proxy": "localhost",
    "HTTPS_PROXY": "http://localhost:1", "QEMU_LD_PREFIX": "/arm",
}


class Isolation(harness.Case):
    def programs(self, folder, *names):
        Path(folder).mkdir(parents=True)
        for name in names:
            Path(folder, name).symlink_to(Path(folder, f"{name}.real").resolve())
            Path(folder, f"{name}.real").write_text(f'#!/bin/sh\nexec {sys.executable} "$@"\n')
            Path(folder, name).chmod(0o755)
        return self.scratch / folder

    def probe(self, *launcher, **settings):
        Path("probe.py").write_text(PROBE)
        settings["SDI_TEST_REPORT"] = self.scratch / "report"
        harness.run("sh", "-c", 'umask 077; trap "" HUP; exec "$@"', "sh", "env", "-i",
                    *(f"{name}={value}" for name, value in settings.items()), *launcher, "probe.py")
        return json.loads(Path("report").read_text())

    def check(self, *launcher):
        shims = self.programs("shims", "python3", "cmp", "ffmpeg", "rare")
        prefix = self.programs("prefix/bin", "python3", "ffmpeg")
        Path("prefix/lib/pkgconfig").mkdir(parents=True)
        Path("prefix/lib/pkgconfig/libavcodec.pc").touch()
        seen = self.probe(*launcher, **HARMFUL, **REPLACED, **WANTED, HOME=self.scratch,
                          TMPDIR=shims, PATH=f"{shims}:{prefix}:/usr/bin:/bin",
                          PKG_CONFIG_PATH=self.scratch / "prefix/lib/pkgconfig")
        env = seen["env"]
        self.assertEqual(env.keys() & {*HARMFUL, "LD_LIBRARY_PATH"}, set())
        self.assertEqual(env.items() & REPLACED.items(), set())
        self.assertEqual({name: env.get(name) for name in WANTED}, WANTED)
        self.assertEqual((seen["umask"], seen["ignores"]), (0o022, False))
        self.assertEqual(Path(seen["scratch"]).parent, Path("/tmp"))
        self.assertNotIn("probe.py", seen["home"])
        self.assertFalse(Path(env["HOME"]).exists())
        own = {name: Path(path).parent for name, path in seen["programs"].items()
               if Path(path).is_relative_to(self.scratch)}
        self.assertEqual(own, {"ffmpeg": prefix, "rare": shims})

    def test_through_the_runner(self):
        self.check(RUNNER)

    def test_by_hand(self):
        self.check(sys.executable, "-B")

    def test_chosen_folders_and_the_users_cache(self):
        chosen = self.programs("chosen", "python3", "cmp", "ffmpeg", "rare")
        seen = self.probe(RUNNER, PATH=f"{Path(sys.executable).parent}:/usr/bin:/bin",
                          HOME="/home/user", SDI_TEST_PATH=chosen, SDI_TEST_TMPDIR=self.scratch)
        self.assertEqual({Path(path).parent for path in seen["programs"].values()}, {chosen})
        self.assertEqual(Path(seen["scratch"]).parent, self.scratch)
        self.assertEqual(seen["env"]["SDI_CACHE"], "/home/user/.cache/smpte-sdi")

    def test_only_a_prefix_with_media_libraries_shadows_the_system(self):
        for package, shadows in ("libsdi", False), ("libavcodec", True), ("gstreamer-1.0", True):
            programs = self.programs(f"{package}/bin", "cmp", "rare")
            folder = self.scratch / package / "lib/pkgconfig"
            folder.mkdir(parents=True)
            (folder / f"{package}.pc").touch()
            seen = self.probe(sys.executable, "-B", PATH=f"{programs}:/usr/bin:/bin",
                              PKG_CONFIG_PATH=folder)
            self.assertEqual(Path(seen["programs"]["cmp"]).parent == programs, shadows, package)

    def test_the_builds_library_comes_before_an_installed_one(self):
        for launcher in [RUNNER], [sys.executable, "-B"]:
            for settings, build in ({}, harness.TOP / "build"), ({"SDI_BUILD": "b"}, Path("b")):
                seen = self.probe(*launcher, **settings, LD_LIBRARY_PATH="/installed:/more",
                                  PATH=f"{Path(sys.executable).parent}:/usr/bin:/bin")
                self.assertEqual(seen["env"]["LD_LIBRARY_PATH"],
                                 f"{build.resolve()}/lib:/installed:/more")

    def test_a_compiled_test_gets_the_library_of_its_own_build(self):
        program = Path("other/selftests/tools/path_test")
        program.parent.mkdir(parents=True)
        program.write_text('#!/bin/sh\necho 1..1; echo "ok 1 $LD_LIBRARY_PATH"\n')
        program.chmod(0o755)
        said = harness.run(RUNNER, "-v", program, env={"LD_LIBRARY_PATH": "/installed"}).stdout
        self.assertIn(f"ok 1 {Path('other').resolve()}/lib:/installed\n", said)

    def test_gstreamer_sees_only_the_listed_plugins(self):
        lines = harness.run("gst-inspect-1.0").stdout.splitlines()
        plugins = {line.split(":")[0] for line in lines if ":  " in line} - {"staticelements"}
        self.assertIn("videotestsrc", plugins)
        self.assertEqual(plugins - set(isolation.GST_PLUGINS), set())


harness.main()
