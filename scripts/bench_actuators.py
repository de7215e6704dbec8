"""Flies the published cases of rods and jets with the whole flight software, and compares."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import simsat
from simsat.flight.modes import Mode
from simsat.output.text import table

EXAMPLES = Path(__file__).parents[1] / "examples" / "actuators"
SUN = EXAMPLES / "sun_pointing.yaml", EXAMPLES / "still_field.yaml"
INTELSAT = EXAMPLES / "intelsat.yaml", EXAMPLES / "deep_space.yaml"
START_S, RODS_ON_SHARE = 60, 0.8

Row = tuple[str, float, float]
"""A figure's name, the value that is expected, and ours."""


def sun_pointing() -> Iterator[Row]:
    push = {"device": "body", "kind": "push", "torque_nm": [1e-5, 0, 0], "at_s": START_S}
    time_s, roll_deg = _roll([{"hold_s": 1500}], {"scenario.faults": [push]})
    steady_deg = roll_deg[time_s > 1200].mean()
    # The overshoot is only 0.04°, so the whole response is fitted by J θ'' + c θ' + k θ = T.
    after, angle = time_s[time_s > START_S] - START_S, np.radians(roll_deg[time_s > START_S])
    once = np.cumsum(angle) * (step_s := after[1] - after[0])
    terms = np.column_stack([once, np.cumsum(once) * step_s, after**2, after, after**0])
    c, k = -np.linalg.lstsq(terms[after < 600], angle[after < 600])[0][:2]
    yield "Sun pointing: time constant, s", 66.56, k**-0.5
    yield "Its damping", 0.707, c / 2 / math.sqrt(k)
    yield "Its error under 1e-5 N·m, °", 0.898, steady_deg

    time_s, roll_deg = _roll([{"hold_s": START_S}, {"roll_deg": 1, "hold_s": 700}], {})
    yield "From 1° to within 5 %, s", 195, time_s[abs(roll_deg - 1) > 0.05][-1] - START_S - 2.5

    turned = Rotation.from_euler("x", 0.5, degrees=True).as_matrix().T
    time_s, roll_deg = _roll([{"hold_s": 900}], {"scenario.sensors.sun.axes": turned.tolist()})
    yield "True error with a sensor that is 0.5° off, °", -0.5, roll_deg[time_s > 700].mean()


def _roll(
    steps: list[dict[str, float]], changes: dict[str, object]
) -> tuple[np.ndarray, np.ndarray]:
    level = [{"roll_deg": 0, "pitch_deg": 0, **step} for step in steps]
    truth = simsat.simulate({"steps": level}, *SUN, overrides=changes).truth
    return truth.time_s, truth.euler_deg[:, 0]


def b_dot() -> Iterator[Row]:
    """The rods pause while the field is read, which a gain makes up for and full rods cannot."""
    yield "B-dot with k = 1e7: time to 1/e, s", 345.5, _slowing_s(0.05, 1e7)
    yield "With full rods: 280 s over their duty", 280 / RODS_ON_SHARE, _slowing_s(0.2, 1e12)


def _slowing_s(rate_rad_s: float, gain: float) -> float:
    flown = simsat.simulate(
        *({"detumble": True, "steps": [{"hold_s": 1}]}, *SUN),
        overrides={
            "detumbling": {"gain_a_m2_s_t": gain, "until_deg_s": math.degrees(rate_rad_s) / 3},
            "scenario.orbit.field_ut": [28.57, 0, 0],
            "scenario.body.rate_rad_s": [0, 0, rate_rad_s],
        },
    )
    detumbling = flown.recording.columns["mode"] == Mode.DETUMBLE
    time_s, yaw_rad_s = flown.truth.time_s[detumbling], flown.truth.rate_rad_s[detumbling, 2]
    return float(time_s[yaw_rad_s > rate_rad_s / math.e][-1] - time_s[0])


def intelsat() -> Iterator[Row]:
    """A jump of more than 5° would be smoothed, so the 10° are given as two."""
    steps = [{"pitch_deg": -5, "hold_s": 0.05}, {"pitch_deg": -10, "hold_s": 60}]
    flown = simsat.simulate({"steps": steps}, *INTELSAT)
    flying = flown.recording.columns["mode"] == Mode.MANEUVER
    torque_nm = flown.recording.columns["applied_torque_y_nm"][flying]
    yield "Intelsat: the band is reached in, s", 1.3, 0.05 * np.argmax(np.diff(torque_nm) > 1)
    yield "The jets' impulse, N·m·s", 26, 0.05 * abs(torque_nm).sum()
    yield "Where it stops, °", -2.2, flown.truth.euler_deg[flying, 1][-1] + 10


if __name__ == "__main__":
    rows = [
        [name, f"{expected:g}", f"{ours:.4g}", f"{100 * (ours / expected - 1):+.1f}"]
        for case in (intelsat, b_dot, sun_pointing)
        for name, expected, ours in case()
    ]
    print(table(["", "Expected", "Simulated", "Off by, %"], rows))
