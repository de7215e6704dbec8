"""Puts the panels together, and keeps them up to date at the pace that each browser can take."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from nicegui import Client, background_tasks, ui

from simsat.console.arbiter import Arbiter, ClientId
from simsat.console.findings import Findings
from simsat.console.history import History, Moment
from simsat.console.page.attitude import Attitude
from simsat.console.page.controls import Controls, Notes
from simsat.console.page.dials import Dials
from simsat.console.page.header import Header
from simsat.console.page.inertia import Inertia
from simsat.console.page.orders import Orders
from simsat.console.page.parts import AXIS_COLORS, Panel, box
from simsat.console.page.plots import Plots
from simsat.console.page.status import Events, Health
from simsat.console.page.transport import Transport
from simsat.console.page.watch import Watch
from simsat.console.playback import Player
from simsat.console.setup import Setup

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="#5cb8ff">'
    '<path d="M0 4h4v3h8V4h4v8h-4V9H4v3H0z"/><circle cx="8" cy="8" r="2.5"/></svg>'
)

_STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
_REFRESH_PERIOD_S = 0.1
_LONGEST_CONNECT_S = 60.0
_LONGEST_RECEIPT_S = 10.0
# The browser marks the page itself, since a server that is gone cannot. It is not a timer that
# paces the page, because browsers slow those in a hidden tab.
_RECEIPT = """
delete document.body.dataset.cutOff;
clearTimeout(window.cutOff);
window.cutOff = setTimeout(() => (document.body.dataset.cutOff = ""), 1500);
"""


# NiceGUI reloads a page that cannot reconnect, which would take the end-of-run report away.
_STAY = "window.socket.io.reconnection(false)"


class Viewer(NamedTuple):
    client: Client
    refresh: asyncio.Task[None]
    """Ends when the browser has the run's last frame."""

    @property
    def awaits_a_frame(self) -> bool:
        return self.client.has_socket_connection and not self.refresh.done()


async def flight_page(setup: Setup, arbiter: Arbiter, findings: Findings) -> Viewer:
    client = await _connected()
    # A tab keeps its id, and so its control, through a reload.
    client_id = ClientId(str(client.tab_id), f"the browser at {client.ip}")
    with box("console flight") as root:
        header = Header(setup)
        with header.bar:
            orders = Orders(arbiter, client_id)
        with box("panels"):
            events, panels = _instruments(setup, arbiter.history, findings)
            controls = Controls(setup, orders)
            with events.card:
                notes = Notes(orders)

    def moment() -> Moment:
        marks = {"stale": arbiter.stale, "ended": arbiter.ended}
        root.classes(replace=" ".join(["console flight", *filter(marks.get, marks)]))
        if arbiter.ended:
            header.show_report(arbiter.report)
            client.run_javascript(_STAY)
        elif arbiter.stale:
            silence = f"No data from the loop for {arbiter.age_s:.0f} s. What you see is old."
            header.stale_reason.text = silence
        return arbiter.moment()

    panels = [header, orders, controls, notes, *panels]
    return _start(client, moment, panels, lambda: arbiter.hear(client_id), lambda: arbiter.ended)


async def playback_page(setup: Setup, history: History, findings: Findings) -> None:
    client, player = await _connected(), Player(history)
    with box("console playback"):
        header = Header(setup)
        with header.bar:
            transport = Transport(player)
        with box("panels"):
            _, panels = _instruments(setup, history, findings)
    _start(client, player.moment, [header, transport, *panels], lambda: None, lambda: False)


async def _connected() -> Client:
    ui.add_css(_STYLE)
    ui.colors(primary=AXIS_COLORS[2])
    await ui.context.client.connected(timeout=_LONGEST_CONNECT_S)
    return ui.context.client


def _instruments(setup: Setup, history: History, findings: Findings) -> tuple[Events, list[Panel]]:
    profile, events = setup.profile, Events()
    inertia = Inertia(setup, history, findings)
    return events, [
        Attitude(profile),
        Dials(profile),
        Plots(profile),
        Health(profile),
        events,
        inertia,
        Watch(findings, simulated=setup.simulated),
    ]


def _start(
    client: Client,
    moment: Callable[[], Moment],
    panels: Sequence[Panel],
    on_receipt: Callable[[], None],
    has_ended: Callable[[], bool],
) -> Viewer:
    """A frame is sent only when the last has arrived, so nothing piles up for a slow browser."""

    async def refresh() -> None:
        with client:
            is_last = False
            while not is_last:
                is_last, now = has_ended(), moment()
                for panel in panels:
                    panel.show(now)
                pause = asyncio.create_task(asyncio.sleep(_REFRESH_PERIOD_S))
                await _receipt(client)
                on_receipt()
                await pause

    task = background_tasks.create(refresh(), name="refresh")
    client.on_delete(lambda: task.cancel())
    return Viewer(client, task)


async def _receipt(client: Client) -> None:
    while True:
        with contextlib.suppress(TimeoutError):
            await client.run_javascript(_RECEIPT, timeout=_LONGEST_RECEIPT_S)
            return
        await asyncio.sleep(_REFRESH_PERIOD_S)
