"""Langfiles of edition 2, under each parser and with scripts, beside the fastest usual tool for each job."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import inputs
from against_itself import Row
from against_peers import PEERS, flex
from measure import LANGFILES, Command, checked_ratio, saved


def parsers(binary: Path, runs: int) -> Iterator[Row]:
    for job, parser, most in [("calc", "kind", 0.5), ("json", "kind", 0.5), ("calc", "lr", 1), ("json", "peg", 1)]:
        if peer := flex(job):
            rules = (LANGFILES / f"{job}-2.lng").read_text(encoding="utf-8")
            langfile = saved("parser.lng", f"{rules}[Language]\nParser = {parser}\n")
            source = saved("input", inputs.text(inputs.PIECES[job], 50))
            figure = checked_ratio(Command([binary, langfile, "-", "-"], source), Command(peer, source), runs)
            yield f"`{job}-2` under `{parser}`, over flex and bison", figure, most


def scripts(binary: Path, runs: int) -> Iterator[Row]:
    jobs: list[tuple[str, list[str], str, Callable[[], str], float]] = [
        ("log", ["mawk", "-f"], "awk", lambda: inputs.text(inputs.request, 50), 0.8),
        ("count", ["mawk", "-f"], "awk", lambda: inputs.text(inputs.paragraph, 50), 0.8),
        ("walk", ["lua5.4"], "lua", lambda: "1000000", 0.8),
        ("search", ["perl"], "pl", lambda: inputs.text(inputs.wiki_paragraph, 50), 0.33),
    ]
    for job, tool, extension, make, most in jobs:
        if shutil.which(tool[0]):
            source = saved("input", make())
            ours = Command([binary, "--max-steps", "100G", LANGFILES / f"{job}.lng", "-", "-"], source)
            theirs = Command([*tool, PEERS / f"scripts/{job}.{extension}"], source)
            yield f"`{job}`, over `{tool[0]}`", checked_ratio(ours, theirs, runs), most
