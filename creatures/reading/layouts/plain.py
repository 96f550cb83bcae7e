"""A text whose layout is not yet known, and the evidence for one."""

import enum
from dataclasses import dataclass, replace
from functools import cached_property

from creatures.reading.edge_list import edges_in, without_arrows
from creatures.reading.listing import Listing
from markov.reading.choices import Choices
from markov.reading.rows import Row, rows
from markov.reading.text import looks_numeric, notice

_MOST_DIGITS = 18


class Evidence(enum.IntEnum):
    NONE = 0
    WEAK = 1  # enough for a warning
    CHECKED = 2  # the layout's own structure checks out, though an edge list might have it too
    CERTAIN = 3  # no edge list looks like this


@dataclass
class Plain:
    text: str
    choices: Choices
    for_chain: bool
    known: set[str]  # names that the user has given as vertices
    for_board: bool = False

    @cached_property
    def _split(self) -> tuple[list[Row], dict[int, bool]]:
        text, arrows = without_arrows(self.text)
        return rows(text, self.choices, names=True), arrows

    @property
    def rows(self) -> list[Row]:
        return self._split[0]

    @property
    def has_arrows(self) -> bool:
        return bool(self._split[1])

    @property
    def is_directed(self) -> bool:
        return self.for_chain if self.choices.directed is None else self.choices.directed

    @cached_property
    def untitled(self) -> list[Row]:
        """The rows from the first that starts with a number, if a title is all that is above."""
        for place, row in enumerate(self.rows[:3]):
            if not row.fields or looks_numeric(row.fields[0]):
                return self.rows[place:]
        return self.rows

    def with_rows(self, rows: list[Row]) -> "Plain":
        copy = replace(self, text="")
        copy._split = rows, {}
        return copy

    def notice_titles(self) -> None:
        if len(self.untitled) < len(self.rows):
            notice(self.rows[0].line, "this line is taken for a title; see --skip")

    def as_edges(self) -> Listing:
        return edges_in(self.rows, self.choices, self.for_chain, self.known, self._split[1])


def naturals(fields: list[str]) -> list[int] | None:
    """The numbers, if each field is a natural number of a modest size."""
    if all(field.isascii() and field.isdecimal() and len(field) < _MOST_DIGITS for field in fields):
        return list(map(int, fields))
    return None
