"""GraphML and GEXF. networkx's readers would leave out nested graphs, and attributes' defaults."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from creatures.reading.listing import Entry, Listing, described, texts_of
from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.text import ReadError, line_of, notice

_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def read_graphml(text: str, choices: Choices, for_chain: bool) -> Listing:
    root = _parsed(text, "GraphML")
    if len(graphs := root.findall("graph")) != 1:
        raise ReadError(None, f"this GraphML has {len(graphs)} graphs; give a file with one")
    if root.find(".//hyperedge") is not None or root.find(".//locator") is not None:
        raise ReadError(None, "GraphML with hyperedges or parts in other files is not read")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}

    def values_of(element: Element) -> dict[str, str]:
        own = (key for key in keys if key.get("for", "all") in (element.tag, "all"))
        values = {names[key.get("id")]: key.findtext("default", "").strip() for key in own}
        for data in element.findall("data"):
            if data.get("key") not in names:
                raise ReadError(None, f"this is not valid GraphML: no key {shown(data.get('key'))}")
            labels = (part.text for part in data.iter() if part.tag.endswith("NodeLabel"))  # yEd's
            if label := next(labels, None):
                values["label"] = label.strip()
            elif value := (data.text or "").strip():
                values[names[data.get("key")]] = value
        return texts_of(values)

    entries = [
        Entry(None, _named(edge, "source"), _named(edge, "target"), values_of(edge), directed)
        for edge, directed in _edges(graphs[0])
    ]
    if for_chain and any(
        names[k.get("id")].lower() == "weight" for k in root.findall("*[@for='node']")
    ):
        notice(None, "the weights of the vertices are ignored; a profile of type I can have them")
    group = next((node for node in root.iter("node") if node.find("graph") is not None), None)
    if group is not None and not choices.drop_isolated:
        notice(None, f"the group {shown(group.get('id'))} is a vertex too; see --drop-isolated")
    vertices = {_named(node, "id"): values_of(node) for node in root.iter("node")}
    listing = described("GraphML", entries, vertices, choices, for_chain)
    listing.attributes = values_of(graphs[0])
    return listing


def read_gexf(text: str, choices: Choices, for_chain: bool) -> Listing:
    graph = _parsed(text, "GEXF").find("graph")
    if graph is None:
        raise ReadError(None, "this GEXF has no graph")
    if graph.get("mode") == "dynamic":
        notice(None, "this graph changes with time; all that it ever has is read")

    def values_of(element: Element) -> dict[str, str]:
        declared = graph.findall(f"attributes[@class='{element.tag}']/attribute")
        titles = {each.get("id"): each.get("title", "") for each in declared}
        values = {each.get("title", ""): each.findtext("default", "").strip() for each in declared}
        for given in element.findall("attvalues/attvalue"):
            values[titles.get(given.get("for"), "")] = given.get("value", "")
        if element.tag == "edge" and "weight" not in map(str.casefold, texts_of(values)):
            values["weight"] = "1"
        return texts_of(values | element.attrib, "id", "source", "target", "type", "networkx_key")

    entries, kinds = [], set()
    for edge in graph.iter("edge"):
        kind = edge.get("type", graph.get("defaultedgetype", "undirected")).casefold()
        if kind not in ("directed", "undirected", "mutual"):
            raise ReadError(None, f"this is not valid GEXF: an edge's type is {shown(kind)}")
        ends = _named(edge, "source"), _named(edge, "target")
        entries.append(Entry(None, *ends, values_of(edge), kind == "directed"))
        kinds.add(kind)
    vertices = {_named(node, "id"): values_of(node) for node in graph.iter("node")}
    listing = described("GEXF", entries, vertices, choices, for_chain)
    listing.is_mixed = "mutual" in kinds
    return listing


def _parsed(text: str, name: str) -> Element:
    """The tree, with the names of tags bare. Nothing is fetched, and no entity is expanded."""
    if declared := re.search(r"<!ENTITY|<!DOCTYPE[^>]*\[", text):
        raise ReadError(line_of(text, declared.start()), f"{name} may declare no entities")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>|<!DOCTYPE[^>]*>", "", text).strip())
    except ElementTree.ParseError as error:
        raise ReadError(None, f"this is not valid {name}: {error}") from None
    namespace, _, tag = root.tag.rpartition("}")
    if tag != name.lower():
        raise ReadError(None, f"this is XML of the kind {shown(tag.upper())}, not {name}")
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace + "}")
    for parent in root.iter():
        if parent.tag in ("graph", "nodes", "edges", "node", "edge"):
            texts = [parent.text, *(child.tail for child in parent)]
            if stray := "".join(filter(None, texts)).strip():
                notice(None, f"the text {shown(stray)} stands among the elements, and is ignored")
    return root


def _edges(top: Element) -> Iterator[tuple[Element, bool]]:
    """The edges of a graph and of those nested in it, each with whether it is directed."""
    graphs = [(top, "undirected")]
    for graph, inherited in graphs:  # which grows
        default = graph.get("edgedefault", inherited).strip().casefold()
        if default not in ("directed", "undirected"):
            raise ReadError(None, f"this is not valid GraphML: edgedefault is {shown(default)}")
        graphs += [(nested, default) for nested in graph.findall("*/graph")]
        for edge in graph.findall("edge"):
            yield edge, _TRUTH.get(edge.get("directed", "").strip().lower(), default == "directed")


def _named(element: Element, attribute: str) -> str:
    if (name := element.get(attribute)) is None:
        raise ReadError(None, f"this is not valid: an element {element.tag} has no {attribute}")
    return name
