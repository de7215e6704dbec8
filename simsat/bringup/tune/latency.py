"""The part of the loop's delay that lies in the links.

A wheel's positions cannot show it, because a poll is delayed just as a command is. So the ports are
read between ticks. A poll's round trip, at its quickest, is the way out to a motor plus the
shortest way back, which stands for the gyro's. An adapter that delivers in batches ages the gyro's
data further, and the gaps between its deliveries show by how much.

A wheel that only reports its speed is not polled. Its probe's lag then holds both ways.
"""

import math

import numpy as np

from drivers.speed_only import SpeedOnly
from simsat.bringup.bench import LISTEN_EVERY_S, Bench
from simsat.errors import NoEstimateError
from simsat.settings.plug_ins import WHEELS

_TICKS = 24
_ATTEMPTS = 4  # The gyro's freezes last about as long as two of them.
_QUICKEST_SHARE = 0.15


def measure_latencies_s(bench: Bench) -> list[float]:
    """For each wheel, from the body's motion to the motor's hearing of a poll. Nothing moves."""
    profile, polled = bench.profile, not isinstance(bench.wheels[0].motor, SpeedOnly)
    # On a port that it shares, the first bytes after a poll may be another device's.
    least_s = profile.wheels.latency_s if WHEELS in profile.plug_ins else -math.inf
    for _ in range(_ATTEMPTS):
        round_trips_s, deliveries_s, gyro_valid = _time_arrivals(bench)
        if gyro_valid and len(deliveries_s) > 1 and (all(round_trips_s) or not polled):
            gaps_s = np.diff(deliveries_s)
            waiting_s = gaps_s @ gaps_s / (2 * gaps_s.sum()) - LISTEN_EVERY_S / 2
            age_s = waiting_s + 1 / profile.gyro.packet_rate_hz
            unseen_s = 10 / profile.wheels.baud + LISTEN_EVERY_S / 2  # Until a first byte is noted.
            return [
                float(
                    age_s
                    + (max(np.quantile(each, _QUICKEST_SHARE) - unseen_s, least_s) if polled else 0)
                )
                for each in round_trips_s
            ]
    raise NoEstimateError("the links are too slow or unsteady to be timed; run `simsat doctor`")


def _time_arrivals(bench: Bench) -> tuple[list[list[float]], list[float], bool]:
    """Each wheel's round trips, when the gyro's bytes came, and whether they were all sound."""
    round_trips_s: list[list[float]] = [[] for _ in bench.wheels]
    deliveries_s: list[float] = []
    gyro_valid = True
    for _ in range(_TICKS):
        bench.receive()
        sent_s = bench.send()
        bench.stop_on_trouble()
        arrivals_s = bench.listen()
        deliveries_s += arrivals_s["gyro"]
        gyro_valid &= bench.navigation.reading.valid
        for wheel, own_s in zip(bench.wheels, round_trips_s, strict=True):
            # While a reply is still owed, the next bytes may belong to an earlier poll.
            if arrivals_s[wheel.name] and wheel.motor.confirmed:
                own_s.append(arrivals_s[wheel.name][0] - sent_s[wheel.name])
    return round_trips_s, deliveries_s, gyro_valid
