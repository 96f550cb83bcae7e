"""`help()` explains each parameter of each public name."""

import inspect
import re

import pytest

import creatures
import markov
from creatures import models


def is_ours(member):
    is_function = inspect.isfunction(member) or inspect.ismethod(member)
    return is_function and member.__module__.startswith(("markov", "creatures"))


def public_callables():
    exported = [getattr(p, name) for p in (markov, creatures, models) for name in p.__all__]
    for thing in filter(callable, exported):
        if inspect.isclass(thing) and issubclass(thing, Exception):
            continue
        yield thing
        members = inspect.getmembers(thing, is_ours) if inspect.isclass(thing) else []
        yield from (member for name, member in members if not name.startswith("_"))


CALLABLES = {thing.__qualname__: thing for thing in public_callables()}


@pytest.mark.parametrize("name", CALLABLES)
def test_each_parameter_is_named(name):
    thing = CALLABLES[name]
    text = inspect.getdoc(thing)
    assert text
    if inspect.isclass(thing):
        text += inspect.getdoc(thing.__init__) or ""
    parameters = inspect.signature(thing).parameters
    public = {each for each in parameters if each != "self" and not each.startswith("_")}
    assert public <= set(re.findall(r"\w+", text))
