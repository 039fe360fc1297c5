"""Runs commands, and compares their CPU times."""

import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LANGFILES = ROOT / "benches/langfiles"
WORK = ROOT / "target/benches"


@dataclass(frozen=True)
class Command:
    """A filter, with the file that it reads."""

    words: Sequence[str | Path]
    source: Path

    def seconds(self, target: Path = WORK / "output") -> float:
        """User and system CPU time of one run."""
        with self.source.open("rb") as stdin, target.open("wb") as stdout:
            process = subprocess.Popen(self.words, stdin=stdin, stdout=stdout)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(map(str, self.words))} < {self.source}")
        return usage.ru_utime + usage.ru_stime

    def output(self) -> bytes:
        self.seconds()
        return (WORK / "output").read_bytes()


def ratio(first: Command, second: Command, runs: int) -> float:
    """The median, over alternating runs, of the first one's time over the second's."""
    return statistics.median(first.seconds() / second.seconds() for _ in range(runs))


def checked_ratio(first: Command, second: Command, runs: int) -> float:
    """The same, for two that must write the same bytes."""
    if first.output() != second.output():
        sys.exit(f"the outputs of {first.words} and {second.words} differ")
    return ratio(first, second, runs)


def saved(name: str, text: str) -> Path:
    (WORK / name).write_text(text, encoding="utf-8")
    return WORK / name


def peak_megabytes(words: Sequence[str | Path], pieces: Sequence[str]) -> float:
    """The most memory that the command holds while the pieces come through a pipe. It needs GNU time."""
    timed: list[str | Path] = ["time", "-f", "%M", "-o", WORK / "peak", *words]
    with subprocess.Popen(timed, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        assert process.stdin
        for piece in pieces:
            process.stdin.write(piece.encode())
    if process.returncode:
        sys.exit(f"failed: {' '.join(map(str, words))}")
    return int((WORK / "peak").read_text()) / 1024
