"""The rivals of the edge list: other ways in which plain text holds a graph.

Each layout has a reader, which raises `ReadError` unless the text has its structure, and a test
that says how strongly a text suggests it. `rivals` holds them against one another.
"""
