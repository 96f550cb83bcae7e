"""Edge lists, as people, networkx, pandas, R and spreadsheets write them."""

import ast
import re
import warnings

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.columns import find_table, positions
from markov.reading.listing import ROLES, Entry, Listing, roles_of_attributes
from markov.reading.rows import Row, rows
from markov.reading.text import ReadError, exact_integer

_ARROWS = {"->": True, "-->": True, "=>": True, "→": True, "--": False, "<->": False, "-": False}
_ARROW_LINE = re.compile(
    r'(?m)^[ \t]*("[^"\n]*"|[^\s#%,;"]+?)(?: *(-->|->|--|<->|=>|→) *| (-) )(?=[^\s>-])'
)
_ATTRIBUTES = re.compile(r"""\{(['"].*)?\}""")


def read_edge_list(text: str, choices: Choices, for_chain: bool, known: set[str]) -> Listing:
    """`known` are names that the user has given as vertices, so that they are in no header."""
    text, arrows = _without_arrows(text)
    data, attributes = _without_attributes(rows(text, choices, names=True))
    if not data:
        raise ReadError(None, "there are no edges")
    table = find_table(data, choices, known)
    if attributes:
        places, width = {"source": 0, "target": 1}, 2
    else:
        places, width = positions(table, choices, for_chain), table.width
    entries = []
    for line, fields, _ in table.body:
        cells = {role: fields[i] for role, i in places.items() if i < len(fields) and fields[i]}
        source, target = cells.pop("source", ""), cells.pop("target", "")
        if not source or not target or len(fields) > width:
            expected = ", ".join(table.header or sorted(places, key=places.__getitem__))
            advice = "; --separator and --columns say how to read it"
            raise ReadError(line, f"expected {expected}; found {shown(fields)}{advice}")
        values = attributes.get(line) or {table.label(places[r]): v for r, v in cells.items()}
        entries.append(Entry(line, source, target, values, arrows.get(line)))
    listing = Listing("an edge list", entries, remarks=table.remarks)
    if attributes:
        listing.roles = roles_of_attributes(entries, choices, for_chain)
    else:
        listing.roles = {role: table.label(places[role]) for role in ROLES if role in places}
        listing.integer = exact_integer
    if "weight" in listing.roles and not for_chain:
        del listing.roles["weight"]
    ends = " and ".join(table.label(places[end]) for end in ("source", "target"))
    listing.remarks.append(f"ends in columns {ends}")
    return listing


def _without_arrows(text: str) -> tuple[str, dict[int, bool]]:
    """Lines such as "a -> b" as "a b", and for each line whether its edge is directed."""
    lines = text.split("\n")
    data = [n for n, line in enumerate(lines) if re.match(r"\s*[^\s#%/]", line)]
    arrows = {}
    for n in data:
        if match := _ARROW_LINE.match(lines[n]):
            rest = re.sub(r"\s*[;,]\s*$", "", lines[n][match.end() :])
            if not re.search(r"[,;\t]", rest) and (" " in match[0].strip() or " " not in rest):
                lines[n], arrows[n + 1] = f"{match[1]} {rest}", _ARROWS[match[2] or match[3]]
        elif n > data[0]:  # the first line may be a title
            return text, {}
    return ("\n".join(lines), arrows) if len(arrows) >= max(1, len(data) - 1) else (text, {})


def _without_attributes(data: list[Row]) -> tuple[list[Row], dict[int, dict[str, str]]]:
    """networkx ends each line with a dictionary."""
    found = {row.line: row.fields[-1] for row in data if _ATTRIBUTES.fullmatch(row.fields[-1])}
    parsed = {text: _parsed(text, line) for line, text in found.items()}
    rest = [
        row._replace(fields=row.fields[:-1] or [""]) if row.line in found else row for row in data
    ]
    return rest, {line: parsed[text] for line, text in found.items()}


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
        name, spelt = str(getattr(key, "value", "")).casefold(), ast.get_source_segment(text, value)
        if name in values and name in ROLES:
            raise ReadError(line, f"there are two attributes called {name!r}")
        values[name] = re.sub(r"^(?:np\.\w+\((.*)\)|'(.*)')$", r"\1\2", spelt or "")
    return {name: value for name, value in values.items() if value not in ("", "None", "nan")}
