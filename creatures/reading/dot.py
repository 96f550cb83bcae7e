"""Graphviz's DOT, which pydot parses. networkx's reader would drop the edges of subgraphs."""

import itertools
import re
import warnings
from typing import Any

from creatures.reading.listing import Entry, Listing, described
from markov.reading.choices import Choices
from markov.reading.text import ReadError

_NAME = re.compile(r'"(?:[^"\\]|\\.)*"|<.*>|[^:]*', re.DOTALL)  # before any port


def read_dot(text: str, choices: Choices, for_chain: bool) -> Listing:
    top, *others = (graph.obj_dict for graph in _parsed(text))
    if others:
        raise ReadError(None, f"this DOT has {len(others) + 1} graphs; give a file with one")
    vertices: dict[str, dict[str, str]] = {}
    entries: dict[Any, Entry] = {}
    members: dict[str, set[str]] = {}  # of each subgraph that has a name

    def add(ends: tuple[str, ...], values: dict[str, str]) -> None:
        way = values.get("dir", "forward" if top["type"] == "digraph" else "none")
        key = (ends if top["type"] == "digraph" else frozenset(ends)) if top["strict"] else object()
        values = entries[key].values | values if key in entries else values
        source, target = ends[::-1] if way == "back" else ends
        entries[key] = Entry(None, source, target, values, way in ("forward", "back"))

    def read(part: Any, defaults: dict[str, dict[str, str]]) -> list[str]:
        """Take in a vertex or a subgraph, and return its vertices."""
        if isinstance(part, str):
            name = _unquoted(_NAME.findall(part)[0])
            vertices.setdefault(name, dict(defaults["node"]))
            return [name]
        defaults = dict(defaults)
        inside = members.setdefault(part["name"], set()) if part["name"] else set()
        lists = (own for kind in ("nodes", "edges", "subgraphs") for own in part[kind].values())
        for item in sorted(itertools.chain(*lists), key=lambda item: item["sequence"]):
            values = {_unquoted(k): _unquoted(v or "true") for k, v in item["attributes"].items()}
            if "points" in item:
                tails, heads = (read(point, defaults) for point in item["points"])
                inside.update(tails, heads)
                for ends in itertools.product(tails, heads):
                    add(ends, defaults["edge"] | values)
            elif "nodes" in item:
                inside.update(read(item, defaults))
            elif (kind := item["name"].lower()) in defaults:
                defaults[kind] = defaults[kind] | values
            else:
                inside.update(named := read(item["name"], defaults))
                vertices[named[0]] |= values
        return sorted(inside)

    read(top, {"graph": {}, "node": {}, "edge": {}})
    listing = described("DOT", [*entries.values()], vertices, choices, for_chain)
    listing.is_mixed = top["type"] == "digraph"
    return listing


def _parsed(text: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # pydot uses pyparsing's older names
        from pydot.dot_parser import GraphParser, ParseException
    try:
        return GraphParser.parser.parse_string(text, parse_all=True)
    except (ParseException, RecursionError, TypeError) as error:
        raise ReadError(None, f"this is not valid DOT: {error}") from None


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if word.startswith(('"', "<")) else word
