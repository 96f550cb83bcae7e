"""Reading files of graphs, by the rules of `markov.reading`.

text ─> rows ─> layouts, edge_list ─────────────────────────┐
     ─> graph_formats, network_formats, xml_formats, dot ───┴─> listing ─> graphs
"""
