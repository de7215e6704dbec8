"""What the flight process, the page process and the clients tell each other."""

from typing import Literal

from msgspec import Struct

from simsat.flight.frame import Frame
from simsat.settings.fields import Triple
from simsat.telemetry.format import Flown as Flown
from simsat.telemetry.format import LoggedEvent, Timing

LONGEST_COMMAND_BYTES = 32_768
LONGEST_FAREWELL_S = 20.0
"""How long the server stays for a slow browser to take the end-of-run report."""


class Sample(Struct, frozen=True, gc=False):
    """One tick, as the operator sees it."""

    time_ns: int
    frame: Frame
    timing: Timing
    missed_ticks: int
    """Since the run began, so that a dropped sample hides none."""
    gains: tuple[Triple, Triple] | None = None
    """The Kp and Kd in force. A recording has them only as events."""
    objections: tuple[str, ...] = ()
    """Why arming would be refused."""
    could_damp: bool = False
    """The wheels coast, and SAFE would set them damping again."""
    injected: tuple[str, ...] = ()
    """What is attached to the simulated rig, and which of its faults stand."""

    @property
    def time_s(self) -> float:
        return self.time_ns / 1e9


class EndReport(Struct, frozen=True):
    """What the terminal prints when the run has ended."""

    lines: tuple[str, ...]
    in_order: bool


class Downlink(Struct, frozen=True, gc=False):
    """One line from the flight process. The other way go commands, and empty lines as a pulse."""

    sample: Sample | None
    events: list[LoggedEvent]
    report: EndReport | None = None


class Answer(Struct, frozen=True):
    accepted: bool
    reason: str = ""
    """Why it was refused or, if it was accepted, what it could not do."""
    time_s: float | None = None
    """Of the tick that answered. None if the command did not get that far."""


class State(Struct, frozen=True):
    """What a client gets when it asks."""

    sample: Sample
    age_s: float
    """How long ago the sample left the loop."""
    recording: str
    commander: str | None
    """The name of the client that has control."""
    last_flown: Flown | None


class Runs(Struct, frozen=True):
    """Files or folders to estimate from, whole or within a window."""

    label: str
    paths: tuple[str, ...]
    window: str | None = None


class Question(Struct, frozen=True):
    test: Runs
    baseline: Runs | None
    axis: Literal["x", "y", "z"]
    simulated: bool


class Finding(Struct, frozen=True):
    """The answer to a question, in words."""

    inertia: str = ""
    verdict: str = ""
    detected: bool | None = None
    remarks: tuple[str, ...] = ()
    report_html: str = ""


class Sighting(Struct, frozen=True):
    """An event of `simsat watch`, with the keys of its JSON, and in words."""

    time_s: float
    kind: str
    momentum_nms: float | None
    change_percent: float | None
    text: str


class WatchReport(Struct, frozen=True):
    status: str = "Starting…"
    read_s: float = 0.0
    """How far the watch has read."""
    events: tuple[Sighting, ...] = ()
    """The latest."""
    failed: bool = False
    event_count: int = 0
    """Of all that it has found."""
    warnings: tuple[str, ...] = ()
    """Those of `simsat watch`, and the time that was not watched."""
    finished: bool = False
    """It has read the whole recording."""
