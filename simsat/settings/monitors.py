"""The profile's `monitors` section: when each monitor trips, and what follows."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from simsat.settings.derivation import DERIVED, Rule, rounded
from simsat.settings.fields import NotNegative, Section
from simsat.settings.limits import ANGLES, Limits
from simsat.settings.table import Table

Response = Literal["warn", "end", "damp", "coast"]
"""In rising order. `end` finishes the maneuver. `damp` and `coast` are safe mode: the first stops
the body with the wheels that are left, the second leaves all wheels at constant speed."""

NEVER_DEG = 1000.0
"""The threshold of an angle that has no stop."""

_TRIP_SHARE = 0.8  # Of the angle at which a stop lies.
_NOISE_SIGMAS = 6.0  # Passed by chance about once in a billion.


class Monitor(Section):
    threshold: NotNegative = DERIVED
    """The monitor trips above this value. A yes-or-no monitor has the values 1 and 0."""
    persistence: Annotated[int, Field(ge=1, le=100_000)] = DERIVED
    """For how many ticks in a row the value must be above it."""
    response: Response = DERIVED
    """What follows when it trips."""


class Monitors(Section):
    gyro_frozen_s: Monitor = Monitor()
    gyro_lost_s: Monitor = Monitor()
    gyro_failed: Monitor = Monitor()
    gyro_degraded: Monitor = Monitor()
    gyro_unplugged: Monitor = Monitor()
    gyro_corrupt_share: Monitor = Monitor()
    gyro_packet_rate_share: Monitor = Monitor()
    gyro_contradicted_rad_s: Monitor = Monitor()
    heading_unaided_s: Monitor = Monitor()
    sensor_lost_s: Monitor = Monitor()
    sensor_rejected_s: Monitor = Monitor()

    wheel_silent_s: Monitor = Monitor()
    wheel_late_share: Monitor = Monitor()
    wheel_garbled: Monitor = Monitor()
    wheel_unplugged: Monitor = Monitor()
    wheel_reset: Monitor = Monitor()
    wheel_tripped: Monitor = Monitor()
    wheel_hot_c: Monitor = Monitor()
    wheel_overcurrent: Monitor = Monitor()
    wheel_not_following_rad_s: Monitor = Monitor()
    wheel_coasting_rad_s: Monitor = Monitor()

    wheel_filling_share: Monitor = Monitor()
    wheel_saturated_share: Monitor = Monitor()
    wheel_at_limit_share: Monitor = Monitor()

    board_unusable_s: Monitor = Monitor()
    actuator_stuck_share: Monitor = Monitor()
    actuator_failed: Monitor = Monitor()
    actuators_lacking: Monitor = Monitor()
    supply_low: Monitor = Monitor()
    supply_empty: Monitor = Monitor()
    supply_unread_s: Monitor = Monitor()

    tilt_deg: Monitor = Monitor()
    pitch_deg: Monitor = Monitor()
    roll_deg: Monitor = Monitor()
    body_rate_rad_s: Monitor = Monitor()
    struck_rad_s: Monitor = Monitor()
    runaway_nm: Monitor = Monitor()
    inertia_mismatch_factor: Monitor = Monitor()
    oscillation_rad_s: Monitor = Monitor()
    table_not_held_rad_s: Monitor = Monitor()
    table_turned_deg: Monitor = Monitor()
    table_floats_deg: Monitor = Monitor()

    law_failed: Monitor = Monitor()
    law_silent_s: Monitor = Monitor()
    law_late_share: Monitor = Monitor()
    filter_failed: Monitor = Monitor()
    loop_stalled_s: Monitor = Monitor()
    recorder_behind_s: Monitor = Monitor()


class _Row(NamedTuple):
    key: str
    threshold: float
    lasting_s: float
    response: Response
    source: str = "the same for any table"


def monitor_rules(table: Table, limits: Limits) -> Iterator[Rule]:
    for row in (*_device_rows(table), *_body_rows(table, limits)):
        # Whatever has to last at all must be seen twice, so that one bad reading trips nothing.
        ticks = max(round(row.lasting_s / table.tick_s), 2) if row.lasting_s else 1
        key = f"monitors.{row.key}"
        yield Rule(f"{key}.threshold", float(row.threshold), row.source)
        yield Rule(f"{key}.persistence", ticks, f"{row.lasting_s:g} s")
        yield Rule(f"{key}.response", row.response, "the same for any table")


def _device_rows(table: Table) -> Iterator[_Row]:
    ticks_s, top_rad_s = 5 * table.tick_s, table.wheel_speed_rad_s
    yield _Row("gyro_frozen_s", 0, 0.1, "warn")
    yield _Row("gyro_lost_s", 3, 0, "coast")
    yield _Row("gyro_failed", 0, 0.15, "coast")
    yield _Row("gyro_degraded", 0, 2, "warn")
    yield _Row("gyro_unplugged", 0, 0, "coast")
    yield _Row("gyro_corrupt_share", 0.1, 0.5, "warn")
    yield _Row("gyro_packet_rate_share", 0.01, 0.5, "warn")
    yield _Row("gyro_contradicted_rad_s", 7e-4, 1.5, "damp", "half of the rate that counts as rest")
    yield _Row("heading_unaided_s", 5, 0, "warn")
    yield _Row("sensor_lost_s", max(0.5, ticks_s), 0, "warn", "0.5 s or 5 ticks")
    yield _Row("sensor_rejected_s", 0.2, 0, "warn")

    yield _Row("wheel_silent_s", max(0.5, ticks_s), 0, "damp", "0.5 s or 5 ticks")
    yield _Row("wheel_late_share", 0.7, 0.75, "damp")
    yield _Row("wheel_garbled", 0, 0, "warn")
    yield _Row("wheel_unplugged", 0, 0, "damp")
    yield _Row("wheel_reset", 0, 0, "damp")
    yield _Row("wheel_tripped", 0, 0.1, "damp")
    yield _Row("wheel_hot_c", 70, 0.15, "damp")
    yield _Row("wheel_overcurrent", 0, 0.15, "warn")
    lag_rad_s = rounded(top_rad_s * max(0.02, 0.15 / table.wheel_swing_s), 1)
    source = "2 % of the speed limit, or what a wheel gains in 75 ms"
    yield _Row("wheel_not_following_rad_s", lag_rad_s, 1, "damp", source)
    coasting_rad_s = rounded(0.005 * top_rad_s, 1)
    yield _Row("wheel_coasting_rad_s", coasting_rad_s, 0, "end", "0.5 % of the speed limit")
    yield _Row("wheel_filling_share", 0.75, 0.5, "warn")
    yield _Row("wheel_saturated_share", 0.9, 0.5, "end")
    yield _Row("wheel_at_limit_share", 0.999, 5, "damp")

    yield _Row("board_unusable_s", max(0.5, ticks_s), 0, "warn", "0.5 s or 5 ticks")
    yield _Row("actuator_stuck_share", 0.4, 2, "damp")
    yield _Row("actuator_failed", 0, 0, "warn")
    yield _Row("actuators_lacking", 0, 0, "damp")
    yield _Row("supply_low", 0, 2, "warn")
    yield _Row("supply_empty", 0, 2, "end")
    yield _Row("supply_unread_s", 5, 0, "warn")

    yield _Row("law_failed", 0, 0, "damp")
    yield _Row("law_silent_s", max(0.5, ticks_s), 0, "damp", "0.5 s or 5 ticks")
    yield _Row("law_late_share", 0.1, 0.1, "warn")
    yield _Row("filter_failed", 0, 0, "damp")
    yield _Row("loop_stalled_s", max(1.0, ticks_s), 0, "damp", "1 s or 5 ticks")
    yield _Row("recorder_behind_s", 3, 0, "end")


def _body_rows(table: Table, limits: Limits) -> Iterator[_Row]:
    stops_deg = limits.stops_deg if len(table.inertia_kg_m2) == 3 else {}
    for name in ANGLES:
        if name in stops_deg:
            trip_deg = rounded(_TRIP_SHARE * stops_deg[name])
            yield _Row(f"{name}_deg", trip_deg, 0.15, "damp", f"80 % of limits.{name}_deg")
        else:
            yield _Row(f"{name}_deg", NEVER_DEG, 0.15, "damp", f"the table has no stop in {name}")
    assert limits.rate_deg_s is not None
    rate_rad_s = rounded(math.radians(limits.rate_deg_s))
    yield _Row("body_rate_rad_s", rate_rad_s, 0.15, "damp", "limits.rate_deg_s")

    yield _Row("struck_rad_s", 0.002, 0, "damp", "0.1°/s, below which a table counts as still")

    # With no stop to reach, a turn still must not go far before someone is told.
    nearest_deg = min([*stops_deg.values(), 25.0])
    yield _runaway_row(table, nearest_deg, rolls_into_a_stop=bool(stops_deg.keys() - {"pitch"}))
    yield _Row("inertia_mismatch_factor", 1.5, 0, "warn")

    noise_rad_s = _NOISE_SIGMAS * table.rate_noise_rad_s
    ringing_rad_s = rounded(min(0.002, min(table.acceleration_rad_s2.values()) / 8), 1)
    source = "0.1°/s, or what full torque sustains at 8 rad/s if that is less"
    yield _Row("oscillation_rad_s", ringing_rad_s, 0, "damp", source)
    source = "a hand's tremor, or the gyro's noise if that is more"
    yield _Row("table_not_held_rad_s", rounded(max(0.02, noise_rad_s), 2), 0.15, "coast", source)
    source = "of the nearest stop, or of 25°"
    yield _Row("table_turned_deg", rounded(0.12 * nearest_deg), 0.15, "coast", f"12 % {source}")
    yield _Row("table_floats_deg", rounded(0.02 * nearest_deg), 0.15, "damp", f"2 % {source}")


def _runaway_row(table: Table, nearest_deg: float, *, rolls_into_a_stop: bool) -> _Row:
    """The torque must be small enough to catch a wrong sign long before a stop is near.

    It must also be one that the wheels can give. The monitor itself allows for the gyro's noise.
    """
    axes = [axis for axis in table.inertia_kg_m2 if axis or rolls_into_a_stop]
    acceleration_rad_s2 = math.radians(nearest_deg) / 250
    torque_nm = min(
        acceleration_rad_s2 * min(table.inertia_kg_m2[axis] for axis in axes),
        min(table.torque_nm.values()) / 3,
    )
    source = "turns the table by 1/250 of its nearest stop per s², within a third of full torque"
    return _Row("runaway_nm", rounded(torque_nm, 2), 1, "coast", source)
