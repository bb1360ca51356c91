"""A numba type that holds one integer in each lane of a vector (SIMD) register.

Operators act lane by lane, as they do on numpy arrays, and a plain integer is used in every lane.
Comparisons give masks: -1 where true and 0 where false. LLVM, numba's compiler, turns the type into
AVX-512, AVX2, SSE or NEON instructions, so we need not hope that it vectorizes a loop by itself.

The functions here run while a kernel is compiled, and write LLVM's instructions for one operation.
To use an operation, you need only its docstring, which shows how a kernel calls it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import lower_builtin, models, register_model, type_callable

# An empty list is a choice too: it is what NUMBA_CPU_NAME=generic makes.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# The number of 16-bit words that fill one register. The samples do not depend on it.
LANES = 32 if "+avx512bw" in _FEATURES else 16
Vector = Any
first_lane = trailing_zeros  # The lowest lane in an integer that has a bit for each lane.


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


_SHORT = VectorType(16)


def _spread(builder: Any, value: Any, bits: int) -> Any:
    """Copy an integer into every lane. A vector is returned as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    resize = builder.trunc if value.type.width > bits else builder.sext
    word = resize(value, ir.IntType(bits))
    first = builder.insert_element(_llvm(bits)(None), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _llvm(32)(None))


def _define(functions: tuple[Any, ...], emit: Callable[[Any, Any, Any], Any]) -> None:
    """Teach numba an operator on two vectors, or on a vector and an integer."""

    def result_type(left: Any, right: Any) -> Any:
        fits = isinstance(left, VectorType) and isinstance(right, VectorType | types.Integer)
        return left if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _spread(builder, values[1], signature.return_type.bits))

    for function in functions:
        type_callable(function)(lambda context: result_type)
        lower_builtin(function, VectorType, types.Any)(lower)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(sign, a, b), a.type)


def _extreme(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(sign, a, b), a, b)


for name in ("add", "sub", "mul", "and_", "or_", "xor"):  # Each as a + b, and as a += b.
    in_place = getattr(operator, f"i{name.rstrip('_')}")
    _define((getattr(operator, name), in_place), getattr(ir.IRBuilder, name))
_define((operator.lshift,), ir.IRBuilder.shl)
_define((operator.rshift,), ir.IRBuilder.ashr)
_define((operator.eq,), _comparison("=="))
_define((operator.lt,), _comparison("<"))
_define((operator.ge,), _comparison(">="))
_define((min,), _extreme("<"))
_define((max,), _extreme(">"))


def _operation(result_type: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make the decorated function an operation that kernels can call.

    `result_type` takes the types of the arguments that a kernel passes, and gives the result's.
    """

    def define(emit: Any) -> Any:
        type_callable(emit)(lambda context: result_type)
        return lower_builtin(emit, types.VarArg(types.Any))(emit)

    return define


def _intrinsic(builder: Any, name: str, a: Any, b: Any) -> Any:
    """Call one of LLVM's built-in functions, whose result has the type of its two arguments."""
    kind = ir.FunctionType(a.type, [a.type, b.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b])


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _llvm(kind.dtype.bitwidth).as_pointer()), [row])


@_operation(lambda array, row: VectorType(array.dtype.bitwidth))
def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """load(array, row) reads a row of a C-ordered array that has LANES columns."""
    return builder.load(_row(context, builder, signature.args[0], *values), align=2)


@_operation(lambda array, row, vector: types.none)
def store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    """store(array, row, vector) writes a row of such an array."""
    builder.store(values[2], _row(context, builder, signature.args[0], *values[:2]), align=2)


@_operation(lambda array, offsets: _SHORT)
def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """gather(array, offsets) reads the word `array.flat[offsets[lane] + lane]` into each lane."""
    words = context.make_array(signature.args[0])(context, builder, values[0]).data
    starts = context.make_array(signature.args[1])(context, builder, values[1]).data
    result = _llvm(16)(None)
    for lane in map(ir.IntType(64), range(LANES)):
        offset = builder.zext(builder.load(builder.gep(starts, [lane])), lane.type)
        word = builder.load(builder.gep(builder.gep(words, [lane]), [offset]))
        result = builder.insert_element(result, word, lane)
    return result


@_operation(lambda mask, chosen, other: chosen if isinstance(chosen, VectorType) else mask)
def where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """where(mask, chosen, other) chooses lane by lane, as numpy.where does."""
    test, bits = builder.icmp_signed("<", values[0], _llvm(16)(None)), signature.return_type.bits
    return builder.select(test, *(_spread(builder, value, bits) for value in values[1:]))


@_operation(lambda mask: types.int64)
def bits_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """bits_of(mask) is an integer whose bit k is set if the mask holds in lane k."""
    test = builder.icmp_signed("<", values[0], _llvm(16)(None))
    bits = builder.zext(builder.bitcast(test, ir.IntType(LANES)), ir.IntType(64))
    # Kernels use this to look for rare events. If LLVM is told to expect none, it keeps its
    # registers for the common path, which makes a tick about 5% faster.
    return _intrinsic(builder, "llvm.expect.i64", bits, bits.type(0))


@_operation(lambda vector: types.UniTuple(_SHORT, 2))
def halves(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """halves(vector) is the low and the high 16 bits of 32-bit lanes, on a little-endian CPU."""
    both = builder.bitcast(values[0], ir.VectorType(ir.IntType(16), 2 * LANES))
    places = [_llvm(32)(list(range(half, 2 * LANES, 2))) for half in (0, 1)]
    parts = [builder.shuffle_vector(both, both, each) for each in places]
    return context.make_tuple(builder, signature.return_type, parts)


@_operation(lambda vector, count: _SHORT)
def scale(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """scale(u, count) turns 16 random bits u into a number below count: floor(u × count / 2¹⁶)."""
    a, b = (_spread(builder, value, 16) for value in values)
    if "+avx2" in _FEATURES:  # This is one instruction, which LLVM does not find by itself.
        name = "llvm.x86.avx512.pmulhu.w.512" if LANES == 32 else "llvm.x86.avx2.pmulhu.w"
        return _intrinsic(builder, name, a, b)
    product = builder.mul(builder.zext(a, _llvm(32)), builder.zext(b, _llvm(32)))
    return builder.trunc(builder.lshr(product, _llvm(32)([16] * LANES)), _llvm(16))
