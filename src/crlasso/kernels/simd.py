"""Vector registers for kernels.

The loops of this package are a few dozen numbers long, too short for a compiler to vectorize
well. A ``Vector`` is ``LANES`` doubles that a kernel adds, multiplies and compares as one value,
with plain numbers broadcast as in numpy. Sums keep their order, so results are repeatable.

Each function's Python body states its meaning. In a kernel it is replaced by the instructions
below it. Rows must be padded to a multiple of ``LANES``: as in the rest of numba, bounds are
checked only if ``NUMBA_BOUNDSCHECK`` is set.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from crlasso.kernels.jit import cpu_features

LANES = 8 if "+avx512f" in cpu_features() else 4

Vector = Any
Mask = Any


class _Register(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name}{LANES}")


_VECTOR, _MASK = _Register("Vector"), _Register("Mask")
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_INDEX = ir.IntType(32)


@register_model(_Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Register) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _VECTOR else _BITS)


def _declare(function: Any, result: Any, applies: Callable[[Any], bool] = bool) -> None:
    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            return signature(result, *args) if applies(args) else None

    infer_global(function, types.Function(Template))


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


def _broadcast(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), number, _INDEX(0))
    return _shuffle(builder, first, [0] * LANES)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Call ``emit(builder, *arguments)``, with the numbers among the arguments broadcast."""

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        registers = [
            value
            if isinstance(kind, _Register)
            else _broadcast(builder, context.cast(builder, value, kind, types.float64))
            for value, kind in zip(values, call.args, strict=True)
        ]
        return emit(builder, *registers)

    return lower


def _instruction(result: Any, emit: Callable[..., Any]) -> Callable[[Any], Any]:
    def register(function: Any) -> Any:
        _declare(function, result)
        lower_builtin(function, types.VarArg(types.Any))(_lowering(emit))
        return function

    return register


def _access(
    result: Any, emit: Callable[..., Any], skip: int = 0, span: int = LANES
) -> Callable[[Any], Any]:
    """Call ``emit(builder, address, *leading)``; an array and its index follow ``skip`` values."""

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kind, *index_kinds = call.args[skip:]
        array = context.make_array(kind)(context, builder, values[skip])
        index = [
            context.cast(builder, value, index_kind, types.intp)
            for value, index_kind in zip(values[skip + 1 :], index_kinds, strict=True)
        ]
        if context.enable_boundscheck:
            last = builder.add(index[-1], index[-1].type(span - 1))
            cgutils.get_item_pointer(
                context, builder, kind, array, [*index[:-1], last], False, True
            )
        address = cgutils.get_item_pointer(context, builder, kind, array, index)
        value = emit(builder, address, *values[:skip])
        return context.get_dummy_value() if result is types.none else value

    def applies(args: Any) -> bool:
        array = args[skip]
        return (array.dtype, array.layout, array.ndim) == (types.float64, "C", len(args) - skip - 1)

    def register(function: Any) -> Any:
        _declare(function, result, applies)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return register


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, vectors)

    return emit


def _method(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def _keep_if(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        step = LANES
        while step := step // 2:
            partners = _shuffle(builder, vector, [lane ^ step for lane in range(LANES)])
            vector = combine(builder, vector, partners)
        return builder.extract_element(vector, _INDEX(0))

    return emit


def _whole(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, _DOUBLES.as_pointer())


def _any_bit(builder: Any, mask: Any) -> Any:
    word = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, word), word(0))


def _register_operators() -> None:
    table = [
        ("add iadd", _VECTOR, _method("fadd")),
        ("sub isub", _VECTOR, _method("fsub")),
        ("mul imul", _VECTOR, _method("fmul")),
        ("truediv", _VECTOR, _method("fdiv")),
        ("lt", _MASK, _method("fcmp_ordered", "<")),
        ("le", _MASK, _method("fcmp_ordered", "<=")),
        ("gt", _MASK, _method("fcmp_ordered", ">")),
        ("ge", _MASK, _method("fcmp_ordered", ">=")),
        ("eq", _MASK, _method("fcmp_ordered", "==")),
        ("and_", _MASK, _method("and_")),
        ("or_", _MASK, _method("or_")),
    ]
    operands = [(_Register, _Register), (_Register, types.Number), (types.Number, _Register)]
    for names, result, emit in table:
        for function in (getattr(operator, name) for name in names.split()):
            _declare(function, result, lambda args: any(isinstance(a, _Register) for a in args))
            for pair in operands:
                lower_builtin(function, *pair)(_lowering(emit))
    for function, emit in [(operator.neg, _method("fneg")), (abs, _llvm("fabs"))]:
        _declare(function, _VECTOR, lambda args: args[0] == _VECTOR)
        lower_builtin(function, _Register)(_lowering(emit))


