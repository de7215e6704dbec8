"""A file that cannot be written costs no result."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from simsat import simulate
from simsat.errors import InputError, NoEstimateError
from simsat.estimation import Options, density_from_file, moi_from_files, tensor_from_files
from simsat.measurements.plain_csv import write_plain_csv
from tests.analysis import yaw_model
from tests.watch import routine

SMALL_WHEEL = yaw_model.WHEEL_INERTIA / 200


@pytest.fixture
def log():
    """About z alone. With a small wheel, its moment fits no body with the profile's other two."""
    write_plain_csv(replace(yaw_model.fly(), accel_m_s2=None), Path("log.csv"))
    return "log.csv"


@pytest.fixture
def full_disk(monkeypatch):
    """For the files named lost, and only once the work is done."""
    opened = Path.open

    def open_or_fail(path, mode="r", *more, **named):
        if path.stem == "lost" and mode in ("xb", "wb"):
            raise OSError(28, "No space left on device")
        return opened(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", open_or_fail)


def test_an_overlay_that_would_not_load_is_explained_after_the_result(simsat_command, log):
    line = "estimate", "tensor", log, "--wheel-inertia", str(SMALL_WHEEL), "--output", "new.yaml"
    status, out, err = simsat_command(*line, "--report", "page.html")
    assert (status, "Inertia, kg·m²" in out) == (1, True)
    assert err.count("new.yaml is not written") == 1
    assert "do not determine Jxx, Jyy" in err
    assert "Profile:" not in err
    assert not Path("new.yaml").exists()
    assert "new.yaml is not written" in Path("page.html").read_text(encoding="utf-8")

    found = json.loads(simsat_command(*line, "--json")[1])
    assert found["inertia"][2][2] == pytest.approx(yaw_model.INERTIA / 200, rel=0.01)
    assert found["profile"] is None
    assert "not written" in found["warnings"][-1]


def test_a_notebook_gets_the_result_and_the_failure(log):
    result = tensor_from_files(log, Options(wheel_inertia=SMALL_WHEEL), "new.yaml")
    (failure,) = result.outputs.failures
    assert isinstance(failure, NoEstimateError)
    assert str(failure) in result.warnings


def test_one_lost_file_costs_no_other(log, full_disk):
    result = moi_from_files(log, Options(report="lost.html", plot="kept.png"))
    assert result.outputs.written == {"Plot": Path("kept.png")}
    assert Path("kept.png").exists()


@pytest.mark.parametrize(
    "line",
    [
        "estimate moi log.csv --report lost.html",
        "estimate moi log.csv --plot lost.png",
        "estimate tensor log.csv --output lost.yaml --set inertia_kg_m2=[60,60,60]",
        "watch routine.csv --report lost.html --plot lost.svg",
        "estimate moi tagged.mcap --by load --plot lost.png",
    ],
)
def test_the_result_is_printed_though_the_disk_is_full(line, simsat_command, log, full_disk):
    if "routine" in line:
        routine.save(routine.fly(120, seed=1), "routine.csv")
    if "tagged" in line:
        simulate("detect-2deg", output="tagged.mcap", tags={"load": "0"})
    status, out, err = simsat_command(*line.split(), "--json")
    assert status == 2
    assert "No space left" in json.loads(out)["warnings"][-1]
    assert err.count("No space left") == line.count("lost")


def test_a_table_that_cannot_be_made_is_refused_before_the_density_is_estimated():
    with pytest.raises(InputError, match=r"must end in \.csv"):
        density_from_file("unread.mcap", table="values.xls")
