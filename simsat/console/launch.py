"""Joins the console to a flight, or to a recording."""

import contextlib
import socket
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from simsat.console.access import Access, listen
from simsat.console.messages import EndReport, Runs
from simsat.console.playback import read_history
from simsat.console.process import page_process
from simsat.console.remote_operator import RemoteOperator
from simsat.console.setup import Setup
from simsat.errors import InputError
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say
from simsat.runtime.devices import Devices
from simsat.runtime.loop import fly
from simsat.runtime.maneuvers import maneuver_for
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.result import RunResult
from simsat.runtime.signals import on_signals
from simsat.settings.files import built_in
from simsat.settings.profile import Profile
from simsat.telemetry.reader import RecordingReader


@dataclass(frozen=True)
class Serving:
    """Where the page is served, and the runs that it offers as baselines."""

    host: str = "127.0.0.1"
    port: int = 8765
    token: str | None = None
    baselines: Sequence[Path] = ()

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
                baselines=[Runs(str(path), (str(path),)) for path in self.baselines],
            )
            yield setup, listener


def fly_from_console(
    serving: Serving,
    profile: Profile,
    devices: Devices,
    output: Path | None = None,
    *,
    maneuver_files: Sequence[str] = (),
    link_timeout_s: float = 5.0,
    say: Say,
) -> RunResult:
    """Serve the operator's page and fly what it commands, until the run is ended.

    `say` is given the page's address and then each event. It must not wait.

    Raises:
        InputError: A port, the address, a maneuver or `output` cannot be used.
    """
    if not 1 <= link_timeout_s <= 3600:
        raise InputError("--link-timeout lies between 1 and 3600 seconds")
    maneuvers = [maneuver_for(profile, name) for name in (*maneuver_files, *built_in("maneuver"))]
    plug_ins, output = read_plug_ins(profile), output_path(output, "console", ".mcap")
    core = build_core(profile, plug_ins)
    refuse_existing(output)

    with contextlib.ExitStack() as stack:
        connection = stack.enter_context(devices.open(profile, paced=True))
        setup, listener = stack.enter_context(serving.open(profile, connection.origin, output))
        setup = replace(
            setup,
            maneuvers=maneuvers,
            fault_kinds=connection.injector.kinds if connection.injector else {},
            link_timeout_s=link_timeout_s,
        )
        link = stack.enter_context(page_process(setup, listener))
        operator = RemoteOperator(core, link, connection.injector, link_timeout_s)
        connection.discard_unread()
        with on_signals(operator.interrupt):
            say(f"Console: {setup.access.url}\nRig: {connection.origin}. Ctrl-C ends the run.")
            flight = fly(
                core, connection, operator, output, code=plug_ins.code, show=say, watchdog=True
            )
        result = RunResult.of("console", operator, flight, profile, simulated=devices.simulated)
        say(f"The run has ended. {result.notices[0]}")  # A slow browser may delay the rest.
        in_order = not (result.exit_status or flight.outlook.drifts_in or flight.outlook.warnings)
        link.finish(EndReport(tuple(result.as_text().splitlines()), in_order))
    return result


@dataclass(frozen=True)
class Playback:
    url: str
    recording: Path
    notes: list[str]
    """What the recording has lost."""

    def as_fields(self) -> dict[str, object]:
        return {"url": self.url, "recording": str(self.recording)}

    def as_text(self) -> str:
        return f"Playing back {self.recording}"


def play_back(serving: Serving, file: Path, announce: Callable[[Playback], None]) -> None:
    """Serve a recording on the operator's page until Ctrl-C. `announce` is told when it is up."""
    reader = RecordingReader(file)
    history = read_history(reader)
    with serving.open(reader.profile, reader.header.origin, file) as (setup, listener):
        from simsat.console.server import serve_playback

        playback = Playback(setup.access.url, file, reader.notes)
        serve_playback(setup, listener, history, lambda: announce(playback))
