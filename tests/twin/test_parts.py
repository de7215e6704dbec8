"""Each part of the fit and of the verdict, on arrays whose truth is known."""

import numpy as np
import pytest
from scipy.signal import lfilter, lsim

from hil.scenario import ServoLoop, Wheels
from hil.servo import Servo
from simsat.analysis.twin.commanded import Commanded
from simsat.analysis.twin.draught import Residual, fit_draught
from simsat.analysis.twin.floor import noise_floor
from simsat.analysis.twin.mode import fit_mode
from simsat.analysis.twin.residuals import tested_bands as bands_of
from simsat.analysis.twin.servo import Servos, fit_servos
from simsat.analysis.twin.values import Values

TIME_S = np.arange(0, 30, 0.05)


def within(value, true, sigmas=3):
    return abs(value.mean - true) < sigmas * value.sigma


def followed(loops, seed=0):
    """The simulated motor's own servo, which shares no code with the fit."""
    random = np.random.default_rng(seed)
    command = 40 + np.cumsum(2.5 * np.sign(np.sin(2.1 * TIME_S) + 0.4 * np.sin(5.3 * TIME_S))) / 2
    speeds = []
    for loop in loops:
        servo, angles = Servo(Wheels(servo=loop), command[0]), []
        for time_s, target in zip(TIME_S, command, strict=True):
            for part in (0.0375, 0.025, 0.0125, 0):
                servo.advance(time_s - part)
            angles.append(servo.angle_rad + random.normal(0, 2e-4) * servo.speed_rad_s)
            servo.go(target, 50)
        speeds.append(np.diff(angles, prepend=np.nan) / 0.05)
    commands = np.column_stack([command] * len(loops))
    return Commanded(
        TIME_S, commands, np.column_stack(speeds), np.zeros((600, 3)), [50] * len(loops)
    )


def test_wheels_that_differ_get_a_servo_each():
    loops = [
        ServoLoop(frequency_rad_s=w, damping_ratio=0.5, braking_stiffness=0.8) for w in (8, 18)
    ]
    each = fit_servos([followed(loops)]).each
    assert within(each[0].frequency_rad_s, 8)
    assert within(each[1].frequency_rad_s, 18)
    assert within(each[0].braking_stiffness, 0.8)


def test_a_stiff_servo_is_not_invented():
    found = fit_servos([followed([None])])
    assert (found.common, found.each) == (None, {})
    assert found.jitter_s.mean == pytest.approx(2e-4, rel=0.2)


@pytest.mark.parametrize("share", [0, 0.3])
def test_a_mode_is_found_only_where_there_is_one(share):
    stretch = followed([None])
    w, rigid = 2 * np.pi * 3, -1e-3 * (stretch.trajectories_rad_s[0] - stretch.command_rad_s[0, 0])
    hub = ([1, 0.04 * w, w**2], [1 - share, 0.04 * w, w**2])
    angle = np.cumsum(lsim(hub, rigid, stretch.fine_s)[1]) * 0.002
    stretch.rate_rad_s[:, 2] = stretch.means(angle, 0.01) + np.random.default_rng(1).normal(
        0, 1e-4, 600
    )
    mode = fit_mode([stretch], 2, np.array([-1e-3]), Servos(None, {}, None))
    assert (mode is not None) == bool(share)
    if mode:
        assert within(mode.inertia_share, share)
        assert within(mode.frequency_hz, 3)


@pytest.mark.parametrize("size_nm", [1e-7, 1e-2])
def test_a_draught_of_any_size_is_measured(size_nm):
    random, kept = np.random.default_rng(2), np.exp(-0.2 / 10)
    gusts = lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(0, size_nm, 4000))
    momentum = np.cumsum(gusts + 5 * size_nm) * 0.2 + random.normal(0, size_nm, 4000)
    only_z = np.column_stack([momentum * np.nan, momentum * np.nan, momentum])
    found = fit_draught([Residual(0.2 * np.arange(4000), only_z, np.zeros(4000, bool))])
    assert within(found["room.draught_nm.2"], size_nm)
    assert within(found["room.draught_time_s"], 10)
    assert within(found["room.steady_torque_nm.2"], 5 * size_nm)
    assert "room.draught_nm.0" not in found.keys


def test_the_floor_parts_two_noises_and_is_not_claimed_under_motion():
    random, time_s = np.random.default_rng(3), np.arange(6000) * 0.05
    noise = random.normal(0, 1e-4, 6000) + np.diff(random.normal(0, 4e-6, 6001)) / 0.05
    floor = noise_floor(time_s, (noise + 0.2 * np.sin(0.5 * time_s))[:, None])
    assert within(floor.white, 1e-8 * 0.05)
    assert within(floor.angle, 4e-6**2)
    assert noise_floor(time_s, np.cumsum(np.cumsum(noise))[:, None]) is None


def test_a_value_that_is_pinned_moves_those_that_go_with_it():
    values = Values(("a", "b"), np.array([-1.0, 5.0]), np.array([[1, -1.8], [-1.8, 4]]))
    assert values.pinned({"a": 0}).means() == pytest.approx({"a": 0, "b": 3.2})


def failed_bands(seed, extra=0.0):
    random = np.random.default_rng(seed)
    noise = random.normal(0, 0.01, (11, 600)) + np.cumsum(
        random.normal(0, 0.002, (11, 600)), axis=1
    )
    residual = noise[0] + extra
    bands = bands_of(TIME_S, np.sin(TIME_S) + residual, residual, noise[1:], 0.0, 1)
    return [band for band in bands if band.rms > band.limit_rms]


def test_noise_passes_and_a_tone_or_a_gain_is_named():
    assert sum(bool(failed_bands(seed)) for seed in range(100)) <= 5
    [tone] = failed_bands(0, 0.02 * np.sin(2 * np.pi * 3 * TIME_S))
    assert tone.peak_hz == pytest.approx(3, abs=0.05)
    assert failed_bands(0, 0.03 * np.sin(TIME_S))[-1].gain == pytest.approx(1.03, abs=0.01)
