"""Routine flight about one axis, from a model that shares nothing with the rig."""

import numpy as np

from simsat.analysis.watch import Watch
from simsat.measurements.run import Run

J, JW, DT = 65.0, 0.02, 0.05


def fly(
    duration_s,
    seed=0,
    *,
    kicks=(),
    inertia=lambda t: J,
    torque=lambda t: 0,
    restrained=(),
    turns=True,
):
    """`kicks` are (time, momentum), and `restrained` are (start, end)."""
    random, count = np.random.default_rng(seed), round(duration_s / DT)
    time_s = DT * np.arange(1, count + 1)
    starts = np.cumsum(random.uniform(15, 45, count // 200))
    angles = np.cumsum(random.choice([-1, 1], len(starts)) * random.uniform(1, 5, len(starts)))
    target = turns * np.radians(np.append(0, angles))[np.searchsorted(starts, time_s)]
    gusts, noise = random.normal(0, 9.5e-5, count), random.normal(0, 9e-5, count)
    kicked = {round(at_s / DT): size for at_s, size in kicks}
    total = wheel = angle = draught = rate = 0.0
    rates, wheels = np.full((2, count, 3), np.nan)
    for n, now_s in enumerate(time_s.tolist()):
        draught += gusts[n] - draught * DT / 25
        before = wheel
        wheel -= DT * min(max(30 * (target[n] - angle) - 110 * (rate + noise[n - 1]), -1), 1)
        total += DT * (draught + torque(now_s)) + kicked.get(n, 0)
        still = any(start <= now_s < end for start, end in restrained)
        total = wheel if still else total
        mean = 0.0 if still else (total - (wheel + before) / 2) / inertia(now_s)
        rate, angle = (total - wheel) / inertia(now_s), angle + mean * DT
        rates[n, 2], wheels[n, 2] = mean + noise[n], (wheel + before) / 2 / JW
    wheels[:, 2] *= 1 + np.diff(random.normal(0, 5e-4, count + 1)) / DT
    return Run(time_s, rates, wheels)


def watched(run, piece=None):
    watch = Watch(np.diag([5.0, 60, 60]), JW, axes=[2])
    watch.begin(DT)
    for first in range(0, len(run.time_s), piece := piece or len(run.time_s)):
        rows = slice(first, first + piece)
        watch.add(Run(run.time_s[rows], run.rate_rad_s[rows], run.wheel_rad_s[rows]))
    watch.end()
    return watch


def save(run, path, rows=slice(None), shift_s=0.0):
    columns = [run.time_s + shift_s, run.rate_rad_s[:, 2], run.wheel_rad_s[:, 2]]
    header = "time_s,rate_z_rad_s,wheel_z_rad_s"
    np.savetxt(path, np.column_stack(columns)[rows], "%.9g", ",", header=header, comments="")


def stepping(at_s, factor):
    return lambda time_s: J * (factor if time_s >= at_s else 1)
