"""Fires each actuator in turn while the wheels hold the table, and measures what it gives."""

import math
from dataclasses import dataclass

import numpy as np

from simsat.analysis.actuator_fit import Strength, fit_actuators
from simsat.bringup.calibrate.motion import FinalMotion, fly_unrecorded
from simsat.bringup.holding import holding_gains
from simsat.bringup.user_drivers import with_built_in_control
from simsat.flight.guidance.feasibility import Feasibility
from simsat.measurements.run import Floats, bridged
from simsat.runtime.connection import Connection
from simsat.settings.actuators import Actuator
from simsat.settings.derivation import rounded
from simsat.settings.drivers import Classes
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import overridden
from simsat.settings.profile import Profile, table_of, without_peers
from simsat.telemetry.recording import Recording

# Of the wheels', for one pulse. Eight pulses add up if one of a pair is fitted backwards.
_TORQUE_SHARE, _MOMENTUM_SHARE = 0.25, 0.07
_PULSE_S, _PAUSE_S, _SETTLING_S, _LAGS = (1.0, 10.0), 5.0, 0.5, 6
_WAYS = (1.0, -1.0)
_USUAL_FIELD_T, _SECOND_HEADING_DEG = 50e-6, 120.0
_SEEN_SIGMAS, _NEVER = 5.0, 1000.0


@dataclass(frozen=True)
class ActuatorCalibration:
    name: str
    believed: Actuator
    found: Strength

    @property
    def key(self) -> str:
        return "dipole_a_m2" if self.believed.kind == "rod" else "torque_nm"

    @property
    def is_seen(self) -> bool:
        """About a direction that was not measured the sigma is zero, and that shows nothing."""
        measured = self.found.sigma > 0
        return bool((abs(self.found.value) > _SEEN_SIGMAS * self.found.sigma)[measured].any())

    @property
    def ratio(self) -> float:
        return math.hypot(*self.found.value) / math.hypot(*self.believed.strength)

    @property
    def angle_deg(self) -> float:
        """From the profile's direction."""
        found, believed = self.found.value, self.believed.strength
        return math.degrees(math.atan2(math.hypot(*np.cross(found, believed)), found @ believed))

    def keys(self) -> dict[str, object]:
        value = [rounded(each, 4) for each in self.found.value.tolist()]
        return {f"actuators.{self.name}.{self.key}": value} if self.is_seen else {}

    def as_fields(self) -> dict[str, object]:
        return {
            "name": self.name,
            self.key: self.found.value.tolist(),
            "sigma": self.found.sigma.tolist(),
            "ratio": self.ratio,
            "angle_deg": self.angle_deg,
        }

    def row(self) -> tuple[str, str, str]:
        unit = "A·m²" if self.believed.kind == "rod" else "N·m"
        parts = ", ".join(f"{each:+z.3g}" for each in self.found.value)
        against = (
            f"{self.ratio:.2f} times, {self.angle_deg:.0f}° off" if self.is_seen else "nothing"
        )
        title = f"{self.believed.kind} {self.name}"
        return title, f"{parts} ± {self.found.sigma.max():.2g} {unit}", against


def fire_each(
    connection: Connection, profile: Profile, drivers: Classes
) -> tuple[Recording, FinalMotion, str]:
    """Their directions are what is being measured, so none dumps, or is judged stuck or failed."""
    changes = {
        "dumping.when": "never",
        "monitors.actuator_stuck_share.threshold": _NEVER,
        "monitors.actuator_failed.threshold": _NEVER,
    }
    profile = overridden(with_built_in_control(without_peers(profile)), changes)
    return fly_unrecorded(connection, profile, _pulses(profile), drivers)


def calibrate_actuators(recording: Recording) -> list[ActuatorCalibration]:
    """Raises `NoEstimateError` if the run cannot show them."""
    profile, time_s, number = recording.profile, recording.time_s, recording.columns["step"]
    pauses = []
    for index, step in enumerate(_pulses(profile).unrolled(), start=1):
        if not step.fire and (rows := number == index).any():
            pauses.append(rows & (time_s > time_s[rows][0] + step.duration_s - _PAUSE_S))
    rods = [name for name, each in profile.actuators.items() if each.kind == "rod"]
    found = fit_actuators(
        *(recording.run, np.array(profile.inertia_kg_m2), profile.wheels.inertia_kg_m2, pauses),
        {name: recording.columns[f"share_{name}"] for name in profile.actuators},
        {name: np.array(each.strength) for name, each in profile.actuators.items()},
        dict.fromkeys(rods, _field_t(recording)),
        profile.free_axes,
    )
    return [ActuatorCalibration(n, profile.actuators[n], each) for n, each in found.items()]


def _field_t(recording: Recording) -> Floats:
    time_s, iron_ut = recording.time_s, recording.profile.attitude.hard_iron_ut
    field_ut = [bridged(time_s, recording.column(f"field_{axis}_ut")) for axis in "xyz"]
    return np.asarray(1e-6 * (np.column_stack(field_ut) - iron_ut))


def _pulses(profile: Profile) -> Maneuver:
    """Four of each. A rod shows nothing along the field, so the table turns halfway through."""
    lag_s = max(each.lag_s for each in profile.actuators.values())
    pause = {"hold_s": _PAUSE_S + _SETTLING_S + _LAGS * lag_s}
    stored_nms, steps = np.zeros(3), list[dict[str, object]]()
    for half in range(2):
        steps.append(pause | {"hold_s": 2 * pause["hold_s"]})
        if half and profile.has_rods:
            turn_s = 4 * math.radians(_SECOND_HEADING_DEG) / Feasibility(profile).top_rate_rad_s(2)
            turn_s = max(turn_s, 4 * math.sqrt(math.tau / table_of(profile).acceleration_rad_s2[2]))
            steps[-1] |= {"yaw_deg": _SECOND_HEADING_DEG, "slew_s": turn_s}
        due = [_pulse(profile, name, way) for name in profile.actuators for way in _WAYS]
        while due:  # The next is the one that leaves the least in the wheels.
            index = int(np.argmin([math.hypot(*stored_nms + impulse) for _, impulse in due]))
            step, impulse_nms = due.pop(index)
            stored_nms, steps = stored_nms + impulse_nms, [*steps, step, dict(pause)]
    return Maneuver.model_validate({"name": "pulses", **holding_gains(profile), "steps": steps})


def _pulse(profile: Profile, name: str, way: float) -> tuple[dict[str, object], Floats]:
    """Its step, and the impulse that it should give."""
    table, actuator = table_of(profile), profile.actuators[name]
    torque_nm = np.multiply(actuator.strength, _USUAL_FIELD_T if actuator.kind == "rod" else 1.0)
    share = min(_TORQUE_SHARE * min(table.torque_nm.values()) / math.hypot(*torque_nm), 1.0)
    for_s = _MOMENTUM_SHARE * min(table.momentum_nms.values()) / (share * math.hypot(*torque_nm))
    for_s, share = (
        min(max(for_s, _PULSE_S[0]), _PULSE_S[1]),
        share * (way if actuator.reversible else 1),
    )
    return {"fire": {name: share}, "hold_s": for_s}, torque_nm * share * for_s
