"""The checks of any wheel. No speed is asked for, so a spinning wheel spins on."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from statistics import fmean, median

from drivers.wheel import PolledWheel, WheelReading
from simsat.bringup.doctor.board_checks import check_supply
from simsat.bringup.doctor.capture import listen
from simsat.bringup.doctor.check import Check, graded
from simsat.bringup.doctor.wheel_drivers import Particulars, make_motor, particulars_of
from simsat.bringup.gyro_ticks import SET_UP_S
from simsat.runtime.connection import Clock, Port
from simsat.runtime.schedule import wakes
from simsat.settings.drivers import Classes, reports_the_supply
from simsat.settings.profile import Device, Profile

_LISTEN_S, _STREAM_BYTES = 0.1, 64
_SAMPLE_S = 2.0
_MISSING_WARNING_SHARE = 0.1
_ROUND_TRIPS = 9
_REPLY_TIMEOUT_NS, _REPLY_READ_NS = 250_000_000, 250_000
_SLOW_ADAPTER_S = 0.010  # A USB adapter's latency timer is 16 ms until it is set.


def check_wheel(
    device: Device, port: Port, clock: Clock, profile: Profile, classes: Classes | None = None
) -> Iterator[Check]:
    name, index = device.title, profile.wheels.names.index(device.name)
    failed = partial(Check, name, "motor", "fail")
    has_own_port = not device.can_share_port
    port.read()  # A shared port holds all that came while the other devices were checked.
    if has_own_port and len(listen(port, clock, device.baud, _LISTEN_S).data) > _STREAM_BYTES:
        remedy = "A motor speaks only when asked. This may be the gyro's port: check the order."
        yield failed("the port streams unasked; nothing was sent to it", remedy)
        return

    motor = make_motor(profile, index, classes)
    readings = _sample(motor, port, clock, profile)
    particulars = particulars_of(motor, profile.wheels.of(index))
    link = "that this is its port, wheels.driver and wheels.baud"
    if motor.obstacle:
        yield failed(f"it {motor.obstacle}", f"Put that right, or check {link}.")
    elif not motor.settled:
        detail = "it answered, then stopped" if motor.seen else particulars.silence
        yield failed(detail, f"Check the motor's power and cable, {link}.")
    else:
        yield Check(name, "motor", "ok", particulars.identity)
        yield _status(name, motor, readings[-1], profile)
        yield _speed(name, motor.steady_speed_rad_s(), readings[-1], profile)
        yield _replies(name, readings, profile)
        if profile.supply and reports_the_supply(profile, index):
            volts = next(filter(None, (reading.supply_v for reading in readings)), None)
            yield check_supply(name, profile.supply, volts)
        if particulars.question:
            yield _round_trip(name, port, clock, particulars, profile)


def _sample(motor: PolledWheel, port: Port, clock: Clock, profile: Profile) -> list[WheelReading]:
    """Polls as a flight does. Returns the readings that follow the set-up, if that ends."""

    def poll(time_ns: int) -> WheelReading:
        reading = motor.read(time_ns / 1e9, port.read())
        port.write(*motor.command())
        return reading

    polls = (poll(wake.time_ns) for wake in wakes(clock, profile.period_ns, clock.now_ns()))
    for _ in islice(polls, round(SET_UP_S * profile.rate_hz)):
        if motor.settled or port.lost:
            return list(islice(polls, round(_SAMPLE_S * profile.rate_hz)))
    return []


def _status(device: str, motor: PolledWheel, reading: WheelReading, profile: Profile) -> Check:
    status, celsius = reading.status, reading.temperature_c
    troubles = {}
    if status.hot or celsius > profile.monitors.wheel_hot_c.threshold:
        troubles["too hot"] = "Let the motor cool."
    unlatch = (
        "See that the wheel turns freely, and check the motor's supply and the shunt or battery "
        "that absorbs its braking. The next run or power cycle clears the flag."
    )
    if status.tripped:
        troubles[f"has tripped{motor.trip}"] = unlatch
    if status.overcurrent:
        troubles["overcurrent"] = unlatch
    details = list(troubles) or ["no fault reported"]
    if status.word:
        details.append(f"word {status.word:#06x}")
    if celsius:
        details.append(f"{celsius} °C")
    remedy = " ".join(dict.fromkeys(troubles.values()))
    return graded(device, "status", ", ".join(details), remedy, fail=bool(troubles))


def _speed(device: str, speed_rad_s: float, reading: WheelReading, profile: Profile) -> Check:
    if abs(speed_rad_s) <= (rest_rad_s := profile.monitors.wheel_coasting_rad_s.threshold):
        return Check(device, "speed", "ok", f"at rest, to within {rest_rad_s:g} rad/s")
    if reading.status.servo_off:
        detail = f"coasts at {speed_rad_s:.1f} rad/s with its servo off"
        return Check(device, "speed", "fail", detail, "Wait for it to stop before a run.")
    remedy = "Hold the table and run `simsat spindown` before you cut its power."
    return Check(device, "speed", "warn", f"spins at {speed_rad_s:.1f} rad/s", remedy)


def _replies(device: str, readings: Sequence[WheelReading], profile: Profile) -> Check:
    monitors, answered = profile.monitors, sum(r.speed_rad_s is not None for r in readings)
    late_share = fmean(reading.late_share for reading in readings)
    missing_share = max(1 - answered / len(readings), late_share)
    detail = f"a speed in {answered} of {len(readings)} ticks"
    if late_share > _MISSING_WARNING_SHARE:
        detail += f", {late_share:.0%} of replies over a tick late"
    if garbled := next(filter(None, (reading.unparsed for reading in readings)), b""):
        detail += f", and the reply {repr(garbled)[1:]}"
    return graded(
        device,
        "replies",
        detail,
        "Check the cable. Set a USB adapter's latency timer to 1 ms, raise wheels.baud, or lower "
        "rate_hz.",
        fail=missing_share > monitors.wheel_late_share.threshold
        or max(reading.silent_s for reading in readings) > monitors.wheel_silent_s.threshold,
        warn=missing_share > _MISSING_WARNING_SHARE or bool(garbled),
    )


def _round_trip(
    device: str, port: Port, clock: Clock, particulars: Particulars, profile: Profile
) -> Check:
    wheels = profile.wheels
    clock.sleep_until(clock.now_ns() + _REPLY_TIMEOUT_NS)  # For the last poll's replies.
    asked = (_ask(port, clock, particulars, wheels.baud) for _ in range(_ROUND_TRIPS))
    trips = [trip for trip in asked if trip]
    if 2 * len(trips) < _ROUND_TRIPS:
        detail = f"only {len(trips)} of {_ROUND_TRIPS} questions were answered"
        return Check(device, "round trip", "fail", detail, "Check the cable and the adapter.")
    latency_s = median(trip_s - characters * 10 / wheels.baud for trip_s, characters in trips)
    return graded(
        device,
        "round trip",
        f"{1e3 * median(trip_s for trip_s, _ in trips):.1f} ms, "
        f"of which {1e3 * max(latency_s, 0):.1f} ms is not time on the wire",
        "A USB adapter may be holding replies back. Set its latency timer to 1 ms (on Linux, "
        "/sys/bus/usb-serial/devices/ttyUSB*/latency_timer; on Windows, the port's advanced "
        "settings), or raise wheels.latency_s and lower rate_hz.",
        fail=(latency_s + wheels.exchange_time_s) * profile.rate_hz > 1,
        warn=latency_s > max(_SLOW_ADAPTER_S, wheels.latency_s),
    )


def _ask(port: Port, clock: Clock, particulars: Particulars, baud: int) -> tuple[float, int] | None:
    """The time to the end of the reply, and the characters that crossed the wire in it."""
    port.read()
    start_ns, reply = clock.now_ns(), b""
    port.write(particulars.question, baud)
    while not reply.endswith(particulars.reply_end):
        if clock.now_ns() - start_ns > _REPLY_TIMEOUT_NS:
            return None
        clock.sleep_until(clock.now_ns() + _REPLY_READ_NS)
        reply += port.read()
    return (clock.now_ns() - start_ns) / 1e9, len(particulars.question) + len(reply)
