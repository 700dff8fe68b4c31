"""Vector instructions for compiled code, where loops are too short for the compiler to vectorise them.

A vector is LANES single-precision numbers or DOUBLE_LANES double-precision ones, which LLVM maps to whatever
the processor has. A number may stand for a vector in any argument but the first. No index is checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from engine.annealing.tuning import DOUBLE_LANES, LANES

_FLAGS = ("reassoc", "contract", "nsz", "nnan")


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, LANES if dtype == types.float32 else DOUBLE_LANES
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count)
        )


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Of the vector that starts at array[index], which are the first two arguments."""
    index = cgutils.unpack_tuple(builder, values[1]) if kinds[0].ndim > 1 else [values[1]]
    array = context.make_array(kinds[0])(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index, wraparound=False)
    return builder.bitcast(first, context.get_value_type(_Vector(kinds[0].dtype)).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    empty, lane = ir.Constant(context.get_value_type(vector), ir.Undefined), ir.IntType(32)
    one = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), lane(0))
    return builder.shuffle_vector(one, empty, ir.Constant(ir.VectorType(lane, vector.count), None))


def _operation(build: Callable[..., Any], result: Any, *kinds: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, *one, kinds[0]) for one in given))

    return result(*kinds), generate


def _reduced(builder: Any, name: str, vector: Any, *first: Any) -> Any:
    lane = vector.type.element
    kind = ir.FunctionType(lane, [value.type for value in (*first, vector)])
    name = f"llvm.vector.reduce.{name}.v{vector.type.count}{lane.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [*first, vector], fastmath=_FLAGS)


def _instruction(function: Callable[..., Any]) -> Callable[..., Any]:
    compiled: Callable[..., Any] = intrinsic(function)
    return compiled


@_instruction
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=1)

    return _Vector(array.dtype)(array, index), generate


@_instruction
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], value, _Vector(array.dtype))
        builder.store(vector, _address(context, builder, signature.args, values), align=1)

    return types.void(array, index, value), generate


@_instruction
def times(_: Any, a: Any, b: Any) -> Any:
    return _operation(lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS), a, a, b)


@_instruction
def times_plus(_: Any, a: Any, b: Any, c: Any) -> Any:
    def build(builder: Any, a: Any, b: Any, c: Any) -> Any:
        return builder.fadd(builder.fmul(a, b, flags=_FLAGS), c, flags=_FLAGS)

    return _operation(build, a, a, b, c)


def _chooser(order: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(order, a, b), a, b)


@_instruction
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _operation(lambda builder, a, b: _chooser(">")(builder, b, a), a, a, b)


@_instruction
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _operation(lambda builder, a, b: _chooser("<")(builder, b, a), a, a, b)


@_instruction
def total(_: Any, a: Any) -> Any:
    return _operation(lambda builder, a: _reduced(builder, "fadd", a, a.type.element(0)), a.dtype, a)


@_instruction
def greatest(_: Any, a: Any) -> Any:
    return _operation(lambda builder, a: _reduced(builder, "fmax", a), a.dtype, a)


def _lanes(order: str) -> Callable[..., Any]:
    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(order, a, b), ir.IntType(a.type.count))
        return builder.zext(bits, ir.IntType(64))

    return build


@_instruction
def lanes_under(_: Any, a: Any, b: Any) -> Any:
    """A bit for each lane in which a < b."""
    return _operation(_lanes("<"), types.int64, a, b)


@_instruction
def lanes_from(_: Any, a: Any, b: Any) -> Any:
    """A bit for each lane in which a >= b."""
    return _operation(_lanes(">="), types.int64, a, b)


@_instruction
def first_lane(_: Any, bits: Any) -> Any:
    """The place of the lowest bit, or the last lane if there is none."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        last = values[0].type(-(1 << 63))
        return builder.cttz(builder.or_(values[0], last), ir.IntType(1)(1))

    return types.int64(types.int64), generate
