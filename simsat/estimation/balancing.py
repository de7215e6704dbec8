"""What the tensor and the free swing share: the runs as they take them, and the trim advice."""

import math
from dataclasses import replace

import numpy as np

from simsat.analysis.imbalance import ImbalanceEstimate
from simsat.analysis.model import priors
from simsat.analysis.tensor import TensorEstimate
from simsat.analysis.trim import Advice, advise
from simsat.errors import NoEstimateError
from simsat.estimation.comparison import Comparison
from simsat.measurements.run import Floats, Run
from simsat.settings.profile import Profile

Imbalance = TensorEstimate | ImbalanceEstimate


def require_a_sphere(profile: Profile) -> None:
    if profile.bearing == "vertical":
        raise NoEstimateError(
            f"the table turns about z alone: profile {profile.name} has a vertical bearing, so "
            "there is no tensor or imbalance to measure; `simsat estimate moi` gives Jzz"
        )


def unbiased_runs(comparison: Comparison) -> tuple[list[Run], float]:
    """Without the gyro's known bias, and with the sigma of what is left of it, in rad/s."""
    profile = comparison.profile
    bias_rad_s = np.radians(profile.gyro.bias_deg_h) / 3600
    runs = [replace(run, rate_rad_s=run.rate_rad_s - bias_rad_s) for run in comparison.runs["runs"]]
    return runs, max(math.radians(profile.gyro.bias_sigma_deg_h) / 3600, priors.GYRO_BIAS_RAD_S)


def trim_advice(found: Imbalance, comparison: Comparison) -> Advice:
    if not np.isfinite(found.imbalance_kg_m).any():
        return Advice((), found.imbalance_kg_m, ())
    profile = comparison.profile
    advice = advise(found.imbalance_kg_m, found.imbalance_covariance, profile.trim_masses)
    if comparison.own_rig or comparison.sets("trim_masses") or not advice.moves:
        return advice
    assumed = f"the trim masses are those of profile {profile.name}; for your own, give --profile"
    return replace(advice, warnings=(*advice.warnings, assumed))


def imbalance_fields(found: Imbalance, advice: Advice) -> dict[str, object]:
    keys = "mm", "sigma_mm", "turns", "sigma_turns"
    return {
        "imbalance_kg_m": nullable(found.imbalance_kg_m),
        "imbalance_sigma": nullable(found.imbalance_sigma_kg_m),
        "moves": [
            {"name": move.mass.name} | {key: nullable(getattr(move, key)) for key in keys}
            for move in advice.moves
        ],
        "remaining_imbalance_kg_m": nullable(advice.remaining_kg_m),
    }


def nullable(values: Floats | float) -> object:
    return np.where(np.isnan(values), np.array(None), values).tolist()
