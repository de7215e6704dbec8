"""Feeds a recording's inputs through the flight core again, and compares every byte sent."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain

from msgspec import Raw, Struct, json
from msgspec.structs import replace

from drivers.transmission import Transmission
from simsat.flight.core import FlightCore
from simsat.flight.frame import Inputs, Outputs
from simsat.flight.wiring import sent_by_device
from simsat.telemetry.format import LoggedEvent
from simsat.telemetry.migrations import ends_by_other_rules, guarded_by_other_rules
from simsat.telemetry.reader import RecordingReader
from simsat.version import __version__

_DIFFERENCES_KEPT = 10
_WHEELS = tuple("xyz123456")


class _Ending(Struct, gc=False):
    finished: bool


class _Exchange(Struct, gc=False):
    index: int
    inputs: Inputs
    outputs: Outputs
    frame: Raw

    @property
    def finishes(self) -> bool:
        return json.decode(self.frame, type=_Ending).finished


@dataclass(frozen=True)
class Difference:
    frame: int
    time_s: float
    wheel: str
    """Its name, or "gyro", "law" or a sensor's."""
    recorded: str
    replayed: str


@dataclass
class Replay:
    frames: int = 0
    compared: int = 0
    """Fewer than `frames` after a gap, since the core's state is unknown from there on."""
    differing: int = 0
    differences: list[Difference] = field(default_factory=list)
    """The first few."""
    notes: list[str] = field(default_factory=list)
    """What the recording has lost."""
    flown_by: str = __version__

    @property
    def identical(self) -> bool | None:
        """`None` when nothing differs, but a gap hides the rest or there is no frame at all."""
        if self.differing:
            return False
        return True if 0 < self.compared == self.frames else None

    def as_fields(self) -> dict[str, object]:
        return {"identical": self.identical, **asdict(self)}

    def as_text(self) -> str:
        if self.differing:
            lines = [f"Different: {self.differing} of {self.compared} frames. The first:"]
            lines += [
                f"  {d.time_s:.2f} s, {'wheel ' * (d.wheel in _WHEELS)}{d.wheel}: "
                f"{d.recorded} became {d.replayed}"
                for d in self.differences
            ]
            if self.flown_by != __version__:
                lines.append(f"It was flown by simsat {self.flown_by!r}.")
            return "\n".join(lines)
        if self.identical:
            return f"Identical: every command byte of {self.frames} frames."
        if not self.compared:
            return "Nothing can be checked: the recording lacks its first frame."
        return (
            f"Identical for {self.compared} frames, up to a gap in the recording. "
            f"The {self.frames - self.compared} frames after it cannot be checked."
        )


def compare(reader: RecordingReader, core: FlightCore) -> Replay:
    result = Replay(flown_by=reader.header.software_version)
    remarks = []
    for record in _exchanges(reader):
        result.frames += 1
        if record.index != result.compared:
            continue
        result.compared += 1
        if not record.outputs.sent:
            remarks.append(_fail_again(core, record))
            continue
        outputs = core.respond(record.inputs)
        if outputs == record.outputs:
            continue
        if ends_by_other_rules(reader.header) and record.finishes:
            remarks.append(
                "the run ended at its last frame, where this version would go on damping"
            )
        else:
            result.differing += 1
            if len(result.differences) < _DIFFERENCES_KEPT:
                result.differences += _differences(record, outputs, core.profile.device_names)
    if result.differing and guarded_by_other_rules(reader.header):
        remarks.append(
            "the release that flew it guarded the body by other monitors, so a replay differs "
            "from where its `pitch`, `runaway` or `table_floats` tripped"
        )
    result.notes = reader.notes + remarks
    return result


def _exchanges(reader: RecordingReader) -> Iterator[_Exchange]:
    """Each tick. What an earlier release refused as too near the pedestal is not asked again."""
    other_rules = guarded_by_other_rules(reader.header)
    tick: _Exchange | None = None
    answers: list[LoggedEvent] = []
    for record in chain(reader.records(_Exchange), [None]):
        if isinstance(record, LoggedEvent):
            answers += [record] if record.name in ("accepted", "refused") else []
            continue
        if tick is not None and other_rules and len(answers) == len(tick.inputs.commands) > 0:
            pairs = zip(tick.inputs.commands, answers, strict=True)
            kept = tuple(text for text, answer in pairs if "the pedestal" not in answer.message)
            tick.inputs = replace(tick.inputs, commands=kept)
        if tick is not None:
            yield tick
        tick, answers = record, []


def _fail_again(core: FlightCore, record: _Exchange) -> str:
    """The core failed on these inputs in flight, and sent nothing."""
    try:
        core.respond(record.inputs)
    except Exception as error:
        return f"the core fails on frame {record.index}, as it did in flight: {error!r}"
    return f"the flight software failed on frame {record.index}, and sent nothing"


def _differences(record: _Exchange, outputs: Outputs, names: Sequence[str]) -> Iterator[Difference]:
    recorded, replayed = (sent_by_device(each, names) for each in (record.outputs, outputs))
    for name in dict.fromkeys([*recorded, *replayed]):
        if recorded.get(name) != replayed.get(name):
            was, became = _as_text(recorded.get(name)), _as_text(replayed.get(name))
            yield Difference(record.index, record.inputs.time_ns / 1e9, name, was, became)


def _as_text(sent: Transmission | None) -> str:
    return f"{sent.data.decode('latin-1')!r} at {sent.baud}" if sent else "nothing"
