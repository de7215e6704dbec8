"""A law and the guidance on a bare rigid body, with torque applied exactly as asked."""

import numpy as np
from scipy.spatial.transform import Rotation

from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.flight.guidance.steps import Guidance
from simsat.flight.laws import Situation
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile


def profile(inertia, kp, kd, rate_hz=20, **control):
    wheels = {"inertia_kg_m2": 1, "speed_limit_rad_s": 1000, "acceleration_rad_s2": 1000}
    control |= {"kp_nm_rad": [kp] * 3, "kd_nms_rad": [kd] * 3}
    return Profile(inertia_kg_m2=inertia, wheels=wheels, control=control, rate_hz=rate_hz)


def errors_deg(make_law, believed, inertia, steps, outside_nm=(0, 0, 0)):
    """The size of the attitude error at each tick."""
    law, guidance, dt = make_law(believed), Guidance(believed), 1 / believed.rate_hz
    guidance.start(0.0, Maneuver(steps=steps), believed.control.kp_nm_rad, ZERO)
    attitude, rate, wheels, errors = Rotation.identity(), np.zeros(3), np.zeros(3), []
    while guidance.advance(now_s := len(errors) * dt, 0.0):
        target = guidance.update(now_s, ZERO, believed.control.kp_nm_rad)
        present = Quaternion(*attitude.as_quat(scalar_first=True))
        turn = present.inverse() * target.attitude
        motion = turn.rotate(target.rate_rad_s), turn.rotate(target.acceleration_rad_s2)
        now = Situation(turn.small_rotation(), Vec3(*rate), *motion, Vec3(*wheels), ZERO, False, dt)
        torque = np.array(list(law.torque(now)))
        net = torque + outside_nm - np.cross(rate, inertia @ rate + wheels)
        change = np.linalg.solve(inertia, net) * dt
        attitude *= Rotation.from_rotvec((rate + change / 2) * dt)
        rate, wheels = rate + change, wheels - torque * dt
        errors.append(np.degrees(abs(now.error)))
    return np.array(errors)
