"""Simulated rigs for the bring-up tests. Only the tests look at `rig`, which is the truth."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from hil.rig import Rig
from simsat.settings.files import load_profile
from simsat.settings.overrides import changes_for
from simsat.sim.connections import memory_connection
from simsat.sim.scenarios import load_scenario

EXAMPLE = Path(__file__).parents[2] / "examples" / "microcontroller"
TURNTABLE = str(EXAMPLE / "rig.yaml")
FOUR_ON_ONE_PORT = (
    f"gyro.driver={EXAMPLE / 'driver.py'}:Gyro",
    f"wheels.driver={EXAMPLE / 'driver.py'}:Wheel",
    "wheels.baud=230400",
    "attitude.heading_aid=none",
)
"""For the profile `pyramid`."""


class Tap:
    """A port that remembers what the host sent."""

    def __init__(self, port):
        self._port, self.sent = port, b""
        self.read = port.read

    @property
    def lost(self):
        return self._port.lost

    def write(self, data, baud):
        self.sent += data
        self._port.write(data, baud)


def lab(*overrides, seed=0, profile="simsat-2007"):
    """`overrides` are written as for `--set`."""
    profile = load_profile(profile, changes_for("profile", overrides))
    scenario = load_scenario("lab", profile, changes_for("scenario", overrides))
    rig = Rig(scenario, seed)
    connection = memory_connection(rig, scenario, seed, profile, paced=False)
    connection = replace(
        connection, ports={name: Tap(port) for name, port in connection.ports.items()}
    )
    return SimpleNamespace(rig=rig, connection=connection, profile=profile)


def fault(device, kind, **more):
    keys = {"device": device, "kind": kind, **more}
    return f"scenario.faults=[{{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}]"
