"""Pause, seek and speed."""

from nicegui import ui
from nicegui.events import GenericEventArguments

from simsat.console.history import Moment
from simsat.console.page.parts import box, button, clock_text, text
from simsat.console.playback import Player

_SPEEDS = (0.25, 1, 4, 16)


class Transport:
    def __init__(self, player: Player) -> None:
        self._player = player
        self._dragging = False
        with box("transport"):
            self._toggle = button("Pause", player.toggle, "primary")
            self._position = ui.slider(min=0, max=max(player.duration_s, 0.1), step=0, value=0)
            self._position.props("aria-label=Position")
            self._position.on("update:model-value", self._seek, throttle=0.05)
            self._position.on("pan", self._drag)
            text(clock_text(player.duration_s), "hint")
            speeds = {speed: f"{speed:g}×" for speed in _SPEEDS}
            ui.toggle(speeds, value=1, on_change=lambda e: setattr(player, "speed", e.value)).props(
                "flat dense no-caps"
            )

    def show(self, moment: Moment) -> None:
        self._toggle.text = "Pause" if self._player.playing else "Play"
        if not self._dragging:
            self._position.value = self._player.position_s

    def _seek(self, event: GenericEventArguments) -> None:
        self._player.seek(float(event.args))

    def _drag(self, event: GenericEventArguments) -> None:
        self._dragging = event.args == "start"
