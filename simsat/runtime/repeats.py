"""One maneuver flown several times, with a spindown between runs when the wheels need one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simsat.errors import InputError, SimsatError
from simsat.flight.frame import Event
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say, silent
from simsat.runtime.devices import Devices
from simsat.runtime.loop import Watcher
from simsat.runtime.result import RunResult
from simsat.runtime.runs import run_maneuver, spin_down
from simsat.runtime.shortfalls import is_spoiled
from simsat.runtime.spin_up import Confirm
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile
from simsat.telemetry.format import Tick
from simsat.telemetry.labels import Tags, parse_tags

_USABLE_SHARE = 0.7  # Of the speed limit. The rest is for a run that goes unlike the last.
_LET_GO = "The wheels are at rest. Level the table and let go of it gently. Does it float?"


@dataclass(frozen=True)
class Repeats:
    runs: list[RunResult]
    wanted: int
    last: RunResult
    """The last run, or a spindown after it."""
    cause: str = ""
    """Why fewer were flown than wanted."""

    @property
    def notices(self) -> list[str]:
        return self.last.notices

    @property
    def exit_status(self) -> int:
        stopped_on_request = self.last.outcome == "interrupted"
        return self.last.exit_status or int(bool(self.cause) and not stopped_on_request)

    def as_fields(self) -> dict[str, object]:
        """The last run's keys, but the state in which the table was left, and every run."""
        left = self.last.as_fields()
        fields = self.runs[-1].as_fields() | {"runs": [run.as_fields() for run in self.runs]}
        for key in ("at_rest", "final_rate_deg_s", "wheel_speeds_rad_s", "notices"):
            fields[key] = left[key]
        if self.cause and fields["outcome"] == "completed":
            cut_short = self.last.outcome if self.last.outcome != "completed" else "ended_early"
            fields |= {"outcome": cut_short, "cause": self.cause}
        return fields

    def as_text(self) -> str:
        completed = sum(run.outcome == "completed" for run in self.runs)
        where = " (simulated)" if self.last.simulated else ""
        lines = [f"{self.runs[0].title}: {completed} of {self.wanted} runs completed{where}"]
        lines += [f"Cause: {self.cause}"] if self.cause else []
        lines += [f"{run.outcome.replace('_', ' ')}: {run.flight.recording}" for run in self.runs]
        return "\n".join([*lines, *self.notices])


def repeat_maneuver(
    maneuver: Maneuver,
    profile: Profile,
    devices: Devices,
    count: int,
    output: str | Path | None = None,
    *,
    tags: Tags = (),
    note: str = "",
    confirm: Confirm,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> Repeats:
    """Fly a maneuver `count` times, or until a run does not complete.

    A simulated rig starts afresh each time, with the next seed. Real wheels keep their speed, so
    when the next run would fill one, `confirm` is asked to hold the table for a spindown, and then
    to let it go. Each recording's name is `output`'s with a number. All else is as for
    `run_maneuver`.
    """
    if count < 1:
        raise InputError(f"a maneuver is flown at least once, not {count} times")
    path, tags = output_path(output, maneuver.name), parse_tags(tags)
    digits = len(str(count))
    paths = [path.with_stem(f"{path.stem}-{n:0{digits}}") for n in range(1, count + 1)]
    for each in paths:
        refuse_existing(each)

    runs: list[RunResult] = []
    for number, each in enumerate(paths, start=1):
        say(f"Run {number} of {count}")
        swing = _WheelSwing()
        try:
            last = run_maneuver(
                *(maneuver, profile, devices.repeated(number - 1), each),
                tags=tags,
                note=note,
                confirm=confirm,
                watchers=[swing.watch, *watchers],
                say=say,
            )
            runs.append(last)
            if is_spoiled(last.flight):
                return Repeats(runs, count, last, f"{last.title}: see its warning")
            again = last.outcome == "completed" and number < count
            speeds_carry_over = again and not (devices.simulated or maneuver.spin_up_rad_s)
            if speeds_carry_over and swing.next_peak_share(profile) > _USABLE_SHARE:
                say("The next run would fill a wheel.")
                last = spin_down(profile, devices, confirm=confirm, watchers=watchers, say=say)
                if last.outcome == "completed" and not confirm(_LET_GO):
                    raise SimsatError("the table was not let go")
        except (SimsatError, KeyboardInterrupt) as error:  # Ctrl-C at a question, too.
            if not runs:
                raise
            return Repeats(runs, count, last, str(error) or "interrupted")
        if last.outcome != "completed":
            return Repeats(runs, count, last, f"{last.title}: {last.cause or last.outcome}")
    return Repeats(runs, count, last)


class _WheelSwing:
    """How far each wheel strayed in one run, which tells how fast it will get in the next."""

    def __init__(self) -> None:
        self._first_least_most_last: dict[int, tuple[float, float, float, float]] = {}

    def watch(self, tick: Tick, events: Sequence[Event]) -> None:
        for index, wheel in enumerate(tick.frame.wheels):
            if wheel.driven:
                now = wheel.command_rad_s
                first, least, most, _ = self._first_least_most_last.get(index, (now,) * 4)
                self._first_least_most_last[index] = first, min(least, now), max(most, now), now

    def next_peak_share(self, profile: Profile) -> float:
        return max(
            abs(last + extreme - first) / profile.wheels.of(index).speed_limit_rad_s
            for index, (first, *extremes, last) in self._first_least_most_last.items()
            for extreme in extremes
        )
