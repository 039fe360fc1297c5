"""Parsers from `--emit`, beside the generators that a user would otherwise pick."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import inputs
from against_itself import Row
from against_peers import PEERS, flex
from measure import LANGFILES, WORK, Command, checked_ratio, saved


def in_c(binary: Path, runs: int) -> Iterator[Row]:
    for job, piece in inputs.PIECES.items():
        if peer := flex(job):
            subprocess.run([binary, "-s", "--emit", "c", LANGFILES / f"{job}.lng", WORK / job], check=True)
            subprocess.run(["gcc", "-O2", "-DEXTRA_MAIN", f"{job}.c", "-o", job], cwd=WORK, check=True)
            source = saved("input", inputs.text(piece, 50))
            figure = checked_ratio(Command([WORK / job], source), Command(peer, source), runs)
            yield f"generated C over flex and bison: `{job}`", figure, 0.7


def in_perl(binary: Path, runs: int) -> Iterator[Row]:
    if shutil.which("yapp"):
        subprocess.run([binary, "-s", "--emit", "perl", LANGFILES / "calc.lng", WORK / "Calc"], check=True)
        subprocess.run(["yapp", "-o", WORK / "Yapp.pm", PEERS / "yapp/Calc.yp"], check=True)
        source = saved("input", inputs.text(inputs.PIECES["calc"], 0.5))
        ours, theirs = (Command(["perl", WORK / module], source) for module in ("Calc.pm", "Yapp.pm"))
        yield "generated Perl over Parse::Yapp: `calc`", checked_ratio(ours, theirs, runs), 2
