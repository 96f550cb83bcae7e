"""Steps: rules that are code.

A step is a function (rule, event, state, choice) → state. Its rule is a NamedTuple of the model's
settings, and the class of that tuple is what selects the step. The plain sweep interprets it with
Python's integers, and the compiled sweep compiles it, once and alone.
"""

from collections.abc import Callable
from typing import Any

from creatures.plans.schedule import SHIFT, Event
from creatures.rules.state import State, permuted
from markov.compiled.jit import Array, Function, helper, method_of_first
from markov.running.sources import code_digest

take_step = method_of_first("step")  # (rule, event, state, choice)
permute = method_of_first("permutation")  # (rule, state, places), which comes before a SHIFT's step


@helper
def taken(event: Event, choice: int) -> int:
    """What an event adds to the size of a set."""
    return 0 if event.kind == SHIFT else choice


def _permute_codes(rule: Any, state: State, places: Array) -> State:
    return permuted(state, places)


def step_of(
    rule: Any, stored_as: str | None = None, permutation: Callable[..., Any] = _permute_codes
) -> Callable[[Function], Function]:
    """Make a function the step of a class of rules.

    A checkpoint knows a step by its code, so that an edited step starts afresh. One that is
    released has a name `stored_as` in place of that, which must change whenever its states do.
    A rule whose states are not plain codes has a `permutation` of its own.
    """

    def register(function: Function) -> Function:
        rule.step, rule.permutation = function, permutation
        if not stored_as:  # numba too tells classes of tuples apart only by name
            rule.__name__ += f"_{code_digest(function)}"
        rule.stored_as = stored_as or rule.__name__
        return function

    return register
