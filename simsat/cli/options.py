"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.errors import InputError

if TYPE_CHECKING:
    from simsat.runtime.devices import Devices
    from simsat.settings.overrides import Kind
    from simsat.settings.profile import Profile
    from simsat.sim.devices import SimulatedDevices

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds the simulated rig.")]
TrustOption = Annotated[
    bool, typer.Option("--trust-law", help="Run the user's code that the recording holds.")
]
RecordingArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="X.png", help="The plot: .png, .svg or .pdf.")
]
TableOption = Annotated[
    Path | None,
    typer.Option("--table", metavar="X.csv", help="Save the table: .csv, .md or .tex."),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", metavar="FILE|DIR", help="The recording. Default: runs/."),
]


@dataclass(frozen=True)
class SettingsOptions:
    profile: Annotated[
        str, typer.Option("--profile", metavar="NAME|FILE", help="What the software believes.")
    ] = DEFAULT_PROFILE
    scenario: Annotated[
        str | None,
        typer.Option("--scenario", metavar="NAME|FILE", help="The simulated rig. Default: lab."),
    ] = None
    overrides: SetOption = None
    seed: SeedOption = 0

    def changes(self, kind: "Kind") -> list[str]:
        from simsat.settings.overrides import changes_for

        return changes_for(kind, self.overrides)

    def load_profile(self) -> "Profile":
        from simsat.settings.files import load_profile

        return load_profile(self.profile, self.changes("profile"))

    def simulated_devices(self, *defaults: str, ptys: bool = False) -> "SimulatedDevices":
        from simsat.sim.devices import SimulatedDevices

        overrides = [*defaults, *(self.overrides or ())]
        return SimulatedDevices(self.scenario or DEFAULT_SCENARIO, self.seed, overrides, ptys)


@dataclass(frozen=True)
class RigOptions(SettingsOptions):
    sim: Annotated[bool, typer.Option("--sim", help="Use the simulated rig, in memory.")] = False
    hil: Annotated[bool, typer.Option("--hil", help="Use the simulated rig, over ptys.")] = False
    gyro: Annotated[str | None, typer.Option(metavar="PORT", help="The gyro's port.")] = None
    wheels: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="The wheels' ports, in order.")
    ] = None

    def devices(self, *defaults: str) -> "Devices":
        """`defaults` are changes to the scenario that `--set` can undo."""
        from simsat.runtime.devices import SerialDevices

        if self.sim + self.hil + bool(self.gyro or self.wheels) > 1:
            raise InputError("give only one of --sim, --hil, or --gyro with --wheels")
        if self.sim or self.hil:
            return self.simulated_devices(*defaults, ptys=self.hil)
        if self.scenario or self.changes("scenario"):
            raise InputError("a scenario needs --sim or --hil")
        return SerialDevices(self.gyro, self.wheels.split(",") if self.wheels else None)
