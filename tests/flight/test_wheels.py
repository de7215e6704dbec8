import math

import pytest

from drivers.smartmotor import Status
from simsat.flight.actuators.spindown import SpeedChange
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import Vec3
from tests.flight.stand_ins import ScriptedWheels, profile

JW, STEP = 0.019762, 51.59 / 20
WINDUP = profile().monitors.wheel_not_following_rad_s.threshold


def test_before_any_reading_nothing_is_known():
    wheel = WheelSet(profile()).wheels[0]
    assert (wheel.unplugged, wheel.driven, wheel.measured_rad_s) == (False, False, None)
    assert (wheel.speed_rad_s, wheel.lag_rad_s, wheel.stored_share) == (0, 0, 0)
    assert wheel.reading == type(wheel.reading)(False, None, 0, 0, Status(), 0, False, False)
    frame = wheel.frame()
    assert (frame.valid, frame.speed_rad_s, frame.command_rad_s) == (False, 0, 0)
    assert frame.saturates_in_s == 9999


def test_a_released_wheel_is_polled_and_never_commanded():
    wheels = ScriptedWheels(100.0, driven=False)
    assert (wheels.push(1.0), wheels.sent[0]) == ([0], b"None")
    assert (wheels.wheel.frame().valid, wheels.wheel.frame().speed_rad_s) == (True, 100)


def test_a_released_wheels_speed_is_the_smoothed_measurement():
    wheels = ScriptedWheels(100.0, driven=False)
    assert wheels.wheel.speed_rad_s == 100
    wheels.motor.speed_rad_s = 90.0
    wheels.tick()
    assert (wheels.wheel.speed_rad_s, wheels.wheel.measured_rad_s) == (pytest.approx(99), 90)
    wheels.motor.measures = False
    wheels.tick()
    assert (wheels.wheel.speed_rad_s, wheels.wheel.measured_rad_s) == (pytest.approx(99), 90)
    assert wheels.wheel.lag_rad_s == 0


