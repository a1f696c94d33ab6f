"""The text of a quantity, read into a tree. It is never run as code.

sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}
factor  = ("+" | "-") factor | number | "(" sum ")" | measure "(" [region ":"] peak ")"
        | "integral" "(" [region] ")"
peak    = label | '"' label '"' | number | "@" position | "*"
"""

import difflib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NoReturn

from peaksep.checking import check_fields
from peaksep.errors import PeaksepError
from peaksep.peaks.model.quantities import MEASURES

INTEGRAL = "integral"
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WORD = re.compile(r"[^\W\d]\w*")
_SIGNS = {"+": "+", "-": "-", "−": "-", "*": "*", "×": "*", "/": "/"}
_LONGEST = 2000  # characters
_DEEPEST = 200  # operators and brackets, each of which can add a level to the tree


@dataclass(frozen=True)
class Reading:
    """A measure of some peaks, or the integral of a region."""

    measure: str
    region: str | None = None
    by: Literal["label", "number", "position", "all"] = "all"
    label: str = ""
    number: float = 0
    """The peak's number, or the position that it is nearest to."""
    span: tuple[int, int] = field(default=(0, 0), compare=False)
    """Where it stands in the text."""

    def __str__(self) -> str:
        if self.measure == INTEGRAL:
            return f"{INTEGRAL}({self.region or ''})"
        peak = {
            "label": _quoted(self.label),
            "number": f"{self.number:.0f}",
            "position": f"@{self.number:.10g}",
            "all": "*",
        }[self.by]
        return f"{self.measure}({f'{self.region}:' if self.region else ''}{peak})"


@dataclass(frozen=True)
class Operation:
    sign: str
    left: Node
    right: Node


Node = float | Reading | Operation


@dataclass(frozen=True)
class Formula:
    """A quantity as the user defines it."""

    name: str
    expression: str

    def __post_init__(self) -> None:
        check_fields(self)
        if not self.name.strip():
            raise PeaksepError("a quantity needs a name before its '='")
        _ = self.tree

    @classmethod
    def from_text(cls, text: str) -> Formula:
        """`NAME=EXPRESSION`. An expression alone is its own name."""
        at = _last_bare_equals(text)
        return cls((text if at < 0 else text[:at]).strip(), text[at + 1 :].strip())

    def __str__(self) -> str:
        return self.name if self.name == self.expression else f"{self.name} = {self.expression}"

    @cached_property
    def tree(self) -> Node:
        return _Parser(self.expression).whole()

    def rewritten(self, change: Callable[[Reading], Reading]) -> Formula:
        """With each reading changed, and the rest of the text as it was typed."""
        text = self.expression
        for old in reversed(list(readings(self.tree))):
            if (new := change(old)) != old:
                text = text[: old.span[0]] + str(new) + text[old.span[1] :]
        return Formula(text if self.name == self.expression else self.name, text)


def readings(node: Node) -> Iterator[Reading]:
    """From left to right."""
    if isinstance(node, Reading):
        yield node
    elif isinstance(node, Operation):
        yield from readings(node.left)
        yield from readings(node.right)


def _last_bare_equals(text: str) -> int:
    """Outside brackets, or -1: both a name and a label may be like C=O."""
    found, depth, quoted = -1, 0, False
    for at, character in enumerate(text):
        quoted ^= character == '"' and depth > 0
        depth += 0 if quoted else (character == "(") - (character == ")")
        found = at if character == "=" and depth <= 0 else found
    return found


