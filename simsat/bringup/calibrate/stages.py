"""The stages of a calibration, each agreed with the operator first."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from simsat.bringup.calibrate.actuators import calibrate_actuators, fire_each
from simsat.bringup.calibrate.allan import allan_deviation
from simsat.bringup.calibrate.bias import BiasSolver
from simsat.bringup.calibrate.dwell import await_gyro, follow_turn, measure_dwell
from simsat.bringup.calibrate.handling import TableHandling
from simsat.bringup.calibrate.motion import FinalMotion, bring_to_rest
from simsat.bringup.calibrate.mounting import find_mountings
from simsat.bringup.calibrate.nudge import Nudger
from simsat.bringup.calibrate.overlay import Destination, calibrated
from simsat.bringup.calibrate.result import CalibrationResult
from simsat.bringup.calibrate.sensors import calibrate_sensor, fly_sines
from simsat.bringup.gyro_grade import is_coarse
from simsat.bringup.user_drivers import load_drivers
from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import InputError, SimsatError
from simsat.flight.algebra import Vec3
from simsat.output.new_file import output_path
from simsat.output.text import Say, silent
from simsat.runtime.connection import Connection
from simsat.runtime.devices import Devices
from simsat.runtime.realtime import real_time
from simsat.runtime.signals import on_signals
from simsat.settings.drivers import Classes
from simsat.settings.files import load_profile
from simsat.settings.overrides import Overrides, changes_for
from simsat.settings.profile import Profile, on_its_own
from simsat.telemetry.recording import Recording

_HOLD_RANGE_S = (10.0, 86_400.0)
_BEFORE_FIRST_SPIN = (
    "Each wheel will now spin, and rock the table by about 1°. A braking wheel feeds power back,\n"
    "which can destroy its motor unless the supply has a shunt or a battery that stays connected.\n"
    "Is one in place, and does the table float, level and clear?"
)
_BEFORE_THE_SINES = (
    "The table will now fly sines of up to 20° in roll and pitch and 60° in yaw, for 5 minutes.\n"
    "Do the wheels have a shunt or a battery, and does the table float, level and in view?"
)
_BEFORE_THE_PULSES = (
    "Each fan, jet or rod will now be fired in turn for some seconds, while the wheels hold.\n"
    "Does the table float, level, and is everyone clear of it?"
)


@dataclass(frozen=True)
class Plan:
    """Which stages to run.

    Args:
        gyro: Measure the gyro's bias and noise, with the table restrained.
        wheels: Find each wheel's axis, by nudging the floating table.
        hold_s: How long each dwell of the restrained table lasts.
        heading_deg: Of body x, clockwise from true north, if it is known.
        two_headings: Find it instead from a second dwell, after a turn by hand.
        sensors: Calibrate the profile's attitude sensors and the gyro's matrix, in a flight.
        actuators: Measure each fan's, jet's or rod's strength and direction against the wheels.
    """

    gyro: bool = True
    wheels: bool = True
    hold_s: float = 120.0
    heading_deg: float | None = None
    two_headings: bool = False
    sensors: bool = True
    actuators: bool = True

    def __post_init__(self) -> None:
        shortest_s, longest_s = _HOLD_RANGE_S
        if not shortest_s <= self.hold_s <= longest_s:
            raise InputError(f"--hold takes {shortest_s:g} to {longest_s:g} seconds")
        if self.heading_deg is not None and not abs(self.heading_deg) <= 360:
            raise InputError("--heading takes -360 to 360 degrees")
        if self.heading_deg is not None and self.two_headings:
            raise InputError("give --heading or --two-headings, not both")
        if not self.gyro and (self.heading_deg is not None or self.two_headings):
            raise InputError("headings serve the gyro's part, which this --only leaves out")


def calibrate(
    plan: Plan,
    devices: Devices,
    profile: str = DEFAULT_PROFILE,
    overrides: Overrides = (),
    output: Path | None = None,
    *,
    plot: Path | None = None,
    confirm: Callable[[str], bool],
    say: Say = silent,
) -> CalibrationResult:
    """Run the stages of a calibration, and write what they find as an overlay on the profile.

    A stage that is declined or fails does not cost the results of the others. docs/bring-up.md
    gives the methods.

    Args:
        plan: The stages.
        devices: `SerialDevices` or `SimulatedDevices`.
        profile: The name or file of the profile that the overlay extends.
        overrides: Changes to it, which the overlay keeps.
        output: The overlay, a new file. By default one in runs/.
        plot: A new PNG, SVG or PDF file for the Allan deviation. By default beside the overlay.
        confirm: Is asked before each stage whether the table is ready for it.
        say: Is told what is happening, and what to do.

    Returns:
        The bias in °/h, the random walk in °/√h, the wheels' axes, how the nudges left the table
        moving, what the sensors showed, and any stage's failure.

    Raises:
        InputError: A setting, a port or `output` cannot be used.
        SimsatError: No stage gave a result.
    """
    believed = load_profile(profile, changes_for("profile", overrides))
    destination = Destination(output_path(output, "calibration", ".yaml"), plot)
    destination.require_free()
    if (plan.two_headings or plan.heading_deg is not None) and believed.site.latitude_deg is None:
        raise InputError("a heading tells Earth rate from bias only with site.latitude_deg")
    result = CalibrationResult(devices.simulated, believed.site.latitude_deg)
    drivers = load_drivers(believed)
    sensors = believed.sensors if plan.sensors else {}
    opened = believed if plan.actuators else on_its_own(believed)
    opened = opened.model_copy(update={"sensors": sensors})
    if not (plan.gyro or plan.wheels or sensors or opened.actuators):
        section = "sensors" if plan.sensors else "actuators"
        raise InputError(f"profile {believed.name} has no `{section}` to calibrate")
    with devices.open(opened) as connection:
        _Stages(plan, connection, opened, drivers, result, confirm, say).run()
    if result.bias is None and not (result.mountings or result.sensors or result.actuators):
        causes = result.failures or ["no stage was agreed to; answer yes, or give --yes"]
        raise SimsatError(f"nothing was written: {'; '.join(causes)}")
    destination.write(result, profile, believed, devices)
    return result


@dataclass
class _Stages:
    plan: Plan
    connection: Connection
    profile: Profile
    drivers: Classes
    result: CalibrationResult
    confirm: Callable[[str], bool]
    say: Say

    def run(self) -> None:
        handling = TableHandling(self.connection, self.profile)
        question = "Is the table clamped or set down, with nobody touching it?"
        if self.plan.gyro and self.confirm(question):
            with self._stage("gyro"):
                self._calibrate_gyro(handling)
        if self.plan.wheels and self.confirm(_BEFORE_FIRST_SPIN):
            with self._stage("wheels"):
                handling.let_go()
                self._calibrate_wheels()
        if self.profile.sensors and not self._wheels_in_doubt and self.confirm(_BEFORE_THE_SINES):
            handling.let_go()
            self._calibrate_sensors()
        if (
            self.profile.actuators
            and not self._wheels_in_doubt
            and self.confirm(_BEFORE_THE_PULSES)
        ):
            with self._stage("actuators"):
                handling.let_go()
                self._calibrate_actuators()

    @property
    def _wheels_in_doubt(self) -> bool:
        return any(failure.startswith("wheels") for failure in self.result.failures)

    def _calibrate_sensors(self) -> None:
        self.say("Turning about each axis for 90 s; Ctrl-C stops in good order")
        result, profile = self.result, calibrated(self.profile, self.result)
        recording = self._flown(
            "sensors", "turns", fly_sines(self.connection, profile, self.drivers)
        )
        for name in profile.sensors:
            with self._stage(f"sensor {name}"):
                result.sensors.append(calibrate_sensor(name, recording))

    def _calibrate_actuators(self) -> None:
        self.say("Firing each actuator four times; Ctrl-C stops in good order")
        result, profile = self.result, calibrated(self.profile, self.result)
        flown = fire_each(self.connection, profile, self.drivers)
        result.actuators = calibrate_actuators(self._flown("actuators", "pulses", flown))
        seen = [each.name for each in result.actuators if each.is_seen]
        if unseen := [name for name in profile.actuators if name not in seen]:
            raise SimsatError(f"no torque was seen of {', '.join(unseen)}; check power and wiring")

    def _flown(
        self, stage: str, moves: str, flown: tuple[Recording, FinalMotion, str]
    ) -> Recording:
        recording, motion, cause = flown
        result, self.result.motion, self.result.last_moves = self.result, motion, moves
        if cause:
            result.failures.append(f"{stage}: the {moves} ended early: {cause}")
        if not motion.at_rest:
            result.failures.append(f"{stage}: {motion.describe()}")
        self.say(f"The {moves} are over: {motion.describe()}")
        return recording

    def _calibrate_gyro(self, handling: TableHandling) -> None:
        plan, connection, profile, result = self.plan, self.connection, self.profile, self.result
        if profile.gyro.driver != "ln200":
            await_gyro(connection, profile, self.drivers)
        self.say(f"Measuring the held gyro for {plan.hold_s:g} s")
        handling.hold(plan.hold_s)
        first = measure_dwell(connection, profile, plan.hold_s, self.drivers)
        result.allan = allan_deviation(first.rates_rad_s, first.tick_s)
        gyro, coarse = profile.gyro, is_coarse(profile.gyro)
        walks = result.allan.random_walk_deg_sqrt_h, gyro.bias_walk_deg_h_sqrt_s * coarse
        solver = BiasSolver(profile.site.latitude_deg, *walks)
        if plan.heading_deg is not None:
            result.bias = solver.given_heading(first, plan.heading_deg)
            return

        if coarse:
            result.bias = solver.unknown_heading(first)
        else:
            result.bias = solver.vertical_only(first, Vec3(*gyro.bias_deg_h), gyro.bias_sigma_deg_h)
        question = "Leave the table as it is for now. Ready to turn it?"
        if plan.two_headings and self.confirm(question):
            self.say(
                "Turn the table about the vertical, ideally by half a turn, and clamp it again"
            )
            handling.turn_and_hold(plan.hold_s)
            turn = follow_turn(connection, profile, first, self.drivers)
            turned_deg = math.degrees(turn.angle_rad)
            self.say(f"Turned by {turned_deg:.0f}°; measuring for {plan.hold_s:g} s")
            second = measure_dwell(connection, profile, plan.hold_s, self.drivers)
            result.bias = solver.two_headings(first, turn, second)

    def _calibrate_wheels(self) -> None:
        self.say("Nudging each wheel; Ctrl-C brings it back to its speed and stops")
        stop, connection, profile = threading.Event(), self.connection, self.profile
        if is_coarse(profile.gyro):  # Or the table would be stopped only to within its bias.
            profile = calibrated(profile, self.result)
        timing = real_time(lambda refusal: self.say(refusal.message))
        with on_signals(stop.set), timing if connection.real_time else contextlib.nullcontext():
            nudger, nudges = Nudger(connection, profile, stop.is_set, self.drivers), None
            with self._stage("wheels"):
                nudges = nudger.nudge_each()
            self.result.motion = nudger.final_motion()
        if nudges is not None:
            with self._stage("wheels"):
                self.result.mountings = find_mountings(nudges, profile)
        if self.result.mountings and not self.result.motion.at_rest:
            self.say("Stopping the table with the axes just found")
            axes = [mounting.axis for mounting in self.result.mountings]
            self.result.motion = bring_to_rest(connection, profile, axes, self.drivers)
        self.say(f"The nudges are over: {self.result.motion.describe()}")
        if not self.result.motion.at_rest:
            self.result.failures.append(f"wheels: {self.result.motion.describe()}")

    @contextlib.contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        try:
            yield
        except SimsatError as error:
            self.result.failures.append(f"{name}: {error}")
            self.say(f"The stage failed: {error}")
