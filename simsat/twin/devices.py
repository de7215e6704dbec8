"""The twin's gyro and links.

A figure such as the gyro's noise is not the scenario's value as it stands: packets are rounded,
wires take time, and the recorder resamples. So the twin flies the start of each recording, the same
figures are taken of that, and each value is moved by the difference. This indirect inference
needs no formula for any one device.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simsat.analysis.model.motion import Motion
from simsat.analysis.model.samples import window
from simsat.analysis.model.screening import motion_of
from simsat.analysis.twin import devices
from simsat.analysis.twin.values import Value, Values, pooled
from simsat.errors import NoEstimateError
from simsat.measurements.run import Run
from simsat.output.text import Say
from simsat.settings.document import merge_values
from simsat.settings.profile import Profile
from simsat.sim.reflight import RecordedFlight, fly_again
from simsat.twin.table import FittedTable
from simsat.twin.twin import Twin

Figures = Mapping[str, Value]

ROUNDS_S = (45.0, 100.0)
"""How much of each recording is flown again, in each round."""
MOST_FLIGHTS = 3
_TIMING = (devices.CLOCK, devices.BATCH, devices.LATENCY)
_UNCORRECTED_ERROR = 0.1  # Of a square. A logger's own filter may change the noise by more.
# Without any noise, packets would repeat, and the flight software would take that for a freeze.
_LEAST = {devices.ACCEL_COUNTS: 2.0, devices.ACCEL_NOISE: 0.002, devices.CLOCK: -200_000.0}
_MOST = {
    devices.CORRUPTION: 0.99,
    devices.BATCH: 1.0,
    devices.LATENCY: 1.0,
    devices.CLOCK: 200_000.0,
}


def with_devices(
    twin: Twin,
    table: FittedTable,
    profile: Profile,
    flights: Mapping[str, RecordedFlight],
    advance: Callable[[], None],
    warn: Say,
) -> Twin:
    """`flights` are those of the table's runs that can be flown again, by name."""
    measured = _figures(table, profile, table.runs, table.motions, timed=set(flights))
    corrected = _corrected(twin, table, profile, measured, flights, advance, warn)
    if corrected is None:
        corrected = {
            key: value.widened(2 * _UNCORRECTED_ERROR * (key in devices.SQUARED))
            for key, value in measured.items()
            if key not in _TIMING
        }
    return _with_figures(twin, profile, corrected, devices.freezes(table.runs, table.motions))


def _corrected(
    twin: Twin,
    table: FittedTable,
    profile: Profile,
    measured: Figures,
    flights: Mapping[str, RecordedFlight],
    advance: Callable[[], None],
    warn: Say,
) -> Figures | None:
    chosen = list({id(each): each for each in flights.values()}.values())[:MOST_FLIGHTS]
    figures, axes = dict(measured), np.array(profile.wheels.axes)
    for number, length_s in enumerate(ROUNDS_S if chosen else ()):
        trial, runs, motions = _with_figures(twin, profile, figures, {}), [], []
        for seed, flight in enumerate(chosen, start=number * MOST_FLIGHTS):
            scenario = trial.scenario(flight.profile)
            flown = fly_again(flight, scenario, seed, flight.start_s + length_s)
            run = window(flown.recording.run, flight.start_s + flown.offset_s, math.inf)
            advance()
            try:
                motions.append(motion_of(run, axes))
                runs.append(run)
            except NoEstimateError as error:
                warn(f"the twin cannot fly {flight.recording.name}: {flown.trouble or error}")
        if not runs:
            return None
        simulated = _figures(table, profile, runs, motions, timed={run.name for run in runs})
        for key in measured.keys() & simulated.keys():
            given = trial.values[key].mean ** (2 if key in devices.SQUARED else 1)
            sigma = math.hypot(measured[key].sigma, simulated[key].sigma)
            figures[key] = Value(given + measured[key].mean - simulated[key].mean, sigma)
    return figures if chosen else None


def _figures(
    table: FittedTable,
    profile: Profile,
    runs: Sequence[Run],
    motions: Sequence[Motion],
    timed: set[str],
) -> Figures:
    found, gyro = defaultdict(list), profile.gyro
    for run, motion in zip(runs, motions, strict=True):
        figures = [*devices.sensor_noise(run, gyro), *devices.link_faults(run)]
        if run.name in timed:
            body = table.inertia_kg_m2, table.wheel_momentum
            figures += devices.link_timing(run, motion, gyro, *body)
        for key, value in figures:
            found[key].append(value)
    return {key: pooled(values) for key, values in found.items()}


def _with_figures(twin: Twin, profile: Profile, figures: Figures, freezes: Figures) -> Twin:
    gyro = profile.gyro
    accel = devices.ACCEL_COUNTS if gyro.sends_angles else devices.ACCEL_NOISE
    names = [key.removeprefix("gyro.") for key in (devices.RANDOM_WALK, accel)]
    defaults = {name: getattr(gyro, name) for name in names}
    defaults |= {"freezes": {"every_s": [0.0, 0.0]}} if freezes else {}
    values = {key: _as_setting(key, figure) for key, figure in figures.items()}
    wanted = (devices.RANDOM_WALK, devices.VIBRATION, accel, devices.CORRUPTION, *_TIMING)
    missing = [key for key in (*wanted, devices.LATE_REPLIES) if key not in values]
    return replace(
        twin,
        defaults=merge_values(dict(twin.defaults), {"gyro": defaults}),
        values=twin.values | Values.independent({**values, **freezes}),
        undetermined=[*twin.undetermined, *missing, *([] if freezes else [devices.FREEZES])],
    )


def _as_setting(key: str, figure: Value) -> Value:
    mean, sigma = figure
    if key in devices.SQUARED:
        square = max(mean, 0.0)
        mean = math.sqrt(square)
        # Two sigmas reach as far as they did in the square, on the side where that is farther.
        down = mean - math.sqrt(max(square - 2 * sigma, 0.0))
        sigma = max(down, math.sqrt(square + 2 * sigma) - mean) / 2
    return Value(float(np.clip(mean, _LEAST.get(key, 0.0), _MOST.get(key, math.inf))), sigma)
