"""Four int64 values in one vector register, as a type for compiled functions.

Numba vectorises no loop that carries a state from one turn to the next, so a recursive filter asks for
vectors itself. LLVM turns them into whatever the processor has. `+`, `-`, `&` and `>>` act on each lane
as on an int64. `*` takes two values that fit int32 and gives their whole product. The right operand may
be a plain integer.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types

WIDTH = 4

Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.IntType(64), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
extending.register_model(_LanesType)(
    lambda manager, numba_type: extending.models.PrimitiveModel(manager, numba_type, _VECTOR)
)


def _shuffle(builder: Any, first: Any, second: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT32, WIDTH)(indices))


def _spread(builder: Any, value: Any) -> Any:
    """An int64 in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, _INT32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _multiply(builder: Any, left: Any, right: Any) -> Any:
    # Sign-extending the low halves shows LLVM that one 32 x 32-bit multiply a lane will do.
    half = _VECTOR([32] * WIDTH)
    return builder.mul(*(builder.ashr(builder.shl(value, half), half) for value in (left, right)))


def _define_operator(operation: Callable[[Any, Any], Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    extending.type_callable(operation)(lambda _: lambda left, right: _LANES if left == _LANES else None)
    for right_type in (_LANES, types.int64):
        extending.lower_builtin(operation, _LANES, right_type)(
            lambda _context, builder, _signature, args: emit(builder, args[0], _spread(builder, args[1]))
        )


_define_operator(operator.add, ir.IRBuilder.add)
_define_operator(operator.sub, ir.IRBuilder.sub)
_define_operator(operator.mul, _multiply)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.rshift, ir.IRBuilder.ashr)

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


def _row_address(context: Any, builder: Any, table_type: Any, table: Any, row: Any) -> Any:
    data = context.make_array(table_type)(context, builder, table).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@_intrinsic
def load(_typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous int64 array shaped (rows, WIDTH)."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_row_address(context, builder, table, *args), align=8)

    return _LANES(table, types.intp), emit


@_intrinsic
def store(_typing: Any, table: Any, row: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        builder.store(args[2], _row_address(context, builder, table, *args[:2]), align=8)

    return types.void(table, types.intp, _LANES), emit


@_intrinsic
def unsigned_shift(_typing: Any, lanes: Any, shifts: Any) -> Any:
    """`>>` that brings in zeros: one instruction, where AVX2 needs three or four to keep the sign."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.lshr(*args)

    return _LANES(_LANES, _LANES), emit


@_intrinsic
def push(_typing: Any, value: Any, lanes: Any) -> Any:
    """`value` in lane 0, and every lane moved up by one."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[1], _spread(builder, args[0]), [WIDTH, *range(WIDTH - 1)])

    return _LANES(types.int64, _LANES), emit


@_intrinsic
def pick(_typing: Any, lanes: Any, lane: Any) -> Any:
    """The value in one lane."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.int64(_LANES, types.int64), emit


@_intrinsic
def spread(_typing: Any, value: Any) -> Any:
    """`value` in every lane."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _spread(builder, args[0])

    return _LANES(types.int64), emit


@_intrinsic
def choose(_typing: Any, first: Any, stop: Any, inside: Any, outside: Any) -> Any:
    """The lanes from `first` up to `stop` of `inside`, and the rest of `outside`."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        lane = _VECTOR(list(range(WIDTH)))
        from_first = builder.icmp_signed(">=", lane, _spread(builder, args[0]))
        before_stop = builder.icmp_signed("<", lane, _spread(builder, args[1]))
        return builder.select(builder.and_(from_first, before_stop), args[2], args[3])

    return _LANES(types.int64, types.int64, _LANES, _LANES), emit
