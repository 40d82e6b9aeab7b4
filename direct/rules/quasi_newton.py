"""Nelson and Papalambros's division rule: a trust-region step from the best sample, thirds for the rest."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from direct.partition.arrays import Floats, Indices, Mask
from direct.partition.division import Dividing
from direct.partition.free_rectangles import FreeRectangles
from direct.partition.samples import Samples
from direct.rules.trust_region import TrustRegion

_DIFFERENCE = 2.0**-26
_NEGLIGIBLE_GAIN = 1e-13


class QuasiNewton(FreeRectangles):
    """With `jac`, gradients are asked of the user; without, forward differences are sampled and get no rectangle.

    A step leaves the integer variables as they are. Under known constraints, the descents along them replace the steps.
    """

    def __init__(self, samples: Samples, jac: bool) -> None:
        super().__init__(samples)
        self._jac = jac
        self._best = 0
        self._region: TrustRegion | None = TrustRegion(1 / 3, samples.pace)  # None once `_best` has nothing to gain
        self._takes_steps = not (samples.relations or samples.box.integers.mask.all())
        self._productive: set[int] = set()

    def divide(self, selected: Indices) -> Dividing:
        start = self._best
        stepped = (yield from self._descend()) if self._takes_steps else []
        children = yield from self.trisect(selected[selected != start] if stepped else selected)
        changed = np.unique(np.concatenate((selected, np.array(stepped, np.intp), children)))
        self._follow_best(changed)
        return changed

    def _follow_best(self, changed: Indices) -> None:
        """Start a new descent if trisection has found a better sample."""
        values = self._samples.values
        best = int(changed[values[changed].argmin()])
        if values[best] < values[self._best]:
            self._best = best
            self._region = TrustRegion(float(self.extents(np.array([best]))[1].max()) / 3, self._samples.pace)

    def sides_to_cut(self, rectangles: Indices) -> Mask:
        sides = super().sides_to_cut(rectangles)
        once = np.array([parent in self._productive for parent in rectangles.tolist()], bool)
        sides[once] &= sides[once].cumsum(axis=1) == 1
        return sides

    def _descend(self) -> Generator[None, None, list[int]]:
        """Try ever shorter steps from the best sample until one goes down; return the rectangles cut and made."""
        samples, start, region = self._samples, self._best, self._region
        value = float(samples.values[start])
        if region is None or value == np.inf:
            return []
        region.arrive((yield from self._gradient(start)))
        point = samples.unit_point(start)
        changed: list[int] = []
        while self._best == start:
            step, gain = region.propose(point)
            if not gain > _NEGLIGIBLE_GAIN * abs(value) or (np.abs(step) < samples.box.resolution).all():
                self._region = None
                break
            made = yield from self._sample(np.clip(point + step, 0, 1))
            changed += made
            if region.judge(step, (value - float(samples.values[made[-1]])) / gain if made else 0.0):
                self._productive.add(start)
                self._best = made[-1]
        return changed

    def _sample(self, target: Floats) -> Generator[None, None, list[int]]:
        """Sample a point, unless it is a sample already; return the rectangle that held it, and its own."""
        samples, host = self._samples, self.locate(target)
        if (np.abs(samples.unit_point(host) - target) < samples.box.resolution).all():
            return []
        sample = samples.add_point(target)
        yield
        self.insert(host, sample)
        return [host, sample]

    def _gradient(self, sample: int) -> Generator[None, None, Floats]:
        """The gradient in unit coordinates, with 0 for a component that is not finite."""
        samples = self._samples
        if self._jac:
            samples.wanted_gradient = sample
            yield
            with np.errstate(all="ignore"):
                gradient = samples.box.unit_gradient(samples.gradients[sample])
        else:
            gradient = yield from self._differences(sample)
        return np.where(np.isfinite(gradient), gradient, 0.0)

    def _differences(self, sample: int) -> Generator[None, None, Floats]:
        samples, point = self._samples, self._samples.unit_point(sample)
        axes, offsets = samples.box.smooth_axes, samples.box.differences(point, _DIFFERENCE)
        probes = samples.add(point[None], np.zeros_like(axes), axes, point[axes] + offsets)
        yield
        gradient = np.zeros_like(point)
        with np.errstate(all="ignore"):
            gradient[axes] = (samples.values[probes] - samples.values[sample]) / offsets
        return gradient
