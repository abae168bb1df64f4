# SPDX-License-Identifier: GPL-2.0-only
"""Each way in which a guest can go wrong must fail the run, though its command succeeds."""

from project import harness, make

RUN = harness.TOP / "selftests/vm/run"


class Detectors(harness.Case):
    @classmethod
    def setUpClass(cls):
        make("qemu-card", "module-6.1")

    def guest(self, script, *options, status):
        result = harness.run(RUN, "--no-build", "--log=log", "--kernel=6.1", "--memory=768",
                             *options, "--", "bash", "-ec", script, status=status, timeout=900)
        return "\n".join(line for line in result.stderr.splitlines() if "FAULT:" in line)

    def test_faulty_module(self):
        make("module-faulty")
        faults = self.guest(f"insmod {harness.BUILD}/module/faulty/faulty.ko",
                            "--kernel=debug", "--no-load", status=1)
        for fault in ("WARNING: .*faulty", "DMAR: .*fault", "smpte-sdi: violation", "BUG: KASAN",
                      "circular locking", "unreferenced object"):
            self.assertRegex(faults, fault)

    def test_module_in_use_and_announced_fault_that_does_not_come(self):
        faults = self.guest("vm-expect 'WARNING: this'; vm-expect 'WARNING: that';"
                            "echo '<2>WARNING: this' >/dev/kmsg;"
                            "exec 3</dev/smpte-sdi0; sleep 600 &", status=1).splitlines()
        self.assertEqual(len(faults), 2, faults)
        self.assertIn("rmmod failed", faults[0])
        self.assertEqual(faults[1], "vm: FAULT: expected a fault that did not come: WARNING: that")

    def test_guest_that_does_not_start(self):
        self.assertIn("did not start", self.guest("true", "--card=no-such-property=1", status=2))

    def test_guest_that_does_not_finish(self):
        self.assertIn("did not finish", self.guest("busybox poweroff -f", status=1))

    def test_status_files_and_monitor(self):
        self.guest('vm-monitor "info pci" >"$SDI_VM_SHARE/pci"; exit 7', "--share=.", "--cards=2",
                   status=7)
        self.assertEqual((self.scratch / "pci").read_text().count("1234:0435\n"), 2)


harness.main()
