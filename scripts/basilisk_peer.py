"""SimSAT in Basilisk, for the comparisons of speed and of physics. Needs the `benchmark` extra."""

from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpFeedback, rwMotorTorque
from Basilisk.simulation import imuSensor, reactionWheelStateEffector, simpleNav, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeRW

from hil.scenario import Scenario


class Peer:
    """Three balanced wheels, with dynamics and an IMU at 400 Hz."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._simulation = simulation = SimulationBaseClass.SimBaseClass()
        process = simulation.CreateNewProcess("all")
        process.addTask(simulation.CreateNewTask("dynamics", macros.sec2nano(1 / 400)))
        process.addTask(simulation.CreateNewTask("control", macros.sec2nano(1 / 20)))

        self._body = body = spacecraft.Spacecraft()
        body.hub.mHub = 100.0
        body.hub.IHubPntBc_B = [list(row) for row in scenario.body.inertia_kg_m2]
        body.hub.omega_BN_BInit = [[rate] for rate in scenario.body.rate_rad_s]
        self._factory = simIncludeRW.rwFactory()
        for axis, speed in zip(scenario.wheels.axes, scenario.wheels.speed_rad_s, strict=True):
            inertia = scenario.wheels.inertia_kg_m2
            self._factory.create(
                "custom", list(axis), Js=inertia, Omega=speed / macros.RPM, u_max=1.0
            )
        self._wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        self._factory.addToSpacecraft("wheels", self._wheels, body)
        imu = imuSensor.ImuSensor()
        imu.scStateInMsg.subscribeTo(body.scStateOutMsg)
        self._kept: list[Any] = []  # Basilisk holds no Python reference to a message.
        self._add("dynamics", self._wheels, body, imu)

    def close_the_loop(self, yaw_rad: float) -> None:
        """A PD step at 20 Hz, recorded."""
        inertia = np.ravel(self._scenario.body.inertia_kg_m2).tolist()
        vehicle = messaging.VehicleConfigMsg().write(
            messaging.VehicleConfigMsgPayload(ISCPntB_B=inertia)
        )
        layout = self._factory.getConfigMessage()
        self._kept += [vehicle, layout]

        navigation, target = simpleNav.SimpleNav(), inertial3D.inertial3D()
        navigation.scStateInMsg.subscribeTo(self._body.scStateOutMsg)
        target.sigma_R0N = [0.0, 0.0, np.tan(yaw_rad / 4)]
        error = attTrackingError.attTrackingError()
        error.attNavInMsg.subscribeTo(navigation.attOutMsg)
        error.attRefInMsg.subscribeTo(target.attRefOutMsg)
        law = mrpFeedback.mrpFeedback()
        law.K, law.P, law.Ki = 120.0, 100.0, -1.0
        law.guidInMsg.subscribeTo(error.attGuidOutMsg)
        law.vehConfigInMsg.subscribeTo(vehicle)
        law.rwParamsInMsg.subscribeTo(layout)
        law.rwSpeedsInMsg.subscribeTo(self._wheels.rwSpeedOutMsg)
        motors = rwMotorTorque.rwMotorTorque()
        motors.controlAxes_B = np.eye(3).ravel().tolist()
        motors.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
        motors.rwParamsInMsg.subscribeTo(layout)
        self._wheels.rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)
        logs = error.attGuidOutMsg.recorder(), self._wheels.rwSpeedOutMsg.recorder()
        self._add("control", navigation, target, error, law, motors, *logs)

    def run(self, duration_s: float) -> tuple[list[float], list[float]]:
        """The final body rate, and the attitude as modified Rodrigues parameters."""
        self._simulation.InitializeSimulation()
        self._simulation.ConfigureStopTime(macros.sec2nano(duration_s))
        self._simulation.ExecuteSimulation()
        state = self._body.scStateOutMsg.read()
        return state.omega_BN_B, state.sigma_BN

    def _add(self, task: str, *models: Any) -> None:
        self._kept += models
        for model in models:
            self._simulation.AddModelToTask(task, model)
