"""Lists of neighbours, a line for each vertex.

neighbours  line i lists the neighbours of vertex i, counting from 0 or from 1
adjlist     a line starts with its vertex: "v a b", "v: a, b", or {v: [a, b], …}
metis       the first line counts the vertices and edges, and the rest are as in `neighbours`
"""

import re
from collections import Counter

from creatures.reading.layouts.brackets import Group, nested, vertex_name
from creatures.reading.layouts.plain import Evidence, Plain, naturals
from creatures.reading.listing import Entry, Listing, numbered_vertices, roles_of_attributes
from markov.arguments import shown
from markov.reading.rows import Row
from markov.reading.text import ReadError, counted, notice

Lists = list[tuple[int, str, list[str]]]  # a line, its vertex and the neighbours

_NAMED_LINE = re.compile(r"""\s*("[^"]*"|'[^']*'|\([^()]*\)|[^\s:{]+) *:(?:\s+|$|(?=[\[{]))(.*)""")
_BY_NETWORKX = re.compile(r"\s*#.*\n# GMT ")
_OTHERS = "--input-format metis needs a blank line for a lone one, or see --input-format adjlist"
_MOSTLY = 0.7  # of the neighbours


def _arcs(lists: Lists) -> Counter[tuple[str, str]]:
    return Counter((vertex, other) for _, vertex, others in lists for other in others)


def _mutual_share(lists: Lists) -> float:
    arcs = _arcs(lists)
    mutual = sum(count for (u, v), count in arcs.items() if u != v and arcs[v, u] == count)
    return mutual / max(1, arcs.total())


def _evidence_of(lists: Lists) -> Evidence:
    share = _mutual_share(lists)
    return Evidence.CHECKED if share == 1 else Evidence.WEAK if share > _MOSTLY else Evidence.NONE


def _listing(
    name: str, lists: Lists, plain: Plain, weights: dict[tuple[str, str], str] | None = None
) -> Listing:
    """An undirected edge may be listed at one end or at both."""
    vertices = [vertex for _, vertex, _ in lists]
    if twice := [vertex for vertex, count in Counter(vertices).items() if count > 1]:
        raise ReadError(None, f"the vertex {shown(twice[0])} has two lists of neighbours")
    unanswered: Counter[tuple[str, str]] = Counter()
    entries = []
    for line, vertex, others in lists:
        for other in others:
            if unanswered[other, vertex] and not plain.is_directed and other != vertex:
                unanswered[other, vertex] -= 1
            else:
                unanswered[vertex, other] += 1
                weight = (weights or {}).get((vertex, other))
                entries.append(Entry(line, vertex, other, {"weight": weight} if weight else {}))
    lone = [entry for entry in entries if unanswered[entry[1:3]] and entry.source != entry.target]
    if lone and len(entries) < _arcs(lists).total():
        ends = f"{shown(lone[0].source)} lists {shown(lone[0].target)}"
        notice(lone[0].line, f"{ends}, but not the other way; --directed reads each as an arrow")
    roles = roles_of_attributes(entries, plain.choices, plain.for_chain)
    return Listing(name, entries, vertices, roles)


def _with_blanks(rows: list[Row], plain: Plain, top: int, count: int) -> list[Row]:
    """So many rows from below the line `top`, where a blank line is a vertex with no neighbour."""
    if len(rows) >= count:
        return rows
    lines = enumerate(plain.text.split("\n"), 1)
    blanks = [Row(line, [], "") for line, text in lines if line > top and not text.strip()]
    return sorted(rows + blanks[: count - len(rows)])


def _has_its_degree(row: Row) -> bool:
    return row.fields[:1] == [str(len(row.fields) - 1)]


def _numbered(plain: Plain) -> Lists:
    rows = plain.untitled
    if rows and rows[0].fields == [str(len(rows) - 1)] and all(map(_has_its_degree, rows[1:])):
        rows = [row._replace(fields=row.fields[1:]) for row in rows[1:]] or rows
    numbers = naturals([field for row in rows for field in row.fields])
    if not numbers:
        raise ReadError(None, "each line must list the numbers of a vertex's neighbours")
    first = 0 if 0 in numbers else 1
    top = max(plain.choices.skip, *(row.line for row in plain.rows if row.line < rows[0].line), 0)
    rows = _with_blanks(rows, plain, top, max(numbers) + 1 - first)
    if max(numbers) >= first + len(rows):
        raise ReadError(None, f"the vertex {max(numbers)} has no line of its own")
    numbered = enumerate(rows, first)
    return [(row.line, str(i), [str(int(n)) for n in row.fields]) for i, row in numbered]


def evidence_of_numbered(plain: Plain) -> Evidence:
    try:
        return _evidence_of(_numbered(plain))
    except ReadError:
        return Evidence.NONE


def read_numbered(plain: Plain) -> Listing:
    lists = _numbered(plain)
    plain.notice_titles()
    listing = _listing("lists of neighbours", lists, plain)
    listing.remarks.append(f"vertices numbered from {lists[0][1]}")
    return listing


