"""Seeded inputs for the jobs."""

import json
import random
from collections.abc import Callable

WORDS = ["a", "the", "of", "river", "café", "mountain", "is", "and", "between", "seventeen", "1848", "naïve", "to"]
rng = random.Random(1)


def expression(depth: int = 2, signs: str = "+-*") -> str:
    def operand() -> str:
        return f"({expression(depth - 1, '+')})" if depth and rng.random() < 0.2 else str(rng.randrange(1000))

    return operand() + "".join(f" {rng.choice(signs)} {operand()}" for _ in range(rng.randrange(4)))


def phrase(most: int) -> str:
    return " ".join(rng.choices(WORDS, k=rng.randint(1, most)))


def value(depth: int) -> object:
    roll = rng.random()
    if depth == 0 or roll < 0.6:
        return rng.choice([rng.randint(-9999, 99999), rng.randrange(9999) + 0.25, True, None, phrase(9), 'a "b"\n'])
    if roll < 0.75:
        return [value(depth - 1) for _ in range(rng.randrange(7))]
    return {key: value(depth - 1) for key in rng.sample(WORDS, rng.randrange(7))}


def paragraph() -> str:
    marks = [". ", ", ", ". ", " 5% ", " & ", " a_b ", " ~ ", f" *{phrase(3)}* ", f" [{phrase(3)}] "]
    return "".join(phrase(12) + rng.choice(marks) for _ in range(rng.randint(1, 12))) + "\n"


def wiki_paragraph() -> str:
    return rng.choice(["", "", "{{cite|x}} ", f"{{{{convert|{rng.randrange(999)}|km}}}} "]) + paragraph()


def request() -> str:
    when = f"{rng.randint(1, 28):02}/{rng.choice(['Jan', 'Mar', 'Jun'])}/2026:{rng.randrange(24):02}:30:07 +0100"
    path, status = phrase(4).replace(" ", "/"), rng.choice([200] * 7 + [304, 404, 500])
    asked = f'"{rng.choice(["GET", "POST"])} /{path} HTTP/1.1" {status} {rng.randint(1, 9999)}'
    return f'10.{rng.randrange(256)}.0.{rng.randrange(256)} - - [{when}] {asked} "-" "Mozilla/5.0 (X11; Linux x86_64)"\n'


PIECES: dict[str, Callable[[], str]] = {
    "calc": lambda: expression() + ";\n",
    "json": lambda: json.dumps({"id": value(4), "body": value(4)}, indent=2, ensure_ascii=False) + "\n",
    "markup": paragraph,
}


def text(piece: Callable[[], str], megabytes: float) -> str:
    """Up to two megabytes of fresh pieces, too many for a branch predictor to learn, repeated to the size."""
    pieces: list[str] = []
    length = 0
    while length < min(megabytes, 2) * 1e6:
        pieces.append(piece())
        length += len(pieces[-1])
    return "".join(pieces) * max(1, round(megabytes * 1e6 / length))
