"""A numba type for one integer in each lane of a vector register.

Operators act lane by lane, and a plain integer stands for itself in every lane. Comparisons give
masks: -1 where true and 0 where false. LLVM maps the type to AVX-512, AVX2, SSE or NEON, so speed
does not hang on a loop vectorizer's judgement.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_FEATURES = config.CPU_FEATURES or get_host_cpu_features()
# As many as fill one register with 16-bit words. No sample's numbers depend on it.
LANES = 32 if "+avx512bw" in _FEATURES else 16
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
def gather(typer: Any, array: Any, offsets: Any) -> Any:
    """`array.flat[offsets[lane] + lane]` for each lane, of 16-bit words."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words, starts = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, values, strict=True)
        )
        result = _llvm(16)(None)
        for lane in map(ir.IntType(64), range(LANES)):
            offset = builder.zext(builder.load(builder.gep(starts, [lane])), lane.type)
            word = builder.load(builder.gep(builder.gep(words, [lane]), [offset]))
            result = builder.insert_element(result, word, lane)
        return result

    return _SHORT(array, offsets), emit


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
def halves(typer: Any, vector: Any) -> Any:
    """The low and the high 16 bits of 32-bit lanes, on a little-endian machine."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = builder.bitcast(values[0], ir.VectorType(ir.IntType(16), 2 * LANES))
        places = [_llvm(32)(list(range(half, 2 * LANES, 2))) for half in (0, 1)]
        parts = [builder.shuffle_vector(both, both, each) for each in places]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_SHORT, 2)(_LONG), emit


@intrinsic
def scale(typer: Any, vector: Any, count: Any) -> Any:
    """floor(u × count / 2¹⁶), with u the 16-bit lanes read as unsigned."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_spread(builder, value, 16) for value in values)
        if "+avx2" in _FEATURES:  # One instruction, which LLVM does not find by itself in a loop.
            name = "llvm.x86.avx512.pmulhu.w.512" if LANES == 32 else "llvm.x86.avx2.pmulhu.w"
            kind = ir.FunctionType(a.type, [a.type, a.type])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b])
        product = builder.mul(builder.zext(a, _llvm(32)), builder.zext(b, _llvm(32)))
        return builder.trunc(builder.lshr(product, _llvm(32)([16] * LANES)), _llvm(16))

    return _SHORT(_SHORT, count), emit