def _after_colons(plain: Plain) -> Lists | None:
    if ":" not in plain.text:
        return None
    items = nested(plain.text) or []
    if len(items) == 1 and isinstance(whole := items[0], Group) and whole.is_mapping:
        pairs = zip(whole.items[::2], whole.items[1::2], strict=False)
        return [(whole.line, vertex_name(vertex), _names([others])) for vertex, others in pairs]
    lines = enumerate(plain.text.split("\n"), 1)
    data = [(n, line) for n, line in lines if line.strip()[:1] not in ("", "#", "%")]
    matches = {number: _NAMED_LINE.fullmatch(line) for number, line in data}
    if 2 * sum(map(bool, matches.values())) <= len(matches):
        return None
    lists: Lists = []
    for number, match in matches.items():
        if not match and not lists:
            notice(number, "this line is taken for a title; see --skip")
            continue
        if not match or (rest := nested(match[2])) is None:
            raise ReadError(number, "expected a vertex, a colon and its neighbours")
        lists.append((number, match[1].strip("'\""), _names(rest)))
    return lists


def _names(items: list[Group | str]) -> list[str]:
    """Of neighbours that may stand in one pair of brackets."""
    if len(items) == 1 and isinstance(group := items[0], Group) and group.opening != "(":
        items = group.items[::2] if group.is_mapping else group.items
    return list(map(vertex_name, items))


def _after_vertices(plain: Plain) -> Lists:
    return [(row.line, row.fields[0], row.fields[1:]) for row in plain.untitled]


def evidence_of_colons(plain: Plain) -> Evidence:
    return Evidence.CERTAIN if _after_colons(plain) else Evidence.NONE


def evidence_of_named(plain: Plain) -> Evidence:
    if _BY_NETWORKX.match(plain.text):
        return Evidence.CERTAIN
    if all(len(row.fields) == 2 for row in plain.untitled):
        return Evidence.NONE
    lists = _after_vertices(plain)
    place = {vertex: index for index, (_, vertex, _) in enumerate(lists)}
    if len(place) < len(lists) or not any(others for *_, others in lists):
        return Evidence.NONE
    looks_ahead = all(place.get(v, -1) >= place[u] for u, v in _arcs(lists))
    if looks_ahead and not lists[-1][2]:  # as networkx lists each edge, at its earlier end
        return Evidence.CERTAIN
    return _evidence_of(lists)


def read_named(plain: Plain) -> Listing:
    if (lists := _after_colons(plain)) is None:
        if any(row.fields[-1].startswith("{") for row in plain.rows):
            raise ReadError(None, "this is a multi-line adjacency list; save it as an edge list")
        plain.notice_titles()
        lists = _after_vertices(plain)
    return _listing("lists of neighbours", lists, plain)


def _metis(plain: Plain) -> tuple[Lists, dict[str, dict[str, str]], dict[tuple[str, str], str]]:
    """The lists, the vertices' weights and the edges'."""
    top, *rows = plain.untitled or [Row(1, [], "")]
    header = naturals(top.fields) or []
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{1,3}", [*top.fields, "0"][2]):
        raise ReadError(top.line, "METIS starts with the numbers of vertices and of edges")
    has_size, has_weight, has_costs = map(int, [*top.fields, "0"][2].zfill(3))
    own = has_size + has_weight * (header[3] if header[3:] else 1)  # the vertex's own numbers
    rows = _with_blanks(rows, plain, top.line, header[0])
    if len(rows) != header[0]:
        raise ReadError(
            top.line, f"METIS declares {header[0]} vertices, but {len(rows)} are listed; {_OTHERS}"
        )
    lists, weights = [], {}
    costs: dict[tuple[str, str], str] = {}
    for vertex, row in zip(numbered_vertices(len(rows), 1), rows, strict=True):
        others = row.fields[own :: 1 + has_costs]
        if not all(1 <= n <= len(rows) for n in naturals(others) or [0] * len(others)):
            raise ReadError(row.line, f"a neighbour is not one of 1 to {len(rows)}")
        lists.append((row.line, vertex, others))
        if has_weight and row.fields[has_size:]:
            weights[vertex] = {"weight": row.fields[has_size]}
        if has_costs:
            arcs_out = [(vertex, other) for other in others]
            costs |= zip(arcs_out, row.fields[own + 1 :: 2], strict=False)
    if (arcs := _arcs(lists).total()) != 2 * header[1]:
        raise ReadError(top.line, f"{counted(header[1], 'edge')} are declared, but {arcs} ends")
    return lists, weights, costs


def evidence_of_metis(plain: Plain) -> Evidence:
    """No edge list has a line of one number. A file may have lost its last, blank lines."""
    top, *rows = plain.untitled
    header, lengths = naturals(top.fields) or [], [len(row.fields) for row in rows]
    if (
        len(header) == 2
        and 1 in lengths
        and header[0] >= len(rows)
        and sum(lengths) == 2 * header[1]
    ):
        return Evidence.CERTAIN
    try:
        return _evidence_of(_metis(plain)[0])
    except ReadError:
        return Evidence.NONE


def read_metis(plain: Plain) -> Listing:
    lists, weights, costs = _metis(plain)
    plain.notice_titles()
    listing = _listing("METIS", lists, plain, costs)
    listing.vertex_values = weights
    return listing