def test_a_wheel_is_taken_over_at_its_speed_and_first_told_just_that():
    wheels = ScriptedWheels(100.0, driven=False)
    wheels.wheel.take_over()
    assert (wheels.push(1.0, 2), wheels.sent[0]) == ([0, 1], b"101.0")
    wheels.motor.speed_rad_s = 50.0
    wheels.wheel.take_over()  # It is driven already, so nothing changes.
    assert wheels.wheel.command_rad_s == 101


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_is_one_ticks_acceleration_up_to_the_limit(sign):
    wheels = ScriptedWheels(sign * 205.0)
    assert wheels.push(sign * 1e9, 3) == pytest.approx([sign * STEP, sign * (5 - STEP), 0])
    assert wheels.push(-sign * math.inf) == pytest.approx([-sign * STEP])
    assert wheels.push(math.nan) == [0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wheel_beyond_its_limit_is_not_snapped_to_it_and_may_only_slow(sign):
    wheels = ScriptedWheels(sign * 230.0)
    assert wheels.push(sign) + wheels.push(0.0) + wheels.push(-sign) == [0, 0, -sign]


def test_a_driven_wheels_speed_is_the_mean_of_its_commands():
    wheels = ScriptedWheels(10.0)
    wheels.push(2.0)
    assert wheels.wheel.speed_rad_s == 11
    wheels.tick()
    assert wheels.wheel.speed_rad_s == 12


@pytest.mark.parametrize(("silent_s", "made"), [(0.1, 1), (0.15, 0)])
def test_a_silent_wheel_is_not_stepped(silent_s, made):
    wheels = ScriptedWheels(10.0)
    wheels.motor.silent_s = silent_s
    wheels.tick()
    assert wheels.push(1.0) == [made]


@pytest.mark.parametrize("sign", [1, -1])
def test_unconfirmed_commands_add_up_to_one_step_at_most(sign):
    wheels = ScriptedWheels(50.0)
    wheels.motor.confirmed = False
    assert wheels.push(sign * 2.0, 3) == pytest.approx([sign * 2, sign * (STEP - 2), 0])
    # The motor may hold any of those, so the way back ends a step from the farthest.
    assert wheels.push(-sign * 2.0, 3) == pytest.approx([-sign * 2, -sign * (STEP - 2), 0])
    wheels.motor.confirmed = True
    wheels.tick()
    wheels.wheel.step(-sign * 1.0)
    wheels.motor.confirmed = False
    wheels.tick()
    assert wheels.push(-sign * 2.0) == pytest.approx([-sign * (STEP - 1)])


@pytest.mark.parametrize("sign", [1, -1])
def test_an_unconfirmed_takeover_leaves_room_for_the_error_of_the_measured_speed(sign):
    wheels = ScriptedWheels(50.0, driven=False)
    wheels.motor.confirmed = False
    wheels.wheel.take_over()
    wheels.tick()
    assert sum(wheels.push(sign * 9.0, 3)) == pytest.approx(sign * STEP / 2)


def test_a_profile_may_allow_more_unconfirmed_steps():
    wheels = ScriptedWheels(50.0, changes=("wheels.unconfirmed_steps=3",))
    wheels.motor.confirmed = False
    assert sum(wheels.push(9.0, 5)) == pytest.approx(3 * STEP)


def test_a_wheel_that_follows_shows_no_lag():
    wheels = ScriptedWheels(100.0)
    for change in (2.0, -2.5, 0.0):
        wheels.push(change, 10)
        assert wheels.wheel.lag_rad_s == pytest.approx(0, abs=1e-9)


def test_missing_replies_make_no_lag_even_at_the_takeover():
    wheels = ScriptedWheels(100.0, driven=False)
    wheels.motor.silent_s = 0.05
    wheels.tick()
    wheels.wheel.take_over()
    wheels.tick(2)
    wheels.motor.silent_s = 0.0
    wheels.tick()
    assert wheels.wheel.lag_rad_s == pytest.approx(0, abs=1e-9)


def test_lag_is_the_shortfall_smoothed_over_half_a_second():
    wheels = ScriptedWheels(100.0)
    wheels.motor.stuck = True
    wheels.push(2.0)
    wheels.tick(11)
    assert wheels.wheel.lag_rad_s == pytest.approx(2 * (1 - 0.9**10.5), abs=0.01)


def test_one_wild_position_does_no_lasting_harm():
    wheels = ScriptedWheels(100.0)
    wheels.motor.angle_rad += 1e6
    wheels.tick()
    assert wheels.wheel.lag_rad_s == pytest.approx(-40)


def stuck(sign):
    wheels = ScriptedWheels(50.0)
    wheels.motor.stuck = True
    wheels.push(sign * 0.5, 80)
    return wheels


@pytest.mark.parametrize("sign", [1, -1])
def test_the_command_does_not_wind_up_but_may_come_back(sign):
    wheels = stuck(sign)
    assert 4 < sign * (wheels.wheel.command_rad_s - 50) < 10
    assert wheels.push(sign * 0.01) + wheels.push(-sign * 0.5) == [0, -sign * 0.5]


@pytest.mark.parametrize("ending", ["catches up", "servo off", "offline"])
def test_a_wheel_released_for_lagging_stays_at_fault_while_it_chases_its_command(ending):
    wheels = stuck(1)
    wheel, motor = wheels.wheel, wheels.motor
    wheel.release()
    assert wheel.speed_rad_s == pytest.approx(50, abs=0.1)
    wheel.release()
    wheels.tick(40)
    assert wheel.lag_rad_s == pytest.approx(wheel.command_rad_s - 50, abs=0.01)
    motor.speed_rad_s = wheel.command_rad_s if ending == "catches up" else 50.0
    motor.status, motor.online = Status(servo_off=ending == "servo off"), ending != "offline"
    wheels.tick(40)
    assert wheel.lag_rad_s == 0


def test_a_wheel_that_goes_offline_is_released_and_a_lost_port_is_noted():
    wheels = ScriptedWheels(10.0, 20.0, 30.0)
    wheels.motor.online = False
    wheels.tick(lost=("y",))
    states = [(wheel.driven, wheel.unplugged) for wheel in wheels.set.wheels]
    assert states == [(False, False), (True, True), (True, False)]


@pytest.mark.parametrize(
    ("stored", "filling", "time_s"),
    [
        (105, 0.5, 210),
        (105, -2, 157.5),
        (-105, -0.5, 210),
        (105, 0, 9999),
        (0, 1e-9, 9999),
        (240, -1, 0),
    ],
)
def test_the_time_until_a_wheel_is_full(stored, filling, time_s):
    wheels = ScriptedWheels()
    wheels.set.forecast(Vec3(stored * JW, 0.0, 0.0), Vec3(filling * JW, 0.0, 0.0))
    assert wheels.wheel.stored_share == pytest.approx(abs(stored) / 210)
    assert wheels.wheel.saturates_in_s == pytest.approx(time_s)
    assert wheels.wheel.frame().saturates_in_s == pytest.approx(time_s, abs=1)


def run(change, wheels, fit=None):
    """The time that a change of speed takes."""
    start_s = wheels.now_s
    while not change.update(wheels.now_s, wheels.set.wheels if fit is None else fit):
        assert wheels.now_s < start_s + 10
        wheels.tick()
    return wheels.now_s - start_s


@pytest.mark.parametrize("speeds", [(0.0, 0.0, 0.0), (7.0, -3.0, 1.0)])
def test_speeds_change_gently_and_all_arrive(speeds):
    wheels = ScriptedWheels(4.0, -2.0, 0.0, driven=False)
    change = SpeedChange(wheels.set, list(wheels.set.wheels), wheels.now_s, speeds)
    assert run(change, wheels) == pytest.approx(abs(speeds[0] - 4) / 2 + 0.1, abs=0.06)
    assert [wheel.motor.speed_rad_s for wheel in wheels.set.wheels] == pytest.approx(speeds)
    assert change.not_there() == []


@pytest.mark.parametrize("trouble", ["not asked", "unfit", "unsteady"])
def test_a_wheel_that_cannot_be_taken_over_is_waited_for_and_then_named(trouble):
    wheels = ScriptedWheels(0.2, driven=False)
    every, others = list(wheels.set.wheels), list(wheels.set.wheels[1:])
    wheels.motor.steady = trouble != "unsteady"
    change = SpeedChange(wheels.set, others if trouble == "not asked" else every, wheels.now_s)
    assert run(change, wheels, others if trouble == "unfit" else every) == pytest.approx(
        3, abs=0.06
    )
    assert (change.not_there(), wheels.wheel.driven) == ([wheels.wheel], False)


def test_a_wheel_that_becomes_steady_is_taken_over_then():
    wheels = ScriptedWheels(1.0, driven=False)
    wheels.motor.steady = False
    change = SpeedChange(wheels.set, list(wheels.set.wheels), wheels.now_s)
    assert not change.update(wheels.now_s, wheels.set.wheels)
    wheels.motor.steady = True
    run(change, wheels)
    assert wheels.motor.speed_rad_s == 0


@pytest.mark.parametrize(
    ("speed", "wanted", "there"),
    [(0.4, 0, True), (0.6, 0, False), (18.6, 20, True), (18.4, 20, False)],
)
def test_a_wheel_is_there_only_when_it_is_seen_to_be(speed, wanted, there):
    wheels = ScriptedWheels(speed)
    wheels.motor.stuck = True
    change = SpeedChange(wheels.set, [], wheels.now_s, (wanted, 0.0, 0.0))
    waited_s = run(change, wheels) - abs(speed - wanted) / 2
    assert (change.not_there() == [], waited_s) == (
        there,
        pytest.approx(0 if there else 3, abs=0.15),
    )


@pytest.mark.parametrize(
    ("speed", "lag", "behind"),
    [(0, 0.19, False), (0, -0.21, True), (-100, 0.19, False), (-100, 0.21, True)],
)
def test_a_wheel_is_behind_at_a_fifth_of_its_monitors_lag_beyond_timing_errors(speed, lag, behind):
    wheel = ScriptedWheels(speed).wheel
    wheel.lag_rad_s = lag * WINDUP + abs(speed) * 0.012 / 0.5
    assert wheel.is_behind == behind


@pytest.mark.parametrize(
    ("command", "measured", "behind"),
    [(0.79, 0, False), (-0.81, 0, True), (13.1, 10, False), (-13.3, -10, True), (9, None, False)],
)
def test_a_wheel_is_behind_as_soon_as_its_newest_speed_shows_it(command, measured, behind):
    wheel = ScriptedWheels(command).wheel
    wheel.reading = type(wheel.reading)(True, measured)
    assert wheel.is_behind == behind


@pytest.mark.parametrize(("lag", "shortfall"), [(0.9, 0), (1.5, 0.5), (-3, -2)])
def test_the_shortfall_is_the_lag_beyond_the_monitors(lag, shortfall):
    wheel = ScriptedWheels().wheel
    wheel.lag_rad_s = lag * WINDUP
    assert wheel.shortfall_rad_s == pytest.approx(shortfall * WINDUP)


@pytest.mark.parametrize(
    ("driven", "silent_s", "answers"), [(True, 0.1, True), (True, 0.15, False), (False, 0, False)]
)
def test_a_wheel_answers_if_it_is_driven_and_heard(driven, silent_s, answers):
    wheels = ScriptedWheels(driven=driven)
    wheels.motor.silent_s = silent_s
    wheels.tick()
    assert (wheels.wheel.answers, wheels.wheel.isolated) == (answers, False)


@pytest.mark.parametrize(
    ("seen", "ticks", "servo_off", "resumed_at"),
    [
        (100 - 0.6 * STEP, 1, False, 100),
        (100 - 0.4 * STEP, 1, False, 100 - 0.4 * STEP),
        (90, 31, False, 90),
        (90, 1, True, 90),
    ],
)
def test_a_wheel_just_released_is_resumed_at_its_last_command(seen, ticks, servo_off, resumed_at):
    wheels = ScriptedWheels(100.0)
    wheels.wheel.release()
    wheels.wheel.isolated = True
    wheels.motor.speed_rad_s, wheels.motor.status = seen, Status(servo_off=servo_off)
    wheels.tick(ticks)
    wheels.wheel.take_over()
    assert (wheels.wheel.command_rad_s, wheels.wheel.isolated) == (resumed_at, False)


def test_a_cleared_trip_is_remembered_until_the_wheel_is_taken_over():
    wheel = ScriptedWheels(0.0, driven=False).wheel
    assert not wheel.trip_cleared
    wheel.clear_trip()
    assert wheel.trip_cleared
    wheel.take_over()
    assert not wheel.trip_cleared
