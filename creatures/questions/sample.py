"""The diagram of a model in a finite graph, from which exact samples are drawn."""

from typing import Any

from creatures.questions.definition import Definition, Reader
from creatures.questions.factors import weigher_of
from creatures.questions.weights import Weights
from creatures.sweep.chains import Diagram
from markov.running.job import Job


def sampler_of(
    model: Definition, graph: Any, weights: Weights | None, job: Job
) -> tuple[Diagram, Reader]:
    plan, read, elements = model._prepared(graph)
    weigher = weights.in_integers(elements)[0] if weights else None
    if factors := model._factors:
        factors.refuse(variables=True, negative=True, what="a sample")
        weigher = weigher_of(plan, *factors.in_integers())
    diagram = Diagram(plan, job, weigher)
    if not len(diagram.arrays.target):
        which = " of positive weight" if weights else ""
        raise ValueError(f"the graph has no {model._noun}{which} to sample from")
    return diagram, read
