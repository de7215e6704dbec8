import math

import pytest

from drivers.tachometer import Tachometer

COUNT_RAD = 1e-4


def track(angle_rad, ticks, period_s=0.05, start_counts=0):
    tachometer = Tachometer(COUNT_RAD, acceleration_rad_s2=10.0)
    speeds = []
    for tick in range(ticks):
        counts = start_counts + round(angle_rad(tick * period_s) / COUNT_RAD)
        speeds.append(tachometer.update(7 + tick * period_s, (counts + 2**31) % 2**32 - 2**31))
    return tachometer, speeds


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start_counts", [0, 2**31 - 120_000])
def test_speed_needs_two_differences_that_agree_and_ignores_the_wrap(sign, start_counts):
    tachometer, speeds = track(lambda t: sign * 100 * t, 6, start_counts=sign * start_counts)
    assert speeds == [None, None, *[pytest.approx(sign * 100, abs=1e-6)] * 4]
    assert tachometer.angle_rad == pytest.approx(sign * 25)


def test_the_angle_starts_at_zero_and_time_must_advance():
    tachometer = Tachometer(COUNT_RAD, 10.0)
    assert (tachometer.update(1.0, 500), tachometer.angle_rad) == (None, 0)
    assert (tachometer.update(1.0, 900), tachometer.angle_rad) == (None, 0)


@pytest.mark.parametrize(
    ("speed", "period_s", "reach"),
    [(0, 0.05, 1 + 2), (100, 0.05, 1 + 24 + 2), (-100, 0.01, 0.2 + 45 + 2)],
)
@pytest.mark.parametrize("share", [0.98, -0.98, 1.02, -1.02])
def test_a_speed_is_believed_if_acceleration_jitter_and_noise_explain_it(
    speed, period_s, reach, share
):
    def angle_rad(t):
        return speed * t + share * reach * max(t - 4 * period_s, 0)

    _, speeds = track(angle_rad, 7, period_s)
    new = pytest.approx(speed + share * reach, abs=0.02)
    assert speeds[5:] == [new if abs(share) < 1 else None, new]


def test_after_one_bad_position_the_old_speed_is_believed_at_once():
    _, speeds = track(lambda t: 100 * t + 50 * (round(t, 2) == 0.2), 7)
    assert speeds[4:] == [None, None, pytest.approx(100)]


@pytest.mark.parametrize(
    ("ticks", "period_s", "settled"),
    [(30, 0.05, False), (32, 0.05, True), (4, 0.5, False), (5, 0.4, True)],
)
def test_it_settles_after_a_second_and_a_half_and_five_positions(ticks, period_s, settled):
    tachometer, _ = track(lambda t: 3 * t, ticks, period_s)
    assert (tachometer.settled, tachometer.steady) == (settled, settled)


def test_only_the_latest_positions_count():
    def angle_rad(t):
        return 50 * t + 2 * max(t - 2, 0)

    assert not track(angle_rad, 55)[0].steady
    tachometer, _ = track(angle_rad, 78)
    assert (tachometer.steady, tachometer.steady_speed_rad_s()) == (True, pytest.approx(52))


@pytest.mark.parametrize(
    ("slowing", "jitter_rad", "steady"),
    [(0.03, 0, True), (0.09, 0, False), (0.6, 0.1, True), (1.3, 0.1, False)],
)
def test_steady_allows_for_the_scatter_of_the_positions(slowing, jitter_rad, steady):
    def angle_rad(t):
        return 100 * t - slowing * t * t / 2 + jitter_rad * math.cos(math.pi * t / 0.05)

    assert track(angle_rad, 33)[0].steady == steady


@pytest.mark.parametrize(
    ("speed", "jitter_rad", "allowed_rad"), [(0, 0, 0.05), (-100, 0, 1.25), (0, 0.01, 0.15)]
)
@pytest.mark.parametrize("share", [0.9, -1.1])
def test_a_change_in_the_newest_positions_is_not_steady(speed, jitter_rad, allowed_rad, share):
    def angle_rad(t):
        leap_rad = share * allowed_rad * (t > 1.53)
        return speed * t + jitter_rad * math.cos(math.pi * t / 0.05) + leap_rad

    assert track(angle_rad, 33)[0].steady == (abs(share) < 1)


