"""Everything that decides a sweep's runs."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec import to_builtins

from simsat.errors import InputError
from simsat.runtime.plug_ins import build_core
from simsat.settings.overrides import assignments
from simsat.settings.plug_ins import is_a_peer
from simsat.settings.snapshot import Snapshot
from simsat.sim.simulation import settings_for
from simsat.sweeps.metrics import Metric, source_of
from simsat.sweeps.variation import Variation, as_cell

WHOLE_SETTINGS = ("maneuver", "profile", "scenario", "law", "attitude_filter")
"""Varied by name or file. Any other key is one of `--set`."""


@dataclass(frozen=True)
class Plan:
    shared: Mapping[str, Any]
    """What `simulate` is given for each of `WHOLE_SETTINGS`, unless it is varied."""
    overrides: Sequence[str]
    variation: Variation
    seeds: range
    metrics: Sequence[Metric]
    estimators: Sequence[str]
    keep: Path | None
    files: Snapshot = field(default_factory=dict)
    """As the cells were checked with them. Every run is flown from these."""

    @property
    def runs_users_code(self) -> bool:
        return any(path.suffix == ".py" for path in self.files)

    def arguments(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """For `simulate`, to fly one cell with one set of draws."""
        whole = {key: value for key, value in settings.items() if key in WHOLE_SETTINGS}
        single = {key: value for key, value in settings.items() if key not in whole}
        return {**self.shared, **whole, "overrides": [*self.overrides, *assignments(single)]}

    @property
    def has_a_peer(self) -> bool:
        """A law in another program, which can follow only one run at a time."""
        profiles = (settings_for(**self.arguments(cell)).profile for cell in self.variation.cells)
        return any(is_a_peer(profile.control.law) for profile in profiles)

    def checked_fingerprint(self) -> str | None:
        """Refuses any cell that cannot be flown, before any run is spent.

        The result changes with every file that the runs rest on, so that a sweep never resumes
        from another's results. It is None if a law or a metric is an object or a peer, which have
        no text.
        """
        typical = {key: draw.typical for key, draw in self.variation.draws.items()}
        texts: list[object] = [repr(self.variation.draws), self.estimators, str(self.keep)]
        texts += map(source_of, self.metrics)
        for cell in self.variation.cells:
            arguments = self.arguments(cell | typical)
            try:
                flown = settings_for(**arguments)
                build_core(flown.profile, flown.plug_ins)
            except InputError as error:
                where = ", ".join(f"{key}={as_cell(value)}" for key, value in cell.items())
                raise InputError(f"with {where}: {error}" if cell else str(error)) from error
            models = flown.profile, flown.maneuver, flown.scenario
            texts += [*(model.model_dump_json() for model in models), arguments["overrides"]]
            unseen = flown.plug_ins.classes or is_a_peer(flown.profile.control.law)
            texts.append(None if unseen else to_builtins(flown.plug_ins.code))
        if None in texts:
            return None
        return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:12]
