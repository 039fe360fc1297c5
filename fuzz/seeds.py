#!/usr/bin/env python3
"""Fills fuzz/corpus/SUBJECT with the examples of the manual and the samples.

    seeds.py [CASES.toml ...]      also takes each [[case]] of those files, with its `lng` and `input`
"""

import hashlib
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Longer ones take so long to load that little else would be tried.
LONGEST_LANGFILE = 6000
LONGEST_SOURCE = 600

Case = tuple[str, str]


def from_manual() -> Iterator[Case]:
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        text = page.read_text(encoding="utf-8")
        files = dict(re.findall(r"^```\w* file=(\S+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
        yield from ((langfile, "") for name, langfile in files.items() if name.endswith(".lng"))
        for command in re.findall(r"^\$ (.*)", text, re.MULTILINE):
            named = [word for word in command.split() if word in files]
            sources = [it.replace("\\n", "\n") for it in re.findall(r"(?:echo|printf) '([^']*)'", command)]
            sources += [files[name] for name in named if not name.endswith(".lng")]
            langfiles = [files[name] for name in named if name.endswith(".lng")]
            langfiles.append("\n".join(re.findall(r"-e '([^']*)'", command)))
            yield from ((langfile, source) for langfile in langfiles for source in sources or [""])


def from_samples() -> Iterator[Case]:
    for sample in ROOT.glob("samples/*/*.in"):
        for langfile in ROOT.glob(f"langfiles/**/{sample.parent.name}.lng"):
            yield langfile.read_text(encoding="utf-8"), sample.read_text(encoding="utf-8", errors="replace")


def from_cases(path: Path) -> Iterator[Case]:
    for case in tomllib.loads(path.read_text(encoding="utf-8")).get("case", []):
        yield case.get("lng", ""), case.get("input", "")


def subjects(langfile: str) -> Iterator[str]:
    yield from ("langfile", "kind")
    if re.match(r"(\s*[#;].*\n)*\s*[^\s\[#;]", langfile) or "Edition = 2" in langfile:
        yield from ("lr", "peg")
        if re.search(r"\{\s|=>|\[Script]", langfile):
            yield "script"


def main() -> None:
    given = [case for path in sys.argv[1:] for case in from_cases(Path(path))]
    for langfile, source in [*from_manual(), *from_samples(), *given]:
        if 0 < len(langfile) <= LONGEST_LANGFILE:
            seed = f"{langfile}\n%%\n{source[:LONGEST_SOURCE]}".encode()
            for subject in subjects(langfile):
                folder = ROOT / "fuzz" / "corpus" / subject
                folder.mkdir(parents=True, exist_ok=True)
                (folder / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


if __name__ == "__main__":
    main()
