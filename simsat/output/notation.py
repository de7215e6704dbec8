"""Numbers and their errors, written to no more digits than they deserve."""

import math

_LEAST_PLAIN = 1e-4  # Below it, nobody can count the zeros.


def plus_minus(value: float, sigma: float, sign: str = "") -> str:
    """Both numbers, rounded at the error's second digit. `sign` is "+" to show a plus.

    Very small ones have the same exponent, as in 5.17e-07 ± 0.31e-07.
    """
    larger, suffix = max(abs(value), sigma), ""
    if 0 < larger < _LEAST_PLAIN:
        exponent = math.floor(math.log10(larger))
        value, sigma, suffix = value / 10**exponent, sigma / 10**exponent, f"e{exponent:03d}"
    decimals = 1 - math.floor(math.log10(max(sigma, 1e-9 * abs(value)) or 1.0))
    decimals = max(decimals, 0)
    return f"{value:{sign}z.{decimals}f}{suffix} ± {sigma:.{decimals}f}{suffix}"


def significant(value: float, digits: int = 3) -> str:
    """So many digits however small it is, zeros included. A large number is written out."""
    if value == 0 or abs(float(f"{value:.{digits}g}")) >= 10 ** (digits - 1):
        return f"{value:z.0f}"
    return f"{value:#.{digits}g}"