_register_operators()


@_access(_VECTOR, lambda builder, at: builder.load(_whole(builder, at), align=8))
def load(array: Any, *index: int) -> Vector:
    """The ``LANES`` numbers from ``array[index]`` on."""
    return array[index[:-1]][index[-1] : index[-1] + LANES].copy()


@_access(types.none, lambda builder, at, v: builder.store(v, _whole(builder, at), align=8), skip=1)
def store(vector: Vector, array: Any, *index: int) -> None:
    """Write the lanes from ``array[index]`` on."""
    array[index[:-1]][index[-1] : index[-1] + LANES] = vector


@_access(_VECTOR, lambda builder, at: _broadcast(builder, builder.load(at)), span=1)
def repeat(array: Any, *index: int) -> Vector:
    """``array[index]`` in every lane."""
    return np.full(LANES, array[index])


def gather(matrix: Any, rows: Any, column: int) -> Vector:
    """One entry of a column for each of the first ``LANES`` row numbers."""
    return matrix[rows[:LANES], column]


@lower_builtin(gather, types.Array, types.Array, types.Integer)
def _lower_gather(context: Any, builder: Any, call: Any, values: Any) -> Any:
    def entry(position: int, index: list[Any]) -> Any:
        kind = call.args[position]
        array = context.make_array(kind)(context, builder, values[position])
        return builder.load(cgutils.get_item_pointer(context, builder, kind, array, index))

    vector = ir.Constant(_DOUBLES, ir.Undefined)
    for lane in range(LANES):
        row = entry(1, [context.get_constant(types.intp, lane)])
        vector = builder.insert_element(vector, entry(0, [row, values[2]]), _INDEX(lane))
    return vector


_declare(gather, _VECTOR)


@_instruction(_VECTOR, lambda builder, vector: vector)
def fill(number: float) -> Vector:
    """A number in every lane."""
    return np.full(LANES, float(number))


@_instruction(_VECTOR, _llvm("fmuladd"))
def fma(a: Vector, b: Vector, c: Vector) -> Vector:
    """a · b + c."""
    return a * b + c


@_instruction(_VECTOR, _llvm("sqrt"))
def sqrt(vector: Vector) -> Vector:
    """Each lane's square root."""
    return np.sqrt(vector)


@_instruction(_VECTOR, _llvm("floor"))
def floor(vector: Vector) -> Vector:
    """Each lane rounded down."""
    return np.floor(vector)


@_instruction(_VECTOR, _keep_if("<"))
def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller in each lane; b where either is NaN."""
    return np.where(a < b, a, b)


@_instruction(_VECTOR, _keep_if(">"))
def maximum(a: Vector, b: Vector) -> Vector:
    """The larger in each lane; b where either is NaN."""
    return np.where(a > b, a, b)


@_instruction(_VECTOR, _method("select"))
def where(mask: Mask, a: Vector, b: Vector) -> Vector:
    """a in the lanes of the mask, b in the others."""
    return np.where(mask, a, b)


@_instruction(types.boolean, _any_bit)
def any_lane(mask: Mask) -> bool:
    """Whether the mask holds in some lane."""
    return bool(mask.any())


@_instruction(types.float64, _reduction(_method("fadd")))
def total(vector: Vector) -> float:
    """The sum of the lanes."""
    return float(vector.sum())


@_instruction(types.float64, _reduction(_keep_if("<")))
def smallest(vector: Vector) -> float:
    """The smallest lane."""
    return float(vector.min())


@_instruction(types.float64, _reduction(_keep_if(">")))
def largest(vector: Vector) -> float:
    """The largest lane."""
    return float(vector.max())
