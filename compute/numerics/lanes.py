"""SIMD vectors of single-precision numbers for kernels, with one lane for each path or window.

numba vectorizes only loops whose state is in memory. These vectors let a recursion keep its state
in registers. No arithmetic combines different lanes, so a result does not depend on the lane that
computes it. The usual arithmetic operators work between vectors of the same width.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Lanes = Any
"""The type annotation for a vector, which exists only inside kernels."""

_FLOAT, _INTEGER = ir.FloatType(), ir.IntType(32)
_OPERATIONS = {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(_FLOAT, kind.width))


def _define_operator(function: Any, instruction: str) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _keywords: Any) -> Any:
            is_ours = isinstance(arguments[0], _LanesType) and len(set(arguments)) == 1
            return signature(arguments[0], *arguments) if is_ours else None

    infer_global(function)(Typing)
    lower_builtin(function, _LanesType, _LanesType)(
        lambda _context, builder, _signature, values: getattr(builder, instruction)(
            *values, flags=["contract"]
        )
    )


for _instruction, _functions in _OPERATIONS.items():
    for _function in _functions:
        _define_operator(_function, _instruction)


def _emitting(emit: Callable[..., Any]) -> Any:
    return lambda _context, builder, _signature, values: emit(builder, *values)


def _constant_vector(like: Any, element: Any, value: float) -> Any:
    return ir.Constant(ir.VectorType(element, like.type.count), [value] * like.type.count)


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.VectorType(_INTEGER, value.type.count))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def of_width(width: int) -> tuple[Any, Any]:
    """Return two intrinsics that create vectors with `width` lanes.

    `load(array, index)` reads a vector from a flat array. `spread(number)` puts the same number in
    every lane.
    """
    kind, vector = _LanesType(width), ir.VectorType(_FLOAT, width)

    def load(_typing: Any, array: Any, _index: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return builder.load(
                _address(context, builder, array, values[0], values[1], vector), align=4
            )

        return kind(array, types.intp), emit

    def spread(_typing: Any, _number: Any) -> Any:
        def emit(builder: Any, number: Any) -> Any:
            first = builder.insert_element(ir.Constant(vector, None), number, _INTEGER(0))
            return builder.shuffle_vector(first, first, _constant_vector(first, _INTEGER, 0))

        return kind(types.float32), _emitting(emit)

    return intrinsic(load), intrinsic(spread)


def _store(_typing: Any, array: Any, _index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        target = _address(context, builder, array, values[0], values[1], values[2].type)
        builder.store(values[2], target, align=4)

    return types.void(array, types.intp, value), emit


def _if_below(_typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, left: Any, right: Any, *choices: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    return then(one, other, then, otherwise), _emitting(emit)


def _any_below(_typing: Any, one: Any, other: Any) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = ir.IntType(left.type.count)
        mask = builder.bitcast(builder.fcmp_ordered("<", left, right), bits)
        return builder.icmp_unsigned("!=", mask, bits(0))

    return types.boolean(one, other), _emitting(emit)


def _sqrt(_typing: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        name, module = f"llvm.sqrt.v{x.type.count}f32", builder.module
        function = module.globals.get(name) or ir.Function(
            module, ir.FunctionType(x.type, [x.type]), name
        )
        return builder.call(function, [x])

    return value(value), _emitting(emit)


def _split(_typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, own: Any, values: Any) -> Any:
        (x,), bits = values, _bits(builder, values[0])
        fraction = builder.and_(bits, _constant_vector(x, _INTEGER, 2**23 - 1))
        mantissa = builder.bitcast(
            builder.or_(fraction, _constant_vector(x, _INTEGER, 127 << 23)), x.type
        )
        power = builder.sub(
            builder.lshr(bits, _constant_vector(x, _INTEGER, 23)),
            _constant_vector(x, _INTEGER, 127),
        )
        return context.make_tuple(
            builder, own.return_type, [mantissa, builder.sitofp(power, x.type)]
        )

    return types.UniTuple(value, 2)(value), emit


store: Any = intrinsic(_store)
"""`store(array, index, lanes)` writes a vector to a flat array."""
if_below: Any = intrinsic(_if_below)
"""`if_below(a, b, then, otherwise)` selects `then` in lanes where a < b, and else `otherwise`."""
any_below: Any = intrinsic(_any_below)
"""`any_below(a, b)` returns whether a < b in any lane."""
sqrt: Any = intrinsic(_sqrt)
split: Any = intrinsic(_split)
"""`split(x)` returns the mantissa, from 1 to 2, and the binary exponent of a positive x."""


def aligned(size: int) -> Singles:
    """Return an array of zeros that starts on a cache line, so that no vector spans two lines."""
    buffer = np.zeros(size + 16, np.float32)
    return buffer[-buffer.ctypes.data % 64 // 4 :][:size]
