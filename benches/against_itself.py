"""How time and memory grow, what a change of language costs, and how soon a run starts."""

import bisect
import random
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import inputs
from measure import LANGFILES, ROOT, Command, peak_megabytes, ratio, saved

# What is measured, its figure, and the most that is acceptable.
Row = tuple[str, float, float]
CALC, CHANGES = LANGFILES / "calc.lng", LANGFILES / "changes.lng"
INFIX, EXTPAS = ROOT / "langfiles/infix.lng", ROOT / "langfiles/extpas.lng"
LINEAR = 15
CONSTANT_MEMORY = 32


def langfile(name: str, rules: str, settings: str = "IdName = id") -> Path:
    return saved(f"{name}.lng", f"[Language]\nStartingSymbol = S\n{settings}\n[Productions]\n{rules}\n")


def operators(count: int) -> str:
    return "".join(f"infix left 15 a op{i} b = a + b\n1 op{i} 2\n" for i in range(count))


def local_operators(count: int) -> str:
    return "{\n" + operators(count) + "}\n"


def stacked_langdefs(count: int) -> str:
    changes = (f'langdef; termkwd "k{i}"; rule "STATEMENT ::= (k{i}) [COND]"; languse; k{i} 1;\n' for i in range(count))
    return f"program p; begin\n{''.join(changes)}end.\n"


def growth(binary: Path, runs: int) -> Iterator[Row]:
    line = inputs.text(inputs.PIECES["calc"], 1)
    nested = langfile("nested", 'S ::= "(" x=[S] ")" <"[" $x "]"> | (id) <$>')
    failing = langfile("failing", "S ::= ((x) | (xy))*\n[Patterns]\nx = /x/\nxy = /x+y/", "")
    cases: list[tuple[str, Path, int, Callable[[int], str]]] = [
        ("input", CALC, 3, lambda n: line * n),
        ("nesting depth", CALC, 500_000, lambda n: "(" * n + "1" + ")" * n + ";"),
        ("nested captures", nested, 100_000, lambda n: "(" * n + "a" + ")" * n),
        ("one token", langfile("token", "S ::= (id) <$>"), 10_000_000, lambda n: "a" * n),
        ("a long match that keeps failing", failing, 300_000, lambda n: "x" * n),
        ("text appended by `+=`", langfile("append", "S ::= (x+=(id))* <$x>"), 500_000, lambda n: "abc " * n),
        ("text appended by `concat`", langfile("concat", "S ::= ((id) {: concat $x, $ :})* <$x>"), 500_000, lambda n: "abc " * n),
        ("a chain that captures its left operand", langfile("chain", 'S ::= (id) <$> | l=[S] "-" <"(" $l ")">'), 200_000, lambda n: "a" + "-" * n),
        ("keywords added one by one", CHANGES, 10_000, lambda n: "".join(f"word k{i} k{i};\n" for i in range(n))),
        ("rules added one by one", CHANGES, 500, lambda n: "".join(f"rule k{i} k{i} 1;\n" for i in range(n))),
        ("operators declared for good", INFIX, 1000, operators),
        ("operators declared in one block", INFIX, 300, local_operators),
        ("stacked `langdef`s", EXTPAS, 200, stacked_langdefs),
    ]  # fmt: skip
    for name, language, size, make in cases:
        large, small = saved("large", make(10 * size)), saved("small", make(size))
        words: list[str | Path] = [binary, language, "-", "-"]
        yield f"time for ten times the size: {name}", ratio(Command(words, large), Command(words, small), runs), LINEAR


def local_changes(binary: Path, runs: int) -> Iterator[Row]:
    lines = inputs.text(lambda: inputs.expression(signs="+*") + ";\n", 10).splitlines()
    changed = saved("large", "".join(f"begin {line} end\n" for line in lines))
    words: list[str | Path] = [binary, CHANGES, "-", "-"]
    times = ratio(Command(words, changed), Command(words, saved("small", "\n".join(lines))), runs)
    yield "time with a local change around every expression, over none", times, 4


