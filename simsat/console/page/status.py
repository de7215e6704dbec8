"""The devices' health, the loop's timing, and the events."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from nicegui import ui

from simsat.console.history import Moment
from simsat.console.page.parts import Tone, box, card, clock_text, set_tone, text
from simsat.console.page.sizes import decimals
from simsat.console.page.wheels import wheel_titles
from simsat.flight.frame import Frame, WheelFrame
from simsat.settings.monitors import Monitors
from simsat.settings.profile import Profile
from simsat.telemetry.format import LoggedEvent
from simsat.telemetry.units import outside_torque_unit, usual_outside_torque_nm

_SHOWN_SHARE = 0.005


def _rows(profile: Profile) -> dict[str, tuple[str, ...]]:
    """Each row shows the faults whose names start like this. The table's shows all the others."""
    wheels = wheel_titles(profile).items()
    return {
        "Table": (),
        "Gyro": ("gyro", "heading", "sensor"),
        **{title.capitalize(): (f"wheel_{name}",) for name, title in wheels},
        **{f"Board {name}": (f"board_{name}_",) for name in profile.boards},
        **({"Actuators": ("actuator",)} if profile.actuators else {}),
        **({"Supply": ("supply",)} if profile.supply else {}),
        "Loop": ("loop", "law", "filter", "recorder"),
    }


def fault_lines(profile: Profile, faults: Sequence[str]) -> dict[str, tuple[str, Tone]]:
    """What each row says that has a fault."""
    rows, by_row = _rows(profile), defaultdict(list)
    for fault in faults:
        by_row[next((row for row in rows if fault.startswith(rows[row])), "Table")].append(fault)
    return {
        row: (
            ", ".join(fault.replace("_", " ") for fault in own),
            "warning" if all(_only_warns(profile.monitors, fault) for fault in own) else "error",
        )
        for row, own in by_row.items()
    }


class Health:
    def __init__(self, profile: Profile) -> None:
        self._profile, self._outside = profile, outside_torque_unit(profile)
        self._decimals = decimals(usual_outside_torque_nm(profile) * self._outside.per_si)
        self._rows = {}
        with card("health", "Health"):
            for name in _rows(profile):
                with box("device") as row:
                    text(name, "name")
                    self._rows[name] = row, text(classes="detail")

    def show(self, moment: Moment) -> None:
        faulty = fault_lines(self._profile, moment.sample.frame.faults)
        rows = zip(self._rows.items(), self._nominal(moment), strict=True)
        for (name, (row, label)), nominal in rows:
            label.text, tone = faulty.get(name, nominal)
            set_tone(row, tone)

    def _nominal(self, moment: Moment) -> Iterator[tuple[str, Tone]]:
        """What each row says while it has no fault."""
        sample, recent = moment.sample, moment.recent
        outside = abs(sample.frame.outside_torque_nm) * self._outside.per_si
        yield f"outside torque {outside:.{self._decimals}f} {self._outside.name}", "good"
        yield _gyro(sample.frame, [each.frame for each in recent])
        yield from map(_wheel, sample.frame.wheels)
        yield from _equipment(self._profile, sample.frame.signals)
        work_ms = max(each.timing.work_us for each in recent) / 1000
        late_ms = max(each.timing.late_us for each in recent) / 1000
        missing = sample.missed_ticks > recent[0].missed_ticks
        yield (
            f"{sample.missed_ticks} missed; work ≤ {work_ms:.1f}, late ≤ {late_ms:.1f} ms",
            "warning" if missing else "good",
        )


def _gyro(frame: Frame, recent: Sequence[Frame]) -> tuple[str, Tone]:
    if not frame.gyro.valid:
        return "no valid data", "warning"
    bad = sum(f.gyro.bad_packets for f in recent) / max(sum(f.gyro.packets for f in recent), 1)
    bias = " ".join(f"{each:+z.1f}" for each in frame.gyro_bias_deg_h)
    return f"{bad:.1%} corrupt; bias {bias} °/h", "good"


def _wheel(wheel: WheelFrame) -> tuple[str, Tone]:
    if not wheel.valid:
        return "no reading", "warning"
    doing = f"driven to {wheel.command_rad_s:+z.1f} rad/s" if wheel.driven else "not driven"
    return f"{doing}; {wheel.temperature_c} °C", "good"


def _equipment(profile: Profile, signals: Mapping[str, float]) -> Iterator[tuple[str, Tone]]:
    for name, board in profile.boards.items():
        said = [_place(mass.name, signals) for mass in profile.trim_masses if mass.board == name]
        yield ", ".join(said) or f"times out in {board.timeout_s:g} s", "good"
    if profile.actuators:
        shares = {name: signals.get(f"share_{name}", 0.0) for name in profile.actuators}
        said = [
            f"{name} {share:+.0%}" for name, share in shares.items() if abs(share) > _SHOWN_SHARE
        ]
        used = (
            f"; {1e3 * signals['propellant_kg']:.1f} g used" if "propellant_kg" in signals else ""
        )
        yield f"{', '.join(said) or 'all off'}{used}", "good"
    if profile.supply:
        volts = signals.get("supply_v")
        yield ("no reading", "warning") if volts is None else (f"{volts:.1f} V", "good")


def _place(mass: str, signals: Mapping[str, float]) -> str:
    if (position_mm := signals.get(f"trim_{mass}_mm")) is None:
        return f"{mass} ? mm"
    return f"{mass} {position_mm:+z.2f} mm{' (assumed)' * bool(signals[f'trim_{mass}_assumed'])}"


def _only_warns(monitors: Monitors, fault: str) -> bool:
    """A fault has its monitor's name, without the unit and with the name of its device."""
    stem = f"wheel{fault[7:]}" if fault.startswith("wheel_") else fault
    if fault.startswith(("sensor_", "board_", "actuator_")):
        stem = f"{fault.partition('_')[0]}_{fault.rpartition('_')[2]}"
    return any(row.response == "warn" for key, row in monitors if key.startswith(stem))


class Events:
    """Newest first."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[LoggedEvent, ui.element]] = {}
        with card("events", "Events") as self.card:
            self._list = box("list").props("role=log")

    def show(self, moment: Moment) -> None:
        # By identity, since two events can be alike in every field.
        wanted = {id(event): event for event in moment.events}
        for key in self._rows.keys() - wanted.keys():
            self._rows.pop(key)[1].delete()
        for position, (key, event) in enumerate(reversed(wanted.items())):
            if key not in self._rows:
                with self._list:
                    row = _event_row(event)
                row.move(target_index=position)
                self._rows[key] = event, row


def _event_row(event: LoggedEvent) -> ui.element:
    with box(f"event {event.level}") as row:
        text(clock_text(event.time_ns / 1e9), "time")
        text(event.name.replace("_", " "), "name")
        text(event.message, "message")
    return row
