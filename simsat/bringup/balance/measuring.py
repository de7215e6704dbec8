"""One measurement of the imbalance: by a free swing or, once the wheels can hold, in flight."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from simsat.analysis.imbalance import estimate_imbalance
from simsat.analysis.model import priors
from simsat.analysis.model.samples import window
from simsat.analysis.tensor import estimate_tensor
from simsat.bringup.holding import holding_gains
from simsat.errors import NoEstimateError
from simsat.flight.algebra import Vec3
from simsat.flight.safety.envelope import angles, down_at
from simsat.measurements.run import Floats, Mask, Run
from simsat.runtime.devices import Devices
from simsat.runtime.result import RunResult
from simsat.runtime.runs import fly_sequence
from simsat.runtime.sequencer import Sequencer
from simsat.settings.control import natural_frequency_rad_s
from simsat.settings.limits import ANGLES
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.recording import Recording, load

_SWING_S, _CATCHING_S = 20.0, 40.0
_STEP_RAD = 7.0  # Of the loop's natural frequency, by when a step has settled.
_TILT_RAD, _SHARE_OF_THE_STOPS = math.radians(4), 0.25
_SHARE_OF_THE_WHEELS = 0.3
_ON_A_STOP_SHARE, _LIES_FOR_S = 0.75, 5.0
_STEPS = (  # Roll, pitch and yaw.
    *((0, 0, 0), (1, 0, 1), (-1, 0, -1), (0, 1, 0), (0, -1, 0)),
    *((-1, 0, 1), (1, 0, -1), (0, -1, 0), (0, 1, 0), (0, 0, 0)),
)


@dataclass(frozen=True)
class Imbalance:
    """In body axes. A component that is not known is NaN in both."""

    kg_m: Floats
    sigma_kg_m: Floats
    flown: bool = False

    @property
    def level_nm(self) -> float:
        return GRAVITY_M_S2 * math.hypot(*self.kg_m[:2])


@dataclass(frozen=True)
class Measurement:
    run: RunResult
    imbalance: Imbalance | None
    why_not: str
    low_side: Floats | None
    """If it ended against a stop: the level unit vector towards the side that is down."""


def can_hold(profile: Profile, imbalance: Imbalance) -> bool:
    """Whether the wheels could oppose it for a whole flight."""
    table, level_nm = table_of(profile), imbalance.level_nm
    most_nms, most_nm = (min(each[0], each[1]) for each in (table.momentum_nms, table.torque_nm))
    flight_s = (len(_STEPS) + 1) * _step_s(profile)
    return level_nm < _SHARE_OF_THE_WHEELS * min(most_nms / flight_s, most_nm)


def swing(profile: Profile, devices: Devices, path: Path) -> Measurement:
    run = fly_sequence("swing", lambda _: Sequencer.waiting(_SWING_S), profile, devices, path)
    return _measured(run, profile)


def fly(profile: Profile, devices: Devices, path: Path, vertical_kg_m: float) -> Measurement:
    """It arms as soon as the table is clear of its stops."""
    plan = _tilts(profile, vertical_kg_m)
    sequencer = Sequencer.flying(plan, preflight_s=_CATCHING_S)
    run = fly_sequence(plan.name, lambda _: sequencer, profile, devices, path, maneuver=plan)
    return _measured(run, profile)


def _step_s(profile: Profile) -> float:
    table = table_of(profile)
    return round(_STEP_RAD / min(natural_frequency_rad_s(table, axis) for axis in range(3)), 1)


def _tilts(profile: Profile, vertical_kg_m: float) -> Maneuver:
    """Either way in turn, so that what a tilt puts into the wheels, the next takes out."""
    table, step_s = table_of(profile), _step_s(profile)
    righting_nm = GRAVITY_M_S2 * max(abs(vertical_kg_m), 1e-12)
    room_nms = _SHARE_OF_THE_WHEELS * min(table.momentum_nms.values())
    stops_rad = [
        _SHARE_OF_THE_STOPS * math.radians(each) for each in profile.limits.stops_deg.values()
    ]
    size_deg = math.degrees(min(_TILT_RAD, room_nms / (righting_nm * step_s), *stops_rad)) / 2
    steps = [
        {
            "roll_deg": a * size_deg,
            "pitch_deg": b * size_deg,
            "yaw_deg": c * size_deg,
            "hold_s": step_s,
        }
        for a, b, c in _STEPS
    ]
    steps[0]["hold_s"] = 2 * step_s
    return Maneuver.model_validate({"name": "tilts", **holding_gains(profile), "steps": steps})


def _measured(run: RunResult, profile: Profile) -> Measurement:
    assert isinstance(run.flight.recording, Path)
    recording = load(run.flight.recording)
    low_side = _low_side(recording, profile)
    if run.outcome == "interrupted":
        return Measurement(run, None, "interrupted", low_side)
    try:
        return Measurement(run, _estimate(recording, profile), "", low_side)
    except NoEstimateError as error:
        cause = "" if run.outcome == "not_at_rest" else run.cause
        return Measurement(run, None, cause or str(error), low_side)


def _estimate(recording: Recording, profile: Profile) -> Imbalance:
    """A flight measures the inertia too. A swing is in proportion to the profile's."""
    gyro, wheel_kg_m2 = profile.gyro, profile.wheels.inertia_kg_m2
    bias_sigma = max(math.radians(gyro.bias_sigma_deg_h) / 3600, priors.GYRO_BIAS_RAD_S)
    run = _unbiased(recording)
    flown_s = recording.time_s[recording.columns["step"] > 0]
    if flown := len(set(recording.columns["step"])) > len(_STEPS) // 2:
        tensor = estimate_tensor(
            [window(run, flown_s[0], flown_s[-1])], wheel_kg_m2, None, bias_sigma
        )
        net_kg_m = _from_the_net_torque(recording, flown_s, tensor.imbalance_kg_m[2])
        found = net_kg_m, tensor.imbalance_sigma_kg_m
    else:
        stops_deg = profile.limits.stops_deg
        swung = estimate_imbalance([run], profile.inertia_kg_m2, wheel_kg_m2, stops_deg, bias_sigma)
        found = swung.imbalance_kg_m, swung.imbalance_sigma_kg_m
    if np.isnan(found[1][:2]).any():
        raise NoEstimateError("the run does not determine the level imbalance")
    return Imbalance(*found, flown)


