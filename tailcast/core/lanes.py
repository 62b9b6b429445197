"""Several floats that a kernel works on in one instruction, or in a few that need not wait for each other.

numba vectorises a sum only under fastmath, which leaves the order of its terms to the compiler and the processor.
Here the order is written out. Bounds are not checked, arrays are contiguous, and a width is a constant.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

# numba's annotation counts the first argument, which callers do not pass.
intrinsic: Any = extending.intrinsic(prefer_literal=True)


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"lanes{width}")
        self.width, self.vector = width, ir.VectorType(ir.DoubleType(), width)


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _spread(builder: Any, value: Any, lanes: _Lanes) -> Any:
    """A float in every lane. Lanes stay as they are."""
    if value.type == lanes.vector:
        return value
    first = builder.insert_element(lanes.vector(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.width)(None))


def _elementwise(operation: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        lanes, *others = {left, right} - {types.float64} or [None]
        return lanes if isinstance(lanes, _Lanes) and not others else None

    def generate(_: Any, builder: Any, signature: Any, pair: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, value, signature.return_type) for value in pair))

    type_callable(operation)(lambda _: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
        lower_builtin(operation, *kinds)(generate)


_elementwise(operator.add, "fadd")
_elementwise(operator.sub, "fsub")
_elementwise(operator.mul, "fmul")
_elementwise(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, table: Any, arguments: Any, lanes: _Lanes) -> Any:
    array = context.make_array(table)(context, builder, arguments[0])
    offset = builder.add(builder.mul(arguments[1], builder.extract_value(array.shape, 1)), arguments[2])
    return builder.bitcast(builder.gep(array.data, [offset]), lanes.vector.as_pointer())


@intrinsic
def zeros(_: Any, width: Any) -> Any:
    lanes = _Lanes(width.literal_value)
    return lanes(width), lambda *_: lanes.vector([0.0] * lanes.width)


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any, width: Any) -> Any:
    """`table[row, column : column + width]`."""
    lanes = _Lanes(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, table, arguments, lanes), align=8)

    return lanes(table, types.intp, types.intp, width), generate


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, table, arguments, lanes), align=8)

    return types.none(table, types.intp, types.intp, lanes), generate


@intrinsic
def plus_product(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """`total + factor * lanes`. It alone rounds differently between processors: once where they can, or else twice."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(lanes.vector, [lanes.vector] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{lanes.width}f64")
        return builder.call(fused, [_spread(builder, arguments[1], lanes), arguments[2], arguments[0]])

    return lanes(lanes, types.float64, lanes), generate


@intrinsic
def within(_: Any, lanes: Any, bound: Any) -> Any:
    """Held between -bound and bound. NaN stays NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, bound = arguments
        for beyond, limit in ((">", bound), ("<", builder.fneg(bound))):
            limits = _spread(builder, limit, lanes)
            values = builder.select(builder.fcmp_ordered(beyond, values, limits), limits, values)
        return values

    return lanes(lanes, types.float64), generate


@intrinsic
def unpack(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = [builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(lanes.width)]
        return context.make_tuple(builder, signature.return_type, floats)

    return types.UniTuple(types.float64, lanes.width)(lanes), generate
