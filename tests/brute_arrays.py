"""Random chains of the methods of `Arrays`, and the same in plain Python over all arrays."""

import functools
import itertools
import math
import random

from creatures.models import Arrays

STEPS = [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (-1, 0), (0, -1)]


def random_function(rng, results):
    salt = rng.random()
    return functools.cache(lambda *key: random.Random(f"{salt} {key}").choice(results))


def of_cells(rng, results):
    """It reads all, or one offset, or a count."""
    function, kind = random_function(rng, results), rng.randrange(3)
    if kind == 0:
        return lambda v, near: function(v, *sorted(near.items()))
    if kind == 1:
        return lambda v, near: function(v, near.count(v), len(near), v and near.count(0))
    return lambda v, near: function(v, near.get(min(near, default=None)), near.count(1))


def random_calls(rng, weighs=False):
    """Pairs of a method and its arguments."""
    calls, verdicts = [], [True] * 5 + [False]
    for _ in range(rng.randint(1, 3)):
        shape = rng.choice([(1, 2), (2, 1), (2, 2), (1, 1), rng.sample([*STEPS[:4], (0, 0)], 2)])
        offsets, exceptions = rng.sample(STEPS, rng.randint(1, 2)), rng.choice([0, 0, 1, {0, 2}])
        options = [
            ("cells", (offsets, of_cells(rng, verdicts), exceptions)),
            ("pairs", (offsets, random_function(rng, verdicts), exceptions)),
            ("blocks", (shape, random_function(rng, verdicts), exceptions)),
            ("map_cells", (offsets[:1], of_cells(rng, [0, 1, "x"]))),
            ("map_blocks", (shape, random_function(rng, [0, 1]))),
            ("transposed", ()),
        ]
        calls.append(rng.choice(options))
    if any(name.startswith("map") for name, _ in calls) and rng.random() < 0.5:
        calls.append(("distinct", ()))
    if weighs:
        calls.append(("weighted", (shape, random_function(rng, [0, 1, 2, 3]))))
    return calls


def model_of(values, calls):
    return functools.reduce(lambda a, call: getattr(a, call[0])(*call[1]), calls, Arrays(values))


class Near(dict):
    def count(self, value):
        return list(self.values()).count(value)


def weight_and_image(array, calls, graph):
    """Its weight, which is 0 if it breaks a rule; and the array that is counted."""
    sides = graph.graph.get("closed"), graph.graph.get("wraps")
    weight, shown = 1, array
    for index, (name, arguments) in enumerate(calls):
        way = (-1) ** sum(later == "transposed" for later, _ in calls[index:])

        def at(cell, offset, way=way):
            moved = (a + b for a, b in zip(cell, offset[::way], strict=True))
            return tuple(x % side if side else x for x, side in zip(moved, sides, strict=True))

        if name == "distinct":
            shown = array
        if name in ("distinct", "transposed"):
            continue
        where, function = arguments[:2]
        if name == "pairs":
            pairs = ((cell, at(cell, offset)) for cell in array for offset in where)
            results = dict(enumerate(function(array[a], array[b]) for a, b in pairs if b in array))
        elif name.endswith("cells"):
            results = {
                c: function(
                    array[c], Near((o, array[at(c, o)]) for o in where if at(c, o) in array)
                )
                for c in array
            }
        else:
            is_flat = isinstance(where, list)
            offsets = where if is_flat else list(itertools.product(*map(range, where)))
            results = {}
            for place in {at(cell, (-i, -j)) for cell in array for i, j in offsets}:
                if all(at(place, offset) in array for offset in offsets):
                    block = tuple(array[at(place, offset)] for offset in offsets)
                    if not is_flat:
                        block = tuple(
                            block[i : i + where[1]] for i in range(0, len(block), where[1])
                        )
                    results[place] = function(block)
        if name.startswith("map"):
            array = results
        elif name == "weighted":
            weight *= math.prod(results.values())
        else:
            allowed = arguments[2] if isinstance(arguments[2], set) else {arguments[2]}
            weight *= sum(not holds for holds in results.values()) in allowed
    return weight, frozenset(shown.items())


def weights(values, calls, graph, fixed=()):
    """Of each array that is counted."""
    found = {}
    for letters in itertools.product(values, repeat=len(graph)):
        array = dict(zip(graph, letters, strict=True))
        if all(array.get(cell) == value for cell, value in dict(fixed).items()):
            weight, image = weight_and_image(array, calls, graph)
            if weight:
                found[image] = weight
    return found
