"""All the fans, jets and rods together: the torque that is asked of them, and that they apply."""

from collections.abc import Mapping

from simsat.flight.actuators import bounded
from simsat.flight.actuators.actuator import Actuator
from simsat.flight.actuators.board import Board
from simsat.flight.actuators.field import RodField
from simsat.flight.algebra import ZERO, Vec3, within
from simsat.settings.profile import Profile

_AFTERMATH_S, _AFTERMATH_LAGS = 1.0, 5  # For a lag that is longer than the profile says.


class ActuatorSet:
    def __init__(self, profile: Profile, boards: Mapping[str, Board]) -> None:
        self.actuators = [
            Actuator(name, each, boards[each.board], 1 / profile.rate_hz)
            for name, each in profile.actuators.items()
        ]
        self.field = RodField(profile) if profile.has_rods else None
        self.applied_nm = ZERO
        """Their mean torque over the tick just ended, by the profile."""
        self.impulse_nms = ZERO
        """Its integral."""
        self.longest_lag_s = max((each.lag_s for each in profile.actuators.values()), default=0.0)
        self._axes, self._free = profile.free_axes, free_part(profile)
        self._rods = [each for each in self.actuators if each.is_a_rod]
        self._propellant_kg, self._quiet_s = 0.0, float("inf")
        self._burns_propellant = any(each.flow_kg_s for each in profile.actuators.values())
        self._lost: list[Actuator] = []
        self._spans_without_them = True
        for each in self.actuators:
            each.column_nm = ZERO if each.is_a_rod else each.strength * self._free

    @property
    def are_quiet(self) -> bool:
        return all(each.is_quiet for each in self.actuators)

    @property
    def acted_lately(self) -> bool:
        return self._quiet_s < _AFTERMATH_S + _AFTERMATH_LAGS * self.longest_lag_s

    @property
    def pushed_lately(self) -> bool:
        """Likewise, unless all are rods, which are weak."""
        return self.acted_lately and len(self._rods) < len(self.actuators)

    @property
    def coming_nm(self) -> Vec3:
        """Their mean torque over the tick that begins now."""
        total = ZERO
        for each in self.actuators:
            total = total if each.is_quiet else total.plus(each.column_nm, each.coming)
        return total

    @property
    def lacking(self) -> list[Actuator]:
        """Those that are lost, unless the rest can give every torque without them."""
        lost = [each for each in self.actuators if each.failed or each.board.unusable_s > 0.0]
        if (lost := [each for each in lost if not each.usable]) != self._lost:
            self._lost, self._spans_without_them = lost, bounded.spans(*self._columns(), self._axes)
        return [] if self._spans_without_them else lost

    def advance(self, dt_s: float) -> None:
        """First in each tick. It switches everything off, until it is asked for again."""
        if self.field:
            self.field.advance(dt_s, rods_were_on=any(rod.drive for rod in self._rods))
        self.applied_nm, self._quiet_s = ZERO, self._quiet_s + dt_s if self.are_quiet else 0.0
        for each in self.actuators:
            each.advance(dt_s)
            if each.given:
                self.applied_nm = self.applied_nm.plus(each.column_nm, each.given)
                self._propellant_kg += each.settings.flow_kg_s * abs(each.given) * dt_s
        self.impulse_nms = self.impulse_nms.plus(self.applied_nm, dt_s)

    def observe_field(self, reading_ut: Vec3 | None, rate_rad_s: Vec3, dt_s: float) -> None:
        if field := self.field:
            field.observe(reading_ut, rate_rad_s, dt_s)
            for rod in self._rods:
                rod.column_nm = rod.strength.cross(field.field_t) * self._free

    def reachable(self, torque_nm: Vec3) -> Vec3:
        return bounded.reachable(*self._columns(), torque_nm * self._free)

    def exert(self, torque_nm: Vec3) -> bool:
        """Asks for this mean torque, or for as much as they have. True if that is all of them."""
        shares = bounded.shares(*self._columns(), torque_nm * self._free)
        for each, share in zip(self.actuators, shares, strict=True):
            self._ask(each, share)
        return max(map(abs, shares)) >= 1.0

    def run_at(self, shares: Mapping[str, float]) -> None:
        """Open loop, by name."""
        for each in self.actuators:
            self._ask(each, within(shares.get(each.name, 0.0), 1.0))

    def signals(self) -> dict[str, float]:
        x, y, z = self.applied_nm
        signals = {"applied_torque_x_nm": x, "applied_torque_y_nm": y, "applied_torque_z_nm": z}
        if self._burns_propellant:
            signals["propellant_kg"] = self._propellant_kg
        return signals | {f"share_{each.name}": each.given for each in self.actuators}

    def _columns(self) -> tuple[list[Vec3], list[bool]]:
        """As means over a cycle of the rods. One that is out of use has none."""
        duty = self.field.duty if self.field else 1.0
        columns = [
            each.column_nm * (duty if each.is_a_rod else 1.0) if each.usable else ZERO
            for each in self.actuators
        ]
        return columns, [each.one_way for each in self.actuators]

    def _ask(self, actuator: Actuator, share: float) -> None:
        paused = actuator.is_a_rod and not (self.field and self.field.rods_may_run)
        if actuator.usable and not paused:
            actuator.ask(max(share, 0.0) if actuator.one_way else share)


def free_part(profile: Profile) -> Vec3:
    """1 about each axis that the table is free about."""
    return Vec3(*(float(axis in profile.free_axes) for axis in range(3)))


def can_empty_the_wheels(profile: Profile) -> bool:
    """Without hands. Rods give nothing along the field, which turns only in orbit."""
    pushing = [each for each in profile.actuators.values() if each.torque_nm]
    columns = [Vec3(*each.strength) * free_part(profile) for each in pushing]
    spans = bounded.spans(columns, [not each.reversible for each in pushing], profile.free_axes)
    return profile.dumping.when != "never" and (spans or bool(profile.orbit and profile.has_rods))
