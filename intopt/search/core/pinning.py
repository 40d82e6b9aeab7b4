"""Handing the state to compiled code by address. Unpacking its fifty arrays is slow to run and slower to compile,
so it is done once, by `pin`, and again only when an array is replaced."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from intopt.kernel.compilation import entry_point
from intopt.kernel.deferred import deferred
from intopt.kernel.reference import Reference
from intopt.search.core.state import State, new_state
from intopt.search.programs.layout import EMPTY_TASK

_EXAMPLE = new_state(EMPTY_TASK)
_STATE = Reference(numba.typeof(_EXAMPLE))
_BYTES = cpu_target.target_context.get_abi_sizeof(cpu_target.target_context.get_value_type(_STATE.target))

# For the large functions of the state alone, which are compiled apart from the loop, when it first calls them.
separately = deferred(_STATE)


@intrinsic
def state_at(_context: Any, address: Any) -> Any:
    return _STATE(types.int64), lambda context, builder, _, args: builder.inttoptr(
        args[0], context.get_value_type(_STATE)
    )


@intrinsic
def _store(_context: Any, state: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(*args)
        return context.get_dummy_value()

    return types.void(state, target), generate


@entry_point(_EXAMPLE, 0)
def _copy_to(state: State, address: int) -> None:
    _store(state, state_at(address))


class Pinned:
    """`address` is valid, and the state's arrays are alive, for as long as this object is."""

    def __init__(self, state: State) -> None:
        self.state, self._memory = state, np.empty(_BYTES // 8 + 1)
        self.address: int = self._memory.__array_interface__["data"][0]
        _copy_to(state, self.address)
