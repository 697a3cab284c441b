"""Several scenarios' numbers as one value, which a kernel can keep in the processor's registers.

numba turns a plain loop over scenarios into vector instructions, but reads and writes its sums in
memory at every step. These few operations, for use inside kernels only, avoid that. They check no
bounds. Each lane gets the same arithmetic, so a scenario does not depend on its place in a block,
or on the number of lanes.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

from xlengine.numerics.arrays import Floats
from xlengine.numerics.compiled import borrowing

_FEATURES = numba.config.CPU_FEATURES
_HAS_AVX512 = "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES)

LANES = 32 if _HAS_AVX512 else 8
"""The most for which four sums fit in the registers. numba keeps each processor's kernels apart."""


def aligned_zeros(*shape: int) -> Floats:
    """An array that starts on a line of the cache, so that no lanes straddle two."""
    size = int(np.prod(shape))
    spacious = np.zeros(size + 8)
    start = -spacious.ctypes.data // 8 % 8
    return spacious[start : start + size].reshape(shape)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, count: int) -> None:
        super().__init__(f"lanes{count}")
        self.count = count


def _vector(kind: _Lanes) -> Any:
    return ir.VectorType(ir.DoubleType(), kind.count)


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind)))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, _, lanes = signature.args
    data = context.make_array(array)(context, builder, arguments[0]).data
    pointer = ir.VectorType(context.get_data_type(array.dtype), lanes.count).as_pointer()
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointer)


def _zeros(typing: Any, count: Any) -> Any:
    """So many lanes of 0. The count must be a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = _Lanes(count.literal_value)
    return kind(count), lambda *_: _vector(kind)(None)


def _load(typing: Any, array: Any, place: Any, like: Any) -> Any:
    """As many numbers as `like` has, from this place on in a contiguous array.

    The array holds floats, or unsigned whole numbers.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        numbers = builder.load(address, align=array.dtype.bitwidth // 8)
        return numbers if array.dtype == types.float64 else builder.uitofp(numbers, _vector(like))

    return like(array, types.int64, like), generate


def _store(typing: Any, array: Any, place: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.int64, value), generate


def _filled(typing: Any, number: Any, like: Any) -> Any:
    """One number in as many lanes as `like` has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        index = ir.IntType(32)
        first = builder.insert_element(_vector(like)(ir.Undefined), arguments[0], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, like.count)(None))

    return like(types.float64, like), generate


def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_vector(a), [_vector(a)] * 3), f"llvm.fmuladd.v{a.count}f64"
        return builder.call(builder.module.declare_intrinsic(name, (), kind), arguments)

    return a(a, a, a), generate


def _at_least_zero(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = _vector(value)(None)
        return builder.select(builder.fcmp_ordered("<", arguments[0], zero), zero, arguments[0])

    return value(value), generate


def _count_below(typing: Any, value: Any, limit: Any) -> Any:
    """How many of the lanes are below the limit's."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(value.count))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(value, value), generate


count_below = intrinsic(_count_below)
zeros = intrinsic(prefer_literal=True)(_zeros)
load, store, filled = intrinsic(_load), intrinsic(_store), intrinsic(_filled)
multiply_add, at_least_zero = intrinsic(_multiply_add), intrinsic(_at_least_zero)


@borrowing
def add_to(out: Floats, place: int, weight: float, lanes: Any) -> None:
    """Add weight × lanes to the numbers from this place on."""
    store(out, place, multiply_add(filled(weight, lanes), lanes, load(out, place, lanes)))
