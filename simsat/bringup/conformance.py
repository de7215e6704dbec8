"""Holds a profile's drivers to what the flight software assumes of them, without any device."""

import math
import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from drivers.board import BoardReading
from drivers.gyro import GRAVITY_M_S2, GyroReading, TalkingGyro
from drivers.wheel import WheelReading
from simsat.errors import InputError
from simsat.output.text import printable
from simsat.runtime.plug_ins import load_classes, read_plug_ins
from simsat.settings.drivers import make_board, make_gyro, make_wheel
from simsat.settings.plug_ins import is_users
from simsat.settings.profile import Profile

Feed = Callable[[Iterable[bytes]], list[Any]]
"""Gives a new driver these pieces, one a tick. Returns its reading and its output for each."""

_DROPPED = "has a driver that failed: "
_LARGEST_SAMPLE_BYTES = 2**16
_ENDLESS_PIECE, _ENDLESS_TICKS, _MOST_KEPT_BYTES = b"7" * 4096, 64, 2**16
_SILENT_TICKS = 40


@dataclass(frozen=True)
class Conformance:
    failures: dict[str, str]
    """By rule: how it is broken, or nothing if it is kept."""
    untried: list[str]

    @property
    def passed(self) -> bool:
        return not any(self.failures.values())

    def as_fields(self) -> dict[str, object]:
        return {"passed": self.passed, "failures": self.failures, "untried": self.untried}

    def as_text(self) -> str:
        lines = [
            f"FAIL  {rule}: {printable(how)}" if how else f"ok    {rule}"
            for rule, how in self.failures.items()
        ]
        return "\n".join([*lines, *(f"Not tried: {each}" for each in self.untried)])


def check_drivers(
    profile: Profile,
    gyro_sample: bytes | Path = b"",
    wheel_sample: bytes | Path = b"",
    board_sample: bytes | Path = b"",
) -> Conformance:
    """Try the drivers of the gyro, the first wheel and your boards on junk, silence and samples.

    Args:
        profile: Names the drivers. A user's code is run.
        gyro_sample: A second or more of what the gyro sends at rest, or a file of it.
        wheel_sample: Likewise of the first wheel, if it reports its speed unasked.
        board_sample: Likewise of a board that has your own driver.

    Returns:
        `passed`, and how each rule is broken, if it is.

    Raises:
        InputError: A driver cannot be loaded, or a sample cannot be read.
    """
    classes, period_s = load_classes(profile, read_plug_ins(profile)), 1 / profile.rate_hz

    def gyro(pieces: Iterable[bytes]) -> list[tuple[GyroReading, Any]]:
        driver, seen = make_gyro(profile, classes), []
        for tick, data in enumerate(pieces):
            reading = driver.read(data)
            sent = driver.command(tick * period_s) if isinstance(driver, TalkingGyro) else None
            _require_alive(reading.trouble)
            seen.append((reading, (sent, _traced_bytes())))
        return seen

    def wheel(
        pieces: Iterable[bytes], speed: float | None = None
    ) -> list[tuple[WheelReading, Any]]:
        driver, seen = make_wheel(profile, 0, classes), []
        for tick, data in enumerate(pieces):
            reading, sent = driver.read(tick * period_s, data), driver.command(speed)
            _require_alive(driver.obstacle)
            seen.append((reading, (sent, _traced_bytes())))
        return seen

    def board(
        name: str, pieces: Iterable[bytes], drive: float = 0.0
    ) -> list[tuple[BoardReading, Any]]:
        driver, seen = make_board(profile, name, classes), []
        channels = [each.channel for each in profile.actuators.values() if each.board == name]
        channels += [mass.channel for mass in profile.trim_masses if mass.board == name]
        for tick, data in enumerate(pieces):
            reading = driver.read(tick * period_s, data)
            sent = driver.command(dict.fromkeys(channels, drive))
            _require_alive(reading.trouble)
            seen.append((reading, (sent, _traced_bytes())))
        return seen

    subjects: list[tuple[str, Feed, bytes | Path, _Rules]] = [
        ("gyro", gyro, gyro_sample, _GYRO_RULES),
        ("wheel", wheel, wheel_sample, _WHEEL_RULES),
    ]
    for name, own in profile.boards.items():
        rules = {"it reports a timeout that is short enough": partial(_times_out, own.timeout_s)}
        if is_users(own.driver):
            subjects.append(
                (f"board {name}", partial(board, name), board_sample, _BOARD_RULES | rules)
            )
    failures, untried = {}, []
    for name, feed, given, own_rules in subjects:
        feed([])
        if not (sample := _read(given)):
            flag = f"--{name.split()[0]}-sample"
            untried.append(f"the {name.split()[0]}'s driver on real output; give {flag} FILE")
        for rule, test in (_RULES | own_rules if sample else _RULES).items():
            try:
                failures[f"{name}: {rule}"] = test(feed, sample)
            except Exception as error:
                dropped = isinstance(error, _DroppedError)
                failures[f"{name}: {rule}"] = f"it raises {error if dropped else repr(error)}"
    return Conformance(failures, untried)


class _DroppedError(Exception):
    pass


def _require_alive(remark: str) -> None:
    if remark.startswith(_DROPPED):
        raise _DroppedError(remark.removeprefix(_DROPPED))


