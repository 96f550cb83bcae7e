"""GML, Pajek, and the JSON of networkx, D3 and graphology."""

import html
import json
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from typing import Any

from creatures.reading.listing import (
    Entry,
    Listing,
    described,
    name_of,
    numbered_vertices,
    texts_of,
)
from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.text import ReadError, exact_integer, exact_number, looks_numeric, notice

Vertices = dict[str, dict[str, str]]

_GML_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_GML_NUMBER = re.compile(r"(?i)[+-]?(?:[\d.]+(?:e[+-]?\d+)?|inf|nan)")
_PAJEK_EXTRAS = "partition", "vector", "permutation", "cluster", "hierarchy"


def _by_label(vertices: Vertices, entries: list[Entry]) -> tuple[list[Entry], Vertices]:
    """Where the numbers of vertices are only for the file, distinct labels are their names."""
    labels = {number: values.get("label", number) for number, values in vertices.items()}
    if len(set(labels.values())) < len(labels):
        return entries, vertices
    renamed = [e._replace(source=labels[e.source], target=labels[e.target]) for e in entries]
    return renamed, {
        labels[number]: {**values, "id": number} for number, values in vertices.items()
    }


def read_gml(text: str, choices: Choices, for_chain: bool) -> Listing:
    """networkx's reader would take 1e-05 for 1."""
    if len(graphs := _gml_lists(text).get("graph", [])) != 1 or isinstance(graphs[0], str):
        raise ReadError(None, "this is not valid GML: it must have one graph")
    attributes = _gml_values(graphs[0])
    if (directed := attributes.get("directed", "0")) not in ("0", "1"):
        raise ReadError(None, "this is not valid GML: 'directed' must be 0 or 1")
    nodes, edges = ([*map(_gml_values, graphs[0].get(kind, []))] for kind in ("node", "edge"))
    vertices = {node.get("id", ""): texts_of(node, "id") for node in nodes}
    if "" in vertices or len(vertices) < len(nodes):
        raise ReadError(None, "this is not valid GML: each node must have an id of its own")
    entries = []
    for edge in edges:
        ends = edge.pop("source", ""), edge.pop("target", "")
        if not {*ends} <= vertices.keys():
            raise ReadError(None, f"this is not valid GML: the ends {shown(ends)} are not nodes")
        entries.append(Entry(None, *ends, texts_of(edge, "key"), directed == "1"))
    listing = described("GML", *_by_label(vertices, entries), choices, for_chain)
    listing.attributes = attributes
    return listing


def _gml_lists(text: str) -> dict[str, list[Any]]:
    """The values of each key. A value is a text, or another such dict."""
    stack: list[dict[str, list[Any]]] = [{}]
    tokens = (token for token in _GML_TOKEN.findall(text) if token[0] != "#")
    for key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        value = next(tokens, "]")
        is_word = value.isidentifier() and key in ("id", "label", "source", "target")
        is_value = value[0] in '["' or is_word or _GML_NUMBER.fullmatch(value)
        if not key.isidentifier() or not is_value:
            raise ReadError(None, f"this is not valid GML, at {shown(f'{key} {value}')}")
        values = stack[-1].setdefault(key, [])
        values.append({} if value == "[" else html.unescape(value.strip('"')))
        if value == "[":
            stack.append(values[-1])
    if len(stack) > 1:
        raise ReadError(None, "this is not valid GML: a bracket is never closed")
    return stack[0]


def _gml_values(item: Any) -> dict[str, str]:
    pairs = item.items() if isinstance(item, dict) else ()
    return {key: ", ".join(own) for key, own in pairs if all(isinstance(v, str) for v in own)}


def read_pajek(text: str, choices: Choices, for_chain: bool) -> Listing:
    """networkx's reader would take the arcs that follow edges for edges, and drop their lists."""
    vertices: Vertices = {}
    entries: list[Entry] = []
    section, row, first_mode = "", 0, 0

    def add(line: int, source: str, target: str, weight: str = "1") -> None:
        for end in (end for end in (source, target) if end not in vertices):
            raise ReadError(line, f"the vertex {shown(end)} is not one of 1 to {len(vertices)}")
        is_arc = not section.startswith("edges")
        entries.append(Entry(line, source, target, {"weight": weight}, is_arc))

    for line, words in _pajek_lines(text):
        if words[0].startswith("*"):
            section, row = words[0][1:].lower(), 0
            if section == "vertices":
                if vertices or len(words) < 2:
                    raise ReadError(line, "expected one network, and the number of its vertices")
                count = exact_integer(words[1], line, "number of vertices")
                first_mode = int(words[2]) if words[2:] and words[2].isdecimal() else 0
                vertices = {number: {} for number in numbered_vertices(count, 1)}
        elif not section:
            notice(line, "this line is taken for a title")
        elif section == "vertices" and words[0] in vertices:
            vertices[words[0]] = texts_of({"label": "".join(words[1:2])})
        elif section in ("edges", "arcs") and len(words) > 1:
            add(line, words[0], words[1], *filter(looks_numeric, words[2:3]))
        elif section in ("edgeslist", "arcslist"):
            for target in words[1:]:
                add(line, words[0], target.removeprefix("-"))
        elif section == "matrix" and len(words) == len(vertices) - first_mode:
            row += 1
            for column, cell in enumerate(words, first_mode + 1):
                if exact_number(cell, line, "entry"):
                    add(line, str(row), str(column), cell)
        else:
            raise ReadError(line, f"{shown(' '.join(words))} is no Pajek line that can stand here")
    return described("Pajek", *_by_label(vertices, entries), choices, for_chain)


