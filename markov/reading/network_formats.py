"""GML, Pajek, and the JSON that networkx writes: by links, or by adjacency."""

import json
import re
import shlex
from collections import Counter
from typing import Any

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.listing import Entry, Listing, described, name_of, numbered_vertices, texts_of
from markov.reading.text import ReadError, exact_integer, exact_number, looks_numeric, notice

Vertices = dict[str, dict[str, str]]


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
    import networkx as nx

    # networkx refuses parallel edges unless the file says that it has them.
    text = re.sub(r"(?m)^\s*multigraph\s+\d\s*$", "", text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except (nx.NetworkXError, RecursionError, TypeError, AttributeError, IndexError) as error:
        raise ReadError(None, f"this is not valid GML: {error}") from None
    if re.search(r"(?m)^\s*directed\s+(?![01]\b)", text):
        raise ReadError(None, "this is not valid GML: 'directed' must be 0 or 1")
    vertices = {str(vertex): texts_of(values) for vertex, values in graph.nodes(data=True)}
    entries = [
        Entry(None, str(u), str(v), texts_of(values), graph.is_directed())
        for u, v, values in graph.edges(data=True)
    ]
    listing = described("GML", *_by_label(vertices, entries), choices, for_chain)
    listing.attributes = texts_of(graph.graph)
    return listing


def read_pajek(text: str, choices: Choices, for_chain: bool) -> Listing:
    """networkx's reader would take the arcs that follow edges for edges, and drop their lists."""
    vertices: Vertices = {}
    entries: list[Entry] = []
    section, row = "", 0

    def vertex(word: str, line: int) -> str:
        if word not in vertices:
            raise ReadError(line, f"the vertex {shown(word)} is not one of 1 to {len(vertices)}")
        return word

    for line, words in _pajek_lines(text):
        if words[0].startswith("*"):
            section, row = words[0][1:].lower(), 0
            if section == "vertices":
                if vertices or len(words) < 2:
                    raise ReadError(line, "expected one network, and the number of its vertices")
                count = exact_integer(words[1], line, "number of vertices")
                vertices = {number: {} for number in numbered_vertices(count, 1)}
        elif section == "vertices":
            vertices[vertex(words[0], line)] = texts_of({"label": "".join(words[1:2])})
        elif section in ("edges", "arcs") and len(words) > 1:
            values = {"weight": words[2]} if words[2:] and looks_numeric(words[2]) else {}
            ends = vertex(words[0], line), vertex(words[1], line)
            entries.append(Entry(line, *ends, values, section == "arcs"))
        elif section in ("edgeslist", "arcslist"):
            source, *targets = (vertex(word, line) for word in words)
            entries += [Entry(line, source, end, {}, section == "arcslist") for end in targets]
        elif section == "matrix" and len(words) == len(vertices):
            source = vertex(str(row := row + 1), line)
            cells = zip(vertices, words, strict=True)
            taken = [(end, cell) for end, cell in cells if exact_number(cell, line, "entry")]
            entries += [Entry(line, source, end, {"weight": cell}, True) for end, cell in taken]
        else:
            raise ReadError(line, f"{shown(' '.join(words))} is no Pajek line that can stand here")
    if len({bool(entry.values) for entry in entries}) > 1:
        notice(None, "some of the edges have a weight, and some none")
    return described("Pajek", *_by_label(vertices, entries), choices, for_chain)


def _pajek_lines(text: str) -> list[tuple[int, list[str]]]:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip()[:1] not in ("", "%", "#"):
            try:
                lines.append((number, shlex.split(line) if '"' in line else line.split()))
            except ValueError:
                raise ReadError(number, "a quotation mark here is never closed") from None
    return lines


def read_json(text: str, choices: Choices, for_chain: bool) -> Listing:
    try:
        data = json.loads(text)
        nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
        ids = [node.get("id", place) for place, node in enumerate(nodes)]
        is_directed = data.get("directed")
        if is_directed not in (True, False, None):
            raise ReadError(None, "in this JSON, 'directed' must be true or false")
        links = (
            _adjacent(data, ids) if "adjacency" in data else data.get("links", data.get("edges"))
        )
        if nodes and all("id" not in node and "name" in node for node in nodes):
            ids = _ids_by_name(nodes, links)
        entries = []
        for link in links:
            ends = name_of(link["source"]), name_of(link["target"])
            entries.append(
                Entry(None, *ends, texts_of(link, "source", "target", "key"), is_directed)
            )
        attributes = texts_of(dict(data.get("graph", {})))
    except json.JSONDecodeError as error:
        raise ReadError(error.lineno, f"malformed JSON: {error.msg}") from None
    except (RecursionError, LookupError, TypeError, AttributeError):
        expected = "'nodes', and 'links', 'edges' or 'adjacency', as networkx writes them"
        raise ReadError(None, f"a graph in JSON has {expected}") from None
    vertices = {name_of(name): texts_of(node, "id") for name, node in zip(ids, nodes, strict=True)}
    if len(vertices) < len(nodes):
        raise ReadError(None, "two vertices in this JSON have one name")
    listing = described("JSON", entries, vertices, choices, for_chain)
    listing.attributes = attributes
    return listing


def _ids_by_name(nodes: list[Any], links: list[Any]) -> list[Any]:
    """Without ids, links refer to their ends by name, or else by place."""
    names = [node["name"] for node in nodes]
    return names if links and links[0]["source"] in names else list(range(len(nodes)))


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
