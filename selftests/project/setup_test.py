# SPDX-License-Identifier: GPL-2.0-only
"""The set-up scripts on other systems: one that has no apt, and one with apt that is not Debian."""

import shutil
from pathlib import Path

from project import harness

SETUP = harness.TOP / "tools/setup"
TOOLS = ("bash cat cp cut dirname echo env flock fmt grep id mkdir mktemp realpath rm sed "
         "sha256sum sort tail tee touch xargs").split()


class Case(harness.Case):
    def setUp(self):
        Path("bin").mkdir()
        for tool in TOOLS:
            Path("bin", tool).symlink_to(shutil.which(tool))

    def script(self, name, text):
        Path("bin", name).write_text(f"#!/bin/bash\n{text}\n")
        Path("bin", name).chmod(0o755)

    def setup(self, *command, status=0, **env):
        env.update(PATH=str(self.scratch / "bin"), SDI_CACHE=str(self.scratch / "cache"))
        return harness.run(*command, status=status, env={"KERNEL_SOURCE": "", **env}).stderr


class NoApt(Case):
    def test_packages_are_named(self):
        said = self.setup(SETUP / "install-packages", "demo")
        self.assertIn("no apt", said)
        self.assertIn("libavfilter-dev", said)

    def test_missing_headers_name_the_setting(self):
        self.assertIn("set KERNEL_SOURCE", self.setup(SETUP / "kernel-tools", status=2))
        self.assertIn("has no kselftest.h",
                      self.setup(SETUP / "kernel-tools", status=2, KERNEL_SOURCE="bin"))
        self.assertFalse(Path("cache/kernel-tools/.complete").exists())

    def test_headers_come_from_a_tree_or_a_folder(self):
        for source, inside in ("a tree", "tools/testing/selftests"), ("folder", "."):
            folder = Path(source, inside)
            folder.mkdir(parents=True)
            (folder / "kselftest.h").write_text(source)
            (folder / "kselftest_harness.h").write_text("#define TEST_TIMEOUT_DEFAULT 30\n")
            self.setup(SETUP / "kernel-tools", KERNEL_SOURCE=source)
            self.assertEqual(Path("cache/kernel-tools/kselftest.h").read_text(), source)
            self.assertIn("1800", Path("cache/kernel-tools/kselftest_harness.h").read_text())
            shutil.rmtree("cache")


class OtherApt(Case):
    def setUp(self):
        super().setUp()
        self.script("dpkg-query", "echo installed amd64 gcc; echo config-files amd64 pkgconf;"
                    "echo installed arm64 libudev-dev")
        self.script("dpkg", "echo amd64")
        self.script("sudo", 'exec "$@"')
        self.script("apt-get", f'echo "$*" >>{self.scratch}/calls')
        self.script("awk", "cat")

    def test_lacking_packages_are_installed_by_name(self):
        self.setup(SETUP / "install-packages", "build")
        install = Path("calls").read_text().splitlines()[-1].split()
        self.assertLessEqual({"install", "pkgconf", "libudev-dev"}, set(install))
        self.assertNotIn("gcc", install)

    def test_the_guest_asks_for_a_debian_mirror(self):
        said = self.setup(harness.TOP / "selftests/vm/prepare", "qemu", status=2, DEBIAN_MIRROR="")
        self.assertIn("set DEBIAN_MIRROR", said)

    def test_the_debug_kernel_has_no_fallback(self):
        self.script("apt-cache", "exit 100")
        said = self.setup(harness.TOP / "selftests/vm/prepare", "debug", status=2,
                          DEBIAN_MIRROR="file:/mirror")
        self.assertRegex(said, r"no longer has linux-source-\d+\.\d+")
        self.assertNotIn("download", Path("calls").read_text())


class Debian(Case):
    def test_the_mirror_is_neither_another_vendors_nor_a_disc(self):
        if "ID=debian" not in Path("/etc/os-release").read_text().splitlines():
            self.skipTest("needs Debian")
        Path("bin/awk").symlink_to(shutil.which("awk"))
        self.script("dpkg-query", "")
        self.script("apt-get", """[[ $* == *'Origin: Debian'* ]] || echo stable file:/vendor
            echo stable cdrom://disc; echo stable file:/debian""")
        said = self.setup(shutil.which("bash"), "-c", '. "$0"; mirror >&2', SETUP / "lib.sh",
                          DEBIAN_MIRROR="")
        self.assertEqual(said, "file:/debian\n")


harness.main()
