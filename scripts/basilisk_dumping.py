"""Dumps momentum with jets on the satellite of Basilisk's own example, in Basilisk and in simsat.

Needs the `benchmark` extra. Both are to bring the wheels from 115 down to 80 N·m·s, far from any
planet, with perfect sensors and the same gains.
"""

import math
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import (
    attTrackingError,
    inertial3D,
    mrpFeedback,
    rwMotorTorque,
    thrForceMapping,
    thrMomentumDumping,
    thrMomentumManagement,
)
from Basilisk.simulation import (
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
    thrusterDynamicEffector,
)
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeRW, simIncludeThruster

import simsat
from simsat.output.text import table
from simsat.settings.profile import Profile

DEEP_SPACE = Path(__file__).parents[1] / "examples" / "actuators" / "deep_space.yaml"
INERTIA_KG_M2 = (1700.0, 1700.0, 1800.0)
AXES = np.array([[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]) / math.sqrt(2)
RPM, TOP_RPM, FULL_NMS, WHEEL_NM = (4000.0, 2000.0, 3500.0, 0.0), 6000, 100.0, 0.2
WHEEL_KG_M2 = FULL_NMS / (TOP_RPM * macros.RPM)
KD = 3 * max(INERTIA_KG_M2) / 10
KP = KD**2 / max(INERTIA_KG_M2) / 4  # For a radian. A modified Rodrigues parameter is a quarter.
THRUST_N, LEAST_PULSE_S, KEPT_NMS, DURATION_S = 5.0, 0.02, 80.0, 900
# At each corner of the box, a jet pushes along one of the level edges.
JETS = [
    (np.array([x, y, 1.28 * z]), np.array([-x, 0, 0] if x * y * z > 0 else [0, -y, 0]))
    for x, y, z in product((-1, 1), repeat=3)
]


class Dump(NamedTuple):
    time_s: np.ndarray
    wheels_nms: np.ndarray
    error_deg: np.ndarray
    thrust_n: np.ndarray

    def figures(self) -> list[str]:
        firing_s = self.time_s[self.thrust_n > 0]
        figures = (
            self.wheels_nms[-1],
            np.trapezoid(self.thrust_n, self.time_s),
            firing_s[-1] - firing_s[0],
            self.error_deg.max(),
        )
        return [f"{each:.3g}" for each in figures]


def in_simsat() -> Dump:
    speeds_rad_s = np.multiply(RPM, macros.RPM)
    momentum_nms = WHEEL_KG_M2 * speeds_rad_s @ AXES
    fullest = abs(momentum_nms @ np.linalg.pinv(AXES)).max() / FULL_NMS
    jet = {"kind": "jet", "board": "valves", "least_pulse_s": LEAST_PULSE_S}
    profile = {
        "inertia_kg_m2": INERTIA_KG_M2,
        "limits": {"rate_deg_s": 5},
        "orbit": {"altitude_km": 35786, "frame": "inertial"},
        "wheels": {
            "axes": AXES.tolist(),
            "inertia_kg_m2": WHEEL_KG_M2,
            "speed_limit_rad_s": TOP_RPM * macros.RPM,
            "acceleration_rad_s2": WHEEL_NM / WHEEL_KG_M2,
        },
        "control": {"kp_nm_rad": [KP] * 3, "kd_nms_rad": [KD] * 3},
        "boards": {"valves": {}},
        "actuators": {
            f"jet{n}": jet | {"channel": n, "torque_nm": (THRUST_N * np.cross(*each)).tolist()}
            for n, each in enumerate(JETS)
        },
        "dumping": {
            "start_share": 0.9 * fullest,
            "stop_share": fullest * KEPT_NMS / math.hypot(*momentum_nms),
        },
    }
    flown = simsat.simulate(
        *({"steps": [{"hold_s": DURATION_S}]}, Profile.model_validate(profile), DEEP_SPACE),
        overrides={"scenario.wheels.speed_rad_s": speeds_rad_s.tolist()},
    )
    shares = [flown.recording.columns[f"share_jet{n}"] for n in range(len(JETS))]
    return Dump(
        flown.truth.time_s,
        np.linalg.norm(WHEEL_KG_M2 * flown.truth.wheel_rad_s @ AXES, axis=1),
        np.linalg.norm(flown.truth.euler_deg, axis=1),
        THRUST_N * np.sum(shares, axis=0),
    )


def in_basilisk() -> Dump:
    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("all")
    for task, period_s in (("truth", 0.01), ("software", 1.0)):
        process.addTask(simulation.CreateNewTask(task, macros.sec2nano(period_s)))
    body, wheels, jets, wheel_set, jet_set = _satellite()
    sensors = simpleNav.SimpleNav()
    sensors.scStateInMsg.subscribeTo(body.scStateOutMsg)
    inertia = np.diag(INERTIA_KG_M2).ravel().tolist()
    vehicle = messaging.VehicleConfigMsg().write(
        messaging.VehicleConfigMsgPayload(ISCPntB_B=inertia)
    )
    wheel_facts, jet_facts = wheel_set.getConfigMessage(), jet_set.getConfigMessage()

    target, error = inertial3D.inertial3D(), attTrackingError.attTrackingError()
    target.sigma_R0N = [0.0, 0.0, 0.0]
    law, motors = mrpFeedback.mrpFeedback(), rwMotorTorque.rwMotorTorque()
    law.K, law.P, law.Ki = 4 * KP, KD, -1
    excess, mapping = (
        thrMomentumManagement.thrMomentumManagement(),
        thrForceMapping.thrForceMapping(),
    )
    excess.hs_min, mapping.thrForceSign, mapping.angErrThresh = KEPT_NMS, 1, 3.15
    motors.controlAxes_B = mapping.controlAxes_B = np.eye(3).ravel().tolist()
    firing = thrMomentumDumping.thrMomentumDumping()
    firing.maxCounterValue, firing.thrMinFireTime = 100, LEAST_PULSE_S
    for source, *readers in (
        (sensors.attOutMsg, error.attNavInMsg),
        (target.attRefOutMsg, error.attRefInMsg),
        (error.attGuidOutMsg, law.guidInMsg),
        (vehicle, law.vehConfigInMsg, mapping.vehConfigInMsg),
        (wheel_facts, law.rwParamsInMsg, motors.rwParamsInMsg, excess.rwConfigDataInMsg),
        (wheels.rwSpeedOutMsg, law.rwSpeedsInMsg, excess.rwSpeedsInMsg),
        (law.cmdTorqueOutMsg, motors.vehControlInMsg),
        (motors.rwMotorTorqueOutMsg, wheels.rwMotorCmdInMsg),
        (excess.deltaHOutMsg, mapping.cmdTorqueInMsg, firing.deltaHInMsg),
        (jet_facts, mapping.thrConfigInMsg, firing.thrusterConfInMsg),
        (mapping.thrForceCmdOutMsg, firing.thrusterImpulseInMsg),
        (firing.thrusterOnTimeOutMsg, jets.cmdsInMsg),
    ):
        for reader in readers:
            reader.subscribeTo(source)

    logged = (body.scStateOutMsg, wheels.rwSpeedOutMsg, *jets.thrusterOutMsgs)
    state, speeds, *thrusts = logs = [message.recorder() for message in logged]
    for model in (wheels, body, jets, sensors, *logs):
        simulation.AddModelToTask("truth", model)
    for model in (target, error, law, motors, excess, mapping, firing):
        simulation.AddModelToTask("software", model)
    simulation.InitializeSimulation()
    for end_s in (10, DURATION_S):  # It dumps only after a reset, and not at time zero.
        simulation.ConfigureStopTime(macros.sec2nano(end_s))
        simulation.ExecuteSimulation()
        excess.Reset(macros.sec2nano(end_s))
    return Dump(
        state.times() * macros.NANO2SEC,
        np.linalg.norm(WHEEL_KG_M2 * speeds.wheelSpeeds[:, : len(AXES)] @ AXES, axis=1),
        np.degrees(4 * np.arctan(np.linalg.norm(state.sigma_BN, axis=1))),
        np.sum([each.thrustForce for each in thrusts], axis=0),
    )


def _satellite() -> tuple[Any, ...]:
    body, wheel_set = spacecraft.Spacecraft(), simIncludeRW.rwFactory()
    body.hub.mHub, body.hub.IHubPntBc_B = 2500, np.diag(INERTIA_KG_M2).tolist()
    for axis, rpm in zip(AXES.tolist(), RPM, strict=True):
        wheel_set.create("Honeywell_HR16", axis, maxMomentum=FULL_NMS, Omega=rpm)
    wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
    wheel_set.addToSpacecraft("wheels", wheels, body)
    jets = thrusterDynamicEffector.ThrusterDynamicEffector()
    jet_set = simIncludeThruster.thrusterFactory()
    for place, direction in JETS:
        jet_set.create("MOOG_Monarc_5", place.tolist(), direction.tolist(), MaxThrust=THRUST_N)
    jet_set.addToSpacecraft("jets", jets, body)
    return body, wheels, jets, wheel_set, jet_set


if __name__ == "__main__":
    heading = ["", "Left, N·m·s", "Jets' impulse, N·s", "First to last firing, s", "Peak error, °"]
    print(
        table(heading, [["Basilisk", *in_basilisk().figures()], ["simsat", *in_simsat().figures()]])
    )
