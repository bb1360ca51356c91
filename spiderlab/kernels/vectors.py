"""A numba type for one integer in each of 32 lanes.

Operators act lane by lane, and a plain integer stands for itself in every lane. Comparisons give
masks: -1 where true and 0 where false. LLVM maps the type to AVX-512, AVX2, SSE or NEON, so speed
does not hang on a loop vectorizer's judgement.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 32
Vector = Any


class VectorType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"lanes_of_int{bits}")


def _llvm(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _llvm(kind.bits))


_SHORT, _LONG = VectorType(16), VectorType(32)


def _spread(builder: Any, value: Any, bits: int) -> Any:
    """A vector as it is, or an integer in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    resize = builder.trunc if value.type.width > bits else builder.sext
    first = builder.insert_element(
        _llvm(bits)(None), resize(value, ir.IntType(bits)), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, _llvm(32)(None))


def _define(functions: tuple[Any, ...], emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = isinstance(left, VectorType) and isinstance(right, VectorType | types.Integer)
            return left if fits else None

        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _spread(builder, values[1], signature.return_type.bits))

    for function in functions:
        type_callable(function)(typer)
        lower_builtin(function, VectorType, VectorType)(lower)
        lower_builtin(function, VectorType, types.Integer)(lower)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(sign, a, b), a.type)


def _extreme(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(sign, a, b), a, b)


_define((operator.add, operator.iadd), ir.IRBuilder.add)
_define((operator.sub, operator.isub), ir.IRBuilder.sub)
_define((operator.mul,), ir.IRBuilder.mul)
_define((operator.and_, operator.iand), ir.IRBuilder.and_)
_define((operator.or_, operator.ior), ir.IRBuilder.or_)
_define((operator.xor, operator.ixor), ir.IRBuilder.xor)
_define((operator.lshift,), ir.IRBuilder.shl)
_define((operator.rshift,), ir.IRBuilder.ashr)
_define((operator.eq,), _comparison("=="))
_define((operator.lt,), _comparison("<"))
_define((operator.ge,), _comparison(">="))
_define((min,), _extreme("<"))
_define((max,), _extreme(">"))


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _llvm(kind.dtype.bitwidth).as_pointer()), [row])


@intrinsic
def load(typer: Any, array: Any, row: Any) -> Any:
    """A row of a C-ordered array with LANES columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, array, *values), align=2)

    return VectorType(array.dtype.bitwidth)(array, types.intp), emit


@intrinsic
def store(typer: Any, array: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, array, *values[:2]), align=2)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), emit


@intrinsic
def where(typer: Any, mask: Any, chosen: Any, other: Any) -> Any:
    result = chosen if isinstance(chosen, VectorType) else mask

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test = builder.icmp_signed("<", values[0], values[0].type(None))
        return builder.select(test, *(_spread(builder, v, result.bits) for v in values[1:]))

    return result(mask, chosen, other), emit


@intrinsic
def bits_of(typer: Any, mask: Any) -> Any:
    """A mask as an integer, with lane k in bit k."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test = builder.icmp_signed("<", values[0], values[0].type(None))
        return builder.zext(builder.bitcast(test, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def first_lane(typer: Any, bits: Any) -> Any:
    """The place of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def low_half(typer: Any, vector: Any) -> Any:
    """The low 16 bits of 32-bit lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.trunc(values[0], _llvm(16))

    return _SHORT(_LONG), emit


@intrinsic
def scale(typer: Any, vector: Any, count: Any) -> Any:
    """floor(u × count / 2¹⁶), with u the 16-bit lanes read as unsigned."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (builder.zext(_spread(builder, value, 16), _llvm(32)) for value in values)
        return builder.trunc(builder.lshr(builder.mul(a, b), _llvm(32)([16] * LANES)), _llvm(16))

    return _SHORT(_SHORT, count), emit
