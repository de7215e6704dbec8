"""The simulated rig of a profile that names no testbed: its own table, in a room scaled to it.

A scenario file says which table its sizes are for, as `sized_for: simsat-2007`. For another table,

- every outside torque is scaled by the least of three ratios: of the inertia, of the wheels'
  torque, and of their momentum. So the room neither turns the table nor fills its wheels faster;
- products of inertia are scaled as the inertia is, and lengths by its fifth root;
- the gyro's noise and bias are scaled as the profile's differ from those of its kind of gyro.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hil.scenario import Sensor
from simsat.settings.document import Document
from simsat.settings.fields import IDENTITY
from simsat.settings.gyro import Gyro
from simsat.settings.plug_ins import is_users
from simsat.settings.profile import Profile, table_of
from simsat.settings.wheels import Wheels

# A motor can do more than a profile asks of it, by these factors. They are the SM3450's.
_PEAK_TORQUE, _TOP_SPEED, _FRICTION = 4.9, 1.7, 0.01
_RAMP = 1.1
_CLASS_4_BAUD = 38_400
_ROOM_TORQUES = (
    *("steady_torque_nm", "draught_nm", "sine_torque_nm"),
    *("drag_nms_rad", "quadratic_drag_nms2_rad2", "spring_nm_rad"),
)
_LN200_KEYS = {"baud", "packet", "angle_rad_per_count", "velocity_m_s_per_count"}


def table_keys(profile: Profile) -> dict[str, Any]:
    """A scenario's keys for just what the profile describes."""
    gyro, wheels, limits = profile.gyro, profile.wheels, profile.limits
    keys = {"axes", "position_m", "bias_deg_h"} | (_LN200_KEYS if gyro.sends_angles else set())
    sensor = gyro.model_dump(mode="json", include=keys)
    if gyro.driver != "vn100":  # A VN-100's driver sets its packet rate.
        sensor["packet_rate_hz"] = gyro.packet_rate_hz
    needs_class_5 = wheels.driver == "smartmotor" and wheels.baud > _CLASS_4_BAUD
    return {
        "body": {
            "inertia_kg_m2": profile.inertia_kg_m2,
            "bearing": profile.bearing,
            "pedestal_deg": limits.pitch_deg,
            "cone_deg": limits.tilt_deg,
            "roll_stop_deg": limits.roll_deg,
        },
        "gyro": sensor | _rate_errors(gyro),
        **device_keys(profile),
        "wheels": {
            **_motor_keys(wheels),
            "each": [_motor_keys(wheels.of(n)) for n in range(len(wheels.each))],
            "axes": wheels.axes,
            "friction_nm": _FRICTION * wheels.torque_limit_nm,
            "ramp_rad_s2": _RAMP * wheels.acceleration_rad_s2,
            "motor_class": 5 if needs_class_5 else 4,
            "odrive": {"baud": wheels.baud} if wheels.driver == "odrive" else {},
        },
        "tanks": profile.tanks.model_dump(),
    }


def device_keys(profile: Profile) -> dict[str, Any]:
    """A scenario's keys for the devices that the profile names, each as it believes them to be."""
    keys: dict[str, Any] = {
        "sensors": _sensor_keys(profile),
        "boards": {name: _board_keys(profile, name) for name in profile.boards},
        "actuators": {
            name: each.model_dump(mode="json", exclude_none=True)
            for name, each in profile.actuators.items()
        },
        "trim_masses": {
            mass.name: mass.model_dump(mode="json", exclude={"name"}, exclude_none=True)
            for mass in profile.trim_masses
        },
    }
    if supply := profile.supply:
        keys["supply"] = {"volts": 1.1 * supply.low_v, "cutoff_v": 0.9 * supply.empty_v}
    return keys


def _board_keys(profile: Profile, name: str) -> dict[str, Any]:
    board, supply = profile.boards[name], profile.supply
    keys = board.model_dump(include={"timeout_s", "baud", "address"})
    if supply and supply.device == name:
        keys |= {"supply_channel": supply.channel, "divider": supply.divider}
    return keys | {"protocol": "text" if is_users(board.driver) else board.driver}