def _read(sample: bytes | Path) -> bytes:
    if isinstance(sample, bytes):
        return sample
    try:
        with sample.open("rb") as file:
            return file.read(_LARGEST_SAMPLE_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {sample}: {error.strerror}") from error


def _traced_bytes() -> int:
    return tracemalloc.get_traced_memory()[0]


def _cut(data: bytes, pieces: int) -> list[bytes]:
    size = max(len(data) // pieces, 1)
    return [data[start : start + size] for start in range(0, len(data), size)]


def _spoilt(sample: bytes) -> list[bytes]:
    """Noise, and the sample with bytes changed, lost and added."""
    random = Random(0)
    pieces = [random.randbytes(random.randrange(200)) for _ in range(100)]
    for piece in _cut(sample, 20) * 10:
        at, stray = random.randrange(len(piece)), random.choice((b"", b",", b"nan", b"e999", b"\n"))
        pieces.append(piece[:at] + stray + piece[at + random.randrange(9) :])
    return pieces


def _survives_junk(feed: Feed, sample: bytes) -> str:
    feed(_spoilt(sample))
    return ""


def _is_repeatable(feed: Feed, sample: bytes) -> str:
    pieces = _cut(sample, 20) + _spoilt(sample)[:150]
    first, second = ([(repr(r), sent) for r, (sent, _) in feed(pieces)] for _ in range(2))
    return "" if first == second else "it rests on a clock, chance or state that it shares"


def _is_bounded(feed: Feed, sample: bytes) -> str:
    tracemalloc.start()
    try:
        sizes = [size for _, (_, size) in feed([_ENDLESS_PIECE] * _ENDLESS_TICKS)]
    finally:
        tracemalloc.stop()
    kept = sizes[-1] - sizes[0]
    return f"it kept {kept // 1024} KiB of a line without end" if kept > _MOST_KEPT_BYTES else ""


def _minds_silence(feed: Feed, sample: bytes) -> str:
    last, _ = feed([*_cut(sample, 20), *[b""] * _SILENT_TICKS])[-1]
    if isinstance(last, WheelReading):
        claims = last.speed_rad_s is not None
    else:
        claims = last.valid if isinstance(last, GyroReading) else last.answered
    return "it repeats an old measurement" if claims else ""


def _ignores_how_bytes_are_cut(feed: Feed, sample: bytes) -> str:
    part = sample[:4096]
    whole, single = (
        sum(reading.packets - reading.bad_packets for reading, _ in feed(_cut(part, count)))
        for count in (1, len(part))
    )
    return "" if whole == single > 0 else f"{whole} good packets whole, {single} byte by byte"


def _reads_rest(feed: Feed, sample: bytes) -> str:
    reading, _ = feed([sample])[0]
    force_g, rate_rad_s = math.hypot(*reading.accel_m_s2) / GRAVITY_M_S2, reading.rate_rad_s
    if not reading.valid:
        return "the sample gives no valid reading"
    if force_g and abs(force_g - 1) > 0.1:
        return f"the specific force is {force_g:.3g} g; it must be in m/s²"
    return "" if math.hypot(*rate_rad_s) < 0.02 else f"the rate is {rate_rad_s}; it must be rad/s"


def _reads_a_speed(feed: Feed, sample: bytes) -> str:
    speeds = [reading.speed_rad_s for reading, _ in feed(_cut(sample, 20))]
    return "" if any(speed is not None for speed in speeds) else "the sample gives none"


def _commands_only_when_asked(feed: Any, sample: bytes) -> str:
    def sent(speed_rad_s: float | None) -> set[object]:
        return {output for _, (output, _) in feed(_cut(sample, 20), speed_rad_s)}

    idle, moving = sent(None), sent(10.0)
    if idle == moving or moving == sent(-10.0):
        return "what it sends does not follow the speed"
    return "with no speed given, it commands a stop" if idle == sent(0.0) else ""


def _times_out(longest_s: float, feed: Feed, sample: bytes) -> str:
    timeouts_s = [reading.timeout_s for reading, _ in feed(_cut(sample, 20)) if reading.answered]
    if not timeouts_s or None in timeouts_s:
        return "the sample gives none" if timeouts_s else "the sample gives no answer"
    return "" if max(timeouts_s) <= longest_s else f"it is {max(timeouts_s):g} s, not {longest_s:g}"


def _repeats_its_outputs(feed: Any, sample: bytes) -> str:
    """A command that is sent only when it changes may be lost, and does not feed the timeout."""
    off, on = (
        [sent for _, (sent, _) in feed(_cut(sample, 20), drive)][-3:] for drive in (0.0, 1.0)
    )
    if not all(each.data for each in (*off, *on)):
        return "it sends nothing in some ticks"
    return "what it sends does not follow the drive" if set(off) & set(on) else ""


_Rules = dict[str, Callable[[Feed, bytes], str]]
_RULES: _Rules = {
    "no bytes make it raise": _survives_junk,
    "the same bytes give the same result": _is_repeatable,
    "its memory is bounded": _is_bounded,
    "silence gives no measurement": _minds_silence,
}
_GYRO_RULES: _Rules = {
    "it does not matter how the bytes are cut": _ignores_how_bytes_are_cut,
    "at rest it reads 1 g and no rate": _reads_rest,
}
_WHEEL_RULES: _Rules = {
    "it reads a speed": _reads_a_speed,
    "it commands a speed only when given one": _commands_only_when_asked,
}
_BOARD_RULES: _Rules = {"it sends its outputs, off too, in every tick": _repeats_its_outputs}
