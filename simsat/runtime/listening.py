"""Records the table without arming it, as for a free swing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from simsat.errors import InputError
from simsat.flight.core import FlightCore
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say, silent
from simsat.runtime.devices import Devices, SerialDevices
from simsat.runtime.loop import Flight, Watcher, fly
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.shortfalls import is_spoiled, shortfalls
from simsat.runtime.signals import on_signals
from simsat.settings.profile import Profile, on_its_own
from simsat.telemetry.labels import Labels, Tags

_LONGEST_S = 7 * 24 * 3600.0


@dataclass(frozen=True)
class Recorded:
    flight: Flight
    simulated: bool

    @property
    def exit_status(self) -> int:
        """The table is meant to move, so that is no failure."""
        return int(is_spoiled(self.flight) or not self.flight.last_frame.gyro.valid)

    @property
    def notices(self) -> list[str]:
        wrong = [each.words for each in shortfalls(self.flight)]
        if not self.flight.last_frame.gyro.valid:
            wrong.append("The gyro gave no data at the end; run `simsat doctor`.")
        return [*wrong, "Nothing was armed and nothing stops the table, so take hold of it."]

    def as_fields(self) -> dict[str, object]:
        flight = self.flight
        counts = {"frames": flight.frames, "missed_ticks": flight.missed_ticks}
        return {"recording": str(flight.recording), **counts, "notices": self.notices}

    def as_text(self) -> str:
        flight, where = self.flight, " (simulated)" if self.simulated else ""
        size = f"Recorded {flight.frames} frames in {flight.duration_s:.1f} s{where}"
        return "\n".join([size, *self.notices, f"Recording: {flight.recording}"])


def record(
    profile: Profile,
    devices: Devices,
    duration_s: float = 60.0,
    output: str | Path | None = None,
    *,
    tags: Tags = (),
    note: str = "",
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> Recorded:
    """Record for so long, or until Ctrl-C. No wheel is commanded, and their ports may be left out.

    The other arguments are those of `run_maneuver`.

    Raises:
        InputError: The duration is out of range, or a port or `output` cannot be opened.
    """
    if not 0 < duration_s <= _LONGEST_S:
        raise InputError(f"a recording lasts between 0 s and a week, not {duration_s:g} s")
    if isinstance(devices, SerialDevices):
        devices = replace(devices, needs_wheels=False)
    profile = on_its_own(profile).model_copy(update={"sensors": profile.sensors})
    plug_ins, labels = read_plug_ins(profile), Labels.of(tags, note)
    core, path = build_core(profile, plug_ins, FlightCore), output_path(output, "record", ".mcap")
    refuse_existing(path)
    sequencer = Sequencer.waiting(duration_s)
    with devices.open(profile) as connection, on_signals(sequencer.interrupt):
        flight = fly(
            *(core, connection, sequencer, path),
            code=plug_ins.code,
            labels=labels,
            watchers=watchers,
            show=say,
            watchdog=True,
        )
    return Recorded(flight, devices.simulated)
