"""A tensor and its balancing advice as tables, for the terminal and for the report."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simsat.analysis.tensor import TensorEstimate
from simsat.analysis.tensor.result import Measured
from simsat.analysis.trim import Advice, Move
from simsat.estimation.balancing import Imbalance
from simsat.estimation.quantities import quantity
from simsat.measurements.run import AXES, Floats
from simsat.output.notation import plus_minus
from simsat.settings.wheels import wheel_names

_WORTH_MOVING_SIGMAS = 2.0
_WORTH_SHOWING_SIGMAS = 3.0
_NOTABLE_DELAY_S = 0.03


class Exhibit(NamedTuple):
    """A table. Only a report shows its title and its explanation."""

    title: str
    explanation: str
    heading: Sequence[str]
    rows: Sequence[Sequence[str]]


def tensor_exhibits(tensor: TensorEstimate, advice: Advice, given_axes: Floats) -> list[Exhibit]:
    """Those that have any rows."""
    inertia = zip(AXES, tensor.inertia_kg_m2, tensor.inertia_sigma_kg_m2, strict=True)
    imbalance, *moves = imbalance_exhibits(tensor, advice)
    exhibits = [
        Exhibit(
            "Inertia tensor",
            "It is in body axes, with the wheels included. The products are the tensor's own "
            "elements, so that Jxy = -∫ x y dm.",
            ["Inertia, kg·m²", *AXES],
            [[axis, *_cells(values, sigmas)] for axis, values, sigmas in inertia],
        ),
        imbalance,
        Exhibit(
            "Wheel axes",
            "Each wheel's spin axis is a unit vector in body axes, given with its angle from the "
            "axis in the profile. The products of inertia hold only together with these axes.",
            ["Wheel", "Axis", "From the profile's, °"],
            _wheel_rows(tensor, given_axes),
        ),
        _effects(tensor),
        *moves,
    ]
    return [each for each in exhibits if each.rows]


def imbalance_exhibits(found: Imbalance, advice: Advice) -> list[Exhibit]:
    """The imbalance, and then the moves if there are any."""
    exhibits = [
        Exhibit(
            "Imbalance",
            "This is the mass times the offset of the centre of gravity from the bearing's "
            "centre, in body axes. It is zero on a balanced table.",
            ["Imbalance, kg·m", *AXES],
            [["m·r", *_cells(found.imbalance_kg_m, found.imbalance_sigma_kg_m)]],
        ),
        Exhibit(
            "Trim moves",
            "These moves cancel the imbalance. A positive one is along the mass's axis in the "
            "profile. A move within the noise is too small beside its error to be worth making.",
            ["Trim mass", "Move, mm", "Turns", "Note"],
            [_move_row(move) for move in advice.moves],
        ),
    ]
    return [each for each in exhibits if each.rows]


def _wheel_rows(tensor: TensorEstimate, given: Floats) -> list[list[str]]:
    sines = np.linalg.norm(np.cross(tensor.wheel_axes, given), axis=1)
    return [
        [name, "[{:z.4f}, {:z.4f}, {:z.4f}]".format(*axis), plus_minus(misalignment_deg, sigma_deg)]
        for name, axis, misalignment_deg, sigma_deg in zip(
            wheel_names(len(given)),
            tensor.wheel_axes,
            np.degrees(np.arcsin(sines)),
            tensor.wheel_axes_sigma_deg,
            strict=True,
        )
        if not math.isnan(sigma_deg)
    ]


def _effects(tensor: TensorEstimate) -> Exhibit:
    """Only what stands clear of its error. The JSON has the rest."""
    position = Measured(tensor.gyro_position_m, tensor.gyro_position_sigma_m)
    rows, said = [], ["The fit allows for these, and they stand clear of their errors."]
    for name, effect in {"gyro_position_m": position, **tensor.effects}.items():
        what = quantity(name)
        values, sigmas = (np.resize(each, 3) / what.size for each in (effect.value, effect.sigma))
        if np.any(np.abs(values) > _WORTH_SHOWING_SIGMAS * sigmas):
            rows.append([what.heading, *_cells(values, sigmas)])
            said.append(f"{what.name} is {what.meaning[:1].lower()}{what.meaning[1:]}")
    delays_s = np.mean(list(tensor.wheel_delay_s.values()), axis=0)
    if np.any(np.abs(delays_s) > _NOTABLE_DELAY_S):
        cells = ["" if math.isnan(delay_s) else f"{delay_s:.3f}" for delay_s in delays_s]
        names = wheel_names(len(cells))
        for first in range(0, len(cells), 3):
            which = "" if names == AXES else " " + ", ".join(names[first : first + 3])
            rows.append([f"Wheel{which} logged late by, s", *[*cells[first:], "", ""][:3]])
    return Exhibit("Also found", " ".join(said), ["Also found", *AXES], rows)


def _move_row(move: Move) -> list[str]:
    cells = _cells([move.mm, move.turns], [move.sigma_mm, move.sigma_turns], "+")
    slight = abs(move.mm) <= _WORTH_MOVING_SIGMAS * move.sigma_mm
    return [move.mass.name, *cells, "within the noise" if slight else ""]


def _cells(values: Iterable[float], sigmas: Iterable[float], sign: str = "") -> list[str]:
    return [
        "not determined" if math.isnan(value) else plus_minus(value, sigma, sign)
        for value, sigma in zip(values, sigmas, strict=True)
    ]
