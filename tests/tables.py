"""Tables of other sizes than SimSAT's."""

from simsat.settings.profile import Profile

LEAST = """\
inertia_kg_m2: [0.025, 0.028, 0.03]
limits: {tilt_deg: 35}
gyro: {driver: vn100}
wheels: {driver: odrive, inertia_kg_m2: 2e-5, speed_limit_rad_s: 600, acceleration_rad_s2: 100}
"""


def least(inertia, limits, wheel, gyro="ln200", driver="smartmotor", **more):
    """`wheel` is its inertia, speed limit and acceleration."""
    keys = "inertia_kg_m2", "speed_limit_rad_s", "acceleration_rad_s2"
    wheels = dict(zip(keys, wheel, strict=True), driver=driver)
    return Profile(
        inertia_kg_m2=inertia, limits=limits, gyro={"driver": gyro}, wheels=wheels, **more
    )


def like_simsat(mass, limits=None, **more):
    """SimSAT's shape and motion at this many times its mass, with nothing else given."""
    inertia = [5 * mass, 60 * mass, 60 * mass]
    limits = {"pitch_deg": 25} if limits is None else limits
    return least(inertia, limits, (0.019762 * mass, 210, 51.59), **more)