def test_steadiness_is_tested_afresh_for_each_position():
    tachometer, _ = track(lambda t: 0, 33)
    assert tachometer.steady
    for tick in range(1, 16):
        tachometer.update(7 + (32 + tick) * 0.05, tick * 500)
    assert not tachometer.steady


def test_the_steady_speed_shrugs_off_outliers_at_any_rate():
    tachometer, _ = track(lambda t: 80 * t + 9 * (round(t * 100) % 31 == 0), 160, 0.01)
    assert tachometer.steady_speed_rad_s() == pytest.approx(80, abs=0.01)


def test_polls_that_waited_in_a_backlog_do_not_bend_the_steady_speed():
    tachometer = Tachometer(COUNT_RAD, 10.0)
    for tick in (*range(40), *range(63, 67)):
        if tick == 63:
            for waited in (40, 41, 42):
                tachometer.update(0.05 * waited, round(67 * 3.1 / COUNT_RAD), late_s=1.0)
        tachometer.update(0.05 * tick, round(67 * 0.05 * tick / COUNT_RAD))
    assert tachometer.steady_speed_rad_s() == pytest.approx(67)
    assert tachometer.angle_rad == pytest.approx(67 * 3.3)


def test_a_change_in_the_very_last_position_is_not_steady():
    assert not track(lambda t: 10 * t - 0.5 * (t > 1.99), 41)[0].steady


def test_a_fast_loop_has_more_positions_than_are_compared():
    tachometer, _ = track(lambda t: 67 * t, 200, period_s=0.02)
    assert (tachometer.steady, tachometer.steady_speed_rad_s()) == (True, pytest.approx(67))


@pytest.mark.parametrize(("ticks_since", "steady"), [(12, False), (16, False), (22, True)])
def test_an_outage_does_not_count_as_coverage(ticks_since, steady):
    tachometer = Tachometer(COUNT_RAD, 10.0)
    for tick in (*range(4), *range(24, 24 + ticks_since)):
        tachometer.update(0.05 * tick, round(95 * 0.05 * tick / COUNT_RAD))
    assert (tachometer.settled, tachometer.steady) == (True, steady)


def jittered(angle_rad, jitter_rad):
    return lambda t: angle_rad(t) + jitter_rad * math.sin(2.4 * round(t / 0.05))


def jammed(at_s, lost_rad):
    """A wheel at 150 rad/s that loses this angle over half a second."""
    return jittered(lambda t: 150 * t - lost_rad * min(max((t - at_s) / 0.5, 0), 1), 0.2)


@pytest.mark.parametrize("lost_rad", [1.2, -1.2])
@pytest.mark.parametrize("at_s", [1.8, 2.5, 6.0])
def test_a_jam_in_the_middle_of_the_window_does_not_pass_for_a_new_steady_speed(at_s, lost_rad):
    tachometer, _ = track(jammed(at_s, lost_rad), round((at_s + 1.05) / 0.05))
    assert abs(tachometer.steady_speed_rad_s() - 150) > 1
    assert not tachometer.steady
    tachometer, _ = track(jammed(at_s, lost_rad), round((at_s + 2.1) / 0.05))
    assert tachometer.steady
    assert tachometer.steady_speed_rad_s() == pytest.approx(150, abs=0.1)


@pytest.mark.parametrize(("jitter_rad", "allowed_rad_s"), [(0, 0.25), (0.2, 0.72)])
@pytest.mark.parametrize("share", [0.9, -0.9, 1.1, -1.1])
def test_a_window_may_differ_from_the_one_before_by_noise_or_half_a_step(
    jitter_rad, allowed_rad_s, share
):
    change_rad_s = share * allowed_rad_s
    angle_rad = jittered(lambda t: 150 * t + change_rad_s * max(t - 4, 0), jitter_rad)
    assert track(angle_rad, 111)[0].steady == (abs(share) < 1)


def test_a_wheel_that_was_accelerating_is_steady_after_one_window():
    assert track(lambda t: 100 * t - 5 * min(t - 4, 0) ** 2, 112)[0].steady
