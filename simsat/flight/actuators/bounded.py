"""Shares a torque among actuators, each of which is a column of a matrix A:

    minimise |A u - τ|² + ε |u|²,    with u ≥ 0 for those that push only one way

ε is tiny, and picks the least effort among the answers. What no column reaches is left out, so for
three equal rods this is m = B × τ / |B|². An actuator that is lost is simply not among the columns.

On the set of columns in use, u = Aᵀ λ with (A Aᵀ + ε) λ = τ. Murty's rule finds that set: it swaps
the first column that pulls the wrong way or would help, and ends since the cost is strictly convex.
"""

from collections.abc import Sequence

from simsat.flight.algebra import ZERO, Mat3, Vec3, dot

_EPSILON = 1e-6  # Of the longest column, squared.
_ROUNDING = 1e-7
_MOST_SWAPS = 200


def unlimited_shares(columns: Sequence[Vec3], one_way: Sequence[bool], torque: Vec3) -> list[float]:
    """u, for actuators of any strength."""
    longest, size = max(map(abs, columns), default=0.0), abs(torque)
    if not (longest and size):
        return [0.0] * len(columns)
    scaled, direction = [column * (1 / longest) for column in columns], torque * (1 / size)
    in_use = [True] * len(scaled)
    for _ in range(_MOST_SWAPS):
        multipliers = _gram(scaled, in_use).inverse() @ direction
        shares = [dot(column, multipliers) for column in scaled]
        rows = enumerate(zip(shares, in_use, one_way, strict=True))
        wrong = (n for n, (u, used, bound) in rows if bound and (-u if used else u) > _ROUNDING)
        if (first := next(wrong, None)) is None:
            break
        in_use[first] = not in_use[first]
    return [
        0.0 if (u < _ROUNDING if bound else abs(u) < _ROUNDING) else u * size / longest
        for u, bound in zip(shares, one_way, strict=True)
    ]


def shares(columns: Sequence[Vec3], one_way: Sequence[bool], torque: Vec3) -> list[float]:
    """u, scaled down as a whole if any part is beyond 1, so that the torque keeps its direction."""
    unlimited = unlimited_shares(columns, one_way, torque)
    load = max([1.0, *map(abs, unlimited)])
    return [share / load for share in unlimited]


def reachable(columns: Sequence[Vec3], one_way: Sequence[bool], torque: Vec3) -> Vec3:
    """The part of a torque that these columns can give, however slowly."""
    total = ZERO
    for column, share in zip(columns, unlimited_shares(columns, one_way, torque), strict=True):
        total = total.plus(column, share)
    return total


def spans(columns: Sequence[Vec3], one_way: Sequence[bool], axes: Sequence[int]) -> bool:
    """They can give a torque either way about each of these body axes."""
    units = (Vec3(*(way * (n == axis) for n in range(3))) for axis in axes for way in (1.0, -1.0))
    return all(abs(reachable(columns, one_way, unit) - unit) < 0.05 for unit in units)


def _gram(columns: Sequence[Vec3], in_use: Sequence[bool]) -> Mat3:
    x, y, z = Vec3(_EPSILON, 0.0, 0.0), Vec3(0.0, _EPSILON, 0.0), Vec3(0.0, 0.0, _EPSILON)
    for a, used in zip(columns, in_use, strict=True):
        if used:
            x, y, z = x.plus(a, a.x), y.plus(a, a.y), z.plus(a, a.z)
    return Mat3((x, y, z))
