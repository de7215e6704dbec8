"""The tensor and the balancing advice of some files, as text and as JSON."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from simsat.analysis.balance import Advice, Move, advise
from simsat.analysis.notation import plus_minus
from simsat.analysis.run import AXES, Floats
from simsat.analysis.tensor import estimate_tensor
from simsat.cli.estimate_job import Job
from simsat.cli.estimate_options import Choices
from simsat.cli.tables import table

_WORTH_MOVING_SIGMAS = 2.0


class TensorJob(Job):
    def __init__(self, choices: Choices, files: Sequence[Path]) -> None:
        super().__init__(choices, runs=files)
        self.tensor = tensor = estimate_tensor(self.runs["runs"], self.wheel_inertia_kg_m2)
        self.advice = Advice((), tensor.imbalance_kg_m, ())
        if np.isfinite(tensor.imbalance_kg_m).any():
            masses = self.profile.trim_masses
            self.advice = advise(tensor.imbalance_kg_m, tensor.imbalance_covariance, masses)
        self.warnings += [*tensor.warnings, *self.advice.warnings]

    def as_json(self) -> dict[str, object]:
        tensor = self.tensor
        return {
            "inertia": _nullable(tensor.inertia_kg_m2),
            "inertia_sigma": _nullable(tensor.inertia_sigma_kg_m2),
            "imbalance_kg_m": _nullable(tensor.imbalance_kg_m),
            "imbalance_sigma": _nullable(tensor.imbalance_sigma_kg_m),
            "undetermined": tensor.undetermined,
            "moves": [
                {"name": move.mass.name}
                | {
                    key: _nullable(getattr(move, key))
                    for key in ("mm", "sigma_mm", "turns", "sigma_turns")
                }
                for move in self.advice.moves
            ],
            "remaining_imbalance_kg_m": _nullable(self.advice.remaining_kg_m),
            "wheel_inertia_kg_m2": self.wheel_inertia_kg_m2,
            "scale_sigma_percent": self.scale_sigma(100),
            "runs": [
                {"name": name, "left_out": [vars(stretch) for stretch in stretches]}
                for name, stretches in tensor.left_out.items()
            ],
            "warnings": self.warnings,
        }

    def as_text(self) -> str:
        tensor = self.tensor
        rows = [
            [axis, *_cells(values, sigmas)]
            for axis, values, sigmas in zip(
                AXES, tensor.inertia_kg_m2, tensor.inertia_sigma_kg_m2, strict=True
            )
        ]
        imbalance = ["m·r", *_cells(tensor.imbalance_kg_m, tensor.imbalance_sigma_kg_m)]
        parts = [
            table(["Inertia, kg·m²", *AXES], rows),
            table(["Imbalance, kg·m", *AXES], [imbalance]),
        ]
        if moves := self.advice.moves:
            parts.append(table(["Trim mass", "Move, mm", "Turns", "Note"], map(_move_row, moves)))
        return "\n\n".join([*parts, self.scale_line(100, "%")])


def _move_row(move: Move) -> list[str]:
    cells = _cells([move.mm, move.turns], [move.sigma_mm, move.sigma_turns], "+")
    slight = abs(move.mm) <= _WORTH_MOVING_SIGMAS * move.sigma_mm
    return [move.mass.name, *cells, "within the noise" if slight else ""]


def _cells(values: Iterable[float], sigmas: Iterable[float], sign: str = "") -> list[str]:
    return [
        "not determined" if math.isnan(value) else plus_minus(value, sigma, sign)
        for value, sigma in zip(values, sigmas, strict=True)
    ]


def _nullable(values: Floats | float) -> object:
    return np.where(np.isnan(values), np.array(None), values).tolist()
