"""Short rows of 32-bit floats that a kernel keeps in vector registers.

numba vectorises only long loops, and the detector's sums are 4 to 64 terms long. Rows take
`+ - * /`, with each other or with a number. LLVM maps them to whatever the processor
has. Like all kernels here, `load` and `store` check no bounds.
"""

# mypy: disable-error-code="untyped-decorator"

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
_FUSED = ["contract"]


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, count: int) -> None:
        self.count = count
        self.vector = ir.VectorType(_FLOAT, count)
        super().__init__(f"Lanes({count})")


register_model(Lanes)(lambda manager, row: models.PrimitiveModel(manager, row, row.vector))


def _operation(result: Any, arguments: tuple[Any, ...], build: Callable[..., Any]) -> Any:
    """What an intrinsic returns. `build` gets the builder and the values; arrays as addresses."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.float32)
            if isinstance(kind, types.Float)
            else value
            for kind, value in zip(arguments, values, strict=True)
        ]
        return build(builder, *plain)

    return result(*arguments), generate


def _pick(builder: Any, a: Any, b: Any, places: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(places)), list(places))
    return builder.shuffle_vector(a, b, mask)


def _spread(builder: Any, value: Any, row: Lanes) -> Any:
    """A number in every lane, or a row repeated until it fills them."""
    if value.type == _FLOAT:
        value = builder.insert_element(Lanes(1).vector(None), value, _INDEX(0))
    return _pick(builder, value, value, [i % value.type.count for i in range(row.count)])


def _call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    name = f"llvm.{name}.v{value.type.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _sum(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=_FUSED)


def _halve(builder: Any, value: Any, count: int, join: Callable[..., Any]) -> Any:
    """Join the halves of a row until `count` lanes are left. One lane becomes a number."""
    while (half := value.type.count // 2) >= count:
        halves = (_pick(builder, value, value, range(at, at + half)) for at in (0, half))
        value = join(builder, *halves)
    return builder.extract_element(value, _INDEX(0)) if count == 1 else value


def _address(builder: Any, data: Any, start: Any, row: Lanes) -> Any:
    return builder.bitcast(builder.gep(data, [start]), row.vector.as_pointer())


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, start: Any, count: Any) -> Any:
    """`array[start : start + count]`, where `count` is a constant."""
    row = Lanes(count.literal_value)
    return _operation(
        row,
        (array, start, count),
        lambda b, data, at, _: b.load(_address(b, data, at, row), align=4),
    )


@intrinsic
def store(_: Any, array: Any, start: Any, row: Any) -> Any:
    def build(builder: Any, data: Any, at: Any, value: Any) -> None:
        builder.store(value, _address(builder, data, at, row), align=4)

    return _operation(types.none, (array, start, row), build)


@intrinsic
def weave(_: Any, a: Any, b: Any) -> Any:
    """The lanes of two rows in turn."""
    places = [i // 2 + i % 2 * a.count for i in range(2 * a.count)]
    return _operation(Lanes(2 * a.count), (a, b), lambda at, x, y: _pick(at, x, y, places))


@intrinsic(prefer_literal=True)
def fold(_: Any, row: Any, count: Any) -> Any:
    """The sums of the lanes that lie `count` apart. Here and below, lengths are powers of two."""
    left = count.literal_value
    return _operation(Lanes(left), (row, count), lambda b, value, _: _halve(b, value, left, _sum))


@intrinsic
def total(_: Any, row: Any) -> Any:
    return _operation(types.float32, (row,), lambda b, value: _halve(b, value, 1, _sum))


@intrinsic
def largest(_: Any, row: Any) -> Any:
    return _operation(types.float32, (row,), lambda b, value: _halve(b, value, 1, _larger))


def _of_one(name: str) -> Any:
    return intrinsic(lambda _, row: _operation(row, (row,), lambda b, value: _call(b, name, value)))


def _of_two(join: Callable[..., Any]) -> Any:
    """Lane by lane. The shorter of two rows is repeated."""

    def typed(_: Any, a: Any, b: Any) -> Any:
        row = Lanes(max(kind.count for kind in (a, b) if isinstance(kind, Lanes)))
        return _operation(
            row, (a, b), lambda at, x, y: join(at, _spread(at, x, row), _spread(at, y, row))
        )

    return intrinsic(typed)


def _define(symbol: Any, join: Callable[..., Any]) -> None:
    apply = _of_two(join)
    overload(symbol)(
        lambda a, b: (lambda a, b: apply(a, b)) if Lanes in (type(a), type(b)) else None
    )


root, magnitude = _of_one("sqrt"), _of_one("fabs")
at_least, at_most = _of_two(_larger), _of_two(_smaller)
_define(operator.add, _sum)
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
