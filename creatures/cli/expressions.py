"""A model in one line, as Python would write it. The text is parsed, and never evaluated."""

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from numbers import Real
from typing import Any

import creatures
from creatures.limits import MOST_DEPTH
from markov.arguments import TypedDecimal, shown
from markov.reading.text import exact_number

_METHODS = "of_size", "including", "excluding", "touching", "maximal", "minimal"
_LARGEST = 10**18  # of a number that arithmetic makes
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, collection: item in collection,
    ast.NotIn: lambda item, collection: item not in collection,
}
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.USub: operator.neg,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda top, bottom: Fraction(top) / Fraction(bottom),
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}
_COLLECTIONS: dict[type, type] = {ast.List: list, ast.Tuple: tuple, ast.Set: frozenset}


def model_in(text: str, vertex: Callable[[Any], Any]) -> "creatures.models.Model":
    """`vertex` gives the vertex, or the row of a strip, that a name or a number stands for."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip(), mode="eval").body
        model = _Reader(vertex, text.strip()).value(tree, {})
    except SyntaxError:
        model = None
    except (RecursionError, MemoryError):  # the latter is how Python's parser says it
        raise ValueError(f"a model can be nested at most {MOST_DEPTH} deep") from None
    if not isinstance(model, creatures.models.Model):
        raise ValueError(f"{shown(text)} is no model, such as 'Degrees({{2}}) & Components(1)'")
    return model


class _Reader:
    def __init__(self, vertex: Callable[[Any], Any], text: str) -> None:
        self._vertex = vertex
        self._text = text
        self._in_table = False  # of weights, whose decimals are kept as they were typed

    def value(self, node: ast.expr, scope: Mapping[str, Any]) -> Any:
        match node:
            case ast.Constant(float()) if self._in_table:
                typed = str(ast.get_source_segment(self._text, node)).replace("_", "")
                return TypedDecimal(exact_number(typed, None, "weight"))
            case ast.Constant(constant):
                return constant
            case ast.Name(name) if name in scope:
                return scope[name]
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return _COLLECTIONS[type(node)](self.value(item, scope) for item in items)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return _applied(sign, self.value(left, scope), self.value(right, scope))
            case ast.Compare(left, [sign, *signs], [middle, *rest]):
                first, later = ast.Compare(left, [sign], [middle]), ast.Compare(middle, signs, rest)
                return self.value(first, scope) and self.value(later, scope)
            case ast.UnaryOp(unary, operand):
                return _applied(unary, self.value(operand, scope))
            case ast.BoolOp(word, [*firsts, last]):
                for value in (self.value(part, scope) for part in firsts):
                    if bool(value) == isinstance(word, ast.Or):
                        return value
                return self.value(last, scope)
            case ast.Subscript(whole, index):
                return self.value(whole, scope)[self.value(index, scope)]
            case ast.Lambda(parameters, body):
                names = [parameter.arg for parameter in parameters.args]
                return lambda *given: self.value(
                    body, {**scope, **dict(zip(names, given, strict=True))}
                )
            case ast.Call(called, arguments, keywords):
                self._in_table = isinstance(called, ast.Name) and called.id == "Spins"
                named = {str(each.arg): self.value(each.value, scope) for each in keywords}
                given = [self.value(each, scope) for each in arguments]
                self._in_table = False
                return self._call(called, given, named)
        raise ValueError(f"{shown(ast.unparse(node))} cannot stand in a model")

    def _call(self, called: ast.expr, given: list[Any], named: dict[str, Any]) -> Any:
        match called:
            case ast.Name("range"):
                return range(*given, **named)
            case ast.Name("Joins"):
                collections = creatures.models.Joins(*given, **named).collections
                return creatures.models.Joins(*(map(self._vertex, own) for own in collections))
            case ast.Name("Arborescences"):
                root = creatures.models.Arborescences(*given, **named).root
                return creatures.models.Arborescences(self._vertex(root))
            case ast.Name("Reaches"):
                reaches = creatures.models.Reaches(*given, **named)
                targets = map(self._vertex, reaches.targets)
                return creatures.models.Reaches(self._vertex(reaches.source), targets)
            case ast.Name("Paths"):
                named |= dict(zip(["source", "target"], given, strict=False))
                ends = {end: named.pop(end, None) for end in ("source", "target")}
                vertices = [end if end is None else self._vertex(end) for end in ends.values()]
                source, target = vertices
                return creatures.models.Paths(source, target, *given[2:], **named)
            case ast.Name(name) if name in creatures.models.__all__ and name != "Model":
                return getattr(creatures.models, name)(*given, **named)
            case ast.Attribute(owner, method) if method in _METHODS:
                if isinstance(model := self.value(owner, {}), creatures.models.Model):
                    if method in ("including", "excluding"):
                        lists = [*given, *named.values()]
                        given, named = [self._elements(model, own) for own in lists], {}
                    if method == "touching":
                        vertices = model.touching(*given, **named).right.vertices  # type: ignore[attr-defined]
                        given, named = [map(self._vertex, vertices)], {}
                    return getattr(model, method)(*given, **named)
        raise ValueError(f"{shown(ast.unparse(called))} is no model, or method of one")

    def _elements(self, model: Any, elements: Any) -> list[Any]:
        elements = model.including(elements).right.elements  # which checks their form
        if model._chooses == "edges":
            return [(*map(self._vertex, edge[:2]), *edge[2:]) for edge in elements]
        return list(map(self._vertex, elements))


def _applied(sign: ast.AST, *operands: Any) -> Any:
    if type(sign) in _OPERATORS:
        return _OPERATORS[type(sign)](*operands)
    if type(sign) not in _ARITHMETIC or not all(isinstance(n, Real) for n in operands):
        raise ValueError("a model has only & | ~, comparisons, and + - * / // % of numbers")
    if abs(result := _ARITHMETIC[type(sign)](*operands)) > _LARGEST:
        raise ValueError(f"a number in the model is over {_LARGEST:.0e}")
    is_decimal = any(isinstance(n, TypedDecimal) for n in operands) and type(sign) is not ast.Div
    return TypedDecimal(result) if is_decimal else result
