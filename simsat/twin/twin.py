"""A fitted scenario: its values, its file, and how it is printed."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from simsat.analysis.twin.values import Values
from simsat.measurements.run import Run
from simsat.output.notation import plus_minus
from simsat.output.text import table
from simsat.settings.document import Document
from simsat.settings.overlay import yaml_text
from simsat.settings.profile import Profile
from simsat.sim.scenarios import Scenario, scenario_of
from simsat.twin.advice import advice_for

HEADING = ("Key", "Value")
_DIGITS = 7


@dataclass(frozen=True)
class Twin:
    defaults: Mapping[str, Any]
    """A scenario's keys, nested as in a file, with a place for each of the values."""
    values: Values
    """Those that are fitted, and those that keep their default but are known to lie near it."""
    undetermined: Sequence[str] = ()
    runs: Sequence[Mapping[str, Any]] = ()

    @property
    def fitted(self) -> Values:
        return self.values.without(self.undetermined)

    def settings(self) -> dict[str, Any]:
        """All that its file holds."""
        settings = deepcopy(dict(self.defaults))
        for key, value in self.values.means().items():
            _put(settings, key, _rounded(value, _DIGITS))
        inertia = np.triu(settings["body"]["inertia_kg_m2"])
        settings["body"]["inertia_kg_m2"] = (inertia + np.triu(inertia, 1).T).tolist()
        factor = self.values.correlation_factor()
        return settings | {
            "fitted": {"runs": list(self.runs), "undetermined": list(self.undetermined)},
            "uncertainty": {
                "drawn": False,
                "sigma": {key: _rounded(self.values[key].sigma, 5) for key in self.values.keys},
                "correlation": {key: (row.round(5) + 0.0).tolist() for key, row in factor.items()},
            },
        }

    def scenario(self, profile: Profile) -> Scenario:
        return scenario_of([Document(self.settings())], profile)

    def file_text(self, comments: Sequence[str]) -> str:
        return yaml_text(self.settings(), [*comments, *self.undetermined_lines()])

    def rows(self) -> list[tuple[str, str]]:
        """A row for each key, or for each list of them."""
        lists: defaultdict[str, list[str]] = defaultdict(list)
        fitted = self.fitted
        for key in sorted(fitted.keys):
            stem, _, last = key.rpartition(".")
            if last.isdecimal():
                lists[stem] += ["–"] * (int(last) - len(lists[stem]))
            lists[stem if last.isdecimal() else key].append(plus_minus(*fitted[key]))
        return [(key, ",  ".join(cells)) for key, cells in lists.items()]

    def undetermined_lines(self) -> list[str]:
        by_advice: defaultdict[str, list[str]] = defaultdict(list)
        for key in _shortened(self.undetermined):
            by_advice[advice_for(key)].append(key)
        return [f"Not determined: {', '.join(keys)}; {how}." for how, keys in by_advice.items()]

    def as_text(self) -> str:
        return "\n".join([table(HEADING, self.rows()), "", *self.undetermined_lines()])

    def as_fields(self) -> dict[str, object]:
        fitted = self.fitted
        return {
            "parameters": [
                {"key": key, "value": fitted[key].mean, "sigma": fitted[key].sigma}
                for key in sorted(fitted.keys)
            ],
            "undetermined": list(self.undetermined),
            "advice": {key: advice_for(key) for key in self.undetermined},
        }


def digest_of(run: Run) -> str:
    """The same for a recording, its export, and any copy of either that keeps four digits."""
    rates = run.rate_rad_s[np.isfinite(run.rate_rad_s)]
    return hashlib.sha256(np.packbits(rates > 0).tobytes()).hexdigest()[:16]


def _shortened(keys: Sequence[str]) -> list[str]:
    """With a list's key in place of those of all three of its items."""
    stems = [key.rpartition(".")[0] if key[-1].isdecimal() else key for key in keys]
    whole = (stem if stems.count(stem) == 3 else key for key, stem in zip(keys, stems, strict=True))
    return list(dict.fromkeys(whole))


def _put(settings: Any, key: str, value: float) -> None:
    *path, last = (int(part) if part.isdecimal() else part for part in key.split("."))
    for part in path:
        settings = settings[part] if isinstance(part, int) else settings.setdefault(part, {})
    settings[last] = value


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") + 0.0
