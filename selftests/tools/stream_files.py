# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of stream files and of sdi-analyze share."""

import array
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import harness

HD = "1280x720p59.94:ycbcr422-10"
LINE = 3300  # words
FRAME = 750 * LINE


def convert(out: object, *options: object, format: str = HD, count: int = 1,
            source: str = "pattern:position") -> None:
    harness.run("sdi-convert", "--format", format, "--count", count, *options, source, out)


def analyze(*arguments: object, status: int = 0, **options: Any) -> Any:
    run = harness.run("sdi-analyze", "--json", *arguments, status=status, text=False, **options)
    return json.loads(run.stdout)


def places(result: Any) -> list[tuple[Any, ...]]:
    return [(f["kind"], f["stream"], f["frame"], f["line"]) for f in result["findings"]]


def words(path: object) -> "array.array[int]":
    return array.array("H", Path(str(path)).read_bytes())


def scramble(values: Iterable[int]) -> Iterator[int]:
    """ST 292-1 section 7, bit by bit."""
    history = level = 0
    for value in values:
        for bit in range(10):
            out = (value >> bit ^ history >> 4 ^ history >> 8) & 1
            history = history << 1 & 0x1ff | out
            level ^= out
            yield level


class Case(harness.Case):
    def assert_same(self, name: object, reference: object, *options: object, **run: Any) -> Any:
        """Demand the words of the reference and no finding of its own, bar a partial frame."""
        result = analyze(name, "--against", reference, *options, **run)
        self.assertEqual({f["kind"] for f in result["findings"]} - {"partial"}, set())
        self.assertEqual(result["differing_words"], 0)
        self.assertEqual(result["streams"], analyze(reference)["streams"])
        return result
