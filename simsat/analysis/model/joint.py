"""One least-squares problem from the equations of all axes and all runs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from simsat.analysis.model.axis_noise import Rows
from simsat.analysis.model.body import PRODUCTS, TERM_AT, Body
from simsat.analysis.model.effects import FLEXING, RESONANCE, SPRING, Effect
from simsat.analysis.model.normal_equations import scaled_inverse
from simsat.analysis.model.run_equations import RunEquations
from simsat.measurements.run import Floats

Indices = NDArray[np.intp]

# What is expected of the terms of an axis that is not fitted, in the largest moment that is.
_UNSEEN_MOMENT, _UNSEEN_PRODUCT = 10.0, 0.05
_RIDGE = 1e-13
_FIRST_OCTAVE_ROWS = 12


@dataclass(frozen=True)
class Solution:
    unknowns: Floats
    covariance: Floats
    cost: float
    """The sum of squares, with the unknowns' distance from what was expected of them."""


class Joint:
    """`target ≈ design @ unknowns`, with noise of unit variance. The tensor's terms come first."""

    def __init__(self, systems: Sequence[RunEquations], body: Body) -> None:
        self.effects: dict[tuple[str, int | None], tuple[Effect, Indices]] = {}
        """By name and, if each run has its own, by run: the effect, and which unknowns it has."""
        self.size = 0
        self.of_run = [self._place(system, number) for number, system in enumerate(systems)]
        self.blocks: list[tuple[int, Rows, slice]] = []
        """Which run each series of rows comes from, and where it stands."""
        count = 0
        for number, system in enumerate(systems):
            for rows in system.rows():
                self.blocks.append((number, rows, slice(count, count := count + len(rows.columns))))
        self._columns = np.vstack([self._spread(rows.columns, run) for run, rows, _ in self.blocks])
        # The rate's noise would pass for flexing, so it is taken out of the rate's derivatives.
        for _, rows, place in self.blocks:
            for name, order in ((FLEXING, 1), (RESONANCE, 2)):
                noise = rows.in_rate * (-(rows.frequency_rad_s**2)) ** order
                self._columns[place, 1 + self.index(name)[rows.axis]] += noise
        self.weights = np.ones(count)
        self.axes = sorted({rows.axis for _, rows, _ in self.blocks})
        self.turning = np.any([system.motion.turning for system in systems], axis=0)
        self.in_free_flight = [system.in_free_flight for system in systems]
        self._steady = self._steady_torque_rows(systems)
        self._body = body
        self._gram = self._columns.T @ self._columns

    @property
    def target(self) -> Floats:
        return self._columns[:, 0] * self.weights

    @property
    def design(self) -> Floats:
        return self._columns[:, 1:] * self.weights[:, None]

    @property
    def octaves(self) -> list[slice]:
        return [
            slice(place.start + low, place.start + high)
            for _, rows, place in self.blocks
            for low, high in pairwise(_octave_edges(len(rows.columns)))
        ]

    @property
    def optional(self) -> dict[str, int]:
        """The effects that can be widened, and how many unknowns each has."""
        counts: dict[str, int] = {}
        for effect, index in self.effects.values():
            if effect.diffuse_sigma is not None:
                counts[effect.name] = counts.get(effect.name, 0) + len(index)
        return counts

    def index(self, name: str, run: int | None = None) -> Indices:
        return self.effects[name, run][1]

    def solve(
        self,
        widened: Collection[str],
        absent: Collection[str] = (),
        priors: Mapping[str, tuple[Floats, Floats]] | None = None,
    ) -> Solution:
        """With some effects let grow beyond their prior sigma, and some taken to be zero.

        `priors` gives an effect another mean and standard deviation beforehand.
        """
        means, sigmas = np.zeros((2, self.size))
        for effect, index in self.effects.values():
            if effect.name not in absent:
                means[index] = effect.mean
                sigmas[index] = (
                    effect.diffuse_sigma if effect.name in widened else effect.prior_sigma
                )
        for name, prior in (priors or {}).items():
            means[self.index(name)], sigmas[self.index(name)] = prior
        unseen = np.delete(TERM_AT, self.axes, axis=0)
        shares = np.where(unseen < PRODUCTS.start, _UNSEEN_MOMENT, _UNSEEN_PRODUCT)
        sigmas[unseen] = shares * self._body.moments_kg_m2[self.axes].max()
        # A spring's rest angle is not known, and with it the steady torque.
        gram = self._gram + (0 if SPRING in widened else self._steady.T @ self._steady)
        free = np.flatnonzero(sigmas)
        normal = gram[1:, 1:][np.ix_(free, free)] + np.diag(sigmas[free] ** -2.0)
        ridge = _RIDGE * np.eye(len(free))
        inverse = scaled_inverse(normal, lambda scaled: np.linalg.inv(scaled + ridge))
        unknowns, covariance = np.zeros(self.size), np.zeros((self.size, self.size))
        unknowns[free] = inverse @ (gram[0, 1:][free] + means[free] / sigmas[free] ** 2)
        covariance[np.ix_(free, free)] = inverse
        # The sum of squares is small beside the Gram matrix, so it comes from the rows themselves.
        combination = np.append(1, -unknowns)
        cost = np.sum((self._columns @ combination * self.weights) ** 2)
        cost += np.sum((self._steady @ combination) ** 2) * (SPRING not in widened)
        cost += np.sum(((unknowns - means)[free] / sigmas[free]) ** 2)
        return Solution(unknowns, covariance, cost)

    def weigh(self, variances: Floats) -> None:
        """Take each row's noise to have this variance, in place of 1."""
        self.weights = variances**-0.5
        weighted = self._columns * self.weights[:, None]
        self._gram = weighted.T @ weighted

    def _place(self, system: RunEquations, number: int) -> Indices:
        keys = []
        for effect in system.equations.effects.values():
            keys.append(key := (effect.name, number if effect.per_run else None))
            if key not in self.effects:
                self.effects[key] = effect, self.size + np.arange(len(effect.prior_sigma))
                self.size += len(effect.prior_sigma)
        return np.concatenate([self.effects[key][1] for key in keys])

    def _spread(self, columns: Floats, run: int) -> Floats:
        spread = np.zeros((len(columns), 1 + self.size))
        spread[:, np.append(0, 1 + self.of_run[run])] = columns
        return spread

    def _steady_torque_rows(self, systems: Sequence[RunEquations]) -> Floats:
        """That the room's own torque is small. All runs share one room, so they count as one."""
        total, count = np.zeros((3, 1 + self.size)), np.zeros((3, 1))
        for run, system in enumerate(systems):
            if np.isfinite(sigma_nm := system.steady_torque_sigma_nm).all():
                torques = self._spread(system.mean_torques_nm() / sigma_nm[:, None], run)
                total[system.axes] += torques[system.axes]
                count[system.axes] += 1
        return total / np.maximum(count, 1)


def _octave_edges(count: int) -> list[int]:
    edges = _FIRST_OCTAVE_ROWS * 2 ** np.arange(count.bit_length())
    return [0, *edges[edges < count / 1.3].tolist(), count]
