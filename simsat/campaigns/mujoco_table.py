"""A scenario's table in MuJoCo, a physics engine that shares no code with ours, and its log.

MuJoCo has the body on a ball joint, its flexing, its wheels, gravity, the linear drag and the
sensors. The other torques of the air are applied to it, and noise is added to what it logs. A plain
PD law of its own flies it, so none of the flight software is in the log either.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from hil.body import GRAVITY_M_S2
from hil.scenario import Scenario
from simsat.errors import InputError
from simsat.measurements.run import Floats, Run
from simsat.measurements.wheel_axes import numbered_wheels
from simsat.settings.profile import Profile

Target = Callable[[float], Floats]
"""The rotation vector to follow, at a time."""

_TICK_S, _STEPS_A_TICK = 0.05, 10
_LOOP_RAD_S, _STIFF_RAD_S = 0.8, 50.0
_MASS_KG, _TINY = 10.0, 1e-9  # On a bearing only the imbalance matters, and not the mass.


def fly_in_mujoco(
    table: Scenario,
    profile: Profile,
    target: Target,
    duration_s: float,
    start_rad_s: Floats,
    seed: int,
) -> Run:
    """The log has point samples at 20 Hz. The wheels start at `start_rad_s`."""
    try:
        import mujoco
    except ImportError as error:
        raise InputError("this study needs MuJoCo: pip install mujoco") from error
    model = mujoco.MjModel.from_xml_string(_model(table))
    data, random = mujoco.MjData(model), np.random.default_rng(seed)
    room, wheels, count = table.room, profile.wheels, len(table.wheels.axes)
    per_torque = -np.linalg.pinv(np.array(wheels.axes)) / wheels.inertia_kg_m2
    data.qvel[-count:] = data.act[:] = start_rad_s
    kept = np.exp(-_TICK_S / room.draught_time_s)
    draught, rows = random.normal(0, room.draught_nm), []
    for tick in range(round(duration_s / _TICK_S)):
        mujoco.mj_forward(model, data)
        rate, speeds = data.sensordata[:3].copy(), data.qvel[-count:].copy()
        rows.append(np.concatenate([data.sensordata, speeds]))
        turned = Rotation.from_quat(np.roll(data.qpos[:4], -1)).as_rotvec()
        wanted = _LOOP_RAD_S**2 * (target(tick * _TICK_S) - turned) - 2 * _LOOP_RAD_S * rate
        stored = wheels.inertia_kg_m2 * speeds @ np.array(wheels.axes)
        steps = (profile.inertia_kg_m2 @ wanted + np.cross(rate, stored)) @ per_torque
        data.ctrl[:] = np.clip(steps, -wheels.acceleration_rad_s2, wheels.acceleration_rad_s2)

        draught = kept * draught + np.sqrt(1 - kept**2) * random.normal(0, room.draught_nm)
        air = room.steady_torque_nm + draught - room.quadratic_drag_nms2_rad2 * rate * np.abs(rate)
        data.qfrc_applied[:3] = air - room.spring_nm_rad * turned
        # On a wheel's joint, windage would only push back on the table. The air takes it away.
        data.qfrc_applied[:3] -= (
            table.wheels.windage_nms2_rad2 * speeds * abs(speeds) @ table.wheels.axes
        )
        mujoco.mj_step(model, data, _STEPS_A_TICK)
    return _as_logged(np.array(rows), table, profile, random)


def _as_logged(rows: Floats, table: Scenario, profile: Profile, random: np.random.Generator) -> Run:
    gyro, time_s = table.gyro, np.linspace(0, _TICK_S * (len(rows) - 1), len(rows))
    rate_hz = profile.gyro.packet_rate_hz
    rate, force, speeds = np.hsplit(rows, [3, 6])
    walk_rad_s = np.radians(gyro.random_walk_deg_sqrt_h) / 60 / np.sqrt(_TICK_S)
    shaken_rad = random.normal(0, gyro.vibration_rad_s / rate_hz / 2**0.5, (len(rows) + 1, 3))
    rate = rate + np.radians(gyro.bias_deg_h) / 3600 + random.normal(0, walk_rad_s, rate.shape)
    rate += np.diff(shaken_rad, axis=0) / _TICK_S
    packet_m_s2 = (
        gyro.accel_noise_m_s2 or gyro.accel_noise_counts * gyro.velocity_m_s_per_count * rate_hz
    )
    force = force + random.normal(0, packet_m_s2 / np.sqrt(rate_hz * _TICK_S), force.shape)
    early_rad = random.normal(0, table.wheels.jitter_s, speeds.shape) * speeds
    speeds = speeds + np.diff(early_rad, axis=0, prepend=0) / _TICK_S
    numbered = dict(zip(numbered_wheels(speeds.shape[1]), speeds.T, strict=True))
    return Run(time_s, rate, speeds @ np.array(profile.wheels.axes), force, numbered)


def _model(table: Scenario) -> str:
    """The hub has what the wheels and the flexing part leave of the whole inertia."""
    body, wheels, flexing = table.body, table.wheels, table.body.flexing
    wheel_kg_m2, centre_m = wheels.inertia_kg_m2, np.divide(body.imbalance_kg_m, _MASS_KG)
    flexing_kg_m2 = flexing.inertia_share[1] * body.inertia_kg_m2[1][1]
    hub = body.inertia_kg_m2 - np.diag([_TINY, flexing_kg_m2, flexing_kg_m2])
    hub -= _MASS_KG * (centre_m @ centre_m * np.eye(3) - np.outer(centre_m, centre_m))
    hub -= sum(wheel_kg_m2 * (np.eye(3) + np.outer(axis, axis)) / 2 for axis in wheels.axes)
    mode_rad_s = 2 * np.pi * flexing.frequency_hz
    spring = (
        f'stiffness="{flexing_kg_m2 * mode_rad_s**2}" '
        f'damping="{2 * flexing.damping_ratio * mode_rad_s * flexing_kg_m2}"'
    )
    # Each motor integrates its acceleration into a speed, which its wheel follows with a lag.
    gain = wheel_kg_m2 * (wheels.servo.frequency_rad_s if wheels.servo else _STIFF_RAD_S)
    rotors = "".join(
        f'<body zaxis="{_words(axis)}"><joint name="wheel{n}" axis="0 0 1"/><inertial pos="0 0 0" '
        f'mass="{_TINY}" diaginertia="{_words(np.multiply(wheel_kg_m2, [0.5, 0.5, 1]))}"/></body>'
        for n, axis in enumerate(wheels.axes)
    )
    motors = "".join(
        f'<general joint="wheel{n}" dyntype="integrator" gainprm="{gain}" biastype="affine" '
        f'biasprm="0 0 {-gain}"/>'
        for n in range(len(wheels.axes))
    )
    return f"""
    <mujoco>
      <option timestep="{_TICK_S / _STEPS_A_TICK}" integrator="RK4" gravity="0 0 {GRAVITY_M_S2}"/>
      <worldbody><body>
        <joint type="ball" damping="{table.room.drag_nms_rad[0]}"/>
        <inertial pos="{_words(centre_m)}" mass="{_MASS_KG}"
                  fullinertia="{_words(hub[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])}"/>
        <site name="gyro" pos="{_words(table.gyro.position_m)}"/>
        <body><joint axis="0 1 0" {spring}/><joint axis="0 0 1" {spring}/>
          <inertial pos="0 0 0" mass="{_TINY}"
                    diaginertia="{_TINY} {flexing_kg_m2} {flexing_kg_m2}"/>
        </body>
        {rotors}
      </body></worldbody>
      <actuator>{motors}</actuator>
      <sensor><gyro site="gyro"/><accelerometer site="gyro"/></sensor>
    </mujoco>"""


def _words(numbers: Any) -> str:
    return " ".join(map(repr, np.ravel(numbers).tolist()))
