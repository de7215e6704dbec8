import numpy as np
import pytest

import simsat
from hil.tolerances import as_built
from simsat.errors import InputError
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario

TWIN = """
extends: ideal
body: {inertia_kg_m2: [10, 60, 60]}
wheels: {servo: {frequency_rad_s: 15, damping_ratio: 0.5}}
uncertainty:
  sigma:
    body.inertia_kg_m2.0.1: 0.2
    room.steady_torque_nm.2: 0.001
    room.drag_nms_rad.2: 0.01
    wheels.servo.frequency_rad_s: 1
  correlation:
    body.inertia_kg_m2.0.1: [1]
    room.steady_torque_nm.2: [-0.8, 0.6]
"""


@pytest.fixture
def twin(tmp_path):
    (path := tmp_path / "twin.yaml").write_text(TWIN)
    return path


def test_drawn_tables_have_the_errors_and_stay_physical(twin):
    scenario = load_scenario(twin, load_profile(), ["uncertainty.drawn=true", "wheels.servo=null"])
    tables = [as_built(scenario, seed) for seed in range(200)]
    product, torque = np.transpose(
        [(t.body.inertia_kg_m2[1][0], t.room.steady_torque_nm[2]) for t in tables]
    )
    assert (product.std(), torque.std()) == pytest.approx((0.2, 0.001), rel=0.15)
    assert np.corrcoef(product, torque)[0, 1] == pytest.approx(-0.8, abs=0.08)
    assert min(table.room.drag_nms_rad[2] for table in tables) == 0
    assert as_built(scenario.with_draws(False), 7).body.inertia_kg_m2[0][1] == 0


def test_a_sweep_draws_one_table_for_each_seed_or_says_how_to(twin, monkeypatch):
    monkeypatch.chdir(twin.parent)

    def swept(drawn):
        overrides = {"maneuver.steps.0.hold_s": 0.2, "scenario.uncertainty.drawn": drawn}
        metric = [lambda flown: flown.truth.inertia_kg_m2[0, 1]]
        laws = {"law": ["pd", "lqr"]}
        return simsat.sweep(
            "hold", laws, scenario=twin, overrides=overrides, metrics=metric, seeds=2, jobs=1
        )

    drawn = swept(True)
    a, b, c, d = (row["lambda"] for row in drawn.rows)
    assert (a, b) == (c, d)
    assert a != b
    assert not drawn.warnings
    assert "scenario.uncertainty.drawn=true" in swept(False).warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("uncertainty.sigma={body.mass: 1}", "body.mass, which is no number"),
        ("uncertainty.correlation={room.draught_nm.0: [1]}", "no sigma"),
        ("uncertainty={drawn: true, sigma: {body.inertia_kg_m2.0.0: 1e9}}", "hardly any table"),
    ],
)
def test_errors_that_make_no_sense_are_refused(twin, change, cause):
    with pytest.raises(InputError, match=cause):
        simsat.simulate("hold", scenario=twin, overrides=[f"scenario.{change}"])
