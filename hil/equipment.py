"""What the table carries besides its gyro and wheels: boards, what they drive, and a battery."""

from hil.actuators import Part, SimulatedActuator, Slide
from hil.boards import BOARDS
from hil.body import RigidBody
from hil.room import MagneticField
from hil.scenario import ZERO, Scenario, Vector
from hil.scenario.actuators import Supply
from hil.vectors import cross, plus

_SAGGED = 0.8


class Equipment:
    def __init__(self, scenario: Scenario, body: RigidBody, field: MagneticField) -> None:
        self._body, self._field = body, field
        self.actuators = {name: SimulatedActuator(a) for name, a in scenario.actuators.items()}
        self.slides = {name: Slide(mass, body) for name, mass in scenario.trim_masses.items()}
        self.boards = {
            name: BOARDS[board.protocol](
                board,
                {
                    a.settings.channel: a
                    for a in self.actuators.values()
                    if a.settings.board == name
                },
                {s.settings.channel: s for s in self.slides.values() if s.settings.board == name},
            )
            for name, board in scenario.boards.items()
        }
        self._battery, self._supply = Part(), scenario.supply or Supply()
        self.parts: dict[str, Part] = {**self.slides, **self.actuators, "supply": self._battery}
        self.acts = bool(self.boards or scenario.supply)
        self.supply_v, self.torque_nm = self._supply.volts, ZERO

    @property
    def is_flat(self) -> bool:
        return self.supply_v < self._supply.cutoff_v

    def advance(self, end_s: float, step_s: float) -> Vector:
        """Returns the actuators' mean torque over the step, in body axes."""
        volts = max(self._supply.volts - self._supply.falls_v_h * end_s / 3600, 0.0)
        self.supply_v = volts * (_SAGGED if "sag" in self._battery.faults else 1.0)
        for board in self.boards.values():
            board.supply_v = self.supply_v
            board.advance(end_s)
        torque = dipole = on_board_ut = ZERO
        for actuator in self.actuators.values():
            if share := actuator.advance(end_s) / step_s:
                own = actuator.settings
                torque, dipole = (
                    plus(torque, own.torque_nm, share),
                    plus(dipole, own.dipole_a_m2, share),
                )
                on_board_ut = plus(
                    on_board_ut, own.dipole_a_m2, actuator.share * own.field_ut_per_a_m2
                )
        if any(dipole):
            torque = plus(torque, cross(dipole, self._body.in_body(self._field.in_room_ut)), 1e-6)
        self._field.on_board_ut, self.torque_nm = on_board_ut, torque
        return torque
