"""`&`, `|` and `~` of models: their roles, labels and fields. `rules.combining` runs them."""

import abc
import dataclasses
import functools
import itertools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from creatures.lattices.strip import Strip
from creatures.limits import MOST_DEPTH, MOST_EXTREMES
from creatures.models.local import LocalModel, Ruling, Setting, TreeSetting
from creatures.models.model import operation
from creatures.plans.columns import Roles
from creatures.plans.order import Cost
from creatures.plans.schedule import Event, Phase
from creatures.rules import combining
from creatures.rules.combining import Bits, Part
from creatures.rules.fields import side_by_side
from creatures.rules.joins.formula import MOST_PARTS, Formula
from creatures.rules.state import Coding

_MOST_BITS = 62
_ON_FORMULAS: dict[str, Callable[..., Formula]] = {
    "&": operator.and_,
    "|": operator.or_,
    "~": operator.invert,
}


class Compound(LocalModel):
    """A model whose fields include other models. What they need of a graph, it needs."""

    _depth = _extremes = 1

    @property
    def _named_operands(self) -> dict[str, LocalModel]:
        return {name: value for name, value in vars(self).items() if isinstance(value, LocalModel)}

    @property
    def _operands(self) -> list[LocalModel]:
        return list(self._named_operands.values())

    @property
    def _noun(self) -> str:
        return f"sets of {self._chooses}"

    @property
    def _on_edges(self) -> bool:
        return self._operands[0]._on_edges

    @property
    def _takes_arrows(self) -> bool:
        return all(operand._takes_arrows for operand in self._operands)

    @property
    def _cost(self) -> Cost:
        fresh, settled, adjacent, is_even = zip(
            *(each._cost for each in self._operands), strict=True
        )
        return Cost(sum(fresh), sum(settled), sum(adjacent), any(is_even))

    @property
    def _is_bounded(self) -> bool:
        return any(operand._is_bounded for operand in self._operands)

    @property
    def _is_on_a_board(self) -> bool:
        return any(operand._is_on_a_board for operand in self._operands)

    @property
    def _columns_named(self) -> int:
        return max(operand._columns_named for operand in self._operands)

    def _keeper(self, graph: Any) -> Callable[[Mapping[Any, Any]], bool]:
        keepers = [operand._keeper(graph) for operand in self._operands]
        return lambda motion: all(keeps(motion) for keeps in keepers)

    def _checked(self, graph: Any) -> Any:
        for operand in self._operands:
            operand._checked(graph)
        return super()._checked(graph)

    def _merges_images(self, strip: Strip) -> bool:
        return all(operand._merges_images(strip) for operand in self._operands)

    def _on_columns(self, strip: Strip, columns: int) -> Self:
        named = self._named_operands.items()
        operands = {name: operand._on_columns(strip, columns) for name, operand in named}
        return dataclasses.replace(self, **operands)  # type: ignore[type-var]

    def _within(self, columns: int, strip: Strip) -> Self:
        named = self._named_operands.items()
        operands = {name: operand._within(columns, strip) for name, operand in named}
        return dataclasses.replace(self, **operands)  # type: ignore[type-var]

    def _check_depth(self, extremes: int = 0) -> None:
        """For `__post_init__`. `extremes` is 1 for `maximal()` and `minimal()`."""
        inner = [each for each in self._operands if isinstance(each, Compound)]
        self._set("_depth", 1 + max((each._depth for each in inner), default=0))
        self._set("_extremes", extremes + max((each._extremes for each in inner), default=0))
        if self._depth > MOST_DEPTH:
            raise ValueError(f"a model can be nested at most {MOST_DEPTH} deep")
        if self._extremes > MOST_EXTREMES:
            raise ValueError(f"maximal() and minimal() can be nested at most {MOST_EXTREMES} deep")

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        roles = [each._roles_in_graph(graph) for each in self._operands]
        joint = _joint_roles(roles, graph)
        return {vertex: joint(vertex) for vertex in graph}.__getitem__

    def _roles_in_strip(self, strip: Strip) -> Roles:
        return functools.cache(
            _joint_roles([e._roles_in_strip(strip) for e in self._operands], strip)
        )

    def _role_bits(self, where: Any) -> list[Bits]:
        return packed_bits([greatest_role(operand, where) for operand in self._operands])


