import math
from itertools import islice
from random import Random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from hil.noise import normals
from hil.rig import Rig
from hil.scenario import Fault, Scenario

INERTIA = [[5, 0.3, -0.2], [0.3, 64.25, 0.5], [-0.2, 0.5, 65.45]]
JW = 0.019762


def tumbling(**changes):
    body = {"inertia_kg_m2": INERTIA, "rate_rad_s": (0.1, 0.02, -0.05), "pedestal_deg": 90}
    body |= changes.pop("body", {})
    return Rig(Scenario(body=body, wheels={"speed_rad_s": (100, -50, 150)}, **changes))


def rotation(rig):
    return Rotation.from_quat(rig.body.attitude, scalar_first=True)


def room_momentum(rig):
    """From the rates and speeds, not from the rig's own momentum state."""
    wheels = JW * np.array([m.servo.speed_rad_s for m in rig.motors])
    momentum = rig.body.inertia_kg_m2 @ rig.body.rate_rad_s + wheels
    if water := rig.body.water:
        momentum[2] += water.yaw_momentum - water.sloshing_inertia_kg_m2 * rig.body.rate_rad_s[2]
    return rotation(rig).apply(momentum)


def until(rig, time_s):
    rig.advance(round(time_s * 1e9))


@pytest.mark.parametrize("water_kg", [0, 3])
def test_momentum_is_conserved_while_the_wheels_ramp(water_kg):
    rig = tumbling(tanks={"water_kg": water_kg})
    before = room_momentum(rig)
    for second in range(60):
        for number, port in enumerate("xyz"):
            rig.write(port, b"A=130 V=%d G " % (1e6 * math.sin(second + number)), 38400)
        until(rig, second + 1)
        assert room_momentum(rig) == pytest.approx(before, abs=2e-5)


def test_energy_is_conserved_under_gravity():
    imbalance = np.array([0.01, -0.02, 0.05])
    rig = tumbling(body={"imbalance_kg_m": tuple(imbalance)})

    def energy():
        rate = np.array(rig.body.rate_rad_s)
        return rate @ INERTIA @ rate / 2 - 9.80665 * rotation(rig).apply(imbalance)[2]

    before = energy()
    until(rig, 100)
    assert energy() == pytest.approx(before, abs=1e-8)


