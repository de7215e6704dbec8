"""A wheel's angle, from positions that coarsen as they grow."""

import math

COUNTS_PER_TURN = 2**16

_FLOAT32_BITS = 24
_WRAP_TURNS = 1000
_TRUSTED_SHARE = 0.999


class Odometer:
    """The board's position is a float32, which after an hour at 300 rad/s moves in steps of 6°.

    The angle therefore follows the board's velocity, and is held within one such step of the
    position. While the steps are fine, that is the position itself. At `most_turns` the board's
    count overflows and its position runs away, so from there the velocity alone is followed.
    """

    def __init__(self, most_turns: float = math.inf) -> None:
        self._last: tuple[float, float, float] | None = None  # Time, turns, turns a second.
        self._origin_turns = 0.0
        self._trusted_turns, self._overflowed = _TRUSTED_SHARE * most_turns, False

    def counts(self, time_s: float, turns: float, turns_s: float) -> int:
        self._overflowed |= abs(turns) > self._trusted_turns
        if self._last is None:
            self._origin_turns = turns = 0.0 if self._overflowed else turns
        else:
            last_s, last_turns, last_turns_s = self._last
            expected = last_turns + (last_turns_s + turns_s) / 2 * (time_s - last_s)
            if self._overflowed:
                turns = expected
            elif abs(turns - expected) > _WRAP_TURNS:  # Should some firmware wrap instead.
                self._origin_turns += turns - expected
            else:
                step = math.ldexp(1.0, math.frexp(turns)[1] - _FLOAT32_BITS)
                turns = min(max(expected, turns - step), turns + step)
        self._last = time_s, turns, turns_s
        return round((turns - self._origin_turns) * COUNTS_PER_TURN)
