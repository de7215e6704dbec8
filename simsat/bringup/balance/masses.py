"""The trim masses: where they stand, where they should go, and who moves them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import lsq_linear

from simsat.errors import SimsatError
from simsat.measurements.run import Floats
from simsat.runtime.devices import OpenDevices
from simsat.runtime.result import RunResult
from simsat.runtime.runs import fly_sequence
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.spin_up import Confirm
from simsat.settings.actuators import TrimMass
from simsat.settings.overrides import overridden
from simsat.settings.profile import Profile

_WEIGHTS = np.array([1.0, 1.0, 0.01])  # Where travel runs short, level comes first.
_LEAST_EFFORT = 1e-5
_FINEST_TURN = 0.02  # By hand.
_LONGEST_FREE_MM = 100.0  # Assumed, for a blind move of a mass that gives no travel.
_LOOK_S, _HELD_S = 2.5, 1.0


class Masses:
    def __init__(self, profile: Profile, rig: OpenDevices, confirm: Confirm) -> None:
        self._profile, self._rig, self._confirm = profile, rig, confirm
        self.each = masses = profile.trim_masses
        self.kg_m_per_mm = np.transpose([np.multiply(m.axis, m.mass_kg / 1e3) for m in masses])
        self.positions_mm = np.array([mass.position_mm or 0.0 for mass in masses])
        self.first_mm = self.positions_mm.copy()
        self._ends_mm = np.array([mass.travel_mm or np.inf for mass in masses])
        self._finest_mm = np.array(
            [m.mm_per_step if m.board else _FINEST_TURN * m.mm_per_turn for m in masses]
        )
        self._located = False
        self.assumption = ""
        """Which first places came from the profile, and not from a board's own count."""

    @property
    def profile(self) -> Profile:
        """With the masses where they stand."""
        places = self.positions_mm.tolist() if self._located else []
        keys = {f"trim_masses.{n}.position_mm": round(mm, 6) for n, mm in enumerate(places)}
        return overridden(self._profile, keys)

    @property
    def moved_kg_m(self) -> Floats:
        return np.asarray(self.kg_m_per_mm @ (self.positions_mm - self.first_mm))

    @property
    def reach_kg_m(self) -> Floats:
        """Along each body axis, from the middle."""
        return np.asarray(abs(self.kg_m_per_mm) @ np.minimum(self._ends_mm, _LONGEST_FREE_MM))

    @property
    def at_their_ends(self) -> list[str]:
        ended = abs(self.positions_mm) > self._ends_mm - 2 * self._finest_mm
        return [mass.name for mass, is_there in zip(self.each, ended, strict=True) if is_there]

    def locate(self, run: RunResult) -> None:
        """By what their boards said at the end of a run."""
        signals = run.flight.last_frame.signals
        for index, mass in enumerate(self.each):
            if (position_mm := signals.get(f"trim_{mass.name}_mm")) is not None:
                self.positions_mm[index] = position_mm
            elif mass.board and not self._located:
                raise SimsatError(_unknown_place(mass.name, index, run))
        if not self._located:
            self.first_mm, self._located = self.positions_mm.copy(), True
            self.assumption = _assumption(
                [mass for mass in self.each if signals.get(f"trim_{mass.name}_assumed")]
            )

    def moves_for(self, change_kg_m: Floats) -> Floats:
        """In mm: within their travel, and in whole steps. NaN leaves a component as it is."""
        design = _WEIGHTS[:, None] * self.kg_m_per_mm
        scale = abs(design).max()
        design = np.vstack([design / scale, _LEAST_EFFORT * np.eye(len(self.each))])
        wanted = np.append(_WEIGHTS * np.nan_to_num(change_kg_m) / scale, np.zeros(len(self.each)))
        least, most = -self._ends_mm - self.positions_mm, self._ends_mm - self.positions_mm
        steps = np.round(lsq_linear(design, wanted, (least, most), "bvls").x / self._finest_mm)
        allowed = np.ceil(least / self._finest_mm - 1e-6), np.floor(most / self._finest_mm + 1e-6)
        return np.asarray(np.clip(steps, *allowed) * self._finest_mm)

    def move(self, moves_mm: Floats, path: Path) -> RunResult | None:
        """Returns the run that moved the driven ones, which are located however it ended."""
        moving = {index: mm for index, mm in enumerate(moves_mm.tolist()) if mm}
        if by_hand := {n: mm for n, mm in moving.items() if not self.each[n].board}:
            self._turn(by_hand)
        if not (driven := moving.keys() - by_hand.keys()):
            return None
        places_mm = np.clip(self.positions_mm + moves_mm, -self._ends_mm, self._ends_mm).tolist()
        sequencer = Sequencer.trimming({self.each[n].name: places_mm[n] for n in sorted(driven)})
        run = fly_sequence("trim", lambda _: sequencer, self.profile, self._rig, path)
        self.locate(run)
        if sequencer.outcome != "completed":  # They may have run on a little.
            look, after = Sequencer.waiting(_LOOK_S), path.with_stem(f"{path.stem}-stopped")
            self.locate(fly_sequence("look", lambda _: look, self.profile, self._rig, after))
        return run

    def _turn(self, moves_mm: Mapping[int, float]) -> None:
        turns = {self.each[n].name: mm / self.each[n].mm_per_turn for n, mm in moves_mm.items()}
        listed = ", ".join(f"{name} by {each:+.2f} turns" for name, each in turns.items())
        if not self._confirm(
            f"Turn {listed}. Then level the table and let go of it. Is that done?"
        ):
            raise SimsatError(f"this move was not confirmed, and counts as not made: {listed}")
        for index, mm in moves_mm.items():
            self.positions_mm[index] += mm
        if hands := self._rig.connection.injector:
            hands.inject({"device": "body", "kind": "hold", "for_s": _HELD_S})
            for name, each in turns.items():
                hands.inject({"device": name, "kind": "turn_by_hand", "turns": each})


def _assumption(masses: Sequence[TrimMass]) -> str:
    if not masses:
        return ""
    places = ", ".join(f"{mass.name} at {mass.position_mm:+z.3f} mm" for mass in masses)
    return (
        f"The steppers had lost their count, so the masses start where the profile says: {places}. "
        "One that has been moved since may run into its end."
    )


def _unknown_place(name: str, index: int, run: RunResult) -> str:
    if troubles := [each for each in run.flight.outlook.warnings if each.startswith("board")]:
        return troubles[0]
    return (
        f"the board of {name} has lost power, and does not know where it stands; measure that from "
        f"the middle of its travel, and give it as trim_masses.{index}.position_mm"
    )
