"""The profile's `look_ahead` and `stopping` sections."""

import math
from collections.abc import Iterator

from simsat.settings.derivation import DERIVED, Rule, rounded
from simsat.settings.fields import Positive, Section
from simsat.settings.table import Table

FORECAST_PERIOD_S = 0.2

_LOOP_DELAY_TICKS = 3
_VIBRATION_RAD = 3e-5  # Bounded in angle, so a shorter tick sees more of it in the rate.
_MOST_SWINGS = 3


class LookAhead(Section):
    reaction_s: Positive = DERIVED
    """The time from a forecast that is too far out to the first braking."""
    braking_s: Positive = DERIVED
    """The longest that braking is followed."""
    unarmed_s: Positive = 3.0
    """The warning that someone beside an unarmed table needs."""
    after_run_s: Positive = 30.0
    """The warning that someone at the computer needs, once the run is over."""


class Stopping(Section):
    still_rad_s: Positive = DERIVED
    """A tick's rate below this counts as still."""
    still_for_s: Positive = DERIVED
    """The stop ends once the body has been still for this long."""
    cancel_after_s: Positive = DERIVED
    """After this long without a gain, the stop also cancels the outside torque."""
    give_up_after_s: Positive = DERIVED
    """After this long without a gain, it gives up."""
    shortest_effort_s: Positive = DERIVED
    """It does not give up before this time."""
    longest_s: Positive = DERIVED
    """It gives up at this time in any case."""
    wait_s: Positive = DERIVED
    """With the wheels coasting or unarmed, it waits this long for a clear reading of the gyro."""


def look_ahead_rules(table: Table, damping_s: float, persistence: int) -> Iterator[Rule]:
    yield Rule(
        "look_ahead.reaction_s",
        rounded(FORECAST_PERIOD_S + (persistence + _LOOP_DELAY_TICKS) * table.tick_s),
        "a forecast's age, its monitor's persistence, and 3 ticks of delay",
    )
    yield Rule(
        "look_ahead.braking_s",
        rounded(2 * table.wheel_swing_s + 8 * damping_s, 2),
        "a wheel's swing from limit to limit and back, and 8 damping times",
    )


def stopping_rules(table: Table, damping_s: float, gyro_lost_s: float) -> Iterator[Rule]:
    damping_s = max(damping_s, 1.0)  # Quicker damping settles the outside torque no sooner.
    # Noise passes 2.5 sigma in one tick of ten, and the limit rises to keep that chance in all.
    sigmas = math.sqrt(2.5**2 + 2 * math.log(max(damping_s / 2 / table.tick_s / 10, 1.0)))
    yield Rule(
        "stopping.still_rad_s",
        rounded(max(6e-4, _VIBRATION_RAD / table.tick_s, sigmas * table.rate_noise_rad_s)),
        "0.034°/s, or what the gyro's noise and vibration give in a tick",
    )
    times = {"still_for": 0.5, "cancel_after": 2, "give_up_after": 8, "shortest_effort": 15}
    for name, count in times.items():
        yield Rule(f"stopping.{name}_s", rounded(count * damping_s), f"{count:g} damping times")
    yield Rule(
        "stopping.longest_s",
        rounded(times["shortest_effort"] * damping_s + _MOST_SWINGS * table.wheel_swing_s),
        "15 damping times, and 3 swings of a wheel from limit to limit",
    )
    yield Rule("stopping.wait_s", min(gyro_lost_s + 2, 60.0), "2 s more than a gyro may be out")
