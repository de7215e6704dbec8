"""The commands that move the rig, or are the rig: `run`, `spindown` and `rig`."""

from typing import Annotated

import typer

from simsat.cli.common import (
    DEFAULT_PROFILE,
    DEFAULT_SCENARIO,
    GyroOption,
    HilFlag,
    JsonFlag,
    OutputOption,
    ProfileOption,
    ScenarioOption,
    SeedOption,
    SetOption,
    SimFlag,
    WheelsOption,
    changes_for,
    confirmed,
    emit,
    say,
)
from simsat.errors import InputError, SimsatError


def run(
    maneuver: Annotated[str, typer.Argument(help="A built-in name, or a YAML file.")],
    sim: SimFlag = False,
    hil: HilFlag = False,
    gyro: GyroOption = None,
    wheels: WheelsOption = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    scenario: ScenarioOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    output: OutputOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a maneuver and record it."""
    from simsat.cli.devices import Devices, fresh_path
    from simsat.cli.piloted import conclude, fly_pilot
    from simsat.flight.commands import RefusedError
    from simsat.flight.feasibility import check_maneuver
    from simsat.runtime.pilot import Pilot
    from simsat.settings.files import load_maneuver, load_profile

    believed = load_profile(profile, changes_for("profile", overrides))
    plan = load_maneuver(maneuver, changes_for("maneuver", overrides))
    try:
        check_maneuver(believed, plan)
    except RefusedError as error:
        raise InputError(str(error)) from error
    devices, pilot = Devices(sim, hil, gyro, wheels, scenario, seed, overrides), Pilot.flying(plan)
    flight = fly_pilot(pilot, believed, devices, output or fresh_path(plan.name), plan)
    conclude(plan.name, pilot, flight, simulated=devices.simulated, as_json=as_json)


def spindown(
    sim: SimFlag = False,
    hil: HilFlag = False,
    gyro: GyroOption = None,
    wheels: WheelsOption = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    scenario: ScenarioOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    output: OutputOption = None,
    held: Annotated[
        bool, typer.Option("--yes", "--held", help="The table is held: do not ask.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Slow the wheels to rest, with the table held."""
    from simsat.cli.devices import Devices, fresh_path
    from simsat.cli.piloted import conclude, fly_pilot
    from simsat.runtime.pilot import Pilot
    from simsat.settings.files import load_profile

    believed = load_profile(profile, changes_for("profile", overrides))
    if sim or hil:
        overrides = ["scenario.body.held=true", *(overrides or [])]
    devices, pilot = (
        Devices(sim, hil, gyro, wheels, scenario, seed, overrides),
        Pilot.spinning_down(),
    )
    if not devices.simulated:
        devices.paths(believed)
    if not (held or confirmed("Slowing the wheels turns a floating table. Is the table held?")):
        raise SimsatError("nothing was changed; hold the table, then answer yes or give --yes")
    flight = fly_pilot(pilot, believed, devices, output or fresh_path("spindown"), None)
    conclude("spindown", pilot, flight, simulated=devices.simulated, as_json=as_json)


def rig(
    profile: ProfileOption = DEFAULT_PROFILE,
    scenario: ScenarioOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    as_json: JsonFlag = False,
) -> None:
    """Serve the simulated rig on four ptys, for any program to fly."""
    import threading

    from hil.rig import Rig
    from simsat.cli.rig_benches import require_ptys, too_violent
    from simsat.cli.scenarios import load_scenario
    from simsat.runtime.pilot import on_signals
    from simsat.settings.files import load_profile

    require_ptys("simsat rig")
    from hil.terminals import terminal_rig

    believed = load_profile(profile, changes_for("profile", overrides))
    true = load_scenario(scenario or DEFAULT_SCENARIO, believed, changes_for("scenario", overrides))
    stop = threading.Event()
    with on_signals(stop.set), terminal_rig(Rig(true, seed)) as terminals:
        # A replugged pty has a new name, and only the links follow it.
        replugs = any(fault.kind == "unplug" for fault in true.faults)
        paths = {
            port: link if replugs else link.resolve() for port, link in terminals.paths.items()
        }
        gyro, *wheels = map(str, paths.values())
        lines = "\n".join(f"{port:<4} {path}" for port, path in paths.items())
        emit({"gyro": gyro, "wheels": wheels}, lines, as_json=as_json)
        say(f"Simulating {true.name} until Ctrl-C. To fly it:")
        say(f"simsat run detect-1deg --profile {profile} --gyro {gyro} --wheels {','.join(wheels)}")
        try:
            terminals.serve(lambda: not stop.is_set())
        except ArithmeticError as error:
            raise too_violent(error) from error
