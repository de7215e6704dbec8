"""Trajectories, rates, long turns and sines: what they give the law, and what is refused."""

import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simsat
from simsat.errors import InputError, SettingsWarning
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.spline import Spline
from simsat.flight.guidance.steps import Guidance
from simsat.runtime.maneuvers import maneuver_for, require_feasible
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sweeps.metrics import own_scores, pointing_scores
from simsat.telemetry.steps import turns
from simsat.telemetry.tracking import angle_between_deg, tracking_error_deg

EXAMPLE = Path(__file__).parents[2] / "examples" / "tracking"
CUBESAT = load_profile("cubesat")
KP = CUBESAT.control.kp_nm_rad


def references(*steps, profile=CUBESAT, yaw_deg=0.0):
    """What the law is given at each tick, on a table that follows perfectly."""
    guidance, kp = Guidance(profile), profile.control.kp_nm_rad
    guidance.hold(Vec3(0.0, 0.0, math.radians(yaw_deg)))
    guidance.start(0.0, maneuver_for(profile, {"steps": steps}), kp, ZERO)
    given, tick = [], 0
    while guidance.advance(time_s := tick / profile.rate_hz, 0.0):
        given.append(guidance.update(time_s, guidance.reference.euler_rad, kp))
        tick += 1
    return given


def euler_deg(given):
    return np.degrees(np.unwrap([list(each.euler_rad) for each in given], axis=0))


def check(*steps, profile=CUBESAT):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        require_feasible(profile, maneuver_for(profile, {"name": "m", "steps": steps}))
    return " ".join(str(each.message) for each in caught if each.category is SettingsWarning)


def cone(time_s, size_deg=8, period_s=20):
    phase = math.tau * np.asarray(time_s) / period_s
    angles = {"roll_deg": size_deg * np.sin(phase), "pitch_deg": size_deg * np.cos(phase)}
    return {"time_s": time_s, **angles}


def test_a_spline_gives_a_quartic_exactly_at_any_spacing():
    times_s, quartic = [0, 0.1, 1, 1.3, 4, 4.05, 6], np.polynomial.Polynomial([1, -2, 3, 0.5, -0.1])
    spline = Spline(times_s, list(quartic(np.array(times_s))))
    assert [spline(t) for t in (0.05, 2.5, 5.9)] == pytest.approx(
        quartic(np.array([0.05, 2.5, 5.9]))
    )


@pytest.mark.parametrize(
    "step",
    [
        {"trajectory": cone(np.cumsum(np.random.default_rng(1).uniform(0.1, 1, 40))), "slew_s": 12},
        {"yaw_turn_deg": -400, "roll_deg": 10, "slew_s": 100},
        {"yaw_deg": 70, "pitch_deg": 15, "eigenaxis": True, "slew_s": 20},
        {"yaw_rate_deg_s": 3, "slew_s": 6, "hold_s": 10, "roll_sine_deg": 1, "frequency_hz": 0.1},
        {"yaw_sine_deg": 0.3, "frequency_hz": 0.05, "to_frequency_hz": 0.3, "hold_s": 40},
    ],
)
def test_rate_and_acceleration_are_those_of_the_attitude(step):
    given = references(step, yaw_deg=170)
    attitudes = Rotation.from_quat([[*list(each.attitude)[1:], each.attitude.w] for each in given])
    rates = np.array([list(each.rate_rad_s) for each in given])
    changes = np.array([list(each.acceleration_rad_s2) for each in given])
    turned = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec() * 20
    assert abs(rates).max() > 1e-3
    assert turned == pytest.approx((rates[1:] + rates[:-1]) / 2, abs=2e-5)
    assert np.diff(rates, axis=0) * 20 == pytest.approx(changes[:-1], abs=1e-6)
    assert abs(np.diff(changes[:-1], axis=0)).max() < 3e-3


def test_turns_rates_and_targets_follow_on_from_one_another():
    yaw = euler_deg(
        references(
            {"yaw_turn_deg": 720, "hold_s": 200},
            {"yaw_rate_deg_s": 2, "hold_s": 30},
            {"yaw_rate_deg_s": 0, "slew_s": 4},
            {"hold_s": 1},
            {"yaw_deg": 62, "hold_s": 1},
            yaw_deg=30,
        )
    )[:, 2]
    assert yaw[[3999, 4600, 4690, -1]] - 30 == pytest.approx([720, 780, 784, 782], abs=1e-3)


