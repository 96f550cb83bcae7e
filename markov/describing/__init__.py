"""The ways to describe a chain: a graph, a profile or a follower function, and their one form."""
