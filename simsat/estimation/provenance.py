"""What a result rests on: which files, of which date, read with which profile."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from simsat.errors import InputError
from simsat.estimation.inputs import Inputs
from simsat.estimation.options import Options
from simsat.importing.taken import Taken, describe
from simsat.settings.overrides import assignments
from simsat.settings.profile import Profile
from simsat.telemetry.reader import RecordingReader

SIMULATED = "This rests on simulated runs."
FILE_HEADING = ("File", "Date", "Flown with", "Source")


@dataclass(frozen=True)
class Provenance:
    loaded: Sequence[Inputs]
    profile: Profile
    options: Options
    window: str | Sequence[str] | None = None
    """The one to which all the runs were cut, if there is one."""

    @property
    def simulated(self) -> bool:
        return any(inputs.simulated for inputs in self.loaded)

    @property
    def columns(self) -> list[Taken]:
        return list(dict.fromkeys(each for inputs in self.loaded for each in inputs.columns))

    def lines(self) -> list[str]:
        """What ends a result's text."""
        return [*describe(self.columns), *([SIMULATED] if self.simulated else [])]

    def fields(self) -> dict[str, object]:
        """The same, for its JSON."""
        return {"columns": list(map(asdict, self.columns)), "simulated": self.simulated}

    def file_rows(self) -> list[tuple[str, str, str, str]]:
        """Each file once, under `FILE_HEADING`. It opens them for their headers."""
        paths = dict.fromkeys(path for inputs in self.loaded for path in inputs.files)
        return [(_shortened(path), *_facts(path)) for path in paths]

    def sentences(self) -> list[str]:
        """How the files were read."""
        options = self.options
        if options.profile is not None:
            why = f"given as {options.profile}"
        elif any(inputs.profiles for inputs in self.loaded):
            why = "as recorded"
        else:
            why = "which is assumed, since a log names none"
        said = [f"The files were read with profile {self.profile.name}, {why}."]
        if changes := assignments(options.overrides):
            said.append(f"It was changed by {'; '.join(changes)}.")
        whose = "from that profile" if options.wheel_inertia is None else "as given"
        wheel_kg_m2 = options.wheel_inertia or self.profile.wheels.inertia_kg_m2
        said.append(f"The wheel inertia is {wheel_kg_m2:g} kg·m², {whose}.")
        if options.wheel_sign < 0:
            said.append("The wheel speeds were reversed.")
        if window := self.window:
            spans = window if isinstance(window, str) else ", ".join(window)
            said.append(f"The runs were cut to the window {spans} s.")
        return said


def date(unix_s: float) -> str:
    return f"{datetime.fromtimestamp(unix_s, UTC):%Y-%m-%d %H:%M:%S} UTC"


def _facts(path: Path) -> tuple[str, str, str]:
    with suppress(InputError):
        reader = RecordingReader(path)
        header = reader.header
        maneuver = f", maneuver {reader.maneuver.name}" if reader.maneuver else ""
        flown = f"profile {reader.profile.name}{maneuver}"
        return date(header.started_unix_ns / 1e9), flown, header.origin
    try:
        return f"last changed {date(path.stat().st_mtime)}", "not recorded", "a log"
    except OSError:
        return "unknown", "unknown", "the file has gone since it was read"


def _shortened(path: Path) -> str:
    here = Path.cwd().resolve()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)
