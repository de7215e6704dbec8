"""What the commanding client can do. Checking a command is left to the flight core."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from nicegui import ui

from simsat.console.history import Moment
from simsat.console.page.orders import Orders
from simsat.console.page.parts import (
    AXIS_COLORS,
    Panel,
    box,
    button,
    card,
    choice,
    field,
    number,
    set_tone,
    text,
)
from simsat.console.page.simulator import Simulator
from simsat.console.page.sizes import nudge_deg, reach_deg
from simsat.console.setup import Setup
from simsat.flight.actuators.actuator_set import can_empty_the_wheels
from simsat.flight.modes import TABLE_HELD, TRANSITIONS
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.profile import Profile

_HOLD_IN_SIMULATOR = " On the Simulator tab, first inject “table: hold”."


class Controls:
    def __init__(self, setup: Setup, orders: Orders) -> None:
        self._orders = orders
        self._panels: list[Panel] = []
        with card("controls"):
            names = ["Fly", "Gains", *(["Simulator"] if setup.fault_kinds else [])]
            with ui.tabs().props("dense no-caps align=justify") as tabs:
                for name in names:
                    ui.tab(name)
            self._why_locked = text(classes="hint why-locked")
            with _lockable() as self._lock, ui.tab_panels(tabs, value="Fly", animated=False):
                with ui.tab_panel("Fly"):
                    self._panels += [_Arming(orders), _Pointing(orders, setup.profile)]
                    self._panels.append(_Maneuvers(orders, setup.maneuvers))
                    self._panels.append(_Unloading(orders, setup.profile))
                    self._panels.append(_Confirmed(orders, simulated=setup.simulated))
                with ui.tab_panel("Gains"):
                    self._panels.append(_Gains(orders, setup.profile.free_axes))
                if setup.fault_kinds:
                    with ui.tab_panel("Simulator"):
                        self._panels.append(Simulator(orders, setup.profile, setup.fault_kinds))

    def show(self, moment: Moment) -> None:
        _lock(self._lock, not self._orders.in_control)
        self._why_locked.text = self._orders.why_locked
        for panel in self._panels:
            panel.show(moment)


class Notes:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        with _lockable() as self._lock, box("line"):
            self._text = ui.input(placeholder="Add a note to the recording")
            field(self._text.props("maxlength=2000").on("keydown.enter", self._add), "Note")
            button("Add", self._add, "narrow")

    def show(self, moment: Moment) -> None:
        _lock(self._lock, not self._orders.in_control)

    async def _add(self) -> None:
        if not self._text.value:
            self._orders.remark("Type the note first")
        elif await self._orders.send("note", text=self._text.value):
            self._text.value = ""


def _lockable() -> ui.element:
    return ui.element("fieldset").props("disabled")


def _lock(fieldset: ui.element, locked: bool) -> None:
    if fieldset.props["disabled"] != locked:
        fieldset.props["disabled"] = locked


def _can(action: str, moment: Moment) -> bool:
    return moment.sample.frame.mode in TRANSITIONS[action][0]


def _axis_name(axis: int) -> ui.label:
    return text(AXIS_NAMES[axis], "key").style(f"--axis: {AXIS_COLORS[axis]}")


class _Arming:
    def __init__(self, orders: Orders) -> None:
        with box("line"):
            self._checks = text(classes="checks")
            # Enabled despite pre-arm failures, because trying to arm is what clears a wheel's trip.
            self._arm = button("Arm", lambda: orders.send("arm"), "primary narrow")

    def show(self, moment: Moment) -> None:
        failures, unarmed = moment.sample.objections, _can("arm", moment)
        passed = "Preflight checks pass" if unarmed else "Armed"
        if moment.sample.frame.mode in TABLE_HELD:
            passed = "Keep the table held"
        if alarm := moment.sample.frame.alarm:
            passed = (
                "Not under control: press SAFE to damp, or arm" if unarmed else "Catch the table"
            )
        self._checks.text = "\n".join(failures) or passed
        set_tone(self._checks, "error" if alarm else "warning" if failures else "good")
        self._arm.enabled = unarmed


class _Pointing:
    def __init__(self, orders: Orders, profile: Profile) -> None:
        self._orders, self._axes = orders, profile.free_axes
        self._in_turn = asyncio.Lock()  # A slow link delivers several taps at once.
        text("Point, °", "title")
        with _lockable() as self._lock:
            for axis in self._axes:
                self._build_row(axis, nudge_deg(profile, axis), reach_deg(profile, axis))
        self._hint = text(classes="hint")

    def show(self, moment: Moment) -> None:
        _lock(self._lock, not _can("point", moment))
        gains = moment.sample.gains
        free = [AXIS_NAMES[axis] for axis in self._axes if gains and not gains[0][axis]]
        self._hint.text = f"Only damped, as Kp is 0: {', '.join(free)}" if free else ""
        if _can("arm", moment):
            self._hint.text = "Arm first, to point or to start a maneuver"

    def _build_row(self, axis: int, coarse_deg: float, most_deg: float) -> None:
        name = AXIS_NAMES[axis]

        async def point(angle_deg: float, *, relative: bool = False) -> None:
            async with self._in_turn:
                await self._orders.send("point", **{f"{name}_deg": angle_deg}, relative=relative)

        async def point_exactly() -> None:
            if self._orders.are_filled(exact):
                await point(exact.value)

        with box("pointing"):
            _axis_name(axis)
            for step_deg in (-coarse_deg, -coarse_deg / 10, 0, coarse_deg / 10, coarse_deg):
                caption = f"{step_deg:+g}" if step_deg else "0"
                action = partial(point, step_deg, relative=bool(step_deg))
                button(caption.replace("-", "−"), action).props["aria-label"] = f"{name} {caption}"
            exact = number(f"{name} angle").props("enterkeyhint=go")
            exact.props["placeholder"] = _range_text(most_deg)
            exact.on("keydown.enter", point_exactly)


def _range_text(most_deg: float) -> str:
    """Rounded down, so that the angle it names is allowed."""
    return f"±{math.floor(10 * most_deg + 1e-9) / 10:g}" if math.isfinite(most_deg) else "exact"


class _Maneuvers:
    def __init__(self, orders: Orders, maneuvers: Sequence[Maneuver]) -> None:
        self._orders, self._maneuvers = orders, maneuvers
        names = [f"{each.name}, {each.duration_s:g} s" for each in maneuvers]
        with box("line section"):
            self._choice = choice("Maneuver", dict(enumerate(names)))
            self._start = button("Start", self._send, "primary narrow")
            self._abort = button("Abort", lambda: orders.send("abort"), "narrow")
        self._description = text(classes="hint")

    def show(self, moment: Moment) -> None:
        self._start.enabled, self._abort.enabled = _can("start", moment), _can("abort", moment)
        self._description.text = self._maneuvers[self._choice.value].description

    async def _send(self) -> None:
        fields = self._maneuvers[self._choice.value].model_dump(mode="json", exclude_defaults=True)
        await self._orders.send("start", maneuver=fields)


class _Unloading:
    """What the actuators can do with nobody holding the table."""

    def __init__(self, orders: Orders, profile: Profile) -> None:
        offered = {
            "dump": can_empty_the_wheels(profile) and ("Empty the wheels", "spindown"),
            "detumble": profile.has_rods and ("Detumble", "detumble"),
        }
        with box("line") as line:
            self._buttons = {
                action: button(offer[0], partial(orders.send, offer[1]))
                for action, offer in offered.items()
                if offer
            }
        line.visible = bool(self._buttons)

    def show(self, moment: Moment) -> None:
        for action, each in self._buttons.items():
            each.enabled = _can(action, moment)


class _Confirmed:
    """The commands that ask first."""

    def __init__(self, orders: Orders, *, simulated: bool) -> None:
        how_to_hold = _HOLD_IN_SIMULATOR if simulated else ""
        with box("line endings"):
            self._calibrate = _confirmed_button(
                "Calibrate…",
                f"This measures the gyro's drift in yaw. Clamp the table for 60 s.{how_to_hold}",
                "The table is clamped",
                lambda: orders.send("calibrate", table_held=True),
            )
            self._spin_down = _confirmed_button(
                "Spin down…",
                "Slowing the wheels turns a floating table. Have someone hold it until they rest."
                + how_to_hold,
                "The table is held",
                lambda: orders.send("spindown", table_held=True),
            )
            _confirmed_button(
                "End run…",
                "This stops the body, closes the recording and ends the console. "
                "The wheels keep their speed.",
                "End the run",
                lambda: orders.send("stop"),
            )

    def show(self, moment: Moment) -> None:
        self._calibrate.enabled = _can("calibrate", moment)
        self._spin_down.enabled = _can("spin down", moment)


def _confirmed_button(
    caption: str, warning: str, consent: str, action: Callable[[], Awaitable[bool]]
) -> ui.button:
    async def go_on() -> None:
        dialog.close()
        await action()

    with ui.dialog() as dialog, box("card question"):
        text(warning)
        with box("line"):
            button("Cancel", dialog.close)
            button(consent, go_on, "primary")
    return button(caption, dialog.open)


class _Gains:
    def __init__(self, orders: Orders, axes: Sequence[int]) -> None:
        self._orders = orders
        self._in_force: tuple[Triple, Triple] | None = None
        self._kp: list[ui.number] = []
        self._kd: list[ui.number] = []
        with box("gains"):
            for heading in ("", "Kp, N·m/rad", "Kd, N·m·s/rad"):
                text(heading, "title")
            for axis, name in enumerate(AXIS_NAMES):
                row = _axis_name(axis), number(f"{name} Kp"), number(f"{name} Kd")
                self._kp.append(row[1])
                self._kd.append(row[2])
                for element in row:  # The command has all three axes, even for a turntable.
                    element.visible = axis in axes
        with box("line"):
            button("Revert", self._revert_aloud)
            button("Apply gains", self._apply, "primary")
        text("They take effect at once. An axis with no Kp is only damped.", "hint")

    def show(self, moment: Moment) -> None:
        if moment.sample.gains != self._in_force:
            self._in_force = moment.sample.gains
            self._revert()

    def _revert(self) -> None:
        for inputs, gains in zip((self._kp, self._kd), self._in_force or (), strict=False):
            for each, gain in zip(inputs, gains, strict=True):
                each.value = gain

    def _revert_aloud(self) -> None:
        self._revert()
        self._orders.remark("These are the gains in force")

    async def _apply(self) -> None:
        if not self._orders.are_filled(*self._kp, *self._kd):
            return
        kp, kd = ([each.value for each in inputs] for inputs in (self._kp, self._kd))
        await self._orders.send("gains", kp_nm_rad=kp, kd_nms_rad=kd)
