"""The twin's fast response to its commands: the wheels' servos and the body's flexing."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simsat.analysis.model.samples import spans
from simsat.analysis.twin.commanded import Commanded
from simsat.analysis.twin.mode import Mode, fit_mode
from simsat.analysis.twin.servo import Servo, fit_servos
from simsat.analysis.twin.values import Value, Values, keys_of, pooled
from simsat.flight.modes import CONTROLLED
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import numbered_speeds, wheel_count
from simsat.settings.document import merge_values
from simsat.settings.wheels import Wheels
from simsat.twin.table import FittedTable
from simsat.twin.twin import Twin

_SERVO, _JITTER, _FLEXING = "wheels.servo", "wheels.jitter_s", "body.flexing"
_ALIKE_SIGMAS = 2.5
_JITTER_ERROR = 0.05  # Of it. The commands' own jitter is taken for another noise.


def with_response(table: FittedTable, wheels: Wheels) -> Twin:
    flights = [flight for run in table.runs for flight in _commanded(run, wheels)]
    twin, servos = table.twin, fit_servos(flights)
    values = _keys(_SERVO, servos.common) if servos.common else {}
    if servos.jitter_s:
        values[_JITTER] = servos.jitter_s.widened(_JITTER_ERROR)
    defaults = dict(twin.defaults)
    if servos.each:
        each = defaults["wheels"].get("each") or [{} for _ in wheels.axes]
        defaults = merge_values(defaults, {"wheels": {"each": each}})
        for wheel, servo in servos.each.items():
            values |= _keys(f"wheels.each.{wheel}.servo", servo)

    shares = np.linalg.norm(wheels.weighted_axes, axis=1)[:, None]
    responses = -shares * table.wheel_momentum @ np.linalg.inv(table.inertia_kg_m2)
    found = {axis: fit_mode(flights, axis, responses[:, axis], servos) for axis in table.axes}
    modes = _alike({axis: mode for axis, mode in found.items() if mode})
    share_keys = keys_of(f"{_FLEXING}.inertia_share")
    if modes:
        defaults = merge_values(defaults, {"body": {"flexing": {"inertia_share": [0.0] * 3}}})
        values |= {share_keys[axis]: mode.inertia_share for axis, mode in modes.items()}
        for key in ("frequency_hz", "damping_ratio"):
            values[f"{_FLEXING}.{key}"] = pooled([getattr(mode, key) for mode in modes.values()])

    wanted = [_SERVO, _JITTER, *([share_keys[axis] for axis in found] if modes else [_FLEXING])]
    missing = [key for key in wanted if not any(own.startswith(key) for own in values)]
    return replace(
        twin,
        defaults=defaults,
        values=twin.values | Values.independent(values),
        undetermined=[*twin.undetermined, *missing],
    )


def _alike(modes: dict[int, Mode]) -> dict[int, Mode]:
    """A scenario's modes share one frequency and damping, so those of the clearest are kept."""
    if not modes:
        return modes
    best = min(modes.values(), key=lambda mode: mode.inertia_share.sigma / mode.inertia_share.mean)

    def agree(one: Value, other: Value) -> bool:
        return abs(one.mean - other.mean) < _ALIKE_SIGMAS * math.hypot(one.sigma, other.sigma)

    return {axis: mode for axis, mode in modes.items() if all(map(agree, mode[1:], best[1:]))}


def _keys(stem: str, servo: Servo) -> dict[str, Value]:
    return {f"{stem}.{key}": value for key, value in servo._asdict().items()}


def _commanded(run: Run, wheels: Wheels) -> Iterator[Commanded]:
    """A recording and its export hold the commands."""
    names, count = [f"command_{name}_rad_s" for name in wheels.names], len(wheels.axes)
    if not {"mode", *names} <= run.extras.keys() or wheel_count(run) != count:
        return
    commands = np.column_stack([run.extras[name] for name in names])
    ramps = [wheels.of(index).acceleration_rad_s2 for index in range(count)]
    arrays = run.time_s, commands, numbered_speeds(run, count), run.rate_rad_s
    for start, stop in spans(np.isin(run.extras["mode"], CONTROLLED)):
        time_s, command, wheel, rate = (each[start:stop] for each in arrays)
        yield Commanded(time_s, command, wheel, rate, ramps)
