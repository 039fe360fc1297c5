"""Usage: lark_peer.py JOB < input. LALR with the transformer applied while parsing, which is Lark's fastest way."""

import sys
from typing import Any

from lark import Lark, Token, Transformer

CALC = r"""
start: (sum ";")*
?sum: product | sum "+" product -> add | sum "-" product -> subtract
?product: atom | product "*" atom -> multiply
?atom: /[0-9]+/ -> number | "(" sum ")"
%ignore /[ \t\n]+/
"""

JSON = r"""
start: value*
?value: STRING | SCALAR | "[" (value ("," value)*)? "]" -> array | "{" (member ("," member)*)? "}" -> object
member: STRING ":" value
STRING: /"(?:[^"\\\x00-\x1f]|\\(?:["\\\/bfnrt]|u[0-9a-fA-F]{4}))*"/
SCALAR: /-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?|true|false|null/
%ignore /[ \t\n]+/
"""

MARKUP = r"""
start: (text | emphasis | link | NEWLINE)*
text: TEXT
emphasis: "*" text "*"
link: "[" text "]"
TEXT: /[^*\[\]\n]+/
NEWLINE: "\n"
"""

TEX = {ord(special): "\\" + special for special in "{}#$%&_"} | {
    ord("\\"): r"\textbackslash{}",
    ord("~"): r"\textasciitilde{}",
    ord("^"): r"\textasciicircum{}",
}


class Calc(Transformer[Token, str]):
    def start(self, results: list[int]) -> str:
        return "".join(f"{result}\n" for result in results)

    def number(self, parts: list[str]) -> int:
        return int(parts[0])

    def add(self, parts: list[int]) -> int:
        return parts[0] + parts[1]

    def subtract(self, parts: list[int]) -> int:
        return parts[0] - parts[1]

    def multiply(self, parts: list[int]) -> int:
        return parts[0] * parts[1]


class Json(Transformer[Token, str]):
    def start(self, values: list[str]) -> str:
        return "".join(f"{value}\n" for value in values)

    def array(self, values: list[str]) -> str:
        return "[" + ",".join(values) + "]"

    def object(self, members: list[str]) -> str:
        return "{" + ",".join(members) + "}"

    def member(self, parts: list[str]) -> str:
        return ":".join(parts)


class Markup(Transformer[Token, str]):
    def start(self, parts: list[str]) -> str:
        return "".join(parts)

    def text(self, parts: list[str]) -> str:
        return parts[0].translate(TEX)

    def emphasis(self, parts: list[str]) -> str:
        return "\\emph{" + parts[0] + "}"

    def link(self, parts: list[str]) -> str:
        return "\\link{" + parts[0] + "}"


JOBS: dict[str, tuple[str, Any]] = {"calc": (CALC, Calc()), "json": (JSON, Json()), "markup": (MARKUP, Markup())}

if __name__ == "__main__":
    grammar, transformer = JOBS[sys.argv[1]]
    parser = Lark(grammar, parser="lalr", lexer="basic", transformer=transformer)
    sys.stdout.write(str(parser.parse(sys.stdin.read())))
