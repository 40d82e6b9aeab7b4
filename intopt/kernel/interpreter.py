"""The two loops over an instruction array: forward evaluation, and backward narrowing.

An instruction is five int32: opcode, result register, and three argument registers. A register is a vector of
lower ends, a vector of upper ends, a word of flags and a word of marks. A marked lane says: at every point that
matters, this expression is defined and lies in the register. Constants, which are never narrowed, are marked -1.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from intopt.kernel.compilation import linked
from intopt.kernel.operations import arithmetic
from intopt.kernel.operations.arithmetic import INF, Interval, choose, empty_if, hull, intersect
from intopt.kernel.operations.instructions import (
    ALL_FLAGS,
    ALL_LANES,
    CONTINUOUS,
    DEFINED,
    INSTRUCTIONS,
    OPCODES,
    SMOOTH,
)
from intopt.kernel.operations.lanes import DOUBLE, INT64, LANES, Lanes, Mask

WIDTH = 5
_VECTOR = ir.VectorType(DOUBLE, LANES)


class _Machine:
    """Emits the memory accesses of the instruction at one position."""

    def __init__(self, builder: ir.IRBuilder, memory: tuple[ir.Value, ...], position: ir.Value) -> None:
        self.builder = builder
        kinds = ir.IntType(32), _VECTOR, INT64, INT64
        code, self._values, self._flags, self._marks = (
            builder.inttoptr(address, kind.as_pointer()) for address, kind in zip(memory, kinds, strict=True)
        )
        row = builder.mul(position, INT64(WIDTH))
        fields = [builder.load(builder.gep(code, [builder.add(row, INT64(k))])) for k in range(WIDTH)]
        self.opcode, self.result, *self.args = (builder.zext(field, INT64) for field in fields)

    def _ends(self, register: ir.Value) -> list[ir.Value]:
        low = self.builder.gep(self._values, [self.builder.shl(register, INT64(1))])
        return [low, self.builder.gep(low, [INT64(1)])]

    def read(self, register: ir.Value) -> Interval:
        return Interval(*(Lanes(self.builder, self.builder.load(end, align=8)) for end in self._ends(register)))

    def write(self, register: ir.Value, value: Interval) -> None:
        for lanes, end in zip(value, self._ends(register), strict=True):
            self.builder.store(lanes.value, end, align=8)

    def flags(self, register: ir.Value) -> ir.Value:
        return self.builder.load(self.builder.gep(self._flags, [register]))

    def flag(self, register: ir.Value, level: int) -> Mask:
        return Mask.from_bits(self.builder, self.builder.lshr(self.flags(register), INT64(level)))

    def mark(self, register: ir.Value) -> ir.Value:
        """The address of a register's marks."""
        return self.builder.gep(self._marks, [register])

    def lower_flags(self, flags: ir.Value, holds: Mask, level: int) -> ir.Value:
        """Clear the flag at `level`, and the stronger ones, in the lanes where a condition does not hold."""
        spread = sum(1 << offset for offset in (DEFINED, CONTINUOUS, SMOOTH) if offset >= level)
        return self.builder.and_(flags, self.builder.not_(self.builder.mul((~holds).bits(), INT64(spread))))

    def finish(self, value: Interval, flags: ir.Value) -> None:
        self.write(self.result, value)
        self.builder.store(flags, self.builder.gep(self._flags, [self.result]))

    def dispatch(self, emit: Callable[[str], None]) -> None:
        after = self.builder.append_basic_block()
        switch = self.builder.switch(self.opcode, after)
        for name, code in OPCODES.items():
            block = self.builder.append_basic_block(name)
            switch.add_case(INT64(code), block)
            self.builder.position_at_end(block)
            emit(name)
            self.builder.branch(after)
        self.builder.position_at_end(after)


def _forward_where(machine: _Machine) -> None:
    builder = machine.builder
    condition, a, b = map(machine.read, machine.args)
    flags = machine.flags(machine.args[0])
    for branch, unused in zip(machine.args[1:], (condition.hi <= 0, condition.lo > 0), strict=True):
        excused = builder.not_(machine.lower_flags(INT64(-1), ~unused, DEFINED))
        flags = builder.and_(flags, builder.or_(machine.flags(branch), excused))
    flags = machine.lower_flags(flags, (condition.hi <= 0) | (condition.lo > 0), CONTINUOUS)
    flags = machine.lower_flags(flags, (condition.hi < 0) | (condition.lo > 0), SMOOTH)
    machine.finish(arithmetic.where(condition, a, b), flags)


