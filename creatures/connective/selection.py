"""Choosing the memories that matter. None of this bears on the proof.

A stored memory's *loss* is the flow into it, times how much more its stand-ins are worth: about
what the bound would lose without it. A candidate's *promise* is the flow that it would take, times
the worth of the present target, times the chance that a walk meets the points which that forgets.
"""

from typing import NamedTuple

import numpy as np

from creatures.connective.automaton import Links, in_pieces
from creatures.connective.folding import NO_STATE
from creatures.connective.memories import (
    Scratch,
    end_step,
    is_exposed,
    new_scratch,
    take_step,
    write_key,
)
from creatures.connective.window import Window
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job

_SAMPLE = 3000  # states, whose candidates set the threshold
_SPARE = 2.5  # candidates for each that is wanted, since several may be one
_MOST_CHANCE = 0.5


class Memories(NamedTuple):
    """The keys are in order."""

    keys: Array
    worths: Array
    flows: Array

    def only(self, chosen: Array) -> "Memories":
        return Memories(*(column[chosen] for column in self))


def _as_text(keys: Array) -> Array:
    """Strings, which numpy sorts in the order of the rows."""
    return keys.astype(">u2").view(f"S{2 * keys.shape[1]}")[:, 0]


def joined(old: Memories, new: Memories) -> Memories:
    """Both are in order. One that is stored already stays as it is."""
    texts, new_texts = _as_text(old.keys), _as_text(new.keys)
    places = np.searchsorted(texts, new_texts)
    is_new = texts[np.minimum(places, len(texts) - 1)] != new_texts
    del texts
    pairs = zip(old, new.only(is_new), strict=True)
    return Memories(*(np.insert(own, places[is_new], added, axis=0) for own, added in pairs))


def kept_states(memories: Memories, links: Links, share: float, stand: float) -> Array:
    """Whether each is kept, when about this share is dropped. Their stand-ins stay."""
    losses = np.where(memories.keys[:, 2] == 0, np.inf, 0.0)  # the tiny ones are the last resort
    _add_losses(memories, links, losses)
    threshold = np.quantile(losses, share, method="lower")
    is_kept = (losses > threshold) | np.isinf(losses)
    _keep_stand_ins(memories, links, is_kept, threshold, stand)
    return is_kept


@kernel
def _add_losses(memories: Memories, links: Links, losses: Array) -> None:
    for state in range(len(losses)):
        for step in range(links.targets.shape[1]):
            target, second = links.targets[state, step], links.seconds[state, step]
            if second != NO_STATE:
                excess = max(0.0, memories.worths[second] - memories.worths[target])
                losses[target] += memories.flows[state] * links.factors[state, step] * excess


@kernel
def _keep_stand_ins(memories: Memories, links: Links, is_kept: Array, threshold: float, stand: float) -> None:
    for state in range(len(is_kept)):
        for step in range(links.targets.shape[1]):
            target, second = links.targets[state, step], links.seconds[state, step]
            if second != NO_STATE and not is_kept[target] and not is_kept[second]:
                flow = memories.flows[state] * links.factors[state, step]
                if flow * memories.worths[target] * stand > threshold:
                    is_kept[target if memories.worths[target] <= memories.worths[second] else second] = True


class Outlook(NamedTuple):
    window: Window
    memories: Memories
    links: Links
    chances: Array  # [kind, point]: that a walk meets it
    traps: bool
    whole: float
    hope: float
    singly: bool  # whether a target with one more point is a candidate, beside a whole successor


class _Found(NamedTuple):
    keys: Array
    worths: Array
    promises: Array


def candidates(outlook: Outlook, wanted: int, job: Job) -> Memories:
    """Up to so many, in order."""
    states = np.arange(len(outlook.memories.keys))
    sample = states[:: len(states) // _SAMPLE + 1]
    promises = np.sort(_candidates(outlook, sample, 0.0).promises)[::-1]
    rank = int(_SPARE * wanted * len(sample) / len(states))
    threshold = float(promises[rank]) if rank < len(promises) else 0.0
    pieces = in_pieces(job, lambda part: _candidates(outlook, states[part], threshold), len(states))
    keys, worths, promises = map(np.concatenate, zip(*pieces, strict=True))
    del pieces
    _, firsts, which = np.unique(_as_text(keys), return_index=True, return_inverse=True)
    best = firsts[np.sort(np.argsort(-np.bincount(which, promises))[:wanted])]
    return Memories(keys[best], worths[best], np.zeros(len(best)))


def _candidates(outlook: Outlook, states: Array, threshold: float) -> _Found:
    width, steps = outlook.memories.keys.shape[1], outlook.links.targets.shape[1]
    most = len(states) * steps * (width + 1 if outlook.singly else 1)
    found = _Found(np.empty((most, width), np.int16), np.empty(most), np.empty(most))
    count = _propose(outlook, states, threshold, found, new_scratch(outlook.window))
    return _Found(*(column[:count].copy() for column in found))


@kernel
def _propose(
    outlook: Outlook, states: Array, threshold: float, found: _Found, scratch: Scratch
) -> int:
    window, (keys, worths, flows), links = outlook.window, outlook.memories, outlook.links
    count = 0
    for state in states:
        for step in range(links.targets.shape[1]):
            target = links.targets[state, step]
            if target == NO_STATE:
                continue
            stake = flows[state] * links.factors[state, step] * worths[target]
            if stake * _MOST_CHANCE <= threshold:
                continue
            kind = window.arrival[keys[state, 0], step]
            avoided = take_step(window, keys[state], step, outlook.traps, scratch)
            image = window.turned[links.turns[state, step]]
            known, exposed = _sort_out(window, kind, keys[target], image, avoided, scratch)
            end_step(avoided, scratch)
            chances, chosen, total = outlook.chances[kind], scratch.chosen, 0.0
            for index in range(known, exposed):
                total += chances[chosen[index]]
            singles = exposed - known if outlook.singly and exposed > known + 1 else 0
            for single in range(singles + 1):  # after the whole successor
                if single:
                    chosen[known], chosen[known + single - 1] = chosen[known + single - 1], chosen[known]
                chance = min(chances[chosen[known]] if single else total * outlook.whole, _MOST_CHANCE)
                if stake * chance > threshold:
                    write_key(window, kind, known + 1 if single else exposed, scratch, found.keys[count])
                    found.worths[count] = worths[target] * (1 - outlook.hope * chance)
                    found.promises[count] = stake * chance
                    count += 1
    return count


@helper
def _sort_out(
    window: Window, kind: int, target: Array, image: Array, avoided: int, scratch: Scratch
) -> tuple[int, int]:
    """Choose the exposed points, those of the target first. Returns how many of those, and of all."""
    count = known = 0
    for index in range(avoided):
        point = scratch.avoided[index]
        if is_exposed(window, kind, point, scratch):
            scratch.chosen[count] = point
            count += 1
    for place in range(1, len(target)):
        for index in range(known, count if target[place] else 0):
            if scratch.chosen[index] == image[target[place]]:
                scratch.chosen[index], scratch.chosen[known] = scratch.chosen[known], scratch.chosen[index]
                known += 1
                break
    return known, count
