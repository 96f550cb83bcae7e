"""The fixed limits on a model that is written in one line. docs/limits.md lists them."""

MOST_DEPTH = 60  # of &, |, ~ and the methods that narrow a model
MOST_EXTREMES = 12  # `maximal()` and `minimal()` within one another
MOST_COUNTED = 10**5  # the greatest size, or number of parts, that a strip's function can count to
MOST_TARGETS = 40  # of `Reaches`, unless all the vertices are targets