def _quoted(label: str) -> str:
    plain = re.fullmatch(r'[^\W\d][^():"]*(?<!\s)', label)
    return label if plain else '"{}"'.format(label.replace('"', '""'))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.at, self.levels = text, 0, 0

    def whole(self) -> Node:
        if len(self.text) > _LONGEST:
            raise PeaksepError(f"an expression may have {_LONGEST} characters at most")
        if not self.text.strip():
            raise PeaksepError("the expression is empty: write one such as area(1)/area(2)")
        tree = self._sum()
        if self._next() == ")":
            self._fail("this ')' closes nothing")
        if self._next():
            self._needs_operator()
        return tree

    def _fail(self, fault: str, at: int | None = None) -> NoReturn:
        at = self.at if at is None else at
        place = f"character {at + 1}" if at < len(self.text) else "the end"
        raise PeaksepError(f"at {place} of '{self.text}': {fault}")

    def _needs_operator(self) -> NoReturn:
        if self._next() == ",":
            self._fail("write numbers with a decimal point")
        self._fail(f"expected one of + - * /, not '{self._next()}'")

    def _next(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1]

    def _sign(self, among: str) -> str:
        sign = _SIGNS.get(self._next(), "")
        if not sign or sign not in among:
            return ""
        self._descend()
        return sign

    def _descend(self) -> None:
        self.at, self.levels = self.at + 1, self.levels + 1
        if self.levels > _DEEPEST:
            raise PeaksepError(f"an expression may have {_DEEPEST} operators and brackets at most")

    def _sum(self) -> Node:
        tree = self._product()
        while sign := self._sign("+-"):
            tree = Operation(sign, tree, self._product())
        return tree

    def _product(self) -> Node:
        tree = self._factor()
        while sign := self._sign("*/"):
            tree = Operation(sign, tree, self._factor())
        return tree

    def _factor(self) -> Node:
        if sign := self._sign("+-"):
            return Operation("*", float(f"{sign}1"), self._factor())
        start = self.at
        if self._next() == "(":
            self._descend()
            tree = self._sum()
            if not self._next():
                self._fail("this '(' is never closed", start)
            if self._next() != ")":
                self._needs_operator()
            self.at += 1
            return tree
        if number := _NUMBER.match(self.text, start):
            self.at = number.end()
            return self._finite(number[0], start)
        if word := _WORD.match(self.text, start):
            self.at = word.end()
            return self._reading(word[0], start)
        found = f", not '{self._next()}'" if self._next() else ""
        self._fail(f"expected a number, a '(' or a measure such as area(1){found}")

    def _finite(self, text: str, at: int) -> float:
        if not math.isfinite(float(text)):
            self._fail("the number is too large", at)
        return float(text)

    def _reading(self, word: str, start: int) -> Reading:
        measure, known = (
            word.lower().replace("centre", "center"),
            (*MEASURES, "area_in_range", INTEGRAL),
        )
        if measure not in known:
            close = difflib.get_close_matches(measure, known, 1)
            advice = f"did you mean '{close[0]}'?" if close else f"use {', '.join(known)}"
            if not close and self._next() != "(":
                advice = f"for the peak of that label, write area({word}) or height({word})"
            self._fail(f"'{word}' is no measure; {advice}", start)
        if self._next() != "(":
            self._fail(f"'{word}' needs a peak in brackets, such as {measure}(1)")
        inside, at = self._bracketed()
        span = start, self.at
        if measure == INTEGRAL:
            return Reading(measure, inside.strip() or None, span=span)
        region = None
        if named := re.match(r'([^:"]+):', inside):
            region, inside, at = named[1].strip(), inside[named.end() :], at + named.end()
        peak = inside.strip()
        if not peak:
            self._fail("name a peak by its label, its number or @position", at)
        if peak == "*":
            return Reading(measure, region, span=span)
        if peak.startswith("@"):
            position = peak[1:].strip()
            if not _NUMBER.fullmatch(position.removeprefix("-")):
                self._fail("'@' needs a position after it, such as @1450", at)
            return Reading(measure, region, "position", "", self._finite(position, at), span)
        if _NUMBER.fullmatch(peak):
            if not peak.isdigit() or not 0 < float(peak) < 1e6:
                self._fail(f"peaks are numbered from 1; for a position write @{peak}", at)
            return Reading(measure, region, "number", "", float(peak), span)
        if len(peak) > 2 and peak[0] == peak[-1] == '"':
            peak = peak[1:-1].replace('""', '"')
        return Reading(measure, region, "label", peak, span=span)

    def _bracketed(self) -> tuple[str, int]:
        """The text up to the matching ')', and where it starts. A label may hold brackets."""
        opened, depth, quoted = self.at, 0, False
        for at in range(opened, len(self.text)):
            character = self.text[at]
            quoted ^= character == '"'
            depth += 0 if quoted else (character == "(") - (character == ")")
            if not depth:
                self.at = at + 1
                return self.text[opened + 1 : at], opened + 1
        if quoted:
            self._fail("this '\"' is never closed", self.text.rindex('"'))
        self._fail("this '(' is never closed", opened)