class _Operator(Compound):
    @property
    @abc.abstractmethod
    def _symbol(self) -> str: ...

    def __post_init__(self) -> None:
        kinds = [operand._set_of(self._symbol) for operand in vars(self).values()]
        if len(set(kinds)) > 1:
            nouns = " and ".join(operand._noun for operand in self._operands)
            raise TypeError(
                f"{self._symbol} cannot combine sets of {kinds[0]} with sets of {kinds[1]}, as "
                f"{nouns} are; Induced(…) makes a condition on edges into one on vertices"
            )
        self._check_depth()

    def __repr__(self) -> str:
        left, *right = self._operands
        return f"({left} {self._symbol} {right[0]})" if right else f"{self._symbol}{left}"

    def _joining(self, setting: TreeSetting) -> Formula | None:
        rules = [rule for operand in self._operands if (rule := operand._joining(setting))]
        if len(rules) < len(self._operands) or sum(len(rule.parts) for rule in rules) > MOST_PARTS:
            return None
        return _ON_FORMULAS[self._symbol](*rules)

    def _parts(
        self, setting: Setting, own_notes: int
    ) -> tuple[list[Part], Coding, Any, list[bool]]:
        """The operands' parts, the coding and labels of them all, and whether each is sparse."""
        roles = self._role_bits(setting.where)
        rulings = [
            Ruling.of(operand._rule(setting._replace(phases=_seen_through(bits, setting.phases))))
            for operand, bits in zip(self._operands, roles, strict=True)
        ]
        fields, coding = side_by_side([own.coding for own in rulings], setting.slots, own_notes)
        label_bits, labels = joint_labels([own.labels for own in rulings])
        parts = list(map(Part, [own.rule for own in rulings], fields, roles, label_bits))
        return parts, coding, labels, [own.is_sparse for own in rulings]


@operation("&")
@dataclass(frozen=True, repr=False)
class Both(_Operator):
    left: Any
    right: Any

    _symbol = "&"

    def _rule(self, setting: Setting) -> Ruling:
        parts, coding, labels, sparse = self._parts(setting, 0)
        return Ruling(combining.Both(*parts), coding, labels, any(sparse))


@operation("|")
@dataclass(frozen=True, repr=False)
class Either(_Operator):
    left: Any
    right: Any

    _symbol = "|"

    def _rule(self, setting: Setting) -> Ruling:
        parts, coding, labels, sparse = self._parts(setting, 2)
        return Ruling(combining.Either(*parts), coding, labels, all(sparse))


@operation("~")
@dataclass(frozen=True, repr=False)
class Not(_Operator):
    model: Any

    _symbol = "~"

    def _rule(self, setting: Setting) -> Ruling:
        parts, coding, labels, sparse = self._parts(setting, 1)
        return Ruling(combining.Not(*parts), coding, labels, all(sparse))


def _joint_roles(roles: list[Callable[..., int]], where: Any) -> Callable[..., int]:
    pairs = list(zip(roles, packed_bits([_greatest(own, where) for own in roles]), strict=True))
    return lambda *vertex: sum(role(*vertex) << bits.offset for role, bits in pairs)


def _greatest(role: Callable[..., int], where: Any) -> int:
    if not isinstance(where, Strip):
        return max(map(role, where), default=0)
    places = itertools.product(range(len(where.rows)), (False, True), (False, True))
    return max(itertools.starmap(role, places))


def greatest_role(model: LocalModel, where: Any) -> int:
    is_strip = isinstance(where, Strip)
    return _greatest(
        model._roles_in_strip(where) if is_strip else model._roles_in_graph(where), where
    )


def packed_bits(greatest: list[int]) -> list[Bits]:
    """Room for numbers up to these, one after another in a word."""
    counts = [number.bit_length() for number in greatest]
    if sum(counts) > _MOST_BITS:
        raise ValueError(f"these conditions need more than {_MOST_BITS} bits for a vertex's role")
    return list(map(Bits, counts, itertools.accumulate(counts, initial=0)))


def joint_labels(labels: list[Sequence[Sequence[int]] | None]) -> tuple[list[Bits], Any]:
    """The bits of each list of labels, and labels that hold them all; None if there are none."""
    bits = packed_bits([max(map(max, own)) if own else 0 for own in labels])
    joint = None
    for own, place in zip(labels, bits, strict=True):
        if own:
            joint = joint or [[0] * len(phase) for phase in own]
            for totals, phase in zip(joint, own, strict=True):
                for index, label in enumerate(phase):
                    totals[index] |= label << place.offset
    return bits, joint


def _seen_through(bits: Bits, phases: Sequence[Phase]) -> list[Phase]:
    """With the roles that one operand gives the vertices."""

    def seen(event: Event) -> Event:
        if not event.role_u | event.role_v:
            return event
        return event._replace(role_u=bits.of(event.role_u), role_v=bits.of(event.role_v))

    return [phase.with_events(map(seen, phase.events)) for phase in phases]