def _sensor_keys(profile: Profile) -> dict[str, Any]:
    """Each sensor is as the profile believes. Half of a frame's time is part of its delay."""
    keys, waiting_s = {"body", "axes", "room_axes", "noise_deg"}, 0.5 / Sensor().rate_hz
    return {
        name: sensor.model_dump(mode="json", include=keys)
        | {"protocol": "text" if is_users(sensor.driver) else sensor.driver}
        | {"delay_s": max(sensor.delay_s - waiting_s, 0.0)}
        for name, sensor in profile.sensors.items()
    }


def _rate_errors(gyro: Gyro) -> dict[str, Any]:
    """Those that the profile's correction takes out."""
    if gyro.correction == IDENTITY:
        return {}
    errors = np.dot(gyro.axes, np.linalg.inv(gyro.correction)) @ np.transpose(gyro.axes) - np.eye(3)
    leanings = [errors[axis, [(axis + 1) % 3, (axis + 2) % 3]] for axis in range(3)]
    return {
        "scale_error_percent": (100 * np.diag(errors)).tolist(),
        "misalignment_deg": np.degrees(leanings).tolist(),
    }


def resized(file: Document, written_for: Profile, profile: Profile) -> Document:
    """A scenario file's sizes, for this profile's table. What that describes itself is left out."""
    data = {key: dict(v) if isinstance(v, dict) else v for key, v in file.data.items()}
    body, room, gyro = (_section(data, name) for name in ("body", "room", "gyro"))
    body.pop("inertia_kg_m2", None)
    if profile.site.latitude_deg is not None and "latitude_deg" in room:
        room["latitude_deg"] = profile.site.latitude_deg
    for name, key, factor in _factors(written_for, profile):
        if key in (section := _section(data, name)):
            try:
                scaled = np.array(section[key], dtype=float) * factor
            except (TypeError, ValueError):
                continue  # It is reported with its line when the scenario is validated.
            if section is gyro and key in ("position_m", "bias_deg_h") and scaled.shape == (3,):
                scaled += getattr(profile.gyro, key)  # The file gives what the profile lacks.
            section[key] = scaled.tolist()
    return Document(data, file.places)


def _factors(written_for: Profile, profile: Profile) -> Iterator[tuple[str, str, float]]:
    own, other = table_of(profile), table_of(written_for)
    inertia = max(own.inertia_kg_m2.values()) / max(other.inertia_kg_m2.values())
    torque = min(
        inertia,
        min(own.torque_nm.values()) / min(other.torque_nm.values()),
        min(own.momentum_nms.values()) / min(other.momentum_nms.values()),
    )
    yield from (("room", key, torque) for key in _ROOM_TORQUES)
    yield "body", "imbalance_kg_m", torque
    speed = own.wheel_speed_rad_s / other.wheel_speed_rad_s
    yield "wheels", "windage_nms2_rad2", torque / speed**2
    yield "body", "random_products_kg_m2", inertia
    yield "gyro", "position_m", inertia**0.2

    gyro, of_its_kind = profile.gyro, Gyro(driver="ln200" if profile.gyro.sends_angles else "vn100")
    for key in ("random_walk_deg_sqrt_h", "accel_noise_counts", "accel_noise_m_s2"):
        yield "gyro", key, getattr(gyro, key) / getattr(of_its_kind, key)
    yield "gyro", "bias_deg_h", gyro.bias_sigma_deg_h / of_its_kind.bias_sigma_deg_h


def _section(data: dict[str, Any], name: str) -> dict[str, Any]:
    section = data.get(name)
    return section if isinstance(section, dict) else {}


def _motor_keys(wheel: Wheels) -> dict[str, float]:
    return {
        "inertia_kg_m2": wheel.inertia_kg_m2,
        "peak_torque_nm": _PEAK_TORQUE * wheel.torque_limit_nm,
        "top_speed_rad_s": _TOP_SPEED * wheel.speed_limit_rad_s,
    }
