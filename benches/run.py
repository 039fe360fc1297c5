#!/usr/bin/env python3
"""Prints the tables of docs/performance.md. A peer that is not installed leaves its cells empty."""

import argparse
import subprocess
import sys
from pathlib import Path

import against_itself
import against_peers
import emitted
import second_edition
from measure import ROOT, WORK

PARTS: dict[str, list[against_itself.Measure]] = {
    "edition2": [second_edition.parsers, second_edition.scripts],
    "generated": [emitted.in_c, emitted.in_perl],
    "itself": against_itself.MEASURES,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["peers", *PARTS, "memory"], help="print a part of the figures")
    parser.add_argument("--runs", type=int, default=5, help="pairs of runs for each ratio")
    parser.add_argument("--binary", type=Path, help="measure this build, and not a fresh one")
    parser.add_argument("--slack", type=float, default=1, help="fail only at so many times a bound")
    arguments = parser.parse_args()
    if arguments.binary is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    binary = (arguments.binary or ROOT / "target/release/extra").resolve()
    WORK.mkdir(parents=True, exist_ok=True)
    if arguments.only in (None, "peers"):
        against_peers.report(binary, arguments.runs)
        print()
    if arguments.only == "peers":
        return 0
    every = [measure for part in PARTS.values() for measure in part]
    measures = [against_itself.memory] if arguments.only == "memory" else PARTS.get(arguments.only, every)
    return int(not against_itself.report(measures, binary, arguments.runs, arguments.slack))


if __name__ == "__main__":
    sys.exit(main())