def _from_the_net_torque(recording: Recording, flown_s: Floats, vertical_kg_m: float) -> Floats:
    """The m·r whose weight gives the mean outside torque, by τ = m·r × g.

    The fit would tell some of that torque from the room's own, which only adds noise here: what
    fills the wheels is their sum.
    """
    time_s, settled_s = recording.time_s, flown_s[0] + _step_s(recording.profile)
    rows = (time_s >= settled_s) & (time_s <= flown_s[-1])
    x, y, _ = recording.vectors("outside_torque_{}_nm")[rows].mean(axis=0) / GRAVITY_M_S2
    down = _downs(recording, rows).mean(axis=0)
    level_kg_m = (np.array([-y, x]) + np.nan_to_num(vertical_kg_m) * down[:2]) / down[2]
    return np.append(level_kg_m, vertical_kg_m)


def _downs(recording: Recording, rows: Mask) -> Floats:
    angles_rad = np.radians(recording.euler_deg[rows]).tolist()
    return np.array([tuple(down_at(Vec3(*row))) for row in angles_rad])


def _unbiased(recording: Recording) -> Run:
    run = recording.run
    bias_rad_s = np.radians(recording.profile.gyro.bias_deg_h) / 3600
    return replace(run, rate_rad_s=run.rate_rad_s - bias_rad_s)


def _low_side(recording: Recording, profile: Profile) -> Floats | None:
    last = recording.time_s > recording.time_s[-1] - _LIES_FOR_S
    downs = _downs(recording, last).tolist()
    least_deg = np.degrees([tuple(angles(Vec3(*down))) for down in downs]).min(axis=0)
    for name, stop_deg in profile.limits.stops_deg.items():
        if least_deg[ANGLES.index(name)] > _ON_A_STOP_SHARE * stop_deg:
            x, y, _ = downs[-1]
            return np.array([x / math.hypot(x, y), y / math.hypot(x, y), 0.0])
    return None
