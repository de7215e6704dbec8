"""Feeds a recording's inputs through the flight core again, and compares every byte sent."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec import Struct

from simsat.flight.core import FlightCore
from simsat.flight.frame import PORTS, Inputs, Outputs
from simsat.telemetry.reader import RecordingReader

_DIFFERENCES_KEPT = 10


class _Exchange(Struct, gc=False):
    index: int
    inputs: Inputs
    outputs: Outputs


@dataclass(frozen=True)
class Difference:
    frame: int
    time_s: float
    wheel: str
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

    @property
    def identical(self) -> bool | None:
        """`None` when nothing differs, but a gap hides the rest or there is no frame at all."""
        if self.differing:
            return False
        return True if 0 < self.compared == self.frames else None


def replay(reader: RecordingReader, core: FlightCore) -> Replay:
    result = Replay()
    for record in reader.records(_Exchange):
        if not isinstance(record, _Exchange):
            continue
        result.frames += 1
        if record.index != result.compared:
            continue
        result.compared += 1
        outputs = core.respond(record.inputs)
        if outputs != record.outputs:
            result.differing += 1
            if len(result.differences) < _DIFFERENCES_KEPT:
                result.differences += _differences(record, outputs)
    return result


def _differences(record: _Exchange, outputs: Outputs) -> Iterator[Difference]:
    pairs = zip(PORTS[1:], _as_text(record.outputs), _as_text(outputs), strict=False)
    for wheel, recorded, replayed in pairs:
        if recorded != replayed:
            yield Difference(record.index, record.inputs.time_ns / 1e9, wheel, recorded, replayed)


def _as_text(outputs: Outputs) -> list[str]:
    pairs = zip(outputs.sent, outputs.baud, strict=False)
    return [f"{data.decode('latin-1')!r} at {baud}" for data, baud in pairs]
