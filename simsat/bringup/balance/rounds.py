"""The loop. docs/balancing.md gives the method."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from simsat.bringup.balance import measuring
from simsat.bringup.balance.masses import Masses
from simsat.bringup.balance.measuring import Imbalance, Measurement
from simsat.bringup.balance.result import BalanceResult
from simsat.bringup.user_drivers import with_built_in_control
from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import InputError, SimsatError
from simsat.measurements.run import Floats
from simsat.output.new_file import fresh_path, require_creatable, write_new
from simsat.output.text import Say, silent
from simsat.runtime.devices import Devices, OpenDevices, kept_open
from simsat.runtime.repeats import hands_for, let_go
from simsat.runtime.result import RunResult
from simsat.runtime.runs import spin_down
from simsat.runtime.spin_up import Confirm
from simsat.settings.files import load_profile
from simsat.settings.overlay import changed_keys, overlay_text
from simsat.settings.overrides import Overrides, changes_for, overridden
from simsat.settings.profile import Profile

_PERIOD_S = 60.0
_SIGMAS, _VERTICAL_SHARE = 2.0, 0.05
_MOVE_ERROR = 0.1  # Assumed, of a move that no measurement has followed.
_UPRIGHT_SHARE = 0.3  # Of a coarse level move: so bottom-heavy, the table stays up if that is off.
_BLIND_SHARE = 0.25  # Of the masses' reach.
_MOST_BLIND_MOVES = 3  # After a move that should have levelled it.
_MOST_FLIGHTS_IN_VAIN = 2
_FULL_SHARE = 0.5  # Of a wheel's limit. A flight may add 0.3.
_EFFECT = (0.3, 2.5)  # What a move may have done, as a share of what it should.
_OF_THE_IMBALANCE = ("tilt", "pitch", "roll", "body_rate", "struck", "runaway", "_at_limit")
_STAYS_DOWN = (
    "the table lies against a stop after the moves that should have levelled it; see if a mass is "
    "jammed, and check each one's axis, mass_kg and mm_per_turn"
)
_BEFORE = (
    "The table will swing freely, and may come to lie against its stops. Then the wheels hold it.\n"
    "Does it float, level and clear, and do the wheels have a shunt or a battery?"
)


def balance(
    devices: Devices,
    profile: str = DEFAULT_PROFILE,
    overrides: Overrides = (),
    output: Path | None = None,
    *,
    bottom_heavy_kg_m: float | None = None,
    most_rounds: int = 12,
    confirm: Confirm,
    confirm_move: Confirm | None = None,
    say: Say = silent,
) -> BalanceResult:
    """Measure the imbalance and move the trim masses, until two flights in a row find it level.

    Ctrl-C stops any mass where it is, and the result says where that is.

    Args:
        devices: `SerialDevices` or `SimulatedDevices`, or either as `kept_open` gives it.
        profile: The name or file of the profile, which has the `trim_masses`.
        overrides: Changes to it, which the overlay keeps.
        output: A new folder for the recordings and the overlay. By default one in runs/.
        bottom_heavy_kg_m: The m·r to leave below the bearing. By default it makes the table swing
            once a minute about its lighter level axis.
        most_rounds: Of measurement.
        confirm: Is asked first whether the table is ready, and about places that no board knows.
        confirm_move: Is asked for each move of hand-turned masses, and for hands in a
            spindown. By default `confirm` is.
        say: Is told what each round finds and does.

    Returns:
        `moved_kg_m`, the imbalance that is left with its errors, and any `failure`.

    Raises:
        InputError: The table cannot be balanced, or a setting, a port or `output` cannot be used.
        SimsatError: The answer was no, or a mass's place is not known. Nothing has moved.
    """
    believed = load_profile(profile, changes_for("profile", overrides))
    aim_kg_m = _checked_aim(believed, bottom_heavy_kg_m, most_rounds)
    folder = output or fresh_path("balance", "")
    require_creatable(overlay := folder / "trimmed.yaml")
    if not confirm(_BEFORE):
        raise SimsatError("nothing was moved; answer yes, or give --yes")
    flown = with_built_in_control(believed)
    if flown.dumping.when == "always":
        flown = overridden(flown, {"dumping.when": "between"})
    by_hand = confirm_move or confirm
    with kept_open(devices, flown) as rig:
        masses, start_ns = Masses(flown, rig, by_hand), rig.connection.clock.now_ns()
        result = BalanceResult(devices.simulated, aim_kg_m, masses, overlay)
        try:
            _Rounds(result, rig, folder, confirm, by_hand, say).run(most_rounds)
        except (SimsatError, KeyboardInterrupt) as error:
            if not result.rounds:
                raise
            result.failure = str(error) or "interrupted"
        finally:
            result.duration_s = (rig.connection.clock.now_ns() - start_ns) / 1e9
            if result.rounds:
                trimmed = believed.model_copy(update={"trim_masses": masses.profile.trim_masses})
                keys = changed_keys(
                    load_profile(profile), overridden(trimmed, {"name": trimmed.name})
                )
                comment = "Where simsat balance left the trim masses."
                write_new(overlay, overlay_text(profile, keys, overlay, [comment]).encode())
    return result


def _checked_aim(profile: Profile, given_kg_m: float | None, most_rounds: int) -> float:
    if profile.bearing == "vertical" or profile.orbit:
        raise InputError(
            f"profile {profile.name} is no table on a sphere, so gravity cannot tip it"
        )
    if not profile.trim_masses:
        raise InputError(f"profile {profile.name} has no trim_masses to balance with")
    if most_rounds < 1:
        raise InputError(f"balancing takes at least one round, not {most_rounds}")
    if given_kg_m is not None and not 0 <= given_kg_m < math.inf:
        raise InputError("--bottom-heavy is 0 or more, since a top-heavy table falls over")
    lighter_kg_m2 = min(profile.inertia_kg_m2[axis][axis] for axis in (0, 1))
    usual_kg_m = lighter_kg_m2 * (math.tau / _PERIOD_S) ** 2 / GRAVITY_M_S2
    return usual_kg_m if given_kg_m is None else given_kg_m


class _Rounds:
    def __init__(
        self,
        result: BalanceResult,
        rig: OpenDevices,
        folder: Path,
        confirm: Confirm,
        by_hand: Confirm,
        say: Say,
    ) -> None:
        self._confirm, self._by_hand = confirm, by_hand
        self._result, self._masses = result, result.masses
        self._rig, self._folder, self._say = rig, folder, say
        self._aim_kg_m = np.array([0.0, 0.0, result.aim_kg_m])
        self._flies, self._blind_moves, self._flights_in_vain = False, 0, 0
        self._blind_kg_m = _BLIND_SHARE * float(self._masses.reach_kg_m[:2].max())
        self._low_side = np.zeros(3)
        self._last: tuple[Imbalance, Floats] | None = None
        """The last measurement, and where the masses stood for it."""

    def run(self, most_rounds: int) -> None:
        result, masses, is_level = self._result, self._masses, False
        for number in range(1, most_rounds + 1):
            measured = self._measure(self._folder / f"{number:02}-measure.mcap")
            found, is_last = measured.imbalance, number == most_rounds
            was_level, is_level = is_level, bool(found and found.flown and _is_level(found))
            if found and is_level and (was_level or is_last) and self._is_upright(found):
                return
            if is_last:
                why = f": {measured.why_not}" if measured.why_not else ""
                raise SimsatError(f"round {number} was the last that is allowed{why}")
            moves_mm = masses.moves_for(self._change_kg_m(measured))
            if self._is_out_of_reach(measured, moves_mm):
                raise SimsatError(result.out_of_reach)
            if moves_mm.any():
                self._move(moves_mm, self._folder / f"{number:02}-move.mcap")
            elif found and found.flown:  # No whole step would help.
                return
            self._flies = self._can_fly

    @property
    def _can_fly(self) -> bool:
        """With nothing known, a table that has not fallen over is tried."""
        expected = self._result.imbalance
        if expected is None:
            return not self._low_side.any()
        return measuring.can_hold(self._masses.profile, expected)

    def _measure(self, path: Path) -> Measurement:
        result, masses = self._result, self._masses
        if self._flies:
            self._make_room(path.with_stem(path.stem.replace("measure", "spindown")))
            known = result.imbalance.kg_m[2] if result.imbalance else math.nan
            vertical_kg_m = result.aim_kg_m if math.isnan(known) else known
            measured = measuring.fly(masses.profile, self._rig, path, vertical_kg_m)
        else:
            measured = measuring.swing(masses.profile, self._rig, path)
        masses.locate(measured.run)
        doubt = "" if result.rounds or measured.run.outcome == "interrupted" else masses.assumption
        if doubt and not self._confirm(f"{doubt} Do they stand there?"):
            raise SimsatError("nothing was moved; measure each place, and give it as position_mm")
        result.rounds, result.last = result.rounds + 1, measured.run
        _require_going_on(measured.run)
        if (found := measured.imbalance) is None:
            lies = measured.low_side is not None
            why = "the table lies against a stop" if lies else measured.why_not
            self._say(f"Round {result.rounds}: no estimate: {why}")
            self._flights_in_vain += self._flies and measured.run.outcome == "completed"
            if self._flights_in_vain > _MOST_FLIGHTS_IN_VAIN:
                raise SimsatError(f"its flights give no estimate, so run `simsat doctor`: {why}")
            return measured
        how = "in flight" if found.flown else "by its swing"
        self._say(f"Round {result.rounds}: {found.level_nm:.2g} N·m off level, {how}")
        result.imbalance, result.is_measured = found, True
        if trouble := next(self._moves_gone_wrong(found), ""):
            raise SimsatError(trouble)
        self._last, self._blind_moves = (found, masses.positions_mm.copy()), 0
        return measured

    def _make_room(self, path: Path) -> None:
        """The room's torque fills the wheels from flight to flight."""
        result, profile = self._result, self._masses.profile
        speeds = enumerate(result.last.wheel_speeds_rad_s if result.last else ())
        shares = (abs(speed or 0.0) / profile.wheels.of(n).speed_limit_rad_s for n, speed in speeds)
        if max(shares, default=0.0) > _FULL_SHARE:
            self._say("Emptying the wheels")
            confirm = hands_for(profile, self._rig, self._by_hand)
            result.last = run = spin_down(profile, self._rig, path, confirm=confirm)
            if run.outcome not in ("completed", "not_at_rest"):
                raise SimsatError(run.cause or run.outcome)
            let_go(profile, confirm)

    def _is_upright(self, found: Imbalance) -> bool:
        """True also if that could not be measured."""
        allowed_kg_m = max(_VERTICAL_SHARE * self._aim_kg_m[2], _SIGMAS * found.sigma_kg_m[2])
        return not abs(found.kg_m[2] - self._aim_kg_m[2]) > allowed_kg_m

    def _is_out_of_reach(self, measured: Measurement, moves_mm: Floats) -> bool:
        masses, found = self._masses, measured.imbalance
        if found is None:
            return measured.low_side is not None and not moves_mm.any()
        if not moves_mm.any() and (found.flown or not self._can_fly):
            return bool(masses.at_their_ends) or not (found.flown and _is_level(found))
        left_kg_m = (found.kg_m + masses.kg_m_per_mm @ moves_mm)[:2]
        gains_little = math.hypot(*left_kg_m) > math.hypot(*found.kg_m[:2]) / 2
        return bool(masses.at_their_ends) and gains_little and not _is_level(found)

    def _change_kg_m(self, measured: Measurement) -> Floats:
        if found := measured.imbalance:
            self._low_side = np.zeros(3)
            upright_kg_m = 0.0 if found.flown else _UPRIGHT_SHARE * math.hypot(*found.kg_m[:2])
            return np.asarray(np.maximum(self._aim_kg_m, [0.0, 0.0, upright_kg_m]) - found.kg_m)
        if measured.low_side is None:
            return np.zeros(3)
        # Nothing shows how hard it leans. So lower it, and search by halves for where it lifts off.
        if self._result.imbalance:
            if (count := self._blind_moves) == _MOST_BLIND_MOVES:
                raise SimsatError(_STAYS_DOWN)
            self._blind_moves = count + 1
            self._blind_kg_m = min(
                self._blind_kg_m, _MOVE_ERROR * math.hypot(*self._masses.moved_kg_m)
            )
        self._blind_kg_m /= 2 if measured.low_side @ self._low_side < 0 else 1
        self._low_side = measured.low_side
        return np.asarray(self._blind_kg_m * (np.array([0.0, 0.0, 1.0]) - measured.low_side))

    def _move(self, moves_mm: Floats, path: Path) -> None:
        result, masses = self._result, self._masses
        pairs = zip(masses.each, moves_mm.tolist(), strict=True)
        self._say("Moving " + ", ".join(f"{mass.name} {mm:+.3f} mm" for mass, mm in pairs if mm))
        try:
            run = masses.move(moves_mm, path)
        finally:
            if self._last and (masses.positions_mm != self._last[1]).any():
                found, since_kg_m = (
                    self._last[0],
                    masses.kg_m_per_mm @ (masses.positions_mm - self._last[1]),
                )
                sigma_kg_m = np.hypot(found.sigma_kg_m, _MOVE_ERROR * since_kg_m)
                result.imbalance = Imbalance(found.kg_m + since_kg_m, sigma_kg_m)
                result.is_measured = False
        if run is not None:
            result.last = run
            if run.outcome not in ("completed", "not_at_rest"):
                raise SimsatError(run.cause or run.outcome)

    def _moves_gone_wrong(self, found: Imbalance) -> Iterator[str]:
        """Only a large move is judged, since errors of a swing's scale hide a small one."""
        if self._last is None:
            return
        (before, before_mm), masses = self._last, self._masses
        moved_mm = masses.positions_mm - before_mm
        missing_kg_m = np.nan_to_num(masses.kg_m_per_mm @ moved_mm - (found.kg_m - before.kg_m))
        sigma_kg_m = np.nan_to_num(np.hypot(found.sigma_kg_m, before.sigma_kg_m))
        rough_kg_m = _MOVE_ERROR * math.hypot(*np.nan_to_num(before.kg_m)) * (not before.flown)
        for mass, due_kg_m in zip(masses.each, (masses.kg_m_per_mm * moved_mm).T, strict=True):
            size_kg_m = math.hypot(*due_kg_m)
            if size_kg_m > 3 * _SIGMAS * (
                math.hypot(*sigma_kg_m * mass.axis) + rough_kg_m / _SIGMAS
            ):
                effect = 1 - float(missing_kg_m @ due_kg_m) / size_kg_m**2
                if not _EFFECT[0] < effect < _EFFECT[1]:
                    yield (
                        f"the last move of {mass.name} had {effect:z.2f} times its effect, so it "
                        "may not stand where it is counted; see if it is jammed, and check its "
                        "axis, mass_kg and mm_per_turn"
                    )


def _is_level(found: Imbalance) -> bool:
    return bool((abs(found.kg_m[:2]) <= _SIGMAS * found.sigma_kg_m[:2]).all())


def _require_going_on(run: RunResult) -> None:
    """A flight that the imbalance itself has ended is only a reason to measure again."""
    if run.outcome == "interrupted":
        raise KeyboardInterrupt
    fault = run.cause.partition(":")[0]
    if run.flight.failure or (run.outcome == "safe_mode" and not fault.endswith(_OF_THE_IMBALANCE)):
        raise SimsatError(run.cause)
