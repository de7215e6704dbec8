"""One page's way to the arbiter, with the two controls that are always in view."""

from typing import Any

from nicegui import ui

from simsat.console.arbiter import Arbiter, ClientId
from simsat.console.history import Moment
from simsat.console.messages import Answer
from simsat.console.page.parts import box, button, set_tone, text

# A frame that has the focus, as the report's does after a click, would keep SAFE's key to itself.
_KEEP_FOCUS = """
addEventListener("blur", () => setTimeout(() => {
  if (document.activeElement.tagName === "IFRAME") document.activeElement.blur();
}));
"""


class Orders:
    def __init__(self, arbiter: Arbiter, client_id: ClientId) -> None:
        self._arbiter, self._client_id = arbiter, client_id
        self._client = ui.context.client
        with box("authority"):
            self._who = text(classes="who")
            self._switch = button("Take control", self._take_or_release)
        with button("SAFE", lambda: self.send("safe"), "safe"):
            text("Esc", "shortcut")
        # Filtered in the browser, so that what is typed does not travel key by key.
        ui.keyboard(repeating=False, ignore=[]).on(
            "key",
            lambda: self.send("safe"),
            js_handler="(e) => e.key === 'Escape' && e.action === 'keydown' && emit()",
        )
        ui.run_javascript(_KEEP_FOCUS)

    @property
    def in_control(self) -> bool:
        return self._arbiter.commander == self._client_id

    @property
    def why_locked(self) -> str:
        """Empty while this page has control."""
        if self.in_control:
            return ""
        if commander := self._arbiter.commander:
            return f"These controls are locked until {commander.name} releases control."
        return "Press Take control, at the top, to use these controls."

    def are_filled(self, *fields: ui.number) -> bool:
        """Names those that are empty."""
        if empty := [field.props["aria-label"] for field in fields if field.value is None]:
            self.remark(f"Fill in {' and '.join(f'“{name}”' for name in empty)} first")
        return not empty

    async def send(self, command: str, **fields: Any) -> bool:
        return self._tell(
            await self._arbiter.command(self._client_id, {"command": command, **fields})
        )

    def show(self, moment: Moment) -> None:
        commander, mine = self._arbiter.commander, self.in_control
        other = f"Watching: {commander.name} has control" if commander else "Nobody has control"
        self._who.text = "You have control" if mine else other
        set_tone(self._who, "good" if mine else "idle")
        self._switch.text = "Release" if mine else "Take control"
        self._switch.classes(remove="primary" if mine else None, add=None if mine else "primary")
        self._switch.visible = mine or commander is None

    def remark(self, message: str) -> None:
        with self._client:
            ui.notify(message, type="warning", position="bottom")

    def _take_or_release(self) -> None:
        self._tell(
            (self._arbiter.release if self.in_control else self._arbiter.take)(self._client_id)
        )

    def _tell(self, answer: Answer) -> bool:
        if not answer.accepted:
            self.remark(f"Refused: {answer.reason}")
        elif answer.reason:
            self.remark(answer.reason[:1].upper() + answer.reason[1:])
        return answer.accepted
