"""Checks motion capture, or any other outside sensor, through its driver."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from drivers.sensor import SensorReading
from simsat.bringup.doctor.check import Check, graded
from simsat.runtime.connection import Clock, Port
from simsat.runtime.schedule import wakes
from simsat.settings.drivers import Classes, make_sensor
from simsat.settings.profile import Profile

_LISTEN_S = 4.0
_FEWEST = 5
_LEAST_SHARE, _NOISIER, _JUMP_DEG = 0.9, 2.0, 5.0


def check_sensor(
    name: str, port: Port, clock: Clock, profile: Profile, classes: Classes
) -> Iterator[Check]:
    title, readings = f"sensor {name}", list(_readings(name, port, clock, profile, classes))
    measured = [each.attitude or each.vector for each in readings]
    if len(seen := [each for each in measured if each]) < _FEWEST:
        trouble = readings[-1].trouble or "sends nothing that its driver can read"
        remedy = (
            f"check sensors.{name}.port and .body, and that the server streams and sees the table"
        )
        yield Check(title, "stream", "fail", f"it {trouble}", remedy)
        return
    share = len(seen) / (len(measured) - measured.index(seen[0]))
    yield graded(
        *(title, "stream", f"a measurement in {share:.0%} of the ticks"),
        "look for hidden markers, and have it stream faster than rate_hz",
        warn=share < _LEAST_SHARE,
    )
    parts, is_attitude = np.array(seen), len(seen[0]) == 4
    alike = np.sum(parts[1:] * parts[:-1], axis=1)
    cosines = np.minimum(abs(alike) if is_attitude else alike, 1)
    steps_deg = np.degrees(np.arccos(cosines)) * (1 + is_attitude)
    # The median length of a difference of two such errors, with three parts or two.
    noise_deg = float(np.median(steps_deg)) / (2.175 if is_attitude else 1.665)
    believed_deg = profile.sensors[name].noise_deg
    yield graded(
        *(title, "noise", f"{noise_deg:.2g}°; the profile has {believed_deg:g}°"),
        f"keep the table still, spread the markers wider, or raise sensors.{name}.noise_deg",
        warn=noise_deg > _NOISIER * believed_deg,
    )
    jumps = int(np.sum(steps_deg > _JUMP_DEG + 10 * noise_deg))
    yield graded(
        *(title, "jumps", f"{jumps}, of up to {steps_deg.max():.0f}°" if jumps else "none"),
        "place the markers so that their pattern has no symmetry",
        warn=bool(jumps),
    )


def _readings(
    name: str, port: Port, clock: Clock, profile: Profile, classes: Classes
) -> Iterator[SensorReading]:
    driver = make_sensor(profile, name, classes)
    ticks = wakes(clock, profile.period_ns, clock.now_ns() + profile.period_ns)
    for wake in takewhile(lambda wake: wake.time_ns < _LISTEN_S * 1e9, ticks):
        yield driver.read(port.read(), lost=port.lost)
        if (sent := driver.command(wake.time_ns / 1e9)).data:
            port.write(*sent)
