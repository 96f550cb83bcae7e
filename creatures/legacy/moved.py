"""Modules that earlier releases had elsewhere, and that their pickles or their manual name."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MODULES = {
    "creatures.certificates": "creatures.bounds.certificates",
    "creatures.connective": "creatures.bounds.connective",
    "creatures.connective.bound": "creatures.bounds.connective.bound",
    "creatures.connective.checking": "creatures.bounds.connective.checking",
    "creatures.connective.checking.verify": "creatures.bounds.connective.checking.verify",
    "creatures.connective.methods": "creatures.bounds.connective.methods",
    "creatures.frontier": "creatures.rules",
    "creatures.frontier.schedule": "creatures.plans.schedule",
    "creatures.frontier.state": "creatures.rules.state",
    "creatures.frontier.step": "creatures.rules.step",
    "creatures.klarner": "creatures.bounds.klarner",
    "creatures.klarner.bound": "creatures.bounds.klarner.bound",
    "creatures.klarner.checker": "creatures.bounds.klarner.checker",
    "creatures.klarner.renewal": "creatures.bounds.klarner.renewal",
    "creatures.klarner.search": "creatures.bounds.klarner.search",
    "creatures.klarner.simple": "creatures.bounds.klarner.simple",
    "creatures.models.best": "creatures.questions.best",
    "creatures.models.spin_tables": "creatures.questions.factors",
    "creatures.models.weights": "creatures.questions.weights",
}
_NAMES = {"SpinTables": "Factors"}


class MovedModules:
    """For `sys.meta_path`. An old module has the members of the new one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = importlib.import_module(_MODULES[module.__name__])

        def member(name: str) -> Any:
            return getattr(new, _NAMES.get(name, name))

        vars(module)["__getattr__"] = member
