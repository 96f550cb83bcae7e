"""A graph from a file of any format. The names of vertices stay text, so 7 is not 007."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.edge_list import read_edge_list
from markov.reading.graph_formats import graph6_size, read_dimacs, read_graph6, read_matrix_market
from markov.reading.graphml import read_graphml
from markov.reading.listing import BYTES_PER_ITEM, Entry, Listing
from markov.reading.text import MISSING_VALUE, ReadError, counted, notice, skipping
from markov.running.job import make_room

_READERS = {
    "graphml": read_graphml,
    "dimacs": read_dimacs,
    "mtx": read_matrix_market,
    "graph6": read_graph6,
}
GRAPH_FORMATS = "edges", *_READERS

_COMMENTS = r"(?:(?:#|%|//).*\n\s*|/\*(?s:.*?)\*/\s*)*+"
_DIMACS_START = r"(?i:(?:c(?:[ \t].*)?\n\s*|[#%].*\n\s*)*+p[ \t]+)"
_SIGNS = {
    "graphml": r"<[?!a-zA-Z][^>]*>\s*(?:<|$)|<\?xml|<graphml",
    "mtx": r"(?i:%%?MatrixMarket)",
    "dimacs": _DIMACS_START
    + r"(?i:edges?|col|sp|tw|td|ds|max|graph|\w+(?= \d+ \d+\s+[ea] ))[ \t]+\d+[ \t]+\d+",
    "graph6": r">>(?:graph|sparse)6<<|(?::[?-~]+\s*)+\Z",
}
_NOT_READ = {
    "DOT": _COMMENTS + r'(?i:(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*)\{(?![\'}])',
    "GML": _COMMENTS + r"(?:(?:Creator|Version) .*\n\s*)*graph\s*\[",
    "Pajek": _COMMENTS + r"(?i:\*(?:vertices|network))\b",
    "a bipartite KONECT file, whose two columns number different vertices": r"%\s*bip\b",
    "a networkx adjacency list": r"#.*\n# GMT ",
    "DIMACS CNF": _DIMACS_START + "w?cnf ",
    "digraph6": r">>digraph6<<|&[?-~]+\s*\Z",
    "LEDA": _COMMENTS + r"LEDA\.GRAPH",
    "TSPLIB": r"(?:[A-Z_]+\s*:.*\n)+[A-Z_]+_SECTION",
    "UCINET DL": r"(?i:dl[\s,]+n\s*=)",
    "Trivial Graph Format": r"(?:\d+(?: [^\d\n].*)?\n)++#\n\d+ \d",
    "JSON": r'\{\s*"|\[\s*[\[{]',
}


class GraphFile(NamedTuple):
    graph: Any  # a networkx MultiGraph or MultiDiGraph
    summary: str
    ends: tuple[str, ...]  # of the paths, if the file names them
    max_length: int | None


def read_graph(
    text: str, choices: Choices, for_chain: bool, known: Iterable[str] = ()
) -> GraphFile:
    """A chain's edges are directed and have weights. Those of any other graph have neither.

    `known` are names that the user has given as vertices.
    """
    import networkx as nx

    text = skipping(text, choices.skip)
    if (name := choices.input_format or _format_of(text)) == "edges":
        listing = read_edge_list(text, choices, for_chain, set(known))
    elif choices.columns or choices.header is not None or choices.separator:
        raise ValueError(f"--columns, --header and --separator are for edge lists; this is {name}")
    else:
        listing = _READERS[name](text, choices, for_chain)
    is_directed = _is_directed(listing, choices, for_chain, text)
    edges = _edges(listing, choices, is_directed, for_chain)
    graph = nx.MultiDiGraph() if is_directed or for_chain else nx.MultiGraph()
    graph.add_nodes_from(() if choices.drop_isolated else listing.vertices)
    both_ways = graph.is_directed() and (listing.is_symmetric or not is_directed)
    for source, target, numbers in edges:
        copies = 1 if for_chain else numbers.get("multiplicity", 1)
        make_room(BYTES_PER_ITEM * copies, "this graph")
        graph.add_nodes_from([source, target])
        for ends in [(source, target), (target, source)][
            : 2 if both_ways and source != target else 1
        ]:
            for _ in range(copies):
                graph.add_edge(*ends, **numbers if for_chain else {})
    _notice_lookalikes(graph)
    kind = "directed edge" if graph.is_directed() else "edge"
    sizes = f"{counted(len(graph), 'vertex', 'vertices')}, {counted(graph.size(), kind)}"
    roles = [
        f"{role} from {'column ' * label.isdecimal()}{label}"
        for role, label in listing.roles.items()
    ]
    summary = "; ".join([f"{listing.format}: {sizes}", *listing.remarks, *roles])
    return GraphFile(graph, summary, listing.ends, listing.max_length)


def _format_of(text: str) -> str:
    start = text.lstrip()
    for name, sign in _NOT_READ.items():
        if re.match(sign, start):
            raise ReadError(
                None,
                f"this is {name}, which is not read; save it as an edge list or GraphML, or pass "
                "--input-format edges if it is one",
            )
    if re.match(r"[?-~]+\s*?(?:\n\s*[?-~]+\s*?)*\Z", start):
        size, digits = graph6_size(first := start.split(None, 1)[0])
        if len(first) == digits + (size * (size - 1) // 2 + 5) // 6:
            return "graph6"
    return next((name for name, sign in _SIGNS.items() if re.match(sign, start)), "edges")


def _is_directed(listing: Listing, choices: Choices, for_chain: bool, text: str) -> bool:
    if choices.directed is not None:
        return choices.directed
    if for_chain and any(entry.directed is False for entry in listing.entries):
        raise ReadError(
            None,
            "this file has undirected edges, but a chain's are directed: pass --undirected to go "
            "both ways along each, or --directed to go from its first end to its second",
        )
    if not for_chain and any(entry.directed for entry in listing.entries):
        raise ReadError(
            None,
            "this file has directed edges: pass --directed to follow the arrows, or --undirected "
            "to ignore them",
        )
    if re.match(r"\s*%\s*sym\b" if for_chain else r"\s*%\s*asym\b|\s*# Directed graph", text):
        said, option = ("undirected", "--undirected") if for_chain else ("directed", "--directed")
        notice(1, f"this comment calls the graph {said}, but it is read so only with {option}")
    return for_chain


def _edges(
    listing: Listing, choices: Choices, is_directed: bool, for_chain: bool
) -> list[tuple[str, str, dict[str, int]]]:
    """Each edge with its numbers, after any merging."""
    roles = {r: label for r, label in listing.roles.items() if for_chain or r == "multiplicity"}
    for role, label in roles.items():
        if blank := next((entry for entry in listing.entries if label not in entry.values), None):
            edge = f"{shown(blank.source)} to {shown(blank.target)}"
            notice(blank.line, f"the {role} from {edge} is blank, and is taken as 1; see --{role}")

    def numbers(entry: Entry) -> dict[str, int]:
        found = {}
        for role, label in roles.items():
            found[role] = listing.integer(entry.values.get(label, "1"), entry.line, role)
            if found[role] < 0:
                raise ReadError(entry.line, f"the {role} {shown(found[role])} is negative")
        return found

    edges, firsts = [], dict[Any, tuple[Entry, dict[str, int]]]()
    repeats: list[tuple[Entry, bool]] = []
    for entry in listing.entries:
        ends, own = (entry.source, entry.target), numbers(entry)
        first, theirs = firsts.setdefault(ends if is_directed else frozenset(ends), (entry, own))
        if first is not entry and choices.merge:
            if own != theirs:
                raise ReadError(
                    entry.line, f"--merge cannot join two edges {shown(ends)} that differ"
                )
            continue
        if first is not entry and own == theirs:
            repeats.append((entry, first.source != entry.source))
        edges.append((*ends, own))
    if repeats:
        way = ", the other way round," if all(reverse for _, reverse in repeats) else ""
        notice(
            repeats[0][0].line,
            f"{counted(len(repeats), 'edge')} listed again{way} will count as parallel edges; "
            "--merge counts each once",
        )
    return edges


def _notice_lookalikes(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"\.0*$", "", unicodedata.normalize("NFKC", name).casefold())
        if seen.setdefault(plain, name) != name and (len(plain) > 2 or plain.isdecimal()):
            notice(None, f"{shown(seen[plain])} and {shown(name)} are different vertices")
            return
        if re.fullmatch(MISSING_VALUE, name):
            notice(None, f"{shown(name)} is read as the name of a vertex, not as a missing value")
            return
