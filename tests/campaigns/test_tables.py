from simsat.campaigns import heading_hour, tables


def test_a_share_of_the_study(monkeypatch):
    monkeypatch.setitem(heading_hour._HOUR, "maneuver.steps", [{"yaw_deg": 0, "hold_s": 20}])
    cases = [case for case in tables.cases(1, 0) if case["seed"] < 3]
    study = tables.tabulate([(case, tables.measure(case)) for case in cases])
    assert all("coverage" in miss for miss in study.misses), "one run cannot give 88 to 99 %"
    assert "`pyramid`: 95 % intervals of inertia hold, `detect-2deg`" in study.figures
    assert study.figures["pyramid"]["arm"] and study.figures["one-axis"]["arm"]
