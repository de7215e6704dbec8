"""Keeps a board's driver from taking the flight software down with it."""

import math
from collections.abc import Mapping

from drivers.board import Board, BoardReading
from drivers.guard import Call, Guard, directly
from drivers.transmission import Transmission


class GuardedBoard:
    """A driver that fails is dropped for good. Its board's timeout then switches everything off."""

    def __init__(self, driver: Board, baud: int, call: Call = directly) -> None:
        self._driver, self._guard = driver, Guard(call, baud)

    def read(self, now_s: float, data: bytes) -> BoardReading:
        reading = self._guard.attempt("read", lambda: _plain(self._driver.read(now_s, data)))
        return reading or BoardReading(trouble=self._guard.failure)

    def command(self, outputs: Mapping[int, float]) -> Transmission:
        return self._guard.transmission(lambda: self._driver.command(outputs))


def _plain(reading: BoardReading) -> BoardReading:
    return BoardReading(
        bool(reading.answered),
        finite(reading.timeout_s) or None,
        {int(channel): round(count) for channel, count in reading.positions.items()},
        finite(reading.supply_v),
        str(reading.trouble),
        frozenset(map(int, reading.assumed)),
    )


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
