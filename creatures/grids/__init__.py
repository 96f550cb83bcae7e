"""Paths and cycles in rectangular grids, after Iwashita, Nakazawa, Kawahara, Uno and Minato.

states    the frontier states, and their minimal perfect hash
program   half a row's in-place updates, worked out once
sweep     running those updates, sixteen lanes at a time
rule      the same counts as a chain, for their generating functions
"""
