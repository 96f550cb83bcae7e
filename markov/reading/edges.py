"""A graph from an edge list or GraphML. The names of vertices stay text, so 7 is not 007."""

import re
import unicodedata
import warnings
from collections import Counter
from typing import Any

from markov.arguments import shown
from markov.reading.text import ReadError, Row, exact_integer, looks_numeric, rows

_COLUMNS = {
    "source": {"source", "src", "from", "tail", "start", "origin", "node1", "vertex1"},
    "target": {"target", "dst", "to", "head", "end", "destination", "node2", "vertex2"},
    "weight": {"weight", "wt", "w", "length", "size"},
    "multiplicity": {"multiplicity", "count"},
}
_NETWORKX_DATA = re.compile(r"\{(?:'weight': ([^,{}]*))?\}[ \t]*$", re.MULTILINE)
_MOST_TITLES = 10


def read_graph_text(text: str, directed: bool) -> Any:
    """A MultiDiGraph with weights, or a MultiGraph without. GraphML says itself which it is."""
    import networkx as nx

    if text.lstrip().startswith("<"):
        return _graphml(text.lstrip())
    data = list(rows(_NETWORKX_DATA.sub(lambda match: match[1] or "", text)))
    start, names = _find_header(data)
    if start == len(data):
        raise ReadError(None, "there are no edges")
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for line, fields in data[start:]:
        edge = dict(zip(names, fields, strict=False))
        if len(fields) > len(names) or not edge.get("source") or not edge.get("target"):
            raise ReadError(
                line, f"expected {', '.join(filter(None, names))}; found {shown(fields)}"
            )
        numbers = {key: edge[key] for key in ("weight", "multiplicity") if key in edge}
        if directed:
            attributes = {key: _natural(value, line, key) for key, value in numbers.items()}
        elif "multiplicity" in numbers or not looks_numeric(numbers.get("weight", "1")):
            raise ReadError(
                line, f"expected two vertices and at most a weight; found {shown(fields)}"
            )
        graph.add_edge(edge["source"], edge["target"], **attributes if directed else {})
    _warn_of_lookalikes(graph)
    return graph


def _warn_of_lookalikes(names: Any) -> None:
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if len(plain) > 2 and seen.setdefault(plain, name) != name:
            warnings.warn(f"{seen[plain]!r} and {name!r} are different vertices", stacklevel=3)
            return


def _natural(field: str, line: int, role: str) -> int:
    if (value := exact_integer(field, line, role)) < 0:
        raise ReadError(line, f"the {role} {shown(value)} is negative")
    return value


def _column(field: str) -> str:
    word = re.sub(r"[\W_]", "", field.lower())
    return next((name for name, words in _COLUMNS.items() if word in words), "")


def _find_header(data: list[Row]) -> tuple[int, list[str]]:
    """Where the edges start, and what their fields are.

    A title or header names no vertex that is used below it, and does not look like the rows below.
    """
    uses = Counter(field for row in data for field in set(row.fields[:2]))
    start, last = 0, data[-1].fields if data else []
    for place, (line, fields) in enumerate(data[:_MOST_TITLES]):
        names = [_column(field) for field in fields]
        is_unused = all(uses[field] <= 1 for field in fields[:2])
        if {"source", "target"} <= set(names) and (is_unused or (len(names) > 2 and all(names))):
            if len(known := [name for name in names if name]) > len(set(known)):
                raise ReadError(line, "two columns have the same meaning")
            if names[:2] == ["source", "target"] and not any(map(looks_numeric, fields[2:])):
                names[2:3] = [names[2] or "weight" * ("weight" not in names)] if names[2:] else []
            if not any(map(looks_numeric, fields)):
                return place + 1, names
        has_words = len(fields) < 2 or not all(map(looks_numeric, fields[2:]))
        below = (field for row in data[place + 1 :] for field in row.fields[:2])
        is_odd_one = not any(map(looks_numeric, fields[:1])) and all(map(looks_numeric, below))
        is_heading = (
            not looks_numeric(fields[0]) and (has_words or is_odd_one) and fields is not last
        )
        if place == start and is_heading and (is_unused or len(fields) > 4):
            start += 1
    return start, list(_COLUMNS)


def _graphml(text: str) -> Any:
    import networkx as nx

    if declared := re.search("<!(DOCTYPE|ENTITY)", text):
        raise ReadError(
            text.count("\n", 0, declared.start()) + 1, "GraphML may declare no entities"
        )
    try:
        return nx.parse_graphml(re.sub(r"^<\?xml[^>]*>", "", text), force_multigraph=True)
    except Exception as error:  # its reader lets through whatever a bad file provokes
        raise ReadError(None, f"this is not valid GraphML: {error}") from None
