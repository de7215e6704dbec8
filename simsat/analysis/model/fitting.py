"""The rounds of the fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simsat.analysis.estimate import Trace
from simsat.analysis.model import priors
from simsat.analysis.model.body import TERM_AT, Body
from simsat.analysis.model.effects import DELAY, MISALIGNMENT
from simsat.analysis.model.errors import Assessed, assess, excited
from simsat.analysis.model.joint import Joint, Solution
from simsat.analysis.model.run_equations import RunEquations
from simsat.analysis.model.selection import select_effects
from simsat.measurements.run import Floats, Mask

_ROUNDS = (2, 8)
_CLEAR_SIGMAS = 5.0


@dataclass(frozen=True)
class Fit:
    joint: Joint
    found: Assessed
    body: Body
    widened: tuple[str, ...]
    """The effects that the data show beyond their prior sigma."""
    excited: Mask

    def values(self, name: str, run: int | None = None) -> tuple[Floats, Floats]:
        """An effect's unknowns, and their errors."""
        index = self.joint.index(name, run)
        return self.found.unknowns[index], self.found.sigmas[index]

    def with_solution(self, found: Assessed) -> "Fit":
        return replace(self, found=found, body=_updated(self.body, self.joint, found.unknowns))

    def traces(self, systems: Sequence[RunEquations]) -> dict[str, dict[str, Trace]]:
        """For each run, the measured and the fitted rate about each axis."""
        return {
            system.motion.name: system.traces(self.found.unknowns[index], self.body)
            for system, index in zip(systems, self.joint.of_run, strict=True)
        }


def fit_runs(systems: Sequence[RunEquations], body: Body) -> Fit:
    """Fit the unknowns and the noise in turn, until no spike, push or delay is left to correct."""
    fewest, most = _ROUNDS
    changed = True
    for finished in range(most + 1):
        for system in systems:
            system.relinearise(body)
        joint = Joint(systems, body)
        solution, widened = select_effects(joint)
        found = assess(joint, solution)
        body = _updated(body, joint, found.unknowns)
        if finished == most or (finished >= fewest and not changed):
            break
        searched = np.flatnonzero(excited(joint, solution)).tolist() or joint.axes
        changes = [
            system.learn(found.unknowns[index], _delays_s(joint, solution, run), searched)
            for run, (system, index) in enumerate(zip(systems, joint.of_run, strict=True))
        ]
        changed = any(changes)
    return Fit(joint, found, body, widened, excited(joint, solution))


def _updated(body: Body, joint: Joint, unknowns: Floats) -> Body:
    fitted = np.isin(range(3), joint.axes)
    inertia = np.where(np.outer(fitted, fitted), unknowns[TERM_AT], 0.0)
    misalignments = unknowns[joint.index(MISALIGNMENT)].reshape(-1, 2)
    # Three wheels or more show half of their misalignment in any run. The rest may be as large.
    shown_rad = float(np.sqrt(2 * np.mean(misalignments**2))) if joint.turning.all() else 0.0
    sigma_rad = max(priors.MISALIGNMENT_RAD, shown_rad)
    return replace(
        body, inertia_kg_m2=inertia, misalignments=misalignments, misalignment_sigma_rad=sigma_rad
    )


def _delays_s(joint: Joint, solution: Solution, run: int) -> Floats:
    """Those that stand clear of their errors."""
    index = joint.index(DELAY, run)
    delays_s = solution.unknowns[index]
    return np.where(
        delays_s**2 > _CLEAR_SIGMAS**2 * np.diag(solution.covariance)[index], delays_s, 0.0
    )
