"""What a count would take."""

from dataclasses import dataclass
from typing import Any

from creatures.plans.schedule import Plan
from creatures.questions.definition import Definition
from creatures.questions.planning import bits_of_a_count, bytes_per_state, needs_of_a_total, routed
from creatures.sweep.tree.dense import BYTES_PER_ENTRY, largest_entries
from creatures.sweep.trial import trial_of
from markov.running.job import Job
from markov.running.memory import format_bytes
from markov.running.watch import unlimited


@dataclass(frozen=True)
class Forecast:
    """What `forecast` gives. Past a few hundred thousand states, the numbers are rough.

    plan: "line", "tree" or "dense tree".
    width: the most vertices on a frontier.
    states: in the largest layer.
    memory: in bytes. A dense tree takes less if it must, by slices.
    """

    plan: str
    width: int
    states: int
    memory: int

    def __str__(self) -> str:
        states = f"{self.states:,}" if self.states < 10**6 else f"{self.states:.1e}"
        memory = format_bytes(self.memory)
        return f"a {self.plan} of width {self.width}: about {states} states, and {memory}"


def forecast_of(model: Definition, graph: Any, job: Job) -> Forecast:
    with unlimited():
        plan = routed(model, graph, needs_of_a_total(()), job)[0].plan
    if not isinstance(plan, Plan) and plan.is_dense:
        entries = round(largest_entries(plan, {}))
        return Forecast("dense tree", plan.tree.width, entries, BYTES_PER_ENTRY * entries)
    trial = trial_of(plan)
    states = round(trial.largest())
    memory = states * bytes_per_state(plan, bits_of_a_count(model, len(graph), graph.size()))
    return Forecast("line" if isinstance(plan, Plan) else "tree", trial.width, states, memory)
