"""All that the watch has learnt of the table so far: each axis's terms, and its noise."""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.watch.balance import Balance
from simsat.analysis.watch.blocks import Blocks, Grid
from simsat.analysis.watch.noise import Noise
from simsat.analysis.watch.terms import Belief, Motion
from simsat.measurements.run import Floats

_FEWEST_READ = 8


class TableModel:
    def __init__(self, tensor: Floats, wheel_inertia_kg_m2: float, axes: Sequence[int]) -> None:
        self.beliefs = {axis: Belief.at_first(axis, tensor) for axis in axes}
        self.noises = {axis: Noise(axis) for axis in axes}
        self.grid = Grid(1.0)
        self._tensor, self._wheel_inertia_kg_m2 = tensor.copy(), wheel_inertia_kg_m2

    def believe(self, belief: Belief) -> None:
        self.beliefs[belief.axis] = belief
        self._tensor[belief.axis, belief.axis] = belief.moi

    def balances(self, blocks: Blocks) -> list[Balance]:
        """For each axis that was read in enough of these blocks."""
        read = np.count_nonzero(blocks.filled, axis=0)
        if not (axes := [axis for axis in self.beliefs if read[axis] >= _FEWEST_READ]):
            return []
        motion = Motion(blocks, self.grid, self._tensor, self._wheel_inertia_kg_m2)
        free = len(axes) > 1
        return [Balance(motion, self.beliefs[a], self.noises[a], free=free) for a in axes]

    def meet(self, blocks: Blocks) -> None:
        """Fit the noise of any axis that has none yet, in turn with its terms."""
        for balance in self.balances(blocks) if self._strangers else ():
            axis, noise = balance.belief.axis, balance.noise
            if axis in self._strangers:
                noise.guess(balance.imbalance[blocks.filled[:, axis] > 0], self.grid)
                for _ in range(2):
                    (fresh,) = (b for b in self.balances(blocks) if b.belief.axis == axis)
                    residual = fresh.fit(fresh.belief.doubting_all()).residual
                    noise.forget()
                    noise.remember(blocks, self.grid, residual)

    @property
    def _strangers(self) -> list[int]:
        return [axis for axis, noise in self.noises.items() if not noise.freedom]
