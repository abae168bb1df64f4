#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Write every card's status for the text-file collector of Prometheus's node exporter.

Run it from a timer: prometheus.py /var/lib/prometheus/node-exporter/sdi.prom
"""

import argparse
import sys
from pathlib import Path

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
HELP = {
    "sdi_card_up": "Whether the card's status could be read",
    "sdi_clock_locked": "Whether the clock follows its reference",
    **dict(STREAM_METRICS.values()),
}


def labels(**values: object) -> str:
    escapes = {ord("\\"): r"\\", ord('"'): r"\"", ord("\n"): r"\n"}
    return ",".join(f'{name}="{str(value).translate(escapes)}"' for name, value in values.items())


def card_samples(path: str) -> list[tuple[str, str, int]]:
    try:
        card = sdi.Card(path)
        streams, clock = card.streams(), card.clock()
    except sdi.Error as error:
        print(f"prometheus.py: {error.strerror}", file=sys.stderr)
        return [("sdi_card_up", labels(device=path), 0)]
    samples = [("sdi_card_up", labels(device=path), 1),
               ("sdi_clock_locked", labels(card=card.serial), int(clock.state == "locked"))]
    for stream in streams:
        where = labels(card=card.serial, direction=stream.direction, stream=stream.stream)
        samples += [(metric, where, int(getattr(stream, attribute)))
                    for attribute, (metric, _) in STREAM_METRICS.items()]
    return samples


def exposition() -> str:
    samples = [sample for path in sdi.cards() for sample in card_samples(path)]
    lines = []
    for metric, meaning in HELP.items():
        kind = "counter" if metric.endswith("_total") else "gauge"
        lines += [f"# HELP {metric} {meaning}.", f"# TYPE {metric} {kind}"]
        lines += [f"{name}{{{where}}} {value}" for name, where, value in samples if name == metric]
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
