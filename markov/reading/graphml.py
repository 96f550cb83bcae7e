"""GraphML. networkx's reader would leave out nested graphs and the defaults of attributes."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.listing import Entry, Listing, roles_of_attributes
from markov.reading.text import ReadError, line_of, notice

_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def read_graphml(text: str, choices: Choices, for_chain: bool) -> Listing:
    root = _parsed(text)
    if len(graphs := root.findall("graph")) != 1:
        raise ReadError(None, f"this GraphML has {len(graphs)} graphs; give a file with one")
    if root.find(".//hyperedge") is not None or root.find(".//locator") is not None:
        raise ReadError(None, "GraphML with hyperedges or parts in other files is not read")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")).casefold() for key in keys}
    defaults = {
        names[key.get("id")]: key.findtext("default", "").strip()
        for key in keys
        if key.get("for", "all") in ("edge", "all") and key.findtext("default", "").strip()
    }
    entries = []
    for edge, directed in _edges(graphs[0]):
        values = dict(defaults)
        for data in edge.findall("data"):
            if data.get("key") not in names:
                raise ReadError(None, f"this is not valid GraphML: no key {shown(data.get('key'))}")
            if value := (data.text or "").strip():
                values[names[data.get("key")]] = value
        entries.append(
            Entry(None, _named(edge, "source"), _named(edge, "target"), values, directed)
        )
    if for_chain and any(k.get("for") == "node" and names[k.get("id")] == "weight" for k in keys):
        notice(None, "the weights of the vertices are ignored; a profile of type I can have them")
    group = next((node for node in root.iter("node") if node.find("graph") is not None), None)
    if group is not None and not choices.drop_isolated:
        notice(None, f"the group {shown(group.get('id'))} is a vertex too; see --drop-isolated")
    vertices = [_named(node, "id") for node in root.iter("node")]
    return Listing("GraphML", entries, vertices, roles_of_attributes(entries, choices, for_chain))


def _parsed(text: str) -> Element:
    """The tree, with the names of tags bare. Nothing is fetched, and no entity is expanded."""
    if declared := re.search(r"<!ENTITY|<!DOCTYPE[^>]*\[", text):
        raise ReadError(line_of(text, declared.start()), "GraphML may declare no entities")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>|<!DOCTYPE[^>]*>", "", text).strip())
    except ElementTree.ParseError as error:
        raise ReadError(None, f"this is not valid GraphML: {error}") from None
    namespace, _, tag = root.tag.rpartition("}")
    if tag != "graphml":
        raise ReadError(None, f"this is XML of the kind {shown(tag.upper())}, not GraphML")
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace + "}")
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
        raise ReadError(
            None, f"this is not valid GraphML: an element {element.tag} has no {attribute}"
        )
    return name
