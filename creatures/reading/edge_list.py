"""Edge lists, as people, networkx, pandas, R and spreadsheets write them."""

import ast
import re
import warnings
from collections.abc import Collection, Mapping

from creatures.reading.columns import Spreadsheet, find_table, positions
from creatures.reading.listing import ROLES, Entry, Listing, roles_of_attributes
from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.rows import Row
from markov.reading.text import ReadError, exact_integer, notice

_ARROWS = {"->": True, "-->": True, "=>": True, "→": True, "--": False, "<->": False, "-": False}
_ARROW_LINE = re.compile(
    r'(?m)^[ \t]*("[^"\n]*"|[^\s#%,;"]+?)(?: *(-->|->|--|<->|=>|→) *| (-) )(?=[^\s>-])'
)
_ATTRIBUTES = re.compile(r"""\{(['"].*)?\}""")
_HALF_BRACKETED = re.compile(r"\s*(?:[\[({]+[^\[\](){}]+|[^\[\](){}]+[\])}]+[,;]?)\s*")
_DECIMAL_COMMA = re.compile(r"[+-]?(?![1-9]\d{0,2},\d{3}$)\d+,\d+(?:[eE][+-]?\d+)?")  # not 1,234
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def edges_in(
    data: list[Row],
    choices: Choices,
    for_chain: bool,
    known: Collection[str] = (),
    arrows: Mapping[int, bool] | None = None,
) -> Listing:
    """`arrows` says for some lines whether their edge is directed."""
    data, attributes = _without_attributes(data)
    if not data:
        raise ReadError(None, "there are no edges")
    table = find_table(data, choices, set(known))
    has_attributes = any(own is not None for own in attributes)
    if has_attributes:
        places, width = {"source": 0, "target": 1}, 2
    else:
        places = positions(table, choices, for_chain)
        width = table.width
    arrows = arrows or _directions(table, places.values())
    labels = {role: table.label(place) for role, place in places.items()}
    if "weight" in places:
        _with_decimal_points(table, places["weight"])
    entries = []
    for (line, fields, _), own in zip(table.body, attributes[-len(table.body) :], strict=True):
        cells = {role: fields[i] for role, i in places.items() if i < len(fields) and fields[i]}
        source = cells.pop("source", "")
        target = cells.pop("target", "")
        if not source or not target or len(fields) > width:
            expected = ", ".join(table.header or sorted(places, key=places.__getitem__))
            advice = "; --separator and --columns say how to read it"
            raise ReadError(line, f"expected {expected}; found {shown(fields)}{advice}")
        values = own or {labels[role]: cell for role, cell in cells.items()}
        entries.append(Entry(line, source, target, values, arrows.get(line)))
    if choices.input_format is None and entries and all(map(_is_torn, entries)):
        raise ReadError(
            entries[0].line,
            f"{shown(entries[0].source)} and {shown(entries[0].target)} seem to be a pair in "
            "brackets that was split at its comma; take the brackets out, or keep them in the "
            "names with --input-format edges",
        )
    listing = Listing("an edge list", entries, remarks=table.remarks)
    if has_attributes:
        listing.roles = roles_of_attributes(entries, choices, for_chain)
    else:
        listing.roles = {role: table.label(places[role]) for role in ROLES if role in places}
        listing.integer = exact_integer
    ends = " and ".join(table.label(places[end]) for end in ("source", "target"))
    listing.remarks.append(f"ends in columns {ends}")
    return listing


def _with_decimal_points(table: Spreadsheet, place: int) -> None:
    """Where a column surely has decimal commas, and no point that could then mark thousands."""
    cells = table.cells(place)
    if any(map(_DECIMAL_COMMA.fullmatch, cells)) and not any("." in cell for cell in cells):
        for _, fields, _ in table.body:
            fields[place : place + 1] = [
                cell.replace(",", ".") for cell in fields[place : place + 1]
            ]


def _is_torn(entry: Entry) -> bool:
    """Whether an end is a name with a bracket that opens before it or closes after it, alone."""
    return any(_HALF_BRACKETED.fullmatch(name) for name in (entry.source, entry.target))


def _directions(table: Spreadsheet, used: Collection[int]) -> dict[int, bool]:
    """Gephi has a column that says of each edge whether it is directed."""
    for place in range(table.width):
        if place not in used and _DIRECTIONS.keys() & map(str.casefold, table.cells(place)):
            words = {row.line: "".join(row.fields[place : place + 1]) for row in table.body}
            if odd := next((n for n in words if words[n].casefold() not in _DIRECTIONS), None):
                notice(odd, "this edge is called neither directed nor undirected")
            return {n: _DIRECTIONS.get(word.casefold(), False) for n, word in words.items()}
    return {}


def without_arrows(text: str) -> tuple[str, dict[int, bool]]:
    """Lines such as "a -> b" as "a b", and for each line whether its edge is directed."""
    if not re.search("[-=→]", text):
        return text, {}
    lines = text.split("\n")
    data = [n for n, line in enumerate(lines) if re.match(r"\s*[^\s#%/]", line)]
    arrows = {}
    for n in data:
        if match := _ARROW_LINE.match(lines[n]):
            rest = re.sub(r"\s*[;,]\s*$", "", lines[n][match.end() :])
            if not re.search(r"[,;\t]", rest) and (" " in match[0].strip() or " " not in rest):
                lines[n] = f"{match[1]} {rest}"
                arrows[n + 1] = _ARROWS[match[2] or match[3]]
        elif n > data[0]:  # the first line may be a title
            return text, {}
    return ("\n".join(lines), arrows) if len(arrows) >= max(1, len(data) - 1) else (text, {})


def _without_attributes(data: list[Row]) -> tuple[list[Row], list[dict[str, str] | None]]:
    """networkx ends each line with a dictionary."""
    parsed: dict[str, dict[str, str]] = {}
    rest, attributes = [], []
    for row in data:
        if _ATTRIBUTES.fullmatch(last := row.fields[-1]):
            if last not in parsed:
                parsed[last] = _parsed(last, row.line)
            row = row._replace(fields=row.fields[:-1] or [""])
        rest.append(row)
        attributes.append(parsed.get(last))
    return rest, attributes


def _parsed(text: str, line: int) -> dict[str, str]:
    """The values as text. They are parsed, never evaluated."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict):
        raise ReadError(line, f"the attributes {shown(text)} are malformed")
    values = {}
    for key, value in zip(tree.keys, tree.values, strict=True):
        name = str(getattr(key, "value", ""))
        spelt = ast.get_source_segment(text, value)
        values[name] = re.sub(r"^(?:np\.\w+\((.*)\)|'(.*)')$", r"\1\2", spelt or "")
    return {name: value for name, value in values.items() if value not in ("", "None", "nan")}
