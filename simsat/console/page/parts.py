"""The pieces that every panel is made of. Text only ever goes into labels, which escape it."""

from collections.abc import Callable
from typing import Literal, Protocol

from nicegui import ui

from simsat.console.history import Moment

AXIS_COLORS = ("#f08a7e", "#7fd6a4", "#5cb8ff")
TILT_COLOR = "#b8c4ff"

Tone = Literal["good", "idle", "warning", "error"]


class Panel(Protocol):
    def show(self, moment: Moment) -> None: ...


def box(classes: str) -> ui.element:
    return ui.element("div").classes(classes)


def text(content: str = "", classes: str = "") -> ui.label:
    return ui.label(content).classes(classes)


def card(area: str, title: str = "") -> ui.element:
    """`area` is its place in the style sheet's grid."""
    with ui.element("section").classes(f"card {area}").style(f"grid-area: {area}") as section:
        if title:
            text(title, "title")
    return section


def button(caption: str, action: Callable[[], object], classes: str = "") -> ui.button:
    return ui.button(caption, on_click=action, color=None).props("flat no-caps").classes(classes)


def field(element: ui.element, name: str) -> None:
    """The look of every input. `name` is for screen readers."""
    element.props("dense outlined hide-bottom-space").props["aria-label"] = name


def number(name: str, value: float | None = None, *, labelled: bool = False) -> ui.number:
    element = ui.number(name if labelled else None, value=value)
    field(element, name)
    return element.props("step=any stack-label" if labelled else "step=any")


def choice(name: str, options: dict[int, str]) -> ui.select:
    element = ui.select(options, value=next(iter(options), None), label=name)
    field(element, name)
    return element.props("options-dense behavior=menu")


def set_tone(element: ui.element, tone: Tone) -> None:
    if element.props.get("data-tone") != tone:
        element.props["data-tone"] = tone


def clock_text(time_s: float) -> str:
    minutes, tenths = divmod(int(time_s * 10), 600)
    return f"{minutes:02d}:{tenths / 10:04.1f}"
