"""Vectors of floats whose operators emit LLVM instructions. Arithmetic rounds to nearest and is never reordered."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

LANES = 8

DOUBLE, INT64 = ir.DoubleType(), ir.IntType(64)


class Mask:
    """A truth value for each lane."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.or_(self.value, other.value))

    def __invert__(self) -> Mask:
        return Mask(self.builder, self.builder.xor(self.value, ir.Constant(self.value.type, 1)))

    def __bool__(self) -> bool:
        raise TypeError("lanes cannot branch; use select")

    @classmethod
    def from_bits(cls, builder: ir.IRBuilder, bits: ir.Value) -> Mask:
        """The lowest bits of an int64, one a lane."""
        return cls(
            builder, builder.bitcast(builder.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
        )

    def bits(self) -> ir.Value:
        return self.builder.zext(self.builder.bitcast(self.value, ir.IntType(self.value.type.count)), INT64)

    def any(self) -> ir.Value:
        return self.builder.icmp_unsigned("!=", self.bits(), INT64(0))


def _arithmetic(name: str, reflected: bool = False) -> Callable[[Lanes, Lanes | float], Lanes]:
    def method(self: Lanes, other: Lanes | float) -> Lanes:
        operands = self.value, self.like(other).value
        return Lanes(self.builder, getattr(self.builder, name)(*(operands[::-1] if reflected else operands)))

    return method


def _comparison(symbol: str) -> Callable[[Lanes, Lanes | float], Mask]:
    """Every comparison with NaN is false."""
    return lambda self, other: Mask(self.builder, self.builder.fcmp_ordered(symbol, self.value, self.like(other).value))


class Lanes:
    """A float64 for each lane."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    __add__, __radd__ = _arithmetic("fadd"), _arithmetic("fadd", True)
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", True)
    __mul__, __rmul__ = _arithmetic("fmul"), _arithmetic("fmul", True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", True)
    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("<="), _comparison(">"), _comparison(">=")
    equals = _comparison("==")

    def like(self, other: Lanes | float) -> Lanes:
        """`other`, or a Python float repeated in as many lanes as this has."""
        return other if isinstance(other, Lanes) else Lanes(self.builder, ir.Constant(self.value.type, float(other)))

    def _intrinsic(self, name: str, *others: Lanes | float) -> Lanes:
        kind = self.value.type
        signature = ir.FunctionType(kind, [kind] * (1 + len(others)))
        function = self.builder.module.declare_intrinsic(f"llvm.{name}.v{kind.count}f64", (), signature)
        return Lanes(self.builder, self.builder.call(function, [self.value, *(self.like(x).value for x in others)]))

    def __neg__(self) -> Lanes:
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Lanes:
        return self._intrinsic("fabs")

    def fma(self, factor: Lanes | float, addend: Lanes | float) -> Lanes:
        """self * factor + addend, rounded once."""
        return self._intrinsic("fma", factor, addend)

    def directed(self, name: str, other: Lanes | float, upward: bool) -> Lanes:
        """ "add", "mul" or "div" as one AVX-512 instruction that names its own rounding direction."""
        builder, mode = self.builder, ir.IntType(32)(10 if upward else 9)
        operands = [self.value, self.like(other).value]
        scalar = self.value.type.count == 1
        if scalar:
            pair = ir.Constant(ir.VectorType(ir.IntType(32), 2), [0, 0])
            operands = [builder.shuffle_vector(x, x, pair) for x in operands]
            operands += [operands[0], ir.IntType(8)(-1)]
        signature = ir.FunctionType(operands[0].type, [x.type for x in (*operands, mode)])
        name = f"llvm.x86.avx512.mask.{name}.sd.round" if scalar else f"llvm.x86.avx512.{name}.pd.512"
        result = builder.call(builder.module.declare_intrinsic(name, (), signature), [*operands, mode])
        first = ir.Constant(ir.VectorType(ir.IntType(32), 1), [0])
        return Lanes(builder, builder.shuffle_vector(result, result, first) if scalar else result)

    def sqrt(self) -> Lanes:
        return self._intrinsic("sqrt")

    def floor(self) -> Lanes:
        return self._intrinsic("floor")

    def ceil(self) -> Lanes:
        return self._intrinsic("ceil")

    def rint(self) -> Lanes:
        return self._intrinsic("rint")

    def modulo(self, power_of_two: int) -> Lanes:
        """The remainder of whole numbers, which is exact."""
        return self - (self * (1 / power_of_two)).floor() * power_of_two

    def is_nan(self) -> Mask:
        return ~self.equals(self)

    def _bits(self) -> tuple[ir.Value, Callable[[int], ir.Value]]:
        kind = ir.VectorType(INT64, self.value.type.count)
        return self.builder.bitcast(self.value, kind), lambda number: ir.Constant(kind, number)

    def _from_bits(self, bits: ir.Value) -> Lanes:
        return Lanes(self.builder, self.builder.bitcast(bits, self.value.type))

    def sign_bit(self) -> Mask:
        bits, integer = self._bits()
        return Mask(self.builder, self.builder.icmp_signed("<", bits, integer(0)))

    def previous(self) -> Lanes:
        """The next float below, for anything but +0.0, -inf and NaN."""
        bits, integer = self._bits()
        step = self.builder.or_(self.builder.ashr(bits, integer(63)), integer(1))
        return self._from_bits(self.builder.sub(bits, step))

    def exp2(self) -> Lanes:
        """2^k for whole k in [-1022, 1023]."""
        bits, integer = (self + (2.0**52 + 1023))._bits()
        return self._from_bits(self.builder.shl(bits, integer(52)))

    def frexp(self) -> tuple[Lanes, Lanes]:
        """m in [1, 2) and whole k with self = m 2^k, for positive normal numbers."""
        bits, integer = self._bits()
        mantissa = self.builder.or_(self.builder.and_(bits, integer(2**52 - 1)), integer(1023 << 52))
        exponent = self.builder.or_(self.builder.lshr(bits, integer(52)), integer((1023 + 52) << 52))
        return self._from_bits(mantissa), self._from_bits(exponent) - (2.0**52 + 1023)


def select(mask: Mask, a: Lanes | float, b: Lanes | float) -> Lanes:
    model = Lanes(mask.builder, ir.Constant(ir.VectorType(DOUBLE, mask.value.type.count), 0.0))
    return Lanes(mask.builder, mask.builder.select(mask.value, model.like(a).value, model.like(b).value))


def least(a: Lanes, b: Lanes | float) -> Lanes:
    """The smaller, or `a` if either is NaN."""
    return select(a > b, b, a)


def greatest(a: Lanes, b: Lanes | float) -> Lanes:
    """The larger, or `a` if either is NaN."""
    return select(a < b, b, a)


def unless(trouble: Mask, usual: Sequence[Lanes], careful: Callable[[], Sequence[Lanes]]) -> list[Lanes]:
    """`usual`, or if any lane is in trouble, what `careful` computes for all of them."""
    builder, before = trouble.builder, trouble.builder.block
    with builder.if_then(trouble.any(), likely=False):
        others, last = careful(), builder.block
    merged = [builder.phi(lanes.value.type) for lanes in usual]
    for phi, one, other in zip(merged, usual, others, strict=True):
        phi.add_incoming(one.value, before)
        phi.add_incoming(other.value, last)
    return [Lanes(builder, phi) for phi in merged]


def repeat(step: Callable[..., tuple[Mask, Sequence[Lanes]]], *state: Lanes) -> Sequence[Lanes]:
    """Replace the state by `step(*state)[1]` until no lane of `step(*state)[0]` is true."""
    builder = state[0].builder
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    carried: list[Any] = [builder.phi(lanes.value.type) for lanes in state]
    more, following = step(*(Lanes(builder, phi) for phi in carried))
    for phi, first, again in zip(carried, state, following, strict=True):
        phi.add_incoming(first.value, before)
        phi.add_incoming(again.value, builder.block)
    builder.cbranch(more.any(), body, after)
    builder.position_at_end(after)
    return following


def call(name: str, body: Callable[..., Sequence[Lanes]], args: Sequence[Lanes]) -> list[Lanes]:
    """Call the machine function `name`, which `body` defines on first use. It returns two vectors."""
    builder, kinds = args[0].builder, [lanes.value.type for lanes in args]
    function = builder.module.globals.get(name)
    if function is None:
        function = ir.Function(builder.module, ir.FunctionType(ir.LiteralStructType(kinds[:2]), kinds), name)
        function.linkage = "internal"
        function.attributes.add("noinline")
        inner, results = ir.IRBuilder(function.append_basic_block()), function.ftype.return_type(ir.Undefined)
        for k, lanes in enumerate(body(*(Lanes(inner, arg) for arg in function.args))):
            results = inner.insert_value(results, lanes.value, k)
        inner.ret(results)
    results = builder.call(function, [lanes.value for lanes in args])
    return [Lanes(builder, builder.extract_value(results, k)) for k in range(2)]
