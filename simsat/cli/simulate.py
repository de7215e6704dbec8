"""One seeded flight in memory, for campaigns, benchmarks and tests."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.rig import Rig
from hil.scenario import Scenario
from simsat.analysis.run import Floats
from simsat.cli.common import DEFAULT_PROFILE, DEFAULT_SCENARIO, changes_for
from simsat.cli.laws import build_core, law_source
from simsat.cli.rig_benches import memory_bench
from simsat.cli.scenarios import load_scenario
from simsat.runtime.loop import Flight, Watcher, fly
from simsat.runtime.pilot import Outcome, Pilot
from simsat.settings.files import load_maneuver, load_profile, overridden
from simsat.settings.maneuver import Maneuver
from simsat.telemetry.recording import Recording, load
from simsat.telemetry.records import Tick


@dataclass(frozen=True)
class Simulation:
    recording: Recording
    flight: Flight
    outcome: Outcome | None
    cause: str
    scenario: Scenario
    rig: Rig
    """The truth, as the run left it. For scoring only."""

    @property
    def true_inertia_kg_m2(self) -> Floats:
        return self.rig.body.inertia_kg_m2


def simulate(
    maneuver: str | Maneuver,
    profile: str = DEFAULT_PROFILE,
    scenario: str = DEFAULT_SCENARIO,
    *,
    seed: int = 0,
    overrides: Sequence[str] = (),
    output: Path | None = None,
    watch: Callable[[Tick, Rig], None] | None = None,
) -> Simulation:
    """`overrides` are written as for `--set`. Without `output`, the file is gone on return."""
    believed = load_profile(profile, changes_for("profile", overrides))
    true = load_scenario(scenario, believed, changes_for("scenario", overrides))
    plan = load_maneuver(maneuver) if isinstance(maneuver, str) else maneuver
    plan = overridden(plan, changes_for("maneuver", overrides))

    rig, pilot, source = Rig(true, seed), Pilot.flying(plan), law_source(believed)
    watchers: list[Watcher] = [] if watch is None else [lambda tick, _: watch(tick, rig)]
    with tempfile.TemporaryDirectory(prefix="simsat-") as folder:
        flight = fly(
            build_core(believed, source),
            memory_bench(rig, true, seed, believed, paced=False),
            pilot,
            output or Path(folder) / f"{plan.name}-{seed}.mcap",
            maneuver=plan,
            law_source=source,
            watchers=watchers,
        )
        return Simulation(load(flight.recording), flight, pilot.outcome, pilot.cause, true, rig)
