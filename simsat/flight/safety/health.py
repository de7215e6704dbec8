"""Everything that the monitors see, but for the wheels."""

from simsat.flight.actuators.equipment import Equipment
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.modes import CONTROLLED, TABLE_HELD, Mode
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.peer import Peer
from simsat.flight.safety.actuator_faults import ActuatorFaults
from simsat.flight.safety.body_model import BodyModel
from simsat.flight.safety.forecast import Forecast
from simsat.flight.safety.oscillation import OscillationDetector
from simsat.flight.safety.restraint import Restraint
from simsat.settings.profile import Profile


class Health:
    def __init__(
        self,
        profile: Profile,
        navigation: Navigation,
        wheels: WheelSet,
        peer: Peer | None = None,
        equipment: Equipment | None = None,
    ) -> None:
        self.navigation, self.peer = navigation, peer
        self.body = BodyModel(profile, navigation, wheels)
        self.equipment = equipment
        self.law_needs_actuators = profile.control.torque_from == "actuators"
        self._actuators = equipment.actuators if equipment and profile.actuators else None
        self._actuator_faults = self._actuators and ActuatorFaults(
            profile, self._actuators, self.body
        )
        self.forecast = Forecast(profile, navigation, wheels, self.body)
        self.restraint = Restraint(navigation, self.body.response)
        self.oscillation = OscillationDetector(profile)
        self.gyro_unplugged = False
        self.law_failure = self.filter_failure = ""
        self.tick_s = self.recorder_behind_s = 0.0

    def follow_the_body(self, now_s: float, mode: Mode, torque_nm: Vec3) -> None:
        """Once a tick, after `tick_s` is set. `torque_nm` is what is exerted now."""
        restrained, dt_s = mode in TABLE_HELD, self.tick_s
        applied_nms, pushed = ZERO, False
        if actuators := self._actuators:
            applied_nms, pushed = actuators.impulse_nms, actuators.pushed_lately
        self.body.tipped = mode is Mode.DETUMBLE
        self.body.update(dt_s, restrained=restrained, applied_nms=applied_nms, pushed=pushed)
        if self._actuator_faults:
            trimming = self.equipment is not None and self.equipment.trim.moving
            steadied = mode in CONTROLLED and mode is not Mode.DETUMBLE and not trimming
            self._actuator_faults.update(dt_s, restrained=restrained, steadied=steadied)
        self.restraint.update(dt_s, expected=restrained)
        self.forecast.update(now_s, dt_s, torque_nm, armed=mode is not Mode.STANDBY)
