"""Commands a running console from Python. It needs nothing from the `console` extra."""

import contextlib
import http.client
import json
import os
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar
from urllib.parse import parse_qs, urlsplit

import msgspec

from simsat.console.messages import Answer, Flown, State, WatchReport
from simsat.errors import InputError, SimsatError
from simsat.flight.commands import RefusedError
from simsat.runtime.maneuvers import AnyManeuver, as_written
from simsat.runtime.trajectories import with_trajectories
from simsat.telemetry.format import LoggedEvent

T = TypeVar("T")

_POLL_PERIOD_S = 0.1
_PULSE_PERIOD_S = 0.25
_LONGEST_REQUEST_S = 60.0


class Client:
    """Watches, and inside `with` has control. An exception there puts the rig in safe mode.

    A command returns once the loop has accepted it, and raises `RefusedError` otherwise.
    """

    def __init__(self, url: str = "http://127.0.0.1:8765/", token: str | None = None) -> None:
        """The token may also stand in `url`, as the console prints it, or in SIMSAT_TOKEN."""
        try:
            parts = urlsplit(url)
            if parts.scheme != "http" or not parts.hostname:
                raise ValueError("it looks like http://HOST:PORT/")
            self._host, self._port = parts.hostname, parts.port or 80
        except ValueError as error:
            raise InputError(f"{url!r} is not a console's address: {error}") from error
        self._headers = {"X-Simsat-Client": secrets.token_urlsafe()}
        in_url = parse_qs(parts.query).get("token", [""])[0]
        if token := token or in_url or os.environ.get("SIMSAT_TOKEN"):
            self._headers["Authorization"] = f"Bearer {token}"
        self._leaving = threading.Event()

    def __enter__(self) -> Self:
        _accepted(self._request("POST", "control", Answer))
        self._leaving = threading.Event()
        threading.Thread(target=self._pulse, args=[self._leaving], daemon=True).start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._leaving.set()
        with contextlib.suppress(SimsatError, RefusedError):  # Then the link's timeout acts.
            if kind is not None:
                self.safe(f"the commanding script ended with {kind.__name__}")
            self._request("DELETE", "control", Answer)

    def state(self) -> State:
        """The latest tick, who has control, and the last maneuver flown."""
        return self._request("GET", "state", State)

    def events(self) -> list[LoggedEvent]:
        """The last thousand, oldest first."""
        return self._request("GET", "events", list[LoggedEvent])

    def watch(self) -> WatchReport:
        """What the Watch panel shows. The first call starts it, and `read_s` says how far it is."""
        return self._request("GET", "watch", WatchReport)

    def wait_until(self, condition: Callable[[State], object], timeout_s: float = 60.0) -> State:
        """Poll `state` until `condition` is true of it. Raises `TimeoutError` otherwise."""
        deadline_s = time.monotonic() + timeout_s
        while not condition(state := self.state()):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"the condition did not come true in {timeout_s:g} s")
            time.sleep(_POLL_PERIOD_S)
        return state

    def send(self, command: str, **fields: Any) -> float:
        """Any command. Returns the run's time at which it was accepted."""
        body = json.dumps({"command": command, **fields}, default=float)
        return _accepted(self._request("POST", "command", Answer, body)).time_s or 0.0

    def arm(self, preflight_s: float = 15.0) -> None:
        """Waits that long for the preflight checks to pass."""
        with contextlib.suppress(TimeoutError):  # The refusal then names the checks that fail.
            self.wait_until(lambda state: not state.sample.objections, preflight_s)
        self.send("arm")

    def point(
        self,
        *,
        roll_deg: float | None = None,
        pitch_deg: float | None = None,
        yaw_deg: float | None = None,
    ) -> None:
        """Set the targets that are given, as 3-2-1 angles. Yaw counts from first arming."""
        self.send("point", roll_deg=roll_deg, pitch_deg=pitch_deg, yaw_deg=yaw_deg)

    def track(
        self,
        *,
        roll_deg: float | None = None,
        pitch_deg: float | None = None,
        yaw_deg: float | None = None,
        roll_rate_deg_s: float = 0.0,
        pitch_rate_deg_s: float = 0.0,
        yaw_rate_deg_s: float = 0.0,
    ) -> float:
        """Stream a moving target, with the rates of its angles. Returns the time that it was taken.

        It goes on at those rates until the next call, and stops if none comes within a second.
        """
        return self.send(
            "track",
            roll_deg=roll_deg,
            pitch_deg=pitch_deg,
            yaw_deg=yaw_deg,
            roll_rate_deg_s=roll_rate_deg_s,
            pitch_rate_deg_s=pitch_rate_deg_s,
            yaw_rate_deg_s=yaw_rate_deg_s,
        )

    def start(self, maneuver: AnyManeuver) -> float:
        """A name or a file is read on this computer. Returns the time of the start.

        The console fits one that has `sized_for` to its table, if that names a built-in profile.
        """
        plan = with_trajectories(as_written(maneuver))
        return self.send("start", maneuver=plan.model_dump(mode="json", exclude_defaults=True))

    def fly(self, maneuver: AnyManeuver) -> Flown:
        """Start it and wait for its end. Raises `SimsatError` if that comes early."""
        start_s = self.start(maneuver)
        while (flown := self.state().last_flown) is None or flown.start_s < start_s:
            time.sleep(_POLL_PERIOD_S)
        if not flown.completed:
            raise SimsatError(f"{flown.name} ended early: {flown.cause}")
        return flown

    def abort(self) -> None:
        """End the maneuver, and hold the present attitude."""
        self.send("abort")

    def gains(self, kp_nm_rad: Sequence[float], kd_nms_rad: Sequence[float]) -> None:
        """Set Kp and Kd for roll, pitch and yaw. The law is built anew, so it forgets its state."""
        self.send("gains", kp_nm_rad=list(kp_nm_rad), kd_nms_rad=list(kd_nms_rad))

    def note(self, text: str) -> None:
        """Put a remark into the recording."""
        self.send("note", text=text)

    def safe(self, reason: str = "") -> None:
        """Go to safe mode, which damps the body's rates. Needs no control."""
        self.send("safe", reason=reason)

    def spindown(self, *, table_held: bool) -> None:
        """Begin to slow the wheels to rest, with the table held or else by dumping."""
        self.send("spindown", table_held=table_held)

    def detumble(self) -> None:
        """Arm, and slow the body with the rods before the wheels take over."""
        self.send("detumble")

    def trim(self, positions_mm: dict[str, float]) -> None:
        """Begin to move driven trim masses, by name, to these places."""
        self.send("trim", positions_mm=positions_mm)

    def calibrate(self, *, table_held: bool) -> None:
        """Begin to measure the gyro's bias about the vertical. It takes 60 s, table restrained."""
        self.send("calibrate", table_held=table_held)

    def inject(self, device: str, kind: str, **details: Any) -> None:
        """A fault for the simulated rig, with the keys that it has in a scenario."""
        self.send("inject", fault={"device": device, "kind": kind, **details})

    def stop(self) -> None:
        """End the run, and with it the console."""
        self.send("stop")

    def _pulse(self, leaving: threading.Event) -> None:
        while not leaving.wait(_PULSE_PERIOD_S):
            with contextlib.suppress(SimsatError):
                self.state()

    def _request(self, method: str, path: str, kind: type[T], body: str | None = None) -> T:
        where = f"{self._host} port {self._port}"
        try:
            connection = http.client.HTTPConnection(self._host, self._port, _LONGEST_REQUEST_S)
            with contextlib.closing(connection):
                connection.request(method, f"/api/{path}", body, self._headers)
                response = connection.getresponse()
                content = response.read()
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise SimsatError(f"no answer from a console at {where}: {error}") from error
        if response.status in (401, 403):
            raise InputError(f"{where}: {content[:200].decode(errors='replace')}")
        try:
            return msgspec.json.decode(content, type=kind)
        except msgspec.DecodeError:
            raise InputError(f"what answers at {where} is not a console in flight") from None


def _accepted(answer: Answer) -> Answer:
    if not answer.accepted:
        raise RefusedError(answer.reason)
    return answer
