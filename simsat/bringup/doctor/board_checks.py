"""Checks a board through its driver, with everything on it kept off."""

from collections.abc import Iterator
from itertools import takewhile

from drivers.board import BoardReading
from simsat.bringup.doctor.check import Check, graded
from simsat.flight.actuators.board import Board
from simsat.runtime.connection import Clock, Port
from simsat.runtime.schedule import wakes
from simsat.settings.actuators import Supply, TrimMass
from simsat.settings.drivers import Classes, make_board
from simsat.settings.profile import Device, Profile

_LISTEN_S = 2.5  # Beyond its timeout.


def check_board(
    device: Device, port: Port, clock: Clock, profile: Profile, classes: Classes
) -> Iterator[Check]:
    name, title = device.name, device.title
    board = Board(name, profile, make_board(profile, name, classes))
    off = {each.channel: 0.0 for each in profile.actuators.values() if each.board == name}
    ticks = wakes(clock, profile.period_ns, clock.now_ns() + profile.period_ns)
    for wake in takewhile(lambda wake: wake.time_ns < (board.timeout_s + _LISTEN_S) * 1e9, ticks):
        board.read(wake.time_ns / 1e9, port.read(), 1 / profile.rate_hz, lost=port.lost)
        if (sent := board.driver.command(off)).data:
            port.write(*sent)
    if not board.usable:
        found, _, remedy = board.objection.partition("; ")
        remedy = remedy or "give it a timeout within the profile's, and mend what it reports"
        yield Check(title, "timeout", "fail", f"it {found}", remedy)
        return
    yield Check(title, "timeout", "ok", f"everything is off within {board.reading.timeout_s:g} s")
    for index, mass in enumerate(profile.trim_masses):
        if mass.board == name:
            yield _check_place(title, index, mass, board.reading)
    if profile.supply and profile.supply.device == name:
        yield check_supply(title, profile.supply, board.reading.supply_v)


def _check_place(title: str, index: int, mass: TrimMass, reading: BoardReading) -> Check:
    count, is_assumed = reading.positions.get(mass.channel), mass.channel in reading.assumed
    place = "not known" if count is None else f"{count * mass.mm_per_step:+z.3f} mm"
    place += " by the profile, since the board has lost its count" * is_assumed
    remedy = f"measure where it stands, and give that as trim_masses.{index}.position_mm"
    return graded(title, mass.name, place, remedy, warn=count is None or is_assumed)


def check_supply(title: str, supply: Supply, volts: float | None) -> Check:
    if volts is None:
        return Check(title, "supply", "fail", "it reports none", "name another supply.device")
    remedy = "charge the battery or, if a meter disagrees, check supply.divider"
    low, empty = volts < supply.low_v, volts < supply.empty_v
    return graded(title, "supply", f"{volts:.1f} V", remedy, fail=empty, warn=low)
