"""Serves the page, for a flight or for a recording."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Iterator

import msgspec
import uvicorn
from fastapi import FastAPI
from nicegui import ui

from simsat.console.access import Guard
from simsat.console.api import routes
from simsat.console.arbiter import Arbiter
from simsat.console.findings import Findings
from simsat.console.history import History
from simsat.console.messages import LONGEST_FAREWELL_S, Downlink
from simsat.console.page.layout import ICON, Viewer, flight_page, playback_page
from simsat.console.setup import Setup
from simsat.runtime.signals import on_signals

_PULSE_PERIOD_S = 0.1
_LAST_REQUESTS_S = 0.5  # Lets a script see that the run has ended.
_LONGEST_REPORT_BYTES = 1 << 20
_LONGEST_WEBSOCKET_MESSAGE_BYTES = 1 << 16


def serve_flight(setup: Setup, listener: socket.socket, link: socket.socket) -> None:
    """Until the flight process closes the link."""
    asyncio.run(_serve_flight(setup, listener, link))


def serve_playback(
    setup: Setup, listener: socket.socket, history: History, announce: Callable[[], None]
) -> None:
    """Until a signal comes."""
    findings = Findings(setup.recording, live=False)

    @ui.page("/")
    async def page() -> None:
        await playback_page(setup, history, findings)

    server = _Server(setup, FastAPI(openapi_url=None))
    with on_signals(server.stop):
        announce()
        asyncio.run(server.serve([listener]))


async def _serve_flight(setup: Setup, listener: socket.socket, link: socket.socket) -> None:
    reader, writer = await asyncio.open_connection(sock=link, limit=_LONGEST_REPORT_BYTES)

    def write(data: bytes) -> None:
        if not writer.is_closing():
            writer.write(data)

    arbiter = Arbiter(setup.profile, write, setup.link_timeout_s)
    findings = Findings(setup.recording, live=True)
    viewers: list[Viewer] = []

    @ui.page("/")
    async def page() -> None:
        viewer = await flight_page(setup, arbiter, findings)
        viewers[:] = [viewer, *(each for each in viewers if not each.refresh.done())]

    app = FastAPI(openapi_url=None)
    app.include_router(routes(setup, arbiter, findings))
    server = _Server(setup, app)
    # If any of these fails the process ends, which the loop notices and answers.
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(_pulse(arbiter))
        # Clients wait in the listener's queue until there is a sample to show them.
        if await _receive(reader, arbiter):
            tasks.create_task(server.serve([listener]))
            while await _receive(reader, arbiter):
                pass
        arbiter.end()
        await asyncio.sleep(_LAST_REQUESTS_S)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(LONGEST_FAREWELL_S):
                while any(viewer.awaits_a_frame for viewer in viewers):
                    await asyncio.sleep(_PULSE_PERIOD_S)
        server.stop()


async def _pulse(arbiter: Arbiter) -> None:
    while not arbiter.ended:
        arbiter.pulse()
        await asyncio.sleep(_PULSE_PERIOD_S)


async def _receive(reader: asyncio.StreamReader, arbiter: Arbiter) -> bool:
    try:
        line = await reader.readuntil(b"\n")
    except (asyncio.IncompleteReadError, ConnectionError):
        return False
    arbiter.receive(msgspec.json.decode(line, type=Downlink))
    return True


class _Server(uvicorn.Server):
    def __init__(self, setup: Setup, app: FastAPI) -> None:
        ui.run_with(
            app,
            title="SimSAT console",
            favicon=ICON,
            dark=True,
            tailwind=False,
            binding_refresh_interval=None,
            reconnect_timeout=max(setup.link_timeout_s, 10.0),
            show_welcome_message=False,
        )
        config = uvicorn.Config(
            Guard(app, setup.access),
            log_level="critical",
            proxy_headers=False,
            ws_max_size=_LONGEST_WEBSOCKET_MESSAGE_BYTES,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)
        config.load()

    def stop(self) -> None:
        self.should_exit = True

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are for whoever started the server."""
        yield
