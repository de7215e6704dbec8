"""All that the watch has learnt of the table so far: each axis's terms, and its noise."""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.watch.blocks import Blocks, Grid
from simsat.analysis.watch.equation import MomentumEquation
from simsat.analysis.watch.noise import Noise
from simsat.analysis.watch.terms import Motion, Posterior
from simsat.measurements.run import Floats

_FEWEST_READ = 8


class TableModel:
    def __init__(self, tensor: Floats, wheel_inertia_kg_m2: float, axes: Sequence[int]) -> None:
        self.posteriors = {axis: Posterior.initial(axis, tensor) for axis in axes}
        self.noises = {axis: Noise(axis) for axis in axes}
        self.grid = Grid(1.0)
        self._tensor, self._wheel_inertia_kg_m2 = tensor.copy(), wheel_inertia_kg_m2

    def update(self, posterior: Posterior) -> None:
        self.posteriors[posterior.axis] = posterior
        self._tensor[posterior.axis, posterior.axis] = posterior.moi

    def equations(self, blocks: Blocks) -> list[MomentumEquation]:
        """For each axis that was read in enough of these blocks."""
        read = np.count_nonzero(blocks.filled, axis=0)
        if not (axes := [axis for axis in self.posteriors if read[axis] >= _FEWEST_READ]):
            return []
        motion = Motion(blocks, self.grid, self._tensor, self._wheel_inertia_kg_m2)
        free = len(axes) > 1
        return [
            MomentumEquation(motion, self.posteriors[a], self.noises[a], free=free) for a in axes
        ]

    def meet(self, blocks: Blocks) -> None:
        """Fit the noise of any axis that has none yet, in turn with its terms."""
        for equation in self.equations(blocks) if self._strangers else ():
            axis, noise = equation.posterior.axis, equation.noise
            if axis in self._strangers:
                noise.guess(equation.innovation[blocks.filled[:, axis] > 0], self.grid)
                for _ in range(2):
                    (fresh,) = (b for b in self.equations(blocks) if b.posterior.axis == axis)
                    residual = fresh.fit(fresh.posterior.diffuse()).residual
                    noise.forget()
                    noise.remember(blocks, self.grid, residual)

    @property
    def _strangers(self) -> list[int]:
        return [axis for axis, noise in self.noises.items() if not noise.freedom]
