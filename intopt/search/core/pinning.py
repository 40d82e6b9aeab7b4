"""Handing the state to compiled code by address. Unpacking its many arrays is slow, so it is done once, and
again only when an array is replaced."""

from __future__ import annotations

import ctypes
from typing import Any

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint
from numba.core import types
from numba.extending import intrinsic

from intopt.kernel.compilation import machine_code
from intopt.kernel.deferred import deferred
from intopt.kernel.reference import Reference, unbox_into, words_in
from intopt.search.core.state import State, new_state
from intopt.search.programs.layout import EMPTY_TASK

_EXAMPLE = new_state(EMPTY_TASK)
_STATE = Reference(numba.typeof(_EXAMPLE))
_WORDS = words_in(_STATE.target)
_TYPES = compute_fingerprint(_EXAMPLE)  # the classes, and each array's dtype, dimensions and layout

# For the large functions of the state alone, which are compiled apart from the loop, when it first calls them.
separately = deferred(_STATE)


@intrinsic
def state_at(_context: Any, address: Any) -> Any:
    return _STATE(types.int64), lambda context, builder, _, args: builder.inttoptr(
        args[0], context.get_value_type(_STATE)
    )


def _unbox(source: Any, state: State) -> None:
    unbox_into(source, state)


_copy_to = ctypes.PYFUNCTYPE(None, ctypes.py_object, ctypes.c_void_p)(
    machine_code(_unbox, types.void(types.voidptr, _STATE))
)


class Pinned:
    """`address` is valid, and the state's arrays are alive, for as long as this object is."""

    def __init__(self, state: State) -> None:
        if compute_fingerprint(state) != _TYPES:
            raise TypeError("the state's fields are not of the types for which the search is compiled")
        self.state, self._memory = state, np.empty(_WORDS)
        self.address: int = self._memory.__array_interface__["data"][0]
        _copy_to(state, self.address)
