"""How to move the trim masses so that the centre of gravity comes to the bearing's centre."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simsat.measurements.run import AXES, Floats
from simsat.settings.profile import TrimMass

_MM_PER_M = 1000.0
# Axes this nearly in one plane would need absurd moves to reach out of it.
_LEAST_REACH = 0.03
_ALONG = 0.999


@dataclass(frozen=True)
class Move:
    """Along the mass's own axis. NaN if it acts only on what is not known."""

    mass: TrimMass
    mm: float
    sigma_mm: float

    @property
    def turns(self) -> float:
        return self.mm / self.mass.mm_per_turn

    @property
    def sigma_turns(self) -> float:
        return self.sigma_mm / self.mass.mm_per_turn


@dataclass(frozen=True)
class Advice:
    moves: tuple[Move, ...]
    remaining_kg_m: Floats
    """The part of the estimated imbalance that these moves leave."""
    warnings: tuple[str, ...]


def advise(imbalance_kg_m: Floats, covariance: Floats, masses: Sequence[TrimMass]) -> Advice:
    """The moves of the trim masses that cancel an imbalance, by least squares.

    Where several sets of moves would do, this one uses the least of the masses' travel.

    Args:
        imbalance_kg_m: Mass times the centre of gravity's offset, in body axes. A component that is
            NaN is left as it is.
        covariance: Its 3×3 covariance, in kg²·m².
        masses: The profile's `trim_masses`.

    Returns:
        Each mass's move in mm and in turns with its error, and the imbalance that would remain.
    """
    if not masses:
        return Advice((), imbalance_kg_m, ("the profile has no trim_masses to balance with",))
    known = np.isfinite(imbalance_kg_m)
    imbalance = np.nan_to_num(imbalance_kg_m)
    axes = np.array([mass.axis for mass in masses]).T
    directions, strengths, _ = np.linalg.svd(axes)
    rank = int(np.sum(strengths > _LEAST_REACH))
    reached, unreached = directions.T[:rank], directions.T[rank:]

    kg_m_per_mm = axes * [mass.mass_kg / _MM_PER_M for mass in masses]
    longest_mm = max(mass.travel_mm or 1.0 for mass in masses)
    travel_mm = np.array([mass.travel_mm or longest_mm for mass in masses])
    gain = -travel_mm[:, None] * np.linalg.pinv(reached @ kg_m_per_mm * travel_mm) @ reached
    moves_mm = gain @ imbalance
    sigmas_mm = np.sqrt(np.abs(np.diag(gain @ np.nan_to_num(covariance) @ gain.T)))
    unobserved = np.linalg.norm(axes[known], axis=0) < _LEAST_REACH
    moves = tuple(
        Move(mass, np.nan, np.nan) if unknown else Move(mass, float(mm), float(sigma_mm))
        for mass, mm, sigma_mm, unknown in zip(masses, moves_mm, sigmas_mm, unobserved, strict=True)
    )

    remaining = imbalance + kg_m_per_mm @ moves_mm
    warnings = [
        f"{move.mass.name} would move {abs(move.mm):.1f} mm, past its travel of "
        f"{move.mass.travel_mm:g} mm; add ballast or use a heavier trim mass"
        for move in moves
        if abs(move.mm + (move.mass.position_mm or 0.0)) > (move.mass.travel_mm or np.inf)
    ]
    if len(unreached):
        where = f"along {_name(unreached[0])}" if rank == 2 else f"across {_name(reached[0])}"
        warnings.append(
            f"the trim masses cannot correct an imbalance {where}; "
            f"{np.linalg.norm(remaining):.2g} kg·m of the known imbalance remains"
        )
    return Advice(moves, np.where(known, remaining, np.nan), tuple(warnings))


def _name(direction: Floats) -> str:
    nearest = int(np.argmax(np.abs(direction)))
    if abs(direction[nearest]) > _ALONG:
        return AXES[nearest]
    return "[{:z.2f}, {:z.2f}, {:z.2f}]".format(*direction * np.sign(direction[nearest]))
