"""Paths and cycles in rectangular grids, after Iwashita, Nakazawa, Kawahara, Uno and Minato.

links    the ways to pair the ends on a frontier
states   the frontier states, and their minimal perfect hash
limbs    wide counts, with delayed carries
edges    what a few edges do to all the counts, in place
glue     the two halves of the grid, joined
sweep    the order of that work, its tasks and its checkpoints
counts   the public functions
"""
