"""The flight's tick with no loop closed. Its limits and monitors still guard."""

from collections.abc import Callable, Sequence

from simsat.errors import SimsatError
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.health import Health
from simsat.flight.safety.monitors import MonitorTable
from simsat.flight.wiring import GYRO
from simsat.runtime.connection import Connection
from simsat.runtime.schedule import wakes
from simsat.settings.drivers import Classes
from simsat.settings.profile import Profile

LISTEN_EVERY_S = 0.001
_PREFLIGHT_S = 10.0


class Bench:
    """Each tick, call `receive`, step any wheel, then call `send`."""

    def __init__(
        self,
        connection: Connection,
        profile: Profile,
        interrupted: Callable[[], bool],
        classes: Classes | None = None,
    ) -> None:
        self.profile = profile
        self.navigation, self._wheel_set = Navigation(profile, classes), WheelSet(profile, classes)
        self.wheels = self._wheel_set.wheels
        self.now_s = -1 / profile.rate_hz
        self._ports, self._clock = connection.ports, connection.clock
        self._interrupted = interrupted
        self._health = Health(profile, self.navigation, self._wheel_set)
        self._monitors = MonitorTable(profile.monitors, self._health, self.wheels)
        connection.discard_unread()
        self._unread = dict.fromkeys(self._ports, b"")
        self._start_ns = self._clock.now_ns()
        self._wakes = wakes(self._clock, profile.period_ns, self._start_ns)

    def receive(self) -> None:
        """Waits for the next tick, and takes in what the devices have sent."""
        before_s, self.now_s = self.now_s, next(self._wakes).time_ns / 1e9
        self._collect()
        received, self._unread = self._unread, dict.fromkeys(self._ports, b"")
        health, lost = self._health, [name for name, port in self._ports.items() if port.lost]
        health.gyro_unplugged, health.tick_s = GYRO in lost, self.now_s - before_s
        self._wheel_set.read(self.now_s, received, lost)
        self.navigation.update(received[GYRO], ZERO, health.tick_s, flying=False)
        # The wheels' axes may be what is being measured, so only the stops are monitored.
        health.forecast.update(self.now_s, health.tick_s, ZERO, armed=True)
        self._monitors.update([])
        for unfit in self.unfit_wheels():
            unfit.release()

    def send(self) -> dict[str, float]:
        """Polls and commands the devices. Returns when each was written to."""
        sent = {GYRO: self.navigation.transmission(self.now_s), **self._wheel_set.transmissions()}
        times_s = {}
        for name, (data, baud) in sent.items():
            if baud:
                times_s[name] = self._clock_s()
                self._ports[name].write(data, baud)
        return times_s

    def listen(self) -> dict[str, list[float]]:
        """Spends the rest of the tick noting when bytes arrive. Returns each device's times."""
        arrivals_s: dict[str, list[float]] = {name: [] for name in self._ports}
        end_s = self.now_s + 1 / self.profile.rate_hz
        while (next_s := self._clock_s() + LISTEN_EVERY_S) < end_s:
            self._clock.sleep_until(self._start_ns + round(next_s * 1e9))
            for name in self._collect():
                arrivals_s[name].append(self._clock_s())
        return arrivals_s

    def unfit_wheels(self) -> list[Wheel]:
        return [fault.wheel for fault in self._monitors.faults.values() if fault.wheel]

    def troubles(self) -> list[str]:
        """Ctrl-C, and every fault that is more than a warning."""
        return ["interrupted"] * bool(self._interrupted()) + self._monitors.prearm_failures()

    def stop_on_trouble(self) -> None:
        if causes := self.troubles():
            raise SimsatError("; ".join(causes))

    def await_readiness(self, wheels: Sequence[Wheel]) -> None:
        """Until the gyro is read and these wheels are seen at a steady speed."""
        deadline_s = self.now_s + _PREFLIGHT_S
        while reason := self._why_not_ready(wheels):
            if self.now_s > deadline_s:
                raise SimsatError(f"{reason}; run `simsat doctor`")
            self.receive()
            self.send()
            self.stop_on_trouble()

    def _why_not_ready(self, wheels: Sequence[Wheel]) -> str | None:
        for wheel in wheels:
            if not wheel.motor.steady:
                trouble = "keeps changing speed" if wheel.motor.settled else "does not answer"
                return f"wheel {wheel.name} {trouble}"
        return self.navigation.why_not_ready()

    def _collect(self) -> list[str]:
        """Returns the devices from which anything has come."""
        fresh = {name: data for name, port in self._ports.items() if (data := port.read())}
        for name, data in fresh.items():
            self._unread[name] += data
        return list(fresh)

    def _clock_s(self) -> float:
        return (self._clock.now_ns() - self._start_ns) / 1e9
