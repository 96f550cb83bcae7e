"""The finite-lattice method on any plane lattice. docs/pruning.md proves that it loses nothing.

axes      the forms that give a site its length and its height
band      the sites between two heights, in the order of the sweep
sets      a key: disjoint sets of the frontier's sites
rule      what the two rules share
animals   the rule for animals and trees, of sites or of bonds
steiner   a lower bound on what finishes an animal
paths     the rule for polygons and walks
routes    the shortest ways from the frontier through what is unswept
moats     a lower bound on what finishes a polygon or a walk
count     choosing the axes, and adding up
"""
