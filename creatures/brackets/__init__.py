"""Plane frontiers as words of brackets, for the engines of walks, polygons and animals."""
