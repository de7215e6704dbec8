"""The boards, and all that hangs on them: the actuators, the trim masses and the supply."""

from drivers.transmission import Transmission
from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.actuators.board import Board
from simsat.flight.actuators.supply import Supply
from simsat.flight.actuators.trim import TrimDrive
from simsat.flight.frame import Inputs
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes, make_board
from simsat.settings.profile import Profile


class Equipment:
    def __init__(
        self, profile: Profile, classes: Classes | None = None, calls: UserCalls | None = None
    ) -> None:
        guard = (calls or UserCalls()).to_driver
        self.boards = {
            name: Board(name, profile, make_board(profile, name, classes, guard(name)))
            for name in profile.boards
        }
        self.actuators = ActuatorSet(profile, self.boards)
        self.trim = TrimDrive(profile, self.boards)
        self.supply = Supply(profile.supply) if profile.supply else None

    def read(self, inputs: Inputs, dt_s: float, wheels_v: float | None) -> None:
        """`wheels_v` is the supply as the wheels have reported it in this tick, if they have."""
        self.actuators.advance(dt_s)
        now_s, volts = inputs.time_ns / 1e9, {"wheels": wheels_v}
        for name, board in self.boards.items():
            data, lost = inputs.others.get(name, b""), name in inputs.lost_ports
            volts[name] = board.read(now_s, data, dt_s, lost=lost).supply_v
        if self.supply:
            self.supply.update(volts[self.supply.settings.device], dt_s)

    def transmissions(self) -> dict[str, Transmission]:
        sent = {}
        for name, board in self.boards.items():
            own = (each for each in self.actuators.actuators if each.board is board)
            drives = {each.settings.channel: each.drive for each in own}
            sent[name] = board.driver.command(drives | self.trim.outputs(board))
        return sent

    def signals(self) -> dict[str, float]:
        """`actuating` tells the estimators where the table's momentum is not its own."""
        signals = self.trim.signals()
        if self.actuators.actuators:
            signals |= self.actuators.signals()
        if self.actuators.actuators or self.trim.masses:
            signals["actuating"] = float(self.actuators.acted_lately or self.trim.moving)
        if self.supply and self.supply.fresh_v is not None:
            signals["supply_v"] = self.supply.fresh_v
        return signals

    def prearm_failures(self) -> list[str]:
        return [f"board {b.name} {b.objection}" for b in self.boards.values() if not b.usable]