def _pajek_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Without the numbers of relations, and the parts of a project that are no network."""
    is_extra = False
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\*(?!vertices)(\w+)", line.lower()):
            is_extra = heading[1] in _PAJEK_EXTRAS
        line = re.sub(r"^\s*\d+\s*:", "", line)
        if line.strip()[:1] not in ("", "%", "#") and not is_extra:
            try:
                yield number, shlex.split(line) if '"' in line else line.split()
            except ValueError:
                raise ReadError(number, "a quotation mark here is never closed") from None


def read_json(text: str, choices: Choices, for_chain: bool) -> Listing:
    try:
        data = json.loads(text, parse_float=str)
        nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
        is_directed = data.get("directed")
        if is_directed not in (True, False, None):
            raise ReadError(None, "in this JSON, 'directed' must be true or false")
        key = next((k for k in ("id", "key", "name") if any(k in node for node in nodes)), "id")
        if key == "key":  # graphology's edges are arcs, unless it says otherwise
            is_directed = data.get("options", {}).get("type") != "undirected"
        ids = [name_of(node.get(key, place)) for place, node in enumerate(nodes)]
        links = (
            _adjacent(data, ids) if "adjacency" in data else data.get("links", data.get("edges"))
        )
        entries = [
            Entry(None, *ends, values, is_directed and not link.get("undirected"))
            for link, ends in zip(links, _ends_of(links, ids), strict=True)
            for values in [texts_of(_flat(link), "source", "target", "key")]
        ]
        attributes = texts_of(dict(data.get("graph", {})))
    except json.JSONDecodeError as error:
        raise ReadError(error.lineno, f"malformed JSON: {error.msg}") from None
    except (RecursionError, LookupError, TypeError, AttributeError):
        expected = "'nodes', and 'links', 'edges' or 'adjacency', as networkx writes them"
        raise ReadError(None, f"a graph in JSON has {expected}") from None
    vertices = {name: texts_of(node, "id") for name, node in zip(ids, nodes, strict=True)}
    if len(vertices) < len(nodes):
        raise ReadError(None, "two vertices in this JSON have one name")
    listing = described("JSON", entries, vertices, choices, for_chain)
    listing.attributes = attributes
    return listing


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """graphology keeps the attributes apart."""
    return item["attributes"] | item if isinstance(item.get("attributes"), dict) else item


def _ends_of(links: list[Any], ids: list[str]) -> list[tuple[str, str]]:
    """Links name their ends, or else all give their places among the nodes."""
    ends = [link[end] for link in links for end in ("source", "target")]
    names = [*map(name_of, ends)]
    if ids and (strangers := {*names} - {*ids}):
        is_by_place = all(type(end) is int and 0 <= end < len(ids) for end in ends)
        if not is_by_place or {*names} & {*ids}:
            raise ReadError(None, f"the end {shown(min(strangers))} is not one of the nodes")
        names = [ids[end] for end in ends]
    return list(zip(names[::2], names[1::2], strict=True))


def _adjacent(data: Any, ids: list[Any]) -> list[Any]:
    """The links, from lists that have an undirected edge at both its ends."""
    if len(data["adjacency"]) != len(ids):
        raise ReadError(None, "this JSON does not have one list of neighbours for each vertex")
    links = []
    unanswered: Counter[tuple[str, str]] = Counter()
    for source, neighbours in zip(ids, data["adjacency"], strict=True):
        for neighbour in neighbours:
            u, v = name_of(source), name_of(neighbour["id"])
            if unanswered[v, u]:
                unanswered[v, u] -= 1
                continue
            if u != v and not data.get("directed"):
                unanswered[u, v] += 1
            links.append({**texts_of(neighbour, "id"), "source": u, "target": v})
    if lone := next(iter(+unanswered), None):
        notice(None, f"{shown(lone[0])} lists {shown(lone[1])}, but not the other way")
    return links
