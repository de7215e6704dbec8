"""What `simsat balance` did, in words and as JSON."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from simsat.bringup.balance.masses import Masses
from simsat.bringup.balance.measuring import Imbalance
from simsat.estimation.balancing import nullable
from simsat.measurements.run import AXES
from simsat.output.notation import plus_minus
from simsat.output.text import printable, table
from simsat.runtime.result import RunResult


@dataclass
class BalanceResult:
    simulated: bool
    aim_kg_m: float
    """The bottom-heaviness that was aimed at."""
    masses: Masses
    overlay: Path
    imbalance: Imbalance | None = None
    """What is left, with the bottom-heaviness in it."""
    is_measured: bool = False
    """Otherwise it is the last measurement, plus the moves since."""
    rounds: int = 0
    duration_s: float = 0.0
    failure: str = ""
    last: RunResult | None = None

    @property
    def exit_status(self) -> int:
        return 3 if self.last and self.last.outcome == "safe_mode" else int(bool(self.failure))

    @property
    def out_of_reach(self) -> str:
        if ended := self.masses.at_their_ends:
            return f"{' and '.join(ended)} can go no further; add ballast, or use heavier masses"
        return "the trim masses cannot correct what is left; check their axes, or use finer ones"

    @property
    def notices(self) -> list[str]:
        return [*filter(None, [self.masses.assumption]), *(self.last.notices if self.last else [])]

    def as_fields(self) -> dict[str, object]:
        left, masses = self.imbalance, self.masses
        return {
            "moved_kg_m": masses.moved_kg_m.tolist(),
            "imbalance_kg_m": nullable(left.kg_m) if left else None,
            "imbalance_sigma": nullable(left.sigma_kg_m) if left else None,
            "rounds": self.rounds,
            "measured": self.is_measured,
            "level_torque_nm": left.level_nm if left else None,
            "bottom_heavy_aim_kg_m": self.aim_kg_m,
            "positions_mm": dict(
                zip([m.name for m in masses.each], masses.positions_mm.tolist(), strict=True)
            ),
            "duration_s": self.duration_s,
            "failure": self.failure,
            "overlay": str(self.overlay),
            "simulated": self.simulated,
            "notices": self.notices,
        }

    def as_text(self) -> str:
        masses, where = self.masses, " (simulated)" if self.simulated else ""
        outcome = f"Not balanced{where}: {self.failure}" if self.failure else f"Balanced{where}"
        rows = [
            (printable(mass.name), f"{now - first:+z.3f}", f"{now:+z.3f}")
            for mass, first, now in zip(
                masses.each, masses.first_mm, masses.positions_mm, strict=True
            )
        ]
        closing = [
            *self.notices,
            f"The masses' places, for after a loss of power: --profile {self.overlay}",
        ]
        parts = [
            f"{outcome}\nRounds: {self.rounds}, in {self.duration_s / 60:.1f} minutes",
            table(["trim mass", "moved, mm", "stands at, mm"], rows),
            *([self._what_is_left(self.imbalance)] if self.imbalance else []),
            "\n".join(closing),
        ]
        return "\n\n".join(parts)

    def _what_is_left(self, left: Imbalance) -> str:
        rows = [
            (axis, "not determined" if np.isnan(value) else plus_minus(value, sigma), f"{aim:.3g}")
            for axis, value, sigma, aim in zip(
                AXES, left.kg_m, left.sigma_kg_m, (0, 0, self.aim_kg_m), strict=True
            )
        ]
        sigma_nm = GRAVITY_M_S2 * math.hypot(*left.sigma_kg_m[:2]) / math.sqrt(2)
        how = "as measured" if self.is_measured else "as expected after the last move"
        return (
            f"{table(['axis', 'imbalance left, kg·m', 'aim'], rows)}\n\n"
            f"Off level by {left.level_nm:.2g} ± {sigma_nm:.2g} N·m, {how}. The error allows for a "
            "steady torque of the room, which is balanced out with the rest."
        )
