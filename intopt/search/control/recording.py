"""Choosing the devices by name, and recording what each removes. No bound rests on the record."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from intopt.search.core import state
from intopt.search.core.state import Trail

# Recording costs far more than searching, and a picture has no room for more.
MAX_RECORDED_BOXES = 20_000
SURVEYED, OVERTAKEN = "natural extension", "better cutoff"

_NUMBERS = {
    "local search": state.LOCAL_SEARCH,
    "contraction": state.CONTRACTION,
    "monotonicity": state.MONOTONICITY,
    "mean value": state.MEAN_VALUE,
    "second order": state.SECOND_ORDER,
    "linear newton": state.LINEAR_NEWTON,
    "linear bound": state.LINEAR_BOUND,
    "least squares": state.LEAST_SQUARES,
    "linear hull": state.HULL,
    "stationarity": state.STATIONARITY,
    "shaving": state.SHAVING,
}
_NAMES = {number: name for name, number in _NUMBERS.items()} | {state.SURVEY: SURVEYED}


def barred_but(devices: Collection[str]) -> int:
    """The value of `tally["barred"]` that allows only these."""
    return sum(1 << number for name, number in _NUMBERS.items() if name not in devices)


def _shavings(outer: np.ndarray, inner: np.ndarray) -> Iterator[np.ndarray]:
    """Boxes that fill the space between a box and one inside it."""
    rest = outer.copy()
    for i, end in np.argwhere(outer != inner):
        slab = rest.copy()
        slab[i, 1 - end] = rest[i, end] = inner[i, end]
        yield slab


class Recording:
    """Of one engine. `variables` are those that it searches, out of the ones that have the bounds `box`."""

    def __init__(self, box: np.ndarray, variables: list[int]) -> None:
        self._box = box
        self._variables = variables
        self._removed: dict[str, list[np.ndarray]] = defaultdict(list)
        self._waiting: dict[bytes, tuple[np.ndarray, float]] = {}
        self._examined = 0

    @property
    def is_full(self) -> bool:
        return self._examined >= MAX_RECORDED_BOXES

    def search_in(self, variables: list[int]) -> None:
        self._variables = variables

    def _placed(self, sides: np.ndarray) -> np.ndarray:
        """(rows, n, 2) boxes, with the whole range of every variable that is not searched."""
        boxes = np.repeat(self._box[np.newaxis], len(sides), axis=0)
        boxes[:, self._variables] = sides
        return boxes

    def read(self, trail: Trail, rows: int, lanes: int) -> None:
        """Take in the trail of one batch. Its first row has the boxes as they came from the work list."""
        previous = None
        for lane in range(lanes):
            boxes = self._placed(trail.boxes[:rows, :, :, lane])
            self._waiting.pop(boxes[0].tobytes(), None)
            if previous is not None:  # the two may be the halves of one box
                self._waiting.pop(np.column_stack([previous[:, 0], boxes[0, :, 1]]).tobytes(), None)
            previous = boxes[0]
            self._follow(boxes, trail.lowers[:rows, lane], trail)
        self._examined += lanes

    def _follow(self, boxes: np.ndarray, lowers: np.ndarray, trail: Trail) -> None:
        for row in range(1, len(boxes)):
            name, cutoff = _NAMES[trail.stages[row]], trail.cutoffs[row]
            if lowers[row] > cutoff or lowers[row] == np.inf:
                self._removed[OVERTAKEN if lowers[row - 1] > cutoff else name].append(boxes[row - 1])
                return
            self._removed[name] += _shavings(boxes[row - 1], boxes[row])
        self._waiting[boxes[-1].tobytes()] = boxes[-1], lowers[-1]

    def removed(self, cutoff: float) -> dict[str, list[np.ndarray]]:
        """Boxes by what removed them. Those that were waiting have gone if they lie above the final cutoff."""
        overtaken = [box for box, lower in self._waiting.values() if lower > cutoff]
        return self._removed | {OVERTAKEN: self._removed[OVERTAKEN] + overtaken}
