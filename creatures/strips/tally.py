"""What a user asks for, as a signed sum of chains that are built by site rules."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import arb

from creatures.strips.animal_rule import AnimalRule
from creatures.strips.path_rule import PathRule
from markov.arguments import flag
from markov.engine.arrays import Arrays
from markov.engine.explore import BYTES_PER_STATE, explore
from markov.engine.growth import growth
from markov.engine.marked_series import series_by_length
from markov.engine.series import series
from markov.engine.solve import solve
from markov.rational import RationalGF
from markov.running.job import Job, start_job
from markov.running.run import Run
from markov.running.watch import reserve

SiteRule = AnimalRule | PathRule

MAX_WIDTH = 60  # so that a frontier fits in a word


def site_chain(rule: SiteRule, job: Job, upto: int | None = None) -> Arrays:
    reserve(BYTES_PER_STATE * rule.letters * min(rule.width + 1, 500))
    if rule.width > MAX_WIDTH:
        raise ValueError(f"a column can span at most {MAX_WIDTH} rows, not {rule.width}")
    job.progress.stage(f"states of width {rule.width}")
    # Exploring by weight spares states that are out of reach, but scatters the rest in memory.
    return explore(rule, upto if upto is not None and upto < 4 * rule.width else None)


def _function_bytes(rule: SiteRule) -> int:
    """The degree is about the number of site states over 5, and the bits a fifth of that."""
    degree = rule.letters * min(rule.width + 1, 500) // 5
    return degree**2 // 5


@dataclass
class Tally:
    title: str
    chains: Counter[SiteRule] = field(default_factory=Counter)  # with their coefficients
    empty: int = 0  # the creatures of size 0, which no chain counts

    def _terms(self) -> list[tuple[SiteRule, int]]:
        """The widest first, so that a job that cannot fit is refused at once."""
        terms = [(rule, times) for rule, times in self.chains.items() if times]
        return sorted(terms, key=lambda term: -term[0].width)

    def gf(self, proof: bool, run: Run | None) -> RationalGF:
        proof, total = flag(proof, "proof"), RationalGF(self.empty)
        with start_job(run, f"the function of {self.title}") as job:
            for rule, times in self._terms():
                reserve(0 if getattr(rule, "boards", None) else _function_bytes(rule))
                total += times * solve(site_chain(rule, job), proof, rule.name, job)
        return total

    def series(self, upto: int, by_length: bool, run: Run | None) -> list[Any]:
        count = series_by_length if flag(by_length, "by_length") else series
        with start_job(run, f"the series of {self.title}") as job:
            reserve(8 * (upto + 1) ** (1 + by_length))
            total = np.zeros((upto + 1,) * (1 + by_length), object)
            total.flat[0] = self.empty
            for rule, times in self._terms():
                counts = count(site_chain(rule, job, upto), upto, rule.name, job)
                total += times * np.array(counts, object)
        return list(total.tolist())

    def growth(self, run: Run | None) -> arb:
        """That of the widest chain, whose creatures include all the others."""
        with start_job(run, f"the growth of {self.title}") as job:
            return growth(site_chain(self._terms()[0][0], job))