def memory(binary: Path, _runs: int) -> Iterator[Row]:
    lines = inputs.text(inputs.PIECES["calc"], 2)
    cases = [
        ("1 GB through a pipe", CALC, [lines] * 500),
        ("one line of 200 MB", CALC, [lines.replace("\n", " ")] * 100),
        ("a right-recursive list of 30 million items", langfile("list", "S ::= | (id) <$> [S]"), ["a " * 10**6] * 30),
        ("a million local changes, the same", CHANGES, ["begin 2 - 1; end\n" * 10**6]),
        ("a million local changes, all different", CHANGES, [f"scope k{i} k{i}; end\n" for i in range(10**6)]),
    ]
    for name, language, pieces in cases:
        yield f"peak MB: {name}", peak_megabytes([binary, language, "-", "-"], pieces), CONSTANT_MEMORY


def least_limit(words: Sequence[str | Path], source: str) -> int:
    """The least `--max-memory` with which the run ends well, in MB."""

    def ends_well(megabytes: int) -> bool:
        limited: list[str | Path] = [*words, "--max-memory", f"{megabytes}M"]
        return subprocess.run(limited, input=source.encode(), capture_output=True, check=False).returncode == 0

    return bisect.bisect_left(range(512), True, lo=1, key=ends_well)


def stacked_changes(binary: Path, _runs: int) -> Iterator[Row]:
    cases = [("3,000 operators in one block", INFIX, local_operators(3000)), ("2,000 stacked `langdef`s", EXTPAS, stacked_langdefs(2000))]  # fmt: skip
    for name, language, source in cases:
        words: list[str | Path] = [binary, language, "-", "-"]
        peak = peak_megabytes(words, [source])
        yield f"peak MB: {name}", peak, 128
        yield "that peak over what `--max-memory` counts", peak / least_limit(words, source), 1.5


def start_up(binary: Path, runs: int) -> Iterator[Row]:
    python = Command([sys.executable, "-c", "pass"], saved("small", "print('hello')\n"))
    lua = Command([binary, ROOT / "langfiles/lua.lng", "-", "-"], python.source)
    yield "start-up of `lua.lng` over `python3 -c pass`", ratio(lua, python, 5 * runs), 0.5
    if shutil.which("pandoc"):
        page = saved("small", "== Title ==\nSome '''bold''' text and a [[link]].\n")
        pandoc = Command(["pandoc", "-s", "-f", "mediawiki", "-t", "latex"], page)
        wiki = Command([binary, "wiki2tex", "-", "-"], page)
        yield "start-up of `wiki2tex` over pandoc's", ratio(wiki, pandoc, 3 * runs), 0.1


def large_grammar(lookahead: int) -> Path:
    """2,000 rules over 500 terminals. At a lookahead of 3, two rules of each nonterminal differ in the third token."""
    rng, rules = random.Random(1), ["S ::= [N0]*"]
    for left in range(400):
        heads = [f'"t{head}"' for head in rng.sample(range(500), 5)]
        if lookahead > 1:
            heads[:2] = [f'<"{index}"> {heads[0]} "t{left}" {head}' for index, head in enumerate(heads[:2])]
        for index, head in enumerate(heads):
            calls = [f"[N{(left + 1) % 400}]", f"[N{rng.randrange(400)}]"][: index % 3]
            rules.append(f'N{left} ::= {head} {" ".join(calls)} "t{rng.randrange(500)}"')
    return langfile("large", "\n".join(rules), f"Lookahead = {lookahead}")


def loading(binary: Path, runs: int) -> Iterator[Row]:
    python = Command([sys.executable, "-c", "pass"], saved("small", ""))
    for lookahead in (1, 3):
        load = Command([binary, large_grammar(lookahead), "-", "-"], python.source)
        yield f"loading 2,000 rules at `Lookahead = {lookahead}`, over `python3 -c pass`", ratio(load, python, runs), 10


Measure = Callable[[Path, int], Iterator[Row]]
MEASURES: list[Measure] = [local_changes, growth, memory, stacked_changes, start_up, loading]


def report(measures: Sequence[Measure], binary: Path, runs: int, slack: float) -> bool:
    """Returns whether every figure is within its bound, times the slack."""
    print("| what | measured | at most |\n| --- | --- | --- |")
    within = True
    for measure in measures:
        for what, figure, most in measure(binary, runs):
            print(f"| {what} | {figure:.2g} | {most} |", flush=True)
            within &= figure <= most * slack
    return within
