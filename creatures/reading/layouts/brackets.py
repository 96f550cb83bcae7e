"""Edges as a program prints them: [(1, 2), (2, 3)], {{1, 2}, {2, 3}}, {1 <-> 2}, and the like."""

import re
from dataclasses import dataclass, field

from markov.arguments import shown
from markov.reading.rows import Row
from markov.reading.text import ReadError, notice

_TOKEN = re.compile(
    r"""(?P<gap>[\s,;]+|(?<!\S)\#.*)|(?P<open>[\[({])|(?P<close>[\])}])|(?P<colon>:)"""
    r"""|(?P<arrow><->|->)|(?P<word>"[^"\n]*"|'[^'\n]*'|(?:(?!<?->)[^\s,;:\[\](){}])+)"""
)
_CLOSER = {"[": "]", "(": ")", "{": "}"}
_LABEL = re.compile(r"(?m)^[ \t]*(?:\w+ *:?= *|Out\[\d+\]= *)?(?:[A-Z]\w+)?(?=[\[({])")
_DEEPEST = 20


@dataclass
class Group:
    opening: str
    line: int
    start: int
    items: list["Group | str"] = field(default_factory=list)  # a word keeps its quotes
    text: str = ""
    is_mapping: bool = False  # its items are keys and values in turn


def nested(text: str) -> list[Group | str] | None:
    """The words and bracketed groups of a text, or None if its brackets do not match."""
    stack, line = [Group("", 1, 0)], 1
    for token in _TOKEN.finditer(text):
        kind, group = token.lastgroup, stack[-1]
        if kind == "open":
            stack.append(Group(token[0], line, token.start()))
            group.items.append(stack[-1])
        elif kind == "close":
            if _CLOSER.get(group.opening) != token[0]:
                return None
            group.text = text[group.start : token.end()]
            stack.pop()
        elif kind == "colon":
            group.is_mapping = group.opening == "{"
        elif kind != "gap":
            group.items.append(token[0])
        if len(stack) > _DEEPEST:
            return None
        line += token[0].count("\n")
    return stack[0].items if len(stack) == 1 else None


def vertex_name(item: Group | str) -> str:
    """A word without its quotes, or a group as networkx writes a tuple."""
    if isinstance(item, str):
        return item[1:-1] if len(item) > 1 and item[0] == item[-1] in "'\"" else item
    if item.is_mapping or (item.opening == "{" and not item.items):  # attributes
        return item.text
    parts = (part if isinstance(part, str) else vertex_name(part) for part in item.items)
    return f"({', '.join(parts)})"


def is_bracketed(text: str) -> bool:
    """Whether the lines start with brackets, and are not edges between tuples, as (0, 1) (1, 1)."""
    lines = [line for line in text.split("\n", 50)[:50] if line.strip()[:1] not in ("", "#", "%")]
    starting = [line for line in lines if _LABEL.match(line)]
    if not starting or (2 * len(starting) < len(lines) and starting[0] is not lines[0]):
        return False
    if re.match(r"\s*\w*[\[({][^\s,>\[({]*[\])}]", starting[0]):  # a name, such as [a] or F(x)
        return False
    return not all(map(_is_edge_with_a_tuple, starting))


def _is_edge_with_a_tuple(line: str) -> bool:
    items = nested(line) or []
    tuples = [item for item in items if isinstance(item, Group) and item.opening == "("]
    return len(items) > 1 and 1 <= len(tuples) <= 2 and items[0] is tuples[0]


def bracketed_rows(text: str) -> tuple[list[Row], bool | None]:
    """A row for each innermost list, and whether arrows say that the edges are directed."""
    start = _LABEL.search(text)
    if not start:
        raise ReadError(None, "no line starts with a bracket")
    for number, title in enumerate(text[: start.start()].split("\n"), 1):
        if title.strip()[:1] not in ("", "#", "%"):
            notice(number, "this line is taken for a title; see --skip")
    above = "\n" * text.count("\n", 0, start.start())
    items = nested(above + text[start.end() :])
    if items is None:
        raise ReadError(None, "the brackets do not match")
    line = len(above) + 1
    while len(items) == 1 and isinstance(whole := items[0], Group) and _is_a_list_of_rows(whole):
        items, line = whole.items, whole.line
    arrows = {item for item in items[1::3] if isinstance(item, str)}
    if arrows in ({"->"}, {"<->"}) and len(items) % 3 == 0:
        ends = zip(items[::3], items[2::3], strict=True)
        return [Row(line, [*map(vertex_name, pair)], "") for pair in ends], arrows == {"->"}
    rows = []
    for item in items:
        if isinstance(item, str):
            raise ReadError(line, f"expected a pair in brackets here or below; found {shown(item)}")
        if re.search(r"^.\s*,|,\s*,", item.text):
            raise ReadError(item.line, f"{shown(item.text)} has an empty place")
        rows.append(Row(line := item.line, [*map(vertex_name, item.items)], item.text))
    return rows, None


def _is_a_list_of_rows(group: Group) -> bool:
    has_arrows = any(item in ("->", "<->") for item in group.items)
    return has_arrows or (bool(group.items) and isinstance(group.items[0], Group))
