#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Write every card's status for the text-file collector of Prometheus's node exporter.

Run it from a timer: prometheus.py /var/lib/prometheus/node-exporter/sdi.prom
The counters of sdi-net's flows come from sdi-ctl, which must be on the path.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import sdi

# By the attribute of sdi.Stream.
STREAM_METRICS = {
    "running": ("sdi_stream_running", "Whether a port is streaming"),
    "locked": ("sdi_stream_locked", "Whether an input has a signal"),
    "frames": ("sdi_frames_total", "Frames sent or received"),
    "missed": ("sdi_frames_missed_total", "Frames that had no buffer"),
    "late": ("sdi_frames_late_total", "Scheduled frames that were not sent"),
    "damaged": ("sdi_frames_damaged_total", "Frames that were incomplete or failed"),
    "crc_errors": ("sdi_crc_errors_total", "Line CRC errors on an input"),
}
# By the attribute of sdi.Board.
BOARD_METRICS = {
    "link_locked": ("sdi_link_locked", "Whether the 10G link's receiver is locked"),
    "tx_fault": ("sdi_link_tx_fault", "Whether the optical module's laser has failed"),
    "code_errors": ("sdi_link_code_errors_total", "Invalid code words on the 10G link"),
    "lock_losses": ("sdi_link_lock_losses_total", "Times that the 10G link lost lock"),
    "rx_power_mw": ("sdi_link_rx_power_watts", "Received optical power"),
    "tx_power_mw": ("sdi_link_tx_power_watts", "Transmitted optical power"),
    "fpga_celsius": ("sdi_fpga_temperature_celsius", "Temperature of the logic"),
    "optics_celsius": ("sdi_optics_temperature_celsius", "Temperature of the optical module"),
}
# By the key in "sdi-ctl status --json".
FLOW_METRICS = {
    "signal": ("sdi_flow_signal", "Whether a received flow gives frames"),
    "frames": ("sdi_flow_frames_total", "Frames that a flow carried"),
    "packets": ("sdi_flow_packets_total", "Packets of a flow, each counted once"),
    "lost": ("sdi_flow_packets_lost_total", "Packets that no path delivered"),
    "repaired": ("sdi_flow_packets_repaired_total", "Packets that only one of two paths delivered"),
    "restarts": ("sdi_flow_restarts_total", "New sequences after the first"),
    "damaged_frames": ("sdi_flow_frames_damaged_total", "Frames with lost words"),
    "dropped_frames": ("sdi_flow_frames_dropped_total", "Frames that the card did not take"),
    "signal_losses": ("sdi_flow_signal_losses_total", "Times that a flow's signal was lost"),
    "path_delay_ns": ("sdi_flow_path_delay_seconds", "Delay of the second path after the first"),
}
PATH_METRICS = {
    "active": ("sdi_path_active", "Whether a path's sender is heard"),
    "packets": ("sdi_path_packets_total", "Packets sent or received on a path"),
    "errors": ("sdi_path_send_errors_total", "Packets that could not be sent"),
    "largest_burst": ("sdi_path_largest_burst_packets", "The most packets sent at once"),
    "lost": ("sdi_path_packets_lost_total", "Packets that a path lost"),
    "reordered": ("sdi_path_packets_reordered_total", "Packets that came out of order"),
    "duplicates": ("sdi_path_packets_duplicate_total", "Packets that came twice on one path"),
    "strays": ("sdi_path_packets_stray_total", "Packets that came too late or fit no sequence"),
    "malformed": ("sdi_path_packets_malformed_total", "Datagrams that were not ST 2022-6"),
    "fec": ("sdi_path_packets_fec_total", "FEC packets, which are not used"),
    "other_senders": ("sdi_path_packets_other_sender_total", "Datagrams from other senders"),
    "jitter_ns": ("sdi_path_jitter_seconds", "Interarrival jitter, as in RFC 3550"),
}
HELP = {
    "sdi_card_up": "Whether the card's status could be read",
    "sdi_clock_locked": "Whether the clock follows its reference",
    "sdi_flows_up": "Whether the counters of a network card's flows could be read",
    "sdi_gateware_info": "The build of the gateware, as a label",
    **dict(BOARD_METRICS.values()),
    **dict(STREAM_METRICS.values()),
    **dict(FLOW_METRICS.values()),
    **dict(PATH_METRICS.values()),
}

