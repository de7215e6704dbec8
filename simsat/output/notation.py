"""Numbers with errors, written to no more digits than they deserve."""

import math


def plus_minus(value: float, sigma: float, sign: str = "") -> str:
    """Both numbers, rounded at the error's second digit. `sign` is "+" to show a plus."""
    decimals = 1 - math.floor(math.log10(max(sigma, 1e-9 * abs(value)) or 1.0))
    decimals = max(decimals, 0)
    return f"{value:{sign}.{decimals}f} ± {sigma:.{decimals}f}"
