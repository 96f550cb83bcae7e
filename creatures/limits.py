"""The fixed limits on a model that is written in one line. docs/limits.md lists them."""

MOST_DEPTH = 60  # of &, |, ~ and the methods that narrow a model
MOST_EXTREMES = 12  # `maximal()` and `minimal()` within one another
MOST_COUNTED = 10**5  # the greatest size, or number of parts, that a strip's function can count to
MOST_TARGETS = 40  # of `Reaches`, unless all the vertices are targets
MOST_SYMMETRIES = 10**4  # of a group
MOST_OFFSETS = 30  # of a window of an array
MOST_WINDOWS = 2 * 10**7  # ways to fill it, which are put to its function
