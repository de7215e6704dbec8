"""Every value that a profile derives, and where it comes from: `simsat profile`."""

from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from simsat.defaults import DEFAULT_PROFILE
from simsat.output.tables import Table
from simsat.output.text import printable, table
from simsat.settings.derivation import is_given
from simsat.settings.files import load_profile
from simsat.settings.gyro import gyro_rules
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.monitors import NEVER_DEG
from simsat.settings.overrides import Overrides
from simsat.settings.profile import Profile, assumes_its_stops, rules_for, table_of
from simsat.settings.wheels import wheel_rules

GIVEN = "given in the profile"


class Setting(NamedTuple):
    key: str
    value: Any
    source: str
    """`GIVEN`, or the rule that derives it."""


@dataclass(frozen=True)
class Explanation:
    profile: Profile
    settings: list[Setting]

    @property
    def table(self) -> Table:
        rows = [[key, _written(value), source] for key, value, source in self.settings]
        return Table(["key", "value", "source"], rows)

    def as_fields(self) -> dict[str, object]:
        return {
            "name": self.profile.name,
            "stops_deg": self._stops_deg,
            "settings": [
                each._asdict() | {"given": each.source == GIVEN} for each in self.settings
            ],
        }

    def as_text(self) -> str:
        others = [each for each in self.settings if not each.key.startswith("monitors.")]
        rows = [(key, _written(value), source) for key, value, source in others]
        return "\n\n".join(
            [
                f"Profile {printable(self.profile.name)}: {self._stops_in_words}.",
                self._axes_table,
                table(["Key", "Value", "Source"], rows),
                self._monitors_table,
            ]
        )

    @property
    def _stops_deg(self) -> dict[str, float]:
        return self.profile.limits.stops_deg if self.profile.bearing == "sphere" else {}

    @property
    def _stops_in_words(self) -> str:
        stops = " and ".join(f"{deg:g}° of {name}" for name, deg in self._stops_deg.items())
        if assumes_its_stops(self.profile):
            return f"it gives no `limits`, so a stop is assumed at {stops}, as on SimSAT"
        return f"it meets a stop at {stops}" if stops else "it has no stops"

    @property
    def _axes_table(self) -> str:
        facts = table_of(self.profile)
        columns = facts.inertia_kg_m2, facts.torque_nm, facts.momentum_nms
        return table(
            ["Axis", "Inertia, kg·m²", "Wheels' torque, N·m", "Wheels' momentum, N·m·s"],
            ([AXIS_NAMES[a], *(f"{each[a]:.3g}" for each in columns)] for a in facts.inertia_kg_m2),
        )

    @property
    def _monitors_table(self) -> str:
        sources, rows = {each.key: each.source for each in self.settings}, []
        for key, monitor in self.profile.monitors:
            off = key.endswith("_deg") and monitor.threshold >= NEVER_DEG
            source = sources[f"monitors.{key}.threshold"]
            threshold = "none" if off else _written(monitor.threshold)
            rows.append([key, threshold, monitor.persistence, monitor.response, source])
        return table(["Monitor", "Threshold", "Ticks", "Response", "The threshold's source"], rows)


def explain_profile(name: str | Path = DEFAULT_PROFILE, overrides: Overrides = ()) -> Explanation:
    """List the gains, thresholds and timers that a profile flies with, and where each comes from.

    Args:
        name: A built-in profile, or the path of a YAML file.
        overrides: Changes to single keys.

    Returns:
        `settings`, each with its `key`, `value` and `source`.

    Raises:
        InputError: Names the file, line and key of whatever is missing, unknown or out of range.
    """
    profile = load_profile(name, overrides)
    sources = {
        **{f"gyro.{rule.key}": rule.source for rule in gyro_rules(profile.gyro)},
        **{f"wheels.{rule.key}": rule.source for rule in wheel_rules(profile.wheels)},
        **{rule.key: rule.source for rule in rules_for(profile)},
    }
    settings = [
        Setting(key, attrgetter(key)(profile), GIVEN if is_given(profile, key) else source)
        for key, source in sources.items()
    ]
    return Explanation(profile, settings)


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
