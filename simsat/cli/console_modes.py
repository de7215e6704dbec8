"""Joins the console to a flight, or to a recording."""

import contextlib
import socket
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil.scenario import FAULT_KINDS, Fault
from simsat.cli.common import changes_for, emit, say
from simsat.cli.devices import Devices, Injector, fresh_path
from simsat.cli.laws import build_core, law_source
from simsat.cli.piloted import conclude
from simsat.cli.progress import Progress
from simsat.cli.recordings import report_losses
from simsat.console.access import Access, listen
from simsat.console.messages import Runs
from simsat.console.playback import read_history
from simsat.console.process import page_process
from simsat.console.remote_pilot import RemotePilot
from simsat.console.setup import Setup
from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.runtime.loop import fly
from simsat.runtime.pilot import on_signals
from simsat.settings.files import built_in, load_maneuver, load_profile
from simsat.settings.profile import Profile
from simsat.telemetry.disk import refuse_existing
from simsat.telemetry.reader import RecordingReader

_ESTIMATOR = (sys.executable, "-P", "-m", "simsat.cli.console_estimator")
# The host's faults are built into a bench, so they cannot be added in flight.
_INJECTABLE = {device: kinds for device, kinds in FAULT_KINDS.items() if device != "host"}


@dataclass(frozen=True)
class Serving:
    """The flags that flying and playing back share."""

    host: str
    port: int
    token: str | None
    baselines: Sequence[Path]

    def __post_init__(self) -> None:
        if find_spec("nicegui") is None:
            raise InputError(
                'the console needs its extra: in the checkout, run pip install ".[console]", '
                "or start it with scripts/run"
            )
        for path in self.baselines:
            if not path.exists():
                raise InputError(f"--baseline {path} does not exist")

    @contextlib.contextmanager
    def open(
        self, profile: Profile, origin: str, recording: Path
    ) -> Iterator[tuple[Setup, socket.socket]]:
        with listen(self.host, self.port) as listener:
            address, port, *_ = listener.getsockname()
            setup = Setup(
                access=Access.at(self.host, address, port, self.token),
                profile=profile,
                origin=origin,
                recording=recording.absolute(),
                estimator=_ESTIMATOR,
                baselines=[Runs(str(path), (str(path),)) for path in self.baselines],
            )
            yield setup, listener


def fly_from_console(
    serving: Serving,
    devices: Devices,
    profile_name: str,
    maneuver_files: Sequence[str],
    output: Path | None,
    link_timeout_s: float,
    *,
    as_json: bool,
) -> None:
    if not 1 <= link_timeout_s <= 3600:
        raise InputError("--link-timeout lies between 1 and 3600 seconds")
    if changes_for("maneuver", devices.overrides):
        raise InputError("--set cannot change the console's maneuvers; give --maneuver FILE")
    profile = load_profile(profile_name, changes_for("profile", devices.overrides))
    maneuvers = [load_maneuver(name) for name in (*maneuver_files, *built_in("maneuver"))]
    if not any((devices.hil, devices.gyro, devices.wheels, *profile.ports.model_dump().values())):
        devices = replace(devices, sim=True)
    source, output = law_source(profile), output or fresh_path("console")
    core = build_core(profile, source)
    refuse_existing(output)

    with contextlib.ExitStack() as stack:
        bench, injector = stack.enter_context(devices.open(profile, paced=True))
        setup, listener = stack.enter_context(serving.open(profile, bench.origin, output))
        setup = replace(
            setup,
            maneuvers=maneuvers,
            fault_kinds=_INJECTABLE if injector else {},
            link_timeout_s=link_timeout_s,
        )
        link = stack.enter_context(page_process(setup, listener))
        inject = partial(_inject, injector) if injector else None
        pilot = RemotePilot(core, link, inject, link_timeout_s)
        for port in bench.ports:
            port.read()  # What came in while the page started belongs to no tick.
        with on_signals(pilot.interrupt), Progress() as progress:
            say(f"Console: {setup.access.url}\nRig: {bench.origin}. Ctrl-C ends the run.")
            flight = fly(core, bench, pilot, output, law_source=source, show=progress.show)
    conclude("console", pilot, flight, simulated=devices.simulated, as_json=as_json)


def play_back(serving: Serving, file: Path, *, as_json: bool) -> None:
    reader = RecordingReader(file)
    history = read_history(reader)
    report_losses(reader.notes)
    with serving.open(reader.profile, reader.header.origin, file) as (setup, listener):
        from simsat.console.server import serve_playback

        def announce() -> None:
            say(f"Console: {setup.access.url}\nCtrl-C ends it.")
            result = {"url": setup.access.url, "recording": str(file)}
            emit(result, f"Playing back {file}", as_json=as_json)

        serve_playback(setup, listener, history, announce)


def _inject(injector: Injector, fields: dict[str, Any]) -> str:
    try:
        fault = Fault.model_validate(fields)
    except ValidationError as error:
        problem = error.errors()[0]
        parts = ("not a fault", ".".join(map(str, problem["loc"])), problem["msg"])
        raise RefusedError(": ".join(filter(None, parts))) from error
    if fault.device not in _INJECTABLE:
        raise RefusedError(f"{fault.device} faults can stand only in a scenario")
    try:
        injector(fault)
    except OSError as error:
        raise RefusedError("the simulated rig has ended") from error
    details = fault.model_dump(exclude={"device", "kind"}, exclude_defaults=True)
    details |= details.pop("mass", {})
    return ", ".join([f"{fault.device} {fault.kind}", *(f"{k} {v}" for k, v in details.items())])