# The metric, its labels and its value.
Sample = tuple[str, str, float]


def labels(**values: object) -> str:
    escapes = {ord("\\"): r"\\", ord('"'): r"\"", ord("\n"): r"\n"}
    return ",".join(f'{name}="{str(value).translate(escapes)}"' for name, value in values.items())


def counter_samples(counters: dict[str, Any], metrics: dict[str, tuple[str, str]],
                    where: str) -> list[Sample]:
    return [(metric, where, counters[key] / 1e9 if key.endswith("_ns") else int(counters[key]))
            for key, (metric, _) in metrics.items() if key in counters]


def flow_samples(card: sdi.Card) -> list[Sample]:
    try:
        status = subprocess.run(["sdi-ctl", "status", "--json", "--device", card.path],
                                stdout=subprocess.PIPE, timeout=30, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        print(f"prometheus.py: cannot read the flows of {card.path}: {error}", file=sys.stderr)
        return [("sdi_flows_up", labels(card=card.serial), 0)]
    samples: list[Sample] = [("sdi_flows_up", labels(card=card.serial), 1)]
    for flow in json.loads(status.stdout)["flows"]:
        where = labels(card=card.serial, direction=flow["direction"], cable=flow["cable"])
        samples += counter_samples(flow, FLOW_METRICS, where)
        for number, path in enumerate(flow["paths"], 1):
            samples += counter_samples(path, PATH_METRICS,
                                       f"{where},{labels(path=number, address=path['address'])}")
    return samples


def board_samples(board: sdi.Board, serial: str) -> list[Sample]:
    samples: list[Sample] = []
    if board.build_id:
        samples.append(("sdi_gateware_info", labels(card=serial, build_id=board.build_id), 1))
    for attribute, (metric, _) in BOARD_METRICS.items():
        if (value := getattr(board, attribute)) is not None:
            value = value / 1e3 if attribute.endswith("_mw") else value
            samples.append((metric, labels(card=serial),
                            int(value) if isinstance(value, bool) else value))
    return samples


def card_samples(path: str) -> list[Sample]:
    try:
        card = sdi.Card(path)
        streams, clock, board = card.streams(), card.clock(), card.board()
    except sdi.Error as error:
        print(f"prometheus.py: {error.strerror}", file=sys.stderr)
        return [("sdi_card_up", labels(device=path), 0)]
    samples: list[Sample] = [
        ("sdi_card_up", labels(device=path), 1),
        ("sdi_clock_locked", labels(card=card.serial), int(clock.state == "locked"))]
    samples += board_samples(board, card.serial)
    for stream in streams:
        where = labels(card=card.serial, direction=stream.direction, stream=stream.stream)
        samples += [(metric, where, int(getattr(stream, attribute)))
                    for attribute, (metric, _) in STREAM_METRICS.items()]
    if card.location == "sdi-net":
        samples += flow_samples(card)
    return samples


def exposition() -> str:
    samples = [sample for path in sdi.cards() for sample in card_samples(path)]
    lines = []
    for metric, meaning in HELP.items():
        kind = "counter" if metric.endswith("_total") else "gauge"
        values = [f"{name}{{{where}}} {value}" for name, where, value in samples if name == metric]
        if values:
            lines += [f"# HELP {metric} {meaning}.", f"# TYPE {metric} {kind}", *values]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="the .prom file to replace")
    file = parser.parse_args().file
    # The collector must never see half a file.
    draft = file.with_name(file.name + ".new")
    try:
        draft.write_text(exposition(), errors="replace")
        draft.replace(file)
    except OSError as error:
        parser.exit(2, f"prometheus.py: cannot write {file}: {error.strerror}\n")


if __name__ == "__main__":
    main()
