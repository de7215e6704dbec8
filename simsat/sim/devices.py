"""The simulated rig as devices: for this program to fly, or on ptys for any other."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from hil.scenario import Scenario
from simsat.defaults import DEFAULT_SCENARIO
from simsat.flight.core import FlightCore
from simsat.output.text import Say, silent
from simsat.runtime.connection import Connection
from simsat.runtime.signals import on_signals
from simsat.settings.overrides import Overrides, changes_for
from simsat.settings.profile import Profile
from simsat.sim.compiled.loading import core_class
from simsat.sim.connections import (
    build_rig,
    memory_connection,
    pty_connection,
    require_ptys,
    too_violent,
)
from simsat.sim.injection import RigInjector
from simsat.sim.orders import Keyboard, carry_out
from simsat.sim.scenarios import load_scenario


@dataclass(frozen=True)
class SimulatedDevices:
    """The simulated rig, wherever `SerialDevices` would do.

    Args:
        scenario: What the rig really is: a built-in name or a YAML file.
        seed: For its noise and random faults.
        overrides: Those whose keys begin with `scenario.` apply.
        ptys: Run it in real time in another process, behind pseudo-terminals, as `--hil` does.
        table_seed: Draws the table in place of `seed`, unless the scenario has a `table_seed`.
    """

    scenario: str | Path = DEFAULT_SCENARIO
    seed: int = 0
    overrides: Overrides = ()
    ptys: bool = False
    table_seed: int | None = None

    @property
    def simulated(self) -> bool:
        return True

    def load(self, profile: Profile) -> Scenario:
        scenario = load_scenario(self.scenario, profile, changes_for("scenario", self.overrides))
        if scenario.table_seed is None:
            return scenario.model_copy(update={"table_seed": self.table_seed})
        return scenario

    @property
    def changed_keys(self) -> list[str]:
        changes = changes_for("scenario", self.overrides)
        return list(dict.fromkeys(change.partition("=")[0].strip(" *") for change in changes))

    def repeated(self, count: int) -> "SimulatedDevices":
        """The same table, with other noise."""
        table_seed = self.seed if self.table_seed is None else self.table_seed
        return replace(self, seed=self.seed + count, table_seed=table_seed)

    def core_class(self, profile: Profile) -> type[FlightCore]:
        return FlightCore if self.ptys else core_class(profile)

    @contextlib.contextmanager
    def open(self, profile: Profile, *, paced: bool = False) -> Iterator[Connection]:
        scenario, seed = self.load(profile), self.seed
        if self.ptys:
            with pty_connection(scenario, seed, profile) as connection:
                yield replace(connection, scenario_changes=self.changed_keys)
        else:
            rig = build_rig(scenario, seed, compiled=not paced)
            connection = memory_connection(rig, scenario, seed, profile, paced=paced)
            yield replace(connection, scenario_changes=self.changed_keys)


@dataclass(frozen=True)
class ServedRig:
    scenario: str
    paths: dict[str, str]
    """The gyro's port, then each wheel's."""
    sensors: dict[str, str] = field(default_factory=dict)
    boards: dict[str, str] = field(default_factory=dict)

    def as_fields(self) -> dict[str, object]:
        gyro, *wheels = self.paths.values()
        return {"gyro": gyro, "wheels": wheels, **self._others}

    def as_text(self) -> str:
        ports = self.paths | self.sensors | self.boards
        return "\n".join(f"{port:<4} {path}" for port, path in ports.items())

    @property
    def flags(self) -> str:
        gyro, *wheels = self.paths.values()
        others = (
            f" --set {section}.{name}.port={port}"
            for section, ports in self._others.items()
            for name, port in ports.items()
        )
        return f"--gyro {gyro} --wheels {','.join(wheels)}{''.join(others)}"

    @property
    def _others(self) -> dict[str, dict[str, str]]:
        sections = {"sensors": self.sensors, "boards": self.boards}
        return {section: ports for section, ports in sections.items() if ports}


def serve_rig(
    profile: Profile,
    devices: SimulatedDevices,
    announce: Callable[[ServedRig], None],
    orders: int | None = None,
    say: Say = silent,
) -> None:
    """Run the simulated rig on ptys until Ctrl-C. `announce` is told their names.

    Each line from the file descriptor `orders` holds or releases the table, or starts a fault, and
    `say` is given the answer.

    Raises:
        InputError: The system has no ptys, or the scenario cannot be read or simulated.
    """
    require_ptys("simsat rig")
    from hil.terminals import terminal_rig

    scenario, stop = devices.load(profile), threading.Event()
    rig, keyboard = build_rig(scenario, devices.seed, compiled=False), Keyboard(orders)

    injector = RigInjector(rig.schedule, scenario, lambda: rig.time_ns / 1e9)

    def keep_going() -> bool:
        for line in keyboard.lines():
            say(carry_out(line, injector))
        return not stop.is_set()

    with on_signals(stop.set), terminal_rig(rig) as terminals:
        # A replugged pty has a new name, and only the links follow it.
        replugs = any(fault.kind == "unplug" for fault in scenario.faults)
        paths, others = terminals.named_ports(lambda link: str(link if replugs else link.resolve()))
        boards = {name: others.pop(name) for name in scenario.boards}
        announce(ServedRig(scenario.name, paths, others, boards))
        try:
            terminals.serve(keep_going)
        except ArithmeticError as error:
            raise too_violent(error) from error
