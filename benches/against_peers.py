"""The same jobs done by the tools that a user would otherwise pick."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import inputs
from measure import LANGFILES, ROOT, WORK, Command, checked_ratio, saved

PEERS = ROOT / "benches/peers"
Words = list[str | Path]


def flex(job: str) -> Words | None:
    if not all(map(shutil.which, ["flex", "bison", "gcc"])):
        return None
    steps: list[Words] = [
        ["bison", "-d", "-o", "peer.tab.c", PEERS / f"flex/{job}.y"],
        ["flex", "-Cf", PEERS / f"flex/{job}.l"],
        ["gcc", "-O2", "-I", PEERS / "flex", "-o", "flex-peer", "peer.tab.c", "lex.yy.c"],
    ]
    for step in steps:
        subprocess.run(step, cwd=WORK, check=True)
    return [WORK / "flex-peer"]


def lpeg(job: str) -> Words | None:
    if not shutil.which("lua5.4") or subprocess.run(["lua5.4", "-llpeg", "-e", ""], check=False).returncode:
        return None
    return ["lua5.4", PEERS / "lpeg/peer.lua", job]


def pest_vm(job: str) -> Words | None:
    build: Words = ["cargo", "build", "--quiet", "--release", "--target-dir", WORK / "pest"]
    subprocess.run(build, cwd=PEERS / "pest", check=True)
    return [WORK / "pest/release/pest-peer", job]


def lark(job: str) -> Words | None:
    return [sys.executable, PEERS / "lark_peer.py", job] if importlib.util.find_spec("lark") else None


def jq(job: str) -> Words | None:
    return ["jq", "-c", "."] if job == "json" and shutil.which("jq") else None


# The slow peers hold all their input, and get less of it.
MEGABYTES = {flex: 50, lpeg: 10, jq: 10, pest_vm: 4, lark: 2}


def report(binary: Path, runs: int) -> None:
    print("| CPU time of `extra` over that of |", " | ".join(inputs.PIECES), "|")
    print("| --- |" + " --- |" * len(inputs.PIECES))
    for peer, megabytes in MEGABYTES.items():
        cells = []
        for job, piece in inputs.PIECES.items():
            words = peer(job)
            if words is None:
                cells.append("")
                continue
            source = saved("input", inputs.text(piece, megabytes))
            ours, theirs = Command([binary, LANGFILES / f"{job}.lng", "-", "-"], source), Command(words, source)
            cells.append(f"{checked_ratio(ours, theirs, runs):.2g}")
        print(f"| {peer.__name__}, {megabytes} MB |", " | ".join(cells), "|", flush=True)
