"""What every report says, whichever estimate it is of."""

import json
import re
from datetime import UTC, datetime
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from simsat import simulate
from simsat.analysis.model.terms import RESISTANCES
from simsat.console.estimator import answer
from simsat.console.messages import Question, Runs
from simsat.estimation import Options, moi_from_files, tensor_from_files, watch_files
from simsat.estimation.quantities import QUANTITIES
from simsat.estimation.watch.timeline import timeline_figure
from simsat.measurements.plain_csv import write_plain_csv
from simsat.output.notation import plus_minus, significant
from simsat.telemetry.reader import RecordingReader
from tests.analysis import yaw_model
from tests.watch import routine

SHORT = {"maneuver.steps.1.repeat": 1}
RAW_KEY = re.compile(r"\b[a-z]+(_[a-z0-9]+)+\b")


def words(html):
    return unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL))


def read(path="page.html"):
    return words(Path(path).read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flown")
    water = {"scenario.tanks.water_kg": 3}
    simulate("detect-2deg", seed=1, output=folder / "<i>bare.mcap")
    simulate("detect-2deg", seed=2, overrides=water, output=folder / "wet.mcap")
    simulate("identify-tensor", profile="cubesat", overrides=SHORT, output=folder / "cube.mcap")
    return folder


@pytest.mark.parametrize(
    "line",
    [
        "estimate moi <i>bare.mcap wet.mcap",
        "estimate fuel --baseline <i>bare.mcap --loaded wet.mcap",
        "estimate scale --baseline <i>bare.mcap --loaded wet.mcap --added-mass 3 --arm 0.94",
        "detect --baseline <i>bare.mcap --test wet.mcap",
        "watch <i>bare.mcap wet.mcap",
        "estimate tensor cube.mcap",
    ],
)
def test_a_report_says_what_it_rests_on(line, folder, simsat_command, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    report = tmp_path / "page.html"
    status, _, err = simsat_command(*line.split(), "--report", str(report))
    assert (status, f"Report: {report}" in err) == (0, True), err
    text = read(report)
    for name in (word for word in line.split() if word.endswith(".mcap")):
        reader = RecordingReader(name)
        started = datetime.fromtimestamp(reader.header.started_unix_ns / 1e9, UTC)
        assert re.search(rf"{name}\s+{started:%Y-%m-%d %H:%M:%S} UTC", text)
        assert f"read with profile {reader.profile.name}, as recorded" in text
    assert text.count("This rests on simulated runs.") == 1
    assert "What this shows" in text
    assert not RAW_KEY.search(text)
    assert not re.search(r"\bmin\b", text)
    assert "<i>" not in report.read_text(encoding="utf-8")


def test_the_consoles_report_names_the_baseline_too(folder):
    bare = Runs("before", (str(folder / "<i>bare.mcap"),))
    wet = Runs("after", (str(folder / "wet.mcap"),), "1:")
    text = words(answer(Question(wet, bare, "z", simulated=True)).report_html)
    assert len(re.findall(r"\.mcap\s+\d{4}-\d\d-\d\d", text)) == 2
    assert "(simulated)" in text
    assert "window" not in text, "it is the test's alone"


def test_a_log_is_not_called_simulated_and_its_profile_is_an_assumption():
    write_plain_csv(yaw_model.fly(), Path("log.csv"))
    changes = ["name=<u>rig"]
    moi_from_files("log.csv", Options(report="page.html", window="5:", overrides=changes))
    text = read()
    assert "simulated" not in text
    assert re.search(r"log\.csv\s+last changed \d{4}", text)
    assert "profile <u>rig, which is assumed" in text
    assert "changed by name=<u>rig" in text
    assert "window 5: s" in text
    assert re.search(r"Gyro angle random walk\s+\S+\s+rad/√s", text)
    assert re.search(r"residual is \S+ rad/s", text)


def test_the_residual_has_the_unit_of_what_was_fitted():
    write_plain_csv(yaw_model.fly(), Path("log.csv"))
    moi_from_files("log.csv", Options(report="page.html", method="response-match"))
    assert re.search(r"residual is \S+ deg", read())
    assert not RAW_KEY.search(read())


def test_each_kind_of_drag_has_a_name():
    assert {law.key for law in RESISTANCES} <= set(QUANTITIES)


def test_the_tensors_report_has_its_tables_and_a_fit_about_each_axis(folder):
    result = tensor_from_files(folder / "cube.mcap", Options(report="page.html"))
    text = read()
    cells = re.findall(r"[^ ]+ ± [^ ]+", result.text.partition("Scale error")[0])
    assert len(cells) >= 9 + 3 + 4 + 6
    assert all(cell in text for cell in cells)
    assert re.search(r"rad/s about x, .* about y, .* about z", text)
    (traces,) = result.value.traces.values()
    for trace in traces.values():
        assert np.nanstd(trace.measured - trace.fitted) < 0.3 * np.std(trace.measured)
    json.dumps(result.fields, allow_nan=False)


def test_a_small_step_fills_the_timeline_and_is_told_in_sentences():
    routine.save(routine.fly(300, seed=2, kicks=[(150, 0.1)]), "small.csv")
    options = Options(wheel_inertia=yaw_model.WHEEL_INERTIA / 2000, report="page.html")
    watch = watch_files("small.csv", options=options).value
    assert re.search(r"The momentum stepped by \d\.\d+e-05 ± \S+ N·m·s\. The inertia", read())
    steps = timeline_figure(watch).axes[-1]
    assert steps.get_xlabel() == "time, s"
    assert steps.get_ylim()[1] < 2 * watch.events[0].step.size_nms


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [
        (0.0299987, 1.9e-6, "0.0299987 ± 0.0000019"),
        (5.17e-7, 3.1e-8, "5.17e-07 ± 0.31e-07"),
        (-7e-8, 1.6e-7, "-0.7e-07 ± 1.6e-07"),
        (-1e-9, 0.04, "0.000 ± 0.040"),
        (0.0, 0.0, "0.0 ± 0.0"),
    ],
)
def test_a_small_value_keeps_its_digits_beside_its_error(value, sigma, text):
    assert plus_minus(value, sigma) == text


def test_significant_digits_are_kept_at_any_size():
    values = [0.03, 3e-7, 65.64, 99.96, 100.0, 1234.5, -0.0]
    texts = ["0.0300", "3.00e-07", "65.6", "100", "100", "1234", "0"]
    assert list(map(significant, values)) == texts
