"""Tumble the same three-wheel body for 100 s in the rig and in Basilisk, and compare.

Basilisk's wheels are free and ours hold their speed, so the rig's servos are set, every tick, to
keep each wheel's own momentum constant, which is what a free wheel does.
"""

import math
import sys

import numpy as np
from basilisk_peer import Peer
from scipy.spatial.transform import Rotation

from hil.rig import Rig
from hil.scenario import Body, Scenario, Wheels

DURATION_S, TICK_S = 100, 0.05
TUMBLING = Scenario(
    body=Body(
        inertia_kg_m2=((5, 0.3, -0.2), (0.3, 64.25, 0.5), (-0.2, 0.5, 65.45)),
        rate_rad_s=(0.1, 0.02, -0.05),
        pedestal_deg=90,
    ),
    wheels=Wheels(speed_rad_s=(100, -50, 150)),
)


def tumble() -> Rig:
    rig = Rig(TUMBLING)
    spin_rad_s = np.add(TUMBLING.wheels.speed_rad_s, TUMBLING.body.rate_rad_s)
    before = np.array(rig.body.rate_rad_s)
    for tick in range(1, round(DURATION_S / TICK_S) + 1):
        rate = np.array(rig.body.rate_rad_s)
        coming, before = 2 * rate - before, rate
        for motor, speed in zip(rig.motors, (spin_rad_s - coming).tolist(), strict=True):
            motor.servo.go(speed, abs(speed - motor.servo.speed_rad_s) / TICK_S)
        rig.advance(round(tick * TICK_S * 1e9))
    return rig


def main() -> None:
    peer, ours = Peer(TUMBLING), tumble().body
    rate, mrp = peer.run(DURATION_S)
    rate_error = float(np.linalg.norm(np.subtract(ours.rate_rad_s, rate)))
    turn = Rotation.from_mrp(mrp).inv() * Rotation.from_quat(np.roll(ours.attitude, -1))
    angle_error = math.degrees(turn.magnitude())
    print(f"After {DURATION_S} s the two differ by {rate_error:.1e} rad/s and {angle_error:.1e}°")
    sys.exit(rate_error > 1e-6 or angle_error > 1e-3)


if __name__ == "__main__":
    main()