def _forward(machine: _Machine, name: str) -> None:
    first, second = machine.args[:2]
    if name == "where":
        _forward_where(machine)
    elif name == "meet":
        machine.finish(intersect(machine.read(first), machine.read(second)), machine.flags(first))
    elif name == "given":
        x = machine.read(first)
        valid = machine.flag(first, DEFINED) & machine.flag(second, CONTINUOUS) & ~x.is_empty()
        machine.finish(choose(valid, x, x.like(-INF, INF)), INT64(ALL_FLAGS))
    else:
        instruction = INSTRUCTIONS[name]
        args = [machine.read(register) for register in machine.args[: instruction.arity]]
        flags = machine.flags(first)
        if instruction.arity == 2:
            flags = machine.builder.and_(flags, machine.flags(second))
        conditions = instruction.defined, instruction.continuous, instruction.smooth
        for condition, level in zip(conditions, (DEFINED, CONTINUOUS, SMOOTH), strict=True):
            if condition:
                flags = machine.lower_flags(flags, condition(*args), level)
        machine.finish(instruction.forward(*args), flags)


def _narrow(machine: _Machine, register: ir.Value, allowed: Interval, active: Mask, refuted: ir.Value) -> None:
    """Narrow an argument in the active lanes, and mark it where that, or its own domain, tells something new."""
    builder = machine.builder
    marks = builder.load(machine.mark(register))
    with builder.if_then(builder.icmp_signed(">=", marks, INT64(0))):
        old = machine.read(register)
        new = choose(active, intersect(old, allowed), old)
        machine.write(register, new)
        builder.store(builder.or_(builder.load(refuted), (active & new.is_empty()).bits()), refuted)
        news = (new.lo > old.lo) | (new.hi < old.hi) | ~machine.flag(register, DEFINED)
        builder.store(builder.or_(marks, (active & news & ~new.is_empty()).bits()), machine.mark(register))


def _backward_where(machine: _Machine, z: Interval, active: Mask, refuted: ir.Value) -> None:
    """A branch is out if the condition or its own range says so. Then the other one is taken."""
    condition, a, b = map(machine.read, machine.args)
    a_is_out = (condition.hi <= 0) | intersect(a, z).is_empty()
    b_is_out = (condition.lo > 0) | intersect(b, z).is_empty()
    allowed = hull(empty_if(a_is_out, z.like(0, INF)), empty_if(b_is_out, z.like(-INF, 0)))
    _narrow(machine, machine.args[0], allowed, active, refuted)
    for branch, taken in zip(machine.args[1:], (b_is_out, a_is_out), strict=True):
        _narrow(machine, branch, z, active & taken, refuted)


def _backward(machine: _Machine, name: str, active: Mask, refuted: ir.Value) -> None:
    z = machine.read(machine.result)
    if name == "where":
        _backward_where(machine, z, active, refuted)
    elif name == "meet":
        _narrow(machine, machine.args[0], z, active, refuted)
    elif name in INSTRUCTIONS and (reverse := INSTRUCTIONS[name].reverse):
        registers = machine.args[: INSTRUCTIONS[name].arity]
        for register, allowed in zip(registers, reverse(z, *map(machine.read, registers)), strict=True):
            _narrow(machine, register, allowed, active, refuted)


def _emit_forward(builder: ir.IRBuilder, memory: tuple[ir.Value, ...], count: ir.Value) -> ir.Value:
    with cgutils.for_range(builder, count) as loop:
        machine = _Machine(builder, memory, loop.index)
        machine.dispatch(lambda name: _forward(machine, name))
    return INT64(0)


def _emit_backward(builder: ir.IRBuilder, memory: tuple[ir.Value, ...], count: ir.Value) -> ir.Value:
    refuted = cgutils.alloca_once_value(builder, INT64(0))
    with cgutils.for_range(builder, count) as loop:
        machine = _Machine(builder, memory, builder.sub(builder.sub(count, INT64(1)), loop.index))
        marks = builder.load(machine.mark(machine.result))
        builder.store(INT64(0), machine.mark(machine.result))
        active = Mask.from_bits(builder, builder.and_(marks, builder.xor(builder.load(refuted), INT64(ALL_LANES))))
        with builder.if_then(active.any()):
            machine.dispatch(lambda name: _backward(machine, name, active, refuted))
    return builder.load(refuted)


_SIGNATURE = types.int64(*[types.int64] * 5)


def _sweep(emit: Callable[..., ir.Value]) -> Any:
    def typer(_context: Any, code: Any, values: Any, flags: Any, marks: Any, count: Any) -> Any:
        return _SIGNATURE, lambda context, builder, signature, args: emit(builder, args[:4], args[4])

    return intrinsic(typer)


forward_sweep, backward_sweep = _sweep(_emit_forward), _sweep(_emit_backward)


@linked(_SIGNATURE)
def run_forward(code: int, values: int, flags: int, marks: int, count: int) -> int:
    """Run `count` instructions. The other arguments are addresses."""
    return forward_sweep(code, values, flags, marks, count)


@linked(_SIGNATURE)
def run_backward(code: int, values: int, flags: int, marks: int, count: int) -> int:
    """Narrow the arguments of marked registers, last instruction first. Returns the lanes in which none is left."""
    return backward_sweep(code, values, flags, marks, count)
