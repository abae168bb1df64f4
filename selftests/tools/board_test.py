# SPDX-License-Identifier: GPL-2.0-only
"""The board's health, as sdi-ctl status and the Prometheus example show it."""

import os
import sys
from pathlib import Path

import harness

PACKAGE = harness.TOP / "tools/python"
NOTHING = dict.fromkeys(["build_id", "ptp_clock", "link", "fpga_celsius", "optics_celsius"])


def control(*commands):
    for command in commands:
        harness.run("sdi-sim", "--control", command)


def board():
    return harness.run_json("sdi-ctl", "status", "--json")["board"]


def text():
    return harness.run("sdi-ctl", "status").stdout


class Board(harness.Case):
    def test_status_follows_the_link_and_the_sensors(self):
        with harness.sim("--clock", "manual", "--input", "pattern:bars", "--format", "720p60"):
            control("board light 100000", "board code-errors 7", "board temperature fpga -5250")
            self.assertEqual(board(), {
                "build_id": "model-1.1", "ptp_clock": None,
                "fpga_celsius": -5.25, "optics_celsius": 41.5,
                "link": {"state": "locked", "tx_fault": False, "code_errors": 7, "lock_losses": 0,
                         "rx_power_mw": 0.1, "tx_power_mw": 0.63}})
            self.assertIn("10G link: locked, 7 code errors, 0 losses of lock; "
                          "receives -10.0 dBm; sends -2.0 dBm\n", text())

            control("pull all", "board optics faulty", "reset")
            self.assertIn("10G link: no-light, laser fault, 7 code errors, 1 losses of lock; "
                          "receives nothing; sends nothing\n", text())

            control("board optics absent")
            now = board()
            self.assertEqual((now["link"]["state"], now["link"]["rx_power_mw"],
                              now["optics_celsius"]), ("no-module", None, None))

    def test_a_version_1_0_card_reports_nothing(self):
        with harness.sim("--card-version", "1.0"):
            self.assertEqual(board(), NOTHING)
            self.assertNotRegex(text(), "PTP|Gateware|link|Sensors")

    def test_the_prometheus_example_exports_what_is_known(self):
        if harness.SANITIZED:
            self.skipTest("libsdi is sanitised")
        with harness.sim():
            control("board code-errors 3")
            harness.run(sys.executable, PACKAGE / "examples/prometheus.py", "sdi.prom",
                        env={**os.environ, "PYTHONPATH": str(PACKAGE),
                             "SDI_LIBRARY": str(harness.BUILD / "lib/libsdi.so")})
        self.assertLessEqual({'sdi_gateware_info{card="SIM0001",build_id="model-1.1"} 1',
                              'sdi_link_locked{card="SIM0001"} 0',
                              'sdi_link_code_errors_total{card="SIM0001"} 3',
                              'sdi_link_rx_power_watts{card="SIM0001"} 0.0005',
                              'sdi_fpga_temperature_celsius{card="SIM0001"} 52.0'},
                             set(Path("sdi.prom").read_text().splitlines()))


harness.main()
