"""One maneuver flown several times, with a spindown between runs when the wheels need one."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from simsat.errors import InputError, SimsatError
from simsat.flight.actuators.actuator_set import can_empty_the_wheels
from simsat.flight.frame import Event
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say, silent
from simsat.runtime.devices import Devices, OpenDevices, kept_open, starts_afresh
from simsat.runtime.loop import Watcher
from simsat.runtime.result import RunResult
from simsat.runtime.runs import run_maneuver, spin_down
from simsat.runtime.shortfalls import is_spoiled
from simsat.runtime.spin_up import Confirm, simulated_hands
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
    continuous: bool = False,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> Repeats:
    """Fly a maneuver `count` times, or until a run does not complete.

    Real wheels keep their speed, so a spindown comes before any run that would fill one. If the
    actuators cannot dump, `confirm` is asked to hold the table for it, and then to let it go. The
    series also ends with a spindown if the supply would not last for another run.

    A simulated rig starts afresh each time, with the next seed, unless it is `continuous`. Each
    recording's name is `output`'s with a number. All else is as for `run_maneuver`.
    """
    if count < 1:
        raise InputError(f"a maneuver is flown at least once, not {count} times")
    path, tags = output_path(output, maneuver.name), parse_tags(tags)
    digits = len(str(count))
    paths = [path.with_stem(f"{path.stem}-{n:0{digits}}") for n in range(1, count + 1)]
    for each in paths:
        refuse_existing(each)

    with kept_open(devices, profile) if continuous else nullcontext(devices) as rig:
        series = _Series(maneuver, profile, rig, confirm, watchers, say)
        for number, each in enumerate(paths, start=1):
            say(f"Run {number} of {count}")
            try:
                cause = series.fly(number, each, tags, note, is_last=number == count)
            except (SimsatError, KeyboardInterrupt) as error:  # Ctrl-C at a question, too.
                if not series.runs:
                    raise
                cause = str(error) or "interrupted"
            if cause:
                break
    return Repeats(series.runs, count, series.last, cause)


class _Series:
    last: RunResult

    def __init__(
        self,
        maneuver: Maneuver,
        profile: Profile,
        devices: Devices,
        confirm: Confirm,
        watchers: Sequence[Watcher],
        say: Say,
    ) -> None:
        self.runs: list[RunResult] = []
        self._maneuver, self._profile, self._devices = maneuver, profile, devices
        self._confirm, self._watchers, self._say = confirm, watchers, say
        self._dumps = can_empty_the_wheels(profile)
        self._left_v: float | None = None

    def fly(self, number: int, path: Path, tags: Tags, note: str, *, is_last: bool) -> str:
        """One run, and any spindown after it. Returns why the series must end, if it must."""
        swing, devices = _WheelSwing(), self._devices.repeated(number - 1)
        self.last = last = run_maneuver(
            *(self._maneuver, self._profile, devices, path),
            tags=tags,
            note=note,
            confirm=self._confirm,
            watchers=[swing.watch, *self._watchers],
            say=self._say,
        )
        self.runs.append(last)
        goes_on = last.outcome == "completed" and not is_last
        if last.outcome != "interrupted" and (cause := self._supply_trouble(swing.first_v)):
            self._say(f"The series ends, since {cause}.")
            if not starts_afresh(devices) and last.outcome != "safe_mode":
                self._spin_down(then_fly=False)
            if goes_on or last.outcome != "completed":
                return cause
        if is_spoiled(last.flight):
            return f"{last.title}: see its warning"
        carries_over = goes_on and not (starts_afresh(devices) or self._maneuver.spin_up_rad_s)
        usable = min(_USABLE_SHARE, self._profile.dumping.start_share if self._dumps else 1.0)
        if carries_over and swing.next_peak_share(self._profile) > usable:
            self._say("The next run would fill a wheel.")
            self._spin_down(then_fly=True)
        last = self.last
        return "" if last.outcome == "completed" else f"{last.title}: {last.cause or last.outcome}"

    def _supply_trouble(self, first_v: float | None) -> str:
        """The next run is taken to cost as much as the last did, with the time before it."""
        supply, now_v = self._profile.supply, self.last.flight.last_frame.signals.get("supply_v")
        if supply is None or now_v is None:
            return ""
        before_v, self._left_v = self._left_v or first_v or now_v, now_v
        if now_v < supply.low_v:
            return f"the supply is low, at {now_v:.1f} V"
        if now_v - (before_v - now_v) < supply.empty_v:
            return f"the supply, at {now_v:.1f} V, would not last for another run"
        return ""

    def _spin_down(self, *, then_fly: bool) -> None:
        profile, confirm = self._profile, hands_for(self._profile, self._devices, self._confirm)
        self.last = spin_down(
            profile, self._devices, confirm=confirm, watchers=self._watchers, say=self._say
        )
        if then_fly and self.last.outcome == "completed":
            let_go(profile, confirm)


def hands_for(profile: Profile, devices: Devices, confirm: Confirm) -> Confirm:
    """Whom to ask about a spindown between runs. A simulated rig that is kept open holds itself."""
    hands = devices.connection.injector if isinstance(devices, OpenDevices) else None
    return simulated_hands(hands) if hands and not can_empty_the_wheels(profile) else confirm


def let_go(profile: Profile, confirm: Confirm) -> None:
    """After such a spindown, if the table was held for it."""
    if not (can_empty_the_wheels(profile) or confirm(_LET_GO)):
        raise SimsatError("the table was not let go")


class _WheelSwing:
    """How far each wheel strayed in one run, which tells how fast it will get in the next."""

    def __init__(self) -> None:
        self._first_least_most_last: dict[int, tuple[float, float, float, float]] = {}
        self.first_v: float | None = None

    def watch(self, tick: Tick, events: Sequence[Event]) -> None:
        self.first_v = self.first_v or tick.frame.signals.get("supply_v")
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
