"""Sweeping one layer at a time: the states after each stage, and the value that each carries.

The plan's rule gives the moves, the values say how they add up, and the exchange brings each move
to the share that owns its follower. None of the three knows the others. A sweep starts in Python,
and goes on in machine code when its layers have grown.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from creatures.legacy.third_sweeps import saved_with_weights
from creatures.plans.schedule import Phase, Plan
from creatures.sweep import plain
from creatures.sweep.driver import Rounds, driven
from creatures.sweep.forecast import EarlyWord, look_ahead
from creatures.sweep.moves import Passage
from creatures.sweep.route import Route
from creatures.sweep.shares import Crossing, Share, advance
from creatures.sweep.values.base import Values, Weigher
from markov.running.checkpoint import Result
from markov.running.exchange import Exchange
from markov.running.held_shares import open_exchange
from markov.running.job import Job
from markov.running.watch import pulse

_OVERHEAD = 2  # the memory of a stage, over that of the layer before it, at the least


class Layer(NamedTuple):
    done: int  # stages of a finite graph, or columns of a strip
    shares: list[Share]

    def stored(self) -> Result:
        return np.array([self.done]), *(array for share in self.shares for array in share)

    @classmethod
    def restored(cls, arrays: Result) -> "Layer":
        return cls(int(arrays[0][0]), list(map(Share, arrays[1::2], arrays[2::2])))


class Sweep:
    def __init__(
        self, plan: Plan, values: Values, job: Job, weigher: Weigher | None = None, suffix: str = ""
    ) -> None:
        """The suffix tells a checkpoint what came before the plan, if anything did."""
        self._plan = plan
        self._values = values
        self._job = job
        self._weigher = weigher
        self._suffix = suffix
        self._early_word = EarlyWord(plan)
        keys = np.zeros((1, len(plan.form.ones)), np.int64)
        self._first = Layer(0, [Share(keys, values.first())])

    @cached_property
    def name(self) -> str:
        if not self._job.checkpoint:
            return ""
        weights = f", weights in turn {self._weigher.digest(self._plan)}" if self._weigher else ""
        return f"{self._plan.digest}, {self._values.name}{weights}{self._suffix}"

    def total(self, start: Layer | None = None) -> Any:
        """The value of a finite graph, from the start or from a layer of it."""
        return self._total(self.last_layer(start))

    def last_layer(self, start: Layer | None = None) -> list[Share]:
        phase, job, name = self._plan.whole, self._job, self.name
        assert phase
        saved = job.load(name) or saved_with_weights(self._plan, self._values, self._weigher, job)
        start = Layer.restored(saved) if saved else start or self._first
        job.progress.stage("stages", len(phase.stages))
        with open_exchange(job, "a sweep", needs_memos=True) as exchange:
            shares = self._through(phase, start, exchange, name=name)
        job.save(name, Layer(len(phase.stages), shares).stored())
        return shares

    @property
    def has_columns(self) -> bool:
        return bool(self._job.checkpoint and self._job.checkpoint.has(self.term_name(1)))

    def term_name(self, columns: int) -> str:
        return f"{self.name}, {columns} columns"

    def under_way_name(self, upto: int) -> str:
        return f"{self.name}, to {upto}"

    def totals(self, upto: int) -> Iterator[Any]:
        """Of a strip of each length, from the fewest columns that the plan counts."""
        with open_exchange(self._job, "a sweep", needs_memos=True) as exchange:
            yield from self._totals(upto, exchange)

    def _totals(self, upto: int, exchange: Exchange) -> Iterator[Any]:
        plan, job, name = self._plan, self._job, self.under_way_name(upto)
        assert plan.first and plan.middle and plan.last
        saved = job.load(name)
        done, shares = Layer.restored(saved) if saved else self._first
        job.progress.stage("columns", upto)
        for columns in range(plan.fewest_columns, upto + 1):
            if (term := job.load(self.term_name(columns))) is None:
                needed = columns - plan.last.columns
                if done > needed:  # a term was lost
                    done, shares = self._first
                while done < needed:
                    phase = plan.middle if done else plan.first
                    repeats = 0 < done < upto - 2
                    shares = self._through(phase, Layer(0, shares), exchange, repeats)
                    done += phase.columns
                    job.snapshot(name, Layer(done, shares).stored())
                ending = plan.last if needed else plan.whole
                assert ending
                last = self._through(ending, Layer(0, shares), exchange, 1 < columns < upto)
                job.save(self.term_name(columns), term := Layer(columns, last).stored())
            yield self._total(Layer.restored(term).shares)
            pulse(1)
        job.discard(name)

    def _total(self, shares: list[Share]) -> Any:
        return self._values.total([share.values for share in shares if len(share.keys)])

    def _through(
        self,
        phase: Phase,
        start: Layer,
        exchange: Exchange,
        repeats: bool = False,
        name: str | None = None,
    ) -> list[Share]:
        """The layer at the end of a phase. With a name, it takes snapshots and shows progress."""
        start = self._plainly(phase, start)
        if name is not None:
            self._job.progress.advance(start.done)
        if start.done == len(phase.stages):
            return start.shares
        rounds = partial(self._rounds, phase, exchange, repeats, name is not None)
        return driven(rounds, start, name, exchange, self._job).shares

    def _rounds(
        self, phase: Phase, exchange: Exchange, repeats: bool, is_shown: bool, start: Layer
    ) -> Rounds[Layer]:
        route = Route(self._plan, phase, self._values, self._weigher, repeats)
        exchange.put([[share] for share in start.shares])
        layer = [(len(keys), keys.nbytes + values.nbytes) for keys, values in start.shares]
        done = start.done
        del start
        before: Crossing | None = None

        def fetch() -> Layer:
            return Layer(done, exchange.recall("share", len(layer)))

        while True:
            after, following = None, done
            if done < len(phase.stages):
                senders = before.shares if before else len(layer)
                after, following = route.crossing(done, layer, senders, exchange)
            layer = exchange.round(advance, self._values, self._plan.form.ones, (before, after))
            states, size = map(sum, zip(*layer, strict=True))
            if after is None or not states:
                yield 0, fetch
                return
            if before:
                self._look_ahead(before.passage.stage.frontier, states, size, exchange)
            yield size, fetch
            pulse((following - done) * is_shown)
            before, done = after, following

    def _look_ahead(self, frontier: int, states: int, size: int, exchange: Exchange) -> None:
        machines = exchange.workers if exchange.is_remote else 1
        each = _OVERHEAD * size / states / machines
        look_ahead(self._plan, frontier, states, each)
        self._early_word.consider(frontier, states, each)

    def _plainly(self, phase: Phase, start: Layer) -> Layer:
        """As far as the plain sweep is worth it."""
        values, done, layer = self._values, start.done, None
        states: float = sum(len(share.keys) for share in start.shares)
        while done < len(phase.stages):
            passage = Passage.of(self._plan, phase, stage := phase.stages[done])
            if not passage.is_plain(states, len(phase.stages) - done - 1):
                passage.compile()
                break
            layer = plain.layer_of(start.shares, values) if layer is None else layer
            numbers = self._weigher and values.numbers(self._weigher.options(phase, stage))
            layer = plain.crossed(layer, passage.turns, phase.places, numbers, values)
            states = plain.worth_in_states(layer)
            done = done + 1 if layer else len(phase.stages)
            pulse()
        if layer is None:
            return start
        return Layer(done, [Share(*plain.arrays_of(layer, len(self._plan.form.ones), values))])
