"""The stages of a calibration, each agreed with the operator first."""

import contextlib
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass

from simsat.bringup.allan import allan_deviation
from simsat.bringup.bias import BiasSolver
from simsat.bringup.mounting import find_mountings
from simsat.bringup.nudge import Nudger
from simsat.bringup.stand import follow_turn, measure_stand
from simsat.cli.calibrate_hands import Hands
from simsat.cli.calibrate_report import Report
from simsat.cli.common import confirmed, say
from simsat.cli.devices import Devices
from simsat.errors import InputError, SimsatError
from simsat.flight.algebra import Vec3
from simsat.runtime.bench import Bench
from simsat.runtime.pilot import on_signals
from simsat.runtime.realtime import real_time
from simsat.settings.profile import Profile

_HOLD_RANGE_S = (10.0, 86_400.0)


@dataclass(frozen=True)
class Plan:
    gyro: bool
    wheels: bool
    hold_s: float
    heading_deg: float | None
    two_headings: bool
    ask: bool

    def __post_init__(self) -> None:
        shortest_s, longest_s = _HOLD_RANGE_S
        if not shortest_s <= self.hold_s <= longest_s:
            raise InputError(f"--hold takes {shortest_s:g} to {longest_s:g} seconds")
        if self.heading_deg is not None and not abs(self.heading_deg) <= 360:
            raise InputError("--heading takes -360 to 360 degrees")
        if self.heading_deg is not None and self.two_headings:
            raise InputError("give --heading or --two-headings, not both")
        if not self.gyro and (self.heading_deg is not None or self.two_headings):
            raise InputError("headings serve the gyro's part, which --only wheels leaves out")

    def agreed(self, question: str) -> bool:
        return not self.ask or confirmed(question)


def run_stages(plan: Plan, devices: Devices, profile: Profile) -> Report:
    """A stage that is declined or fails does not cost the results of the others."""
    latitude_deg = profile.site.latitude_deg
    if plan.gyro and latitude_deg is None:
        raise InputError("Earth rate cannot be told from bias without site.latitude_deg")
    report = Report(devices.simulated, latitude_deg)
    with devices.open(profile) as (bench, inject):
        hands = Hands(bench.clock, inject)
        if plan.gyro and plan.agreed("Is the table clamped or set down, with nobody touching it?"):
            with _stage("gyro", report):
                _calibrate_gyro(plan, bench, profile, hands, report)
        question = "Each wheel will now rock the table by about 1°. Does it float, level and clear?"
        if plan.wheels and plan.agreed(question):
            with _stage("wheels", report):
                hands.let_go()
                _calibrate_wheels(bench, profile, report)
    if report.bias is None and not report.mountings:
        causes = report.failures or ["no stage was agreed to; answer yes, or give --yes"]
        raise SimsatError(f"nothing was written: {'; '.join(causes)}")
    return report


def _calibrate_gyro(
    plan: Plan, bench: Bench, profile: Profile, hands: Hands, report: Report
) -> None:
    assert profile.site.latitude_deg is not None
    say(f"Measuring the held gyro for {plan.hold_s:g} s")
    hands.hold(plan.hold_s)
    first = measure_stand(bench, profile, plan.hold_s)
    report.allan = allan_deviation(first.rates_rad_s, first.tick_s)
    solver = BiasSolver(profile.site.latitude_deg, report.allan.random_walk_deg_sqrt_h)
    if plan.heading_deg is not None:
        report.bias = solver.given_heading(first, plan.heading_deg)
        return

    gyro = profile.gyro
    report.bias = solver.vertical_only(first, Vec3(*gyro.bias_deg_h), gyro.bias_sigma_deg_h)
    if plan.two_headings and plan.agreed("Leave the table as it is for now. Ready to turn it?"):
        say("Turn the table about the vertical, ideally by half a turn, and clamp it again")
        hands.turn_and_hold(plan.hold_s)
        turn = follow_turn(bench, profile, first)
        say(f"Turned by {math.degrees(turn.angle_rad):.0f}°; measuring for {plan.hold_s:g} s")
        report.bias = solver.two_headings(first, turn, measure_stand(bench, profile, plan.hold_s))


def _calibrate_wheels(bench: Bench, profile: Profile, report: Report) -> None:
    say("Nudging each wheel; Ctrl-C brings it back to its speed and stops")
    stop = threading.Event()
    timing = real_time(lambda refusal: say(refusal.message))
    with on_signals(stop.set), timing if bench.real_time else contextlib.nullcontext():
        nudges = Nudger(bench, profile, stop.is_set).nudge_each()
    report.mountings = find_mountings(nudges, profile)


@contextlib.contextmanager
def _stage(name: str, report: Report) -> Iterator[None]:
    try:
        yield
    except SimsatError as error:
        report.failures.append(f"{name}: {error}")
        say(f"The stage failed: {error}")