def test_an_eigenaxis_slew_keeps_one_axis():
    given = references({"yaw_deg": 70, "pitch_deg": 15, "eigenaxis": True, "hold_s": 30})
    rates = np.array([list(each.rate_rad_s) for each in given])
    assert np.linalg.svd(rates, compute_uv=False)[1] < 1e-7
    assert euler_deg(given)[-1] == pytest.approx([0, 15, 70])


def test_quaternions_of_either_sign_and_wrapped_angles_are_one_motion():
    time_s = np.arange(0, 81.0)
    yaw_deg = 300 * np.sin(np.pi * time_s / 160) ** 2
    w, z = np.cos(np.radians(yaw_deg) / 2), np.sin(np.radians(yaw_deg) / 2)
    signs = (-1) ** (time_s // 3 + 1)
    parts = {"qw": w * signs, "qx": 0 * w, "qy": 0 * w, "qz": z * signs}
    for columns in (parts, {"yaw_deg": (yaw_deg + 180) % 360 - 180}):
        given = references({"trajectory": {"time_s": time_s + 100, **columns}}, yaw_deg=50)
        assert euler_deg(given)[::20, 2] - 50 == pytest.approx(yaw_deg[:-1], abs=1e-3)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"trajectory": {"time_s": [0, 100], "pitch_deg": [0, 40]}}, r"at 5\d.\d+ s, a tilt of"),
        ({"trajectory": cone(np.arange(50) / 5, 3, 3)}, "at 0.00 s, wheel . would need a torque"),
        ({"yaw_rate_deg_s": 12, "slew_s": 30}, r"at 2\d.\d+ s, wheel . would need more momentum"),
        ({"trajectory": cone(np.arange(21))}, "it begins 8° from the target before it"),
        ({"yaw_sine_deg": 1e-4, "frequency_hz": 8, "hold_s": 9}, "rate_hz allows 5"),
        ({"yaw_sine_deg": 1, "hold_s": 9}, "needs both frequency_hz"),
        ({"yaw_deg": 1, "yaw_rate_deg_s": 1, "hold_s": 9}, "yaw_deg or yaw_rate_deg_s"),
        ({"trajectory": {"time_s": [0, 0], "yaw_deg": [0, 1]}}, "time_s must rise"),
        ({"trajectory": {"time_s": [0, 1], "qw": [1, 1]}}, "all of qw, qx, qy, qz"),
        ({"trajectory": "nowhere.csv"}, "nowhere.csv cannot be read"),
        ({"yaw_deg": 0.2, "slew_s": 0.15}, "more torque than the wheels have"),
    ],
)
def test_a_refusal_names_the_time_and_the_limit(step, words):
    with pytest.raises(InputError, match=words):
        check(step)


@pytest.mark.parametrize(
    ("name", "words"), [("simsat-2007", "only damped"), ("one-axis", "has no")]
)
def test_an_axis_that_cannot_be_pointed_is_refused_unless_it_stays_at_zero(name, words):
    level = {"time_s": [0, 50], "roll_deg": [0, 0], "yaw_deg": [0, 5]}
    assert check({"trajectory": level}, profile=load_profile(name)) == ""
    with pytest.raises(InputError, match=words):
        check({"trajectory": level | {"roll_deg": [0, 3]}}, profile=load_profile(name))


def test_surprises_are_named():
    assert "by 0°; for the whole turn give yaw_turn_deg: 360" in check(
        {"yaw_deg": 360, "hold_s": 9}
    )
    assert "step 1: it begins with a jump of 3°/s" in check({"yaw_rate_deg_s": 3, "hold_s": 9})
    up, down = {"yaw_rate_deg_s": 3, "slew_s": 5}, {"yaw_rate_deg_s": 0, "slew_s": 5}
    assert "m ends with a jump" in check(up)
    assert check(up, down, {"yaw_deg": 180, "hold_s": 90}) == ""


