"""Maple text for a profile: nested lists and sets of polynomials.

value   = "[" values "]" | "{" values "}" | sum
sum     = [sign] product {sign product}
product = power {["*"] power}              a number never follows without "*"
power   = atom [("^" | "**") atom]
atom    = number | variable | "(" sum ")"

While it is parsed, a polynomial maps monomials to coefficients. A monomial is one integer, with the
power of each variable in a field of its bits, so that multiplying monomials is adding them.
"""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from markov.arguments import shown
from markov.describing.multiplicities import Terms
from markov.reading.text import ReadError, decoded, exact_integer, line_of

MAX_NESTING = 50
MAX_EXPONENT, MAX_VARIABLES = 10**6, 50
_FIELD_BITS = 24
MAX_WORK = 2 * 10**6  # in products of 64-bit words, beyond what the text spells out

_TOKEN = re.compile(
    r"(?P<skip>\s+|#.*)|(?P<number>[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<mark>\*\*|:=|.)"
)
_OPENING = re.compile(r"(?m)^[ \t>]*(?:[^\W\d]\w*\s*:=\s*(?:#.*\s*)*)?(?=\[)")
_CLOSER = {"[": "]", "{": "}"}


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def is_maple(text: str) -> bool:
    return bool(
        (opening := _OPENING.search(text))
        and re.match(r"\[(\s|\\|#.*)*[\[{]", text[opening.end() :])
    )


def read_maple(text: str | bytes) -> Any:
    """Lists for Maple's lists and sets, `int` for numbers, and `Terms` for other polynomials."""
    parser = _Parser(decoded(text))
    value = parser.value(0)
    while parser.take(";", ":"):
        pass
    if parser.next.kind != "end":
        raise parser.error("the end of the profile")
    return value


def _tokens(text: str) -> list[_Token]:
    """Those from the profile's opening bracket on. Any lines before it are a title."""
    if not (opening := _OPENING.search(text)):
        raise ReadError(None, "there is no profile: no line starts with '[' or with 'name := ['")
    if stray := re.search(r"(?m)^[^#\n]*[\[{]", text[: opening.start()]):
        raise ReadError(line_of(text, stray.start()), "a profile must start with '['")
    line, tokens = line_of(text, opening.end()), []
    for joined in re.finditer(r"(?:\\[ \t]*\n|[^\n])*\n?", text[opening.end() :].replace("−", "-")):
        logical, breaks = re.subn(r"\\[ \t]*\n", "", joined[0])
        found = (m for m in _TOKEN.finditer(logical) if m.lastgroup != "skip")
        tokens += [_Token(str(match.lastgroup), match[0], line) for match in found]
        line += breaks + 1
    return [*tokens, _Token("end", "", tokens[-1].line)]


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = iter(_tokens(text))
        self.next = next(self._tokens)
        self._variables: dict[str, int] = {}
        self._work = -len(text)

    def take(self, *marks: str) -> _Token | None:
        """The next token, if no marks are given or it is one of them."""
        if marks and self.next.text not in marks:
            return None
        token, self.next = self.next, next(self._tokens, self.next)
        return token

    def error(self, expected: str) -> ReadError:
        found = "the text ends" if self.next.kind == "end" else f"found {shown(self.next.text)}"
        return ReadError(self.next.line, f"expected {expected}, but {found}")

    def value(self, depth: int) -> Any:
        self._limit(depth, MAX_NESTING, "nesting")
        if not (opening := self.take(*_CLOSER)):
            terms = self._sum(depth)
            if not any(terms):
                return terms.get(0, 0)
            return Terms(tuple((self._powers(monomial), c) for monomial, c in terms.items()))
        items, closer = list[Any](), _CLOSER[opening.text]
        while not self.take(closer):
            if items and not self.take(","):
                raise self.error(f"',' or '{closer}'")
            items.append(self.value(depth + 1))
        return items if closer == "]" else list({_frozen(item): item for item in items}.values())

    def _sum(self, depth: int) -> dict[int, int]:
        total: dict[int, int] = defaultdict(int)
        sign = self.take("+", "-")
        while True:
            for power, count in self._product(depth).items():
                total[power] += -count if sign and sign.text == "-" else count
            if not (sign := self.take("+", "-")):
                return {power: count for power, count in total.items() if count}

    def _product(self, depth: int) -> dict[int, int]:
        product = self._power(depth)
        while self.take("*") or self.next.kind == "name" or self.next.text == "(":
            product = self._times(product, self._power(depth))
        return product

    def _power(self, depth: int) -> dict[int, int]:
        base = self._atom(depth)
        if not self.take("^", "**"):
            return base
        line, exponent = self.next.line, self._atom(depth)
        if any(exponent) or (count := exponent.get(0, 0)) < 0:
            raise ReadError(line, "an exponent must be a whole number, 0 or more")
        self._limit(count * max(1, self._degree(base)), MAX_EXPONENT, "an exponent")
        if list(base.values()) == [1]:
            return {max(base) * count: 1}
        power = {0: 1}
        for digit in f"{count:b}":
            power = self._times(self._times(power, power), base if digit == "1" else {0: 1})
        return power

    def _atom(self, depth: int) -> dict[int, int]:
        token = self.next
        if self.take("("):
            self._limit(depth + 1, MAX_NESTING, "nesting")
            inner = self._sum(depth + 1)
            if not self.take(")"):
                raise self.error("')'")
            return inner
        if token.kind not in ("number", "name"):
            raise self.error("a number, a variable or a bracket")
        self.take()
        if token.kind == "number":
            return {0: exact_integer(token.text, token.line, "number")}
        if self.next.text == "(":
            raise ReadError(
                token.line, f"{shown(token.text)} is called; a profile has no functions"
            )
        place = self._variables.setdefault(token.text, len(self._variables))
        self._limit(place + 1, MAX_VARIABLES, "the number of variables")
        return {1 << _FIELD_BITS * place: 1}

    def _powers(self, monomial: int) -> tuple[tuple[str, int], ...]:
        fields = (
            (n, monomial >> _FIELD_BITS * i & 2**_FIELD_BITS - 1)
            for n, i in self._variables.items()
        )
        return tuple(field for field in fields if field[1])

    def _degree(self, polynomial: dict[int, int]) -> int:
        return max((k for monomial in polynomial for _, k in self._powers(monomial)), default=0)

    def _times(self, left: dict[int, int], right: dict[int, int]) -> dict[int, int]:
        one, other = (sum(c.bit_length() // 64 + 1 for c in p.values()) for p in (left, right))
        self._work += one * other
        self._limit(self._work, MAX_WORK, "the work of expanding products")
        product: dict[int, int] = defaultdict(int)
        for i, a in left.items():
            for j, b in right.items():
                product[i + j] += a * b
        self._limit(self._degree(product), MAX_EXPONENT, "an exponent")
        return product

    def _limit(self, amount: int, limit: int, name: str) -> None:
        if amount > limit:
            raise ReadError(self.next.line, f"{name} is over the limit of {limit:,}")


def _frozen(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_frozen, value))
    return frozenset(value.terms) if isinstance(value, Terms) else value
