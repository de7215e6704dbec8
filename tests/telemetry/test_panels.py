"""What `simsat show` draws for each kind of table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import simsat
from simsat.estimation.summary import Summary
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import overridden
from simsat.sim.simulation import simulate
from simsat.telemetry.plot import draw
from simsat.telemetry.steps import turns

RELEASED = Path(__file__).parents[1] / "released" / "recordings"
ANGLE, RATE, WHEELS, TORQUE, OUTSIDE = range(5)


@pytest.fixture(scope="module")
def cubesat():
    step = Maneuver(name="step", steps=[{"yaw_deg": 2, "hold_s": 4}])
    return simulate(step, profile="cubesat").recording


def changed(recording, **columns):
    filled = {name: np.full_like(recording.time_s, value) for name, value in columns.items()}
    return replace(recording, columns=recording.columns | filled)


def captions(axes):
    return {text.get_text(): text.xy[1] for text in axes.texts}


def keys(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def test_each_real_wheel_is_drawn_and_a_far_limit_does_not_flatten_it(cubesat):
    axes = draw([cubesat]).axes[WHEELS]
    assert [key[0] for key in keys(axes)] == ["1", "2", "3", "4"]
    for number, line in enumerate(axes.lines, start=1):
        own = cubesat.columns[f"wheel_{number}_rad_s"]
        assert np.array_equal(line.get_ydata(), own, equal_nan=True)
    assert max(map(abs, axes.get_ylim())) < 628 / 4


def test_each_wheel_is_set_against_its_own_limit(cubesat):
    each = [{}, {"speed_limit_rad_s": 200}, {}, {}]
    flown = changed(cubesat, wheel_1_rad_s=157, wheel_2_rad_s=-150, wheel_3_rad_s=np.nan)
    flown = replace(flown, profile=overridden(flown.profile, {"wheels.each": each}))
    axes = draw([flown]).axes[WHEELS]
    assert keys(axes)[:2] == ["1: peak 25 % of 628", "2: peak 75 % of 200"]
    assert captions(axes) == {"limit of 2": -200}
    assert axes.get_ylim()[0] < -200
    spans = [(bar.get_y(), bar.get_height()) for bar in axes.child_axes[0].containers[-1]]
    assert spans[:3] == [(0, 0.25), (-0.75, 0.75), (0, 0)]


def test_a_cone_is_drawn_once_the_tilt_comes_near_it(cubesat):
    assert captions(draw([cubesat]).axes[ANGLE]) == {}
    axes = draw([changed(cubesat, roll_deg=-12, pitch_deg=12)]).axes[ANGLE]
    assert captions(axes) == {"stop in tilt": 30}
    (tilt,) = [line for line in axes.lines if line.get_label() == "tilt"]
    assert tilt.get_ydata() == pytest.approx(16.91, abs=0.01)


def test_an_earlier_release_s_stop_is_drawn_but_not_for_a_turntable():
    assert captions(draw([simsat.load(RELEASED / "pitch.mcap")]).axes[ANGLE]) == {
        "stop in pitch": 25
    }
    turntable = simsat.load(RELEASED / "one-axis-odrive-0.5-damping-time.mcap")
    assert captions(draw([changed(turntable, pitch_deg=20)]).axes[ANGLE]) == {}


def test_only_tables_with_like_wheels_share_their_scales(cubesat, recording):
    small, large, again = np.reshape(draw([cubesat, recording, recording]).axes, (5, 3)).T
    assert [axes.get_ylabel() for axes in small[TORQUE:]] == [
        "torque, mN·m",
        "outside torque, µN·m",
    ]
    assert large[TORQUE].get_ylabel() == "torque, N·m"
    assert [key[0] for key in keys(large[WHEELS])] == ["x", "y", "z"]
    for other, shared in ((small, [ANGLE, RATE]), (again, list(range(5)))):
        assert [n for n in range(5) if large[n].get_ylim() == other[n].get_ylim()] == shared


def test_a_small_table_s_torque_and_effort_keep_their_digits(cubesat):
    torque = draw([cubesat], overlay=True).axes[2]
    assert torque.get_ylabel() == "torque, mN·m"
    assert 5 < np.nanmax(torque.lines[0].get_ydata()) < 10
    effort, unit = Summary([(cubesat, turns(cubesat))], None).table.worded.rows[0][-1].split()
    assert (float(effort) > 1, unit) == (True, "mN·m·s")