def test_the_loop_reads_no_file():
    maneuver = Maneuver.model_validate({"steps": [{"trajectory": EXAMPLE / "coning.csv"}]})
    with pytest.raises(RefusedError, match="reads no file"):
        Guidance(CUBESAT).start(0.0, maneuver, KP, ZERO)


def test_close_rounded_rows_do_not_pass_for_acceleration(tmp_path):
    time_s = np.arange(0, 60.005, 0.01)
    yaw_deg = 10 * np.sin(np.pi * time_s / 60) ** 4
    rows = (
        f"{t:.2f};{yaw:.3f};x".replace(".", ",") for t, yaw in zip(time_s, yaw_deg, strict=True)
    )
    (file := tmp_path / "yaw.csv").write_text(
        "\r\n".join(["Time (s);Yaw [°];note", *rows]), "utf-16"
    )
    simsat_2007 = load_profile()
    assert check({"trajectory": file}, profile=simsat_2007) == ""
    given = euler_deg(references({"trajectory": file}, profile=simsat_2007))
    assert given[:, 2] == pytest.approx(yaw_deg[:-1:5], abs=0.0025)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,yaw_deg\n0,0\n1,\n2,1\n", "line 3, column 'yaw_deg': the value is missing"),
        ("time_s,yaw_deg,pitch_rad\n0,0,0\n1,1,0\n", "in degrees, as pitch_deg"),
        ("time_s,yaw_deg\n", "no CSV file with rows of numbers"),
        ("t,heading\n0,0\n1,1\n", "needs the columns time_s"),
        ("time_s,qw,qx,qy,qz\n0,1,0,0,0\n1,0,0,0,0\n", "at 1 s has a length of 0"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        check({"trajectory": tmp_path / "t.csv"})


def test_a_streamed_target_goes_on_at_its_rate_for_a_second():
    guidance = Guidance(CUBESAT)
    guidance.track(10.0, (None, None, 1.0), Vec3(0.0, 0.0, 2.0), KP, ZERO)
    moving, stopped = (guidance.update(time_s, ZERO, KP) for time_s in (10.5, 12.0))
    assert np.degrees([moving.euler_rad.z, moving.rate_rad_s.z]) == pytest.approx([2, 2])
    assert np.degrees([stopped.euler_rad.z, stopped.rate_rad_s.z]) == pytest.approx([3, 0])
    with pytest.raises(RefusedError, match="may jump by 5°"):
        guidance.track(12.0, (None, None, 40.0), ZERO, KP, ZERO)


def test_the_true_angle_is_not_a_sum_of_euler_angles():
    first, second = np.array([[0.0, 90, 0], [0, 0, 179]]), np.array([[20.0, 90, 20], [0, 0, -179]])
    assert angle_between_deg(first, second) == pytest.approx([0, 2], abs=1e-6)


def test_cubesat_tracks_a_cone_from_a_file_with_a_law_that_logs(tmp_path, simsat_command):
    for name in ("coning.yaml", "coning.csv"):
        (tmp_path / name).write_bytes((EXAMPLE / name).read_bytes())
    law = EXAMPLE / "tracker.py"
    flown = simsat.simulate("coning.yaml", "cubesat", law=law, output="a.mcap", seed=3)
    assert flown.outcome == "completed"
    assert np.nanmax(tracking_error_deg(flown.recording)) < 0.2
    assert own_scores("law_integral_nm_x", flown)["law_integral_nm_x_peak"] > 1e-5
    assert turns(flown.recording) == []

    (tmp_path / "coning.csv").unlink()
    assert simsat.load("a.mcap").maneuver.duration_s == 63
    assert simsat_command("replay", "a.mcap", "--trust-law")[0] == 0
    status, out, _ = simsat_command("show", "a.mcap")
    assert (status, "Angle from target to estimate: 0.0" in out) == (0, True)


def test_feedforward_takes_out_the_lag_of_pd():
    sine = {"steps": [{"yaw_sine_deg": 2, "frequency_hz": 0.08, "hold_s": 20}]}
    pd, ahead = (
        pointing_scores(simsat.simulate(sine, "cubesat", "ideal", overrides=changes))
        for changes in ({}, {"control.feedforward": True})
    )
    assert ahead["peak_error_deg"] < 0.2 * pd["peak_error_deg"]
