"""Draw docs/images/watch.png: a flight on `imperfect` with an impact, a docking and a release."""

import tempfile
from pathlib import Path

from simsat.campaigns.long_run import fly_with_spindowns
from simsat.estimation import watch_files
from simsat.estimation.watch.timeline import timeline_figure
from simsat.output.pictures import picture

PICTURE = Path(__file__).parents[1] / "docs/images/watch.png"
MASS = {"mass_kg": 2, "position_m": [0.8, 0.2, 0]}
FAULTS = [
    {"device": "body", "kind": "impact", "at_s": 200, "momentum_nms": [0, 0.02, 0.05]},
    {"device": "body", "kind": "add_mass", "at_s": 640, "mass": MASS, "velocity_m_s": [0, 0.1, 0]},
    {"device": "body", "kind": "remove_mass", "at_s": 1180},
]
TURNS = [(30.0 * n + 7 * (n % 3), (0.0, 0.0, (1.0 + n % 5) * (-1) ** n)) for n in range(1, 50)]

with tempfile.TemporaryDirectory() as folder:
    path, overrides = Path(folder, "flight.mcap"), {"scenario.faults": FAULTS}
    fly_with_spindowns(1500, path, lambda *_: None, 0, overrides, scenario="imperfect", turns=TURNS)
    result = watch_files(path)
PICTURE.write_bytes(picture(timeline_figure(result.value), ".png", "simsat", dots_per_in=100))
print(result.text)