def test_against_eulers_equation_solved_apart():
    rig, wheels = tumbling(), JW * np.array([100, -50, 150])

    def slope(_, state):
        rate, matrix = state[:3], state[3:].reshape(3, 3)
        acceleration = np.linalg.solve(INERTIA, -np.cross(rate, INERTIA @ rate + wheels))
        return [*acceleration, *np.cross(matrix, rate).ravel()]

    start = [0.1, 0.02, -0.05, *np.eye(3).ravel()]
    end = solve_ivp(slope, (0, 100), start, method="DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    until(rig, 100)
    assert rig.body.rate_rad_s == pytest.approx(end[:3], abs=1e-7)
    assert rotation(rig).as_matrix().ravel() == pytest.approx(end[3:], abs=1e-6)


def test_a_point_mass_adds_inertia_and_slows_the_body():
    rig = Rig(Scenario(body={"rate_rad_s": (0, 0, 0.01)}))
    rig.schedule(
        Fault(device="body", kind="add_mass", mass={"mass_kg": 10, "position_m": (0.8, 0, 0)})
    )
    until(rig, 1)
    assert np.diag(rig.body.inertia_kg_m2) == pytest.approx([5, 70.65, 71.85])
    assert rig.body.rate_rad_s[2] == pytest.approx(0.01 * 65.45 / 71.85)


def test_an_impact_a_docking_and_a_departure_conserve_momentum():
    rig, r, velocity = tumbling(), np.array([0.8, 0.2, -0.1]), np.array([0.1, -0.3, 0.2])
    mass = {"mass_kg": 4, "position_m": tuple(r)}
    for fault, added in (
        ({"kind": "impact", "momentum_nms": (0.1, 0, -0.2)}, lambda _: np.array([0.1, 0, -0.2])),
        ({"kind": "add_mass", "mass": mass}, lambda _: 4 * np.cross(r, velocity)),
        ({"kind": "remove_mass"}, lambda rate: -4 * np.cross(r, np.cross(rate, r) + velocity)),
    ):
        until(rig, rig.time_ns / 1e9 + 1)
        expected = room_momentum(rig) + rotation(rig).apply(added(rig.body.rate_rad_s))
        rig.schedule(Fault(device="body", velocity_m_s=tuple(velocity), **fault))
        until(rig, rig.time_ns / 1e9 + 1)
        assert room_momentum(rig) == pytest.approx(expected, abs=1e-6)
    assert rig.body.inertia_kg_m2 == pytest.approx(np.array(INERTIA))


def test_a_leak_lowers_the_inertia_and_leaves_the_rate_alone():
    leak = {"device": "body", "kind": "leak", "flow_kg_h": 36}
    rig = Rig(Scenario(body={"rate_rad_s": (0, 0, 0.01)}, tanks={"water_kg": 1}, faults=[leak]))
    until(rig, 50)
    half = Rig(Scenario(tanks={"water_kg": 0.5})).body.inertia_kg_m2
    assert rig.body.inertia_kg_m2 == pytest.approx(half, abs=1e-3)
    until(rig, 120)
    assert rig.body.inertia_kg_m2[2, 2] == pytest.approx(65.45)
    assert rig.body.rate_rad_s[2] == pytest.approx(0.01)
    with pytest.raises(ValueError, match="nothing can leak"):
        Scenario(faults=[leak])


def test_half_full_tanks_slosh_at_the_pendulums_frequency():
    half_kg = 1000 * math.pi * 0.2032**3 / 6
    rig = Rig(Scenario(tanks={"water_kg": half_kg, "damping_ratio": 0}))
    rig.schedule(Fault(device="body", kind="push", for_s=0.1, torque_nm=(0, 0, 5)))
    rates = [until(rig, step / 100) or rig.body.rate_rad_s[2] for step in range(20, 4020)]
    peak = np.argmax(abs(np.fft.rfft(rates - np.mean(rates)))) / 40 * math.tau
    whole = rig.body.inertia_kg_m2[2, 2]
    coupling = whole / (whole - rig.body.water.sloshing_inertia_kg_m2)
    assert peak == pytest.approx(math.sqrt(9.80665 / 0.0651 * coupling), rel=0.01)
    assert np.mean(rates) == pytest.approx(0.5 / whole, rel=1e-3)


def test_the_draught_has_its_strength_and_its_time():
    rig = Rig(Scenario(body={"held": True}, room={"draught_nm": (0, 0, 2), "draught_time_s": 0.25}))
    torque = np.array([until(rig, k / 20) or rig.room_torque_nm[2] for k in range(1, 5000)])
    assert torque.std() == pytest.approx(2, rel=0.08)
    assert np.corrcoef(torque[5:], torque[:-5])[0, 1] == pytest.approx(1 / math.e, abs=0.08)


def test_the_pedestal_stops_the_pitch():
    rig = Rig(Scenario(body={"rate_rad_s": (0, 0.05, 0)}))
    pitch = [until(rig, k / 10) or rig.body.euler_rad[1] for k in range(1, 150)]
    assert rig.body.touched_pedestal
    assert 25 < math.degrees(max(pitch)) < 25.5


def test_a_state_that_is_not_finite_fails_loudly():
    rig = Rig(Scenario())
    rig.body.momentum = (math.nan, 0.0, 0.0)
    with pytest.raises(FloatingPointError):
        until(rig, 1)


def test_a_seed_gives_the_noise_that_the_standard_library_would():
    reference = Random(5)
    assert list(islice(normals(Random(5)), 101)) == [reference.gauss() for _ in range(101)]
