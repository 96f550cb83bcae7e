"""A compiler pass under which array indices do not wrap round.

Python reads `a[i]` from the end if i is negative, and numba pays for that with three instructions
at every access. In kernels an index that is not a constant is never negative, so this pass turns
each into an unsigned one.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import intrinsic


def _unsigned_type(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned_type(part) for part in index])
    return types.uint64 if isinstance(index, types.Integer) else index


@intrinsic(prefer_literal=True)
def _unsigned(_: Any, container: Any, index: Any) -> Any:
    result = _unsigned_type(index) if isinstance(container, types.Array) else index

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, args[1], signature.args[1], result)

    return result(container, index), emit


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    _name = "markov_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            body = []
            for statement in block.body:
                if isinstance(statement, ir.SetItem):
                    body += _converted(statement, statement.target, block.scope)
                elif getattr(getattr(statement, "value", None), "op", None) == "getitem":
                    body += _converted(statement.value, statement.value.value, block.scope)
                body.append(statement)
            block.body = body
        return True


def _converted(access: Any, container: Any, scope: Any) -> list[Any]:
    """Point an access at a converted index, and give the statements that compute it."""
    place = access.loc
    function = scope.make_temp(place)
    index = scope.make_temp(place)
    call = ir.Expr.call(function, [container, access.index], (), place)
    access.index = index
    converter = ir.Global("_unsigned", _unsigned, place)
    return [ir.Assign(converter, function, place), ir.Assign(call, index, place)]


class NoWraparound(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, ReconstructSSA)
        pipeline.finalize()
        return [pipeline]
