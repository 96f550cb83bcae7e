"""Zeilberger's Khaya, SAPseries and SAWseries: the whole lattice from strips.

Let A(n, w, l) count the creatures of size n, width exactly w and length exactly l. Turning a
creature swaps w and l, so the total is Σ_w A(n, w, w) + 2 Σ_{w < l} A(n, w, l). Since w + l is at
most n + 1 for animals, n / 2 for polygons and n for walks, only half of those widths are needed.
"""

import numpy as np

from creatures.strips.animal_rule import AnimalRule
from creatures.strips.path_rule import PathRule
from creatures.strips.tally import site_chain
from markov.engine.marked_series import series_by_length
from markov.running.job import Job


def count(family: str, upto: int, job: Job) -> list[int]:
    """The number of creatures of each size. Walks are directed."""
    widest = {"animals": (upto + 1) // 2, "sap": upto // 4, "saw": upto // 2}[family]
    totals = 0
    for width in range(widest, -1 if family == "saw" else 0, -1):  # the widest may be refused
        rule = AnimalRule(width) if family == "animals" else PathRule(width, family == "sap")
        placed = series_by_length(site_chain(rule, job, upto), upto, rule.name, job)
        # A creature of width w has k − w + 1 places in a strip of width k, so A is the second
        # difference of these tables.
        for exact, sign in zip(range(width, widest + 1), (1, -2, 1), strict=False):
            copies = np.sign(np.arange(upto + 1) - exact) + 1
            totals += sign * np.array(placed, object) @ copies.astype(object)
    counts = (totals + np.zeros(upto + 1, object)).tolist()
    return [1, *(2 * count for count in counts[1:])] if family == "saw" else list(counts)
