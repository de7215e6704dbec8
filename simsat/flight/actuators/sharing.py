"""Divides a torque between the wheels and the other actuators, as `control.torque_from` says."""

from collections.abc import Mapping

from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.actuators.dumping import Dumper
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Vec3
from simsat.settings.profile import Profile

_OPPOSING_SHARE = 0.5  # Of the wheels' torque. A pulse that is stronger is opposed for longer.
_ROUNDING_NM = 1e-6


class Sharing:
    """Whatever the actuators apply that the law did not ask for, the wheels oppose at once."""

    def __init__(
        self, profile: Profile, wheels: WheelSet, actuators: ActuatorSet, dumper: Dumper
    ) -> None:
        self.saturated = False
        """The last torque that a law asked for was cut by a limit."""
        self.firing: Mapping[str, float] = {}
        """What a maneuver's step asks of the actuators, open loop."""
        self._wheels, self._actuators, self._dumper = wheels, actuators, dumper
        self._source, self._dt_s = profile.control.torque_from, 1 / profile.rate_hz
        self._unopposed_nms = ZERO

    def steer(self, torque_nm: Vec3) -> Vec3:
        """For a law. Returns the torque of the wheels, as `damp` does."""
        actuators, wheels = self._actuators, self._wheels
        beyond_nm = ZERO if self._source == "wheels" or self.firing else self._beyond(torque_nm)
        if beyond_nm is not ZERO:
            self.saturated, self._unopposed_nms = actuators.exert(beyond_nm), ZERO
            return wheels.exert(torque_nm - beyond_nm, balancing=True)
        if actuators.actuators:
            if self.firing:
                actuators.run_at(self.firing)
            else:
                actuators.exert(self._dumper.torque_nm)
            torque_nm -= self._opposed_nm()
        exerted_nm = wheels.exert(torque_nm, balancing=True)
        self.saturated = abs(exerted_nm - torque_nm) > _ROUNDING_NM
        return exerted_nm

    def damp(self, torque_nm: Vec3, *, dumping: bool) -> Vec3:
        """With the wheels alone. Unless `dumping`, the others are off, and only die away."""
        if dumping:
            self._actuators.exert(self._dumper.torque_nm)
        if self._actuators.actuators:
            torque_nm -= self._opposed_nm()
        return self._wheels.exert(torque_nm, balancing=dumping)

    def _beyond(self, torque_nm: Vec3) -> Vec3:
        """The part that is the actuators' to give. `ZERO` itself leaves them free to dump."""
        if self._source == "actuators":
            return Vec3(*torque_nm)
        beyond_nm = torque_nm - self._wheels.within_limits(torque_nm)
        return beyond_nm if abs(beyond_nm) > _ROUNDING_NM * abs(torque_nm) else ZERO

    def _opposed_nm(self) -> Vec3:
        owed_nm = self._actuators.coming_nm.plus(self._unopposed_nms, 1 / self._dt_s)
        opposed_nm = self._wheels.allocation.scaled_to(owed_nm, _OPPOSING_SHARE)
        self._unopposed_nms = (owed_nm - opposed_nm) * self._dt_s
        return opposed_nm
