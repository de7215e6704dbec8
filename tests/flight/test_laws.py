import math

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.linalg import solve_continuous_are

from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.flight.laws import BUILT_IN, PD, Adaptive, Situation, lqr_gains
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sim.simulation import simulate
from simsat.telemetry.steps import turns
from tests.flight.ideal_wheels import errors_deg, profile

TASS2 = np.array(
    [[119.1259, -15.7678, -6.5486], [-15.7678, 150.6615, 22.3164], [-6.5486, 22.3164, 106.0288]]
)
HEAVY = TASS2 * [[1, 1, 1], [1, 1, 1], [1, 1, 2]]
SLEW = [{"yaw_deg": 30, "slew_s": 10, "hold_s": 5}]


def tass2_peak_deg(law, inertia, **control):
    return errors_deg(law, profile(TASS2.tolist(), 100, 300, **control), inertia, SLEW).max()


def test_pd_is_its_equation():
    error, rate, wheels = np.random.default_rng(0).normal(size=(3, 3))
    now = Situation(Vec3(*error), Vec3(*rate), ZERO, ZERO, Vec3(*wheels), ZERO, False, 0.05)
    expected = (
        np.cross(rate, [5, 60, 60] * rate + wheels) + [0, 0, 30] * error - [15, 25, 110] * rate
    )
    assert list(PD(load_profile()).torque(now)) == pytest.approx(expected)


def test_179_to_minus_179_is_two_degrees_whatever_the_quaternions_sign():
    here, there = (Quaternion.from_euler(0, 0, math.radians(yaw)) for yaw in (179, -179))
    negated = Quaternion(-here.w, -here.x, -here.y, -here.z)
    for q in (here, negated):
        assert math.degrees((q.inverse() * there).small_rotation().z) == pytest.approx(2, abs=1e-3)


def test_lqr_gains():
    assert lqr_gains(0.003, 0.1, 10, 1000) == pytest.approx((0.01, 0.1), rel=0.004)
    b = np.array([[0], [1 / 60]])
    riccati = solve_continuous_are([[0, 1], [0, 0]], b, np.diag([800, 5000]), [[1.5]])
    assert lqr_gains(60, 800, 5000, 1.5) == pytest.approx((b.T @ riccati / 1.5)[0])


def test_static_error():
    believed = profile([2.82] * 3, 6.366e-4, 0.06, rate_hz=5)
    errors = errors_deg(PD, believed, 2.82 * np.eye(3), [{"hold_s": 700}], (0, 0, 1e-5))
    assert errors[-1] == pytest.approx(0.90, abs=0.005)


def test_tass2_slew():
    assert tass2_peak_deg(PD, TASS2) == pytest.approx(1.24, abs=0.01)
    assert tass2_peak_deg(PD, HEAVY) == pytest.approx(2.49, abs=0.01)
    assert tass2_peak_deg(Adaptive, HEAVY, adaptive={"gain": 0}) == pytest.approx(1.24, abs=0.01)
    assert tass2_peak_deg(Adaptive, HEAVY, adaptive={"gain": 4e5}) == pytest.approx(0.36, abs=0.01)
    assert tass2_peak_deg(Adaptive, HEAVY) < 0.4  # With the gain that is derived.


def test_tass2_feedforward():
    """The reference 0.017° comes from sampling the acceleration at the start of each tick.
    The guidance gives the mean over the tick, which leaves less."""

    class SampledAtTheTick(Adaptive):
        before = ZERO

        def torque(self, now):
            at_tick = (self.before + now.target_acceleration) * 0.5
            self.before = now.target_acceleration
            return super().torque(replace(now, target_acceleration=at_tick))

    fixed = {"adaptive": {"gain": 0}}
    assert tass2_peak_deg(SampledAtTheTick, TASS2, **fixed) == pytest.approx(0.017, abs=0.001)
    assert tass2_peak_deg(Adaptive, TASS2, **fixed) < 0.001


@pytest.mark.parametrize("law", BUILT_IN)
def test_every_law_points_all_three_axes(law):
    steps = [{"roll_deg": 15, "pitch_deg": -6, "yaw_deg": 8, "slew_s": 15, "hold_s": 20}]
    maneuver = Maneuver(kp_nm_rad=(8, 30, 30), kd_nms_rad=(15, 110, 110), steps=steps)
    flown = simulate(maneuver, seed=1, overrides=[f"control.law={law}"])
    assert flown.outcome == "completed"
    assert np.degrees(flown.rig.body.euler_rad) == pytest.approx([15, -6, 8], abs=0.2)
    assert max(turn.response.peak_error_deg for turn in turns(flown.recording)) < 0.6


def test_the_observer_removes_the_steady_error():
    def steady_deg(*overrides):
        changes = ["scenario.room.steady_torque_nm.z=0.03", *overrides]
        recording = simulate("hold", scenario="ideal", overrides=changes).recording
        assert recording.columns["outside_torque_z_nm"][-100:] == pytest.approx(0.03, abs=1e-3)
        return recording.euler_deg[-100, 2]

    assert steady_deg() == pytest.approx(math.degrees(0.03 / 30), rel=0.05)
    assert steady_deg("control.cancel_outside_torque=true") == pytest.approx(0, abs=0.002)
