"""Paths and cycles in any undirected graph, by the frontier method."""
