"""The kinds of message in a recording. docs/recording-format.md describes it."""

from typing import Any

from msgspec import Struct

from simsat.flight.frame import Frame, Inputs, Level, Outputs
from simsat.output.text import printable
from simsat.settings.plug_ins import LAW
from simsat.telemetry.transform import FrameTransform

FORMAT_VERSION = 2
"""The newest that can be read."""


def format_for(wheels: int) -> int:
    """Format 1 names three wheels, and 2 lists any other number. They differ in nothing else."""
    return 1 if wheels == 3 else 2


class Code(Struct, frozen=True):
    """A user's own Python. Reading a recording never runs it."""

    source: str = ""
    helpers: dict[str, str] = {}
    """The text of each file that it imports from its own folder, by its path from there."""


class Flown(Struct, frozen=True):
    """A maneuver that is over, and where it lies in the recording."""

    name: str
    start_s: float
    end_s: float
    completed: bool
    cause: str
    outcome: str = ""
    """In the words of `simsat run`."""

    @property
    def window(self) -> str:
        """As `simsat estimate --window` takes it."""
        return f"{self.start_s:.3f}:{self.end_s:.3f}"


class Header(Struct, frozen=True, kw_only=True):
    """Written again now and then, so that no single damaged chunk can take it away."""

    format_version: int = 1
    software_version: str
    started_unix_ns: int
    origin: str
    """Which ports were flown, or which simulated scenario and seed."""
    profile: dict[str, Any]
    maneuver: dict[str, Any]
    """Empty if the run was flown by hand."""
    law_source: str = ""
    law_helpers: dict[str, str] = {}
    """These two are the `Code` of a user's control law."""
    plug_ins: dict[str, Code] = {}
    """That of any other class of the user's, by its key in the profile."""
    tags: dict[str, str] = {}
    note: str = ""
    scenario_changes: tuple[str, ...] = ()
    """The keys, but not the values, that were set in the simulated rig. For people only."""
    frames_before: int = 0
    closed: bool = False
    outcome: str = ""
    """As `simsat run` reported it. Only in the closing header."""
    flown: tuple[Flown, ...] = ()
    """Each maneuver that was flown. Only in the closing header, too."""

    @property
    def code(self) -> dict[str, Code]:
        """All that is kept of the user's classes, the law too."""
        law = {LAW: Code(self.law_source, self.law_helpers)} if self.law_source else {}
        return law | self.plug_ins

    @property
    def simulated(self) -> bool:
        return self.origin.startswith("simulated")


class Timing(Struct, frozen=True, gc=False):
    late_us: int
    """From the deadline to waking."""
    work_us: int
    """From waking to the last byte written."""
    missed: int
    """Ticks skipped just before this one."""


class Tick(Struct, frozen=True, gc=False):
    index: int
    inputs: Inputs
    outputs: Outputs
    frame: Frame
    timing: Timing


class LoggedEvent(Struct, frozen=True):
    time_ns: int
    level: Level
    name: str
    message: str
    command_id: str = ""

    def describe(self) -> str:
        """As one line of a log."""
        time_s = self.time_ns / 1e9
        return printable(f"{time_s:8.2f} s  {self.level:<7}  {self.name}: {self.message}")


Record = Tick | LoggedEvent

# In order of channel id, from 1. The ids are part of the format: a damaged file may lose its table.
TOPICS: dict[str, tuple[str, type[Struct]]] = {
    "/header": ("simsat.Header", Header),
    "/tick": ("simsat.Tick", Tick),
    "/event": ("simsat.LoggedEvent", LoggedEvent),
    "/tf": ("foxglove.FrameTransform", FrameTransform),
}
HEADER_CHANNEL, TICK_CHANNEL, EVENT_CHANNEL, TRANSFORM_CHANNEL = 1, 2, 3, 4
