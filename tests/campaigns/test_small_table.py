import numpy as np
import pytest

from simsat.campaigns import small_table


def test_a_swing_is_scored_in_percent_of_its_imbalance(monkeypatch):
    monkeypatch.setattr(small_table, "_SWING_S", 20.0)
    found = small_table.measure({"motion": "swings", "seed": 1})
    assert 0.001 < np.linalg.norm(found["errors"]) < 5


def test_the_study_names_each_target_that_is_missed():
    def made_up(case):
        if case.get("motion") == "tips over":
            return {"refusal": "no swing"}
        if "motion" in case:
            return {"errors": [3, 4, 1], "sigmas": [3, 4, 1], "warnings": ["a warning"]}
        errors = [0.1, 0.4 if case["scenario"] == "imperfect" else 0.1, 0.1, 1e-6, 1e-6, 1e-5]
        return {"errors": errors, "sigmas": [0.3] * 3 + [1e-6, 1e-6, 1e-5], "warnings": []}

    results = [(case, made_up(case)) for case in small_table.cases(2, 0)]
    results[0][1]["sigmas"][3] = 1e-7
    study = small_table.tabulate(results)
    assert study.misses == [
        "`lab`, level imbalance: the coverage is 75.0 %, below 90",
        "`imperfect`, moments: the error is 0.4 % rms, above 0.3",
        "Table that swings: the error is 5.1 % rms, above 5",
        "Table that tips over: 2 of 2 runs were refused",
    ]
    assert study.figures["swing"]["swings"]["stated_sigma"] == pytest.approx(26**0.5)
    assert study.figures["runs"]["swings"] == {"runs": 2, "refused": 0, "warned": 2}
